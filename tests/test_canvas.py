"""The live picture alone on a page, in headless Chromium."""

import dataclasses
import io
import json
import re

import numpy as np
import pytest
from PIL import Image

import bubblemodel as bm
from bubblemodel._explorer.bundle import JS, bundle
from bubblemodel._explorer.views import VIEWS
from bubblemodel._model.simulate import simulate_quietly
from scripts import browser

pytestmark = pytest.mark.skipif(
    not browser.chromium(), reason="no Chromium on the PATH; install it, or name it in $CHROMIUM"
)
RUN = bm.simulate(seed=6)


@pytest.fixture(scope="module")
def opened():
    with browser.open_page(1000, 768, device_scale_factor=2, has_touch=True) as page:
        page.set_default_timeout(30_000)
        yield page


@pytest.fixture
def page(opened):
    errors = []
    opened.once("pageerror", lambda error: errors.append(error))
    opened.set_viewport_size({"width": 1000, "height": 768})
    yield opened
    assert errors == []


def show(page, run=RUN, view="market"):
    picture = VIEWS[view].picture
    data = VIEWS[view].data
    plain = {k: v if isinstance(v, str) else list(map(float, v)) for k, v in data(run).items()}
    page.goto("about:blank")
    page.set_content(
        '<body style="font: 12px sans-serif"><div id="host" style="height: 440px"></div>'
    )
    page.add_style_tag(path=JS / "picture/picture.css")
    start = f"""window.live = new LivePicture(host, {json.dumps(dataclasses.asdict(picture))});
        live.show({json.dumps(plain)});"""
    page.add_script_tag(type="module", content=bundle(JS / "picture/live.js") + start)
    page.wait_for_function("window.live?.upToDate")


def place(page, x, y=None, panel=0):
    """Return where a point of a panel is on the page; by default, halfway up."""
    page.wait_for_function("live.upToDate")  # after a zoom, the axes have no limits until then
    return page.evaluate(
        """([x, y, panel]) => {
            const {across, up} = live.chart.panels[panel];
            const {left, top} = live.chart.canvas.getBoundingClientRect();
            const down = y === null ? (up.from + up.to) / 2 : up.pixel(y);
            return [left + across.pixel(x), top + down];
        }""",
        [x, y, panel],
    )


def reading(page):
    """Return the numbers at the cursor, by label."""
    page.evaluate("new Promise(requestAnimationFrame)")
    found = re.findall(r"([^,]+?) +([−\d.e]+)(%?)(?:, |$)", page.text_content(".bm-reading"))
    return {name: float(n.replace("−", "-")) / (100 if unit else 1) for name, n, unit in found}


def pixels(page):
    return np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"), dtype=np.int16)


def canvas(page):
    page.wait_for_function("live.upToDate")
    return page.evaluate("live.chart.canvas.toDataURL()")


def test_hover_reads_a_day_in_every_panel(page):
    show(page)
    page.mouse.move(*place(page, 3890, panel=3))
    page.locator(browser.PICTURE).focus()
    before = reading(page)["trading day (250 a year)"]
    page.keyboard.press("ArrowRight")
    read = reading(page)
    day = int(read.pop("trading day (250 a year)"))
    assert day == before + 1 == pytest.approx(3890, abs=8)
    row = RUN.to_frame().loc[day]
    expected = [row.price, RUN.neutral_price[day], row.opinion, row.kappa]
    expected += [RUN.kappa[day - 49 : day + 1].mean(), row.momentum]
    expected += [row.wealth_rational, row.wealth_noise, row.returns]
    assert list(read.values()) == pytest.approx([float(f"{value:.3g}") for value in expected])


def test_the_peak_is_painted_where_the_axes_say_at_double_density(page):
    show(page)
    assert page.evaluate("live.chart.canvas.width / live.chart.canvas.clientWidth") == 2
    red, green, blue = pixels(page).transpose(2, 0, 1)
    rows, columns = np.nonzero((red < 30) & (abs(green - 114) < 30) & (abs(blue - 178) < 30))
    x, y = place(page, int(RUN.price.argmax()), RUN.price.max())
    assert (columns[0] / 2, rows[0] / 2) == pytest.approx((x, y), abs=2)


@pytest.mark.parametrize("view", ["market", "phase", "facts", "dotcom"])
def test_a_drag_zooms_and_a_double_click_goes_back(page, view):
    show(page, view=view)
    whole = canvas(page)
    span = {"market": (3700, 4100), "phase": (-0.5, 0), "facts": (0.02, 0.05)}.get(view, (0, 300))
    page.mouse.move(*place(page, span[1]))
    page.mouse.down()
    page.mouse.move(*place(page, span[0]))
    page.mouse.up()
    assert page.evaluate("live.window") == pytest.approx(span, abs=0.03 * np.ptp(span))
    page.mouse.dblclick(*place(page, np.mean(span)))
    page.mouse.move(0, 0)
    assert reading(page) == {}
    assert canvas(page) == whole


