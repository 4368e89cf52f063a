"""Specular paths from one source: the image method proposes them, and embree checks each leg."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roomgeo.base.values import Bools, Floats, Ints
from roomgeo.compute.kernels import spread
from roomgeo.radio.faces import coplanar_faces
from roomgeo.radio.fields import find_amplitudes
from roomgeo.radio.images import BLOCK, find_beams, find_paths
from roomgeo.radio.materials import FREQUENCY_GHZ, LIGHT
from roomgeo.radio.scene import RadioScene

# Receivers that are traced together. Their paths then fit in the processor's cache.
_CHUNK, _MANY_BEAMS = 512, 5000
# A reflected leg is given up once it has lost this many decibels, or crossed this many faces; a direct one later.
_MOST_LOSS, _MOST_CROSSED = 100.0, 12
_MOST_DIRECT_LOSS, _MOST_DIRECT_CROSSED = 1000.0, 64
Beams = tuple[Ints, Floats, Floats]


@dataclass(frozen=True, eq=False)
class Traced:
    """One row for each path.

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

    def __getitem__(self, rows: Any) -> "Traced":
        return Traced(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, parts: Sequence["Traced"]) -> "Traced":
        """All rows of these."""
        none = Traced(
            np.empty(0, np.int64), np.empty(0, complex), np.empty(0), np.empty(0, np.int8), np.empty((0, 2, 3))
        )
        return cls(*(np.concatenate([getattr(part, field.name) for part in (none, *parts)]) for field in fields(cls)))

    @property
    def power(self) -> Floats:
        """As a share of that sent."""
        return self.amplitude.real**2 + self.amplitude.imag**2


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
        self.scene, self.wavelength, self._tables = scene, LIGHT / frequency_ghz, scene.tables(frequency_ghz)
        strongest = np.pad(np.abs(self._tables[:, :, :2]).max(axis=2), ((0, 0), (0, 2)), "edge")
        self._limits = (
            np.maximum(strongest[:, 1:], strongest[:, :-1]),
            4 * np.pi * 10 ** (least_db / 20) / self.wavelength,
        )
        # The least that a ray loses at each triangle, at whatever angle.
        losses = -20 * np.log10(np.abs(self._tables[:, :, 2:]).max(axis=(1, 2)) + 1e-300)
        self._losses = losses[scene.slab_of] if transmission and losses.min() < _MOST_DIRECT_LOSS else None
        self._most_loss = -least_db + 20 * np.log10(
            self.wavelength / (4 * np.pi * 0.1)
        )  # all that a 10 cm link can spare

    @cached_property
    def _faces(self) -> tuple[Any, ...]:
        return tuple(vars(self.scene.faces).values())

    def paths(self, source: Floats, receivers: Floats, bounces: int = 2) -> Traced:
        """Every path of up to so many bounces, by receiver and then by length, on all cores."""
        beams = [self.beams(source, count) for count in range(1, bounces + 1)]
        chunks: list[Any] = [None] * -(-len(receivers) // _CHUNK)
        # Among many faces it pays to trace compact chunks, which most beams miss, and to sort the paths afterwards.
        compact = len(chunks) > 1 and sum(len(found[0]) for found in beams) > _MANY_BEAMS
        order = _in_strips(receivers, _CHUNK) if compact else np.arange(len(receivers))

        def work(part: slice) -> None:
            for index in range(part.start, part.stop):
                links = order[index * _CHUNK :][:_CHUNK]
                reflected = (self.reflected(source, receivers[links], n, found) for n, found in enumerate(beams, 1))
                every = Traced.joined([self.direct(source, receivers[links]), *reflected])
                chunks[index] = every[np.argsort(every.link + every.length / (every.length + 50), kind="stable")]
                chunks[index].link[:] = links[chunks[index].link]

        spread(work, len(chunks), 1e4 * _CHUNK * max(bounces, 0.05), "Tracing paths")
        traced = Traced.joined(chunks)
        return traced[np.argsort(traced.link, kind="stable")] if compact else traced

    def beams(self, source: Floats, bounces: int) -> Beams:
        """Those of exactly one bounce, or exactly two."""
        faces = len(self.scene.faces)
        room = faces if bounces == 1 else min(faces * (8 + faces // 8), 10**6)
        while True:
            beams = np.empty((room, 2), np.int64), np.empty((room, 2, 3)), np.empty((room, 5, 4))
            if (count := find_beams(self._faces, np.array(source, float), bounces, *beams)) <= room:
                return beams[0][:count], beams[1][:count], beams[2][:count]
            room = count

    def direct(self, source: Floats, receivers: Floats) -> Traced:
        """The straight lines that are clear or get through."""
        points, none = np.empty((len(receivers), 2, 3)), np.zeros((len(receivers), 2), np.int64)
        points[:, 0], points[:, 1] = source, receivers
        return self._followed(np.arange(len(receivers)), points, points, none, none, _NO_FACES)

    def reflected(self, source: Floats, receivers: Floats, bounces: int, beams: Beams) -> Traced:
        """The paths of exactly so many bounces, given their `beams`."""
        # Neighbours share a block, whatever the order in which they came.
        order = _in_strips(receivers, BLOCK)
        room = len(receivers) * (12 * bounces**3 + len(beams[0]) // 1000)
        while True:
            found = (
                np.empty(room, np.int64),
                np.empty((room, 2), np.int64),
                np.empty((room, 2), np.int64),
                np.empty((room, 2, 3)),
            )
            if (count := find_paths(self._faces, beams, bounces, receivers[order], self._limits, found)) <= room:
                break
            room = count
        link, met, slabs, corners = found[0][:count], found[1][:count], found[2][:count], found[3][:count]
        points = np.empty((count, bounces + 2, 3))
        points[:, 0], points[:, 1:-1], points[:, -1] = source, corners[:, :bounces], receivers[order[link]]
        return self._followed(order[link], points, self._lifted(points, met), met, slabs, self._faces)

    def _lifted(self, points: Floats, met: Ints) -> Floats:
        """The corners raised clear of a rough surface. Both legs meet there, so no path slips through a wall."""
        faces = self.scene.faces
        if not faces.lifts.any():
            return points
        raised = points.copy()
        for corner in range(1, points.shape[1] - 1):
            face, outer = met[:, corner - 1], points[:, 0 if corner == 1 else -1]
            normal = faces.frames[face, 3]
            side = np.sign(np.einsum("ij,ij->i", outer - points[:, corner], normal))
            raised[:, corner] += (side * faces.lifts[face])[:, None] * normal
        return raised

    def _followed(self, link: Ints, points: Floats, cast: Floats, met: Ints, slabs: Ints, faces: Any) -> Traced:
        """Those of the proposed paths that arrive. Rays run through the points `cast`."""
        legs, scene = points.shape[1] - 1, self.scene
        most_loss, most = (_MOST_DIRECT_LOSS, _MOST_DIRECT_CROSSED) if legs == 1 else (_MOST_LOSS, _MOST_CROSSED)
        limits = min(most_loss, self._most_loss), most
        rows = np.full((len(link), legs), -1)
        crossed: list[Ints] = [np.empty((0, most), np.int32)]
        alive: Bools = np.ones(len(link), bool)
        for leg in (0, 2, 1)[:legs] if legs == 3 else range(legs):
            going = np.flatnonzero(alive)
            starts, ends = cast[going, leg], cast[going, leg + 1]
            blocked = np.flatnonzero(~scene.rays.clear(starts, ends))
            alive[going[blocked]] = False
            if self._losses is not None and len(blocked):
                triangles = scene.layers.crossings(starts[blocked], ends[blocked], self._losses, *limits)
                through = going[blocked[triangles[:, 0] >= 0]]
                alive[through], rows[through, leg] = True, sum(map(len, crossed)) + np.arange(len(through))
                crossed.append(triangles[triangles[:, 0] >= 0])
        points, count = points[alive], int(alive.sum())
        found = np.empty(count, complex), np.empty(count)
        passing = (rows[alive], np.concatenate(crossed), scene.normals, scene.slab_of)
        find_amplitudes(faces, self._tables, self.wavelength, points, met[alive], slabs[alive], passing, found)
        traced = Traced(link[alive], *found, np.full(count, legs - 1, np.int8), points[:, [1, -2]])
        return traced if found[0].all() else traced[found[0] != 0]


def _in_strips(points: Floats, size: int) -> Ints:
    """An order in which each `size` points in a row lie in a near square."""
    width, depth = np.ptp(points[:, :2], axis=0) + 1e-3 if len(points) else (1, 1)
    strip = points[:, 1] // np.sqrt(width * depth * size / max(len(points), 1))
    return np.lexsort((np.where(strip % 2, -points[:, 0], points[:, 0]), strip))


_NO_FACES = tuple(vars(coplanar_faces(np.empty((0, 3, 3)), np.empty(0, np.int64), 1, 0)).values())
