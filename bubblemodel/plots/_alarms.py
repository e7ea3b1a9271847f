"""The two alarms, each under the prices that set it off."""

from typing import Any

import pandas as pd

from bubblemodel._data.labels import dates_of, timeline
from bubblemodel._stats.confidence import LPPLSConfidence
from bubblemodel._stats.psy import PSYTest
from bubblemodel.plots import _style as style
from bubblemodel.plots._charts import lines, panels
from bubblemodel.plots._style import Figure, styled


@styled
def psy(test: PSYTest) -> Figure:
    """Draw the prices with their episodes shaded, over BSADF and its critical values."""
    verdict = "" if test.p_value is None else f", p = {test.p_value:.2g}"
    daily = {} if test.critical is None else {"critical for one day": test.critical}
    figure, top = _under_prices(
        test.prices,
        {"BSADF": test.bsadf} | daily,
        title=f"Explosive where it passes a critical value. GSADF = {test.gsadf:.2f}{verdict}",
        ylabel="t-statistic",
        exact={"critical for the whole sample": test.critical_sample} if daily else None,
    )
    if test.episodes is not None:
        times = pd.Series(timeline(test.prices.index), test.prices.index)
        for (rising, significant), spells in test.episodes.groupby(["rising", "significant"]):
            color, name = (style.SKY, "rise") if rising else (style.ORANGE, "fall")
            name, alpha = (
                (f"explosive {name}", 0.5) if significant else (f"{name}, not significant", 0.2)
            )
            for i, spell in enumerate(spells.itertuples()):
                span = times.loc[[spell.start, spell.end]]
                top.axvspan(*span, color=color, alpha=alpha, lw=0, label="" if i else name)
        style.legend_below(top)
    return figure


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


def _under_prices(prices: pd.Series, curves: dict, **options: Any) -> tuple[Figure, Any]:
    figure, (top, bottom) = panels(2, 1, height=6)
    bottom.sharex(top)
    dated = dates_of(prices.index) is not None
    name = "price" if prices.name is None else str(prices.name)
    color = {name: "data" if dated else "price"}
    lines({name: prices}, title=name, ylabel="price (log scale)", colors=color, log="y", ax=top)
    lines(curves, xlabel="date" if dated else "trading day", ax=bottom, **options)
    return figure, top
