"""The arrays of a glTF file. Each is read when first asked for."""

import base64
import struct
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

import numpy as np

from roomgeo.base.disk import read_bytes, side_file
from roomgeo.base.values import Floats, Ints
from roomgeo.importing.readers import meshopt
from roomgeo.importing.readers.containers import check_unpacked
from roomgeo.importing.readers.model import cut_short

MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
DRACO = "KHR_draco_mesh_compression"
_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5124: "<i4", 5125: "<u4", 5126: "<f4", 5130: "<f8"}
_MOST_HELD = 20
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


class Buffers:
    """Accessors, over buffers that may be embedded, beside the file, or compressed."""

    def __init__(self, header: Any, data: bytes, folder: Path) -> None:
        self._header, self._data, self._folder = header, data, folder
        self._buffers: dict[str | None, memoryview] = {}
        self._views: dict[int, memoryview] = {}
        self._accessors: dict[int, Floats] = {}
        self._bytes = 0

    def item(self, kind: str, index: int) -> Any:
        """An entry of one of the header's lists."""
        if not 0 <= index < len(self._header.get(kind, ())):
            raise cut_short(f"it refers to {kind}[{index}], which it does not hold")
        return self._header[kind][index]

    def accessor(self, index: int) -> Floats:
        """Shape (count, width), with its sparse values put in, and scaled if it is normalized."""
        if index not in self._accessors:
            accessor = self.item("accessors", index)
            shape, kind = (accessor["count"], _WIDTHS[accessor["type"]]), accessor["componentType"]
            self._spend(4 * shape[0] * shape[1])
            values = self._array(accessor, kind, shape) if "bufferView" in accessor else np.zeros(shape)
            if sparse := accessor.get("sparse"):
                rows = self._array(sparse["indices"], sparse["indices"]["componentType"], (sparse["count"], 1))
                values[rows[:, 0].astype(int)] = self._array(sparse["values"], kind, (sparse["count"], shape[1]))
            self._accessors[index] = _normalized(values, accessor)
        return self._accessors[index]

    def draco(self, primitive: Any, wanted: tuple[str, ...]) -> tuple[dict[str, Floats], Ints]:
        """The attributes whose names begin so, and the triangles of a primitive that is compressed with Draco."""
        import DracoPy

        packed = primitive["extensions"][DRACO]
        data = bytes(self.view(packed["bufferView"]))
        try:
            mesh = DracoPy.decode(data)
        except Exception:  # its errors share no base class
            raise cut_short("a part that is compressed with Draco cannot be unpacked") from None
        by_id = {attribute["unique_id"]: attribute["data"] for attribute in mesh.attributes}
        attributes = {
            name: _normalized(np.array(by_id[key], float), self.item("accessors", primitive["attributes"][name]))
            for name, key in packed["attributes"].items()
            if name.startswith(wanted)
        }
        return attributes, np.array(getattr(mesh, "faces", ()), np.int64).reshape(-1, 3)

    def hold(self) -> None:
        """Read the small side files that no shape needed, since colours may be wanted after they have been moved."""
        for index, buffer in enumerate(self._header.get("buffers", ())[:_MOST_HELD]):
            with suppress(Exception):
                if buffer["byteLength"] < 10**7 and not buffer["uri"].startswith("data:"):
                    self._buffer(index)

    def _array(self, place: Any, kind: int, shape: tuple[int, int]) -> Floats:
        dtype, view, start = np.dtype(_TYPES[kind]), self.view(place["bufferView"]), place.get("byteOffset", 0)
        row = dtype.itemsize * shape[1]
        stride = self.item("bufferViews", place["bufferView"]).get("byteStride") or row
        if not shape[0]:
            return np.zeros(shape)
        if min(start, stride) < 0 or start + stride * (shape[0] - 1) + row > len(view):
            raise cut_short(f"buffer view {place['bufferView']} ends before the last of its {shape[0]:,} values")
        return np.ndarray(shape, dtype, view, start, (stride, dtype.itemsize)).astype(float)

    def view(self, index: int) -> memoryview:
        """The bytes of a buffer view, unpacked."""
        if index not in self._views:
            view = self.item("bufferViews", index)
            packed = next((view["extensions"][name] for name in MESHOPT if name in view.get("extensions", ())), None)
            if packed:
                self._spend(packed["count"] * packed["byteStride"])
            place = packed or view
            data = self._buffer(place["buffer"])[place.get("byteOffset", 0) :][: place["byteLength"]]
            if packed:
                layout = packed["count"], packed["byteStride"], packed["mode"], packed.get("filter", "NONE")
                data = memoryview(meshopt.unpacked(bytes(data), *layout))
            self._views[index] = data
        return self._views[index]

    def _buffer(self, index: int) -> memoryview:
        buffer = self.item("buffers", index)
        uri = buffer.get("uri")
        beside = uri is not None and not uri.startswith("data:")
        if uri not in self._buffers:
            if uri is None:
                self._buffers[uri] = _binary_chunk(self._data)
            elif beside:
                self._buffers[uri] = memoryview(read_bytes(side_file(self._folder, unquote(uri))))
                self._spend(len(self._buffers[uri]))
            else:
                kind, _, text = uri.partition(",")
                raw = unquote_to_bytes(text)
                self._buffers[uri] = memoryview(base64.b64decode(raw + b"==") if kind.endswith("base64") else raw)
        if beside and len(self._buffers[uri]) < buffer["byteLength"]:
            raise cut_short(f'its side file "{uri}" is shorter than the {buffer["byteLength"]:,} bytes stated')
        return self._buffers[uri]

    def _spend(self, size: int) -> None:
        self._bytes += max(size, 0)
        check_unpacked(self._bytes)


def _binary_chunk(data: bytes) -> memoryview:
    at = 12 if data.startswith(b"glTF") else len(data)
    while at + 8 <= len(data):
        size, kind = struct.unpack_from("<I4s", data, at)
        if kind == b"BIN\0":
            return memoryview(data)[at + 8 : at + 8 + size]
        at += 8 + size
    raise cut_short("one of its buffers has no data")


def _normalized(values: Floats, accessor: Any) -> Floats:
    dtype = np.dtype(_TYPES[accessor["componentType"]])
    if accessor.get("normalized") and dtype.kind != "f":
        return np.maximum(values / np.iinfo(dtype).max, -1)
    return values
