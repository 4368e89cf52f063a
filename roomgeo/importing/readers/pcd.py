"""The Point Cloud Library's PCD: text, binary, or compressed with LZF."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.errors import RoomgeoError
from roomgeo.compute.kernels import kernel
from roomgeo.importing.readers.containers import check_unpacked
from roomgeo.importing.readers.model import Model, check_size, cut_short, not_read

# LZF makes at most this many bytes of one.
_BEST_RATIO = 88


def read_pcd(data: bytes, _path: Path, coloured: bool = False) -> Model:
    """The points as they are stored: the viewpoint only says where the sensor stood."""
    if not (end := re.search(rb"^DATA\s+(\w+)[ \t]*\r?\n", data[:10_000], re.MULTILINE)):
        raise cut_short("its header never ends")
    lines = [line.split() for line in data[: end.start()].decode("utf-8-sig", "replace").splitlines()]
    header = {words[0]: words[1:] for words in lines if words}
    count = int(header["POINTS"][0]) if "POINTS" in header else int(header["WIDTH"][0]) * int(header["HEIGHT"][0])
    check_size(points=count)
    names = [name.lower() for name in header.get("FIELDS") or header["COLUMNS"]]
    if not {"x", "y", "z"} <= set(names):
        raise RoomgeoError("its points have no x, y and z. Export it as a plain point cloud.")
    defaults = {"TYPE": "F", "SIZE": "4", "COUNT": "1"}
    layout = zip(*(header.get(key, [usual] * len(names)) for key, usual in defaults.items()), strict=True)
    record = np.dtype([("", f"<{kind.lower()}{size}", (int(width),)) for kind, size, width in layout])
    check_unpacked(count * record.itemsize)
    if count <= 0:
        return Model(np.empty((0, 3)))
    if not (fields := _fields(memoryview(data)[end.end() :], end[1].decode().lower(), record, count)):
        raise cut_short(f"it ends before the last of its {count:,} points")
    columns = {name: field[:, 0] for name, field in zip(names, fields, strict=True) if field.size}
    wanted = [columns[axis] for axis in "xyz"]
    if coloured and (name := next((name for name in ("rgb", "rgba") if name in columns), "")):
        # Four bytes, often passed off as a float. In text, PCL writes those as the whole number that they make.
        packed = columns[name]
        whole = packed.dtype.kind != "f" or (
            packed.itemsize == 8 and (packed % 1 == 0).all() and 1 <= packed.max() < 2**32
        )
        bits = packed.astype(np.int64) if whole else packed.astype(np.float32).view(np.uint32)
        wanted += [bits >> shift & 255 for shift in (16, 8, 0)]
    return Model(np.stack(wanted, axis=1, dtype=float))


def _fields(body: memoryview, form: str, record: np.dtype[Any], count: int) -> list[NDArray[Any]]:
    """Each field as (count, width); none if the body is short."""
    kinds, size = [record[name] for name in record.names or ()], count * record.itemsize
    if form == "binary":
        return [np.frombuffer(body, record, count)[name] for name in record.names or ()] if len(body) >= size else []
    if form == "ascii":
        ends = np.cumsum([kind.shape[0] for kind in kinds])
        text = bytes(body).strip()
        if text.count(b"\n") + 1 < count or len(text.rpartition(b"\n")[2].split()) < ends[-1]:
            return []
        rows = np.loadtxt(io.BytesIO(text), ndmin=2, max_rows=count, usecols=range(ends[-1]))
        return np.split(rows, ends[:-1], axis=1) if len(rows) == count else []
    if form != "binary_compressed":
        raise not_read(f'data of the kind "{form}"', "Export it as binary PCD or as PLY")
    packed, stated = int.from_bytes(body[:4], "little"), int.from_bytes(body[4:8], "little")
    if len(body) < 8 + packed or stated != size or size > _BEST_RATIO * packed:
        return []
    if _inflate(np.frombuffer(body, np.uint8, packed, 8), plain := np.empty(size, np.uint8)) != size:
        raise cut_short("its compressed points cannot be unpacked")
    # Here each field is stored whole, one after another.
    starts = count * np.cumsum([0, *(kind.itemsize for kind in kinds)])
    return [np.frombuffer(plain.data, kind, count, start) for kind, start in zip(kinds, starts, strict=False)]


@kernel
def _inflate(packed: NDArray[np.uint8], plain: NDArray[np.uint8]) -> int:
    """Unpack LZF. Returns the bytes written, or -1 if it points outside either array."""
    read = written = 0
    while read + 1 < len(packed):
        control = int(packed[read])
        length, read = control >> 5, read + 1
        if not length:  # so many bytes as they stand
            if read + control >= len(packed) or written + control >= len(plain):
                return -1
            for _ in range(control + 1):
                plain[written] = packed[read]
                read, written = read + 1, written + 1
            continue
        if length == 7 and read + 1 < len(packed):
            length, read = length + int(packed[read]), read + 1
        back, read = ((control & 31) << 8) + int(packed[read]) + 1, read + 1
        if back > written or written + length + 2 > len(plain):
            return -1
        for _ in range(length + 2):
            plain[written] = plain[written - back]
            written += 1
    return written
