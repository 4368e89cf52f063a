"""`trace`, and its result."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.interrupts import interruptible
from roomgeo.base.points import coordinates
from roomgeo.base.values import Bools, Floats, Ints, counted, number, percent, whole
from roomgeo.geometry.room import Room, as_room
from roomgeo.radio.materials import FREQUENCY_GHZ, LIGHT
from roomgeo.radio.scene import radio_scene
from roomgeo.radio.tracer import Traced, Tracer
from roomgeo.sight.rays import broadcast_shape

# Paths that fit in a gigabyte while they are put together, and pairs of faces that a minute's work can try.
_MOST_PATHS, _MOST_PAIRS = 4e6, 5e9
_MOST_ENDS = 50_000
_PROBES = 24


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    """The specular paths of some links, from `trace`. Paths are listed link by link, the earliest first.

    Attributes:
        room: The room.
        a: Shape (..., 3): where each link starts, in metres.
        b: Likewise, where it ends.
        gain_db: Shape (...): the powers of its paths summed; minus infinity if it has none.
        los: Shape (...): whether it has line of sight.
        notes: What was assumed.
    """

    room: Room
    a: Floats
    b: Floats
    gain_db: Floats
    los: Bools
    notes: tuple[str, ...]
    _traced: Traced = field(kw_only=True)

    @property
    def link(self) -> Ints:
        """For each path, the index of its link in `gain_db.ravel()`."""
        return self._traced.link

    @property
    def bounces(self) -> Ints:
        """For each path, 0, 1 or 2."""
        return self._traced.bounces

    @cached_property
    def delay_ns(self) -> Floats:
        """For each path, its time of flight."""
        return _locked(self._traced.length / LIGHT)

    @cached_property
    def path_gain_db(self) -> Floats:
        """For each path, its power gain."""
        return _locked(20 * np.log10(np.abs(self._traced.amplitude)))

    @cached_property
    def phase_rad(self) -> Floats:
        """For each path, the phase that surfaces add, without that of its length."""
        return _locked(np.angle(self._traced.amplitude))

    @cached_property
    def corners(self) -> Floats:
        """Shape (paths, 2, 3): where each path bounces, in order; NaN for a bounce that it does not have."""
        return _locked(np.where((self.bounces[:, None] > np.arange(2))[..., None], self._traced.turns, np.nan))

    @cached_property
    def departure(self) -> Floats:
        """Shape (paths, 3): the unit vector along which each leaves `a`."""
        return _locked(unit(self._traced.turns[:, 0] - self.a.reshape(-1, 3)[self.link]))

    @cached_property
    def arrival(self) -> Floats:
        """Shape (paths, 3): the unit vector from `b` back along each."""
        return _locked(unit(self._traced.turns[:, 1] - self.b.reshape(-1, 3)[self.link]))

    def __repr__(self) -> str:
        gains = np.ravel(self.gain_db)
        if len(gains) == 1:
            figures = f"{'line' if self.los.all() else 'no line'} of sight, gain {gains[0]:.1f} dB"
        elif len(gains):
            median = np.sort(gains)[len(gains) // 2]
            figures = f"{percent(float(self.los.mean()))} with line of sight, median gain {median:.1f} dB"
        else:
            figures = "nothing to trace"
        return "\n".join(
            [f"{counted(len(self.link), 'path')} on {counted(len(gains), 'link')}: {figures}.", *self.notes]
        )


def unit(vectors: Floats) -> Floats:
    """Vectors (..., 3) of length 1, or 0."""
    return vectors / np.maximum(np.sqrt(np.einsum("...i,...i", vectors, vectors))[..., None], 1e-300)


@interruptible()
def trace(
    room: Room,
    a: ArrayLike,
    b: ArrayLike,
    *,
    bounces: int = 2,
    transmission: bool = True,
    frequency_ghz: float = FREQUENCY_GHZ,
) -> Paths:
    """The specular paths from `a` to `b`, between isotropic, vertically polarised antennas.

    Surfaces are slabs of ITU-R P.2040. There is no diffraction and no scattering.

    Args:
        room: The room.
        a: Points (..., 3) in metres.
        b: Points (..., 3), broadcast against `a`.
        bounces: The most reflections on a path: 0, 1 or 2.
        transmission: Whether paths pass through walls, doors and furniture, with their loss.
        frequency_ghz: From 1 to 100.
    """
    room, bounces = as_room(room), whole(bounces, "bounces", least=0, most=2)
    if not isinstance(transmission, bool | np.bool_):
        raise RoomgeoError(f"transmission must be True or False, not {transmission!r}.")
    starts, ends = coordinates(a, "a"), coordinates(b, "b")
    shape = broadcast_shape(starts, ends)
    scene, frequency = radio_scene(room), number(frequency_ghz, "frequency_ghz", above=0)
    tracer = Tracer(scene, transmission=bool(transmission), frequency_ghz=frequency)
    every = [np.broadcast_to(np.array(points), shape) for points in (starts, ends)]
    links = math.prod(shape[:-1])
    _check_size(room, tracer, every, links, bounces)
    # A path is the same from either end, so start from the end with fewer different points.
    distinct = [np.unique(points.reshape(-1, 3), axis=0, return_inverse=True) for points in (starts, ends)]
    side = int(len(distinct[1][0]) < len(distinct[0][0]))
    sources, source_of = distinct[side]
    if len(sources) > (
        most := min(_MOST_ENDS, _MOST_PAIRS / (len(scene.faces) ** bounces + 1) if bounces else _MOST_ENDS)
    ):
        raise RoomgeoError(
            f"a and b both hold {len(sources):,} different points or more; in this room one of them may hold "
            f"{int(most):,}. Trace fewer, or use bounces={max(bounces - 1, 0)}."
        )
    source_of = np.broadcast_to(source_of.reshape((starts, ends)[side].shape[:-1]), shape[:-1]).ravel()
    traced = _from_each(tracer, sources, source_of, every[1 - side].reshape(-1, 3), bounces)
    traced = Traced(traced.link, traced.amplitude, traced.length, traced.bounces, traced.turns[:, :: 1 - 2 * side])
    for array in vars(traced).values():
        _locked(array)
    with np.errstate(divide="ignore"):
        gain_db = 10 * np.log10(np.bincount(traced.link, traced.power, links))
    los = scene.rays.clear(*(points.reshape(-1, 3) for points in every))
    gain_db, los = _locked(gain_db.reshape(shape[:-1])), _locked(los.reshape(shape[:-1]))
    return Paths(room, every[0], every[1], gain_db, los, scene.notes, _traced=traced)


def _from_each(tracer: Tracer, sources: Floats, source_of: Ints, receivers: Floats, bounces: int) -> Traced:
    order, parts = np.argsort(source_of, kind="stable"), []
    groups = np.split(order, np.searchsorted(source_of[order], np.arange(1, len(sources))))
    for index, (source, links) in enumerate(zip(sources, groups, strict=False)):
        progress.report("Tracing paths", index / len(sources))
        parts.append(part := tracer.paths(source, receivers[links], bounces))
        part.link[:] = links[part.link]
    traced = parts.pop() if len(parts) == 1 else Traced.joined(parts)
    parts.clear()
    return traced if (np.diff(order) > 0).all() else traced[np.argsort(traced.link, kind="stable")]


def _check_size(room: Room, tracer: Tracer, ends: list[Floats], links: int, bounces: int) -> None:
    """Refuse what would not fit, judging by a few of the links."""
    if links * (1 + 200 * bounces) <= _MOST_PATHS:
        return
    some = np.unravel_index(np.random.default_rng(0).integers(0, links, _PROBES), ends[0].shape[:-1])
    each = max(len(tracer.paths(ends[0][some][0], ends[1][some], bounces)) / _PROBES, 1)
    if links * each > _MOST_PATHS:
        fitting = int(0.9 * _MOST_PATHS / each)
        raise RoomgeoError(
            f"{links:,} links would have about {links * each / 1e6:,.0f} million paths; the limit is "
            f"{_MOST_PATHS / 1e6:g} million. Trace {fitting:,} at a time, which for one AP over this floor is "
            f"grid={math.ceil(100 * math.sqrt(room.area / fitting)) / 100:g} or coarser."
        )


def _locked(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
