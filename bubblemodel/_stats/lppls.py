"""The log-periodic power law, fitted by a fixed grid and a polish, so without luck."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import scipy

from bubblemodel._compiling import compiled
from bubblemodel._data.series import Prices, as_prices
from bubblemodel._stats.growth import moving

_SEARCH = {"m": (0.01, 0.99), "omega": (2.0, 15.0)}
_USUAL = {"m": (0.1, 0.9), "omega": (6.0, 13.0)}
_GRID = (32, 7, 40)  # points in ln(days ahead), m and omega
_GRID_PRICES = 200  # the grid sees about so many prices, and the polish sees all
_POLISHED = 4


@dataclass(frozen=True, eq=False)
class LPPLSFit:
    """What ``fit_lppls`` found."""

    tc: float
    days_ahead: float
    m: float
    omega: float
    a: float
    b: float
    c: float
    rmse: float
    at_bound: tuple[str, ...]
    faults: tuple[str, ...]
    qualifies: bool
    curve: pd.Series = field(repr=False)


def fit_lppls(prices: Prices) -> LPPLSFit:
    """Fit ln P = A + (tc − t)ᵐ [B + C cos(ω ln(tc − t) − φ)] to a rise of 30 prices or more.

    The search covers m from 0.01 to 0.99, ω from 2 to 15, and tc from a tenth of a day after the
    last price to half the window's length after it. The same prices always give the same fit.

    Returns
    -------
    LPPLSFit
        ``tc``, in rows from the first price, and ``days_ahead``, the same from the last;
        ``m``, ``omega``, ``a``, ``b`` and ``c``; the fitted prices ``curve`` and their ``rmse`` in
        ln P. ``at_bound`` names the parameters that ran into the edge of the search, and so are no
        estimates. ``qualifies`` is true if none did, 0.1 ≤ m ≤ 0.9, 6 ≤ ω ≤ 13, B < 0 and
        C < |B|; otherwise ``faults`` says why not. Rises of a random walk qualify too;
        docs/statistics.md says how often.

    References
    ----------
    Filimonov and Sornette, *A stable and robust calibration scheme of the log-periodic power law
    model* (ETH Risk Center, RC-11-002), for solving four of the seven parameters linearly.

    Examples
    --------
    >>> left = 320 - np.arange(300)
    >>> fit = bm.fit_lppls(np.exp(5 - left**0.5 * (0.1 + 0.005 * np.cos(8 * np.log(left)))))
    >>> round(fit.tc, 2), round(fit.m, 3), round(fit.omega, 3), fit.qualifies
    (320.0, 0.5, 8.0, True)
    """
    series = as_prices(prices, 30)
    y = moving(np.log(series), "prices")
    back = np.arange(len(y) - 1.0, -1, -1)  # days before the last price
    bounds = np.array([(math.log(0.1), math.log(back[0] / 2)), *_SEARCH.values()])

    polished = [
        scipy.optimize.minimize(
            _log_error,
            start,
            args=(back, y),
            jac=True,
            bounds=bounds,
            method="L-BFGS-B",
            options={"ftol": 1e-12, "gtol": 1e-7},
        )
        for start in _starts(back, y, bounds)
    ]
    point = min(polished, key=lambda result: result.fun).x
    (a, b, c1, c2), residual = regress(_terms(point, back), y)

    found = {"tc": math.exp(point[0]), "m": float(point[1]), "omega": float(point[2])}
    edges = np.abs(point[:, None] - bounds).min(axis=1) < 1e-4
    at_bound = tuple(name for name, edge in zip(found, edges, strict=True) if edge)
    c = math.hypot(c1, c2)
    faults = [f"{name} is at the edge of the search" for name in at_bound]
    faults += [
        f"{name} is outside [{low:g}, {high:g}]"
        for name, (low, high) in _USUAL.items()
        if name not in at_bound and not low <= found[name] <= high
    ]
    faults += ["the trend falls"] * bool(b >= 0)
    faults += ["the oscillation outweighs the trend"] * bool(c >= abs(b))
    return LPPLSFit(
        tc=float(back[0] + found["tc"]),
        days_ahead=found["tc"],
        m=found["m"],
        omega=found["omega"],
        a=float(a),
        b=float(b),
        c=c,
        rmse=float(np.sqrt(np.mean(residual**2))),
        at_bound=at_bound,
        faults=tuple(faults),
        qualifies=not faults,
        curve=pd.Series(np.exp(y - residual), series.index),
    )


@compiled
def regress(terms: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the least-squares weights of a constant and of each row, and the residual.

    Gram–Schmidt in plain loops, because LAPACK starts threads on long series, which on a busy
    machine cost many times the work itself.
    """
    size = len(terms) + 1
    rows = np.empty((size + 1, len(y)))  # the constant, the terms and y
    for t in range(len(y)):
        rows[0, t] = 1
        for i in range(1, size):
            rows[i, t] = terms[i - 1, t]
        rows[size, t] = y[t]

    overlap = np.empty((size, size + 1))
    for i in range(size):
        norm = _dot(rows[i], rows[i])
        for j in range(i + 1, size + 1):
            share = overlap[i, j] = _dot(rows[i], rows[j]) / norm
            for t in range(len(y)):
                rows[j, t] -= share * rows[i, t]
    weights = np.empty(size)
    for i in range(size - 1, -1, -1):
        weights[i] = overlap[i, size] - _dot(overlap[i, i + 1 : size], weights[i + 1 :])
    return weights, rows[size]


