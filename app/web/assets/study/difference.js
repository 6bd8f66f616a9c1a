// The few days and periods that make most of the difference in what consumers pay under two rules.
const TELLING_ROWS = 8;
const LEAST_DIFFERENCE = 0.005;

const countedDays = data.days.flatMap((day, index) => (day.counts ? [index] : []));
const paidOnDays = (rule, figure) => countedDays.map((day) => comparedRules[rule].values[figure][day]);

// Entries `{ place, one, other, difference }`, for what is paid in each place under the one rule and the other.
const entriesOf = (ones, others) => (
  Array.from(ones, (one, place) => ({ place, one, other: others[place], difference: one - others[place] }))
);
const differs = (entry) => Math.abs(entry.difference) >= LEAST_DIFFERENCE;
const summed = (entries) => entriesOf(...["one", "other"].map((side) => [sum(entries.map((entry) => entry[side]))]))[0];
const largestFirst = (entries) => entries.toSorted((a, b) => Math.abs(b.difference) - Math.abs(a.difference));

// How few of them make up half of all the differences, up and down alike.
function fewestForHalf(entries) {
  const sizes = largestFirst(entries).map((entry) => Math.abs(entry.difference));
  let left = sum(sizes) / 2;
  return sizes.findIndex((size) => (left -= size) <= 0) + 1;
}

function summary(days, periodEntries, [one, other]) {
  const [dearer, cheaper] = [1, -1].map((sign) => days.filter((day) => sign * day.difference >= LEAST_DIFFERENCE));
  if (dearer.length + cheaper.length === 0) return `On every day, consumers pay the same under ${one} as under ${other}.`;
  const money = (entries) => {
    const { difference } = summed(entries);
    return `${amount(Math.abs(difference))} ${data.currency} ${difference < 0 ? "less" : "more"}`;
  };
  const sides = [dearer, cheaper].map((side) => `${money(side)} on ${counted(side.length, "day")}`).join(", and ");
  const fewest = (entries, noun) => `${fewestForHalf(entries).toLocaleString("en-US")} of ${counted(entries.length, noun)}`;
  return [
    `Consumers pay ${money(days)} under ${one} than under ${other}${dearer.length && cheaper.length ? `: ${sides}` : ""}.`,
    days.length > 1 ? `Half of all that differs, up or down, is in ${fewest(days, "day")}.` : "",
    periodEntries.some(differs) ? `Of the bills for energy and reserves, half is in ${fewest(periodEntries, "period")}.` : "",
  ].filter(Boolean).join(" ");
}

// The largest, then the others together, then `beyond`: rows by their labels. All of them add up to the last row.
function fillTelling(id, entries, noun, labelOf, beyond = {}) {
  const row = (name, { one, other, difference }, className) => (
    tableRow(name, [amount(one), amount(other), signed(difference)], className)
  );
  const ranked = largestFirst(entries);
  const telling = ranked.slice(0, TELLING_ROWS).filter(differs);
  const others = ranked.slice(telling.length);
  part(id).tBodies[0].replaceChildren(
    ...telling.map((entry) => row(labelOf(entry.place), entry)),
    ...(others.length ? [row(counted(others.length, `other ${noun}`), summed(others), "rest")] : []),
    ...Object.entries(beyond).map(([name, entry]) => row(name, entry, "rest")),
    row("In all", summed([...entries, ...Object.values(beyond)]), "total"),
  );
}

function periodLabel(hours, period) {
  const day = data.days[hours.day[period]];
  const number = period - hours.day.indexOf(hours.day[period]) + 1;
  const time = hours.isLocal ? `${hours.columns[hours.column[period]]} ${clockTime(hours.minute[period])}` : day.name;
  return linkToDay(day, `${time}, period ${number}`);
}

// Each day's own difference, and their running sum, in which the days that matter are steps.
function drawAccrued(days) {
  const names = countedDays.map((day) => data.days[day].name);
  const common = { x: days.map((day) => day.place + 1), hovertext: names.map(plain), hovertemplate: "%{hovertext}: %{y:,.0f}" };
  let soFar = 0;
  draw("accrued", [
    { ...common, name: "on the day", type: "bar", y: days.map((day) => day.difference), marker: { color: "#6aa9e4" } },
    { ...common, name: "so far", y: days.map((day) => (soFar += day.difference)), line: { color: "#1b1f55", width: 2 } },
  ], { xaxis: namedAxis(names, "accrued"), yaxis: axis(short(data.currency)), showlegend: true });
}

async function showDifference() {
  const hours = await hoursReady;
  const menus = ["one-rule", "other-rule"];
  const rules = menus.map(chosenRule);
  const names = rules.map((rule) => comparedRules[rule].name);
  const onDays = (figure) => entriesOf(...rules.map((rule) => paidOnDays(rule, figure)));
  const [days, periodEntries] = [onDays("total"), hours ? entriesOf(...rules.map((rule) => hours.bills[rule])) : []];

  menus.forEach((id, side) => document.querySelectorAll(`th.${id}`).forEach((heading) => heading.replaceChildren(names[side])));
  part("difference-summary").textContent = summary(days, periodEntries, names);
  drawAccrued(days);
  fillTelling("telling-days", days, "day", (place) => linkToDay(data.days[countedDays[place]]));
  if (hours) {
    const beyond = { "Make-whole, of no one period": summed(onDays("make_whole")) };
    fillTelling("telling-hours", periodEntries, "period", (period) => periodLabel(hours, period), beyond);
  }
  part("difference").ariaBusy = "false";
}

keepShown(showDifference, "one-rule", "other-rule");
