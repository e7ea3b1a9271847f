"""Functions and comprehensions inside a rule, and numbers that Numba holds as unsigned."""

import enum
import math
import operator
from types import SimpleNamespace
from typing import NamedTuple

import numba
import numpy as np
import pytest
from scipy import stats

import bubblemodel as bm
from tests import generated, generated_lists

BIG = 2**56
BYTES = np.array([6, 30, 200], np.uint8)
SIGNS = np.array([-3, 2])
WORDS = np.array([5], np.uint32)
DAY = SimpleNamespace(t=1)


def applied(function, number):
    return function(number)


@pytest.mark.parametrize("seed", range(2))
def test_generated_lists_and_inner_functions_give_pythons_result(seed, tmp_path):
    text = generated_lists.source(seed, statements=10)
    q = generated.imported(text, tmp_path / "lists.py").Mine()
    pythons = [q.value(SimpleNamespace(t=t)) for t in range(1, 13)]
    assert bm.deterministic(q, 12).state["result"][1:].tolist() == pythons


class Stopped(bm.Params):
    which: int = bm.parameter(0, 0, 9, "the mistake")

    def herding(self, day, shock):
        if self.which == 0:
            return applied(lambda number: number * number, BIG * day.t)
        if self.which == 1:
            return applied(lambda place: BYTES[place], 2 + day.t)
        if self.which == 2:
            return applied(lambda small: small * 100, BYTES[day.t])
        if self.which == 3:
            return int(BYTES.sum()) * BIG
        return int(-(WORDS[0] % 7)) * BIG


@pytest.mark.parametrize(
    ("which", "cause"),
    list(enumerate([r"2\*\*63", "past the end", "uint8 can't hold", r"2\*\*63", r"2\*\*63"])),
)
def test_what_would_wrap_or_read_beyond_an_array_is_stopped(which, cause):
    with pytest.raises((OverflowError, IndexError), match=f"`return .*{cause}"):
        bm.deterministic(Stopped(which=which), 1)


class Right(bm.Params):
    which: int = bm.parameter(0, 0, 19, "the expression")

    def herding(self, day, shock):
        if self.which == 0:
            return applied(lambda a: a + 1, day.t) * applied(lambda a: a + 2, day.t)
        if self.which == 1:
            return min(-turn for turn in range(BYTES[0]))
        if self.which == 2:
            return int(BYTES.sum()) - math.floor(BYTES[2]) - 100
        if self.which == 3:
            return 10 ** min(0, np.floor(-day.t / 2)) + max(BYTES[0], 1) / 300
        if self.which == 4:
            return (-day.t & 0xFFFFFFFFFFFFFFFF) / 1e19
        if self.which == 5:
            return 1 + ((2**62 - 1) * 2 + day.t == 2**63)
        if self.which == 6:
            return sum([BIG] * 300, start=day.t) / 1e19
        if self.which == 7:
            return operator.imul(BIG, BIG * day.t) / 1e33
        return max(list(map(np.sign, BYTES)))


@pytest.mark.parametrize("which", range(4))
def test_these_stay_compiled_and_give_pythons_result(which):
    q = Right(which=which)
    assert bm.deterministic(q, 1).kappa[1] == q.herding(DAY, 0.0)


@pytest.mark.parametrize("which", range(4, 9))
def test_these_are_left_to_python(which):
    q = Right(which=which)
    with pytest.warns(RuntimeWarning, match="slowly"):
        assert bm.deterministic(q, 1).kappa[1] == q.herding(DAY, 0.0)


def nearest(moves, largest=None):
    if largest is None:  # Numba drops the other branch, so each lambda comes first
        return applied(lambda each: min(each), moves)
    return applied(lambda each: max(each), moves)


@numba.njit
def at_one(function):
    return function(1.0)


class Inner(bm.Params):
    which: int = bm.parameter(0, 0, 19, "the expression")

    def herding(self, day, shock):
        def clip(number, low=0.01, high=0.95):
            return min(max(number, low), high)

        def scaled(factor):
            return applied(lambda number: number * factor, day.t)

        def unused(number):
            return number * day.t

        def counted(first, second=2.0, *rest):
            return first * second + len(rest)

        factor = 5
        if self.which == 8:
            return clip(0.5, high=0.1) + counted(3.0) + counted(3.0, 0.5, SIGNS)
        if self.which == 9:
            return np.array(sorted([0.5, 2.0 * day.t], reverse=day.t > 0))[0]
        if self.which == 0:
            return clip(0.5, 0.1) + clip(2.0) + clip(2.0, 0.0, 1.5)
        if self.which == 1:
            return nearest((0.3, 0.1)) + 10 * nearest((0.3, 0.1), True)
        if self.which == 2:
            return scaled(7) * 100 + factor
        if self.which == 3:
            return len(np.array([1.0 * each for each in range(5, day.t)]))
        if self.which == 4:
            return np.array([[1.0 * a * b for a in range(3)] for b in range(day.t, 4)]).sum()
        if self.which == 7:
            return sorted([(2, 0), (1, day.t)])[0][0]
        ranks = sorted(range(40), key=lambda each: each % 2, reverse=self.which == 5)
        return ranks[1] + 100 * ranks[30]


