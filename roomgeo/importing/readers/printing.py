"""AMF and 3MF, the XML formats of 3D printing."""

import posixpath
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np

from roomgeo.base.text import wide_encoding
from roomgeo.base.units import METRES, known_unit
from roomgeo.base.values import Floats
from roomgeo.importing.readers.containers import opened_zip, parsed_xml, unzipped
from roomgeo.importing.readers.model import Model, check_size, cut_short, left_out, not_read
from roomgeo.importing.readers.scene import Node, Shape, compacted, flattened
from roomgeo.importing.readers.transforms import affine, rotation

# The 3MF extensions that are read, or that change no shape; and likewise the elements of an object and of its mesh.
_EXTENSIONS = re.compile(r"/(core|production|material|trianglesets)/")
_ELEMENTS = {"mesh", "components", "metadatagroup", "metadata", "alternatives", "vertices", "triangles", "trianglesets"}


def read_amf(data: bytes, _path: Path) -> Model:
    """Plain or zipped, with constellations."""
    root = parsed_xml(unzipped(data, ".amf"))
    # Some writers number constellations and objects alike; an instance then means the object.
    every = [*root.iterfind("constellation"), *root.iterfind("object")]
    items = {item.get("id"): item for item in every}

    def target(instance: Element) -> Element:
        if instance.get("objectid") not in items:
            raise cut_short(f"it places object {instance.get('objectid')}, which it does not hold")
        return items[instance.get("objectid")]

    def values(item: Element, path: str, names: tuple[str, ...]) -> Floats:
        rows = [[float(row.findtext(name, "nan")) for name in names] for row in item.iterfind(path)]
        return np.array(rows).reshape(-1, 3)

    def name(item: Element) -> str:
        entries = (entry for entry in item.iterfind("metadata") if entry.get("type", "").lower() == "name")
        return next(((entry.text or "").strip() for entry in entries), "")

    def node(item: Element) -> Node:
        if item is root:
            placed = {target(instance) for instance in root.iter("instance")}
            return Node(children=[top for top in every if top not in placed])
        if item.tag == "instance":
            move = affine(shift=[float(item.findtext(f"delta{axis}", "0")) for axis in "xyz"])
            for axis, direction in zip("zyx", np.eye(3)[::-1], strict=True):
                move = move @ rotation(direction, float(item.findtext(f"r{axis}", "0")))
            return Node(move=move, children=[target(item)])
        vertices, shapes = values(item, "mesh/vertices/vertex/coordinates", ("x", "y", "z")), []
        for volume in item.iterfind("mesh/volume"):
            faces = np.nan_to_num(values(volume, "triangle", ("v1", "v2", "v3")), nan=-1).astype(int)
            shapes.append(Shape(*compacted(vertices, faces), "" if name(item) else name(volume)))
        return Node(name(item), None, item.findall("instance"), shapes)

    check_size(triangles=sum(1 for _ in root.iter("triangle")))
    model = flattened(root, node)
    curved = any(next(root.iter(tag), None) is not None for tag in ("edge", "normal"))
    notes = ("Its curved triangles were read as flat.",) * curved
    return replace(model, unit=_unit(root), up="z", notes=notes + model.notes)


def read_3mf(data: bytes, _path: Path) -> Model:
    """The build items, with components that may lie in other parts of the package."""
    archive = opened_zip(data)
    members = {_part_name(name): name for name in archive.namelist()}

    @cache
    def document(name: str) -> tuple[Element, dict[str | None, Element]]:
        if name not in members:
            raise cut_short(f'it lacks its part "{name}"')
        text = archive.read(members[name])
        check_size(triangles=text.count(b"<triangle "), points=text.count(b"<vertex "))
        root = parsed_xml(text)
        head = text[:100_000].decode(wide_encoding(text) or "utf-8", "replace")
        spaces = dict(re.findall(r"xmlns:([\w.-]+)\s*=\s*[\"']([^\"']*)", head))
        for prefix in root.get("requiredextensions", "").split():
            if not _EXTENSIONS.search(space := spaces.get(prefix, prefix)):
                raise not_read(f"the required 3MF extension {space}", "Export it as plain meshes")
        return root, {item.get("id"): item for item in root.iterfind("resources/object")}

    def node(key: tuple[str, Element]) -> Node:
        name, item = key
        if item.tag == "model":
            return Node(children=[(name, child) for child in item.iterfind("build/item")])
        if item.tag == "object":
            children = [(name, child) for child in item.iterfind("components/component")]
            return Node(item.get("name", ""), None, children, _shapes(item))
        other = next((_part_name(value) for key, value in item.attrib.items() if key.endswith("}path")), name)
        part, objects = document(other)
        if item.get("objectid") not in objects:
            raise cut_short(f"it places object {item.get('objectid')}, which it does not hold")
        rows = np.array(item.get("transform", "").split() or np.eye(4, 3), float).reshape(4, 3)
        scale = (_unit(part) or 1) / (_unit(document(name)[0]) or 1) if "unit" in part.attrib else 1
        return Node(move=affine(scale * rows[:3].T, rows[3]), children=[(other, objects[item.get("objectid")])])

    links = parsed_xml(archive.read(members["/_rels/.rels"])) if "/_rels/.rels" in members else ()
    mains = [_part_name(link.attrib["Target"]) for link in links if link.get("Type", "").endswith("/3dmodel")]
    mains += sorted((name for name in members if name.endswith(".model")), key=lambda name: name.count("/"))
    if not mains:
        raise cut_short("it names no 3D model")
    root, objects = document(mains[0])
    model = flattened((mains[0], root), node)
    used = {item.get("objectid") for item in root.iter() if item.tag in ("item", "component")}
    notes = left_out(len(objects.keys() - used), "object", "not placed by the build")
    return replace(model, unit=_unit(root), up="z", notes=notes + model.notes)


def _shapes(item: Element) -> list[Shape]:
    if unknown := [child.tag for child in (*item, *item.iterfind("mesh/*")) if child.tag not in _ELEMENTS]:
        raise not_read(f'a <{unknown[0]}> in object "{item.get("name") or item.get("id")}"')
    vertices = [[float(vertex.attrib[axis]) for axis in "xyz"] for vertex in item.iterfind("mesh/vertices/vertex")]
    faces = [[int(face.attrib[v]) for v in ("v1", "v2", "v3")] for face in item.iterfind("mesh/triangles/triangle")]
    return [Shape(np.array(vertices).reshape(-1, 3), np.array(faces, int).reshape(-1, 3))] * bool(vertices or faces)


def _part_name(name: str) -> str:
    """The names in a package are URLs from its root, in any case."""
    return posixpath.normpath("/" + unquote(name).replace("\\", "/").lstrip("/")).lower()


def _unit(root: Element) -> float | None:
    name = root.get("unit", "mm")
    return 1e-6 if name == "micron" else METRES.get(known_unit(name) or "")
