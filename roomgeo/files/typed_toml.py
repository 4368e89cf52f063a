"""TOML as people type it: hints for slips, keys in any case, and lengths in any unit."""

import re
import reprlib
import tomllib
from typing import Any

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.units import METRES
from roomgeo.files.records import Record

_REPEATED = ("box", "wall", "mesh", "floor", "ceiling", "space", "openings")
_SPELLINGS = {"centre": "center", "opening": "openings", "spaces": "space", "layer": "layers"}
# The keys of obstacles, imports and pictures whose numbers are no lengths. A rule declares its own unit.
_NOT_LENGTHS = ("faces", "storey", "page", "name", "angle", "units", "layers", "encoding")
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
    """The top table, or an error that shows the line."""
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.rstrip().split("\n")[min(int(place[1]), text.rstrip().count("\n") + 1) - 1 if place else -1].strip()
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line[:200])), "Check brackets and commas.")
        if "twice" in str(error):
            hint = "Each obstacle or level needs double brackets, as in [[box]]; other tables appear once."
        raise RoomgeoError(f"not valid TOML: {error}, in `{line[:60]}`. {hint}") from None


def checked(value: Any, required: tuple[str, ...], optional: tuple[str, ...]) -> Record:
    """The table with its keys in lower case, all known and none missing."""
    if not isinstance(value, dict):
        raise RoomgeoError(f"expected a table of keys and values, not {reprlib.repr(value)}.")
    table: Record = {}
    for key, item in value.items():
        if (name := _SPELLINGS.get(key.lower(), key.lower())) not in required + optional:
            raise unknown("key", key, required + optional)
        if name in table:
            if not (name in _REPEATED and isinstance(item, list) and isinstance(table[name], list)):
                raise RoomgeoError(f'the key "{name}" is given twice. Remove one.')
            item = table[name] + item
        table[name] = item
    if missing := [key for key in required if key not in table]:
        raise RoomgeoError(f"{' and '.join(missing)} must be given.")
    return table


def in_metres(value: Any, unit: str) -> Any:
    """Every length in a table or list, converted. Whatever is no number is left for its own check to name."""
    if isinstance(value, dict):
        return {key: item if key.lower() in _NOT_LENGTHS else in_metres(item, unit) for key, item in value.items()}
    if isinstance(value, list):
        return [in_metres(item, unit) for item in value]
    is_length = unit != "m" and type(value) in (int, float) and abs(value) < 1e15
    return round(value * METRES[unit], 12) if is_length else value


def repeated(table: Record, key: str) -> list[Any]:
    """The tables under a key, of which there may be none, one or a list."""
    items = table.get(key, [])
    return items if isinstance(items, list) else [items]
