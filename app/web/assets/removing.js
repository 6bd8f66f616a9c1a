// Removing a day from its study. The auctions that it replaced go first, so that none of them can count again.
async function removeDay({ day, auctions }) {
  const ids = auctions.split(" ");
  const earlier = ids.length > 1 ? `, and ${counted(ids.length - 1, "earlier auction")} that it replaced` : "";
  if (!confirm(`Remove “${day}”? This deletes its auction and results for good${earlier}.`)) return;
  for (const id of ids) await call("DELETE", `/v1/auctions/${id}`).catch(unless(404));
  const left = await call("GET", byId("sent").dataset.study).catch(unless(404));
  if (left) location.reload();
  else location.replace(`${PREFIX}/`);
}

for (const button of document.querySelectorAll(".remove")) {
  // A saved copy of the page has no service behind it.
  button.hidden = location.protocol === "file:";
  button.addEventListener("click", () => attempt(byId("remove-trouble"), () => removeDay(button.dataset)));
}
