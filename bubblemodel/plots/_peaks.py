"""Simulated bubbles laid over the NASDAQ's, peak on peak."""

import functools
from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bubblemodel._data.indices import load_index
from bubblemodel._data.series import Prices, as_prices
from bubblemodel._model.run import Run
from bubblemodel._stats.bubbles import FALL, RISE, episodes
from bubblemodel.plots._style import BLUE, PALE_BLUE, Figure
from bubblemodel.plots._view import Axis, Data, Panel, Picture, Trace, draw

_DAYS = np.arange(-750, 751)
_TITLE = "Compare the duration as well as the height"


def _around_peak(price: np.ndarray) -> np.ndarray:
    """Return price over peak price around the largest bubble, NaN where the series has no day."""
    path, found = np.full(len(_DAYS), np.nan), episodes(price, RISE, FALL)
    if len(found):
        peak = found[np.argmax(price[found[:, 1]] / price[found[:, 0]]), 1]
        inside = (peak + _DAYS >= 0) & (peak + _DAYS < len(price))
        path[inside] = price[peak + _DAYS[inside]] / price[peak]
    return path


@functools.cache
def _nasdaq() -> np.ndarray:
    return _around_peak(load_index("nasdaq")[:"2004"].to_numpy(copy=True))


def peaks_picture(label: str = "the run's largest bubble", title: str = _TITLE) -> Picture:
    """Describe the picture, with ``label`` for the model's line."""
    traces = [
        Trace("band", "band_day", "middle 90%", PALE_BLUE, "area"),
        Trace("path", "day", label, BLUE, width=1.7, reads=True, pins=True),
        Trace("nasdaq", "day", "NASDAQ, March 2000", reads=True),
        Trace("note", style="note"),
    ]
    across = Axis("trading days from the peak", limits=(-750, 750))
    panel = Panel(across, Axis("price over its peak (log scale)", log=True), traces, title)
    return Picture("A simulated bubble over the NASDAQ's, peak on peak", [panel], inches=4.4)


def peaks_data(prices: Prices) -> Data:
    """Return the largest bubble of a run, or of any prices, beside the NASDAQ's."""
    values = prices.price if isinstance(prices, Run) else as_prices(prices, 2).to_numpy(copy=True)
    path = _around_peak(values)
    note = "this run has no bubble" * bool(np.isnan(path).all())
    return {"day": _DAYS, "path": path, "nasdaq": _nasdaq(), "note": note}


def dotcom(
    runs: Prices | Iterable[Prices],
    *,
    pinned: Run | None = None,
    title: str = _TITLE,
    ax: Axes | None = None,
) -> Figure:
    """Lay a run's largest bubble over the NASDAQ's of March 2000; or many runs', as a band.

    A Series or an array of prices may stand for a run. ``pinned`` is one more, drawn faintly.

    >>> bm.plots.dotcom(bm.simulate(seed=seed) for seed in range(20))
    <Figure>
    """
    earlier = None if pinned is None else peaks_data(pinned)
    if isinstance(runs, Run) or (
        getattr(runs, "ndim", 0) == 1 and np.asarray(runs).dtype != object
    ):
        return draw(peaks_picture(title=title), peaks_data(runs), earlier, ax=ax)
    paths = pd.DataFrame([peaks_data(run)["path"] for run in runs])
    bubbly = paths.dropna(how="all")
    if bubbly.empty:
        raise ValueError(f"None of the {len(paths)} runs has a bubble; give more, or wilder.")
    spread = bubbly.quantile([0.05, 0.95]).set_axis(_DAYS, axis=1).dropna(axis=1)
    days, (low, high) = spread.columns, spread.to_numpy()
    data = {"day": _DAYS, "path": bubbly.median(), "nasdaq": _nasdaq()}
    data |= {"band_day": np.r_[days, days[::-1]], "band": np.r_[low, high[::-1]]}
    picture = peaks_picture(f"median of {len(bubbly)} runs' largest bubbles", title)
    return draw(picture, data, earlier, ax=ax)
