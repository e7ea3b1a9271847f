"""Fixtures. xdist's leader loads this file before any worker starts, so it imports little."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

MARKETS = Path(__file__).parents[2] / "shared" / "data" / "markets"


@pytest.fixture
def threads(monkeypatch):
    """Two threads, where a worker of xdist would have one."""
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 2)


@pytest.fixture(scope="session")
def process():
    """An executor whose one process inherits nothing from this one, as on Windows or a Mac."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.fixture
def market():
    """Read a file of real prices that is not ours to distribute, or skip."""
    import pandas as pd

    def read(name):
        if not (MARKETS / name).exists():
            pytest.skip(f"{name} is outside data, and is not beside this checkout")
        return pd.read_csv(MARKETS / name, index_col="date", parse_dates=True).squeeze()

    return read


@pytest.fixture(scope="session")
def lab_server():
    """One JupyterLab for all of a worker's tests."""
    pytest.importorskip("jupyterlab", reason="needs the lab extra")
    from scripts import browser

    with browser.lab_server() as server:
        yield server


@pytest.fixture(scope="module")
def chromium():
    """A browser for a module's tests. It can't outlive the module: Playwright holds the loop."""
    from scripts import browser

    if not browser.chromium():
        pytest.skip("no Chromium on the PATH; install it, or name it in $CHROMIUM")
    with browser.open_page() as page:
        yield page.context.browser
