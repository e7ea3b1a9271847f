"""One day without luck: the loop of cause and effect, a trader's odds, and two demands."""

from types import SimpleNamespace

import numpy as np
from matplotlib.axes import Axes

from bubblemodel._model.params import Params, checked, refuse_variant
from bubblemodel._model.run import Run
from bubblemodel._model.simulate import deterministic
from bubblemodel.plots import _style as style
from bubblemodel.plots._style import COLORS, GREY, INK, Figure, as_percent, styled

_ARROW = {"arrowstyle": "-|>", "color": GREY, "lw": 1.3, "shrinkA": 0, "shrinkB": 0}
_STEP = 2.0  # from one box of the loop to the next
_HALF = 0.82  # of a box's width


@styled
def mechanism(params: Params | None = None, opinion: float = 0.4, momentum: float = 0.0) -> Figure:
    """Draw one day without luck, from yesterday's opinion and momentum to today's.

    >>> bm.plots.mechanism(bm.Params(kappa=0.25), opinion=0.4)
    <Figure>
    """
    params = checked(params)
    refuse_variant(params, "The picture of the mechanism")
    day = deterministic(params, 1, opinion, momentum)
    # A fixed layout is quicker to draw, and stands still under a slider.
    figure = style.new_figure(4.5, layout=None)
    _loop(figure.add_axes((0.01, 0.64, 0.98, 0.36)), day)
    _odds(figure.add_axes((0.08, 0.19, 0.39, 0.38)), day)
    _demands(figure.add_axes((0.59, 0.19, 0.39, 0.38)), day)
    return figure


def _chances(day: Run, opinion: float | np.ndarray) -> np.ndarray:
    """Return the chances that a bull sells and that a bear buys."""
    seen = SimpleNamespace(kappa=day.params.kappa, opinion=opinion, momentum=day.momentum[0])
    return np.clip(day.params.switching(seen), 0, 1)


def _purchase(day: Run, wealth: float, held: float, wanted: float, move: np.ndarray) -> np.ndarray:
    """Return what a group would buy if the price moved so, as a share of all wealth."""
    q = day.params
    holding = held * (1 + move)
    today = holding + held * q.r + (1 - held) * (1 + q.r_f)
    return (wanted * today - holding) * wealth / (1 + q.nu)


def _signed(value: float, form: str = "+.1%") -> str:
    return f"{round(value, 6) + 0:{form}}".replace("-", "−")


def _loop(ax: Axes, day: Run) -> None:
    sell, buy = _chances(day, day.opinion[0])
    old, new = (_signed(opinion, ".3f") for opinion in day.opinion)
    bulls = (1 + day.opinion) / 2
    bought = _purchase(day, day.params.nu, bulls[0], bulls[1], day.returns)[0]
    boxes = [
        ("One trader's odds", f"sell {sell:.1%}, buy {buy:.1%}", "kappa"),
        ("Opinion s", f"{old} → {new}", "opinion"),
        ("Crowd's demand", f"{_signed(bought, '+.2%')} of all wealth", "wealth_noise"),
        ("Price P", _signed(day.returns[0]), "price"),
        ("Momentum H", " → ".join(_signed(h, ".2%") for h in day.momentum), "momentum"),
    ]
    for place, (name, value, quantity) in enumerate(boxes):
        x = _STEP * place
        color = COLORS[quantity]
        ax.fill_between([x - _HALF, x + _HALF], -0.42, 0.42, fc=(color, 0.12), ec=color)
        ax.text(x, 0.17, name, ha="center", va="center", fontweight="bold", fontsize=9)
        ax.text(x, -0.19, value, ha="center", va="center", fontsize=9)
        if place:
            ax.annotate("", (x - _HALF, 0), (x - _STEP + _HALF, 0), arrowprops=_ARROW)
    for start, side, words in (
        (1, 1, "tomorrow, traders copy the majority"),
        (4, -1, "tomorrow, traders follow the trend"),
    ):
        x = _STEP * start
        ax.plot([x, x, 0], side * np.array([0.42, 0.8, 0.8]), color=GREY, lw=1.3)
        ax.annotate("", (0, side * 0.42), (0, side * 0.8), arrowprops=_ARROW)
        ax.text(x / 2, side * 0.98, words, ha="center", va="center", style="italic")
    ax.set(xlim=(-0.95, 4 * _STEP + 0.95), ylim=(-1.2, 1.2))
    ax.set_axis_off()


def _odds(ax: Axes, day: Run) -> None:
    opinions = np.linspace(-1, 1, 101)
    curves = _chances(day, opinions)
    today = _chances(day, day.opinion[0])
    ax.plot(opinions, curves[0], color=COLORS["kappa"], ls="--", label="a bull sells")
    ax.plot(opinions, curves[1], color=COLORS["kappa"], label="a bear buys")
    ax.plot([day.opinion[0]] * 2, today, "o", color=INK, clip_on=False)
    ax.set(
        title="A majority tilts each trader's odds",
        xlabel="yesterday's opinion s",
        ylabel="chance today",
        xlim=(-1, 1),
        ylim=(-0.005, max(0.27, 1.02 * curves.max())),
    )
    ax.locator_params("x", nbins=4)
    ax.yaxis.set_major_formatter(as_percent)
    style.legend_below(ax)


def _demands(ax: Axes, day: Run) -> None:
    q = day.params
    bulls = (1 + day.opinion) / 2
    cleared = day.returns[0]
    reach = 0.1 * np.ceil(abs(cleared) / 0.09 + 1e-9)  # in steps, for steady axes
    moves = np.array([-reach, cleared, reach])
    bought = _purchase(day, q.nu, bulls[0], bulls[1], moves)
    sold = -_purchase(day, 1, q.x, q.x, moves)
    ax.plot(moves, bought, color=COLORS["wealth_noise"], label="the crowd buys")
    ax.plot(moves, sold, color=COLORS["wealth_rational"], label="rational investors sell")
    ax.plot(cleared, bought[1], "o", color=INK)
    height = max(0.25 * reach, 1.3 * abs(bought[1]))
    ax.set(
        title="The price moves until the two agree",
        xlabel="today's change of the price",
        ylabel="share of all wealth",
        xlim=(-reach, reach),
        ylim=(-height, height),
    )
    ax.locator_params(nbins=5)
    ax.xaxis.set_major_formatter(as_percent)
    ax.yaxis.set_major_formatter(as_percent)
    style.legend_below(ax)
