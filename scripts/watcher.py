"""Take a notebook's figures and scorecard rows from the kernel that is running it anyway.

Two hidden cells do that: one before the first cell, and one before the exercises, which are free
to reuse names, or at the very end if there is an appendix. The tests and ``run_notebooks`` both add
them, so neither runs a notebook twice.
"""

import difflib
import gc
import json
import warnings
from pathlib import Path

from scripts import scorecard

ROOT = Path(__file__).parent.parent.resolve()
NOTEBOOKS = sorted(ROOT.glob("notebooks/[0-9][0-9]_*.ipynb"))


def figure_cells(path):
    """Return the source of each cell tagged "figure:NAME", by name."""
    book = json.loads(path.read_bytes())  # nbformat would take each kernel a second to import
    return {
        tag.removeprefix("figure:"): "".join(cell["source"])
        for cell in book["cells"]
        for tag in cell["metadata"].get("tags", [])
        if tag.startswith("figure:")
    }


def opening_code(path):
    """Return the code of the hidden cell that starts a ``Watcher``."""
    return (
        f"__import__('sys').path.append({str(ROOT)!r})\n"
        "from scripts.watcher import Watcher as _Watcher\n"
        f"_watcher = _Watcher({str(path)!r}, get_ipython())"
    )


def watched_cells(book):
    """Return the cells that the scorecard and the gallery draw on."""
    if any(cell.source.startswith("## Appendix") for cell in book.cells):
        return book.cells[:]
    starts = [i for i, cell in enumerate(book.cells) if cell.source.startswith("## Exercises")]
    return book.cells[: min(starts, default=None)]


class Watcher:
    """Lives in the kernel, where it keeps each cell's result and makes any warning an error."""

    def __init__(self, path, shell):
        self.path, self.shell, self.results = Path(path), shell, {}
        gc.set_threshold(50_000)  # importing and compiling set the collector off very often
        shell.events.register("post_run_cell", self._keep)
        self.strict = warnings.catch_warnings(action="error")
        self.strict.__enter__()
        warnings.simplefilter("default", ResourceWarning)
        # Colab's versions of these call their own dependencies by old names.
        warnings.filterwarnings("ignore", ".* deprecated.* use ", module="matplotlib")
        warnings.filterwarnings("ignore", "Deprecated in traitlets 4.1", module="ipywidgets")

    def _keep(self, run):
        self.results[run.info.raw_cell] = run.result

    def _stop(self):
        self.shell.events.unregister("post_run_cell", self._keep)
        self.strict.__exit__(None, None, None)

    def figures(self):
        """Return the figure that each tagged cell ended in."""
        sources = figure_cells(self.path)
        figures = {name: self.results.get(source) for name, source in sources.items()}
        for name, figure in figures.items():
            if not hasattr(figure, "savefig"):
                raise TypeError(
                    f"The cell tagged figure:{name} must end in a figure, and not be an exercise."
                )
        return figures

    def rows(self):
        """Return the notebook's rows of the scorecard, under each heading."""
        return scorecard.render(self.path, self.shell.user_ns)

    def save(self, folder, suffixes):
        """Write the figures into a folder, and print the rows as JSON."""
        self._stop()
        for name, figure in self.figures().items():
            for suffix in suffixes:
                figure.savefig(Path(folder, name + suffix), dpi=200)
        print(json.dumps(self.rows()))

    def check(self):
        """Fail unless docs/paper.md holds just the rows that this run gives."""
        self._stop()
        self.figures()
        saved = scorecard.PAGE.read_text(encoding="utf-8").splitlines()
        fresh = scorecard.page(NOTEBOOKS, {self.path: self.rows()}).splitlines()
        changes = "\n".join(difflib.unified_diff(saved, fresh, "saved", "now", n=0, lineterm=""))
        assert not changes, f"docs/paper.md is out of date: run `make figures`\n{changes}"
