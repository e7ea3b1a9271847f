"""The futures of one day, drawn over the run that they branch from."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bubblemodel._model.run import Run
from bubblemodel.plots._style import BLUE, INK, Figure, axes_or_new, legend_below, log_scale, styled

_DRAWN = 20  # futures that are drawn one by one
_EDGES = 0.05, 0.25, 0.5, 0.75, 0.95


@styled
def fan(run: Run, futures: pd.DataFrame, *, title: str = "", ax: Axes | None = None) -> Figure:
    """Draw a table of ``bm.futures`` over its run: a few of them, their middle, and two bands.

    The run is shown from twice the futures' length before they start. A future that has broken down
    counts as lower than any other, so a band that it reaches runs off the foot of the picture.

    >>> run = bm.simulate(seed=6)
    >>> bm.plots.fan(run, bm.futures(run, 3886, days=100, seed=1))
    <Figure>
    """
    day = _first_day(run, futures)
    days = len(futures) - 1
    figure, ax = axes_or_new(ax)

    prices = futures.fillna(0).to_numpy()
    # Each edge is a price that some future has, never one halfway to a breakdown.
    lowest, low, middle, high, highest = np.quantile(prices, _EDGES, axis=1, method="nearest")
    shown = pd.Series(run.price).loc[max(day - 2 * days, 0) : day + days]
    levels = np.concatenate([shown, lowest[lowest > 0], highest[highest > 0]])
    floor = levels.min() / 1.1

    ax.plot(shown.loc[:day], color=INK, label="the run")
    if len(shown.loc[day:]) > 1:
        ax.plot(shown.loc[day:], color=INK, ls="--", lw=1.1, zorder=3, label="what followed")
    ax.plot(futures.iloc[:, :_DRAWN], color=BLUE, lw=0.5, alpha=0.35)
    ax.plot(day, run.price[day], "o", color=INK, markersize=4, zorder=4)
    ax.plot(futures.index, np.maximum(middle, floor / 2), color=BLUE, label="the median future")
    for label, bottom, top, alpha in (
        ("the middle half", low, high, 0.25),
        ("the middle 90%", lowest, highest, 0.12),
    ):
        edges = np.maximum([bottom, top], floor / 2)
        ax.fill_between(futures.index, *edges, color=BLUE, alpha=alpha, lw=0, label=label)

    title = title or f"{futures.shape[1]:,} futures of day {day}"
    broken = int(futures.iloc[-1].isna().sum())
    if broken:
        title += f" ({broken:,} broke down)"
    log_scale(ax)
    ax.set(title=title, xlabel="day", ylabel="price P (log scale)")
    ax.set_ylim(floor, 1.1 * levels.max())
    legend_below(ax, columns=5)
    return figure


def _first_day(run: Run, futures: pd.DataFrame) -> int:
    if not isinstance(run, Run) or not isinstance(futures, pd.DataFrame) or futures.empty:
        raise TypeError(
            f"fan got a {type(run).__name__} and a {type(futures).__name__}; give a run and a "
            "table of its futures, as in bm.plots.fan(run, bm.futures(run, day))."
        )
    day = futures.index[0]
    if day not in range(run.days + 1) or not np.allclose(futures.iloc[0], run.price[day]):
        raise ValueError(
            f"These futures don't start from this run's price on day {day}; give the run that they "
            "were made from, and their prices unscaled."
        )
    return int(day)
