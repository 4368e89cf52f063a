"""glTF 2 and GLB: the scene as it stands when no animation plays."""

import json
import re
import struct
from collections import Counter
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.text import decode
from roomgeo.base.values import Floats
from roomgeo.importing.readers.gltf_buffers import DRACO, MESHOPT, Buffers
from roomgeo.importing.readers.gltf_paint import Materials
from roomgeo.importing.readers.model import (
    Model,
    check_corners,
    check_depth,
    check_size,
    cut_short,
    fan,
    left_out,
    not_read,
    strip,
    without_surface,
)
from roomgeo.importing.readers.scene import NO_FACES, Node, Shape, flattened
from roomgeo.importing.readers.transforms import moved, posed

_INSTANCING, _VISIBILITY = "EXT_mesh_gpu_instancing", "KHR_node_visibility"
_READ = {DRACO, *MESHOPT, _INSTANCING, _VISIBILITY, "KHR_mesh_quantization"}
# Extensions that neither add a surface nor move one.
_NO_GEOMETRY = re.compile(
    r"[A-Z0-9]+_(materials?|textures?|techniques?|lights?|image|packing|xmp|audio|animation|interactivity|lod|blend"
    r"|physics|implicit_shapes|(mesh|instance)_features|structural_metadata|node_(select|hover)ability)(_|$)"
)
_POINTS, _TRIANGLES, _STRIP, _FAN = 0, 4, 5, 6


def header_of(data: bytes) -> Any:
    """The JSON part of either form."""
    if not data.startswith(b"glTF"):
        return json.loads(decode(data)[0])
    _, version, total, size = struct.unpack_from("<4sIII", data.ljust(16) if len(data) < 16 else data)
    if total > len(data):
        raise cut_short(f"it has {len(data):,} of its {total:,} bytes")
    if version != 2:
        raise RoomgeoError(f"it is glTF {version}. Export it as glTF 2.")
    return json.loads(decode(data[20 : 20 + size])[0])


def read_gltf(data: bytes, path: Path) -> Model:
    """The default scene."""
    header = header_of(data)
    if not (version := str(header.get("asset", {}).get("version", 2))).startswith("2"):
        raise RoomgeoError(f"it is glTF {version}. Export it as glTF 2.")
    if required := _unknown(header.get("extensionsRequired", ())):
        raise not_read(f"the required glTF extension {required}", "Export it without that, from Blender for example")
    check_size(parts=len(header.get("nodes", ())))
    scene = _Scene(header, Buffers(header, data, path.parent), path.parent)
    scene.check_counts()
    model = flattened(("scene", 0), scene.node)
    scene.buffers.hold()
    notes = left_out(max(len(header.get("scenes", ())) - 1, 0), "other scene", "since only the default one is read")
    notes += left_out(scene.hidden, "node", "hidden in the file") + without_surface(scene.lines, "line set")
    if optional := _unknown(header.get("extensionsUsed", ())):
        notes += (f"Ignored the glTF extension {optional}; any geometry that it adds is missing.",)
    return replace(model, unit=1.0, up="y", notes=notes + model.notes + scene.materials.files.notes())


def _unknown(extensions: list[str]) -> str:
    return ", ".join(name for name in extensions if name not in _READ and not _NO_GEOMETRY.match(name))


