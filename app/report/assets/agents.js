function drawSpread() {
  const most = Math.max(...data.rules.map((rule) => rule.ranked.ranks.at(-1) ?? 0));
  if (most === 0) {
    document.getElementById("spread").textContent = "No order has a lost opportunity under any rule.";
    return;
  }
  const traces = data.rules.map((rule, index) => ({
    x: rule.ranked.ranks, y: rule.ranked.loc, text: rule.ranked.ids.map(plain), name: label(rule),
    mode: rule.ranked.ranks.length > 60 ? "lines" : "lines+markers", marker: { size: 5 },
    line: { color: colour(rule, index), width: rule.name === "chp" ? 3 : 1.5 },
    hovertemplate: "%{text}: %{y:,.2f}",
  }));
  const [ranks, costs] = ["Rank of the agent", data.rules.flatMap((rule) => rule.ranked.loc)];
  const xaxis = most > 60 ? logAxis(ranks, 1, most) : axis(ranks, { dtick: [1, 2, 5, 10].find((step) => most <= 8 * step) });
  const yaxis = logAxis(`${short(data.currency)}, log scale`, Math.min(...costs), Math.max(...costs));
  draw("spread", traces, { xaxis, yaxis, showlegend: true });
}

// The ranges of MW and of price that hold an agent's schedules under all the rules, so that its charts compare by eye.
function sharedScales(schedules) {
  function range(fields) {
    const values = schedules.flatMap((schedule) => fields.flatMap((field) => schedule[field] ?? []));
    const [low, high] = [Math.min, Math.max].map((extreme) => values.reduce((one, other) => extreme(one, other), 0));
    const room = 0.06 * (high - low) || 1;
    return [low - room, high + room];
  }
  return { mw: range(["cleared", "preferred", "clearedReserve", "preferredReserve"]), price: range(["price"]) };
}

function drawSchedule(element, agent, scales) {
  const traces = [
    steps(agent.cleared, { color: "#6aa9e4", width: 1 }, { name: "cleared", fill: "tozeroy", fillcolor: "#a9cdf099" }),
    steps(agent.preferred, { color: "#d9622b", width: 2 }, { name: "preferred" }),
  ];
  if (agent.price) traces.push(steps(agent.price, { color: "#5d6b7c", width: 0.8 }, { name: "price", yaxis: "y2" }));
  if ([agent.clearedReserve, agent.preferredReserve].some((held) => held?.some(Boolean))) {
    traces.push(
      steps(agent.clearedReserve, { color: "#0b6bcb", width: 1.5, dash: "dot" }, { name: "cleared reserve" }),
      steps(agent.preferredReserve, { color: "#d9622b", width: 1.5, dash: "dot" }, { name: "preferred reserve" }),
    );
  }
  const onTheRight = { overlaying: "y", side: "right", showgrid: false, zeroline: false, tickmode: "auto" };
  draw(element, traces, {
    xaxis: periodAxis(""),
    yaxis: axis("MW", { range: [...scales.mw] }),
    yaxis2: axis("", { ...onTheRight, range: [...scales.price] }),
    hovermode: "x unified",
  }, { xaxis: "Period", yaxis2: perMwh });
}

function drawOpportunities(ledger, rule) {
  showOnly(".opportunities", rule).querySelectorAll(".schedule").forEach((element) => {
    const schedules = ledger.schedules([Number(element.dataset.entry)]);
    drawSchedule(element, schedules[rule], sharedScales(schedules));
  });
}

drawSpread();
whenChosen("opportunity-rule", async (rule) => drawOpportunities(await ledgerReady, rule));
