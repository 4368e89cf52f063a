"""Which notebook cell shows which view, so that a view is freed when no cell shows it any more.

Jupyter does not tell the kernel that an output has gone, and ipywidgets keeps every widget until it is closed. But each
request to run a cell names that cell, and the cells that were deleted since the last request.
"""

from collections import defaultdict
from functools import cache
from typing import Any, Protocol

import ipywidgets
from IPython import get_ipython

# A control such as a slider may make a view at each step, outside any cell. Its older ones give way to their pictures.
_KEPT_FOR_A_CONTROL = 4


class Freeable(Protocol):
    """Something that holds widgets or a scene."""

    def close(self) -> None:
        """Let go of the widgets and the scene."""


class Cells:
    """The views of one kernel, by the cell or the control that made or showed them.

    Attributes:
        running: The id of the cell that is being run, or None between cells and in a frontend that gives no ids.
    """

    def __init__(self, shell: Any) -> None:
        self.running: str | None = None
        self._shell = shell
        self._views: dict[str, list[Freeable]] = defaultdict(list)
        self._replaced: list[Freeable] = []
        shell.events.register("pre_run_cell", self._start_cell)
        shell.events.register("post_run_cell", self._end_cell)

    def keep(self, view: Freeable) -> None:
        """Note that the running cell, or the control whose callback is running, shows this view."""
        request = self._request()
        control = request.get("content", {}).get("comm_id")
        if control:
            views = self._views[control]
            views.append(view)
            self._views[control] = views[-_KEPT_FOR_A_CONTROL:]
            self._free(views[:-_KEPT_FOR_A_CONTROL])
        elif self.running:
            self._views[self.running].append(view)

    def begin(self) -> None:
        """Take up the cell in which roomgeo first makes a view, whose start came before this object."""
        self.running = self._request().get("metadata", {}).get("cellId")

    def _start_cell(self, info: Any) -> None:
        """Set aside the views of the cell that is about to run, and those of cells that were deleted."""
        self.running = info.cell_id
        deleted = self._request().get("metadata", {}).get("deletedCells", [])
        for cell in (info.cell_id, *deleted):
            self._replaced += self._views.pop(cell, [])

    def _end_cell(self, _result: Any) -> None:
        """Only now are the old views freed, since the cell may have shown one of them again."""
        self.running = None
        replaced = self._replaced
        self._replaced = []
        self._free(replaced)

    def _free(self, views: list[Freeable]) -> None:
        """Close those of these views that no cell or control still shows."""
        still_shown = {id(view) for kept in self._views.values() for view in kept}
        for view in views:
            if id(view) not in still_shown:
                view.close()

    def _request(self) -> dict[str, Any]:
        """The message from the frontend that the kernel is working on."""
        kernel = getattr(self._shell, "kernel", None)
        return kernel.get_parent() if hasattr(kernel, "get_parent") else {}  # type: ignore[union-attr]


@cache
def _cells_of(shell: Any) -> Cells:
    cells = Cells(shell)
    cells.begin()
    return cells


def keep_with_cell(view: Freeable) -> None:
    """Close the view when every cell that called this for it has been run again or deleted."""
    shell = get_ipython()
    if shell:
        _cells_of(shell).keep(view)


def running_cell() -> str | None:
    """The id of the notebook cell that is being run. It stays the same when the notebook is saved and opened again."""
    shell = get_ipython()
    return _cells_of(shell).running if shell else None


def close_widgets(widget: ipywidgets.Widget) -> None:
    """Close a widget with all that is inside it. Its own `close` leaves its children and its style open."""
    for child in getattr(widget, "children", ()):
        close_widgets(child)
    widget.close()
    for name in ("layout", "style"):
        part = getattr(widget, name, None)
        if isinstance(part, ipywidgets.Widget):
            part.close()
