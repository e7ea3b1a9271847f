"""All that the browser is told about a model besides its rules. See ``js/settings.js``."""

import inspect
import re
from dataclasses import asdict
from typing import Any

from bubblemodel._checks import Range
from bubblemodel._explorer.sliders import LABELS, tracks
from bubblemodel._explorer.state import DAYS, MAX_DAYS, SEED, Market, State, prefix
from bubblemodel._explorer.views import VIEWS
from bubblemodel._model.params import Params, changed_rules, fields_of
from bubblemodel._model.run import BREAKDOWN, FINITE, GUARDED, MENDS, NO_PRICE, OVERFLOW
from bubblemodel.plots._style import GREEN, INK
from bubblemodel.plots._view import Axis, Panel, Trace

# Each preset's title and lesson. They are about the paper's rules, so a variant has none.
_PRESETS = {
    "default": ("The paper's market", ""),
    "calm": ("Calm", "With weak herding, opinion never strays far."),
    "nu_two": ("A rich crowd", "Richer noise traders turn the same luck into larger swings."),
    "nu_half": ("A poor crowd", "Poorer noise traders move the price less, at first."),
    "as_printed": (
        "Steady herding",
        "With the tiny shock to κ that the paper prints, the bursts in the returns vanish.",
    ),
    "runaway": ("Runaway herding", "New seeds show the crowd locked in on either side."),
}
_FAN = Trace("fan", "fan_day", "futures", GREEN, "fan", width=0.7)
_ODDS = Panel(
    VIEWS["market"].picture.panels[0].x,
    Axis("crash odds", percent=True, limits=(-0.04, 1.04)),
    [Trace("odds", "odds_day", color=INK, width=1.6, reads=True)],
    height=1.5,
)


def settings(start: State, view: str = "market") -> dict[str, Any]:
    """Describe the controls, picture and words of an explorer that opens at ``start``."""
    params = start.market.params
    model = type(params)
    fields = {
        name: _field(
            LABELS.get(name, name), spec.metadata["meaning"], spec.default, spec.metadata["allowed"]
        )
        | {"whole": spec.type is int}
        for name, spec in fields_of(params).items()
    }
    presets = [
        {"title": title, "lesson": lesson, "params": Market(Params.preset(name)).plain()["params"]}
        for name, (title, lesson) in _PRESETS.items()
    ]
    # A variant's own sliders are what it is about, so they come first.
    sliders = sorted(tracks(params).items(), key=lambda pair: pair[0] in LABELS)
    return {
        "view": view,
        "variant": None if model is Params else _variant(model),
        "fields": fields,
        "days": _field("days", "length of the run", DAYS, Range(1, MAX_DAYS)) | {"whole": True},
        "seed": SEED,
        "start": start.plain(),
        "tracks": {name: asdict(track) for name, track in sliders},
        "presets": presets if model is Params else [],
        "breakdown": {
            "template": BREAKDOWN,
            "guarded": GUARDED,
            "finite": FINITE,
            "mends": MENDS,
            "overflow": _as_labelled(*OVERFLOW),
            "no_price": _as_labelled(*NO_PRICE),
        },
        "picture": asdict(VIEWS[view].picture),
        "fan": asdict(_FAN),
        "odds": asdict(_ODDS),
    }


def _field(label: str, meaning: str, default: Any, allowed: Range) -> dict[str, Any]:
    default = default if type(default) is int else float(default)  # a variant's may be NumPy's
    return {"label": label, "meaning": meaning, "default": default, **vars(allowed)}


def _variant(model: type[Params]) -> dict[str, Any]:
    about = inspect.cleandoc(model.__doc__ or "")
    if re.match(r"\w+(\(\*, .*\))?$", about):  # a dataclass with no docstring gets its signature
        about = ""
    return {
        "name": model.__name__,
        "prefix": prefix(model),
        "about": about.partition("\n\n")[0],
        "rules": changed_rules(model),
    }


def _as_labelled(cause: str, mend: str) -> tuple[str, str]:
    """Name each field in a mend as the controls do."""
    return cause, re.sub(r"\w+", lambda word: LABELS.get(word[0], word[0]), mend)
