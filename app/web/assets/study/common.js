// What the parts of a study's page share.
const LABEL_WIDTH_PX = 8;
const DASH = "–";

const part = (id) => document.getElementById(id);
// The rules that are compared come first in `data.rules`, so a number means the same rule in both.
const comparedRules = data.rules.slice(0, data.compared);
const hoursReady = unpackedScript("hours");

const ruleLine = (rule, index) => ({ color: colour(rule, index), width: rule.name === "chp" ? 3 : 1.5 });
const signed = (value) => (value >= 0.005 ? `+${amount(value)}` : amount(value));
const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");
const clockTime = (minutes) => `${twoDigits(minutes / 60)}:${twoDigits(minutes % 60)}`;
// The rule that a menu names, if the page has that menu and it names one.
const chosenRule = (id) => (part(id)?.value ? Number(part(id).value) : null);

const linkToDay = ({ name, report }, text = name) => (report ? Object.assign(element("a", text), { href: report }) : text);

// For values at 1, 2, 3 and so on. Only as many of the names are shown as there is room for side by side.
function namedAxis(names, chartId) {
  const longest = names.reduce((most, name) => Math.max(most, Math.min(name.length, 24)), 0) + 2;
  const room = Math.max(1, Math.floor((part(chartId).clientWidth - 120) / (longest * LABEL_WIDTH_PX)));
  const every = Math.ceil(names.length / room);
  const tickvals = names.map((_, index) => index + 1).filter((place) => (place - 1) % every === 0);
  const ticktext = tickvals.map((place) => short(names[place - 1]));
  return axis("", { range: [0.5, names.length + 0.5], tickvals, ticktext, tickangle: 0, showgrid: false });
}

// Calls `show` now, and whenever one of the menus or the window's width changes.
// A phone changes the window's height as it scrolls, which must not bring back the rules that were clicked away.
function keepShown(show, ...menuIds) {
  const menus = menuIds.map(part).filter(Boolean);
  let shown;
  function update() {
    const wanted = [innerWidth, ...menus.map((menu) => menu.value)].join();
    if (wanted !== shown) show();
    shown = wanted;
  }
  for (const menu of menus) follow(menu, update);
  window.addEventListener("resize", update);
  update();
}

whenChosen("span", (span) => showOnly(".span", span));
