"""Make a subclass of ``Params`` into a model: check what it declares, and note it on the class."""

import dataclasses
import difflib
import inspect
import operator
import warnings
from types import FunctionType
from typing import Any

from bubblemodel import _checks
from bubblemodel._model.compiler.reading import read
from bubblemodel._model.fields import MARKET, History, Luck, State
from bubblemodel._model.rules import Paper
from bubblemodel._model.step import RULES

# Variants are older than these two rules, and may use their names for anything else.
_LATER = ("clearing", "neutral_clearing")
_PAPERS = {name: getattr(Paper, name) for name in RULES}


def own_rules(model: type) -> tuple[str, ...]:
    """Return the names of the paper's rules that a model replaces."""
    changed = [name for name, usual in _PAPERS.items() if getattr(model, name) is not usual]
    return tuple([name for name in changed if _is_rule(name, getattr(model, name))])


def _is_rule(name: str, value: Any) -> bool:
    count = _PAPERS[name].__code__.co_argcount
    return isinstance(value, FunctionType) and value.__code__.co_argcount == count


def declare_parameters(model: Any) -> None:
    """Make the class a dataclass of its own parameters and of those it inherits."""
    model._declared = {}
    annotations = inspect.get_annotations(model)
    for name, value in vars(model).items():
        if isinstance(value, State | Luck | History):
            annotations.pop(name, None)
        elif isinstance(value, dataclasses.Field) and "allowed" in value.metadata:
            if name not in (*model._parameters, *_LATER) and hasattr(super(model, model), name):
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

    for name in model._parameters:  # A dataclass would pass over a plain mixin's defaults.
        owner = next(parent for parent in model.__mro__ if name in vars(parent))
        if "_declared" not in vars(owner) and not _ours(owner):
            model._declared[name] = {"default": vars(owner)[name]}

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
    """Note on the class its parameters, state, luck and histories."""
    model._parameters = {spec.name: spec for spec in dataclasses.fields(model) if spec.metadata}
    model._values = operator.attrgetter(*model._parameters)
    own = {name: getattr(model, name) for parent in model.__mro__[::-1] for name in vars(parent)}
    model._states = {name: each.start for name, each in own.items() if isinstance(each, State)}
    model._lucks = tuple(name for name, each in own.items() if isinstance(each, Luck))
    model._histories = {
        name: (each.source, each.days) for name, each in own.items() if isinstance(each, History)
    }

    for name in (*model._states, *model._lucks, *model._histories):
        if name in MARKET or (hasattr(Paper, name) and name not in _LATER):
            raise TypeError(f"The name {name!r} is taken by the model; choose another.")
    for name, start in model._states.items():
        if isinstance(start, str):
            _checks.choice(f"The start of {name}", start, model._parameters)
    sources = [name for name in (*MARKET, *model._states) if name != "t"]
    for name, (source, _) in model._histories.items():
        _checks.choice(f"The source of {name}", source, sources)


def check_defaults(model: Any) -> None:
    """Warn of a default that was set after the class was made, which a dataclass passes over."""
    if "_declared" not in vars(model):
        return
    written = {}
    for parent in reversed(model.__mro__):
        if "_declared" in vars(parent):
            for name, spec in parent._parameters.items():
                value = getattr(parent, name, None)
                if name in parent._declared or value != spec.default:
                    written[name] = parent, value

    is_dataclasses = model.__init__.__code__.co_filename == "<string>"
    taken = (is_dataclasses and model.__init__.__kwdefaults__) or {}
    for name, (parent, value) in written.items():
        if value != taken.get(name, value):
            warnings.warn(
                f"{parent.__name__}.{name} was changed to {value!r} after {model.__name__} was "
                f"made, as %autoreload may do, so its default is still {taken[name]!r}. Define "
                f"{model.__name__} again, as importlib.reload does, or restart the kernel.",
                stacklevel=4,
            )


def check_methods(model: Any) -> None:
    """Refuse a misspelt rule, wrong arguments, and a rule that assigns to the market."""
    parents = [each for each in model.__mro__ if not _ours(each)]
    written = [each for parent in parents for each in vars(parent).values()]
    # This also reads each parent's methods now, before their file can be edited.
    texts = [read(each) for each in written if isinstance(each, FunctionType) and not _made(each)]
    called = {path[0].rpartition(".")[2] for text in texts for path in text.reads}

    for name, usual in _PAPERS.items():
        value = getattr(model, name)
        other_use = name in _LATER and (name in called or not isinstance(value, FunctionType))
        if not (_is_rule(name, value) or other_use):
            arguments = ", ".join(inspect.signature(usual).parameters)
            raise TypeError(
                f"{model.__name__}.{name} is a rule; write it as def {name}({arguments})."
            )

    for name, method in inspect.getmembers(model, inspect.isfunction):
        if name.startswith("__") or _ours(method):
            continue
        text = read(method)
        takes_day = "day" in text.code.co_varnames[: text.code.co_argcount]
        if name not in (*RULES, *called) and name[0] != "_":
            _check_unused(model, name, takes_day)
        assigned = text.assigns - set(model._states)
        if assigned and (name in RULES or takes_day):
            raise TypeError(
                f"{model.__name__}.{name} assigns to {min(assigned)!r}, but a rule may change only "
                "its own state. Declare some under a new name, as in trend = bm.state(1.0), and "
                "assign to day.trend."
            )


def _check_unused(model: type, name: str, takes_day: bool) -> None:
    """Refuse a method that no rule calls, if it looks as if it were meant to be a rule."""
    rules = [rule for rule in RULES if takes_day or rule not in _LATER]
    near = difflib.get_close_matches(name.lower(), rules, 1, 0.75)
    if takes_day and name == "neutral_price":
        near = ["neutral_clearing"]
    if near or takes_day:
        guess = f" Did you mean {near[0]}?" if near else ""
        raise TypeError(
            f"{model.__name__}.{name} is no rule, and no rule calls it.{guess} "
            f"The rules are {', '.join(RULES)}. Start any other method's name with _."
        )


def _ours(thing: Any) -> bool:
    return str(thing.__module__).startswith("bubblemodel._model.")


def _made(function: FunctionType) -> bool:
    """Whether ``dataclass`` wrote this method."""
    return function.__name__ in ("__init__", "__eq__", "__hash__")
