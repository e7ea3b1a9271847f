"""The page's JavaScript model against Python's, in Chromium."""

import base64
import dataclasses
import math
import os
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import Error
from scipy import special

import bubblemodel as bm
from bubblemodel._explorer.bundle import JS, bundle
from bubblemodel._explorer.translate import Untranslatable, translate
from bubblemodel._model.binomial import switchers
from bubblemodel._model.params import PRESETS
from bubblemodel._model.run import describe_breakdown
from bubblemodel.plots._market import market_data
from scripts import browser
from tests import generated, plain, strategies
from tests.test_futures import Fragile, Remembering
from tests.test_own_markets import Bank, Faulty, Looking
from tests.test_variant_mistakes import Failing

pytestmark = pytest.mark.skipif(not browser.chromium(), reason="no Chromium on the PATH")

ENTRY = """
import { erfc } from "PAGE/library.js";
import { normals } from "PAGE/luck.js";
import { loadModel } from "PAGE/model.js";
Object.assign(window, { erfc, normals, loadModel });
window.packed = (values) =>
  btoa(Array.from(new Uint8Array(values.slice().buffer), (b) => String.fromCharCode(b)).join(""));
"""
RUN = """([params, days, seed]) => {
    const { series, ...rest } = (window.run = model.simulate(params, days, BigInt(seed)));
    return { ...rest, series: Object.entries(series).map(([name, all]) => [name, packed(all)]) };
}"""
FUTURES = "([day, days, runs]) => model.futures(run, day, days, runs, 5n).map(packed)"


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    entry = tmp_path_factory.mktemp("model") / "entry.js"
    entry.write_text(
        ENTRY.replace("PAGE", os.path.relpath(JS / "model", entry.parent).replace("\\", "/"))
    )
    with browser.open_page() as page:
        page.add_script_tag(content=bundle(entry))
        page.model = None
        yield page


def unpacked(text):
    return np.frombuffer(base64.b64decode(text))


def in_browser(page, params, days, seed):
    if page.model is not type(params):
        page.evaluate(f"() => {{ window.model = loadModel({translate(params)}); }}")
        page.model = type(params)
    run = page.evaluate(RUN, [dataclasses.asdict(params), days, str(seed)])
    return run | {"series": {name: unpacked(values) for name, values in run["series"]}}


def assert_same_history(page, params, days, seed):
    run = strategies.quietly(bm.simulate, params, days, seed)
    other = in_browser(page, params, days, seed)
    assert other["breakdownDay"] == run.breakdown_day
    frame = run.to_frame().assign(neutral_price=run.neutral_price)
    assert list(other["series"]) == list(frame)
    for name, values in other["series"].items():
        # The same traders switch on every day. The rest may differ by a rounding in a far tail.
        close = {"rtol": 0} if name == "opinion" else {"rtol": 1e-11, "atol": 1e-14}
        np.testing.assert_allclose(values, frame[name], **close, err_msg=name)
    fault = other["fault"]
    assert (fault is None) == (getattr(run, "_fault", None) is None)
    if fault:
        assert fault.get("cause", f".{fault['name']} gave") in describe_breakdown(run)
    return run


def test_the_drawing_asks_for_nothing_that_the_page_does_not_compute(page):
    series = in_browser(page, bm.Params(), 1, 1)["series"]
    added = {"p", "n_noise", "end_day", "end_price"}  # in market.js
    broken = strategies.quietly(bm.simulate, bm.Params(sigma_r=1), seed=1)
    assert set(market_data(broken)) - set(series) == added


@pytest.mark.parametrize("key", [[], [0, 0, 4_000_000_000]], ids=str)
@pytest.mark.parametrize("seed", [0, 6, 2**32, 2**64 + 5, 2**128, 10**100 - 1])
def test_a_seed_gives_numpys_normals(page, seed, key):
    source = np.random.SeedSequence(seed, spawn_key=key)
    normals = np.random.default_rng(source).standard_normal(60_000)
    assert normals.min() < -3.66 < 3.66 < normals.max()  # both tails, which are drawn apart
    ziggurat = f"({translate(bm.Params())})().about.ziggurat"
    drawn = page.evaluate(f"() => packed(normals({seed}n, {key}, 60000, {ziggurat}))")
    np.testing.assert_allclose(unpacked(drawn), normals, rtol=1e-15)


def test_the_normal_tail_is_scipys(page):
    points = np.linspace(-6.5, 6.5, 721)
    tails = page.evaluate("points => points.map((x) => erfc(x))", points.tolist())
    np.testing.assert_allclose(tails, special.erfc(points), rtol=1e-13)


