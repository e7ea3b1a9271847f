"""Tables of many runs: at one set of parameters, at each row of a table, or over a grid."""

import functools
import itertools
import math
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bubblemodel import _checks
from bubblemodel._model.params import FIELDS, Params, checked, fields_of
from bubblemodel._model.run import BreakdownWarning, Run
from bubblemodel._model.simulate import checked_days
from bubblemodel._stats.bubbles import bubble_summary
from bubblemodel._stats.facts import FACTS, LEAST_PRICES, facts_of
from bubblemodel._studies.tables import base_of, parameter_rows, record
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
    params: Params | pd.DataFrame | None = None,
    runs: int | None = None,
    days: int = 5000,
    seed: int | None = None,
    executor: Executor | None = None,
    *,
    statistics: Mapping[str, Measure] | None = None,
    base: Params | None = None,
) -> pd.DataFrame:
    """Simulate many runs on all cores, and return a row of statistics for each.

    Parameters
    ----------
    params : Params or DataFrame, optional
        One set of parameters, or a table with a set in each row and a column for each parameter
        that it sets: a calibration's ``draws``, or a design of your own.
    runs : int, optional
        How many for each set: 1000 unless given, or 1 for each row of a table. Every run has its
        own luck. Each is measured and then forgotten, and there can be 20,000,000 in all.
    days : int
        100 or more.
    seed : int, optional
        Decides every run's seed. Without it one is drawn, and kept in ``.attrs["seed"]``.
    executor : concurrent.futures.Executor, optional
        Where to run instead of on this machine's threads. The table is the same, to rounding:
        processors differ in the last digits.
    statistics : mapping, optional
        Columns of your own: for each name, a function of a ``Run``. Several threads call it.
    base : Params, optional
        For a table: the model, and the values of the parameters that have no column. ``draws``
        know their own; for other tables it is the paper's.

    Returns
    -------
    DataFrame
        ``seed``, which ``simulate`` replays; the five ``stylized_facts``; the numbers of
        ``bubbles`` and ``negative_bubbles`` by ``find_bubbles``; the bubbles' ``largest_rise`` and
        ``largest_fall`` (0 without any); the last ``wealth_ratio`` Wⁿ/W, and ``noise_wins`` if it
        is above ν; ``clipped_days``; and ``breakdown_day``, missing for a whole run.
        Before these come a given table's index (as ``row`` if it has no name) and its columns.
        ``.attrs`` records the ``seed``, ``days``, the ``model``'s name, the ``params`` that have
        no column, and the package's ``version``.

    Warns
    -----
    BreakdownWarning
        With the share of runs that broke down. They keep their rows, measured up to the breakdown.

    Examples
    --------
    >>> table = bm.ensemble(runs=200, seed=1, statistics={"top": lambda run: run.price.max()})
    >>> bool(bm.simulate(seed=table.seed[7]).price.max() == table.top[7])
    True
    >>> import pandas as pd
    >>> design = pd.DataFrame({"kappa": [0.15, 0.19], "nu": [2.0, 0.5]})
    >>> bm.ensemble(design, runs=2, seed=1).iloc[:, :3]
       row  kappa   nu
    0    0   0.15  2.0
    1    0   0.15  2.0
    2    1   0.19  0.5
    3    1   0.19  0.5
    """
    if isinstance(params, pd.DataFrame):
        base = base_of(params, base)
        runs = _checked_runs(1 if runs is None else runs, len(params))
        design = _Design(base, parameter_rows(params, base), list(params), _labels(params.index))
    elif base is None:
        base = checked(params)
        runs = _checked_runs(1000 if runs is None else runs, 1)
        design = _Design(base, [base], [], [])
    else:
        raise TypeError("base goes with a table of parameters; give a single set as params.")
    return _table(design, runs, days, seed, executor, statistics)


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
    base = checked(params)
    runs = _checked_runs(runs, math.prod(map(len, axes.values())))
    cells = [
        base.replace(**dict(zip(axes, values, strict=True)))
        for values in itertools.product(*axes.values())
    ]
    design = _Design(base, cells, list(axes), [], same_luck=True)
    return _table(design, runs, days, seed, executor, statistics)


class _Design(NamedTuple):
    """The sets of parameters to run, and the columns that tell them apart."""

    base: Params
    cells: list[Params]
    varied: list[str]
    labels: list[pd.Index]
    same_luck: bool = False

    def pairs(self, runs: int, seed: int) -> Iterator[tuple[Params, int]]:
        """Yield each run's parameters and seed."""
        seeds = run_seeds(seed, runs * len(self.cells))
        for i, cell in enumerate(self.cells):
            first = 0 if self.same_luck else i * runs
            for run_seed in seeds[first : first + runs]:
                yield cell, run_seed


def _labels(index: pd.Index) -> list[pd.Index]:
    """Return the levels of an index, each with a name."""
    labels = []
    for i, name in enumerate(index.names):
        spare = "row" if index.nlevels == 1 else f"row_{i}"
        labels.append(index.get_level_values(i).rename(spare if name is None else name))
    return labels


def _checked_runs(runs: int, cells: int) -> int:
    runs = _checks.whole("runs", runs, 1)
    if runs * cells > MAX_ROWS:
        raise ValueError(
            f"That makes {runs * cells:,} runs, over the limit of {MAX_ROWS:,} for one table. "
            "Ask for fewer runs or cells, or make several tables from different seeds."
        )
    return runs


def _check_names(design: _Design, statistics: Collection[str]) -> None:
    taken = {*_COLUMNS, *fields_of(design.base)}
    for name in taken.intersection(statistics):
        raise ValueError(f"The name {name!r} is taken by a built-in column; choose another.")
    for name in set(design.varied) & set(_COLUMNS):
        raise ValueError(f"The parameter {name!r} has the name of a built-in column; rename it.")
    for name in {label.name for label in design.labels} & {*taken, *statistics}:
        raise ValueError(
            f"The table's index is named {name!r}, like a parameter or a statistic; "
            "make it a column with reset_index, or rename it with rename_axis."
        )


def _table(
    design: _Design,
    runs: int,
    days: int,
    seed: int | None,
    executor: Executor | None,
    statistics: Mapping[str, Measure] | None,
) -> pd.DataFrame:
    days = checked_days(days, LEAST_PRICES - 1)
    seed = _checks.seed(seed)
    statistics = _checked_statistics(statistics)
    _check_names(design, statistics)

    rows = runs * len(design.cells)
    numbers = np.empty((rows, len(_COLUMNS)))
    own = []
    filled = 0
    with Workers(executor, rows, "simulating") as workers:
        measure = functools.partial(_measure, statistics)
        for results in workers.measure_pairs(measure, design.pairs(runs, seed), rows, days):
            numbers[filled : filled + len(results)] = [row for row, _ in results]
            filled += len(results)
            own += [values for _, values in results if values]
    table = pd.DataFrame(numbers, columns=list(_COLUMNS)).astype(_COLUMNS)
    for i, name in enumerate(design.varied):
        table.insert(i, name, np.repeat([getattr(cell, name) for cell in design.cells], runs))
    for i, label in enumerate(design.labels):
        table.insert(i, label.name, label.repeat(runs))
    for i, name in enumerate(statistics):
        table[name] = pd.Series([values[i] for values in own])
    table.attrs = record(design.base, design.varied, seed, days)
    own_fields = [name for name in design.varied if name not in FIELDS]
    if own_fields:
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
