// Saving a chart as a picture that can be read without its page: with a title, a legend and its units.
const PICTURE_PX = { width: 1100, leastHeight: 560, scale: 2 };
const LONGEST_TITLE = 110;
const LONGEST_FILE_NAME = 120;

const tidy = (text) => text.replace(/\s+/g, " ").trim();
const fitted = (text) => plain(text.length > LONGEST_TITLE ? `${text.slice(0, LONGEST_TITLE - 1)}…` : text);

// The headings and the menus that stand above the chart in its section. Those of another figure are not its own.
function captionOf(chart) {
  const isAbove = (part) => chart.compareDocumentPosition(part) & Node.DOCUMENT_POSITION_PRECEDING;
  const isOwn = (part) => (part.closest("figure")?.contains(chart) ?? true) && !part.closest("[hidden]");
  const above = (selector) => [...chart.closest("section").querySelectorAll(selector)].filter(isAbove).filter(isOwn);
  const chosen = (menu) => `${menu.labels[0].firstChild.textContent.replace("Show", "")} ${menu.selectedOptions[0].text}`;
  const headings = above("h2, h3").map((heading) => tidy(heading.textContent));
  return {
    title: headings.join(": "),
    details: [document.querySelector("h1").textContent, ...above("select").map(chosen)].map(tidy).join(" · "),
  };
}

// It shows what the reader sees: the same zoom, and none of the lines that were clicked away.
function pictureOf(chart) {
  const { title, details } = captionOf(chart);
  const traces = chart.data.filter((trace) => (trace.visible ?? true) === true);
  const layout = {
    ...structuredClone(chart.layout),
    title: { text: fitted(title), subtitle: { text: fitted(details) }, x: 0.02, font: { size: 18, color: "#1b2533" } },
    margin: { l: 24, r: 24, t: 84, b: 24 },
    showlegend: traces.some((trace) => trace.name && !["box", "heatmap"].includes(trace.type)),
  };
  for (const [name, text] of Object.entries(chart.unshownTitles)) layout[name] = { ...layout[name], title: { text } };
  return { data: traces, layout };
}

function savePicture(chart) {
  const { title, details } = captionOf(chart);
  const filename = `${title} ${details}`.replace(/[^\p{L}\p{N}_]+/gu, "-").slice(0, LONGEST_FILE_NAME);
  const { width, leastHeight, scale } = PICTURE_PX;
  const height = Math.max(leastHeight, chart.clientHeight + 100);
  return Plotly.downloadImage(pictureOf(chart), { format: "png", filename, width, height, scale });
}

// `unshownTitles` has those of the axes that have no room for one on the page.
function offerPicture(chart, unshownTitles) {
  chart.unshownTitles = unshownTitles;
  if (chart.nextElementSibling?.matches(".save-picture")) return;
  const button = Object.assign(document.createElement("button"), { className: "save-picture", type: "button" });
  button.append("Save as a picture");
  button.addEventListener("click", () => savePicture(chart));
  chart.after(button);
}
