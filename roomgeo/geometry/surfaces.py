"""A room as named surfaces: the triangles at which rays are cast."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from roomgeo.base.polygons import ON_SURFACE, Region, edges
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry import triangles
from roomgeo.geometry.levels import DOWN, Levels
from roomgeo.geometry.material import Material, as_material
from roomgeo.geometry.mesh_parts import mesh_parts
from roomgeo.geometry.obstacles import obstacle_label, obstacle_material, obstacle_name
from roomgeo.geometry.shell import Kind, Part
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.wall import SOLID, Wall

# Where the normals of a surface point: to the air, as those of prisms do; out of the room, as those of a drawn shell
# do; or either way, as those of a mesh may.
TO_AIR = 1
OUT_OF_ROOM = -1
EITHER_WAY = 0

# How a sentence refers to a part of the shell's mesh, where that is not "a" and its kind.
_NOUNS = {
    "unlabelled": "a scanned surface",
    "floor": "the floor",
    "ceiling": "the ceiling",
    "outer wall": "a wall",
    "furniture": "furniture",
}


@dataclass(frozen=True, eq=False)
class Surface:
    """One part of a room.

    Attributes:
        name: Its name in `room.scene`, which no other has.
        label: How a sentence refers to it.
        kind: What it is. An unlabelled one may be anything, and may have holes and wrong normals.
        triangles: Shape (n, 3, 3), in metres.
        material: What its user or its file said that it is made of.
        facing: Where its normals point: TO_AIR, OUT_OF_ROOM or EITHER_WAY.
        in_mesh: Whether it is part of the shell's mesh, of which nothing may be assumed.
        obstacle: The index of the obstacle that it belongs to; None in the shell.
        opening: The index of the door or window that it is in its Wall, or SOLID.
    """

    name: str
    label: str
    kind: Kind
    triangles: Floats
    material: Material | None = None
    facing: int = EITHER_WAY
    in_mesh: bool = False
    obstacle: int | None = None
    opening: int = SOLID


def surfaces(structure: Structure) -> list[Surface]:
    """The parts of the shell's mesh, the rest of the shell, then the obstacles in their order. None is empty."""
    made = [*shell_surfaces(structure), *_obstacle_surfaces(structure)]
    made = [part for part in made if len(part.triangles)]
    return [*_mesh_surfaces(structure, {part.name for part in made}), *made]


def _mesh_surfaces(structure: Structure, taken: set[str]) -> Iterator[Surface]:
    """A surface for each part of the shell's mesh. A name that is `taken` gets a number."""
    repeats = Counter[str]()
    for part, faces in mesh_parts(structure):
        stem = part.name or ("scan" if part.kind == "unlabelled" else f"scan ({part.kind})")
        name = stem
        while name in taken:
            repeats[stem] += 1
            name = f"{stem} ({repeats[stem] + 1})"
        taken.add(name)
        yield Surface(name, _part_label(part), part.kind, faces, part.material, in_mesh=True)


def _part_label(part: Part) -> str:
    """How a sentence refers to a part of the shell's mesh."""
    noun = _NOUNS.get(part.kind, f"a {part.kind}")
    if not part.name:
        return noun
    if part.kind == "unlabelled":
        return f'"{part.name}"'
    return f'{noun} ("{part.name}")'


def shell_surfaces(structure: Structure) -> list[Surface]:
    """The floor, the ceiling and the outer walls, where no mesh stands for them. Some may be empty."""
    shell = structure.shell
    is_drawn = shell.mesh is None
    floor = _stepped(structure.floor, is_drawn)
    ceiling = _stepped(structure.ceiling, is_drawn)
    walls = _outer_walls(structure) if is_drawn else np.empty((0, 3, 3))
    return [
        Surface("floor", "the floor", "floor", floor, shell.floor_material, OUT_OF_ROOM),
        Surface("ceiling", "the ceiling", "ceiling", ceiling, shell.ceiling_material, OUT_OF_ROOM),
        Surface("walls", "a wall", "outer wall", walls, shell.wall_material, OUT_OF_ROOM),
    ]


