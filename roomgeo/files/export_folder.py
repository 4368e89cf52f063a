"""Replacing one export in a folder by another, without touching any file of the user's own.

A name does not tell who wrote a file. So a hidden *manifest* lists what exports wrote, each file with a hash of its
content, and a file is an export's only while it still has that content.

New files are first written to a folder of drafts, so that a full disk leaves the earlier export whole. While they are
moved into place, the manifest lists both the old files and the new, as a write-ahead log does. Wherever that is cut
short, the next export knows every file and can clear up.
"""

import hashlib
import json
import os
import shutil
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import NamedTuple

from roomgeo.base.disk import write_bytes
from roomgeo.base.errors import RoomgeoError

MANIFEST = ".roomgeo-export.json"
_DRAFTS = ".roomgeo-export.tmp"
# Seconds by which a file may be newer than an export's last one. Copying a folder shuffles its times a little, and a
# person takes longer to edit a file.
_COPYING_TIME = 10


class Entry(NamedTuple):
    """A file that an export wrote.

    Attributes:
        name: Its path from the export's folder, with forward slashes.
        sha256: The hash of its content.
        target: The simulator that it is for.
        plan: A fingerprint of the plan that it holds.
    """

    name: str
    sha256: str
    target: str
    plan: str


class Recognised(NamedTuple):
    """An export in a folder that has no manifest.

    Attributes:
        files: The content of each file that is surely part of it, by its name.
        lookalikes: All names beside it that an export could have given.
    """

    files: dict[str, bytes]
    lookalikes: set[str]


def entry_for(name: str, data: bytes, target: str, plan: str) -> Entry:
    """The entry of a file with this content."""
    return Entry(name, hashlib.sha256(data).hexdigest(), target, plan)


def content_of(path: Path) -> bytes:
    """The bytes of a plain file. They are empty if there is none, or if it is a link, which no export makes."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            return path.read_bytes()
    return b""


def not_edited_since(folder: Path, files: dict[str, bytes], last: str) -> dict[str, bytes]:
    """Those of the files that were not changed after the one called `last`, which an export writes at its end."""
    latest = (folder / last).stat().st_mtime + _COPYING_TIME
    return {name: data for name, data in files.items() if (folder / name).stat().st_mtime <= latest}


def read_manifest(folder: Path) -> list[Entry] | None:
    """The entries in a folder's manifest; None if it has none, or a damaged one."""
    try:
        rows = json.loads(content_of(folder / MANIFEST))["files"]
        entries = [Entry(*(str(row[field]) for field in Entry._fields)) for row in rows]
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
    return [entry for entry in entries if _stays_inside(entry.name)]


def _stays_inside(name: str) -> bool:
    """Whether a name stays within the folder. A Windows path is the stricter test, with both slashes."""
    path = PureWindowsPath(name)
    return not path.anchor and ".." not in path.parts


def unchanged(folder: Path, entries: list[Entry]) -> list[Entry]:
    """Those of the entries whose files still hold what an export wrote."""
    return [entry for entry in entries if hashlib.sha256(content_of(folder / entry.name)).hexdigest() == entry.sha256]


def replace_export(folder: Path, files: dict[str, bytes], earlier: list[Entry], target: str, plan: str) -> None:
    """Write the files of a plan for a target, and remove the `earlier` ones but this plan's for other targets."""
    earlier_names = {entry.name for entry in earlier}
    wanted = {}
    for name, data in files.items():
        if name in earlier_names or not os.path.lexists(folder / name):
            wanted[name] = data
        elif content_of(folder / name) != data:
            raise RoomgeoError(
                f"the export would replace {folder / name}, which may be your own: it is not as an export left it. "
                "Move or delete it, or choose another folder."
            )
        # Otherwise the user's own file says just the same. It will do, and stays theirs.

    written = [entry_for(name, data, target, plan) for name, data in wanted.items()]
    kept = [entry for entry in earlier if entry.plan == plan and entry.target != target]
    stale = earlier_names - {entry.name for entry in [*kept, *written]}
    drafts = folder / _DRAFTS
    try:
        _make(folder)
        for name, data in wanted.items():
            _make((drafts / name).parent)
            write_bytes(drafts / name, data)
        for subfolder in {(folder / name).parent for name in wanted}:
            _make(subfolder)

        _write_manifest(folder, [*earlier, *written])
        for name in wanted:
            _move(drafts / name, folder / name)
        for name in sorted(stale):
            _remove(folder, name)
        _write_manifest(folder, [*kept, *written])
    finally:
        shutil.rmtree(drafts, ignore_errors=True)


def _write_manifest(folder: Path, entries: list[Entry]) -> None:
    """Replace the folder's manifest in one step."""
    manifest = {
        "about": "The files that roomgeo exported here. The next export replaces or removes these, and no others.",
        "files": [entry._asdict() for entry in entries],
    }
    write_bytes(folder / MANIFEST, json.dumps(manifest, indent=1).encode() + b"\n")


def _make(folder: Path) -> None:
    """Make a folder, and those above it, unless it is there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RoomgeoError(f"cannot make the folder {folder}: {error.strerror}. Choose another.") from error


def _move(draft: Path, path: Path) -> None:
    """Put a draft in its place. If it replaces a file, it gets that one's permissions."""
    try:
        if path.exists():
            shutil.copymode(path, draft)
        shutil.move(draft, path)
    except OSError as error:
        raise RoomgeoError(f"cannot write {path}: {error.strerror}. Choose another place.") from error


def _remove(folder: Path, name: str) -> None:
    """Remove an export's file, and each subfolder that this leaves empty."""
    try:
        (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise RoomgeoError(
            f"cannot remove {folder / name}, which is left from an earlier export: {error.strerror}. "
            "Delete it, or choose another folder."
        ) from error
    with suppress(OSError):
        for subfolder in PurePosixPath(name).parents[:-1]:
            (folder / subfolder).rmdir()
