"""`load`, `sample` and `load_plan`: from a file or an object to a room or a plan.

Loading has two steps. The input is first *opened*, which gives a finished room, the floor plans of a drawing, or a 3D
model. Then the room of one storey is found in that. Readers that take long to import are imported when they are needed.
"""

import ctypes
import os
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from roomgeo.base.disk import MAX_TYPED_BYTES, PathLike, as_path, read_bytes
from roomgeo.base.errors import RoomgeoError, located, unknown
from roomgeo.base.images import is_picture
from roomgeo.base.interrupts import interruptible
from roomgeo.files.bundle import sample_files
from roomgeo.files.file_kinds import is_dxf, is_room_file, saved_record
from roomgeo.files.options import FOR_MODELS, Options
from roomgeo.files.plan_record import plan_from
from roomgeo.files.records import undamaged
from roomgeo.files.room_file import read_room
from roomgeo.files.room_record import room_from
from roomgeo.files.scan_lists import is_list_of_scans, joined_scans
from roomgeo.geometry.room import Room, structure_of
from roomgeo.importing.floor_plans.plans import Plans
from roomgeo.importing.readers.model import Model
from roomgeo.importing.readers.objects import object_name, object_pieces, read_object
from roomgeo.importing.readers.reading import read_model
from roomgeo.importing.returning import room_of_scene
from roomgeo.planning.plan import Plan

# Triangles: importing a larger mesh frees enough memory to be worth handing back.
_LARGE_MESH = 500_000


class _Opened(NamedTuple):
    """What was read, before any storey is chosen; the name for its room; and the options, known to suit it."""

    source: Room | Plans | Model
    name: str
    options: Options


