// A spreadsheet's reading: each table with its first rows, and a menu over every column.
const MENUS = JSON.parse(byId("drafts").dataset.menus);
const [LEAVE_OUT, TYPED] = ["\u0000leave out", "\u0000typed"];
const COLUMNS_SHOWN = 100;

const option = (value, label = value, title = "") => element("option", { value, title }, label);
const doubtsOf = (part) => part.doubt?.split("\n") ?? [];
const allDoubts = (table) => [table, ...table.columns].flatMap(doubtsOf);

// A menu that shows `current` even if it is none of its options.
function menu(label, options, current, choose) {
  const made = element("select", { ariaLabel: label }, ...options);
  if (!options.some((each) => each.value === current)) made.prepend(option(current));
  made.value = current;
  made.addEventListener("change", () => {
    const chosen = made.value;
    if (choose(chosen) === false) made.value = current;
  });
  return made;
}

function tickBox(label, checked, choose) {
  const box = element("input", { type: "checkbox", checked, ariaLabel: label });
  box.addEventListener("change", () => choose(box.checked));
  return element("label", { className: "tick" }, box, label);
}

// `Pmin (p.u.)` is the meaning Pmin, in the unit p.u.
function meaningAndUnit(heading) {
  const [, meaning, unit] = heading.match(/^(.*?)(?:\s*\(([^()]*)\))?$/s);
  return [meaning, unit ?? ""];
}

function columnMenus(table, column, change) {
  const said = entryOf(table).columns?.[column.key];
  const heading = column.read_as ?? (typeof said === "string" && said !== "?" ? said : null);
  const [meaning, unit] = heading === null ? [column.doubt || said === undefined ? "" : LEAVE_OUT, ""] : meaningAndUnit(heading);
  const { columns, series_units: seriesUnits } = MENUS[table.holds];
  const readAs = (text) => change((entry) => { (entry.columns ??= bare())[column.key] = text; });
  const typed = (question, example, use) => {
    const text = prompt(question, example)?.trim();
    return text ? use(text) : false;
  };

  const meanings = [
    ...(meaning === "" ? [option("", column.doubt ? "Choose…" : "Not read")] : []),
    option(LEAVE_OUT, "Leave out"),
    ...columns.map((each) => option(each.heading, each.heading, each.meaning)),
    ...table.choices.map((each) => option(each)),
    option(TYPED, "Another heading…"),
  ];
  const meaningMenu = menu(`Meaning of ${column.key}`, meanings, meaning, (chosen) => (
    chosen === TYPED ? typed(`Read “${column.key}” as:`, heading ?? "", readAs) : readAs(chosen === LEAVE_OUT ? null : chosen)
  ));

  const known = columns.find((each) => each.heading === meaning);
  const units = heading === null ? [] : known?.units ?? seriesUnits;
  const inUnit = (text) => readAs(`${meaning} (${text})`);
  const unitMenu = units.length > 0 && menu(
    `Unit of ${column.key}`,
    [...units.map((each) => option(each)), option(TYPED, "Another unit…")],
    unit,
    (chosen) => (chosen === TYPED ? typed(`The unit of “${column.key}”:`, "p.u. of 100 MW", inUnit) : inUnit(chosen)),
  );

  const canConfirm = column.doubt && column.read_as && column.wrong_cells.length === 0 && said !== column.read_as;
  const confirmation = canConfirm && element("button", { type: "button", ariaLabel: `Confirm ${column.key}` }, "This is right");
  if (confirmation) confirmation.addEventListener("click", () => readAs(column.read_as));
  return [meaningMenu, unitMenu, confirmation];
}

// The cells that a column has few of, or that are in doubt, can be replaced or have their rows left out.
function cellEditor(table, column, change) {
  const said = entryOf(table).values?.[column.key] ?? bare();
  const cells = [...new Set([...column.wrong_cells, ...Object.keys(said), ...column.cells])];
  if (cells.length === 0) return null;
  const replace = (cell, meant) => change((entry) => {
    const values = (entry.values ??= bare())[column.key] ??= bare();
    if (meant === undefined) delete values[cell];
    else values[cell] = meant;
  });
  const rows = cells.map((cell) => {
    const [name, isLeftOut] = [cell || "(empty)", said[cell] === null];
    const value = isLeftOut || said[cell] === "?" ? cell : said[cell] ?? cell;
    const box = element("input", { value, disabled: isLeftOut, maxLength: 200, ariaLabel: `Read ${name} of ${column.key} as` });
    box.addEventListener("change", () => replace(cell, box.value === cell ? undefined : box.value));
    const leaving = tickBox("Leave its rows out", isLeftOut, (isTicked) => replace(cell, isTicked ? null : undefined));
    leaving.firstChild.ariaLabel = `Leave out the rows with ${name} in ${column.key}`;
    return element("li", {}, element("b", {}, name), box, leaving);
  });
  const open = column.wrong_cells.length > 0 || Object.keys(said).length > 0;
  return element("details", { className: "cells", open }, element("summary", {}, "Change cells"), element("ul", {}, ...rows));
}

