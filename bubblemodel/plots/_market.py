"""The six panels of the paper's Fig. 1."""

import numpy as np

from bubblemodel import _checks
from bubblemodel._model.params import Params
from bubblemodel._model.run import Leg, Run, legs_of
from bubblemodel.plots._style import COLORS, Figure, styled
from bubblemodel.plots._view import Axis, Data, Panel, Picture, Trace, Window, draw

_DAY = Axis("trading day (250 a year)")
_MEAN = 50  # days: about as long as herding must stay above p for a herd to form


def _line(name: str, label: str = "", width: float = 1.2) -> Trace:
    return Trace(name, label=label, color=COLORS[name], width=width, reads=True, pins=True)


_PRICE = [
    Trace("kappa", label="κ > p", color="#F3E1ED", style="spells", level="p"),
    Trace("neutral_price", label="neutral price", width=0.9, reads=True),
    _line("price"),
    Trace("end_price", "end_day", style="cross", width=9),
]
_HERDING = [
    Trace("kappa", label="daily κ", color="#D59BBE", width=0.8, fine=True, reads=True),
    Trace("kappa", color=COLORS["kappa"], style="above", level="p", mean=_MEAN),
    Trace(
        "kappa",
        label=f"{_MEAN}-day mean",
        color="#762A63",
        mean=_MEAN,
        width=1,
        reads=True,
        pins=True,
    ),
    Trace("p", label="p", style="across"),
]
_WEALTH = [_line("wealth_rational", "rational W"), _line("wealth_noise", "noise Wⁿ")]
MARKET = Picture(
    "A simulated market: price, opinion, herding, momentum, wealth and returns, day by day",
    [
        Panel(_DAY, Axis("price P\n(log scale)", log=True), _PRICE, height=2),
        Panel(_DAY, Axis("opinion s", limits=(-1.08, 1.08)), [_line("opinion")]),
        Panel(_DAY, Axis("herding κ"), _HERDING, height=1.3),
        Panel(_DAY, Axis("momentum H\n(a day)", percent=True), [_line("momentum")], height=0.85),
        Panel(_DAY, Axis("wealth\n(log scale)", log=True), _WEALTH),
        Panel(_DAY, Axis("return R\n(a day)", percent=True), [_line("returns", width=0.7)]),
    ],
    inches=6,
    close_up=750,  # in a wider window the spells of κ > p blur into one grey
)


def market_data(run: Run) -> Data:
    """Return what ``MARKET`` draws of a run, and the size of its crowd."""
    data = {t.y: getattr(run, t.y) for panel in MARKET.panels for t in panel.traces if t.reads}
    data |= {"returns": np.r_[np.nan, run.returns], "p": _switching_rates(run)}
    if run.breakdown_day is not None:
        data |= {"end_day": [run.days], "end_price": run.price[-1:]}
    return data | {"n_noise": [run.params.n_noise]}


def _switching_rates(run: Run) -> np.ndarray:
    """Return p: one number, or one for each day if a branch has changed it."""
    first, *later = legs_of(run)
    rates = np.full(run.days + 1, first.params.p)
    for leg in later:
        rates[leg.day + 1 :] = leg.params.p
    return rates if np.ptp(rates) else rates[:1]


def _settings(leg: Leg) -> str:
    q = leg.params
    when = f"after day {leg.day}: " if leg.day else ""
    model = "" if type(q) is Params else f"{type(q).__name__}: "
    luck = "no luck" if leg.seed is None else f"seed {leg.seed}"
    return (
        f"{when}{model}κ = {q.kappa:.4g}, p = {q.p:.4g}, θ = {q.theta:.4g}, ν = {q.nu:.3g}, {luck}"
    )


@styled
def market(run: Run, window: Window = None, pinned: Run | None = None) -> Figure:
    """Draw one run. This is ``Run.plot``."""
    if window is not None:
        if np.shape(window) != (2,):
            raise TypeError(f"window = {window!r} is not a pair; give (first day, last day).")
        first = _checks.whole("window's first day", window[0], 0)
        window = first, _checks.whole("window's last day", window[1], first + 1)
    figure = draw(MARKET, market_data(run), market_data(pinned) if pinned else None, window)
    legs = legs_of(run)
    if legs[-1].day == 0:  # a branch from day 0 owes nothing to its run
        legs = legs[-1:]
    shown = [_settings(leg) for leg in legs[:1] + legs[1:][-1:]]
    broke = "" if run.breakdown_day is None else ", ✖ breakdown"
    look: dict = {"fontsize": 10} if len(shown) == 1 else {"fontsize": 8, "pad": 3}
    figure.axes[0].set_title("\n".join(shown) + broke, **look)
    for leg in legs[1:]:
        for ax in figure.axes:
            ax.axvline(leg.day, color="0.4", lw=0.8, ls=":")
    return figure
