"""From uploaded files to a room."""

import tempfile
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from roomgeo.base.errors import RoomgeoError, located
from roomgeo.base.images import is_picture, page_count
from roomgeo.explorer.reshaping import room_of_picture
from roomgeo.files.loading import load
from roomgeo.geometry.room import Room
from roomgeo.importing.joining.choosing import scans_among

# Of several files, the one of the lowest rank is the main one. A picture is, only if all are pictures.
_RANKS = {".toml": 0, ".gltf": 1, ".xml": 1, ".bin": 3, ".mtl": 3, ".csv": 3}
_USUAL_RANK = 2
_PICTURE_RANK = 4


@dataclass(frozen=True)
class Upload:
    """Files that were uploaded together.

    Attributes:
        files: Their content, by name.
        main: The name of the one that holds the room.
        pages: How many that has, if it is a picture; otherwise 0.
    """

    files: dict[str, bytes]
    main: str
    pages: int

    @classmethod
    def of(cls, given: Any) -> "Upload":
        """From the value of a FileUpload widget."""
        files = {PureWindowsPath(file["name"]).name.strip(".") or "room": bytes(file["content"]) for file in given}
        main = min(files, key=lambda name: _rank(name, files[name]))
        with located(main):
            return cls(files, main, page_count(files[main]) if is_picture(files[main]) else 0)

    def read(self, page: int, **options: Any) -> Room:
        """The room; several scans are joined. The options are those of `load`, with "" for one that was not chosen."""
        if self.pages:
            with located(self.main):
                return room_of_picture(self.files[self.main], page, Path(self.main).stem)
        chosen = {name: value for name, value in options.items() if value != ""}
        with tempfile.TemporaryDirectory() as folder:
            for name, data in self.files.items():
                Path(folder, name).write_bytes(data)
            scans = scans_among(Path(folder, name) for name in self.files)
            try:
                return load(scans or Path(folder, self.main), **chosen)
            except RoomgeoError as error:
                raise RoomgeoError(self._without_folder(str(error), folder)) from None

    def _without_folder(self, message: str, folder: str) -> str:
        for name in self.files:
            message = message.replace(str(Path(folder, name)), name)
        return message


def _rank(name: str, data: bytes) -> int:
    return _PICTURE_RANK if is_picture(data) else _RANKS.get(Path(name).suffix.lower(), _USUAL_RANK)
