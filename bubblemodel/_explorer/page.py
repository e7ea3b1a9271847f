"""The explorer as one page that needs no Python: ``explorer.html``, filled in from the package."""

import json
import tomllib
from pathlib import Path
from string import Template
from typing import Any

from bubblemodel._explorer.bundle import bundle, styles
from bubblemodel._explorer.settings import settings
from bubblemodel._explorer.state import Market, State
from bubblemodel._explorer.translate import translate
from bubblemodel._model.fields import ARRAYS
from bubblemodel._model.params import Params

_HERE = Path(__file__).parent


def contents(start: State) -> dict[str, Any]:
    """Return what sets one page apart from another, as JSON can hold it."""
    params = start.market.params
    if type(params) is Params:
        own_columns = []
        tour = tomllib.loads((_HERE / "tour.toml").read_text("utf-8"))["stops"]
    else:
        own_columns = ["share", *params._states]
        tour = []
    columns = [*ARRAYS, *own_columns, "neutral_price"]
    return {
        "rules": translate(params),
        "settings": settings(start) | {"columns": columns, "tour": tour},
    }


def explorer_page(inside: dict[str, Any] | None = None) -> str:
    """Return a page with these ``contents``, by default the paper's model."""
    inside = inside or contents(State(Market(Params())))
    return Template((_HERE / "explorer.html").read_text("utf-8")).substitute(
        style=styles("page/page.css"),
        script=bundle("page/main.js"),
        rules=inside["rules"],
        settings=json.dumps(inside["settings"]).replace("<", r"\u003c"),  # no word can end a script
    )
