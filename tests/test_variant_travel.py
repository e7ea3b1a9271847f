"""A model computes the same in a worker, after a reload, and from the code kept on disk."""

import collections
import importlib
import multiprocessing
import os
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import bubblemodel as bm
from bubblemodel._model import engine
from bubblemodel._model.compiler import building
from bubblemodel._model.engine import engine_of
from bubblemodel._model.form import form_of

MODULE = """
import bubblemodel as bm

LEVEL = 0.1


class Mine(bm.Params):
    past = bm.history("kappa", 2)

    def herding(self, day: object, shock: float) -> float:
        return 0 * super().herding(day, shock) + LEVEL + 0 * day.past[1]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("modules")
    (path / "travelling.py").write_text(MODULE)
    sys.path.insert(0, str(path))
    yield path
    sys.path.remove(str(path))


@pytest.fixture(scope="module")
def processes(folder):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def client(folder):
    distributed = pytest.importorskip("distributed", reason="Dask is an optional extra")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(params=["processes", "client"])
def executor(request, threads):
    """Workers that inherit nothing, while home has two threads."""
    workers = request.getfixturevalue(request.param)
    return workers.get_executor() if request.param == "client" else workers


def a_sweep(executor=None):
    """Sweep the paper's model and a variant. Plain pickle can send neither it nor the lambdas."""

    class Moody(bm.Params):
        damping = bm.parameter(0.002, 0, 0.1, "daily fall of herding in a bubble")
        mood = bm.luck()

        def herding(self, day, shock):
            return super().herding(day, shock) - self.damping * (day.opinion + day.mood > 0.4)

    own = {"top": lambda run: run.price.max(), "same": lambda run: repr(run.params)}
    options = {"runs": 23, "days": 600, "seed": 5, "executor": executor, "statistics": own}
    design = pd.DataFrame({"damping": [0, 0.01], "nu": [1, 0.5]})
    return pd.concat(
        [
            bm.sweep(nu=[0.5, 2], **options),
            bm.sweep(Moody(), damping=[0, 0.01], **options),
            bm.ensemble(design, base=Moody(), **options),
        ]
    )


def test_workers_give_the_same_table(executor):
    assert a_sweep(executor).equals(a_sweep())


@pytest.mark.usefixtures("threads")
def test_one_thread_gives_the_same_table():
    with ThreadPoolExecutor(1) as thread:
        assert a_sweep(thread).equals(a_sweep())


@pytest.mark.usefixtures("threads")
def test_threads_give_the_same_table_while_a_variant_moves_to_its_own_loop(monkeypatch):
    unkept = collections.namedtuple("Unkept", "pull")(0.1)  # so it starts in the shared loop

    class Leaning(bm.Params):
        def share(self, day):
            return self.x * (1 - unkept.pull * day.opinion)

    monkeypatch.setattr(engine, "SHARED_DAYS", 40 * 2000)
    moving = bm.sweep(Leaning(), runs=40, days=2000, seed=1, nu=[0.5, 1])
    assert engine_of(Leaning, form_of(Leaning)).own_loops is not None
    with ThreadPoolExecutor(1) as thread:
        assert moving.equals(bm.sweep(Leaning(), 40, 2000, 1, executor=thread, nu=[0.5, 1]))


def test_a_dask_client_is_told_to_give_its_executor(client):
    with pytest.raises(TypeError, match="get_executor"):
        a_sweep(client)


def test_a_worker_runs_the_values_of_home_and_not_those_on_disk(executor, monkeypatch):
    module = importlib.import_module("travelling")
    monkeypatch.setattr(module, "LEVEL", 0.15)
    statistics = {
        "kappa_then": lambda run: run.kappa[-1],
        "branch": lambda run: run.branch(50, seed=1, params=run.params.replace(x=0.4)).price[-1],
        "futures": lambda run: bm.futures(run, 50, 10, 5, seed=1).iloc[-1].mean(),
    }
    tables = [
        bm.ensemble(module.Mine(), 3, 100, seed=1, executor=each, statistics=statistics)
        for each in (None, executor)
    ]
    assert set(tables[1].kappa_then) == {0.15}
    assert tables[0].equals(tables[1])

    # What comes back is at home again, and follows the module as it changes.
    run = executor.submit(bm.simulate, module.Mine(), 5, 1).result()
    monkeypatch.setattr(module, "LEVEL", 0.1)
    assert (run.kappa[-1], run.branch(2, params=run.params).kappa[-1]) == (0.15, 0.1)


