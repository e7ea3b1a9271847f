"""A compiled rule computes what it computes in plain Python, or is stopped with the cause."""

import collections
import functools
import gc
import math
import sys
import warnings
from types import ModuleType, SimpleNamespace

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bubblemodel as bm
from bubblemodel._model import engine
from bubblemodel._model.form import form_of
from tests import generated, plain

DAY = SimpleNamespace(t=4, kappa=0.196, opinion=0.0)


def herding_on_day_4(q):
    """Return what the compiled rule gives, having seen that plain Python agrees."""
    compiled = bm.deterministic(q, days=4).kappa[-1]
    assert compiled == pytest.approx(q.herding(DAY, 0.0), rel=1e-14)
    return compiled


@pytest.mark.parametrize("seed", range(5))
def test_generated_rules_give_the_plain_loops_run(seed, tmp_path):
    q = generated.variant(seed, tmp_path)
    for luck in range(2):
        plain.assert_same(q.replace(period=q.period + luck), 100, luck)


@pytest.mark.parametrize("seed", range(2))
def test_a_variant_that_has_run_often_gets_its_own_loops_and_the_same_runs(seed, tmp_path):
    q = generated.variant(seed, tmp_path)
    made = engine.engine_of(type(q), form_of(type(q)))
    made.own_loops = None  # which it has at once if an earlier process kept them

    def results(days_to_share):
        made._days_to_share = days_to_share
        run = bm.simulate(q, 100, seed=1)
        return run.to_frame(), bm.futures(run, 50, days=20, runs=5, seed=2)

    shared = results(10**6)
    assert made.own_loops is None
    for one, other in zip(shared, results(50), strict=True):
        assert one.equals(other)
    assert made.own_loops.lucky.signatures and made.own_loops.futures.signatures


def test_a_guard_stops_a_rule_in_its_own_loop_too(monkeypatch):
    class Counting(bm.Params):
        def interest(self, day):
            return 1e-6 * (60 % (7 - day.t))

    monkeypatch.setattr(engine, "SHARED_DAYS", 0)
    with pytest.raises(ZeroDivisionError, match=r"On day 7, Counting.interest.*60 % \(7"):
        bm.simulate(Counting(), 10, seed=1)


def test_a_compiled_helper_that_returns_to_python_finds_its_own_names():
    @numba.njit
    def error_function(z):
        with numba.objmode(value="float64"):
            value = math.erf(z)
        return value

    class Mine(bm.Params):
        def herding(self, day, shock):
            return error_function(day.t / 8)

    assert bm.deterministic(Mine(), days=4).kappa[-1] == math.erf(0.5)


class Sums(bm.Params):
    """Each operation on which Numba and Python could part, with its operands as parameters."""

    which: int = bm.parameter(0, 0, 99, "the operation")
    a: int = bm.parameter(0, -(2**62), 2**62, "a whole number")
    b: int = bm.parameter(0, -(2**62), 2**62, "another")
    u = bm.parameter(0, -1e300, 1e300, "a real number")
    v = bm.parameter(0, -1e300, 1e300, "another")

    def herding(self, day, shock):
        value = whole(self.which, self.a, self.b) if self.which < 14 else self.real(self.u, self.v)
        return min(1e300, max(-1e300, value))  # which hides a NaN

    def real(self, u, v):
        return real(self.which - 14, u, v, self.a)


def whole(which, a, b):
    if which < 7:
        small = b % 80 - 5
        if which < 3:
            return a + a + b if which == 0 else a - b - b if which == 1 else a * b
        if which < 5:
            return a**small if which == 3 else pow(2, small)
        return a << small if which == 5 else a >> small
    if which < 11:
        if which < 9:
            return a // b if which == 7 else a % b
        return divmod(a, b)[0] if which == 9 else a / b
    if which == 11:
        return a**-2
    if which == 12:
        a *= b
        return a
    if a > b:
        unset = 1.0
    return unset


