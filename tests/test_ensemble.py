import _thread
import dataclasses
import itertools
import json
import pickle
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtr
from statsmodels.tsa.stattools import acf

import bubblemodel as bm
from tests.strategies import quietly

pytestmark = pytest.mark.usefixtures("threads")


def test_a_row_is_what_the_single_run_tools_give():
    params = bm.Params(kappa=0.215, nu=2)
    with pytest.warns(bm.BreakdownWarning, match=r"\d+ of 30 runs \(.*%\) broke down") as caught:
        table = bm.ensemble(params, 30, seed=1)
    assert [warning.filename for warning in caught] == [__file__]
    assert 0 < table.breakdown_day.count() < 30
    for row in table.itertuples():
        run = quietly(bm.simulate, params, seed=row.seed)
        facts, found = bm.stylized_facts(run), bm.find_bubbles(run)
        assert [getattr(row, name) for name in facts.index] == pytest.approx(list(facts), rel=1e-9)
        assert row.bubbles == len(found)
        assert row.negative_bubbles == len(bm.find_bubbles(run, negative=True))
        assert row.largest_rise == pytest.approx(max(found.rise, default=0))
        assert row.largest_fall == pytest.approx(max(found.fall, default=0))
        assert row.noise_wins == (run.wealth_noise[-1] > 2 * run.wealth_rational[-1])
        assert (None if pd.isna(row.breakdown_day) else row.breakdown_day) == run.breakdown_day


def literal_markets(markets, seeds, days):
    """Run markets side by side, with SciPy's binomial counts and the price that clears demand.

    They have the luck of the package's runs, and none of its code.
    """
    fields = pd.DataFrame(map(dataclasses.asdict, markets))
    q = SimpleNamespace(**{name: column.to_numpy() for name, column in fields.items()})
    normals = np.stack([np.random.default_rng(s).standard_normal((days, 4)) for s in seeds], -1)
    bulls = q.n_noise // 2
    wealth = np.array([np.ones(len(seeds)), q.nu])
    kappa = q.kappa
    momentum = 0
    returns = []
    for luck in normals:
        held = np.array([q.x, bulls / q.n_noise])
        pull = kappa * (2 * held[1] - 1 + momentum)
        chances = np.clip([(q.p - pull) / 2, (q.p + pull) / 2], 0, 1)
        sellers, buyers = stats.binom.ppf(ndtr(luck[:2]), [bulls, q.n_noise - bulls], chances)
        bulls = bulls + buyers - sellers
        wanted = np.array([q.x, bulls / q.n_noise])
        cash = wealth * (held * (q.r + q.sigma_r * luck[2]) + (1 - held) * (1 + q.r_f))
        growth = (wanted * cash).sum(axis=0) / ((1 - wanted) * held * wealth).sum(axis=0)
        wealth = cash + held * wealth * growth
        momentum = q.theta * momentum + (1 - q.theta) * (growth - 1)
        kappa = kappa + q.eta * (q.kappa - kappa) + q.sigma_kappa * luck[3]
        returns.append(growth - 1)
    return np.transpose(returns), wealth[1] / wealth[0]


def literal_facts(returns):
    sizes = np.sort(abs(returns))[::-1]
    largest = len(sizes) // 20
    return {
        "volatility": returns.std(ddof=1),
        "tail_index": 1 / np.log(sizes[:largest] / sizes[largest]).mean(),
        "excess_kurtosis": stats.kurtosis(returns),
        "acf_returns_1": acf(returns, nlags=1)[1],
        "acf_abs_20": acf(abs(returns), nlags=20)[20],
    }


def test_rows_of_twenty_years_match_a_literal_market_with_the_same_luck():
    settings = [
        bm.Params(),
        bm.Params(nu=0.5),
        bm.Params(nu=2),
        bm.Params(n_noise=1000),
        bm.Params(n_noise=10_000),
        bm.Params(sigma_kappa=0.001, eta=0.11),
        bm.Params(sigma_kappa=0.001, eta=0.11, n_noise=100),
    ]
    runs = 3
    table = pd.concat([bm.ensemble(q, runs, seed=seed) for seed, q in enumerate(settings)])
    markets = [q for q in settings for _ in range(runs)]
    returns, wealth_ratio = literal_markets(markets, table.seed.tolist(), 5000)
    expected = pd.DataFrame(map(literal_facts, returns)).assign(wealth_ratio=wealth_ratio)
    for name, column in expected.items():
        # In a large crowd, about one count in a thousand is a trader away from SciPy's.
        tolerance = 0.03 if name == "tail_index" else 0.01  # it hangs on a single return
        np.testing.assert_allclose(table[name], column, rtol=tolerance, err_msg=name)
    assert table.noise_wins.tolist() == (wealth_ratio > [q.nu for q in markets]).tolist()


def test_no_two_runs_share_a_seed_and_more_runs_extend_fewer():
    few, more, other = (
        bm.ensemble(runs=n, days=100, seed=s) for n, s in ((9, 1), (999, 1), (999, 2))
    )
    assert few.equals(more[:9])
    assert pd.concat([more.seed, other.seed]).is_unique
    assert more.volatility.is_unique


def test_a_released_seed_keeps_its_runs():
    assert list(bm.ensemble(runs=2, days=100, seed=1).seed) == [755675892716031, 755675892716032]


def test_a_drawn_seed_is_recorded():
    table = bm.ensemble(runs=3, days=100)
    assert table.equals(bm.ensemble(runs=3, days=100, seed=table.attrs["seed"]))


