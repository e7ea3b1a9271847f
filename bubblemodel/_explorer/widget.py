"""The explorer as a Jupyter widget. ``js/notebook/kernel.js`` says how the two sides talk."""

from typing import Any

import anywidget
import numpy as np
import traitlets

from bubblemodel._explorer.bundle import bundle, styles
from bubblemodel._model.run import Run, VariantRun, describe_fault
from bubblemodel.plots._market import market_data
from bubblemodel.plots._view import Data


class Widget(anywidget.AnyWidget):
    _esm = bundle("notebook/main.js")
    _css = styles("notebook/notebook.css")

    settings: Any = traitlets.Dict().tag(sync=True)
    rules = traitlets.Unicode().tag(sync=True)  # as JavaScript; empty if they can't be translated
    notice = traitlets.Unicode().tag(sync=True)  # why Python must draw, if it must
    answer: Any = traitlets.Dict().tag(sync=True)
    pinned = traitlets.Any().tag(sync=True)  # apart from the answer, as it seldom changes
    keeps_still = traitlets.Bool().tag(sync=True)  # whether the notebook holds a picture of it


def packed(data: Data) -> dict[str, Any]:
    """Put all the numbers in one buffer, in single precision if it can hold them."""
    notes = {name: words for name, words in data.items() if isinstance(words, str)}
    arrays = {name: values for name, values in data.items() if name not in notes}
    try:
        with np.errstate(over="raise", under="raise"):
            numbers = np.concatenate([[], *arrays.values()]).astype("<f4")
    except FloatingPointError:
        numbers = np.concatenate([*arrays.values()], dtype="<f8")
    return {
        "numbers": numbers.tobytes(),
        "size": numbers.itemsize,
        "lengths": {name: len(values) for name, values in arrays.items()},
        "notes": notes,
    }


def packed_run(run: Run) -> dict[str, Any]:
    """Return a run in the form that the browser's model would have given it."""
    return {
        "series": packed(market_data(run)),
        "days": run.days,
        "breakdownDay": run.breakdown_day,
        "fault": _fault(run),
    }


def _fault(run: Run) -> dict[str, str] | None:
    if not isinstance(run, VariantRun) or not run._fault:
        return None
    cause, mend = describe_fault(run.params, *run._fault)
    return {"cause": cause, "mend": mend}
