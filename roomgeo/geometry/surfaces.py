"""A room as named surfaces: the triangles at which rays are cast."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from roomgeo.base.polygons import edges
from roomgeo.base.values import Floats
from roomgeo.geometry import triangles
from roomgeo.geometry.levels import Levels
from roomgeo.geometry.material import Material, as_material
from roomgeo.geometry.mesh_parts import mesh_parts
from roomgeo.geometry.obstacles import obstacle_label, obstacle_material, obstacle_name
from roomgeo.geometry.shell import Kind
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.wall import SOLID, Wall

_LABELS = {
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
        triangles: Shape (n, 3, 3).
        material: What its user or its file said that it is made of.
        facing: 1 if it is boxes, whose normals point to the air; -1 if its normals point out of the room; else 0.
        in_mesh: Whether it is part of the shell's mesh, of which nothing may be assumed.
        obstacle: The index of the obstacle that it belongs to; None in the shell.
    """

    name: str
    label: str
    kind: Kind
    triangles: Floats
    material: Material | None = None
    facing: int = 0
    in_mesh: bool = False
    obstacle: int | None = None


def surfaces(structure: Structure) -> list[Surface]:
    """The parts of the shell's mesh, the rest of the shell, then the obstacles in their order."""
    made = [part for part in (*shell_surfaces(structure), *_obstacle_surfaces(structure)) if len(part.triangles)]
    return [*_mesh_surfaces(structure, {part.name for part in made}), *made]


def _mesh_surfaces(structure: Structure, taken: set[str]) -> Iterator[Surface]:
    repeats = Counter[str]()
    for part, faces in mesh_parts(structure):
        known = part.kind != "unlabelled"
        name = stem = part.name or (f"scan ({part.kind})" if known else "scan")
        while name in taken:
            repeats[stem] += 1
            name = f"{stem} ({repeats[stem] + 1})"
        taken.add(name)
        noun = _LABELS.get(part.kind, f"a {part.kind}")
        label = noun if not part.name else f'{noun} ("{part.name}")' if known else f'"{part.name}"'
        yield Surface(name, label, part.kind, faces, part.material, in_mesh=True)


def shell_surfaces(structure: Structure) -> list[Surface]:
    """The floor, the ceiling and the outer walls, where no mesh stands for them. Some may be empty."""
    shell, floor, ceiling = structure.shell, structure.floor, structure.ceiling
    whole = shell.mesh is None
    walls = _outer_walls(structure) if whole else np.empty((0, 3, 3))
    return [
        Surface("floor", "the floor", "floor", _stepped(floor, whole), shell.floor_material, -1),
        Surface("ceiling", "the ceiling", "ceiling", _stepped(ceiling, whole), shell.ceiling_material, -1),
        Surface("walls", "a wall", "outer wall", walls, shell.wall_material, -1),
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
            facing = int(index not in structure.meshes)
            if index in structure.soffits.owners:
                material = material or structure.shell.ceiling_material
                yield Surface(name, label, "ceiling", faces, material, facing, obstacle=index)
            else:
                yield Surface(name, label, "furniture", faces, material, facing, obstacle=index)
            continue
        faces = solids[rows][prisms.opening[rows] == SOLID].reshape(-1, 3, 3)
        yield Surface(name, label, "wall", faces, material or structure.shell.wall_material, 1, obstacle=index)
        for number, opening in enumerate(item.openings):
            kind: Kind = "window" if opening.sill else "door"
            faces = solids[rows][prisms.opening[rows] == number].reshape(-1, 3, 3)
            leaf = f"{name} ({kind} {number + 1})"
            yield Surface(leaf, f"a {kind} of {label}", kind, faces, as_material(opening.material), 1, obstacle=index)
