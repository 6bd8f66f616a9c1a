// The mapping is an import option like the others, and so holds for every draft. The menus edit its text.
const mappingBox = readingForm.elements.mapping;
const MAPPING_FILE = /\.mapping(-\d+)?\.json$/i;
let lastMapping = "";

// Headings are the user's own text, so they are kept in objects that inherit no names.
const bare = (properties = {}) => Object.assign(Object.create(null), properties);
const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

// Text that is no mapping is refused by the service, which says why. Nothing can then be chosen.
function currentMapping() {
  try {
    const found = JSON.parse(mappingBox.value || "{}", (_, value) => (isObject(value) ? bare(value) : value));
    return isObject(found) ? found : bare();
  } catch {
    return bare();
  }
}

function setMapping(text) {
  mappingBox.value = text;
  showMappingButtons();
  return readAndPropose();
}

function showMappingButtons() {
  const hasOne = mappingBox.value.trim() !== "";
  byId("mapping-buttons").hidden = drafts.length === 0 || (!hasOne && !drafts.some((draft) => draft.tables));
  byId("save-mapping").hidden = byId("forget-mapping").hidden = !hasOne;
  byId("reuse-mapping").hidden = hasOne || lastMapping === "";
}

const entryOf = (table) => currentMapping()[table.entry ?? table.table] ?? bare();
const hasHeading = (table, heading) => table.columns.some((column) => [column.key, column.heading].includes(heading));

// A table that shares an entry, such as *, gets one of its own, with what that said of its columns.
function ownEntry(mapping, table, tables) {
  const others = tables.filter((other) => other !== table && other.entry === table.entry);
  if (table.entry === null || others.length === 0 || table.table in mapping) {
    return mapping[table.table in mapping ? table.table : table.entry ?? table.table] ??= bare();
  }
  const shared = mapping[table.entry];
  const own = mapping[table.table] = bare(shared);
  for (const part of ["columns", "values"].filter((each) => shared[each])) {
    const about = (users) => Object.entries(shared[part]).filter(([heading]) => users.some((each) => hasHeading(each, heading)));
    [own[part], shared[part]] = [[table], others].map((users) => bare(Object.fromEntries(about(users))));
  }
  return own;
}

function changeMapping(table, tables, change) {
  const mapping = currentMapping();
  change(ownEntry(mapping, table, tables));
  setMapping(JSON.stringify(mapping));
}

byId("save-mapping").addEventListener("click", () => {
  const text = `${JSON.stringify(currentMapping(), null, 2)}\n`;
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  element("a", { href, download: `${drafts[0]?.fileName ?? "tables"}.mapping.json` }).click();
  URL.revokeObjectURL(href);
});
byId("load-mapping").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  if (file) setMapping(await file.text());
  target.value = "";
});
byId("reuse-mapping").addEventListener("click", () => setMapping(lastMapping));
byId("forget-mapping").addEventListener("click", () => {
  lastMapping = mappingBox.value;
  setMapping("");
});
