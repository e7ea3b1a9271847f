"""Fit the model to prices by the simulated method of moments. docs/calibration.md has the steps."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from bubblemodel import _checks
from bubblemodel._data.labels import dates_of
from bubblemodel._data.series import Prices, as_prices
from bubblemodel._data.spacing import spacing
from bubblemodel._model.params import Params, checked, fields_of
from bubblemodel._stats.facts import measurable_returns
from bubblemodel._studies.calibration.moments import MOMENTS, complete, natural
from bubblemodel._studies.calibration.objective import Objective
from bubblemodel._studies.calibration.result import Calibration
from bubblemodel._studies.calibration.search import MOST_FITS, most_runs, search
from bubblemodel._studies.calibration.search_space import SearchSpace
from bubblemodel._workers import Workers

_SLOPE_RUNS, _CHECK_RUNS = 192, 999


def calibrate(
    prices: Prices,
    free: Sequence[str] = ("kappa", "sigma_kappa", "n_noise", "nu"),
    seed: int | None = None,
    executor: Executor | None = None,
    *,
    params: Params | None = None,
) -> Calibration:
    """Find the parameters whose runs have moments most like those of some daily prices.

    Parameters
    ----------
    prices : Run, array or Series
        From 500 to 100,000 daily prices. The simulated runs are as long.
    free : sequence of str
        Up to eight parameters to fit, a variant's own among them. With none, ``params`` is judged
        as it stands, for instance on years that its fit never saw.
    seed : int, optional
        The luck that every candidate shares. Without it one is drawn and recorded.
    executor : concurrent.futures.Executor, optional
        As in ``ensemble``.
    params : Params, optional
        The model, and the values of its other parameters. The fit is never worse than this.

    Returns
    -------
    Calibration
        ``params``, the fit, and its ``misfit``, which the search minimises. Misfits can be
        compared across models, on the same prices and seed.
        ``estimates``, a row for each free parameter: its ``estimate``, a 90% interval from ``low``
        to ``high``, and the flags ``at_bound`` and ``poorly_identified`` (the interval covers over
        half of the search range).
        ``coverage``, the share of runs with every moment inside the data's own 95% interval.
        ``moments``, a row for each moment: the ``data``, the fitted model's ``low``, ``median``
        and ``high`` (5%, 50% and 95% of runs), whether the data lie ``inside``, the data's
        interval from ``data_low`` to ``data_high``, and its ``coverage``; ``plot()`` draws it.
        ``distance`` (Mahalanobis) of the data from the model; ``p_value``, the share of the
        model's own runs that lie as far out; and ``rejected``, if that is under 5%. The intervals
        assume the model is true, so they mean little once it is rejected.
        ``rivals``, a row for each fit that lies elsewhere and is nearly as good.
        ``breakdown_share`` of the fitted model's runs; ``seed``; and the ``runs`` simulated.

    Examples
    --------
    >>> market = bm.simulate(bm.Params(n_noise=300, sigma_kappa=0.002), days=2000, seed=1)
    >>> fit = bm.calibrate(market, free=["n_noise"], seed=1, params=market.params)
    >>> bool(fit.estimates.low.n_noise < 300 < fit.estimates.high.n_noise), fit.rejected
    (True, False)
    >>> bm.calibrate(market, free=[], seed=1).coverage < fit.coverage
    True
    """
    base = checked(params)
    space, seed = SearchSpace(base, _checked_free(free, base)), _checks.seed(seed)
    returns = _daily_returns(prices)
    most = most_runs(space) + 2 * len(space.free) * _SLOPE_RUNS + MOST_FITS * _CHECK_RUNS
    with Workers(executor, most, "calibrating (upper limit)") as workers:
        objective = Objective(workers, space, returns, seed)
        misfits = search(objective)
        best, *others = misfits
        check, *checks = objective.simulate(list(misfits), _CHECK_RUNS, fresh=True)
        verdict = _verdict(objective, check)
        estimates = _estimates(objective, best, check)
    rivals = [
        vars(fit) | {"misfit": misfits[fit]} | _verdict(objective, sample)
        for fit, sample in zip(others, checks, strict=True)
    ]
    return Calibration(
        params=best,
        estimates=estimates,
        moments=_moment_table(objective, check),
        seed=seed,
        runs=objective.runs,
        misfit=misfits[best],
        rivals=pd.DataFrame(rivals, columns=[*space.free, "misfit", *verdict]),
        **verdict,
    )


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


def _estimates(objective: Objective, fit: Params, check: np.ndarray) -> pd.DataFrame:
    """Bound each parameter by where the truth would lie if the data had had each run's luck.

    That is found to first order. Keeping within the cube stops an unidentified parameter from
    dragging the others along.
    """
    space, point = objective.space, objective.space.point(fit)
    cloud, spread = complete(check)[:, :-1], objective.spread(check)
    draws = np.tile(point, (len(cloud), 1))
    if space.free:
        slopes = objective.slopes(point, _SLOPE_RUNS, spread)[: len(MOMENTS)]
        misses = np.linalg.solve(spread, (cloud.mean(axis=0) - cloud).T).T
        draws += [optimize.lsq_linear(slopes, m, (-point, 1 - point), "bvls").x for m in misses]
        draws[:, ~slopes.any(axis=0)] = np.linspace(0, 1, len(draws))[:, None]  # no effect
    values = [[getattr(q, name) for name in space.free] for q in map(space.params, draws)]
    low, high = np.quantile(values, [0.05, 0.95], axis=0)
    return pd.DataFrame(
        {
            "estimate": [float(getattr(fit, name)) for name in space.free],
            "low": low,
            "high": high,
            "at_bound": np.minimum(point, 1 - point) < 0.01,
            "poorly_identified": np.ptp(np.quantile(draws, [0.05, 0.95], axis=0), axis=0) > 0.5,
        },
        space.free,
    )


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
