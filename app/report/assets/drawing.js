"use strict";
const data = JSON.parse(document.getElementById("charts").textContent);
const periods = Array.from({ length: data.periods }, (_, index) => index + 1);
const RULE_COLOURS = new Map(Object.entries({
  ip: "#d9622b", chp: "#0b6bcb", elmp: "#1a9e77", mmwp: "#8c96a3", mmwp_min_norm: "#b772c4", mmwp_elmp: "#dfa511",
  aic: "#8a5a3c", join: "#3fb6d3", sdac: "#c22f52",
}));
const POSTED_COLOURS = ["#1b2533", "#6b7d1f", "#5443a8", "#e58aa6"];

// Plotly reads some tags in any label, so users' text is escaped for it as well.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const short = (text) => plain(text.length > 24 ? `${text.slice(0, 23)}…` : text);
const colour = (rule, index) => RULE_COLOURS.get(rule.name) ?? POSTED_COLOURS[index % POSTED_COLOURS.length];
const label = (rule) => plain(rule.name) + (rule.converged ? "" : " (not converged)");
const perMwh = `${short(data.currency)}/MWh`;

function axis(title, more = {}) {
  const titled = title ? { title: { text: title, standoff: 8, font: { size: 12 } } } : {};
  return { ...titled, gridcolor: "#edf0f4", zerolinecolor: "#c6cfda", automargin: true, ticklabelstandoff: 4, ...more };
}

function periodAxis(title) {
  const ticks = data.periods <= 12 ? { dtick: 1 } : {};
  return axis(title, { range: [0.5, data.periods + 0.5], showgrid: false, ...ticks });
}

function draw(element, traces, layout) {
  const common = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#5d6b7c" },
    margin: { l: 8, r: 8, t: 8, b: 8 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 }, traceorder: "normal" },
    hoverlabel: { namelength: -1 },
  };
  Plotly.react(element, traces, { ...common, ...layout }, { displayModeBar: false, responsive: true });
}

// A value holds for its whole period. Half a period more at each end draws the first and last in full.
const padded = (values) => [values[0], ...values, values.at(-1)];

function steps(values, line, more = {}) {
  const x = [0.4, ...periods, data.periods + 0.6];
  return { x, y: padded(values), mode: "lines", line: { shape: "hvh", ...line }, ...more };
}

function showOnly(selector, chosen) {
  const panels = document.querySelectorAll(selector);
  panels.forEach((panel, index) => { panel.hidden = index !== Number(chosen); });
  return panels[chosen];
}

function whenChosen(id, show) {
  const select = document.getElementById(id);
  select?.addEventListener("change", () => show(select.value));
  if (select) show(select.value);
}
