import functools

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st

import bubblemodel as bm
from bubblemodel._model.frozen import frozen_paths
from tests import strategies


@pytest.mark.parametrize(("kappa", "opinion"), [(0.196, 0.1), (0.22, 0.01)])
def test_100_days_follow_the_papers_equations_without_their_luck(kappa, opinion):
    q = bm.Params(kappa=kappa)
    s = opinion
    h = 0
    price = rational = 1
    noise = q.nu
    for _ in range(100):
        new = (1 + kappa - q.p) * s + kappa * h
        top = (1 + new) * ((1 + q.r_f) * (1 - s) + q.r * (1 + s)) * noise
        top += 4 * q.x * ((1 + q.r_f) * (1 - q.x) + q.r * q.x) * rational
        growth = top / ((1 + s) * (1 - new) * noise + 4 * q.x * (1 - q.x) * rational)
        price *= growth
        rational *= q.x * (growth + q.r) + (1 - q.x) * (1 + q.r_f)
        noise *= (1 + s) / 2 * (growth + q.r) + (1 - s) / 2 * (1 + q.r_f)
        h = q.theta * h + (1 - q.theta) * (growth - 1)
        s = new
    last = bm.deterministic(q, 100, opinion=opinion).to_frame().iloc[-1]
    names = ["price", "opinion", "momentum", "wealth_rational", "wealth_noise"]
    np.testing.assert_allclose(last[names], [price, s, h, rational, noise], rtol=1e-10)


def test_a_huge_quiet_crowd_follows_the_reduction():
    params = bm.Params(kappa=0.21, n_noise=10**12, sigma_kappa=0, sigma_r=0)
    lucky, plain = bm.simulate(params, 800, seed=1), bm.deterministic(params, 800)
    assert plain.clipped_days > 0
    assert plain.opinion.max() <= 1
    np.testing.assert_allclose(lucky.price, plain.price, rtol=0.01)


@pytest.mark.parametrize("start", [{"opinion": 1.01}, {"momentum": np.nan}, {"opinion": "0"}])
def test_a_bad_start_is_named(start):
    with pytest.raises((TypeError, ValueError), match=next(iter(start))):
        bm.deterministic(**start)


def test_at_the_defaults_one_of_three_fixed_points_is_admissible_and_it_is_stable():
    points = bm.fixed_points(bm.Params())
    opinions, momenta, jacobians = zip(*by_sympy(bm.Params()), strict=True)
    np.testing.assert_allclose([p.opinion for p in points], opinions, rtol=0, atol=1e-8)
    assert points[1].momentum == pytest.approx(momenta[1], rel=1e-7)
    eigenvalues = sorted(np.linalg.eigvals(jacobians[1]), reverse=True)
    np.testing.assert_allclose(points[1].eigenvalues, eigenvalues, rtol=0, atol=1e-8)
    assert [p.admissible for p in points] == [False, True, False]
    assert points[1].stable


@functools.cache
def printed_map():
    """Return a function of s, H and the parameters: the return at rest, and the map's Jacobian."""
    s, h, k, p, theta, nu, x, r, r_f = symbols = sp.symbols("s h k p theta nu x r r_f")

    def daily_return(new):
        top = (1 + new) * ((1 + r_f) * (1 - s) + r * (1 + s)) * nu
        top += 4 * x * ((1 + r_f) * (1 - x) + r * x)
        return top / ((1 + s) * (1 - new) * nu + 4 * x * (1 - x)) - 1

    new = (1 + k - p) * s + k * h
    jacobian = sp.Matrix([new, theta * h + (1 - theta) * daily_return(new)]).jacobian([s, h])
    return sp.lambdify(symbols, [daily_return(s), jacobian.tolist()], "sympy", cse=True)


