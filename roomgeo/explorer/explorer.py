"""`explore`, and what it returns."""

from roomgeo.base.errors import unknown
from roomgeo.explorer.design import Design
from roomgeo.explorer.drafts import Drafts
from roomgeo.explorer.history import History
from roomgeo.explorer.panel import Panel
from roomgeo.files.loading import sample
from roomgeo.geometry.room import Room, as_room
from roomgeo.planning.plan import Plan
from roomgeo.view.layers import LAYERS
from roomgeo.view.live import present
from roomgeo.view.live.cells import keep_with_cell, running_cell

# Seconds for which a cell waits for a first plan, to put in the picture that it saves.
_LONGEST_WAIT = 60


def explore(room: Room | Plan | None = None, layer: str | None = None) -> "Explorer":
    """A live 3D view for a notebook, in which APs and furniture are dragged, walls are drawn, and the shadows follow.

    Each change is kept in the folder `.roomgeo-drafts`. When the cell is run again, one click brings the work back.

    Args:
        room: The room to start from, or a plan, whose APs then stay where they are. None is the sample classroom.
        layer: The layer to show first, as in `show`.

    Returns:
        The explorer. End a cell with it to show it; its `room` and `plan` follow what is done there.

    Raises:
        RoomgeoError: If `room` is neither a room nor a plan, or if there is no such layer.

    Example:
        >>> import roomgeo as rg
        >>> explorer = rg.explore(rg.Room.rectangle(4, 3))
        >>> explorer.room.area
        12.0
        >>> len(explorer.wait().positions)
        1
    """
    if layer is not None and (not isinstance(layer, str) or layer not in LAYERS):
        raise unknown("layer", layer, LAYERS)
    if room is None:
        return Explorer(sample("classroom"), layer)
    return Explorer(room if isinstance(room, Plan) else as_room(room), layer)


class Explorer:
    """The result of `explore`. It keeps the work; its widgets are freed when no cell shows them, and made anew.

    Attributes:
        room: The room as it now is, with every edit.
        plan: The newest plan for that room.

    Example:
        >>> import roomgeo as rg
        >>> explorer = rg.explore(rg.Room.rectangle(4, 3))
        >>> explorer.plan.coverage
        1.0
    """

    def __init__(self, room: Room | Plan, layer: str | None = None) -> None:
        design = Design.of(room) if isinstance(room, Plan) else Design(room).in_room(room)
        self._history = History(design)
        self._drafts = Drafts(design, running_cell())
        self._first_layer = layer or ("chance" if design.clutter else "shadow")
        self._open_panel: Panel | None = self._new_panel()

    @property
    def room(self) -> Room:
        """The room as it now is."""
        if self._open_panel:
            self._open_panel.opener.wait()
        return self._history.now.room

    @property
    def plan(self) -> Plan | None:
        """The newest plan for the room as it now is, which may still be the quick one. None after an error."""
        return self._panel.wait(for_first=True)

    def wait(self) -> Plan | None:
        """Wait until the search for the room as it now is has ended.

        Returns:
            The full answer, where `plan` may still be the quick one. None after an error, which the explorer shows.

        Example:
            >>> import roomgeo as rg
            >>> rg.explore(rg.Room.rectangle(4, 3)).wait().optimal
            True
        """
        return self._panel.wait()

    @property
    def _panel(self) -> Panel:
        self._open_panel = self._open_panel or self._new_panel()
        return self._open_panel

    def _new_panel(self) -> Panel:
        """Make the widgets for the work so far, to be freed with the running cell's output."""
        panel = Panel(self._history, self._drafts, self._first_layer, self._forget_panel)
        keep_with_cell(panel)
        return panel

    def _forget_panel(self) -> None:
        """Let go of freed widgets. IPython keeps what a cell ended with, so an explorer may long outlive its view."""
        self._open_panel = None

    def _ipython_display_(self) -> None:
        panel = self._panel
        panel.display.worker.wait(_LONGEST_WAIT, for_first=True)
        present(panel, panel.view, "Explorer")
