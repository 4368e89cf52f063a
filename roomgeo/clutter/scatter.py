"""One draw of clutter, as something that blocks sight."""

import math
from functools import cached_property

import numpy as np

from roomgeo.base.values import Bools, Floats
from roomgeo.clutter.model import Clutter, draw
from roomgeo.compute.bits import Bits, pack, words
from roomgeo.geometry.box import rectangles
from roomgeo.geometry.prisms import Prisms
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.triangles import prisms
from roomgeo.sight.rays import Rays
from roomgeo.sight.scanline import Cells, Shadows
from roomgeo.sight.solids import FREE, box_around

# Streams of randomness, so that a search never meets the rooms on which its plan is judged.
FOR_SEARCH, FOR_JUDGING = 1, 2


class Scatter:
    """The drawn boxes alone. A link is clear if it is clear here and in the known room."""

    def __init__(self, clutter: Clutter, room: Room, rng: np.random.Generator) -> None:
        table = np.concatenate(draw(clutter, room.floor, rng))
        self._corners = rectangles(table)
        self._spans = structure_of(room).floor.at(table[:, :2])[:, None] + table[:, 5:6] * [0, 1]

    @cached_property
    def _rays(self) -> Rays:
        return Rays(prisms(self._corners, self._spans))

    def holds(self, points: Floats) -> Bools:
        """Which points are inside a box."""
        return box_around(points, self._corners, self._spans) != FREE

    def clear(self, a: Floats, b: Floats) -> Bools:
        """Whether no box lies between a[i] and b[i]."""
        return self._rays.clear(a, b) if len(self._corners) else np.ones(len(a), bool)

    def cast(self, eyes: Floats, targets: Floats, reach: float = math.inf) -> Bits:
        """The targets that each eye sees, by embree. Those beyond `reach` may read either way."""
        if not len(self._corners):
            return np.repeat(pack(np.ones((1, len(targets)), bool)), len(eyes), axis=0)
        return self._rays.fan(eyes, targets, reach)

    def columns(self, points: Floats, candidates: Floats, cells: Cells | None, reach: float) -> Bits:
        """The same from points to candidates, by scanline shadows if those lie over `cells` in a few planes."""
        if not cells or not cells.planes:
            return self.cast(points, candidates, reach)
        seen = np.zeros((len(points), words(len(candidates))), np.uint64)
        shadows = Shadows(Prisms.of(self._corners, self._spans), cells)
        shadows.fill(points, reach, np.zeros(len(points), np.int64), seen)
        return seen
