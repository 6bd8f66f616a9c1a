// Figures, table rows and lists of choices, for the parts of the report that the reader looks things up in.
const CHOICES_SHOWN = 10;

// Halves go to the even digit, as they do in the tables that Python writes.
const withDecimals = (value, digits) => (
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits, roundingMode: "halfEven" })
);

// As `amount` in figures.py.
function amount(value) {
  if (Math.abs(value) < 0.005) return "0";
  return withDecimals(value, Math.abs(value) >= 99.995 ? 0 : 2);
}

// As `price` in figures.py.
function price(value) {
  if (Math.abs(value) < 5e-7) return "0.00";
  return Math.abs(value) >= 1 ? withDecimals(value, 2) : value.toPrecision(3);
}

const counted = (number, noun) => `${number.toLocaleString("en-US")} ${noun}${number === 1 ? "" : "s"}`;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function tableRow(label, cells, className = "") {
  const heading = Object.assign(element("th", label), { scope: "row" });
  return Object.assign(element("tr", heading, ...cells.map((cell) => element("td", cell))), { className });
}

// A button for each of the first few items, and a count of the others. `caption` gives a button's children.
function choices(items, caption, choose) {
  const buttons = items.slice(0, CHOICES_SHOWN).map((item) => {
    const button = element("button", ...caption(item));
    button.addEventListener("click", () => choose(item));
    return button;
  });
  const more = items.length - buttons.length;
  return more ? [...buttons, `and ${more.toLocaleString("en-US")} more`] : buttons;
}

// `offer` fills the list with choices for what is typed, and Enter takes the first.
function whenSearched(boxId, listId, offer) {
  whenChosen(boxId, offer);
  document.getElementById(boxId)?.addEventListener("keydown", (event) => {
    if (event.key === "Enter") document.querySelector(`#${listId} button`)?.click();
  });
}
