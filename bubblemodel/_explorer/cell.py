"""An explorer's life in a notebook's cell: showing it, leaving a picture, and running it again."""

import base64
import html
import secrets
from collections.abc import Callable
from typing import Any

from IPython import get_ipython
from IPython.display import display

Bundle = tuple[dict[str, Any], dict[str, Any]]  # an output's data and metadata

# A saved notebook keeps only the name of a widget, which dies with its kernel. JupyterLab then
# shows an error, and ignores any picture in the same output. So there the picture is a second
# output, and these rules hide whichever of the two is not needed.
_STILL = """<style>
.jp-OutputArea-child:has(+ * .bm-still):not(:has(.bm-notebook)),
.jp-OutputArea-child:has(.bm-notebook) + :has(.bm-still) {{ display: none }}
</style>
<div class="bm-still"><img alt="{title}" src="data:image/png;base64,{png}">
<p>A still picture of <code>{code}</code>. Run this cell to move the sliders.</p></div>"""

_BY_CELL: dict[str, tuple[str, list[Callable[[], None]]]] = {}


def _request() -> dict[str, Any]:
    """Return the message that asked for the cell now running, or an empty one."""
    return getattr(get_ipython(), "parent_header", None) or {}


class Output:
    """The place of one explorer among a notebook's outputs."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._live_id = secrets.token_hex(16)
        self._still_id = secrets.token_hex(16)
        self.keeps_still = False

    def show(self, live: Bundle, still: Callable[[], Bundle], code: str) -> None:
        """Show the widget at once, and only then make its picture, which may wait for Numba."""
        request = _request()
        if "deletedCells" in request.get("metadata", {}):  # only JupyterLab lists them
            self._send(live, display_id=self._live_id)
            self._send(self._captioned(still(), code), display_id=self._still_id)
            self.keeps_still = True
        elif request:
            own_id = secrets.token_hex(16)
            self._send(live, display_id=own_id)
            self._send(joined(live, still()), display_id=own_id, update=True)
        else:  # a terminal
            self._send(live, display_id=None)

    def replace_still(self, still: Bundle, code: str) -> None:
        self._send(self._captioned(still, code), display_id=self._still_id, update=True)

    def clear(self) -> None:
        """Blank both outputs, or a saved notebook would look for the widget in vain."""
        if self.keeps_still:
            for output in self._live_id, self._still_id:
                self._send(({"text/plain": ""}, {}), display_id=output, update=True)
        self.keeps_still = False

    def _captioned(self, still: Bundle, code: str) -> Bundle:
        png = base64.b64encode(still[0]["image/png"]).decode()
        page = _STILL.format(title=html.escape(self._title), png=png, code=html.escape(code))
        return joined(still, ({"text/html": page}, {}))

    @staticmethod
    def _send(bundle: Bundle, **options: Any) -> None:
        display(bundle[0], metadata=bundle[1], raw=True, **options)


def joined(one: Bundle, other: Bundle) -> Bundle:
    return one[0] | other[0], one[1] | other[1]


def show_error() -> None:
    """Show the error that is being handled, as a cell's own. Outside IPython, raise it."""
    shell = get_ipython()
    if shell is None:
        raise
    shell.showtraceback()


def close_on_rerun(close: Callable[[], None]) -> None:
    """Close what an earlier run of the same cell made, so that reruns don't pile up."""
    request = _request()
    cell = request.get("metadata", {}).get("cellId")
    if cell is None:
        return
    execution = request["header"]["msg_id"]
    earlier, closers = _BY_CELL.get(cell, (execution, []))
    if earlier != execution:
        while closers:
            closers.pop()()
    _BY_CELL[cell] = execution, [*closers, close]
