"""Which column holds the prices and, in a long table, which rows."""

import itertools
import re
from collections.abc import Iterable

import pandas as pd

from bubblemodel._data.reading.cells import SAMPLE
from bubblemodel._data.reading.numbers import is_missing, is_number
from bubblemodel._data.reading.periods import is_year, part_of_year
from bubblemodel._data.reading.spellings import spelling
from bubblemodel._data.reading.table import Column, Table
from bubblemodel._data.reading.words import TICKER, Kind, asset, key


def _listed(names: Iterable[str]) -> str:
    shown = [f"{name!r:.60}" for name in names]
    return ", ".join(shown[:12]) + (f" and {len(shown) - 12} more" if len(shown) > 12 else "")


def _sample(table: Table, column: Column) -> list[str]:
    """Return the first cells of a column that have content, from dated rows."""
    filled = (row for row in table.body if not is_missing(row.text(column.position)))
    dated = (row for row in filled if any(spelling(row.text(date)) for date in table.dates))
    return [row.text(column.position) for row in itertools.islice(dated, 20)]


def _close_of_candle(table: Table, columns: list[Column]) -> Column | None:
    """Find four neighbours that behave as open, high, low and close, and return the close."""
    rows = [(s, row) for row in table.body[:SAMPLE] if (s := spelling(row.text(table.dates[0])))]
    newest_first = 2 * sum(a > b for (a, _), (b, _) in itertools.pairwise(rows)) >= len(rows)
    texts = pd.DataFrame([r.text(c.position).replace(",", ".") for c in columns] for _, r in rows)
    values = texts.apply(pd.to_numeric, errors="coerce")[:: -1 if newest_first else 1]
    for start in range(min(len(columns) - 3, 12)):
        four = values.iloc[:, start : start + 4].dropna()
        low, *inner, high = four.mean().sort_values().index
        bounded = four.ge(four[low], axis=0) & four.le(four[high], axis=0)
        if bounded.all(axis=None) and (four[high] / four[low]).median() < 1.5:
            # The close usually stands later, but it is the one that the next open follows.
            a, b = sorted(inner)
            gaps = [(four[x] - four[y].shift()).abs().mean() for x, y in ((b, a), (a, b))]
            return columns[a if gaps[0] < 0.8 * gaps[1] else b]
    return None


def _best(table: Table, columns: list[Column], asked: bool, ticker: str) -> Column:
    filled = [(column, cells) for column in columns if (cells := _sample(table, column))]
    usable = [c for c, cells in filled if c.kind <= Kind.PRICE or any(map(is_number, cells))]
    if asked and len(columns) == 1:
        return columns[0]
    best = min((column.kind for column in usable), default=Kind.NO_PRICE)
    if not columns:
        raise ValueError("there are dates, but no column of prices beside them; add one.")
    if best == Kind.NO_PRICE:
        raise ValueError(
            f"none of the columns {_listed(column.name for column in columns)} looks like prices. "
            "Give prices, not returns or volumes, or pass column= if one does hold prices."
        )
    if best > Kind.PRICE and (empty := [c.name for c in columns if c.kind <= Kind.PRICE]):
        raise ValueError(f"{_listed(empty)} holds no prices; pass column= with another name.")
    # Beside an unknown label, "LOW" or "OPEN" may be a ticker too.
    worst = best if best <= Kind.PRICE else Kind.DURING_DAY
    rivals = [column for column in usable if column.kind <= worst]
    closes = [column for column in usable if column.kind <= Kind.CLOSE]
    if len(rivals) == 1 and len({asset(column.name) for column in closes} - {""}) > 1:
        rivals = closes
    if len(rivals) > 1:
        close = rivals[0] if best <= Kind.PRICE else _close_of_candle(table, rivals)
        if close:
            mend = f"Name the one with the closes, as in column={close.name + ticker!r}."
        else:
            first = rivals[0].name + ticker
            mend = f"Nothing says which, so name yours: column={first!r} would take the first."
        names = _listed(column.name + ticker for column in rivals)
        raise ValueError(f"several columns could hold the prices: {names}. {mend}")
    return rivals[0]


def _matching(table: Table, wanted: str) -> list[Column]:
    """Return the columns that go by a name, exactly if any does, or else loosely."""
    loose = (
        column
        for column in table.columns
        if key(wanted) in map(key, (column.name, *column.labels, " ".join(column.labels[::-1])))
    )
    return [column for column in table.columns if column.name == wanted] or list(loose)


def _tickers(table: Table) -> tuple[int, list[str]]:
    """Find the column that tells the assets of a long table apart, and list them."""
    date = table.dates[0]
    labelled = [c for c in table.columns if TICKER.search(key(c.name)) and c.kind == Kind.UNKNOWN]
    for column in labelled or table.columns:
        sample = _sample(table, column)
        numeric = not labelled and any(map(is_number, sample))
        if numeric and not (column.kind == Kind.UNKNOWN and all(map(str.isdecimal, sample))):
            continue
        rows = (row for row in table.body if row.text(column.position))
        pairs = {(day, r.text(column.position)) for r in rows if (day := spelling(r.text(date)))}
        names, days = sorted({name for _, name in pairs}), len(dict(pairs))
        # Whole numbers are codes only if they recur, and many days have several.
        stacked = len(pairs) >= max(1.2 * days, 2 * len(names)) if numeric else len(pairs) > days
        if labelled or stacked:
            return column.position, names
    return 0, []


def _divide_years(table: Table, names: list[str]) -> bool:
    """Say whether names such as 1, S01 or Jan-Mar stand beside years, and could be their parts."""
    yearly = any(is_year(row.text(table.dates[0])) for row in table.body[:SAMPLE])
    numbered = [re.search(r"\d", name) or part_of_year(name.partition("-")[0]) for name in names]
    return yearly and all(numbered)


def _split(table: Table, wanted: str, tickers: list[str]) -> tuple[str | None, str | None]:
    """Split a name such as "Close MSFT" into a column and a ticker, either of which may lack."""
    if not _matching(table, wanted):
        for ticker in sorted(tickers, key=lambda name: (name not in wanted, -len(name))):
            rest = f" {key(wanted)} ".replace(f" {key(ticker)} ", " ", 1).strip()
            if rest != key(wanted) and (not rest or _matching(table, rest)):
                return rest or None, ticker
    return wanted, None


def choose(table: Table, wanted: str | None) -> tuple[Table, Column]:
    """Return the table without the rows of other assets, and its price column."""
    position, tickers = _tickers(table)
    wanted, ticker = (None, None) if wanted is None else _split(table, wanted, tickers)
    columns = [c for c in table.columns if not tickers or c.position != position]
    if wanted is not None and not (columns := _matching(table, wanted)):
        names = _listed([*(column.name for column in table.columns), *tickers])
        raise ValueError(f"column = {wanted!r:.60} is unknown; choose one of {names}.")
    if len(tickers) > 1 and ticker is None:
        example = f"{wanted} {tickers[0]}" if wanted else tickers[0]
        mend = f"Name one, as in column={example!r}."
        if _divide_years(table, tickers):
            mend += " If they are parts of a year, number them under the header Quarter or Month."
        raise ValueError(f"it holds several assets: {_listed(tickers)}. {mend}")
    if ticker is not None:
        others = set(tickers) - {ticker}
        table = table._replace(body=[r for r in table.body if r.text(position) not in others])
    suffix = f" {ticker}" if len(tickers) > 1 else ""
    column = _best(table, columns, wanted is not None, suffix)
    return table, column._replace(name=column.name + suffix)
