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


# A drawn surface is where it is said to be.
EXACT = Tolerance(ceiling_gap=0.0, wall_gap=0.02, slack=1e-3, roughness=0.0, clearance=0.0)
# A measured surface is a few centimetres rough, and the outline found in it is off by more.
MEASURED = Tolerance(ceiling_gap=0.08, wall_gap=0.08, slack=0.15, roughness=0.02, clearance=0.15)


@dataclass(frozen=True)
class Part:
    """What is known of some faces of a mesh.

    Attributes:
        name: What the file calls them; empty if it does not say.
        kind: What they are.
        material: What they are made of, by the file or by the room's user.
        chosen: Whether the user gave that material. It then outranks the material of all surfaces of their kind.
    """

    name: str = ""
    kind: Kind = "unlabelled"
    material: Material | None = None
    chosen: bool = False


@dataclass(frozen=True, eq=False)
class Mesh:
    """The imported surfaces of a room. Its arrays are read-only copies.

    Attributes:
        vertices: Shape (n, 3), in the room's coordinates.
        faces: Shape (m, 3): indices into `vertices`.
        parts: What is known of the faces.
        owners: Shape (m,): each face's index into `parts`. None puts all in the first.
        look: What pictures show in its place.
    """

    vertices: Floats
    faces: Ints
    parts: tuple[Part, ...] = (Part(),)
    owners: Ints | None = None
    look: Look | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "vertices", frozen(np.asarray(self.vertices, np.float64)))
        object.__setattr__(self, "faces", frozen(np.asarray(self.faces, np.int32)))
        if self.owners is not None:
            object.__setattr__(self, "owners", frozen(np.asarray(self.owners, np.int64)))

    def with_look(self, look: Look | None) -> "Mesh":
        """The same mesh with another look. Its arrays are shared, and not copied."""
        mesh = copy(self)
        object.__setattr__(mesh, "look", look)
        return mesh

    def unnamed(self) -> "Mesh":
        """The same mesh, with one part for each kind and material."""
        nameless = [replace(part, name="") for part in self.parts]
        merged = {part: index for index, part in enumerate(dict.fromkeys(nameless))}
        new_index = np.array([merged[part] for part in nameless])
        owners = None if self.owners is None else new_index[self.owners]
        return replace(self, parts=tuple(merged), owners=owners)


@dataclass(frozen=True, eq=False)
class Shell:
    """A room's floor, ceiling and outer walls. By default the first two are flat, and the walls follow the outline.

    Attributes:
        mesh: The surfaces as triangles, which then stand for those made from the outline. It may hold furniture too.
        tolerance: How well the surfaces are known.
        to_file: The 4 x 4 transform from room coordinates to those of the file that the mesh came from.
        floor: The floor's z, where no level says otherwise.
        ceiling: The ceiling's z, where no level says otherwise. None is the room's height.
        floor_levels: Stages and tiers; a later one wins.
        ceiling_levels: Bulkheads and atria; a later one wins.
        wall_material: Of the outer walls, and of each Wall that names none.
        floor_material: Of the floor at all its levels.
        ceiling_material: Of the ceiling at all its levels.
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
