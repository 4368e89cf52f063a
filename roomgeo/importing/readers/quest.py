"""Meta Quest scene JSON: spatial entities as the headset saves them, or rooms as the MR Utility Kit does."""

import base64
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, Ints
from roomgeo.importing.readers.captures import Capture, Sheet, box, finite, local_to, moved, parsed, polygon
from roomgeo.importing.readers.model import Kind, Label, Model, check_corners, check_size
from roomgeo.importing.readers.transforms import posed, rotation

_KINDS: dict[str, Kind] = {
    "FLOOR": "floor",
    "CEILING": "ceiling",
    "WALL_FACE": "wall",
    "INNER_WALL_FACE": "wall",
    "INVISIBLE_WALL_FACE": "wall",
    "DOOR_FRAME": "door",
    "WINDOW_FRAME": "window",
}
# Metres: the scanned mesh within this of a plane or a box is the same thing, measured again.
_SAME = 0.1
# An entity's plane lies in its x and z.
_XZ = np.array([(1, 0, 0, 0), (0, 0, -1, 0), (0, 1, 0, 0), (0, 0, 0, 1)], float)
# Unity's axes are left-handed.
_FROM_UNITY = np.diag([1.0, 1, -1, 1])


@dataclass(frozen=True)
class _Anchor:
    """One thing, with any of: a plane in the xy of its pose, a box as (low, high), and a mesh as triangles."""

    label: str
    pose: Floats
    plane: shapely.Geometry | None = None
    bounds: Floats | None = None
    mesh: Floats | None = None


def read_quest(data: bytes, _path: Path) -> Model:
    """The labelled planes, and the scanned mesh for all else; with no mesh, the furniture's boxes."""
    document = parsed(data)
    kit = isinstance(document, dict) and "Rooms" in document
    anchors = list(_kit_anchors(document) if kit else _entities(document))
    check_size(parts=len(anchors))
    capture, counts, boxes = Capture(), Counter[str](), list[tuple[str, _Anchor]]()
    volumes = {tuple(anchor.pose[:3, 3].round(1)) for anchor in anchors if anchor.bounds is not None}
    for anchor in anchors:
        if anchor.bounds is None and (anchor.plane is None or tuple(anchor.pose[:3, 3].round(1)) in volumes):
            continue  # a mesh, or the top of a box
        noun = anchor.label.lower().removesuffix("_face").removesuffix("_frame").replace("_", " ")
        counts[noun] += 1
        name, kind = f"{noun} {counts[noun]}", _KINDS.get(anchor.label, "furniture")
        if anchor.bounds is not None:
            boxes.append((name, anchor))
        elif anchor.plane:
            capture.sheets.append(Sheet(name, kind, anchor.pose, anchor.plane, anchor.label != "INVISIBLE_WALL_FACE"))
    meshes = [moved(anchor.pose, anchor.mesh) for anchor in anchors if anchor.mesh is not None and len(anchor.mesh)]
    if meshes:
        capture.solids = _scanned(np.concatenate(meshes), capture.sheets, boxes)
        capture.notes.append("The capture's planes stand for the scanned mesh where the two agree.")
    else:
        capture.solids = [
            (Label(name, "furniture"), box(a.pose, *a.bounds)) for name, a in boxes if a.bounds is not None
        ]
        capture.notes += ["Furniture counts as solid boxes."] * bool(boxes)
    capture.notes += ["The capture does not say whether its doors are open; they count as shut."] * ("door" in counts)
    return capture.model()


def _scanned(faces: Floats, sheets: list[Sheet], boxes: list[tuple[str, _Anchor]]) -> list[tuple[Label, Floats]]:
    """The mesh less what the floor, the ceiling and the walls stand for. What lies in a box takes its name."""
    for sheet in sheets:
        if sheet.solid and sheet.kind in ("floor", "ceiling", "wall"):
            local = local_to(sheet.pose, faces)
            same = np.abs(local[:, :, 2]).max(axis=1) < _SAME
            same[same] = shapely.contains_xy(sheet.shape.buffer(_SAME), *local[same, :, :2].mean(axis=1).T)
            faces = faces[~same]
    parts = []
    for name, anchor in boxes:
        assert anchor.bounds is not None
        local = local_to(anchor.pose, faces.mean(axis=1))
        held = ((local > anchor.bounds[0] - _SAME) & (local < anchor.bounds[1] + _SAME)).all(axis=1)
        # A box that the scan missed was drawn by its user, and stands as drawn.
        parts.append((Label(name, "furniture"), faces[held] if held.any() else box(anchor.pose, *anchor.bounds)))
        faces = faces[~held]
    return [*parts, (Label(), faces)]


