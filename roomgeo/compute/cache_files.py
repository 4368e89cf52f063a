"""The files of the kernel cache: where they go, how damage is caught, and when they are removed.

An *entry* is one file, named after all that its content depends on. There is no index, and a file appears in one step,
so processes need no lock. Nothing here raises: an entry that cannot be read or written only has to be compiled again.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from numba.core import config
from numba.misc.appdirs import user_cache_dir

from roomgeo.base.disk import write_bytes
from roomgeo.base.errors import RoomgeoError
from roomgeo.compute.sources import PACKAGE_FOLDER

# Bytes in one folder, past which its oldest entries go. It holds every kernel several times over, so that switching
# between a few branches or kinds of processor compiles nothing.
MAX_FOLDER_BYTES = 50 * 10**6

_SUFFIX = ".kernel"
# A process that is killed while it writes leaves a draft behind.
_DRAFT_SUFFIX = ".tmp"
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def read_entry(name: str) -> bytes | None:
    """The content that was written under `name`, or None if no folder has it whole.

    LLVM ends the process if it is given damaged machine code, so the checksum comes before anything else.
    """
    for folder in folders():
        try:
            data = (folder / (name + _SUFFIX)).read_bytes()
        except OSError:
            continue
        content = data[_CHECKSUM_BYTES:]
        if data[:_CHECKSUM_BYTES] == _checksum(name, content):
            return content
    return None


def write_entry(name: str, content: bytes) -> None:
    """Keep `content` under `name` in the first folder that takes it, if any does."""
    data = _checksum(name, content) + content
    for folder in folders():
        try:
            folder.mkdir(parents=True, exist_ok=True)
            write_bytes(folder / (name + _SUFFIX), data)
        except (OSError, RoomgeoError):
            continue
        _remove_oldest(folder)
        return


def folders() -> list[Path]:
    """Where entries may be, the preferred place first: in NUMBA_CACHE_DIR, beside the source, or in the user's cache.

    A NUMBA_CACHE_DIR that can be written is the only place. Otherwise all are read, so the users of a read-only
    install get the kernels that its owner compiled.
    """
    found = []
    numba_cache_dir = config.CACHE_DIR  # type: ignore[attr-defined]
    if numba_cache_dir:
        chosen = Path(numba_cache_dir) / "roomgeo-kernels"
        if _can_write(chosen):
            return [chosen]
        found.append(chosen)
    found.append(PACKAGE_FOLDER / "__pycache__" / "kernels")

    # For a user with no home, Windows raises an error, and other systems leave the ~ in the path.
    with suppress(OSError):
        personal = Path(user_cache_dir("roomgeo", appauthor=False))
        if personal.is_absolute():
            found.append(personal / "kernels")
    return found


def _can_write(folder: Path) -> bool:
    """Whether files may be put in a folder. It is made if it is missing."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)


def _checksum(name: str, content: bytes) -> bytes:
    """A hash of an entry. It covers the name, so that one entry cannot pass for another."""
    return hashlib.sha256(name.encode() + content).digest()


def _remove_oldest(folder: Path) -> None:
    """Remove the entries and drafts that were written longest ago, until the rest fit in MAX_FOLDER_BYTES."""
    # Another process may remove a file first, and Windows removes none that is open.
    files = []
    with suppress(OSError):
        for path in folder.iterdir():
            if path.suffix in (_SUFFIX, _DRAFT_SUFFIX):
                with suppress(OSError):
                    status = path.stat()
                    files.append((status.st_mtime, status.st_size, path))

    total = 0
    for _written, size, path in sorted(files, reverse=True):
        total += size
        if total > MAX_FOLDER_BYTES:
            with suppress(OSError):
                path.unlink()
