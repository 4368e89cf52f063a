"""Rooms and plans as GLB: shapes for other tools, and roomgeo's own record in the scene's extras."""

from typing import Any

import numpy as np

from roomgeo.base.units import turn
from roomgeo.files.plan_record import plan_record
from roomgeo.files.records import FORMAT, Record, check_format
from roomgeo.files.room_record import room_record
from roomgeo.geometry.room import Room, structure_of
from roomgeo.importing.readers.gltf import header_of
from roomgeo.planning.plan import Plan

_GENERATOR = "roomgeo"
_AP_COLOUR, _SHADOW_COLOUR = (213, 94, 0, 255), (40, 30, 90, 255)


def glb_bytes(item: Room | Plan) -> bytes:
    """In metres with y up, as glTF requires. An imported room keeps the origin and the tilt of its file."""
    import trimesh

    room = item.room if isinstance(item, Plan) else item
    scene = room.scene
    record = {"format": FORMAT, "kind": "room", "room": room_record(room)}
    if isinstance(item, Plan):
        record = plan_record(item)
        for index, position in enumerate(item.positions, 1):
            ball = trimesh.creation.icosphere(2, 0.1, vertex_colors=_AP_COLOUR)
            move = trimesh.transformations.translation_matrix(position)
            scene.add_geometry(ball, f"AP {index}", f"AP {index}", transform=move)
        if len(shadowed := item.points[item.covered < 0.5]):
            corners = shadowed[:, None] + item.grid / 2 * np.array(
                [(-1, -1, 0.1), (1, -1, 0.1), (1, 1, 0.1), (-1, 1, 0.1)]
            )
            faces = (4 * np.arange(len(shadowed))[:, None, None] + [(0, 1, 2), (0, 2, 3)]).reshape(-1, 3)
            tiles = trimesh.Trimesh(corners.reshape(-1, 3), faces, vertex_colors=_SHADOW_COLOUR, process=False)
            scene.add_geometry(tiles, "shadow", "shadow")
    y_up = np.eye(4)
    if (to_file := structure_of(room).shell.to_file) is not None:
        y_up[:3] = to_file[:3] / np.linalg.norm(to_file[:3, 0])
        y_up[:3] = y_up[:3, :3].round().T @ y_up[:3]
    y_up[:3] = turn("y").T @ y_up[:3]
    scene.apply_transform(y_up)

    def sign(tree: Record) -> None:
        tree["asset"]["generator"], tree["scenes"][0]["extras"] = _GENERATOR, {"roomgeo": record}

    return trimesh.exchange.gltf.export_glb(scene, tree_postprocessor=sign)


def record_in(data: bytes) -> Record | None:
    """The record of a GLB that roomgeo wrote. Another tool may keep the extras while it changes the shapes."""
    try:
        header: Any = header_of(data)
        record = header["scenes"][0]["extras"]["roomgeo"]
        ours = header["asset"]["generator"] == _GENERATOR
    except (KeyError, IndexError, TypeError, ValueError, RecursionError):
        return None
    if not ours or not isinstance(record, dict):
        return None
    check_format(record.get("format"))
    return record
