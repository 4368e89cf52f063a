"""Giving materials to obstacles and imported parts by their names."""

import reprlib
from collections.abc import Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

from roomgeo.base.errors import RoomgeoError, located, unknown
from roomgeo.geometry.material import as_material
from roomgeo.geometry.obstacles import Obstacle, made_of, obstacle_name
from roomgeo.geometry.shell import Mesh

# An error lists no more names than this. A model may have thousands.
_MOST_LISTED = 40


def with_part_materials(
    obstacles: tuple[Obstacle, ...], mesh: Mesh | None, materials: object
) -> tuple[tuple[Obstacle, ...], Mesh | None]:
    """The obstacles and the shell's mesh, with `materials` by name or pattern. A later pattern wins."""
    if not isinstance(materials, Mapping) or not all(isinstance(key, str) for key in materials):
        raise RoomgeoError(
            f'parts must map names to materials, as {{"desk*": "wood"}} does, not {reprlib.repr(materials)}.'
        )
    changed = list(obstacles)
    parts = list(mesh.parts if mesh else ())
    obstacle_names = [obstacle_name(obstacle) for obstacle in obstacles]
    part_names = [part.name for part in parts]

    for pattern, given in materials.items():
        with located(f'part "{pattern}"'):
            material = as_material(given)
        matching_obstacles = _matching(obstacle_names, pattern)
        matching_parts = _matching(part_names, pattern)
        if not matching_obstacles and not matching_parts:
            raise _unknown_part(pattern, obstacle_names + part_names)
        for index in matching_obstacles:
            changed[index] = made_of(changed[index], material)
        for index in matching_parts:
            parts[index] = replace(parts[index], material=material, chosen=material is not None)

    if mesh and tuple(parts) != mesh.parts:
        mesh = replace(mesh, parts=tuple(parts))
    return tuple(changed), mesh


def _matching(names: list[str], pattern: str) -> list[int]:
    """The indices of the names that are the pattern itself, or that match it in any letter case."""
    return [index for index, name in enumerate(names) if name == pattern or fnmatchcase(name.lower(), pattern.lower())]


def _unknown_part(pattern: str, names: list[str]) -> RoomgeoError:
    """The error for a pattern that matches none of these names."""
    distinct = [name for name in dict.fromkeys(names) if name]
    if distinct:
        return unknown("part", pattern, distinct[:_MOST_LISTED])
    return RoomgeoError(f'unknown part "{pattern}": nothing in this room has a name. Add its obstacles first.')
