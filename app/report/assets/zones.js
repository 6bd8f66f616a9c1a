// Prices over the zones: their map, their spread, and why one zone's price in one period is what it is.
const PARTS = "= energy %{customdata[0]} + congestion %{customdata[1]}";
const [ruleMenu, zoneMenu, periodMenu] = ["rule", "zone", "period"].map((name) => document.getElementById(`parts-${name}`));

const pricesIn = (split) => split.map((parts) => parts.price);
const partsIn = (split) => split.map((parts) => [parts.energy, parts.congestion]);

function drawMap(causes, rule) {
  const rows = data.zones.map((_, row) => row);
  const splits = rows.map((row) => causes.split(rule, row));
  const every = Math.ceil(rows.length / 75);
  const ticks = rows.filter((row) => row % every === 0);
  const trace = {
    type: "heatmap", x: periods, y: rows, z: splits.map(pricesIn), colorscale: PRICE_SCALE,
    ygap: every > 1 ? 0 : 1, text: data.zones.map((zone) => periods.map(() => plain(zone))),
    customdata: splits.map(partsIn),
    hovertemplate: `%{text}, period %{x}: %{z} ${PARTS}<extra></extra>`,
    colorbar: { title: { text: perMwh, side: "right" }, thickness: 10, outlinewidth: 0 },
  };
  const yaxis = axis("", {
    tickvals: ticks, ticktext: ticks.map((row) => short(data.zones[row])), tickfont: { size: rows.length > 20 ? 9 : 12 },
    autorange: "reversed", showgrid: false, zeroline: false, ticks: "",
  });
  draw("map", [trace], { xaxis: periodAxis("Period"), yaxis });
}

function drawBand(causes, rule, zone, period) {
  const { band } = data.rules[rule];
  const split = causes.split(rule, zone);
  const edge = { width: 0 };
  const named = (end) => ({ text: padded(band[end].map(plain)), hovertemplate: `%{y} in %{text}<extra>${end}</extra>` });
  const inner = [
    steps(band.low, edge, { name: "5th percentile", showlegend: false, hoverinfo: "skip" }),
    steps(band.high, edge, { name: "nine zones in ten", fill: "tonexty", fillcolor: "#8fc0ea", hoverinfo: "skip" }),
  ];
  const traces = [
    steps(band.lowest, edge, { name: "cheapest", showlegend: false, ...named("cheapest") }),
    steps(band.highest, edge, { name: "every zone", fill: "tonexty", fillcolor: "#dcebf9", ...named("dearest") }),
    ...(data.isGrid ? inner : []),
    steps(band.mean, { color: "#1b1f55", width: 2.5 }, { name: "weighted mean" }),
    steps(pricesIn(split), { color: "#d9622b", width: 1.5 }, {
      name: short(data.zones[zone]), customdata: padded(partsIn(split)), hovertemplate: `%{y} ${PARTS}`,
    }),
  ];
  const explained = {
    type: "line", x0: period + 1, x1: period + 1, yref: "paper", y0: 0, y1: 1, line: { color: "#5d6b7c", width: 1, dash: "dot" },
  };
  const layout = { xaxis: periodAxis("Period"), yaxis: axis(perMwh), hovermode: "x unified", shapes: [explained] };
  draw("band", traces, { ...layout, showlegend: true });
}

// What the congestion that no listed limit explains can be.
function restLabel(causes) {
  if (causes.hasLossesOrTariffs) return causes.isComplete ? "losses and tariffs" : "other limits, losses and tariffs";
  return causes.isComplete ? "not traced to a limit" : "other limits";
}

function fillCauses(causes, rule, zone, period) {
  const table = document.getElementById("price-causes");
  const headings = [...table.tHead.rows[0].cells];
  function row(label, value, className, details = ["", "", "", ""]) {
    const made = tableRow(label, [price(value), ...details], className);
    headings.forEach(({ className, hidden }, column) => Object.assign(made.cells[column], { className, hidden }));
    return made;
  }
  const { hasShadowPrices } = causes.rules[rule];
  const parts = causes.explain(rule, zone, period);
  const details = (limit) => [limit.where, limit.trips, price(limit.shadowPrice), price(limit.shiftFactor)];
  table.tBodies[0].replaceChildren(
    row("Price", parts.price, "total"),
    row("Energy", parts.energy),
    row("Congestion", parts.congestion),
    ...parts.limits.map((limit) => row(limit.id, limit.adds, "part", details(limit))),
    ...(hasShadowPrices && parts.rest ? [row(restLabel(causes), parts.rest, "part")] : []),
  );
  document.getElementById("with-shadows").hidden = !hasShadowPrices;
  document.getElementById("without-shadows").hidden = hasShadowPrices;
  const title = `The ${data.rules[rule].name} price in ${data.zones[zone]}, period ${period + 1}`;
  document.getElementById("explained").textContent = title;
}

async function showParts() {
  const causes = await causesReady;
  const [rule, zone] = [ruleMenu, zoneMenu].map((menu) => Number(menu.value));
  const period = periodMenu.value === "most" ? causes.mostCongestedPeriod(rule, zone) : Number(periodMenu.value);
  showOnly("#parts .ends", rule);
  drawBand(causes, rule, zone, period);
  fillCauses(causes, rule, zone, period);
  document.getElementById("parts").ariaBusy = "false";
}

function chooseZone(number) {
  zoneMenu.value = number;
  zoneMenu.dispatchEvent(new Event("change"));
}

const searchZones = searchAmong(data.zones.map((name, number) => ({ name, number })));

function offerZones(text) {
  const found = choices(searchZones(text), (zone) => [zone.name], (zone) => chooseZone(zone.number));
  const list = found.length ? found : ["No zone has that in its name."];
  document.getElementById("zone-matches").replaceChildren(...(text ? list : []));
}

whenChosen("map-rule", async (rule) => drawMap(await causesReady, rule));
[ruleMenu, zoneMenu, periodMenu].forEach((menu) => follow(menu, showParts));
whenSearched("zone-search", "zone-matches", offerZones);
document.querySelectorAll("#parts .ends button").forEach((button) => {
  button.addEventListener("click", () => chooseZone(button.dataset.zone));
});
