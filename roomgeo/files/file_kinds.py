"""Which kind of file `load` was given. The content decides, and the suffix only where that leaves doubt."""

import json
import re
from pathlib import Path

from roomgeo.base.disk import PathLike, as_path, read_bytes
from roomgeo.base.errors import RoomgeoError, located
from roomgeo.base.text import decode, wide_encoding
from roomgeo.files.glb import record_in
from roomgeo.files.records import Record, check_format
from roomgeo.importing.readers.reading import format_of

# Bytes at the start of a file that are searched for each kind. Remarks may come first in a room file and in a DXF.
_RECORD_HEAD = 400
_ROOM_FILE_HEAD = 4000
_DXF_HEAD = 20_000
# A line that opens the table [room] or [import].
_ROOM_TABLE = re.compile(r"(?im)^\s*\[(room|import)\]\s*(#|$)")
# A binary DXF; or any number of remarks, which have the group code 999, and then the first section.
_DXF_START = re.compile(r"AutoCAD Binary DXF|\s*(999[ \t]*\n+[^\n]*\n\s*)*+0\s+SECTION\s")
_DXF_SECTION = re.compile(r"(?m)^\s*SECTION\s")


def is_room_file(data: bytes, path: Path) -> bool:
    """Whether this is a TOML room file, be it valid or not."""
    if _ROOM_TABLE.search(_head(data, _ROOM_FILE_HEAD)):
        return True
    return path.suffix.lower() == ".toml" and format_of(data, path) in (None, "xyz")


def is_dxf(data: bytes, path: Path) -> bool:
    """Whether this is a CAD drawing in DXF, as text or binary."""
    head = _head(data, _DXF_HEAD)
    if _DXF_START.match(head):
        return True
    return path.suffix.lower() == ".dxf" and bool(_DXF_SECTION.search(head))


def saved_record(data: bytes, path: Path) -> Record | None:
    """The record in a GLB or JSON file that roomgeo saved; None for any other file."""
    if data.startswith(b"glTF"):
        return record_in(data)
    head = _head(data, _RECORD_HEAD).lstrip("\ufeff \n\t")
    may_be_ours = '"kind"' in head or path.suffix.lower() == ".json"
    if not head.startswith("{") or not may_be_ours:
        return None
    try:
        text, _ = decode(data)
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise RoomgeoError(f"the file is truncated or damaged ({error}). Save or copy it again.") from None
    if "kind" not in record:
        return None
    check_format(record.get("format"))
    return record


def takes_encoding(path: PathLike) -> bool:
    """Whether `load` has a use for an encoding with this file."""
    with located(path):
        file = as_path(path)
        data = read_bytes(file)
        return is_room_file(data, file) or is_dxf(data, file)


def _head(data: bytes, size: int) -> str:
    """The first `size` bytes as text, with no byte-order mark and a newline for every kind of line end."""
    text = data[:size].decode(wide_encoding(data) or "utf-8", "replace")
    return text.lstrip("\ufeff").replace("\r", "\n")
