"""Fit the model to prices by the simulated method of moments. docs/calibration.md has the steps."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np
import pandas as pd
from scipy import optimize

from bubblemodel import _checks
from bubblemodel._data.series import Prices, as_prices
from bubblemodel._data.spacing import spacing
from bubblemodel._model.params import Params, checked
from bubblemodel._stats.facts import stylized_facts, varying_returns
from bubblemodel._studies.calibration.moments import MATCHED, MOMENTS, moments_of, natural
from bubblemodel._studies.calibration.objective import DESCENT_STEPS, Objective
from bubblemodel._studies.calibration.result import Calibration
from bubblemodel._studies.calibration.search_space import SCALES, SearchSpace
from bubblemodel._studies.parallel import Workers

_SCAN_RUNS, _ROUGH_RUNS, _SPREAD_RUNS, _FINE_RUNS, _CHECK_RUNS = 8, 24, 400, 128, 999
_STARTS = 4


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
        Up to seven fields of ``Params`` to fit.
    seed : int, optional
        The luck that every candidate shares. Without it one is drawn and recorded.
    executor : concurrent.futures.Executor, optional
        As in ``ensemble``.
    params : Params, optional
        The values of the other fields, and one of the starting points.

    Returns
    -------
    Calibration
        ``params``, the fit.
        ``estimates``, a row for each free parameter: its ``estimate``, a 90% interval from ``low``
        to ``high``, and the flags ``at_bound`` and ``poorly_identified`` (the interval covers over
        half of the search range).
        ``moments``, a row for each moment: the ``data``, the fitted model's ``low``, ``median``
        and ``high`` (5%, 50% and 95% of runs), and whether the data lie ``inside``; ``plot()``
        draws it. The last, ``volatility_drift``, is not fitted but counts in the verdict.
        ``distance`` (Mahalanobis) of the data from the model; ``p_value``, the share of the
        model's own runs that lie as far out; and ``rejected``, if that is under 5%. The intervals
        assume the model is true, so they mean little once it is rejected.
        ``breakdown_share`` of the fitted model's runs; ``seed``; and the ``runs`` simulated.

    Examples
    --------
    >>> market = bm.simulate(bm.Params(n_noise=300, sigma_kappa=0.002), days=2000, seed=1)
    >>> fit = bm.calibrate(market, free=["n_noise"], seed=1, params=market.params)
    >>> bool(fit.estimates.low.n_noise < 300 < fit.estimates.high.n_noise), fit.rejected
    (True, False)
    """
    space, seed = SearchSpace(checked(params), _checked_free(free)), _checks.seed(seed)
    returns = _daily_returns(prices)
    with Workers(executor, _most_runs(space), "calibrating (upper limit)") as workers:
        objective = Objective(workers, space, returns, seed)

        # First weigh the moments by the data's own noise, which no candidate can inflate.
        weights = _weights(_resampled_moments(returns, seed))
        starts = [
            space.start(),
            *objective.ranked(space.scan(), weights, _SCAN_RUNS)[: _STARTS - 1],
        ]
        rough = np.array([objective.descend(start, weights, _ROUGH_RUNS) for start in starts])
        point = objective.ranked(rough, weights, _FINE_RUNS)[0]

        # Then by the model's own spread there, which is the efficient choice if the model is true.
        weights = _weights(objective.simulate(point[None], _SPREAD_RUNS)[0])
        point = objective.descend(point, weights, _FINE_RUNS)

        slopes = objective.slopes(point, weights, 2 * _FINE_RUNS)
        (check,) = objective.simulate(point[None], _CHECK_RUNS, fresh=True)
    cloud = _complete(check[:, :-1])
    draws = _refits(point, slopes[:-1], (cloud - cloud.mean(axis=0))[:, :MATCHED] @ weights.T)
    distance, p_value = _distance(objective.data, cloud)
    return Calibration(
        params=space.params(point),
        estimates=_estimates(space, point, draws),
        moments=_moment_table(objective.data, cloud),
        distance=distance,
        p_value=p_value,
        breakdown_share=float(check[:, -1].mean()),
        seed=seed,
        runs=objective.runs,
    )


def _most_runs(space: SearchSpace) -> int:
    free = len(space.free)
    descents = DESCENT_STEPS * (1 + free) * (_STARTS * _ROUGH_RUNS + _FINE_RUNS)
    others = (_STARTS + 4 * free) * _FINE_RUNS + _SPREAD_RUNS + _CHECK_RUNS
    return len(space.scan()) * _SCAN_RUNS + descents + others