def _entities(document: Any) -> Iterator[_Anchor]:
    def vector(record: dict[str, Any] | None, keys: str | tuple[str, ...], what: str) -> Floats:
        # Protocol buffers leave out what is zero.
        return finite([(record or {}).get(key, 0) for key in keys], len(keys), what)

    for number, entity in enumerate(document["spatialEntities"] if isinstance(document, dict) else document, 1):
        what, place = f"entity {number}", entity.get("locatable_META") or {}
        turn = vector(place.get("orientation"), "xyzw", what)
        pose = posed(vector(place.get("position"), "xyz", what), turn)
        anchor = _Anchor(str(entity.get("semanticLabel_META") or "OTHER").upper(), pose)
        if mesh := entity.get("triangleMesh_META"):
            check_size(triangles=len(mesh["indices"]) // 16, points=len(mesh["vertices"]) // 16)
            vertices, corners = (
                np.frombuffer(base64.b64decode(mesh[key]), dtype)
                for key, dtype in (("vertices", "<f4"), ("indices", "<u4"))
            )
            yield replace(anchor, mesh=_triangles(vertices, corners))
        elif solid := entity.get("bounded3D_META"):
            low = vector(solid.get("offset"), "xyz", what)
            yield replace(
                anchor, bounds=np.array([low, low + vector(solid["extent"], ("width", "height", "depth"), what)])
            )
        elif plane := entity.get("bounded2D_META"):
            low = vector(plane.get("offset"), "xy", what)
            high = low + vector(plane["extent"], ("width", "height"), what)
            yield replace(anchor, pose=pose @ _XZ, plane=shapely.box(*low, *high))


def _kit_anchors(document: dict[str, Any]) -> Iterator[_Anchor]:
    if (system := document.get("CoordinateSystem", "Unreal")) != "Unity":
        raise RoomgeoError(f'its CoordinateSystem is "{system}", and only "Unity" is read. Save the scene with that.')
    for number, item in enumerate((item for room in document["Rooms"] for item in room["Anchors"]), 1):
        what, place = f"anchor {number}", item["Transform"]
        x, y, z = finite(place["Rotation"], 3, what)
        pose = rotation((0, 1, 0), y) @ rotation((1, 0, 0), x) @ rotation((0, 0, 1), z)
        pose[:3, 3], scale = finite(place["Translation"], 3, what), finite(place.get("Scale", (1, 1, 1)), 3, what)
        labels = item["SemanticClassifications"] or ["OTHER"]
        anchor = _Anchor("INVISIBLE_WALL_FACE" if "INVISIBLE_WALL_FACE" in labels else labels[0], _FROM_UNITY @ pose)
        if mesh := item.get("GlobalMesh"):
            yield replace(anchor, mesh=_triangles(np.array(mesh["Positions"]), np.array(mesh["Indices"], int)) * scale)
        elif solid := item.get("VolumeBounds"):
            yield replace(anchor, bounds=finite([solid["Min"], solid["Max"]], 6, what).reshape(2, 3) * scale)
        elif len(corners := item.get("PlaneBoundary2D") or ()) > 2:
            yield replace(anchor, plane=polygon(finite(corners, 2 * len(corners), what).reshape(-1, 2) * scale[:2]))
        elif plane := item.get("PlaneBounds"):
            yield replace(
                anchor, plane=shapely.box(*finite([plane["Min"], plane["Max"]], 4, what) * np.tile(scale[:2], 2))
            )


def _triangles(vertices: Any, corners: Ints) -> Floats:
    vertices = vertices.astype(float).reshape(-1, 3)
    check_size(triangles=corners.size // 3)
    check_corners(corners, len(vertices))
    return vertices[corners.reshape(-1, 3)]
