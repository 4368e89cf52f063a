"""Numbers and arrays from users, checked once at the door; and numbers as messages show them.

Each check takes the value and the `name` by which the user knows it. It returns the value in a plain type, or raises a
RoomgeoError that names both.
"""

import math
import reprlib
from collections.abc import Iterable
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
    # NaN fails every comparison, so it is refused with what is too large.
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
    """`value` as one finite float, over `above`, for each of the names in `parts`."""
    is_sequence = isinstance(value, list | tuple | np.ndarray)
    if not is_sequence or np.array(value, object).shape != (len(parts),):
        raise RoomgeoError(f"{name} must be {len(parts)} numbers ({', '.join(parts)}), not {reprlib.repr(value)}.")
    return tuple(number(item, f"{name} {part}", above=above) for item, part in zip(value, parts, strict=True))


def span(value: Any, name: str) -> tuple[float, float]:
    """`value`, which is one height or a range of them, as (low, high)."""
    is_range = isinstance(value, list | tuple) or np.ndim(value) > 0
    if not is_range:
        height = number(value, name, least=0)
        return height, height
    low, high = numbers(value, name, ("low", "high"))
    if not 0 <= low <= high:
        raise RoomgeoError(f"{name} is ({low:g}, {high:g}). Give it as (low, high), from 0 up.")
    return low, high


def lengths(value: object, name: str) -> Floats:
    """`value` as an array, of any shape, of finite numbers that are not negative."""
    try:
        array = np.asarray(value, float)
    except (TypeError, ValueError, OverflowError):
        array = None
    if array is None or not ((array >= 0) & (array < LARGEST)).all():
        raise RoomgeoError(f"{name} must be finite numbers, 0 or more, not {reprlib.repr(value)}.")
    return array


def listed(value: Any, name: str, noun: str) -> list[Any]:
    """The items of `value`, which may be any collection but text. `noun` says what they should be."""
    if isinstance(value, str | bytes) or not np.iterable(value):
        raise RoomgeoError(f"{name} must be a list of {noun}, not {reprlib.repr(value)}.")
    return list(value)


def check_name(name: object) -> None:
    """Refuse a name that is not text."""
    if not isinstance(name, str):
        raise RoomgeoError(f"name must be text, not {reprlib.repr(name)}. Put it in quotes.")


def time_span(value: object, name: str) -> float:
    """`value` as seconds, more than 0. None and infinity mean no limit, and give infinity."""
    if value is None or (isinstance(value, float) and value == math.inf):
        return math.inf
    return number(value, name, above=0)


def point_text(point: Iterable[Any]) -> str:
    """A point as it appears in messages, such as "(1.5, 2)": to 4 decimals, which is a tenth of a millimetre."""
    parts = [f"{round(float(part), 4):.10g}" for part in point]
    return f"({', '.join(parts)})"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 AP" or "9,600 cells"."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def percent(share: float) -> str:
    """A share from 0 to 1 as a percentage that reads 100% or 0% only if it is."""
    if share in (0, 1):
        return f"{share:.0%}"
    if 0.001 <= share <= 0.99:
        return f"{100 * share:.1f}%"
    # Near either end, show one more decimal, and never round to the end itself.
    percentage = min(max(100 * share, 0.01), 99.99)
    return f"{percentage:.2f}%"


def frozen(array: Array) -> Array:
    """A copy of an array that cannot be written to."""
    copy = array.copy()
    copy.flags.writeable = False
    return copy
