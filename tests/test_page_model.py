"""The page's JavaScript model against Python's, in Chromium."""

import base64
import dataclasses
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bubblemodel as bm
from bubblemodel._explorer.bundle import JS, bundle
from bubblemodel._explorer.translate import translate
from bubblemodel._model.binomial import switchers
from bubblemodel._model.params import PRESETS
from bubblemodel.plots._market import market_data
from scripts import browser
from tests import strategies

pytestmark = pytest.mark.skipif(not browser.chromium(), reason="no Chromium on the PATH")

ENTRY = """
import { normals } from "PAGE/luck.js";
import { NORMALS_A_DAY, simulate } from "PAGE/model.js";
import { switchers, upperTail } from "PAGE/switchers.js";
Object.assign(window, { switchers, upperTail });
window.packed = (values) =>
  btoa(Array.from(new Uint8Array(values.slice().buffer), (b) => String.fromCharCode(b)).join(""));
window.draw = (seed, count) => normals(BigInt(seed), count, ziggurat);
window.run = (params, days, seed) => simulate(params, days, draw(seed, NORMALS_A_DAY * days));
"""
RUN = """([params, days, seed]) => {
    const { series, breakdownDay } = run(params, days, seed);
    return [breakdownDay, Object.entries(series).map(([name, values]) => [name, packed(values)])];
}"""


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    entry = tmp_path_factory.mktemp("model") / "entry.js"
    entry.write_text(
        ENTRY.replace("PAGE", os.path.relpath(JS / "model", entry.parent).replace("\\", "/"))
    )
    with browser.open_page() as page:
        page.evaluate(f"window.ziggurat = ({translate(bm.Params())})().ziggurat")
        page.add_script_tag(content=bundle(entry))
        yield page


def unpacked(text):
    return np.frombuffer(base64.b64decode(text))


def assert_same_history(page, params, days, seed):
    run = strategies.quietly(bm.simulate, params, days, seed)
    breakdown_day, series = page.evaluate(RUN, [dataclasses.asdict(params), days, str(seed)])
    assert breakdown_day == run.breakdown_day
    frame = run.to_frame().assign(neutral_price=run.neutral_price)
    assert [name for name, _ in series] == list(frame)
    for name, values in series:
        # The same traders switch on every day. The rest may differ by a rounding in a far tail.
        close = {"rtol": 0} if name == "opinion" else {"rtol": 1e-11, "atol": 1e-14}
        np.testing.assert_allclose(unpacked(values), frame[name], **close, err_msg=name)
    return run


def test_the_drawing_asks_for_nothing_that_the_page_does_not_compute(page):
    _, series = page.evaluate(RUN, [dataclasses.asdict(bm.Params()), 1, "1"])
    added = {"p", "n_noise", "end_day", "end_price"}  # in market.js
    broken = strategies.quietly(bm.simulate, bm.Params(sigma_r=1), seed=1)
    assert set(market_data(broken)) - set(dict(series)) == added


@pytest.mark.parametrize("seed", [0, 6, 2**32, 2**64 + 5, 2**128, 10**100 - 1])
def test_a_seed_gives_numpys_normals(page, seed):
    normals = np.random.default_rng(seed).standard_normal(60_000)
    assert normals.min() < -3.66 < 3.66 < normals.max()  # both tails, which are drawn apart
    drawn = unpacked(page.evaluate("seed => packed(draw(seed, 60000))", str(seed)))
    np.testing.assert_allclose(drawn, normals, rtol=1e-15)


def test_the_normal_tail_is_scipys(page):
    points = np.linspace(-9, 9, 721)
    tails = page.evaluate("points => points.map(w => upperTail(w))", points.tolist())
    np.testing.assert_allclose(tails, stats.norm.sf(points), rtol=1e-13)


def test_as_many_switch_even_at_shocks_too_rare_for_a_run(page):
    cases = [
        [float(n), chance, w]
        for n in (0, 1, 7, 300, 5000, 10**12)
        for chance in (0.0, 1e-11, 0.003, 0.1, 0.47, 0.93, 1.0)
        for w in (-8.5, -5.2, -1.3, 0.1, 2.2, 5.1, 6.4, 8.5)
    ]
    counts = page.evaluate("cases => cases.map(one => switchers(...one))", cases)
    assert counts == [switchers(*case) for case in cases]


@given(strategies.params, strategies.seeds)
def test_generated_markets_have_the_same_history(page, params, seed):
    assert_same_history(page, params, 500, seed)


@given(strategies.params, st.integers(1, 400), strategies.seeds)
def test_small_crowds_have_the_same_history(page, params, crowd, seed):
    assert_same_history(page, params.replace(n_noise=crowd), 500, seed)


@pytest.mark.parametrize("preset", PRESETS)
def test_presets_have_the_same_twenty_years(page, preset):
    assert_same_history(page, bm.Params.preset(preset), 5000, 6)


@pytest.mark.parametrize(
    "changes",
    [
        {"kappa": 0.25},
        {"sigma_r": 1},
        {"r": 0.1, "r_f": 0.1},
        {"n_noise": 1, "nu": 1e9, "sigma_r": 0.5},
    ],
    ids=str,
)
def test_markets_break_down_on_the_same_day(page, changes):
    runs = [assert_same_history(page, bm.Params(**changes), 5000, seed) for seed in range(4)]
    assert any(run.breakdown_day for run in runs)
