"""COLLADA (.dae), in double precision and with its polygons kept whole."""

from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, Ints
from roomgeo.importing.readers.collada_surfaces import SURFACES, Materials, faces_of, numbers
from roomgeo.importing.readers.containers import opened_zip, parsed_xml, unzipped
from roomgeo.importing.readers.model import (
    Model,
    check_depth,
    check_size,
    cut_short,
    left_out,
    not_read,
    without_surface,
)
from roomgeo.importing.readers.paint import Textures
from roomgeo.importing.readers.scene import NO_FACES, Node, Shape, flattened
from roomgeo.importing.readers.transforms import affine, looking, moved, rotation

_MOVES = ("matrix", "translate", "scale", "rotate", "lookat", "skew")
# Right, up and towards the viewer, for each up axis.
_AXES = {
    "x": [(0, -1, 0), (1, 0, 0), (0, 0, 1)],
    "y": [(1, 0, 0), (0, 1, 0), (0, 0, 1)],
    "z": [(1, 0, 0), (0, 0, 1), (0, -1, 0)],
}


def read_dae(data: bytes, path: Path) -> Model:
    """The visual scene, plain or zipped. Other documents are never opened."""
    files = Textures(path.parent, opened_zip(data) if data.startswith(b"PK") else None)
    data = unzipped(data, ".dae")
    check_size(parts=max(map(data.count, (b"<node", b"<instance_geometry"))))
    document = _Document(root := parsed_xml(data), files)
    chosen, scenes = root.find("scene/instance_visual_scene"), list(root.iter("visual_scene"))
    if not scenes:
        raise RoomgeoError("it has no visual scene, so nothing in it is placed. Export the whole scene.")
    model = flattened(
        scenes[0] if chosen is None else document.find(chosen.attrib["url"], "visual_scene"), document.node
    )
    notes = left_out(len(scenes) - 1, "other scene", "since only the default one is read")
    notes += without_surface(document.lines, "line set")
    return replace(model, unit=document.unit, up=document.up, notes=notes + model.notes + files.notes())


