"""What users see in real JupyterLab, in headless Chromium."""

import base64
import io

import nbformat
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from scripts import browser
from scripts.watcher import NOTEBOOKS

expect.set_options(timeout=60_000)
MARKET = "import bubblemodel as bm\nmarket = bm.explorer()\nmarket"
RECKLESS = """import bubblemodel as bm
class Reckless(bm.Params):
    nerve: float = bm.parameter(0.0, 0, 1, "<b>more</b> in the asset")
    def share(self, day):
        return self.x + self.nerve * (day.t > 99)
Reckless.__name__ = "<i>Reckless</i>"
"""


@pytest.fixture(scope="module")
def lab(chromium, lab_server):
    lab = browser.Lab(browser.new_page(chromium, 1366, 660), *lab_server)
    yield lab
    lab.close()


@pytest.fixture
def page(lab):
    # What is left of a laptop's 768 pixels under a browser's own bars.
    lab.page.set_viewport_size({"width": 1366, "height": 660})
    return lab.page


def slider(page, name):
    return page.locator(f"input[id$=slider-{name}]")


def box(page, name):
    return page.locator(f"input[id$=box-{name}]")


def code(page):
    """The line under the explorer, which comes from the kernel."""
    return page.locator(".bm-notebook > code")


def waiting_for(gate):
    return f"import os, time\nwhile not os.path.exists({str(gate)!r}): time.sleep(0.05)"


def test_the_first_notebook(lab, page):
    page.set_viewport_size({"width": 1280, "height": 3500})
    lab.open(NOTEBOOKS[0])
    page.wait_for_selector(".jp-RenderedImage img")  # a picture, before anything has run
    lab.command("notebook:run-all-cells")
    for name in ("kappa", "p", "theta", "nu"):
        before = browser.picture(page)
        x = browser.handle(page, name)[0] - slider(page, name).bounding_box()["x"]
        # Hovering waits for the slider to stand still, as JupyterLab scrolls while outputs arrive.
        slider(page, name).hover(position={"x": x, "y": 8})
        page.mouse.down()
        slider(page, name).hover(position={"x": x - 25, "y": 8})
        # The button is still down: the picture and Python must follow during the drag.
        assert browser.picture(page) != before
        expect(code(page)).to_contain_text(f"{name}=")
        page.mouse.up()
    assert page.locator(browser.PICTURE).count() == 1
    expect(page.locator(".bm-still")).to_be_hidden()

    solution = page.locator(".jp-RenderedMarkdown p", has_text="They survive.")
    assert not solution.is_visible()
    page.locator(".jp-showHiddenCellsButton").first.click()
    solution.wait_for()


def test_the_explorer_needs_no_answer_and_both_sides_end_up_the_same(lab, page, tmp_path):
    # Python's own picture is held up, as it is while Numba compiles.
    held_up = f"""import bubblemodel as bm
market = bm.explorer()
def figure(real=market._figure):
    exec({waiting_for(tmp_path / "open")!r})
    market.sliders["theta"].value = 0.9
    return real()
market._figure = figure
market"""
    lab.open(held_up, "display(*market.sliders.values())")
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(page.locator(".bm-story")).to_contain_text("3 bubbles")
    box(page, "kappa").fill("0.18")
    box(page, "kappa").press("Enter")
    expect(page.locator(".bm-story")).to_contain_text("no bubble")
    slider(page, "nu").press("ArrowDown")  # which JupyterLab would take for the next cell
    expect(page.locator(".bm-silence")).to_contain_text("Python has yet to hear")

    (tmp_path / "open").touch()
    expect(code(page)).to_contain_text("Params(kappa=0.18, theta=0.9, nu=0.95)")
    shown = [box(page, name).input_value() for name in ("kappa", "theta", "nu")]
    assert shown == ["0.18", "0.9", "0.95"]

    # Showing Python's own sliders rounds nothing, and they move the explorer.
    page.set_viewport_size({"width": 1366, "height": 1400})
    handles = page.locator(".noUi-handle, .ui-slider-handle")  # ipywidgets 8, or 7
    handles.nth(3).press("ArrowLeft")
    expect(box(page, "nu")).to_have_value("0.9")
    slider(page, "eta").press("ArrowRight")
    expect(page.locator(".widget-readout").nth(4)).to_have_text("0.1200")
    assert lab.value("market.run.params") == "Params(kappa=0.18, theta=0.9, nu=0.9, eta=0.12)"

    lab.start("market.close()")
    expect(page.locator(".bm-notebook, .bm-still")).to_have_count(0)
    lab.command("docmanager:save")
    saved = nbformat.read(lab.folder / lab.name, 4).cells[0].outputs
    assert "widget-view" not in str(saved)  # which would reopen as "model not found"


