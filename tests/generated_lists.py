"""Write rules at random from lists, arrays and inner functions, which the browser doesn't take.

Every number is a small whole one or a half, so no sum rounds and results can be compared exactly.
"""

import random
import textwrap

HEAD = """
import numpy as np

import bubblemodel as bm

REALS = np.array([1.5, -2.0, 0.5, 3.0, -2.0])
WHOLES = np.array([2, -1, 0, 3, 2])


def applied(function, number):
    return function(number)


def grown(items, number):
    items.append(number)
    return items


def running(items, total=0.0):
    for item in items:
        total += item
        yield total


def weighed(items):
    total = 0.0
    for place, item in enumerate(items):
        total += (place + 1) * item
    return total


class Mine(bm.Params):
    result = bm.state()

    def herding(self, day, shock):
        day.result = self.value(day)
        return self.kappa

    def value(self, day):
        x, y, n = day.t / 2, 1.5, day.t % 4
        one, two, row = [x, 2.0], [1.0], REALS.copy()
        other = row

        def shifted(number, by=x, times=2.0):
            return times * (number - by) + y

        def counted(first, *rest):
            return first + len(rest)

{}
        return x + 3 * y + 5 * weighed(one) + 7 * weighed(two) + weighed(row) - 11 * weighed(other)
"""
# For each mark: the forms that end the growth of an expression, and those that go on.
PARTS = {
    "{x}": (
        ["x", "y", "0.5", "REALS[n]"],
        [
            *(
                "({x} + {x})",
                "({x} - {n})",
                "weighed({list})",
                "weighed({row})",
                "sum({list}, 0.0)",
            ),
            *("shifted({x})", "shifted({x}, {x})", "shifted({x}, times=0.5)", "counted({x}, {n})"),
            *("shifted(by={x}, number={x})", "(lambda a, b=y: a - b)({x})", "max({list} + [{x}])"),
            *("applied(lambda a: 2 * a, {x})", "({list} + [{x}])[0]", "({x} if {n} else {x})"),
        ],
    ),
    "{n}": (
        ["n", "2", "day.t % 3"],
        ["len({list}) % 5", "len({row}) % 4", "{list}.count({x})", "int({x} > {x})", "({n} - 1)"],
    ),
    "{list}": (
        ["one", "two", "[y, x]"],
        [
            *("{list}[1:]", "{list}[::-1]", "{list}.copy()", "({list} + {list})", "list({row})"),
            *("([{x}] * ({n}))", "[{x} + k for k in range({n})]", "grown({list}, {x})"),
            *("[x - y for x in {list}[:4] if x > y]", "[shifted(a) for a in {row}]"),
            *("sorted({list})", "sorted({list}, key=lambda a: a % 2, reverse={n} > 1)"),
            *("list(map(lambda a: a - 1, {list}))", "list(filter(lambda a: a > 0, {row}))"),
            *("list(running({list}, {x}))", "[a * b / 2 for a, b in zip({list}, WHOLES)]"),
            *("[a + k for k, a in enumerate({row})]", "[sum(running({list}))]"),
            "({list} if {n} else {list})",
        ],
    ),
    "{row}": (
        ["row", "other"],
        [
            *("np.array({list})", "np.array([{x} - k for k in range({n})])", "{row}[1:]"),
            "np.array([[{x}, k / 2] for k in range(3)])[1]",
            "np.array([[a - k for a in REALS] for k in range(1, 3)]).T[{n}]",
            *("np.array([2 * a for a in {list}])", "np.array([{x}, {x}])", "({row} + {x})"),
            *(
                "np.array([[{x} + j - k for j in range(2)] for k in range(2)]).ravel()",
                "{row}[::-1]",
            ),
        ],
    ),
}
STATEMENTS = [
    *("x = {x}", "y -= {x}", "x, y = y, {x}", "one = {list}", "two = {list}", "two += {list}[:3]"),
    *("one.append({x})", "two.insert({n}, {x})", "one.reverse()", "two.sort()", "row += {x}"),
    *("one, two = two, one", "row = {row}", "other = {row}", "other[:2] = {x}"),
    "table = np.ones((2, 2))\nfor line in table:\n    line *= {x}\ny = table.sum()",
    "view = applied(lambda a: a[1:], row)\nview -= {x}",
    "if one:\n    y = one.pop()",
    "if two:\n    two[-1] = {x}",
    "if {n}:\n{statement}\nelse:\n{statement}",
    "for turn in range({n}):\n{statement}",
    "count, x = {n}, {x}\ntwo = []\nfor k in range(count):\n    two.append(x)\nrow = np.array(two)",
    "new = []\nfor a, b in zip({row}, REALS):\n    new.append(a - b)\nrow = np.array(new)",
    "new = []\nfor a in {row}:\n    new.append(a)\n    one.append(x)\nrow = np.array(new)",
    "got = []\nfor k in range({n}):\n{statement}\n    got.append(x + k)\nother = np.array(got)",
]


def source(seed, statements=6):
    """Return the text of a module whose ``Mine`` keeps each day's ``value`` as its ``result``."""
    rng = random.Random(seed)

    def filled(form, depth):
        for mark, (leaves, forms) in PARTS.items():
            while mark in form:
                part = filled(rng.choice(forms), depth - 1) if depth else rng.choice(leaves)
                form = form.replace(mark, part, 1)
        return form

    def statement(choices):
        form = filled(rng.choice(choices), rng.randint(0, 2))
        simple = [each for each in STATEMENTS if "{statement}" not in each]
        while "{statement}" in form:
            form = form.replace("{statement}", textwrap.indent(statement(simple), " " * 4), 1)
        return form

    body = "\n".join(statement(STATEMENTS) for _ in range(statements))
    return HEAD.format(textwrap.indent(body, " " * 8))
