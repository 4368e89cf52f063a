"""glTF and GLB, through trimesh."""

import io
import json
import struct
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from roomgeo.disk import read_bytes, side_file
from roomgeo.errors import RoomgeoError
from roomgeo.importing.readers.model import Model, check_size, cut_short, joined
from roomgeo.text import decode

_UNREADABLE = {"EXT_meshopt_compression", "KHR_meshopt_compression", "KHR_mesh_quantization", "EXT_mesh_gpu_instancing"}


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
    """The default scene, without its textures."""
    import trimesh

    header = header_of(data)
    if packed := sorted(_UNREADABLE & {*header.get("extensionsRequired", ()), *header.get("extensionsUsed", ())}):
        raise RoomgeoError(
            f"it uses {packed[0]}. Export it without compression or instancing, from Blender for example."
        )
    check_size(points=max((accessor["count"] for accessor in header.get("accessors", ())), default=0))
    uris = [buffer["uri"] for buffer in header.get("buffers", ()) if not buffer.get("uri", "data:").startswith("data:")]
    sides = {uri: read_bytes(side_file(path.parent, unquote(uri))) for uri in uris}
    for buffer in header.get("buffers", ()):
        if buffer.get("uri") in sides and len(sides[buffer["uri"]]) < buffer["byteLength"]:
            raise cut_short(
                f'its side file "{buffer["uri"]}" is shorter than the {buffer["byteLength"]:,} bytes stated'
            )
    binary = data.startswith(b"glTF")
    scene = trimesh.load_scene(
        io.BytesIO(data if binary else json.dumps(header).encode()),
        "glb" if binary else "gltf",
        resolver=sides,
        skip_materials=True,
        process=False,
    )
    placed = [(scene.geometry[name], move) for move, name in map(scene.graph.get, scene.graph.nodes_geometry)]
    # trimesh only logs a part that it cannot unpack, and leaves zeros in its place.
    if "KHR_draco_mesh_compression" in header.get("extensionsUsed", ()) and not all(
        s.vertices.any() for s, _ in placed
    ):
        raise cut_short("a part that is compressed with Draco cannot be unpacked")
    parts = (
        (shape.vertices, getattr(shape, "faces", np.empty((0, 3), int)), move)
        for shape, move in placed
        if isinstance(shape, trimesh.Trimesh | trimesh.PointCloud)
    )
    return Model(*joined(parts), 1.0, "y")
