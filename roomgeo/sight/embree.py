"""Embree scenes that kernels can cast at.

embreex installs Embree, but binds only its one-ray calls. Packets of eight rays are over twice as fast, so this
module loads the same library and calls its C interface.
"""

import ctypes
import weakref
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from roomgeo.base.errors import RoomgeoError

# From embree4/rtcore_*.h.
_SCENE_FLAG_ROBUST = 4
_GEOMETRY_TRIANGLE = 0
_QUALITY_LOW = 0
_BUFFER_INDEX = 0
_BUFFER_VERTEX = 1
_FORMAT_UINT3 = 0x5003
_FORMAT_FLOAT3 = 0x9003
QUERY_COHERENT = 1 << 16
ALL_FEATURES = -1

# Bytes in an item of either buffer: three numbers of 32 bits.
_ITEM_BYTES = 12
# Past so many triangles, the best tree takes longer to build than it saves a plan's rays.
_MANY_TRIANGLES = 500_000

_HANDLE = ctypes.c_void_p
_INT = ctypes.c_uint
_SIZE = ctypes.c_size_t
# For each function, the type of its result and then those of its arguments.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "rtcNewDevice": (_HANDLE, ctypes.c_char_p),
    "rtcGetDeviceError": (_INT, _HANDLE),
    "rtcNewScene": (_HANDLE, _HANDLE),
    "rtcSetSceneFlags": (None, _HANDLE, _INT),
    "rtcSetSceneBuildQuality": (None, _HANDLE, _INT),
    "rtcSetGeometryBuildQuality": (None, _HANDLE, _INT),
    "rtcNewGeometry": (_HANDLE, _HANDLE, _INT),
    "rtcSetNewGeometryBuffer": (_HANDLE, _HANDLE, _INT, _INT, _INT, _SIZE, _SIZE),
    "rtcCommitGeometry": (None, _HANDLE),
    "rtcAttachGeometry": (_INT, _HANDLE, _HANDLE),
    "rtcReleaseGeometry": (None, _HANDLE),
    "rtcCommitScene": (None, _HANDLE),
    "rtcReleaseScene": (None, _HANDLE),
}


class Query(NamedTuple):
    """One kind of question to one scene, as addresses that a kernel can pass to `call`.

    Attributes:
        function: The address of `rtcOccluded8` or of `rtcIntersect8`.
        scene: The address of the scene.
    """

    function: int
    scene: int


@cache
def _library() -> tuple[ctypes.CDLL, int]:
    """The loaded library, and the one device that all scenes share."""
    from embreex import rtcore_scene

    # Linux and macOS find a symbol through the module that links to it. Windows needs the DLL itself.
    module = Path(rtcore_scene.__file__)
    dlls = module.parents[1].glob("embreex*/embree4*.dll")
    library = ctypes.CDLL(str(next(dlls, module)))

    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype = result
        function.argtypes = arguments
    return library, library.rtcNewDevice(None)


class Scene:
    """Triangles in embree's tree of bounding boxes, ready for rays.

    Args:
        count: How many triangles there are.
        fill: Writes their corners into embree's own array (count, 3, 3), which spares a copy.

    Attributes:
        occluded: The query that tells whether anything is in a ray's way.
        intersect: The slower query that tells which triangle comes first, and where.
    """

    def __init__(self, count: int, fill: Callable[[NDArray[np.float32]], None]) -> None:
        library, device = _library()
        scene = library.rtcNewScene(device)
        release = weakref.finalize(self, library.rtcReleaseScene, scene)
        release.atexit = False
        library.rtcSetSceneFlags(scene, _SCENE_FLAG_ROBUST)

        geometry = library.rtcNewGeometry(device, _GEOMETRY_TRIANGLE)
        if count > _MANY_TRIANGLES:
            library.rtcSetSceneBuildQuality(scene, _QUALITY_LOW)
            library.rtcSetGeometryBuildQuality(geometry, _QUALITY_LOW)
        _fill_buffers(library, geometry, count, fill)
        library.rtcCommitGeometry(geometry)

        # The scene takes the geometry over, and builds its tree.
        library.rtcAttachGeometry(scene, geometry)
        library.rtcReleaseGeometry(geometry)
        library.rtcCommitScene(scene)
        error = library.rtcGetDeviceError(device)
        if error:
            raise RoomgeoError(f"embree could not hold {count:,} triangles (error {error}). Simplify the mesh.")

        self.occluded = Query(_address_of(library.rtcOccluded8), scene)
        self.intersect = Query(_address_of(library.rtcIntersect8), scene)


def _fill_buffers(library: ctypes.CDLL, geometry: int, count: int, fill: Callable[[NDArray[np.float32]], None]) -> None:
    """Give a geometry its triangles. A buffer for which there is no memory is null, and the device has the error."""
    vertices = library.rtcSetNewGeometryBuffer(geometry, _BUFFER_VERTEX, 0, _FORMAT_FLOAT3, _ITEM_BYTES, 3 * count)
    if vertices:
        memory = (ctypes.c_float * (9 * count)).from_address(vertices)
        fill(np.ctypeslib.as_array(memory).reshape(-1, 3, 3))

    # No two triangles share a vertex, so the indices just count up.
    indices = library.rtcSetNewGeometryBuffer(geometry, _BUFFER_INDEX, 0, _FORMAT_UINT3, _ITEM_BYTES, count)
    if indices:
        corners = np.arange(3 * count, dtype=np.uint32)
        ctypes.memmove(indices, corners.ctypes.data, corners.nbytes)


def _address_of(function: Any) -> int:
    """Where a function of the library lies in memory."""
    return ctypes.cast(function, _HANDLE).value or 0


def _call(_context: Any, _function: Any, _valid: Any, _scene: Any, _rays: Any, _options: Any) -> Any:
    """For kernels: `call(function, valid, scene, rays, options)` calls a packet query. All five are addresses.

    A kernel that called through ctypes could not be kept on disk, so this writes the call in LLVM's own terms.
    """

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> None:
        address, *arguments = args
        signature = ir.FunctionType(ir.VoidType(), [address.type] * len(arguments))
        function = builder.inttoptr(address, signature.as_pointer())
        builder.call(function, arguments)

    return types.void(types.intp, types.intp, types.intp, types.intp, types.intp), generate


call: Any = intrinsic(_call)