@pytest.mark.parametrize("which", range(10))
def test_an_inner_function_or_comprehension_stays_compiled_and_gives_pythons_result(which):
    q = Inner(which=which)
    assert bm.deterministic(q, 1).kappa[1] == q.herding(DAY, 0.0)


def test_a_lambda_for_a_compiled_helper_is_compiled_as_that_is():
    rule = {"herding": lambda self, day, shock: at_one(lambda a: np.float_power(a / 2, 2))}
    assert bm.deterministic(type("Mine", (bm.Params,), rule)(), 1).kappa[1] == 0.25


def test_a_lambda_that_is_handed_on_may_not_capture_a_changing_value():
    class Capturing(bm.Params):
        def herding(self, day, shock):
            weight = 0.5
            return weight + sum([applied(lambda a: a * weight, 1.0) for weight in (0.2, 0.3)])  # noqa: B023

    with pytest.raises(TypeError, match="reads weight, which is no constant"):
        bm.deterministic(Capturing(), 1)


def test_an_inner_function_whose_arguments_numba_would_mix_up_is_refused():
    class Starred(bm.Params):
        def herding(self, day, shock):
            return applied(lambda *rest, last: len(rest) - last, 1.0)

    with pytest.raises(TypeError, match=r"only be given by keyword.*leave out the \*"):
        bm.deterministic(Starred(), 1)


def shares(amount):
    for parts in range(1, 3):
        yield amount / parts


def doubled(numbers):
    for number in numbers:
        yield 2 * number


def first_doubled(pairs):
    for number, _ in pairs:
        return 2 * number
    return 0


class Fed(bm.Params):
    """Numba holds ``BYTES[2] + 0`` as an ``int64``, and Python as a ``uint8``."""

    which: int = bm.parameter(0, 0, 9, "the expression")

    def herding(self, day, shock):
        hidden = [BYTES[2] + 0]
        if self.which == 0:
            return sum(shares(np.cos(SIGNS)[day.t] ** 2))
        if self.which == 1:
            return max(map(lambda a: 1 * ((a > 0) + (a > -5)), SIGNS))  # noqa: C417
        if self.which == 2:
            return max(map(lambda a: 2 * a, hidden))  # noqa: C417
        if self.which == 3:
            return max(doubled(hidden))
        if self.which == 4:
            return len(list(filter(lambda a: a**-1 < 0, SIGNS)))
        if self.which == 5:
            return sorted(SIGNS, key=lambda a: a**-1)[0]
        if self.which == 6:
            return 2 * max(map(lambda a: a + 0, BYTES))  # noqa: C417
        if self.which == 7:
            return first_doubled(zip(hidden, SIGNS))  # noqa: B905
        return first_doubled([(hidden[0], 0.5)])


def test_a_generator_that_is_given_numpys_float_stays_compiled():
    assert bm.deterministic(Fed(), 1).kappa[1] == pytest.approx(1.5 * math.cos(2) ** 2)


@pytest.mark.parametrize("which", [1, 2, 3, 7, 8])
def test_a_function_that_is_fed_numpys_numbers_computes_as_numpy(which):
    q = Fed(which=which)
    with np.errstate(over="ignore"), pytest.warns(RuntimeWarning, match="slowly"):
        assert bm.deterministic(q, 1).kappa[1] == q.herding(DAY, 0.0)


@pytest.mark.parametrize("which", [4, 5])
def test_a_function_that_is_fed_numpys_numbers_fails_as_numpy(which):
    with pytest.raises(ValueError, match="negative integer powers"):
        bm.deterministic(Fed(which=which), 1)


def test_a_small_type_is_followed_out_of_a_map():
    with pytest.raises(OverflowError, match="uint8 can't hold"):
        bm.deterministic(Fed(which=6), 1)


class Lists(bm.Params):
    which: int = bm.parameter(0, 0, 19, "the expression")

    def herding(self, day, shock):
        if self.which == 0:
            averages = []
            for each in range(1, 5):
                averages.append(1.0 * each if len(averages) == 0 else averages[0] + each)
            return np.array(averages).sum()
        if self.which == 1:
            sizes = [2.0 * each for each in range(1, 4)]
            weights = np.array(sizes)
            weights[0] = 0.5
            return weights[0] * sizes[0]
        if self.which == 2:
            ones = np.array([1 for _ in range(3)], float)
            ones[0] = 0.5
            return ones.sum()
        if self.which == 3:
            late = []
            if day.t > 3:
                for each in range(3):
                    late.append(1.0 * each)
            return len(np.array(late))

        def outer(number):
            def clip(value, low=0.01, high=0.95):
                return min(max(value, low), high)

            return clip(number, 0.1)

        level = 1.0 * day.t

        def gap(number, scale=1.0, base=level):
            return scale * (number - base)

        if day.t > 0:
            level = level + 3
        return outer(0.5) + gap(level, 2.0)


