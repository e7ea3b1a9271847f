"""The compiled code's cache: where it can't be written, and after an edit."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bubblemodel as bm


@pytest.fixture
def installed(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(Path(bm.__file__).parent, tmp_path / "bubblemodel", ignore=ignore)


def run_beside(package, code, **settings):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | settings
    command = [sys.executable, "-c", f"import bubblemodel as bm; print({code})"]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).strip()


def test_runs_where_nothing_can_be_written(installed):
    # Permissions don't bind root, but a file in a folder's place stops anyone.
    for source in list(installed.rglob("*.py")):
        (source.parent / "__pycache__").touch()
    nowhere = str(installed / "__pycache__" / "home")
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"], nowhere)
    price = run_beside(installed, "bm.simulate(days=9, seed=1).price[-1]", **homes)
    assert float(price) == bm.simulate(days=9, seed=1).price[-1]
    assert not list(installed.parent.rglob("*.nbi"))


def test_an_edit_to_the_papers_rules_is_not_hidden_by_the_cache(installed):
    code, rules = "bm.deterministic(days=1).dividend_yield[0]", installed / "_model" / "rules.py"
    assert run_beside(installed, code) == "0.00016"
    text = rules.read_text(encoding="utf-8")
    rules.write_text(text.replace("return self.r + ", "return 2 * self.r + "), encoding="utf-8")
    assert run_beside(installed, code) == "0.00032"