def test_a_variant_on_a_laptops_screen(lab, page):
    lab.run(RECKLESS + "bm.explorer(Reckless())")
    picture = page.locator(browser.PICTURE)
    width = picture.bounding_box()["width"]
    picture.hover(position={"x": 0.8 * width, "y": 20})
    page.mouse.down()
    picture.hover(position={"x": 0.5 * width, "y": 20})
    page.mouse.up()
    expect(code(page)).to_contain_text("window=(")
    page.keyboard.press("Escape")
    expect(code(page)).to_contain_text("run.plot()")

    slider(page, "nerve").press("End")
    expect(page.locator(".bm-words b")).to_contain_text("<i>Reckless</i>.share gave 1.3")
    room = page.locator(".jp-WindowedPanel-outer").bounding_box()["height"]
    assert page.locator(".bm-explorer").bounding_box()["height"] <= room
    assert page.locator(".bm-side").evaluate("side => side.scrollHeight <= side.clientHeight")

    # Running the cell again closes its earlier explorer.
    gc = "__import__('gc')"
    count = f"""sum(issubclass(type(w), __import__('ipywidgets').Widget) and w.comm is not None
        for w in {gc}.get_objects())"""
    before = lab.value(count)
    lab.command("notebook:run-all-cells")
    assert lab.value(count) == before


def test_a_rule_that_cannot_go_is_run_by_python(lab, page):
    lab.run("""import math, bubblemodel as bm
class Gamma(bm.Params):
    def share(self, day):
        return self.x / math.gamma(2.0)
bm.explorer(Gamma())""")
    expect(page.locator(".bm-notice")).to_contain_text("`return self.x / math.gamma(2.0)`")
    expect(page.locator(".bm-story")).to_contain_text("3 bubbles")
    slider(page, "kappa").press("Home")
    expect(page.locator(".bm-story")).to_contain_text("no bubble")


def test_python_takes_over_where_the_browser_gives_up(lab, page, tmp_path):
    lab.run("""import bubblemodel as bm
class Listing(bm.Params):
    def share(self, day):
        return self.x if self.kappa > 0.1 else ([self.x] * 2)[1]
market = bm.explorer(Listing())
market""")
    expect(page.get_by_role("button", name="Futures")).to_be_visible()
    slider(page, "kappa").press("Home")
    expect(page.locator(".bm-notice")).to_contain_text("([self.x] * 2)[1]")
    expect(page.locator(".bm-story")).to_contain_text("no bubble")
    expect(page.locator(".bm-words b")).to_be_empty()
    expect(box(page, "kappa")).to_have_value("0")
    with pytest.raises(RuntimeError, match="can't run in the browser"):
        lab.value(f"market.save({str(tmp_path / 'mine.html')!r})")


def test_an_error_in_a_rule_is_shown_once(lab, page):
    lab.run("""import bubblemodel as bm
class Faulty(bm.Params):
    def share(self, day):
        return (0.3, 0.3)[day.t]
bm.explorer(Faulty())""")
    expect(page.locator(".bm-words b")).to_contain_text("On day 2, Faulty.share")
    expect(page.locator(".jp-OutputArea-child", has_text="IndexError")).to_have_count(1)