def test_a_finger_reads_and_zooms_on_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    show(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.touchscreen.tap(*place(page, 2500))
    assert reading(page)["trading day (250 a year)"] == pytest.approx(2500, abs=20)
    finger = page.context.new_cdp_session(page)
    for kind, days in [("Start", [3000]), ("Move", [3600]), ("Move", [4200]), ("End", [])]:
        points = [dict(zip("xy", place(page, day), strict=True)) for day in days]
        finger.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    assert page.evaluate("live.window") == pytest.approx([3000, 4200], abs=20)


def test_the_picture_follows_a_change_of_theme(page):
    show(page)
    light = canvas(page)
    page.evaluate("document.body.style.cssText += 'background: #111; color: #eee'")
    page.wait_for_function("light => live.chart.canvas.toDataURL() !== light", arg=light)
    x, y = (round(2 * length) for length in place(page, 500, RUN.neutral_price[500]))
    assert pixels(page)[y - 1 : y + 2, x].min(axis=1).max() > 200  # it was nearly black


def test_a_picture_out_of_sight_has_the_new_theme_when_it_returns(page):
    show(page)
    light = canvas(page)
    page.evaluate("host.style.cssText += 'content-visibility: auto; margin-top: 9999px'")
    page.wait_for_function("!live.chart.canvas.checkVisibility({contentVisibilityAuto: true})")
    page.evaluate("document.body.style.cssText += 'background: #111; color: #eee'")
    page.evaluate("host.scrollIntoView()")
    page.wait_for_function("light => live.chart.canvas.toDataURL() !== light", arg=light)


def test_play_shows_nothing_of_the_days_to_come(page):
    pictures = []
    for days in (5000, 3800):
        show(page, bm.simulate(days=days, seed=6))
        page.evaluate("live.player.seek(3800)")
        pictures.append(canvas(page))
    assert pictures[0] == pictures[1]


def test_the_crowd_has_the_days_bulls(page):
    run = bm.simulate(bm.Params(n_noise=40, kappa=0.15), 300, seed=2)
    show(page, run)
    for day in (run.opinion.argmin(), run.opinion.argmax()):
        page.evaluate("day => live.player.seek(day)", int(day))
        bullish = (1 + run.opinion[day]) / 2
        page.get_by_text(f"{100 * bullish + 1e-9:.0f}% bulls").wait_for()
        dots = np.asarray(Image.open(io.BytesIO(page.locator(".bm-crowd canvas").screenshot())))
        bulls, bears = ((dots[..., :3] == c).all(2).sum() for c in ((213, 94, 0), (156, 203, 234)))
        assert 40 * bulls / (bulls + bears) == pytest.approx(20 * (1 + run.opinion[day]), abs=0.2)


@pytest.mark.parametrize("way", ["double click", "Show all", "Escape"])
@pytest.mark.parametrize("zoom", [None, [3900, 4030]])
def test_showing_all_leaves_play(page, way, zoom):
    show(page)
    whole = canvas(page)
    page.evaluate("zoom => live.zoom(zoom)", zoom)
    page.get_by_role("button", name="Play").click()
    page.locator(".bm-crowd").wait_for()
    if way == "Show all":
        page.get_by_role("button", name=way).click()
    elif way == "Escape":
        page.keyboard.press(way)  # on the button that was just clicked
    else:
        page.locator(browser.PICTURE).dblclick()
    page.mouse.move(0, 0)
    assert canvas(page) == whole


@pytest.mark.parametrize(
    "params",
    [
        bm.Params(x=0.999, sigma_r=1),  # breaks down at once
        bm.Params(r_f=0.1, kappa=0),  # spans over a hundred decades
        bm.Params(kappa=0, sigma_kappa=0, p=1e-9, r=0, sigma_r=0, r_f=0),  # nothing moves
    ],
    ids=repr,
)
def test_every_axis_has_a_scale_in_the_models_corners(page, params):
    for view in VIEWS:
        show(page, simulate_quietly(params, 2000, 1), view)
        ticks = page.evaluate(
            "live.chart.panels.flatMap(p => [p.up.ticks(25), p.across.ticks(60)])"
        )
        assert all(2 <= len(values) <= 20 and np.isfinite(values).all() for values in ticks)
