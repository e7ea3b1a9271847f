"""explorer.html as its readers meet it: opened from disk in Chromium, with no network."""

import re
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from scipy import stats

import bubblemodel as bm
from bubblemodel._explorer.javascript import MOST_VALUES
from bubblemodel._explorer.page import contents, explorer_page
from bubblemodel._explorer.state import Market, State
from bubblemodel._model.params import FIELDS
from bubblemodel._model.run import describe_breakdown
from scripts import browser
from scripts.browser import picture
from tests.strategies import quietly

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
SETTINGS = contents(State(Market(bm.Params())))["settings"]
LAPTOP = {"viewport": {"width": 1366, "height": 650}, "reduced_motion": "reduce"}
PHONE = {"viewport": {"width": 360, "height": 660}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "explorer.html"
    path.write_text(explorer_page(), encoding="utf-8")
    assert path.stat().st_size < 300_000
    return path.as_uri()


@pytest.fixture(scope="module")
def tab(chromium):
    """The explorer stores nothing, so tests can take turns in one tab, which opens it sooner."""
    with chromium.new_page(**LAPTOP) as page:
        yield page


@pytest.fixture
def visit(chromium, tab, url):
    """Open the page at an address. It must raise nothing, and fetch nothing.

    A test's later visits, and any with options for the device, get a browser context of their own.
    """
    pages, errors, requests = [], [], []
    opened = set()
    listeners = {
        "pageerror": lambda error: errors.append(error),
        "request": lambda request: requests.append(request.url),
    }

    def visit(address="", at=url, **device):
        page = chromium.new_page(**LAPTOP | device) if pages or device else tab
        pages.append(page)
        for event, listener in listeners.items():
            page.on(event, listener)
        opened.add(at.partition("?")[0])
        page.goto(f"{at}#{address}")
        return page

    yield visit
    for page in pages:
        if page is tab:
            for event, listener in listeners.items():
                tab.remove_listener(event, listener)
            tab.mouse.move(0, 0)
            tab.goto("about:blank")
        else:
            page.close()
    assert errors == []
    assert {request.partition("?")[0] for request in requests} == opened


def saved(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save CSV").click()
    return pd.read_csv(download.value.path(), index_col=0)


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
    known = SETTINGS
    numbers = known["fields"] | {"days": known["days"]}
    described = "{default!r} in {ends[0]}{low:g}, {high:g}{ends[1]}"
    assert known["seed"] == 6
    assert [name for name, field in numbers.items() if field["whole"]] == ["n_noise", "days"]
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
    frame = names["run"].to_frame().assign(neutral_price=names["run"].neutral_price)
    pd.testing.assert_frame_equal(saved(page), frame, rtol=1e-11, atol=1e-14)


def episodes(gap):
    """Count the stretches on each side of the neutral price that get 1.5 times away from it."""
    stretches = gap.groupby((gap > 1).ne((gap > 1).shift()).cumsum())
    return (stretches.max() > 1.5).sum(), (stretches.min() < 1 / 1.5).sum()


@pytest.mark.parametrize(
    "changes", [{"kappa": 0.18}, {"nu": 3}, {"kappa": 0.22}, {"r": 0.1, "r_f": 0.1}], ids=str
)
def test_the_page_says_what_the_run_did(visit, changes):
    page = visit("&".join(f"{name}={value}" for name, value in changes.items()))
    run = quietly(bm.simulate, bm.Params(**changes), seed=6)
    gap = pd.Series(run.price / run.neutral_price)
    bubbles, slumps = episodes(gap)
    story = page.inner_text(".bm-story")
    assert f"This run has {bubbles or 'no'} bubble" in story
    assert f"above p on {np.mean(run.kappa > 0.2):.0%} of days" in story
    if bubbles:
        assert f"and {slumps or 'no'} slump" in story
        assert f"on day {gap.idxmax()}." in story
    assert ("stay on one side" in story) == (changes == {"kappa": 0.22})

    warning = page.inner_text(".bm-words b")
    python = describe_breakdown(run) if run.breakdown_day else ""
    assert warning.partition("Try")[0] == python.partition("Try")[0]
    assert "_" not in warning  # fields go by the labels that the reader sees
    box = page.locator(".bm-words").bounding_box()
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
    page = visit(permissions=["clipboard-read", "clipboard-write"])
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
    page.get_by_role("button", name="Copy link").click()
    expect(page.locator("#copied")).to_contain_text("this computer only")
    assert page.evaluate("navigator.clipboard.readText()") == page.url


STOPS = """range => Array.from({length: Number(range.max) + 1}, (_, index) => {
    range.value = index;
    range.dispatchEvent(new Event("input"));
    return Number(range.ariaValueText);
})"""


def test_every_slider_moves_the_market_by_keyboard(visit):
    page = visit("kappa=0.19613")  # between two stops
    above = {"kappa": 0.1965, "p": 0.2005, "theta": 0.955, "nu": 1.05, "eta": 0.12}
    for name, value in (above | {"sigma_kappa": 0.01}).items():
        before = picture(page)
        page.locator(f"#slider-{name}").press("ArrowRight")
        assert f"{name}={value}" in page.text_content("#code")
        assert picture(page) != before


@pytest.mark.parametrize("p", [0.2, 0.31, 0.8])
def test_half_of_the_slider_for_herding_is_near_p_which_a_tick_marks(visit, p):
    page = visit(f"p={p}&days=1")
    slider = page.locator("#slider-kappa")
    stops = np.array(slider.evaluate(STOPS))
    assert np.mean(np.abs(stops / p - 1) <= 0.1001) > 0.5
    tick = page.locator(".bm-tick").bounding_box()
    page.mouse.click(tick["x"] + tick["width"] / 2, browser.handle(page, "kappa")[1])
    assert float(page.input_value("#box-kappa")) == p


def test_a_pinned_run_is_named_and_read(visit):
    page = visit("kappa=0.18&pin.seed=6&from=3925&to=3927")
    expect(page.locator(".bm-story")).to_contain_text("in grey, has herding κ = 0.196.")
    page.locator(".bm-chart").press("ArrowLeft")
    price = bm.simulate(seed=6).price[3925]
    expect(page.locator(".bm-reading")).to_contain_text(f"(pinned {price:.3g})")


def test_back_undoes_a_whole_drag_and_reset_everything(visit):
    page = visit("nu=2", **LAPTOP)  # not in the shared tab, which would keep the clock
    page.clock.install()
    x, y = browser.handle(page, "kappa")
    page.mouse.move(x, y)
    page.mouse.down()
    for step in (20, 40):
        page.mouse.move(x - step, y)
        page.clock.run_for(400)
    page.mouse.up()
    page.clock.run_for(400)
    expect(page).to_have_url(re.compile("#kappa="))
    page.go_back()
    expect(page.locator("#box-kappa")).to_have_value("0.196")
    expect_address(page, "nu=2")
    page.get_by_role("button", name="Pin").click()
    page.locator(".bm-chart").press("+")
    page.get_by_role("button", name="Reset").click()
    expect_address(page, "seed=6")


def test_settings_after_a_question_mark_are_never_dropped_in_silence(visit, url):
    page = visit(at=f"{url}?utm_source=mail&kappa=0.18")
    expect(page.locator("#box-kappa")).to_have_value("0.18")
    page.locator("#slider-nu").press("ArrowRight")
    expect(page).to_have_url(f"{url}?utm_source=mail#kappa=0.18&nu=1.05&seed=6")
    expect(visit(at=f"{url}?kapa=0.18").locator("#bad-link")).to_contain_text("“kapa” is unknown")
    page = visit("nu=2", at=f"{url}?kappa=0.18")
    expect(page.locator("#bad-link")).to_contain_text("“?kappa=0.18” is not used")
    assert "Params(nu=2)" in page.text_content("#code")


def test_a_wrong_number_in_a_box_is_explained_and_changes_nothing(visit):
    page = visit("nu=2")
    before = page.text_content("#code")
    page.locator("#box-theta").fill("1")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("memory θ = 1 is out of range")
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
    page = visit(**LAPTOP)  # not in the shared tab, which would keep the clock
    page.clock.install()
    page.get_by_role("button", name="Take the tour").press("Enter")
    for stop in SETTINGS["tour"]:
        # A stop that plays gets ten seconds, and the address follows within one.
        for _ in range(40 if "pause" in stop else 4):
            page.clock.fast_forward(250)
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
            page.clock.fast_forward(1000)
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


def test_a_finger_that_scrolls_from_a_slider_leaves_it_alone(visit):
    page = visit(**PHONE)
    finger = page.context.new_cdp_session(page)

    def swipe(right, down):
        page.locator("#slider-p").scroll_into_view_if_needed()
        x, y = browser.handle(page, "p")
        points = [[{"x": x + 5 + right * i / 4, "y": y + down * i / 4}] for i in range(5)]
        for kind, touching in zip(["Start", *["Move"] * 4, "End"], [*points, []], strict=True):
            finger.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touching}
            )
        picture(page)
        return page.input_value("#box-p")

    assert swipe(2, -100) == "0.2"
    assert float(swipe(100, 2)) > 0.21
    expect(page.get_by_text("a position lasts 2/p days")).to_be_visible()  # with no hover


