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
_SMOOTH = 0.6  # the autocorrelation of bends; a random walk's is -0.5
_ROUGH = 0.2
FEWEST = 20  # prices that the test takes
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
    """Doubt prices that were filled in between evenly spaced rows. No null allows for that."""
    values = prices.to_numpy()
    if found := _rhythm(values, 1):
        sign = f"change only once in {found.step} rows"
    elif found := _rhythm(values, 2):
        sign = f"bend only once in {found.step} rows"
    elif found := _smoothing(values):
        sign = f"curve smoothly within {found.step} rows"
    else:
        return ""
    measured = len(values[found])
    rows = f"prices[{found.start}::{found.step}]"
    mend = f'Test {rows} alone, with lags="bic".'
    if measured < FEWEST:
        mend = f"Only {measured} stand for themselves, too few to test: find a longer series."
    return (
        f"they look interpolated or smoothed, as they {sign}, and that can pass for a bubble "
        f"whatever the null. {mend}"
    )


def _rhythm(values: np.ndarray, order: int) -> slice | None:
    """Return the evenly spaced rows that hold nearly all the differences of this order."""
    sizes = np.abs(np.diff(values, order))
    fits = []
    for step in range(2, min(len(sizes) // 5, 12) + 1):
        table = sizes[: len(sizes) // step * step].reshape(-1, step)
        usual = np.median(table, axis=0)
        at = usual.argmax()
        between = max(np.delete(table, at, axis=1).mean(), np.delete(usual, at).max())
        if between < _STRAIGHT * usual[at]:
            fits.append((round(between / usual[at], 6), -step, (at + 1) % step))
    if not fits:
        return None
    _, negated, first = min(fits)  # the clearest, and of equals the longest step
    return slice(first, None, -negated)


def _smoothing(values: np.ndarray) -> slice | None:
    """Return rows far enough apart to bend by themselves, if the bends run on as a spline's do."""

    def carry_over(step: int) -> float:
        bends = np.diff(values[::step], 2)
        return _rank_autocorrelations(bends)[0] if len(bends) > 5 and np.ptp(bends) else 1

    if carry_over(1) < _SMOOTH:
        return None
    return next((slice(0, None, step) for step in (4, 6, 12) if carry_over(step) < _ROUGH), None)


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
