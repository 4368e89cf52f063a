"""The files and folders that `roomgeo plan` is to write, checked before any work is done."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from roomgeo.base.disk import check_writable
from roomgeo.base.errors import RoomgeoError, unknown

_SUFFIXES = (".json", ".csv", ".glb", ".png", ".html")


class Export(NamedTuple):
    """A folder to write, and the simulator that it is for."""

    to: str
    folder: Path


def output_files(out: list[Path], report: Path | None) -> list[Path]:
    """The files of --out and --report, if their suffixes say what to write."""
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise RoomgeoError(f"--report {report}: end the name in .html.")
    for path in out:
        if path.suffix.lower() not in _SUFFIXES:
            raise RoomgeoError(f"--out {path}: end the name in {' or '.join(_SUFFIXES)}.")
    return [*out, report] if report else list(out)


def check_outputs(outputs: list[Path], inputs: Sequence[str | Path]) -> None:
    """Refuse an output that cannot be written, or that is one of the inputs."""
    input_files = {os.path.realpath(source) for source in inputs}
    for path in outputs:
        check_writable(path)
        if os.path.realpath(path) in input_files:
            raise RoomgeoError(f"{path} is an input, and would be lost. Choose another name.")


def check_layer(layer: str, outputs: list[Path]) -> None:
    """Refuse a layer that does not exist, or that no file would show."""
    from roomgeo.view.layers import LAYERS

    if layer not in LAYERS:
        raise RoomgeoError(f"{unknown('--layer', layer, LAYERS)} The layers of a CAD plan go in --layers.")
    if not any(path.suffix.lower() == ".png" for path in outputs):
        raise RoomgeoError(f"--layer {layer} says what a map shows, and none is written. Add --out map.png.")


def needs_rates(layer: str) -> bool:
    """Whether a layer is drawn from the result of `throughput`."""
    from roomgeo.view.layers import LINK_LAYERS

    return layer in LINK_LAYERS


def exports_of(typed: list[str], *, with_clients: bool) -> list[Export]:
    """The exports that were typed as TO or TO=FOLDER. A folder that is not given is named after its simulator."""
    if not typed:
        return []
    from roomgeo.files.export import target_name

    exports = []
    for text in typed:
        name, _, folder = text.partition("=")
        to = target_name(name)
        if to == "ns-3" and not with_clients:
            raise RoomgeoError("--export ns-3 writes traces to known clients. Give --clients.")
        exports.append(Export(to, Path(folder or to)))
    return exports
