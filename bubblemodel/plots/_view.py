"""A plain description of a picture, and its drawing by Matplotlib.

The explorer sends the same description to the browser, where ``_explorer/js`` draws it on a canvas.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from bubblemodel.plots import _style as style
from bubblemodel.plots._style import FAINT, INK, Figure, styled

Data = dict[str, Any]  # sequences of numbers by name, and the words of notes
Window = tuple[int, int] | None


@dataclass(frozen=True)
class Trace:
    """One thing drawn in a panel. It is left out while the data lack ``y``.

    The styles are the lines and marks in ``_STYLES``; "across" and "upright", for a dashed rule at
    one value; "area", for the inside of an outline; "above", which fills in a series where it
    passes ``level``, and "spells", which shades those days in a close-up; and "note", for words.
    """

    y: str
    x: str = ""  # without it, y has a value for each day from 0
    label: str = ""
    color: str = INK
    style: str = "line"
    width: float = 1.2  # of a line or a mark
    mean: int = 0  # draw the mean of this many days, up to each day
    level: str = ""
    fine: bool = False  # a blur outside a close-up, where it is pale and may pass the y limits
    reads: bool = False  # whether the cursor reads it off
    pins: bool = False  # whether a pinned run has a faint copy of it


@dataclass(frozen=True)
class Axis:
    label: str
    log: bool = False
    percent: bool = False
    limits: tuple[float, float] | None = None  # None fits the data


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    traces: list[Trace]
    title: str = ""
    height: float = 1  # against the other rows


@dataclass(frozen=True)
class Picture:
    title: str  # for those who can't see it
    panels: list[Panel]
    inches: float  # the height of a saved figure
    columns: int = 1
    close_up: int = 0  # for a stack over one axis of days: the most days in a close-up


_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"ls": "--"},
    "dashdot": {"ls": "-."},
    "dotted": {"ls": ":"},
    "dots": {"ls": "", "marker": "o", "mew": 0},
    "rings": {"ls": "", "marker": "o", "mfc": "white"},
    "cross": {"ls": "", "marker": "X", "mec": "white"},
}
_STRETCHES = 5000  # the most that a line is thinned to, enough for an enlarged figure


@styled
def draw(
    picture: Picture,
    data: Data,
    pinned: Data | None = None,
    window: Window = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw ``data`` over a faint ``pinned``. A stack takes a ``window``, a lone panel an ``ax``."""
    if picture.close_up:
        window = window or (0, max(len(data["price"]) - 1, 1))
        axes = _stack(picture, window)
    elif ax is None:
        rows = len(picture.panels) // picture.columns
        axes = style.new_figure(picture.inches).subplots(rows, picture.columns, squeeze=False).flat
    else:
        axes = [ax]
    close = not window or window[1] - window[0] <= picture.close_up
    keys = {}
    for ax, panel in zip(axes, picture.panels, strict=True):
        _set_axes(ax, panel)
        faint = [replace(t, color=FAINT, label="") for t in panel.traces if t.pins]
        for traces, source in ((faint, pinned or {}), (panel.traces, data)):
            for trace in traces:
                if len(source.get(trace.y, ())) and (close or trace.style != "spells"):
                    keys[trace.label] = _draw_trace(ax, trace, source, window, close)
        low, high = ax.get_ylim()
        if high - low < 1e-3 * (high if panel.y.log else 1):  # still, but for rounding
            ax.set_ylim((0.99 * low, 1.01 * high) if panel.y.log else (low - 5e-4, high + 5e-4))
        if picture.close_up:
            ax.label_outer(remove_inner_ticks=True)
    keys.pop("", None)
    figure: Any = ax.figure  # type: ignore[union-attr]
    if len(picture.panels) == 1:
        style.legend_below(axes[0], columns=5)
    elif keys:
        place = "lower center" if picture.close_up else "outside lower center"
        figure.legend(keys.values(), keys, loc=place, ncols=7, columnspacing=1.2, fontsize=9)
    return figure


