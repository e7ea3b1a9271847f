"""A market's parameters and rules, as users hold them."""

import dataclasses
import html
import math
import operator
import os
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from bubblemodel import _checks
from bubblemodel._checks import Range
from bubblemodel._model import subclassing, travel
from bubblemodel._model.form import Form, form_of
from bubblemodel._model.rules import Paper

YEAR = 250  # trading days, as in the paper


@dataclass(frozen=True, kw_only=True, repr=False)
class Params(Paper):
    """The parameters of a market. Rates are per step, and a step is a trading day.

    The defaults follow section 5.1 of the paper, with two choices of ours: ``sigma_kappa`` comes
    from the paper's formula rather than its printed value, and ``n_noise``, which the paper leaves
    open, is 5000. A notebook shows a ``Params`` as a table of every field and its meaning.

    To change the model, write a subclass. It may replace any of the rules ``switching``,
    ``herding``, ``interest``, ``dividend``, ``share``, ``clearing`` and ``neutral_clearing``, give
    a field a new default, and add a ``parameter``, ``state``, ``luck`` or ``history``. Everything
    that takes a ``Params`` then follows its rules.

    Examples
    --------
    >>> bm.Params(kappa=0.21, nu=2)
    Params(kappa=0.21, nu=2.0)
    >>> bm.Params(theta=1)
    Traceback (most recent call last):
    ValueError: theta = 1 is out of range; give a number in [0, 1).
    """

    # Set by subclassing.lay_out.
    _parameters: ClassVar[dict[str, dataclasses.Field]]
    _values: ClassVar[operator.attrgetter]
    _states: ClassVar[dict[str, float | str]]
    _lucks: ClassVar[tuple[str, ...]]
    _histories: ClassVar[dict[str, tuple[str, int]]]

    def __init_subclass__(cls) -> None:
        subclassing.declare_parameters(cls)
        subclassing.lay_out(cls)
        subclassing.check_methods(cls)

    def __post_init__(self) -> None:
        subclassing.check_defaults(type(self))
        for name, spec in self._parameters.items():
            value, allowed = getattr(self, name), spec.metadata["allowed"]
            if spec.type is int:
                value = _checks.whole(name, value, allowed.low, allowed.high)
            else:
                value = _checks.real(name, value, allowed)
            object.__setattr__(self, name, value)

    @classmethod
    def preset(cls, name: str) -> Self:
        """Return a named set of parameters.

        The names are "default", "calm", "nu_half", "nu_two", "as_printed" (the values that the
        paper prints) and "runaway".

        >>> bm.Params.preset("as_printed")
        Params(eta=0.11, sigma_kappa=0.001)
        """
        return cls(**PRESETS[_checks.choice("name", name, PRESETS)])

    def replace(self, **changes: float) -> Self:
        """Return a copy with some fields changed.

        >>> bm.Params(nu=2).replace(p=0.25)
        Params(p=0.25, nu=2.0)
        """
        for name in changes:
            _checks.choice("parameter", name, self._parameters)
        changed = dataclasses.replace(self, **changes)  # type: ignore[arg-type]
        travel.hand_on(self, changed)
        return changed

    def with_time_step(self, tau: float, *, switching: bool = False) -> Self:
        """Return the parameters for a step ``tau`` times as long (section 3.3 of the paper).

        ``r_f``, ``r``, ``sigma_r**2`` and ``1 - theta`` grow in proportion to ``tau``. The paper
        gives no rule for the traders' switching, so by default it stays the same *per step*. With
        ``switching=True`` it keeps its pace in calendar time: ``p``, ``kappa`` and ``eta`` grow
        with ``tau``, and ``sigma_kappa`` with ``tau**1.5``, which keeps the spread of κ/p.
        Neither gives quite the same market, because momentum is a return per step and is added to
        the opinion index, which has no unit. A variant's own parameters stay as they are.

        >>> round(bm.Params().with_time_step(5).theta, 12)
        0.75
        """
        tau = _checks.real("tau", tau, Range(0, math.inf, "()"))
        powers = {"r_f": 1, "r": 1, "sigma_r": 0.5}
        if switching:
            powers |= {"p": 1, "kappa": 1, "eta": 1, "sigma_kappa": 1.5}
        scaled = {name: getattr(self, name) * tau**power for name, power in powers.items()}
        theta = 1 - (1 - self.theta) * tau
        try:
            # A step exactly as long as the memory gives 0, up to rounding.
            return self.replace(theta=0 if abs(theta) < 1e-12 else theta, **scaled)
        except ValueError as error:
            raise ValueError(
                f"tau = {tau:g} takes a parameter out of its range; choose one nearer 1. {error}"
            ) from None

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Pickle a variant with its class and closed form, which another process may lack."""
        if type(self) is Params:
            return super().__reduce_ex__(protocol)
        home, model, form = travel.papers(self)
        return _revived, (home, model, vars(self), form)

    def __dask_tokenize__(self) -> bytes:
        """Keep Dask from unpickling a variant's class here, which would cut it off its globals."""
        return os.urandom(16)

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in self._parameters}
        changed = (f"{n}={v!r}" for n, v in values.items() if v != self._parameters[n].default)
        return f"{type(self).__name__}({', '.join(changed)})"

    def _repr_html_(self) -> str:
        def row(tag: str, *cells: str) -> str:
            return "".join(f'<{tag} style="text-align:left">{cell}</{tag}>' for cell in cells)

        rows = "".join(
            "<tr>{}</tr>".format(
                row(
                    "td",
                    f"<code>{name}</code>",
                    symbol_html(name),
                    f"{getattr(self, name):.6g}",
                    html.escape(spec.metadata["meaning"], quote=False),
                )
            )
            for name, spec in self._parameters.items()
        )
        head = row("th", "field", "symbol", "value", "meaning")
        own = ", ".join(changed_rules(self))
        note = f"<caption>{html.escape(type(self).__name__)} replaces: {own}</caption>" * bool(own)
        return f"<table>{note}<thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>"


