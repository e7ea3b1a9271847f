"""The compiled code's cache: where it can't be written, at a second start, and after an edit."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import bubblemodel as bm


def installed_in(folder, *without):
    def copy(source, target):
        with contextlib.suppress(FileNotFoundError):  # a cache file that another worker removed
            shutil.copy2(source, target)

    options = {"ignore": shutil.ignore_patterns(*without), "copy_function": copy}
    return shutil.copytree(Path(bm.__file__).parent, folder / "bubblemodel", **options)


def run_beside(package, code, **settings):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | settings
    command = [sys.executable, "-c", f"import bubblemodel as bm\n{code}"]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).strip()


def test_runs_where_nothing_can_be_written(tmp_path):
    installed = installed_in(tmp_path, "__pycache__")
    # Permissions don't bind root, but a file in a folder's place stops anyone.
    for source in list(installed.rglob("*.py")):
        (source.parent / "__pycache__").touch()
    nowhere = str(installed / "__pycache__" / "home")
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"], nowhere)
    price = run_beside(installed, "print(bm.simulate(days=9, seed=1).price[-1])", **homes)
    assert float(price) == bm.simulate(days=9, seed=1).price[-1]
    assert not list(installed.parent.rglob("*.nbi"))


STARTING = """
from bubblemodel._model.compiler import building
from bubblemodel._model.engine import _engines, shared_loops
building.KEPT = 10**6  # the copied cache may be full
run = bm.simulate(bm.Params(sigma_r=0), days=1, seed=1)
bm.simulate(type("Mine", (bm.Params,), {"share": lambda self, day: 0.4321})(), seed=1)
paper, variant = _engines.values()
stats = [each.stats for each in (paper.own_loops.lucky, shared_loops().lucky, variant.entry)]
compiled = sum(len(each.cache_misses) for each in stats)
loaded = sum(len(each.cache_hits) for each in stats)
print(f"{compiled} compiled, {loaded} loaded, a yield of {run.dividend_yield[0]}")
"""


def test_a_second_start_compiles_nothing_unless_the_papers_rules_were_edited(tmp_path):
    installed = installed_in(tmp_path)
    run_beside(installed, STARTING)  # which compiles whatever the copied cache lacks
    assert run_beside(installed, STARTING) == "0 compiled, 3 loaded, a yield of 0.00016"
    rules = installed / "_model" / "rules.py"
    text = rules.read_text(encoding="utf-8")
    rules.write_text(text.replace("return self.r + ", "return 2 * self.r + "), encoding="utf-8")
    assert run_beside(installed, STARTING) == "3 compiled, 0 loaded, a yield of 0.00032"