def _outer_walls(structure: Structure) -> Floats:
    """Triangles along the outline, from the lowest floor to the ceiling over each wall."""
    if structure.ceiling.constant:
        return triangles.walls(structure.outline, structure.lowest, structure.height)
    borders = structure.ceiling.borders
    outer = np.isnan(borders.beyond)
    spans = np.column_stack([np.full(outer.sum(), structure.lowest), borders.own[outer]])
    return triangles.upright(borders.lines[outer], spans)


def _stepped(levels: Levels, is_drawn: bool) -> Floats:
    """The triangles of a floor or a ceiling and of its risers, facing out of the room.

    In a room that is not drawn, the mesh stands for the base, and only the levels are made.
    """
    faces: list[tuple[Region, float | None]] = levels.faces if levels.levels else [(levels.outline, None)]
    if not is_drawn:
        faces = [(face, z) for face, z in faces if z is not None]

    base = levels.base_at(np.zeros((1, 2)))[0]
    parts = []
    for face, z in faces:
        facing_up = triangles.slab(face, base if z is None else z)
        parts.append(facing_up if levels.facing == DOWN else facing_up[:, ::-1])
    parts.append(triangles.upright(*levels.risers))
    if not is_drawn:
        parts += [_rim(levels, face, z) for face, z in faces if z is not None]
    return np.concatenate(parts)


def _rim(levels: Levels, face: Region, z: float) -> Floats:
    """Triangles that close a level where it reaches the outline, since no wall is made from the outline of a mesh."""
    lines = edges(face)
    on_outline = shapely.dwithin(shapely.points(lines.mean(axis=1)), levels.outline.boundary, ON_SURFACE)
    lines = lines[on_outline]
    spans = np.column_stack([np.full(len(lines), z), levels.base_at(lines.mean(axis=1))])
    return triangles.upright(lines, np.sort(spans, axis=1))


def _obstacle_surfaces(structure: Structure) -> Iterator[Surface]:
    """The surfaces of each obstacle in turn. Some may be empty."""
    prisms = structure.prisms
    solids = triangles.prisms(prisms.corners, prisms.spans).reshape(-1, 12, 3, 3)
    first_rows = np.searchsorted(prisms.owner, np.arange(len(structure.obstacles) + 1)).tolist()
    for index, item in enumerate(structure.obstacles):
        rows = slice(first_rows[index], first_rows[index + 1])
        if isinstance(item, Wall):
            yield from _wall_surfaces(structure, item, index, solids[rows], prisms.opening[rows])
        elif index in structure.meshes:
            yield _furniture_surface(structure, index, structure.meshes[index], EITHER_WAY)
        else:
            yield _furniture_surface(structure, index, solids[rows].reshape(-1, 3, 3), TO_AIR)


def _furniture_surface(structure: Structure, index: int, faces: Floats, facing: int) -> Surface:
    """The surface of a Box or a mesh. A soffit counts as ceiling, and is made of the same unless it says otherwise."""
    item = structure.obstacles[index]
    name = f"{obstacle_name(item) or 'obstacle'} {index + 1}"
    kind: Kind = "furniture"
    material = obstacle_material(item)
    if index in structure.soffits.owners:
        kind = "ceiling"
        material = material or structure.shell.ceiling_material
    return Surface(name, obstacle_label(item, index + 1), kind, faces, material, facing, obstacle=index)


def _wall_surfaces(structure: Structure, wall: Wall, index: int, solids: Floats, openings: Ints) -> Iterator[Surface]:
    """The solid part of a wall, then each door and window, from its prisms' triangles (n, 12, 3, 3) and openings."""
    name = f"{wall.name or 'wall'} {index + 1}"
    label = obstacle_label(wall, index + 1)
    material = obstacle_material(wall) or structure.shell.wall_material
    yield Surface(name, label, "wall", solids[openings == SOLID].reshape(-1, 3, 3), material, TO_AIR, obstacle=index)

    for number, opening in enumerate(wall.openings):
        kind: Kind = "window" if opening.sill else "door"
        yield Surface(
            name=f"{name} ({kind} {number + 1})",
            label=f"a {kind} of {label}",
            kind=kind,
            triangles=solids[openings == number].reshape(-1, 3, 3),
            material=as_material(opening.material),
            facing=TO_AIR,
            obstacle=index,
            opening=number,
        )
