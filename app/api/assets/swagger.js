"use strict";
// Plugins for Swagger UI.
const PREFIX = document.body.dataset.prefix;
// Colouring and laying out more characters than this takes seconds, and a report has millions.
const LONGEST_SHOWN = 50_000;
const BEGINNING = 2_000;

const isLong = (text) => typeof text === "string" && text.length > LONGEST_SHOWN;
const beginningOf = (text) => `${text.slice(0, BEGINNING)}\n… and ${(text.length - BEGINNING).toLocaleString("en")} more characters`;

// An answer that is a page, or is long, is offered as a file.
function largeAnswers({ React }) {
  const h = React.createElement;

  function Download({ content, contentType, name }) {
    const href = React.useMemo(() => URL.createObjectURL(new Blob([content], { type: contentType })), [content, contentType]);
    React.useEffect(() => () => URL.revokeObjectURL(href), [href]);
    return h("a", { href, download: name }, `Download ${name}`);
  }

  const responseBody = (Original) => (props) => {
    const { content, contentType = "", url, headers } = props;
    if (contentType.startsWith("text/html") && url.includes("/report")) {
      const open = h("a", { href: url, target: "_blank" }, "Open the page");
      return h("div", { className: "beside-answer" }, open, h(Download, { content, contentType, name: "report.html" }));
    }
    if (!isLong(content) || headers["content-disposition"]) return h(Original, props);
    const name = contentType.includes("json") ? "answer.json" : "answer.txt";
    return h(
      "div",
      null,
      h("div", { className: "beside-answer" }, "The answer is too long to show whole.", h(Download, { content, contentType, name })),
      h("pre", { className: "microlight" }, beginningOf(content)),
    );
  };

  // Such as the curl command that repeats a pasted body. Its copy button still takes the whole.
  const SyntaxHighlighter = (Original) => (props) => (
    h(Original, props, isLong(props.children) ? beginningOf(props.children) : props.children)
  );

  // Only an answer's text is shown. Its parsed form would be copied into Swagger's state, value by value.
  const setResponse = (original) => (path, method, response) => {
    for (const each of [response, response.err?.response]) {
      if (isLong(each?.text)) each.body = each.obj = undefined;
    }
    return original(path, method, response);
  };

  return { wrapComponents: { responseBody, SyntaxHighlighter }, statePlugins: { spec: { wrapActions: { setResponse } } } };
}

// An import's answer gets a button that sends it to be solved, since a long one cannot be pasted.
function sendingOn({ React }) {
  const h = React.createElement;

  async function send(body, key) {
    const headers = { "Content-Type": "application/json", ...(key && { Authorization: `Bearer ${key}` }) };
    const response = await fetch(`${PREFIX}/v1/auctions`, { method: "POST", headers, body });
    const answer = await response.json();
    return response.ok ? `Sent. The auction's id is ${answer.id}` : `Refused with ${response.status}: ${answer.detail}`;
  }

  function SendOn({ answer, system }) {
    const [outcome, setOutcome] = React.useState("");
    const [isSending, setSending] = React.useState(false);
    React.useEffect(() => setOutcome(""), [answer]);
    async function onClick() {
      setSending(true);
      const key = system.authSelectors.authorized().getIn(["key", "value"]);
      setOutcome(await send(answer, key).catch(() => "The service did not answer."));
      setSending(false);
    }
    const button = h("button", { className: "btn", disabled: isSending, onClick }, "Send to POST /v1/auctions");
    return h("div", { className: "beside-answer" }, button, h("span", { role: "status" }, outcome));
  }

  const responseBody = (Original, system) => (props) => {
    const isImported = props.url.includes("/v1/imports/") && props.contentType === "application/json";
    return h("div", null, isImported && h(SendOn, { answer: props.content, system }), h(Original, props));
  };

  return { wrapComponents: { responseBody } };
}

// The cookie of a sign-in stands for a key too, so Logout ends it as well.
function signingOut() {
  async function endSignIn() {
    const response = await fetch(`${PREFIX}/v1/session`, { method: "DELETE", keepalive: true }).catch(() => null);
    // A 401 says that there was none to end.
    if (response?.ok || response?.status === 401) new BroadcastChannel("hullprice sign-ins").postMessage("out");
    else alert("This browser may still be signed in, since the service could not end its sign-in.");
  }

  const logout = (original) => (schemes) => {
    endSignIn();
    return original(schemes);
  };

  return { statePlugins: { auth: { wrapActions: { logout } } } };
}
