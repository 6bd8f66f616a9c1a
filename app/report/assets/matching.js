// Searching as people type: any part of a name, in any case, with or without accents.

// Letters that Unicode does not take apart into a plain letter and a mark, and the Greek sigma that ends a word.
const PLAIN_LETTERS = {
  ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ħ: "h", ı: "i", ς: "σ", "’": "'",
};
const SPECIAL_LETTER = new RegExp(`[${Object.keys(PLAIN_LETTERS).join("")}]`, "g");
const ACCENT = /[\u0300-\u036f]/g;

// The form in which texts are compared: `folded(name).includes(folded(typed))`.
function folded(text) {
  const bare = text.normalize("NFKD").toLowerCase().replace(ACCENT, "");
  return bare.replace(SPECIAL_LETTER, (letter) => PLAIN_LETTERS[letter]).replace(/\s+/g, " ").trim();
}

// A function from what is typed to the items whose `name` holds it.
// Whole names come first, then those that begin with it, then the rest.
function searchAmong(items) {
  const names = items.map((item) => folded(item.name));
  return (typed) => {
    const wanted = folded(typed);
    const [exact, whole, beginning, holding] = [[], [], [], []];
    names.forEach((name, index) => {
      const [at, item] = [name.indexOf(wanted), items[index]];
      if (item.name === typed) exact.push(item);
      else if (name === wanted) whole.push(item);
      else if (at >= 0) (at === 0 ? beginning : holding).push(item);
    });
    return exact.concat(whole, beginning, holding);
  };
}
