"""The deterministic (s, H) map: its phase portrait, bifurcations and stability."""

import itertools
from collections.abc import Sequence

import contourpy
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from bubblemodel import _checks
from bubblemodel._model.fixed_points import fixed_points
from bubblemodel._model.frozen import frozen_paths
from bubblemodel._model.params import Params, checked
from bubblemodel._model.run import Run
from bubblemodel.plots import _style as style
from bubblemodel.plots._style import COLORS, FAINT, INK, Figure, styled
from bubblemodel.plots._view import Axis, Data, Panel, Picture, Trace, draw

_STARTS = np.array([(s, 0.0) for s in (-0.9, -0.6, -0.3, -0.06, 0.06, 0.3, 0.6, 0.9)])
_KINDS = {
    "stable": "#CFE8F7",
    "stable, spiralling in": style.SKY,
    "unstable, spiralling out": style.ORANGE,
    "unstable, running away": style.VERMILION,
    "unstable, flipping daily": style.PURPLE,
    "no admissible point": INK,
}
_FLOW = [
    Trace("arrow_h", "arrow_s", color=FAINT, width=1),
    Trace("s_rests_h", "s_rests_s", "s is at rest", COLORS["opinion"], "dashed", 1.7),
    Trace("h_rests_h", "h_rests_s", "H is at rest", COLORS["momentum"], "dashdot", 1.7),
    Trace("path_h", "path_s", "paths, from the dots", style.BLUE, pins=True),
    Trace("start_h", "start_s", color=style.BLUE, style="dots", width=5),
    Trace("stable_h", "stable_s", "stable point", style="dots", width=9),
    Trace("unstable_h", "unstable_s", "unstable point", style="rings", width=8),
]
_TITLE = "Where opinion and momentum go next, with the wealth ratio frozen"
_AXES = Axis("opinion s", limits=(-1.03, 1.03)), Axis("momentum H (a day)", percent=True)
PHASE = Picture(_TITLE, [Panel(*_AXES, _FLOW, _TITLE)], inches=5)


def phase_data(params: Params) -> Data:
    """Return what ``PHASE`` draws of the map of ``params``, which needs no run."""
    paths = _joined(frozen_paths(params, _STARTS, 600))
    # In steps, so that the arrows keep their places while a slider moves a little.
    reach = 1.3 ** np.ceil(np.log(max(np.nanmax(np.abs(paths[1])), 0.005)) / np.log(1.3))
    curves = {"path": paths, "start": _STARTS.T, "arrow": _arrows(params, reach)}

    s, h = np.linspace(-0.999, 0.999, 121), np.linspace(-reach, reach, 81)
    steps = _steps(params, np.stack(np.meshgrid(s, h), axis=-1).reshape(-1, 2))
    for name, step in zip(("s_rests", "h_rests"), steps.T, strict=True):
        contours = contourpy.contour_generator(s, h, step.reshape(len(h), len(s)))
        curves[name] = _joined(contours.lines(0))

    everywhere = params.kappa == params.p and params.r == params.r_f == 0
    points = [] if everywhere else [point for point in fixed_points(params) if point.admissible]
    for name, stable in (("stable", True), ("unstable", False)):
        chosen = [(p.opinion, p.momentum) for p in points if p.stable == stable]
        curves[name] = np.reshape(chosen, (-1, 2)).T
    return {f"{name}_{'sh'[i]}": curve[i] for name, curve in curves.items() for i in (0, 1)}


def _arrows(params: Params, reach: float) -> np.ndarray:
    """Return a line that draws a field of arrows, in shape on a panel 2.2 times as wide as high."""
    unit = np.array([1 / 2.2, reach])  # equal lengths on the panel
    grid = itertools.product(np.linspace(-0.94, 0.94, 17), np.linspace(-reach, reach, 10))
    places = np.array(list(grid))
    way = np.exp(1j * np.angle((_steps(params, places) / unit) @ [1, 1j]))
    outline = 0.045 * way[:, None] * np.array([-1, 1, 0.3 + 0.3j, 1, 0.3 - 0.3j])
    return _joined(places[:, None] + np.stack([outline.real, outline.imag], axis=-1) * unit)


