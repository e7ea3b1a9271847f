"""Install the package as a user would, from a wheel and from a git URL, and try it out."""

import subprocess
import sys
import tempfile
from pathlib import Path

from scripts.watcher import NOTEBOOKS, ROOT

TRIAL = """
import pathlib, sys
import nbclient, nbformat
import bubblemodel as bm

assert pathlib.Path(bm.__file__).is_relative_to(sys.prefix), bm.__file__
assert bm.simulate(seed=1).days == 5000
assert (len(bm.load_index("nasdaq")), len(bm.load_index("sp500"))) == (6294, 8313)
assert len(list(pathlib.Path("course/notebooks").glob("*.ipynb"))) == int(sys.argv[1])
book = nbformat.read("course/notebooks/00_explorer.ipynb", 4)
nbclient.execute(book)
shown = book.cells[1].outputs[0].data
assert {"application/vnd.jupyter.widget-view+json", "image/png"} <= set(shown), list(shown)
"""


def check(uv, source):
    with tempfile.TemporaryDirectory() as folder:
        tools = Path(folder, "env", "Scripts" if sys.platform == "win32" else "bin")
        for command in (
            [uv, "venv", "--quiet", "--python", sys.executable, "env"],
            [uv, "pip", "install", "--quiet", "--python", "env", source],
            [tools / "bubblemodel", "notebooks", "course"],
            [tools / "python", "-c", TRIAL, str(len(NOTEBOOKS))],
        ):
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def main(uv):
    with tempfile.TemporaryDirectory() as built:
        subprocess.run([uv, "build", "--quiet", "--out-dir", built, ROOT], check=True)
        sources = {"wheel": next(Path(built).glob("*.whl")), "git URL": f"git+{ROOT.as_uri()}"}
        for name, source in sources.items():
            check(uv, source)
            print(f"from the {name}: it simulates, loads its data and shows the explorer")


if __name__ == "__main__":
    main(sys.argv[1])
