"""A sum of whole numbers loses its test only if it can't outgrow 64 bits."""

from types import SimpleNamespace

import numpy as np
import pytest

import bubblemodel as bm
from bubblemodel._model.compiler import building
from bubblemodel._model.engine import engine_of
from bubblemodel._model.form import form_of

BIG = 2**56  # 128 of these are too many
LARGE = 2**63 // 1500
SIZES = np.array([3, -BIG, 1] * 100)
SMALL = np.array([1, 2, 3] * 100)
LEVELS = np.linspace(-1, 1, 300)
NOWHERE = np.zeros(300, int)
PAIRS = ((1, 2), (3, BIG))
DAY = SimpleNamespace(t=1, opinion=0.0, past=np.ones(300))


def big_if(wanted):
    if not wanted:
        return 1
    return BIG


def steps_to_the_edge(one):
    """The step that overflows is a small one."""
    return np.array([2**62, 2**62 - 1, one])


def totals(steps):
    total = 0
    for step in steps:
        total += step
        yield total


def sign(number):
    return 1 if number > 0 else -1


def set_the_day(day):
    day.t = BIG


class Outgrowing(bm.Params):
    """Each total has small starts, or small steps, or few turns, and yet overflows."""

    which: int = bm.parameter(0, 0, 19, "the total")
    lot: int = bm.parameter(-BIG, -BIG, 1, "a step")
    past = bm.history("price", 300)

    def herding(self, day, shock):
        total = 1
        if self.which == 0:
            for _ in range(12):
                for _ in range(12):
                    total += BIG
        elif self.which == 1:
            for _ in range(-20, 20):
                for _ in range(-20, 20):
                    total -= LARGE
        elif self.which == 2:
            for _ in range(70):
                total += total
        elif self.which == 3:
            other = 1
            for _ in range(100):
                total, other = other + 0, other + total
        elif self.which == 4:
            for level, size in zip(LEVELS, SIZES):  # noqa: B905
                total += 2 * size * (level < 2)
        elif self.which == 5:
            for turn, _ in enumerate(day.past):
                total += turn * (BIG // 256)
        elif self.which == 6:
            sizes = SMALL[SMALL > 0]
            sizes[:] = BIG
            for turn in range(len(SMALL)):
                total += sizes[turn]
        elif self.which == 7:
            for _ in range(200):
                total += self.lot
        elif self.which == 8:
            turn = 0
            while turn < 200:
                turn += 1
                total += PAIRS[1][day.t]
        elif self.which == 9:
            for turn in range(200):
                total += turn % -(2**62) ^ 1
        elif self.which == 10:
            for _ in range(3) if day.t < 0 else range(200):
                total += max(1, BIG)
        elif self.which == 11:
            for _ in range(200) if day.t > 0 else range(3):
                total += abs(-BIG)
        elif self.which == 12:

            def first(values):  # whose loop Numba merges with the one below
                for value in values:
                    return value
                return 0

            turn = 0
            while turn < 300:
                total += first(PAIRS[0]) * BIG
                turn += 1
        elif self.which == 13:
            for turn, _ in enumerate(LEVELS[1:], 2**52):
                total = 8 * turn + total
        elif self.which == 14:
            for _ in range(SMALL[:1][NOWHERE].size):
                total += big_if(day.t > 0)
        elif self.which == 15:
            for turn in range(SMALL.shape[0]):
                total += turn**7 * 2
        elif self.which == 16:
            for _ in range(2**52):  # which LLVM would do in one step
                total += 4000
        elif self.which == 17:
            total = 0
            for step in steps_to_the_edge(day.t):
                total += step
        elif self.which == 18:
            for each in totals(steps_to_the_edge(day.t)):
                total = each
        return total % 1000 / 1e4


@pytest.mark.parametrize("which", range(19))
def test_a_total_that_outgrows_64_bits_is_stopped(which):
    with pytest.raises(OverflowError, match=r"`total.*beyond 2\*\*63"):
        bm.deterministic(Outgrowing(which=which), 1)


class Meddling(bm.Params):
    lot: int = bm.parameter(1, 0, 9, "a step")

    def herding(self, day, shock):
        if self.lot == 0:
            set_the_day(day)
        return (self.lot + day.t) * 1000 % 7 / 100


@pytest.mark.parametrize("lot", [0, BIG, -BIG])
def test_a_number_that_was_forced_beyond_its_range_is_left_to_python(lot):
    q = Meddling()
    object.__setattr__(q, "lot", lot)
    with pytest.warns(RuntimeWarning, match="beyond its range"):
        assert bm.deterministic(q, 1).kappa[1] == q.herding(SimpleNamespace(t=1), 0.0)


def test_a_list_of_one_history_may_be_given_a_longer_one():
    class Swapping(bm.Params):
        short = bm.history("price", 2)
        past = bm.history("price", 300)

        def herding(self, day, shock):
            histories = [day.short]
            histories[0] = day.past
            return histories[0][5] if day.t == 1 else len(histories[0]) * BIG

    assert bm.deterministic(Swapping(), 1).kappa[1] == 1
    with pytest.raises(OverflowError, match="On day 2"):
        bm.deterministic(Swapping(), 2)


def ranks(levels, opinion):
    total = turn = 0
    while turn < len(levels):
        total += sign(levels[turn] - opinion)
        if levels[turn] > opinion:
            total += turn
        turn += 1
    return total


class Counting(bm.Params):
    lot: int = bm.parameter(3, 1, 100, "a step")
    past = bm.history("price", 300)

    def herding(self, day, shock):
        total = 0
        for turn in range(len(LEVELS)):
            total += self.lot if LEVELS[turn] > day.opinion else -SMALL[turn]
        for turn, price in enumerate(day.past):
            total += turn * (price >= 1) + day.t
        for size, level in zip(SMALL, LEVELS):  # noqa: B905
            total -= size * (level > day.opinion)
        for turn, level in enumerate(LEVELS[1:], 1):
            total = (level > day.opinion) * turn**2 + total
        for turn in range(LEVELS.shape[0]):
            total += turn * (LEVELS[turn] > day.opinion)
        return total / 1e8 + ranks(LEVELS, day.opinion) / 1e6


class Ordering(bm.Params):
    def herding(self, day, shock):
        total = 0
        for level in LEVELS:
            total += int(100 * (level - day.opinion))
        return total / 1e6


@pytest.mark.parametrize(("model", "tested"), [(Counting, False), (Ordering, True)])
def test_only_a_total_that_could_overflow_has_a_test_in_its_machine_code(
    model, tested, monkeypatch
):
    monkeypatch.setattr(building, "storable", lambda _: False)  # stored code can't be shown
    assert bm.deterministic(model(), 1).kappa[1] == model().herding(DAY, 0.0)
    (code,) = engine_of(model, form_of(model)).entry.inspect_llvm().values()
    assert ("with.overflow" in code) == tested
