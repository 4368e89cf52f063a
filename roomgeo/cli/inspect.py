"""`roomgeo inspect`."""

import json
from pathlib import Path
from typing import Annotated

from roomgeo.base.disk import check_writable, write_bytes
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import point_text
from roomgeo.cli.progress import showing_progress
from roomgeo.cli.terminal import (
    Encoding,
    Height,
    Json,
    Layers,
    RoomName,
    Storey,
    Units,
    Up,
    opened,
    option,
    printable,
)
from roomgeo.geometry.room import Room, structure_of


def inspect(
    file: RoomName,
    units: Units = None,
    up: Up = None,
    height: Height = None,
    storey: Storey = None,
    layers: Layers = None,
    encoding: Encoding = None,
    out: Annotated[
        Path | None, option("Draw what was found, in 3D and from above.", "Output", "PNG", "--out", "-o")
    ] = None,
    as_json: Json = False,
) -> None:
    """Say what room a file holds, with every guess and repair made in reading it."""
    if out:
        if out.suffix.lower() != ".png":
            raise RoomgeoError(f"--out {out}: end the name in .png.")
        check_writable(out)
    with showing_progress():
        room = opened(file, units=units, up=up, height=height, storey=storey, layers=layers, encoding=encoding)
        if out:
            _draw(room, out)
    if as_json:
        print(json.dumps(_record(room)))
        return
    print(printable(_text(room)))
    if out:
        print(printable(f"Wrote {out}"))


def _draw(room: Room, path: Path) -> None:
    """Write a PNG of the room in 3D beside its map."""
    from roomgeo.view.layers import Subject
    from roomgeo.view.maps.floor_map import map_png
    from roomgeo.view.scene.still import side_by_side, still_png

    write_bytes(path, side_by_side(still_png(Subject(room)), map_png(room)))


def _record(room: Room) -> dict[str, object]:
    """What was found, for --json."""
    record: dict[str, object] = {
        "name": room.name,
        "area": room.area,
        "height": room.height,
        "bounds": room.floor.bounds,
        "obstacles": len(room.obstacles),
        "notes": room.notes,
        "warnings": room.warnings,
        "spaces": {name: region.area for name, region in room.spaces.items()},
    }
    to_file = structure_of(room).shell.to_file
    if to_file is not None:
        record["to_file"] = to_file.tolist()
    return record


def _text(room: Room) -> str:
    """What was found, in lines: the room, any warnings, its extent, the other notes, and its spaces."""
    x0, y0, x1, y1 = (round(metres, 2) for metres in room.floor.bounds)
    lines = [repr(room)]
    lines += [f"Warning: {text}" for text in room.warnings]
    lines.append(f"The floor spans {point_text((x0, y0))} to {point_text((x1, y1))} m.")
    lines += [note for note in room.notes if note not in room.warnings]
    if room.spaces:
        spaces = ", ".join(f"{name} ({region.area:.1f} m²)" for name, region in room.spaces.items())
        lines.append(f"Spaces: {spaces}.")
    return "\n  ".join(lines)
