"""What the commands share: printing, and the options that open a room."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

import roomgeo
from roomgeo.geometry.room import Room
from roomgeo.rules.rules import DECLARATIONS


def option(text: str, panel: str, metavar: str | None = None, *names: str) -> Any:
    """An option in a named group of the help page."""
    return typer.Option(*names, help=text, rich_help_panel=panel, metavar=metavar)


RoomName = Annotated[
    list[str],
    typer.Argument(
        help="A room file, scan, model or CAD plan, or a sample such as classroom. Several scans of a room are joined."
    ),
]
Units = Annotated[str | None, option("m, cm, mm, in, ft, or metres per unit.", "Importing", "UNIT")]
Up = Annotated[str | None, option("The file's vertical axis, such as z, y or -y.", "Importing", "AXIS")]
Height = Annotated[float | None, option("The ceiling's height, if the model has none.", "Importing", "M")]
Storey = Annotated[
    str | None, option("Which storey: its name, or a number from 0. plan also takes all.", "Importing", "N")
]
Layers = Annotated[
    list[str] | None, option("The layers of a CAD plan that are walls.", "Importing", "NAME", "--layers")
]
Encoding = Annotated[str | None, option("The encoding of text files, such as cp1251.", "Importing", "NAME")]
Json = Annotated[bool, option("Print only JSON.", "Output", None, "--json")]


def opened(names: list[str], *, with_lists: bool = False, **options: Any) -> Room:
    """The room in a file or in several scans, or the sample of that name if there is no such file."""
    paths, options = to_load(names, with_lists=with_lists, **options)
    return roomgeo.load(paths, **options)


def to_load(names: list[str], *, with_lists: bool = False, **options: Any) -> tuple[list[str | Path], dict[str, Any]]:
    """The paths and the options for `load`. `with_lists` says that the encoding may be meant for CSV lists alone."""
    from roomgeo.files.file_kinds import takes_encoding

    paths = [_file_or_sample(name) for name in names]
    if re.fullmatch(r"-?\d{1,9}", options.get("storey") or ""):
        options["storey"] = int(options["storey"])
    if with_lists and options.get("encoding") and not takes_encoding(paths[0]):
        options["encoding"] = None
    return paths, options


def _file_or_sample(name: str) -> str | Path:
    """The name itself, unless it is a bare word that names no file: then the file of that sample."""
    from roomgeo.files.bundle import sample_files

    if Path(name).suffix or not re.fullmatch(r"[\w-]{1,60}", name) or Path(name).exists():
        return name
    samples = sample_files()
    if name not in samples:
        raise roomgeo.RoomgeoError(f'there is no file "{name}", and no such sample: {", ".join(samples)}.')
    return samples[name]


def printable(text: str) -> str:
    """Text from a file, without the control characters that would steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def as_flags(message: str) -> str:
    """A message of the library in the command's terms: `grid=0.2` becomes `--grid 0.2`, and so on."""
    # A fault in a room file is mended there, under the library's names.
    if re.search(r"\.toml: ", message, re.IGNORECASE):
        return message
    with_value = r'\b(units|up|method|grid|aps|target|storey|clearance|encoding|layers)="?([\w.-]*\w)"?'
    message = re.sub(with_value, r"--\1 \2", message)
    message = re.sub(r"\b([Ss]et|[Cc]heck|Give) (units|up|storey|height|aps|clients)\b", r"\1 --\2", message)
    message = message.replace("exact=True", "--exact")
    message = message.replace("units and up", "units and --up")
    # A name with an underscore is never an ordinary word.
    names = ["client_height", "time_limit", *(name for name in DECLARATIONS if "_" in name)]
    return re.sub(rf"\b({'|'.join(names)})\b", lambda match: flag_of(match[1]), message)


def flag_of(name: str) -> str:
    """The flag that stands for an argument of the library: "--max-range" for max_range."""
    return "--" + name.replace("_", "-")
