"""`load`, `sample` and `load_plan`."""

import ctypes
import json
import os
import re
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from roomgeo.base.disk import MAX_TYPED_BYTES, PathLike, as_path, read_bytes
from roomgeo.base.errors import RoomgeoError, located, unknown
from roomgeo.base.images import is_picture
from roomgeo.base.interrupts import interruptible
from roomgeo.base.text import decode, wide_encoding
from roomgeo.files.glb import record_in
from roomgeo.files.options import Options
from roomgeo.files.plan_record import plan_from
from roomgeo.files.records import Record, check_format, undamaged
from roomgeo.files.room_file import read_room
from roomgeo.files.room_record import room_from
from roomgeo.geometry.room import Room, structure_of
from roomgeo.importing.floor_plans.plans import Plans
from roomgeo.importing.readers.model import Model, check_size
from roomgeo.importing.readers.objects import object_name, object_pieces, read_object
from roomgeo.importing.readers.reading import format_of, read_model
from roomgeo.importing.returning import room_of_scene
from roomgeo.planning.plan import Plan

_LARGE = 500_000  # triangles
_MODEL_OPTIONS = ("units", "up", "height", "storey")


class _Opened(NamedTuple):
    """What was read, before any storey is chosen; the name for its room; and the options, known to suit it."""

    source: Room | Plans | Model
    name: str
    options: Options


@interruptible()
def load(
    path: Any,
    *,
    units: str | float | None = None,
    up: str | None = None,
    height: float | None = None,
    storey: int | str | None = None,
    layers: str | Sequence[str] | None = None,
    encoding: str | None = None,
) -> Room:
    """Open a room file, or find the room in a scan, a model or a CAD plan. `room.notes` lists every guess.

    Args:
        path: The file. Or an object in memory, which is taken as metres with z up unless it states otherwise or that
            makes no room: a trimesh Scene, Trimesh or PointCloud, a pyvista dataset or MultiBlock, an Open3D mesh or
            cloud, or an (n, 3) array of points. `load(room.scene)` gives the room back, with any changes.
            Or a list of overlapping scans of one room, as files or objects, which are registered and joined in the
            coordinates of the first. That needs the extra `open3d`.
        units: "m", "cm", "mm", "in" or "ft", or a number: metres per unit of the file. None finds out.
        up: The file's vertical axis, such as "z", "y" or "-y". None finds out.
        height: The ceiling's height in metres, for a model that has none, or to keep APs lower.
        storey: Which one, if there are several: its name, or its number, where 0 is the lowest.
        layers: The layers of a CAD plan that are walls, by name or by a pattern such as "A-WALL*". None finds out.
        encoding: That of a room file or a CAD plan which is not in Unicode, such as "cp1251". None finds out.
    """
    options = Options(units, up, height, storey, layers, encoding)
    with _naming(path):
        room = _room_in(_opened(path, options))
    if (mesh := structure_of(room).shell.mesh) and len(mesh.faces) > _LARGE:
        _return_memory()
    return room


@interruptible()
def load_storeys(path: Any, **options: Any) -> dict[str, Room]:
    """The room of every storey by its name, from one reading of the file. The options are those of `load`."""
    with _naming(path):
        source, name, given = _opened(path, Options(**options | {"storey": None}))
        if isinstance(source, Room):
            return {"0": source}
        if isinstance(source, Plans):
            return source.by_name()
        from roomgeo.importing.importer import find_rooms

        return find_rooms(source, name, given.units, given.up, given.height)


def sample(name: str) -> Room:
    """A bundled room.

    The drawn ones are "classroom", "l-office", "u-lab", "cubicles", "flat", "lecture-hall" and "living-room". The last
    also comes as a "simulated-scan" and as "simulated-points".
    """
    files = sample_files()
    if (key := str(name).strip().lower().replace("_", "-").replace(" ", "-")) not in files:
        raise unknown("sample", name, files)
    return load(files[key])


def load_plan(path: PathLike) -> Plan:
    """Open a plan that `save` wrote as .json or .glb."""
    file = as_path(path)
    with located(path):
        record = _record(read_bytes(file), file)
        if not record or record.get("kind") != "plan":
            raise RoomgeoError(
                "this is not a saved plan (.json or .glb). Open a room with load; for a CSV of APs, "
                "use evaluate(room, load_points(path))."
            )
        with undamaged():
            return plan_from(record)


