"""Where the course's files are, and copying them out."""

from importlib.util import find_spec
from pathlib import Path


def course_files() -> dict[Path, Path]:
    """Map each notebook, table and manual page, by its place in the course, to its file."""
    root = Path(__file__).parent  # where a wheel keeps them
    if not (root / "notebooks").is_dir():
        root = root.parents[1]  # a checkout
    kinds = ["notebooks/*.ipynb", "notebooks/results/*.csv", "docs/*.md"]
    stored = [path for kind in kinds for path in root.glob(kind)]
    return {path.relative_to(root): path for path in sorted(stored)}


def copy_course(folder: Path) -> None:
    """Copy the course into ``folder``. A file that is already there is never touched."""
    for place, stored in course_files().items():
        target, content = folder / place, stored.read_bytes()
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(content)
        except FileExistsError:
            same = target.is_file() and target.read_bytes() == content
            print(f"kept {target}" + ("" if same else ", which differs from this version's"))
        else:
            print(f"wrote {target}")
    if find_spec("jupyterlab") is None:
        print('Install JupyterLab: pip install "jupyterlab>=4.7"')
    print(f'Start with: jupyter lab "{folder}", and open notebooks/00_explorer.ipynb')
