"""LAS and LAZ point clouds, through laspy."""

import io
import re
import struct
from pathlib import Path
from typing import Any

import numpy as np

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats
from roomgeo.importing.readers.containers import check_unpacked
from roomgeo.importing.readers.model import Model, check_size, cut_short, left_out, missing_extra

_NOISE, _COLOURS = (7, 18), ("red", "green", "blue")
# GeoTIFF's keys, and the EPSG codes of the units that they may name.
_MODEL_KEY, _UNIT_KEY, _HEIGHT_UNIT_KEY = 1024, 3076, 4099
_UNITS = {9001: 1.0, 9002: 0.3048, 9003: 1200 / 3937}
_CHUNK_BYTES = 30_000_000


def read_las(data: bytes, _path: Path, coloured: bool = False) -> Model:
    """The points that are neither withheld nor classed as noise."""
    count, size = _checked(data)
    try:
        import laspy
        import lazrs  # noqa: F401
    except ImportError:
        raise missing_extra("LAS and LAZ", "las") from None
    chunks, read = [], 0
    try:
        with laspy.open(io.BytesIO(data), laz_backend=laspy.LazBackend.Lazrs) as file:
            records = [*file.header.vlrs, *(file.header.evlrs or ())]
            coloured &= "red" in file.header.point_format.dimension_names
            for points in file.chunk_iterator(_CHUNK_BYTES // size):
                progress.report("Reading the points", (read := read + len(points)) / count)
                kept = ~(np.asarray(points.withheld, bool) | np.isin(np.asarray(points.classification), _NOISE))
                chunks.append(np.column_stack([points[name] for name in ("x", "y", "z", *_COLOURS * coloured)])[kept])
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # how lazrs fails on some damage; it is no Exception
            raise
        raise cut_short("its compressed points cannot be unpacked") from None
    if read < count:
        raise cut_short(f"it has {read:,} of its {count:,} points")
    vertices = np.concatenate(chunks or [np.empty((0, 3))])
    unit, height_unit, projected = _system(records)
    if not projected and len(vertices):
        _refuse_unprojected(vertices)
    if unit and height_unit:
        vertices[:, 2] *= height_unit / unit
    notes = left_out(count - len(vertices), "point", "marked as noise or withheld")
    return Model(vertices, unit=unit, up="z", notes=notes)


def _checked(data: bytes) -> tuple[int, int]:
    """The number of points and the bytes of each, once the header's counts are known to fit the file."""
    if len(data) < 227 or not data.startswith(b"LASF"):
        raise cut_short("it has no LAS header")
    start, records, form, size, count = struct.unpack_from("<IIBHI", data, 96)
    extended = 0
    if data[25] >= 4 and len(data) >= 255:
        extended, large = struct.unpack_from("<IQ", data, 243)
        count = large or count
    check_size(points=count)
    check_unpacked(count * size)
    if size < 20 or start > len(data) or 54 * records > start or 60 * extended > len(data):
        raise cut_short("its header announces more than it holds")
    if not form & 128 and start + count * size > len(data):
        raise cut_short(f"it has {(len(data) - start) // size:,} of its {count:,} points")
    if form & 128:
        _check_chunks(data, start)
    return count, size


def _check_chunks(data: bytes, start: int) -> None:
    """A false count in the table of chunks would have lazrs end the process, for want of memory."""
    table = int.from_bytes(data[start : start + 8], "little", signed=True)
    if table <= start:  # a writer that could not go back put its place at the end
        table = int.from_bytes(data[-8:], "little", signed=True)
    if table > 0 and 20 * int.from_bytes(data[table + 4 : table + 8], "little") > len(data):
        raise cut_short("its table of chunks announces more than it holds")


def _system(records: list[Any]) -> tuple[float | None, float | None, bool]:
    """Metres per unit across and up where they are stated, and whether x and y are said to be those of a map."""
    for record in records:
        if record.record_id == 2112 and (text := getattr(record, "string", "").strip()):
            across, *up = re.split(r"\bVERT_?(?:CS|CRS)\s*\[", text)
            if not re.search(r"\b(PROJCS|PROJCRS|LOCAL_CS|ENGCRS)\s*\[", across):
                return None, None, False
            return _last_unit(across), _last_unit(up[0]) if up else None, True
    keys = {key.id: key.value_offset for record in records for key in getattr(record, "geo_keys", ())}
    if keys.get(_MODEL_KEY, 1) in (2, 3):
        return None, None, False
    return _UNITS.get(keys.get(_UNIT_KEY, 0)), _UNITS.get(keys.get(_HEIGHT_UNIT_KEY, 0)), True


def _last_unit(text: str) -> float | None:
    """In well-known text, the unit of the axes follows those of the datum and the projection."""
    units = re.findall(r"\b(?:LENGTH)?UNIT\s*\[\s*\"([^\"]*)\"\s*,\s*([\d.eE+-]+)", text)
    return float(units[-1][1]) or None if units and "degree" not in units[-1][0].lower() else None


def _refuse_unprojected(vertices: Floats) -> None:
    """Some writers name such a system over local coordinates, so the numbers must bear it out."""
    degrees = np.ptp(vertices[:, :2], axis=0).max() < 0.1 and np.abs(vertices[0, :2]).max() <= 360
    if degrees or 6.3e6 < np.linalg.norm(vertices[0, :3]) < 6.4e6:
        what = "degrees of longitude and latitude" if degrees else "measured from the centre of the Earth"
        raise RoomgeoError(
            f"its coordinates are {what}. Reproject it to a map grid such as UTM, with PDAL for example."
        )