def fade(level, days):
    return level if days == 0 else 0.99 * fade(level, days - 1)


def test_a_rule_that_calls_itself_runs_in_a_second_process(processes):
    """Its machine code, loaded from the disk, would end that process."""

    class Fading(bm.Params):
        def share(self, day):
            return fade(self.x, 3)

    home = bm.simulate(Fading(), 5, 1)
    away = processes.submit(bm.simulate, Fading(), 5, 1).result()
    assert away.share[-1] == home.share[-1] == fade(0.3, 3)


def test_a_variant_that_cannot_run_can_still_be_stored():
    model = type("Mine", (bm.Params,), {"share": lambda self, day: np.random.rand()})  # noqa: NPY002
    assert pickle.loads(pickle.dumps(model(nu=2))) == model(nu=2)


RELOADING = r"""
import os, pathlib
from IPython.core.interactiveshell import InteractiveShell

shell = InteractiveShell.instance()
def cell(text):
    shell.run_cell(text, store_history=True).raise_error()

cell("%load_ext autoreload\n%autoreload 2")
cell("import bubblemodel as bm, reloaded; old = reloaded.Mine()")
path = pathlib.Path("reloaded.py")
for step, (before, after) in enumerate([("", ""), ("+ LEVEL", "+ 2 * LEVEL"), ("0.1", "0.2")]):
    path.write_text(path.read_text().replace(before, after))
    os.utime(path, (0, path.stat().st_mtime + 10 * step))
    cell("print(*(bm.simulate(q, 1, 1).kappa[1] for q in (old, reloaded.Mine())))")
"""


def test_autoreload_is_followed(tmp_path):
    (tmp_path / "reloaded.py").write_text(MODULE)
    environment = os.environ | {"IPYTHONDIR": str(tmp_path)}
    command = [sys.executable, "-c", RELOADING]
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert printed.split() == ["0.1", "0.1", "0.2", "0.2", "0.4", "0.4"]


def test_a_default_that_is_set_later_as_autoreload_does_is_not_passed_over_in_silence():
    class Parent(bm.Params):
        kappa = 0.19

    class Child(Parent):
        nu = 2

    Parent.kappa = 0.18
    with pytest.warns(UserWarning, match=r"Parent.kappa was changed to 0.18.*still 0.19"):
        assert Child().kappa == 0.19


def test_a_child_is_warned_of_a_default_that_its_parent_has_got_since():
    class Parent(bm.Params):
        kappa = 0.19

    class Child(Parent):
        nu = 2

    class Edited(bm.Params):
        kappa = 0.18

    for name in "kappa", "_parameters", "_declared":  # as a full reload patches the old class
        setattr(Parent, name, getattr(Edited, name))
    with pytest.warns(UserWarning, match="changed to 0.18 after Child was made"):
        Child()


def test_a_plain_mixin_can_give_a_default():
    class Calm:
        kappa = 0.17

    class Mine(Calm, bm.Params):
        pass

    assert Mine().kappa == 0.17


def test_only_code_that_stands_alone_is_kept_on_disk():
    def kept(values):
        class Mine(bm.Params):
            def interest(self, day):
                return values[0]

        return building.storable(form_of(Mine).rules["interest"])

    assert kept(np.zeros(125_000))
    assert not kept(np.zeros(125_001))  # Numba holds it by its address
    assert not kept((object(),))


def test_the_oldest_loops_are_removed_from_the_disk(tmp_path, monkeypatch):
    loop = engine_of(bm.Params, form_of(bm.Params)).entry
    monkeypatch.setattr(building, "KEPT", 2)
    monkeypatch.setattr(type(loop), "stats", loop.stats._replace(cache_path=str(tmp_path)))
    names = ["facts.hill.nbc", *(f"engine.loop_{n}.nb{kind}" for n in range(4) for kind in "ic")]
    for age, name in enumerate(names):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (age, age))
    building.tidy(loop)
    assert {path.name for path in tmp_path.iterdir()} == {names[0], *names[-4:]}
