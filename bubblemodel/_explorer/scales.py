"""Which parameters get a slider, and the values that each steps through."""

import math

import numpy as np

from bubblemodel._model.params import FIELDS, Params, fields_of

# label, lowest, highest
_SLIDERS = {
    "kappa": ("herding κ", 0.0, 0.5),
    "p": ("switching p", 0.0005, 0.5),
    "theta": ("memory θ", 0.0, 0.995),
    "nu": ("wealth ratio ν", 0.05, 5.0),
    "eta": ("κ's speed η", 0.001, 1.0),
    "sigma_kappa": ("κ's shock σ", 0.0, 0.1),
}
LABELS = {name: label for name, (label, _, _) in _SLIDERS.items()}
# Nearly all that happens, happens within a tenth of p. That gets half of κ's slider, and of p's.
NEAR_P = (np.r_[300:360:4, 360:440, 440:501:4] / 400).tolist()


def slider_labels(params: Params) -> dict[str, str]:
    """Return the label of each field with a slider: the paper's main ones, and a variant's own."""
    return LABELS | {name: name for name in fields_of(params) if name not in FIELDS}


def round_step(size: float) -> float:
    """Return the largest of 1, 2 or 5 times a power of ten that is at most about ``size``."""
    unit = 10.0 ** math.floor(math.log10(size * 1.01))
    return unit * max(times for times in (1, 2, 5) if times * unit <= size * 1.0101)


def stops(name: str, params: Params) -> list[float]:
    """Return the values on a slider, in order. They reach to the value in ``params``."""
    value, spec = getattr(params, name), fields_of(params)[name]
    allowed, reach = spec.metadata["allowed"], 10 * max(abs(value), 0.1)
    low, high = _SLIDERS[name][1:] if name in _SLIDERS else (allowed.low, allowed.high)
    low, high = (
        value - reach if math.isinf(low) else low,
        value + reach if math.isinf(high) else high,
    )
    if name in ("kappa", "p"):
        high = high if max(params.kappa, params.p) <= high else 1.0
        near, coarse = params.p * np.array(NEAR_P), np.linspace(0, high, 51)
        grid, digits = np.r_[near, coarse[(coarse < near[0]) | (coarse > near[-1])]], 4
    elif name == "sigma_kappa" or high > 200 * low > 0:
        grid, digits = np.geomspace(low or high / 1000, high, 91), 2
    else:
        step = round_step((high - low) / 100 if name != "theta" else 0.005)
        grid, digits = step * np.arange(math.ceil(low / step), high / step), 12
    rounded = [round(v) if spec.type is int else float(f"{v:.{digits}g}") for v in grid]
    return sorted({v for v in (low, *rounded, high) if low <= v <= high and v in allowed} | {value})
