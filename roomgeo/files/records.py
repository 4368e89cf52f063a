"""What the records of rooms and plans share: the format's number, and arrays as text."""

import base64
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import whole
from roomgeo.importing.readers.containers import MAX_UNPACKED_BYTES

FORMAT = 2
Record = dict[str, Any]


def check_format(version: object) -> None:
    """Refuse a file that a later release wrote."""
    if whole(version, "format", least=1) > FORMAT:
        raise RoomgeoError(
            f"it has format {version}, from a newer release, and this one reads up to {FORMAT}. Upgrade roomgeo."
        )


@contextmanager
def undamaged() -> Iterator[None]:
    """Turn the failures of reading a damaged record into one error."""
    try:
        yield
    except RoomgeoError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, zlib.error) as error:
        detail = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise RoomgeoError(f"the file is damaged ({detail}). Save it again.") from error


def packed(array: NDArray[Any]) -> Record:
    """Little-endian bytes, deflated, in base 64."""
    small = {"uint8": "|u1", "uint16": "<u2"}
    dtype = {"b": "|b1", "f": "<f8"}.get(array.dtype.kind) or small.get(array.dtype.name, "<i4")
    data = base64.b64encode(zlib.compress(np.asarray(array).astype(dtype).tobytes(), 1)).decode()
    return {"dtype": dtype, "shape": list(array.shape), "zlib": data}


def unpacked(record: Record) -> NDArray[Any]:
    """The reverse of `packed`."""
    kind = {"|b1": bool, "<f8": float, "<i4": np.int64, "|u1": np.uint8, "<u2": np.uint16}[record["dtype"]]
    size = math.prod(record["shape"]) * np.dtype(record["dtype"]).itemsize
    if not 0 <= size <= MAX_UNPACKED_BYTES:
        raise RoomgeoError(
            f"it holds an array of {size / 1e6:,.0f} MB; the limit is {MAX_UNPACKED_BYTES / 1e6:,.0f} MB."
        )
    data = zlib.decompressobj().decompress(base64.b64decode(record["zlib"]), size + 1)
    return np.frombuffer(data, record["dtype"]).reshape(record["shape"]).astype(kind)
