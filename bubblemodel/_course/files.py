"""Where the course's files are, and copying them out."""

import json
from importlib.util import find_spec
from pathlib import Path

LESSON = Path("docs/teaching.md")  # it holds the worksheet's answers


def course_files() -> dict[Path, Path]:
    """Map each notebook, table and manual page, by its place in the course, to its file."""
    root = Path(__file__).parent  # where a wheel keeps them
    if not (root / "notebooks").is_dir():
        root = root.parents[1]  # a checkout
    kinds = ["notebooks/*.ipynb", "notebooks/results/*.csv", "docs/*.md"]
    stored = [path for kind in kinds for path in root.glob(kind)]
    return {path.relative_to(root): path for path in sorted(stored)}


def read_course(solutions: bool = True) -> dict[Path, bytes]:
    """Return the content of each file, by its place in the course."""
    course = {place: path.read_bytes() for place, path in course_files().items()}
    if solutions:
        return course
    return {
        place: _without_solutions(content) if place.suffix == ".ipynb" else content
        for place, content in course.items()
        if place != LESSON
    }


def _without_solutions(notebook: bytes) -> bytes:
    """Drop each "Solution" heading, with all up to the next heading."""
    book = json.loads(notebook)
    kept = []
    inside = False
    for cell in book["cells"]:
        text = "".join(cell["source"])
        if cell["cell_type"] == "markdown" and text.startswith("#"):
            inside = text == "#### Solution"
        if not inside:
            kept.append(cell)
    return (json.dumps(book | {"cells": kept}, indent=1, ensure_ascii=False) + "\n").encode()


def copy_course(folder: Path, solutions: bool = True) -> None:
    """Copy the course into ``folder``. A file that is already there is never touched."""
    older = (folder / LESSON).exists()
    for place, content in read_course(solutions).items():
        target = folder / place
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(content)
        except FileExistsError:
            same = target.is_file() and target.read_bytes() == content
            older = older or not same
            print(f"kept {target}" + ("" if same else ", which differs from this version's"))
        else:
            print(f"wrote {target}")
    if older and not solutions:
        print(f"{folder} keeps older files, which may hold solutions. Hand out a new folder.")
    if find_spec("jupyterlab") is None:
        print('Install JupyterLab: pip install "jupyterlab>=4.7"')
    print(f'Start with: jupyter lab "{folder}", and open notebooks/00_explorer.ipynb')
