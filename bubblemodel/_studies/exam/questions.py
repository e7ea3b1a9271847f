"""The exam's fixed list of statistics, at three scales. docs/compare.md defines each."""

import math
from typing import NamedTuple

import numpy as np

from bubblemodel._model.params import YEAR
from bubblemodel._stats.bubbles import FALL, RISE, episodes
from bubblemodel._stats.facts import facts_of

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


def answers(price: np.ndarray) -> np.ndarray:
    """Return the value of each of ``QUESTIONS``. Prices that hardly move give some NaN."""
    with np.errstate(all="ignore"):
        return np.array([*_daily(price), *_yearly(price), *_episode(price)])


def evened(values: np.ndarray) -> np.ndarray:
    """Return rows of answers with the skewed ones as logarithms."""
    result = np.array(values, dtype=float)
    for i, question in enumerate(QUESTIONS.values()):
        if question.shift is not None:
            with np.errstate(all="ignore"):
                result[..., i] = np.log(result[..., i] + question.shift)
    return result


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


def _daily(price: np.ndarray) -> list[float]:
    returns = price[1:] / price[:-1] - 1
    today = returns[:-1] - returns[:-1].mean()
    size_tomorrow = np.abs(returns[1:])
    leverage = (today * size_tomorrow).mean() / (today.std() * size_tomorrow.std())
    return [*facts_of(returns), leverage]


def _yearly(price: np.ndarray) -> list[float]:
    logs = np.log(price)
    day, month, year = ((logs[lag:] - logs[:-lag]).var() for lag in (1, MONTH, YEAR))
    return [math.sqrt(year), month / (MONTH * day), year / (YEAR * day)]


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
