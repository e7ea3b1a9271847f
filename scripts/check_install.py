"""Install the package as a user would, from a wheel and from a git URL, and try it out."""

import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from scripts.watcher import NOTEBOOKS, ROOT

# What working in a checkout leaves behind.
STRAYS = [
    "notebooks/my_prices.csv",
    "notebooks/Untitled.ipynb",
    "notebooks/00_explorer-Copy1.ipynb",
    "notebooks/00_explorer copy.ipynb",
    "notebooks/.ipynb_checkpoints/00_explorer-checkpoint.ipynb",
    "notebooks/results/run.png",
    "docs/.DS_Store",
    "bubblemodel/scratch.csv",
]
TRIAL = f"""
import pathlib, sys
import bubblemodel as bm

assert pathlib.Path(bm.__file__).is_relative_to(sys.prefix), bm.__file__
assert bm.simulate(seed=1).days == 5000
assert (len(bm.load_index("nasdaq")), len(bm.load_index("sp500"))) == (6294, 8313)
assert len(list(pathlib.Path("course/notebooks").glob("*.ipynb"))) == {len(NOTEBOOKS)}
bm.explorer().close()
"""
NOTEBOOK_TRIAL = """
import nbclient, nbformat

book = nbformat.read("course/notebooks/00_explorer.ipynb", 4)
first = next(cell for cell in book.cells if cell.cell_type == "code")
explorer = next(cell for cell in book.cells if cell.source == "bm.explorer()")
book.cells = [first, explorer]  # the tests run the rest
nbclient.execute(book)
shown = explorer.outputs[0].data
assert {"application/vnd.jupyter.widget-view+json", "image/png"} <= set(shown), list(shown)
"""


def build(uv, folder):
    """Build a wheel from a littered copy of the checkout, and check that it has just our files."""
    tracked = subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines()
    for name in tracked + STRAYS:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    for name in tracked:
        shutil.copy(ROOT / name, folder / name)
    course = [name for name in tracked if name.startswith(("notebooks/", "docs/"))]
    expected = {name for name in tracked if name.startswith("bubblemodel/")}
    expected |= {f"bubblemodel/_course/{name}" for name in course}
    # Straight from the folder, as pip does it, and by way of a source archive.
    for options in (["--wheel"], []):
        subprocess.run([uv, "build", "--quiet", *options], cwd=folder, check=True)
        (wheel,) = folder.glob("dist/*.whl")
        with zipfile.ZipFile(wheel) as archive:
            found = {name for name in archive.namelist() if ".dist-info/" not in name}
            notices = [name for name in archive.namelist() if ".dist-info/licenses/" in name]
        if found != expected:
            sys.exit(f"The wheel lacks {expected - found} and has strays {found - expected}.")
        if sorted(Path(name).name for name in notices) != ["LICENSE", "NOTICE.md"]:
            sys.exit(f"The wheel needs the licence and the data's notice, but has {notices}.")
    return wheel


def check(uv, source, trial):
    with tempfile.TemporaryDirectory() as folder:
        tools = Path(folder, "env", "Scripts" if sys.platform == "win32" else "bin")
        for command in (
            [uv, "venv", "--quiet", "--python", sys.executable, "env"],
            [uv, "pip", "install", "--quiet", "--python", "env", source],
            [tools / "bubblemodel", "notebooks", "course"],
            [tools / "python", "-c", trial],
        ):
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def main(uv):
    with tempfile.TemporaryDirectory() as folder:
        check(uv, build(uv, Path(folder)), TRIAL)
    print("from the wheel: it holds no stray file, simulates and loads its data")
    check(uv, f"bubblemodel[lab] @ git+{ROOT.as_uri()}", TRIAL + NOTEBOOK_TRIAL)
    print("from the git URL, with JupyterLab: the same, and a notebook shows the explorer")


if __name__ == "__main__":
    main(sys.argv[1])
