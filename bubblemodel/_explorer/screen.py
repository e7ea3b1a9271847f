"""The widget that sends a picture's arrays to the browser, where ``js/notebook.js`` draws them."""

from typing import Any

import anywidget
import numpy as np
import traitlets

from bubblemodel._explorer.bundle import JS, bundle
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
    """Holds two frames: the one on show, and a spare for the picture of the hand's next step.

    The trip to the kernel and back takes longer than all the computing and drawing. So the browser
    shows the spare as soon as the slider gets there. Then the two change places, and as a trait
    is sent only when it changes, a frame that was guessed right doesn't travel again.
    """

    _esm = bundle(JS / "notebook.js")
    _css = (JS / "picture/picture.css").read_text(encoding="utf-8")

    picture: Any = traitlets.Dict().tag(sync=True)
    frame0 = traitlets.Any().tag(sync=True)
    frame1 = traitlets.Any().tag(sync=True)
    shown = traitlets.Int().tag(sync=True)  # which of the two
    ahead: Any = traitlets.Dict().tag(sync=True)  # a slider, and its index for each of them
    pinned = traitlets.Any().tag(sync=True)
    words: Any = traitlets.Tuple().tag(sync=True)  # a warning, plain text, and a line of Python
    window: Any = traitlets.Tuple(default_value=None, allow_none=True).tag(sync=True)

    def show(self, data: Data, words: tuple[str, str, str]) -> None:
        """Put a frame and its words on show, in one message."""
        with self.hold_sync():
            self.prepare(data)
            self.shown, self.words = 1 - self.shown, words

    def prepare(self, data: Data, **ahead: Any) -> None:
        """Fill the spare, for when ``slider``, a model id, goes from index ``now`` to ``next``."""
        with self.hold_sync():
            setattr(self, f"frame{1 - self.shown}", packed(data))
            self.ahead = ahead
