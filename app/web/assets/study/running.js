// Following a study that is under way, and stopping or resuming it.
const POLL_MS = 2000;
const STUDY = document.body.dataset.study;
// A saved copy of the page has no service behind it.
const IS_LIVE = location.protocol !== "file:";

// Only the bar moves, since new figures would take the reader's place and choices away. They come when the study ends.
async function followStudy(section) {
  const study = (await listStudies()).find(({ name }) => name === STUDY);
  if (!study) throw new Refusal("This study is not among your latest. It may have been deleted.");
  if (daysUnderWay(study) === 0) return location.reload();
  byId("how-far").textContent = howFar(study);
  Object.assign(section.querySelector("progress"), { max: study.days, value: daysDone(study) });
  byId("catch-up").hidden = daysDone(study) === Number(section.dataset.succeeded);
}

async function keepFollowing(section) {
  if (!document.hidden) await attempt(byId("list-trouble"), () => followStudy(section));
  setTimeout(keepFollowing, POLL_MS, section);
}

for (const control of document.querySelectorAll(".controls")) control.hidden = !IS_LIVE;
for (const action of ["cancel", "resume"]) {
  byId(action)?.addEventListener("click", async () => {
    if (await attempt(byId("progress-trouble"), () => call("POST", `${studyPath(STUDY)}/${action}`))) location.reload();
  });
}
byId("catch-up")?.addEventListener("click", () => location.reload());
if (IS_LIVE && Number(byId("progress")?.dataset.underWay)) keepFollowing(byId("progress"));
