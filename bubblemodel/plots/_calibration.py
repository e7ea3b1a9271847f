"""A calibration: the parameters that the prices allow, a colour for each explanation."""

import math
import textwrap

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.patches import Patch

from bubblemodel.plots import _style as style
from bubblemodel.plots._moments import draw_moments
from bubblemodel.plots._style import Figure, styled

_COLUMNS = 3
_ROW_HEIGHT, _MOMENTS_HEIGHT = 2.0, 4.2  # inches


@styled
def calibration(
    draws: pd.DataFrame, explanations: pd.DataFrame, telling: list[str], moments: pd.DataFrame
) -> Figure:
    """Draw ``Calibration.plot``. ``telling`` names the parameters that part the explanations."""
    if explanations.empty:
        figure = style.new_figure(_MOMENTS_HEIGHT)
        draw_moments(figure, moments, "the model")
        return figure
    free = list(explanations.index.unique("parameter"))
    panels = len(free) + (len(free) > 1)
    heights = [0.7 + _ROW_HEIGHT * math.ceil(panels / _COLUMNS), _MOMENTS_HEIGHT]
    figure = style.new_figure(sum(heights))
    grid = figure.add_gridspec(2, height_ratios=heights)
    upper = figure.add_subfigure(grid[0])
    lower = figure.add_subfigure(grid[1])
    columns = 2 if panels == 4 else min(panels, _COLUMNS)
    axes = [upper.add_subplot(math.ceil(panels / columns), columns, i + 1) for i in range(panels)]
    if len(free) > 1:
        _scatter(axes.pop(0), draws, _pair(draws[free], telling))
    for ax, name in zip(axes, free, strict=True):
        _histograms(ax, draws[name], explanations.xs(name, level="parameter"))
    numbers = list(explanations.index.unique("explanation"))
    _caption(upper, numbers)
    draw_moments(lower, moments, "explanation 1" if len(numbers) > 1 else "the fit")
    return figure


def _color(explanation: int) -> str:
    return style.CYCLE[(explanation - 1) % len(style.CYCLE)]


def _is_wide(values: pd.Series) -> bool:
    """Say whether values need a logarithmic axis."""
    return values.min() > 0 and values.max() > 8 * values.min()


def _log_scale(ax: Axes, which: str, values: pd.Series) -> None:
    """Make an axis logarithmic, with few enough ticks for a small panel."""
    style.log_scale(ax, which)
    if values.max() > 100 * values.min():
        axis = getattr(ax, f"{which}axis")
        axis.set_major_locator(ticker.LogLocator(numticks=5))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))


def _pair(draws: pd.DataFrame, telling: list[str]) -> list[str]:
    """Return two parameters that part the explanations, or else that move together most."""
    links = draws.corr("spearman").abs().fillna(0) - 2 * np.eye(draws.shape[1])
    if not telling:
        return list(links.stack().idxmax())
    # The share of a parameter's spread that lies within explanations is least where they part.
    straight = draws.apply(lambda values: np.log(values) if _is_wide(values) else values)
    within = straight.groupby("explanation").std().mean() / straight.std()
    return list(within.nsmallest(2).index)


def _scatter(ax: Axes, draws: pd.DataFrame, pair: list[str]) -> None:
    across, up = pair
    for number, part in draws.groupby("explanation"):
        ax.plot(part[across], part[up], ".", color=_color(number), alpha=0.25, ms=3, mew=0)
    for which, name in zip("xy", pair, strict=True):
        if _is_wide(draws[name]):
            _log_scale(ax, which, draws[name])
    ax.set(xlabel=style.field_label(across), ylabel=textwrap.fill(style.field_label(up), 20))


def _histograms(ax: Axes, values: pd.Series, intervals: pd.DataFrame) -> None:
    """Draw each explanation's values at the same height, with its interval underneath."""
    ends = pd.concat([values.quantile([0.002, 0.998]), intervals.low, intervals.high])
    whole = values.dtype.kind == "i"
    if whole:
        ends = pd.concat([ends, pd.Series([ends.max() + 1])])
    if _is_wide(values):
        _log_scale(ax, "x", values)
        ends = ends.clip(lower=values.quantile(0.002))  # an interval can reach 0
        edges = np.geomspace(ends.min(), ends.max(), 41)
    else:
        ax.locator_params("x", nbins=4)
        edges = np.histogram_bin_edges(ends, 40)
    if whole:  # or some bins would hold no whole number
        edges = np.unique(edges.round()) - 0.5
    widths = np.diff(np.log(edges) if _is_wide(values) else edges)
    for number, part in values.groupby("explanation"):
        color = _color(number)
        heights = np.histogram(part, edges)[0] / widths
        ax.stairs(heights / heights.max(), edges, fill=True, color=color, alpha=0.45)
        interval = intervals.loc[number]
        level = -0.12 * number
        reach = np.clip([interval.low, interval.high], edges[0], edges[-1])
        ax.plot(reach, [level, level], color=color, lw=2)
        ax.plot(max(interval.estimate, edges[0]), level, "o", color=color, ms=4.5)
    ax.set(xlabel=style.field_label(values.name), yticks=[])
    ax.spines.left.set_visible(False)


def _caption(figure: SubFigure, numbers: list[int]) -> None:
    title = "The parameters that the prices allow. Dots are the best fit, bars 90% intervals"
    if len(numbers) > 1:
        title = (
            f"{len(numbers)} explanations fit the prices. Dots are best fits, bars 90% intervals"
        )
        keys = [Patch(color=_color(n), alpha=0.6, label=f"explanation {n}") for n in numbers]
        figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 5))
    figure.suptitle(title, x=0.01, ha="left")
