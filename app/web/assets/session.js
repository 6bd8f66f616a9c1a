// The page is one person's. Every tab shares the cookie, so another may sign them out, or someone else in.
const SIGNED_IN_AS = byId("signed-in-as")?.textContent;

const startAfresh = () => location.replace(`${PREFIX}/`);

// Comes before anything is listed or sent, which would otherwise be done in a name that the page does not show.
async function requireSamePerson() {
  if (SIGNED_IN_AS === undefined) return;
  const session = await call("GET", "/v1/session").catch(unless(401));
  if (session?.name === SIGNED_IN_AS) return;
  startAfresh();
  throw new Refusal(`${SIGNED_IN_AS} is no longer signed in.`);
}

byId("sign-out")?.addEventListener("click", () => attempt(byId("list-trouble"), async () => {
  await call("DELETE", "/v1/session").catch(unless(401));
  signIns.postMessage("out");
  startAfresh();
}));
signIns.addEventListener("message", () => attempt(byId("list-trouble"), requireSamePerson));
