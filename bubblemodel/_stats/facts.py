"""Stylized facts: how large, how fat-tailed and how clustered the returns are."""

import functools
import math

import numpy as np
import pandas as pd

from bubblemodel import _checks
from bubblemodel._compiling import compiled
from bubblemodel._data.series import Prices, as_prices

FACTS = ("volatility", "tail_index", "excess_kurtosis", "acf_returns_1", "acf_abs_20")
LEAST_PRICES = 101  # which leaves five returns in the tail
TAIL_SHARE = 0.05

# Reordering a sum lets the processor add several terms at once.
_summing = functools.partial(compiled, fastmath={"reassoc"})


def stylized_facts(prices: Prices) -> pd.Series:
    """Measure the simple returns of a ``Run``, an array or a Series of at least 101 prices.

    Returns
    -------
    Series
        ``volatility``: the standard deviation for one step, not annualised.
        ``tail_index``: Hill's estimate from the largest 5% of absolute returns. It is the
        exponent α of the survival function; the density falls with α + 1.
        ``excess_kurtosis``: 0 for a normal law.
        ``acf_returns_1``, ``acf_abs_20``: the autocorrelation of returns at lag 1, and of
        absolute returns at lag 20.

    Examples
    --------
    >>> bm.stylized_facts(bm.load_index("nasdaq")).round(3)
    volatility         0.015
    tail_index         3.198
    excess_kurtosis    6.252
    acf_returns_1     -0.019
    acf_abs_20         0.252
    dtype: float64
    """
    return pd.Series(facts_of(measurable_returns(prices)), FACTS)


def autocorrelation(prices: Prices, lags: int = 100) -> pd.DataFrame:
    """Return the autocorrelation of ``returns`` and of ``absolute`` returns, at lags from 1.

    >>> bm.autocorrelation(bm.load_index("nasdaq")).absolute[[1, 20, 100]].round(2).tolist()
    [0.28, 0.25, 0.18]
    """
    returns = varying_returns(prices)
    steps = pd.RangeIndex(1, _checks.whole("lags", lags, 1, len(returns) - 1) + 1, name="lag")
    if np.ptp(np.abs(returns)) < 1e-12:
        raise _no_tail(returns)
    columns = {"returns": returns, "absolute": np.abs(returns)}
    return pd.DataFrame(
        {name: correlations(values, steps.to_numpy()) for name, values in columns.items()}, steps
    )


def tail(prices: Prices) -> pd.DataFrame:
    """Return the absolute returns from the largest down, for survival curves and Hill plots.

    Row k holds the k-th largest as ``size``, the share of returns at least as high in that order
    as ``survival``, and Hill's estimate from the k largest as ``tail_index``, which is infinite
    while they tie. Zeros and the smallest other return have no row, as no logarithm lies below.

    >>> bm.tail(bm.load_index("nasdaq")).loc[[1, 314]].round(3)
          size  survival  tail_index
    rank
    1    0.142      0.00       5.472
    314  0.031      0.05       3.198
    """
    return tail_of(varying_returns(prices))


def tail_of(returns: np.ndarray) -> pd.DataFrame:
    """Return the table of ``tail`` for returns that have been checked."""
    sizes = np.sort(np.abs(returns[returns != 0]))[::-1]
    rank = pd.RangeIndex(1, len(sizes), name="rank")
    k = rank.to_numpy()
    with np.errstate(divide="ignore"):
        hill = k / np.cumsum(k * np.log(sizes[:-1] / sizes[1:]))
    return pd.DataFrame(
        {"size": sizes[:-1], "survival": k / len(returns), "tail_index": hill}, rank
    )


def varying_returns(prices: Prices, least: int = LEAST_PRICES) -> np.ndarray:
    """Return the simple returns of prices that do more than grow at one rate."""
    values = as_prices(prices, least).to_numpy()
    returns = values[1:] / values[:-1] - 1
    if np.ptp(returns) < 1e-12:
        raise ValueError(
            f"Every return is {returns[0]:.3g}, so there is no spread to measure; "
            "give prices that fluctuate."
        )
    return returns


