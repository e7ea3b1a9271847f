from pathlib import Path

import pandas as pd
import pytest

from scripts import browser

MARKETS = Path(__file__).parents[2] / "shared" / "data" / "markets"


@pytest.fixture
def market():
    """Read a file of real prices that is not ours to distribute, or skip."""

    def read(name):
        if not (MARKETS / name).exists():
            pytest.skip(f"{name} is outside data, and is not beside this checkout")
        return pd.read_csv(MARKETS / name, index_col="date", parse_dates=True).squeeze()

    return read


@pytest.fixture(scope="session")
def lab_server():
    """One JupyterLab for all of a worker's tests."""
    pytest.importorskip("jupyterlab", reason="needs the lab extra")
    with browser.lab_server() as server:
        yield server


@pytest.fixture(scope="module")
def chromium():
    """A browser for a module's tests. It can't outlive the module: Playwright holds the loop."""
    if not browser.chromium():
        pytest.skip("no Chromium on the PATH; install it, or name it in $CHROMIUM")
    with browser.open_page() as page:
        yield page.context.browser
