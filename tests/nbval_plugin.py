"""How the lessons run under `pytest --nbval`, which compares each cell's output with the saved one.

Each lesson runs on one worker and in an empty folder. While its kernel is still alive, further cells then check what
nbval cannot see: the folded answers, the sliders and the explorer.
"""

import tempfile
from collections.abc import Generator, Iterator
from weakref import WeakSet

import nbformat
import pytest
from nbval.kernel import RunningKernel
from nbval.plugin import IPyNbCell, IPyNbFile

from tests.lessons import answers_of, has_sliders

# `interact` shows a failure and carries on. It shows it as an error, though, and for nbval that fails the cell.
MOVE_SLIDERS = """
import inspect

panels = {value.widget for value in globals().values() if inspect.isfunction(value) and hasattr(value, "widget")}
sliders = [slider for panel in panels for slider in panel.kwargs_widgets]
assert sliders
for end in ("min", "max"):
    for slider in sliders:
        slider.value = getattr(slider, end)
"""
AWAIT_EXPLORER = "assert len(explorer.wait().positions)"
# Seconds for which a kernel may be silent when asked to change its folder.
PATIENCE = 60
_in_empty_folder: WeakSet[RunningKernel] = WeakSet()


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(
    collector: pytest.Collector,
) -> Generator[None, pytest.CollectReport, pytest.CollectReport]:
    """Add our checks after a lesson's own cells, and keep xdist from sharing them out among several kernels."""
    report = yield
    if isinstance(collector, IPyNbFile) and report.passed:
        collector.add_marker(pytest.mark.xdist_group(collector.path.stem))
        for name, source in _checks(collector.nb):
            # nbval compares no output for a cell that was never run, so only an error fails these.
            cell = nbformat.v4.new_code_cell(source)
            options = {"skip": False, "check": False, "check_exception": False}
            number = len(report.result)
            report.result.append(
                IPyNbCell.from_parent(collector, name=name, cell_num=number, cell=cell, options=options)
            )
    return report


def _checks(lesson: nbformat.NotebookNode) -> Iterator[tuple[str, str]]:
    """The name and the code of each cell to run after the lesson."""
    for number, answer in enumerate(answers_of(lesson), 1):
        yield f"Answer {number}", answer
    if has_sliders(lesson):
        yield "Sliders", MOVE_SLIDERS
    yield "Explorer", AWAIT_EXPLORER


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item: pytest.Item) -> Generator[None, None, None]:
    """Move a new kernel out of notebooks/, where nbval starts it, since lessons write files."""
    yield
    if isinstance(item, IPyNbCell) and item.parent.kernel not in _in_empty_folder:
        kernel = item.parent.kernel
        folder = tempfile.TemporaryDirectory(prefix="roomgeo-lesson-")
        item.config.add_cleanup(folder.cleanup)
        request = kernel.execute_cell_input(f"__import__('os').chdir({folder.name!r})", allow_stdin=False)
        kernel.await_reply(request, timeout=PATIENCE)
        _in_empty_folder.add(kernel)
