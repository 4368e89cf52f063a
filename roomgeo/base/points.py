"""Points as users hand them over: lists, arrays, shapely points, and tables with named columns.

Tables are known by their attributes and not by their classes, so pandas, polars and the like are never imported.
"""

import re
import reprlib
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.units import METRES, known_unit
from roomgeo.base.values import LARGEST, Floats, point_text

# A name, and then perhaps a unit: any in brackets, or a known one after a space or an underscore.
_HEADING = re.compile(
    r"""
    (?P<name> .*? )
    (?: [\s_]* [(\[] \s* (?P<bracketed> [^)\]]*? ) \s* [)\]]
      | [\s_]+ (?P<suffix> mm|cm|m|in|ft|deg|degrees )
    )?
    """,
    re.DOTALL | re.VERBOSE,
)
# Characters. The rest of a heading is ignored, since the pattern is slow on long text.
_LONGEST_HEADING = 200
_HEIGHT = re.compile(r"(?<![a-z])(height|elevation|elev|altitude)(?![a-z])")


class _Column(NamedTuple):
    """One column of a table: the unit in its heading, which may be "", and its values."""

    unit: str
    values: Any


def heading(cell: str) -> tuple[str, str]:
    """The name and the unit of a heading such as "X (cm)" or "x_m", in lower case. With no unit, that is ""."""
    text = unicodedata.normalize("NFKC", cell[:_LONGEST_HEADING]).lower().strip().lstrip("# ")
    match = _HEADING.fullmatch(text)
    assert match, "any text is at least a name"
    return match["name"], match["bracketed"] or match["suffix"] or ""


def axes_among(names: Sequence[str]) -> list[str]:
    """The names of the columns for x, y and, if there is one, z. That may be called a height or an elevation."""
    heights = [name for name in names if _HEIGHT.search(name)]
    if "z" in names:
        z = "z"
    elif "height" in names:
        z = "height"
    elif len(heights) > 1:
        raise RoomgeoError(f'the columns "{heights[0]}" and "{heights[1]}" could both be z. Name the right one z.')
    elif heights:
        z = heights[0]
    else:
        return ["x", "y"]

    for name in heights:
        if name != z:
            warnings.warn(f'the column "{name}" is not used: z is taken from "{z}".', stacklevel=2)
    return ["x", "y", z]


def is_table(value: object) -> bool:
    """Whether a value is one set of points whose items, in a loop, would not be its points."""
    if isinstance(value, shapely.Point | shapely.MultiPoint):
        return True
    is_data_frame = hasattr(value, "columns") and hasattr(value, "__array__")
    return is_data_frame or _labelled_columns(value) is not None


def coordinates(value: object, name: str, widths: tuple[int, ...] = (3,)) -> Floats:
    """A user's points as a finite array whose last axis has one of `widths`. Errors call them `name`."""
    try:
        array = np.asarray(_in_axis_order(value, name))
    except RoomgeoError:
        raise
    except (ValueError, TypeError):
        raise _not_points(value, name, widths) from None
    if array.shape == (0,):
        return np.empty((0, widths[-1]))
    is_numeric = array.dtype.kind in "iuf"
    if not is_numeric or array.ndim == 0 or array.shape[-1] not in widths:
        raise _not_points(value, name, widths)

    # NaN fails every comparison, so it is refused with what is too large.
    array = np.ascontiguousarray(array, np.float64)
    if array.size and not max(array.max(), -array.min()) < LARGEST:
        rows = array.reshape(-1, array.shape[-1])
        is_finite = (np.abs(rows) < LARGEST).all(axis=1)
        index = int(np.argmin(is_finite))
        raise RoomgeoError(f"{name}: point {index + 1} is {point_text(rows[index])}. Give finite coordinates.")
    return array


def point_list(value: object, name: str, widths: tuple[int, ...] = (2, 3)) -> Floats:
    """One point or a list of them, as a new array with a row for each. Errors call them `name`."""
    array = np.array(coordinates(value, name, widths), ndmin=2)
    if array.ndim != 2:
        raise RoomgeoError(f"{name} must be a flat list of points, not an array of shape {array.shape}.")
    return array


def _not_points(value: object, name: str, widths: tuple[int, ...]) -> RoomgeoError:
    """The error for a value that is not points with one of `widths` coordinates."""
    forms = " or ".join("(x, y, z)" if width == 3 else "(x, y)" for width in widths)
    return RoomgeoError(f"{name} must be points {forms}, all of one form, not {reprlib.repr(value)}.")


