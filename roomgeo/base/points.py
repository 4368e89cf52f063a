"""Points as users hand them over: lists, arrays, shapely points, and tables with named columns."""

import re
import reprlib
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.units import METRES, known_unit
from roomgeo.base.values import LARGEST, Floats, point_text

_HEADING = re.compile(r"(.*?)(?:[\s_]*[(\[]\s*([^)\]]*?)\s*[)\]]|[\s_]+(mm|cm|m|in|ft|deg|degrees))?", re.DOTALL)
_HEIGHT = re.compile(r"(?<![a-z])(height|elevation|elev|altitude)(?![a-z])")


def heading(cell: str) -> tuple[str, str]:
    """The name and the unit of a heading such as "X (cm)" or "x_m"."""
    match = _HEADING.fullmatch(unicodedata.normalize("NFKC", cell[:200]).lower().strip().lstrip("# "))
    assert match
    return match[1], match[2] or match[3] or ""


def axes_among(names: Sequence[str]) -> list[str]:
    """The columns that hold x, y and, if there is one, z. That may be called a height or an elevation."""
    heights = [name for name in names if _HEIGHT.search(name)]
    chosen = next(([name] for name in ("z", "height") if name in names), heights)
    if len(chosen) > 1:
        raise RoomgeoError(f'the columns "{chosen[0]}" and "{chosen[1]}" could both be z. Name the right one z.')
    for name in heights:
        if name not in chosen:
            warnings.warn(f'the column "{name}" is not used: z is taken from "{chosen[0]}".', stacklevel=2)
    return ["x", "y", *chosen]


def is_table(value: Any) -> bool:
    """Whether it is one set of points whose items, in a loop, would not be its points."""
    unnamed = hasattr(value, "columns") and hasattr(value, "__array__")
    return unnamed or isinstance(value, shapely.Point | shapely.MultiPoint) or _columns(value) is not None


def coordinates(value: Any, name: str, widths: tuple[int, ...] = (3,)) -> Floats:
    """`value` as a finite array whose last axis has one of `widths`."""
    form = " or ".join("(x, y, z)" if width == 3 else "(x, y)" for width in widths)
    try:
        array = np.asarray(_in_order(value, name))
    except RoomgeoError:
        raise
    except (ValueError, TypeError):
        array = np.array(None)
    if array.shape == (0,):
        return np.empty((0, widths[-1]))
    if array.dtype.kind not in "iuf" or array.ndim == 0 or array.shape[-1] not in widths:
        raise RoomgeoError(f"{name} must be points {form}, all of one form, not {reprlib.repr(value)}.")
    array = np.ascontiguousarray(array, np.float64)
    if array.size and not max(array.max(), -array.min()) < LARGEST:
        rows = array.reshape(-1, array.shape[-1])
        index = int(np.argmin((np.abs(rows) < LARGEST).all(axis=1)))
        raise RoomgeoError(f"{name}: point {index + 1} is {point_text(rows[index])}. Give finite coordinates.")
    return array


def point_list(value: Any, name: str, widths: tuple[int, ...] = (2, 3)) -> Floats:
    """One point or a list of them, as rows."""
    array = np.array(coordinates(value, name, widths), ndmin=2)
    if array.ndim != 2:
        raise RoomgeoError(f"{name} must be a flat list of points, not an array of shape {array.shape}.")
    return array


def _columns(value: Any) -> dict[Any, Any] | None:
    """The columns of a dict, a structured array or a data frame, or the fields of one of their rows."""
    if isinstance(value, Mapping):
        return dict(value)
    if fields := getattr(value, "_fields", None):
        return dict(zip(fields, value, strict=True))
    names = getattr(getattr(value, "dtype", None), "names", None)
    for attribute in ("column_names", "columns", "index"):
        if names is None and np.iterable(found := getattr(value, attribute, None)):
            names = found
    labels = list(names if names is not None else ())
    return {label: value[label] for label in labels} if any(isinstance(label, str) for label in labels) else None


def _in_order(value: Any, name: str) -> Any:
    """Something whose last axis runs x, y, z."""
    if isinstance(value, shapely.Point | shapely.MultiPoint):
        rows = shapely.get_coordinates(value, include_z=value.has_z)
        return rows[0] if isinstance(value, shapely.Point) and len(rows) else rows
    if (columns := _columns(value)) is not None:
        return _by_name(value, columns, name)
    if getattr(getattr(value, "dtype", None), "kind", "") == "O" and np.ndim(value) == 1:
        value = list(value)
    if isinstance(value, list | tuple) and any(type(item) not in (list, tuple, float, int) for item in value):
        return [item if type(item) in (list, tuple) or np.isscalar(item) else _in_order(item, name) for item in value]
    return value


def _by_name(value: Any, columns: dict[Any, Any], name: str) -> Any:
    named = {heading(str(label))[0]: (heading(str(label))[1], column) for label, column in columns.items()}
    if not {"x", "y"} <= named.keys():
        if "geometry" in named:
            return _in_order(list(named["geometry"][1]), name)
        if getattr(value, "ndim", 0) == 1 and getattr(value.dtype, "kind", "") == "O":  # labelled points
            return _in_order(list(value), name)
        if isinstance(value, tuple) and not named.keys() & {"x", "y", "z"}:
            return tuple(value)
        raise RoomgeoError(
            f"{name} has the columns {reprlib.repr(list(columns))}. Name them x, y and, if wanted, z; or give an array."
        )
    if len(named) < len(columns):
        raise RoomgeoError(f"{name} names a column twice, among {reprlib.repr(list(columns))}. Remove one.")
    axes = []
    for axis in axes_among(list(named)):
        given, column = named[axis]
        if not (unit := known_unit(given or "m")):
            raise unknown(f"unit of {axis}", given, METRES)
        try:
            axes.append(np.asarray(column, float) * METRES[unit])
        except (ValueError, TypeError):
            raise RoomgeoError(f"{name}: the column {axis} must be numbers, not {reprlib.repr(column)}.") from None
    if len({axis.shape for axis in axes if axis.ndim}) > 1:
        raise RoomgeoError(f"{name}: its columns have {[axis.size for axis in axes]} rows. Make them equally long.")
    return np.stack(np.broadcast_arrays(*axes), axis=-1)
