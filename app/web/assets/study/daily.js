// One figure of a study, for each rule: as a line over the days, as a box that holds the middle half of them, and as a table.

// A figure starts on a log scale if one rule's mean is this many times another's, as with mmwp's lost opportunity.
const WIDE_RATIO = 50;
const MOST_MARKED_DAYS = 60;
const WRITERS = { money: amount, price, share: (value) => `${withDecimals(100 * value, 1)}%` };
const UNITS = { money: short(data.currency), price: perMwh, share: "share" };

const [figureMenu, scaleMenu] = ["figure", "scale"].map(part);
const thatCount = (values) => values.filter((value, day) => data.days[day].counts && value !== null);

function isWide(figure) {
  const every = data.rules.map((rule) => rule.values[figure.name].filter((value) => value !== null));
  if (every.flat().some((value) => value < 0)) return false;
  const positive = every.map((values) => sum(values) / values.length).filter((mean) => mean >= 0.01);
  return Math.max(...positive) > WIDE_RATIO * Math.min(...positive);
}

function valueAxis(figure, values, mostLabels) {
  const title = UNITS[figure.kind];
  const format = figure.kind === "share" ? { tickformat: ".1~%" } : {};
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

// A year's markers are slow to draw. They are needed only where a day has no neighbour for a line to join.
function withMarkers(y) {
  if (y.length <= MOST_MARKED_DAYS) return { y, mode: "lines+markers", marker: { size: 6 } };
  const isAlone = (value, day) => value !== null && (y[day - 1] ?? y[day + 1] ?? null) === null;
  return { y, mode: y.some(isAlone) ? "lines+markers" : "lines", marker: { size: 3 } };
}

function drawFigure() {
  const figure = data.figures[figureMenu.value];
  const isLog = scaleMenu.value === "log";
  const format = figure.kind === "share" ? ".1%" : ",.2f";

  const text = data.days.map(({ name, start }) => plain(start ? `${name} (${start})` : name));
  const lines = data.rules.map((rule, index) => ({
    x: periods, ...withMarkers(scaled(rule, figure)), text, name: label(rule), line: ruleLine(rule, index),
    hovertemplate: `%{text}: %{y:${format}}`,
  }));
  // The days that a season has yet to reach would take most of the axis.
  const reached = data.days.slice(0, data.days.findLastIndex((day) => day.supplyCost !== null) + 1);
  const dayAxis = namedAxis(reached.map((day) => day.name), "lines");
  draw("lines", lines, { xaxis: dayAxis, yaxis: valueAxis(figure, lines.flatMap((line) => line.y), 6), showlegend: true });

  const boxes = comparedRules.map((rule, index) => ({
    type: "box", x: thatCount(scaled(rule, figure)), name: label(rule), boxmean: !isLog,
    line: { color: colour(rule, index), width: 1.5 }, marker: { size: 4 }, xhoverformat: format,
  }));
  const ruleAxis = axis("", { type: "category", autorange: "reversed" });
  const xaxis = valueAxis(figure, boxes.flatMap((box) => box.x), 4);
  draw("boxes", boxes, { xaxis, yaxis: ruleAxis, showlegend: false });

  part("scale-note").textContent = "A box holds the middle half of the days in the totals."
    + (isLog ? " On this scale, zero and less are not drawn." : " Its dashed line is the mean.");
}

function fillDays(chosen) {
  const figure = data.figures[chosen];
  const written = (value, write) => (value === null ? DASH : write(value));
  const rows = data.days.map((day, index) => {
    const mark = (rule) => (day.unconverged.includes(rule.name) ? " (!)" : "");
    const cells = data.rules.map((rule) => written(rule.values[figure.name][index], WRITERS[figure.kind]) + mark(rule));
    const row = tableRow(linkToDay(day), [written(day.supplyCost, amount), ...cells], day.counts ? "" : "left-out");
    if (day.start) row.cells[0].append(element("small", day.start));
    return row;
  });
  part("day-table").tBodies[0].replaceChildren(...rows);
}

function chooseScale() {
  scaleMenu.value = isWide(data.figures[figureMenu.value]) ? "log" : "linear";
}

// Only the reader's own choice of a figure chooses the scale. After Back, the browser brings back both menus.
chooseScale();
figureMenu.addEventListener("input", chooseScale);
follow(figureMenu, fillDays);
keepShown(drawFigure, "figure", "scale");
