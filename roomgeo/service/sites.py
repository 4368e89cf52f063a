"""A site: a place for an AP, and the way that an AP there faces."""

from functools import cached_property

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.geometry.room import Room
from roomgeo.sight.cells import Cells
from roomgeo.sight.facing import Mounting, mounting_at


class Sites:
    """Some sites in a room.

    Attributes:
        room: The room.
        xyz: Shape (n, 3): their positions in metres.
        cells: If they lie over cells of a grid, in its order, which cells those are. It only makes sight faster.
    """

    def __init__(self, room: Room, xyz: Floats, cells: Cells | None = None) -> None:
        self.room = room
        self.xyz = xyz
        self.cells = cells

    def __len__(self) -> int:
        return len(self.xyz)

    def __getitem__(self, index: Ints | list[int] | slice) -> "Sites":
        """The sites with these numbers. They keep their facings, if those have been found."""
        some = Sites(self.room, self.xyz[index])
        if "mounting" in vars(self):
            some.mounting = Mounting(self.mounting.facing[index], self.mounting.backed[index])
        return some

    def only(self, kept: Bools) -> "Sites":
        """The sites that are `kept`, still on their grid if they have one."""
        if kept.all():
            return self
        cells = self.cells.only(kept) if self.cells else None
        return Sites(self.room, self.xyz[kept], cells)

    @cached_property
    def mounting(self) -> Mounting:
        """How an AP at each site is mounted. It is found when first asked for, since plain sight never asks."""
        return mounting_at(self.room, self.xyz)

    @property
    def facing(self) -> Floats:
        """Shape (n, 3): the unit vector along which an AP at each site faces, straight down or level."""
        return self.mounting.facing
