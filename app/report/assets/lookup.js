// Finding an agent, a load or a participant, and showing what it is paid under each rule.

// A subject is what can be looked up: `{ name, entry }` or `{ name, participant }`.
const isParticipant = (subject) => "participant" in subject;

class Lookup {
  constructor(ledger) {
    this.ledger = ledger;
    const blocks = Object.entries(ledger.families).flatMap(([entry, names]) => (
      names.slice(1).map((name) => ({ name, entry: Number(entry) }))
    ));
    this.subjects = [
      ...ledger.participants.map((name, participant) => ({ name, participant })),
      ...ledger.ids.map((name, entry) => ({ name, entry })),
      ...blocks,
    ];
    this.search = searchAmong(this.subjects);
  }

  offer(text) {
    const found = this.search(text);
    const list = found.length ? this.buttons(found) : ["No agent, load or participant has that in its name."];
    document.getElementById("matches").replaceChildren(...list);
  }

  buttons(subjects) {
    const caption = (subject) => (isParticipant(subject) ? [subject.name, " ", element("small", "participant")] : [subject.name]);
    return choices(subjects, caption, (subject) => this.choose(subject));
  }

  // The choice is kept in the browser's history, so that Back returns to it.
  choose(subject) {
    history.replaceState({ name: subject.name, isParticipant: isParticipant(subject) }, "");
    this.show(subject);
  }

  lastChosen() {
    const { state } = history;
    return state && this.subjects.find((each) => each.name === state.name && isParticipant(each) === state.isParticipant);
  }

  subjectOf(entry) { return { name: this.ledger.ids[entry], entry }; }

  show(subject) {
    const { ledger } = this;
    const entries = isParticipant(subject) ? ledger.entriesOf(subject.participant) : [subject.entry];
    const [about, related] = isParticipant(subject) ? this.aboutParticipant(entries) : this.aboutEntry(subject.entry);
    document.getElementById("subject").textContent = isParticipant(subject) ? subject.name : ledger.ids[subject.entry];
    document.getElementById("about").textContent = about.join(" · ");
    document.getElementById("related").replaceChildren(...this.buttons(related));
    const agents = entries.filter((entry) => !ledger.isLoad(entry));
    this.fillAccount(entries, agents);
    this.linkStatements(subject);
    const schedules = ledger.schedules(agents.length ? agents : entries);
    const scales = sharedScales(schedules);
    document.querySelectorAll("#schedules figure").forEach((figure, rule) => {
      figure.querySelector(".note").textContent = schedules[rule].subject ?? "";
      drawSchedule(figure.querySelector(".schedule"), schedules[rule], scales);
    });
  }

  aboutEntry(entry) {
    const { ledger } = this;
    const [family, product, participant] = [ledger.families[entry], ledger.product[entry], ledger.participant[entry]];
    const about = [
      ledger.kindOf(entry),
      family && `${counted(family.length, "block")}, summed`,
      product >= 0 && ledger.products.length > 1 && (family ? "the first in " : "") + ledger.products[product].join(" "),
    ];
    return [about.filter(Boolean), participant < 0 ? [] : [this.subjects[participant]]];
  }

  aboutParticipant(entries) {
    const loads = entries.filter((entry) => this.ledger.isLoad(entry)).length;
    const agents = entries.length - loads;
    const about = ["participant", agents && `${counted(agents, "agent")}, summed`, loads && counted(loads, "load")];
    return [about.filter(Boolean), this.byLoss(entries).map((entry) => this.subjectOf(entry))];
  }

  // Those with the largest shortfall under any rule come first, and then those with the largest lost opportunity.
  byLoss(entries) {
    const losses = entries.map((entry) => {
      const accounts = data.rules.map((_, rule) => this.ledger.account([entry], rule));
      const [shortfall, loc] = ["shortfall", "loc"].map((name) => Math.max(...accounts.map((each) => each[name])));
      return { entry, shortfall, loc };
    });
    return losses.sort((one, other) => other.shortfall - one.shortfall || other.loc - one.loc).map((each) => each.entry);
  }

  // A part that comes to nothing under every rule has no row.
  fillAccount(entries, agents) {
    const accounts = data.rules.map((_, rule) => this.ledger.account(entries, rule));
    const figures = (name) => accounts.map((account) => amount(account[name]));
    const whole = (label, name) => tableRow(label, figures(name));
    const part = (label, cells) => (cells.some((cell) => cell !== "0") ? [tableRow(label, cells, "part")] : []);
    const agentRows = [
      whole("Revenue", "revenue"),
      ...part("from energy", figures("energyRevenue")),
      ...part("from reserves", figures("reserveRevenue")),
      whole("Cost", "cost"),
      ...this.ledger.costsOf(agents).flatMap(({ name, cost }) => part(name, accounts.map(() => amount(cost)))),
      whole("Profit", "profit"),
      whole("Shortfall", "shortfall"),
      whole("Best possible profit", "bestProfit"),
      whole("Lost opportunity cost", "loc"),
    ];
    const ifAny = (label, name) => (figures(name).some((cell) => cell !== "0") ? [whole(label, name)] : []);
    const consumerRows = [
      ...(agents.length < entries.length ? [whole("Bill for energy", "bill")] : ifAny("Bill for energy", "bill")),
      ...ifAny("Credit for fixed injections", "injectionCredit"),
      ...ifAny("Share of the uplift", "upliftShare"),
    ];
    // The network and the shortage, which have no product of their own, are sent no bill.
    const dueRows = this.ledger.product[entries[0]] < 0 ? [] : [whole("Due to it", "due")];
    document.querySelector("#account tbody").replaceChildren(...(agents.length ? agentRows : []), ...consumerRows, ...dueRows);
  }

  // Only a service has statements.
  linkStatements(subject) {
    const pricings = document.getElementById("pricings")?.getAttribute("href");
    if (!pricings || !isParticipant(subject)) return;
    const links = data.rules.map((rule) => Object.assign(element("a", "CSV"), {
      href: `${pricings}/${rule.name}/statement.csv?${new URLSearchParams({ participant: subject.name })}`,
      ariaLabel: `The statement under ${rule.name}, as CSV`,
    }));
    document.querySelector("#account tbody").append(tableRow("Statement", links));
  }
}

const lookupReady = ledgerReady.then((ledger) => new Lookup(ledger));
whenSearched("search", "matches", async (text) => (await lookupReady).offer(text));
lookupReady.then((lookup) => {
  const section = document.getElementById("lookup");
  document.querySelectorAll("button[data-entry]").forEach((button) => button.addEventListener("click", () => {
    lookup.choose(lookup.subjectOf(Number(button.dataset.entry)));
    section.scrollIntoView();
  }));
  lookup.show(lookup.lastChosen() ?? lookup.subjectOf(Number(section.dataset.first)));
  section.ariaBusy = "false";
});
