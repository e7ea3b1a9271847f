"""The one door through which prices enter the statistics."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bubblemodel._model.run import Run

Prices: TypeAlias = Run | pd.Series | np.ndarray | list[float]


def as_prices(prices: Prices, least: int) -> pd.Series:
    """Return at least ``least`` positive floats, oldest first, indexed by date or by day."""
    series = as_numbers(prices.price if isinstance(prices, Run) else prices, "prices")
    if len(series) < least:
        raise ValueError(f"There are {len(series)} prices, too few for this; give {least} or more.")
    if (series.to_numpy() <= 0).any():
        raise ValueError(
            f"prices {first_fault(series, series <= 0)}, and a price must be positive. Give "
            "prices rather than returns or logarithms, or leave that stretch out."
        )
    return series


def as_numbers(values: Any, name: str) -> pd.Series:
    """Return one column of finite floats, in order of time."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if np.ndim(values) != 1:
        shape = f" of shape {np.shape(values)}" if np.ndim(values) else ""
        raise TypeError(
            f"{name} is a {type(values).__name__}{shape}, not one series; give an array, a Series "
            "or one column of a table (bm.read_prices reads a file)."
        )
    series = pd.Series(values).infer_objects()
    if len(series) and series.dtype.kind not in "iuf":
        raise TypeError(f"{name} holds {series.dtype} values; convert them with pd.to_numeric.")
    series = series.astype(float)
    series.index = ordered(series.index, name)
    if not np.isfinite(series.to_numpy()).all():
        raise ValueError(
            f"{name} {first_fault(series, ~np.isfinite(series))}; remove such gaps first, "
            "for example with .dropna()."
        )
    return series


def ordered(index: pd.Index, name: str) -> pd.Index:
    """Return an index of times that only rise. Periods and ``datetime.date`` become timestamps."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type == "date":
        index = pd.DatetimeIndex(index)
    timed = index.dtype.kind in "iufM"
    if timed and not (index.is_monotonic_increasing and index.is_unique):
        at = int(np.argmin(index[1:] > index[:-1]))
        raise ValueError(
            f"{name} is out of order: {label(index[at + 1])} follows {label(index[at])}. Put the "
            "oldest first (.sort_index()), with each day once."
        )
    return index


def first_fault(series: pd.Series, bad: pd.Series) -> str:
    """Name the first bad value and its place: "holds nan at 2001-09-11"."""
    at = int(np.argmax(bad.to_numpy()))
    return f"holds {series.iloc[at]:g} at {label(series.index[at])}"


def label(place: Any) -> str:
    """Write an index label, a date without its midnight."""
    return str(place).removesuffix(" 00:00:00")