function gridOf(table, change) {
  const columns = table.columns.filter((column, index) => index < COLUMNS_SHOWN || column.doubt);
  const row = (tag, content) => element("tr", {}, ...columns.map((column) => {
    const className = column.doubt ? "doubted" : column.read_as ? "" : "unread";
    return element(tag, { className }, ...[content(column)].flat());
  }));
  const samples = Array.from({ length: Math.max(0, ...columns.map((column) => column.samples.length)) }, (_, index) => (
    row("td", (column) => column.samples[index])
  ));
  const named = row("th", (column) => [column.doubt && element("span", { role: "img", ariaLabel: "In doubt:" }, "⚠ "), column.key]);
  const head = element("thead", {}, table.holds && row("td", (column) => columnMenus(table, column, change)), named);
  const foot = table.holds && element("tfoot", {}, row("td", (column) => cellEditor(table, column, change)));
  const more = table.columns.length - columns.length;
  return [
    element("div", { className: "sheet", tabIndex: 0, ariaLabel: `The first rows of ${table.table}` },
      element("table", {}, head, element("tbody", {}, ...samples), foot)),
    more > 0 && element("p", { className: "note" }, `${counted(more, "more column")} with no doubt are not shown.`),
  ];
}

function tableOf(table, tables) {
  const change = (edit) => changeMapping(table, tables, edit);
  const setting = (name, value) => change((entry) => { entry[name] = value; });
  const isOpen = table.holds === null && table.doubt;
  const kinds = [...(isOpen ? [option("", "Choose…")] : []), option(LEAVE_OUT, "Leave out"), ...Object.keys(MENUS).map((each) => option(each))];
  const holds = menu(`What ${table.table} holds`, kinds, table.holds ?? (isOpen ? "" : LEAVE_OUT), (chosen) => (
    setting("holds", chosen === LEAVE_OUT ? null : chosen)
  ));
  const { rest, transposed } = entryOf(table);
  const doubts = allDoubts(table);
  return element("div", { className: `table${doubts.length ? " doubted" : ""}` },
    element("div", { className: "table-head" },
      element("b", {}, table.table), element("span", { className: "note" }, counted(table.rows, "row")), holds,
      table.holds && tickBox("Leave out the columns that are not read", rest === "ignore", (on) => setting("rest", on ? "ignore" : undefined)),
      tickBox("Headings run down the first column", transposed === true, (on) => setting("transposed", on || undefined))),
    ...gridOf(table, change),
    doubts.length > 0 && element("div", { className: "doubts" }, list(doubts)));
}

// Only while it is open, since a study may have hundreds of files. The place and the focus outlast each reading.
function showTables({ card, tables }) {
  const place = card.querySelector(".tables");
  const body = place.lastElementChild;
  place.hidden = !tables;
  const scrolls = new Map([...body.querySelectorAll(".sheet")].map((each) => [each.ariaLabel, each.scrollLeft]));
  const focused = body.contains(document.activeElement) && document.activeElement;
  const focusedTable = focused && [...body.children].findIndex((each) => each.contains(focused));
  body.replaceChildren(...(place.open && tables ? tables.map((table) => tableOf(table, tables)) : []));
  for (const sheet of body.querySelectorAll(".sheet")) {
    sheet.scrollLeft = scrolls.get(sheet.ariaLabel) ?? (sheet.querySelector(".doubted")?.offsetLeft ?? 0) - sheet.clientWidth / 4;
  }
  const controls = focused ? [...body.children[focusedTable]?.querySelectorAll("select, input") ?? []] : [];
  controls.find((each) => each.ariaLabel === focused.ariaLabel)?.focus({ preventScroll: true });
}
