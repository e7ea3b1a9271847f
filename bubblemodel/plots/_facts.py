"""The paper's Fig. 3, with a Hill plot beside it."""

from collections.abc import Iterable

import numpy as np

from bubblemodel._data.series import Prices
from bubblemodel._model.run import Run
from bubblemodel._stats import facts
from bubblemodel.plots import _style as style
from bubblemodel.plots._style import BLUE, FAINT, INK, Figure, styled
from bubblemodel.plots._view import View, Window, hold_limits

_LAGS = facts.LEAST_PRICES - 2  # as many as the shortest series has
Curve = tuple[np.ndarray, np.ndarray]


def _curves(returns: np.ndarray) -> list[Curve]:
    """Return x and y for each panel, then for the power law. In a tail, x is the share of days."""
    tail = facts.tail_of(returns)
    share, size, hill = (tail[name].to_numpy() for name in ("survival", "size", "tail_index"))
    shown = np.unique(np.geomspace(1, max(len(tail) // 2, 1), 150).astype(int)) - 1
    steady = shown[(shown >= 4) & np.isfinite(hill[shown])]
    lags = np.arange(1, _LAGS + 1)
    # The fitted law starts from the data where the tail begins, so both share one scale.
    k = int(facts.TAIL_SHARE * len(returns))
    ranks = np.array([k, 1])
    return [
        (share[shown], size[shown]),
        (share[steady], hill[steady]),
        (lags, facts.correlations(returns, lags)),
        (lags, facts.correlations(np.abs(returns), lags)),
        (ranks / len(returns), size[min(k, len(size) - 1)] * (ranks / k) ** (-1 / hill[k - 1])),
    ]


class FactsView(View):
    recipe = "bm.plots.stylized_facts(run, {})"

    @styled
    def __init__(self) -> None:
        super().__init__(style.new_figure(5.4))
        self._axes = self.figure.subplots(2, 2).ravel()
        survival, hill, signed, absolute = self._axes
        style.log_scale(survival, "xy")
        style.log_scale(hill, "x")
        survival.set(title="A power law would be straight", xlabel="size of return |R|")
        hill.set(title="A power law would be level", xlabel="share of days counted as the tail")
        signed.set(title="Do returns predict returns?", xlabel="lag (days)", xlim=(0, _LAGS + 1))
        absolute.set(title="Do large moves cluster?", xlabel="lag (days)", xlim=(0, _LAGS + 1))
        hill.set(xlim=(5e-4, 0.5), ylim=(0, 10))
        for axis in (survival.xaxis, survival.yaxis, hill.xaxis):
            axis.set_major_formatter(style.as_percent)
        labels = (
            "share of days larger",
            "tail index α",
            "autocorrelation of R",
            "autocorrelation of |R|",
        )
        for ax, label in zip(self._axes, labels, strict=True):
            style.steady_ylabel(ax, label)
        for ax in (signed, absolute):
            ax.axhline(0, color=style.GREY, lw=0.8)
        hill.axvline(facts.TAIL_SHARE, color=style.GREY, lw=0.8)

        self._pinned = [self.line(ax, color=FAINT) for ax in self._axes]
        self._lines = [self.line(ax, color=BLUE) for ax in self._axes]
        self._lines[0].set(ls="", marker=".", markersize=4)
        self._power_law = self.line(survival, color=INK, ls="--", lw=1.1)
        self._alpha = self.note(survival, 0.98, 0.92, ha="right")
        self._bands: list[np.ndarray] = [np.empty(0)] * 4

    def show(self, run: Run, pinned: Run | None = None, window: Window = None) -> None:
        if facts.measurable(run.returns):
            usable = pinned and facts.measurable(pinned.returns)
            self.show_returns(run.returns, pinned.returns if pinned and usable else None)
        else:  # a corner of the sliders, where the picture must go on
            for line in (*self._lines, *self._pinned, self._power_law):
                line.set_data([], [])
            self._alpha.set_text("too short or too still to measure")

    def show_returns(self, returns: np.ndarray, pinned: np.ndarray | None) -> None:
        """Draw returns that are measurable."""
        empty = [(np.empty(0), np.empty(0))] * 5
        curves, earlier = _curves(returns), empty if pinned is None else _curves(pinned)
        for lines, data in ((self._lines, curves), (self._pinned, earlier)):
            lines[0].set_data(*data[0][::-1])
            for line, curve in zip(lines[1:], data[1:4], strict=True):
                line.set_data(*curve)
        self._power_law.set_data(*curves[4][::-1])
        self._alpha.set_text(f"dashed: α = {facts.facts_of(returns)[1]:.2f}")

        hold_limits(self._axes[0], curves[0][1], earlier[0][1], self._bands[0], which="x")
        hold_limits(self._axes[0], curves[0][0], earlier[0][0])
        for i in (2, 3):
            hold_limits(self._axes[i], curves[i][1], earlier[i][1], self._bands[i], np.zeros(1))

    def add_bands(self, among: Iterable[Prices]) -> None:
        """Shade the middle 90% of many series."""
        others = [_curves(facts.measurable_returns(prices))[:4] for prices in among]
        if not others:
            raise ValueError("among is empty; give some runs, or leave it out.")
        for i, (ax, curves) in enumerate(zip(self._axes, zip(*others, strict=True), strict=True)):
            x = max((x for x, _ in curves), key=len)
            low, median, high = np.quantile(
                [np.interp(x, *c) for c in curves], [0.05, 0.5, 0.95], 0
            )
            band = (ax.fill_between if i else ax.fill_betweenx)(
                x, low, high, color=BLUE, alpha=0.18, lw=0
            )
            (middle,) = ax.plot(*((x, median) if i else (median, x)), color=BLUE, ls=":")
            self._bands[i] = np.r_[low, high]
        for line in self._lines:
            line.set_color(INK)
        labels = ["this series", f"median of {len(others)} runs", "middle 90% of them"]
        self.figure.legend(
            [self._lines[1], middle, band], labels, loc="outside lower center", ncols=3
        )


@styled
def stylized_facts(
    prices: Prices, *, among: Iterable[Prices] | None = None, pinned: Prices | None = None
) -> Figure:
    """Draw the tail of the returns, Hill's estimates and both autocorrelation functions.

    ``among`` is many runs, drawn as a band, and ``pinned`` one more series, drawn faintly.

    >>> bm.plots.stylized_facts(bm.simulate(seed=1))
    <Figure>
    """
    view = FactsView()
    if among is not None:
        view.add_bands(among)
    earlier = None if pinned is None else facts.measurable_returns(pinned)
    view.show_returns(facts.measurable_returns(prices), earlier)
    return view.figure
