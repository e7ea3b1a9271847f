"""Which parameters get a slider, how far it reaches, and its twin among ipywidgets."""

import functools
import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ipywidgets as widgets

from bubblemodel._model.params import FIELDS, Params, fields_of

# What readers see in place of the paper's fields. A variant's own go by their names.
LABELS = {
    "kappa": "herding κ",
    "p": "switching p",
    "theta": "memory θ",
    "nu": "wealth ratio ν",
    "eta": "κ's speed η",
    "sigma_kappa": "κ's shock σ",
    "n_noise": "noise traders",
    "x": "investors' share",
    "r": "dividend yield",
    "sigma_r": "dividend noise",
    "r_f": "interest rate",
}
_LAG = 2  # seconds that a message from a browser may be out of date
_NOISE = 1e-14  # a browser's 0.19600000000000001 is 0.196


@dataclass(frozen=True)
class Track:
    """The reach of a slider. ``js/controls/stops.js`` sets out its stops by ``spacing``."""

    low: float
    high: float
    step: float
    spacing: str = "even"  # or "ratios", or "near p"


_TRACKS = {
    "kappa": Track(0.0, 0.5, 0.0005, "near p"),
    "p": Track(0.0005, 0.5, 0.0005, "near p"),
    "theta": Track(0.0, 0.995, 0.005),
    "nu": Track(0.05, 5.0, 0.05),
    "eta": Track(0.001, 1.0, 0.001, "ratios"),
    "sigma_kappa": Track(0.0, 0.1, 0.0001, "ratios"),
}


def tracks(params: Params) -> dict[str, Track]:
    """Return the track of each field with a slider: the paper's main ones, and a variant's own."""
    found = {}
    for name, spec in fields_of(params).items():
        allowed = spec.metadata["allowed"]
        if name in FIELDS and allowed == FIELDS[name].metadata["allowed"]:
            if name in _TRACKS:
                found[name] = _TRACKS[name]
            continue
        step = _round_step((allowed.high - allowed.low) / 100)
        if spec.type is int:
            step = max(step, 1)
        smallest = allowed.low or getattr(type(params), name)  # even steps leap over a tiny default
        spacing = "ratios" if allowed.high > 200 * smallest > 0 else "even"
        found[name] = Track(allowed.low, allowed.high, step, spacing)
    return found


def _round_step(size: float) -> float:
    """Return the largest of 1, 2 or 5 times a power of ten that is at most about ``size``."""
    unit = 10.0 ** math.floor(math.log10(size * 1.01))
    return unit * max(times for times in (1, 2, 5) if times * unit <= size * 1.0101)


class Sliders:
    """An ipywidgets slider for each track. They report changes, and are told what to show."""

    def __init__(self, params: Params, report: Callable[[str, float], None]) -> None:
        self._params = params
        self._report = report
        self._replaced: deque[tuple[float, str, float]] = deque(maxlen=100)
        self.by_name = {}
        for name, track in tracks(params).items():
            value = getattr(params, name)
            whole = fields_of(params)[name].type is int
            kind = widgets.IntSlider if whole else widgets.FloatSlider
            self.by_name[name] = kind(
                value,
                min=min(track.low, value),
                max=max(track.high, value),
                step=track.step,
                description=LABELS.get(name, name),
                readout_format="d" if whole else ".4g",
                style={"description_width": "initial"},
            )
            self.by_name[name].observe(functools.partial(self._on_value, name), "value")

    def show(self, params: Params) -> None:
        """Set the sliders, and stretch any whose value lies beyond an end."""
        self._params = params
        for name, slider in self.by_name.items():
            if not self._agrees(name):
                _set(slider, getattr(self._params, name))  # which an observer may have changed

    def _agrees(self, name: str) -> bool:
        return math.isclose(self.by_name[name].value, getattr(self._params, name), rel_tol=_NOISE)

    def _lately(self, name: str) -> list[float]:
        """Return a field's value, and those that a browser may not yet know to be replaced."""
        since = time.monotonic() - _LAG
        earlier = [old for when, field, old in self._replaced if field == name and when > since]
        return [getattr(self._params, name), *earlier]

    def _on_value(self, name: str, change: Any) -> None:
        slider = change.owner
        from_browser = "value" in slider._property_lock
        if not from_browser:
            self._replaced.append((time.monotonic(), name, change.old))
        if self._agrees(name):
            return
        if from_browser and any(_rounds_to(slider, exact) for exact in self._lately(name)):
            self.show(self._params)  # a browser rounds a slider as it first shows it
            return
        value = change.new
        tidy = float(f"{value:.10g}")
        self._report(name, tidy if math.isclose(tidy, value, rel_tol=_NOISE) else value)


def _set(slider: Any, value: float) -> None:
    # A continuous slider on show would round the value to a step and send it back, perhaps after
    # the market has moved on.
    continuous = slider.continuous_update
    slider.continuous_update = False
    slider.min = min(slider.min, value)
    slider.max = max(slider.max, value)
    slider.value = value
    slider.continuous_update = continuous


def _rounds_to(slider: Any, exact: float) -> bool:
    """Whether the slider's value is the step nearest to ``exact``."""
    if not slider.step:
        return False
    steps = (slider.value - slider.min) / slider.step
    on_a_step = math.isclose(steps, round(steps), abs_tol=1e-6)
    return on_a_step and abs(slider.value - exact) <= 0.500001 * slider.step
