"""The cuboid obstacle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomgeo.base.values import Floats, check_name, number, numbers
from roomgeo.geometry.material import Material, as_material

# Sines and cosines are rounded to so many decimals. Quarter turns are then exact, and give exactly parallel faces.
_DECIMALS = 15


@dataclass(frozen=True)
class Box:
    """An upright cuboid: a desk, a cabinet, a partition or a lamp.

    Attributes:
        center: (x, y) of its middle, in metres.
        size: (length, width, height) in metres. At angle 0 the length lies along x.
        angle: Degrees anticlockwise, seen from above.
        base: Height of its underside above the floor under its centre, in metres.
        name: What messages and pictures call it.
        material: What it is made of.

    Raises:
        RoomgeoError: If a size is not positive, if the base is under the floor, or if the material is unknown.

    Example:
        >>> import roomgeo as rg
        >>> cabinet = rg.Box((3, 2), (1.2, 0.6, 1.8), angle=90, name="cabinet")
        >>> room = rg.Room.rectangle(6, 4).with_obstacles(cabinet)
        >>> rg.line_of_sight(room, [(1, 2, 1), (1, 2, 2)], [(5, 2, 1), (5, 2, 2)]).tolist()
        [False, True]
    """

    center: Sequence[float]
    size: Sequence[float]
    angle: float = 0
    base: float = 0
    name: str = ""
    material: Material | str | None = None

    def __post_init__(self) -> None:
        check_name(self.name)
        object.__setattr__(self, "center", numbers(self.center, "center", ("x", "y")))
        object.__setattr__(self, "size", numbers(self.size, "size", ("length", "width", "height"), above=0))
        object.__setattr__(self, "angle", number(self.angle, "angle"))
        object.__setattr__(self, "base", number(self.base, "base", least=0))
        object.__setattr__(self, "material", as_material(self.material))


def footprints(boxes: Sequence[Box]) -> Floats:
    """The four corners of each box, anticlockwise: shape (n, 4, 2), in metres."""
    table = np.array([(*box.center, *box.size[:2], box.angle) for box in boxes])
    return rectangles(table.reshape(-1, 5))


def rectangles(table: Floats) -> Floats:
    """The corners (n, 4, 2), anticlockwise, for rows that begin x, y, length, width in metres and angle in degrees."""
    centers = table[:, None, :2]
    lengths = table[:, 2:3]
    widths = table[:, 3:4]
    turn = np.radians(table[:, 4])
    cos = np.cos(turn).round(_DECIMALS)
    sin = np.sin(turn).round(_DECIMALS)
    along = np.stack([cos, sin], axis=1) * lengths / 2
    across = np.stack([-sin, cos], axis=1) * widths / 2
    return centers + np.stack([-along - across, along - across, along + across, across - along], axis=1)


def height_spans(boxes: Sequence[Box]) -> Floats:
    """The underside and the top of each box, in metres above its floor: shape (n, 2)."""
    return np.array([(box.base, box.base + box.size[2]) for box in boxes]).reshape(-1, 2)
