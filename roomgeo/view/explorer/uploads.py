"""From uploaded files to a room."""

import tempfile
from pathlib import Path, PureWindowsPath
from typing import Any

from roomgeo.errors import RoomgeoError, located
from roomgeo.files.loading import load
from roomgeo.geometry.picture import is_picture, page_count
from roomgeo.geometry.room import Room
from roomgeo.view.explorer.reshaping import room_of_picture

# Which of several files is the main one; a picture is, only if all are pictures.
_RANKS = {".toml": 0, ".gltf": 1, ".xml": 1, ".bin": 3, ".mtl": 3, ".csv": 3}


def uploaded(given: Any, options: dict[str, Any]) -> tuple[Room, int]:
    """The room in the main file, whose side files the others are; and how many pages that has."""
    files = {PureWindowsPath(file["name"]).name.strip(".") or "room": bytes(file["content"]) for file in given}
    main = min(files, key=lambda name: 4 if is_picture(files[name]) else _RANKS.get(Path(name).suffix.lower(), 2))
    if is_picture(files[main]):
        with located(main):
            return room_of_picture(files[main], options["page"], Path(main).stem), page_count(files[main])
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        try:
            return load(Path(folder, main), **{k: v for k, v in options.items() if v != "" and k != "page"}), 1
        except RoomgeoError as error:
            raise RoomgeoError(str(error).replace(str(Path(folder, main)), main)) from None
