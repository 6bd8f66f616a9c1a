// One figure of a study, for each rule: as a line over the days, and as a box that holds the middle half of them.
const LABEL_WIDTH_PX = 8;
// A figure starts on a log scale if one rule's mean is this many times another's, as with mmwp's lost opportunity.
const WIDE_RATIO = 50;

const [figureMenu, scaleMenu] = ["figure", "scale"].map((id) => document.getElementById(id));
const inMeans = (values) => values.filter((value, day) => data.inMeans[day] && value !== null);

function isWide(figure) {
  const every = data.rules.map((rule) => rule.values[figure.name].filter((value) => value !== null));
  if (every.flat().some((value) => value < 0)) return false;
  const means = every.map((values) => values.reduce((sum, value) => sum + value, 0) / values.length);
  const positive = means.filter((mean) => mean >= 0.01);
  return Math.max(...positive) > WIDE_RATIO * Math.min(...positive);
}

// Only as many days are named as there is room for side by side.
function dayAxis(width) {
  const longest = Math.max(...data.days.map((day) => Math.min(day.length, 24))) + 2;
  const every = Math.ceil(data.days.length / Math.max(1, Math.floor((width - 90) / (longest * LABEL_WIDTH_PX))));
  const tickvals = periods.filter((day) => (day - 1) % every === 0);
  const ticktext = tickvals.map((day) => short(data.days[day - 1]));
  return axis("", { range: [0.5, data.days.length + 0.5], tickvals, ticktext, tickangle: 0, showgrid: false });
}

function valueAxis(figure, values, mostLabels) {
  const title = figure.unit.replace("{money}", () => short(data.currency));
  const format = figure.unit === "share" ? { tickformat: ".1~%" } : {};
  const drawn = values.filter((value) => value !== null);
  if (scaleMenu.value !== "log" || drawn.length === 0) return axis(title, { nticks: mostLabels + 1, ...format });
  return { ...logAxis(title, Math.min(...drawn), Math.max(...drawn)), ...format };
}

// Days often differ far more than rules do. A rule's effect then shows only as its difference from another on each day.
function scaled(rule, figure) {
  const [values, reference] = [rule, data.rules[0]].map((each) => each.values[figure.name]);
  if (scaleMenu.value === "against") {
    return values.map((value, day) => (value === null || reference[day] === null ? null : value - reference[day]));
  }
  // Less than a cent is the solver's noise, which would stretch a log scale over many empty decades.
  return values.map((value) => (scaleMenu.value === "log" && value < 0.005 ? null : value));
}

function drawFigure() {
  const figure = data.figures[figureMenu.value];
  const isLog = scaleMenu.value === "log";
  const format = figure.unit === "share" ? ".1%" : ",.2f";

  const lines = data.rules.map((rule, index) => ({
    x: periods, y: scaled(rule, figure), text: data.datedDays.map(plain), name: label(rule),
    mode: "lines+markers", marker: { size: data.days.length > 60 ? 3 : 6 },
    line: { color: colour(rule, index), width: rule.name === "chp" ? 3 : 1.5 },
    hovertemplate: `%{text}: %{y:${format}}`,
  }));
  const { clientWidth } = document.getElementById("lines");
  draw("lines", lines, { xaxis: dayAxis(clientWidth), yaxis: valueAxis(figure, lines.flatMap((line) => line.y), 6), showlegend: true });

  const boxes = data.rules.map((rule, index) => ({
    type: "box", x: inMeans(scaled(rule, figure)), name: label(rule), boxmean: !isLog,
    line: { color: colour(rule, index), width: 1.5 }, marker: { size: 4 }, xhoverformat: format,
  })).filter((_, index) => data.compared.includes(data.rules[index].name));
  const ruleAxis = axis("", { type: "category", autorange: "reversed" });
  const xaxis = valueAxis(figure, boxes.flatMap((box) => box.x), 4);
  draw("boxes", boxes, { xaxis, yaxis: ruleAxis, showlegend: false });

  const note = document.getElementById("scale-note");
  note.textContent = "A box holds the middle half of the days in the means."
    + (isLog ? " On this scale, zero and less are not drawn." : " Its dashed line is the mean.");
  showOnly(".days", figureMenu.value);
}

function chooseScale() {
  scaleMenu.value = isWide(data.figures[figureMenu.value]) ? "log" : "linear";
}

// Only the reader's own choice of a figure chooses the scale. After Back, the browser brings back both menus.
chooseScale();
figureMenu.addEventListener("input", chooseScale);
follow(figureMenu, drawFigure);
follow(scaleMenu, drawFigure);
// A phone changes the window's height as it scrolls, which must not bring back the rules that were clicked away.
let drawnWidth = innerWidth;
window.addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) drawFigure();
  drawnWidth = innerWidth;
});
