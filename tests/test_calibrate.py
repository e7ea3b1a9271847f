import json
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal
from statsmodels.tsa.stattools import acf

import bubblemodel as bm
from bubblemodel._stats.facts import measurable_returns
from bubblemodel._studies.calibration.intervals import intervals
from bubblemodel._studies.calibration.moments import moments_of, natural
from bubblemodel._studies.calibration.objective import Objective
from bubblemodel._studies.calibration.search import search
from bubblemodel._studies.calibration.search_space import SCALES, SearchSpace
from bubblemodel._workers import Workers, run_seeds

TRUTH = bm.Params(kappa=0.19, sigma_kappa=0.003, n_noise=40, nu=0.2)
MARKET = bm.simulate(TRUTH, 2500, seed=1)
SHORT = MARKET.price[:600]


class Scaled(bm.Params):
    loudness: float = bm.parameter(1.0, -20, 30, "a factor on the dividend's shocks")
    steps: int = bm.parameter(0, 0, 4, "nothing")

    def dividend(self, day, shock):
        return self.r + self.loudness * self.sigma_r * shock


LOUD = Scaled(kappa=0.1, n_noise=10**6, loudness=12)
LOUD_MARKET = bm.simulate(LOUD, 600, seed=1)


@pytest.fixture(scope="module")
def fit():
    start = TRUTH.replace(n_noise=5000, nu=1, r_f=0)
    return bm.calibrate(MARKET, ["n_noise", "nu", "r_f"], seed=1, params=start)


def test_recovers_known_parameters_and_flags_one_that_prices_hide(fit):
    assert (fit.params.n_noise, fit.params.nu) == pytest.approx((40, 0.2), rel=0.3)
    assert fit.params.kappa == TRUTH.kappa
    assert fit.estimates.poorly_identified.tolist() == [False, False, True]
    assert not fit.rejected
    assert fit.rivals.empty
    assert "The prices say little about r_f:" in repr(fit)


def test_the_draws_are_rows_of_parameters_whose_runs_resemble_the_market(fit, tmp_path):
    assert list(fit.draws) == ["n_noise", "nu", "r_f", "kappa", "sigma_kappa"]
    inside = fit.draws.nu.between(fit.estimates.low.nu, fit.estimates.high.nu)
    assert inside.mean() == pytest.approx(0.9, abs=0.01)
    table = bm.ensemble(fit.draws[::10], days=2500, seed=1)
    assert table.volatility.median() == pytest.approx(fit.moments.data.volatility, rel=0.05)
    fit.draws[::10].to_csv(tmp_path / "draws.csv")  # which keeps no attrs
    saved = pd.read_csv(tmp_path / "draws.csv", index_col=[0, 1])
    pd.testing.assert_frame_equal(bm.ensemble(saved, days=2500, seed=1), table)


def test_the_datas_moments_are_the_stated_ones(fit):
    data = fit.moments.data
    np.testing.assert_allclose(data[:5], bm.stylized_facts(MARKET))
    assert data.acf_abs_100 == pytest.approx(acf(np.abs(MARKET.returns), nlags=100)[100])
    weights = 2 * (1 - np.arange(50) / 50)
    assert data.variance_ratio_50 == pytest.approx(weights @ acf(MARKET.returns, nlags=49) - 1)


@pytest.fixture(scope="module")
def new_bar():
    return mock.Mock()


@pytest.fixture(scope="module")
def loud(new_bar):
    with mock.patch("tqdm.auto.tqdm", new_bar), ThreadPoolExecutor(2) as executor:
        return bm.calibrate(LOUD_MARKET, "loudness", 1, executor, params=LOUD.replace(loudness=25))


def test_a_variant_gets_the_same_fit_on_threads_and_in_another_process(loud, process):
    again = bm.calibrate(LOUD_MARKET, "loudness", 1, process, params=LOUD.replace(loudness=25))
    assert type(loud.params) is Scaled
    assert loud.moments.equals(again.moments)
    assert loud.draws.equals(again.draws)
    assert (loud.p_value, loud.misfit) == (again.p_value, again.misfit)


