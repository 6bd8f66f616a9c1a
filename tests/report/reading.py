"""Reading a report in the browser."""


def traces(page, selector):
    """What a chart shows: each visible trace's value in each period."""
    found = page.locator(selector).first.evaluate("chart => chart.data")
    return {trace["name"]: trace["y"][1:-1] for trace in found if trace.get("visible", True) is True}


def rows(page, table):
    """The cells of each row that are shown and not empty."""
    return [
        [cell for cell in row.split("\t") if cell.strip()]
        for row in page.locator(f"{table} tbody tr").all_inner_texts()
    ]


def causes(page):
    return rows(page, "#price-causes")
