// Removing a day from its study, and deleting the whole study.
const leave = () => location.replace(`${PREFIX}/`);

// What becomes of the days that begin where this one ends. It is read afresh, since the study may be under way.
async function fateOfFollowers(ids) {
  const { days } = await call("GET", studyPath(STUDY));
  const followers = days.filter((day) => ids.includes(day.follows)).map((day) => `“${day.name}”`).join(" and ");
  if (!followers) return "";
  const fate = days.some((day) => ids.includes(day.id) && day.allocation)
    ? "What follows keeps that state, and is not cleared again. The totals then lack a day."
    : "It has none yet, so what follows can never be cleared, and nor can the days that wait for that.";
  return `\n\nIts final state is the beginning of ${followers}. ${fate}`;
}

// The auctions that it replaced go first, so that none of them can count again.
async function removeDay({ day, auctions }) {
  const ids = auctions.split(" ");
  const earlier = ids.length > 1 ? `, and ${counted(ids.length - 1, "earlier auction")} that it replaced` : "";
  const question = `Remove “${day}”? This deletes its auction and results for good${earlier}.`;
  if (!confirm(question + await fateOfFollowers(ids))) return;
  for (const id of ids) await call("DELETE", `/v1/auctions/${id}`).catch(unless(404));
  const left = await call("GET", studyPath(STUDY)).catch(unless(404));
  if (left) location.reload();
  else leave();
}

async function deleteStudy() {
  if (!confirm(`Delete “${STUDY}”? This stops all its days, and deletes their auctions and results for good.`)) return;
  await call("DELETE", studyPath(STUDY)).catch(unless(404));
  leave();
}

for (const button of document.querySelectorAll("[data-auctions]")) {
  button.addEventListener("click", () => attempt(byId("remove-trouble"), () => removeDay(button.dataset)));
}
byId("delete").addEventListener("click", () => attempt(byId("remove-trouble"), deleteStudy));
