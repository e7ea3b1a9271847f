"""A column of quarters or months that stands beside a column of years."""

from bubblemodel._data.reading.cells import SAMPLE, WIDEST, Row
from bubblemodel._data.reading.numbers import is_number
from bubblemodel._data.reading.periods import is_year, part_of_year, unit_named
from bubblemodel._data.reading.words import FREQUENCY, YEAR, key


def part_columns(rows: list[Row], years: int) -> list[int]:
    """List the columns that hold the quarter or month of a column's years, the finest first."""
    dated = [row for row in rows if is_year(row.text(years))]
    if not dated or len(dated) < sum(is_number(row.text(years)) for row in rows) / 2:
        return []
    above = rows[: rows.index(dated[0])]
    repeated = len({row.text(years) for row in dated}) < len(dated)
    units = {}
    for at in _same_table(above, years, len(dated[0].cells)):
        parts = [part for row in dated if (part := part_of_year(row.text(at)))]
        if len(parts) <= len(dated) / 2:
            continue
        unit = parts[0][1] or header_unit(above, at)
        # Mere numbers under another header could be regions, or the prices.
        header = key(above[-1].text(at)) if above else ""
        divides = abs(at - years) == 1 and (repeated or _counts_on(rows, years, at))
        if unit or header == "period" or (not header and divides):
            units[at] = unit
    return sorted(units, key=lambda at: (units[at] != "month", not units[at], at < years))


def _counts_on(rows: list[Row], years: int, at: int) -> bool:
    """Say whether a column counts 2, 3, 4 in rows that leave out the year."""
    return {"2", "3", "4"} <= {row.text(at) for row in rows if not row.text(years)}


def _same_table(above: list[Row], years: int, width: int) -> range:
    """Return the columns to search for parts: the neighbours, if tables stand side by side."""
    if any(sum(bool(YEAR.fullmatch(key(text))) for text in row.cells) > 1 for row in above):
        return range(max(years - 1, 0), years + 2)
    return range(min(width, WIDEST))


def header_unit(rows: list[Row], at: int) -> str:
    return max((unit_named(row.text(at)) for row in rows), default="")


def with_frequency(rows: list[Row], part: int) -> list[str]:
    """Return a column of parts, with Q or M before each number if its row says which it counts."""
    cells = (cell for row in rows[:SAMPLE] for cell in enumerate(row.cells[:WIDEST]))
    stated = next((at for at, text in cells if FREQUENCY.fullmatch(key(text))), None)
    parts = []
    for row in rows:
        text = row.text(part)
        unit = "" if stated is None else key(row.text(stated))
        counted = text.isdecimal() and unit in ("q", "quarterly", "m", "monthly")
        parts.append(unit[0].upper() + text if counted else text)
    return parts


def joined(years: list[str], parts: list[str]) -> list[str]:
    """Join years and their parts. A year that is written once holds while the parts run on."""
    texts = []
    year = ""
    before: tuple[int, str] | None = None
    for written, text in zip(years, parts, strict=True):
        part = part_of_year(text)
        runs_on = part and before and abs(part[0] - before[0]) == 1
        if written or not runs_on:
            year = written[:4] if is_year(written) else ""
        texts.append(f"{year} {text}".strip() if year else "")
        before = part
    return texts


def is_total(part: str) -> bool:
    """Say whether a row stands for its whole year, as under "Annual" or the US's "M13"."""
    return part in ("M13", "Q05") or not any(map(str.isdecimal, part))
