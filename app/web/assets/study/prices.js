// Every period's price under each rule: ranked, and by hour and date.
const CHANGE_SCALE = [[0, "#0b6bcb"], [0.5, "#f7f7f7"], [1, "#c2410c"]];
const EXTREME_SHARE = 0.01;
const SPIKE_RANGES = 3;
const DAY_MINUTES = 1440;
const MOST_CALENDAR_ROWS = 288;

// The lowest and the highest of the values that are not among the extremes.
function usualRange(values) {
  const sorted = Float64Array.from(values).sort();
  const skipped = Math.floor(EXTREME_SHARE * sorted.length);
  return [sorted[skipped], sorted[sorted.length - 1 - skipped]];
}

// Each price holds from its point to the next.
function durationCurve(hours, prices) {
  const ranked = [...prices.keys()].sort((a, b) => prices[b] - prices[a]);
  let minutes = 0;
  const y = ranked.map((period) => sixDigits(prices[period]));
  return { x: [0, ...ranked.map((period) => (minutes += hours.minutes[period]) / 60)], y: [...y, y.at(-1)] };
}

function usualRangeOfAll({ prices }) {
  const ends = prices.flatMap(usualRange);
  return [Math.min(...ends), Math.max(...ends)];
}

// A few hours of scarcity would press all the others flat.
function hasSpikes(hours) {
  const [low, high] = usualRangeOfAll(hours);
  const room = SPIKE_RANGES * (high - low);
  return hours.prices.some((prices) => prices.some((value) => value > high + room || value < low - room));
}

function drawDuration(hours) {
  const traces = comparedRules.map((rule, index) => ({
    ...durationCurve(hours, hours.prices[index]), name: label(rule), mode: "lines",
    line: { ...ruleLine(rule, index), shape: "hv" }, hovertemplate: "%{y:,.2f} or more for %{x:,.2~f} hours",
  }));
  const [low, high] = usualRangeOfAll(hours);
  const room = 0.05 * (high - low) || 1;
  const yaxis = axis(perMwh, part("extremes").value ? { range: [low - room, high + room] } : {});
  draw("duration", traces, { xaxis: axis("Hours", { tickformat: ",~f" }), yaxis, showlegend: true });
}

// A row for each of the shortest periods in a day. A longer period fills several, and a cell with several has their mean.
function calendarOf(hours, values) {
  const ends = hours.minute.map((minute, period) => minute + hours.minutes[period]);
  const span = hours.isLocal ? DAY_MINUTES : ends.reduce((one, other) => Math.max(one, other));
  const step = Math.max(hours.minutes.reduce((one, other) => Math.min(one, other)), span / MOST_CALENDAR_ROWS);
  const cells = Array.from({ length: Math.ceil(span / step) }, () => hours.columns.map(() => []));
  values.forEach((value, period) => {
    const first = Math.floor(hours.minute[period] / step + 1e-6);
    const last = Math.max(first, Math.round(ends[period] / step) - 1);
    for (let row = first; row <= last; row += 1) cells[row]?.[hours.column[period]].push(value);
  });
  const z = cells.map((row) => row.map((cell) => (cell.length ? sixDigits(sum(cell) / cell.length) : null)));
  return { z, starts: cells.map((_, row) => row * step), span };
}

function colourRange(values, isChange) {
  const [low, high] = usualRange(values);
  if (!isChange) return { colorscale: PRICE_SCALE, ...(low < high && { zmin: low, zmax: high }) };
  const reach = Math.max(-low, high, 0.01);
  return { colorscale: CHANGE_SCALE, zmin: -reach, zmax: reach };
}

function drawCalendar(hours) {
  const [rule, baseline] = ["calendar-rule", "calendar-baseline"].map(chosenRule);
  const values = hours.prices[rule].map((value, period) => value - (baseline === null ? 0 : hours.prices[baseline][period]));
  const { z, starts, span } = calendarOf(hours, values);
  const names = hours.columns.map(plain);
  const trace = {
    type: "heatmap", z, ...colourRange(values, baseline !== null),
    // One more than there are cells, so these are their edges.
    x: [0, ...names].map((_, edge) => edge + 0.5), y: [...starts, span].map((minutes) => minutes / 60),
    text: starts.map((start) => names.map((name) => `${name} ${clockTime(start)}`)),
    hoverongaps: false, hovertemplate: "%{text}: %{z:,.2f}<extra></extra>",
    colorbar: { title: { text: perMwh, side: "right" }, thickness: 10, outlinewidth: 0 },
  };
  const clock = hours.isLocal ? { tickvals: [0, 6, 12, 18, 24] } : {};
  const yaxis = axis(hours.isLocal ? "Hour, local time" : "Hours into the day", { ...clock, showgrid: false, zeroline: false });
  draw("calendar", [trace], { xaxis: namedAxis(hours.columns, "calendar"), yaxis });
}

hoursReady.then((hours) => {
  if (hasSpikes(hours)) part("extremes").value = "cut";
  keepShown(() => drawDuration(hours), "extremes");
  keepShown(() => drawCalendar(hours), "calendar-rule", "calendar-baseline");
  part("by-hour").ariaBusy = "false";
});
