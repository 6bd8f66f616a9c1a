// Every rule's prices in one zone, or for one reserve.

// The menu's choice is "mean", a zone's number, or "reserve" and a reserve's number.
function chosenPrices(ledger, rule, choice) {
  if (choice === "mean") return data.rules[rule].band.mean;
  if (choice.startsWith("reserve")) return data.rules[rule].reserves[choice.split(" ")[1]];
  return ledger.pricesOf(Number(choice), rule);
}

function drawPrices(ledger, choice) {
  const traces = data.rules.map((rule, index) => steps(
    chosenPrices(ledger, index, choice),
    { color: colour(rule, index), width: rule.name === "chp" ? 3 : 1.5 },
    { name: label(rule), visible: rule.wild ? "legendonly" : true, zorder: rule.name === "chp" ? 1 : 0 },
  ));
  const unit = choice.startsWith("reserve") ? `${short(data.currency)}/MW an hour` : perMwh;
  const layout = { xaxis: periodAxis("Period"), yaxis: axis(unit), hovermode: "x unified" };
  draw("prices", traces, { ...layout, showlegend: true });
}

whenChosen("zone", async (choice) => drawPrices(await ledgerReady, choice));
