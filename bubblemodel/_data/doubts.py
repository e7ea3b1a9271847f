"""The one set of checks on prices, whether they come from a file or from memory."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from bubblemodel._data.spacing import spacing

Place = Callable[[int], str]  # names a row in a message
ADD_OFFSETS = "Write each time with its offset from UTC, as in 2023-11-05 01:00-05:00."


def label(place: object) -> str:
    """Write an index label, a date without its midnight."""
    midnight = isinstance(place, pd.Timestamp) and place == place.normalize()
    return f"{place:%Y-%m-%d}" if midnight else f"{place!s:.60}"


def vetted(
    prices: pd.Series,
    notes: list[str],
    lines: Sequence[int] | None = None,
    times: pd.Index | None = None,
    signed: bool = False,
) -> pd.Series:
    """Return positive prices, oldest first and each day once, and add any doubts to ``notes``.

    ``lines`` are the prices' lines in a file, and ``times`` their times if the index isn't.
    ``attrs["doubts"]`` of the result keeps a doubt from being raised again for it or a part of it.
    ``signed`` lets values of zero or less through.
    """

    def place(row: int) -> str:
        return label(prices.index[row]) + ("" if lines is None else f" (line {lines[row]})")

    if not signed:
        _check_positive(prices.to_numpy(), place, in_file=lines is not None)
    times = prices.index if times is None else times
    rows = in_order(times, prices.to_numpy(), place)
    moved = not (times.is_monotonic_increasing and times.is_unique)
    result, times = (prices.iloc[rows], times[rows]) if moved else (prices.copy(), times)
    values, said = result.to_numpy(), prices.attrs.get("doubts", ())
    dates = times.tz_localize(None) if isinstance(times, pd.DatetimeIndex) else None
    if signed and (values <= 0).any():
        said = (*said, "leaps", "stillness")  # these two judge ratios, which need positive values
    if len(values) > 1 and np.ptp(values):  # the statistics have their own word for a constant
        for kind, find in DOUBTS.items():
            if kind not in said and (doubt := find(values, dates, lambda i: place(rows[i]))):
                notes.append(doubt)
                result.attrs["doubts"] = said = (*said, kind)
    return result


def in_order(times: pd.Index, values: np.ndarray, place: Place) -> np.ndarray:
    """Return the first row of each time, oldest first. Repeats must agree in ``values``."""
    if times.is_monotonic_increasing and times.is_unique:
        return np.arange(len(times))
    same_time = times.factorize(sort=True)[0]
    _, firsts = np.unique(same_time, return_index=True)
    earlier = firsts[same_time]
    agree = (values == values[earlier]) | (np.isnan(values) & np.isnan(values[earlier]))
    if len(clashes := np.unique(np.nonzero(~agree)[0])):
        row = clashes[0]
        hourly = isinstance(times, pd.DatetimeIndex) and times.hour.nunique() > 1
        clocks = f" Or did the clocks go back? {ADD_OFFSETS}" if hourly else ""
        raise ValueError(
            f"{values[row]} is a second price for {place(row)}, after {values[earlier[row]]}; "
            f"{len(clashes)} of the rows clash so. If several assets are stacked, select one by "
            f"its ticker, or keep only its rows. If not, remove the rows that are wrong.{clocks}"
        )
    return firsts


def _check_positive(values: np.ndarray, place: Place, in_file: bool) -> None:
    bad = np.flatnonzero(values <= 0)
    if len(bad):
        returns = np.mean(values < 0) > 0.2 and np.median(np.abs(values)) < 20
        mend = (
            "This looks like returns or logarithms; give the prices themselves."
            if returns
            else "Correct the row, or use only the prices before or after it."
        )
        more = f", and {len(bad) - 1} more are not" * (len(bad) > 1)
        reading = "read it with signed=True, and " if in_file else ""
        raise ValueError(
            f"{values[bad[0]]:g} at {place(bad[0])} is not a positive price{more}; prices must be "
            f"positive to have returns. {mend} If it is a spread or the like, {reading}test it "
            "with psy_test(..., log=False)."
        )


def _is_slip(moves: np.ndarray, day: int) -> bool:
    """Tell a change of scale from a crash by the calm around it, and by a round ratio."""
    size = abs(moves[day])
    around = np.abs(np.r_[moves[max(day - 20, 0) : day], moves[day + 1 : day + 21]])
    if len(around) < 5:
        return size > np.log(50)
    usual = np.sort(around)[int(0.9 * (len(around) - 1))]
    fall, calm = moves[day] < 0, usual < 0.05
    # Where prices swing widely, only a close match counts, and not 3:2. A doubling is often news.
    splits = np.log([3, 4] + [2] * int(fall) + [1.5] * int(fall and calm))
    like_split = size > np.log(4.5) or np.abs(size - splits).min() < (0.1 if calm else 0.04)
    return size > (6 if like_split and usual < 0.1 else 25) * usual


def _slips(values: np.ndarray, dates: pd.DatetimeIndex | None, place: Place) -> str:
    logs = np.log(values)
    moves = np.diff(logs)
    large = np.abs(moves) > 0.05
    if len(values) > 100 and large.mean() > 0.4 and not 0.9 < np.median(values) < 1.1:
        # Twenty steps take a price several times as far as one, but they don't take a zigzag.
        near, far = (np.quantile(np.abs(logs[k:] - logs[:-k]), 0.8) for k in (1, 20))
        if far < 1.3 * near:
            return (
                f"the price leaps back and forth from {place(int(large.argmax()) + 1)} on, as if "
                "assets were mixed or the rows shuffled. Select one asset, indexed by its dates."
            )
    days = [day + 1 for day in np.flatnonzero(abs(moves) > 0.35).tolist() if _is_slip(moves, day)]
    if not days:
        return ""
    more = f" ({len(days)} such leaps, the last at {place(days[-1])})" * (len(days) > 1)
    return (
        f"the price leaps from {values[days[0] - 1]:g} to {values[days[0]]:g} at {place(days[0])}"
        f"{more}, like an unadjusted split, a wrong unit or another asset. Unless the move is "
        "real, use the adjusted closes of one asset, all in one unit."
    )


def gaps(dates: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """Return the days between rising dates, and which are too long for a holiday."""
    days = (dates[1:] - dates[:-1]).to_numpy() / np.timedelta64(1, "D")
    return days, days > max(21, 2.5 * np.median(days))


def _holes(values: np.ndarray, dates: pd.DatetimeIndex | None, place: Place) -> str:
    if dates is None:
        return ""
    days, long = gaps(dates)
    if np.median(days) < 5 and np.sum(days >= 7) > 5:
        sparse = np.flatnonzero(pd.Series(days).rolling(11, center=True).median() >= 7)
        if len(sparse):
            return (
                f"the prices lie a week or more apart around {place(sparse[0])}, and last around "
                f"{place(sparse[-1])}, but closer elsewhere; keep a part with one spacing."
            )
    if not long.any():
        return ""
    row = int(days.argmax())
    return (
        f"a gap of {days[row]:.0f} days, from {place(row)} to {place(row + 1)}, is no holiday"
        + f" (the longest of {long.sum()})" * bool(long.sum() > 1)
        + ". Get the missing prices, or use only a stretch without gaps."
    )


def _weekends(values: np.ndarray, dates: pd.DatetimeIndex | None, place: Place) -> str:
    if dates is None or (weekday := dates.day_of_week.to_numpy()[1:-1]).max(initial=0) < 5:
        return ""
    if spacing(dates) not in ("intraday", "daily"):
        return ""
    moves = np.diff(values)
    # Filled from the day before, from the day after, or roughly along a line between the two.
    fills = moves[:-1] == 0, moves[1:] == 0, abs(np.diff(moves)) < 0.1 * abs(moves[1:])
    for filled in fills:
        for names, first in (("Saturdays and Sundays", 5), ("Fridays and Saturdays", 4)):
            closed = (weekday == first) | (weekday == first + 1)
            if 4 <= closed.sum() < len(closed) and filled[closed].mean() > 0.9 > filled.mean():
                return (
                    f"the {names} look filled in, from {place(int(closed.argmax()) + 1)} on, which "
                    "lowers the volatility and fakes a weekly rhythm. Drop those days."
                )
    return ""


def _stillness(values: np.ndarray, dates: pd.DatetimeIndex | None, place: Place) -> str:
    if len(values) < 30:
        return ""
    moves, ranked = np.diff(values), np.sort(values)
    low, high = ranked[[len(values) // 20, -1 - len(values) // 20]]
    span = f"from {place(0)} to {place(len(moves))}"
    if np.mean(moves == 0) > 0.5:
        return (
            f"the price is stale or pegged: {np.mean(moves == 0):.0%} of its returns are zero, the "
            f"first at {place(int(np.argmax(moves == 0)) + 1)}, so its statistics mean little. Use "
            "a stretch or an asset that trades freely."
        )
    # A price stays near its last value, whereas a gross return starts afresh from 1 every day.
    near_one = abs(values.mean() - 1) < 0.5 * (high - low) < 0.5
    if near_one and moves.var() > (1.2 + 12 / len(values)) * values.var():
        return (
            f"the values hover around 1 {span}, like gross returns or a pegged price. If they are "
            "returns, compound them with .cumprod(), oldest first."
        )
    narrow = high < 1.02 * low and (dates is None or (dates[-1] - dates[0]).days > 240)
    if len(values) > 240 and (narrow or np.count_nonzero(np.diff(ranked)) < 10):
        return (
            f"the price looks pegged between {low:g} and {high:g} {span}, so its statistics mean "
            "little. Use a stretch or an asset that trades freely."
        )
    return ""


DOUBTS = {"leaps": _slips, "gaps": _holes, "weekends": _weekends, "stillness": _stillness}