def test_each_slider_of_the_mechanism_redraws_the_one_picture(lab, page):
    lab.run(nbformat.read(NOTEBOOKS[1], 4).cells[1].source)
    picture = page.locator(".jp-RenderedImage img")
    handles = page.locator(".noUi-handle")
    expect(handles).to_have_count(4, timeout=120_000)
    for handle in handles.all():
        before = picture.get_attribute("src")
        handle.press("ArrowLeft")
        expect(picture).not_to_have_attribute("src", before, timeout=120_000)
    expect(picture).to_have_count(1)


def test_uploads_small_large_and_oversized(lab, page, tmp_path):
    book = nbformat.read(NOTEBOOKS[6], 4)
    code = [cell.source for cell in book.cells if cell.cell_type == "code"]
    steps = [
        ("<b>small.csv", 600, 0, "has arrived. Run", "'Close': 600 prices"),
        ("large.csv", 700, 11 * 2**20, "has arrived. Run", "'Close': 700 prices"),
        ("huge.csv", 800, 51 * 10**6, "failed: it is over 50 MB", "The upload of huge.csv failed"),
        ("again.csv", 900, 0, "has arrived. Run", "'Close': 900 prices"),
    ]
    page.set_viewport_size({"width": 1280, "height": 2000})
    lab.open(*[source for source in code if "upload" in source])
    output = page.locator(".jp-OutputArea").last
    lab.command("notebook:run-all-cells")
    output.get_by_text("this is the bundled index").wait_for()
    for name, days, size, status, result in steps:
        table = {"Close": range(100, 100 + days), "Note": "x" * (size // days + 1)}
        dates = pd.bdate_range("2020-01-01", periods=days, name="Date")
        pd.DataFrame(table, dates).to_csv(tmp_path / name)
        page.get_by_label("Upload a file of prices").set_input_files(tmp_path / name)
        page.get_by_role("status").filter(has_text=f"{name} {status}").wait_for()
        lab.command("notebook:run-all-cells")
        output.get_by_text(result).wait_for()
        assert name in output.inner_text()
        assert "'S&P 500'" not in output.inner_text()


def dark(png):
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGBA")
    white = Image.new("RGBA", image.size, "white")
    return np.asarray(Image.alpha_composite(white, image).convert("L")) < 128


def test_a_restart_freezes_no_view_in_silence_and_a_saved_picture_is_as_it_was_left(lab, page):
    """This comes last, as a new kernel takes seconds to import."""
    page.set_viewport_size({"width": 1366, "height": 2000})
    lab.run(MARKET, "bm.explorer(bm.Params(kappa=0.19), view='phase')")
    market, phase = (page.locator(".jp-CodeCell").nth(place) for place in range(2))

    expect(phase.locator(".bm-notice")).to_contain_text("Python computes this view")
    expect(phase.locator(".bm-story")).to_contain_text("1 stable point")
    before = browser.picture(phase)
    slider(phase, "kappa").press("End")
    expect(phase.locator(".bm-story")).to_contain_text("2.5 times p")
    assert browser.picture(phase) != before

    slider(market, "kappa").press("Home")
    expect(market.locator(".bm-still")).to_contain_text("kappa=0.0")
    left = browser.picture(market)
    page.keyboard.press("Control+s")  # from inside the explorer
    page.wait_for_function("!jupyterapp.shell.currentWidget.context.model.dirty")
    saved = nbformat.read(lab.folder / lab.name, 4).cells[0].outputs[-1]
    assert saved.metadata["bubblemodel"]["kappa"] == 0
    assert np.mean(dark(saved.data["image/png"]) != dark(left.partition(",")[2])) < 0.005

    page.evaluate(f"{browser.KERNEL}.restart()")
    slider(phase, "kappa").press("Home")
    expect(phase.locator(".bm-silence")).to_contain_text("run this cell again")
    expect(phase.locator(".bm-stage")).to_have_css("opacity", "0.25")

    lab.reload()
    error = market.get_by_text("model not found")
    error.wait_for(state="attached")
    expect(error).to_be_hidden()
    expect(market.locator(".bm-still img")).to_be_visible()
    expect(market.locator(".bm-still")).to_contain_text("kappa=0.0")