def real(which, u, v, a):
    if which < 4:
        if which < 2:
            return u / v if which == 0 else u // v
        return u % v if which == 2 else float(u**v)
    if which < 8:
        if which < 6:
            return math.log(u) if which == 4 else math.sqrt(u)
        return math.exp(u) if which == 6 else math.asin(u)
    if which < 12:
        if which < 10:
            return int(u) if which == 8 else round(u)
        return math.floor(u * v) if which == 10 else round(u, a % 4)
    return math.pow(u, v) if which == 12 else math.sin(u * v)


WHOLES = st.sampled_from([0, 1, -1, 2, 3, -7, 70, 10**10, 2**62, -(2**62)]) | st.integers(-99, 99)
REALS = st.sampled_from([0, 0.5, -0.5, 2.5, 0.025, 0.285, -3, 800, 1e19, 1e300]) | st.floats(-9, 9)


@pytest.mark.parametrize("which", range(28))
@given(a=WHOLES, b=WHOLES, u=REALS, v=REALS)
@settings(max_examples=40)
def test_a_sum_is_pythons_or_stops_with_its_line(which, a, b, u, v):
    q = Sums(which=which, a=a, b=b, u=u, v=v)
    try:
        expected = q.herding(DAY, 0.0)
    except (ArithmeticError, ValueError, TypeError, UnboundLocalError):
        expected = None
    try:
        with warnings.catch_warnings(action="error"):
            compiled = bm.deterministic(q, 1).kappa[1]
    except Exception as error:
        message = str(error)
    else:
        assert compiled == pytest.approx(expected, rel=1e-13, abs=0)
        return
    assert "at line" in message
    assert "day 1" in message
    if expected is not None:  # Python can, and the mend says how the rule can too
        assert "use a float" in message
        negative_power = which in (3, 4) and b % 80 < 5
        assert negative_power or abs(expected) >= 2**62 or which == 6