def test_a_long_series_is_judged_the_same_on_the_packages_own_threads(monkeypatch):
    verdicts = []
    for cores in 1, 2:
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", cores)
        verdicts.append(bm.calibrate(MARKET, [], seed=1, params=TRUTH).moments)
    pd.testing.assert_frame_equal(*verdicts, check_exact=True)


def test_a_variants_draws_keep_its_rules_or_ask_for_them(loud):
    copy = pickle.loads(pickle.dumps(loud))
    rows = pd.concat([copy.draws[:2], copy.draws[-2:]])
    table = bm.ensemble(rows, days=600, seed=1)
    assert table.explanation.tolist() == [1, 1, 2, 2]
    assert table.volatility.tolist() == pytest.approx([LOUD_MARKET.returns.std()] * 4, rel=0.2)
    assert table.attrs["model"] == loud.estimates.attrs["model"] == "Scaled"
    rows.attrs = json.loads(json.dumps(rows.attrs))
    with pytest.raises(ValueError, match=r"base=Scaled\(\)"):
        bm.ensemble(rows)
    assert bm.ensemble(rows, days=600, seed=1, base=Scaled()).equals(table)


def test_an_interval_is_the_textbook_one_for_a_volatility(loud):
    """Here loudness only scales normal returns, so its relative error is 1/√(2n)."""
    half_widths = (loud.explanations.high - loud.explanations.low) / 2
    textbook = 1.645 * 12 / np.sqrt(2 * 600)
    widened = np.sqrt(1.25) * textbook  # by the temperature
    assert half_widths.tolist() == pytest.approx([widened] * 2, rel=0.2)


def test_an_interval_reaches_a_bound_only_if_the_sample_presses_on_it():
    space = SearchSpace(TRUTH, ["eta"])
    below = np.abs(np.random.default_rng(1).normal(0, 0.01, (1000, 1)))
    pressing = intervals(space, space.params([0.99]), 1 - below)
    clear = intervals(space, space.params([0.94]), 0.95 - below)
    assert pressing.high.eta == pytest.approx(1)
    assert clear.high.eta < space.params([0.95]).eta


def test_a_fit_saved_without_a_sample_still_prints_and_plots(loud):
    saved = object.__new__(type(loud))
    vars(saved).update({k: v for k, v in vars(loud).items() if k not in ("draws", "explanations")})
    loaded = pickle.loads(pickle.dumps(saved))
    assert "Rival fits" in repr(loaded)
    assert len(loaded.plot().axes) == 9


def test_coverage_counts_the_runs_inside_the_datas_intervals():
    judged = bm.calibrate(SHORT, [], seed=1, params=TRUTH)
    runs = (bm.simulate(TRUTH, 599, seed) for seed in run_seeds(judged.seed + 1, 999))
    found, table = np.array([natural(moments_of(run.returns)) for run in runs]), judged.moments
    inside = (found >= table.data_low.to_numpy()) & (found <= table.data_high.to_numpy())
    assert judged.params == TRUTH
    assert judged.estimates.empty
    assert bm.ensemble(judged.draws, 3, 100, 1).seed.equals(bm.ensemble(TRUTH, 3, 100, 1).seed)
    assert judged.coverage == inside.all(axis=1).mean() > 0
    np.testing.assert_allclose(table.coverage, inside.mean(axis=0))


def test_a_drawn_seed_is_recorded_and_replays_the_verdict(monkeypatch):
    monkeypatch.setattr("secrets.randbelow", random.Random(1).randrange)
    drawn = bm.calibrate(SHORT, [], params=TRUTH)
    again = bm.calibrate(SHORT, [], seed=drawn.seed, params=TRUTH)
    pd.testing.assert_frame_equal(again.moments, drawn.moments)


def test_the_datas_interval_is_the_textbook_one_for_independent_returns():
    returns = np.random.default_rng(1).normal(0, 0.01, 20_000)
    with Workers(None, 0, "") as workers:
        objective = Objective(workers, SearchSpace(TRUTH, []), returns, 1)
    widths = np.ptp(objective.interval, axis=0) / (2 * 1.96) * np.sqrt(len(returns))
    assert widths[[0, 3, 4]] == pytest.approx([0.5**0.5, 1, 1], rel=0.2)  # ln σ, and two ACFs


