"""Tables as coloured grids: a sweep, or any table of numbers."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bubblemodel import _checks
from bubblemodel._model.params import FIELDS
from bubblemodel.plots import _style as style
from bubblemodel.plots._style import Figure, styled


@styled
def heatmap(
    table: pd.DataFrame,
    value: str | None = None,
    *,
    summary: str | Callable | None = None,
    title: str | None = None,
    percent: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """Draw one column of a ``sweep`` over its one or two fields. Each cell shows its number.

    ``summary`` reduces a cell's runs: the median, or for a true-or-false column the share that is
    true, unless you give another such as "std". For "breakdown_day" it is the share that broke
    down. Without ``value``, the table is drawn as it stands, rows up and columns across.

    >>> bm.plots.heatmap(bm.sweep(runs=9, seed=1, kappa=[0.1, 0.19], nu=[0.5, 1]), "tail_index")
    <Figure>
    """
    if value is None:
        if "seed" in table:
            raise ValueError('That is a table of runs; name a column, such as value="tail_index".')
        grid, heading = table, ""
    else:
        grid, heading, shares = _summarised(table, value, summary)
        percent = percent or shares
    figure, ax = style.axes_or_new(ax, 1.6 + 0.4 * min(len(grid), 10))
    cells = grid.to_numpy(float)
    reach = np.nanmax(np.abs(cells))
    signed = np.nanmin(cells) < 0 < np.nanmax(cells)
    colors = {"cmap": "RdBu", "vmin": -reach, "vmax": reach} if signed else {"cmap": "Blues"}
    image = ax.imshow(cells, origin="lower", aspect="auto", **colors)
    if max(cells.shape) <= 14:
        for (row, column), number in np.ndenumerate(cells):
            red, green, blue, _ = image.to_rgba(np.array(number))
            ax.text(
                column, row, _written(number, percent), fontsize=8,
                ha="center", va="center",
                color="white" if 0.3 * red + 0.6 * green + 0.1 * blue < 0.5 else "black",
            )  # fmt: skip
    else:
        figure.colorbar(image, ax=ax, format=style.as_percent if percent else None)
    for axis, index in ((ax.xaxis, grid.columns), (ax.yaxis, grid.index)):
        kept = range(0, len(index), 1 + len(index) // 15)
        names = [f"{index[i]:g}" if index.dtype.kind in "iuf" else str(index[i]) for i in kept]
        axis.set_ticks(kept, names)
        axis.set_label_text(style.field_label(index.name or ""))
    ax.set_title(heading if title is None else title)
    ax.grid(False)
    return figure


def _written(number: float, percent: bool) -> str:
    text = f"{round(100 * number, 0) + 0:.0f}%" if percent else f"{number + 0:.3g}"
    return text.replace("-", "−")


def _summarised(
    table: pd.DataFrame, value: str, summary: str | Callable | None
) -> tuple[pd.DataFrame, str, bool]:
    """Return the grid, a heading for it, and whether it holds shares."""
    fields = [name for name in table if name in (*FIELDS, *table.attrs.get("fields", ()))]
    fields = [name for name in fields if table[name].nunique() > 1] or fields[:1]
    if len(fields) not in (1, 2):
        raise ValueError(
            f"The table varies {fields or 'no field'}, and a heat map shows one or two. Give a "
            "table from bm.sweep, and select one value of any further field."
        )
    values = table[_checks.choice("value", value, list(table))]
    if value == "breakdown_day" and summary is None:
        values, value = values.notna(), "a breakdown"
    shares = values.dtype.kind == "b" and summary is None
    how = summary or ("mean" if shares else "median")
    cells = values.groupby([table[name] for name in reversed(fields)]).agg(how)
    name = "share of runs with" if shares else getattr(how, "__name__", how)
    grid = cells.unstack() if len(fields) == 2 else cells.to_frame("").T
    return grid.astype(float), f"{name} {value}", shares
