"""Embree scenes that kernels can cast at.

embreex installs Embree, but binds only its one-ray calls. Packets of eight rays are over twice as fast, so this
module loads the same library and calls its C interface.
"""

import ctypes
import weakref
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from roomgeo.base.errors import RoomgeoError

# From embree4/rtcore_*.h.
_SCENE_FLAG_ROBUST = 4
_GEOMETRY_TRIANGLE = _QUALITY_LOW = 0
_BUFFER_INDEX, _BUFFER_VERTEX = 0, 1
_FORMAT_UINT3, _FORMAT_FLOAT3 = 0x5003, 0x9003
QUERY_COHERENT = 1 << 16
# Past so many triangles, the best tree takes longer to build than it saves a plan's rays.
_MANY = 500_000

_HANDLE, _INT, _SIZE = ctypes.c_void_p, ctypes.c_uint, ctypes.c_size_t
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


@cache
def _library() -> tuple[ctypes.CDLL, int]:
    """Embree and one device."""
    from embreex import rtcore_scene

    module = Path(rtcore_scene.__file__)
    # Linux and macOS find a symbol through the module that links to it. Windows needs the DLL itself.
    library = ctypes.CDLL(str(next(module.parents[1].glob("embreex*/embree4*.dll"), module)))
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library, library.rtcNewDevice(None)


class Scene:
    """So many triangles, ready for rays. `fill` writes their corners into embree's own array (count, 3, 3).

    Attributes:
        occluded: Addresses of `rtcOccluded8` and of the scene, for `call`.
        intersect: The same for `rtcIntersect8`.
    """

    def __init__(self, count: int, fill: Callable[[NDArray[np.float32]], None]) -> None:
        library, device = _library()
        scene = library.rtcNewScene(device)
        weakref.finalize(self, library.rtcReleaseScene, scene).atexit = False
        library.rtcSetSceneFlags(scene, _SCENE_FLAG_ROBUST)
        geometry = library.rtcNewGeometry(device, _GEOMETRY_TRIANGLE)
        if count > _MANY:
            library.rtcSetSceneBuildQuality(scene, _QUALITY_LOW)
            library.rtcSetGeometryBuildQuality(geometry, _QUALITY_LOW)
        if vertices := library.rtcSetNewGeometryBuffer(geometry, _BUFFER_VERTEX, 0, _FORMAT_FLOAT3, 12, 3 * count):
            fill(np.ctypeslib.as_array((ctypes.c_float * (9 * count)).from_address(vertices)).reshape(-1, 3, 3))
        if indices := library.rtcSetNewGeometryBuffer(geometry, _BUFFER_INDEX, 0, _FORMAT_UINT3, 12, count):
            corners = np.arange(3 * count, dtype=np.uint32)
            ctypes.memmove(indices, corners.ctypes.data, corners.nbytes)
        library.rtcCommitGeometry(geometry)
        library.rtcAttachGeometry(scene, geometry)
        library.rtcReleaseGeometry(geometry)
        library.rtcCommitScene(scene)
        if code := library.rtcGetDeviceError(device):
            raise RoomgeoError(f"embree could not hold {count:,} triangles (error {code}). Simplify the mesh.")
        self.occluded = (ctypes.cast(library.rtcOccluded8, _HANDLE).value, scene)
        self.intersect = (ctypes.cast(library.rtcIntersect8, _HANDLE).value, scene)


def _call(_context: Any, _function: Any, _valid: Any, _scene: Any, _rays: Any, _options: Any) -> Any:
    """For kernels: call a packet query, given as an address, on four addresses."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> None:
        signature = ir.FunctionType(ir.VoidType(), [args[0].type] * 4)
        builder.call(builder.inttoptr(args[0], signature.as_pointer()), args[1:])

    return types.void(*[types.intp] * 5), generate


call: Any = intrinsic(_call)