@compiled
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for t in range(len(a)):
        total += a[t] * b[t]
    return total


@compiled
def _terms(point: np.ndarray, back: np.ndarray) -> np.ndarray:
    """Return the power law and its two waves at (ln days ahead, m, ω), for the days ``back``."""
    terms, ahead = np.empty((3, len(back))), math.exp(point[0])
    for t in range(len(back)):
        log_left = math.log(back[t] + ahead)
        power, angle = math.exp(point[1] * log_left), point[2] * log_left
        terms[0, t] = power
        terms[1, t] = power * math.cos(angle)
        terms[2, t] = power * math.sin(angle)
    return terms


@compiled
def _log_error(point: np.ndarray, back: np.ndarray, y: np.ndarray) -> tuple[float, np.ndarray]:
    """Return ln(squared error) and its gradient, in which the optimal weights count as fixed."""
    terms = _terms(point, back)
    (_, b, c1, c2), residual = regress(terms, y)
    error = _dot(residual, residual) + 1e-24
    ahead = math.exp(point[0])
    slopes = np.zeros(3)
    for t in range(len(y)):
        power, cos, sin = terms[:, t]
        left = back[t] + ahead
        swing = residual[t] * (b * power + c1 * cos + c2 * sin)
        turn = residual[t] * (c2 * cos - c1 * sin)
        slopes[0] += (point[1] * swing + point[2] * turn) * ahead / left
        slopes[1] += swing * math.log(left)
        slopes[2] += turn * math.log(left)
    for i in range(3):
        slopes[i] = -2 * slopes[i] / error
    return math.log(error), slopes


def _starts(back: np.ndarray, y: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Return the deepest local minima of the squared error on a grid."""
    axes = [np.linspace(low, high, n) for (low, high), n in zip(bounds, _GRID, strict=True)]
    kept, weight = _sample(len(y))
    back, y = back[kept], y[kept] - weight @ y[kept]
    log_left = np.log(back + np.exp(axes[0])[:, None])
    power = np.exp(axes[1][:, None] * log_left[:, None, :])  # [tc, m, t]
    angle = (log_left[:, :, None] * axes[2]).astype(np.float32)  # [tc, t, ω]
    cos, sin = np.cos(angle).astype(float), np.sin(angle).astype(float)

    # Take the constant and the power law out of y and of both waves. Two unknowns remain.
    trend = power - (power @ weight)[..., None]
    trend /= np.sqrt(trend**2 @ weight)[..., None]
    rest = y - trend * (trend @ (weight * y))[..., None]
    power *= weight
    (c0, s0), (c1, s1), (cy, sy) = (
        (v @ cos, v @ sin) for v in (power, power * trend, power * rest)
    )
    squared = power**2 / weight
    cos_cos = squared @ cos**2
    cc = cos_cos - c0**2 - c1**2
    ss = squared.sum(axis=2)[..., None] - cos_cos - s0**2 - s1**2
    cs = squared @ (cos * sin) - c0 * s0 - c1 * s1
    explained = (ss * cy**2 - 2 * cs * cy * sy + cc * sy**2) / (cc * ss - cs**2)
    error = (rest**2 @ weight)[..., None] - explained

    minima = np.argwhere(error == scipy.ndimage.minimum_filter(error, 3, mode="nearest"))
    minima = minima[np.argsort(error[tuple(minima.T)], kind="stable")[:_POLISHED]]
    return np.column_stack([axis[index] for axis, index in zip(axes, minima.T, strict=True)])


def _sample(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Choose rows, densest near the end where the waves are quickest, and the share of each."""
    if n <= _GRID_PRICES:
        return np.arange(n), np.full(n, 1 / n)
    kept = np.unique(np.round((n - 1) * (1 - np.linspace(0, 1, _GRID_PRICES) ** 2)).astype(int))
    share = np.gradient(kept)
    return kept, share / share.sum()
