"""The cuboid obstacle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomgeo.base.values import Floats, check_name, number, numbers
from roomgeo.geometry.material import Material, as_material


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
    """The four corners of each box, anticlockwise: shape (n, 4, 2)."""
    return rectangles(np.array([(*box.center, *box.size[:2], box.angle) for box in boxes]).reshape(-1, 5))


def rectangles(table: Floats) -> Floats:
    """The same for rows that begin x, y, length, width, angle."""
    turn = np.radians(table[:, 4])
    # Rounding makes quarter turns exact, so that such boxes have exactly parallel faces.
    cos, sin = np.cos(turn).round(15), np.sin(turn).round(15)
    along = np.stack([cos, sin], axis=1) * table[:, 2:3] / 2
    across = np.stack([-sin, cos], axis=1) * table[:, 3:4] / 2
    return table[:, None, :2] + np.stack([-along - across, along - across, along + across, across - along], axis=1)


def height_spans(boxes: Sequence[Box]) -> Floats:
    """Underside and top of each box, above its floor: shape (n, 2)."""
    return np.array([(box.base, box.base + box.size[2]) for box in boxes]).reshape(-1, 2)
