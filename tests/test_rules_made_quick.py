"""Operations on arrays are joined and counts go unchecked, but only where Python would agree."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from numba.core.runtime import _nrt_python, rtsys

import bubblemodel as bm

ROW = np.linspace(0.5, 2, 7)
DAY = SimpleNamespace(t=1, kappa=0.196, past=np.ones(7))


def spoiled(values):
    values[0] = 9.0
    return values


class Arrays(bm.Params):
    which: int = bm.parameter(0, 0, 9, "the expression")
    past = bm.history("price", 7)

    def herding(self, day, shock):
        z = ROW.copy()
        if self.which == 0:
            z = np.exp(-z * day.kappa) / (day.past + day.t) ** 2 - ROW[day.t] * z
        elif self.which == 1:
            z = z * 2 + spoiled(z)
        elif self.which == 2:
            z = np.array([[1, 0], [day.kappa, 2.5]])[:, 0].copy()
        elif self.which == 3:
            z = np.array([day.t, day.kappa, day.t > 0])
        elif self.which == 4:
            z_1 = z
            z = z * 3
            z = z - z_1
        elif self.which == 5:
            z = 1.0 * (np.arange(7) * day.t * 6364136223846793005 > 0)
        elif self.which == 6:
            z = 1.0 * np.isnan(((z - 1) * np.inf) ** 0.5 + (z - 2) ** -2)
        else:
            z = z * 2 + z[day.t :]
        return z.sum() / 100


@pytest.mark.filterwarnings("ignore:.* encountered in")
@pytest.mark.parametrize("which", range(7))
def test_an_expression_on_arrays_gives_pythons_result(which):
    q = Arrays(which=which)
    assert bm.deterministic(q, 1).kappa[1] == pytest.approx(q.herding(DAY, 0.0), rel=1e-14)


def test_arrays_that_do_not_fit_raise_numpys_error():
    with pytest.raises(ValueError, match="could not be broadcast"):
        bm.deterministic(Arrays(which=7), 1)


@pytest.mark.parametrize("which", [0, 3])
def test_an_expression_makes_one_array_and_all_are_freed(which):
    bm.deterministic(Arrays(which=which), 1)
    _nrt_python.memsys_enable_stats()
    try:
        before = np.array(rtsys.get_allocation_stats())
        bm.deterministic(Arrays(which=which), 1)
        one_day = rtsys.get_allocation_stats() - before
        bm.deterministic(Arrays(which=which), 2)
        made, freed, *_ = rtsys.get_allocation_stats() - before - 2 * one_day
    finally:
        _nrt_python.memsys_disable_stats()
    assert made == freed == 2  # the copy and the result


class Edge(bm.Params):
    """Each sum fits in 64 bits while ``short`` is 1, and is too large when it is 0."""

    which: int = bm.parameter(0, 0, 9, "the sum")
    short: int = bm.parameter(1, 0, 1, "its distance from the edge")

    def herding(self, day, shock):
        least = -(2**62) * (day.t + 1) + self.short
        if self.which == 0:
            total = -least
        elif self.which == 1:
            total = abs(least)
        elif self.which == 2:
            total = least // -day.t
        else:
            total = -(least + 2) if day.t else 0  # so it is no count from 0
            for _ in range(2):
                total += 1
        return total % 1000 / 1e4


@pytest.mark.parametrize("which", [0, 1, 3])
def test_whole_numbers_are_exact_up_to_the_edge(which):
    assert bm.deterministic(Edge(which=which), 1).kappa[1] == (2**63 - 1) % 1000 / 1e4


@pytest.mark.parametrize("which", range(4))
def test_they_stop_beyond_it(which):
    with pytest.raises(OverflowError, match=r"Edge.herding, at line .*beyond 2\*\*63"):
        bm.deterministic(Edge(which=which, short=0), 1)


class Huge(bm.Params):
    which: int = bm.parameter(0, 0, 9, "the sum")

    def herding(self, day, shock):
        beyond_floats = 2**53 + day.t
        large = 2**62 * day.t
        if self.which == 0:
            return (day.t - 10**19) / -1e20
        if self.which == 1:
            return math.floor(beyond_floats) % 10 / 10
        if self.which == 2:
            return 0.1 * (beyond_floats > 2.0**53)
        if self.which == 3:
            return len(range(-large, large + 5, large)) / 10
        if self.which == 4:
            return math.gcd(-2 * large, 0) / 1e20
        return sum([large, large]) / 1e20


@pytest.mark.parametrize("which", range(6))
def test_a_whole_number_too_large_for_numbas_function_is_left_to_python(which):
    q = Huge(which=which)
    with pytest.warns(RuntimeWarning, match=r"2\*\*(53|63).*float.*slowly"):
        assert bm.deterministic(q, 1).kappa[1] == q.herding(DAY, 0.0) > 0


class Mixed(bm.Params):
    """Its number is a fraction for two days, and then whole."""

    which: int = bm.parameter(0, 0, 9, "the power")

    def herding(self, day, shock):
        number = 2 if day.t > 2 else 2.5
        if self.which == 0:
            return (number ** -np.arange(3)).sum()
        if self.which == 1:
            return (np.arange(1, 3) ** -number).sum()
        if self.which == 2:
            return ((np.arange(3) + number) ** -1).sum()
        if self.which == 3:
            return np.int64(2) ** -number
        return np.power(number, -1)


@pytest.mark.parametrize("which", range(5))
def test_a_negative_power_stays_compiled_for_fractions_and_is_refused_as_numpy_does(which):
    q = Mixed(which=which)
    assert bm.deterministic(q, 2).kappa[1] == pytest.approx(q.herding(DAY, 0.0))
    with pytest.raises(ValueError, match=r"On day 3, .*negative integer powers"):
        bm.deterministic(q, 3)


def test_a_number_too_large_for_a_type_that_the_other_may_have_is_refused_as_numpy_does():
    class Either(bm.Params):
        def herding(self, day, shock):
            return (np.uint8(212) if day.t > 0 else 0) % 1000 / 1e3

    with pytest.raises(OverflowError, match="1000 out of bounds for uint8"):
        bm.deterministic(Either(), 1)
