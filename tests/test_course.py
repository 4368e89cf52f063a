"""Each lesson has its parts, and is saved so that nbval compares all of it. nbval_plugin.py runs the lessons."""

import re
import subprocess
import sys

import nbformat
import pytest

from tests.lessons import answers_of, code_cells, prose_of
from tests.rooms import ROOT

LESSONS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


@each_lesson
def test_a_lesson_has_its_parts(path):
    lesson = nbformat.read(path, 4)
    prose, answers = prose_of(lesson), answers_of(lesson)
    assert "You will learn" in prose
    assert "## Drag it" in prose
    assert "$" in prose
    assert f"(../notebooks/{path.name})" in (ROOT / "docs/teaching.md").read_text(encoding="utf-8")
    assert answers
    assert all("assert " in answer for answer in answers)


@each_lesson
def test_a_lesson_is_saved_with_its_outputs_and_exempts_none(path):
    cells, text = code_cells(nbformat.read(path, 4)), path.read_text(encoding="utf-8")
    assert path.stat().st_size < 1e6
    assert any("image/png" in output.get("data", {}) for cell in cells[:2] for output in cell.outputs)
    assert "widget-view" not in text, "run notebooks/refresh.py"
    # nbval passes a cell that was saved unrun, whatever it prints.
    assert all(cell.execution_count for cell in cells), "run notebooks/refresh.py"
    assert "nbval" not in text.lower()


def write_lesson(path, *, saved, divisor, answer):
    """It prints 2, writes a file, divides by a slider's value from 0 to 4 plus `divisor`, and has an answer."""
    sources = [
        "from types import SimpleNamespace\nfrom ipywidgets import interact\nopen('written.txt', 'w').close()",
        f"_ = interact(lambda x: 1 / (x + {divisor}), x=(0, 4))",
        "explorer = SimpleNamespace(wait=lambda: SimpleNamespace(positions=[(1, 1, 3)]))",
    ]
    printed = nbformat.v4.new_output("stream", text=f"{saved}\n")
    cells = [
        nbformat.v4.new_code_cell("print(2)", execution_count=1, outputs=[printed]),
        *map(nbformat.v4.new_code_cell, sources),
        nbformat.v4.new_markdown_cell(f"<details>\n```python\nassert {answer}\n```\n</details>"),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)


@pytest.mark.slow
def test_nbval_fails_a_changed_output_a_wrong_answer_and_a_broken_slider_and_leaves_no_file(tmp_path):
    write_lesson(tmp_path / "good.ipynb", saved=2, divisor=1, answer=True)
    write_lesson(tmp_path / "bad.ipynb", saved=3, divisor=0, answer=False)
    lessons = sorted(tmp_path.iterdir())
    options = ["--nbval", "-c", "pyproject.toml", "-p", "no:cacheprovider", "--tb=no", "--color=no"]
    command = [sys.executable, "-m", "pytest", *options, *lessons]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert "3 failed, 11 passed" in printed
    assert re.findall(r"^FAILED .*?::(Cell \d|\w+)", printed, re.MULTILINE) == ["Cell 0", "Answer", "Sliders"]
    assert sorted(tmp_path.iterdir()) == lessons
