"""Whether some files are several scans of a room, or one model with its side files."""

from collections.abc import Iterable
from pathlib import Path

from roomgeo.base.disk import read_bytes
from roomgeo.base.errors import RoomgeoError
from roomgeo.importing.readers.reading import format_by_suffix, format_of

# The buffers and the materials of a model, whose content may pass for anything.
_SIDE_SUFFIXES = (".bin", ".mtl")
# A table of fewer lines is a list of furniture or of clients, and no point cloud.
_FEWEST_LINES = 500


def scans_among(paths: Iterable[Path]) -> list[Path]:
    """The files to give `load` as a list of scans, in their order; none if the files hold one model, or no model.

    Each scan may have side files of its own, as an OBJ has its materials and textures. Meshes that come with a room
    file or a Mitsuba scene are its parts, and so are the layers of a USD stage.
    """
    scans = []
    for path in paths:
        kind = _kind(path)
        if kind in ("room file", "mitsuba") or (kind == "usd" and path.suffix.lower() != ".usdz"):
            return []
        if kind:
            scans.append(path)
    return scans if len(scans) > 1 else []


def _kind(path: Path) -> str | None:
    """The format of a file that holds geometry, or "room file"; None for any other file."""
    if path.suffix.lower() == ".toml":
        return "room file"
    if path.suffix.lower() in _SIDE_SUFFIXES:
        return None
    try:
        data = read_bytes(path)
        kind = format_of(data, path)
    except RoomgeoError:
        # A scan that is empty or damaged must not be left out without a word. Loading it will say what is wrong.
        return format_by_suffix(path)
    if kind == "xyz" and max(data.count(b"\n"), data.count(b"\r")) < _FEWEST_LINES:
        return None
    return kind
