"""The course as static pages that need no network: pictures embedded, mathematics as MathML."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlencode

import nbformat
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbformat import NotebookNode, v4

from bubblemodel._course.files import LESSON, read_course
from bubblemodel._explorer.page import explorer_page

_CODE_OR_MATH = re.compile(r"(```.*?```|`[^`]*`)|\$\$(.+?)\$\$|\$([^$]+?)\$", re.DOTALL)
_LOCAL_LINK = re.compile(r"\]\((?!https?:)([^)#]+)\.(?:ipynb|md)")
_SOURCE_LINK = re.compile(r"\[([^\]]+)\]\(\.\./bubblemodel/[^)]*\)")  # the site has no source files
_HEADING = re.compile(r"<h([23])>(.*?)</h\1>")
_WIDE = re.compile(r'<table\b.*?</table>|<math [^>]*display="block".*?</math>', re.DOTALL)
# Names, brackets and operators are most of the code's tokens, and have no colour in course.css.
_UNCOLOURED = re.compile(r'<span class="(?:bp|n|nb|nn|o|p|w)">([^<]*)</span>')
_EMPTY_HEADER = re.compile(r"<th\b([^>]*)>\s*</th>")


def export(folder: Path, solutions: bool = True) -> None:
    """Write the explorer, a page for every notebook and manual page, and their contents."""
    exporter = HTMLExporter(
        raw_template=_beside("course.html.j2"),
        exclude_anchor_links=True,
        filters={"lighter": lambda code: _UNCOLOURED.sub(r"\1", code)},
    )
    books = {
        place.with_suffix(".html"): _book(place, content.decode())
        for place, content in read_course(solutions).items()
        if place.suffix != ".csv"
    }
    shared = {"books": books, "style": _beside("course.css"), "script": _beside("course.js")}
    for place, book in books.items():
        _bring_to_life(book, folder, place.stem)
    if not solutions:  # an earlier export may have left the answers here
        (folder / LESSON.with_suffix(".html")).unlink(missing_ok=True)
    contents = v4.new_notebook(metadata={"title": "Bubbles from imitation"})
    for place, book in (books | {Path("index.html"): contents}).items():
        page, _ = exporter.from_notebook_node(book, shared | {"here": place})
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        (folder / place).write_text(_accessible(_with_sections(page)), encoding="utf-8")
    (folder / "explorer.html").write_text(explorer_page(), encoding="utf-8")
    print(f"Open {folder / 'index.html'}. The explorer works alone too: {folder / 'explorer.html'}")


def _beside(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _book(place: Path, text: str) -> NotebookNode:
    is_notebook = place.suffix == ".ipynb"
    cells = nbformat.reads(text, 4).cells if is_notebook else [v4.new_markdown_cell(text)]
    title = cells[0].source.splitlines()[0].lstrip("# ")
    question = "".join(re.findall(r"^\*\*(.+?\?)\*\*", cells[0].source, re.MULTILINE)[:1])
    return v4.new_notebook(
        cells=list(_folded(map(_for_the_web, cells))),
        metadata={"title": title, "question": question, "language_info": {"name": "python"}},
    )


def _bring_to_life(book: NotebookNode, folder: Path, name: str) -> None:
    """Give each explorer that recorded its settings an address. A variant needs its own page."""
    records = [
        output.get("metadata", {}) for cell in book.cells for output in cell.get("outputs", [])
    ]
    for record in records:
        if "bubblemodel" in record:
            record["live"] = f"explorer.html?embedded#{urlencode(record['bubblemodel'])}"
    for earlier in folder.glob(f"variants/{name}_[0-9]*.html"):  # one may be a solution's
        earlier.unlink()
    variants = [record for record in records if "bubblemodel_page" in record]
    for number, record in enumerate(variants, start=1):
        place = f"variants/{name}_{number}.html"
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        inside = json.loads(record["bubblemodel_page"])
        (folder / place).write_text(explorer_page(inside), encoding="utf-8")
        record["live"] = f"{place}?embedded"


def _with_sections(page: str) -> str:
    """Give headings the anchors that GitHub gives them, and list the main ones at the top."""
    sections = []

    def anchored(found: re.Match[str]) -> str:
        level, heading = found.groups()
        anchor = re.sub(r"<.*?>|&\w+;|[^\w -]", "", heading).lower().replace(" ", "-")
        if level == "2":
            sections.append(f'<li><a href="#{anchor}">{heading}</a></li>')
        return f'<h{level} id="{anchor}">{heading}</h{level}>'

    return _HEADING.sub(anchored, page).replace("<!--sections-->", "".join(sections))


def _accessible(page: str) -> str:
    """Let the keyboard scroll what a small screen cuts off, and announce no blank as a heading."""
    page = _WIDE.sub(r'<div class="wide" tabindex="0">\g<0></div>', page)
    page = page.replace("<pre>", '<pre tabindex="0">')
    return _EMPTY_HEADER.sub(r"<td\1></td>", page)


def _mathml(text: str) -> str:
    def converted(found: re.Match[str]) -> str:
        code, block, inline = found.groups()
        if code:
            return code
        latex = re.sub(r"\\tag\{(\w+)\}", r"\\qquad (\1)", block or inline)
        latex = latex.replace("'", "′")  # raised as a superscript, a prime is too small to see
        latex = re.sub(r"\\(ln|log|det) ", r"\\\1\\,", latex)  # or "ln P" reads as one word
        # latex2mathml knows neither of these.
        latex = latex.replace("{aligned}", "{align*}").replace(
            r"\arg\min", r"\operatorname{argmin}"
        )
        return convert(latex, display="block" if block else "inline")

    return _CODE_OR_MATH.sub(converted, text)


def _for_the_web(cell: NotebookNode) -> NotebookNode:
    if cell.cell_type == "markdown":
        cell.source = _LOCAL_LINK.sub(r"](\1.html", _SOURCE_LINK.sub(r"\1", _mathml(cell.source)))
    for output in cell.get("outputs", []):
        if latex := output.get("data", {}).get("text/latex"):
            output.data["text/html"] = _mathml(f"$${latex.strip('$')}$$")
    return cell


def _folded(cells: Iterator[NotebookNode]) -> Iterator[NotebookNode]:
    """Turn each collapsed heading, with all up to the next heading, into a ``<details>``."""
    inside = False
    for cell in cells:
        if inside and cell.cell_type == "markdown" and cell.source.startswith("#"):
            inside = False
            yield _raw("</details>")
        if cell.metadata.get("jp-MarkdownHeadingCollapsed"):
            inside = True
            cell = _raw(f'<details class="solution"><summary>{cell.source.lstrip("# ")}</summary>')
        yield cell
    if inside:
        yield _raw("</details>")


def _raw(html: str) -> NotebookNode:
    return v4.new_raw_cell(html, metadata={"raw_mimetype": "text/html"})