@pytest.mark.parametrize(
    ("day", "fall", "rise"), [(1000, 0.012, 0.014), (3826, 0.267, 0.442), (3886, 0.949, 0.153)]
)
def test_the_fan_gives_the_odds_of_its_day(visit, day, fall, rise):
    """The true odds are from 40,000 futures, by a plain loop with ``Generator.binomial``."""
    words = visit(f"futures={day}").inner_text(".bm-aside")
    falls, rises = map(int, re.search(r"(\d+) of 200 futures fall.* (\d+) rise", words).groups())
    assert f"On day {day} the odds of a crash are {int(falls / 2 + 0.5)}%" in words
    for count, odds in ((falls, fall), (rises, rise)):
        assert stats.binomtest(count, 200, odds).pvalue > 0.001


def test_the_futures_follow_the_day_that_is_chosen(visit):
    page = visit()
    whole = picture(page)
    page.get_by_role("button", name="Futures").click()
    expect_address(page, "seed=6&futures=3896")  # 40 days before the dearest
    page.get_by_label("futures from day").press("ArrowLeft")
    expect(page.locator(".bm-aside")).to_contain_text("On day 3895")
    page.locator(".bm-chart").click(position={"x": 250, "y": 50})
    expect(page.locator(".bm-aside")).to_contain_text("On day 37")
    page.get_by_role("button", name="Show all").click()
    assert picture(page) == whole

    broken = quietly(bm.simulate, bm.Params(kappa=0.22), seed=6)
    words = visit("kappa=0.22&futures=5000").inner_text(".bm-aside")
    assert f"On day {broken.days} " in words
    assert re.search(r"include \d+ in which the model breaks down", words)


