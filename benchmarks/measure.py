"""Timing, memory, and the peer that every time is set against."""

import contextlib
import ctypes
import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

import roomgeo as rg
from roomgeo.base.values import counted
from roomgeo.geometry.grid import Grid
from roomgeo.geometry.triangles import at_height
from tests.rooms import furnished

Row = tuple[str, float, str]
ROOM = furnished(20, 0)
CELLS = Grid.over(ROOM.floor.bounds, 0.1).centers()


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def open3d() -> Any:
    """The peer."""
    # It links to libusb, which bare Linux lacks. A copy that is already loaded satisfies it.
    with contextlib.suppress(ImportError, OSError, TypeError):
        import libusb_package

        ctypes.CDLL(str(libusb_package.get_library_path()), ctypes.RTLD_GLOBAL)
    try:
        import open3d as module
    except (ImportError, OSError) as error:
        raise SystemExit(f'The peer, Open3D, cannot load: {error}. Install it with: pip install ".[bench]"') from None
    return module


@cache
def peer_seconds() -> float:
    """What Open3D's `test_occlusions` takes for the 9,600 x 9,600 rays of ROOM on all cores, once they are made."""
    o3d, mesh = open3d(), ROOM.scene.to_mesh()
    scene = o3d.t.geometry.RaycastingScene()
    scene.add_triangles(o3d.core.Tensor(np.float32(mesh.vertices)), o3d.core.Tensor(np.uint32(mesh.faces)))
    cells, times = at_height(CELLS, 1.0), []
    for eyes in np.array_split(at_height(CELLS, 3.0), 48):
        rays = np.concatenate(np.broadcast_arrays(eyes[:, None], cells - eyes[:, None]), axis=2)
        batch = o3d.core.Tensor(rays.astype(np.float32).reshape(-1, 6))
        times.append(timed(lambda batch=batch: scene.test_occlusions(batch, tnear=1e-4, tfar=1 - 1e-4))[0])
    return 48 * statistics.median(times)


def verdict(plan: rg.Plan) -> str:
    """The count, and what is proved of it."""
    bound = f", at least {plan.lower_bound}" if plan.lower_bound else ""
    return counted(len(plan.positions), "AP") + (", proved" if plan.optimal else bound)


def alone(work: Callable[..., rg.Plan], *args: Any) -> tuple[float, str]:
    """Seconds in a fresh process that has warmed up on a small room, and the verdict with its peak memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, work, *args).result()


def _measured(work: Callable[..., rg.Plan], *args: Any) -> tuple[float, str]:
    for library in ("highspy", "scipy.linalg"):
        import_module(library)
    rg.place(ROOM, grid=0.5)
    rg.place(ROOM, grid=0.5, target=0.9, rules=rg.Rules(max_range=3))
    seconds, plan = timed(lambda: work(*args))
    # Linux carries ru_maxrss over from the parent process, so ask for this one's own peak where that is known.
    if (status := Path("/proc/self/status")).exists():
        peak = 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, f"{verdict(plan)}; {peak / 1e9:.2f} GB"