def test_the_misfit_is_a_normal_likelihood_in_which_noise_does_not_pay():
    with Workers(None, 0, "") as workers:
        objective = Objective(workers, SearchSpace(TRUTH, []), MARKET.returns, 1)
    own = objective.data_spread @ objective.data_spread.T
    errors = np.random.default_rng(1).multivariate_normal(np.zeros(9), own, 300)
    tight, loose = (np.c_[objective.data + k * errors + errors[0], np.zeros(300)] for k in (1, 10))
    model = multivariate_normal(tight[:, :9].mean(axis=0), np.cov(tight[:, :9].T) + own / 100)
    ratio = model.logpdf(objective.data) - multivariate_normal(cov=own).logpdf(np.zeros(9))
    assert objective.misfit(tight) == pytest.approx(-2 * ratio)
    assert objective.misfit(loose) > objective.misfit(tight)


def test_freeing_a_parameter_ends_no_worse_than_holding_it():
    held = bm.calibrate(SHORT, [], seed=1, params=TRUTH.replace(r=0))  # r = 0 is out of the range
    one = bm.calibrate(SHORT, ["nu"], seed=1, params=held.params)
    two = bm.calibrate(SHORT, ["nu", "r"], seed=1, params=one.params)
    assert two.misfit <= one.misfit <= held.misfit


@pytest.mark.parametrize("held", ["kappa", "sigma_kappa", "nu"])
def test_a_descent_keeps_a_held_parameter_and_is_not_steered_by_rounding(held):
    start, ends = bm.Params(), []
    space = SearchSpace(start, ["kappa", "sigma_kappa", "n_noise", "nu", "eta"])
    for rounding in (1, 1 + 1e-14):  # as on another processor
        with Workers(None, 0, "") as workers:
            objective = Objective(workers, space, rounding * MARKET.returns[:600], 1)
            ends.append(space.point(objective.descend(start, 12, held)))
    moved = dict(zip(space.free, np.abs(ends[0] - space.point(start)), strict=True))
    assert moved[held] < 1e-12 < 0.05 < max(moved.values())
    np.testing.assert_allclose(*ends, atol=1e-6)


def test_a_descent_spends_no_runs_on_a_held_parameter_or_after_its_last_step(monkeypatch):
    with Workers(None, 0, "") as workers:
        objective = Objective(workers, SearchSpace(TRUTH, ["nu", "p"]), MARKET.returns[:600], 1)
        calls, simulate = [], objective.simulate
        monkeypatch.setattr(objective, "simulate", lambda *a: calls.append(a[0]) or simulate(*a))
        objective.descend(TRUTH.replace(nu=2), 12, "p")
    assert len({cell.p for cells in calls for cell in cells}) == 1
    assert max(map(len, calls)) == 2  # a slope
    assert len(calls[-1]) == 1  # a step


def test_finds_both_of_two_valleys_and_reports_one_as_the_rival(loud):
    found = sorted([loud.params.loudness, *loud.rivals.loudness])
    assert found == pytest.approx([-12, 12], rel=0.1)  # the sign of a shock leaves no mark
    assert loud.rivals.misfit[0] >= loud.misfit
    assert loud.estimates.low.loudness < -12 < 12 < loud.estimates.high.loudness
    signs = np.sign(loud.draws.loudness).groupby("explanation").mean()
    assert sorted(signs) == [-1, 1]
    for summary in repr(loud), loud._repr_html_():
        assert "choose between 2 explanations" in summary
        assert "tell whether loudness is" in summary
    shapes = loud.plot().axes[0].patches
    assert len({shape.get_facecolor() for shape in shapes}) == 2


def test_says_no_to_a_market_that_the_model_cannot_make():
    shocks = np.random.default_rng(0).normal(0, 0.01, 1500)
    bouncing = bm.calibrate(
        100 * np.exp(shocks), ["n_noise", "nu"], seed=1
    )  # lag-1 correlation −0.5
    assert bouncing.rejected
    assert not bouncing.moments.inside.acf_returns_1
    assert "is rejected" in repr(bouncing)


