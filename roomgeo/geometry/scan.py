"""The surfaces of an imported room, and what was found in them."""

from dataclasses import dataclass

from roomgeo.geometry.grid import Grid
from roomgeo.values import Floats, Ints, frozen


@dataclass(frozen=True, eq=False)
class Scan:
    """A scan or model, levelled, in metres, with its floor at z = 0.

    Attributes:
        vertices: Shape (n, 3).
        faces: Shape (m, 3).
        grid: The cells of `ceiling`.
        ceiling: Height of the local ceiling over each cell.
        to_file: The 4 x 4 transform from room coordinates to the file's own.
    """

    vertices: Floats
    faces: Ints
    grid: Grid
    ceiling: Floats
    to_file: Floats

    def __post_init__(self) -> None:
        for name in ("vertices", "faces", "ceiling", "to_file"):
            object.__setattr__(self, name, frozen(getattr(self, name)))

    def in_file(self, points: Floats) -> Floats:
        """Room points (n, 3) in the coordinates of the imported file."""
        return points @ self.to_file[:3, :3].T + self.to_file[:3, 3]