def measurable_returns(prices: Prices, least: int = LEAST_PRICES) -> np.ndarray:
    """Return the simple returns of prices that define all of ``FACTS``, or say why they don't."""
    returns = varying_returns(prices, least)
    if not measurable(returns):
        raise _no_tail(returns)
    return returns


def measurable(returns: np.ndarray) -> bool:
    """Say whether the returns define all of ``FACTS``."""
    return bool(np.isfinite(facts_of(returns)).all())


def _no_tail(returns: np.ndarray) -> ValueError:
    return ValueError(
        f"The returns have no tail to measure: {np.mean(returns == 0):.0%} of them are zero, and "
        f"the largest are tied or zero. Give prices that move freely from day to day."
    )


@_summing
def mean_of(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total / len(values)


@compiled
def sizes_of(values: np.ndarray) -> np.ndarray:
    sizes = np.empty(len(values))
    for i in range(len(values)):
        sizes[i] = abs(values[i])
    return sizes


@_summing
def covariation(first: np.ndarray, second: np.ndarray, mean: float, other_mean: float) -> float:
    """Return the sum of the products of two series' deviations from these means."""
    total = 0.0
    for i in range(len(first)):
        total += (first[i] - mean) * (second[i] - other_mean)
    return total


@compiled
def correlations(values: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """Return the sample autocorrelation at each of ``lags``, all of them 1 or more."""
    mean = mean_of(values)
    variation = covariation(values, values, mean, mean)
    result = np.empty(len(lags))
    for i in range(len(lags)):
        result[i] = covariation(values[lags[i] :], values[: -lags[i]], mean, mean) / variation
    return result


@compiled
def _select(values: np.ndarray, place: int) -> None:
    """Do what ``values.partition(place)`` does, by Hoare's method."""
    first = 0
    last = len(values) - 1
    while first < last:
        pivot = values[place]
        up = first
        down = last
        while up <= down:
            while values[up] < pivot:
                up += 1
            while values[down] > pivot:
                down -= 1
            if up <= down:
                values[up], values[down] = values[down], values[up]
                up += 1
                down -= 1
        if down < place:
            first = up
        if place < up:
            last = down


@compiled
def _hill(sizes: np.ndarray) -> float:
    k = int(TAIL_SHARE * len(sizes))
    # Only the top matters, so most of the sizes can be dropped before the costly selection.
    top = np.empty(len(sizes))
    count = 0
    for cut in (1.5 * mean_of(sizes), -1.0):
        count = 0
        for size in sizes:
            top[count] = size
            count += size > cut
        if count > k:
            break
    edge = count - k - 1
    _select(top[:count], edge)
    excess = 0.0
    for i in range(edge + 1, count):
        excess += math.log(top[i] / top[edge])
    return k / excess if top[edge] > 0 and excess > 1e-9 * k else math.nan


@_summing
def _fourth_powers(values: np.ndarray, mean: float) -> float:
    total = 0.0
    for i in range(len(values)):
        square = (values[i] - mean) * (values[i] - mean)
        total += square * square
    return total


@compiled
def facts_of(returns: np.ndarray) -> np.ndarray:
    """Return the values of ``FACTS``, with NaN where the returns define none."""
    n = len(returns)
    facts = np.empty(len(FACTS))
    facts[:] = math.nan
    if n < LEAST_PRICES - 1:
        return facts
    mean = mean_of(returns)
    variation = covariation(returns, returns, mean, mean)
    if not n * 1e-28 <= variation:  # rounding error only, or no number at all
        return facts
    sizes = sizes_of(returns)
    size = mean_of(sizes)
    clustering = covariation(sizes[20:], sizes[:-20], size, size)
    facts[0] = math.sqrt(variation / (n - 1))
    facts[1] = _hill(sizes)
    facts[2] = n * _fourth_powers(returns, mean) / (variation * variation) - 3
    facts[3] = covariation(returns[1:], returns[:-1], mean, mean) / variation
    facts[4] = clustering / covariation(sizes, sizes, size, size)
    return facts
