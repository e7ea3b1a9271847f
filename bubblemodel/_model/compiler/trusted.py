"""Which of NumPy's functions compiled code may work out itself.

Numba has its own version of each, and some give other numbers. ``make numpy-check`` holds those
that are listed here against NumPy's. Any other is left to Python.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Trust(NamedTuple):
    """The calls of one function, or of the array's method of that name, that have been checked."""

    operands: int  # at most, the array of a method included
    kinds: str  # of its data: "small" allows any, "ordinary" all but those, and "real" only floats
    unless: Callable | None = None  # a test of each operand's value


def _each(names: str, *trust: Any) -> dict[str, Trust]:
    return dict.fromkeys(names.split(), Trust(*trust))


def _has_nan(values: Any) -> bool:
    for value in np.asarray(values).flat:  # noqa: SIM110, as Numba has no generators here
        if np.isnan(value):
            return True
    return False


def _not_finite(values: Any) -> bool:
    for value in np.asarray(values).flat:
        if not np.isfinite(value):
            return True
    return np.asarray(values).size == 0


AWKWARD = {_has_nan: "NaN", _not_finite: "an empty array, NaN or infinity"}
TRUSTED = {
    **_each("absolute sign exp log log1p sqrt tanh isnan isfinite", 1, "small"),
    **_each("min max amin amax mean any all copy item count_nonzero", 1, "small"),
    **_each("add subtract multiply divide minimum maximum fmod sum astype repeat", 2, "small"),
    **_each("exp2 expm1 log2 log10 cbrt square fabs floor ceil trunc rint", 1, "ordinary"),
    **_each("sin cos tan sinh cosh arcsin arccos arctan arcsinh arccosh arctanh", 1, "ordinary"),
    **_each("negative isinf signbit logical_not deg2rad rad2deg", 1, "ordinary"),
    **_each("power remainder hypot arctan2 copysign fmin fmax logaddexp", 2, "ordinary"),
    **_each("greater greater_equal less less_equal equal not_equal", 2, "ordinary"),
    **_each("logical_and logical_or logical_xor isclose", 2, "ordinary"),
    **_each("std var prod cumsum cumprod argmin argmax sort nonzero flatnonzero", 1, "ordinary"),
    **_each(
        "nansum nanmean nanstd nanvar nanmin nanmax flip ravel flatten transpose", 1, "ordinary"
    ),
    **_each("concatenate hstack vstack column_stack diag eye size shape bincount", 1, "ordinary"),
    **_each("array asarray zeros ones empty zeros_like ones_like empty_like", 2, "ordinary"),
    **_each("append roll take fill outer diff full_like isin allclose", 2, "ordinary"),
    **_each("digitize", 2, "ordinary"),
    **_each("where full reshape interp searchsorted convolve", 3, "ordinary"),
    **_each("median ptp unique", 1, "ordinary", _not_finite),
    **_each("arange linspace", 3, "ordinary", _not_finite),
    **_each("cov corrcoef average", 2, "ordinary", _not_finite),
    **_each("nan_to_num", 1, "real"),
    **_each("inv det", 1, "real", _not_finite),
    **_each("percentile quantile solve norm", 2, "real", _not_finite),
    **_each("dot round around trapezoid", 2, "real"),
    **_each("clip", 3, "real", _has_nan),
}
# Each of these counts as an operand.
KEYWORDS = {"dtype", "axis", "weights", "side", "mode", "decimals", "num", "n", "ord"}
ONE_ARRAY = {"clip", "cumsum", "cumprod"}  # the first operand must be an array, and no other
WRITING = {"fill", "sort"}  # the methods that change their array
