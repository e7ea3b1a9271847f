import dataclasses

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

import bubblemodel as bm
from tests import strategies
from tests.strategies import quietly


def one_coin_per_trader(q, days, runs, rng):
    """Equations of section 3.2, trader by trader, with the price found from the excess demands."""
    bullish = np.tile(np.arange(q.n_noise) < q.n_noise // 2, (runs, 1))
    price, rational, noise = np.ones(runs), np.ones(runs), np.full(runs, q.nu)
    h, kappa = np.zeros(runs), np.full(runs, q.kappa)
    for _ in range(days):
        held = bullish.mean(axis=1)
        pull = (kappa * (2 * held - 1 + h))[:, None]
        bullish ^= rng.random(bullish.shape) < (q.p + np.where(bullish, -pull, pull)) / 2
        wanted, d = bullish.mean(axis=1), q.r + q.sigma_r * rng.standard_normal(runs)

        def wealth(growth, share, old, d=d):
            return old * (share * (growth + d) + (1 - share) * (1 + q.r_f))

        at_0, at_1 = (
            q.x * wealth(g, q.x, rational)
            + wanted * wealth(g, held, noise)
            - g * (q.x * rational + held * noise)
            for g in (0, 1)
        )
        growth = at_0 / (at_0 - at_1)
        rational, noise = wealth(growth, q.x, rational), wealth(growth, held, noise)
        price, h = price * growth, q.theta * h + (1 - q.theta) * (growth - 1)
        kappa = kappa + q.eta * (q.kappa - kappa) + q.sigma_kappa * rng.standard_normal(runs)
    return {
        "price": price,
        "opinion": 2 * wanted - 1,
        "momentum": h,
        "wealth_rational": rational,
        "wealth_noise": noise,
        "returns": growth - 1,
    }


@pytest.mark.parametrize(
    "params",
    [bm.Params(n_noise=31), bm.Params(n_noise=900, kappa=0.23, theta=0.6, nu=2)],
    ids=["few traders", "many, saturating"],
)
def test_agrees_in_distribution_with_one_coin_per_trader(params):
    literal = one_coin_per_trader(params, 60, 1500, np.random.default_rng(0))
    runs = [bm.simulate(params, 60, seed) for seed in range(1500)]
    for name, values in literal.items():
        ours = [getattr(run, name)[-1] for run in runs]
        assert stats.ks_2samp(np.round(ours, 10), values.round(10)).pvalue > 0.005, name


@given(strategies.params, strategies.seeds)
def test_the_market_clears_and_shares_are_conserved_every_day(params, seed):
    run = quietly(bm.simulate, params, 400, seed)
    holdings = [params.x * run.wealth_rational, (1 + run.opinion) / 2 * run.wealth_noise]
    demands = [value[1:] - (1 + run.returns) * value[:-1] for value in holdings]
    assert np.all(np.abs(sum(demands)) <= 1e-9 * (sum(holdings)[1:] + sum(holdings)[:-1]))
    shares = sum(holdings) / run.price
    np.testing.assert_allclose(shares, shares[0], rtol=1e-8)


@given(strategies.params, strategies.seeds)
def test_a_run_is_finite_and_consistent(params, seed):
    run = quietly(bm.simulate, params, 400, seed)
    frame = run.to_frame()
    assert np.isfinite(frame.iloc[1:]).all(axis=None)
    assert (frame[["price", "wealth_rational", "wealth_noise"]] > 0).all(axis=None)
    assert run.days == (400 if run.breakdown_day is None else run.breakdown_day - 1)
    np.testing.assert_allclose(run.price[1:] / run.price[:-1], 1 + run.returns)
    average = frame.returns.fillna(0).ewm(alpha=1 - params.theta, adjust=False).mean()
    np.testing.assert_allclose(run.momentum, average, atol=1e-12)
    pull = np.abs(run.kappa * (run.opinion + run.momentum))[:-1]
    assert run.clipped_days == (pull > params.p).sum()


def test_kappa_has_the_moments_of_its_closed_form():
    q, n = bm.Params(), 4000
    kappa = np.array([bm.simulate(q, 40, seed).kappa for seed in range(n)])
    a = 1 - q.eta
    for s, t in [(1, 1), (5, 5), (5, 12), (40, 40)]:
        exact = q.sigma_kappa**2 * (a ** (t - s) - a ** (t + s)) / (1 - a**2)
        products = (kappa[:, s] - q.kappa) * (kappa[:, t] - q.kappa)
        assert abs(products.mean() - exact) < 4 * stats.sem(products)
        assert abs(kappa[:, t].mean() - q.kappa) < 4 * stats.sem(kappa[:, t])


def test_a_seed_means_four_of_numpys_normals_a_day():
    """Users write seeds down, so this order must never change."""
    q = bm.Params(nu=2)
    run, w = bm.simulate(q, 500, seed=7), np.random.default_rng(7).standard_normal((500, 4))
    np.testing.assert_allclose(run.dividend_yield, q.r + q.sigma_r * w[:, 2])
    shocks = np.diff(run.kappa) - q.eta * (q.kappa - run.kappa[:-1])
    np.testing.assert_allclose(shocks, q.sigma_kappa * w[:, 3], atol=1e-15)
    sellers, buyers = stats.binom.ppf(stats.norm.cdf(w[0, :2]), 2500, 0.1)
    assert run.opinion[1] == pytest.approx(2 * (buyers - sellers) / 5000)


@pytest.mark.parametrize(
    ("changes", "seed", "bulls", "price"),
    [
        ({}, 0, 2519, 2.67975505700),
        ({"nu": 2}, 7, 3730, 6.11857579995),
        ({"n_noise": 31}, 12345, 8, 1.56716507472),
        ({"kappa": 0.21, "n_noise": 10**6}, 2**64, 163_402, 0.915423319427),
    ],
)
def test_a_released_seed_keeps_its_run(changes, seed, bulls, price):
    """NumPy may change its streams. If this fails, hold NumPy back; never renew the numbers."""
    run = bm.simulate(bm.Params(**changes), seed=seed)
    assert round((1 + run.opinion[-1]) / 2 * run.params.n_noise) == bulls
    assert run.price[-1] == pytest.approx(price, rel=1e-9)


def test_a_small_step_in_kappa_gives_nearly_the_same_path():
    correlations = [
        np.corrcoef([bm.simulate(bm.Params(kappa=k), seed=seed).returns for k in (0.196, 0.1961)])
        for seed in range(40)
    ]
    assert np.median(np.array(correlations)[:, 0, 1]) > 0.998
    assert np.min(correlations) > 0.95  # runs that saturate are the most sensitive


def test_a_drawn_seed_replays_and_a_longer_run_extends():
    short = bm.simulate(bm.Params(kappa=0.1), days=300)
    longer = bm.simulate(short.params, days=900, seed=short.seed)
    assert longer.to_frame().iloc[:301].equals(short.to_frame())


def test_a_breakdown_warns_once_and_keeps_the_valid_days():
    params = bm.Params.preset("runaway")
    seed = next(s for s in range(50) if quietly(bm.simulate, params, seed=s).breakdown_day)
    with pytest.warns(bm.BreakdownWarning, match="no positive price") as caught:
        run = bm.simulate(params, seed=seed)
    assert [warning.filename for warning in caught] == [__file__]
    assert f"day {run.breakdown_day}:" in str(caught[0].message)
    assert bm.simulate(params, run.days, seed).to_frame().equals(run.to_frame())


def test_overflow_is_a_breakdown_with_its_own_cause():
    with pytest.warns(bm.BreakdownWarning, match="floating-point"):
        run = bm.simulate(bm.Params(r_f=0.1, kappa=0), 20_000, seed=1)
    assert np.isfinite(run.price).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"days": 10**12}, "limit of 10,000,000"),
        ({"days": 0}, "days = 0"),
        ({"days": 2.5}, "days = 2.5"),
        ({"seed": -1}, "seed = -1"),
        ({"seed": "a"}, "seed = 'a'"),
        ({"params": {"kappa": 0.2}}, "give a Params"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bm.simulate(**arguments)


def test_a_run_has_each_field_of_its_class_and_no_other():
    for params in bm.Params(), bm.examples.Warned():
        run = bm.simulate(params, days=3, seed=1)
        assert set(vars(run)) == {field.name for field in dataclasses.fields(run)}


def test_a_start_is_not_taken_from_the_run_before():
    params = bm.Params()
    for opinion in 0.1, 0.2, 0.1:
        assert bm.deterministic(params, 1, opinion).opinion[0] == opinion
        assert bm.simulate(params, 1, seed=1).opinion[0] == 0
