// This page stands at the address that was asked for, so loading it again leads there.
async function signIn(key) {
  const unknown = new Refusal("That is not a key of this service.");
  if (!/^[!-~]+$/.test(key)) throw unknown;
  const whenUnknown = (refusal) => (error) => { throw error.status === 401 ? refusal : error; };
  await call("POST", "/v1/session", { headers: { Authorization: `Bearer ${key}` } }).catch(whenUnknown(unknown));
  const noCookie = new Refusal("The key is right, but this browser did not keep the cookie that signs you in.");
  await call("GET", "/v1/session").catch(whenUnknown(noCookie));
  signIns.postMessage("in");
  location.reload();
}

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(byId("sign-in-trouble"), () => signIn(byId("key").value.trim()));
});
