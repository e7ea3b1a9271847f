"""What the labels of a Series say about time."""

import functools
import re

import numpy as np
import pandas as pd

from bubblemodel._data.doubts import gaps, label
from bubblemodel._data.reading.dates import parse_dates
from bubblemodel._data.reading.spellings import spelling
from bubblemodel._data.reading.words import DATE, key
from bubblemodel._model.params import YEAR

# Years, quarters and weeks, as pandas writes them.
_PERIOD = re.compile(r"(1[7-9]|20)\d\d(-?Q[1-4]|-\d\d-\d\d/\d{4}-\d\d-\d\d)?")
_CONVERT = "convert the index with pd.to_datetime(index, format=...), giving the dates' own format"


def one_level(index: pd.Index) -> pd.Index:
    """Return the level of a MultiIndex that holds the times of one asset."""
    if index.nlevels == 1:
        return index
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    varying = [level for level in levels if level.nunique() > 1] or levels[-1:]
    if len(varying) == 1:
        return varying[0]
    if all(level.dtype.kind in "iu" for level in levels):  # perhaps (year, month)
        dates = _parsed(tuple("-".join(map(str, parts)) for parts in index))
        if dates is not None:
            return dates
    at = next((i for i, v in enumerate(levels) if v.nunique() > 1 and dates_of(v) is None), 0)
    first, second = levels[at].unique()[[0, -1]].tolist()
    raise ValueError(
        f"The index stacks several series, such as {first!r:.60} and {second!r:.60}. Select one, "
        f"as in .xs({first!r:.60}, level={at}), or give each a column with .unstack({at})."
    )


def times_of(index: pd.Index, notes: list[str]) -> pd.Index:
    """Return what puts the rows in order of time: their dates, day numbers or positions."""
    if isinstance(index, pd.RangeIndex) and index.name is None and index.step > 0:
        return index  # an array's, which is the common case
    if index.hasnans:
        raise ValueError(f"Row {index.isna().argmax()} has no date; date it, or remove it.")
    if (dates := dates_of(index)) is not None:
        return dates
    if index.dtype.kind in "fm" or (index.dtype.kind in "iu" and index.name in ("day", "t")):
        return index
    if not index.is_unique:
        raise ValueError(
            f"The label {label(index[index.duplicated()][0])} repeats, as if assets or tables were "
            "stacked. Select one asset, and put its dates in the index."
        )
    # Other whole numbers are left over from before a sort, unless they could be years.
    numbered = index.dtype.kind in "iu" and not _names_dates(index)
    doubtful = not numbered or (len(index) > 1 and 1700 <= index[-1] < index[0] < 2100)
    if len(index) and doubtful:
        odd = next((x for x in index if not spelling(str(x))), index[0])
        notes.append(
            f"the label {label(odd)!r} is not known as a date, so the first row counts as the "
            f"oldest. If the labels are dates, {_CONVERT}."
        )
    return pd.RangeIndex(len(index))


def dates_of(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return the dates that labels stand for, in their order, or None if they are not dates."""
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.empty or index.hasnans or index.dtype.kind == "m":
        return None
    if index.dtype.kind not in "iuf":
        return _parsed(tuple(index))
    low, high = index.min(), index.max()
    if low > 1e8 and high < 5e18:  # Unix time
        unit = ("s", "ms", "us", "ns")[np.searchsorted([1e10, 1e13, 1e16], high)]
        return pd.to_datetime(index, unit=unit)
    # Smaller numbers could be row numbers, so they need a fraction or a name to be dates.
    named = _names_dates(index)
    if low >= 1700 and high < 2200 and (named or (index.to_numpy() % 1).any()):
        return _years(index.to_numpy(float))
    if named and low >= 10_000 and high < 80_000:  # a spreadsheet's serial numbers
        return pd.to_datetime(index, unit="D", origin="1899-12-30")
    dates = _parsed(tuple(index)) if low > 170_000 else None
    if dates is None and named and low > 100 and 80_000 < high < 1e6:  # YYMMDD, in any order
        return _parsed(tuple(f"{n // 10_000:02}-{n // 100 % 100:02}-{n % 100:02}" for n in index))
    return dates


def _names_dates(index: pd.Index) -> bool:
    """Say whether an index's name promises dates. "day" is the name of a run's day numbers."""
    name = key(str(index.name))
    return name == "year" or (name != "day" and bool(DATE.search(name)))


def _years(years: np.ndarray) -> pd.DatetimeIndex:
    """Read years with a fraction, or with the month as hundredths as in 1871.01 and 1871.1."""
    whole, part = np.divmod(years, 1)
    months = np.round(100 * part, 6)
    if np.isin(months, range(1, 13)).all():
        part = (months - 1) / 12
    return pd.to_datetime(whole.astype(int).astype(str)) + pd.to_timedelta(365 * part, "D")


@functools.lru_cache(maxsize=2)  # a plot asks several times about the same labels
def _parsed(labels: tuple) -> pd.DatetimeIndex | None:
    if all(_PERIOD.fullmatch(str(text)) for text in labels):
        return pd.DatetimeIndex([pd.Period(text).start_time for text in map(str, labels)])
    try:
        return parse_dates(labels)
    except ValueError as error:  # whose line number and advice are for files
        problem = str(error).split(": ", 1)[-1].rsplit(";", 1)[0]
        raise ValueError(f"In the index, {problem}; {_CONVERT}.") from None


def timeline(index: pd.Index) -> pd.Index:
    """Return where to draw prices that are in order: at their dates, day numbers or rows."""
    if (dates := dates_of(index)) is not None:
        return dates
    counts = index.dtype.kind in "iuf" and index.is_monotonic_increasing
    return index if counts else pd.RangeIndex(len(index))


def rows_a_year(index: pd.Index) -> float:
    """Return how many rows in order make a year, long gaps aside. Undated rows are trading days."""
    if (dates := dates_of(index)) is None:
        return YEAR
    days, long = gaps(dates)
    if len(days) < 60 and np.median(days) == 1 and dates.day_of_week.max() < 5:
        return YEAR  # too few weekends and holidays to count
    return 365.25 / days[~long].mean()
