"""Numbers as people write them: decimal commas, thousands marks, currency signs."""

import itertools
import math
import re
from collections.abc import Iterable

from bubblemodel._data.reading.cells import Cell, Stored

_MISSING = re.compile(
    r"[-–—.?]*|#?n[./]?[adv]\.?(?: n/a)?|null|nan|none|<na>|k\.\s?a\.|missing|holiday|closed", re.I
)
_CURRENCY = (
    r"(?:[A-Z]{0,2}[$¢-¥₠-⃀฿￥円元원]|USD|EUR|GB[PpX]|JPY|CHF|CNY|RMB|HKD|CAD|AUD|NZD|SGD|INR|KRW|TWD"
    r"|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|BRL|MXN|ZAR|TL|Ft|Kč|zł|(?:kr|S?Fr|Rs|руб)\.?)"
)
_AMOUNT = re.compile(
    rf"(?P<sign>[-+(]?) ?{_CURRENCY}? ?(?P<inner_sign>[-(]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?(?:[eE][-+]?\d+)?)"
    rf" ?{_CURRENCY}?(?P<suffix>[-)%]?)"
)
_PLAIN_MARKS = str.maketrans("−–－’ʼ．，٫٬\xa0\u202f\u2009", "---''.,.,   ")
# For each decimal mark, digits that are plain or grouped in threes (in India, twos and a three).
_DIGITS = {
    mark: re.compile(
        rf"(?:\d*|(?!0)\d{{1,3}}(?:[{other}' ]\d{{3}})+|(?!0)\d\d?(?:,\d\d)+[{other}]\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_TWO_WAYS = re.compile(r"\D*[1-9]\d{0,2}[.,]\d{3}\D*")


def is_missing(text: str) -> bool:
    """Say whether a cell is empty or marks a day without a price."""
    return bool(_MISSING.fullmatch(text))


def _amount(text: str) -> re.Match[str] | None:
    return _AMOUNT.fullmatch(text.translate(_PLAIN_MARKS)) if len(text) < 60 else None


def is_number(text: str) -> bool:
    """Say whether a cell is a number or a percentage, under either decimal mark."""
    return bool(_marks(text))


def _marks(text: str) -> list[str]:
    """List the decimal marks under which a cell is a number."""
    amount = _amount(text)
    return [mark for mark, form in _DIGITS.items() if amount and form.fullmatch(amount["digits"])]


def _proven_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that most of the first telling cells need, if any does."""
    marks = (_marks(text) for text in texts if not isinstance(text, Stored))
    votes = list(itertools.islice((mark[0] for mark in marks if len(mark) == 1), 99))
    return max(".,", key=votes.count) if votes else None


def _value(cell: Cell, decimal: str) -> float:
    decimal = "." if isinstance(cell.text, Stored) else decimal
    amount, marks = _amount(cell.text), _marks(cell.text)
    if not amount or not marks:
        raise cell.error("is not a number; correct it, or empty the cell if the day has no price.")
    if amount["suffix"] == "%":
        raise cell.error(
            "is a percentage, as returns are; choose prices with column=. If it is a level, such "
            "as a spread, remove the % signs."
        )
    if decimal not in marks:
        raise cell.error(
            f"is not a number with the decimal mark {decimal!r}; write all prices with the same "
            "mark, and name it with decimal= if need be."
        )
    value = float(re.sub(rf"[^\deE+\-{decimal}]", "", amount["digits"]).replace(",", "."))
    if math.isinf(value):
        raise cell.error("is too large to be a price; correct it.")
    negative = {"-", "("} & set(amount.group("sign", "inner_sign", "suffix"))
    return -value if negative else value


def read_numbers(
    cells: list[Cell], decimal: str | None, neighbours: Iterable[str], separator: str
) -> list[float]:
    """Read a column with one decimal mark: the one given, its own, or its neighbours'."""
    signs = {sign: cell for cell in reversed(cells) for sign in "$€£¥" if sign in cell.text}
    if len(signs) > 1:
        first, *_, last = sorted(signs.values())
        raise last.error(f"is in another currency than {first.text!r}; convert them to one.")
    if decimal:
        return [_value(cell, decimal) for cell in cells]
    doubtful = {c for c in cells if not isinstance(c.text, Stored) and _TWO_WAYS.fullmatch(c.text)}
    doubt = "could have a decimal mark or a thousands mark; pass decimal='.' or decimal=','."
    mark = _proven_mark(cell.text for cell in cells)
    if doubtful and not mark:
        mark = _proven_mark(neighbours)
        # Between commas, a point is a decimal point unless something says otherwise.
        if not mark and (separator != "," or any("," in cell.text for cell in doubtful)):
            raise min(doubtful).error(doubt)
    values = [_value(cell, mark or ".") for cell in cells]
    for pair in itertools.pairwise(zip(values, cells, strict=True)):
        (low, lower), (high, higher) = sorted(pair)
        if 0 < 500 * low < high < 2000 * low and (suspects := doubtful & {lower, higher}):
            raise min(suspects).error(f"is a thousand times off the price beside it, and {doubt}")
    return values
