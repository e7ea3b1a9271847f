"""The paper's Fig. 3, with a Hill plot beside it."""

from collections.abc import Iterable

import numpy as np

from bubblemodel._data.series import Prices
from bubblemodel._stats import facts
from bubblemodel.plots._style import BLUE, GREY, INK, PALE_BLUE, Figure
from bubblemodel.plots._view import Axis, Data, Panel, Picture, Trace, draw

_LAGS = facts.LEAST_PRICES - 2  # as many as the shortest series has
# Each panel's curve: a quantity, and the share of days or the lag at which it is measured.
_CURVES = {"size": "share", "hill": "tail_share", "signed": "lag", "absolute": "lag"}


def facts_picture(name: str, beside: str = "", runs: int = 0) -> Picture:
    """Describe the picture of a series, ``beside`` a second one and among so many ``runs``."""

    def traces(curve: str) -> list[Trace]:
        def trace(whose: str, label: str, color: str, style: str = "line") -> Trace:
            y, x, width, reads = whose + curve, whose + _CURVES[curve], 1.5, style == "line"
            if curve == "size":  # the survival curve lies on its side, and is drawn in dots
                x, y, style, width = (y, x, "dots", 3) if reads else (y, x, style, width)
            return Trace(y, x, label, color, style, width, reads=reads, pins=not whose)

        return [
            trace(f"band {curve} ", "middle 90% of the runs", PALE_BLUE, "area"),
            trace("median ", f"median of {runs} runs", BLUE, "dotted"),
            trace("beside ", beside, GREY if runs else INK),
            trace("", name, INK if runs else BLUE),
        ]

    law = [Trace("law_share", "law_size", style="dashed"), Trace("note", style="note")]
    cut, zero = Trace("cut", color=GREY, style="upright"), Trace("zero", color=GREY, style="across")
    size = Axis("size of return |R|", log=True, percent=True)
    larger = Axis("share of days larger", log=True, percent=True)
    tail = Axis("share of days counted as the tail", log=True, percent=True, limits=(6e-4, 0.5))
    alpha, lag = Axis("tail index α", limits=(0, 10)), Axis("lag (days)", limits=(0, _LAGS + 1))
    signed, absolute = Axis("autocorrelation of R"), Axis("autocorrelation of |R|")
    panels = [
        Panel(size, larger, [*traces("size"), *law], "A power law would be straight"),
        Panel(tail, alpha, [cut, *traces("hill")], "A power law would be level"),
        Panel(lag, signed, [zero, *traces("signed")], "Do returns predict returns?"),
        Panel(lag, absolute, [zero, *traces("absolute")], "Do large moves cluster?"),
    ]
    return Picture("The tail and the autocorrelations of returns", panels, inches=5.4, columns=2)


def facts_data(returns: np.ndarray, whose: str = "") -> Data:
    """Return the four curves and the fitted power law, with ``whose`` before each name."""
    if not facts.measurable(returns):  # a corner of the sliders, where the picture must go on
        return {"note": "too short or too still to measure"}
    tail = facts.tail_of(returns)
    share, size, hill = (tail[name].to_numpy() for name in ("survival", "size", "tail_index"))
    shown = np.unique(np.geomspace(1, max(len(tail) // 2, 1), 150).astype(int)) - 1
    steady = shown[(shown >= 4) & np.isfinite(hill[shown])]
    lags = np.arange(1, _LAGS + 1)
    # The fitted law starts from the data where the tail begins, so both share one scale.
    k = int(facts.TAIL_SHARE * len(returns))
    ranks = np.array([k, 1])
    data = {
        "share": share[shown],
        "size": size[shown],
        "tail_share": share[steady],
        "hill": hill[steady],
        "lag": lags,
        "signed": facts.correlations(returns, lags),
        "absolute": facts.correlations(np.abs(returns), lags),
        "law_share": ranks / len(returns),
        "law_size": size[min(k, len(size) - 1)] * (ranks / k) ** (-1 / hill[k - 1]),
        "note": f"dashed: α = {hill[k - 1]:.2f}",
        "cut": [facts.TAIL_SHARE],
        "zero": [0],
    }
    return {whose + name: values for name, values in data.items()}


def _spread(others: list[Data]) -> Data:
    """Return the median of many series' curves, and the outline of their middle 90%."""
    data = {}
    for curve, place in _CURVES.items():
        at = max((other[place] for other in others), key=len)
        curves = [np.interp(at, other[place], other[curve]) for other in others]
        low, data[f"median {curve}"], high = np.quantile(curves, [0.05, 0.5, 0.95], axis=0)
        data[f"median {place}"] = at
        data[f"band {curve} {place}"] = np.r_[at, at[::-1]]
        data[f"band {curve} {curve}"] = np.r_[low, high[::-1]]
    return data


def stylized_facts(
    prices: Prices,
    *,
    among: Iterable[Prices] | None = None,
    pinned: Prices | None = None,
    beside: Prices | None = None,
) -> Figure:
    """Draw the tail of the returns, Hill's estimates and both autocorrelation functions.

    ``among`` is many runs, drawn as a band. ``pinned`` is one more series, drawn faintly, and
    ``beside`` one to compare with, such as a real index, drawn in full under its name.

    >>> bm.plots.stylized_facts(bm.simulate(seed=1), beside=bm.load_index("nasdaq"))
    <Figure>
    """

    def measured(series: Prices | None, whose: str = "") -> Data:
        return {} if series is None else facts_data(facts.measurable_returns(series), whose)

    data = facts_data(facts.measurable_returns(prices)) | measured(beside, "beside ")
    others = [] if among is None else [measured(series) for series in among]
    if among is not None and not others:
        raise ValueError("among is empty; give some runs, or leave it out.")
    name = str(getattr(prices, "name", None) or "this series") * bool(others or beside is not None)
    picture = facts_picture(name, str(getattr(beside, "name", None) or "the other"), len(others))
    return draw(picture, data | (_spread(others) if others else {}), measured(pinned))
