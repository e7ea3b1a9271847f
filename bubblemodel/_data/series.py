"""The one door through which prices enter the statistics."""

import inspect
import warnings
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bubblemodel._data.doubts import DOUBTS, label, vetted
from bubblemodel._data.labels import dates_of, kept_labels, times_of
from bubblemodel._data.spacing import spacing
from bubblemodel._model.run import Run

Prices: TypeAlias = Run | pd.Series | np.ndarray | list[float]


def as_prices(prices: Prices, least: int, *, signed: bool = False) -> pd.Series:
    """Return at least ``least`` positive floats, oldest first, under the labels that they had.

    If ``signed``, they may be zero or negative too. All doubts make one warning. Neither the result
    nor a part of it is doubted again.
    """
    notes: list[str] = []
    if isinstance(prices, Run):
        series = pd.Series(prices.price)
    else:
        series = as_numbers(prices, "prices")
        times = times_of(series.index, [] if "labels" in series.attrs.get("doubts", ()) else notes)
        series = vetted(series, notes, times=times, signed=signed)
    if len(series) < least:
        hint = " Slice prices that are newest first as [later:earlier]." * series.empty
        raise ValueError(
            f"There are {len(series)} prices, too few for this; give {least} or more.{hint}"
        )
    warn(notes)
    series.attrs["doubts"] = (*DOUBTS, "labels")
    return series


def daily_prices(prices: Prices) -> pd.Series:
    """Return prices that can be set beside the model's runs: from 500 to 100,000 daily ones."""
    series = as_prices(prices, 2)
    dates = dates_of(series.index)
    if dates is not None and (step := spacing(dates)) != "daily":
        raise ValueError(
            f"The prices are {step}, but the model's step is a day; give daily closes."
        )
    if len(series) > 100_000:
        raise ValueError(
            f"{len(series):,} prices are over the limit of 100,000; take a part of them."
        )
    return as_prices(series, 500)


def as_numbers(values: Any, name: str) -> pd.Series:
    """Return one column of finite floats, in the order given."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if np.ndim(values) != 1:
        shape = f" of shape {np.shape(values)}" if np.ndim(values) else ""
        raise TypeError(
            f"{name} is a {type(values).__name__}{shape}, not one series; give an array, a Series, "
            "or one column of a table whose index holds the dates (.set_index puts them there). "
            "bm.read_prices reads a file."
        )
    series = pd.Series(values).infer_objects()
    if len(series) and series.dtype.kind not in "iuf":
        raise TypeError(
            f"{name} holds {series.dtype} values, such as {series.iloc[0]!r:.60}. bm.read_prices "
            "reads a file's headers, currency signs and decimal commas; pd.to_numeric is safe only "
            "for plain numbers with a decimal point."
        )
    series = series.astype(float).set_axis(kept_labels(series.index))
    series.attrs = getattr(values, "attrs", {})
    if len(bad := np.flatnonzero(~np.isfinite(series.to_numpy()))):
        raise ValueError(
            f"{name} holds {series.iloc[bad[0]]:g} at {label(series.index[bad[0]])}; leave out "
            "the days without a value, as .dropna() does, rather than fill them."
        )
    return series


def warn(notes: list[str]) -> None:
    """Make one warning of any doubts, at the user's own line."""
    if notes:
        level, frame = 1, inspect.currentframe()
        while frame and frame.f_globals.get("__name__", "").startswith("bubblemodel."):
            level, frame = level + 1, frame.f_back
        warnings.warn("Check the prices: " + " Also, ".join(notes), stacklevel=level)
