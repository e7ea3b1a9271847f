"""Set the exam: simulate each model, measure its runs, and place the data among them."""

import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

import bubblemodel
from bubblemodel import _checks
from bubblemodel._data.series import Prices, daily_prices
from bubblemodel._model.params import Params, checked
from bubblemodel._model.run import BreakdownWarning, Run
from bubblemodel._stats.facts import measurable_returns
from bubblemodel._studies.exam import verdict
from bubblemodel._studies.exam.baselines import Garch, RandomWalk, prices_of
from bubblemodel._studies.exam.questions import (
    QUESTIONS,
    SCALES,
    answers,
    evened,
    largest_episode,
)
from bubblemodel._studies.exam.result import GARCH, WALK, Comparison
from bubblemodel._studies.tables import record
from bubblemodel._workers import Workers, run_seeds

LEAST_RUNS, MOST_RUNS = 50, 1_000_000
_BASELINE_TASK = 50  # runs
_BROKEN = np.full(len(QUESTIONS), np.nan)
_SCALE = np.array([question.scale for question in QUESTIONS.values()])


def compare(
    prices: Prices,
    models: Mapping[str, Params],
    runs: int = 500,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Comparison:
    """Ask of each model whether some daily prices could be one of its runs.

    Every model sits the same exam: fifteen statistics of days, of years and of the largest
    episode, each tested on both sides, and one joint verdict. A "random walk" and a "GARCH" with
    t shocks, both fitted to the prices, always sit it too. docs/compare.md has the method.

    Parameters
    ----------
    prices : Run, array or Series
        From 500 to 100,000 daily prices. The runs are as long.
    models : mapping
        A ``Params``, or a variant, for each name. They are taken as they stand, and not fitted.
    runs : int
        For each model, 50 or more.
    seed : int, optional
        Decides every run's seed. Without it one is drawn, and kept in ``.table.attrs["seed"]``.
        A model's verdict doesn't depend on which others sit the exam.
    executor : concurrent.futures.Executor, optional
        As in ``ensemble``.

    Returns
    -------
    Comparison
        ``table``, a row for each model: the joint ``p_value``, and ``rejected`` if that is 5% or
        less; the same test on one scale alone, as ``p_daily``, ``p_yearly`` and ``p_episode``; the
        statistic in which the data lie ``furthest`` out; the ``width`` of the model's ranges, with
        the random walk's as 1, since a wide model is hard to reject; and the share of runs that
        are ``broken``. Its ``attrs`` record the seed, the models and the baselines' fits.
        ``statistics``, a row for each model and statistic: its ``scale``; the ``data``; the runs'
        ``low``, ``median`` and ``high`` (2.5%, 50% and 97.5%); the share of runs ``below`` the
        data; a two-sided ``p_value``; and ``outside``, if that is 5% or less. ``plot()`` draws it.
        ``runs``, the statistics of every run, by model and seed. A broken run's are NaN.
        ``episode``, the ``start``, ``peak`` and ``trough`` of the data's largest episode.

    Warns
    -----
    BreakdownWarning
        If runs broke down, or hardly moved. The data did neither, so those count against a model.

    Examples
    --------
    >>> market = bm.simulate(bm.examples.FastHerding(), days=2500, seed=1)
    >>> models = {"fast": bm.examples.FastHerding(), "calm": bm.Params.preset("calm")}
    >>> exam = bm.compare(market, models, runs=200, seed=1)
    >>> exam.table.rejected[["fast", "calm", "random walk"]].tolist()
    [False, True, True]
    """
    models = _checked_models(models)
    runs = _checks.whole("runs", runs, LEAST_RUNS, MOST_RUNS)
    seed = _checks.seed(seed)
    series = daily_prices(prices)
    price = series.to_numpy(copy=True)
    data = _answers_of_data(series)

    log_returns = np.diff(np.log(price))
    days = len(log_returns)
    baselines = {WALK: RandomWalk.fitted(log_returns), GARCH: Garch.fitted(log_returns)}
    seeds = run_seeds(seed, runs)
    samples = _simulated(models, baselines, seeds, days, executor)
    whole = {name: rows[np.isfinite(rows).all(axis=1)] for name, rows in samples.items()}

    table = pd.DataFrame([_verdict(data, rows, runs, whole[WALK]) for rows in whole.values()])
    table.index = pd.Index(list(samples), name="model")
    table.attrs = {"seed": seed, "days": days, "runs": runs, "version": bubblemodel.__version__}
    table.attrs["models"] = _described(models, baselines)
    _report(table.broken)
    places = {name: _places(data, rows) for name, rows in whole.items()}
    labels = pd.MultiIndex.from_product([table.index, seeds], names=["model", "seed"])
    days_of_episode = zip(("start", "peak", "trough"), largest_episode(price) or (), strict=False)
    return Comparison(
        table=table,
        statistics=pd.concat(places, names=["model", "statistic"]),
        runs=pd.DataFrame(np.vstack(list(samples.values())), labels, list(QUESTIONS)),
        episode={name: series.index[day] for name, day in days_of_episode},
    )


def _checked_models(models: Any) -> dict[str, Params]:
    if not isinstance(models, Mapping):
        raise TypeError(
            f"models is a {type(models).__name__}, not a mapping from names to parameters; "
            'give the prices first, and then such as {"mine": bm.Params(kappa=0.2)}.'
        )
    result = {}
    for name, params in models.items():
        if not isinstance(name, str):
            raise TypeError(f"The model's name {name!r:.60} is not text; put it in quotes.")
        if name in (WALK, GARCH):
            raise ValueError(f"The name {name!r} is taken by a baseline; choose another.")
        try:
            result[name] = checked(params)
        except TypeError as error:
            raise TypeError(f"In the model {name!r}, {error}") from None
    return result


def _answers_of_data(series: pd.Series) -> np.ndarray:
    measurable_returns(series)
    data = answers(series.to_numpy(copy=True))
    for question, value in zip(QUESTIONS.values(), evened(data), strict=True):
        if not np.isfinite(value):
            raise ValueError(
                f"These prices have no {question.words} to measure, as they repeat themselves "
                "exactly; give prices that move freely."
            )
    return data


def _simulated(
    models: dict[str, Params],
    baselines: Mapping[str, Any],
    seeds: range,
    days: int,
    executor: Executor | None,
) -> dict[str, np.ndarray]:
    """Return a row of answers for each run of each model."""
    names = [*models, *baselines]
    parts = [seeds[i : i + _BASELINE_TASK] for i in range(0, len(seeds), _BASELINE_TASK)]
    jobs = [(baseline, part, days) for baseline in baselines.values() for part in parts]
    rows = []
    with Workers(executor, len(names) * len(seeds), "comparing") as workers:
        for results in workers.measure(measure, list(models.values()), seeds, days):
            rows += results
        for results in workers.map(_measure_baseline, jobs):
            rows += results
    return dict(zip(names, np.reshape(rows, (len(names), len(seeds), -1)), strict=True))


def measure(run: Run) -> np.ndarray:
    """Return a run's answers, all NaN if it broke down or lacks any."""
    return _all_or_none(run.price) if run.breakdown_day is None else _BROKEN


def _measure_baseline(baseline: RandomWalk | Garch, seeds: range, days: int) -> list[np.ndarray]:
    return [_all_or_none(prices_of(baseline, days, seed)) for seed in seeds]


def _all_or_none(price: np.ndarray) -> np.ndarray:
    if not 1e-150 < price.min() <= price.max() < 1e150:
        return _BROKEN
    row = answers(price)
    return row if np.isfinite(evened(row)).all() else _BROKEN


def _verdict(data: np.ndarray, whole: np.ndarray, runs: int, walks: np.ndarray) -> dict[str, Any]:
    """Return a model's row of the table."""
    data, whole, walks = map(evened, (data, whole, walks))
    p_value = verdict.joint_p_value(data, whole, runs)
    row: dict[str, Any] = {"p_value": p_value, "rejected": p_value <= verdict.LEVEL}
    for scale in SCALES:
        asked = np.isin(_SCALE, scale)
        row[f"p_{scale}"] = verdict.joint_p_value(data[asked], whole[:, asked], runs)
    row["furthest"] = list(QUESTIONS)[verdict.furthest(data, whole)] if len(whole) else None
    row["width"] = _width(whole, walks)
    row["broken"] = (runs - len(whole)) / runs
    return row


def _ranges(whole: np.ndarray) -> np.ndarray:
    """Return the low end, the median and the high end of each statistic."""
    if not len(whole):
        return np.array([_BROKEN] * 3)
    return np.quantile(whole, [verdict.LEVEL / 2, 0.5, 1 - verdict.LEVEL / 2], axis=0)


def _width(whole: np.ndarray, walks: np.ndarray) -> float:
    """Return the geometric mean of the model's ranges over the random walk's."""
    own, unit = (np.ptp(_ranges(rows), axis=0) for rows in (whole, walks))
    varying = (own > 0) & (unit > 0)
    if not varying.any():
        return 0.0 if len(whole) else np.nan
    return float(np.exp(np.log(own[varying] / unit[varying]).mean()))


def _places(data: np.ndarray, whole: np.ndarray) -> pd.DataFrame:
    """Say where the data lie among a model's whole runs, statistic by statistic."""
    table = pd.DataFrame({"scale": _SCALE, "data": data}, list(QUESTIONS))
    table[["low", "median", "high"]] = _ranges(whole).T
    below = (1 + np.sign(data - whole)) / 2  # a tie counts as half
    table["below"] = below.mean(axis=0) if len(whole) else np.nan
    table["p_value"] = verdict.single_p_values(data, whole)
    table["outside"] = table.p_value <= verdict.LEVEL
    return table


def _described(models: dict[str, Params], baselines: Mapping[str, Any]) -> dict[str, dict]:
    """Return each model's class and parameters, as plain values."""
    described = {}
    for name, params in models.items():
        full = record(params, (), seed=0, days=0)
        described[name] = {"model": full["model"], "params": full["params"]}
    for name, baseline in baselines.items():
        described[name] = {"model": name, "params": baseline._asdict()}
    return described


def _report(broken: pd.Series) -> None:
    if broken.any():
        some = broken[broken > 0]
        shares = ", ".join(f"{100 * share:.3g}% of {name!r}" for name, share in some.items())
        warnings.warn(
            f"Some runs broke down or hardly moved: {shares}. They count against their model.",
            BreakdownWarning,
            stacklevel=3,
        )
