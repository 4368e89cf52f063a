"""Numbers and arrays from users, checked once at the door."""

import math
import reprlib
from numbers import Integral, Real
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.errors import RoomgeoError

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Array = TypeVar("Array", bound=NDArray[Any])

# Larger than any map coordinate in millimetres, and small enough to square.
LARGEST = 1e12


def number(value: object, name: str, *, above: float | None = None, least: float | None = None) -> float:
    """`value` as a finite float, over `above` and not under `least`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise RoomgeoError(f"{name} must be a number, not {reprlib.repr(value)}.")
    if not abs(cast(float, value)) < LARGEST:
        raise RoomgeoError(f"{name} must be a finite number of ordinary size, not {reprlib.repr(value)}.")
    result = float(value)
    if above is not None and result <= above:
        raise RoomgeoError(f"{name} must be more than {above:g}, not {result:g}.")
    if least is not None and result < least:
        raise RoomgeoError(f"{name} must be at least {least:g}, not {result:g}.")
    return result


def whole(value: object, name: str, *, least: int, most: float = math.inf) -> int:
    """`value` as an int from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise RoomgeoError(f"{name} must be a whole number, {least} or more, not {reprlib.repr(value)}.")
    if int(value) > most:
        raise RoomgeoError(f"{name} is {reprlib.repr(value)}; the limit is {most:,}.")
    return int(value)


def numbers(value: Any, name: str, parts: tuple[str, ...], *, above: float | None = None) -> tuple[float, ...]:
    """`value` as one finite float for each of `parts`."""
    if not isinstance(value, list | tuple | np.ndarray) or np.shape(np.array(value, object)) != (len(parts),):
        raise RoomgeoError(f"{name} must be {len(parts)} numbers ({', '.join(parts)}), not {reprlib.repr(value)}.")
    return tuple(number(item, f"{name} {part}", above=above) for item, part in zip(value, parts, strict=True))


def span(value: Any, name: str) -> tuple[float, float]:
    """One height, or a range of them, as (low, high)."""
    pair = value if isinstance(value, list | tuple) or np.ndim(value) else [number(value, name, least=0)] * 2
    low, high = numbers(pair, name, ("low", "high"))
    if not 0 <= low <= high:
        raise RoomgeoError(f"{name} is ({low:g}, {high:g}). Give it as (low, high), from 0 up.")
    return low, high


def lengths(value: Any, name: str) -> Floats:
    """`value` as an array of finite numbers that are not negative."""
    try:
        array = np.asarray(value, float)
    except (TypeError, ValueError, OverflowError):
        array = np.array(np.nan)
    if not ((array >= 0) & (array < LARGEST)).all():
        raise RoomgeoError(f"{name} must be finite numbers, 0 or more, not {reprlib.repr(value)}.")
    return array


def listed(value: Any, name: str, noun: str) -> list[Any]:
    """The items of any collection but text."""
    if isinstance(value, str | bytes) or not np.iterable(value):
        raise RoomgeoError(f"{name} must be a list of {noun}, not {reprlib.repr(value)}.")
    return list(value)


def check_name(name: object) -> None:
    """Refuse a name that is not text."""
    if not isinstance(name, str):
        raise RoomgeoError(f"name must be text, not {reprlib.repr(name)}. Put it in quotes.")


def time_span(value: object, name: str) -> float:
    """Seconds; None and infinity mean no limit."""
    if value is None or (isinstance(value, float) and value == math.inf):
        return math.inf
    return number(value, name, above=0)


def point_text(point: Any) -> str:
    """A point as it appears in messages."""
    return "(" + ", ".join(f"{round(float(part), 4):.10g}" for part in point) + ")"


def counted(count: int, noun: str) -> str:
    """For example "1 AP" or "9,600 cells"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def percent(share: float) -> str:
    """A share as a percentage that reads 100% or 0% only if it is."""
    if share in (0, 1):
        return f"{share:.0%}"
    digits = 1 if 0.001 <= share <= 0.99 else 2
    return f"{min(max(100 * share, 0.01), 99.99):.{digits}f}%"


def frozen(array: Array) -> Array:
    """A read-only copy."""
    copy = array.copy()
    copy.flags.writeable = False
    return copy
