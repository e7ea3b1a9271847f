"""The widget that sends a picture's arrays to the browser, where ``js/notebook.js`` draws them."""

from typing import Any

import anywidget
import numpy as np
import traitlets

from bubblemodel._widgets.bundle import JS, bundle
from bubblemodel.plots._view import Data


def packed(data: Data | None) -> dict[str, Any] | None:
    """Put all the numbers in one buffer, in single precision if it can hold them."""
    if data is None:
        return None
    notes = {name: words for name, words in data.items() if isinstance(words, str)}
    arrays = {name: values for name, values in data.items() if name not in notes}
    try:
        with np.errstate(over="raise", under="raise"):
            numbers = np.concatenate([[], *arrays.values()]).astype("<f4")
    except FloatingPointError:
        numbers = np.concatenate([*arrays.values()], dtype="<f8")
    lengths = {name: len(values) for name, values in arrays.items()}
    return {
        "numbers": numbers.tobytes(),
        "size": numbers.itemsize,
        "lengths": lengths,
        "notes": notes,
    }


class Screen(anywidget.AnyWidget):
    _esm = bundle(JS / "notebook.js")
    _css = (JS / "picture.css").read_text(encoding="utf-8")

    picture: Any = traitlets.Dict().tag(sync=True)
    frame = traitlets.Any().tag(sync=True)
    pinned = traitlets.Any().tag(sync=True)
    words: Any = traitlets.Tuple().tag(sync=True)  # a warning, plain text, and a line of Python
    window: Any = traitlets.Tuple(default_value=None, allow_none=True).tag(sync=True)
