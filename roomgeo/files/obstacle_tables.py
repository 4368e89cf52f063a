"""The [[box]], [[wall]] and [[mesh]] tables of a room file."""

import re
from pathlib import Path

import numpy as np

from roomgeo.base.disk import read_bytes
from roomgeo.base.errors import RoomgeoError, located
from roomgeo.base.points import point_list
from roomgeo.base.units import METRES, turn, unit_name, up_name
from roomgeo.base.values import Floats, Ints, number, numbers
from roomgeo.files.part_records import material_from
from roomgeo.files.records import Record
from roomgeo.files.typed_toml import beside, checked, in_metres, repeated
from roomgeo.geometry.box import Box
from roomgeo.geometry.material import Material
from roomgeo.geometry.obstacles import Obstacle, mesh_of
from roomgeo.geometry.wall import Opening, Wall
from roomgeo.importing.readers.model import check_corners
from roomgeo.importing.readers.reading import read_model

OBSTACLE_KINDS = ("box", "wall", "mesh")
# The keys that move a mesh from where its vertices are; and all that it may have, wherever its shape comes from.
_PLACING_KEYS = ("center", "angle", "base")
_MESH_KEYS = ("name", "material", *_PLACING_KEYS)


def obstacle_order(text: str) -> list[str]:
    """The kind of each obstacle's table, in the order of the text. Parsed TOML keeps it only within each kind."""
    return [kind.lower() for kind in re.findall(r"(?im)^\s*\[\[\s*(box|wall|mesh)\s*\]\]", text)]


def read_obstacles(top: Record, order: list[str], path: Path, unit: str) -> list[Obstacle]:
    """The boxes, walls and meshes in the top table of the room file at `path`, in their `obstacle_order`."""
    # Inline tables have no headings to give an order. The obstacles then go kind by kind.
    kind_by_kind = [kind for kind in OBSTACLE_KINDS for _ in repeated(top, kind)]
    if sorted(order) != sorted(kind_by_kind):
        order = kind_by_kind

    waiting = {kind: iter(repeated(top, kind)) for kind in OBSTACLE_KINDS}
    obstacles: list[Obstacle] = []
    for index, kind in enumerate(order, 1):
        item = next(waiting[kind])
        place = f"obstacle {index}"
        if isinstance(item, dict) and item.get("name"):
            place += f' ("{item["name"]}")'
        with located(place):
            if kind == "box":
                obstacles.append(Box(**_fields(item, ("center", "size"), ("angle", "base", "name"), unit)))
            elif kind == "wall":
                obstacles.append(_wall(item, unit))
            else:
                obstacles.append(_mesh(item, path, unit))
    return obstacles


def read_material(value: Record | str | None) -> Material | None:
    """The material of a name, or of a table whose thickness is in metres already."""
    if isinstance(value, dict):
        value = checked(value, ("name",), ("thickness",))
    return material_from(value)


def _fields(value: object, required: tuple[str, ...], optional: tuple[str, ...], unit: str) -> Record:
    """The arguments for a box, a wall or an opening: its checked table, in metres and with its material."""
    table = in_metres(checked(value, required, (*optional, "material")), unit)
    table["material"] = read_material(table.get("material"))
    return table


def _wall(value: object, unit: str) -> Wall:
    """The wall of a [[wall]] table, with its doors and windows."""
    table = _fields(value, ("start", "end"), ("thickness", "height", "openings", "name"), unit)
    openings = []
    for index, item in enumerate(repeated(table, "openings"), 1):
        with located(f"opening {index}"):
            # Their lengths were converted with the wall's.
            openings.append(Opening(**_fields(item, ("at", "width"), ("height", "sill"), "m")))
    table["openings"] = openings
    return Wall(**table)


def _mesh(value: object, path: Path, unit: str) -> Obstacle:
    """The mesh of a [[mesh]] table, which names a file or lists its triangles."""
    table = checked(value, optional=("file", "units", "up", "vertices", "faces", *_MESH_KEYS))
    if "file" in table:
        table = in_metres(checked(table, ("file",), ("units", "up", *_MESH_KEYS)), unit)
        vertices, faces = _triangles_in_file(table, path, unit)
    else:
        table = in_metres(checked(table, ("vertices", "faces"), _MESH_KEYS), unit)
        vertices, faces = _listed_triangles(table)
    if any(key in table for key in _PLACING_KEYS):
        vertices = _placed(vertices, table)
    return mesh_of(vertices, faces, str(table.get("name", "")), read_material(table.get("material")))


def _triangles_in_file(table: Record, path: Path, unit: str) -> tuple[Floats, Ints]:
    """The vertices (n, 3), in metres with z up, and the faces (m, 3) of the file that a table names."""
    with located(table["file"]):
        file = beside(path, table["file"])
        model = read_model(read_bytes(file), file)
        if not len(model.faces):
            raise RoomgeoError("it holds points but no faces, so it blocks nothing. Give a mesh.")
    # What the table says counts first, then what the mesh's file says, and last the room file's own unit.
    scale = model.unit or METRES[unit]
    if "units" in table:
        scale = METRES[unit_name(table["units"])]
    up = up_name(table.get("up", model.up or "z"))
    return model.vertices @ turn(up).T * scale, model.faces


def _listed_triangles(table: Record) -> tuple[Floats, Ints]:
    """The vertices (n, 3) and the faces (m, 3) that a table lists."""
    vertices = point_list(table["vertices"], "vertices", (3,))
    corners = point_list(table["faces"], "faces", (3,))
    if not len(corners) or (corners % 1).any():
        raise RoomgeoError("faces must list triangles as three vertex numbers each, counting from 0.")
    faces = corners.astype(int)
    check_corners(faces, len(vertices))
    return vertices, faces


def _placed(vertices: Floats, table: Record) -> Floats:
    """The vertices, turned about their middle by the table's angle, and moved to its center and base."""
    low = vertices.min(axis=0)
    high = vertices.max(axis=0)
    middle = (low + high)[:2] / 2
    angle = np.radians(number(table.get("angle", 0), "angle"))
    center = numbers(table.get("center", middle), "center", ("x", "y"))
    # A mesh that is given a center stands on the floor, as a box does. Any other keeps its height.
    base = number(table.get("base", 0 if "center" in table else low[2]), "base")

    rotation = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    turned = (vertices[:, :2] - middle) @ rotation
    return np.column_stack([turned + center, vertices[:, 2] - low[2] + base])
