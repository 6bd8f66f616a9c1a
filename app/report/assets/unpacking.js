// Unpacks what app/report/packing.py packs.

const unpackedScript = (id) => unpacked(JSON.parse(document.getElementById(id).textContent));

async function unpacked(value) {
  if (value === null || typeof value !== "object") return value;
  if (Array.isArray(value)) return Promise.all(value.map(unpacked));
  if ("deflated" in value) return inflated(value);
  const fields = Object.entries(value).map(async ([name, field]) => [name, await unpacked(field)]);
  return Object.fromEntries(await Promise.all(fields));
}

async function inflated({ type, deflated }) {
  const text = atob(deflated);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index += 1) bytes[index] = text.charCodeAt(index);
  const content = new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
  return type === "JSON" ? content.json() : new window[`${type}Array`](await content.arrayBuffer());
}

// Most tables have a column for each period.
const rowOf = (table, row, columns = data.periods) => table.subarray(row * columns, (row + 1) * columns);
// Further digits of a Float32 are noise.
const sixDigits = (value) => Number(value.toPrecision(6));
const sum = (values) => values.reduce((total, value) => total + value, 0);
