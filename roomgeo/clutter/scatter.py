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
from roomgeo.sight.cells import Cells
from roomgeo.sight.rays import Rays
from roomgeo.sight.scanline import Shadows
from roomgeo.sight.solids import FREE, box_around

# Streams of randomness, so that a search never meets the rooms on which its plan is judged.
FOR_SEARCH = 1
FOR_JUDGING = 2


class Scatter:
    """The boxes of one draw, without the room. A link is clear if it is clear here and in the known room.

    Keeping the two apart means that the known room's answers are found once, however many draws there are.
    """

    def __init__(self, clutter: Clutter, room: Room, rng: np.random.Generator) -> None:
        table = np.concatenate(draw(clutter, room.floor, rng))
        self._corners = rectangles(table)

        # Each box stands on the floor under its centre.
        centres = table[:, :2]
        heights = table[:, 5]
        undersides = structure_of(room).floor.at(centres)
        self._spans = np.column_stack([undersides, undersides + heights])

    @cached_property
    def _rays(self) -> Rays:
        """The ray caster of the boxes, of which there must be at least one."""
        return Rays(prisms(self._corners, self._spans))

    def holds(self, points: Floats) -> Bools:
        """Shape (n,): which of the points (n, 3) are inside a box."""
        return box_around(points, self._corners, self._spans) != FREE

    def clear(self, a: Floats, b: Floats) -> Bools:
        """Shape (n,): whether no box lies between a[i] and b[i]."""
        if not len(self._corners):
            return np.ones(len(a), bool)
        return self._rays.clear(a, b)

    def cast(self, eyes: Floats, targets: Floats, reach: float = math.inf) -> Bits:
        """A row of bits for each eye: the targets that it sees, by embree. Those beyond `reach` may read either way."""
        if not len(self._corners):
            all_targets = pack(np.ones((1, len(targets)), bool))
            return np.repeat(all_targets, len(eyes), axis=0)
        return self._rays.fan(eyes, targets, reach)

    def columns(self, points: Floats, candidates: Floats, cells: Cells | None, reach: float) -> Bits:
        """A column of bits for each point: the candidates that it sees. Those beyond `reach` may read either way.

        If the candidates are `cells` in a few level planes, scanline shadows take the place of rays.
        """
        if not cells or not cells.planes:
            return self.cast(points, candidates, reach)
        shadows = Shadows(Prisms.of(self._corners, self._spans), cells)
        first_words = np.zeros(len(points), np.int64)
        seen = np.zeros((len(points), words(len(candidates))), np.uint64)
        shadows.fill(points, reach, first_words, seen)
        return seen
