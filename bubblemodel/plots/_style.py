"""One look for every figure, applied without touching the user's Matplotlib settings."""

import functools
import io
import itertools
import math
import threading
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar

import matplotlib.figure
import matplotlib.style
import matplotlib.transforms
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.rcsetup import cycler
from PIL import Image

# The palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, INK, GREY, FAINT = "#E69F00", "#56B4E9", "#222222", "#666666", "#BBBBBB"
PALE_BLUE = "#D1E6F1"  # a band around a blue line
CYCLE = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY]

# Each quantity keeps its colour everywhere. Real data are drawn in ink, exact results dashed.
COLORS = {
    "price": BLUE,
    "opinion": VERMILION,
    "kappa": PURPLE,
    "momentum": GREEN,
    "wealth_rational": SKY,
    "wealth_noise": ORANGE,
    "returns": GREY,
}
_FIELD_LABELS = {
    "kappa": "mean herding κ",
    "p": "switching rate p (a day)",
    "theta": "memory θ",
    "nu": "wealth ratio ν",
    "eta": "speed of herding η (a day)",
    "sigma_kappa": "daily shock to herding",
    "n_noise": "number of noise traders N",
    "x": "rational investors' share x",
    "r": "dividend yield r (a day)",
    "sigma_r": "spread of the dividend yield",
    "r_f": "risk-free return (a day)",
}
WIDTH = 9.0  # inches

_RC = {
    "agg.path.chunksize": 20_000,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=CYCLE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "axes.titley": 1.0,  # or each title measures every tick, to stay clear of them
    "figure.titlesize": 11,
    "font.size": 9.5,
    "grid.color": "#EBEBEB",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "text.parse_math": False,  # a "$" in a user's column name stays a dollar sign
}

# The user's choice of font stays, since it may be the only one that can write their names.
_FONT_KEYS = ("font.serif", "font.sans-serif", "font.monospace", "font.cursive", "font.fantasy")
# For letters that it lacks: Matplotlib's own for Greek, then each system's for East Asian scripts.
_SPARE_FONTS = (
    "DejaVu Sans",
    "Arial Unicode MS",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Noto Sans CJK JP",
    "WenQuanYi Micro Hei",
)
# Matplotlib's settings are global, so overlapping threads would restore each other's copies.
_STYLE_LOCK = threading.Lock()
_thread = threading.local()  # whether this one is under the style already

_P = ParamSpec("_P")
_T = TypeVar("_T")


def _fonts() -> dict[Any, Any]:
    """Return the user's font settings, with the spare fonts that are installed behind them."""
    settings: Any = matplotlib.rcParams
    installed = set(font_manager.get_font_names())
    families = [*settings["font.family"], *(name for name in _SPARE_FONTS if name in installed)]
    kept = {key: settings[key] for key in (*_FONT_KEYS, "axes.unicode_minus")}
    return kept | {"font.family": list(dict.fromkeys(families))}


def styled(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Run a function under the package's style."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        if getattr(_thread, "styled", False):
            return function(*args, **kwargs)
        with _STYLE_LOCK, matplotlib.style.context(["default", _RC, _fonts()]):
            _thread.styled = True
            try:
                return function(*args, **kwargs)
            finally:
                _thread.styled = False

    return wrapper


class Figure(matplotlib.figure.Figure):
    """A figure that pyplot doesn't know of, so it never piles up, and that a notebook can show."""

    @styled
    def draw(self, renderer: Any) -> None:
        super().draw(renderer)  # ticks are made while drawing, and read the style then

    @styled
    def _repr_png_(self) -> bytes:
        canvas = self.canvas if isinstance(self.canvas, FigureCanvasAgg) else FigureCanvasAgg(self)
        canvas.draw()  # savefig would draw twice
        return small_png(Image.fromarray(np.asarray(canvas.buffer_rgba())))

    def __repr__(self) -> str:
        return "<Figure>"


def small_png(picture: Image.Image) -> bytes:
    """Encode with 256 colours, which looks the same and keeps notebooks small."""
    packed = io.BytesIO()
    picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(packed, format="png")
    return packed.getvalue()


def new_figure(height: float, layout: Any = "constrained") -> Figure:
    """Return an empty figure of the standard width. Call it under ``styled``."""
    figure = Figure(figsize=(WIDTH, height), layout=layout)
    FigureCanvasAgg(figure)
    return figure


def axes_or_new(ax: Axes | None, height: float = 3.6) -> tuple[Any, Axes]:
    """Return the given axes with its figure, or a new pair."""
    ax = new_figure(height).subplots() if ax is None else ax
    return ax.figure, ax


class _PlainLogLocator(ticker.Locator):
    """A few round numbers, whether the axis spans a few per cent or a hundred decades."""

    def __call__(self) -> list[float]:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        room = max(3, min(6 if axis.axis_name == "x" else 9, axis.get_tick_space()))
        if high < 4 * low:
            return list(ticker.MaxNLocator(room, steps=[1, 2, 5, 10]).tick_values(low, high))
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
            ticks = [v for d in decades for step in steps if low <= (v := step * 10.0**d) <= high]
            if len(ticks) <= room + 1:
                break
        return ticks[:: max(1, math.ceil(len(ticks) / (room + 1)))]


def log_scale(ax: Axes, which: str = "y") -> None:
    """Make the "x", "y" or "xy" axes logarithmic, labelled with plain numbers."""
    for name in which:
        ax.set(**{f"{name}scale": "log"})
        axis: Axis = getattr(ax, f"{name}axis")
        axis.set_major_locator(_PlainLogLocator())
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axis.set_minor_locator(ticker.NullLocator())


def legend_below(ax: Axes, columns: int = 4, extra: Sequence = (), **options: Any) -> None:
    """Put the legend under the x label, where it can't cover data."""
    # Collected here because Matplotlib's own search drops labels that start with "_".
    shown = [
        artist
        for artist in (*ax.lines, *ax.collections, *ax.patches, *extra)
        if artist.get_label() and not str(artist.get_label()).startswith(("_child", "_nolegend"))
    ]
    if not shown:
        return
    labels = [str(artist.get_label()) for artist in shown]
    inches = ax.get_position().width * WIDTH
    widths = sorted((0.5 + 0.068 * len(label) for label in labels), reverse=True)
    fitting = max(1, sum(total <= 1.2 * inches for total in itertools.accumulate(widths)))
    under = ax.transAxes + matplotlib.transforms.ScaledTranslation(
        0, -0.45, ax.figure.dpi_scale_trans
    )
    ax.legend(
        shown,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=under,
        ncols=min(columns, fitting),
        **options,
    )


def field_label(name: Any) -> str:
    """Return an axis label for a field of ``Params``. Any other name stays as it is."""
    return _FIELD_LABELS.get(name, str(name))


def as_percent(value: float, _position: Any = None) -> str:
    """Format a tick such as -0.05 as "−5%"."""
    return f"{round(100 * value, 10) + 0:.6g}%".replace("-", "−")
