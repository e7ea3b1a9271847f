"""Rows of cells from a text file, whatever its encoding and separator."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator

import charset_normalizer

from bubblemodel._data.reading import words
from bubblemodel._data.reading.cells import SAMPLE, Cell, Grid, Row
from bubblemodel._data.reading.numbers import is_number
from bubblemodel._data.reading.periods import may_be_period
from bubblemodel._data.reading.spellings import spelling

MAX_LINES = 1_000_000
_ONE_BYTE = ["cp1250", "cp1251", "cp1253", "cp1254", "iso8859_2", "iso8859_7"]
_PAGES = [*_ONE_BYTE, "cp932", "gb18030", "cp949", "cp950"]
_SEPARATORS = ("\t", ";", "|", ",", "  ", " ")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x00\x1a]|^ï»¿")
# How spreadsheets shield a cell from conversion, and a code or time that was saved as a float.
_WRAPPED = re.compile(r"""="(.*)"|'([^']*)'?|(\d{5,}|0)\.0""")


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or a legacy code page."""
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32" if b"\0\0" in data[:4] else "utf-16", "replace")
    if max(even, odd) > len(data[:400]) / 4:
        width = 32 if min(even, odd) > len(data[:400]) / 8 else 16
        return data.decode(f"utf-{width}-{'be' if even > odd else 'le'}", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode(_code_page(data), "replace")


def _code_page(data: bytes) -> str:
    """Pick the encoding that makes sense of the most cells: a header is too short to guess from."""
    foreign = (line[:500] for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(itertools.islice(foreign, 50))
    guesses = [m.encoding for m in charset_normalizer.from_bytes(sample, cp_isolation=_PAGES)]
    likeliest = sorted(guesses + _PAGES, key=lambda page: page not in _ONE_BYTE)

    def sense(page: str) -> int:
        cells = re.split(r'[,;|\t"\n]', sample.decode(page, "replace"))
        texts = [cell.strip() for cell in cells if not cell.isascii() and "\ufffd" not in cell]
        return sum(3 if is_number(cell) or spelling(cell) else words.sense(cell) for cell in texts)

    return max(["cp1252", *likeliest, "mac_roman", "cp850", "utf-8"], key=sense)


def split(text: str, date_format: str | None) -> Grid:
    """Split text at the separator it declares, or else at the first that sets dates apart."""
    text = _INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise ValueError(f"it has over {MAX_LINES:,} lines; save only the prices you need.")
    if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*\n', text, re.I):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text, date_format)
    rows = list(_rows(text, separator))
    last = Cell(text.count("\n") + 1, text.rpartition("\n")[2])
    if last.text.count('"') % 2 and text.count('"') % 2:
        raise last.error("is cut off within quotation marks; download the file again.")
    return Grid(rows, separator[0], open_ended=bool(last.text))


def _separator(text: str, form: str | None) -> str:
    lines = list(itertools.islice(filter(str.strip, io.StringIO(text[:2_000_000])), SAMPLE))
    rows = {separator: _leading_cells(lines, separator) for separator in _SEPARATORS}
    dated = {s: sum(any(spelling(c, form) for c in row) for row in rows[s]) for s in rows}
    if max(dated.values()) < len(lines) / 2:  # Time runs across the file, or is told in periods.
        for separator in rows:
            cells = itertools.chain.from_iterable(rows[separator])
            dated[separator] = sum(bool(spelling(c, form)) or may_be_period(c) for c in cells)
    return next(s for s, count in dated.items() if 2 * count >= max(dated.values()))


def _leading_cells(lines: list[str], separator: str) -> list[list[str]]:
    """Split lines on trial. A cell that holds a surer separator, as Jan-75;50 does, is no date."""
    rows = (row.cells[:20] for line in lines for row in _rows(line[:2000], separator))
    surer = {"\t", ";", "|"} - {separator}
    return [[cell for cell in cells if surer.isdisjoint(cell)] for cells in rows if len(cells) > 1]


def _rows(text: str, separator: str) -> Iterator[Row]:
    if separator[0] == " ":
        # Columns aligned with runs of spaces may hold single spaces, as in "Adj Close".
        text = "\n".join(re.sub(separator + "+", "\t", line.strip()) for line in text.split("\n"))
        separator = "\t"
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    unclosed = "opens a quotation mark that runs into the rows below; close or remove it."
    try:
        for cells in reader:
            for cell in cells if reader.line_num > line else ():
                first, _, swallowed = cell.partition("\n")
                pieces = swallowed.replace('"', "").replace("\n", separator).split(separator)
                if separator in swallowed and any(map(spelling, pieces)):
                    raise Cell(line, first).error(unclosed)
            if any(trimmed := [_trim(cell) for cell in cells]):
                yield Row(line, trimmed)
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(f"line {line}: a cell is too long to read, or it {unclosed}") from None


def _trim(cell: str) -> str:
    wrapped = _WRAPPED.fullmatch(cell := cell.strip())
    return "".join(wrapped.groups("")).strip() if wrapped else cell
