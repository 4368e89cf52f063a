"""COLLADA (.dae), in double precision and with its polygons kept whole."""

from collections.abc import Iterator
from functools import cache
from itertools import count
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from roomgeo.errors import RoomgeoError
from roomgeo.importing.readers.containers import parsed_xml
from roomgeo.importing.readers.model import Model, check_size, ears, joined, triangulated
from roomgeo.values import Floats, Ints

_SURFACES = ("triangles", "polylist", "polygons", "trifans", "tristrips")


def read_dae(data: bytes, _path: Path) -> Model:
    """The visual scene. Textures and other documents are never opened."""
    root, visits = parsed_xml(data), count()
    by_id = {(item.tag, f"#{item.get('id')}"): item for item in root.iter() if "id" in item.attrib}

    def find(tag: str, url: str) -> Element:
        if (tag, url) not in by_id:
            raise RoomgeoError(f'it refers to the {tag} "{url}", which it does not hold. Export it as one file.')
        return by_id[tag, url]

    @cache
    def meshes(geometry: Element) -> list[tuple[Floats, Ints]]:
        position = geometry.find("mesh/vertices/input[@semantic='POSITION']")
        if position is None:
            return []
        source = find("source", position.attrib["source"])
        accessor = source.find("technique_common/accessor")
        stride = 3 if accessor is None else int(accessor.get("stride", 3))
        vertices = _numbers(source.find("float_array")).reshape(-1, stride)[:, :3]
        faces = [_faces(surface, vertices) for surface in geometry.iterfind("mesh/*") if surface.tag in _SURFACES]
        return [(vertices, np.concatenate(faces))] if faces else []

    def parts(node: Element, transform: Floats) -> Iterator[tuple[Floats, Ints, Floats]]:
        check_size(parts=next(visits))
        for child in node:
            transform = transform @ _move(child)
        for child in node:
            if child.tag == "instance_geometry":
                yield from ((*mesh, transform) for mesh in meshes(find("geometry", child.attrib["url"])))
            elif child.tag in ("node", "instance_node"):
                yield from parts(child if child.tag == "node" else find("node", child.attrib["url"]), transform)

    chosen, unit = root.find("scene/instance_visual_scene"), root.find("asset/unit")
    scenes = list(root.iter("visual_scene"))[:1] if chosen is None else [find("visual_scene", chosen.attrib["url"])]
    up = root.findtext("asset/up_axis", "Y").strip()[:1].lower()
    built = joined(part for scene in scenes for part in parts(scene, np.eye(4)))
    return Model(*built, 1.0 if unit is None else float(unit.get("meter", "1").replace(",", ".")), up)


def _numbers(element: Element | None) -> Floats:
    return np.array(((element is not None and element.text) or "").replace(",", ".").split(), float)


def _move(element: Element) -> Floats:
    """The transform that an element of a node stands for."""
    move = np.eye(4)
    if element.tag == "matrix":
        move = _numbers(element).reshape(4, 4)
    elif element.tag == "translate":
        move[:3, 3] = _numbers(element)
    elif element.tag == "scale":
        move[:3, :3] = np.diag(_numbers(element))
    elif element.tag == "rotate" and (size := np.linalg.norm((values := _numbers(element))[:3])):
        move[:3, :3] = Rotation.from_rotvec(values[:3] / size * values[3], degrees=True).as_matrix()
    return move


def _faces(surface: Element, vertices: Floats) -> Ints:
    offsets = {item.get("semantic"): int(item.get("offset", 0)) for item in surface.iterfind("input")}
    stride = 1 + max(int(item.get("offset", 0)) for item in surface.iterfind("input"))

    def corners(element: Element) -> Ints:
        return _numbers(element).astype(np.int64)[offsets["VERTEX"] :: stride]

    lists = [corners(item) for item in surface.iterfind("p")]
    flat = np.concatenate([np.empty(0, np.int64), *lists])
    if surface.tag == "triangles":
        return flat.reshape(-1, 3)
    if surface.tag == "polylist":
        return triangulated(vertices, _numbers(surface.find("vcount")).astype(np.int64), flat)
    if surface.tag != "polygons":
        fan = surface.tag == "trifans"
        rows = [(run[0 if fan else i], run[i + 1], run[i + 2]) for run in lists for i in range(len(run) - 2)]
        return np.array(rows, np.int64).reshape(-1, 3)
    faces = [triangulated(vertices, np.array([len(run) for run in lists]), flat)]
    for holed in surface.iterfind("ph"):
        rings = [corners(ring) for ring in holed]
        outer, every = vertices[rings[0]] - vertices[rings[0][0]], np.concatenate(rings)
        normal = np.cross(outer[:-1], outer[1:]).sum(axis=0)
        faces.append(every[ears(vertices[every], normal, np.cumsum([len(ring) for ring in rings]).tolist())])
    return np.concatenate(faces)
