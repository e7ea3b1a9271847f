"""Simulated bubbles laid over the NASDAQ's, peak on peak."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bubblemodel._data.indices import load_index
from bubblemodel._data.series import Prices, as_prices
from bubblemodel._model.run import Run
from bubblemodel._stats.bubbles import FALL, RISE, episodes
from bubblemodel.plots import _style as style
from bubblemodel.plots._style import BLUE, FAINT, INK, Figure, styled
from bubblemodel.plots._view import View, Window, hold_limits

_DAYS = np.arange(-750, 751)


def _around_peak(price: np.ndarray) -> np.ndarray:
    """Return price over peak price around the largest bubble, NaN where the series has no day."""
    path, found = np.full(len(_DAYS), np.nan), episodes(price, RISE, FALL)
    if len(found):
        peak = found[np.argmax(price[found[:, 1]] / price[found[:, 0]]), 1]
        inside = (peak + _DAYS >= 0) & (peak + _DAYS < len(price))
        path[inside] = price[peak + _DAYS[inside]] / price[peak]
    return path


class DotcomView(View):
    recipe = "bm.plots.dotcom(run, {})"

    @styled
    def __init__(self) -> None:
        super().__init__(style.new_figure(4.4))
        self._ax = ax = self.figure.subplots()
        style.log_scale(ax)
        style.steady_ylabel(ax, "price over its peak (log scale)")
        ax.set(
            title="Compare the width as well as the height",
            xlabel="trading days from the peak",
            xlim=_DAYS[[0, -1]],
        )
        self._known = _around_peak(load_index("nasdaq")[:"2004"].to_numpy(copy=True))
        ax.plot(_DAYS, self._known, color=INK, lw=1.1, label="NASDAQ, March 2000", zorder=3)
        self._pinned = self.line(ax, color=FAINT, lw=1.1)
        self._line = self.line(ax, color=BLUE, label="the run's largest bubble")
        self._none = self.note(ax, 0.01, 0.95, color=BLUE)
        style.legend_below(ax)

    def show(self, run: Run, pinned: Run | None = None, window: Window = None) -> None:
        path = _around_peak(run.price)
        earlier = _around_peak(pinned.price if pinned else np.ones(1))
        self._line.set_data(_DAYS, path)
        self._pinned.set_data(_DAYS, earlier)
        self._none.set_text("this run has no bubble" * bool(np.isnan(path).all()))
        self._fit(path, earlier)

    def show_band(self, runs: Iterable[Prices], pinned: Run | None = None) -> None:
        """Draw the median and spread of the largest bubble of each run that has one."""
        paths = pd.DataFrame([_around_peak(as_prices(run, 2).to_numpy(copy=True)) for run in runs])
        bubbly = paths.dropna(how="all")
        if bubbly.empty:
            raise ValueError(f"None of the {len(paths)} runs has a bubble; give more, or wilder.")
        low, median, high = bubbly.quantile([0.05, 0.5, 0.95]).to_numpy()
        self._line.set_data(_DAYS, median)
        self._line.set_label(f"median of {len(bubbly)} runs' largest bubbles")
        self._ax.fill_between(_DAYS, low, high, color=BLUE, alpha=0.18, lw=0, label="middle 90%")
        style.legend_below(self._ax)
        earlier = _around_peak(pinned.price if pinned else np.ones(1))
        self._pinned.set_data(_DAYS, earlier)
        self._fit(low, high, earlier)

    def _fit(self, *paths: np.ndarray) -> None:
        values = np.concatenate([self._known, *paths])
        hold_limits(self._ax, values[np.isfinite(values)])


@styled
def dotcom(runs: Run | Iterable[Prices], *, pinned: Run | None = None) -> Figure:
    """Lay a run's largest bubble over the NASDAQ's of March 2000; or many runs', as a band.

    ``pinned`` is one more run, drawn faintly.

    >>> bm.plots.dotcom(bm.simulate(seed=seed) for seed in range(20))
    <Figure>
    """
    view = DotcomView()
    if isinstance(runs, Run):
        view.show(runs, pinned)
    else:
        view.show_band(runs, pinned)
    return view.figure
