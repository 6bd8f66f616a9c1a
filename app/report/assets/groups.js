// One figure of the accounts under every rule, summed by a label. It shows what app/report/groups.py packs.

unpackedScript("group-sums").then((sums) => {
  const [key, figure] = ["group-key", "group-figure"].map((id) => document.getElementById(id));
  function show() {
    const { names, figures } = sums[key.value];
    const cells = (row) => Array.from(rowOf(figures, figure.value * names.length + row, data.rules.length), (each) => amount(each));
    document.querySelector("#group-accounts tbody").replaceChildren(...names.map((name, row) => tableRow(name, cells(row))));
  }
  follow(key, show);
  follow(figure, show);
  document.getElementById("groups").ariaBusy = "false";
});
