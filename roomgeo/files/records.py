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

# The newest version of saved files that can be read, which is the one that is written.
FORMAT = 2
# Plain data, as JSON or TOML holds it.
Record = dict[str, Any]

# The types in which arrays are stored, all little-endian, and the type that each is given when it is read.
_READ_AS = {"|b1": bool, "<f8": float, "<i4": np.int64, "|u1": np.uint8, "<u2": np.uint16}
# The fastest level of zlib. Higher ones trade time for size.
_COMPRESSION = 1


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


def packed(array: NDArray[np.generic]) -> Record:
    """An array as a record: its type, its shape, and its bytes, deflated and in base 64."""
    stored_type = _stored_type(array.dtype)
    deflated = zlib.compress(np.asarray(array).astype(stored_type).tobytes(), _COMPRESSION)
    return {"dtype": stored_type, "shape": list(array.shape), "zlib": base64.b64encode(deflated).decode()}


def _stored_type(dtype: np.dtype[np.generic]) -> str:
    """The key of _READ_AS under which an array of this type is stored."""
    if dtype.kind == "b":
        return "|b1"
    if dtype.kind == "f":
        return "<f8"
    return {"uint8": "|u1", "uint16": "<u2"}.get(dtype.name, "<i4")


def unpacked(record: Record) -> NDArray[Any]:
    """The array that `packed` made a record of."""
    stored_type = record["dtype"]
    read_as = _READ_AS[stored_type]
    size = math.prod(record["shape"]) * np.dtype(stored_type).itemsize
    if not 0 <= size <= MAX_UNPACKED_BYTES:
        raise RoomgeoError(
            f"it holds an array of {size / 1e6:,.0f} MB; the limit is {MAX_UNPACKED_BYTES / 1e6:,.0f} MB."
        )
    # Inflate no more than the shape says, and one byte, by which data that is too long shows.
    data = zlib.decompressobj().decompress(base64.b64decode(record["zlib"]), size + 1)
    return np.frombuffer(data, stored_type).reshape(record["shape"]).astype(read_as)
