// What app/report/ledger.py packs. An entry is an agent or a load, and is known by its number.

class Ledger {
  constructor({ names, ...arrays }) {
    Object.assign(this, names, arrays);
    for (const schedules of [this.cleared, ...this.rules.map((rule) => rule.preferred)]) {
      schedules.rowOf = new Int32Array(this.ids.length).fill(-1);
      schedules.entries.forEach((entry, row) => { schedules.rowOf[entry] = row; });
    }
  }

  kindOf(entry) { return this.kinds[this.kind[entry]]; }

  isLoad(entry) { return entry >= this.cost.length; }

  entriesOf(participant) { return [...this.ids.keys()].filter((entry) => this.participant[entry] === participant); }

  // The sums over these entries. Each agent's loss counts on its own, as it does in a make-whole payment.
  account(entries, ruleIndex) {
    const rule = this.rules[ruleIndex];
    const sums = { revenue: 0, reserveRevenue: 0, cost: 0, shortfall: 0, loc: 0 };
    Object.assign(sums, { bill: 0, loadBill: 0, injectionCredit: 0, upliftShare: 0 });
    for (const entry of entries) {
      sums.bill += rule.bill[entry];
      sums.upliftShare += rule.upliftShare[entry];
      if (this.isLoad(entry)) {
        sums.loadBill += rule.bill[entry];
        sums.injectionCredit += rule.injectionCredit[entry];
      } else {
        sums.revenue += rule.revenue[entry];
        sums.reserveRevenue += rule.reserveRevenue[entry];
        sums.cost += this.cost[entry];
        sums.shortfall += Math.max(0, this.cost[entry] - rule.revenue[entry]);
        sums.loc += rule.loc[entry];
      }
    }
    const profit = sums.revenue - sums.cost;
    const due = sums.revenue + sums.injectionCredit - sums.loadBill + sums.shortfall - sums.upliftShare;
    return { ...sums, due, energyRevenue: sums.revenue - sums.reserveRevenue, profit, bestProfit: profit + sums.loc };
  }

  // The parts of these agents' summed cost, which are the same under every rule.
  costsOf(agents) {
    return this.costParts.map(({ name, costs }) => ({ name, cost: sum(agents.map((agent) => costs[agent])) }));
  }

  // A zone's number is that of its product too.
  pricesOf(product, ruleIndex) { return Array.from(rowOf(this.rules[ruleIndex].prices, product), sixDigits); }

  schedules(entries) { return this.rules.map((_, rule) => this.schedule(entries, rule)); }

  // The summed schedules of these entries, with their price if they all answer to the same.
  schedule(entries, ruleIndex) {
    const rule = this.rules[ruleIndex];
    if (entries[0] in rule.orderless) return rule.orderless[entries[0]];
    const cleared = () => this.cleared;
    const preferred = (entry) => (rule.preferred.rowOf[entry] < 0 ? this.cleared : rule.preferred);
    const product = this.product[entries[0]];
    const sharePrice = entries.every((entry) => this.product[entry] === product);
    return {
      cleared: summed(entries, cleared, "injection"),
      preferred: summed(entries, preferred, "injection"),
      clearedReserve: this.cleared.reserve && summed(entries, cleared, "reserve"),
      preferredReserve: this.cleared.reserve && summed(entries, preferred, "reserve"),
      price: sharePrice ? this.pricesOf(product, ruleIndex) : null,
    };
  }
}

function summed(entries, schedulesOf, field) {
  const sums = periods.map(() => 0);
  for (const entry of entries) {
    const schedules = schedulesOf(entry);
    rowOf(schedules[field], schedules.rowOf[entry]).forEach((mw, period) => { sums[period] += mw; });
  }
  return sums.map(sixDigits);
}

const ledgerReady = unpackedScript("ledger").then((all) => new Ledger(all));
