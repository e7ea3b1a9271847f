"""Make a subclass of ``Params`` into a model: check what it declares, and lay it out for Numba."""

import dataclasses
import difflib
import inspect
import operator
from types import FunctionType
from typing import Any

import numpy as np

from bubblemodel import _checks
from bubblemodel._model.fields import ARRAYS, MARKET, Luck, State
from bubblemodel._model.methods import names_used, plain_code
from bubblemodel._model.rules import Paper

RULES = ("switching", "herding", "interest", "dividend", "share")  # in the order of a day


def declare_parameters(model: Any) -> None:
    """Make the class a dataclass of its own parameters and of those it inherits."""
    model._declared = {}
    annotations = inspect.get_annotations(model)
    for name, value in vars(model).items():
        if isinstance(value, State | Luck):
            annotations.pop(name, None)
        elif isinstance(value, dataclasses.Field) and "allowed" in value.metadata:
            if name not in model._parameters and hasattr(super(model, model), name):
                raise TypeError(f"The name {name!r} is taken by Params; choose another.")
            whole = annotations.get(name) in (int, "int")
            about = {**value.metadata, "symbol": name}
            model._declared[name] = {"default": value.default, "metadata": about, "whole": whole}
        elif any(name in getattr(parent, "_parameters", ()) for parent in model.__mro__):
            model._declared[name] = {"default": value}
        elif isinstance(value, int | float) and name[0] != "_" and name not in RULES:
            near = difflib.get_close_matches(name.lower(), model._parameters, 1)
            if near or set(RULES) & set(vars(model)):
                guess = f" Did you mean {near[0]}?" if near else ""
                raise TypeError(
                    f"{model.__name__}.{name} is no parameter, so it would have no effect.{guess} "
                    f'To add one, write {name} = bm.parameter({value}, lowest, highest, "meaning").'
                )

    # A dataclass would let the first parent's inherited defaults hide the second parent's own.
    merged: dict[str, dict] = {
        spec.name: {"default": spec.default, "metadata": spec.metadata, "whole": spec.type is int}
        for spec in dataclasses.fields(Paper)
    }
    for parent in reversed(model.__mro__):
        for name, declared in vars(parent).get("_declared", {}).items():
            merged[name] = merged.get(name, {}) | declared
    for name, spec in merged.items():
        annotations.pop(name, None)  # to keep the order of the class
        annotations[name] = int if spec.pop("whole") else float
        setattr(model, name, dataclasses.field(**spec))
    model.__annotations__ = annotations
    dataclasses.dataclass(frozen=True, kw_only=True, repr=False)(model)
    del model.__setattr__, model.__delattr__  # Params' own do, and allow a second @dataclass


def lay_out(model: Any) -> None:
    """Note on the class what ``self`` and ``day`` hold in compiled code, and what a run records."""
    model._parameters = {spec.name: spec for spec in dataclasses.fields(model) if spec.metadata}
    model._values = operator.attrgetter(*model._parameters)
    own = {name: getattr(model, name) for parent in model.__mro__[::-1] for name in vars(parent)}
    model._states = {name: each.start for name, each in own.items() if isinstance(each, State)}
    model._lucks = tuple(name for name, each in own.items() if isinstance(each, Luck))
    for name in (*model._states, *model._lucks):
        if name in MARKET or hasattr(Paper, name):
            raise TypeError(f"The name {name!r} is taken by the model; choose another.")
    for name, start in model._states.items():
        if isinstance(start, str):
            _checks.choice(f"The start of {name}", start, model._parameters)

    recorded = (*ARRAYS, "share", *model._states)
    model._rows = ARRAYS if model.__base__ is Paper else recorded
    day = [(name, float) for name in (*recorded, *model._lucks, "neutral_price")]
    model._day_type = np.dtype([*day, ("t", np.int64)], align=True)
    kinds = [(name, "i8" if spec.type is int else "f8") for name, spec in model._parameters.items()]
    model._self_type = np.dtype(kinds, align=True)


def check_methods(model: Any) -> None:
    """Refuse a misspelt rule, wrong arguments, and a rule that assigns to the market."""
    methods = dict(inspect.getmembers(model, inspect.isfunction))
    # This also reads the source of each parent's methods now, while it can be found.
    written = [each for parent in model.__mro__ for each in vars(parent).values()]
    codes = [plain_code(each) for each in written if isinstance(each, FunctionType)]
    called = {name.rpartition(".")[2] for code in codes for name in names_used(code, "LOAD_GLOBAL")}
    for name in RULES:
        usual = list(inspect.signature(getattr(Paper, name)).parameters)
        rule = getattr(model, name)
        if not isinstance(rule, FunctionType) or rule.__code__.co_argcount != len(usual):
            raise TypeError(
                f"{model.__name__}.{name} is a rule; write it as def {name}({', '.join(usual)})."
            )
    for name, method in methods.items():
        if name.startswith("__") or str(method.__module__).startswith("bubblemodel._model"):
            continue
        code = plain_code(method)
        takes_day = "day" in code.co_varnames[: code.co_argcount]
        near = difflib.get_close_matches(name.lower(), RULES, 1, 0.75)
        if name not in (*RULES, *called) and name[0] != "_" and (near or takes_day):
            guess = f" Did you mean {near[0]}?" if near else ""
            raise TypeError(
                f"{model.__name__}.{name} is no rule, and no rule calls it.{guess} "
                f"The rules are {', '.join(RULES)}. Start any other method's name with _."
            )
        assigned = set(names_used(code, "STORE_ATTR")) - set(model._states)
        if assigned and (name in RULES or takes_day):
            raise TypeError(
                f"{model.__name__}.{name} assigns to {min(assigned)!r}, but a rule may change only "
                "its own state. Declare some under a new name, as in trend = bm.state(1.0), and "
                "assign to day.trend."
            )
