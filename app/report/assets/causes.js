// What app/report/causes.py packs: the parts of any zone's price. Rules, zones and periods are known by their numbers.

// A part below this share of the figures that it comes from is only their rounding.
const LEAST_SHARE = 1e-5;

class PriceCauses {
  constructor(packed, ledger) {
    Object.assign(this, packed);
    this.ledger = ledger;
  }

  // For each period, the price and its two parts.
  split(rule, zone) {
    const energies = Array.from(rowOf(this.rules[rule].energy, zone), sixDigits);
    return this.ledger.pricesOf(zone, rule).map((price, period) => (
      { price, energy: energies[period], congestion: sixDigits(price - energies[period]) }
    ));
  }

  mostCongestedPeriod(rule, zone) {
    const sizes = this.split(rule, zone).map((parts) => Math.abs(parts.congestion));
    return sizes.indexOf(Math.max(...sizes));
  }

  // The limits that move this price, those that move it most first, and what they leave of its congestion.
  explain(rule, zone, period) {
    const price = rowOf(this.ledger.rules[rule].prices, zone)[period];
    const energy = rowOf(this.rules[rule].energy, zone)[period];
    const binding = this.bindingLimits(rule, zone, period);
    const least = LEAST_SHARE * Math.max(Math.abs(price), Math.abs(energy), sum(binding.map((each) => Math.abs(each.adds))));
    const limits = binding.filter((each) => Math.abs(each.adds) > least);
    limits.sort((one, other) => Math.abs(other.adds) - Math.abs(one.adds));
    const congestion = price - energy;
    const rest = congestion - sum(binding.map((each) => each.adds));
    return { price, energy, congestion, limits, rest: Math.abs(rest) > least ? rest : 0 };
  }

  bindingLimits(rule, zone, period) {
    const found = this.rules[rule];
    const shares = this.sharesOfIsland(zone, period);
    return [...found.period.keys()].filter((at) => found.period[at] === period).map((at) => {
      const factors = rowOf(this.shiftFactors, found.cause[at], data.zones.length);
      const shiftFactor = factors[zone] - sum(shares.map((share, other) => share * factors[other]));
      const shadowPrice = found.shadowPrice[at];
      return { ...this.limits[found.cause[at]], shadowPrice, shiftFactor, adds: shadowPrice * shiftFactor };
    });
  }

  // Each zone's weight in this one's energy part, as in app/market/price_parts.py.
  sharesOfIsland(zone, period) {
    const island = (each) => rowOf(this.islands, each)[period];
    const members = data.zones.map((_, other) => Number(island(other) === island(zone)));
    const consumed = members.map((member, other) => member * rowOf(this.consumed, other)[period]);
    const weights = consumed.some(Boolean) ? consumed : members;
    const total = sum(weights);
    return weights.map((weight) => weight / total);
  }
}

const causesReady = Promise.all([unpackedScript("causes"), ledgerReady]).then((both) => new PriceCauses(...both));