def _in_axis_order(value: Any, name: str) -> Any:
    """Points in any form as something that numpy reads as an array whose last axis runs x, y, z."""
    if isinstance(value, shapely.Point | shapely.MultiPoint):
        rows = shapely.get_coordinates(value, include_z=value.has_z)
        is_one_point = isinstance(value, shapely.Point) and len(rows) > 0
        return rows[0] if is_one_point else rows

    columns = _labelled_columns(value)
    if columns is not None:
        return _from_table(value, columns, name)

    if _holds_objects(value) and np.ndim(value) == 1:
        value = list(value)
    if not isinstance(value, list | tuple):
        return value
    # Types are compared exactly, since a NamedTuple is a tuple whose fields may come in any order.
    if all(type(item) in (list, tuple, float, int) for item in value):
        return value
    return [item if type(item) in (list, tuple) or np.isscalar(item) else _in_axis_order(item, name) for item in value]


def _holds_objects(value: object) -> bool:
    """Whether a value is an array or a series of Python objects, such as shapely points."""
    dtype = getattr(value, "dtype", None)
    return getattr(dtype, "kind", "") == "O"


def _labelled_columns(value: Any) -> dict[Any, Any] | None:
    """The columns of a dict, a structured array or a data frame by label, or the fields of one of their rows.

    It is None for anything else, and for a data frame whose labels are only numbers.
    """
    if isinstance(value, Mapping):
        return dict(value)
    fields = getattr(value, "_fields", None)
    if fields:
        return dict(zip(fields, value, strict=True))
    labels = _labels(value)
    if not any(isinstance(label, str) for label in labels):
        return None
    return {label: value[label] for label in labels}


def _labels(value: object) -> list[Any]:
    """The labels of a structured array, an Arrow table, a data frame or a series. Anything else has none."""
    dtype = getattr(value, "dtype", None)
    names = getattr(dtype, "names", None)
    if names is not None:
        return list(names)
    for attribute in ("column_names", "columns", "index"):
        labels: Any = getattr(value, attribute, None)
        if np.iterable(labels):
            return list(labels)
    return []


def _from_table(table: Any, labelled: dict[Any, Any], name: str) -> Any:
    """The points of a table or of one of its rows, in axis order, given its columns by label."""
    columns = {}
    for label, values in labelled.items():
        column_name, unit = heading(str(label))
        columns[column_name] = _Column(unit, values)

    if "x" in columns and "y" in columns:
        if len(columns) < len(labelled):
            raise RoomgeoError(f"{name} names a column twice, among {reprlib.repr(list(labelled))}. Remove one.")
        return _stacked_axes(columns, name)

    # A GeoDataFrame keeps its points in one column.
    if "geometry" in columns:
        return _in_axis_order(list(columns["geometry"].values), name)
    # In a series of points, the labels name the points and not the axes.
    if getattr(table, "ndim", 0) == 1 and _holds_objects(table):
        return _in_axis_order(list(table), name)
    # A NamedTuple that names no axis is taken in its own order.
    if isinstance(table, tuple) and columns.keys().isdisjoint({"x", "y", "z"}):
        return tuple(table)
    raise RoomgeoError(
        f"{name} has the columns {reprlib.repr(list(labelled))}. Name them x, y and, if wanted, z; or give an array."
    )


def _stacked_axes(columns: dict[str, _Column], name: str) -> Floats:
    """Shape (..., 2) or (..., 3), in metres: the columns for x, y and z side by side. One number fills its column."""
    axes = []
    for axis in axes_among(list(columns)):
        column = columns[axis]
        unit = known_unit(column.unit or "m")
        if unit is None:
            raise unknown(f"unit of {axis}", column.unit, METRES)
        try:
            axes.append(np.asarray(column.values, float) * METRES[unit])
        except (ValueError, TypeError):
            raise RoomgeoError(
                f"{name}: the column {axis} must be numbers, not {reprlib.repr(column.values)}."
            ) from None

    shapes = {axis.shape for axis in axes if axis.ndim > 0}
    if len(shapes) > 1:
        raise RoomgeoError(f"{name}: its columns have {[axis.size for axis in axes]} rows. Make them equally long.")
    return np.stack(np.broadcast_arrays(*axes), axis=-1)
