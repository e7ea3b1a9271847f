"""Give one model its own copy of the shared loop over days, with its rules compiled in.

Numba only has to read a call of that loop. Once the call's sizes and the address of the rules are
constants, LLVM does the rest, in a quarter of the time that compiling the loop anew would take.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bubblemodel._model import relay
from bubblemodel._model.compiler.records import Record
from bubblemodel._model.loops import Ending
from bubblemodel._model.luck import Stream

# Each model's ``days`` gets its own values for these names.
shared_days: Any = None
pin_shape: Any = None
pin_day: Any = None
pin_rules: Any = None


def days(
    table: np.ndarray,
    marks: np.ndarray,
    memory: np.ndarray,
    shape: np.ndarray,
    start: np.ndarray,
    today: np.ndarray,
    parameters: np.ndarray,
    source: Stream | None,
) -> Ending | None:
    """Do what ``loops.days`` does."""
    return shared_days(
        table,
        marks,
        memory,
        pin_shape(shape),
        pin_day(start),
        pin_day(today),
        pin_rules(parameters),
        source,
    )


def pins(shape: np.ndarray, parameters: Record, day: Record, entry: relay.Entry) -> dict[str, Any]:
    """Return a model's values for the three ``pin`` names."""
    rules = {relay.SELF.slot("replaced"): entry.replaced, relay.SELF.slot("entry"): entry.code}
    return {
        "pin_shape": _pin_all(shape),
        "pin_day": _pin(len(day.fields), {}),
        "pin_rules": _pin(len(parameters.fields), rules),
    }


def _pin_all(constants: np.ndarray) -> Any:
    """Return a function that swaps an array for a constant one, and keeps its type."""

    def generate(context: Any, builder: Any, signature: Any, _: Any) -> Any:
        return context.make_constant_array(builder, signature.return_type, constants)

    return intrinsic(lambda _, given: (given(given), generate))


def _pin(size: int, constants: dict[int, Any]) -> Any:
    """Return a function that copies an array of this size to the stack, but for ``constants``."""
    word = cgutils.intp_t

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(signature.return_type)(context, builder, values[0])
        given = builder.bitcast(array.data, word.as_pointer())
        row = context.get_value_type(types.UniTuple(types.intp, size))
        copy = builder.bitcast(cgutils.alloca_once(builder, row), given.type)
        for slot in range(size):
            if slot in constants:
                value = _constant(context, builder, constants[slot])
            else:
                value = builder.load(builder.gep(given, [word(slot)]))
            builder.store(value, builder.gep(copy, [word(slot)]))
        array.data = builder.bitcast(copy, array.data.type)
        array.nitems = word(size)
        array.shape = cgutils.pack_array(builder, [word(size)])
        return array._getvalue()

    return intrinsic(lambda _, packed: (packed(packed), generate))


def _constant(context: Any, builder: Any, value: Any) -> Any:
    """Return a whole number, or the address that a compiled function will have in any process."""
    if value is None or isinstance(value, int):
        return cgutils.intp_t(value or 0)
    context.add_linking_libs([value.library])
    return builder.ptrtoint(context.declare_function(builder.module, value.fndesc), cgutils.intp_t)
