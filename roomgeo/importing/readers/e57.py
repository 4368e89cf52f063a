"""E57 point clouds (ASTM E2807), through pye57."""

import struct
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.text import decode
from roomgeo.base.values import Floats
from roomgeo.importing.readers.containers import parsed_xml
from roomgeo.importing.readers.model import Model, check_size, cut_short, missing_extra, not_read
from roomgeo.importing.readers.tables import joined_scans
from roomgeo.importing.readers.transforms import moved, posed

# A page ends with a checksum of 4 bytes.
_PAGE, _CONTENT = 1024, 1020
_CHUNK = 500_000
_COLOURS = ("colorRed", "colorGreen", "colorBlue")
_SYSTEMS = {"cartesian": ("X", "Y", "Z"), "spherical": ("Range", "Azimuth", "Elevation")}


def read_e57(data: bytes, _path: Path, coloured: bool = False) -> Model:
    """The valid points of every scan, moved by its pose. E57 is in metres."""
    scans = _description(data).findall("data3D/*")
    total = sum(int(points.get("recordCount", 0)) for scan in scans for points in scan.iterfind("points"))
    check_size(points=total, parts=len(scans))
    try:
        from pye57 import libe57
    except ImportError:
        raise missing_extra("E57", "e57") from None
    coloured &= any(scan.find("points/prototype/colorRed") is not None for scan in scans)
    chunks, read = [np.empty((0, 6 if coloured else 3))], 0
    with tempfile.TemporaryDirectory() as folder:  # the library needs a plain path
        (copy := Path(folder, "scans.e57")).write_bytes(data)
        file = libe57.ImageFile(str(copy), "r")
        try:
            for index, scan in enumerate(scans):
                pose = _pose(scan)
                for count, points in _points(libe57, file, index, scan, coloured):
                    progress.report("Reading the scans", (read := read + count) / total)
                    chunks.append(moved(points, pose))
        finally:
            file.close()
    if read < total:
        raise cut_short(f"it has {read:,} of its {total:,} points")
    notes = joined_scans(len(scans))
    if len(scans) > 1 and all(scan.find("pose") is None for scan in scans):
        notes = (f"Its {len(scans):,} scans have no poses, and were taken to be registered to one another already.",)
    return Model(np.concatenate(chunks), unit=1.0, up="z", notes=notes)


def _description(data: bytes) -> Element:
    """The XML section. It is checked here because the library's parser would fetch a DTD or a schema."""
    if len(data) < 48 or not data.startswith(b"ASTM-E57"):
        raise cut_short("it has no E57 header")
    length, start, size, page = struct.unpack_from("<4Q", data, 16)
    if length > len(data):
        raise cut_short(f"it has {len(data):,} of its {length:,} bytes")
    if page != _PAGE or start % _PAGE >= _CONTENT or start + size > len(data):
        raise cut_short("its header does not lead to its description")
    first = start - start % _PAGE
    pages = range(first, first + (size // _CONTENT + 2) * _PAGE, _PAGE)
    xml = b"".join(data[at : at + _CONTENT] for at in pages)[start - first :][:size]
    root = parsed_xml(xml)
    if "<!DOCTYPE" in decode(xml)[0] or any(
        key.endswith("chemaLocation") for item in root.iter() for key in item.attrib
    ):
        raise RoomgeoError("its XML refers to a DTD or a schema, which is never fetched. Export it again without that.")
    return root


def _pose(scan: Element) -> Floats:
    def values(part: str, names: str) -> list[float]:
        return [float(scan.findtext(f"pose/{part}/{name}", "").strip() or 0) for name in names]

    return posed(values("translation", "xyz"), values("rotation", "xyzw"))


def _points(libe57: Any, file: Any, index: int, scan: Element, coloured: bool) -> Iterator[tuple[int, Floats]]:
    """Chunk by chunk: how many records were read, and the points among them in the scanner's own frame."""
    node = file.root()["data3D"][index]["points"]
    if not node.childCount():
        return
    fields = {field.tag for field in scan.iterfind("points/prototype/*")}
    system = next((name for name, axes in _SYSTEMS.items() if all(name + axis in fields for axis in axes)), None)
    if system is None:
        raise not_read(f"no coordinates for scan {index + 1}, only other fields", "Export it again")
    names = [*(system + axis for axis in _SYSTEMS[system]), *_COLOURS * coloured, system + "InvalidState"]
    columns, buffers = np.zeros((len(names), min(_CHUNK, node.childCount()))), libe57.VectorSourceDestBuffer()
    for name, column in zip(names, columns, strict=True):
        if name in fields:
            buffers.append(libe57.SourceDestBuffer(file, name, column, len(column), True, True))
    reader = node.reader(buffers)
    try:
        while count := reader.read():
            points = columns[:-1, :count][:, columns[-1, :count] == 0].T
            if system == "spherical":
                distance, azimuth, elevation = points[:, :3].T
                level = distance * np.cos(elevation)
                points[:, :3] = np.column_stack(
                    [level * np.cos(azimuth), level * np.sin(azimuth), distance * np.sin(elevation)]
                )
            yield count, points[points[:, :3].any(axis=1)]  # some scanners put beams with no return at the origin
    finally:
        reader.close()
