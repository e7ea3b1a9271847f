"""Bubbles: where they are in a series, and one close up with the paper's fit."""

import pandas as pd
from matplotlib.axes import Axes

from bubblemodel import _checks
from bubblemodel._data.labels import dates_of, timeline
from bubblemodel._data.series import Prices, as_prices
from bubblemodel._model.run import Run
from bubblemodel._stats.bubbles import find_bubbles
from bubblemodel._stats.growth import fit_super_exponential
from bubblemodel.plots import _style as style
from bubblemodel.plots._charts import lines, panels
from bubblemodel.plots._style import Figure, styled


@styled
def bubbles(
    prices: Prices, episodes: pd.DataFrame | None = None, *, ax: Axes | None = None
) -> Figure:
    """Draw prices with each episode shaded: those given, or else those of ``find_bubbles``.

    >>> bm.plots.bubbles(bm.load_index("nasdaq"))
    <Figure>
    """
    series = as_prices(prices, 2)
    episodes = find_bubbles(series) if episodes is None else episodes
    figure, ax = style.axes_or_new(ax)
    times = timeline(series.index)
    edges = [
        _placed(pd.Index(episodes[edge]), series.index) for edge in ("start", "peak", "trough")
    ]
    for i, (start, peak, trough) in enumerate(zip(*edges, strict=True)):
        for first, last, color, label in (
            (start, peak, style.SKY, "start to peak"),
            (peak, trough, style.ORANGE, "peak to trough"),
        ):
            label = "" if i or first == last else label
            ax.axvspan(first, last, color=color, alpha=0.25, lw=0, label=label)
    dated = isinstance(times, pd.DatetimeIndex)
    words = series.name if isinstance(series.name, tuple) else [series.name]
    name = "price" if series.name is None else " ".join(map(str, words))
    lines(
        {name: series.set_axis(times)},
        title=f"{name}: {len(episodes)} episode{'s' * (len(episodes) != 1)}",
        xlabel="date" if dated else "trading day",
        ylabel="price (log scale)",
        colors={name: "data" if dated else "price"},
        log="y",
        ax=ax,
    )
    style.legend_below(ax)
    return figure


def _placed(edges: pd.Index, labels: pd.Index) -> pd.Index:
    """Return where the edges of episodes lie on the x axis, also if beyond the prices drawn."""
    if edges.isin(labels).all():
        return timeline(labels)[labels.get_indexer(edges)]
    dates = dates_of(labels.append(edges).rename(labels.name))
    return edges if dates is None else dates[len(labels) :]


@styled
def bubble_close_up(run: Run, start: int, end: int) -> Figure:
    """Draw the paper's Fig. 2: its fit to the days from ``start`` to ``end``, and what follows.

    >>> bm.plots.bubble_close_up(bm.simulate(seed=6), 3840, 3875)
    <Figure>
    """
    start = _checks.whole("start", start, 0, run.days)
    end = _checks.whole("end", end, start, run.days)
    frame = run.to_frame()
    rise = frame.loc[start:end]
    fit = fit_super_exponential(rise.price, rise.opinion)
    margin = (end - start) // 2
    shown = frame.loc[max(start - margin, 0) : end + 2 * margin]
    fits = {"exponential of an exponential": fit.curve, "plain exponential": fit.exponential}
    figure, axes = panels(2, 2, height=5.6)
    growth = f"Opinion grows {fit.alpha:.3f}-fold a day"
    contents = [
        ("price", "price P", "The price", fits, ""),
        ("price", "price P (log scale)", "Bending up here is super-exponential", fits, "y"),
        ("opinion", "opinion s", growth, {"fit": fit.opinion_curve}, ""),
        ("kappa", "herding κ/p", "Above 1, swings of opinion grow", {"κ = p": 1}, ""),
    ]
    for ax, (name, ylabel, title, exact, log) in zip(axes, contents, strict=True):
        curve = shown[name] / (run.params.p if name == "kappa" else 1)
        ax.axvspan(start, end, color=style.FAINT, alpha=0.25, lw=0)
        lines(
            {name: curve}, exact=exact, colors={name: name}, log=log, ax=ax,
            title=title, xlabel="trading day", ylabel=ylabel,
        )  # fmt: skip
        ax.get_legend().remove()
    figure.legend(
        [*axes[0].lines[1:], axes[0].patches[0]],
        [*fits, "the days fitted"],
        loc="outside lower center",
        ncols=3,
    )
    return figure