def test_one_bar_counts_every_run_on_an_executor(loud, new_bar):
    new_bar.assert_called_once()
    counted = sum(call.args[0] for call in new_bar.return_value.update.call_args_list)
    assert counted == loud.runs <= new_bar.call_args.kwargs["total"]


def test_flags_a_bound():
    quiet = bm.simulate(TRUTH.replace(nu=0.005), 800, seed=1)
    fit = bm.calibrate(quiet, "nu", seed=1, params=TRUTH)
    assert fit.estimates.at_bound.nu
    assert "at an end of the range of nu" in repr(fit)


def test_a_parameter_without_any_effect_is_not_passed_off_as_exact():
    still = TRUTH.replace(sigma_kappa=0)  # κ stays at its mean, so η does nothing
    fit = bm.calibrate(SHORT, "eta", seed=1, params=still)
    assert fit.estimates.poorly_identified.eta


def test_breakdowns_count_against_a_candidate():
    space = SearchSpace(bm.Params(nu=5), ["kappa"])
    with Workers(None, 40, "") as workers:
        objective = Objective(workers, space, bm.simulate(seed=1).returns, 1)
        samples = objective.simulate([space.params([0]), space.params([1])], 20)
    calm, runaway = (objective.terms(sample)[-1] for sample in samples)
    assert calm == 0
    assert runaway > 1


def test_the_search_space_maps_both_ways():
    space = SearchSpace(bm.Params(), list(SCALES))
    assert vars(space.params(space.point(bm.Params()))) == pytest.approx(vars(bm.Params()))
    assert space.params(np.ones(len(SCALES))).kappa == pytest.approx(1.5)


def test_a_variants_parameter_is_searched_within_its_declared_range():
    space = SearchSpace(Scaled(), ["loudness", "steps"])
    assert [space.params([end, end]).loudness for end in (0, 1)] == pytest.approx([-20, 30])
    assert {candidate.steps for candidate in space.scan()} == {0, 1, 2, 3, 4}


def test_the_explorer_opens_at_the_fit(fit):
    explorer = bm.explorer(fit.params)
    assert explorer.run.params == fit.params
    assert explorer.sliders["nu"].value == fit.params.nu
    explorer.close()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"prices": bm.load_index("sp500").resample("W").last()}, "weekly"),
        ({"free": ["mu"]}, "'mu' is unknown"),
        ({"free": ["loudness"]}, "'loudness' is unknown"),
        ({"free": ["nu", "nu"]}, "each once"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(ValueError, match=message):
        bm.calibrate(**{"prices": MARKET} | arguments)


def test_the_search_finds_fast_herding_beside_the_wide_valley_of_small_crowds():
    """With this seed, the starts from the scan all end at a few dozen traders."""
    free = ["kappa", "sigma_kappa", "n_noise", "nu", "eta"]
    returns = measurable_returns(bm.load_index("nasdaq"))
    with Workers(None, 0, "") as workers:
        objective = Objective(workers, SearchSpace(bm.Params(), free), returns, 11)
        ends = search(objective)
    assert any(end.eta > 0.9 and end.n_noise > 1000 for end in ends[:2])
    assert any(end.n_noise < 100 for end in ends)


def test_a_large_fast_crowd_is_not_passed_off_as_a_small_slow_one():
    """These prices happen to fit two dozen traders better than the 2100 that made them."""
    truth = bm.Params(kappa=0.2, eta=1, sigma_kappa=0.06, nu=0.43, n_noise=2100)
    free = ["kappa", "sigma_kappa", "n_noise", "nu", "eta"]
    fit = bm.calibrate(bm.simulate(truth, seed=926), free, seed=926)
    small, large = (fit.explanations.loc[number] for number in (1, 2))
    assert small.high.n_noise < 100 < large.low.n_noise < 2100 < large.high.n_noise
    assert small.high.eta < 0.1 < 0.8 < large.low.eta
    assert pd.Series(vars(truth))[free].between(fit.estimates.low, fit.estimates.high).all()
    assert "can't tell whether n_noise is" in repr(fit)
    assert len(fit.plot().axes[0].lines) == 2
