"""The two alarms, each under the prices that set it off."""

import textwrap
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from bubblemodel._data.labels import dates_of, timeline
from bubblemodel._stats.confidence import LPPLSConfidence
from bubblemodel._stats.psy.result import PSYTest
from bubblemodel.plots import _style as style
from bubblemodel.plots._charts import lines, panels
from bubblemodel.plots._style import Figure, styled


@styled
def psy(test: PSYTest) -> Figure:
    """Draw the prices with their episodes shaded, over BSADF and its critical values."""
    title = f"Explosive where it passes a critical value. GSADF = {test.gsadf:.2f}"
    curves = {"BSADF": test.bsadf}
    exact = {}
    if test.critical is not None:
        title += f", p = {test.p_value:.2g}"
        curves["critical for one day"] = test.critical
        exact["critical for the whole sample"] = test.critical_sample
        if test.null != "wild":
            title += f" ({test.null})"
    figure, top = _under_prices(
        test.prices, curves, log=test.log, title=title, ylabel="t-statistic", exact=exact
    )
    if test.episodes is not None:
        _shade(top, test.episodes, test.prices.index)
    if test.note:
        figure.supxlabel(textwrap.fill(test.note, 120), fontsize="medium", color=style.GREY)
    return figure


def _shade(ax: Axes, episodes: pd.DataFrame, labels: pd.Index) -> None:
    times = pd.Series(timeline(labels), labels)
    for (rising, significant), spells in episodes.groupby(["rising", "significant"]):
        move, color = ("rise", style.SKY) if rising else ("fall", style.ORANGE)
        name = f"explosive {move}" if significant else f"{move}, not significant"
        alpha = 0.5 if significant else 0.2
        for i, spell in enumerate(spells.itertuples()):
            span = times.loc[[spell.start, spell.end]]
            # Without an edge, an episode of one day would have no width.
            edge = 0 if spell.days > 1 else 1.5
            ax.axvspan(*span, color=color, alpha=alpha, lw=edge, label="" if i else name)
    style.legend_below(ax)


@styled
def confidence(found: LPPLSConfidence) -> Figure:
    """Draw the prices over the confidence in a rising and in a falling bubble."""
    return _under_prices(
        found.prices,
        {"in a rise": found.rise, "in a fall": found.fall},
        title="LPPLS confidence: the windows that fit the log-periodic law",
        ylabel="share of windows",
        percent="y",
    )[0]


def _under_prices(
    prices: pd.Series, curves: dict, log: bool = True, **options: Any
) -> tuple[Figure, Any]:
    figure, (top, bottom) = panels(2, 1, height=6)
    bottom.sharex(top)
    dated = dates_of(prices.index) is not None
    what = "price" if log else "level"
    name = what if prices.name is None else str(prices.name)
    color = {name: "data" if dated else "price"}
    ylabel, log_axes = ("price (log scale)", "y") if log else (what, "")
    lines({name: prices}, title=name, ylabel=ylabel, colors=color, log=log_axes, ax=top)
    lines(curves, xlabel="date" if dated else "trading day", ax=bottom, **options)
    return figure, top
