"""A room as named surfaces: the triangles at which rays are cast."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from roomgeo.geometry import triangles
from roomgeo.geometry.floor import edges
from roomgeo.geometry.levels import Levels
from roomgeo.geometry.material import Material, as_material
from roomgeo.geometry.obstacles import obstacle_label, obstacle_material, obstacle_name
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.wall import SOLID, Wall
from roomgeo.values import Floats

Kind = Literal["floor", "ceiling", "outer wall", "wall", "door", "window", "furniture", "unlabelled"]


@dataclass(frozen=True, eq=False)
class Surface:
    """One part of a room.

    Attributes:
        name: Its name in `room.scene`, which no other has.
        label: How a sentence refers to it.
        kind: What it is. An unlabelled one may be anything, and may have holes and wrong normals.
        triangles: Shape (n, 3, 3).
        material: What its user said that it is made of.
    """

    name: str
    label: str
    kind: Kind
    triangles: Floats
    material: Material | None = None


def surfaces(structure: Structure) -> list[Surface]:
    """The shell, then the obstacles in their order."""
    return [part for part in (*shell_surfaces(structure), *_obstacle_surfaces(structure)) if len(part.triangles)]


def unlabelled(structure: Structure) -> Floats:
    """The triangles of the shell's mesh, less those that a higher ceiling or a lower floor replaces."""
    if (mesh := structure.shell.mesh) is None:
        return np.empty((0, 3, 3))
    faces, slack = mesh.vertices[mesh.faces], structure.tolerance.slack
    for levels in (structure.floor, structure.ceiling):
        for region, z in levels.faces:
            base = levels.base_at(shapely.get_coordinates(region.point_on_surface()))[0]
            if z is not None and levels.facing * (base - z) > 0:
                low, high = sorted((z - levels.facing * slack, base + levels.facing * slack))
                faces = triangles.carved(faces, region, low, high)
    return faces


def shell_surfaces(structure: Structure) -> list[Surface]:
    """Those of the floor, the ceiling and the outer walls. Some may be empty."""
    shell, floor, ceiling = structure.shell, structure.floor, structure.ceiling
    whole = shell.mesh is None
    walls = _outer_walls(structure) if whole else np.empty((0, 3, 3))
    return [
        Surface("scan", "a scanned surface", "unlabelled", unlabelled(structure)),
        Surface("floor", "the floor", "floor", _stepped(floor, whole), shell.floor_material),
        Surface("ceiling", "the ceiling", "ceiling", _stepped(ceiling, whole), shell.ceiling_material),
        Surface("walls", "a wall", "outer wall", walls, shell.wall_material),
    ]


def _outer_walls(structure: Structure) -> Floats:
    if structure.ceiling.constant:
        return triangles.walls(structure.outline, structure.lowest, structure.height)
    lines, tops, beyond = structure.ceiling.borders
    outer = np.isnan(beyond)
    return triangles.upright(lines[outer], np.column_stack([np.full(outer.sum(), structure.lowest), tops[outer]]))


def _stepped(levels: Levels, with_base: bool) -> Floats:
    """The level faces and the risers between them, facing out of the room."""
    if levels.levels:
        faces = [(face, z) for face, z in levels.faces if with_base or z is not None]
    else:
        faces = [(levels.outline, None)] * with_base
    base = levels.base_at(np.zeros((1, 2)))[0]
    flat = np.concatenate([np.empty((0, 3, 3)), *(triangles.slab(f, base if z is None else z) for f, z in faces)])
    upright = [triangles.upright(*levels.risers)]
    # No wall is made from the outline of a mesh, so a level that reaches the outline is closed there.
    for face, z in () if with_base else faces:
        lines = edges(face)
        lines = lines[shapely.dwithin(shapely.points(lines.mean(axis=1)), levels.outline.boundary, 1e-6)]
        spans = np.column_stack([np.full(len(lines), z), levels.base_at(lines.mean(axis=1))])
        upright.append(triangles.upright(lines, np.sort(spans, axis=1)))
    return np.concatenate([flat[:, :: -levels.facing], *upright])


def _obstacle_surfaces(structure: Structure) -> Iterator[Surface]:
    prisms = structure.prisms
    solids = triangles.prisms(prisms.corners, prisms.spans).reshape(-1, 12, 3, 3)
    starts = np.searchsorted(prisms.owner, np.arange(len(structure.obstacles) + 1)).tolist()
    for index, item in enumerate(structure.obstacles):
        name = f"{obstacle_name(item) or ('wall' if isinstance(item, Wall) else 'obstacle')} {index + 1}"
        label, material = obstacle_label(item, index + 1), obstacle_material(item)
        rows = slice(starts[index], starts[index + 1])
        if not isinstance(item, Wall):
            faces = structure.meshes.get(index, solids[rows].reshape(-1, 3, 3))
            if index in structure.soffits.owners:
                yield Surface(name, label, "ceiling", faces, material or structure.shell.ceiling_material)
            else:
                yield Surface(name, label, "furniture", faces, material)
            continue
        faces = solids[rows][prisms.opening[rows] == SOLID].reshape(-1, 3, 3)
        yield Surface(name, label, "wall", faces, material or structure.shell.wall_material)
        for number, opening in enumerate(item.openings):
            kind: Kind = "window" if opening.sill else "door"
            faces = solids[rows][prisms.opening[rows] == number].reshape(-1, 3, 3)
            yield Surface(
                f"{name} ({kind} {number + 1})", f"a {kind} of {label}", kind, faces, as_material(opening.material)
            )
