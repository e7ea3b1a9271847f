"""Run notebooks once from top to bottom, save their outputs and print their scorecard rows.

Their tagged figures go to build/figures. `make figures` also publishes the rows and figures.
"""

import argparse
import json
import os
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from scripts.watcher import NOTEBOOKS, ROOT, opening_code, watched_cells

WIDGET = "application/vnd.jupyter.widget-view+json"
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


def notebook(name):
    """Return the notebook that has this number or path."""
    numbered = [path for path in NOTEBOOKS if path.name[:2] == name.zfill(2)]
    if not numbered and not Path(name).is_file():
        raise argparse.ArgumentTypeError(f"{name} is neither a notebook's number nor a file")
    return numbered[0] if numbered else Path(name).resolve()


def save(book, path):
    """Write an executed notebook without anything that belongs to this run or machine."""
    book.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    for count, cell in enumerate((c for c in book.cells if c.cell_type == "code"), start=1):
        cell.execution_count = count  # the hidden cells took numbers too
        for output in cell.outputs:
            if output.get("name") == "stderr":
                sys.exit(f"{path.name} wrote to stderr, so it was not saved:\n{output.text}")
            if "execution_count" in output:
                output.execution_count = count
            # The widget dies with this kernel. Without it, JupyterLab shows the picture instead.
            output.get("data", {}).pop(WIDGET, None)
    nbformat.write(book, path)


def execute(path, folder, suffixes=(".png",)):
    """Run and save a notebook, write its figures into ``folder``, and return its scorecard rows."""
    start = time.perf_counter()
    os.environ["TQDM_DISABLE"] = "1"
    folder.mkdir(parents=True, exist_ok=True)
    book = nbformat.read(path, as_version=4)
    book.metadata.kernelspec = KERNEL
    # A slip in the template shouldn't cost the run, so this cell may fail.
    closing = nbformat.v4.new_code_cell(
        f"_watcher.save({str(folder)!r}, {suffixes!r})", metadata={"tags": ["raises-exception"]}
    )
    opening = nbformat.v4.new_code_cell(opening_code(path))
    own, body = book.cells, watched_cells(book)
    book.cells = [opening, *body, closing, *own[len(body) :]]
    NotebookClient(
        book, record_timing=False, store_widget_state=False, coalesce_streams=True
    ).execute(cwd=ROOT / "notebooks")
    book.cells = own
    save(book, path)
    print(f"{path.name}: {time.perf_counter() - start:.0f} s", flush=True)
    for output in closing.outputs:
        if output.get("name") != "stdout":
            trouble = "\n".join(output.get("traceback") or [output.get("text", "")])
            sys.exit(f"{trouble}\n{path.name} was saved, but its figures or rows failed as above.")
    return json.loads(closing.outputs[0].text)


def parser(description):
    """Return a parser of the notebooks to run."""
    result = argparse.ArgumentParser(description=description)
    result.add_argument(
        "notebooks", nargs="*", type=notebook, default=NOTEBOOKS, help="numbers or paths (all)"
    )
    return result


def main():
    for path in parser(__doc__).parse_args().notebooks:
        for heading, rows in execute(path, ROOT / "build" / "figures").items():
            print(f"\n## {heading}", *rows, sep="\n")


if __name__ == "__main__":
    main()
