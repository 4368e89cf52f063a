"""A room's parts, sorted into the kinds that pictures tell apart."""

from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Floats
from roomgeo.geometry.prisms import Prisms
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.wall import SOLID, Opening, Wall, extent_of, stretches


class PrismsByKind(NamedTuple):
    """The prisms of a room's obstacles. Soffits count as ceiling, and are in none of these."""

    furniture: Prisms
    walls: Prisms
    doors: Prisms
    windows: Prisms


def prisms_by_kind(structure: Structure) -> PrismsByKind:
    """Sort a room's prisms into furniture, the solid parts of walls, shut doors and windows."""
    prisms = structure.prisms
    pairs = zip(prisms.owner.tolist(), prisms.opening.tolist(), strict=True)
    kinds = np.array([_kind_of(structure, owner, opening) for owner, opening in pairs], str)
    return PrismsByKind(
        furniture=prisms[kinds == "furniture"],
        walls=prisms[kinds == "wall"],
        doors=prisms[kinds == "door"],
        windows=prisms[kinds == "window"],
    )


def _kind_of(structure: Structure, owner: int, opening: int) -> str:
    """The kind of a prism, from the index of its obstacle and that of the opening which it fills."""
    obstacle = structure.obstacles[owner]
    if not isinstance(obstacle, Wall):
        return "soffit" if owner in structure.soffits.owners else "furniture"
    if opening == SOLID:
        return "wall"
    return "window" if obstacle.openings[opening].sill else "door"


def furniture_meshes(structure: Structure) -> dict[int, Floats]:
    """The triangles (n, 3, 3) of each obstacle that is a mesh and no soffit, by the obstacle's index."""
    return {index: faces for index, faces in structure.meshes.items() if index not in structure.soffits.owners}


def partitions_of(structure: Structure) -> list[Wall]:
    """The obstacles that are walls."""
    return [obstacle for obstacle in structure.obstacles if isinstance(obstacle, Wall)]


def footprint_of(wall: Wall, opening: Opening) -> Floats:
    """The corners (4, 2) of an opening from above: along the wall's right face, and back along its left one."""
    return stretches(wall, np.array([extent_of(opening)]))[0]


def on_centre_line(footprints: Floats) -> Floats:
    """The corners (..., 4, 2) of stretches of wall, each moved across to the wall's centre line."""
    return (footprints + footprints[..., ::-1, :]) / 2


def has_own_colours(structure: Structure) -> bool:
    """Whether the room is a scan or a model that is drawn in the colours of its file."""
    mesh = structure.shell.mesh
    if not (mesh and mesh.look and mesh.look.skins):
        return False
    return mesh.look.skins[0].colours is not None