class _Scene:
    """The nodes and meshes of one file, and counts of what was passed over."""

    def __init__(self, header: Any, buffers: Buffers, folder: Path) -> None:
        self.header, self.buffers, self.item = header, buffers, buffers.item
        self.materials = Materials(header, buffers, folder)
        self.hidden = self.lines = 0
        self._meshes: dict[tuple[Any, ...], list[Shape]] = {}
        self._worlds: dict[int, Floats] = {}

    @cached_property
    def parents(self) -> dict[int, int]:
        nodes = self.header.get("nodes", ())
        return {child: index for index, node in enumerate(nodes) for child in node.get("children", ())}

    def check_counts(self) -> None:
        """Refuse by what the accessors announce, before a buffer is opened."""
        triangles, positions = 0, dict[int, int]()
        uses = Counter(node["mesh"] for node in self.header.get("nodes", ()) if "mesh" in node)
        check_size(parts=sum(n * len(self.item("meshes", mesh).get("primitives", ())) for mesh, n in uses.items()))
        for mesh, copies in uses.items():
            for primitive in self.item("meshes", mesh).get("primitives", ()):
                if (position := primitive.get("attributes", {}).get("POSITION")) is not None:
                    positions[position] = self.item("accessors", position)["count"]
                    corners = self.item("accessors", primitive.get("indices", position))["count"]
                    mode = primitive.get("mode", _TRIANGLES)
                    triangles += copies * (corners // 3 if mode == _TRIANGLES else (corners - 2) * (mode > _TRIANGLES))
        check_size(triangles=triangles, points=sum(positions.values()))

    def node(self, key: tuple[str, int]) -> Node:
        kind, index = key
        if kind == "scene":
            return Node(children=[("node", root) for root in self._roots()])
        node = self.item("nodes", index)
        extensions = node.get("extensions", {})
        if kind == "mesh":  # apart from its node, whose children are neither copied nor skinned with it
            copies = self._copies(extensions.get(_INSTANCING, {}).get("attributes", {}))
            return Node(self._name(node), copies, (), self._mesh(node), absolute=self._skinned(node))
        if not extensions.get(_VISIBILITY, {}).get("visible", True):
            self.hidden += 1
            return Node()
        children = [("mesh", index)] * ("mesh" in node) + [("node", child) for child in node.get("children", ())]
        return Node(str(node.get("name") or ""), _move(node) if children else None, children)

    def _roots(self) -> list[int]:
        if scenes := self.header.get("scenes"):
            first = next((index for index, scene in enumerate(scenes) if scene.get("nodes")), 0)
            return list(dict.fromkeys(self.item("scenes", self.header.get("scene", first)).get("nodes", ())))
        return [index for index in range(len(self.header.get("nodes", ()))) if index not in self.parents]

    def _name(self, node: Any) -> str:
        return str(node.get("name") or self.item("meshes", node["mesh"]).get("name") or "")

    def _skinned(self, node: Any) -> bool:
        primitives = self.item("meshes", node["mesh"]).get("primitives", ())
        return "skin" in node and all("JOINTS_0" in primitive.get("attributes", ()) for primitive in primitives)

    def _copies(self, attributes: dict[str, int]) -> Floats | None:
        if not attributes:
            return None
        check_size(parts=max(self.item("accessors", index)["count"] for index in attributes.values()))
        usual = {"TRANSLATION": (0, 0, 0), "ROTATION": (0, 0, 0, 1), "SCALE": (1, 1, 1)}
        return posed(*(self.buffers.accessor(attributes[key]) if key in attributes else usual[key] for key in usual))

    def _mesh(self, node: Any) -> list[Shape]:
        mesh = self.item("meshes", node["mesh"])
        weights, skin = node.get("weights", mesh.get("weights", ())), node["skin"] if self._skinned(node) else None
        if (key := (node["mesh"], skin, *weights)) not in self._meshes:
            joints = None if skin is None else self._joints(self.item("skins", skin))
            shapes = (self._primitive(primitive, weights, joints) for primitive in mesh.get("primitives", ()))
            self._meshes[key] = [shape for shape in shapes if shape]
        return self._meshes[key]

    def _primitive(self, primitive: Any, weights: list[float], joints: Floats | None) -> Shape | None:
        mode, accessors = primitive.get("mode", _TRIANGLES), primitive.get("attributes", {})
        if mode not in range(_FAN + 1):
            raise not_read(f"a primitive of mode {mode}")
        if "POSITION" not in accessors:
            return None
        if _POINTS < mode < _TRIANGLES:
            self.lines += 1
            return None
        packed = DRACO in primitive.get("extensions", ())
        unpacked, faces = self.buffers.draco(primitive, ("POSITION", "JOINTS_", "WEIGHTS_")) if packed else ({}, None)

        def attribute(name: str) -> Floats:
            return unpacked[name] if name in unpacked else self.buffers.accessor(accessors[name])

        vertices = attribute("POSITION")
        if faces is None and mode == _POINTS and "indices" not in primitive:
            faces = NO_FACES
        rows: Any = slice(None)
        if faces is None:
            indexed = "indices" in primitive
            corners = self.buffers.accessor(primitive["indices"])[:, 0] if indexed else np.arange(len(vertices))
            check_corners(corners := corners.astype(np.int64), len(vertices))
            if mode == _POINTS or len(corners) < len(vertices):  # primitives may share one long list
                rows, corners = np.unique(corners, return_inverse=True)
            if mode == _TRIANGLES:
                faces = corners[: len(corners) // 3 * 3].reshape(-1, 3)
            else:
                faces = NO_FACES if mode == _POINTS else strip(corners) if mode == _STRIP else fan(corners)
        vertices = vertices[rows]
        for weight, target in zip(weights, primitive.get("targets", ()), strict=False):
            if weight and "POSITION" in target:
                vertices = vertices + weight * self.buffers.accessor(target["POSITION"])[rows]
        if joints is not None:
            sets = [name.removeprefix("JOINTS") for name in accessors if name.startswith("JOINTS_")]
            bones, shares = (np.hstack([attribute(a + b)[rows] for b in sets]).T for a in ("JOINTS", "WEIGHTS"))
            shares = shares / np.where(shares.any(axis=0), shares.sum(axis=0), 1)
            pulls = zip(bones.astype(int), shares, strict=True)
            vertices = np.sum([share[:, None] * moved(vertices, joints[bone]) for bone, share in pulls], axis=0)
        paint = partial(self.materials.coats, primitive, vertices, faces, rows)
        return Shape(vertices, faces, paint=paint) if len(faces) or mode == _POINTS else None

    def _joints(self, skin: Any) -> Floats:
        """The transform that each joint gives to the vertices bound to it."""
        worlds = np.array([self._world(joint) for joint in skin["joints"]])
        if "inverseBindMatrices" not in skin:
            return worlds
        binds = self.buffers.accessor(skin["inverseBindMatrices"])[: len(worlds)]
        return worlds @ binds.reshape(-1, 4, 4).transpose(0, 2, 1)

    def _world(self, index: int) -> Floats:
        chain = [index]
        while chain[-1] not in self._worlds and chain[-1] in self.parents:
            chain.append(self.parents[chain[-1]])
            check_depth(len(chain))
        world = self._worlds[chain.pop()] if chain[-1] in self._worlds else np.eye(4)
        for link in reversed(chain):
            move = _move(self.item("nodes", link))
            world = self._worlds[link] = world if move is None else world @ move
        return world


def _move(node: Any) -> Floats | None:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    if node.keys().isdisjoint(("translation", "rotation", "scale")):
        return None
    return posed(node.get("translation", (0, 0, 0)), node.get("rotation", (0, 0, 0, 1)), node.get("scale", (1, 1, 1)))