@interruptible()
def load(
    path: object,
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

    Returns:
        The room, in metres with z up.

    Raises:
        RoomgeoError: If the file is missing, damaged, too large or in a format that is not read; if it holds no room;
            or if an option does not suit it.

    Example:
        >>> import roomgeo as rg
        >>> from pathlib import Path
        >>> _ = Path("office.toml").write_text("[room]\\nlength = 8\\nwidth = 6")
        >>> room = rg.load("office.toml")
        >>> room.name, room.area
        ('office', 48.0)
    """
    options = Options(units, up, height, storey, layers, encoding)
    with _naming(path):
        room = _room_in(_opened(path, options))
    mesh = structure_of(room).shell.mesh
    if mesh and len(mesh.faces) > _LARGE_MESH:
        _return_memory()
    return room


@interruptible()
def load_storeys(path: object, **options: object) -> dict[str, Room]:
    """The room of every storey by its name, from one reading of the file. The options are those of `load`."""
    with _naming(path):
        source, name, given = _opened(path, replace(Options(**options), storey=None))
        if isinstance(source, Room):
            return {"0": source}
        if isinstance(source, Plans):
            return source.by_name()
        from roomgeo.importing.importer import find_rooms

        return find_rooms(source, name, given.units, given.up, given.height)


def sample(name: str) -> Room:
    """Open a room that comes with roomgeo.

    Args:
        name: The drawn rooms are "classroom", "l-office", "u-lab", "cubicles", "flat", "lecture-hall" and
            "living-room". The last also comes as a "simulated-scan" and as "simulated-points".

    Returns:
        The room, with its furniture.

    Raises:
        RoomgeoError: If there is no sample of that name.

    Example:
        >>> import roomgeo as rg
        >>> room = rg.sample("classroom")
        >>> room.area, len(room.obstacles)
        (70.0, 93)
    """
    files = sample_files()
    key = str(name).strip().lower().replace("_", "-").replace(" ", "-")
    if key not in files:
        raise unknown("sample", name, files)
    return load(files[key])


def load_plan(path: PathLike) -> Plan:
    """Open a plan that `save` wrote.

    Args:
        path: A .json or a .glb file.

    Returns:
        The plan as it was saved, with its room and its results. Nothing is computed again.

    Raises:
        RoomgeoError: If the file is missing, damaged, no saved plan, or from a newer release.

    Example:
        >>> import roomgeo as rg
        >>> rg.save(rg.evaluate(rg.Room.rectangle(8, 6), [(4, 3)]), "plan.json")
        >>> plan = rg.load_plan("plan.json")
        >>> plan.positions.tolist(), plan.coverage
        ([[4.0, 3.0, 3.0]], 1.0)
    """
    file = as_path(path)
    with located(path):
        record = saved_record(read_bytes(file), file)
        if not record or record.get("kind") != "plan":
            raise RoomgeoError(
                "this is not a saved plan (.json or .glb). Open a room with load; for a CSV of APs, "
                "use evaluate(room, load_points(path))."
            )
        with undamaged():
            return plan_from(record)


def _naming(item: object) -> AbstractContextManager[None]:
    """Put the name of what `load` was given in front of any error. The errors of a list name its scans themselves."""
    if isinstance(item, str | os.PathLike):
        as_path(item)  # refuses a name that cannot be printed
        return located(item)
    if type(item).__module__ == "builtins":  # a list, or something that is about to be refused by its value
        return nullcontext()
    return located("the array" if isinstance(item, np.ndarray) else f"the {type(item).__name__}")


def _opened(item: object, options: Options) -> _Opened:
    """Read anything that `load` takes."""
    if is_list_of_scans(item):
        return _opened_scans(item, options)
    if not isinstance(item, str | os.PathLike):
        return _opened_object(item, options)
    file = as_path(item)
    data = read_bytes(file)
    if is_room_file(data, file):
        return _opened_room_file(data, file, options)
    return _opened_file(data, file, options)


def _opened_object(item: object, options: Options) -> _Opened:
    """Read a mesh, a scene or points in memory. Any option has the room in a `room.scene` found anew."""
    pieces = object_pieces(item)
    options = options.checked()
    options.refuse("an object in memory", but=FOR_MODELS)
    room = room_of_scene(pieces) if options == Options() else None
    if room:
        return _Opened(room, room.name, options)
    return _Opened(read_object(item, pieces), object_name(item, pieces), options)


def _opened_scans(items: Sequence[object], options: Options) -> _Opened:
    """Read a list of scans, and join them."""
    if not items:
        raise RoomgeoError("the list of scans is empty. Give one or more; if it came from a pattern, check that.")
    if len(items) == 1:
        with _naming(items[0]):
            return _opened(items[0], options)
    options = options.checked()
    options.refuse("a list of scans", but=FOR_MODELS)
    model, name = joined_scans(items, options.units)
    return _Opened(model, name, options)


def _opened_room_file(data: bytes, path: Path, options: Options) -> _Opened:
    """Read a TOML room file, and whatever it imports."""
    options.refuse("a room file", "Set it in the file", but=("encoding",))
    if len(data) > MAX_TYPED_BYTES:
        raise RoomgeoError(
            f"a room file may have up to {MAX_TYPED_BYTES / 1e6:.0f} MB. Move meshes to their own files."
        )
    room = read_room(data, path, _imported_room, options.checked().encoding)
    return _Opened(room, path.stem, options)


def _imported_room(paths: list[Path], options: Options) -> Room:
    """The room in the file that a room file imports, or in the several scans."""
    if len(paths) != 1:
        return _room_in(_opened_scans(paths, options))
    path = paths[0]
    with located(path.name):
        return _room_in(_opened_file(read_bytes(path), path, options))


def _opened_file(data: bytes, path: Path, options: Options) -> _Opened:
    """Read any file but a room file."""
    record = saved_record(data, path)
    if record:
        options.refuse("a room that roomgeo saved")
        with undamaged():
            return _Opened(room_from(record["room"]), path.stem, options)
    if is_picture(data):
        raise RoomgeoError(
            "this is a picture, which has no walls to read. Upload it in the explorer (`roomgeo lab`), set its scale "
            "and trace it; or lay it under a drawn room with room.with_picture."
        )
    options = options.checked()
    if is_dxf(data, path):
        return _opened_drawing(data, path, options)
    model = read_model(data, path)
    options.refuse("a 3D model", but=FOR_MODELS)
    return _Opened(model, path.stem, options)


def _opened_drawing(data: bytes, path: Path, options: Options) -> _Opened:
    """Read a DXF file, which holds floor plans or a 3D model."""
    from roomgeo.importing.floor_plans.reading import read_plans

    source = read_plans(data, path.stem, options.units, options.height, options.layers, options.encoding)
    if isinstance(source, Plans) and options.up != "z":
        options.refuse("a 2D plan", but=("units", "height", "storey", "layers", "encoding"))
    return _Opened(source, path.stem, options)


def _room_in(opened: _Opened) -> Room:
    """The room of the storey that the options choose."""
    source, name, options = opened
    if isinstance(source, Room):
        return source
    if isinstance(source, Plans):
        return source.chosen(options.storey)
    from roomgeo.importing.importer import find_room

    return find_room(source, name, options.units, options.up, options.height, options.storey)


def _return_memory() -> None:
    """Hand freed memory back to the system. Glibc would keep it, though a plan's far larger arrays cannot use it."""
    if sys.platform != "linux":
        return
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
    if trim:
        trim(0)
