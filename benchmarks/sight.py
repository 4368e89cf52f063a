"""The two engines and SES on the peer's own room."""

from collections.abc import Iterator

import numpy as np

import roomgeo as rg
from benchmarks.measure import CELLS, ROOM, Row, peer_seconds, timed
from roomgeo.geometry.triangles import at_height
from roomgeo.planning.request import Request
from roomgeo.service.matrix import Matrix


def rows() -> Iterator[Row]:
    """Each is run once before it is timed."""
    sight = Request.of(ROOM, searching=True).links
    eyes, cells = at_height(CELLS, 3.0), at_height(CELLS, 1.0)
    pairs = [np.array(points).reshape(-1, 3) for points in np.broadcast_arrays(eyes[::48, None], cells)]
    for name, work, share, repeats in (
        ("The matrix, by scanline", lambda: Matrix(sight), 1, 15),
        ("All of `ses`", lambda: rg.place(ROOM, method="ses"), 1, 15),
        ("The matrix, by `line_of_sight`", lambda: rg.line_of_sight(ROOM, eyes[::8, None], cells), 8, 5),
        ("The same, as listed pairs", lambda: rg.line_of_sight(ROOM, *pairs), 48, 15),
    ):
        work()
        seconds = share * timed(work, repeats)[0]
        yield name, seconds, f"{peer_seconds() / seconds:.3g} times Open3D's speed"
