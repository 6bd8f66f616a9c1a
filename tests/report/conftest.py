import pytest

from app.report.page import render_report


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, which must raise no error and ask for nothing else."""
    page = browser.new_page(offline=True)
    trouble = []
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    # A blob is made in the page, as a chart's picture is.
    page.on(
        "request", lambda to: to.url.endswith("report.html") or to.url.startswith("blob:") or trouble.append(to.url)
    )

    def show(results, width=1360):
        (file := tmp_path / "report.html").write_text(render_report(results), encoding="utf-8")
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(file.as_uri())
        page.wait_for_selector("[aria-busy=true]", state="detached")
        return page

    yield show
    page.close()
    assert trouble == []
