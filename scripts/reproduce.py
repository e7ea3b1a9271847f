"""Rebuild the notebooks' outputs, figures/ and the scorecard, with one run of each notebook.

Unless notebooks are named, the studies in scripts/studies first rebuild the tables that they read.
"""

import importlib
import pkgutil

from scripts import run_notebooks, scorecard, studies
from scripts.watcher import NOTEBOOKS, ROOT

FIGURES = ROOT / "figures"


def gallery():
    """Return the text of figures/README.md: the paper's figures in its order, and then ours."""
    parts = [
        "# Figures",
        "Our counterparts of the paper's Figs. 1 to 7, then some new ones. `make figures` draws\n"
        "them with the notebooks' own code and seeds, and `make figures ARGS=--pdf` adds PDFs.",
    ]
    figures = [(*pair, path) for path in NOTEBOOKS for pair in scorecard.captions(path).items()]
    papers = sorted(figure for figure in figures if figure[1].startswith("Fig. "))
    for name, caption, path in papers + [figure for figure in figures if figure not in papers]:
        parts.append(f"{caption} ([{path.stem}](../notebooks/{path.name}))")
        parts.append(f"![{name}]({name}.png)")
    return "\n\n".join(parts) + "\n"


def run_studies():
    """Call ``main()`` of each study. A module whose name starts with an underscore is a helper."""
    for module in pkgutil.iter_modules(studies.__path__):
        if not module.name.startswith("_"):
            print(f"study {module.name}", flush=True)
            importlib.import_module(f"{studies.__name__}.{module.name}").main()


def main():
    parser = run_notebooks.parser(__doc__)
    parser.add_argument("--pdf", action="store_true", help="write a PDF beside each PNG")
    options = parser.parse_args()
    if options.notebooks is NOTEBOOKS:  # none was named
        run_studies()
    (FIGURES / "README.md").write_text(gallery(), encoding="utf-8")
    for path in options.notebooks:
        rows = run_notebooks.execute(path, FIGURES, (".png", ".pdf") if options.pdf else (".png",))
        scorecard.PAGE.write_text(scorecard.page(NOTEBOOKS, {path: rows}), encoding="utf-8")


if __name__ == "__main__":
    main()
