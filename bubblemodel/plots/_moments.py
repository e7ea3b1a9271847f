"""A calibration's moments: the data against the fitted model's spread."""

import pandas as pd
from matplotlib.figure import FigureBase

from bubblemodel.plots._style import BLUE, INK, VERMILION

_WORDS = {
    "excess_kurtosis": "excess kurtosis",
    "tail_index": "tail index",
    "acf_returns_1": "predictability",
    "acf_abs_1": "clustering, 1 day",
    "acf_abs_20": "clustering, 20 days",
    "acf_abs_100": "clustering, 100 days",
    "variance_ratio_50": "variance ratio, 50 days",
    "volatility_drift": "volatility drift",
}


def draw_moments(figure: FigureBase, table: pd.DataFrame, model: str) -> None:
    """Draw ``Calibration.moments``, each on a scale of its own. Call it under ``styled``."""
    keys = {}
    for ax, row in zip(figure.subplots(3, 3).ravel(), table.itertuples(), strict=True):
        (keys["90% of the model's runs"],) = ax.plot(
            [row.low, row.high], [0, 0], color=BLUE, alpha=0.3, lw=10, solid_capstyle="butt"
        )
        (keys["their median"],) = ax.plot(row.median, 0, "|", color=BLUE, markersize=10, mew=2)
        label, marker, color = (
            ("data", "o", INK) if row.inside else ("data, beyond the 90%", "X", VERMILION)
        )
        (keys["data's 95% interval"],) = ax.plot([row.data_low, row.data_high], [1, 1], color=INK)
        (keys[label],) = ax.plot(row.data, 1, marker, color=color, markersize=7)
        ax.set_title(f"{_WORDS.get(row.Index, row.Index)}: {row.coverage:.0%}", fontsize=9.5)
        ax.set(yticks=[], ylim=(-1, 2))
        ax.margins(x=0.15)
        ax.locator_params("x", nbins=4)
        ax.spines.left.set_visible(False)
    title = f"Each moment, and the share of {model}'s runs that fall within the data's interval"
    figure.suptitle(title, x=0.01, ha="left")
    figure.legend(list(keys.values()), list(keys), loc="outside lower center", ncols=5)
