// The list of studies. A season is one entry here, and its days stay out of the list of auctions until it is searched.
const studyRows = new Map();

const studyLink = (name) => element("a", { href: `${PREFIX}${studyPath(name)}/report` }, name);

function newStudyRow(name) {
  const row = byId("study-row").content.firstElementChild.cloneNode(true);
  row.querySelector("b").append(studyLink(name));
  row.querySelector("progress").ariaLabel = name;
  return row;
}

function updateStudyRow(row, study) {
  replaceIfChanged(row.querySelector(".note"), howFar(study), () => [howFar(study)]);
  Object.assign(row.querySelector("progress"), { max: study.days, value: daysDone(study), hidden: !daysUnderWay(study) });
}

function showStudies(studies, typed) {
  const found = studies.filter((study) => folded(study.name).includes(folded(typed)));
  for (const study of found) {
    if (!studyRows.has(study.name)) studyRows.set(study.name, newStudyRow(study.name));
    updateStudyRow(studyRows.get(study.name), study);
  }
  const [shown, names] = [found, studies].map((some) => some.map((study) => study.name));
  byId("no-studies").hidden = found.length > 0 || typed === "";
  replaceIfChanged(byId("study-rows"), shown, () => shown.map((name) => studyRows.get(name)));
  replaceIfChanged(byId("study-names"), names, () => names.map((value) => element("option", { value })));
}
