"""Tables of many runs: at one set of parameters, or over a grid of them."""

import functools
import itertools
import math
import warnings
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from bubblemodel import _checks
from bubblemodel._model.params import FIELDS, Params, checked, fields_of
from bubblemodel._model.run import BreakdownWarning, Run
from bubblemodel._model.simulate import checked_days
from bubblemodel._stats.bubbles import bubble_summary
from bubblemodel._stats.facts import FACTS, LEAST_PRICES, facts_of
from bubblemodel._workers import Measure, Workers, run_seeds

MAX_ROWS = 20_000_000  # about 3 GB of table

_COLUMNS = {
    "seed": "int64",
    **dict.fromkeys(FACTS, "float64"),
    "bubbles": "int64",
    "negative_bubbles": "int64",
    "largest_rise": "float64",
    "largest_fall": "float64",
    "wealth_ratio": "float64",
    "noise_wins": "bool",
    "clipped_days": "int64",
    "breakdown_day": "Int64",
}


def ensemble(
    params: Params | None = None,
    runs: int = 1000,
    days: int = 5000,
    seed: int | None = None,
    executor: Executor | None = None,
    *,
    statistics: Mapping[str, Measure] | None = None,
) -> pd.DataFrame:
    """Simulate many runs on all cores, and return a row of statistics for each.

    Parameters
    ----------
    params : Params, optional
    runs, days : int
        Up to 20,000,000 runs, of 100 days or more. Each is measured and then forgotten.
    seed : int, optional
        Decides every run's seed. Without it one is drawn, and kept in ``.attrs["seed"]``.
    executor : concurrent.futures.Executor, optional
        Where to run instead of on this machine's threads. The table is the same, to rounding:
        processors differ in the last digits.
    statistics : mapping, optional
        Columns of your own: for each name, a function of a ``Run``. Several threads call it.

    Returns
    -------
    DataFrame
        ``seed``, which ``simulate`` replays; the five ``stylized_facts``; the numbers of
        ``bubbles`` and ``negative_bubbles`` by ``find_bubbles``; the bubbles' ``largest_rise`` and
        ``largest_fall`` (0 without any); the last ``wealth_ratio`` Wⁿ/W, and ``noise_wins`` if it
        is above ν; ``clipped_days``; and ``breakdown_day``, missing for a whole run.

    Warns
    -----
    BreakdownWarning
        With the share of runs that broke down. They keep their rows, measured up to the breakdown.

    Examples
    --------
    >>> table = bm.ensemble(runs=200, seed=1, statistics={"top": lambda run: run.price.max()})
    >>> bool(bm.simulate(seed=table.seed[7]).price.max() == table.top[7])
    True
    """
    return _table(checked(params), {}, runs, days, seed, executor, statistics)


def sweep(
    params: Params | None = None,
    runs: int = 100,
    days: int = 5000,
    seed: int | None = None,
    executor: Executor | None = None,
    *,
    statistics: Mapping[str, Measure] | None = None,
    **grid: Iterable[float],
) -> pd.DataFrame:
    """Run an ``ensemble`` in every cell of a grid, with the same luck in each.

    Name any fields of ``params``, a variant's own too, each with its values. The table has a
    column for each of them and a row for each run; ``bm.plots.heatmap`` draws it.

    >>> table = bm.sweep(runs=50, seed=1, kappa=[0.15, 0.19], nu=[0.5, 1])
    >>> table.groupby(["kappa", "nu"]).bubbles.median().unstack()
    nu     0.5  1.0
    kappa
    0.15   1.0  1.0
    0.19   2.0  4.0
    """
    if not grid:
        raise TypeError("sweep has nothing to vary; name a field, such as kappa=[0.18, 0.2].")
    axes = {name: _checks.listed(name, values) for name, values in grid.items()}
    return _table(checked(params), axes, runs, days, seed, executor, statistics)


def _table(
    params: Params,
    grid: dict[str, list],
    runs: int,
    days: int,
    seed: int | None,
    executor: Executor | None,
    statistics: Mapping[str, Measure] | None,
) -> pd.DataFrame:
    runs, days = _checks.whole("runs", runs, 1), checked_days(days, LEAST_PRICES - 1)
    seed, statistics = _checks.seed(seed), _checked_statistics(statistics)
    for name in statistics:
        if name in _COLUMNS or name in fields_of(params):
            raise ValueError(f"The name {name!r} is taken by a built-in column; choose another.")
    for name in set(grid) & set(fields_of(params)) & set(_COLUMNS):
        raise ValueError(f"The parameter {name!r} has the name of a built-in column; rename it.")
    rows = runs * math.prod(map(len, grid.values()))
    if rows > MAX_ROWS:
        raise ValueError(
            f"That makes {rows:,} runs, over the limit of {MAX_ROWS:,} for one table. "
            "Ask for fewer runs or cells, or make several tables from different seeds."
        )
    cells = [
        params.replace(**dict(zip(grid, values, strict=True)))
        for values in itertools.product(*grid.values())
    ]

    numbers, own, filled = np.empty((rows, len(_COLUMNS))), [], 0
    with Workers(executor, rows, "simulating") as workers:
        measure = functools.partial(_measure, statistics)
        for results in workers.measure(measure, cells, run_seeds(seed, runs), days):
            numbers[filled : filled + len(results)] = [row for row, _ in results]
            filled += len(results)
            own += [values for _, values in results if values]
    table = pd.DataFrame(numbers, columns=list(_COLUMNS)).astype(_COLUMNS)
    for i, name in enumerate(grid):
        table.insert(i, name, np.repeat([getattr(cell, name) for cell in cells], runs))
    for i, name in enumerate(statistics):
        table[name] = pd.Series([values[i] for values in own])
    table.attrs = {"seed": seed, "days": days}
    if own_fields := [name for name in grid if name not in FIELDS]:
        table.attrs["fields"] = own_fields  # so that a heat map can tell them from statistics
    _report(table)
    return table


def _checked_statistics(statistics: Any) -> dict[str, Measure]:
    if statistics is None:
        return {}
    if not isinstance(statistics, Mapping) or not all(map(callable, statistics.values())):
        raise TypeError(
            f"statistics = {statistics!r:.60} is not a mapping from names to functions; "
            'write it as {"top": lambda run: run.price.max()}.'
        )
    return dict(statistics)


def _measure(statistics: dict[str, Measure], run: Run) -> tuple[tuple, list]:
    ratio = run.wealth_noise[-1] / run.wealth_rational[-1]
    row = (
        run.seed,
        *facts_of(run.returns).tolist(),
        *bubble_summary(run.price),
        ratio,
        ratio > run.params.nu,
        run.clipped_days,
        run.breakdown_day or math.nan,
    )
    own = []
    for name, statistic in statistics.items():
        try:
            own.append(statistic(run))
        except Exception as error:
            error.add_note(f"The statistic {name!r} failed on {run!r}.")
            raise
    return row, own


def _report(table: pd.DataFrame) -> None:
    broken, blank = table.breakdown_day.notna(), table[list(FACTS)].isna().any(axis=1)
    if broken.any():
        warnings.warn(
            f"{broken.sum():,} of {len(table):,} runs ({100 * broken.mean():.3g}%) broke down. "
            "Their rows describe the days before; see the column breakdown_day.",
            BreakdownWarning,
            stacklevel=4,
        )
    if blank.any():
        warnings.warn(
            f"{blank.sum():,} of {len(table):,} runs have NaN among their stylized facts, because "
            f"they lasted under {LEAST_PRICES - 1} days or their returns hardly vary.",
            BreakdownWarning if broken[blank].all() else UserWarning,
            stacklevel=4,
        )
