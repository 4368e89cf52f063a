"""The parts of a lesson, which is a notebook as nbformat reads it."""

import re


def prose_of(lesson):
    return "\n".join(cell.source for cell in lesson.cells if cell.cell_type == "markdown")


def code_cells(lesson):
    return [cell for cell in lesson.cells if cell.cell_type == "code"]


def answers_of(lesson):
    """The blocks of Python that are folded away in its text."""
    folded = "\n".join(re.findall(r"<details>.*?</details>", prose_of(lesson), re.DOTALL))
    return re.findall(r"^```python\n(.*?)^```", folded, re.DOTALL | re.MULTILINE)


def has_sliders(lesson):
    return any("interact(" in cell.source for cell in code_cells(lesson))
