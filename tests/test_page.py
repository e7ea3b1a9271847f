"""explorer.html as its readers meet it: opened from disk in Chromium, with no network."""

import re
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import bubblemodel as bm
from bubblemodel._explorer.page import explorer_page, settings
from bubblemodel._explorer.words import regime
from bubblemodel._model.params import FIELDS
from bubblemodel._model.run import describe_breakdown
from scripts import browser
from tests.strategies import quietly

pytestmark = pytest.mark.skipif(not browser.chromium(), reason="no Chromium on the PATH")
expect.set_options(timeout=60_000)

EVERY_FIELD = (
    "kappa=0.3&p=0.31&theta=0.9&nu=0.7&eta=1&sigma_kappa=0.04&n_noise=17&x=0.4&r=0.0002"
    "&sigma_r=0.002&r_f=-0.00001"
)
# People keep links. Never change a row: each is a link, its last day and that day's price.
KEPT_LINKS = [
    ("", 5000, 2.78393172732),
    ("kappa=0.21&nu=2&seed=3", 553, 7276.80968187),
    (f"{EVERY_FIELD}&seed=18446744073709551617&days=300", 300, 1.39933740383),
    ("v=1&seed=01&n_noise=1e+4&nu=.5&r=1.6E%2D4&days=750&", 750, 1.08099388479),
    ("kappa=0.18&from=3700&to=4100&pin.nu=2", 5000, 2.69219690083),
]
PHONE = {"viewport": {"width": 360, "height": 660}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "explorer.html"
    path.write_text(explorer_page(), encoding="utf-8")
    assert path.stat().st_size < 300_000
    return path.as_uri()


@pytest.fixture(scope="module")
def chromium():
    with browser.open_page() as page:
        yield page.context.browser


@pytest.fixture
def visit(chromium, url):
    """Open the page at an address. It must raise nothing, and fetch nothing."""
    contexts, errors, requests = [], [], []

    def visit(address="", **device):
        laptop = {"viewport": {"width": 1366, "height": 650}, "reduced_motion": "reduce"}
        contexts.append(chromium.new_context(**laptop | device))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(f"{url}#{address}")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert errors == []
    assert set(requests) == {url}


def saved(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save CSV").click()
    return pd.read_csv(download.value.path(), index_col=0)


def picture(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.locator(".bm-chart").evaluate("canvas => canvas.toDataURL()")


def expect_address(page, address):
    expect(page).to_have_url(re.compile(f"#{re.escape(address)}$"))


@pytest.mark.parametrize(("address", "day", "price"), KEPT_LINKS)
def test_a_kept_link_opens_the_same_market(visit, address, day, price):
    page = visit(address)
    frame = saved(page)
    assert not page.locator("#bad-link").is_visible()
    assert (frame.index[-1], frame.price.iloc[-1]) == (day, pytest.approx(price, rel=1e-9))


def test_links_keep_their_defaults_and_ranges():
    """If the package's must change, format 1 needs a table of its own: see docs/explorer.md."""
    known = settings()
    numbers = known["fields"] | {"days": known["days"]}
    described = "{default!r} in {ends[0]}{low:g}, {high:g}{ends[1]}"
    assert known["seed"] == 6
    assert {name: described.format(**field) for name, field in numbers.items()} == {
        "kappa": "0.196 in [0, 2]",
        "p": "0.2 in (0, 1]",
        "theta": "0.95 in [0, 1)",
        "nu": "1.0 in (0, 1e+09]",
        "eta": "0.11512925464970229 in (0, 1]",
        "sigma_kappa": "0.009597051824376163 in [0, 1]",
        "n_noise": "5000 in [1, 1e+12]",
        "x": "0.3 in (0, 1)",
        "r": "0.00016 in [0, 0.1]",
        "sigma_r": "0.00095 in [0, 1]",
        "r_f": "8e-05 in [-0.1, 0.1]",
        "days": "5000 in [1, 100000]",
    }


def test_the_csv_and_the_python_line_are_the_run_on_show(visit):
    assert [pair.split("=")[0] for pair in EVERY_FIELD.split("&")] == list(FIELDS)
    page = visit(f"{EVERY_FIELD}&seed=9007199254740993&days=400")
    names = {"bm": bm}
    exec(page.locator("#code").text_content(), names)
    assert (names["run"].seed, names["run"].days) == (2**53 + 1, 400)
    pd.testing.assert_frame_equal(saved(page), names["run"].to_frame(), rtol=1e-11, atol=1e-14)


@pytest.mark.parametrize(
    "changes", [{"kappa": 0.1}, {"nu": 3}, {"kappa": 0.22}, {"r": 0.1, "r_f": 0.1}], ids=str
)
def test_the_page_says_what_python_says(visit, changes):
    page = visit("&".join(f"{name}={value}" for name, value in changes.items()))
    run = quietly(bm.simulate, bm.Params(**changes), seed=6)
    assert page.inner_text("#regime").strip() == regime(run)
    assert page.inner_text("#breakdown") == (describe_breakdown(run) if run.breakdown_day else "")
    box = page.locator("#words").bounding_box()
    assert box["y"] + box["height"] <= 650.5


def test_a_bad_address_is_explained_and_none_of_it_is_used(visit, url):
    page = visit()
    default = page.locator("#code").text_content()
    markup = "<img src=x onerror=alert(1)>"
    for address, message in {
        "kapa=0.2": "“kapa” is unknown; choose from kappa, p,",
        "insight=2": "“insight” is unknown",
        "constructor=1": "“constructor” is unknown",
        "theta=1": "theta = 1 is out of range; give a number in [0, 1).",
        "kappa=0,21": "Write decimals with a point.",
        "kappa=": "kappa = “” is not a number",
        "kappa=0x1": "is not a number",
        "kappa=%E0": "is not a number",
        "n_noise=2.5": "has a fraction",
        "seed=-1": "seed = “-1” is not a seed",
        "days=1e9": "days = 1000000000 is out of range",
        "from=300&to=200": "to = 200 is out of range",
        "pin.p=0": "pin.p = 0 is out of range",
        "nu=3": "“nu” is given twice",
        "v=2&view=phase": "open it with a later release",
        f"p={quote(markup)}": markup,
        quote(markup.replace("=", ":")): markup.replace("=", ":"),
    }.items():
        page.goto(f"{url}#nu=2&{address}")
        expect(page.locator("#bad-link")).to_contain_text(message)
        assert page.locator("#code").text_content() == default
        assert page.locator("img").count() == 0
        assert page.url.endswith(address)
    page.goto(f"{url}#nu=2")
    expect(page.locator("#bad-link")).to_be_hidden()


def test_the_address_follows_the_controls_and_opens_the_same_picture(visit):
    page = visit()
    start = picture(page)
    page.get_by_role("button", name="Pin").click()
    page.get_by_label("preset").select_option(label="Calm")
    page.get_by_label("seed").fill("3")
    page.keyboard.press("Enter")
    page.locator(".bm-chart").press("+")
    address = "kappa=0.14&seed=3&from=1250&to=3750&pin.seed=6"
    expect_address(page, address)
    opened = picture(visit(address))
    assert opened == picture(page)
    assert opened != start
    assert opened != picture(visit(address.removesuffix("&pin.seed=6")))
    assert opened != picture(visit("kappa=0.14&seed=3&pin.seed=6"))
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy link").click()
    expect(page.locator("#copied")).to_contain_text("this computer only")
    assert page.evaluate("navigator.clipboard.readText()") == page.url


def test_every_slider_moves_the_market_by_keyboard(visit):
    page = visit("kappa=0.19613")  # between two stops
    for name, slider in settings()["sliders"].items():
        before = picture(page)
        value = float(page.input_value(f"#box-{name}"))
        page.locator(f"#slider-{name}").press("ArrowRight")
        above = min(stop for stop in slider["stops"] if stop > value * 1.001)
        assert f"{name}={np.format_float_positional(above, trim='-')}" in page.text_content("#code")
        assert picture(page) != before


def test_the_fine_steps_of_herding_follow_p(visit):
    page = visit("kappa=0.8&p=0.8")
    page.locator("#slider-kappa").press("ArrowRight")
    expect_address(page, "kappa=0.802&p=0.8&seed=6")


def test_a_wrong_number_in_a_box_is_explained_and_changes_nothing(visit):
    page = visit("nu=2")
    before = page.text_content("#code")
    page.locator("#box-theta").fill("1")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("theta = 1 is out of range")
    assert page.text_content("#code") == before
    page.locator("#box-theta").fill("0.5")
    page.keyboard.press("Enter")
    expect_address(page, "theta=0.5&nu=2&seed=6")
    assert page.get_by_role("alert").count() == 0


def test_every_control_has_a_name(visit):
    page = visit()
    page.get_by_text("Other parameters").click()
    page.get_by_role("button", name="Play").click()
    tree = page.locator("body").aria_snapshot()
    controls = re.findall(r"- '?(?:slider|textbox|combobox|button|img)\b(.*)", tree)
    assert len(controls) > 25
    assert [control for control in controls if not control.startswith(' "')] == []


def test_the_tour_asks_before_it_reveals_and_works_by_keyboard(visit):
    page = visit()
    page.get_by_role("button", name="Take the tour").press("Enter")
    for stop in settings()["tour"]:
        expect(page.get_by_text(stop["question"])).to_be_visible()
        assert stop["why"] not in page.inner_text("body")
        if "pause" in stop:
            expect(page.get_by_label("day", exact=True)).to_have_value(str(stop["pause"]))
        else:
            expect_address(page, f"{stop['before']}&seed=6".lstrip("&"))
        for key in ("Tab", "Tab", "Enter"):  # past "End tour", to the first answer
            page.keyboard.press(key)
        expect(page.get_by_text(stop["why"])).to_be_visible()
        assert page.inner_text("#verdict").startswith("Yes") == (stop["right"] == 0)
        if "after" in stop:
            expect(page).to_have_url(re.compile(f"#{stop['after']}&seed=6&pin"))
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Take the tour")).to_be_focused()


def test_on_a_phone_the_picture_stays_in_view_of_the_finger(visit):
    page = visit(**PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.locator("#slider-nu").tap(position={"x": 300, "y": 15})
    expect(page).to_have_url(re.compile("#nu="))
    expect(page.locator(".bm-chart")).to_be_in_viewport(ratio=0.99)
    page.get_by_role("button", name="Take the tour").tap()
    page.get_by_role("button", name="Far lower").tap()
    expect(page.locator("#verdict")).to_be_in_viewport()
    expect(page.locator(".bm-chart")).to_be_in_viewport(ratio=0.99)
