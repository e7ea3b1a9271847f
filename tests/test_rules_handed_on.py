"""A function that a rule hands on is guarded too, and so is what Numba holds as unsigned."""

import math
import operator
from types import SimpleNamespace

import numpy as np
import pytest

import bubblemodel as bm

BIG = 2**56
BYTES = np.array([6, 30, 200], np.uint8)
WORDS = np.array([5], np.uint32)
DAY = SimpleNamespace(t=1)


def applied(function, number):
    return function(number)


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
