"""The building round a room's contents: its floor, ceiling and outer walls."""

from copy import copy
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from roomgeo.base.values import Floats, Ints, frozen
from roomgeo.geometry.levels import HeightMap, Level
from roomgeo.geometry.look import Look
from roomgeo.geometry.material import Material

Kind = Literal["floor", "ceiling", "outer wall", "wall", "door", "window", "furniture", "unlabelled"]


@dataclass(frozen=True)
class Tolerance:
    """How far a room's surfaces may be from the real ones, and what follows from that. Metres.

    Attributes:
        ceiling_gap: How far under the ceiling an AP hangs.
        wall_gap: How far out from a wall one is mounted.
        slack: How far beyond a surface a given point may lie and still be on it.
        roughness: How far a flat surface strays from its plane.
        clearance: The default of that rule. Measured rooms are full of cracks in which no device is held.
    """

    ceiling_gap: float
    wall_gap: float
    slack: float
    roughness: float
    clearance: float


EXACT = Tolerance(ceiling_gap=0.0, wall_gap=0.02, slack=1e-3, roughness=0.0, clearance=0.0)
# A measured surface is a few centimetres rough, and the outline found in it is off by more.
MEASURED = Tolerance(ceiling_gap=0.08, wall_gap=0.08, slack=0.15, roughness=0.02, clearance=0.15)


@dataclass(frozen=True)
class Part:
    """What is known of some faces of a mesh. A material that the user has `chosen` outranks that of their kind."""

    name: str = ""
    kind: Kind = "unlabelled"
    material: Material | None = None
    chosen: bool = False


@dataclass(frozen=True, eq=False)
class Mesh:
    """Vertices (n, 3) and faces (m, 3), in room coordinates. `owners` (m,) index `parts`; None is all the first.

    Its `look` is what pictures show in its place.
    """

    vertices: Floats
    faces: Ints
    parts: tuple[Part, ...] = (Part(),)
    owners: Ints | None = None
    look: Look | None = None

    def __post_init__(self) -> None:
        for name, dtype in (("vertices", np.float64), ("faces", np.int32), ("owners", np.int64)):
            if (array := getattr(self, name)) is not None:
                object.__setattr__(self, name, frozen(np.asarray(array, dtype)))

    def with_look(self, look: Look | None) -> "Mesh":
        """The same mesh, whose arrays are not copied."""
        object.__setattr__(mesh := copy(self), "look", look)
        return mesh

    def unnamed(self) -> "Mesh":
        """The same mesh, with one part for each kind and material."""
        parts: dict[Part, int] = {}
        rows = np.array([parts.setdefault(replace(part, name=""), len(parts)) for part in self.parts])
        return replace(self, parts=tuple(parts), owners=None if self.owners is None else rows[self.owners])


@dataclass(frozen=True, eq=False)
class Shell:
    """The default is a flat floor and ceiling, and upright walls along the room's outline.

    Attributes:
        mesh: The surfaces as triangles, which then stand for those made from the outline. It may hold furniture too.
        tolerance: How well the surfaces are known.
        to_file: The 4 x 4 transform from room coordinates to those of the file that the mesh came from.
        floor: The floor's z, where no level says otherwise.
        ceiling: The same of the ceiling. None is the room's height.
        floor_levels: Stages and tiers; a later one wins.
        ceiling_levels: Bulkheads and atria, likewise.
        wall_material: Of the outer walls, and of each Wall that names none.
        floor_material: Of the floor at all its levels.
        ceiling_material: Likewise.
    """

    mesh: Mesh | None = None
    tolerance: Tolerance = EXACT
    to_file: Floats | None = None
    floor: float | HeightMap = 0.0
    ceiling: float | HeightMap | None = None
    floor_levels: tuple[Level, ...] = ()
    ceiling_levels: tuple[Level, ...] = ()
    wall_material: Material | None = None
    floor_material: Material | None = None
    ceiling_material: Material | None = None
