"""Fit the model to prices by the simulated method of moments. docs/calibration.md has the steps."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from bubblemodel import _checks
from bubblemodel._data.labels import dates_of
from bubblemodel._data.series import Prices, as_prices
from bubblemodel._data.spacing import spacing
from bubblemodel._model.params import Params, checked, fields_of
from bubblemodel._stats.facts import measurable_returns
from bubblemodel._studies.calibration.intervals import intervals, spanning
from bubblemodel._studies.calibration.moments import MOMENTS, complete, natural
from bubblemodel._studies.calibration.objective import RANK_RUNS, Objective
from bubblemodel._studies.calibration.result import Calibration
from bubblemodel._studies.calibration.search import search
from bubblemodel._studies.calibration.search_space import SearchSpace
from bubblemodel._studies.calibration.valleys import sample_valleys
from bubblemodel._studies.tables import parameter_table, record
from bubblemodel._workers import Workers

_CHECK_RUNS = 999
_DAYS_FOR_THREADS = 1500


def calibrate(
    prices: Prices,
    free: Sequence[str] = ("kappa", "sigma_kappa", "n_noise", "nu"),
    seed: int | None = None,
    executor: Executor | None = None,
    *,
    params: Params | None = None,
) -> Calibration:
    """Find the parameters that some daily prices allow, and those that fit them best.

    Parameters
    ----------
    prices : Run, array or Series
        From 500 to 100,000 daily prices. The simulated runs are as long.
    free : sequence of str
        Up to eight parameters to fit, a variant's own among them. With none, ``params`` is judged
        as it stands, for instance on years that its fit never saw.
    seed : int, optional
        Decides all the luck of the fit. Without it one is drawn and recorded.
    executor : concurrent.futures.Executor, optional
        As in ``ensemble``.
    params : Params, optional
        The model, and the values of its other parameters. The fit is never worse than this.

    Returns
    -------
    Calibration
        ``params``, the best fit, and its ``misfit``, which the search minimises. Misfits can be
        compared across models, on the same prices and seed.
        ``estimates``, a row for each free parameter: its ``estimate``, a 90% interval from ``low``
        to ``high``, and the flags ``at_bound`` and ``poorly_identified`` (the interval covers over
        half of the search range). An interval spans those of all the explanations.
        ``explanations``, the ``estimate``, ``low`` and ``high`` of each separate region that the
        prices allow, by ``explanation`` (1 is the best fit's) and ``parameter``.
        ``draws``, 1000 rows of parameters from each explanation, which ``ensemble`` takes.
        ``coverage``, the share of runs with every moment inside the data's own 95% interval.
        ``moments``, a row for each moment: the ``data``, the fitted model's ``low``, ``median``
        and ``high`` (5%, 50% and 95% of runs), whether the data lie ``inside``, the data's
        interval from ``data_low`` to ``data_high``, and its ``coverage``.
        ``distance`` (Mahalanobis) of the data from the model; ``p_value``, the share of the
        model's own runs that lie as far out; and ``rejected``, if that is under 5%. The intervals
        assume the model is true, so they mean little once it is rejected.
        ``rivals``, the best fit of each explanation after the first, with its verdict.
        ``breakdown_share`` of the fitted model's runs; ``seed``; and the ``runs`` simulated.
        ``plot()`` draws the explanations and the moments. Each table's ``attrs`` are as in
        ``ensemble``.

    Examples
    --------
    >>> market = bm.simulate(bm.Params(n_noise=300, sigma_kappa=0.002), days=2000, seed=1)
    >>> fit = bm.calibrate(market, free=["n_noise"], seed=1, params=market.params)
    >>> bool(fit.estimates.low.n_noise < 300 < fit.estimates.high.n_noise), fit.rejected
    (True, False)
    >>> bm.calibrate(market, free=[], seed=1).coverage < fit.coverage
    True
    >>> bm.ensemble(fit.draws, days=250, seed=1).shape  # a run at each draw
    (1000, 18)
    """
    base = checked(params)
    space = SearchSpace(base, _checked_free(free, base))
    seed = _checks.seed(seed)
    returns = _daily_returns(prices)
    title = "calibrating (may end early)"
    brief = len(returns) < _DAYS_FOR_THREADS
    with Workers(executor, _expected_runs(space), title, brief=brief) as workers:
        objective = Objective(workers, space, returns, seed)
        clouds = _explain(objective, seed)
        misfits = [objective.judge(fit) for fit in clouds]
        checks = objective.simulate(list(clouds), _CHECK_RUNS, fresh=True)
    best = next(iter(clouds))
    verdicts = [
        {"misfit": misfit} | _verdict(objective, check)
        for misfit, check in zip(misfits, checks, strict=True)
    ]
    rows = [vars(fit) | verdict for fit, verdict in zip(clouds, verdicts, strict=True)]
    own = {i: intervals(space, fit, cloud) for i, (fit, cloud) in enumerate(clouds.items(), 1)}
    explanations = pd.concat(own, names=["explanation"])
    tables = {
        "estimates": spanning(space, best, explanations, list(clouds.values())),
        "explanations": explanations,
        "moments": _moment_table(objective, checks[0]),
        "rivals": pd.DataFrame(rows[1:], columns=[*space.free, *verdicts[0]]),
    }
    attrs = record(base, space.free, seed, len(returns))
    for table in tables.values():
        table.attrs = attrs
    draws = _draws(space, list(clouds.values()), attrs)
    return Calibration(
        params=best, seed=seed, runs=objective.runs, draws=draws, **tables, **verdicts[0]
    )


def _explain(objective: Objective, seed: int) -> dict[Params, np.ndarray]:
    """Return the fit of each explanation, the best first, with its sample of the cube."""
    if not objective.space.free:
        return {objective.space.base: np.empty((1, 0))}
    with threadpool_limits(1, "blas"):  # on such small matrices, more only wait for each other
        valleys = sample_valleys(objective, search(objective), seed)
    return {valley.fit: valley.cloud for valley in valleys}


def _expected_runs(space: SearchSpace) -> int:
    """Return a length for the progress bar that few fits exceed."""
    searching = 3000 + 5000 * len(space.free) if space.free else 0
    return searching + RANK_RUNS + _CHECK_RUNS


def _draws(space: SearchSpace, clouds: list[np.ndarray], attrs: dict[str, Any]) -> pd.DataFrame:
    rows = [space.params(point) for cloud in clouds for point in cloud]
    labels = [(i, draw) for i, cloud in enumerate(clouds, 1) for draw in range(len(cloud))]
    index = pd.MultiIndex.from_tuples(labels, names=["explanation", "draw"])
    return parameter_table(rows, space.free, index, attrs)


def _checked_free(free: Sequence[str], params: Params) -> list[str]:
    listed = free if isinstance(free, Iterable) and not isinstance(free, str) else [free]
    names = [_checks.choice("free", name, fields_of(params)) for name in listed]
    if len(set(names)) < len(names) or len(names) >= len(MOMENTS):
        raise ValueError(
            f"free = {names} repeats a name or has too many for {len(MOMENTS)} moments; "
            f"name up to {len(MOMENTS) - 1} fields, each once."
        )
    return names


def _daily_returns(prices: Prices) -> np.ndarray:
    series = as_prices(prices, 500)
    dates = dates_of(series.index)
    if dates is not None and (step := spacing(dates)) != "daily":
        raise ValueError(
            f"The prices are {step}, but the model's step is a day; give daily closes."
        )
    if len(series) > 100_000:
        raise ValueError(
            f"{len(series):,} prices are over the limit of 100,000; fit a part of them."
        )
    return measurable_returns(series)


def _covered(objective: Objective, check: np.ndarray) -> np.ndarray:
    """Return whether each moment of each run is in the data's interval. A broken run's are not."""
    low, high = objective.interval
    return (low <= check[:, :-1]) & (check[:, :-1] <= high) & (check[:, -1:] == 0)


def _verdict(objective: Objective, check: np.ndarray) -> dict[str, Any]:
    """Judge a fit by its fresh runs: the data among them, and they within the data's intervals."""
    cloud = complete(check)[:, :-1]
    spread = np.linalg.cholesky(np.cov(cloud, rowvar=False) + 1e-12 * np.eye(len(MOMENTS)))
    everyone = np.vstack([objective.data, cloud]) - cloud.mean(axis=0)
    distances = np.linalg.norm(np.linalg.solve(spread, everyone.T), axis=0)
    return {
        "coverage": float(_covered(objective, check).all(axis=1).mean()),
        "distance": float(distances[0]),
        "p_value": float(np.mean(distances >= distances[0])),
        "breakdown_share": float(check[:, -1].mean()),
    }


def _moment_table(objective: Objective, check: np.ndarray) -> pd.DataFrame:
    data, (data_low, data_high) = natural(objective.data), natural(objective.interval)
    low, median, high = natural(np.quantile(complete(check)[:, :-1], [0.05, 0.5, 0.95], axis=0))
    table = pd.DataFrame({"data": data, "low": low, "median": median, "high": high}, MOMENTS)
    return table.assign(
        inside=table.data.between(low, high),
        data_low=data_low,
        data_high=data_high,
        coverage=_covered(objective, check).mean(axis=0),
    )
