from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from statsmodels.tsa.stattools import acf

import bubblemodel as bm
from bubblemodel._studies.calibration.objective import Objective
from bubblemodel._studies.calibration.search_space import SCALES, SearchSpace
from bubblemodel._studies.parallel import Workers

TRUTH = bm.Params(kappa=0.19, sigma_kappa=0.003, n_noise=40, nu=0.2)
MARKET = bm.simulate(TRUTH, 2500, seed=1)


@pytest.fixture(scope="module")
def fit():
    start = TRUTH.replace(n_noise=5000, nu=1, r_f=0)
    return bm.calibrate(MARKET, ["n_noise", "nu", "r_f"], seed=1, params=start)


def test_recovers_known_parameters_and_flags_one_that_prices_hide(fit):
    assert (fit.params.n_noise, fit.params.nu) == pytest.approx((40, 0.2), rel=0.3)
    assert fit.params.kappa == TRUTH.kappa
    assert fit.estimates.poorly_identified.tolist() == [False, False, True]
    assert not fit.rejected


def test_the_datas_moments_are_the_stated_ones(fit):
    data = fit.moments.data
    np.testing.assert_allclose(data[:5], bm.stylized_facts(MARKET))
    assert data.acf_abs_100 == pytest.approx(acf(np.abs(MARKET.returns), nlags=100)[100])
    centred = MARKET.returns - MARKET.returns.mean()
    sums = np.convolve(centred, np.ones(50))
    assert data.variance_ratio_50 == pytest.approx(sums @ sums / (50 * centred @ centred))


def test_the_same_seed_gives_the_same_fit_on_any_executor():
    short = MARKET.price[:600]
    first = bm.calibrate(short, "nu", params=TRUTH)
    with ThreadPoolExecutor(1) as executor:
        second = bm.calibrate(short, "nu", first.seed, executor, params=TRUTH)
    assert first.estimates.equals(second.estimates)
    assert first.p_value == second.p_value


def test_says_no_to_a_market_that_the_model_cannot_make():
    shocks = np.random.default_rng(0).normal(0, 0.01, 1500)
    bouncing = bm.calibrate(np.exp(shocks), ["n_noise", "nu"], seed=1)  # lag-1 correlation −0.5
    assert bouncing.rejected
    assert not bouncing.moments.inside.acf_returns_1
    assert "is rejected" in repr(bouncing)


def test_flags_a_bound():
    quiet = bm.simulate(TRUTH.replace(nu=0.005), 800, seed=1)
    assert bm.calibrate(quiet, "nu", seed=1, params=TRUTH).estimates.at_bound.nu


def test_a_parameter_without_any_effect_is_not_passed_off_as_exact():
    still = TRUTH.replace(sigma_kappa=0)  # κ stays at its mean, so η does nothing
    fit = bm.calibrate(MARKET.price[:600], "eta", seed=1, params=still)
    assert fit.estimates.poorly_identified.eta


def test_breakdowns_count_against_a_candidate():
    space = SearchSpace(bm.Params(nu=5), ["kappa"])
    with Workers(None, 40, "") as workers:
        objective = Objective(workers, space, bm.simulate(seed=1).returns, 1)
        calm, runaway = objective.residuals(np.array([[0.0], [1.0]]), np.eye(8), 20)[:, -1]
    assert calm == 0
    assert runaway > 1


def test_the_search_space_maps_both_ways():
    space = SearchSpace(bm.Params(), list(SCALES))
    assert vars(space.params(space.start())) == pytest.approx(vars(bm.Params()))
    assert space.params(np.ones(len(SCALES))).kappa == pytest.approx(1.1)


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
        ({"free": []}, "free is empty"),
        ({"free": ["nu", "nu"]}, "each once"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(ValueError, match=message):
        bm.calibrate(**{"prices": MARKET} | arguments)