def _steps(params: Params, states: np.ndarray) -> np.ndarray:
    return frozen_paths(params, states, 1)[:, 1] - states


def _joined(pieces: Sequence | np.ndarray) -> np.ndarray:
    """Join lines into one pair of x and y, with a gap between each."""
    gap = np.full((1, 2), np.nan)
    return np.vstack([gap, *(part for piece in pieces for part in (piece, gap))]).T


def phase_portrait(params: Params | None = None, *, pinned: Run | None = None) -> Figure:
    """Draw paths, nullclines and fixed points in (s, H), with the wealth ratio frozen at ν.

    ``pinned`` is a run whose parameters give a second, faint set of paths.

    >>> bm.plots.phase_portrait(bm.Params(kappa=0.18))
    <Figure>
    """
    return draw(PHASE, phase_data(checked(params)), phase_data(pinned.params) if pinned else None)


@styled
def bifurcation(
    params: Params | None, kappas: Sequence[float], *, ax: Axes | None = None
) -> Figure:
    """Draw the opinion at every fixed point against κ. Beyond ±1 it is not admissible.

    >>> bm.plots.bifurcation(bm.Params(), np.linspace(0.199, 0.201, 200))
    <Figure>
    """
    params, (figure, ax) = checked(params), style.axes_or_new(ax)
    rows = [
        (kappa, point.opinion, point.stable)
        for kappa in _checks.listed("kappas", kappas)
        for point in fixed_points(params.replace(kappa=kappa))
    ]
    table = pd.DataFrame(rows, columns=["kappa", "opinion", "stable"])
    for side in (-1, 1):
        ax.axhspan(
            side, 2 * side, color=FAINT, alpha=0.3, lw=0, label="not admissible" * (side > 0)
        )
    for stable, label, color in ((True, "stable", style.BLUE), (False, "unstable", style.ORANGE)):
        chosen = table[table.stable == stable]
        ax.plot(chosen.kappa, chosen.opinion, ".", markersize=3, color=color, label=label)
    ax.axvline(params.p, color=INK, ls="--", lw=1, label="κ = p")
    ax.set(
        title="Fixed points of opinion as herding passes p",
        xlabel="herding κ",
        ylabel="opinion at rest s*",
        ylim=(-2, 2),
    )
    ax.locator_params("x", nbins=5)
    style.legend_below(ax, markerscale=3)
    return figure


def _kind(params: Params) -> int:
    """Return the place in ``_KINDS`` of the admissible fixed point nearest to s = 0."""
    admissible = [point for point in fixed_points(params) if point.admissible]
    if not admissible:
        return 5
    point = min(admissible, key=lambda point: abs(point.opinion))
    leading = point.eigenvalues[0]
    if point.stable:
        return int(leading.imag != 0)
    return 2 if leading.imag else 3 if leading.real > 0 else 4


@styled
def stability_map(
    params: Params | None = None, *, ax: Axes | None = None, **grid: Sequence[float]
) -> Figure:
    """Colour a grid of two fields by how the central fixed point answers a small push.

    >>> bm.plots.stability_map(kappa=np.linspace(0.1, 0.3, 9), nu=np.linspace(0.5, 5, 9))
    <Figure>
    """
    if len(grid) != 2:
        raise TypeError(f"The map has the fields {list(grid)}; name two, such as kappa= and nu=.")
    params, (figure, ax) = checked(params), style.axes_or_new(ax, 4.4)
    (across, xs), (up, ys) = ((name, _checks.listed(name, v)) for name, v in grid.items())
    kinds = np.array([[_kind(params.replace(**{across: x, up: y})) for x in xs] for y in ys])
    colors = ListedColormap(list(_KINDS.values()))
    ax.pcolormesh(xs, ys, kinds, cmap=colors, vmin=-0.5, vmax=len(_KINDS) - 0.5, rasterized=True)
    ax.set(
        title="What a small push from rest does",
        xlabel=style.field_label(across),
        ylabel=style.field_label(up),
    )
    keys = [Patch(color=color, label=name) for name, color in _KINDS.items()]
    style.legend_below(ax, extra=[keys[kind] for kind in np.unique(kinds)])
    return figure
