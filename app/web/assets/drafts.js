// A draft is a file that was dropped but is not yet sent. Reading it either checks it or refuses it.
const readingForm = byId("import-options");
const LONGEST_NAME = 200;
let drafts = [];

// The same as on the command line, so that either can replace a study's day that the other sent.
const stem = (file) => file.name.replace(/\.gz$/i, "").replace(/(.)\.[^.]*$/, "$1").slice(0, LONGEST_NAME);
const readyDrafts = () => drafts.filter((draft) => draft.checked);
const nameOf = (draft) => draft.nameBox.value.trim() || draft.nameBox.defaultValue;
const isRenamed = (draft) => nameOf(draft) !== draft.nameBox.defaultValue;

function newDraft(file, _, files) {
  const card = byId("draft-card").content.firstElementChild.cloneNode(true);
  const [nameBox, ownName, summary, findings, trouble] = [".name-box", "button", ".summary", ".findings", ".trouble"]
    .map((part) => card.querySelector(part));
  card.querySelector("b").textContent = file.name;
  ownName.addEventListener("click", () => { nameBox.value = ownName.value; });
  const isStemShared = files.some((other) => other !== file && stem(other) === stem(file));
  const fileName = isStemShared ? file.name.slice(-LONGEST_NAME) : stem(file);
  const draft = { file, fileName, card, nameBox, ownName, summary, findings, trouble, rolling: rollingControls(card) };
  card.querySelector(".tables").addEventListener("toggle", ({ target }) => {
    if (target.open !== target.lastElementChild.hasChildNodes()) showTables(draft);
  });
  return draft;
}

// A browser says only that the request failed if a file is a folder, has changed on disk, or is refused for its size.
async function contentOf(file) {
  const most = Number(byId("files").dataset.mostBytes);
  if (file.size > most) throw new Refusal(`It is larger than the ${counted(most, "byte")} that this service takes.`);
  return file.arrayBuffer().catch(() => {
    throw new Refusal("It cannot be opened. If it is a folder, zip it. If it has changed since, drop it again.");
  });
}

// A fault in a JSON file has its place in the pointer. In a table, the sentence itself names the row.
function withPlaces(refusal) {
  for (const fault of refusal.faults) {
    if (fault.pointer && !fault.pointer.startsWith("/query/")) fault.detail += ` (at ${fault.pointer})`;
  }
  throw refusal;
}

async function imported(file, query) {
  const body = await contentOf(file);
  const { auction, warnings, prices, timezone, reading } = await call("POST", "/v1/imports/auto", { query, body }).catch(withPlaces);
  // Prices that come with a file are posted to one auction.
  const isLong = prices.length === 0 && isLongerThanADay(auction);
  const checked = await post("/v1/checks", auction, {}, { season: isLong });
  // The check's warnings begin with the auction's own copy of the import's, which is cut to fit it.
  const ofTheCheck = checked.warnings.slice(auction.import_warnings?.length ?? 0);
  return { auction, prices, timezone, isLong, checked, tables: reading, warnings: [...warnings, ...ofTheCheck] };
}

// A day that is picked from a month's files goes by its date, as on the command line. Two parts of a file are two studies.
function usualName({ fileName, isLong, auction }, { date, first }) {
  if (!isLong) return date || fileName;
  return auction.study ?? (first ? `${fileName} from ${first}` : fileName).slice(-LONGEST_NAME);
}

async function read(draft) {
  const query = valuesOf(readingForm);
  const found = { auction: null, prices: [], isLong: false, checked: null, tables: null, warnings: [], doubts: 0 };
  draft.readWith = JSON.stringify(query);
  draft.summary.textContent = "Reading…";
  // A spreadsheet's doubts are shown at their tables. Only those that are about none stay in the refusal.
  const withTables = (refusal) => {
    if (!refusal.reading) throw refusal;
    const placed = new Set(refusal.reading.flatMap(allDoubts));
    Object.assign(found, { tables: refusal.reading, doubts: refusal.faults.length });
    refusal.faults = refusal.faults.filter((fault) => !placed.has(fault.detail));
    if (refusal.faults.length) throw refusal;
  };
  await attempt(draft.trouble, async () => {
    Object.assign(found, await imported(draft.file, query).catch(withTables));
  });
  Object.assign(draft, found);
  draft.nameBox.defaultValue = usualName(draft, query);
  if (draft.isLong) proposeRolling(draft);
  showReading(draft);
}

function showReading(draft) {
  const { card, nameBox, ownName, summary, findings, auction, checked, prices, tables, doubts, warnings } = draft;
  summary.textContent = checked ? describe(checked, prices) : tables ? describeDoubts(tables, doubts) : "This file is refused:";
  card.querySelector(".sizes").textContent = checked && tables ? describeSizes(auction) : "";
  // Of a study's files, the first that needs it is shown: the same mapping then serves the others.
  const isAnotherOpen = drafts.some((other) => other !== draft && other.card.querySelector(".tables").open);
  if (tables && !draft.wasShown && !isAnotherOpen && (!checked || drafts.length === 1)) {
    card.querySelector(".tables").open = draft.wasShown = true;
  }
  showTables(draft);
  showMappingButtons();
  findings.replaceChildren(warningList(warnings, true) || "");
  card.querySelector(".choices-made").hidden = !checked;
  ownName.value = checked?.name ?? "";
  ownName.textContent = `Use the name inside the file: ${ownName.value}`;
  ownName.hidden = ["", nameBox.defaultValue].includes(ownName.value);
  const asksForAnOption = !tables || /timezone|period_minutes|decimal mark|the mapping/.test(card.textContent);
  if (!checked && asksForAnOption && card.isConnected) byId("reading").open = true;
}

const nextUnread = () => drafts.find((draft) => draft.readWith !== JSON.stringify(valuesOf(readingForm)));
let reading = Promise.resolve();

// Ends once every draft is read with the options as they then stand. One file is under way at a time.
function readDrafts() {
  reading = reading.then(async () => {
    while (nextUnread()) await read(nextUnread());
  });
  return reading;
}
