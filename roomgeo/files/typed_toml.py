"""TOML as people type it: hints for slips, keys in any case, and lengths in any unit."""

import re
import reprlib
import tomllib
from pathlib import Path
from typing import Any

from roomgeo.base.disk import as_path
from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.units import METRES
from roomgeo.files.records import Record

# The keys that may hold several tables.
_REPEATED = ("box", "wall", "mesh", "floor", "ceiling", "space", "openings")
# Other spellings that are taken for a key.
_SPELLINGS = {"centre": "center", "opening": "openings", "spaces": "space", "layer": "layers"}
# The keys of obstacles, imports and pictures whose numbers are no lengths. A rule declares its own unit.
_NOT_LENGTHS = ("faces", "storey", "page", "name", "angle", "units", "layers", "encoding")
# A larger number is no length. It is left as it is for its own check to refuse, since it may not even fit a float.
_LARGEST_LENGTH = 1e15
# Characters of a bad line that are searched for a slip, and that are shown.
_SEARCHED = 200
_SHOWN = 60
# Slips that make a line invalid, each as a pattern and a remedy. The first that matches counts.
_HINTS = (
    (r"[\u00a0\u200b\u202f]", "It holds an invisible or no-break space; type the line again."),
    (r"\ufffd", "Save the file as UTF-8."),
    (r"=\s*-?\d+,\d", "Write decimals with a point, as in 2.5."),
    (r"[\u201c\u201d\u2018\u2019]", 'Use straight quotes, as in "desk".'),
    (r'=\s*"[^"]*\\', "Write paths with /, or put them in single quotes."),
    (r"=\s*(\[.*)?-?[\d.]+\s*[a-zA-Z]", 'Write numbers without units; units = "cm" at the top sets them all.'),
    (r"=\s*[A-Za-z]", "Put text in quotes."),
    (r"=.*;", "Separate values with commas, and write decimals with a point."),
    (r"=\s*\(", "Write lists in square brackets, as in [3, 2]."),
    (r"\A[^=\[]*\Z", "Start a title or a remark with #."),
)


def parsed(text: str) -> Record:
    """The top table of TOML text, or an error that shows the bad line."""
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        line = _line_of(str(error), text)
        raise RoomgeoError(f"not valid TOML: {error}, in `{line[:_SHOWN]}`. {_hint(str(error), line)}") from None


def _line_of(message: str, text: str) -> str:
    """The line that a message of the parser names; the last one if it names none."""
    lines = text.rstrip().split("\n")
    named = re.search(r"line (\d+)", message)
    number = min(int(named[1]), len(lines)) if named else len(lines)
    return lines[number - 1].strip()


def _hint(message: str, line: str) -> str:
    """The likeliest remedy for a line that the parser refused with this message."""
    if "twice" in message:
        return "Each obstacle or level needs double brackets, as in [[box]]; other tables appear once."
    for pattern, hint in _HINTS:
        if re.search(pattern, line[:_SEARCHED]):
            return hint
    return "Check brackets and commas."


def checked(value: object, required: tuple[str, ...] = (), optional: tuple[str, ...] = ()) -> Record:
    """The table with its keys in lower case, all known and none missing."""
    if not isinstance(value, dict):
        raise RoomgeoError(f"expected a table of keys and values, not {reprlib.repr(value)}.")
    table: Record = {}
    for key, item in value.items():
        name = _SPELLINGS.get(key.lower(), key.lower())
        if name not in required + optional:
            raise unknown("key", key, required + optional)
        if name not in table:
            table[name] = item
        elif name in _REPEATED and isinstance(item, list) and isinstance(table[name], list):
            # [[Box]] and [[box]] are two lists to TOML, and one here.
            table[name] = table[name] + item
        else:
            raise RoomgeoError(f'the key "{name}" is given twice. Remove one.')
    missing = [key for key in required if key not in table]
    if missing:
        raise RoomgeoError(f"{' and '.join(missing)} must be given.")
    return table


def in_metres(value: Any, unit: str) -> Any:
    """Every length in a table or list, converted. Whatever is no number is left for its own check to name."""
    if isinstance(value, dict):
        return {key: item if key.lower() in _NOT_LENGTHS else in_metres(item, unit) for key, item in value.items()}
    if isinstance(value, list):
        return [in_metres(item, unit) for item in value]
    if unit != "m" and type(value) in (int, float) and abs(value) < _LARGEST_LENGTH:
        return to_metres(value, unit)
    return value


def to_metres(length: float, unit: str) -> float:
    """A length in metres, rounded so that 35 cm is 0.35 and not 0.35000000000000003."""
    return round(length * METRES[unit], 12)


def repeated(table: Record, key: str) -> list[object]:
    """The tables under a key, of which there may be none, one or a list."""
    items = table.get(key, [])
    return items if isinstance(items, list) else [items]


def beside(path: Path, name: object) -> Path:
    """The file that the TOML file at `path` calls `name`, with slashes of either kind."""
    if isinstance(name, str):
        name = name.replace("\\", "/")
    return path.parent / as_path(name)
