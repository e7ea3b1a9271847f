"""How far out the data lie among a model's runs, as exact p-values.

The data join the runs as one more row, and every row is treated alike. If the model made the data,
they are as likely to take any one place in the resulting order as any other, whatever the laws of
the statistics. That makes a rank a p-value.
"""

import numpy as np

LEVEL = 0.05
_TAIL = 0.1
# Some statistics nearly follow from others. Without this, the tiny remainder would count in full.
_RIDGE = 0.02


def joint_p_value(data: np.ndarray, whole: np.ndarray, runs: int) -> float:
    """Return the share of all rows that are at least as odd as the data's.

    A row can be odd by one statistic, or by their combination. It is ranked in both ways, and its
    odder rank counts; the other settles ties. ``whole`` has the rows of those of the ``runs`` that
    didn't break down. The others rank last, so each lowers the p-value.
    """
    rows = np.vstack([data, whole])
    ranks = [_as_large(_surprise(rows).max(axis=1)), _as_large(_distance(rows))]
    odder, other = np.sort(ranks, axis=0)
    as_odd = (odder < odder[0]) | ((odder == odder[0]) & (other <= other[0]))
    return float(as_odd.sum() / (runs + 1))


def single_p_values(data: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Return a two-sided p-value for each statistic by itself."""
    nearer_end = np.minimum((whole <= data).sum(axis=0), (whole >= data).sum(axis=0))
    return np.minimum(1, 2 * (nearer_end + 1) / (len(whole) + 1))


def furthest(data: np.ndarray, whole: np.ndarray) -> int:
    """Return the number of the statistic in which the data lie furthest out."""
    return int(_surprise(np.vstack([data, whole]))[0].argmax())


def _as_large(values: np.ndarray) -> np.ndarray:
    """Count, for each value, those that are at least as large."""
    return len(values) - np.searchsorted(np.sort(values), values)


def _surprise(rows: np.ndarray) -> np.ndarray:
    """Return minus the logarithm of each value's tail share, on its own side of its column.

    A rank can't tell just beyond the last run from far beyond it. So in the outer tenths the share
    falls exponentially, at the pace of that tail's own values: a long tail forgives more.
    """
    count = len(rows)
    outer = max(1, int(_TAIL * count))
    surprise = np.zeros(rows.shape)
    for side in rows, -rows:
        share = np.apply_along_axis(_as_large, 0, side) / count
        edge = np.sort(side, axis=0)[max(0, count - outer - 1)]
        excess = np.maximum(side - edge, 0)
        pace = excess.sum(axis=0) / outer
        beyond = np.divide(excess, pace, out=np.zeros(rows.shape), where=excess > 0)
        surprise = np.maximum(surprise, beyond - np.log(np.maximum(share, outer / count)))
    return surprise


def _distance(rows: np.ndarray) -> np.ndarray:
    """Return each row's squared Mahalanobis distance from the mean."""
    spread = rows.std(axis=0)
    scores = (rows - rows.mean(axis=0)) / np.where(spread > 0, spread, 1)
    correlation = scores.T @ scores / len(rows) + _RIDGE * np.eye(rows.shape[1])
    distances = (scores * np.linalg.solve(correlation, scores.T).T).sum(axis=1)
    return distances.round(9)  # equal rows must tie