def _stack(picture: Picture, window: tuple[int, int]) -> Any:
    """Return axes over one axis of days, with their labels level and in line."""
    margins = {"left": 0.16, "right": 0.975, "top": 0.95, "bottom": 0.125, "hspace": 0.16}
    heights = [panel.height for panel in picture.panels]
    axes = style.new_figure(picture.inches, layout="none").subplots(
        len(heights), sharex=True, height_ratios=heights, gridspec_kw=margins
    )
    for ax in axes:
        ax.set_xlim(window)
        ax.yaxis.label.set(fontsize=9, rotation=0, ha="left", va="center", ma="left")
        ax.yaxis.set_label_coords(-0.19, 0.5)
        ax.yaxis.set_major_locator(ticker.MaxNLocator(3, steps=[1, 2, 5, 10]))
        ax.tick_params(labelsize=8.5)
    return axes


def _set_axes(ax: Axes, panel: Panel) -> None:
    ax.set(title=panel.title, ymargin=0.07)
    for name, axis in (("x", panel.x), ("y", panel.y)):
        getattr(ax, f"{name}axis").set_label_text(axis.label)
        if axis.log:
            style.log_scale(ax, name)
        if axis.percent:
            getattr(ax, f"{name}axis").set_major_formatter(style.as_percent)
        if axis.limits:
            ax.set(**{f"{name}lim": axis.limits})


def _draw_trace(ax: Axes, trace: Trace, data: Data, window: Window, close: bool) -> Any:
    y = data[trace.y]
    look: dict[str, Any] = {"color": trace.color, "label": trace.label}
    if trace.style == "note":
        return ax.text(0.98, 0.92, y, transform=ax.transAxes, ha="right")
    if trace.style == "across" and len(y) > 1:  # a branch has moved it
        return ax.plot(y, lw=0.8, ls="--", **look)[0]
    if trace.style in ("across", "upright"):
        rule = ax.axhline if trace.style == "across" else ax.axvline
        return rule(y[0], lw=0.8, ls="--", **look)
    if trace.mean:
        padded = np.pad(y, (trace.mean - 1, 0), "edge")
        y = np.convolve(padded, np.ones(trace.mean), "valid") / trace.mean
    x, y = (np.asarray(data[trace.x]), np.asarray(y)) if trace.x else _thinned(y, window)
    if window:
        x, y = (values[(window[0] <= x) & (x <= window[1])] for values in (x, y))
    if trace.style == "area":
        return ax.fill(x, y, lw=0, zorder=0.4, **look)[0]
    if trace.style == "above":
        level = np.take(data[trace.level], x, mode="clip")
        return ax.fill_between(x, level, np.maximum(y, level), lw=0, zorder=2, **look)
    if trace.style == "spells":
        level = np.take(data[trace.level], x, mode="clip")
        edges = np.flatnonzero(np.diff(y > level, prepend=False, append=False))
        spans = [(x[first] - 0.5, after - first) for first, after in edges.reshape(-1, 2)]
        full_height = ax.get_xaxis_transform()
        return ax.broken_barh(spans, (0, 1), transform=full_height, lw=0, zorder=0.4, **look)
    held = ax.dataLim.frozen()
    (line,) = ax.plot(x, y, lw=0.8 * trace.width, ms=trace.width, **look, **_STYLES[trace.style])
    if trace.fine and not close:
        ax.dataLim.set(held)
        line.set_alpha(0.35)
    return line


def _thinned(values: np.ndarray, window: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return a window's days and values. Of many, each stretch keeps its lowest and highest."""
    days = np.arange(window[0], min(window[1] + 1, len(values)))
    stretch = len(days) // _STRETCHES
    if stretch >= 4:
        starts = days[: len(days) // stretch * stretch : stretch]
        blocks = values[starts[0] : starts[-1] + stretch].reshape(-1, stretch)
        extremes = starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1)
        days = np.unique(np.r_[days[:2], *extremes, days[-stretch:]])
    return days, values[days]