def test_as_many_switch_even_at_shocks_too_rare_for_a_run(page):
    cases = [
        [n, chance, w]
        for n in (0, 1, 7, 300, 5000, 10**12)
        for chance in (0.0, 1e-11, 0.003, 0.1, 0.47, 0.93, 1.0)
        for w in (-8.5, -5.2, -1.3, 0.1, 2.2, 5.1, 6.4, 8.5)
    ]
    count = f"""(cases) => {{
        let model;
        loadModel((runtime) => (model = ({translate(bm.Params())})(runtime)));
        return cases.map(([bulls, chance, sellers_luck]) => {{
            const books = model.books({{ lucky: 1, bulls, sellers_luck }});
            model.switch(model.self({{ n_noise: bulls, p: 2 * chance }}), model.day({{}}), books);
            return bulls - books.bulls;
        }});
    }}"""
    assert page.evaluate(count, cases) == [switchers(float(n), *rest) for n, *rest in cases]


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


@pytest.mark.parametrize("seed", range(5))
def test_generated_rules_have_the_same_history(page, seed, tmp_path):
    q = generated.variant(seed, tmp_path)  # compiled for the plain loop's test too
    for luck in range(2):
        assert_same_history(page, q.replace(period=q.period + luck), 300, luck)


@pytest.mark.parametrize("seed", range(5, 45))
def test_more_generated_rules_give_the_plain_loops_run(page, seed, tmp_path):
    q = generated.variant(seed, tmp_path)
    series = in_browser(page, q, 40, seed)["series"]
    days = list(plain.days_of(q, 40, seed))
    for name, values in series.items():
        expected = [day[name] for day in days]
        np.testing.assert_allclose(values[1:], expected[1:], 1e-9, 1e-12, err_msg=name)


@pytest.mark.parametrize(
    "params",
    [
        *(
            getattr(bm.examples, name)()
            for name in ("Dividends", "Informed", "Nervous", "TwoClocks", "Warned")
        ),
        *(Bank(kappa=0.21), Remembering(), Looking(back=19), Faulty(growth=0), Faulty(neutral=-1)),
        *(Failing(which=which) for which in range(7)),
        *(Fragile(how=how) for how in range(1, 5)),
    ],
    ids=repr,
)
def test_variants_have_the_same_history_and_ending(page, params):
    assert_same_history(page, params, 1000, 3)


@pytest.mark.parametrize("params", [bm.Params(), Remembering(), Bank(), Fragile(how=4)], ids=repr)
def test_futures_are_pythons(page, params):
    run = assert_same_history(page, params, 100, 3)
    for day in 0, min(run.days, 50):
        table = strategies.quietly(bm.futures, run, day, days=20, runs=30, seed=5)
        futures = page.evaluate(FUTURES, [day, 20, 30])
        for future, (_, prices) in zip(futures, table.items(), strict=True):
            np.testing.assert_allclose(unpacked(future), prices.dropna(), rtol=1e-11)


@pytest.mark.parametrize("reach", [{"back": 20}, {"back": -1}, {"end": 21}], ids=str)
def test_an_error_reads_as_in_python(page, reach):
    with pytest.raises(IndexError) as python:
        bm.simulate(Looking(**reach), 5, seed=1)
    with pytest.raises(Error) as javascript:
        in_browser(page, Looking(**reach), 5, 1)
    assert str(python.value) in javascript.value.message


WEIGHTS = np.array([3.0, -1.0, 2.0, 0.5])
SUMS = [
    "(WEIGHTS * 2 - 1).sum() + np.dot(WEIGHTS, WEIGHTS[::-1]) + (WEIGHTS > 1).mean()",
    "np.median(WEIGHTS) + np.diff(WEIGHTS).var() + np.abs(WEIGHTS).min() + WEIGHTS.size",
    "sum(a * b for a, b in zip(WEIGHTS[-3:], WEIGHTS[3:0:-2]) if a < 1) + WEIGHTS.shape[0]",
    "round(0.025, day.t + 1) + round(0.125, day.t + 1)",
    "round(day.t * 25, -1) + round(day.t * 2.5) + ((1, 2) + (3,))[-1]",
    "min(0.3, math.nan) + (1 if math.nan else 2) + ((day.t > 0) & (day.t < 1))",
    "(-7 * day.t) // 2 + (-7 * day.t) % 3 + (7.5 * day.t) % -2 + int(-2.7 * day.t) + (n := 3) * n",
    "min(1 / np.abs(day.t - 1.0), 2) + min(1 / (WEIGHTS[1] + day.t), 3)",
    "(size := np.abs(day.t - 1.0)) + min(1 / size, 2) + max([min(w / 0, 4) for w in WEIGHTS])",
    "(day.t > 0) + (day.t > 0) + ((WEIGHTS[0] > 0) + (WEIGHTS[1] > 0)) + sum(WEIGHTS > 0)",
    "round(np.abs(0.025), day.t + 1) + (WEIGHTS % 2).sum() + np.max((1, day.t)) + np.dot(2, 3)",
    "math.isnan(np.median(np.sqrt(WEIGHTS))) + (0, 5)[not 0]",
    "math.erf(1e-9 * day.t) + (-day.t) ** math.inf + round(0.1 * day.t, 200)",
    "1 / (day.t - 1)",
    "math.log(day.t - 1)",
    "(-day.t) ** 0.5 < 1",
    "day.t % (day.t - 1)",
    "WEIGHTS[4 * day.t]",
]


