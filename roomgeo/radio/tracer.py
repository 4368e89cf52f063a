"""Specular paths from one source: the image method proposes them, and embree checks each leg."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.kernels import spread
from roomgeo.radio.beams import Beams, find_beams
from roomgeo.radio.faces import NORMAL, FaceArrays, Faces
from roomgeo.radio.fields import CLEAR, Media, Routes, find_amplitudes
from roomgeo.radio.images import BLOCK, Cutoff, Proposed, find_paths
from roomgeo.radio.materials import FREQUENCY_GHZ, LIGHT, TRANSMITTED, Table
from roomgeo.radio.scene import RadioScene

# Receivers that are traced together. Their paths then fit in the processor's cache.
_CHUNK = 512
# Among more beams than this it pays to trace compact chunks, which most beams miss, and to sort the paths afterwards.
_MANY_BEAMS = 5000
# Rough nanoseconds for one receiver: for each bounce, and for the direct path alone.
_BOUNCE_COST = 10_000
_DIRECT_COST = 500
# Metres: no link is taken to be shorter, so none can spare more loss than one of this length.
_SHORTEST_LINK = 0.1
# Metres: in a sort key, the length that maps to a half. About that of a long path, so that usual ones stay far apart.
_USUAL_LENGTH = 50
# Metres that are added to the sides of a set of points, so that points on one line have an area.
_LEAST_SIDE = 1e-3
# Is added to an amplitude of zero before its logarithm is taken.
_TINY = 1e-300
# Direct paths meet no faces, and need not wait until the room's are found.
_NO_FACES = Faces.none().arrays


class _Penetration(NamedTuple):
    """When a leg that passes through things is given up: after so many decibels of loss, or so many triangles."""

    loss_db: float
    triangles: int


# A reflected path that has lost this much adds nothing to any rate. A direct one is followed much further, so that a
# link behind many walls still has a gain.
_REFLECTED_LEG = _Penetration(loss_db=100.0, triangles=12)
_DIRECT_LEG = _Penetration(loss_db=1000.0, triangles=64)


@dataclass(frozen=True, eq=False)
class Traced:
    """Paths that arrive, with one row for each.

    Attributes:
        link: The index of its receiver.
        amplitude: Between isotropic, vertically polarised antennas, without the phase of its length.
        length: In metres.
        bounces: 0, 1 or 2.
        turns: Shape (n, 2, 3): the first point after the source, and the last before the receiver.
    """

    link: Ints
    amplitude: NDArray[np.complex128]
    length: Floats
    bounces: NDArray[np.int8]
    turns: Floats

    def __len__(self) -> int:
        return len(self.link)

    def __getitem__(self, rows: Ints | Bools) -> "Traced":
        return Traced(self.link[rows], self.amplitude[rows], self.length[rows], self.bounces[rows], self.turns[rows])

    @classmethod
    def joined(cls, parts: Sequence["Traced"]) -> "Traced":
        """The paths of all the parts, in their order. There may be no parts."""
        none = cls(np.empty(0, np.int64), np.empty(0, complex), np.empty(0), np.empty(0, np.int8), np.empty((0, 2, 3)))
        columns = [np.concatenate([getattr(part, field.name) for part in (none, *parts)]) for field in fields(cls)]
        return cls(*columns)

    @property
    def power(self) -> Floats:
        """Shape (n,): the power that each path delivers, as a share of that sent."""
        return self.amplitude.real**2 + self.amplitude.imag**2

    def by_link(self) -> "Traced":
        """The same paths, listed link by link. Those of one link keep their order."""
        return self[np.argsort(self.link, kind="stable")]


class Tracer:
    """Traces one room at one frequency. Paths that cannot reach a gain of `least_db` are not followed."""

    def __init__(
        self,
        scene: RadioScene,
        *,
        transmission: bool = True,
        frequency_ghz: float = FREQUENCY_GHZ,
        least_db: float = -1100,
    ) -> None:
        self.scene = scene
        self.wavelength = LIGHT / frequency_ghz
        self._tables = scene.tables(frequency_ghz)

        # By Friis's formula, a path's amplitude is its reflections times wavelength / (4 pi length).
        least_per_metre = 4 * np.pi * 10 ** (least_db / 20) / self.wavelength
        self._cutoff = Cutoff(_strongest_reflections(self._tables), least_per_metre)
        self._spare_db = -least_db + 20 * np.log10(self.wavelength / (4 * np.pi * _SHORTEST_LINK))

        # The least that a ray loses at each triangle, at whatever angle; None if nothing gets through any.
        self._losses_db: Floats | None = None
        slab_losses_db = -20 * np.log10(np.abs(self._tables[:, :, TRANSMITTED:]).max(axis=(1, 2)) + _TINY)
        if transmission and slab_losses_db.min() < _DIRECT_LEG.loss_db:
            self._losses_db = slab_losses_db[scene.slab_of]

    def paths(self, source: Floats, receivers: Floats, bounces: int = 2) -> Traced:
        """Every path of up to so many bounces from a source (3,), by receiver and then by length, on all cores."""
        beams = [self.beams(source, count) for count in range(1, bounces + 1)]
        chunk_count = math.ceil(len(receivers) / _CHUNK)
        compact = chunk_count > 1 and sum(len(own.faces) for own in beams) > _MANY_BEAMS
        order = _in_strips(receivers, _CHUNK) if compact else np.arange(len(receivers))
        chunks: dict[int, Traced] = {}

        def work(indices: slice) -> None:
            for index in range(indices.start, indices.stop):
                links = order[index * _CHUNK : (index + 1) * _CHUNK]
                chunk = self._sorted_paths(source, receivers[links], beams)
                chunk.link[:] = links[chunk.link]
                chunks[index] = chunk

        spread(work, chunk_count, _CHUNK * max(_BOUNCE_COST * bounces, _DIRECT_COST), "Tracing paths")
        traced = Traced.joined([chunks[index] for index in range(chunk_count)])
        return traced.by_link() if compact else traced

    def _sorted_paths(self, source: Floats, receivers: Floats, beams: list[Beams]) -> Traced:
        """The direct paths and those along the beams of one bounce, two and so on, by receiver and then by length."""
        parts = [self.direct(source, receivers)]
        for bounces, own in enumerate(beams, 1):
            parts.append(self.reflected(source, receivers, bounces, own))
        traced = Traced.joined(parts)
        # One key sorts faster than two: the length is squeezed into the fraction after the link's number.
        key = traced.link + traced.length / (traced.length + _USUAL_LENGTH)
        return traced[np.argsort(key, kind="stable")]

    def beams(self, source: Floats, bounces: int) -> Beams:
        """The beams from a source (3,) that have exactly one bounce, or exactly two."""
        return find_beams(self.scene.faces.arrays, source, bounces)

    def direct(self, source: Floats, receivers: Floats) -> Traced:
        """The straight lines to the receivers (n, 3) that are clear or get through."""
        points = np.empty((len(receivers), 2, 3))
        points[:, 0] = source
        points[:, 1] = receivers
        unused = np.zeros((len(receivers), 2), np.int64)
        proposed = Proposed(np.arange(len(receivers)), faces=unused, slabs=unused, corners=np.empty((0, 2, 3)))
        return self._arriving(proposed, points, points, _NO_FACES)

    def reflected(self, source: Floats, receivers: Floats, bounces: int, beams: Beams) -> Traced:
        """The paths to the receivers (n, 3) of exactly so many bounces, given their `beams`."""
        faces = self.scene.faces.arrays
        # Neighbours share a block, whatever the order in which they came.
        order = _in_strips(receivers, BLOCK)
        proposed = find_paths(faces, beams, bounces, receivers[order], self._cutoff)
        proposed = proposed._replace(receiver=order[proposed.receiver])

        points = np.empty((len(proposed.receiver), bounces + 2, 3))
        points[:, 0] = source
        points[:, 1:-1] = proposed.corners[:, :bounces]
        points[:, -1] = receivers[proposed.receiver]
        return self._arriving(proposed, points, _lifted(points, proposed.faces, faces), faces)

    def _arriving(self, proposed: Proposed, points: Floats, ray_points: Floats, faces: FaceArrays) -> Traced:
        """The proposed paths through `points` (n, bounces + 2, 3) that arrive. Rays are cast via `ray_points`."""
        arrives, crossing_row, crossings = self._cast_legs(ray_points)
        points = points[arrives]
        routes = Routes(points, proposed.faces[arrives], proposed.slabs[arrives], crossing_row[arrives], crossings)
        media = Media(self.wavelength, self._tables, self.scene.normals, self.scene.slab_of)
        amplitude, length = find_amplitudes(faces, media, routes)

        bounces = np.full(len(points), points.shape[1] - 2, np.int8)
        traced = Traced(proposed.receiver[arrives], amplitude, length, bounces, turns=points[:, [1, -2]])
        return traced if amplitude.all() else traced[amplitude != 0]

    def _cast_legs(self, points: Floats) -> tuple[Bools, Ints, Ints]:
        """Which paths through `points` arrive, and their `crossing_row` and `crossings` as `Routes` has them."""
        legs = points.shape[1] - 1
        limit = _DIRECT_LEG if legs == 1 else _REFLECTED_LEG
        most_loss_db = min(limit.loss_db, self._spare_db)
        arrives = np.ones(len(points), bool)
        crossing_row = np.full((len(points), legs), CLEAR)
        crossings: list[Ints] = [np.empty((0, limit.triangles), np.int32)]

        # A path that one leg stops needs no rays for the others. The legs at the two ends go first.
        for leg in (0, 2, 1) if legs == 3 else range(legs):
            going = np.flatnonzero(arrives)
            starts = points[going, leg]
            ends = points[going, leg + 1]
            blocked = np.flatnonzero(~self.scene.rays.clear(starts, ends))
            arrives[going[blocked]] = False
            if self._losses_db is None or not len(blocked):
                continue

            # A blocked leg may still get through.
            triangles = self.scene.layers.crossings(
                starts[blocked], ends[blocked], self._losses_db, most_loss_db, limit.triangles
            )
            gets_through = triangles[:, 0] >= 0
            through = going[blocked[gets_through]]
            arrives[through] = True
            crossing_row[through, leg] = sum(map(len, crossings)) + np.arange(len(through))
            crossings.append(triangles[gets_through])
        return arrives, crossing_row, np.concatenate(crossings)


def _strongest_reflections(tables: Table) -> Floats:
    """Shape (slabs, STEPS + 2): the largest amplitude, TE or TM, that each slab reflects in each step of the cosine."""
    at_rows = np.abs(tables[:, :, :TRANSMITTED]).max(axis=2)
    # A cosine of 1, or one that rounding has made larger, needs a step too.
    at_rows = np.pad(at_rows, ((0, 0), (0, 2)), "edge")
    return np.maximum(at_rows[:, 1:], at_rows[:, :-1])


def _lifted(points: Floats, met: Ints, faces: FaceArrays) -> Floats:
    """The points of paths, with each corner raised clear of the rough face that it has `met`.

    Both legs meet at the raised corner, so no path slips through a wall.
    """
    if not faces.lifts.any():
        return points
    raised = points.copy()
    for corner in range(1, points.shape[1] - 1):
        face = met[:, corner - 1]
        normal = faces.frames[face, NORMAL]
        # The nearer end of the path tells on which side of the face it runs.
        end = points[:, 0] if corner == 1 else points[:, -1]
        side = np.sign(np.einsum("ij,ij->i", end - points[:, corner], normal))
        raised[:, corner] += (side * faces.lifts[face])[:, None] * normal
    return raised


def _in_strips(points: Floats, size: int) -> Ints:
    """An order in which each `size` points in a row lie in a near square: to and fro along strips of the floor."""
    if not len(points):
        return np.arange(0)
    width, depth = np.ptp(points[:, :2], axis=0) + _LEAST_SIDE
    side = np.sqrt(width * depth * size / len(points))
    strip = points[:, 1] // side
    along_strip = np.where(strip % 2, -points[:, 0], points[:, 0])
    return np.lexsort((along_strip, strip))
