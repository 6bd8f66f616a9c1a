// The accounts, summed over the days and by one key, with the rules side by side.
const BARS_SHOWN = 12;
const NARROW_PX = 600;
const accounts = JSON.parse(part("account-sums").textContent);

// Those that the choice of a rule moves most come first. A grouping's `rest` stays last.
function accountRows(grouping, measure, baseline) {
  const rows = grouping.rows.map((row) => {
    const values = row.figures[measure.name];
    const changes = values.map((value) => value - (baseline === null ? 0 : values[baseline]));
    return { ...row, values, changes, size: Math.max(...changes.map(Math.abs)) };
  });
  return rows.sort((one, other) => one.isRest - other.isRest || other.size - one.size);
}

function fillAccounts(rows, baseline) {
  function cell(row, rule) {
    const change = baseline === null || rule === baseline ? [] : [element("small", signed(row.changes[rule]))];
    return element("span", amount(row.values[rule]), ...change);
  }
  const cells = (row) => [...comparedRules.map((_, rule) => cell(row, rule)), amount(row.sold), amount(row.bought)];
  const written = rows.map((row) => tableRow(row.key, cells(row), row.isRest ? "rest" : ""));
  part("account-table").tBodies[0].replaceChildren(...written);
}

function drawGains(rows, baseline) {
  const places = rows.map((_, place) => place);
  const traces = comparedRules.map((rule, index) => ({
    type: "bar", orientation: "h", name: label(rule), marker: { color: colour(rule, index) },
    x: rows.map((row) => row.changes[index]), y: places, hovertext: rows.map((row) => plain(row.key)),
    hovertemplate: "%{hovertext}: %{x:,.0f}",
  })).filter((_, index) => index !== baseline);
  part("gains").style.minHeight = `${80 + rows.length * Math.max(22, 7 * traces.length + 8)}px`;
  const against = baseline === null ? "" : `, against ${short(comparedRules[baseline].name)}`;
  const keys = { tickvals: places, ticktext: rows.map((row) => short(row.key)), autorange: "reversed" };
  draw("gains", traces, {
    xaxis: axis(short(data.currency) + against, { nticks: innerWidth < NARROW_PX ? 3 : 8, tickangle: 0 }),
    yaxis: axis("", { ...keys, showgrid: false, zeroline: false }),
    showlegend: true,
  });
  Plotly.Plots.resize("gains");
}

function showAccounts() {
  const [measure, baseline] = [accounts.measures[part("measure").value], chosenRule("baseline")];
  const rows = accountRows(accounts.groupings[part("grouping").value], measure, baseline);
  const cut = rows.length > BARS_SHOWN ? ` The chart has the first ${BARS_SHOWN} of the table's ${rows.length} rows.` : "";
  part("measure-note").textContent = measure.meaning + cut;
  drawGains(rows.slice(0, BARS_SHOWN), baseline);
  fillAccounts(rows, baseline);
}

keepShown(showAccounts, "grouping", "measure", "baseline");
