"""Loading and planning: real files where ../shared is present, and large simulated ones."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import trimesh

import roomgeo as rg
from benchmarks.measure import Row, alone
from tests.importing.test_import import REAL
from tests.rooms import SHARED


def _plan(path: Path, options: dict[str, Any]) -> rg.Plan:
    return rg.place(rg.load(path, **options))


def _meshes() -> Iterator[tuple[int, trimesh.Trimesh]]:
    rng, room = np.random.default_rng(0), rg.sample("classroom").scene.to_mesh()
    for edge in (0.11, 0.031):
        mesh = room.subdivide_to_size(edge, max_iter=12)
        mesh.merge_vertices()
        mesh.vertices += rng.normal(0, 0.002, mesh.vertices.shape)
        yield len(mesh.faces), mesh


def _clouds() -> Iterator[tuple[int, trimesh.PointCloud]]:
    rng, room = np.random.default_rng(0), rg.sample("classroom").scene.to_mesh()
    for count in (500_000, 5_000_000):
        points = trimesh.sample.sample_surface(room, count, seed=0)[0]
        yield count, trimesh.PointCloud(points + rng.normal(0, 0.002, points.shape))


def _growth(noun: str, scans: Iterator[tuple[int, Any]]) -> Iterator[Row]:
    """A row for each size, and how the time of the later ones compares with that of the first."""
    first = None
    with tempfile.TemporaryDirectory() as folder:
        for count, scan in scans:
            scan.export(path := Path(folder, "scan.ply"))
            seconds, result = alone(_plan, path, {})
            if first:
                result += f"; {count / first[0]:.0f} times as many take {seconds / first[1]:.1f} times as long"
            first = first or (count, seconds)
            yield f"{round(count / 1e6, 2):g} M {noun}", seconds, result


def rows() -> Iterator[Row]:
    """The simulated ones are the sample classroom, with 2 mm of noise."""
    for name in ("simulated-scan", "simulated-points"):  # so that no row compiles their kernels
        rg.place(rg.sample(name))
    for file, options, *_ in REAL if SHARED.is_dir() else ():
        name = file.split("/")[0] + "".join(f", {key} {value}" for key, value in options.items())
        if file.endswith(".pcd"):  # its reader has a kernel of its own
            rg.load(SHARED / "rooms" / file)
        yield name, *alone(_plan, SHARED / "rooms" / file, options)
    yield from _growth("triangles", _meshes())
    yield from _growth("points", _clouds())
