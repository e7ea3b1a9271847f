"""What the labels of a Series say about time."""

import functools
import re

import numpy as np
import pandas as pd

from bubblemodel._data.doubts import gaps, label
from bubblemodel._data.reading.cells import SAMPLE, Cell
from bubblemodel._data.reading.dates import read_dates
from bubblemodel._data.reading.periods import is_year, part_of_year, read_periods, unit_named
from bubblemodel._data.reading.spellings import STAMP, spelling
from bubblemodel._data.reading.words import DATE, key, names_time
from bubblemodel._data.spacing import spacing
from bubblemodel._model.params import YEAR

_WEEK = re.compile(r"\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d")  # as pandas writes one
_CONVERT = (
    "convert the index with pd.to_datetime(index, format=...), giving the dates' own format, or "
    "write quarters as 1975Q1"
)


def kept_labels(index: pd.Index) -> pd.Index:
    """Return the labels for results: one level, with periods and ``date`` objects as timestamps."""
    index = index if index.nlevels == 1 else _one_level(index)
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    return pd.DatetimeIndex(index) if index.inferred_type == "date" else index


def _one_level(index: pd.Index) -> pd.Index:
    """Return the level of a MultiIndex that holds the times of one asset."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    varying = [level for level in levels if level.nunique() > 1] or levels[-1:]
    if (dates := _joined(levels)) is not None:
        return dates
    # Years or row numbers add nothing to dates that never repeat.
    uncounted = [level for level in varying if level.dtype.kind not in "iu"]
    if len(varying) == 1 or (len(uncounted) == 1 and uncounted[0].is_unique):
        return (uncounted or varying)[0]
    at = next((i for i, v in enumerate(levels) if v.nunique() > 1 and dates_of(v) is None), 0)
    first, second = levels[at].unique()[[0, -1]].tolist()
    raise ValueError(
        f"The index stacks several series, such as {first!r:.60} and {second!r:.60}. Select one, "
        f"as in .xs({first!r:.60}, level={at}), or give each a column with .unstack({at})."
    )


def _joined(levels: list[pd.Index]) -> pd.DatetimeIndex | None:
    """Date levels of years and of quarters or months, in either order, or of year, month, day."""
    if max(level.nunique() for level in levels) > 400:  # more than there are years
        return None
    years = [level for level in levels if all(is_year(str(x)) for x in level.unique())]
    if len(years) != 1:
        return None
    others = [level for level in levels if level is not years[0] and level.nunique() > 1]
    if len(others) == 1 and all(part_of_year(str(x)) for x in others[0].unique()):
        texts = tuple(f"{year} {part}" for year, part in zip(years[0], others[0], strict=True))
        return _parsed(texts, unit=unit_named(str(others[0].name)))
    numbers = [level for level in levels if level.dtype.kind in "iu"]
    if len(numbers) == 3 and all(level.dtype.kind in "iu" for level in others):
        return _parsed(tuple("{}-{}-{}".format(*row) for row in zip(*numbers, strict=True)))
    return None


def times_of(index: pd.Index, notes: list[str]) -> pd.Index:
    """Return what puts the rows in order of time: their dates, day numbers or positions."""
    if index.name is None and index.dtype.kind in "iu" and _could_be_years(index):
        notes.append(
            f"the labels {index[0]} to {index[-1]} count as trading days. If they are years, say "
            "so with .rename_axis('year'); if not, with .rename_axis('day')."
        )
    if isinstance(index, pd.RangeIndex) and index.name is None and index.step > 0:
        return index  # an array's, which is the common case
    if index.hasnans:
        raise ValueError(f"Row {index.isna().argmax()} has no date; date it, or remove it.")
    if (dates := dates_of(index)) is not None:
        if dates is not index and _ambiguous(index):
            notes.append(
                f"labels such as {label(index[0])!r} could count quarters, months or days, and "
                f"were read as {spacing(dates)}, from {label(dates[0])}. Write them as 1975Q1, "
                "1975M01 or 1975-01-31 to say which."
            )
        return dates
    if index.dtype.kind in "fm" or (index.dtype.kind in "iu" and index.name in ("day", "t")):
        return index
    if not index.is_unique:
        raise ValueError(
            f"The label {label(index[index.duplicated()][0])} repeats, as if assets or tables were "
            "stacked. Select one asset, and put its dates in the index."
        )
    if index.dtype.kind not in "iu" or _names_dates(index):
        doubtful = len(index) > 0
    elif index.name is None:  # left over from before a sort, unless they could be years
        doubtful = len(index) > 1 and 1700 <= index[-1] < index[0] < 2100
    else:
        doubtful = not index.is_monotonic_increasing
    if doubtful:
        odd = next((x for x in index if not spelling(str(x))), index[0])
        notes.append(
            f"the label {label(odd)!r} is not known as a date, so the first row counts as the "
            f"oldest. If the labels are dates, {_CONVERT}. Numbers first need any leading zero "
            "back, as from .astype(str).str.zfill(8) for eight digits."
        )
    return pd.RangeIndex(len(index))


def _ambiguous(index: pd.Index) -> bool:
    doubts: list[str] = []
    read_periods(map(str, index[:SAMPLE]), doubts)
    return bool(doubts)


def _could_be_years(index: pd.Index) -> bool:
    return len(index) > 1 and index.is_monotonic_increasing and 1700 <= index[0] < index[-1] < 2100


def dates_of(index: pd.Index) -> pd.DatetimeIndex | None:
    """Return the dates that labels stand for, in their order, or None if they are not dates."""
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.empty or index.hasnans or index.dtype.kind == "m":
        return None
    named = _names_dates(index)
    if index.dtype.kind not in "iuf":
        return _parsed(tuple(map(str, index)), named)
    low, high = index.min(), index.max()
    if low > 1e8 and high < 5e18 and not all(STAMP.fullmatch(str(n)) for n in index):
        unit = ("s", "ms", "us", "ns")[np.searchsorted([1e10, 1e13, 1e16], high)]
        return pd.to_datetime(index, unit=unit)  # Unix time
    # Smaller numbers could be row numbers, so they need a pattern, fraction or name to be dates.
    if 1700 <= low <= high < 210_000 and len(index) < 5000 and index.name not in ("day", "t"):
        texts = tuple(str(n).removesuffix(".0") for n in index)
        if not any(map(is_year, texts)) and read_periods(texts, []):
            return _parsed(texts, named)
    if low >= 1700 and high < 2200 and (named or (index.to_numpy() % 1).any()):
        months = _parsed(tuple(map(str, index)), True)  # as in 1871.01 and 1871.1
        whole, part = np.divmod(index.to_numpy(float), 1)
        years = pd.to_datetime(whole.astype(int).astype(str))
        return years + pd.to_timedelta(365 * part, "D") if months is None else months
    if low < (100 if named else 170_000):
        return None
    width = 6 if high > 80_000 else 0  # Beyond a spreadsheet's serials, 10311 is 010311.
    return _parsed(tuple(str(n).removesuffix(".0").zfill(width) for n in index), named)


def _names_dates(index: pd.Index) -> bool:
    """Say whether an index's name promises dates. "day" is the name of a run's day numbers."""
    name = key(str(index.name))
    return name != "day" and (names_time(name) or bool(DATE.search(name)))


@functools.lru_cache(maxsize=2)  # a plot asks several times about the same labels
def _parsed(
    texts: tuple[str, ...], counted: bool = False, unit: str = ""
) -> pd.DatetimeIndex | None:
    """Read labels as a file's dates, if all look like one. Bare numbers do only if ``counted``."""
    if all(map(_WEEK.fullmatch, texts)):
        return pd.DatetimeIndex([text[:10] for text in texts])
    periods = read_periods(texts, [], unit)
    texts = tuple(periods.get(text, text) for text in texts)
    dated = ((spelled := spelling(text)) and (counted or not spelled.counted) for text in texts)
    if not (all(dated) or all(map(STAMP.fullmatch, texts))):
        return None
    try:
        return read_dates([Cell(0, text) for text in texts], None, [])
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
