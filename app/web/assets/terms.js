// The terms on which the drafts are sent: the rules, the clearing, the time limit and the study.
const terms = byId("terms");
const { clearing: clearingMenu, time_limit_s: timeLimitBox, study: studyBox } = terms.elements;
const ruleBoxes = [...terms.elements.rules];
const sdacBox = ruleBoxes.find((box) => box.value === "sdac");
const DEFAULT_RULES = terms.dataset.defaultRules.split(" ");
let areTermsChosen = false;

const tickedRules = () => ruleBoxes.filter((box) => box.checked).map((box) => box.value);
const ownClearing = ({ auction }) => auction.options?.clearing ?? "welfare";
const ownStudy = ({ auction }) => auction.study ?? "";
const doFilesAgreeOn = (own) => new Set(readyDrafts().map(own)).size <= 1;

function tick(rules) {
  for (const box of ruleBoxes) box.checked = rules.includes(box.value);
}

function forgetTerms() {
  terms.reset();
  areTermsChosen = false;
}

// The form shows what the files ask for, until the person changes it.
function proposeTerms() {
  const ready = readyDrafts();
  if (areTermsChosen || ready.length === 0) return;
  clearingMenu.value = doFilesAgreeOn(ownClearing) ? ownClearing(ready[0]) : "";
  studyBox.value = doFilesAgreeOn(ownStudy) ? ownStudy(ready[0]) : "";
  tick(ready.flatMap((draft) => draft.checked.rules));
}

// The rule sdac exists only under its own clearing, so each follows the other.
function keepSdacInStep(changed) {
  if (changed === sdacBox) clearingMenu.value = sdacBox.checked ? "sdac" : "welfare";
  if (changed !== clearingMenu) return;
  sdacBox.checked = clearingMenu.value !== "welfare";
  if (tickedRules().length === 0) tick(DEFAULT_RULES);
}

const clearingOf = (draft) => clearingMenu.value || ownClearing(draft);
const rulesOf = (draft) => tickedRules().filter((rule) => rule !== "sdac" || clearingOf(draft) === "sdac");

// The fields that take the place of the file's own.
function termsOf(draft) {
  const options = { ...draft.auction.options };
  if (clearingMenu.value) options.clearing = clearingMenu.value;
  if (timeLimitBox.value) options.time_limit_s = timeLimitBox.valueAsNumber;
  const [name, rules] = [nameOf(draft), rulesOf(draft)];
  if (isRolled(draft)) return seasonTermsOf(draft, { name, options, rules });
  const study = studyBox.value.trim() || (doFilesAgreeOn(ownStudy) ? "" : ownStudy(draft));
  const day = isRenamed(draft) ? name : draft.auction.day ?? name;
  return { name, options, rules, ...(study ? { study, day } : { study: null }) };
}

function showTerms() {
  const ready = readyDrafts();
  terms.hidden = ready.length === 0;
  clearingMenu.options[0].hidden = doFilesAgreeOn(ownClearing);
  studyBox.placeholder = doFilesAgreeOn(ownStudy) ? "none" : "as each file says";
  studyBox.parentElement.hidden = ready.every(isRolled);
  for (const draft of ready) showRolling(draft, clearingOf(draft));

  const unpriced = ready.filter((draft) => rulesOf(draft).length === 0);
  const isAnyPriced = unpriced.length < ready.length;
  const subject = isAnyPriced ? ` for ${unpriced.map((draft) => draft.file.name).join(", ")}` : "";
  byId("unpriced").hidden = unpriced.length === 0;
  byId("unpriced").textContent = `No rule is ticked${subject}, so no prices will be found: only the allocation.`;
  const files = drafts.length > 1 ? ` ${counted(ready.length, "file")}` : "";
  byId("send").textContent = isAnyPriced ? `Clear and price${files}` : "Find the allocation only";
}

byId("drafts").addEventListener("input", showTerms);
terms.addEventListener("input", (event) => {
  areTermsChosen = true;
  keepSdacInStep(event.target);
  showTerms();
});