def rule_of(text, folder):
    head = f"import math, numpy as np, bubblemodel as bm\nWEIGHTS = np.{WEIGHTS!r}\n"
    rule = f"class Mine(bm.Params):\n def herding(self, day, shock):\n  return {text}\n"
    return generated.imported(head + rule, folder / "mine.py").Mine()


@pytest.mark.parametrize("text", SUMS)
def test_a_sum_is_pythons_or_stops(page, text, tmp_path):
    q = rule_of(text, tmp_path)
    try:
        with np.errstate(all="ignore"):
            expected = q.herding(SimpleNamespace(t=1), 0.0)
    except (ArithmeticError, ValueError, TypeError, IndexError):
        expected = None
    try:
        run = in_browser(page, q, 1, 1)
    except Error as error:
        run = {"fault": {"cause": error.message}}
    if expected is None:
        assert text in run["fault"]["cause"]
    else:
        assert run["series"]["kappa"][1] == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "(WEIGHTS[0] > 0) + (day.t > 0)",
        "((WEIGHTS > 0) * (WEIGHTS > 1) + (WEIGHTS > 2)).sum()",
        "(super().herding(day, np.tanh(shock)) > 0) + True",
        "np.exp(day.t > 0)",
        "math.copysign(1, -(day.t - 1))",
        "(2**60 + day.t) & 1",
    ],
)
def test_what_the_browsers_numbers_cannot_tell_is_left_to_python(page, text, tmp_path):
    with pytest.raises(Error, match=r"On day 1, Mine.herding, at line .*only Python can"):
        in_browser(page, rule_of(text, tmp_path), 1, 1)


def test_an_array_changes_in_place_and_a_state_holds_pythons_number(page):
    class Scaling(bm.Params):
        level = bm.state()

        def herding(self, day, shock):
            doubled = WEIGHTS * 2
            tail = doubled[2:]
            tail += 1
            day.level, on = doubled.sum(), True
            return (day.level > 0) + on + day.level

    assert in_browser(page, Scaling(), 1, 1)["series"]["kappa"][1] == 2 + 11


def test_loops_and_keywords_read_their_values_when_python_does(page):
    def gap(first, second):
        return first - second

    class Late(bm.Params):
        def herding(self, day, shock):
            sums = WEIGHTS * 1
            for _, value in enumerate(sums):
                sums += value
            count = 1
            return sums[3] + gap(second=(count := count + 1), first=10 * count)

    assert Late().herding(None, 0.0) == 25 + 18
    assert in_browser(page, Late(), 1, 1)["series"]["kappa"][1] == 25 + 18


TABLE = np.eye(2)
LONG = np.zeros(10_001)
CODES = np.ones(9, np.int8)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda self, day: math.gamma(1.3), r"math.gamma\(1.3\).*lacks math.gamma\(\)"),
        (lambda self, day: np.mean(WEIGHTS, axis=0), "with these arguments"),
        (lambda self, day: TABLE[0, 1], "arrays of one dimension"),
        (lambda self, day: CODES[day.t] * 100, r"no int8. Convert it with .astype\(float\)"),
        (lambda self, day: LONG[day.t], "over 10,000 numbers"),
        (lambda self, day: WEIGHTS[WEIGHTS > 1].sum(), "only by one number or slice"),
        (lambda self, day: day.opnion, "day has no 'opnion'"),
        (lambda self, day: day.t << 1, "lacks one of its operators"),
        (lambda self, day: np.random.normal(), "no seed could replay"),  # noqa: NPY002
        (eval("lambda self, day: 0.3"), "not kept its source"),
    ],
)
def test_a_rule_that_cannot_go_is_refused_with_its_line(rule, message):
    with pytest.raises(Untranslatable, match=f"Mine.* at line .*{message}"):
        translate(type("Mine", (bm.Params,), {"share": rule})())


def test_no_text_of_a_users_can_end_a_script():
    def share(self, day):
        return self.x / 1  # </script><!-- \u2028

    text = translate(type("</script>", (bm.Params,), {"share": share})())
    assert "script>" in text
    assert "</" not in text
    assert "<!" not in text