@pytest.mark.parametrize("which", range(5))
def test_a_list_stays_a_list_and_a_default_keeps_its_value(which):
    q = Lists(which=which)
    assert bm.deterministic(q, 1).kappa[1] == q.herding(DAY, 0.0)


class Filled(bm.Params):
    """Numba would size each array beforehand, and fill it in the place of the list."""

    which: int = bm.parameter(0, 0, 19, "the loop")

    def herding(self, day, shock):
        if self.which == 0:
            levels = iter(BYTES)
            next(levels)
            return np.array([1.0 * level for level in levels]).mean()
        if self.which == 1:
            start = day.t
            turns = []
            for turn in range(start, 4):
                start += 1
                turns.append(1.0 * turn)
            return np.array(turns)[1]
        if self.which == 2:
            products, others = [], []
            for place, sign in enumerate(SIGNS):
                products.append(1.0 * place * sign)
                others.append(sign)
            return np.array(products).sum() + len(others)
        if self.which == 3:
            return (lambda power: lambda base: base**power)(day.t + 0.5)(4.0)
        if self.which == 7:
            weight = 1
            weights = []
            for _ in range(3):
                weights.append(weight)
                weight *= 0.5
            return np.array(weights).sum()
        if self.which == 8:
            table = np.zeros((2, 2))
            table[:1, :].ravel()[0] = 0.5
            table[1:, :].T.ravel()[1] = 0.25
            table *= np.sqrt(np.diag(table))
            diagonal = np.diag(table)
            return diagonal.sum()
        if self.which == 10:
            table = np.ones((2, 2))
            for row in table:
                row *= 2
            missing = None
            return table.sum() + bool(missing)
        if self.which == 9:
            table = np.ones((2, 2))
            diagonal = np.diag(table)
            table.flat[0] = 2
            return diagonal[0]
        if self.which == 5:
            total = 0.0
            for turn in range(2):
                total += np.array([[turn + a - 0.5 * b for a in range(2)] for b in range(3)]).sum()
            return total
        waiting = [1.0, 2.0, 3.0, 4.0]
        if self.which == 6:
            if day.t > 0:  # the list's last use, in another block than its making
                waiting.sort()
            return 1.0
        taken = []
        for _ in waiting:
            taken.append(waiting.pop())
        return len(np.array(taken))


@pytest.mark.parametrize("which", [0, 1, 2, 3, 5, 6, 8, 10])
def test_an_array_gets_just_the_items_of_its_list(which):
    q = Filled(which=which)
    assert bm.deterministic(q, 1).kappa[1] == q.herding(DAY, 0.0)


@pytest.mark.parametrize(
    ("which", "cause", "expected"),
    [(4, "fewer items", 2), (7, "a fraction", 1.75), (9, "np.diag", 2)],
)
def test_an_array_that_numba_would_fill_otherwise_is_left_to_python(which, cause, expected):
    with pytest.warns(RuntimeWarning, match=f"{cause}.*slowly"):
        assert bm.deterministic(Filled(which=which), 1).kappa[1] == expected


class Weights(NamedTuple):
    chart: float
    noise: float = 0.25


class Vector(NamedTuple):
    x: float

    def __len__(self):
        return round(self.x)


def pair(number):
    return number, 2 * number


@pytest.mark.parametrize(
    "rows",
    [
        lambda: np.array([[1.0, 0.5 * k] for k in range(4)])[1][1],
        lambda: max(np.array([[0.5 * a for a in range(4) if a != b] for b in range(4)])[0]),
        lambda: np.array([pair(1.0 * sign) for sign in SIGNS]).size,
    ],
)
def test_rows_that_are_lists_or_tuples_make_a_matrix(rows):
    model = type("Mine", (bm.Params,), {"herding": lambda self, day, shock: 1.0 * rows()})
    assert bm.deterministic(model(), 1).kappa[1] == rows()


def beyond(place):
    return [1.0 * BYTES[place]]


def test_an_error_after_a_filtered_comprehension_is_not_swallowed():
    """From Python 3.12, Numba takes the comprehension for a ``try`` that never ends."""

    class Filtering(bm.Params):
        def herding(self, day, shock):
            rises = [sign for sign in SIGNS if sign > 0]
            return len(rises) + len(beyond(day.t + 2))

    with pytest.raises(IndexError, match="past the end"):
        bm.deterministic(Filtering(), 1)


