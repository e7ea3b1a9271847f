"""Where compiled code can't be sure of a rule's result, plain Python makes the run."""

import math
import random
import warnings
from types import SimpleNamespace

import numba
import numpy as np
import pandas as pd
import pytest

import bubblemodel as bm
from tests import generated
from tests.strategies import quietly

ignoring_speed = pytest.mark.filterwarnings("ignore:.*as slowly")


@numba.njit
def trend(day, past):
    return day.momentum + past[0] - past[2]


def votes(first, second):
    return (first > 0) + (second > 0)


def inverse(number):
    return 1 / number


class Doubted(bm.Params):
    """It does the same whatever ``since`` is, but from that day on only Python is trusted to."""

    since: int = bm.parameter(999, 0, 999, "the first day of doubt")
    fault: int = bm.parameter(0, 0, 9, "what goes wrong on day 30")
    level = bm.state(0.5)
    mood = bm.luck()
    past = bm.history("returns", 5)

    def herding(self, day, shock):
        nothing = np.float_power(0.0, 2.0) if day.t >= self.since else 0.0
        day.level += 0.1 * (day.past[1:4].max() + trend(day, day.past) - day.level) + nothing
        push = votes(day.mood, day.opinion) + max(day.past) + self._fail(day)
        return super().herding(day, shock) + 0.001 * (day.level + push)

    def _fail(self, day):
        if self.fault == 1:
            return math.log(day.mood + 2)
        if day.t < 30:
            return 0.0
        if self.fault == 2:
            return day.past[-1]
        if self.fault == 3:
            return day.t % (day.t - 30)
        if self.fault == 4:
            return inverse(day.t - 30)
        if self.fault == 5:
            return min(inverse(np.abs(day.t - 30.0)), 1)
        if self.fault == 6:
            return min(1 / max(np.abs(day.t - 30.0), -1.0), 1)  # NumPy's number, or Python's
        return 0.0


def test_python_makes_the_same_run_to_the_last_bit_and_says_why_it_is_slow():
    compiled = bm.simulate(Doubted(), 200, seed=1)  # with no warning, whatever the votes
    with pytest.warns(
        RuntimeWarning, match=r"Doubted.herding, at line .*calls float_power.*slowly"
    ):
        interpreted = bm.simulate(Doubted(since=50), 200, seed=1)
    assert interpreted.to_frame().equals(compiled.to_frame())


@ignoring_speed
def test_so_it_does_without_luck_in_a_branch_and_in_an_ensemble():
    def results(q):
        run = bm.simulate(q, 100, seed=2)
        yield bm.deterministic(q, 60, opinion=0.1).to_frame()
        yield run.branch(40, seed=3).to_frame()
        yield bm.ensemble(q, runs=3, days=300, seed=1)[["volatility", "tail_index"]]

    for pair in zip(results(Doubted()), results(Doubted(since=50)), strict=True):
        pd.testing.assert_frame_equal(*pair, check_exact=True)


@ignoring_speed
def test_futures_keep_their_luck_though_some_break_down():
    tables = [
        quietly(bm.futures, bm.simulate(Doubted(fault=1, since=since), 3, 1), 3, 30, 20, seed=1)
        for since in (999, 20)
    ]
    assert 0 < tables[0].attrs["breakdowns"] < 20
    pd.testing.assert_frame_equal(*tables, check_exact=True)


@ignoring_speed
@pytest.mark.parametrize(
    ("fault", "error"), [(2, IndexError), (3, ZeroDivisionError), (4, bm.BreakdownWarning)]
)
def test_a_fault_reads_the_same_in_python(fault, error):
    messages = []
    for since in 999, 1:
        with pytest.raises(error, match=r"day 30.*at line") as raised:
            bm.simulate(Doubted(fault=fault, since=since), 40, seed=1)
        messages.append(str(raised.value))
    assert messages[0] == messages[1]


