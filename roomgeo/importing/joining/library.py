"""Open3D, which is an extra and is imported only when scans are joined."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from roomgeo.base.errors import RoomgeoError

_ELSEWHERE = "or join the scans in another tool, such as CloudCompare, and load the one file"


def import_open3d() -> Any:
    """The module `open3d`, or an error that says how to get it."""
    if sys.platform == "linux" and "open3d" not in sys.modules:
        _load_libusb()
    try:
        import open3d
    except (ImportError, OSError) as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "open3d":
            raise RoomgeoError(
                f'joining scans needs Open3D. Install it with pip install "roomgeo[open3d]", {_ELSEWHERE}.'
            ) from None
        raise RoomgeoError(
            f"joining scans needs Open3D, which does not start ({error}). Install what it lacks, {_ELSEWHERE}."
        ) from error
    return open3d


@contextmanager
def repeatable_open3d() -> Iterator[Any]:
    """Open3D, silent and on one thread: on several, its sums are rounded differently from run to run."""
    open3d = import_open3d()
    if not hasattr(open3d.utility, "set_max_threads"):
        raise RoomgeoError(
            f"joining scans needs Open3D 0.20 or later, and this is {open3d.__version__}. "
            'Upgrade it with pip install "roomgeo[open3d]".'
        )
    threads = open3d.utility.get_max_threads()
    open3d.utility.set_max_threads(1)
    try:
        with open3d.utility.VerbosityContextManager(open3d.utility.VerbosityLevel.Error):
            yield open3d
    finally:
        open3d.utility.set_max_threads(threads)


def _load_libusb() -> None:
    """Open3D links to libusb, which a bare Linux lacks. A copy that is already loaded satisfies it."""
    with suppress(ImportError, OSError):
        import libusb_package

        ctypes.CDLL(str(libusb_package.get_library_path()), ctypes.RTLD_GLOBAL)