def test_an_unused_line_neither_hides_a_mistake_nor_stops_the_rule():
    class Misspelt(bm.Params):
        def herding(self, day, shock):
            _ = day.prise
            return 0.25

    class Labelled(bm.Params):
        def herding(self, day, shock):
            _ = (1, 2.5)[day.t % 2]
            return (lambda number: number / 4)(day.t)

    with pytest.raises(TypeError, match="day has no 'prise'"):
        bm.deterministic(Misspelt(), 1)
    with pytest.warns(RuntimeWarning, match="never used.*slowly"):
        assert bm.deterministic(Labelled(), 1).kappa[1] == 0.25


FIT = stats.linregress([0, 1, 2], [1, 2, 4])


def test_a_result_of_scipys_is_read_as_a_named_tuple():
    model = type("Mine", (bm.Params,), {"herding": lambda self, day, shock: FIT.slope + FIT[1]})
    assert bm.deterministic(model(), 1).kappa[1] == FIT.slope + FIT.intercept


class Mood(enum.IntEnum):
    FLAT = 0


def test_a_member_of_an_enum_gets_the_guards_of_a_whole_number():
    model = type("Mine", (bm.Params,), {"herding": lambda self, day, shock: day.t % Mood.FLAT})
    with pytest.raises(ZeroDivisionError):
        bm.deterministic(model(), 1)


def test_a_state_takes_no_array():
    class Several(bm.Params):
        weights = bm.state()

        def herding(self, day, shock):
            day.weights = SIGNS / 2
            return day.weights

    with pytest.raises(TypeError, match="gives a state an array"):
        bm.deterministic(Several(), 1)


class Percent(np.float64):
    def __mul__(self, other):
        return float(self) * other / 100


STEPS = np.array([[0.5, 0.5], [0.25, 0.75]]).view(np.matrix)
FIVE = Percent(5)


@pytest.mark.parametrize(
    "value", [lambda: (STEPS**2)[0, 1], lambda: FIVE * 1.0, lambda: len(Vector(5.0))]
)
def test_a_class_with_its_own_operators_is_left_to_python(value):
    model = type("Mine", (bm.Params,), {"herding": lambda self, day, shock: 1.0 * value()})
    with pytest.warns(RuntimeWarning, match="operators of its own.*slowly"):
        assert bm.deterministic(model(), 1).kappa[1] == value()


def counted(start):
    count = start

    def more():
        nonlocal count
        count += 1
        return count

    return count + more()


class Unlike(bm.Params):
    which: int = bm.parameter(0, 0, 19, "the expression")

    def herding(self, day, shock):
        if self.which == 0:
            return counted(day.t)
        if self.which == 1:
            total = 0
            for lag in {1, 5, 10, 19}:
                total = 2 * total + lag
            return total
        if self.which == 2:
            return {10, 3, 7 * day.t}.pop()
        if self.which == 3:
            return 1 + ((BYTES[0] > day.t) is True)
        if self.which == 5:
            return 1 + (math.nan in [math.nan, 1.0 * day.t])
        if self.which == 6:
            ranks = list(range(40))
            ranks.sort(key=lambda each: each % 2)
            return ranks[1]
        if self.which == 7:
            return sorted([3.0, math.nan, 1.0 * day.t])[0]
        if self.which == 8:
            levels = [3.0, math.nan, 1.0 * day.t]
            levels.sort()
            return levels[0]
        if self.which == 10:
            return sum(Weights(0.5 * day.t))
        if self.which == 11:
            return b"0123"[day.t] - 50
        if self.which == 14:
            stored = [shares(1.0)]
            return next(stored[0]) - next(stored[0])
        if self.which == 13:
            levels = np.full(2, math.nan)
            if day.t > 0:  # the array's last use, in another block than its making
                return 1 + math.isnan(levels.clip(0.0, 1.0)[0])
        if self.which == 12:
            signs = iter(SIGNS)
            return len(list(filter(None, signs))) + len(list(filter(None, signs)))
        if self.which == 9:
            return len(str(day.t / 4))
        return 1 + isinstance(np.arange(3)[day.t], int)


@pytest.mark.parametrize(
    ("which", "cause"),
    [
        *enumerate(["nonlocal", "set", "set", "applies is", "asks the type", "NaN"]),
        *enumerate(["by a key", "NaN", "NaN", "text of a float"], start=6),
        *enumerate(["named tuple", "bytes", "an iterator", "clip NaN", "in a list"], start=10),
    ],
)
def test_what_numba_does_otherwise_is_left_to_python(which, cause):
    q = Unlike(which=which)
    with pytest.warns(RuntimeWarning, match=f"{cause}.*slowly"):
        assert bm.deterministic(q, 1).kappa[1] == q.herding(DAY, 0.0)
