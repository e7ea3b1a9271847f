"""The paper's fit of a bubble's rise: exponential opinion, doubly exponential price."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import scipy

from bubblemodel._compiling import compiled
from bubblemodel._data.doubts import in_order
from bubblemodel._data.labels import dates_of, times_of
from bubblemodel._data.series import Prices, as_numbers, as_prices
from bubblemodel._model.run import Run
from bubblemodel._stats.facts import covariation, mean_of

_RATES = np.linspace(-50, 50, 51)  # the search grid for ln λ, times the window's length


@dataclass(frozen=True, eq=False)
class GrowthFit:
    """What ``fit_super_exponential`` found."""

    alpha: float
    error_ratio: float
    at_bound: bool
    qualifies: bool
    b: float | None
    curve: pd.Series = field(repr=False)
    exponential: pd.Series = field(repr=False)
    opinion_curve: pd.Series | None = field(repr=False)
    faults: tuple[str, ...] = ()


def fit_super_exponential(prices: Prices, opinion: Any = None) -> GrowthFit:
    """Fit ln P = a + c (λᵗ − 1) to a rise (section 5.2), and set it against a plain exponential.

    Parameters
    ----------
    prices : Run, array or Series
        The rise alone, from its start to its peak: 10 prices or more. t counts rows.
    opinion : array or Series, optional
        The opinion index on the same days. As in the paper, λ is then fitted to the opinion,
        s = s₀ + s₁ (λᵗ − 1), and the price has to make do with that λ.

    Returns
    -------
    GrowthFit
        ``alpha``, which is λ: the paper writes it α₁, but we keep α for the tail index;
        the fitted prices ``curve`` and ``exponential``; ``error_ratio``, the first's
        squared error in ln P over the second's; ``at_bound``, true if λ ran into the edge of the
        search (a growth rate that changes e⁵⁰-fold) and so is no estimate; and ``qualifies``,
        true for a rising curve with λ > 1, not at the bound, that at least halves the error;
        otherwise ``faults`` says why not.
        With ``opinion`` also ``opinion_curve`` and ``b`` = c/s₁, which are None otherwise.
        Rises of a random walk qualify too; docs/statistics.md says how often.

    Examples
    --------
    >>> fit = bm.fit_super_exponential(np.exp(0.1 * 1.02 ** np.arange(150)))
    >>> round(fit.alpha, 6), fit.qualifies
    (1.02, True)
    """
    series = as_prices(prices, 10)
    log_price = moving(np.log(series), "prices")
    target = log_price if opinion is None else moving(_in_step(opinion, prices), "opinion")

    best = int(np.argmin([_regress(target, rate)[0] for rate in _RATES]))
    rate = scipy.optimize.minimize_scalar(
        lambda rate: _regress(target, rate)[0],
        bounds=(_RATES[max(best - 1, 0)], _RATES[min(best + 1, len(_RATES) - 1)]),
        method="bounded",
        options={"xatol": 1e-10},
    ).x
    error, height, curve = _regress(log_price, rate)
    plain_error, _, plain = _regress(log_price, 0.0)
    _, target_height, target_curve = _regress(target, rate)

    ratio = error / plain_error if plain_error > 1e-24 * len(series) else 1.0
    at_bound = bool(abs(rate) > _RATES[-1] - 1e-3)
    faults = {
        "alpha is at the edge of the search": at_bound,
        "the trend falls": height <= 0,
        "the growth does not speed up": rate <= 0,
        f"the error is {ratio:.0%} of an exponential's, over half": ratio > 0.5,
    }
    return GrowthFit(
        alpha=float(np.exp(rate / (len(series) - 1))),
        error_ratio=float(ratio),
        at_bound=at_bound,
        qualifies=not any(faults.values()),
        faults=tuple(fault for fault, found in faults.items() if found),
        b=None if opinion is None else float(height / target_height),
        curve=pd.Series(np.exp(curve), series.index),
        exponential=pd.Series(np.exp(plain), series.index),
        opinion_curve=None if opinion is None else pd.Series(target_curve, series.index),
    )


def _in_step(opinion: Any, prices: Prices) -> pd.Series:
    """Return opinions oldest first. Those without dates go with the prices row by row."""
    given = as_numbers(opinion, "opinion")
    rows = as_numbers(prices.price if isinstance(prices, Run) else prices, "prices").index
    if len(given) != len(rows):
        raise ValueError(
            f"There are {len(rows)} prices but {len(given)} opinions; give the same days."
        )
    times = times_of(rows if dates_of(given.index) is None else given.index, [])
    return given.iloc[in_order(times, given.to_numpy(), str)]


def moving(series: pd.Series, name: str) -> np.ndarray:
    """Return the values of a series that isn't constant."""
    if np.ptp(series.to_numpy()) < 1e-12:
        raise ValueError(
            f"{name} is constant, so there is nothing to fit; give a stretch that moves."
        )
    return series.to_numpy(copy=True)  # Numba compiles anew for an array that is read-only


@compiled
def _regress(y: np.ndarray, rate: float) -> tuple[float, float, np.ndarray]:
    """Fit y = a + c·shape, where the shape grows at ``rate``. Return error, c and fitted values."""
    shape = np.empty(len(y))
    for t in range(len(y)):
        u = t / (len(y) - 1)
        shape[t] = math.expm1(rate * u) / rate if rate else u
    centre = mean_of(shape)
    level = mean_of(y)
    height = covariation(shape, y, centre, level) / covariation(shape, shape, centre, centre)

    fitted = np.empty(len(y))
    error = 0.0
    for t in range(len(y)):
        fitted[t] = level + height * (shape[t] - centre)
        error += (y[t] - fitted[t]) * (y[t] - fitted[t])
    return error, height, fitted
