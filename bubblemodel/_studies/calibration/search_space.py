"""The ranges that calibration searches, each mapped onto [0, 1] on a scale that suits it."""

import math
from collections.abc import Callable
from dataclasses import Field
from typing import NamedTuple

import numpy as np

from bubblemodel._model.params import FIELDS, Params, fields_of


class _Scale(NamedTuple):
    low: float
    high: float
    straighten: Callable[[float], float] = math.log
    restore: Callable[[float], float] = math.exp


def _around(centre: float, width: float, low: float, high: float) -> _Scale:
    """Return a scale that is even within ``width`` of ``centre``, and logarithmic beyond."""
    return _Scale(
        low,
        high,
        lambda value: math.asinh((value - centre) / width),
        lambda straight: centre + width * math.sinh(straight),
    )


SCALES = {
    "kappa": _around(1, 0.02, 0.25, 1.5),  # of κ/p, where a small step near 1 changes most
    "p": _Scale(0.02, 1.0),
    "theta": _Scale(0.0, 0.998, lambda v: -math.log1p(-v), lambda u: -math.expm1(-u)),
    "nu": _Scale(0.02, 20.0),
    "eta": _Scale(0.001, 1.0),
    "sigma_kappa": _around(0, 0.005, 0, 0.3),  # of κ's deviation in the long run, whatever η is
    "n_noise": _Scale(5, 10**6),
    "x": _Scale(0.02, 0.9),
    "r": _Scale(1e-6, 2e-3),
    "sigma_r": _Scale(1e-5, 0.05),
    "r_f": _Scale(-2e-4, 1e-3, float, float),
}


def _scale(spec: Field) -> _Scale:
    """Return our scale for a parameter of the paper's, and its declared range for a variant's."""
    if spec.name in FIELDS and spec.metadata == FIELDS[spec.name].metadata:
        return SCALES[spec.name]
    low, high = spec.metadata["allowed"].low, spec.metadata["allowed"].high
    return _around(0, abs(spec.default) or (high - low) / 10, low, high)  # type: ignore[arg-type]


class SearchSpace:
    """The unit cube of the ``free`` parameters. The others keep their values in ``base``."""

    def __init__(self, base: Params, free: list[str]) -> None:
        self.base, self.free, self._fields = base, free, fields_of(base)
        self._scales = {name: _scale(self._fields[name]) for name in free}
        ends = [(s.straighten(s.low), s.straighten(s.high)) for s in self._scales.values()]
        self._low, self._high = np.reshape(ends, (-1, 2)).T

    def params(self, point: np.ndarray) -> Params:
        """Return the parameters at a point of the cube."""
        straight = self._low + np.asarray(point).clip(0, 1) * (self._high - self._low)
        values = {
            name: min(max(scale.restore(u), scale.low), scale.high)
            for (name, scale), u in zip(self._scales.items(), straight.tolist(), strict=True)
        }
        whole = vars(self.base) | values
        for name in values:
            values[name] *= self._unit(name, whole)
            if self._fields[name].type is int:
                values[name] = round(values[name])
        return self.base.replace(**values)

    def point(self, params: Params) -> np.ndarray:
        """Return the point of the cube nearest to ``params``."""
        straight = []
        for name, scale in self._scales.items():
            value = getattr(params, name) / self._unit(name, vars(params))
            straight.append(scale.straighten(min(max(value, scale.low), scale.high)))
        return (np.array(straight) - self._low) / (self._high - self._low)

    def _unit(self, name: str, values: dict[str, float]) -> float:
        units = {"kappa": values["p"], "sigma_kappa": math.sqrt(1 - (1 - values["eta"]) ** 2)}
        return units.get(name, 1) if self._scales[name] is SCALES.get(name) else 1

    def scan(self) -> list[Params]:
        """Return candidates that cover the cube evenly, always the same ones."""
        from scipy.stats import qmc  # slow to import, and needed only here

        points = qmc.Halton(len(self.free), scramble=False).random(40 * len(self.free) + 1)
        return [self.params(point) for point in points[1:]]

    def distinct(self, candidates: list[Params], apart: float) -> list[Params]:
        """Return the candidates, less each that lies within ``apart`` of one already kept."""
        kept: dict[Params, np.ndarray] = {}
        for candidate in candidates:
            point = self.point(candidate)
            if all(np.abs(point - other).max() > apart for other in kept.values()):
                kept[candidate] = point
        return list(kept)
