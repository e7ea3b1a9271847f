"""An exam at a glance: each model's verdict, and the data against its runs."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.lines import Line2D

from bubblemodel._studies.exam.questions import QUESTIONS
from bubblemodel._studies.exam.verdict import LEVEL
from bubblemodel.plots._style import (
    BLUE,
    INK,
    VERMILION,
    Figure,
    as_percent,
    log_scale,
    new_figure,
    styled,
)

_PERCENT = ("volatility", "yearly_deviation", "rise", "fall", "acceleration")
_HEADINGS = {
    "daily": ("Days", 2),
    "yearly": ("Years", 1),
    "episode": ("The largest episode", 2),
}
# Colour is not the only sign of a miss: its median is a cross.
_FITS: dict[str, Any] = {"color": BLUE, "marker": "o", "markersize": 4}
_MISSES: dict[str, Any] = {"color": VERMILION, "marker": "X", "markersize": 6}


@styled
def exam(table: pd.DataFrame, statistics: pd.DataFrame) -> Figure:
    """Draw a ``Comparison``: a row of verdicts, and then a panel for each statistic."""
    row_height = 0.5 + 0.15 * len(table)
    heights = [0.3 + rows * row_height for rows in (1, *(n for _, n in _HEADINGS.values()))]
    figure = new_figure(sum(heights) + 0.4)
    top, *parts = figure.subfigures(len(heights), height_ratios=heights)  # type: ignore[misc]
    names = [name if len(name) <= 32 else f"{name[:31]}…" for name in table.index]

    _verdicts(_panels(top, "The verdict", 1, names), table)
    for part, (scale, (heading, rows)) in zip(parts, _HEADINGS.items(), strict=True):
        asked = [name for name, question in QUESTIONS.items() if question.scale == scale]
        for ax, name in zip(_panels(part, heading, rows, names), asked, strict=True):
            _statistic(ax, name, statistics.xs(name, level="statistic"))
    keys = {
        "the data": Line2D([], [], color=INK),
        "95% of a model's runs, and their median": Line2D([], [], **_FITS),
        "the same, where they miss the data": Line2D([], [], **_MISSES),
    }
    figure.legend(list(keys.values()), list(keys), loc="outside lower center", ncols=3)
    return figure


def _panels(part: SubFigure, heading: str, rows: int, names: list[str]) -> list[Axes]:
    """Return rows of three panels, each with a line for every model."""
    part.suptitle(heading, x=0.01, ha="left", fontweight="bold")
    axes = list(part.subplots(rows, 3, sharey=True, squeeze=False).ravel())
    for ax in axes:
        ax.set_yticks(range(len(names)), names)
        ax.set_ylim(len(names) - 0.4, -0.6)
        ax.tick_params(labelsize=8.5)
        ax.tick_params("y", length=0)
        ax.spines.left.set_visible(False)
    return axes


def _verdicts(axes: list[Axes], table: pd.DataFrame) -> None:
    colors = np.where(table.rejected, VERMILION, BLUE)
    verdicts = np.where(table.rejected, "rejected", "not rejected")
    columns = {
        f"p-value (rejected up to {LEVEL})": (
            table.p_value,
            [f"{p:.2g}, {word}" for p, word in zip(table.p_value, verdicts, strict=True)],
        ),
        "width (the random walk's is 1)": (table.width, table.width.map("{:.1f}".format)),
        "broken runs": (table.broken, table.broken.map("{:.1%}".format)),
    }
    for ax, (title, (values, labels)) in zip(axes, columns.items(), strict=True):
        bars = ax.barh(range(len(table)), values.fillna(0), color=colors, height=0.6)
        ax.bar_label(bars, list(labels), padding=3, fontsize=8.5)
        ax.set_title(title, fontsize=9.5)
        ax.set(xticks=[], xlim=(0, max(1, 2.2 * values.max())))
        ax.grid(visible=False)
        ax.spines.bottom.set_visible(False)


def _statistic(ax: Axes, name: str, places: pd.DataFrame) -> None:
    for line, row in enumerate(places.itertuples()):
        style = _MISSES if row.outside else _FITS
        ax.plot([row.low, row.median, row.high], [line] * 3, lw=2, markevery=[1], **style)
    ax.axvline(places.data.iloc[0], color=INK, lw=1.2)
    ax.set_title(QUESTIONS[name].words, fontsize=9.5)
    shown = places[["data", "low", "high"]].stack()
    if QUESTIONS[name].shift is not None and 0 < 8 * shown.min() < shown.max():
        log_scale(ax, "x")
        ticks = ax.get_xticks()
        ax.set_xticks(ticks[:: 1 + len(ticks) // 5])  # the panels are narrow
    else:
        ax.locator_params("x", nbins=4)
    if name in _PERCENT:
        ax.xaxis.set_major_formatter(as_percent)
