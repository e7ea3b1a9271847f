"""The project as a whole: its imports, pages and commands."""

import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml

import bubblemodel as bm
from scripts import scorecard
from scripts.reproduce import gallery
from scripts.watcher import NOTEBOOKS, figure_cells
from tests.strategies import command

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PAGES = [ROOT / "README.md", ROOT / "figures" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def read(path):
    return path.read_text(encoding="utf-8")


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_the_version_is_the_same_everywhere():
    assert (
        bm.__version__
        == PROJECT["version"]
        == yaml.safe_load(read(ROOT / "CITATION.cff"))["version"]
    )


IMPORTING = """import sys, bubblemodel as bm
bm.ensemble(runs=2)
print({"sympy", "ipywidgets", "matplotlib"} & set(sys.modules), bm.plots.__name__)"""


def test_computing_loads_no_sympy_widgets_or_matplotlib_and_importing_is_silent():
    done = python("-c", IMPORTING, check=True)
    assert (done.stdout, done.stderr) == ("set() bubblemodel.plots\n", "")


def test_imports_run_one_way():
    order = ["_checks", "_compiling", "_model", "examples", "_workers", "_data", "_stats"]
    order += ["_studies", "plots", "_explorer", "_upload", "_course"]
    backwards = set()
    for path in set(ROOT.glob("bubblemodel/**/*.py")) - set(ROOT.glob("bubblemodel/__*.py")):
        layer = order.index(path.relative_to(ROOT).parts[1].removesuffix(".py"))
        nodes = list(ast.walk(ast.parse(read(path))))
        # A result's .plot() method imports its drawing when it is called.
        plots = [n for n in nodes if isinstance(n, ast.FunctionDef) and n.name == "plot"]
        late = {node for method in plots for node in method.body}
        for node in nodes:
            parts = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
            if parts[:1] == ["bubblemodel"] and parts[1:] and order.index(parts[1]) > layer:
                backwards.add((path.name, parts[1], node in late))
    assert [found for found in backwards if found[1:] != ("plots", True)] == []


def test_the_api_page_lists_exactly_the_public_names_and_each_has_an_example():
    public = {name: getattr(bm, name) for name in bm.__all__}
    for title in "plots", "examples":
        module = public.pop(title)
        public |= {f"{title}.{name}": getattr(module, name) for name in module.__all__}
    listed = re.findall(r"`bm\.((?:plots\.|examples\.)?\w+)", read(ROOT / "docs" / "api.md"))
    assert set(listed) == set(public)
    assert [name for name, thing in public.items() if ">>>" not in thing.__doc__] == [
        "BreakdownWarning"
    ]


@pytest.mark.parametrize("path", PAGES + NOTEBOOKS, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    text = read(path)
    if path.suffix == ".ipynb":
        text = "\n".join(
            c.source for c in nbformat.reads(text, 4).cells if c.cell_type == "markdown"
        )
    for link in re.findall(r"\]\((?!https:)([^)#]+)", text):
        if link == "../explorer.html":  # only the export has it, and test_course.py follows these
            continue
        target = (path.parent / link).resolve()
        assert target.exists(), link
        if path.parent.name in ("docs", "notebooks"):  # installed users get only these two folders
            assert target.parent.name in ("docs", "notebooks"), link


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_a_notebook_is_saved_clean_with_its_solutions_folded(path):
    book = nbformat.read(path, 4)
    code = [cell for cell in book.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert "widgets" not in book.metadata
    assert "widget-view" not in read(path)
    solutions = [cell for cell in book.cells if cell.source == "#### Solution"]
    assert len(solutions) == read(path).count("### Exercise ") >= 2
    assert all(cell.metadata["jp-MarkdownHeadingCollapsed"] for cell in solutions)


def test_the_scorecard_holds_only_its_frame_and_the_notebooks_rows():
    # Each notebook's own rows are checked while nbval runs it: see conftest.py.
    assert read(scorecard.PAGE) == scorecard.page(NOTEBOOKS, {}), "run `make figures`"
    templates = {path.stem for path in scorecard.TEMPLATES.glob("*.md")} - {"page"}
    assert templates <= {path.name[:2] for path in NOTEBOOKS}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_each_tagged_figure_has_a_caption(path):
    assert set(figure_cells(path)) == set(scorecard.captions(path))


def test_the_gallery_is_current():
    assert read(ROOT / "figures" / "README.md") == gallery(), "run `make figures`"
    names = [name for path in NOTEBOOKS for name in scorecard.captions(path)]
    assert sorted(names) == sorted(path.stem for path in ROOT.glob("figures/*.png"))


# Each bold number of the README's findings, as the README words it and as the scorecard does.
# {} is the number, and … skips text within a row of the scorecard.
FINDINGS = [
    ("has a correlation of {} with the next", "signed returns decays fast | It is {} at lag 1"),
    ("In the NASDAQ stock index it is {}", "The NASDAQ's is {} at lag 1"),
    ("only {} of its 1000 histories", "It falls as far as the NASDAQ in {} of 1000 runs"),
    ("finds {} of the days of a fast-growing bubble", "On a growing bubble PSY has {}"),
    ("and {} of all days with a high price", "On a high price the two-year run-up has …, PSY {}"),
    ("warns on only {} of the days before a crash", "no alarm can beat. Recent volatility has {}"),
    ("knowing the true odds gives {}", "false alarms, the true odds have {}"),
]
NUMBER = r"[−-]?[\d.]*\d%?"
WITH_SPREAD = rf"{NUMBER}(?: ± {NUMBER}| \({NUMBER} to {NUMBER}\))?"


def find_once(wording, slot, text):
    pattern = re.escape(wording).replace(r"\{\}", slot).replace("…", ".*?")
    found = list(re.finditer(pattern, text))
    assert len(found) == 1, f"“{wording}” stands {len(found)} times: bring FINDINGS up to date"
    return found[0]


def test_each_number_in_the_readmes_findings_is_the_scorecards_for_that_claim():
    section = read(ROOT / "README.md").split("## Findings")[1].split("\n## ")[0]
    findings = " ".join(section.split())
    bold = r"\*\*([^*]+)\*\*"
    unchecked = {m.start(1): m[1] for m in re.finditer(bold, findings) if re.search(r"\d", m[1])}
    for in_readme, in_scorecard in FINDINGS:
        said = find_once(in_readme, bold, findings)
        measured = find_once(in_scorecard, f"({WITH_SPREAD})", read(scorecard.PAGE))
        assert said[1] == measured[1], in_readme
        del unchecked[said.start(1)]
    assert list(unchecked.values()) == [], "add each to FINDINGS"


def test_copying_the_notebooks_never_overwrites_an_edit(tmp_path, capsys):
    command("notebooks", tmp_path)
    edited, lost = (tmp_path / "notebooks" / path.name for path in NOTEBOOKS[:2])
    edited.write_text("mine")
    lost.unlink()
    command("notebooks", tmp_path)
    said = capsys.readouterr().out
    assert edited.read_text() == "mine"
    assert f"kept {edited}, which differs" in said
    assert lost.read_bytes() == NOTEBOOKS[1].read_bytes()


def test_a_folder_that_cannot_be_made_gives_a_plain_error(tmp_path):
    (tmp_path / "taken").touch()
    result = python("-m", "bubblemodel", "notebooks", tmp_path / "taken")
    assert result.returncode == 1
    assert "Choose another folder" in result.stderr
    assert "Traceback" not in result.stderr
