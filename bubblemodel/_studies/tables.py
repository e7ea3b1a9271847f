"""Tables of parameter rows, and the record that a result table keeps of where it came from."""

from collections.abc import Collection, Sequence
from typing import Any, Self

import pandas as pd

import bubblemodel
from bubblemodel._model.params import Params, checked, fields_of


def record(params: Params, varied: Collection[str], seed: int, days: int) -> dict[str, Any]:
    """Return a result's ``attrs``. They are plain values, which JSON can hold and == compare."""
    return {
        "seed": seed,
        "days": days,
        "model": type(params).__name__,
        "params": {name: getattr(params, name) for name in fields_of(params) if name not in varied},
        "version": bubblemodel.__version__,
    }


class _VariantName(str):
    """A variant's name that brings its rules along. To JSON it is only the name."""

    params: Params

    def __deepcopy__(self, _: dict) -> Self:
        return self  # pandas copies attrs at every step


def parameter_table(
    rows: Sequence[Params], varied: Collection[str], index: pd.Index, attrs: dict[str, Any]
) -> pd.DataFrame:
    """Return a table that ``parameter_rows`` turns back into ``rows``.

    A held parameter has a column unless it is at its default, so that no file format loses it.
    """
    first = rows[0]
    changed = [n for n, spec in fields_of(first).items() if getattr(first, n) != spec.default]
    names = dict.fromkeys([*varied, *changed])
    table = pd.DataFrame({name: [getattr(row, name) for row in rows] for name in names}, index)
    table.attrs = attrs
    if type(first) is not Params:
        table.attrs["model"] = _VariantName(attrs["model"])
        table.attrs["model"].params = first
    return table


def base_of(table: pd.DataFrame, base: Params | None) -> Params:
    """Return the model of a table's rows, with the values of the parameters that it leaves out."""
    if base is not None:
        return checked(base)
    model = table.attrs.get("model", "Params")
    if isinstance(model, _VariantName):
        start = model.params
    elif model == "Params":
        start = Params()
    else:
        raise ValueError(
            f"The table's rows are of the model {model!r}, whose rules it doesn't hold; "
            f"give them as base={model}()."
        )
    return start.replace(**table.attrs.get("params", {}))


def parameter_rows(table: pd.DataFrame, base: Params) -> list[Params]:
    """Return ``base`` with each row's values."""
    if not len(table):
        raise ValueError("The table has no rows; give a row for each set of parameters.")
    for name in table.columns:
        if name not in fields_of(base):
            raise ValueError(
                f"The column {name!r} is not a parameter of {type(base).__name__}, which has "
                f"{', '.join(fields_of(base))}. Rename it, make it a label with set_index, or "
                "give the variant that it belongs to as base=."
            )
    for name in table.columns[table.columns.duplicated()]:
        raise ValueError(f"The table has two columns named {name!r}; keep one.")
    rows = []
    for label, *values in table.itertuples(name=None):
        try:
            rows.append(base.replace(**dict(zip(table.columns, values, strict=True))))
        except (TypeError, ValueError) as error:
            raise type(error)(f"In row {label!r} of the table, {error}") from None
    return rows
