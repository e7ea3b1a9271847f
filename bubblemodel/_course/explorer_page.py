"""The explorer as one page that needs no Python: ``page/``, filled in from the package."""

import dataclasses
import inspect
import json
import tomllib
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from bubblemodel._checks import Range
from bubblemodel._model.fields import ARRAYS
from bubblemodel._model.params import FIELDS, Params
from bubblemodel._model.run import BREAKDOWN, NO_PRICE, OVERFLOW
from bubblemodel._widgets import words
from bubblemodel._widgets.bundle import JS, bundle
from bubblemodel._widgets.explorer import _MAX_DAYS, explorer
from bubblemodel._widgets.scales import LABELS, NEAR_P, stops
from bubblemodel.plots._market import MARKET

PAGE = Path(__file__).with_name("page")


def explorer_page() -> str:
    """Return the page, with its styles, script and settings inside it."""
    values = settings()
    return Template((PAGE / "explorer.html").read_text("utf-8")).substitute(
        style=(JS / "picture.css").read_text("utf-8") + (PAGE / "explorer.css").read_text("utf-8"),
        script=bundle(PAGE / "main.js"),
        settings=json.dumps(values).replace("<", r"\u003c"),  # no word can end the <script>
        seed=values["seed"],
    )


def settings() -> dict[str, Any]:
    """Return everything that the page knows besides the equations. ``settings.js`` reads it."""
    usual = inspect.signature(explorer).parameters
    return {
        "fields": {
            name: _number(spec.default, spec.metadata["allowed"], spec.metadata["meaning"])
            for name, spec in FIELDS.items()
        },
        "days": _number(usual["days"].default, Range(1, _MAX_DAYS), "length of the run"),
        "seed": usual["seed"].default,
        "sliders": {
            name: {"label": LABELS[name], "stops": stops(name, Params())} for name in LABELS
        },
        "near_p": NEAR_P,
        "presets": [
            {"title": title, "lesson": lesson, "params": dataclasses.asdict(Params.preset(name))}
            for name, (title, lesson) in words.LESSONS.items()
        ],
        "regime": {"template": words.REGIME, "kinds": words.REGIMES, "rarely": words.RARELY},
        "breakdown": {"template": BREAKDOWN, "overflow": OVERFLOW, "no_price": NO_PRICE},
        "picture": dataclasses.asdict(MARKET),
        "columns": ARRAYS,
        "tour": tomllib.loads((PAGE / "tour.toml").read_text("utf-8"))["stops"],
        "ziggurat": [_layer_edge(layer) for layer in range(256)],
    }


def _number(default: Any, allowed: Range, meaning: str) -> dict[str, Any]:
    return {"default": default, "whole": type(default) is int, "meaning": meaning, **vars(allowed)}


def _layer_edge(layer: int) -> float:
    """Measure a layer of NumPy's ziggurat to the last bit, by asking for its smallest normal."""
    # From a state of 0, PCG64's next word is its increment: this layer, and 2⁻⁵² of its width.
    bits = np.random.PCG64(0)
    bits.state = {**bits.state, "state": {"state": 0, "inc": layer | 1 << 9}}
    return np.random.Generator(bits).standard_normal() * 2**52
