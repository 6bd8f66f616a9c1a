const HOLDER_COLOURS = ["#0b6bcb", "#1a9e77", "#dfa511", "#b772c4", "#3fb6d3", "#8a5a3c", "#5443a8"];

const bars = (name, values, color) => ({ type: "bar", name, x: periods, y: values, marker: { color } });
const stacked = () => ({ xaxis: periodAxis("Period"), barmode: "relative", hovermode: "x unified", showlegend: true });

function drawHolders(index) {
  const reserve = data.reserves[index];
  const traces = reserve.holders.map((holder, rank) => bars(short(holder.name), holder.mw, HOLDER_COLOURS[rank]));
  if (reserve.others) traces.push(bars(`${reserve.holderCount - traces.length} more`, reserve.others, "#b9c3cf"));
  if (reserve.missed) traces.push(bars("missed", reserve.missed, "#c22f52"));
  traces.push(steps(reserve.required, { color: "#1b2533", width: 1.5 }, { name: "required" }));
  draw("holders", traces, { ...stacked(), yaxis: axis("MW") });
}

// A level is that at the end of its period, so it is drawn at the period's edge.
function drawStore(index) {
  const store = data.stores[index];
  const edges = store.level.map((_, period) => period + 0.5);
  const traces = [
    bars("discharge", store.discharge, "#a9cdf0"),
    bars("charge", store.charge.map((mw) => -mw), "#f0c9a8"),
    steps(store.capacity, { color: "#5d6b7c", width: 1, dash: "dot" }, { name: "capacity", yaxis: "y2" }),
    { name: "level", x: edges, y: store.level, mode: "lines", line: { color: "#1b1f55", width: 2.5 }, yaxis: "y2" },
  ];
  const level = { overlaying: "y", side: "right", showgrid: false, zeroline: false, rangemode: "tozero", tickmode: "auto" };
  draw("level", traces, { ...stacked(), yaxis: axis("MW"), yaxis2: axis("Level, MWh", level) });
}

whenChosen("reserve", drawHolders);
whenChosen("store", drawStore);
