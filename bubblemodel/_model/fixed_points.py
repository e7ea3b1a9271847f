"""Fixed points of the (s, H) map with the wealth ratio frozen (section 4.2 of the paper)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bubblemodel._model.params import Params, checked, refuse_variant


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """A resting state of opinion and momentum. See ``fixed_points``."""

    opinion: float
    momentum: float
    eigenvalues: np.ndarray
    admissible: bool
    stable: bool


def fixed_points(params: Params | None = None) -> list[FixedPoint]:
    """Return the real fixed points of the deterministic (s, H) map, by rising opinion.

    The wealth ratio is frozen at ``params.nu``, and probabilities are not clipped. Clipping adds
    resting states at s = ±1 once κ passes about p; they are not roots of the paper's cubic, and are
    not listed. There are at most three points, and there may be none, as at κ = p.

    Returns
    -------
    list of FixedPoint
        Each has ``opinion``, ``momentum``, the Jacobian's two ``eigenvalues`` (the larger in
        modulus first, complex for a spiral), ``admissible`` (whether the opinion lies in [−1, 1])
        and ``stable`` (whether both eigenvalues lie inside the unit circle).

    Raises
    ------
    ValueError
        For κ = p with r = R_f = 0, where every opinion is a fixed point, and for a variant
        with rules of its own.

    Examples
    --------
    >>> [(round(point.opinion, 4), point.admissible) for point in bm.fixed_points(bm.Params())]
    [(-1.3575, False), (0.0098, True), (1.3438, False)]
    """
    q = checked(params)
    refuse_variant(q, "The equation of the fixed points")
    if q.kappa == q.p and q.r == q.r_f == 0:
        raise ValueError(
            f"With kappa = p = {q.p:g} and r = r_f = 0, every opinion with zero momentum is a "
            "fixed point, so there is no list of them. Change one of the four."
        )
    return [_classified(q, s) for s in _roots(q)]


def _depth(q: Params) -> np.ndarray:
    """The denominator of the price equation at rest, as a polynomial in s."""
    return np.array([-q.nu, 0, q.nu + 4 * q.x * (1 - q.x)])


def _payout(q: Params) -> np.ndarray:
    """The dividends that are put back into the risky asset at rest, as a polynomial in s."""
    return q.r * np.array([q.nu, 2 * q.nu, q.nu + 4 * q.x**2])


def _at(polynomial: np.ndarray, s: Any) -> Any:
    """Do what ``np.polyval`` does, in a tenth of its time. A map asks for thousands of points."""
    value = 0.0
    for coefficient in polynomial.tolist():
        value = value * s + coefficient
    return value


def _roots(q: Params) -> list[float]:
    """Solve (p − κ) s = κ H, where H = R_f + payout(s) / depth(s)."""
    line = np.array([q.p - q.kappa, -q.kappa * q.r_f])
    if q.kappa * q.r < 1e-100:
        # Without the payout, multiplying through by the depth would add its zeros as false roots.
        return [] if q.kappa == q.p else [float(-line[1] / line[0]) + 0.0]
    cubic = np.convolve(line, _depth(q)) - np.append(0, q.kappa * _payout(q))
    roots = np.roots(cubic)
    s = np.sort(roots[roots.imag == 0].real)
    # A Newton step restores the digits of a root that is far smaller than the others.
    with np.errstate(all="ignore"):
        polished = s - _at(cubic, s) / _at(cubic[:-1] * (3, 2, 1), s)
        better = np.abs(_at(cubic, polished)) < np.abs(_at(cubic, s))
    return np.where(better, polished, s).tolist()


def _classified(q: Params, s: float) -> FixedPoint:
    depth = _at(_depth(q), s)
    payout = _at(_payout(q), s)
    if abs(s) > 1 and abs(depth) < 1e-4 * q.nu and payout > 0:
        # Beside a zero of the depth, rounding has eaten its digits. The other equation has them.
        h = (q.p - q.kappa) * s / q.kappa
        depth = payout / (h - q.r_f)
    else:
        h = q.r_f + payout / depth
    # How the day's return responds to today's opinion, and to yesterday's.
    today = q.nu * ((1 + q.r_f) * (1 - s) + (1 + h + q.r) * (1 + s)) / depth
    yesterday = q.nu * ((q.r - 1 - q.r_f) * (1 + s) - (1 + h) * (1 - s)) / depth
    keep, learn = 1 + q.kappa - q.p, 1 - q.theta
    jacobian = [
        [keep, q.kappa],
        [learn * (today * keep + yesterday), q.theta + learn * today * q.kappa],
    ]
    eigenvalues = np.linalg.eigvals(np.array(jacobian))
    eigenvalues = eigenvalues[np.argsort(-np.abs(eigenvalues), kind="stable")]
    return FixedPoint(s, h, eigenvalues, abs(s) <= 1, bool(abs(eigenvalues[0]) < 1))
