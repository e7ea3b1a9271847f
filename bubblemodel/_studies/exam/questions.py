"""The exam's fixed list of statistics, at three scales. docs/compare.md defines each."""

import math
from typing import NamedTuple

import numpy as np

from bubblemodel._compiling import compiled
from bubblemodel._model.params import YEAR
from bubblemodel._stats.bubbles import FALL, RISE, episodes
from bubblemodel._stats.facts import covariation, facts_of, mean_of, sizes_of

MONTH = 20


class Question(NamedTuple):
    """A statistic. If it has a ``shift``, the verdict takes it as log(value + shift)."""

    scale: str
    words: str
    shift: float | None


QUESTIONS = {
    "volatility": Question("daily", "volatility", 0),
    "tail_index": Question("daily", "tail index", 0),
    "excess_kurtosis": Question("daily", "excess kurtosis", 3),
    "acf_returns_1": Question("daily", "predictability", None),
    "acf_abs_20": Question("daily", "clustering", None),
    "leverage": Question("daily", "leverage effect", None),
    "yearly_deviation": Question("yearly", "yearly swing", 0),
    "variance_ratio_20": Question("yearly", "variance ratio of a month", 0),
    "variance_ratio_250": Question("yearly", "variance ratio of a year", 0),
    "rise": Question("episode", "size of the rise", 1),
    "fall": Question("episode", "depth of the fall", None),
    "acceleration": Question("episode", "acceleration", None),
    "rise_days": Question("episode", "days up", 1),
    "fall_days": Question("episode", "days down", 1),
    "top_days": Question("episode", "days near the top", 1),
}
SCALES = ("daily", "yearly", "episode")
_SHIFTS = np.array([question.shift for question in QUESTIONS.values()], float)  # NaN for None


def answers(price: np.ndarray) -> np.ndarray:
    """Return the value of each of ``QUESTIONS``. Prices that hardly move give some NaN."""
    with np.errstate(all="ignore"):
        facts, leverage = _daily(price)
        return np.array([*facts, leverage, *_yearly(np.log(price)), *_episode(price)])


def evened(values: np.ndarray) -> np.ndarray:
    """Return rows of answers with the skewed ones as logarithms."""
    with np.errstate(all="ignore"):
        return np.where(np.isnan(_SHIFTS), values, np.log(values + _SHIFTS))


def largest_episode(price: np.ndarray) -> tuple[int, int, int] | None:
    """Return the start, peak and trough of the largest round trip among ``find_bubbles``' episodes.

    That is the one whose smaller leg, up or down, is largest. Where none has burst, both
    thresholds are halved (as logarithms) until one has: calm prices have a small largest episode.
    """
    for halvings in range(20):
        power = 0.5**halvings
        found = episodes(price, (1 + RISE) ** power - 1, 1 - (1 - FALL) ** power)
        start, peak, trough, _ = found[found[:, 3] == 1].T
        if len(peak):
            best = np.argmax(price[peak] / np.maximum(price[start], price[trough]))
            return int(start[best]), int(peak[best]), int(trough[best])
    return None


@compiled
def _daily(price: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the stylized facts and the leverage effect."""
    returns = np.empty(len(price) - 1)
    for t in range(len(returns)):
        returns[t] = price[t + 1] / price[t] - 1
    today = returns[:-1]
    size_tomorrow = sizes_of(returns[1:])
    together = covariation(today, size_tomorrow, mean_of(today), mean_of(size_tomorrow))
    spreads = math.sqrt(_variance(today) * _variance(size_tomorrow))
    return facts_of(returns), together / len(today) / spreads


@compiled
def _yearly(logs: np.ndarray) -> tuple[float, float, float]:
    variances = np.empty(3)
    for i, lag in enumerate((1, MONTH, YEAR)):
        variances[i] = _variance(_changes(logs, lag))
    day, month, year = variances
    return math.sqrt(year), month / (MONTH * day), year / (YEAR * day)


@compiled
def _changes(values: np.ndarray, lag: int) -> np.ndarray:
    changes = np.empty(max(len(values) - lag, 0))
    for t in range(len(changes)):
        changes[t] = values[t + lag] - values[t]
    return changes


@compiled
def _variance(values: np.ndarray) -> float:
    mean = mean_of(values)
    return covariation(values, values, mean, mean) / len(values)


def _episode(price: np.ndarray) -> list[float]:
    found = largest_episode(price)
    if found is None:
        return [0.0] * 6  # the price never fell after a rise
    start, peak, trough = found
    top = price[peak]
    last_quarter = peak - math.ceil((peak - start) / 4)
    return [
        top / price[start] - 1,
        1 - price[trough] / top,
        np.log(top / price[last_quarter]) / np.log(top / price[start]),
        peak - start,
        trough - peak,
        (price[start : trough + 1] >= 0.9 * top).sum(),
    ]