def _unchangeable(params: Params, name: str, *_: Any) -> None:
    raise dataclasses.FrozenInstanceError(
        f"cannot assign to field {name!r}; make a changed copy with .replace({name}=...)."
    )


Params.__setattr__ = Params.__delattr__ = _unchangeable  # type: ignore[assignment, method-assign]
subclassing.lay_out(Params)
FIELDS = Params._parameters

PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "calm": {"kappa": 0.14},
    "nu_half": {"nu": 0.5},
    "nu_two": {"nu": 2},
    "as_printed": {"sigma_kappa": 0.001, "eta": 0.11},
    "runaway": {"kappa": 0.25},
}


_PAPER = form_of(Params)
_DEFAULTS = Params()


def _revived(home: tuple, model: bytes, values: dict[str, Any], form: Any = None) -> Params:
    """Unpickle a variant. Stored pickles name this function, so it stays here."""
    return travel.arrived(travel.Papers(home, model, form), values)


def closed_form(params: Params) -> Form:
    """Return the closed form of a model as of now, or the one that came with it to this process."""
    if type(params) is Params:
        return _PAPER
    return travel.form_brought(params) or form_of(type(params))


def fields_of(params: Params | type[Params]) -> dict[str, dataclasses.Field]:
    """Return a model's parameters by name: the paper's, then a variant's own."""
    return params._parameters


def changed_rules(params: Params | type[Params]) -> tuple[str, ...]:
    """Return the names of the paper's rules that a model replaces."""
    return subclassing.own_rules(params if isinstance(params, type) else type(params))


def refuse_variant(params: Params, what: str) -> None:
    """Raise an error if ``params`` has rules of its own, which ``what`` can't follow."""
    if rules := changed_rules(params):
        raise ValueError(
            f"{what} holds for the paper's rules only, and {type(params).__name__} replaces "
            f"{' and '.join(rules)}. Give a plain bm.Params, or see where the variant goes "
            "without luck with bm.deterministic."
        )


def symbol_html(name: str) -> str:
    """Return a field's symbol, with its subscript set low. A variant's own go by their names."""
    if name not in FIELDS:
        return html.escape(name)
    letter, _, subscript = FIELDS[name].metadata["symbol"].partition("_")
    return f"{letter}<sub>{subscript}</sub>" if subscript else letter


def checked(params: Any) -> Params:
    """Return ``params`` if it is a ``Params``, and the defaults for None."""
    if params is None:
        return _DEFAULTS
    if isinstance(params, type) and issubclass(params, Params):
        raise TypeError(f"params is the class itself; add brackets, as in {params.__name__}().")
    if not isinstance(params, Params):
        raise TypeError(
            f"params = {params!r:.60} is of type {type(params).__name__}; "
            "give a Params, such as bm.Params(kappa=0.2)."
        )
    return params
