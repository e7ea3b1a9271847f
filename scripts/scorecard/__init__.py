"""Turn what the notebooks measured into the rows of docs/paper.md.

``page.md`` is that page with its tables empty. ``NN.md`` is a Jinja template over the variables of
notebook NN: under any of the page's headings it lists rows, less the last column, which links the
notebook. A row may run on over several lines. Under "## Figures" it lists ``| name | caption |``.
"""

import math
import re
from pathlib import Path

import jinja2
import numpy as np

TEMPLATES = Path(__file__).parent
PAGE = TEMPLATES.parent.parent / "docs" / "paper.md"


def spread(values, form=".2f"):
    """Write a median with the range of the middle 90%."""
    low, middle, high = (f"{v:{form}}" for v in np.quantile(values, [0.05, 0.5, 0.95]))
    return f"{middle} ({low} to {high})".replace("-", "−")


def share(value, count):
    """Write a share of ``count`` cases with its standard error, or as a count if it is extreme."""
    hits = round(value * count)
    if min(hits, count - hits) < 10:
        return f"{hits} of {count}"
    return f"{value:.1%} ± {math.sqrt(value * (1 - value) / count):.1%}"


FILTERS = {
    "spread": spread,
    "share": share,
    "rate": lambda hits: share(np.mean(hits), len(hits)),
    "as": lambda value, form: f"{float(value):{form}}".replace("-", "−").replace("e−", "e-"),
}


def cells(row):
    """Split a row of a Markdown table, in which an escaped bar is text."""
    return [cell.strip() for cell in re.split(r"(?<!\\)\|", row)[1:-1]]


def tables(text):
    """Return the rows under each second-level heading, each joined into one line."""
    _, *parts = re.split(r"^## (.+)\n", text, flags=re.MULTILINE)
    return {
        heading: [
            " ".join(row.split()) for row in re.findall(r"^\|.*(?:\n[^|\n].*)*", body, re.MULTILINE)
        ]
        for heading, body in zip(parts[::2], parts[1::2], strict=True)
    }


def template(notebook):
    """Return a notebook's template, which is empty if it has none."""
    path = TEMPLATES / f"{notebook.name[:2]}.md"
    return path.read_text(encoding="utf-8") if path.exists() else ""


def captions(notebook):
    """Return the caption of each of a notebook's figures, by name."""
    return dict(map(cells, tables(template(notebook)).get("Figures", [])))


def link(notebook):
    """Return the cell that ends each of a notebook's rows."""
    return f" [{int(notebook.name[:2])}](../notebooks/{notebook.name}) |"


def render(notebook, variables):
    """Return a notebook's rows under each heading, filled in from its variables."""
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, keep_trailing_newline=True)
    environment.filters |= FILTERS
    text = environment.from_string(template(notebook)).render(variables)
    frame = tables((TEMPLATES / "page.md").read_text(encoding="utf-8"))
    found = {heading: rows for heading, rows in tables(text).items() if heading != "Figures"}
    for heading, rows in found.items():
        if heading not in frame:
            raise ValueError(f"The scorecard has no heading {heading!r}. Use one of {list(frame)}.")
        columns = cells(frame[heading][0])[:-1]
        for row in rows:
            if len(cells(row)) != len(columns) or not row.endswith("|"):
                raise ValueError(f"A row under {heading!r} needs the cells {columns}, not: {row}")
    return {heading: [row + link(notebook) for row in rows] for heading, rows in found.items()}


def published(notebook):
    """Return a notebook's rows under each heading of docs/paper.md as it stands."""
    return {
        heading: [row for row in rows if row.endswith(link(notebook))]
        for heading, rows in tables(PAGE.read_text(encoding="utf-8")).items()
    }


def place(row):
    """Order rows by the section that they name, and then by the figure or table."""
    first = cells(row)[0]
    numbers = re.search(r"\d+(\.\d+)*|$", first)[0]
    return re.match(r"\D{0,3}", first)[0], [int(n) for n in numbers.split(".") if n]


def page(notebooks, fresh):
    """Return docs/paper.md with the rows in ``fresh``, and the other notebooks' as they stand."""
    by_notebook = [fresh[path] if path in fresh else published(path) for path in notebooks]
    text = (TEMPLATES / "page.md").read_text(encoding="utf-8")
    for heading, header in tables(text).items():
        rows = [row for found in by_notebook for row in found.get(heading, [])]
        if cells(header[0])[0] in ("section", "where"):
            rows.sort(key=place)
        end = text.index(header[1] + "\n", text.index(f"## {heading}\n")) + len(header[1])
        text = "\n".join([text[:end], *rows]) + text[end:]
    return text
