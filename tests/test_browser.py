"""What users see in real JupyterLab, in headless Chromium."""

import nbformat
import pytest

from scripts import browser

pytestmark = pytest.mark.skipif(
    not browser.chromium(), reason="no Chromium on the PATH; install it, or name it in $CHROMIUM"
)
NOTEBOOKS = browser.ROOT / "notebooks"


def assert_follows_a_drag(page, label, field):
    x, y = browser.grab(page, label)
    before = page.locator(browser.PICTURE).evaluate("canvas => canvas.toDataURL()")
    page.mouse.move(x - 25, y)
    # The button is still down: the picture must follow during the drag.
    page.wait_for_selector(f'.bm-notebook code:has-text("{field}=")')
    assert page.locator(browser.PICTURE).evaluate("canvas => canvas.toDataURL()") != before
    page.mouse.up()


def test_the_explorer_in_jupyterlab():
    with browser.lab(NOTEBOOKS / "00_explorer.ipynb", height=1400) as page:
        page.wait_for_selector(".jp-RenderedImage img")  # a picture, before anything has run
        browser.command(page, "notebook:run-all-cells")
        labels = {"kappa": "herding κ", "p": "switching p", "theta": "memory θ", "nu": "ratio ν"}
        for field, label in labels.items():
            assert_follows_a_drag(page, label, field)
        assert page.locator(browser.PICTURE).count() == 1

        page.set_viewport_size({"width": 1280, "height": 3500})
        page.get_by_role("heading", name="Exercise 1").wait_for()
        solution = page.locator(".jp-RenderedMarkdown p", has_text="They survive.")
        assert not solution.is_visible()
        page.locator(".jp-showHiddenCellsButton").first.click()
        solution.wait_for()


def test_running_a_cell_again_closes_its_earlier_explorer(tmp_path):
    source = (
        "import bubblemodel as bm, ipywidgets\nbm.explorer(days=200)\n"
        "n = globals().get('n', 0) + 1\n"
        "print(f'run {n}: {len(ipywidgets.widgets.widget._instances)} widgets')"
    )
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    book.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(book, tmp_path / "again.ipynb")
    with browser.lab(tmp_path / "again.ipynb") as page:
        counts = []
        for run in (1, 2, 3):
            browser.command(page, "notebook:run-all-cells")
            counts.append(page.get_by_text(f"run {run}: ").inner_text().split()[2])
        assert len(set(counts)) == 1
