"""Rows of cells from an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

import xlrd  # type: ignore[import-untyped]
from python_calamine import CalamineWorkbook, SheetTypeEnum

from bubblemodel._checks import choice
from bubblemodel._data.reading.axis import find_axis
from bubblemodel._data.reading.cells import Grid, Row, Stored, Stored1904

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MAX_CELLS = 20_000_000
# Excel's mark and OpenDocument's. Joined in one pattern, they would take far longer to find.
_FROM_1904 = re.compile(rb'date1904="(?:1|true)"'), re.compile(rb'null-date [^<>]*"1904-')


def read_workbook(data: bytes, sheet: str | None, max_bytes: int) -> Grid:
    """Return the sheet named, or else the only one with dated numbers."""
    try:
        sheets = dict(_zipped(data, max_bytes) if data.startswith(b"PK") else _xls(data))
    except MemoryError as error:
        raise ValueError(f"{error}; save only the prices you need, as .csv.") from None
    except Exception as error:  # A damaged file raises whatever its parser stumbles on.
        raise ValueError(
            f"it can't be opened as a spreadsheet ({error}); unpack it if it is a zip archive, "
            "remove its password, or save it again as .xlsx or .csv."
        ) from None
    if sheet is not None:
        return Grid(sheets[choice("sheet", sheet, list(sheets))])
    filled = [name for name, rows in sheets.items() if rows]
    dated = [name for name in filled if _is_dated(sheets[name])] or filled
    if len(dated) > 1:
        raise ValueError(
            f"the sheets {dated} could all hold prices; name yours: sheet={dated[0]!r} would take "
            "the first."
        )
    return Grid(sheets[dated[0]] if dated else [])


def _is_dated(rows: list[Row]) -> bool:
    return find_axis(Grid(rows), None, None, []).start() is not None


def _zipped(data: bytes, max_bytes: int) -> Iterator[tuple[str, list[Row]]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > max_bytes:
            raise MemoryError(f"it unpacks to over {max_bytes // 10**6} MB")
        parts = map(archive.read, archive.namelist())
        from_1904 = any(mark.search(part) for part in parts for mark in _FROM_1904)
    book, area = CalamineWorkbook.from_filelike(io.BytesIO(data)), 0
    for name in (s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet):
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
        if (area := area + (sheet.total_height + 1) * (sheet.total_width + 1)) > MAX_CELLS:
            raise MemoryError(f"its sheets span over {MAX_CELLS:,} cells")
        yield name, _rows(sheet.to_python(skip_empty_area=False), from_1904)


def _xls(data: bytes) -> Iterator[tuple[str, list[Row]]]:
    """Read the old format with xlrd, which opens workbooks that calamine finds malformed."""

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 10**6:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment if cell.value >= 1 else moment.time()
        return "" if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN) else cell.value

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    for sheet in book:
        yield sheet.name, _rows((map(value, row) for row in sheet), book.datemode == 1)


def _rows(values: Iterable[Iterable[object]], from_1904: bool) -> list[Row]:
    def text(value: object) -> str:
        if type(value) in (int, float):
            return (Stored1904 if from_1904 else Stored)(repr(value).removesuffix(".0"))
        return str(value).strip().removesuffix(" 00:00:00")

    rows = (Row(line, list(map(text, row))) for line, row in enumerate(values, 1))
    return [row for row in rows if any(row.cells)]