@pytest.mark.parametrize(
    ("rule", "error", "message"),
    [
        (lambda s, day, _: 1e-30 * 2 ** (day.t // 50), OverflowError, r"day 3150.*2\.0\*\*n"),
        (lambda s, day, _: day.t % 0, ZeroDivisionError, "day 1, Mine.*`.*t % 0.*divides by zero"),
        (
            lambda s, day, _: min(1 / day.opinion, 0.2),
            bm.BreakdownWarning,
            "day 1.*divides by zero",
        ),
        (lambda s, day, _: 0.1 * ~(day.t > 1), TypeError, "write not"),
    ],
)
def test_a_sum_that_cannot_be_pythons_says_so(rule, error, message):
    with pytest.raises(error, match=message):
        bm.deterministic(type("Mine", (bm.Params,), {"herding": rule})())


SMALL = np.array([3, 2], np.uint8)
GRID = np.zeros((2, 2))


class Converting(bm.Params):
    """Operations in which Numba would convert a number, or check no index."""

    which: int = bm.parameter(0, 0, 99, "the operation")
    by: float = bm.parameter(0.5, 0, 9, "an operand")
    past = bm.history("price", 3)

    def herding(self, day, shock):
        if self.which == 0:
            return len(range(self.by))
        if self.which == 1:
            return len(SMALL[: self.by])
        if self.which == 2:
            return float(SMALL[day.t] - SMALL[0])
        if self.which == 3:
            return GRID.flat[day.t + 3]
        if self.which == 4:
            return float(np.power(3, -day.t))
        if self.which == 5:
            return day.past[np.array([0, -1])].sum()
        return 0.0


@pytest.mark.parametrize(
    ("which", "error", "cause"),
    [
        *((which, TypeError, "uses a fraction") for which in (0, 1)),
        (2, OverflowError, "uint8 can't hold"),
        (3, IndexError, "past the end"),
        (4, ValueError, "negative power"),
        (5, IndexError, "outside day.past"),
    ],
)
def test_a_number_is_not_converted_in_silence(which, error, cause):
    with pytest.raises(error, match=f"On day 1, Converting.herding, at line .*{cause}"):
        bm.deterministic(Converting(which=which), 1)


BYTES = np.array([100, 20, 1], np.int8)
KEY = np.array([4_000_000_000], np.uint32)


class Small(bm.Params):
    """Sums of NumPy's small types, each of which fits when ``n`` is 1 and not when it is 2."""

    which: int = bm.parameter(0, 0, 99, "the operation")
    n: int = bm.parameter(1, 1, 2, "an operand")

    def herding(self, day, shock):
        if self.which == 0:
            total = BYTES[0] * self.n
        elif self.which == 1:
            total = (BYTES[1] + BYTES[1] + BYTES[1]) // 1 * (self.n + 1)
        elif self.which == 2:
            total = 0
            for _ in range(self.n):
                total += BYTES[0]
        elif self.which == 3:
            total = (BYTES * self.n * 0.5).sum()
        elif self.which == 4:
            total = (BYTES[0] > 0) + (BYTES[2] < self.n)
        elif self.which == 7:
            total = sum(np.repeat(BYTES, self.n))
        elif self.which == 5:
            total = BYTES[0] * np.int64(9) + int(BYTES[0]) * 9 + BYTES.sum() * BYTES[1]
        else:
            total = KEY[0] * KEY[0] % 1000
        return float(total) / 1e4


@pytest.mark.parametrize("which", [*range(5), 7])
def test_a_small_type_gives_pythons_result_or_says_that_it_is_too_small(which):
    assert herding_on_day_4(Small(which=which)) > 0
    with pytest.raises(OverflowError, match=r"Small.herding, at line .*(int8|bool) can't hold"):
        bm.deterministic(Small(which=which, n=2), 1)


@pytest.mark.filterwarnings("ignore:overflow encountered")
@pytest.mark.parametrize(
    ("which", "total"), [(5, 900 + 900 + 121 * 20), (6, 4_000_000_000**2 % 2**32 % 1000)]
)
def test_a_small_type_may_be_widened_and_a_hash_may_wrap(which, total):
    assert herding_on_day_4(Small(which=which)) == total / 1e4


COUNTS = np.array([200, 7], np.uint8)
EXTREMES = np.array([-100, 100], np.int8)
SINGLES = np.array([0.1], np.float32)
TABLE = np.array([(200,), (7,)], [("count", np.uint8)])
REGIME = collections.namedtuple("Regime", "on variance")(True, 0.04)


def counts():
    for at in range(2):
        yield COUNTS[at]


def twice(number):
    return number * 2


def votes(first, second):
    return (first > 0) + (second > 0)


class Mixed(bm.Params):
    """Sums whose type in Python depends on the path, on a helper or on a function of NumPy's."""

    which: int = bm.parameter(0, 0, 99, "the operation")

    def herding(self, day, shock):
        return self.doubtful() if self.which < 10 else self.sure(day)

    def doubtful(self):
        if self.which == 0:
            return max(COUNTS[1], 3) - 10
        if self.which == 1:
            listed = [0]
            listed.append(COUNTS[0])
            return listed[1] + 100
        if self.which == 2:
            return twice(COUNTS[0] // 1)
        if self.which == 3:
            return float(np.exp(BYTES[2]))
        if self.which == 4:
            return 130 % BYTES[1]
        if self.which == 5:
            return int(SINGLES[0] > 0.1)
        if self.which == 6:
            return votes(SINGLES[0] * np.float64(1), 1.0)
        if self.which == 7:
            return (BYTES[0] > 0) - (BYTES[0] < 0)
        if self.which == 9:
            return np.ptp(EXTREMES)
        return np.clip(np.arange(2), 0.5, 3)[0]

    def sure(self, day):
        if self.which == 10:
            return COUNTS.sum() - 300
        if self.which == 11:
            return twice(COUNTS[1]) * 20
        if self.which == 12:
            return np.add(COUNTS[0], 100)
        if self.which == 13:
            return TABLE["count"][1] - TABLE["count"][0]
        if self.which == 14:
            return next(counts()) + 100
        total = max(day.t + 300, COUNTS[1]) * 0.5 + min(COUNTS[1], 9) * 2 + COUNTS.sum() * 9
        total += np.sign(COUNTS[0]) + np.fmod(-day.t, 3)  # Numba's own are wrong here
        return total + ~(BYTES[0] < 0) + int(SINGLES[0] > 0.5)


@pytest.mark.parametrize(
    ("which", "numbas", "cause"),
    [
        (0, -3, "would wrap or cut if it has NumPy's uint8"),
        (1, 300, "would wrap or cut if it has NumPy's uint8"),
        (3, math.e, "float16"),
        (5, 1, "tells a float32 from a number"),
        (8, 0, "gives clip other numbers than floats"),
        (9, 200, "gives ptp a small type"),
    ],
)
def test_a_result_that_numba_would_change_is_left_to_python(which, numbas, cause):
    q = Mixed(which=which)
    with np.errstate(over="ignore"):
        expected = float(q.herding(DAY, 0.0))
        assert expected != pytest.approx(numbas, rel=1e-5)
        with pytest.warns(RuntimeWarning, match=f"at line .*{cause}.*; use (int|float).*slowly"):
            assert bm.deterministic(q, 1).kappa[1] == expected
        with pytest.raises(RuntimeWarning, match=cause):  # as the tests make errors of warnings
            bm.deterministic(q, 1)


def test_what_python_then_refuses_is_reported_with_its_line():
    with pytest.raises(OverflowError, match=r"day 1, Mixed.doubtful, .*130 %.*bounds for int8"):
        bm.deterministic(Mixed(which=4), 1)


def test_numpys_truth_values_may_be_subtracted_as_in_earlier_releases():
    with pytest.warns(RuntimeWarning, match="at line .*plain Python refuses.*; use int"):
        assert bm.deterministic(Mixed(which=7), 1).kappa[1] == 1


@pytest.mark.parametrize("which", [2, 6, *range(10, 15)])
def test_a_small_type_is_followed_through_functions(which):
    with pytest.raises(OverflowError, match=r"Mixed.\w+, at line .*(uint8|uint64|bool) can't hold"):
        bm.deterministic(Mixed(which=which), 1)


def test_small_types_that_stay_within_their_range_draw_no_warning():
    assert herding_on_day_4(Mixed(which=15)) == 152 + 14 + 207 * 9 + 1 - 1 + 1


def test_fmod_keeps_the_sign_of_every_int8():
    every = np.arange(-128, 128).astype(np.int8)

    class Rest(bm.Params):
        def herding(self, day, shock):
            one = every[day.t - 1]
            return np.fmod(one, 7) + 0.1 * np.fmod(one, every[0]) + np.fmod(every, -3)[day.t - 1]

        def switching(self, day):
            return 0.1, 0.1

    expected = np.fmod(every, 7) + 0.1 * np.fmod(every, every[0]) + np.fmod(every, -3)
    np.testing.assert_allclose(bm.deterministic(Rest(), 256).kappa[1:], expected, atol=1e-14)


def test_a_small_type_does_not_rub_off_on_its_neighbours():
    class Beside(bm.Params):
        def herding(self, day, shock):
            positive = {300: BYTES[0] > 0}
            positive[400] = BYTES[1] > 0
            total = np.sqrt(REGIME.variance) + COUNTS[1].item() - COUNTS[0].item()
            for key in positive:
                total += key * 2
            for at, byte in enumerate(BYTES):
                total += at * 100 + int(byte)
            listed = [BYTES[0] > 0, BYTES[1] > 0]
            return (total + listed.count(True) + listed.count(True)) / 1e4

    assert herding_on_day_4(Beside()) == pytest.approx((0.2 - 193 + 1400 + 421 + 4) / 1e4)


@pytest.mark.parametrize("which", [0, 1])
def test_a_real_number_that_is_whole_may_stand_for_one(which):
    assert bm.deterministic(Converting(which=which, by=1), 1).kappa[1] == 1


def test_numpys_own_ways_are_kept():
    class Own(bm.Params):
        def herding(self, day, shock):
            steps = np.arange(5.0)
            steps[1:] += steps[:-1]
            size = np.abs(day.t - 4.0)
            return (steps[4] + min(1 / size, 2) + min(GRID[0, 0] ** -0.5, 3)) / 100

    with np.errstate(divide="ignore"):
        assert herding_on_day_4(Own()) == 0.12


def test_an_error_in_a_rule_leaks_no_run():
    class Short(bm.Params):
        def herding(self, day, shock):
            return math.sqrt(0.02 - day.t / 100)

    with pytest.warns(bm.BreakdownWarning, match="day 3: Short.herding, at line .*math.sqrt"):
        bm.simulate(Short(), 5, seed=1)
    tracemalloc = pytest.importorskip("tracemalloc")
    tracemalloc.start()
    with warnings.catch_warnings(action="ignore"):
        for _ in range(20):
            bm.simulate(Short(), 100_000, seed=1)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 7e6  # one run's table


extra = 0.9  # a global with the name of a closure's variable


def test_classes_made_in_a_loop_each_keep_their_closure():
    def make(extra):
        class Made(bm.Params):
            def herding(self, day, shock):
                return 0 * super().herding(day, shock) + extra

        return Made()

    assert [herding_on_day_4(q) for q in [make(0.1), make(0.15)]] == [0.1, 0.15]


def test_a_large_or_strided_array_is_copied_and_followed():
    class Path(bm.Params):
        def herding(self, day, shock):
            return path[day.t]

    path = np.full((200_000, 2), 0.1)[:, 0]  # Numba holds such an array by its address
    assert herding_on_day_4(Path()) == 0.1
    path[:] = 0.15
    assert herding_on_day_4(Path()) == 0.15
    path = np.full(200_000, 0.1)
    gc.collect()
    litter = [np.full(400_000, 7.0) for _ in range(4)]
    assert herding_on_day_4(Path()) == 0.1 < litter[0][0]


LEVEL = 0.01


@numba.njit
def jitted():
    return LEVEL


def test_every_kind_of_outside_name_is_followed(monkeypatch):
    project = ModuleType("project")
    project.settings = settings = ModuleType("project.settings")
    settings.deep, settings.listed, settings.handed = 0.02, 0.04, 0.08
    project.plain = lambda: 0.16
    project.fast = numba.njit(lambda: 0.32)
    weights = np.array([0.64])

    def weighted(weights=weights):
        return weights[0]

    class Reads(bm.Params):
        def herding(self, day, shock):
            alias = settings
            total = project.settings.deep + sum([settings.listed for _ in range(1)]) + alias.handed
            return total + project.plain() + project.fast() + weighted() + jitted()

    assert herding_on_day_4(Reads()) == pytest.approx(1.27)
    settings.deep, settings.listed, settings.handed = 0.002, 0.004, 0.008
    project.plain = lambda: 0.016
    project.fast = numba.njit(lambda: 0.032)
    weights[0] = 0.064
    monkeypatch.setattr(sys.modules[__name__], "LEVEL", 0.001)
    assert bm.deterministic(Reads(), 1).kappa[1] == pytest.approx(0.127)


def test_one_change_alone_is_noticed():
    module = ModuleType("module")
    module.inner = ModuleType("module.inner")
    module.inner.level = 0.0
    array, cell = np.zeros(2), 0.0

    def helper(a=0.0, *, b=0.0):
        return a + b

    class Reads(bm.Params):
        def herding(self, day, shock):
            return module.inner.level + array[0] + cell + helper() + self.more()

        def more(self):
            return 0.0

    digests = [form_of(Reads).digest]

    def changed():
        digests.append(form_of(Reads).digest)
        return len(set(digests)) == len(digests)

    for level in -0.0, 0, False:  # all equal to 0.0
        module.inner.level = level
        assert changed()
    array[1] = 1
    assert changed()
    cell = 1.0
    assert changed()
    helper.__defaults__ = (1.0,)
    assert changed()
    helper.__kwdefaults__["b"] = 1.0
    assert changed()
    helper.__code__ = (lambda a, *, b: a - b).__code__
    assert changed()
    Reads.more = lambda self: 1.0
    assert changed()
    assert not changed()


@numba.njit
def factorial(n):
    return 1 if n < 2 else n * factorial(n - 1)


@numba.njit("int64(float64)")
def truncated(number):
    return number


@numba.njit
def scrambled(t):
    return (t * 6364136223846793005 + 1442695040888963407) % 1000  # it is meant to wrap


@numba.vectorize
def doubled(number):
    return 2 * number


def test_a_compiled_helper_does_not_take_after_its_caller():
    inverse = numba.njit(lambda number: 1 / number)

    class Own(bm.Params):
        def herding(self, day, shock):
            return min(inverse(3.0 - day.t), 0.2)

    with pytest.raises(ZeroDivisionError):
        inverse(0.0)
    with pytest.warns(bm.BreakdownWarning, match=r"day 3.*inverse.*divides by zero"):
        assert bm.deterministic(Own(), 5).days == 2


def test_models_that_share_a_rule_keep_their_own_fields():
    def herding(self, day, shock):
        return day.low

    states = {"low": bm.state(0.1), "high": bm.state(0.2)}
    for order in states, dict(reversed(states.items())):
        model = type("Own", (bm.Params,), order | {"herding": herding})
        assert bm.deterministic(model(), 1).kappa[1] == 0.1


def test_a_helper_that_its_author_compiled_works_as_when_python_calls_it():
    class Own(bm.Params):
        def herding(self, day, shock):
            return (factorial(day.t) + truncated(2.7) + scrambled(day.t) + doubled(day.t)) / 1e4

    assert herding_on_day_4(Own()) > 0


def test_a_decorated_and_annotated_rule():
    def halved(rule):
        @functools.wraps(rule)
        def wrapper(self, day, shock):
            return rule(self, day, shock) / 2

        return wrapper

    class Half(bm.Params):
        @halved
        def herding(self, day: "Day", shock: float) -> float:  # noqa: F821
            return 0 * super().herding(day, shock) + 0.3

    assert herding_on_day_4(Half()) == 0.15


def test_a_rule_without_source_is_closed_and_guarded_too():
    names = {"bm": bm, "settings": ModuleType("settings")}
    names["settings"].level = 0.6
    rule = "return settings.level * day.t**-1 + 0 * (1 % (5 - day.t))"
    exec(f"class Mine(bm.Params):\n def herding(self, day, shock): {rule}", names)
    assert herding_on_day_4(names["Mine"]()) == 0.15
    with pytest.raises(ZeroDivisionError, match=r"On day 5, Mine\.herding, at line 2, divides"):
        bm.deterministic(names["Mine"](), 5)


def test_a_file_edited_after_its_import_does_not_change_the_rule(tmp_path):
    text = "def level():\n    return 0.1\n"
    module = generated.imported(text, tmp_path / "edited.py")
    (tmp_path / "edited.py").write_text(text.replace("0.1", "0.25"))

    class Mine(bm.Params):
        def herding(self, day, shock):
            return module.level()

    assert herding_on_day_4(Mine()) == 0.1
