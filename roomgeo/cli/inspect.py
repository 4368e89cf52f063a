"""`roomgeo inspect`."""

import json
from pathlib import Path
from typing import Annotated

from roomgeo.base.disk import check_writable, write_bytes
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import point_text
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
    showing_progress,
)
from roomgeo.geometry.room import structure_of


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
            from roomgeo.view.layers import Subject
            from roomgeo.view.maps.floor_map import map_png
            from roomgeo.view.scene.still import side_by_side, still_png

            write_bytes(out, side_by_side(still_png(Subject(room)), map_png(room)))
    bounds = room.floor.bounds
    if as_json:
        record = {"name": room.name, "area": room.area, "height": room.height, "bounds": bounds}
        record |= {"obstacles": len(room.obstacles), "notes": room.notes, "warnings": room.warnings}
        record["spaces"] = {name: region.area for name, region in room.spaces.items()}
        to_file = structure_of(room).shell.to_file
        print(json.dumps(record | ({} if to_file is None else {"to_file": to_file.tolist()})))
    else:
        low, high = (point_text([round(part, 2) for part in corner]) for corner in (bounds[:2], bounds[2:]))
        span = f"The floor spans {low} to {high} m."
        doubts = [f"Warning: {text}" for text in room.warnings]
        notes = [note for note in room.notes if note not in room.warnings]
        spaces = ", ".join(f"{name} ({region.area:.1f} m²)" for name, region in room.spaces.items())
        lines = [repr(room), *doubts, span, *notes, *[f"Spaces: {spaces}."] * bool(spaces)]
        print(printable("\n  ".join(lines) + f"\nWrote {out}" * bool(out)))
