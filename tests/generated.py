"""Write variants at random, in as much of Python as both Numba and the browser take."""

import importlib.util
import random
import sys

HEAD = """
import math
import types
from math import tanh

import numpy as np

import bubblemodel as bm

settings = types.ModuleType("settings")
settings.inner = types.ModuleType("settings.inner")
settings.inner.LEVEL = {level}
settings.double = lambda number: 2 * number
PATH = np.sin(np.arange(1000) * {level})
PAIR = (0.25, -{level})
STEP = {step}
extra = 99.0  # a namesake of the closure's variable


def bent(number, by=0.5, weights=np.array([0.5, 1.5]), *, flip=False):
    number = number * weights[1] + by
    return -number if flip else number


def make(extra):
    class Parent(bm.Params):
        period: int = bm.parameter({step}, 1, 50, "a whole number")
        weight = bm.parameter({level}, -3, 3, "a real one")
        a = bm.state(0.5)
        b = bm.state("weight")
        c = bm.state()
        mood = bm.luck()
        past = bm.history("returns", 12)
        old = bm.history("a", 3)

        def _gap(self, day, scale: float = 2.0) -> float:
            return scale * math.log(day.price / day.neutral_price) + extra

    class Generated(Parent):
        def _gap(self, day, scale=3.0):
            return super()._gap(day, scale=scale) / 2
"""
RULES = {
    "switching(self, day)": "sell, buy = super().switching(day)\nreturn sell, buy + 0.02 * {}",
    "herding(self, day, shock)": "return super().herding(day, shock) + 0.003 * {}",
    "interest(self, day)": "return self.r_f + 0.001 * {}",
    "dividend(self, day, shock)": "return self.r + self.sigma_r * (shock + {})",
    "share(self, day)": "return self.x + 0.05 * {}",
    "clearing(self, day, before, wanted, r_f, dividend)": (
        "growth, share = super().clearing(day, before, wanted, r_f, dividend)\n"
        "return growth + 0.001 * {}, share"
    ),
}
REALS = [
    *("day.opinion", "day.momentum", "day.kappa", "day.a", "day.b", "day.mood", "day.share", "u"),
    *("self.weight", "extra", "settings.inner.LEVEL", "PATH[day.t]", "PATH[-day.t]", "math.pi"),
    *("PAIR[day.t % 2]", "self._gap(day)", "day.past.mean()", "np.sum(day.past[2:9])", "0.37"),
    *("day.past[day.t % 12]", "day.old[2]", "day.past.max()", "np.std(day.past[:5])", "day.t**-1"),
]
WHOLES = ["day.t", "self.period", "STEP", "3", "-7", "len(day.past)"]
# Each form is a smooth function of the reals in it, so rounding can't grow into another branch.
REAL_FORMS = [
    *("({r} + {r})", "({r} - {w})", "({r} * {r})", "({r} / (1 + {r}**2))", "-{r}", "abs({r})"),
    *("min({r}, {r})", "max({r}, {w}, {r})", "tanh({r})", "np.cos({r})", "math.exp(-abs({r}))"),
    *("math.sqrt(1 + abs({r}))", "np.log1p({r}**2)", "(1 + abs({r}))**-2", "1.5**tanh({r})"),
    *("({r} if {b} else {w})", "({r} * {b})", "bent({r})", "bent({r}, by={r}, flip={b})"),
    *("settings.double({r})", "({w} / 7)", "(({w} / 8) % -0.75)", "(({w} / 4) // 1.5)"),
    *("sum([{r} * j for j in range(3)])", "max({r} + j for j in (1, 2))", "round({w} / 40, 2)"),
    *("math.atan2({r}, 2)", "math.hypot({r}, 1)", "math.erf({r})", "({w} % 2 or {r})"),
]
WHOLE_FORMS = [
    *("({w} + {w})", "({w} - {w})", "({w} * {w})", "({w} // -3)", "({w} % 5)", "({w} % -4)"),
    *("2**({w} % 6)", "int({w} / 3)", "round({w} / 2)", "math.floor({w} / 4)", "abs({w})"),
    *("({b} + {b})", "min({w}, 9)", "divmod({w}, 6)[1]"),
]
TRUTH_FORMS = [
    *("({w} > {w})", "(2 <= {w} < 40)", "({w} % 3 == 0)", "(not {b})", "({b} and {b})"),
    *("({b} or {b})", "({w} in (3, 4, 12))", "(day.mood > 0.3)"),
]
STATEMENTS = [
    "day.a = tanh({r})",
    "day.b += (tanh({r}) - day.b) / 4",
    "u, day.c = tanh({r}), u + {w} % 11",
    "if {b}:\n    u = {r}\nelif {b}:\n    u -= 1\nelse:\n    u *= 0.5",
    "for k in range({w} % 5):\n    if k == 1:\n        continue\n    u += tanh({r}) * k",
    "for k, value in enumerate(day.old):\n    u += value / (k + 1)",
    "n = {w} % 9\nwhile n > 0:\n    n -= 2\n    if n == 3:\n        break\n    u += 0.1",
]


def source(seed):
    """Return the text of a module whose ``Generated`` replaces some rules."""
    rng = random.Random(seed)

    def filled(form, depth):
        for mark, forms, leaves in (
            ("{r}", REAL_FORMS, REALS),
            ("{w}", WHOLE_FORMS, WHOLES),
            ("{b}", TRUTH_FORMS, ["(day.t % 2 == 0)", "(day.mood < 0)"]),
        ):
            while mark in form:
                part = filled(rng.choice(forms), depth - 1) if depth else rng.choice(leaves)
                form = form.replace(mark, f"({part})", 1)
        return form

    lines = [HEAD.format(level=round(rng.uniform(0.1, 2), 3), step=rng.randint(2, 30))]
    for head, ending in rng.sample(sorted(RULES.items()), 3):
        body = [filled(form, rng.randint(1, 2)) for form in rng.sample(STATEMENTS, 2)]
        body = ["u = day.returns", *body, ending.format(filled("tanh(u + {r})", 2))]
        lines += [f"        def {head}:", *(" " * 12 + s for s in "\n".join(body).splitlines()), ""]
    return "\n".join([*lines, "    return Generated\n\n", "Generated = make(0.25)\n"])


def imported(text, path):
    """Write a module, and import it."""
    path.write_text(text, encoding="utf-8")
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    exec(compile(text, str(path), "exec"), vars(module))
    assert path.stem not in sys.modules  # so its classes travel by value, as a notebook's do
    return module


def variant(seed, folder):
    return imported(source(seed), folder / f"generated_{seed}.py").Generated(n_noise=101)
