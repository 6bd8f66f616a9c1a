// From dropped files to queued auctions and seasons.
const OPTION_TYPING_MS = 600;
let nextReading;

function showDrafts() {
  byId("drafts").replaceChildren(...drafts.map((draft) => draft.card));
  byId("reading").hidden = drafts.length === 0;
  showMappingButtons();
  showTerms();
}

async function readAndPropose() {
  await readDrafts();
  proposeTerms();
  showTerms();
}

// Nothing that was given for earlier files may change these unseen.
async function take(dropped) {
  const mappingFile = dropped.find((file) => MAPPING_FILE.test(file.name));
  const files = dropped.filter((file) => file !== mappingFile);
  const mapping = mappingFile ? await mappingFile.text() : "";
  if (files.length === 0) {
    if (mappingFile) setMapping(mapping);
    return;
  }
  lastMapping = mappingBox.value || lastMapping;
  readingForm.reset();
  mappingBox.value = mapping;
  forgetTerms();
  byId("reading").open = false;
  byId("send-trouble").replaceChildren();
  drafts = files.map(newDraft);
  showDrafts();
  readAndPropose();
}

// What is about to be sent for a draft. Sent again unchanged, after a failure, it finds the auction that got through.
function parcelOf(draft) {
  const { season, ...chosen } = termsOf(draft);
  const content = JSON.stringify([draft.readWith, season, chosen]);
  if (draft.parcel?.content !== content) {
    const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
    draft.parcel = { draft, content, key, season, auction: { ...draft.auction, ...chosen }, prices: draft.prices };
  }
  return draft.parcel;
}

// Of the auctions of a study that share this, only the latest counts.
const dayKey = (study, { day, start }) => JSON.stringify([study, day, start ? Date.parse(start) : null]);

// The parcels that would take the place of a day which their study has.
async function replacing(parcels) {
  const inStudies = parcels.filter(({ auction }) => auction.study);
  const keys = inStudies.map(({ auction }) => dayKey(auction.study, auction));
  const twice = inStudies.find((_, index) => keys.indexOf(keys[index]) < index);
  if (twice) throw new Refusal(`Two files would both be the day “${twice.auction.day}”. Give one another name.`);

  const ids = new Map();
  for (const name of new Set(inStudies.map(({ auction }) => auction.study))) {
    const study = await call("GET", `/v1/studies/${encodeURIComponent(name)}`).catch(unless(404));
    for (const day of study?.days ?? []) ids.set(dayKey(name, day), day.id);
  }
  return inStudies.filter((parcel, index) => ids.has(keys[index]) && ids.get(keys[index]) !== parcel.id);
}

async function requireLeaveToReplace(parcels) {
  const days = (await replacing(parcels)).map(({ auction }) => `“${auction.day}” in “${auction.study}”`).join(", ");
  if (days && !confirm(`There is already a day ${days}. Put the new file in its place?`)) {
    throw new Refusal(`Nothing was sent. To keep ${days} as well, give the new file another name.`);
  }
}

async function send(parcel) {
  parcel.id = (await post("/v1/auctions", parcel.auction, { "Idempotency-Key": parcel.key })).id;
  for (const prices of parcel.prices) await post(`/v1/auctions/${parcel.id}/prices`, prices);
}

async function sendAll() {
  // An option that was typed a moment ago counts, and may turn out to refuse a file.
  const meant = readyDrafts();
  await readAndPropose();
  if (meant.some((draft) => !readyDrafts().includes(draft))) return;

  const parcels = meant.map(parcelOf);
  await requireSamePerson();
  await requireLeaveToReplace(parcels);
  byId("send").textContent = "Sending…";
  const sent = new Set();
  for (const parcel of parcels) {
    if (await attempt(parcel.draft.trouble, () => (parcel.season ? sendSeason : send)(parcel))) sent.add(parcel.draft);
  }
  drafts = drafts.filter((draft) => !sent.has(draft));
  showDrafts();
  if (sent.size) await clearSearch();
  const sentTo = parcels.every((parcel) => parcel.season) ? "studies" : "auctions";
  (drafts[0]?.card ?? byId(sentTo)).scrollIntoView({ block: "nearest" });
}

byId("files").addEventListener("change", (event) => {
  take([...event.target.files]);
  event.target.value = "";
});
// Anywhere on the page, since a browser would otherwise leave it to show a file that misses the mark.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").classList.toggle("over", type === "dragover");
    if (type === "drop") take([...event.dataTransfer.files]);
  });
}
readingForm.addEventListener("input", () => {
  clearTimeout(nextReading);
  nextReading = setTimeout(readAndPropose, OPTION_TYPING_MS);
});
readingForm.addEventListener("submit", (event) => {
  event.preventDefault();
  for (const draft of drafts) draft.readWith = null;
  readAndPropose();
});
terms.addEventListener("submit", async (event) => {
  event.preventDefault();
  byId("send").disabled = true;
  await attempt(byId("send-trouble"), sendAll);
  byId("send").disabled = false;
});