def by_sympy(q):
    """Solve the map as the paper prints it, in exact arithmetic."""
    s = sp.Symbol("s")
    k, p, *others = map(sp.Rational, (q.kappa, q.p, q.theta, q.nu, q.x, q.r, q.r_f))
    at_rest = sp.cancel(printed_map()(s, 0, k, p, *others)[0])
    equation = sp.numer(sp.cancel((p - k) * s - k * at_rest))
    for root in sp.Poly(equation, s).nroots(n=60, maxsteps=2000):
        if root.is_real:
            h = at_rest.subs(s, root)
            jacobian = printed_map()(root, h, k, p, *others)[1]
            yield float(root), float(h), np.array(jacobian, dtype=float)


def assert_agrees_with_sympy(params):
    ours, exact = bm.fixed_points(params), sorted(by_sympy(params), key=lambda row: row[0])
    assert len(ours) == len(exact)
    for point, (s, h, jacobian) in zip(ours, exact, strict=True):
        assert (point.opinion, point.momentum) == pytest.approx((s, h), rel=1e-7, abs=1e-14)
        assert point.eigenvalues.sum() == pytest.approx(np.trace(jacobian), rel=1e-6)
        radius = np.abs(np.linalg.eigvals(jacobian)).max()
        assert abs(point.eigenvalues[0]) == pytest.approx(radius, rel=1e-6)


def rounded(q):
    return q.replace(kappa=round(q.kappa, 5), r=round(q.r, 8), r_f=round(q.r_f, 8))


@given(strategies.params.map(rounded))
def test_fixed_points_agree_with_sympy(params):
    assume(params.kappa != params.p)
    assert_agrees_with_sympy(params)


@pytest.mark.parametrize(
    "changes",
    [
        {"kappa": 0.2},
        {"kappa": 0.2, "r_f": -1e-4},
        {"kappa": 0.2, "r_f": 1.6e-4},
        {"kappa": 0.2, "r_f": 0},
        {"kappa": 0.2 + 1e-13},
        {"kappa": 0},
        {"kappa": 1e-9},
        {"r": 0},
        {"r": 1e-14},
        {"r": 0, "r_f": 0},
        {"kappa": 0.19995},
    ],
    ids=str,
)
def test_the_awkward_places(changes):
    assert_agrees_with_sympy(bm.Params(**changes))


def test_no_point_and_every_point():
    assert bm.fixed_points(bm.Params(kappa=0.2, r=0)) == []
    with pytest.raises(ValueError, match="every opinion"):
        bm.fixed_points(bm.Params(kappa=0.2, r=0, r_f=0))


def test_the_gap_without_an_admissible_root():
    def any_admissible(kappa):
        return any(point.admissible for point in bm.fixed_points(bm.Params(kappa=kappa)))

    gap = [kappa for kappa in np.linspace(0.1998, 0.2001, 301) if not any_admissible(kappa)]
    assert np.round([gap[0], gap[-1]], 5).tolist() == [0.19987, 0.20003]
    assert np.diff(gap).max() < 1.1e-6


@given(strategies.params.map(rounded), st.floats(0.3, 1.3))
def test_stable_is_what_a_small_push_does(params, ratio):
    params = params.replace(kappa=ratio * params.p)
    assume(params.kappa != params.p)
    for point in bm.fixed_points(params):
        radius = abs(point.eigenvalues[0])
        if abs(point.opinion) < 0.99 and abs(radius - 1) > 1e-3:
            rest = np.array([point.opinion, point.momentum])
            (path,) = frozen_paths(params, rest[None] + 1e-8, 20_000)
            assert point.stable == (np.abs(path[-100:] - rest).max() < 1e-9)


def test_the_oscillating_instability_below_p():
    params = bm.Params(kappa=0.7, p=0.8, theta=0.5, nu=5)
    (point,) = (point for point in bm.fixed_points(params) if point.admissible)
    assert not point.stable
    assert abs(point.eigenvalues[0]) == pytest.approx(1.024, abs=5e-4)
    swing = (
        bm.deterministic(params, 200, point.opinion + 1e-4, point.momentum).opinion - point.opinion
    )
    assert swing[-50:].max() > 20e-4
    assert swing[-50:].min() < -20e-4
