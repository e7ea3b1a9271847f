"""From each valley's sample to 90% intervals: its own, and those that span all the valleys."""

import numpy as np
import pandas as pd

from bubblemodel._model.params import Params
from bubblemodel._studies.calibration.search_space import SearchSpace

_NEAR_WALL = 0.1  # of a search range


def intervals(space: SearchSpace, fit: Params, cloud: np.ndarray) -> pd.DataFrame:
    """Return one valley's ``estimate``, ``low`` and ``high`` for each free parameter.

    An interval is the middle 90% of the sample, stretched to hold the estimate. If the sample
    hardly thins out towards an end of the search range, it reaches that end. Otherwise no interval
    would ever hold a true value such as η = 1.
    """
    draws = [space.params(point) for point in cloud]
    rows = []
    for axis, name in enumerate(space.free):
        estimate = float(getattr(fit, name))
        drawn = [getattr(draw, name) for draw in draws]
        values = [estimate, *np.quantile(drawn, [0.05, 0.95], method="nearest")]
        for wall, shares in (0, [0.05, 0.1]), (1, [0.95, 0.9]):
            outer, inner = np.quantile(cloud[:, axis], shares)
            if abs(wall - outer) <= min(2 * abs(outer - inner), _NEAR_WALL):
                point = np.median(cloud, axis=0)
                point[axis] = wall
                values.append(getattr(space.params(point), name))
        rows.append((estimate, min(values), max(values)))
    index = pd.Index(space.free, name="parameter")
    return pd.DataFrame(rows, index, ["estimate", "low", "high"], float)


def spanning(
    space: SearchSpace, best: Params, explanations: pd.DataFrame, clouds: list[np.ndarray]
) -> pd.DataFrame:
    """Return the best fit's estimates, with intervals that hold those of every explanation."""
    ends = explanations.groupby("parameter", sort=False)
    table = ends.agg({"estimate": "first", "low": "min", "high": "max"}).rename_axis(None)
    point = space.point(best)
    middles = np.vstack([np.quantile(cloud, [0.05, 0.95], axis=0) for cloud in clouds])
    return table.assign(
        at_bound=np.minimum(point, 1 - point) < 0.01,
        poorly_identified=np.ptp(middles, axis=0) > 0.5,
    )
