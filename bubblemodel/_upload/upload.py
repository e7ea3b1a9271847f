"""A button that uploads a price file, and never loses one without a word."""

import io
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from bubblemodel._data.reading.source import MAX_BYTES


class Upload(anywidget.AnyWidget):
    """A button that takes a file of up to 50 MB from the browser, for ``read_prices``.

    ``ipywidgets.FileUpload`` sends a file as one message, which Jupyter drops above 10 MiB
    without telling the kernel. This one sends pieces, and says what became of them.

    Examples
    --------
    >>> upload = Upload()
    >>> upload.file() is None
    True
    """

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    limit = traitlets.Int(MAX_BYTES, read_only=True).tag(sync=True)
    status = traitlets.Unicode("No file has been chosen.").tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self._chosen: dict[str, Any] = {}
        self._content = bytearray()
        self.on_msg(self._receive)

    def __repr__(self) -> str:
        return "An upload button, in a running notebook."

    def file(self) -> io.BytesIO | None:
        """Return the file chosen last, or None if none was. Raise if it hasn't arrived whole."""
        if not self._chosen:
            return None
        if problem := self._problem():
            raise ValueError(problem)
        file = io.BytesIO(self._content)
        file.name = self._chosen["name"]
        return file

    def _receive(self, _: object, message: dict[str, Any], pieces: list[memoryview]) -> None:
        if "name" in message:
            self._chosen, self._content = {}, bytearray()
            self.status = ""  # The same file again must still be answered.
        elif message["id"] != self._chosen.get("id"):
            return
        self._chosen |= message
        self._content += b"".join(pieces)
        self.status = self._problem() or f"{self._chosen['name']} has arrived. Run the cells below."

    def _problem(self) -> str:
        name, size = self._chosen["name"], self._chosen["size"]
        failed = f"The upload of {name} failed"
        if size > self.limit:
            return f"{failed}: it is over {self.limit // 10**6} MB. Save only the prices you need."
        if "error" in self._chosen:
            return f"{failed} ({self._chosen['error']}). Choose it again."
        if len(self._content) != size:
            share = len(self._content) / size
            return f"Only {share:.0%} of {name} has arrived. Wait for the rest, or choose it again."
        return ""