def test_numpys_zero_may_be_divided_by():
    assert bm.simulate(Doubted(fault=5), 40, seed=1).days == 40
    with np.errstate(divide="ignore"), pytest.warns(RuntimeWarning, match="use np.divide"):
        assert bm.simulate(Doubted(fault=6), 40, seed=1).days == 40


STEPS = np.array([1.0, math.nan, 3.0])
HALVES = np.array([0.025])


class Others(bm.Params):
    which: int = bm.parameter(0, 0, 9, "the operation")

    def herding(self, day, shock):
        if self.which == 0:
            return (STEPS[:1] // 0.1 + 1)[0]
        if self.which == 1:
            return round(HALVES[0], 2)
        if self.which == 2:
            return float(math.isnan(np.ptp(STEPS)))
        if self.which == 3:
            return ((np.arange(2) << 64) + 1)[1]
        return self._caught(day.t - 1)

    def _caught(self, number):
        try:
            return 1 / number if self.which == 4 else self._huge(number) / 1e30
        except Exception:
            return 0.25

    def _huge(self, number):
        return (number + 10) ** 30


@ignoring_speed
@pytest.mark.parametrize(("which", "value"), list(enumerate([10, 0.02, 1, 1, 0.25, 1])))
def test_operators_and_caught_errors_are_pythons(which, value):
    q = Others(which=which)
    assert q.herding(SimpleNamespace(t=1), 0.0) == value
    assert bm.deterministic(q, 1).kappa[1] == value


class Arrays(bm.Params):
    which: int = bm.parameter(0, 0, 19, "the operation")
    past = bm.history("price", 3)

    def herding(self, day, shock):
        values = np.array([2.0, 4.0, 8.0]) * day.t
        if self.which == 0:
            values /= values[0]
        elif self.which == 1:
            self._add(values[1:], values[:2])
        elif self.which == 2:
            return (values * 2 + self._add(values, values))[0]
        elif self.which == 3:
            values = day.past if day.t else values
        elif self.which == 4:
            try:
                return np.float_power(2.0, 3.0)
            except Exception:
                return -1.0
        elif self.which == 5:
            values += values[1:]
        elif self.which == 6:
            values = values[values[1:] > 0]
        elif self.which == 7:
            return (2 ** -np.arange(3)).sum()
        elif self.which == 8:
            np.zeros(1, np.int8)[0] = 130 * day.t
        elif self.which == 9:
            return np.int8(130 * day.t)
        elif self.which == 10:
            return values[values > 9].max()
        elif self.which == 11:
            return (np.arange(1, 3) ** -1).sum()
        return values.sum()

    def _add(self, values, others):
        values += others
        return 0.0


@ignoring_speed
@pytest.mark.parametrize(("which", "value"), list(enumerate([7, 20, 4, 3, 8])))
def test_arrays_change_as_in_python(which, value):
    q = Arrays(which=which)
    assert q.herding(SimpleNamespace(t=1, past=np.ones(3)), 0.0) == value
    assert bm.deterministic(q, 1).kappa[1] == value


@pytest.mark.parametrize("which", range(5, 12))
def test_what_numpy_refuses_is_refused_in_its_words_with_the_line(which):
    q = Arrays(which=which)
    with pytest.raises((ValueError, IndexError, OverflowError)) as python:
        q.herding(SimpleNamespace(t=1), 0.0)
    with pytest.raises(python.type, match=r"On day 1, Arrays.herding, at line") as compiled:
        bm.deterministic(q, 1)
    assert str(python.value).rstrip(". ") in str(compiled.value)


class Tables(bm.Params):
    which: int = bm.parameter(0, 0, 9, "the table")
    half: float = bm.parameter(0.5, 0, 1, "what goes into it")

    def herding(self, day, shock):
        half = self.half
        totals = [0, 0]
        pairs = [(0, 0.0)]
        if self.which == 0:
            totals[0] += half
        elif self.which == 1:
            totals += [half]
        elif self.which == 2:
            return 0.5 - (half in {0, 1})
        elif self.which == 3:
            return 0.5 - totals.count(half)
        elif self.which == 4:
            pairs[0] = half, 0.0
        elif self.which == 5:
            pairs += [(half, 0.0)]
        elif self.which == 6:
            return math.hypot(*(half, 0.0))
        elif self.which == 7:
            return (trend, inverse)[1](4 * half)
        elif self.which == 8:
            pairs.append((0, half))
        elif self.which == 9:
            return (HALVES > 0).astype(int)[0] / 2 + np.zeros(1, dtype=bool).astype(float)[0]
        return sum(totals) + pairs[-1][0] + pairs[-1][1]


@pytest.mark.parametrize("which", range(10))
def test_a_table_of_whole_numbers_cuts_off_no_fraction(which):
    q = Tables(which=which)
    with warnings.catch_warnings(record=True, action="always") as warned:
        assert bm.deterministic(q, 1).kappa[1] == q.herding(SimpleNamespace(t=1), 0.0) == 0.5
    assert any("as slowly" in str(each.message) for each in warned) == (which < 7)


@pytest.mark.parametrize("which", [0, 2])
def test_a_real_number_that_is_whole_needs_no_doubt(which):
    q = Tables(which=which, half=1)
    assert bm.deterministic(q, 1).kappa[1] == q.herding(SimpleNamespace(t=1), 0.0)


HEAD = """
import numpy as np
import bubblemodel as bm
I8 = np.array([-128, 127, -1, 0, 5], np.int8)
U8 = np.array([255, 128, 1, 0, 5], np.uint8)
I16 = np.array([-32768, 32767, 200, 0, -3], np.int16)
ON = np.array([True, False, True, True, False])
def joined(a, b): return a + b
class Mine(bm.Params):
    which: int = bm.parameter(0, 0, 99, "the sum")
    i: int = bm.parameter(0, 0, 4, "an index")
    j: int = bm.parameter(0, 0, 4, "another")
    def herding(self, day, shock):
        i, j = self.i, self.j
"""
LEAVES = ["I8[i]", "I8[j]", "U8[i]", "U8[j]", "I16[j]", "ON[i]", "ON[j]", "i", "3", "(i < j)"]
FORMS = [
    *("({} + {})", "({} - {})", "({} * {})", "({} // 3)", "({} % 7)", "abs({})", "({} > {})"),
    *("max({}, {})", "({} if i else {})", "joined({}, {})", "np.maximum({}, {})", "({} & {})"),
]


if numba.version_info.short < (0, 68):  # which may refuse the max of a truth value and a number
    FORMS.remove("max({}, {})")


def small_sum(rng, depth):
    if depth == 0:
        return rng.choice(LEAVES)
    return rng.choice(FORMS).format(*(small_sum(rng, rng.randrange(depth)) for _ in "ab"))


def test_generated_sums_of_small_types_are_pythons_or_stop_with_their_line(tmp_path):
    rng = random.Random(1)
    sums = [small_sum(rng, 3) for _ in range(16)]
    lines = [f"        if self.which == {n}: return 1.0 * {text}" for n, text in enumerate(sums)]
    text = "\n".join([HEAD, *lines, "        return 0.0"])
    model = generated.imported(text, tmp_path / "small.py").Mine
    same = 0
    for which, i, j in np.ndindex(len(sums), 5, 5):
        q = model(which=which, i=i, j=j)
        with warnings.catch_warnings(record=True, action="always") as warned:
            try:
                result = bm.deterministic(q, 1).kappa[1]
            except (OverflowError, TypeError) as error:
                assert sums[which] in str(error) or "def joined" in str(error)
                continue
            if not any("plain Python refuses" in str(each.message) for each in warned):
                assert result == q.herding(None, 0.0), (sums[which], i, j)
                same += 1
    assert same > 300