class _Document:
    """Everything that it gives is in the unit and the axes of the root, whatever those of the element."""

    def __init__(self, root: Element, files: Textures) -> None:
        self.root, self.lines = root, 0
        self.unit, self.up = _asset(root, 1.0, "y")
        self._by_id = {(item.tag, item.get("id")): item for item in root.iter() if "id" in item.attrib}
        self._parents = {child: parent for parent in root.iter() for child in parent}
        self._mixed = any(item is not root.find("asset") for item in root.iter("asset"))
        self._meshes: dict[Element, tuple[Floats, Ints]] = {}
        self._materials = Materials(root, files, self.find, self.values)

    def find(self, url: str, *tags: str) -> Element:
        for key in ((tag, name.removeprefix("#")) for name in (url, unquote(url)) for tag in tags):
            if key in self._by_id:
                return self._by_id[key]
        raise RoomgeoError(f'it refers to the {tags[0]} "{url}", which it does not hold. Export it as one file.')

    def node(self, item: Element) -> Node:
        if item.tag in ("instance_geometry", "instance_controller"):
            source = self.find(item.attrib["url"], item.tag.removeprefix("instance_"))
            vertices, faces = self._mesh(source)
            if not len(faces):
                return Node()
            skin = source.find("skin")
            vertices = vertices if skin is None else self._posed(vertices, skin, item)
            paint = partial(self._materials.coats, source, item, vertices) if source.tag == "geometry" else None
            return Node(shapes=[Shape(vertices, faces, paint=paint)])
        children = [
            self.find(child.attrib["url"], "node") if child.tag == "instance_node" else child
            for child in item
            if child.tag in ("node", "instance_node", "instance_geometry", "instance_controller")
        ]
        name = item.get("name") or item.get("id", "") if item.tag == "node" else ""
        return Node(name, self._move(item), children)

    def _ancestry(self, item: Element) -> list[Element]:
        """From the root down to the item."""
        chain = [item]
        while chain[-1] in self._parents:
            chain.append(self._parents[chain[-1]])
            check_depth(len(chain))
        return chain[::-1]

    def _frame(self, item: Element) -> Floats:
        """From the item's unit and axes to the root's."""
        unit, up = self.unit, self.up
        for owner in self._ancestry(item):
            unit, up = _asset(owner, unit, up)
        return affine(np.transpose(_AXES[self.up]) @ _AXES[up] * unit / self.unit)

    def _converted(self, move: Floats, item: Element) -> Floats:
        return (frame := self._frame(item)) @ move @ np.linalg.inv(frame) if self._mixed else move

    def _move(self, node: Element) -> Floats | None:
        steps = [_step(child) for child in node if child.tag in _MOVES]
        return self._converted(reduce(np.matmul, steps), node) if steps else None

    def _world(self, item: Element) -> Floats:
        return reduce(
            np.matmul, (move for move in map(self._move, self._ancestry(item)) if move is not None), np.eye(4)
        )

    def _source(self, owner: Element, path: str, semantic: str) -> Element:
        if (found := owner.find(f"{path}/input[@semantic='{semantic}']")) is None:
            raise cut_short(f"a {owner.tag} has no {semantic} input")
        return self.find(found.attrib["source"], "source")

    def values(self, source: Element, width: int) -> Floats:
        """The rows that the source's accessor picks from its array."""
        if (accessor := source.find("technique_common/accessor")) is None:
            return numbers(source.find("float_array")).reshape(-1, width)
        array = source.find("float_array")
        if array is None or ("float_array", accessor.get("source", "")[1:]) in self._by_id:
            array = self.find(accessor.attrib["source"], "float_array", "int_array")
        check_size(points=int(accessor.get("count", 0)))
        values, stride = numbers(array)[int(accessor.get("offset", 0)) :], int(accessor.get("stride", width))
        # A param with no name is skipped.
        columns = [index for index, param in enumerate(accessor.iterfind("param")) if param.get("name")][:width]
        columns = columns if len(columns) == width else list(range(width))
        if stride <= columns[-1]:
            raise cut_short(f'the source "{source.get("id")}" has fewer than {width} numbers in a row')
        return values[np.arange(0, len(values) - columns[-1], stride)[:, None] + columns]

    def _mesh(self, item: Element, depth: int = 0) -> tuple[Floats, Ints]:
        """A geometry, or what a controller makes of one before its joints move."""
        if item not in self._meshes:
            check_depth(10 * depth)
            self._meshes[item] = self._geometry(item) if item.tag == "geometry" else self._controlled(item, depth + 1)
        return self._meshes[item]

    def _geometry(self, item: Element) -> tuple[Floats, Ints]:
        for tag, what in (("brep", "boundary representation"), ("convex_mesh", "convex hull")):
            if item.find(tag) is not None:
                raise not_read(f'the {what} ({tag}) "{item.get("name") or item.get("id")}"')
        self.lines += sum(len(item.findall(path)) for path in ("spline", "mesh/lines", "mesh/linestrips"))
        if item.find("mesh/vertices") is None:
            return np.empty((0, 3)), NO_FACES
        surfaces = [surface for surface in item.iterfind("mesh/*") if surface.tag in SURFACES]
        check_size(triangles=sum(int(surface.get("count", 0)) for surface in surfaces))
        vertices = self.values(self._source(item, "mesh/vertices", "POSITION"), 3)
        faces = np.concatenate([NO_FACES, *(faces_of(surface, vertices) for surface in surfaces)])
        return moved(vertices, self._frame(item)) if self._mixed else vertices, faces

    def _controlled(self, item: Element, depth: int) -> tuple[Floats, Ints]:
        control = next(child for child in item if child.tag in ("skin", "morph"))
        vertices, faces = self._mesh(self.find(control.attrib["source"], "geometry", "controller"), depth)
        if control.tag == "skin":
            bind = numbers(control.find("bind_shape_matrix"))
            return moved(vertices, self._converted(bind.reshape(4, 4), item)) if bind.size else vertices, faces
        weights = self.values(self._source(control, "targets", "MORPH_WEIGHT"), 1)[:, 0]
        vertices = vertices * (1 if control.get("method") == "RELATIVE" else 1 - weights.sum())
        for name, weight in zip(_names(self._source(control, "targets", "MORPH_TARGET")), weights, strict=True):
            if weight:
                vertices = vertices + weight * self._mesh(self.find(name, "geometry"), depth)[0]
        return vertices, faces

    def _posed(self, vertices: Floats, skin: Element, instance: Element) -> Floats:
        """Where the joints take the vertices, as seen from the node that holds the instance."""
        if not (names := _names(self._source(skin, "joints", "JOINT"))):
            return vertices
        tops = [self.find((top.text or "").strip(), "node") for top in instance.iterfind("skeleton")]
        nodes = [node for top in (*tops, self.root) for node in top.iter("node")][::-1]
        known = {node.get(key): node for key in ("name", "id", "sid") for node in nodes}
        if missing := [name for name in names if name not in known]:
            raise cut_short(f'a skin is bound to the joint "{missing[0]}", which it does not hold')
        worlds = np.linalg.inv(self._world(instance)) @ [self._world(known[name]) for name in names]
        binds = self.values(self._source(skin, "joints", "INV_BIND_MATRIX"), 16).reshape(-1, 4, 4)
        # Joint -1 is the bind shape itself.
        joints = np.concatenate([worlds @ self._converted(binds[: len(names)], skin), np.eye(4)[None]])
        offsets = {item.get("semantic"): int(item.get("offset", 0)) for item in skin.iterfind("vertex_weights/input")}
        pairs = numbers(skin.find("vertex_weights/v")).astype(int).reshape(-1, max(offsets.values()) + 1)
        counts = numbers(skin.find("vertex_weights/vcount")).astype(int)
        rows = np.repeat(np.arange(len(counts)), counts)
        shares = self.values(self._source(skin, "vertex_weights", "WEIGHT"), 1)[pairs[:, offsets["WEIGHT"]]]
        pulled, total = np.zeros_like(vertices), np.bincount(rows, shares[:, 0], len(vertices))[:, None]
        np.add.at(pulled, rows, shares * moved(vertices[rows], joints[pairs[:, offsets["JOINT"]]]))
        return np.where(total, pulled / total, vertices)


