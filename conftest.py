"""Settings shared by the tests, the doctests and the notebooks."""

import collections
import gc
import importlib
import os
import runpy

import nbformat
import pytest
from jupyter_client.provisioning import local_provisioner
from nbval.plugin import IPyNbCell, IPyNbFile

from scripts import forking, watcher

os.environ["TQDM_DISABLE"] = "1"  # whether a progress bar appears depends on the machine's speed
# The workers and their kernels inherit this. Idle BLAS threads spin, on cores that are all in use.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# Linux would take back each run's memory when it is freed, and map it anew for the next.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))
if "PYTEST_XDIST_WORKER" in os.environ:  # the tests of threads ask for ``threads``
    os.environ.setdefault("NUMBA_NUM_THREADS", "1")

QUICK_START = watcher.ROOT / "scripts" / "quick_start"
runpy.run_path(str(QUICK_START / "sitecustomize.py"))
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [os.getenv("PYTHONPATH"), str(QUICK_START)])
)
if forking.SAFE:
    local_provisioner.launch_kernel = forking.Kernel


def pytest_collection():
    """Seed the property tests, and load what is slow to load."""
    _start_apart()
    settings = importlib.import_module("hypothesis").settings
    seeded = {"derandomize": True, "deadline": None, "database": None, "max_examples": 60}
    settings.register_profile("seeded", **seeded)
    settings.load_profile("seeded")


def _start_apart():
    """Let the first two workers start at different ends.

    A new installation has no bytecode or machine code yet, and in step they would each make it all.
    """
    worker = os.environ.get("PYTEST_XDIST_WORKER")
    if worker == "gw0":
        bm = importlib.import_module("bubblemodel")
        bm.simulate(seed=1)
        bm.simulate(bm.examples.Warned(), seed=1)
    elif worker == "gw1":
        for name in "sympy", "matplotlib.pyplot", "openpyxl", "playwright.sync_api", "arch":
            importlib.import_module(name)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    """Keep together the files that start or compile the same things."""
    from xdist.scheduler import LoadFileScheduling

    class Scheduling(LoadFileScheduling):
        def _split_scope(self, nodeid):
            file = super()._split_scope(nodeid)
            if file.endswith(".ipynb") and self.numnodes <= 2:  # more workers would wait for them
                return "notebooks"
            return "JupyterLab" if file.endswith(("test_firefox.py", "test_lab.py")) else file

    return Scheduling(config, log)


def pytest_collection_finish():
    """Spare the garbage collector all that was imported."""
    gc.freeze()


@pytest.fixture(autouse=True, scope="session")
def _doctest_names(doctest_namespace):
    for short, name in {"bm": "bubblemodel", "np": "numpy", "pd": "pandas"}.items():
        doctest_namespace[short] = importlib.import_module(name)  # xdist's leader needs none


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """Check a notebook's scorecard rows in nbval's own run of it."""
    report = yield
    if isinstance(collector, IPyNbFile) and report.passed:
        body = [c for c in watcher.watched_cells(collector.nb) if c.cell_type == "code"]
        for place, name, code in (
            (len(body), "scorecard", "_watcher.check()"),
            (0, "start", watcher.opening_code(collector.path.resolve())),
        ):
            cell = nbformat.v4.new_code_cell(code)
            options = collections.defaultdict(bool)
            hidden = IPyNbCell.from_parent(
                collector, name=name, cell_num=place, cell=cell, options=options
            )
            report.result.insert(place, hidden)
    return report
