"""Settings shared by the tests, the doctests and the notebooks."""

import collections
import gc
import os

import nbformat
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from nbval.plugin import IPyNbCell, IPyNbFile

import bubblemodel as bm
from scripts import watcher

os.environ["TQDM_DISABLE"] = "1"  # whether a progress bar appears depends on the machine's speed
# The workers and their kernels inherit this. Idle BLAS threads spin, on cores that are all in use.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # importing and compiling set the collector off very often


def pytest_collection_finish():
    """Spare the garbage collector all that was imported."""
    gc.freeze()


@pytest.fixture(autouse=True)
def _doctest_names(doctest_namespace):
    doctest_namespace.update(bm=bm, np=np, pd=pd)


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
