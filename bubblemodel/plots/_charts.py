"""General charts in the package's style, for results that a notebook computes itself."""

import itertools
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bubblemodel import _checks
from bubblemodel._data.labels import dates_of
from bubblemodel.plots._style import (
    COLORS,
    CYCLE,
    INK,
    Figure,
    as_percent,
    axes_or_new,
    legend_below,
    log_scale,
    new_figure,
    styled,
)

Curves: TypeAlias = Mapping[Any, Any] | pd.DataFrame
_DASHES = ["--", ":", "-."]
_ESTIMATE = ["value", "low", "high"]


@styled
def panels(rows: int = 1, columns: int = 2, *, height: float = 3.6) -> tuple[Figure, Any]:
    """Return a figure and a flat array of its axes, to pass as ``ax`` to other plot functions.

    >>> figure, (left, right) = bm.plots.panels()
    """
    figure = new_figure(height)
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


@styled
def lines(
    curves: Curves,
    *,
    title: str = "",
    xlabel: str = "",
    ylabel: str = "",
    exact: Curves | None = None,
    points: Curves | None = None,
    bands: Mapping[Any, pd.DataFrame] | None = None,
    colors: Mapping[Any, str] | None = None,
    log: str = "",
    percent: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Draw labelled curves. Each is a Series, whose index is the x axis, or an array.

    Parameters
    ----------
    curves : mapping or DataFrame
        Solid lines, by label.
    exact, points : mapping or DataFrame, optional
        Closed forms and reference levels, dashed in black; and single values, as dots. A number in
        ``exact`` is a horizontal line.
    bands : mapping, optional
        DataFrames whose first and last columns bound a shaded band. Bands and points take the
        curves' colours in order.
    colors : mapping, optional
        For a label, a Matplotlib colour, a field of ``Run`` such as "opinion" for the colour that
        it has everywhere, or "data" for that of real prices.
    log, percent : str
        The axes ("x", "y" or "xy") to make logarithmic, or to label in per cent.

    Examples
    --------
    >>> bm.plots.lines({"price": bm.simulate(seed=1).price}, xlabel="day", log="y")
    <Figure>
    """
    figure, ax = axes_or_new(ax)
    curves, exact, points, bands = (
        {} if group is None else dict(group.items()) for group in (curves, exact, points, bands)
    )
    named = COLORS | {"data": INK}
    chosen = {label: named.get(color, color) for label, color in (colors or {}).items()}
    used = [chosen.get(label, CYCLE[i % len(CYCLE)]) for i, label in enumerate(curves)]

    def colored(group: dict) -> Any:
        for (label, data), color in zip(group.items(), itertools.cycle(used + CYCLE[len(used) :])):
            yield data, {"label": str(label), "color": chosen.get(label, color)}

    for band, style in colored(bands):
        band = _on_dates(band)
        ax.fill_between(band.index, band.iloc[:, 0], band.iloc[:, -1], alpha=0.2, lw=0, **style)
    for data, style in colored(curves):
        ax.plot(_on_dates(pd.Series(data)), lw=1.0 if len(data) > 1000 else 1.6, **style)
    for data, style in colored(points):
        ax.plot(
            _on_dates(pd.Series(data)), "o", markersize=5, markeredgecolor="white", mew=0.5, **style
        )
    for (label, data), dashes in zip(exact.items(), itertools.cycle(_DASHES)):
        style = {"label": str(label), "color": chosen.get(label, INK), "ls": dashes, "lw": 1.1}
        if np.ndim(data) == 0:
            ax.axhline(data, **style)
        else:
            ax.plot(_on_dates(pd.Series(data)), **style)
    _finish(ax, title, xlabel, ylabel, log, percent)
    if len(curves) + len(exact) + len(points) + len(bands) > 1:
        legend_below(ax)
    return figure


@styled
def histograms(
    samples: Curves,
    *,
    title: str = "",
    xlabel: str = "",
    marks: Mapping[Any, float] | None = None,
    exact: Curves | None = None,
    log: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Draw the distribution of each labelled sample.

    ``marks`` are vertical lines, ``exact`` are densities (Series) to draw over the samples, and
    ``log`` makes the x axis logarithmic.

    >>> bm.plots.histograms({"κ": bm.simulate(seed=1).kappa}, marks={"p": 0.2})
    <Figure>
    """
    figure, ax = axes_or_new(ax)
    arrays = {label: np.asarray(sample, dtype=float) for label, sample in samples.items()}
    for label, values in arrays.items():
        if not len(values) or not np.isfinite(values).all() or (log and values.min() <= 0):
            raise ValueError(
                f"The sample {label!r} is empty or holds values that are not "
                f"{'positive' if log else 'finite'} numbers; leave those out first."
            )
    pooled = np.concatenate(list(arrays.values()))
    edges = np.histogram_bin_edges(np.log(pooled) if log else pooled, bins=50)
    for (label, values), color in zip(arrays.items(), itertools.cycle(CYCLE)):
        density, _ = np.histogram(np.log(values) if log else values, edges, density=True)
        shown = np.exp(edges) if log else edges
        ax.stairs(density, shown, fill=True, fc=(color, 0.25), ec=color, lw=1, label=str(label))
    dashes = itertools.cycle(_DASHES)
    for label, curve in ({} if exact is None else exact).items():
        ax.plot(curve, color=INK, ls=next(dashes), lw=1.1, label=str(label))
    for label, value in (marks or {}).items():
        ax.axvline(value, color=INK, ls=next(dashes), lw=1.1, label=str(label))
    _finish(ax, title, xlabel, "density", "x" if log else "", "")
    legend_below(ax)
    return figure


@styled
def intervals(
    groups: Mapping[Any, pd.DataFrame],
    *,
    title: str = "",
    xlabel: str = "",
    marks: Mapping[Any, float] | None = None,
    percent: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Draw estimates as dots, with their intervals as bars.

    Each labelled table has a row for each estimate, and the columns ``value``, ``low`` and
    ``high``. Rows with the same name share a line of the chart. ``marks`` are vertical lines, and
    ``percent`` labels the x axis in per cent.

    >>> table = pd.DataFrame({"value": [2, 5], "low": [1, 3], "high": [4, 6]}, ["rain", "sun"])
    >>> bm.plots.intervals({"June": table}, xlabel="days")
    <Figure>
    """
    for label, table in groups.items():
        if not isinstance(table, pd.DataFrame) or not set(_ESTIMATE) <= set(table.columns):
            raise ValueError(f"The group {label!r} must be a table with the columns {_ESTIMATE}.")
        if not np.isfinite(table[_ESTIMATE].to_numpy(float)).all():
            raise ValueError(
                f"The group {label!r} holds values that are not finite; leave those rows out first."
            )
    names = list(dict.fromkeys(name for table in groups.values() for name in table.index))
    if not names:
        raise ValueError("There is nothing to draw; give a table with at least one row.")
    figure, ax = axes_or_new(ax)

    offsets = np.linspace(-0.5, 0.5, len(groups) + 4)[2:-2]
    looks = zip(offsets, itertools.cycle([*CYCLE, INK]), itertools.cycle("osD^v"))
    for (label, table), (offset, color, marker) in zip(groups.items(), looks, strict=True):
        heights = [names.index(name) + offset for name in table.index]
        ax.hlines(heights, table["low"], table["high"], color=color, lw=1.2)
        ax.plot(table["value"], heights, marker, color=color, markersize=4.5, label=str(label))
    for (label, value), dashes in zip((marks or {}).items(), itertools.cycle(_DASHES)):
        ax.axvline(value, color=INK, ls=dashes, lw=1.1, label=str(label))
    ax.set_yticks(range(len(names)), [str(name) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    _finish(ax, title, xlabel, "", "", "x" if percent else "")
    legend_below(ax)
    return figure


def _on_dates(data: Any) -> Any:
    """Give a date axis to results under labels that are dates, in whatever form."""
    numbers = data.index.dtype.kind in "iuf" and str(data.index.name).lower() != "date"
    if numbers and not 170_000 < data.index.min() < 1e8:
        return data  # on a general chart, other numbers are dates only if like 20000310
    dates = dates_of(data.index)
    return data if dates is None else data.set_axis(dates).sort_index(kind="stable")


def _finish(ax: Axes, title: str, xlabel: str, ylabel: str, log: str, percent: str) -> None:
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel)
    log_scale(ax, _checks.choice("log", log, ("", "x", "y", "xy")))
    for name in _checks.choice("percent", percent, ("", "x", "y", "xy")):
        getattr(ax, f"{name}axis").set_major_formatter(as_percent)
