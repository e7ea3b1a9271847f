"""Variants: what their authors are told when something is wrong."""

import math
from random import gauss

import numba
import numpy as np
import pandas as pd
import pytest
from numpy.random import normal

import bubblemodel as bm


class Failing(bm.Params):
    which: int = bm.parameter(0, 0, 6, "the rule that fails on day 40")
    memory = bm.state()

    def fault(self, day, which, value=math.nan):
        return value if day.t == 40 and self.which == which else 0.0

    def switching(self, day):
        return 0.1, 0.1 + self.fault(day, 0)

    def herding(self, day, shock):
        return self.fault(day, 1, math.inf)

    def interest(self, day):
        return self.fault(day, 2)

    def dividend(self, day, shock):
        day.memory = self.fault(day, 6)
        return self.fault(day, 3)

    def share(self, day):
        return 0.5 + self.fault(day, 4) + self.fault(day, 5, 0.75)


FAULTS = [
    "rule Failing.switching gave nan",
    "rule Failing.herding gave inf",
    "rule Failing.interest gave nan",
    "rule Failing.dividend gave nan",
    "rule Failing.share gave nan",
    "rule Failing.share gave 1.25",
    "state Failing.memory gave nan",
]


@pytest.mark.parametrize(("which", "cause"), list(enumerate(FAULTS)))
def test_an_impossible_value_ends_the_run_naming_rule_and_day(which, cause):
    with pytest.warns(bm.BreakdownWarning, match=f"day 40: the {cause}"):
        run = bm.simulate(Failing(which=which), 100, seed=1)
    assert (run.days, run.breakdown_day) == (39, 40)
    assert np.isfinite(run.to_frame().iloc[1:]).all(axis=None)


PATH = np.linspace(0.2, 0.4, 5)
LISTED = [0.1, 0.2]


def meddling(params):
    params.x = 0.5
    return 0.5


def counting(count=0):
    def rule(self, day):
        nonlocal count
        count += 1
        return 1 / count

    return rule


def with_pandas(number):
    return pd.Series([number]).mean()


def centred(values):
    values -= values.mean()
    return values


def with_matrix(chance):
    matrix = [[1, 0], [chance, 1 - chance]]
    return np.array(matrix)[1, 1]


@pytest.mark.parametrize(
    ("rule", "quoted", "message"),
    [
        (lambda self, day: with_matrix(self.p), "matrix = [[", "as floats"),
        (lambda self, day: (0, 0.3)[day.t], "[day.t]", "as floats"),
        (lambda self, day: day.opnion, "day.opnion", "day has no 'opnion'. It has price, opinion"),
        (lambda self, day: self.xx, "self.xx", "self has no 'xx'.*bm.parameter"),
        (lambda self, day: nowhere, "nowhere", "nowhere is not defined"),  # noqa: F821
        (lambda self, day: np.clip(self.x, 0, 1), "np.clip", r"min\(max\("),
        (lambda self, day: math.log(self.x, 10), "math.log", r"/ math\.log\(base"),
        (lambda self, day: PATH.std(ddof=1), "PATH.std", r"by n / \(n - 1\)"),
        (lambda self, day: sum([PATH, PATH])[0], "sum([PATH", "<function sum>"),
        (lambda self, day: centred(PATH)[0], "values -= ", "write x = x - y"),
        (lambda self, day: with_pandas(self.x), "pd.Series([number])", "'Series'"),
        (lambda self, day: self.price, "self.price", r"Write day\.price"),
        (lambda self, day: bm.Params.share(self, day), "bm.Params", r"super\(\)\.share"),
        (lambda self, day: LISTED[day.t], "LISTED", "LISTED is a list.*NumPy arrays"),
        (lambda self, day: self.gapp(day), "self.gapp", "has no method 'gapp'"),
        (lambda self, day: next(map(self.interest, [day])), "self.interest", "passed around"),
        (lambda self, day: meddling(self), "params.x = ", "self.x can't be changed"),
        (counting(), "count += 1", r"assigns to count.*bm\.state"),
        (lambda self, day: 0.1 if day.t else None, "", "one number"),
        (lambda self, day: None, "", "returns none.*one number"),
        (lambda self, day: (0.1, 0.2), "", "one number"),
    ],
)
def test_a_rule_that_cannot_be_compiled_gets_a_short_message(rule, quoted, message):
    model = type("Mine", (bm.Params,), {"share": rule})
    with pytest.raises(TypeError, match=message) as caught:
        bm.ensemble(model(), 4, 100, seed=1)
    assert str(caught.value).startswith("Mine.share")
    assert quoted in str(caught.value)
    assert len(str(caught.value)) < 500


def noise():
    return np.random.normal()  # noqa: NPY002


compiled_noise = numba.njit(noise)
RNG = np.random.default_rng(1)


@pytest.mark.parametrize(
    "rule",
    [
        lambda self, day: noise(),
        lambda self, day: compiled_noise(),
        lambda self, day: gauss(0, 1),
        lambda self, day: normal(),  # noqa: NPY002
        lambda self, day: RNG.normal(),
    ],
)
def test_luck_that_no_seed_replays_is_refused(rule):
    with pytest.raises(TypeError, match=r"no seed could replay.*bm\.luck"):
        bm.simulate(type("Mine", (bm.Params,), {"interest": rule})(), seed=1)


def assigning(self, day):
    day.price = 1.0
    return self.x


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"heding": lambda self, d, shock: 0.2}, "no rule.*Did you mean herding"),
        ({"Share": lambda self, d: 0.2}, "Did you mean share"),
        ({"policy": lambda self, day: 0.2}, "The rules are switching, herding"),
        ({"herding": lambda self, day: 0.2}, r"def herding\(self, day, shock\)"),
        ({"share": 0.4}, r"def share\(self, day\)"),
        ({"share": assigning}, "assigns to 'price'.*bm.state"),
        ({"momentum": lambda self, day: 0.2}, "momentum is no rule"),
        ({"kapa": 0.1}, "kapa is no parameter.*Did you mean kappa"),
        ({"boost": 2, "share": lambda self, day: 0.3}, r"boost = bm.parameter\(2,"),
        ({"interest": bm.parameter(0, 0, 1, "")}, "'interest' is taken"),
        ({"price": bm.state()}, "'price' is taken"),
        ({"slow": bm.state("kapa")}, "start of slow = 'kapa' is unknown"),
    ],
)
def test_a_class_that_is_wrong_is_refused_at_once(body, message):
    with pytest.raises((TypeError, ValueError), match=message):
        type("Mine", (bm.Params,), body)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((5, 0, 1, "a"), r"default = 5 is out of range; give a number in \[0, 1\]"),
        ((1, 1, 0, "a"), "highest = 0"),
        ((1, 0, math.inf, "a"), "highest = inf"),
        ((1, 0, 2, 3), "meaning = 3"),
    ],
)
def test_a_parameter_that_is_wrong(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bm.parameter(*arguments)


def test_the_class_in_place_of_an_instance():
    with pytest.raises(TypeError, match=r"add brackets, as in Failing\(\)"):
        bm.simulate(Failing)


def test_super_without_source_says_so():
    names = {"bm": bm}
    exec("class Mine(bm.Params):\n def share(self, day): return super().share(day)", names)
    with pytest.raises(TypeError, match="Define the class in a file"):
        bm.simulate(names["Mine"](), seed=1)