def test_each_cell_of_a_sweep_is_an_ensemble_with_the_same_luck():
    table = bm.sweep(runs=4, days=200, seed=3, kappa=[0.1, 0.19], n_noise=[50, 500, 5000])
    assert len(table) == 24
    for (kappa, n_noise), cell in table.groupby(["kappa", "n_noise"]):
        alone = bm.ensemble(bm.Params(kappa=kappa, n_noise=n_noise), 4, 200, seed=3)
        assert cell.iloc[:, 2:].reset_index(drop=True).equals(alone)


def test_each_row_of_a_design_is_run_with_its_own_luck():
    points = stats.qmc.scale(stats.qmc.LatinHypercube(2, seed=1).random(5), [0.1, 0.2], [0.19, 1])
    design = pd.DataFrame(points, list("abcde"), ["kappa", "nu"]).assign(n_noise=range(50, 55))
    base = bm.Params(theta=0.9)
    table = bm.ensemble(design, runs=2, days=200, seed=1, base=base)
    assert "".join(table.row) == "aabbccddee"
    assert table.seed.is_unique
    assert table.n_noise.dtype == "int64"
    for row in table.itertuples():
        run = bm.simulate(base.replace(**design.loc[row.row]), 200, row.seed)
        assert row.kappa == run.params.kappa
        assert row.volatility == pytest.approx(run.returns.std(ddof=1), rel=1e-9)
    assert len(bm.ensemble(design, days=200)) == len(design)


def test_a_table_records_enough_to_make_it_again_and_the_record_travels():
    table = bm.sweep(bm.Params(theta=0.9, n_noise=70), runs=2, days=100, nu=[0.5, 1])
    record = json.loads(json.dumps(table.attrs))  # as to_parquet keeps it
    assert record == pickle.loads(pickle.dumps(table)).attrs == pd.concat([table, table]).attrs
    assert (record["model"], record["version"]) == ("Params", bm.__version__)
    assert "nu" not in record["params"]
    params = bm.Params(**record["params"])
    assert table.equals(bm.sweep(params, 2, record["days"], record["seed"], nu=[0.5, 1]))


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (pd.DataFrame({"kapa": [0.1]}), "column 'kapa' is not a parameter"),
        (pd.DataFrame([[0.1, 1]]), "column 0 is not a parameter"),
        (pd.DataFrame({"nu": []}), "no rows"),
        (pd.DataFrame([[1, 2]], columns=["nu", "nu"]), "two columns named 'nu'"),
        (pd.DataFrame({"nu": [1, None]}), "In row 1 of the table, nu = nan"),
        (pd.DataFrame({"n_noise": [10.5]}), "In row 0 of the table, n_noise = 10.5 has a fraction"),
        (pd.DataFrame({"nu": [1], "p": [0.1]}).set_index("p"), "index is named 'p'"),
        (bm.Params(), "base goes with a table"),
    ],
)
def test_bad_designs(design, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bm.ensemble(design, base=bm.Params())


@pytest.mark.parametrize("cores", [1, 2])
def test_numbas_setting_limits_the_threads(cores, monkeypatch):
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", cores)
    used = set()
    together = threading.Barrier(cores, timeout=60)

    def statistic(run):
        used.add(threading.current_thread())
        return together.wait()

    bm.ensemble(runs=8, days=100, seed=1, statistics={"place": statistic})
    assert len(used) == cores


@pytest.fixture
def _interruptible():
    """A background job, such as ``make test &``, starts with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_interruptible")
def test_an_interrupt_stops_the_work():
    calls, pressed, held = [], threading.Lock(), threading.Event()

    def statistic(run):
        calls.append(run.seed)
        if pressed.acquire(blocking=False):
            _thread.interrupt_main()
        assert held.wait(30), "the interrupt never arrived"

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        bm.ensemble(runs=1_000_000, seed=1, statistics={"slow": statistic})
    held.set()
    workers = [t for t in set(threading.enumerate()) - before if "ThreadPool" in t.name]
    for worker in workers:
        worker.join()
    assert 1 <= len(calls) <= 2  # none began another run


def test_memory_does_not_grow_with_runs_times_days():
    bm.ensemble(runs=2, seed=1)
    tracemalloc.start()
    with ThreadPoolExecutor(2) as executor:
        bm.ensemble(runs=500, seed=1, executor=executor)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.03 * 500 * 5000 * 64


def test_a_failing_statistic_names_itself_and_the_run():
    with pytest.raises(ZeroDivisionError, match=r"'bad' failed on <Run.*seed=\d+"):
        bm.ensemble(runs=2, days=100, statistics={"bad": lambda run: 1 / 0})


def test_runs_too_short_to_measure_are_kept_and_announced():
    with pytest.warns(bm.BreakdownWarning) as caught:
        table = bm.ensemble(bm.Params(sigma_r=1), 5, seed=1)
    assert len(table) == 5
    assert "5 of 5 runs have NaN" in str(caught[1].message)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "nothing to vary"),
        ({"kapa": [0.1]}, "'kapa' is unknown"),
        ({"nu": []}, "nu is empty"),
        ({"nu": [1, -1]}, "nu = -1"),
        ({"nu": [1], "days": 50}, "days = 50"),
        ({"nu": [1], "runs": 0}, "runs = 0"),
        ({"nu": range(1, 9999), "p": [0.2] * 9999}, "over the limit"),
        ({"n_noise": range(1, 10**30)}, "n_noise is over the limit"),
        ({"n_noise": itertools.count(1)}, "n_noise is over the limit"),
        ({"nu": [1], "statistics": {"seed": len}}, "'seed' is taken"),
        ({"nu": [1], "statistics": [len]}, "not a mapping"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bm.sweep(**arguments)
