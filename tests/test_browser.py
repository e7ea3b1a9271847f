"""What users see in real JupyterLab, in headless Chromium."""

import ipywidgets
import pytest
from playwright.sync_api import expect

from scripts import browser

pytest.importorskip("jupyterlab", reason="needs the lab extra")
pytestmark = pytest.mark.skipif(
    not browser.chromium(), reason="no Chromium on the PATH; install it, or name it in $CHROMIUM"
)
expect.set_options(timeout=60_000)
NOTEBOOKS = browser.ROOT / "notebooks"
KERNEL = "jupyterapp.shell.currentWidget.sessionContext.session.kernel"
SETTLE = KERNEL + ".requestExecute({code: ''}).done.then(() => {})"  # waits for all it has to say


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


def test_a_variant_on_a_laptops_screen():
    source = """import bubblemodel as bm
class Reckless(bm.Params):
    nerve: float = bm.parameter(0.0, 0, 1, "<b>more</b> in the asset")
    def share(self, day):
        return self.x + self.nerve * (day.t > 99)
Reckless.__name__ = "<i>Reckless</i>"
bm.explorer(Reckless())"""
    # What is left of 768 pixels under a browser's own bars.
    with browser.cells(source, width=1366, height=660) as page:
        picture, code = page.locator(browser.PICTURE), page.locator(".bm-notebook code")
        box = picture.bounding_box()
        picture.hover(position={"x": box["width"] / 2, "y": 20})
        page.mouse.down()
        picture.hover(position={"x": box["width"] / 4, "y": 20})
        page.mouse.up()
        expect(code).to_contain_text("window=(")
        page.keyboard.press("Escape")
        expect(code).to_contain_text("run.plot()")

        # Another p gives κ other steps, and the browser's slider must take them up.
        browser.handle(page, "switching p").press("End")
        expect(code).to_contain_text("p=0.5")
        expect(page.locator(".widget-readout").first).to_have_text("0.196")
        browser.handle(page, "herding κ").press("End")
        expect(code).to_contain_text("kappa=0.5,")

        browser.handle(page, "nerve").press("End")
        expect(page.locator(".bm-words b")).to_contain_text("<i>Reckless</i>.share gave 1.3")
        top = page.locator(".widget-vbox").first.bounding_box()["y"]
        words = page.locator(".bm-words").bounding_box()
        room = page.locator(".jp-WindowedPanel-outer").bounding_box()["height"]
        assert words["y"] + words["height"] - top <= room


def test_running_a_cell_again_closes_its_earlier_explorer():
    source = (
        "import bubblemodel as bm, gc, ipywidgets\nbm.explorer(days=200)\n"
        "made = [w for w in gc.get_objects() if issubclass(type(w), ipywidgets.Widget)]\n"
        "n = globals().get('n', 0) + 1\n"
        "print(f'run {n}: {sum(w.comm is not None for w in made)} widgets')"
    )
    with browser.cells(source) as page:
        first = page.get_by_text("run 1: ").inner_text().split()[2]
        browser.command(page, "notebook:run-all-cells")
        assert page.get_by_text("run 2: ").inner_text().split()[2] == first


def test_the_next_step_is_drawn_while_the_kernel_is_busy(tmp_path):
    gate = tmp_path / "open"
    waiting = f"import os, time\nwhile not os.path.exists({str(gate)!r}): time.sleep(0.05)"
    with browser.cells("import bubblemodel as bm; bm.explorer()") as page:
        code, handle = page.locator(".bm-notebook code"), browser.handle(page, "herding κ")

        def pixels():
            return page.locator(browser.PICTURE).evaluate("canvas => canvas.toDataURL()")

        handle.press("ArrowRight")
        expect(code).to_contain_text("kappa=0.1965")
        page.evaluate(SETTLE)
        before = pixels()
        page.evaluate(f"code => {{ {KERNEL}.requestExecute({{code}}) }}", waiting)
        handle.press("ArrowRight")
        early = pixels()
        assert early != before
        assert "kappa=0.1965" in code.inner_text()

        gate.touch()
        expect(code).to_contain_text("kappa=0.197)")
        assert pixels() == early
        # A turn can't be foreseen, and must not leave the guess on show.
        handle.press("ArrowLeft")
        expect(code).to_contain_text("kappa=0.1965")
        assert pixels() != early


def test_the_sliders_stay_true_to_the_run():
    with browser.cells("import bubblemodel as bm; bm.explorer()") as page:
        code, handle = page.locator(".bm-notebook code"), browser.handle(page, "herding κ")
        readout, preset = (
            page.locator(".widget-readout").first,
            page.locator(".widget-dropdown select"),
        )
        for p in ("0.2005", "0.201", "0.2015", "0.202"):  # which gives κ more steps
            browser.handle(page, "switching p").press("ArrowRight")
            expect(code).to_contain_text(f"p={p}")
        page.evaluate(SETTLE)
        for key in ("End", "ArrowRight", "ArrowRight"):  # End knows only the slider's first length
            handle.press(key)
        expect(code).to_contain_text("kappa=0.5,")
        preset.select_option(index=1)  # and the defaults fewer
        page.evaluate(SETTLE)
        expect(readout).to_have_text("0.196")
        for key in ("End", "ArrowRight", "ArrowRight"):
            handle.press(key)
        expect(code).to_contain_text("kappa=0.5)")
        expect(readout).to_have_text("0.5")

        if int(ipywidgets.__version__[0]) >= 8:  # 7 has no way to settle messages that cross
            page.evaluate(f"{{ {KERNEL}.requestExecute({{code: 'import time; time.sleep(2)'}}) }}")
            preset.select_option(index=0)
            handle.press("ArrowLeft")
            expect(code).to_contain_text("kappa=0.49)")
            page.evaluate(SETTLE)
            expect(readout).to_have_text("0.49")
