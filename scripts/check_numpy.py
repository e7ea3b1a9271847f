"""Hold every function that a rule can call against plain Python, on awkward values.

Numba has its own version of each function of NumPy's and of ``math``. Where this finds one that
gives another number in silence, ``compiler/trusted.py`` must trust it less.
"""

import argparse
import itertools
import math
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from numba import typeof

from bubblemodel._model.compiler import building
from bubblemodel._model.compiler.closing import Closer
from bubblemodel._model.compiler.trusted import TRUSTED, Trust
from bubblemodel._model.rules import Paper

NAN, INF = math.nan, math.inf
# Each kind of operand, and its values. Capitals are arrays.
VALUES = {
    "r": [0.0, 0.25, 0.5, 1.0, -1.5, 2.5, 40.0, -0.3, 0.01, NAN, INF, -INF],
    "w": [0, 1, 2, 3, -1, -7, 50],
    "t": [False, True],
    "R": [
        *([0.5, -1.5, 2.5, 0.0], [1.0, 2.0, 2.0, 3.5], [3.0, 3.0, 3.0, 3.0], [0.1, 0.9, 0.1, 0.3]),
        *([1.0, NAN, -2.0, 0.5], [NAN] * 4, [INF, 1.0, -INF, 2.0], [0.7], []),
    ],
    "W": [[3, -7, 0, 2], [0, 1, 1, 3], [2, 2, 2, 2], [-1, -25, 15, 50], [1], []],
    "T": [[True, False, True, True], [False] * 4, [True] * 4],
    "M": [[[2.0, 0.5], [0.5, 1.0]], [[1.0, -2.0], [0.0, 3.0]], [[1.0, 2.0], [2.0, 4.0]]],
    "B": [[-128, 127, 0, -1], [100, -100, 100, 7]],
    "U": [[255, 128, 0, 1], [200, 7, 200, 9]],
    "b": [-128, 127, 3],
    "u": [255, 128, 0],
    "s": ["left", "right", "valid", "same", "full"],
}
TYPES = {"R": float, "W": int, "T": bool, "M": float, "B": np.int8, "U": np.uint8}
CALLS = [
    *("r", "w", "t", "R", "W", "T", "M", "rr", "ww", "rw", "wr", "tt", "RR", "WW", "TT", "RW"),
    *("Rr", "Rw", "Wr", "Ww", "rR", "MR", "Mw", "rrr", "www", "rrw", "Rrr", "Rww", "rRR", "TRR"),
    *("trr", "Twr", "WR", "Rrs", "Wws", "RRs", "RWs"),
]
SMALL_CALLS = ["B", "U", "b", "u", "Bw", "Ur", "BB", "BU", "bb", "uu", "bw", "ur", "wb"]
STACKING = ["concatenate", "hstack", "vstack", "column_stack"]
OPERATORS = ["/", "//", "%", "**", "<<", ">>", "&", "^", "<", "+", "-", "*", "in"]
BUILTINS = ["abs", "all", "any", "bool", "divmod", "max", "min", "pow", "round", "sorted", "sum"]


def forms():
    """Return each call as a format for its operands, with its name."""
    found = {f"{name}({{all}})": name for name in BUILTINS}
    found |= {f"({{first}} {sign} {{rest}})": sign for sign in OPERATORS}
    found |= {f"math.{name}({{all}})": name for name, f in vars(math).items() if callable(f)}
    homes = {"np.{}({{all}})": np, "np.linalg.{}({{all}})": np.linalg}
    homes["{{first}}.{}({{rest}})"] = np.ndarray
    for name, (form, home) in itertools.product(TRUSTED, homes.items()):
        if callable(getattr(home, name, None)) and not name.startswith("empty"):
            found[form.format(name)] = name
    found["np.average({first}, weights={rest})"] = "average"
    found |= {f"np.{name}((a, a))": name for name in STACKING}
    return found


def calls(form, name):
    """Return the kinds of operands to try. Those that are never trusted need no trial."""
    trust = TRUSTED.get(name, Trust(2, "small"))
    listed = CALLS + SMALL_CALLS * (trust.kinds == "small")
    least = 2 if name in OPERATORS or "=" in form else 1
    return [call for call in listed if least <= len(call) <= trust.operands]


def operands(call):
    """Yield fresh operands of the kinds in a call, in every combination."""
    for values in itertools.product(*(VALUES[kind] for kind in call)):
        yield lambda values=values: [operand(*pair) for pair in zip(call, values, strict=True)]


def operand(kind, value):
    if kind in "bu":
        return TYPES[kind.upper()](value)
    return np.array(value, TYPES[kind]) if kind in TYPES else value


def outcome(function, given):
    """Return a call's result and its operands afterwards, or None if it raises."""
    try:
        return function(*given), *given
    except Exception:
        return None


def same(one, other):
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        return len(one) == len(other) and all(map(same, one, other))
    if one is None or isinstance(one, str) or other is None:
        return one is other
    one, other = np.asarray(one, complex), np.asarray(other, complex)
    return one.shape == other.shape and np.allclose(one, other, 1e-6, 1e-12, equal_nan=True)


def differences(form, name):
    """Return the first operands of each kind on which a compiled call differs in silence."""
    warnings.simplefilter("ignore")
    found = []
    for call in calls(form, name):
        names = list("abc"[: len(call)])
        text = form.format(all=", ".join(names), first="a", rest=", ".join(names[1:]))
        python = eval(f"lambda {', '.join(names)}: {text}", {"np": np, "math": math})
        cases = [(fresh, outcome(python, fresh())) for fresh in operands(call)]
        cases = [(fresh, expected) for fresh, expected in cases if expected is not None]
        if name in ("**", "power"):  # NumPy's own (−∞)^½ is ∞ or NaN, by the route that it takes
            cases = [case for case in cases if not np.any(np.isneginf(1.0 * case[0]()[0]))]
        if not cases:
            continue
        compiled = building.built(Closer(Paper).close(python))
        try:
            compiled.compile(tuple(map(typeof, cases[0][0]())))
        except Exception:  # such a rule is refused
            continue
        for fresh, expected in cases:
            result = outcome(compiled, fresh())
            if result is not None and not same(result, expected):
                found.append(f"{text} of {fresh()} is {result[0]!r}, not {expected[0]!r}")
                break
    return [" ".join(each.split()) for each in found]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these functions")
    names = parser.parse_args().names
    chosen = {form: name for form, name in forms().items() if name in names or not names}
    count = 0
    with ProcessPoolExecutor() as pool:
        for found in pool.map(differences, chosen, chosen.values()):
            count += len(found)
            print(*found, sep="\n", end="\n" * bool(found), flush=True)
    print(f"{count} differences in {len(chosen)} functions, methods and operators.")
    sys.exit(count > 0)


if __name__ == "__main__":
    main()
