import numpy as np
import pytest
from numba import njit
from scipy import stats

from bubblemodel._model.binomial import switchers

NORMALS = np.random.default_rng(0).standard_normal(20_000)


@njit
def counts(n, chance, normals):
    return np.array([switchers(float(n), chance, w) for w in normals])


def cases():
    for n in (1, 2, 7, 60, 119, 121, 150, 400, 2500, 10**5, 10**9):
        # The expansion is at its weakest where it takes over, at a variance of 30.
        edge = [(1 - np.sqrt(1 - 4 * v / n)) / 2 for v in (29.9, 30.1, 45) if n > 4 * v]
        for chance in (1e-9, 0.003, 0.1, 0.5, *edge):
            yield n, chance
            yield n, 1 - chance


@pytest.mark.parametrize(("n", "chance"), list(cases()))
def test_counts_are_scipys_quantiles(n, chance):
    ours, u = counts(n, chance, NORMALS), stats.norm.cdf(NORMALS)
    # The quantile is the least k with cdf(k) >= u. Asking the cdf is much quicker than the ppf.
    distinct, places = np.unique(ours, return_inverse=True)
    low, high = (stats.binom.cdf(distinct + step, n, chance)[places] for step in (-1, 0))
    exact = (low < u) & (u <= high)
    assert exact.mean() >= 0.998
    low, high = (stats.binom.cdf(ours[~exact] + step, n, chance) for step in (-2, 1))
    assert np.all((low < u[~exact]) & (u[~exact] <= high))
    assert np.abs(ours[:200] - stats.binom.ppf(u[:200], n, chance)).max() <= 1


@pytest.mark.parametrize(("n", "chance"), [(n, c) for n, c in cases() if n < 10**9])
def test_far_tails_are_never_off_by_more_than_one(n, chance):
    w = np.linspace(3, 9, 61)
    high, low, tail = counts(n, chance, w), counts(n, chance, -w), stats.norm.sf(w)
    law = stats.binom(n, chance)
    assert np.all((law.sf(high + 1) <= tail) & (tail < law.sf(high - 2)))
    assert np.all((law.cdf(low - 2) < tail) & (tail <= law.cdf(low + 1)))


def test_a_small_variance_gives_the_exact_quantile_even_beside_a_step():
    luck = np.random.default_rng(1)
    for _ in range(400):
        chance = luck.choice([luck.uniform(0.001, 0.999), 10 ** luck.uniform(-6, -1)])
        n = int(np.exp(luck.uniform(0, np.log(29.9))) / (chance * (1 - chance)))
        below = np.arange(max(int(n * chance) - 15, 0), min(int(n * chance) + 15, n))
        steps = stats.norm.ppf(stats.binom.cdf(below, n, chance))
        below = below[abs(steps) < 3]
        steps = steps[abs(steps) < 3]
        assert (counts(n, chance, steps - 1e-6) == below).all()
        assert (counts(n, chance, steps + 1e-6) == below + 1).all()


@pytest.mark.parametrize("n", [0, 1, 5000, 10**12])
def test_certainty(n):
    assert (counts(n, 0.0, 3 * NORMALS) == 0).all()
    assert (counts(n, 1.0, 3 * NORMALS) == n).all()
