"""The way back from `room.scene` to the room, with whatever its user has done to the scene.

A room is more than its triangles: it has an exact outline, boxes, walls with doors, spaces and rules. So all that is
unchanged in the scene is taken from the room that it was made from, and only the rest from the triangles.
"""

from dataclasses import replace

import numpy as np

from roomgeo.base.values import counted
from roomgeo.geometry.objects import Piece
from roomgeo.geometry.obstacles import Obstacle, mesh_from, obstacle_name
from roomgeo.geometry.room import Room
from roomgeo.geometry.scene import Origin, origin_of
from roomgeo.geometry.surfaces import Surface
from roomgeo.importing.readers.model import without_surface

# Metres by which a corner may have moved. trimesh merges corners that are far nearer than this.
_UNMOVED = 1e-6


def room_of_scene(pieces: list[Piece]) -> Room | None:
    """The room whose scene has these pieces; None if there is none, or if its floor, ceiling or outer walls changed."""
    source = _first_shell(pieces)
    if source is None:
        return None
    unchanged = _unchanged_pieces(pieces, source)
    changed = {surface.obstacle for surface in source.surfaces if surface not in unchanged}
    if None in changed:
        return None
    # An obstacle may have several surfaces, as a wall with a door has. It stays only if all of them are unchanged.
    room: Room = source.room
    kept = tuple(item for index, item in enumerate(room.obstacles) if index not in changed)
    taken = {piece for surface, piece in unchanged.items() if surface.obstacle not in changed}
    others = [piece for piece in pieces if piece not in taken]
    if _first_shell(others) is not None:  # a second room has been added
        return None
    if not changed and not others:
        return room
    solid = [piece for piece in others if len(piece.faces)]
    meshes = [_as_obstacle(piece, number) for number, piece in enumerate(solid, len(kept) + 1)]
    note = (
        f"The scene was changed: kept {len(kept):,} of the room's {counted(len(room.obstacles), 'obstacle')}, "
        f"and took {counted(len(meshes), 'changed or new part')} as meshes."
    )
    notes = (*room.notes, note, *without_surface(len(others) - len(solid), "point or line object"))
    return replace(room, obstacles=kept, notes=notes).with_obstacles(*meshes)


def _first_shell(pieces: list[Piece]) -> Origin | None:
    """The origin of the first piece that was part of some room's shell, and not of its furniture."""
    for piece in pieces:
        origin = origin_of(piece)
        if origin and origin.surface.obstacle is None:
            return origin
    return None


def _unchanged_pieces(pieces: list[Piece], source: Origin) -> dict[Surface, Piece]:
    """For each surface of the source's scene that is still as it was made, the first piece that shows it."""
    found: dict[Surface, Piece] = {}
    for piece in pieces:
        origin = origin_of(piece)
        if origin and origin.surfaces is source.surfaces and _is_unchanged(piece, origin.surface):
            found.setdefault(origin.surface, piece)
    return found


def _is_unchanged(piece: Piece, surface: Surface) -> bool:
    """Whether a piece has the triangles and the material of the surface that it was made from."""
    if len(piece.faces) != len(surface.triangles) or piece.material not in (None, surface.material):
        return False
    if piece.faces.min() < 0 or piece.faces.max() >= len(piece.vertices):
        return False
    return bool(np.abs(piece.placed()[piece.faces] - surface.triangles).max() <= _UNMOVED)


def _as_obstacle(piece: Piece, number: int) -> Obstacle:
    """A piece as a mesh. One that was made from an obstacle keeps that obstacle's name and material."""
    origin = origin_of(piece)
    if origin is None or origin.surface.obstacle is None:
        return mesh_from(piece, number)
    name = piece.name
    if name == origin.surface.name:  # the scene added a number, so that no two names are alike
        name = obstacle_name(origin.room.obstacles[origin.surface.obstacle])
    metadata = {"material": piece.material or origin.surface.material}
    return mesh_from(replace(piece, name=name, metadata=metadata), number)
