import numpy as np
import pytest
from scipy import optimize

import bubblemodel as bm

T = np.arange(400)
RUN_UP = bm.load_index("nasdaq")["1998-10-08":"2000-03-10"]


def planted(tc=430, m=0.45, omega=8.5, b=-0.1, noise=0.005, seed=0):
    left = tc - T
    log_price = 5 + left**m * (b + 0.006 * np.cos(omega * np.log(left) - 1))
    return np.exp(log_price + np.random.default_rng(seed).normal(0, noise, len(T)))


@pytest.mark.parametrize("seed", range(5))
def test_lppls_recovers_a_planted_bubble(seed):
    fit = bm.fit_lppls(planted(seed=seed))
    assert fit.qualifies
    assert fit.tc == pytest.approx(430, abs=3)
    assert (fit.m, fit.omega, fit.b, fit.c) == pytest.approx((0.45, 8.5, -0.1, 0.006), rel=0.1)
    assert fit.rmse == pytest.approx(0.005, rel=0.1)


@pytest.mark.parametrize(
    "prices",
    [RUN_UP, bm.load_index("sp500")["1995":"2000-03-24"], bm.simulate(seed=6).price[3435:3881]],
    ids=["nasdaq", "sp500", "model"],
)
def test_lppls_is_as_good_as_a_global_search(prices):
    y, t = np.log(np.asarray(prices)), np.arange(len(prices))

    def rmse(point):
        left = t[-1] + np.exp(point[0]) - t
        waves = np.cos(point[2] * np.log(left)), np.sin(point[2] * np.log(left))
        terms = np.column_stack([t**0, *(left ** point[1] * wave for wave in (1, *waves))])
        return np.std(y - terms @ np.linalg.lstsq(terms, y)[0])

    bounds = [np.log([0.1, t[-1] / 2]), (0.01, 0.99), (2, 15)]
    rival = optimize.differential_evolution(rmse, bounds, seed=0, tol=1e-4, popsize=25)
    assert bm.fit_lppls(prices).rmse <= rival.fun * (1 + 1e-6)


def test_lppls_is_repeatable_and_on_the_scale_of_its_data():
    first, second, scaled = (bm.fit_lppls(RUN_UP * factor) for factor in (1, 1, 1000))
    assert repr(first) == repr(second)
    assert first.curve.index.equals(RUN_UP.index)
    assert np.std(np.log(first.curve / RUN_UP)) == pytest.approx(first.rmse)
    assert scaled.tc == pytest.approx(first.tc, abs=0.01)


@pytest.mark.parametrize("seed", range(15))
def test_tc_lies_after_the_window(seed):
    walk = np.exp(np.random.default_rng(seed).normal(0.003, 0.02, 30 + 20 * seed).cumsum())
    fit = bm.fit_lppls(walk)
    assert fit.tc > len(walk) - 1
    assert 0 < fit.m < 1


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"m": 1.3, "b": -0.01}, "m is at the edge"),
        ({"tc": 1500}, "tc is at the edge"),
        ({"omega": 4}, "omega is outside"),
        ({"b": 0.1}, "the trend falls"),
        ({"b": -0.003}, "outweighs"),
    ],
)
def test_lppls_says_why_a_fit_does_not_qualify(changes, fault):
    fit = bm.fit_lppls(planted(**changes, noise=1e-4))
    assert not fit.qualifies
    assert fault in " ".join(fit.faults)
    assert bool(fit.at_bound) == ("edge" in fault)


def test_the_growth_fit_agrees_with_curve_fit():
    y, t = np.log(RUN_UP.to_numpy()), np.arange(len(RUN_UP))
    (a, c, alpha), _ = optimize.curve_fit(
        lambda t, a, c, q: a + c * (q**t - 1), t, y, (7, 1, 1.002)
    )
    fit = bm.fit_super_exponential(RUN_UP)
    assert fit.alpha == pytest.approx(alpha, abs=1e-6)
    np.testing.assert_allclose(np.log(fit.curve), a + c * (alpha**t - 1), atol=1e-4)
    np.testing.assert_allclose(np.log(fit.exponential), np.polyval(np.polyfit(t, y, 1), t))


def test_the_growth_fit_finds_the_theorys_alpha_and_b():
    params = bm.Params(kappa=0.22, r=0, r_f=0)
    run = bm.deterministic(params, 160, opinion=1e-3)
    fit = bm.fit_super_exponential(run.price[80:], run.opinion[80:])
    assert fit.qualifies
    assert fit.alpha == pytest.approx(bm.fixed_points(params)[0].eigenvalues[0], abs=1e-4)
    assert fit.b == pytest.approx(2 / (1 + 4 * 0.3 * 0.7), rel=0.01)


@pytest.mark.parametrize("log_price", [0.01 * T, np.sqrt(T) / 10, -(1.01**T) / 50])
def test_steady_slowing_or_falling_prices_are_not_super_exponential(log_price):
    assert not bm.fit_super_exponential(np.exp(log_price)).qualifies


def test_a_single_jump_is_flagged_as_at_the_bound():
    with pytest.warns(UserWarning, match="leaps from 1 to 2"):
        fit = bm.fit_super_exponential(np.r_[np.ones(200), 2])
    assert fit.at_bound
    assert not fit.qualifies


def test_opinion_must_cover_the_same_days():
    with pytest.raises(ValueError, match="400 prices but 399 opinions"):
        bm.fit_super_exponential(planted(), T[1:] / 400)