def _checked_free(free: Sequence[str]) -> list[str]:
    names = [_checks.choice("free", name, SCALES) for name in _checks.listed("free", free)]
    if len(set(names)) < len(names) or len(names) >= MATCHED:
        raise ValueError(
            f"free = {names} repeats a name or has too many for {MATCHED} moments; "
            f"name up to {MATCHED - 1} fields, each once."
        )
    return names


def _daily_returns(prices: Prices) -> np.ndarray:
    series = as_prices(prices, 500)
    if isinstance(series.index, pd.DatetimeIndex) and (step := spacing(series.index)) != "daily":
        raise ValueError(
            f"The prices are {step}, but the model's step is a day; give daily closes."
        )
    if len(series) > 100_000:
        raise ValueError(
            f"{len(series):,} prices are over the limit of 100,000; fit a part of them."
        )
    stylized_facts(series)  # says why, if a moment is undefined
    return varying_returns(series)


def _resampled_moments(returns: np.ndarray, seed: int, copies: int = 300) -> np.ndarray:
    """Return the moments of series glued together from random blocks of the data."""
    n = len(returns)
    block = min(250, n // 8)
    starts = np.random.default_rng(seed).integers(n, size=(copies, n // block + 1, 1))
    return np.array([moments_of(returns[(s + np.arange(block)).ravel()[:n] % n]) for s in starts])


def _weights(sample: np.ndarray, moments: int = MATCHED) -> np.ndarray:
    """Return the matrix that makes a sample's first moments uncorrelated, with variance 1."""
    covariance = np.cov(_complete(sample)[:, :moments], rowvar=False) + 1e-12 * np.eye(moments)
    return np.linalg.inv(np.linalg.cholesky(covariance))


def _complete(sample: np.ndarray) -> np.ndarray:
    complete = sample[np.isfinite(sample).all(axis=1)]
    if len(complete) < len(sample) / 2:
        raise ValueError(
            f"Only {len(complete)} of {len(sample)} series near the fit have moments: the others "
            "break down early or hardly move. Free more parameters, or change `params`."
        )
    return complete


def _refits(point: np.ndarray, slopes: np.ndarray, misses: np.ndarray) -> np.ndarray:
    """Return where the truth would lie, to first order, if the data had had each run's luck.

    Keeping within the cube stops an unidentified parameter from dragging the others along.
    """
    room = (-point, 1 - point)
    moves = [optimize.lsq_linear(slopes, -miss, room, method="bvls").x for miss in misses]
    draws = point + np.array(moves)
    draws[:, ~slopes.any(axis=0)] = np.linspace(0, 1, len(draws))[:, None]  # no effect: anywhere
    return draws


def _estimates(space: SearchSpace, point: np.ndarray, draws: np.ndarray) -> pd.DataFrame:
    values = [[getattr(q, name) for name in space.free] for q in map(space.params, draws)]
    low, high = np.quantile(values, [0.05, 0.95], axis=0)
    return pd.DataFrame(
        {
            "estimate": [float(getattr(space.params(point), name)) for name in space.free],
            "low": low,
            "high": high,
            "at_bound": np.minimum(point, 1 - point) < 0.01,
            "poorly_identified": np.ptp(np.quantile(draws, [0.05, 0.95], axis=0), axis=0) > 0.5,
        },
        space.free,
    )


def _distance(data: np.ndarray, cloud: np.ndarray) -> tuple[float, float]:
    """Return the data's Mahalanobis distance, and its rank among the model's own runs."""
    everyone = np.vstack([data, cloud]) - cloud.mean(axis=0)
    distances = np.linalg.norm(everyone @ _weights(cloud, len(MOMENTS)).T, axis=1)
    return float(distances[0]), float(np.mean(distances >= distances[0]))


def _moment_table(data: np.ndarray, cloud: np.ndarray) -> pd.DataFrame:
    low, median, high = natural(np.quantile(cloud, [0.05, 0.5, 0.95], axis=0))
    table = pd.DataFrame(
        {"data": natural(data), "low": low, "median": median, "high": high}, MOMENTS
    )
    return table.assign(inside=table.data.between(table.low, table.high))
