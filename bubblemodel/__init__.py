"""The Kaizoji-Leiss-Saichev-Sornette model of financial bubbles.

The names in ``__all__``, here and in ``plots`` and ``examples``, are the whole public interface.
"""

import importlib
from typing import TYPE_CHECKING, Any

from bubblemodel import examples
from bubblemodel._data.indices import equal_weight_index, load_index
from bubblemodel._data.reading.prices import read_prices
from bubblemodel._model.branching import futures
from bubblemodel._model.fields import history, luck, parameter, state
from bubblemodel._model.fixed_points import fixed_points
from bubblemodel._model.params import Params
from bubblemodel._model.run import BreakdownWarning, Run
from bubblemodel._model.simulate import deterministic, simulate
from bubblemodel._stats.bubbles import find_bubbles
from bubblemodel._stats.confidence import lppls_confidence
from bubblemodel._stats.facts import autocorrelation, stylized_facts, tail
from bubblemodel._stats.growth import fit_super_exponential
from bubblemodel._stats.lppls import fit_lppls
from bubblemodel._stats.momentum import backtest, momentum_profits
from bubblemodel._stats.psy.procedure import psy_test
from bubblemodel._studies.calibration.calibrate import calibrate
from bubblemodel._studies.ensemble import ensemble, sweep
from bubblemodel._studies.exam.compare import compare

if TYPE_CHECKING:
    from bubblemodel import plots
    from bubblemodel._explorer.explorer import explorer
    from bubblemodel._upload.upload import Upload

__version__ = "0.1.0"

__all__ = [
    "BreakdownWarning",
    "Params",
    "Run",
    "Upload",
    "autocorrelation",
    "backtest",
    "calibrate",
    "compare",
    "deterministic",
    "ensemble",
    "equal_weight_index",
    "examples",
    "explorer",
    "find_bubbles",
    "fit_lppls",
    "fit_super_exponential",
    "fixed_points",
    "futures",
    "history",
    "load_index",
    "lppls_confidence",
    "luck",
    "momentum_profits",
    "parameter",
    "plots",
    "psy_test",
    "read_prices",
    "simulate",
    "state",
    "stylized_facts",
    "sweep",
    "tail",
]


def __getattr__(name: str) -> Any:
    """Load Matplotlib and the widgets only for those who use them."""
    if name == "plots":
        return importlib.import_module("bubblemodel.plots")
    if name == "explorer":
        return importlib.import_module("bubblemodel._explorer.explorer").explorer
    if name == "Upload":
        return importlib.import_module("bubblemodel._upload.upload").Upload
    raise AttributeError(f"module 'bubblemodel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
