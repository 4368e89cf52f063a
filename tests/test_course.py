"""Each lesson runs in a kernel, prints what it was saved with, and its answers, sliders and explorer work."""

import re

import nbformat
import pytest

from notebooks.refresh import kernel, run
from tests.rooms import ROOT
from tests.test_project import blocks

# The lessons share a kernel, since the imports take as long as most of them do.
pytestmark = pytest.mark.xdist_group("one kernel")
LESSONS = sorted((ROOT / "notebooks").glob("*.ipynb"))
# `interact` would print a failure and carry on, so its functions are noted, and then called at each slider's ends.
NOTE_SLIDERS = """%reset -f
import ipywidgets
live, real_interact = [], ipywidgets.widgets.interaction.interact
ipywidgets.interact = lambda f, **k: (live.append((f, k)), real_interact(f, **k))[1]"""
MOVE_SLIDERS = """for f, k in live:
    for end in (0, 1):
        f(**{n: v[end] for n, v in k.items()})
assert len(explorer.wait().positions)"""


@pytest.fixture(scope="module")
def client():
    with kernel() as client:
        yield client


def shown(cell):
    """What a cell printed, and the kinds and the text of what it displayed."""
    printed = "".join(output.text for output in cell.outputs if output.output_type == "stream")
    others = [output for output in cell.outputs if output.output_type != "stream"]
    texts = [{kind: "image" in kind or value for kind, value in output.get("data", {}).items()} for output in others]
    return printed, [output.output_type for output in others], texts


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_has_its_parts_and_its_outputs_and_answers_hold(path, client):
    notebook = nbformat.read(path, 4)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    # A study takes longer than any lesson, and tests/studies runs each of them.
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and not cell.source.startswith("rg.study(")]
    assert path.stat().st_size < 1e6
    assert "You will learn" in prose
    assert "## Drag it" in prose
    assert "$" in prose
    assert f"(../notebooks/{path.name})" in (ROOT / "docs/teaching.md").read_text(encoding="utf-8")
    assert any("image/png" in output.get("data", {}) for cell in code[:2] for output in cell.outputs)
    assert "widget-view" not in path.read_text(encoding="utf-8"), "run notebooks/refresh.py"
    folded = re.findall(r"<details>.*?</details>", prose, re.DOTALL)
    answers = [block for text in folded for block in blocks(text, "python")]
    assert answers
    assert all("assert " in answer for answer in answers)
    sources = [NOTE_SLIDERS, *(cell.source for cell in code), *answers, MOVE_SLIDERS]
    notebook.cells = list(map(nbformat.v4.new_code_cell, sources))
    run(notebook, client)
    for saved, fresh in zip(code, notebook.cells[1:], strict=False):
        assert shown(fresh) == shown(saved), f"run notebooks/refresh.py if this is right:\n{saved.source}"
