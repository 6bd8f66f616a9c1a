// A draft's market in a line, so that a wrong unit or meaning shows at a glance.
const figure = (number) => number.toLocaleString("en", { maximumSignificantDigits: 6 });
const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
const highest = (series) => [series ?? 0].flat().reduce((a, b) => Math.max(a, b));
const lowest = (series) => [series ?? 0].flat().reduce((a, b) => Math.min(a, b));
const between = (numbers) => [...new Set([lowest(numbers), highest(numbers)].map(figure))].join(" to ");

function describe(checked, prices) {
  const orders = Object.entries(checked.orders).map(([type, number]) => `${number.toLocaleString("en")} ${type}`);
  return [
    `${counted(checked.periods, "period")} of ${checked.period_minutes} minutes`,
    checked.look_ahead && `the last ${checked.look_ahead.toLocaleString("en")} are a look-ahead`,
    checked.start && `from ${checked.start.slice(0, 16).replace("T", " ")}`,
    counted(checked.zones, "zone"),
    checked.lines && counted(checked.lines, "line"),
    `orders: ${orders.join(", ")}`,
    `money in ${checked.currency}`,
    prices.length && `also settled at the prices that came with it: ${prices.map((each) => each.name).join(", ")}`,
  ].filter(Boolean).join(" · ");
}

function describeSizes({ orders, periods }) {
  const [units, loads] = ["unit", "load"].map((type) => orders.filter((order) => order.type === type));
  const costs = units.filter((unit) => !unit.cost_curve).flatMap((unit) => [lowest(unit.marginal_cost), highest(unit.marginal_cost)]);
  const demand = Array.from({ length: periods }, (_, period) => total(loads.map(({ mw }) => mw[period] ?? mw)));
  const sides = ["sell", "buy"].map((side) => {
    const steps = orders.filter((order) => order.type === "curve" && order.side === side).flatMap((order) => order.steps);
    return steps.length && `${counted(steps.length, "step")} to ${side}, of ${between(steps.flatMap(({ mw }) => mw))} MW`
      + ` at ${between(steps.flatMap(({ price }) => price))}`;
  });
  return [
    units.length && `${figure(total(units.map((unit) => highest(unit.max_mw))))} MW of generators`,
    units.length && `minimums of ${figure(total(units.map((unit) => highest(unit.min_mw))))} MW in all`,
    costs.length && `marginal costs of ${between(costs)}`,
    loads.length && `demand of ${between(demand)} MW`,
    ...sides,
  ].filter(Boolean).join(" · ");
}

// While there are doubts there is no market, but the tables show how far it has come.
function describeDoubts(tables, doubts) {
  const read = tables.filter((table) => table.holds).map((table) => `${table.holds} (${counted(table.rows, "row")})`);
  return `${counted(doubts, "doubt")} to settle${read.length ? `, in tables of ${read.join(", ")}` : ""}.`;
}
