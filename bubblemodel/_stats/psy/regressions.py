"""The test's regression: its t-statistic in every window, and how many lags it needs."""

import numpy as np

from bubblemodel._compiling import compiled

MOST_LAGS = 24
_TILE = 264  # windows updated side by side: few enough for the cache, and no power of two
_TINY = 1e-30  # keeps a window of stale prices from dividing by zero


def lags_by_bic(y: np.ndarray, window: int) -> int:
    """Return the number of lags with the least BIC, in the regression over the whole sample."""
    schwert = int(12 * (len(y) / 100) ** 0.25)
    room = min(window // 2, window - 3, len(y) - 1 - window, (len(y) - 20) // 2)
    most = min(schwert, room, MOST_LAGS)
    changes = np.diff(y)
    rows = len(changes) - most  # the same for every candidate, so that they compare
    earlier = [changes[most - lag : -lag] for lag in range(1, most + 1)]
    table = np.column_stack([np.ones(rows), y[most:-1], *earlier, changes[most:]])
    # R's last column splits the changes' squares among the terms in turn, so one QR fits them all.
    squares = np.asarray(np.linalg.qr(table, mode="r"))[:, -1] ** 2
    unexplained = np.cumsum(squares[::-1])[::-1][2:]
    bic = rows * np.log(unexplained + _TINY) + np.arange(most + 1) * np.log(rows)
    return int(bic.argmin())


def t_statistics(y: np.ndarray, window: int, lags: int) -> tuple[np.ndarray, np.ndarray]:
    """Return for each last day the largest t-statistic, and that of the window from day 0."""
    changes = y[1:] - y[:-1]
    days = len(changes) - lags
    earlier = [changes[lag : lag + days] for lag in range(lags)]
    data = np.array([*earlier, y[lags:-1], changes[lags:]])
    squares = np.full((2, days), -np.inf)
    _grow_windows(data, window, *squares)
    best, forward = squares[:, window - 1 :]
    return np.sign(best) * np.sqrt(np.abs(best)), np.sign(forward) * np.sqrt(np.abs(forward))


@compiled
def _grow_windows(data: np.ndarray, window: int, best: np.ndarray, forward: np.ndarray) -> None:
    """Fill the last two with t·|t|, from rows of earlier changes, the level and today's change.

    Every window grows a day at a time by Givens rotations without square roots (Gentleman's
    method), which lose no digits to differences of large sums. The innermost loops run over
    windows with neighbouring starts, so that the processor updates several at once.
    """
    k = len(data) - 1
    lags = k - 1
    n = data.shape[1]
    x = np.empty((k + 1, _TILE))
    weight, gain, t = np.empty(_TILE), np.empty(_TILE), np.empty(_TILE)
    for first in range(0, n - window + 1, _TILE):
        mean, spread = np.zeros((k + 1, _TILE)), np.full((k + 1, _TILE), _TINY)
        slope = np.zeros((k, k + 1, _TILE))
        for length in range(1, n - first + 1):
            last, share = first + length - 1, 1 / length
            live = min(_TILE, n - last)
            weight[:] = 1 - share
            for i in range(k + 1):
                today = data[i, last:]
                for s in range(live):
                    x[i, s] = today[s] - mean[i, s]
                    mean[i, s] += share * x[i, s]
            for i in range(k):
                for s in range(live):
                    grown = spread[i, s] + weight[s] * x[i, s] ** 2
                    step = weight[s] / grown
                    gain[s], weight[s], spread[i, s] = step * x[i, s], step * spread[i, s], grown
                for j in range(i + 1, k + 1):
                    for s in range(live):
                        x[j, s] -= x[i, s] * slope[i, j, s]
                        slope[i, j, s] += gain[s] * x[j, s]
            for s in range(live):
                spread[k, s] += weight[s] * x[k, s] ** 2
            if length >= window:
                ends, beta, free = best[last:], slope[lags, k], length - k - 1
                for s in range(live):
                    t[s] = beta[s] * abs(beta[s]) * spread[lags, s] * free / spread[k, s]
                    ends[s] = max(ends[s], t[s])
                if first == 0:
                    forward[last] = t[0]