def test_the_game_is_blind_and_scored_against_holding_on(visit):
    page = visit("nu=1.5", **LAPTOP)  # not in the shared tab, which would keep the clock
    page.evaluate("Math.random = () => 0.0000075")  # the fresh seed is 7
    page.clock.install()
    before = picture(page)
    page.get_by_role("button", name="Call the top").press("Enter")
    page.get_by_role("button", name="Start").wait_for()
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 10)
    page.keyboard.press("Enter")
    page.clock.run_for(500)
    assert not re.search("bubble|odds|seed 7", page.inner_text(".bm-words"))
    sold = int(page.get_by_label("day", exact=True).input_value())
    page.keyboard.press("Enter")
    page.clock.resume()
    page.get_by_role("button", name="Another round").wait_for()

    run = quietly(bm.simulate, bm.Params(nu=1.5), seed=7)
    first = np.argmax(run.price >= 1.75 * run.neutral_price)
    worth = 100 * run.price[first : first + 251] / run.price[first]
    assert first < sold < first + 20
    verdict = page.inner_text(".bm-aside")
    assert f"you sold for {worth[sold - first]:.0f}," in verdict
    assert f"holding gave {worth[-1]:.0f}." in verdict
    assert f"The top was {worth.max():.0f}, on day {first + worth.argmax()} of seed 7." in verdict
    assert verdict.startswith("You beat") == (worth[sold - first] > worth[-1])
    page.locator(".bm-chart").press("ArrowRight")
    expect(page.locator(".bm-reading")).to_contain_text(re.compile(r"crash odds +[\d.]+%"))
    page.get_by_role("button", name="Leave").click()
    assert picture(page) == before


def test_a_saved_page_opens_at_the_present_settings_and_reads_the_old_links(visit, tmp_path):
    explorer = bm.explorer(bm.Params(nu=2), days=300, seed=2**70, view="phase")
    explorer.sliders["kappa"].value = 0.19
    explorer.close()
    explorer.save(tmp_path / "mine.html")
    page = visit(at=(tmp_path / "mine.html").as_uri())
    np.testing.assert_allclose(saved(page).price, explorer.run.price, rtol=1e-11)
    address, day, price = KEPT_LINKS[1]
    page.evaluate("address => { location.hash = address }", address)
    expect(page.locator("#seed")).to_have_value("3")
    assert saved(page).price[day] == pytest.approx(price, rel=1e-9)
    page.get_by_role("button", name="Reset").click()
    expect(page.locator("#box-kappa")).to_have_value("0.19")


MARKUP = "</script><!--<img src=x>$style"
RATES = np.random.default_rng(1).uniform(3e-5, 5e-5, MOST_VALUES)


class Everything(bm.examples.Dividends, bm.examples.TwoClocks):
    """</script><!--<img src=x>$style

    It has state, luck, a history, its own market, and the longest array that can go.
    """

    days: int = bm.parameter(3, 0, 9, MARKUP)  # which is also a key of every link
    past = bm.history("returns", 10)

    def interest(self, day):
        return RATES[day.t] + 1e-5 * day.past[self.days]  # </script>


def test_a_saved_variant_is_small_and_live_and_its_words_stay_text(visit, tmp_path):
    params = type(MARKUP, (Everything,), {"__doc__": Everything.__doc__})(jitter=0.03)
    explorer = bm.explorer(params, days=300, seed=4)
    explorer.close()
    path = tmp_path / "mine.html"
    explorer.save(path)
    assert path.stat().st_size < 300_000

    page = visit(at=path.as_uri())
    assert page.title() == page.inner_text("h1") == page.inner_text("#meaning-days") == MARKUP
    assert page.inner_text("#about").startswith(f"{MARKUP} It has its own rules for ")
    expect(page.locator("#meaning-days")).to_be_visible()
    assert page.locator("img").count() == 0
    page.locator("#slider-days").press("ArrowRight")
    page.wait_for_url(re.compile("own.days"))
    pairs = sorted(page.url.partition("#")[2].split("&"))
    assert pairs == ["days=300", "jitter=0.03", "own.days=4", "seed=4"]

    run = bm.simulate(params.replace(days=4), days=300, seed=4)
    frame = run.to_frame().assign(neutral_price=run.neutral_price)
    opened = visit("&".join(pairs), at=path.as_uri())
    pd.testing.assert_frame_equal(saved(opened), frame, rtol=1e-11, atol=1e-14)
