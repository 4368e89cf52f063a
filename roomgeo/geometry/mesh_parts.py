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

# What an unlabelled face may be taken for by its position. The first is for a face that stays as it is.
_BY_POSITION: tuple[Kind, ...] = ("unlabelled", "floor", "ceiling", "outer wall")
# Metres outside the outline within which an upright face is still part of a wall.
_THICKEST_WALL = 0.75
# A face is upright if the z of its unit normal is under this: it then leans by less than 24 degrees.
_UPRIGHT = 0.4

# A mesh of no more faces than this is too coarse to be a scan.
_FEWEST_SCANNED = 2000
# About so many faces, at most, are looked at to tell a scan from a drawing. That bounds the time.
_MOST_SAMPLED = 200_000
# The z of the unit normal of a drawn face is under the first if it is plumb, and over the second if it is level.
_PLUMB = 1e-3
_LEVEL = 1 - 1e-6
# Square metres. A larger face that is askew is a drawn ramp or roof, and no roughness.
_SMALL_FACE = 0.2
# A mesh is a scan if more than this share of its area is in small faces that are askew.
_ROUGH_SHARE = 0.2


def walls_and_rest(structure: Structure) -> tuple[Floats, Floats]:
    """The triangles (n, 3, 3) that the file calls walls, doors or windows, and all the others."""
    faces, owners = _carved(structure)
    parts = structure.shell.mesh.parts if structure.shell.mesh else ()
    is_wall = np.array([part.kind in ("wall", "door", "window") for part in parts], bool)[owners]
    return faces[is_wall], faces[~is_wall]


def is_rough(structure: Structure) -> bool:
    """Whether the shell's mesh is a scan, and not drawn: much of it is then small faces, neither plumb nor level."""
    mesh = structure.shell.mesh
    if mesh is None:
        return False
    if mesh.look and mesh.look.of_points:
        return True
    if len(mesh.faces) <= _FEWEST_SCANNED:
        return False

    sample = mesh.faces[:: 1 + len(mesh.faces) // _MOST_SAMPLED]
    area_vectors = triangles.crossed(mesh.vertices[sample]) / 2
    areas = np.linalg.norm(area_vectors, axis=1)
    areas_on_plan = np.abs(area_vectors[:, 2])
    askew = (areas_on_plan > _PLUMB * areas) & (areas_on_plan < _LEVEL * areas)
    return bool(areas[askew & (areas < _SMALL_FACE)].sum() > _ROUGH_SHARE * areas.sum())


def mesh_parts(structure: Structure) -> Iterator[tuple[Part, Floats]]:
    """Each part of the shell's mesh, with the material that holds for it, and its triangles (n, 3, 3)."""
    shell = structure.shell
    faces, owners = _carved(structure)
    if shell.mesh is None or not len(faces):
        return
    parts = shell.mesh.parts

    # A group is a part and a position. An unlabelled part is divided only if some kind of surface has a material.
    groups = owners * len(_BY_POSITION)
    if shell.floor_material or shell.ceiling_material or shell.wall_material:
        unknown = np.array([part.kind == "unlabelled" and not part.chosen for part in parts])[owners]
        groups[unknown] += _by_position(structure, faces[unknown])

    for group, own_faces in _grouped(groups, faces):
        owner, position = divmod(group, len(_BY_POSITION))
        part = parts[owner]
        if position:
            part = replace(part, kind=_BY_POSITION[position])
        material = _material_of_kind(shell, part.kind)
        if material and not part.chosen:
            part = replace(part, material=material)
        yield part, own_faces


def _grouped(groups: Ints, faces: Floats) -> Iterator[tuple[int, Floats]]:
    """Each group's number, ascending, with its faces. Faces that are in order already are not copied."""
    if (groups[1:] < groups[:-1]).any():
        order = np.argsort(groups, kind="stable")
        groups = groups[order]
        faces = faces.take(order, axis=0)
    starts = np.flatnonzero(np.append(True, groups[1:] != groups[:-1]))
    return zip(groups[starts].tolist(), np.split(faces, starts[1:]), strict=True)


def _material_of_kind(shell: Shell, kind: Kind) -> Material | None:
    """The material that the room's user gave to all surfaces of this kind, if any."""
    materials = {
        "floor": shell.floor_material,
        "ceiling": shell.ceiling_material,
        "wall": shell.wall_material,
        "outer wall": shell.wall_material,
    }
    return materials.get(kind)


def _carved(structure: Structure) -> tuple[Floats, Ints]:
    """The triangles, less those that a higher ceiling or a lower floor replaces, and the part that each is of."""
    mesh = structure.shell.mesh
    if mesh is None:
        return np.empty((0, 3, 3)), np.empty(0, np.int64)
    faces = mesh.vertices.take(mesh.faces, axis=0)
    owners = np.zeros(len(faces), np.int64) if mesh.owners is None else mesh.owners

    for levels in (structure.floor, structure.ceiling):
        slack = levels.facing * structure.tolerance.slack
        for region, z in levels.faces:
            base = levels.base_at(shapely.get_coordinates(region.point_on_surface()))[0]
            if z is not None and levels.facing * (base - z) > 0:
                low, high = sorted((z - slack, base + slack))
                faces, sources = triangles.carved(faces, region, low, high)
                owners = owners[sources]
    return faces, owners


def _by_position(structure: Structure, faces: Floats) -> Ints:
    """Each face's index in `_BY_POSITION`, among the kinds that have a material."""
    shell = structure.shell
    slack = structure.tolerance.slack
    middles = faces.mean(axis=1)
    upright = np.abs(triangles.normals(faces)[:, 2]) < _UPRIGHT

    found = np.zeros(len(faces), np.int64)
    if shell.floor_material:
        at_floor = np.abs(middles[:, 2] - structure.floor.at(middles)) <= slack
        found[~upright & at_floor] = _BY_POSITION.index("floor")
    if shell.ceiling_material:
        at_ceiling = middles[:, 2] >= structure.ceiling.at(middles) - slack
        found[~upright & at_ceiling] = _BY_POSITION.index("ceiling")
    if shell.wall_material:
        at_outline = within(structure.outline, middles, _THICKEST_WALL) & ~within(structure.outline, middles, -slack)
        found[upright & at_outline] = _BY_POSITION.index("outer wall")
    return found
