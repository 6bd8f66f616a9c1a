"""Reading a page in the browser."""

HOSTILE = '</script><img src=x onerror="window.hacked=1"><a href="x">{{7*7}}%{x}</a>'
WIDTHS = {"phone": 375, "desktop": 1280}


def cells(page, table, label):
    return page.locator(f"{table} tr", has=page.get_by_text(label, exact=True)).locator("td").all_inner_texts()


def plotted(page, chart, axis):
    return {trace["name"]: trace[axis] for trace in page.locator(chart).evaluate("chart => chart.data")}


def saved_picture(page, chart):
    """Press the chart's button. The answer is the file's name, and every text in the picture."""
    with page.expect_download() as download:
        page.locator(f"{chart} + .save-picture").first.click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")
    # A PNG cannot be read, so the same figure is drawn once more as SVG.
    texts = page.locator(chart).first.evaluate(
        """async (chart) => {
          const svg = await Plotly.toImage(pictureOf(chart), { format: "svg", width: 1100, imageDataOnly: true });
          const drawn = new DOMParser().parseFromString(svg, "image/svg+xml");
          return [...drawn.querySelectorAll("text")].map((text) => text.textContent);
        }"""
    )
    return download.value.suggested_filename, set(texts)


def photograph(page, stem):
    """A screenshot at each width, at none of which the page may scroll sideways."""
    for device, width in WIDTHS.items():
        page.set_viewport_size({"width": width, "height": 900})
        for _ in range(100):
            if fits := page.evaluate("document.documentElement.scrollWidth <= innerWidth"):
                break
            # Charts follow the window a moment later.
            page.wait_for_timeout(100)
        page.screenshot(path=f"{stem}-{device}.png", full_page=True)
        assert fits, device
