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
  return { file, fileName, card, nameBox, ownName, summary, findings, trouble, rolling: rollingControls(card) };
}

function describe(checked, prices) {
  const orders = Object.entries(checked.orders).map(([type, number]) => `${number.toLocaleString("en")} ${type}`);
  return [
    `${counted(checked.periods, "period")} of ${checked.period_minutes} minutes`,
    checked.look_ahead && `the last ${checked.look_ahead.toLocaleString("en")} are a look-ahead`,
    checked.start && `from ${checked.start.slice(0, 16).replace("T", " ")}`,
    counted(checked.zones, "zone"),
    checked.lines && counted(checked.lines, "line"),
    `orders: ${orders.join(", ")}`,
    `money in ${checked.currency}`,
    prices.length && `also settled at the prices that came with it: ${prices.map((each) => each.name).join(", ")}`,
  ].filter(Boolean).join(" · ");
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
  const { auction, warnings, prices, timezone } = await call("POST", "/v1/imports/auto", { query, body }).catch(withPlaces);
  // Prices that come with a file are posted to one auction.
  const isLong = prices.length === 0 && isLongerThanADay(auction);
  const checked = await post("/v1/checks", auction, {}, { season: isLong });
  // The check's warnings begin with the auction's own copy of the import's, which is cut to fit it.
  const ofTheCheck = checked.warnings.slice(auction.import_warnings?.length ?? 0);
  return { auction, prices, timezone, isLong, checked, warnings: [...warnings, ...ofTheCheck] };
}

// A day that is picked from a month's files goes by its date, as on the command line. Two parts of a file are two studies.
function usualName({ fileName, isLong, auction }, { date, first }) {
  if (!isLong) return date || fileName;
  return auction.study ?? (first ? `${fileName} from ${first}` : fileName).slice(-LONGEST_NAME);
}

async function read(draft) {
  const query = valuesOf(readingForm);
  let found = { auction: null, prices: [], isLong: false, checked: null, warnings: [] };
  draft.readWith = JSON.stringify(query);
  draft.summary.textContent = "Reading…";
  await attempt(draft.trouble, async () => { found = await imported(draft.file, query); });
  Object.assign(draft, found);
  draft.nameBox.defaultValue = usualName(draft, query);
  if (draft.isLong) proposeRolling(draft);
  showReading(draft);
}

function showReading({ card, nameBox, ownName, summary, findings, checked, prices, warnings }) {
  summary.textContent = checked ? describe(checked, prices) : "This file is refused:";
  findings.replaceChildren(warningList(warnings, true) || "");
  card.querySelector(".choices-made").hidden = !checked;
  ownName.value = checked?.name ?? "";
  ownName.textContent = `Use the name inside the file: ${ownName.value}`;
  ownName.hidden = ["", nameBox.defaultValue].includes(ownName.value);
  if (!checked && card.isConnected) byId("reading").open = true;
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
