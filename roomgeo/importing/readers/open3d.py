"""Open3D, loaded when first needed, and the PCD format that it reads."""

import contextlib
import ctypes
import os
import re
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from roomgeo.errors import RoomgeoError
from roomgeo.importing.readers.model import Model, check_size, cut_short


@cache
def open3d() -> Any:
    """The module, silenced."""
    # Open3D links to libusb, which bare Linux lacks. A copy that is already loaded satisfies it.
    with contextlib.suppress(ImportError, OSError, TypeError):
        import libusb_package

        ctypes.CDLL(str(libusb_package.get_library_path()), ctypes.RTLD_GLOBAL)
    # In a notebook it would start a viewer of its own, and say so.
    os.environ.setdefault("OPEN3D_DISABLE_WEB_VISUALIZER", "true")
    try:
        import open3d as module
    except (ImportError, OSError) as error:
        raise RoomgeoError(
            f"point clouds need Open3D, which cannot load: {error}. Install the library that it names; "
            "on Debian or Ubuntu: sudo apt install libgl1 libegl1 libgomp1."
        ) from error
    module.utility.set_verbosity_level(module.utility.VerbosityLevel.Error)
    return module


def read_pcd(data: bytes, path: Path) -> Model:
    """Open3D pads a short file without complaint, so its length is checked first."""
    if not (end := re.search(rb"^DATA\s+(\w+)[ \t]*\r?\n", data[:10_000], re.MULTILINE)):
        raise cut_short("its header never ends")
    fields = {
        line.split()[0]: line.split()[1:] for line in data[: end.start()].decode("latin-1").splitlines() if line.split()
    }
    points = int(fields["POINTS"][0]) if "POINTS" in fields else int(fields["WIDTH"][0]) * int(fields["HEIGHT"][0])
    check_size(points=points)
    counts = np.array(fields.get("COUNT", ["1"] * len(fields["SIZE"])), int)
    body, size = data[end.end() :], points * int(counts @ np.array(fields["SIZE"], int))
    if end[1] == b"ascii":
        whole = (
            body.strip().count(b"\n") + 1 >= points
            and len(body[-9999:].strip().split(b"\n")[-1].split()) >= counts.sum()
        )
    elif end[1] == b"binary":
        whole = len(body) >= size
    else:
        whole = len(body) >= 8 + int.from_bytes(body[:4], "little") and int.from_bytes(body[4:8], "little") == size
    if not whole:
        raise cut_short(f"it ends before the last of its {points:,} points")
    with tempfile.TemporaryDirectory() as folder:  # Open3D needs a plain path, and a header with no byte-order mark
        (copy := Path(folder, "cloud.pcd")).write_bytes(data.removeprefix(b"\xef\xbb\xbf"))
        cloud = open3d().t.io.read_point_cloud(str(copy))
    if cloud.is_empty():
        raise cut_short(f"none of the points of {path.name} can be read")
    return Model(cloud.point.positions.numpy().astype(float))