def _asset(item: Element, unit: float, up: str) -> tuple[float, str]:
    """The unit and the up axis that an element states, or else those given."""
    stated, axis = item.find("asset/unit"), item.findtext("asset/up_axis", "").strip()[:1].lower()
    return unit if stated is None else float(stated.get("meter", "1").replace(",", ".")), axis if axis in _AXES else up


def _names(source: Element) -> list[str]:
    return [name for array in source if array.tag.endswith("_array") for name in (array.text or "").split()]


def _step(element: Element) -> Floats:
    """The transform that an element of a node stands for."""
    values = numbers(element)
    match element.tag:
        case "matrix":
            return values.reshape(4, 4)
        case "translate":
            return affine(shift=values)
        case "scale":
            return affine(np.diag(values))
        case "rotate":
            return rotation(values[:3], values[3])
        case "lookat":
            return looking(values[:3], values[:3] - values[3:6], values[6:])
    # A skew, as in RenderMan: points slide along the second axis, by as much as turns the first through the angle.
    turned, along = (axis / np.linalg.norm(axis) for axis in (values[1:4], values[4:]))
    across = turned - (turned @ along) * along
    before = np.arctan2(turned @ along, np.linalg.norm(across))
    slide = np.tan(before + np.radians(values[0])) - np.tan(before)
    return affine(np.eye(3) + slide * np.outer(along, across / np.linalg.norm(across)) if values[0] else None)
