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


def rows() -> Iterator[Row]:
    """The simulated ones are the sample classroom, with 2 mm of noise."""
    rg.place(rg.sample("simulated-scan"))
    for file, options, *_ in REAL if SHARED.is_dir() else ():
        name = file.split("/")[0] + "".join(f", {key} {value}" for key, value in options.items())
        yield name, *alone(_plan, SHARED / "rooms" / file, options)
    rng, room = np.random.default_rng(0), rg.sample("classroom").scene.to_mesh()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scan.ply")
        for edge in (0.11, 0.031):
            mesh = room.subdivide_to_size(edge, max_iter=12)
            mesh.merge_vertices()
            mesh.vertices += rng.normal(0, 0.002, mesh.vertices.shape)
            mesh.export(path)
            yield f"{len(mesh.faces) / 1e6:.2f} M triangles", *alone(_plan, path, {})
        for count in (500_000, 5_000_000):
            trimesh.PointCloud(
                trimesh.sample.sample_surface(room, count, seed=0)[0] + rng.normal(0, 0.002, (count, 3))
            ).export(path)
            yield f"{count / 1e6:g} M points", *alone(_plan, path, {})
