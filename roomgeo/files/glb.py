"""Rooms and plans as GLB: shapes for other tools, and roomgeo's own record in the scene's extras."""

from typing import TYPE_CHECKING

import numpy as np

from roomgeo.base.units import turn
from roomgeo.base.values import Floats
from roomgeo.files.plan_record import plan_record
from roomgeo.files.records import FORMAT, Record, check_format
from roomgeo.files.room_record import room_record
from roomgeo.geometry.room import Room, structure_of
from roomgeo.importing.readers.gltf import header_of
from roomgeo.planning.plan import Plan

if TYPE_CHECKING:
    import trimesh

_GENERATOR = "roomgeo"
# Red, green, blue and opacity.
_AP_COLOUR = (213, 94, 0, 255)
_SHADOW_COLOUR = (40, 30, 90, 255)
# Metres: the ball that marks an AP is about the size of one.
_AP_RADIUS = 0.1
# A point is drawn as shadow if it is covered less often than this, which matters among random clutter.
_SHADOWED_BELOW = 0.5
# The corners of a tile of shadow in half cells, raised a little so that it shows over a floor; and its two triangles.
_TILE_CORNERS = np.array([(-1, -1, 0.1), (1, -1, 0.1), (1, 1, 0.1), (-1, 1, 0.1)])
_TILE_TRIANGLES = np.array([(0, 1, 2), (0, 2, 3)])


def glb_bytes(item: Room | Plan) -> bytes:
    """A GLB file in metres with y up, as glTF requires. An imported room keeps the origin and the tilt of its file."""
    import trimesh

    room = item.room if isinstance(item, Plan) else item
    scene = room.scene
    if isinstance(item, Plan):
        record = plan_record(item)
        _add_aps(scene, item)
        _add_shadow(scene, item)
    else:
        record = {"format": FORMAT, "kind": "room", "room": room_record(room)}
    scene.apply_transform(_to_gltf(room))

    def sign(header: Record) -> None:
        header["asset"]["generator"] = _GENERATOR
        header["scenes"][0]["extras"] = {"roomgeo": record}

    return trimesh.exchange.gltf.export_glb(scene, tree_postprocessor=sign)


def _add_aps(scene: "trimesh.Scene", plan: Plan) -> None:
    """Add a named ball for each AP to the scene."""
    import trimesh

    for number, position in enumerate(plan.positions, 1):
        ball = trimesh.creation.icosphere(subdivisions=2, radius=_AP_RADIUS, vertex_colors=_AP_COLOUR)
        move = trimesh.transformations.translation_matrix(position)
        scene.add_geometry(ball, f"AP {number}", f"AP {number}", transform=move)


def _add_shadow(scene: "trimesh.Scene", plan: Plan) -> None:
    """Add a dark tile for each point that the plan does not cover."""
    import trimesh

    shadowed = plan.points[plan.covered < _SHADOWED_BELOW]
    if not len(shadowed):
        return
    corners = shadowed[:, None] + plan.grid / 2 * _TILE_CORNERS
    faces = len(_TILE_CORNERS) * np.arange(len(shadowed))[:, None, None] + _TILE_TRIANGLES
    tiles = trimesh.Trimesh(corners.reshape(-1, 3), faces.reshape(-1, 3), vertex_colors=_SHADOW_COLOUR, process=False)
    scene.add_geometry(tiles, "shadow", "shadow")


def _to_gltf(room: Room) -> Floats:
    """Shape (4, 4): the transform from a room's own coordinates to those of its GLB."""
    transform = np.eye(4)
    to_file = structure_of(room).shell.to_file
    if to_file is not None:
        # Go back to the file's coordinates, but in metres, and without the quarter turns that stood it upright.
        in_metres = to_file[:3] / np.linalg.norm(to_file[:3, 0])
        quarter_turns = in_metres[:, :3].round()
        transform[:3] = quarter_turns.T @ in_metres
    transform[:3] = turn("y").T @ transform[:3]
    return transform


def record_in(data: bytes) -> Record | None:
    """The record in a GLB that roomgeo wrote; None for any other file.

    The generator counts too, since another tool may keep the extras while it changes the shapes.
    """
    try:
        header: Record = header_of(data)
        record = header["scenes"][0]["extras"]["roomgeo"]
        generator = header["asset"]["generator"]
    except (KeyError, IndexError, TypeError, ValueError, RecursionError):
        return None
    if generator != _GENERATOR or not isinstance(record, dict):
        return None
    check_format(record.get("format"))
    return record
