"""Reading within limits, and writing all or nothing."""

import os
import reprlib
import secrets
import shutil
from pathlib import Path, PureWindowsPath

from roomgeo.base.errors import RoomgeoError

# Bytes. A file is read whole, so this bounds the memory that it takes.
MAX_FILE_BYTES = 2 * 10**9
# Bytes, for text that people write or export, such as a room file or a table. Parsing takes many times its size.
MAX_TYPED_BYTES = 100 * 10**6

PathLike = str | os.PathLike[str]


def as_path(path: object) -> Path:
    """A path that a user gave, as a Path with ~ expanded."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise RoomgeoError(f"expected the path of a file, not {reprlib.repr(path)}.")
    return Path(os.path.expanduser(path))


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file that is neither empty nor over `limit` bytes. Errors leave it to the caller to name it."""
    try:
        if path.is_dir():
            raise RoomgeoError("this is a folder. Name a file in it.")
        if not path.is_file():
            raise RoomgeoError("there is no such file. Check the name and the folder.")
        size = path.stat().st_size
        if size > limit:
            raise RoomgeoError(
                f"the file is {size / 1e6:,.0f} MB; the limit is {limit / 1e6:,.0f} MB. Crop or thin it."
            )
        if size == 0:
            raise RoomgeoError("the file is empty. Save or copy it again.")
        return path.read_bytes()
    except OSError as error:
        raise RoomgeoError(f"cannot read the file: {error.strerror}.") from error


def side_file(folder: Path, name: str) -> Path:
    """The file that a mesh refers to as `name`, which must lie in the mesh's own `folder` or below it."""
    # The name may have been written on Windows, and may be padded with zero bytes.
    relative = name.replace("\\", "/").replace("\0", "")
    path = (folder / relative).resolve()

    is_url = "://" in name
    has_drive = bool(PureWindowsPath(name).drive)
    if is_url or has_drive or not path.is_relative_to(folder.resolve()):
        raise RoomgeoError(
            f'it refers to "{name}", outside its own folder. Export it as one file, or put that beside it.'
        )
    if not path.is_file():
        raise RoomgeoError(f'its side file "{name}" is missing. Put that beside it, or export it as one file.')
    return path


def check_writable(path: Path) -> None:
    """Refuse a place where no file can go, before any long work is done for it."""
    if os.path.isdir(path):
        raise RoomgeoError(f"cannot write {path}: it is a folder. Name a file.")
    if not os.path.isdir(path.parent):
        raise RoomgeoError(f"cannot write {path}: there is no folder {path.parent}. Make it first.")


def write_bytes(path: Path, data: bytes) -> None:
    """Write or replace a file in one step, so that a failure leaves the old one whole."""
    check_writable(path)
    try:
        # A link stays a link: it is the file behind it that is replaced.
        _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise RoomgeoError(f"cannot write {path}: {error.strerror}. Choose another place.") from error


def _replace(target: Path, data: bytes) -> None:
    """Write a draft beside `target`, and rename it once it is safe on the disk. The target keeps its permissions."""
    draft = target.with_name(f".roomgeo-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
