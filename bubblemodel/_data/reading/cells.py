"""The types that the stages of reading share."""

from typing import NamedTuple, Self

SAMPLE = 300  # rows, not counting empty ones, within which the table must start
WIDEST = 1000  # columns that are searched for dates


class Stored(str):
    """A number that a spreadsheet stores as one, so that its point is surely a decimal point."""


class Stored1904(Stored):
    """The same in a workbook that counts its days from 1904."""


class Period(str):
    """A label as written, with the year and first month that its column shows it to mean."""

    year: int
    month: int

    def __new__(cls, text: str, year: int, month: int) -> Self:
        period = super().__new__(cls, text)
        period.year = year
        period.month = month
        return period


class Cell(NamedTuple):
    """A cell's text and its line in the file."""

    line: int
    text: str

    def error(self, problem: str) -> ValueError:
        """Return an error that starts with this cell's line and text."""
        return ValueError(f"line {self.line}: {self.text!r:.80} {problem}")


class Row(NamedTuple):
    """A row's trimmed cells and its line in the file."""

    line: int
    cells: list[str]

    def text(self, column: int) -> str:
        """Return a cell's text, which is empty beyond the row's end."""
        return self.cells[column] if column < len(self.cells) else ""

    def cell(self, column: int) -> Cell:
        return Cell(self.line, self.text(column))

    def misfit(self, width: int, separator: str) -> ValueError:
        """Return the error for a row whose cells have slipped."""
        return Cell(self.line, separator.join(self.cells)).error(
            f"has {len(self.cells)} cells where the table has {width} columns; put quotation marks "
            f"around any number or label that contains {separator!r}."
        )


class Grid(NamedTuple):
    """The rows of a file that aren't empty."""

    rows: list[Row]
    separator: str = ""  # empty for a spreadsheet
    open_ended: bool = False  # no line break follows the last row
    turned: bool = False  # the rows are the file's columns
