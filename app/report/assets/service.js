"use strict";
// Calling the API, and putting its answers on the page. Text only ever goes in as text.
const PREFIX = document.body.dataset.prefix;

// Tells the browser's other tabs that someone has signed in or out.
const signIns = new BroadcastChannel("hullprice sign-ins");

const byId = (id) => document.getElementById(id);
const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

const list = (sentences) => element("ul", {}, ...sentences.map((sentence) => element("li", {}, sentence)));
const valuesOf = (form) => Object.fromEntries([...new FormData(form)].map(([name, text]) => [name, text.trim()]));

class Refusal extends Error {
  constructor(detail, status, faults = [], reading = null) {
    super(detail);
    Object.assign(this, { status, faults, reading });
  }
}

// For `catch`: a refusal with this status is no failure, and the answer is undefined.
const unless = (status) => (error) => { if (error.status !== status) throw error; };

const queryOf = (values) => new URLSearchParams(Object.entries(values).filter(([, value]) => value !== ""));

async function call(method, path, { query = {}, headers = {}, body } = {}) {
  let response;
  try {
    response = await fetch(`${PREFIX}${path}?${queryOf(query)}`, { method, headers, body });
  } catch {
    throw new Refusal("The service cannot be reached.");
  }
  if (response.status === 204) return null;
  const answer = response.headers.get("content-type")?.includes("json") ? await response.json() : null;
  if (response.ok) return answer;
  throw new Refusal(answer?.detail ?? `The service answered ${response.status}.`, response.status, answer?.errors, answer?.reading);
}

const post = (path, value, headers = {}, query = {}) => (
  call("POST", path, { query, body: JSON.stringify(value), headers: { "Content-Type": "application/json", ...headers } })
);

// Runs the action, and shows in `place` why it failed, if it does. The answer is whether it worked.
async function attempt(place, action) {
  try {
    await action();
    place.replaceChildren();
    return true;
  } catch (error) {
    if (error.status === 401) {
      const signIn = element("a", { href: `${PREFIX}/` }, "Sign in again");
      place.replaceChildren(element("p", {}, "You are no longer signed in. ", signIn));
    } else {
      place.replaceChildren(list(error.faults?.length ? error.faults.map((fault) => fault.detail) : [error.message]));
    }
    return false;
  }
}
