"""How a scan looks, as plain data. Places are rounded to 16 bits, which a picture cannot show."""

import base64
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats
from roomgeo.files.records import Record, packed, undamaged, unpacked
from roomgeo.geometry.look import Look, Skin
from roomgeo.importing.looks import MOST_SKINS, MOST_TRIANGLES

_STEPS = 2**16 - 1


def skin_record(skin: Skin) -> Record:
    """Only what it has."""
    record = {"corners": _rounded(skin.corners)} | ({} if skin.colours is None else {"colours": packed(skin.colours)})
    if skin.uv is None or skin.image is None:
        return record
    return record | {"uv": _rounded(skin.uv), "image": base64.b64encode(skin.image).decode()}


def look_from(records: Any) -> Look | None:
    """It is unpacked when first drawn. A room whose look is damaged is drawn without it."""
    with suppress(RoomgeoError), undamaged():
        width = records[0]["corners"]["shape"][1]
        return Look(partial(_skins_from, records, width), of_points=width == 1)
    return None


def _skins_from(records: Any, width: int) -> tuple[Skin, ...]:
    with suppress(RoomgeoError), undamaged():
        if len(records) <= MOST_SKINS and sum(record["corners"]["shape"][0] for record in records) <= MOST_TRIANGLES:
            skins = tuple(map(_skin_from, records))
            return skins if all(skin.corners.shape[1] == width for skin in skins) else ()
    return ()


def _skin_from(record: Record) -> Skin:
    corners = _restored(record["corners"])
    if not len(corners) or corners.shape[1:] not in ((1, 3), (3, 3)):
        raise ValueError("a skin is neither points nor triangles")
    if corners.shape[1] == 1 and "colours" not in record:
        return Skin(corners)
    colours = unpacked(record["colours"]).astype(np.uint8).reshape(corners.shape)
    if "image" not in record:
        return Skin(corners, colours)
    return Skin(
        corners, colours, _restored(record["uv"]).reshape(len(corners), 3, 2), base64.b64decode(record["image"])
    )


def _rounded(values: Floats) -> Record:
    low, high = values.min(axis=(0, 1)), values.max(axis=(0, 1))
    steps = np.rint((values - low) * (_STEPS / np.where(high > low, high - low, 1))).astype(np.uint16)
    return packed(steps) | {"low": low.tolist(), "high": high.tolist()}


def _restored(record: Record) -> Floats:
    share = unpacked(record) / _STEPS
    values = (1 - share) * np.array(record["low"], float) + share * np.array(record["high"], float)
    if not (np.abs(values) < 1e7).all():
        raise ValueError("a skin lies nowhere")
    return values
