"""The explorer's work, kept on disk at each change, so that running a cell again or a restart loses nothing.

A draft is a JSON file named `<random>-<cell>-<start>.json`, after the cell that made the explorer and the room that it
started from. What is large and seldom changes (a scan, a picture, a mesh) lies beside it in `parts`, once.
"""

import hashlib
import json
import re
import secrets
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from roomgeo.base.disk import read_bytes, write_bytes
from roomgeo.base.errors import RoomgeoError, located
from roomgeo.base.values import counted
from roomgeo.explorer.design import Design
from roomgeo.explorer.design_record import design_from, design_record
from roomgeo.files.records import Record
from roomgeo.geometry.wall import Wall

FOLDER = ".roomgeo-drafts"
_MOST_LISTED = 100
_NO_CELL = "none"
# One thread for all explorers: a new one sees all that the last one wrote, and Python waits for it before it exits.
_DISK = ThreadPoolExecutor(1, "roomgeo-drafts")


@dataclass(frozen=True)
class Draft:
    """A file of earlier work, and the words by which it is offered."""

    path: Path
    label: str

    def read(self) -> Design:
        """The design that it holds."""
        with located(str(self.path)):
            try:
                return design_from(json.loads(read_bytes(self.path), object_hook=self._with_part))
            except RoomgeoError:
                raise
            except (ValueError, KeyError, TypeError) as error:
                raise RoomgeoError(f"the draft is damaged ({error}). Choose another on the Save tab.") from error

    def _with_part(self, record: Record) -> Any:
        """The record itself; or, if it only names a part that is stored beside the draft, that part."""
        if set(record) != {"part"}:
            return record
        if not re.fullmatch("[0-9a-f]+", record["part"]):
            raise ValueError("it names no part")
        with located(f"its part {record['part']}"):
            return json.loads(read_bytes(self.path.parent / "parts" / f"{record['part']}.json"))


class Drafts:
    """The drafts in the working folder, and the one to which an explorer writes.

    Args:
        start: The design that the explorer's code asked for. It needs no draft.
        cell: The id of the notebook cell with that code, if there is one.
    """

    def __init__(self, start: Design, cell: str | None) -> None:
        room = start.room
        self._folder = Path.cwd() / FOLDER
        self._cell = _digest(cell.encode()) if cell else _NO_CELL
        self._start = _digest(repr((room.name, room.height, room.floor.wkb)).encode())
        self._first = start
        self._newest = start
        self._path = self._new_path()
        self._unwritten: dict[Path, Design] = {}
        # The parts of the last draft, by the id of the object that each was made from, which is held with it.
        self._parts: dict[int, tuple[object, str]] = {}

    def keep(self, design: Design, on_error: Callable[[Exception], None]) -> None:
        """Write the design in the background, if it has changed."""
        if design == self._newest:
            return
        self._newest = design
        self._unwritten[self._path] = design
        _DISK.submit(self._write_newest, self._path, on_error)

    def begin_another(self) -> None:
        """Leave the present draft as it is, and write what follows to a new one."""
        self._path = self._new_path()

    def earlier(self) -> list[Draft]:
        """The drafts on disk, the newest first."""
        return _DISK.submit(self._listed).result()

    def likeliest(self, drafts: list[Draft]) -> Draft | None:
        """The newest that this cell made, or else the newest that started from the same room."""
        others = [draft for draft in drafts if draft.path != self._path]
        from_cell = [draft for draft in others if self._cell != _NO_CELL and f"-{self._cell}-" in draft.path.name]
        from_room = [draft for draft in others if draft.path.stem.endswith(f"-{self._start}")]
        return next(iter(from_cell + from_room), None)

    def _new_path(self) -> Path:
        return self._folder / f"{secrets.token_hex(4)}-{self._cell}-{self._start}.json"

    def _listed(self) -> list[Draft]:
        times = {path: path.stat().st_mtime for path in self._folder.glob("*.json") if path.is_file()}
        newest = sorted(times, key=times.__getitem__, reverse=True)[:_MOST_LISTED]
        return [Draft(path, f"{_time_text(times[path])}, {_summary_in(path)}") for path in newest]

    def _write_newest(self, path: Path, on_error: Callable[[Exception], None]) -> None:
        """Of changes that came faster than they were written, only the last is."""
        design = self._unwritten.pop(path, None)
        try:
            if design == self._first:
                path.unlink(missing_ok=True)
            elif design:
                self._write(path, design)
        except Exception as error:  # on this thread, nobody would see it
            on_error(RoomgeoError(f"your work is not being kept on disk, so save it from the Save tab. {error}"))

    def _write(self, path: Path, design: Design) -> None:
        """Write a design as a draft. Its large parts go into files of their own, which drafts share."""
        (self._folder / "parts").mkdir(parents=True, exist_ok=True)
        if not (self._folder / ".gitignore").exists():
            write_bytes(self._folder / ".gitignore", b"*\n")
        used: dict[int, tuple[object, str]] = {}

        def set_aside(source: object, make: Callable[[], Record]) -> Record:
            known = self._parts.get(id(source))
            name = known[1] if known and self._part_path(known[1]).exists() else self._write_part(make())
            used[id(source)] = (source, name)
            return {"part": name}

        record = {"summary": _summary_of(design)} | design_record(design, set_aside)
        self._parts = used
        write_bytes(path, json.dumps(record).encode())

    def _write_part(self, record: Record) -> str:
        """Store a record under a name made from its content, unless it is there already; and return that name."""
        data = json.dumps(record).encode()
        name = _digest(data)
        if not self._part_path(name).exists():
            write_bytes(self._part_path(name), data)
        return name

    def _part_path(self, name: str) -> Path:
        return self._folder / "parts" / f"{name}.json"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _time_text(seconds: float) -> str:
    return time.strftime("%d %b %H:%M", time.localtime(seconds)).removeprefix("0")


def _summary_of(design: Design) -> str:
    """A few words by which to know a design again, such as "Office: 3 walls, 5 objects, 2 APs"."""
    room = design.room
    walls = sum(isinstance(obstacle, Wall) for obstacle in room.obstacles)
    counts = {
        "wall": walls,
        "object": len(room.obstacles) - walls,
        "AP": len(design.positions) if design.is_by_hand else 0,
        "client": len(design.clients),
    }
    things = [counted(count, noun) for noun, count in counts.items() if count]
    return f"{room.name or 'room'}: {', '.join([f'{room.area:.0f} m²', *things])}"


def _summary_in(path: Path) -> str:
    """A damaged draft is listed too. Choosing it tells what is wrong."""
    try:
        return str(json.loads(read_bytes(path))["summary"])
    except (ValueError, KeyError, TypeError, RoomgeoError):
        return "damaged"
