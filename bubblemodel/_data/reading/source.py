"""From a path or an open file to rows of cells, within a size limit."""

import io
import os
import re
from pathlib import Path
from typing import IO, Any

from bubblemodel._data.reading import spreadsheet, text
from bubblemodel._data.reading.cells import Grid

Source = str | os.PathLike[str] | IO[str] | IO[bytes]
MAX_BYTES = 50_000_000
_OTHER_FORMATS = {
    "a web page or XML": r"\s*<(?i:!doctype|html|table|\?xml)",
    "JSON": r'\s*(?:\[\s*)?(?:\{\s*"|\[\s*["\d])',
    "a PDF": "%PDF",
    "binary or compressed": r"(?s).{0,200}[\x01-\x08\x1f]",
}


def name_of(source: Source) -> str:
    """Return what to call the source in a message."""
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(path).name[:100] if isinstance(path, str | os.PathLike) else "The file"


def load(source: Source, sheet: str | None, date_format: str | None) -> Grid:
    """Read the rows of a text file or a spreadsheet, which its first bytes tell apart."""
    if isinstance(source, str | os.PathLike):
        with _path(source).open("rb") as file:
            content = _content(file)
    elif hasattr(source, "read"):
        content = _content(source)
    else:
        raise TypeError(
            f"source is of type {type(source).__name__}; give a path or an open file. "
            "Wrap the bytes of an upload in io.BytesIO."
        )
    if isinstance(content, bytes):
        if content.startswith(spreadsheet.SIGNATURES):
            return spreadsheet.read_workbook(content, sheet, MAX_BYTES)
        content = text.decode(content)
    if sheet is not None:
        raise ValueError(f"it is text, so it has no sheet {sheet!r}; leave sheet= out.")
    for name, start in _OTHER_FORMATS.items():
        if re.match(start, content[:1000].lstrip("\ufeff")):
            raise ValueError(f"it is {name}, not a table; unpack or save it as .csv or .xlsx.")
    return text.split(content, date_format)


def _path(source: str | os.PathLike[str]) -> Path:
    if re.match(r"\w{2,}://", str(source)):
        raise ValueError("it is a URL, which is never fetched; download it and give its path.")
    if "\n" in str(source):
        raise FileNotFoundError("source is text, not a path; wrap it in io.StringIO.")
    path = Path(source).expanduser()
    if not path.exists():
        raise FileNotFoundError(f"There is no file {str(path.absolute())!r}; check the path.")
    if path.is_dir():
        raise ValueError("it is a folder; give the path of a file.")
    return path


def _content(file: IO[Any]) -> str | bytes:
    try:
        content = file.read(MAX_BYTES + 1)
        if not content and isinstance(file, io.IOBase) and file.seekable():
            file.seek(0)  # A notebook cell that runs again finds its upload read to the end.
            content = file.read(MAX_BYTES + 1)
    except UnicodeDecodeError as error:
        raise ValueError(f"it is not {error.encoding} text; open it with mode 'rb'.") from None
    if len(content) > MAX_BYTES:
        raise ValueError(f"it is over {MAX_BYTES // 10**6} MB; save only the prices you need.")
    return content
