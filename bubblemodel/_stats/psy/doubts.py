"""What in a series can fool the test. Each doubt is a note for a warning, or empty."""

import math

import numpy as np
import pandas as pd

from bubblemodel._data.doubts import label
from bubblemodel._data.labels import dates_of
from bubblemodel._data.spacing import spacing

_MEND = (
    'Give lags="bic", which adds lags and draws critical values that allow for autocorrelation and '
    'drift. null="sieve" alone finds more bubbles, but may take a lasting change of drift for one.'
)
_STRAIGHT = 0.2  # the bends between measured rows over those on them; rounding makes some
_SPARSE = "monthly", "quarterly", "half-yearly", "yearly"


def flat_stretch(prices: pd.Series, window: int) -> str:
    """Doubt a window with almost no noise, whose huge t-statistics drown all the others."""
    moves = np.flatnonzero(np.diff(prices, prepend=np.nan, append=np.nan))
    longest = np.diff(moves).argmax()
    start, stop = moves[longest : longest + 2]
    if stop - start <= max(window / 2, 3):
        return ""
    return (
        f"the price is flat from {label(prices.index[start])} for {stop - start} rows, against "
        f"min_window = {window}, which can fake a bubble or hide one. Drop those rows, or give "
        f"a min_window of {2 * (stop - start)} or more."
    )


def interpolation(prices: pd.Series) -> str:
    """Doubt prices that run straight between evenly spaced rows. No null allows for that."""
    bends = np.abs(np.diff(prices.to_numpy(), 2))
    fits = []
    for step in range(2, min(len(bends) // 5, 12) + 1):
        table = bends[: len(bends) // step * step].reshape(-1, step)
        corners = np.median(table, axis=0)
        at = corners.argmax()
        between = np.delete(table, at, axis=1).mean()
        if between < _STRAIGHT * corners[at]:
            fits.append((round(between / corners[at], 6), -step, (at + 1) % step))
    if not fits:
        return ""
    _, negated, first = min(fits)  # the straightest, and of equals the longest step
    step = -negated
    return (
        f"they look interpolated, as they bend only once in {step} rows, and that can pass for a "
        f"bubble whatever the null. Test the rows that were measured, prices[{first}::{step}], "
        'with lags="bic".'
    )


def is_sparse(prices: pd.Series) -> bool:
    """Say whether the prices are dated, and a month or more apart."""
    dates = dates_of(prices.index)
    return dates is not None and spacing(dates) in _SPARSE


def predictable_growth(y: np.ndarray, lags: int, sparse: bool = False) -> str:
    """Doubt growth that is further from a driftless random walk's than ``lags`` can make up for.

    Each bar is a size that does harm, plus two standard errors or more. Significance alone
    would not do: a long daily index has autocorrelations that are significant and harmless.
    In ``sparse`` prices such growth is the rule, so they don't get that benefit of the doubt.
    """
    changes = np.diff(y)
    error = 1 / math.sqrt(len(changes))
    margin = 0 if sparse else error
    own = _rank_autocorrelations(changes)
    left = _rank_autocorrelations(_residuals(changes, lags)) if lags else own
    drift = changes.mean() / changes.std()
    one_lag = left[0] > 0.2 + 2 * margin or left.max() > 0.2 + 3 * error
    spread_out = left[:4].mean() > 0.12 + 1.25 * margin
    if one_lag or spread_out:
        beyond = f" beyond lags = {lags}" if lags else ""
        fault = f"is autocorrelated{beyond} ({left.max():.2f} at lag {left.argmax() + 1})"
    elif own[0] > 0.75:
        fault = f"is autocorrelated too strongly for lags alone ({own[0]:.2f} at lag 1)"
    elif abs(drift) > 0.1 + 4 * margin:
        fault = f"has a drift ({drift:.2f} standard deviations a row)"
    else:
        return ""
    return f"their growth {fault}, which can pass for a bubble, or come from one. {_MEND}"


def _rank_autocorrelations(x: np.ndarray) -> np.ndarray:
    """Return lags 1 to 12, which span a year of months. In ranks, one crash counts for little."""
    ranks = pd.Series(x).rank().to_numpy() - (len(x) + 1) / 2
    products = np.array([ranks[lag:] @ ranks[:-lag] for lag in range(1, 13)])
    return products / max(ranks @ ranks, 1)  # all ranks tie if lags explain everything


def _residuals(changes: np.ndarray, lags: int) -> np.ndarray:
    earlier = [changes[lags - lag : -lag] for lag in range(1, lags + 1)]
    terms = np.column_stack([np.ones(len(changes) - lags), *earlier])
    return changes[lags:] - terms @ np.linalg.lstsq(terms, changes[lags:], rcond=None)[0]
