"""The shell's mesh, part by part: as its file labels it, and as its user's materials divide it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from roomgeo.base.polygons import within
from roomgeo.base.values import Floats, Ints
from roomgeo.geometry import triangles
from roomgeo.geometry.material import Material
from roomgeo.geometry.shell import Kind, Part, Shell
from roomgeo.geometry.structure import Structure

_BY_POSITION: tuple[Kind, ...] = ("unlabelled", "floor", "ceiling", "outer wall")
# Metres outside the outline within which an upright face is still part of a wall.
_THICKEST_WALL = 0.75


def walls_and_rest(structure: Structure) -> tuple[Floats, Floats]:
    """The triangles that the file calls walls, doors or windows, and all the others."""
    faces, owners = _carved(structure)
    parts = structure.shell.mesh.parts if structure.shell.mesh else ()
    walls = np.array([part.kind in ("wall", "door", "window") for part in parts], bool)[owners]
    return faces[walls], faces[~walls]


def is_rough(structure: Structure) -> bool:
    """Whether the shell's mesh is a scan, and not drawn: much of it is then small faces, neither plumb nor level."""
    if (mesh := structure.shell.mesh) is None:
        return False
    if mesh.look and mesh.look.of_points:
        return True
    crossed = triangles.crossed(mesh.vertices[mesh.faces[:: 1 + len(mesh.faces) // 200_000]])
    sizes, rise = np.linalg.norm(crossed, axis=1), np.abs(crossed[:, 2])
    askew = (rise > 1e-3 * sizes) & (rise < (1 - 1e-6) * sizes) & (sizes < 0.4)
    return len(mesh.faces) > 2000 and bool(sizes[askew].sum() > 0.2 * sizes.sum())


def mesh_parts(structure: Structure) -> Iterator[tuple[Part, Floats]]:
    """The triangles by part, each with the material that holds for it."""
    shell = structure.shell
    faces, owners = _carved(structure)
    if shell.mesh is None or not len(faces):
        return
    parts = shell.mesh.parts
    groups = owners * len(_BY_POSITION)
    if shell.floor_material or shell.ceiling_material or shell.wall_material:
        unknown = np.array([part.kind == "unlabelled" and not part.chosen for part in parts])[owners]
        groups[unknown] += _by_position(structure, faces[unknown])
    if (groups[1:] < groups[:-1]).any():
        order = np.argsort(groups, kind="stable")
        groups, faces = groups[order], faces.take(order, axis=0)
    starts = np.flatnonzero(np.append(True, groups[1:] != groups[:-1]))
    for group, own in zip(groups[starts].tolist(), np.split(faces, starts[1:]), strict=True):
        owner, position = divmod(group, len(_BY_POSITION))
        part = replace(parts[owner], kind=_BY_POSITION[position]) if position else parts[owner]
        general = None if part.chosen else _material_of(shell, part.kind)
        yield (replace(part, material=general) if general else part), own


def _material_of(shell: Shell, kind: Kind) -> Material | None:
    walls = dict.fromkeys(("wall", "outer wall"), shell.wall_material)
    return {"floor": shell.floor_material, "ceiling": shell.ceiling_material, **walls}.get(kind)


def _carved(structure: Structure) -> tuple[Floats, Ints]:
    """The triangles, less those that a higher ceiling or a lower floor replaces, and the part that each is of."""
    if (mesh := structure.shell.mesh) is None:
        return np.empty((0, 3, 3)), np.empty(0, np.int64)
    faces, slack = mesh.vertices.take(mesh.faces, axis=0), structure.tolerance.slack
    owners = np.zeros(len(faces), np.int64) if mesh.owners is None else mesh.owners
    for levels in (structure.floor, structure.ceiling):
        for region, z in levels.faces:
            base = levels.base_at(shapely.get_coordinates(region.point_on_surface()))[0]
            if z is not None and levels.facing * (base - z) > 0:
                low, high = sorted((z - levels.facing * slack, base + levels.facing * slack))
                faces, sources = triangles.carved(faces, region, low, high)
                owners = owners[sources]
    return faces, owners


def _by_position(structure: Structure, faces: Floats) -> Ints:
    """Each face's index in `_BY_POSITION`, among the kinds that have a material."""
    shell, slack, outline = structure.shell, structure.tolerance.slack, structure.outline
    middles, found = faces.mean(axis=1), np.zeros(len(faces), np.int64)
    upright = np.abs(triangles.normals(faces)[:, 2]) < 0.4
    if shell.floor_material:
        found[~upright & (np.abs(middles[:, 2] - structure.floor.at(middles)) <= slack)] = 1
    if shell.ceiling_material:
        found[~upright & (middles[:, 2] >= structure.ceiling.at(middles) - slack)] = 2
    if shell.wall_material:
        found[upright & within(outline, middles, _THICKEST_WALL) & ~within(outline, middles, -slack)] = 3
    return found
