// The list of auctions, and the refreshing that keeps it and the studies up with the jobs that are under way.
const FIRST_ROWS = 20;
const MOST_ROWS = 1000;
const BUSY_POLL_MS = 700;
const SEASON_POLL_MS = 2000;
const IDLE_POLL_MS = 10000;
const TYPING_MS = 200;

const searchForm = byId("filters");
const rowsById = new Map();
let rowsWanted = history.state?.rowsWanted ?? FIRST_ROWS;
let latestRefresh = 0;
let nextRefresh;

const isUnderWay = (state) => state.status === "queued" || state.status === "running";

function warningList(warnings, open) {
  const summary = element("summary", {}, counted(warnings.length, "warning"));
  return warnings.length && element("details", { className: "warnings", open }, summary, list(warnings));
}

// Such as "queued, place 2" or "running, clearing, gap 1.2e-3".
function stage(state) {
  const { stage: name, gap } = state.progress ?? {};
  const place = state.queue_position && `place ${state.queue_position}`;
  return [state.status, place, name, typeof gap === "number" && `gap ${gap.toExponential(1)}`].filter(Boolean).join(", ");
}

function newRow(state) {
  const row = byId("auction-row").content.firstElementChild.cloneNode(true);
  // Days from one template share a name, and differ in their `day`.
  const names = [...new Set([state.day, state.name])].filter(Boolean);
  row.querySelector(".name").textContent = names.join(" · ") || `Auction ${state.id.slice(0, 8)}`;
  const sent = new Date(state.created_at);
  row.querySelector("time").textContent = sent.toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  if (state.study) row.querySelector(".study").append("· in ", studyLink(state.study));
  row.querySelector(".report").href = `${PREFIX}/v1/auctions/${state.id}/report`;
  row.querySelector(".workbook").href = `${PREFIX}/v1/auctions/${state.id}/exports/results.xlsx`;
  row.querySelector(".cancel").addEventListener("click", async () => {
    await attempt(row.querySelector(".trouble"), () => call("POST", `/v1/auctions/${state.id}/cancel`));
    refresh();
  });
  return row;
}

// Only what has changed is touched, so that focus, selected text and opened warnings outlast a refresh.
function replaceIfChanged(place, value, makeChildren) {
  const text = JSON.stringify(value);
  if (place.shown !== text) place.replaceChildren(...makeChildren().filter(Boolean));
  place.shown = text;
}

function updateRow(row, state) {
  row.dataset.status = state.status;
  replaceIfChanged(row.querySelector(".status"), stage(state), () => [stage(state)]);
  row.querySelector(".cancel").hidden = !isUnderWay(state);
  row.querySelector("progress").hidden = state.status !== "running";
  for (const link of row.querySelectorAll(".report, .workbook")) link.hidden = isUnderWay(state) || !state.has_results;
  const unreached = Object.entries(state.unreached_rules).map(([rule, reason]) => `${rule} has no result: ${reason}`);
  const faults = [state.error?.detail, ...(state.has_results ? unreached : [])].filter(Boolean);
  replaceIfChanged(row.querySelector(".findings"), [faults, state.warnings], () => [
    ...faults.map((fault) => element("p", { className: "warning" }, fault)),
    warningList(state.warnings, false),
  ]);
}

function showAuctions(page, isSearch) {
  const rows = page.items.map((state) => {
    if (!rowsById.has(state.id)) rowsById.set(state.id, newRow(state));
    updateRow(rowsById.get(state.id), state);
    return rowsById.get(state.id);
  });
  replaceIfChanged(byId("auction-rows"), page.items.map((state) => state.id), () => rows);
  const canShowMore = page.next_cursor !== null && rowsWanted < MOST_ROWS;
  byId("more").hidden = !canShowMore;
  const none = isSearch ? "No auction matches." : "There are none yet. Search to list a season's days.";
  byId("no-auctions").textContent = rows.length ? "Search to find older ones." : none;
  byId("no-auctions").hidden = rows.length > 0 && (canShowMore || page.next_cursor === null);
}

// An answer that a later search has overtaken is dropped.
async function refresh() {
  const turn = ++latestRefresh;
  const search = valuesOf(searchForm);
  const isSearch = Object.values(search).some(Boolean);
  let pause = IDLE_POLL_MS;
  await attempt(byId("list-trouble"), async () => {
    await requireSamePerson();
    const [auctions, studies] = await Promise.all([
      call("GET", "/v1/auctions", { query: { ...search, rolled: isSearch ? "" : false, limit: rowsWanted } }),
      listStudies(),
    ]);
    if (turn !== latestRefresh) return;
    showAuctions(auctions, isSearch);
    showStudies(studies, search.study_search);
    if (studies.some(daysUnderWay)) pause = SEASON_POLL_MS;
    if (auctions.items.some(isUnderWay)) pause = BUSY_POLL_MS;
  });
  if (turn === latestRefresh) refreshIn(pause);
}

function refreshIn(milliseconds) {
  clearTimeout(nextRefresh);
  nextRefresh = setTimeout(() => document.hidden || refresh(), milliseconds);
}

// The search is kept in the address, where it outlasts Back and a reload, and can be passed on as a link.
function listAgain(rows) {
  const query = queryOf(valuesOf(searchForm)).toString();
  history.replaceState({ rowsWanted: rows }, "", location.pathname + (query && `?${query}`));
  latestRefresh += 1;
  rowsWanted = rows;
  refreshIn(TYPING_MS);
}

function clearSearch() {
  searchForm.reset();
  listAgain(FIRST_ROWS);
  return refresh();
}

for (const control of searchForm.elements) control.value = new URLSearchParams(location.search).get(control.name) ?? "";
searchForm.addEventListener("submit", (event) => event.preventDefault());
searchForm.addEventListener("input", () => listAgain(FIRST_ROWS));
byId("more").addEventListener("click", () => listAgain(Math.min(3 * rowsWanted, MOST_ROWS)));
document.addEventListener("visibilitychange", () => document.hidden || refresh());
refresh();
