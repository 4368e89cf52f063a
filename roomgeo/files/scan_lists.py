"""A list of scans of one room, given to `load` as files or as objects."""

import os
from collections.abc import Sequence
from numbers import Real
from typing import TypeGuard

import numpy as np

from roomgeo.base.disk import as_path, read_bytes
from roomgeo.base.errors import RoomgeoError, located
from roomgeo.base.images import is_picture
from roomgeo.files.file_kinds import is_dxf, is_room_file, saved_record
from roomgeo.importing.readers.model import Model, check_size
from roomgeo.importing.readers.objects import object_name, object_pieces, read_object
from roomgeo.importing.readers.reading import read_model


def is_list_of_scans(item: object) -> TypeGuard[Sequence[object]]:
    """Whether this is a list, and not one of points: each of those is a row of numbers."""
    if not isinstance(item, list | tuple):
        return False
    first = item[0] if item else None
    if isinstance(first, np.ndarray):
        return first.ndim > 1
    if isinstance(first, list | tuple):
        return not first or not isinstance(first[0], Real)
    return not isinstance(first, Real)


def joined_scans(items: Sequence[object], units: str | float | None) -> tuple[Model, str]:
    """One model of two or more scans, in the coordinates of the first; and the name for its room."""
    from roomgeo.importing.joining.joining import join_scans  # scipy takes a while to import
    from roomgeo.importing.joining.library import import_open3d

    models: dict[str, Model] = {}
    room_names = []
    for name, item in zip(_scan_names(items), items, strict=True):
        with located(name):
            models[name], room_name = _read_scan(item)
        room_names.append(room_name)

        # Say that they are too large together, or that Open3D is missing, before the other files are read.
        check_size(
            triangles=sum(len(model.faces) for model in models.values()),
            points=sum(len(model.vertices) for model in models.values()),
        )
        import_open3d()
    return join_scans(models, units), room_names[0]


def _scan_names(items: Sequence[object]) -> list[str]:
    """What notes and errors call each scan: the name of its file if no other has that, and else its number."""
    files = [as_path(item).name if isinstance(item, str | os.PathLike) else "" for item in items]
    names = []
    for number, file in enumerate(files, 1):
        if not file:
            names.append(f"scan {number}")
        elif files.count(file) > 1:
            names.append(f"scan {number} ({file})")
        else:
            names.append(file)
    return names


def _read_scan(item: object) -> tuple[Model, str]:
    """One of several scans, and the name that its room would have."""
    if not isinstance(item, str | os.PathLike):
        pieces = object_pieces(item)
        return read_object(item, pieces), object_name(item, pieces)
    file = as_path(item)
    data = read_bytes(file)
    if is_room_file(data, file) or saved_record(data, file) or is_dxf(data, file) or is_picture(data):
        raise RoomgeoError("this is a finished room or a floor plan, and only scans can be joined. Load it by itself.")
    return read_model(data, file), file.stem
