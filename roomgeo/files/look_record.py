"""How a scan looks, as plain data. Places are rounded to 16 bits, which a picture cannot show."""

import base64
from functools import partial

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats
from roomgeo.files.records import Record, packed, undamaged, unpacked
from roomgeo.geometry.look import Look, Skin
from roomgeo.importing.looks import MOST_SKINS, MOST_TRIANGLES

# Steps from the least to the greatest value along an axis.
_STEPS = 2**16 - 1
# Metres: no room reaches this far from its origin, so a larger value is damage.
_FARTHEST = 1e7


def skin_record(skin: Skin) -> Record:
    """A skin's corners and, if it has them, its colours and its texture."""
    record: Record = {"corners": _rounded(skin.corners)}
    if skin.colours is not None:
        record["colours"] = packed(skin.colours)
    if skin.uv is not None and skin.image is not None:
        record["uv"] = _rounded(skin.uv)
        record["image"] = base64.b64encode(skin.image).decode()
    return record


def look_from(records: list[Record]) -> Look | None:
    """The look of these skins, which are unpacked when first drawn. A room whose look is damaged is drawn without."""
    try:
        with undamaged():
            # A skin of points has one corner to a row, and one of triangles has three.
            corners_each = records[0]["corners"]["shape"][1]
    except RoomgeoError:
        return None
    return Look(partial(_skins_from, records, corners_each), of_points=corners_each == 1)


def _skins_from(records: list[Record], corners_each: int) -> tuple[Skin, ...]:
    """The skins of these records; none if they are too large, damaged, or a mix of points and triangles."""
    try:
        with undamaged():
            rows = sum(record["corners"]["shape"][0] for record in records)
            if len(records) > MOST_SKINS or rows > MOST_TRIANGLES:
                return ()
            skins = tuple(map(_skin_from, records))
    except RoomgeoError:
        return ()
    if any(skin.corners.shape[1] != corners_each for skin in skins):
        return ()
    return skins


def _skin_from(record: Record) -> Skin:
    """The skin that `skin_record` made a record of."""
    corners = _restored(record["corners"])
    if not len(corners) or corners.shape[1:] not in ((1, 3), (3, 3)):
        raise ValueError("a skin is neither points nor triangles")
    is_points = corners.shape[1] == 1
    if is_points and "colours" not in record:
        return Skin(corners)
    colours = unpacked(record["colours"]).astype(np.uint8).reshape(corners.shape)
    if "image" not in record:
        return Skin(corners, colours)
    uv = _restored(record["uv"]).reshape(len(corners), 3, 2)
    return Skin(corners, colours, uv, base64.b64decode(record["image"]))


def _rounded(values: Floats) -> Record:
    """Values (rows, corners, axes) as 16-bit steps between the least and the greatest along each axis."""
    low = values.min(axis=(0, 1))
    high = values.max(axis=(0, 1))
    extent = np.where(high > low, high - low, 1)
    steps = np.rint((values - low) * (_STEPS / extent)).astype(np.uint16)
    return packed(steps) | {"low": low.tolist(), "high": high.tolist()}


def _restored(record: Record) -> Floats:
    """The values that `_rounded` made a record of, to the nearest step."""
    share = unpacked(record) / _STEPS
    values = (1 - share) * np.array(record["low"], float) + share * np.array(record["high"], float)
    if not (np.abs(values) < _FARTHEST).all():
        raise ValueError("a skin lies nowhere")
    return values
