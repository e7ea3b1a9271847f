"""The ranges that calibration searches, each mapped onto [0, 1] on a scale that suits it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bubblemodel._model.params import Params


class _Scale(NamedTuple):
    low: float
    high: float
    straighten: Callable[[float], float] = math.log
    restore: Callable[[float], float] = math.exp


SCALES = {
    # Of κ/p, stretched around 1, where a small step changes most.
    "kappa": _Scale(
        0.5, 1.1, lambda v: math.asinh((v - 1) / 0.02), lambda u: 1 + 0.02 * math.sinh(u)
    ),
    "p": _Scale(0.02, 1.0),
    "theta": _Scale(0.0, 0.998, lambda v: -math.log1p(-v), lambda u: -math.expm1(-u)),
    "nu": _Scale(0.02, 10.0),
    "eta": _Scale(0.002, 1.0),
    "sigma_kappa": _Scale(1e-4, 0.05),
    "n_noise": _Scale(10, 10**6),
    "x": _Scale(0.02, 0.9),
    "r": _Scale(1e-6, 2e-3),
    "sigma_r": _Scale(1e-5, 0.05),
    "r_f": _Scale(-2e-4, 1e-3, float, float),
}


class SearchSpace:
    """The unit cube of the ``free`` parameters. The others keep their values in ``base``."""

    def __init__(self, base: Params, free: list[str]) -> None:
        self.base, self.free = base, free
        scales = [SCALES[name] for name in free]
        self._ends = np.array([(s.straighten(s.low), s.straighten(s.high)) for s in scales])

    def params(self, point: np.ndarray) -> Params:
        """Return the parameters at a point of the cube."""
        straight = self._ends[:, 0] + np.clip(point, 0, 1) * np.ptp(self._ends, axis=1)
        values = {
            name: min(max(SCALES[name].restore(u), SCALES[name].low), SCALES[name].high)
            for name, u in zip(self.free, straight, strict=True)
        }
        if "kappa" in values:
            values["kappa"] *= values.get("p", self.base.p)
        if "n_noise" in values:
            values["n_noise"] = round(values["n_noise"])
        return self.base.replace(**values)

    def start(self) -> np.ndarray:
        """Return the point of the cube nearest to ``base``."""
        straight = []
        for name in self.free:
            value = getattr(self.base, name) / (self.base.p if name == "kappa" else 1)
            scale = SCALES[name]
            straight.append(scale.straighten(min(max(value, scale.low), scale.high)))
        return (np.array(straight) - self._ends[:, 0]) / np.ptp(self._ends, axis=1)

    def scan(self) -> np.ndarray:
        """Return points that cover the cube evenly, always the same ones."""
        from scipy.stats import qmc  # slow to import, and needed only here

        points = min(32 * len(self.free), 128)
        return qmc.Halton(len(self.free), scramble=False).random(points + 1)[1:]
