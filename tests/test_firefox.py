"""The explorer in a stock Firefox: the same histories, and controls that work."""

import pytest

import bubblemodel as bm
from bubblemodel._explorer.page import explorer_page
from scripts import browser, firefox

pytestmark = pytest.mark.skipif(
    not browser.firefox(), reason="no Firefox on the PATH or in $FIREFOX"
)
PLACE = """([selector, words, along]) => {
    const all = [...document.querySelectorAll(selector)];
    const found = all.find(it => it.checkVisibility() && it.textContent === words);
    found?.scrollIntoView({block: "nearest"});
    const box = found?.getBoundingClientRect();
    return box && [box.x + along * box.width, box.y + box.height / 2];
}"""
PIXELS = "document.querySelector('.bm-chart').toDataURL()"


@pytest.fixture(scope="module")
def page():
    with firefox.open_page() as page:
        yield page


def place(page, selector, words="", along=0.5):
    page.wait_for_function(PLACE, [selector, words, along])
    return page.evaluate(PLACE, [selector, words, along])


def press(page, *names):
    for name in names:
        page.drag(place(page, ".bm-explorer button", name))


def wait_for_text(page, selector, words):
    script = "([selector, words]) => document.querySelector(selector)?.textContent.includes(words)"
    page.wait_for_function(script, [selector, words])


def calm_the_herd(page):
    wait_for_text(page, ".bm-story", "3 bubbles")
    before = page.evaluate(PIXELS)
    page.drag(*[place(page, "[id$=slider-kappa]", along=along) for along in (0.4, 0.3, 0.1)])
    wait_for_text(page, ".bm-story", "no bubble")
    page.wait_for_function(f"before => {PIXELS} !== before", before)


def test_the_page(page, tmp_path):
    path = tmp_path / "explorer.html"
    path.write_text(explorer_page(), encoding="utf-8")
    page.goto(f"{path.as_uri()}#nu=0.9&seed=6&from=4998")
    run = bm.simulate(bm.Params(nu=0.9), seed=6)
    wait_for_text(page, ".bm-story", f"on day {(run.price / run.neutral_price).argmax()}.")
    page.drag(place(page, browser.PICTURE, along=0.98))
    wait_for_text(page, ".bm-reading", f"5000, price P (log)  {run.price[-1]:.3g},")

    press(page, "Reset", "Futures")
    wait_for_text(page, ".bm-aside", "odds of a crash")
    press(page, "Show all", "Call the top", "Start", "Sell")
    wait_for_text(page, ".bm-aside", "true odds")
    press(page, "Leave")
    calm_the_herd(page)
    assert page.errors == []


def test_the_notebook(page, lab_server):
    """It leaves its kernel running, for the tests in Chromium."""
    lab = browser.Lab(page, *lab_server)
    lab.run("import bubblemodel as bm\nbm.explorer()")
    calm_the_herd(page)
    wait_for_text(page, ".bm-still", "kappa=")
    assert not page.evaluate("document.querySelector('.bm-still').checkVisibility()")