def bundled(folder: str) -> Path:
    """The notebooks or the meshes: inside an installed package, beside a checked-out one."""
    package = Path(__file__).parents[1]
    return package / folder if (package / folder).is_dir() else package.parent / folder


def sample_files() -> dict[str, Path]:
    """The bundled rooms by name."""
    return {
        path.stem: path for path in sorted(bundled("meshes").glob("*.*")) if path.suffix in (".toml", ".glb", ".ply")
    }


def takes_encoding(path: PathLike) -> bool:
    """Whether `load` has a use for an encoding with this file."""
    with located(path):
        data = read_bytes(file := as_path(path))
        return _is_room_file(data, file) or _is_dxf(data, file)


def _return_memory() -> None:
    """Glibc keeps what the steps of an import have freed, though the far larger arrays of a plan cannot use it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def _naming(item: Any) -> AbstractContextManager[None]:
    """Put the name of what `load` was given in front of any error. The errors of a list name its scans themselves."""
    if isinstance(item, str | os.PathLike):
        as_path(item)  # refuses a name that cannot be printed
        return located(item)
    if type(item).__module__ == "builtins":  # a list, or something that is about to be refused by its value
        return nullcontext()
    return located("the array" if isinstance(item, np.ndarray) else f"the {type(item).__name__}")


def _is_list_of_scans(item: object) -> bool:
    """Whether it is a list, and not one of points: each of those is a row of numbers."""
    if not isinstance(item, list | tuple):
        return False
    first = item[0] if item else None
    if isinstance(first, np.ndarray):
        return first.ndim > 1
    if isinstance(first, list | tuple):
        return not first or not isinstance(first[0], Real)
    return not isinstance(first, Real)


def _opened(item: Any, options: Options) -> _Opened:
    """Read anything that `load` takes."""
    if _is_list_of_scans(item):
        return _opened_scans(item, options)
    if not isinstance(item, str | os.PathLike):
        return _opened_object(item, options)
    file = as_path(item)
    data = read_bytes(file)
    if _is_room_file(data, file):
        return _Opened(_typed(data, file, options), file.stem, options)
    return _opened_file(data, file, options)


def _opened_object(item: object, options: Options) -> _Opened:
    """Read a mesh, a scene or points in memory. Any option has the room in a `room.scene` found anew."""
    pieces = object_pieces(item)
    options = options.checked()
    options.refuse("an object in memory", but=_MODEL_OPTIONS)
    if options == Options() and (room := room_of_scene(pieces)):
        return _Opened(room, room.name, options)
    return _Opened(read_object(item, pieces), object_name(item, pieces), options)


def _opened_scans(items: Sequence[Any], options: Options) -> _Opened:
    """Read a list of scans, and join them."""
    if not items:
        raise RoomgeoError("the list of scans is empty. Give one or more; if it came from a pattern, check that.")
    if len(items) == 1:
        with _naming(items[0]):
            return _opened(items[0], options)
    from roomgeo.importing.joining.joining import join_scans  # scipy takes a while to import
    from roomgeo.importing.joining.library import import_open3d

    options = options.checked()
    options.refuse("a list of scans", but=_MODEL_OPTIONS)
    models: dict[str, Model] = {}
    room_names = []
    for name, item in zip(_scan_names(items), items, strict=True):
        with located(name):
            model, room_name = _read_scan(item)
            models[name] = model
            room_names.append(room_name)
        check_size(
            triangles=sum(len(model.faces) for model in models.values()),
            points=sum(len(model.vertices) for model in models.values()),
        )
        import_open3d()  # if it is missing, say so before the other files are read
    return _Opened(join_scans(models, options.units), room_names[0], options)


def _scan_names(items: Sequence[Any]) -> list[str]:
    """What notes and errors call each scan: the name of its file if no other has that, and else its number."""
    files = [as_path(item).name if isinstance(item, str | os.PathLike) else "" for item in items]
    names = []
    for number, file in enumerate(files, 1):
        numbered = f"scan {number} ({file})" if file else f"scan {number}"
        names.append(file if file and files.count(file) == 1 else numbered)
    return names


def _read_scan(item: Any) -> tuple[Model, str]:
    """One of several scans, and the name that its room would have."""
    if not isinstance(item, str | os.PathLike):
        pieces = object_pieces(item)
        return read_object(item, pieces), object_name(item, pieces)
    file = as_path(item)
    data = read_bytes(file)
    if _is_room_file(data, file) or _record(data, file) or _is_dxf(data, file) or is_picture(data):
        raise RoomgeoError("this is a finished room or a floor plan, and only scans can be joined. Load it by itself.")
    return read_model(data, file), file.stem


def _is_room_file(data: bytes, path: Path) -> bool:
    head = data[:4000].decode(wide_encoding(data) or "utf-8", "replace").lstrip("\ufeff")
    if re.search(r"(?im)^\s*\[(room|import)\]\s*(#|$)", head.replace("\r", "\n")):
        return True
    return path.suffix.lower() == ".toml" and format_of(data, path) in (None, "xyz")


def _record(data: bytes, path: Path) -> Record | None:
    """The record in a file that roomgeo saved."""
    if data.startswith(b"glTF"):
        return record_in(data)
    head = data[:400].decode(wide_encoding(data) or "utf-8", "replace").lstrip("\ufeff \r\n\t")
    if not head.startswith("{") or ('"kind"' not in head and path.suffix.lower() != ".json"):
        return None
    try:
        record = json.loads(decode(data)[0])
    except (ValueError, RecursionError) as error:
        raise RoomgeoError(f"the file is truncated or damaged ({error}). Save or copy it again.") from None
    if "kind" not in record:
        return None
    check_format(record.get("format"))
    return record


def _typed(data: bytes, path: Path, options: Options) -> Room:
    options.refuse("a room file", "Set it in the file", but=("encoding",))
    if len(data) > MAX_TYPED_BYTES:
        raise RoomgeoError(
            f"a room file may have up to {MAX_TYPED_BYTES / 1e6:.0f} MB. Move meshes to their own files."
        )
    return read_room(data, path, _pointed_to, options.checked().encoding)


def _is_dxf(data: bytes, path: Path) -> bool:
    head = data[:20_000].decode(wide_encoding(data) or "utf-8", "replace").lstrip("\ufeff").replace("\r", "\n")
    if re.match(r"AutoCAD Binary DXF|\s*(999[ \t]*\n+[^\n]*\n\s*)*+0\s+SECTION\s", head):
        return True
    return path.suffix.lower() == ".dxf" and bool(re.search(r"(?m)^\s*SECTION\s", head))


def _pointed_to(paths: list[Path], **options: Any) -> Room:
    """The room in the file that a room file imports, or in the several scans."""
    if len(paths) != 1:
        return _room_in(_opened_scans(paths, Options(**options)))
    path = paths[0]
    with located(path.name):
        return _room_in(_opened_file(read_bytes(path), path, Options(**options)))


def _room_in(opened: _Opened) -> Room:
    source, name, options = opened
    if isinstance(source, Room):
        return source
    if isinstance(source, Plans):
        return source.chosen(options.storey)
    from roomgeo.importing.importer import find_room  # scipy takes a while to import, and drawn rooms need none

    return find_room(source, name, options.units, options.up, options.height, options.storey)


def _opened_file(data: bytes, path: Path, options: Options) -> _Opened:
    """Read any file but a room file."""
    if record := _record(data, path):
        options.refuse("a room that roomgeo saved")
        with undamaged():
            return _Opened(room_from(record["room"]), path.stem, options)
    if is_picture(data):
        raise RoomgeoError(
            "this is a picture, which has no walls to read. Upload it in the explorer (`roomgeo lab`), set its scale "
            "and trace it; or lay it under a drawn room with room.with_picture."
        )
    options = options.checked()
    if not _is_dxf(data, path):
        model = read_model(data, path)
        options.refuse("a 3D model", but=_MODEL_OPTIONS)
        return _Opened(model, path.stem, options)
    from roomgeo.importing.floor_plans.reading import read_plans  # ezdxf takes a while too

    found = read_plans(data, path.stem, options.units, options.height, options.layers, options.encoding)
    if isinstance(found, Plans) and options.up != "z":
        options.refuse("a 2D plan", but=("units", "height", "storey", "layers", "encoding"))
    return _Opened(found, path.stem, options)
