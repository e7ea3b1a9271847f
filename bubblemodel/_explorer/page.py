"""The explorer as one page that needs no Python: ``explorer.html``, filled in from the package."""

import dataclasses
import inspect
import json
import tomllib
from pathlib import Path
from string import Template
from typing import Any

from bubblemodel._checks import Range
from bubblemodel._explorer import words
from bubblemodel._explorer.bundle import JS, bundle
from bubblemodel._explorer.explorer import _MAX_DAYS, explorer
from bubblemodel._explorer.scales import LABELS, NEAR_P, stops
from bubblemodel._explorer.translate import translate
from bubblemodel._model.fields import ARRAYS
from bubblemodel._model.params import FIELDS, Params
from bubblemodel._model.run import BREAKDOWN, NO_PRICE, OVERFLOW
from bubblemodel.plots._market import MARKET

PAGE = Path(__file__).parent


def explorer_page() -> str:
    """Return the page, with its styles, script and settings inside it."""
    values = settings()
    return Template((PAGE / "explorer.html").read_text("utf-8")).substitute(
        style=(JS / "picture/picture.css").read_text("utf-8")
        + (JS / "page/explorer.css").read_text("utf-8"),
        rules=translate(Params()),
        script=bundle(JS / "page/main.js"),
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
    }


def _number(default: Any, allowed: Range, meaning: str) -> dict[str, Any]:
    return {"default": default, "whole": type(default) is int, "meaning": meaning, **vars(allowed)}
