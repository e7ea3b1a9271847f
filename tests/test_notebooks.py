"""Every notebook tells a student what it is for, and gives each exercise a place to start."""

import re

import nbformat
import pytest

from scripts.watcher import NOTEBOOKS


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.name)
def cells(request):
    return nbformat.read(request.param, 4).cells


def test_it_opens_with_its_question_its_goals_and_what_it_assumes(cells):
    opening = cells[0].source
    assert re.search(r"^\*\*.+\?\*\*$", opening, re.MULTILINE)
    assert re.search(r"^\*\*Goals\.\*\* \w", opening, re.MULTILINE)
    assert re.search(r"^\*\*You need\.?\*\* \S", opening, re.MULTILINE)
    assert any("../docs/glossary.md" in cell.source for cell in cells)


def test_each_exercise_has_a_starter_cell_before_its_solution(cells):
    starts = [i for i, cell in enumerate(cells) if "### Exercise " in cell.source]
    solutions = [i for i, cell in enumerate(cells) if cell.source == "#### Solution"]
    assert starts
    for start, solution in zip(starts, solutions, strict=True):
        starters = [cell.source for cell in cells[start:solution] if cell.cell_type == "code"]
        assert any(starters), cells[start].source


def test_each_picture_has_alt_text(cells):
    pictured = [
        cell
        for cell in cells
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))
    ]
    assert pictured
    for cell in pictured:
        assert len(cell.metadata.get("alt", "").split()) >= 8, cell.source
