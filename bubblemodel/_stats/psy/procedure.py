"""The test from end to end: its arguments, its statistics, and the draws that judge them."""

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from bubblemodel import _checks
from bubblemodel._data.series import Prices, as_prices, warn
from bubblemodel._stats.growth import moving
from bubblemodel._stats.psy import doubts
from bubblemodel._stats.psy.nulls import NULLS, Steps
from bubblemodel._stats.psy.regressions import MOST_LAGS, lags_by_bic, t_statistics
from bubblemodel._stats.psy.result import PSYTest, spells_above, why_no_episode
from bubblemodel._workers import Workers, run_seeds

MAX_VALUES = 100_000_000  # prices times draws: 800 MB of bootstrap statistics
_TASK = 10**8  # regressions in one task, about a tenth of a second


def psy_test(
    prices: Prices,
    min_window: int | None = None,
    lags: int | Literal["bic"] = 0,
    draws: int = 499,
    seed: int | None = None,
    executor: Executor | None = None,
    *,
    level: float = 0.05,
    log: bool = True,
    null: Literal["wild", "sieve", "random walk"] | None = None,
    min_days: int | None = None,
) -> PSYTest:
    """Test whether, and when, prices moved explosively: faster the further they had come.

    Over a window of days, regress the change in ln P on a constant, yesterday's ln P and ``lags``
    earlier changes. A large t-statistic on yesterday's level is the sign. A "day" is one row, so it
    may be a month or a quarter. docs/alarms.md has the method, the measured false-alarm rates and
    the limits.

    Parameters
    ----------
    prices : Run, array or Series
        20 or more. Time grows with the square of their number.
    min_window : int, optional
        The fewest changes in a regression: by default T(0.01 + 1.8/√T) for T prices. Given this,
        a day's ``bsadf`` and ``critical`` use nothing later than that day, except that "bic" and
        "sieve" are fitted to the whole sample.
    lags : int or "bic"
        "bic" chooses their number by the Bayesian information criterion.
    draws : int
        How many walks without a bubble set the critical values. With 0, the statistics come at
        once and the rest is None.
    seed, executor : optional
        As in ``ensemble``. The result is the same wherever the draws are made.
    level : float
        The chance of a false alarm that the critical values aim at.
    log : bool
        False tests the values as they are, as is usual for a ratio of price to dividend. They
        may then be zero or negative, as a spread can be.
    null : "wild", "sieve" or "random walk", optional
        What those walks keep of the prices. "wild", the default, keeps their changing volatility,
        and suits daily prices. "sieve", the default with ``lags="bic"``, also keeps the drift and
        autocorrelation of their growth, as house prices need; a warning says when.
        "random walk" keeps nothing, and gives the critical values of Phillips, Shi and Yu.
    min_days : int, optional
        The least length of an episode: by default ln T, rounded up.

    Returns
    -------
    PSYTest
        ``adf``, over all days; ``sadf``, the largest over windows that start on the first day;
        ``bsadf``, for each day the largest over windows that end on it; and ``gsadf``, the largest
        of all. ``p_value`` and ``critical_sample`` judge ``gsadf``, so they hold for the whole
        sample. ``critical`` holds for one day at a time, and most long random walks cross it
        somewhere. ``episodes`` are the spells of ``min_days`` or more above ``critical``, with
        their ``start``, ``peak`` of the statistic and ``end``; ``rising`` is false for an explosive
        fall, and ``significant`` true if the peak is above ``critical_sample`` too. If the test is
        significant and no episode is, ``note`` says why. ``lags`` and ``null`` are those used.

    Examples
    --------
    >>> test = bm.psy_test(bm.load_index("nasdaq"), draws=0)
    >>> round(test.gsadf, 2), str(test.bsadf.idxmax().date())
    (2.92, '1995-07-17')
    """
    by_bic = isinstance(lags, str)
    if by_bic and lags != "bic":
        raise ValueError(f'lags = {lags!r:.60} is unknown; give a whole number, or "bic".')
    lags = 0 if by_bic else _checks.whole("lags", lags, 0, MOST_LAGS)
    if null is None:
        null = "sieve" if by_bic else "wild"
    _checks.choice("null", null, NULLS)
    if not isinstance(log, bool | np.bool_):
        raise TypeError(f"log = {log!r:.60} is neither True nor False; give one of them.")
    series = as_prices(prices, doubts.FEWEST + 2 * lags, signed=not log)
    tested = np.log(series) if log else series
    moving(tested.diff().iloc[1:], "The growth of prices")
    y = tested.to_numpy(copy=True)
    n = len(y)
    if min_window is None:
        min_window = max(int(0.01 * n + 1.8 * math.sqrt(n)), lags + 5)
    window = _checks.whole("min_window", min_window, lags + 3, n - 1 - lags)
    if min_days is None:
        min_days = math.ceil(math.log(n))
    min_days = _checks.whole("min_days", min_days, 1, n)
    level = _checks.real("level", level, _checks.Range(0, 0.5, "(]"))
    draws = _checks.whole("draws", draws, 0)
    seed = _checks.seed(seed)
    rank = int(level * (draws + 1) + 1e-9)  # the critical value is this largest of the draws
    if draws and not rank:
        raise ValueError(
            f"draws = {draws} is too few for a level of {level:g}; "
            f"give {math.ceil(1 / level) - 1} or more, or 0 for the statistics alone."
        )
    _check_size(n, draws)
    if by_bic:
        lags = lags_by_bic(y, window)
    doubt = doubts.interpolation(series)
    if not doubt and null != "sieve":
        doubt = doubts.predictable_growth(y, lags, doubts.is_sparse(series))
    warn([note for note in (doubts.flat_stretch(series, window), doubt) if note])

    best, forward = t_statistics(y, window, lags)
    test = PSYTest(
        adf=float(forward[-1]),
        sadf=float(forward.max()),
        gsadf=float(best.max()),
        p_value=None,
        critical_sample=None,
        min_window=window,
        seed=seed,
        bsadf=pd.Series(best, series.index[window + lags :], name="bsadf"),
        prices=series,
        lags=lags,
        null=null,
        log=bool(log),
    )
    if not draws:
        return test

    steps = NULLS[null](y)
    seeds = run_seeds(seed, draws)
    size = min(max(_TASK // (n * (lags + 1)) ** 2, 1), 25)
    jobs = ((steps, window, lags, seeds[at : at + size]) for at in range(0, draws, size))
    drawn = np.empty((draws, len(best)))
    with Workers(executor, draws, "bootstrap", "draws") as workers:
        for task, rows in enumerate(workers.map(_bsadf_of_walks, jobs)):
            drawn[task * size : (task + 1) * size] = rows
    return _judged(test, drawn, rank, min_days)


def _check_size(prices: int, draws: int) -> None:
    if prices * max(draws, 499) > MAX_VALUES:
        too_long = prices * 499 > MAX_VALUES
        mend = "every tenth price" if too_long else "fewer draws, or every tenth price"
        raise ValueError(
            f"{prices:,} prices with {draws:,} draws are over the limit of {MAX_VALUES // 499:,} "
            f"prices and {MAX_VALUES:,} prices times draws. Use {mend}."
        )


def _bsadf_of_walks(steps: Steps, window: int, lags: int, seeds: range) -> list[np.ndarray]:
    walks = (np.cumsum(steps(np.random.default_rng(seed))) for seed in seeds)
    return [t_statistics(walk, window, lags)[0] for walk in walks]


def _judged(test: PSYTest, drawn: np.ndarray, rank: int, min_days: int) -> PSYTest:
    """Add the verdicts, given a row of BSADF for each walk. This sorts ``drawn`` in place."""
    largest = np.sort(drawn.max(axis=1))
    critical_sample = float(largest[-rank])
    drawn.sort(axis=0)
    critical = drawn[-rank].copy()
    spells = spells_above(test.prices, test.bsadf.to_numpy(), critical, critical_sample)
    return replace(
        test,
        p_value=float(1 + (largest >= test.gsadf).sum()) / (len(drawn) + 1),
        critical_sample=critical_sample,
        critical=pd.Series(critical, test.bsadf.index, name="critical"),
        episodes=spells[spells.days >= min_days].reset_index(drop=True),
        note=why_no_episode(spells, min_days, test.bsadf.index[-1]),
    )
