"""`trace`, and its result."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.interrupts import interruptible
from roomgeo.base.points import coordinates
from roomgeo.base.values import Array, Bools, Floats, Ints, counted, number, percent, whole
from roomgeo.geometry.room import Room, as_room
from roomgeo.radio.materials import FREQUENCY_GHZ, LIGHT
from roomgeo.radio.scene import radio_scene
from roomgeo.radio.tracer import Traced, Tracer
from roomgeo.radio.vectors import unit
from roomgeo.sight.rays import broadcast_shape

# Paths that fit in a gigabyte while they are put together.
_MOST_PATHS = 4e6
# Pairs of faces that a minute's work can try.
_MOST_PAIRS = 5e9
# Each source is traced by itself, which takes a while however few the faces are.
_MOST_SOURCES = 50_000
# A generous count of one link's paths for each bounce. Links that fit even so are not probed.
_PATHS_PER_BOUNCE = 200
# Links that are traced to estimate the paths of all.
_PROBES = 24
# An error advises this share of what the estimate allows, since the estimate is rough.
_ADVISED_SHARE = 0.9


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    """The specular paths of some links, from `trace`. Paths are listed link by link, the earliest first.

    The attributes describe links. The properties, such as `delay_ns` and `path_gain_db`, have a row for each path.

    Attributes:
        room: The room.
        a: Shape (..., 3): where each link starts, in metres.
        b: Shape (..., 3): where each link ends, in metres.
        gain_db: Shape (...): the powers of its paths summed; minus infinity if it has none.
        los: Shape (...): whether it has line of sight.
        notes: What was assumed about the materials.

    Example:
        >>> import roomgeo as rg
        >>> paths = rg.trace(rg.Room.rectangle(8, 6), (1, 2, 2), (4, 2, 2), bounces=1)
        >>> paths.bounces.tolist()
        [0, 1, 1, 1, 1, 1, 1]
        >>> paths.delay_ns[:2].round(1).tolist()
        [10.0, 12.0]
        >>> paths.corners[1, 0].round(2).tolist()
        [2.5, 2.0, 3.0]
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
        """Shape (paths,): the index of each one's link in `gain_db.ravel()`."""
        return self._traced.link

    @property
    def bounces(self) -> Ints:
        """Shape (paths,): how often each is reflected: 0, 1 or 2 times."""
        return self._traced.bounces

    @cached_property
    def delay_ns(self) -> Floats:
        """Shape (paths,): each one's time of flight, in nanoseconds."""
        return _locked(self._traced.length / LIGHT)

    @cached_property
    def path_gain_db(self) -> Floats:
        """Shape (paths,): each one's power gain between isotropic antennas, in dB."""
        return _locked(20 * np.log10(np.abs(self._traced.amplitude)))

    @cached_property
    def phase_rad(self) -> Floats:
        """Shape (paths,): the phase in radians that surfaces add to each, without that of its length."""
        return _locked(np.angle(self._traced.amplitude))

    @cached_property
    def corners(self) -> Floats:
        """Shape (paths, 2, 3): where each path bounces, in order; NaN for a bounce that it does not have."""
        has_bounce = self.bounces[:, None] > np.arange(2)
        return _locked(np.where(has_bounce[..., None], self._traced.turns, np.nan))

    @cached_property
    def departure(self) -> Floats:
        """Shape (paths, 3): the unit vector along which each leaves `a`."""
        starts = self.a.reshape(-1, 3)[self.link]
        return _locked(unit(self._traced.turns[:, 0] - starts))

    @cached_property
    def arrival(self) -> Floats:
        """Shape (paths, 3): the unit vector from `b` back along each."""
        ends = self.b.reshape(-1, 3)[self.link]
        return _locked(unit(self._traced.turns[:, 1] - ends))

    def __repr__(self) -> str:
        gains = np.ravel(self.gain_db)
        if len(gains) == 1:
            sight = "line of sight" if self.los.all() else "no line of sight"
            figures = f"{sight}, gain {gains[0]:.1f} dB"
        elif len(gains):
            median = np.sort(gains)[len(gains) // 2]
            figures = f"{percent(float(self.los.mean()))} with line of sight, median gain {median:.1f} dB"
        else:
            figures = "nothing to trace"
        headline = f"{counted(len(self.link), 'path')} on {counted(len(gains), 'link')}: {figures}."
        return "\n".join([headline, *self.notes])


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

    Returns:
        Each link's `gain_db` and `los`, and each path's delay, gain, phase and directions.

    Raises:
        RoomgeoError: If a value is out of range, if the shapes of `a` and `b` do not go together, if a material is not
            known at this frequency, or if there are too many links to trace at once.

    Example:
        >>> import roomgeo as rg
        >>> room = rg.Room.rectangle(8, 6).with_obstacles(rg.Box((4, 3), (1, 1, 3), material="metal"))
        >>> paths = rg.trace(room, (1, 3, 2.5), [(3, 3, 1), (7, 3, 1)])
        >>> paths.los.tolist()
        [True, False]
        >>> paths.gain_db.round().tolist()
        [-74.0, -90.0]
    """
    room = as_room(room)
    bounces = whole(bounces, "bounces", least=0, most=2)
    if not isinstance(transmission, bool | np.bool_):
        raise RoomgeoError(f"transmission must be True or False, not {transmission!r}.")
    a_points = coordinates(a, "a")
    b_points = coordinates(b, "b")
    shape = broadcast_shape(a_points, b_points)
    scene = radio_scene(room)
    frequency = number(frequency_ghz, "frequency_ghz", above=0)
    tracer = Tracer(scene, transmission=bool(transmission), frequency_ghz=frequency)

    # The two ends of every link. They are copies, since the result keeps them.
    starts = np.broadcast_to(np.array(a_points), shape)
    ends = np.broadcast_to(np.array(b_points), shape)
    _check_path_count(room, tracer, starts, ends, bounces)
    traced = _from_fewer_ends(tracer, a_points, b_points, shape, bounces)
    for array in vars(traced).values():
        _locked(array)

    # The paths of a link add in power.
    link_shape = shape[:-1]
    power = np.bincount(traced.link, traced.power, math.prod(link_shape))
    with np.errstate(divide="ignore"):
        gain_db = (10 * np.log10(power)).reshape(link_shape)
    los = scene.rays.clear(starts.reshape(-1, 3), ends.reshape(-1, 3)).reshape(link_shape)
    return Paths(room, starts, ends, _locked(gain_db), _locked(los), scene.notes, _traced=traced)


def _from_fewer_ends(tracer: Tracer, a: Floats, b: Floats, shape: tuple[int, ...], bounces: int) -> Traced:
    """The paths from a to b, which broadcast to `shape`, link by link.

    A path is the same from either end, so it is traced from the end that has fewer different points.
    """
    sources, source_of = _distinct(a, shape)
    b_sources, b_source_of = _distinct(b, shape)
    if len(sources) <= len(b_sources):
        return _from_each(tracer, sources, source_of, np.broadcast_to(b, shape).reshape(-1, 3), bounces)
    backwards = _from_each(tracer, b_sources, b_source_of, np.broadcast_to(a, shape).reshape(-1, 3), bounces)
    return replace(backwards, turns=backwards.turns[:, ::-1])


def _distinct(points: Floats, shape: tuple[int, ...]) -> tuple[Floats, Ints]:
    """The different points (n, 3) among these; and, once they are broadcast to `shape`, which of them each link has."""
    distinct, index = np.unique(points.reshape(-1, 3), axis=0, return_inverse=True)
    return distinct, np.broadcast_to(index.reshape(points.shape[:-1]), shape[:-1]).ravel()


def _from_each(tracer: Tracer, sources: Floats, source_of: Ints, receivers: Floats, bounces: int) -> Traced:
    """The paths of each link i, from sources[source_of[i]] to receivers[i], link by link."""
    _check_source_count(tracer, len(sources), bounces)
    order = np.argsort(source_of, kind="stable")
    starts = np.searchsorted(source_of[order], np.arange(len(sources) + 1))
    parts = []
    for index, source in enumerate(sources):
        progress.report("Tracing paths", index / len(sources))
        links = order[starts[index] : starts[index + 1]]
        part = tracer.paths(source, receivers[links], bounces)
        part.link[:] = links[part.link]
        parts.append(part)

    # There may be millions of paths, so no copy of them is made or kept without need.
    traced = parts[0] if len(parts) == 1 else Traced.joined(parts)
    parts.clear()
    is_in_order = (np.diff(order) > 0).all()
    return traced if is_in_order else traced.by_link()


def _check_source_count(tracer: Tracer, sources: int, bounces: int) -> None:
    """Refuse more sources than there is time to find the images of."""
    most: float = _MOST_SOURCES
    if bounces:
        most = min(most, _MOST_PAIRS / (len(tracer.scene.faces) ** bounces + 1))
    if sources > most:
        raise RoomgeoError(
            f"a and b both hold {sources:,} different points or more; in this room one of them may hold "
            f"{int(most):,}. Trace fewer, or use bounces={max(bounces - 1, 0)}."
        )


def _check_path_count(room: Room, tracer: Tracer, starts: Floats, ends: Floats, bounces: int) -> None:
    """Refuse links whose paths would not fit in memory, judging by a few of them."""
    link_shape = starts.shape[:-1]
    links = math.prod(link_shape)
    if links * (1 + _PATHS_PER_BOUNCE * bounces) <= _MOST_PATHS:
        return
    probes = np.unravel_index(np.random.default_rng(0).integers(0, links, _PROBES), link_shape)
    probed = tracer.paths(starts[probes][0], ends[probes], bounces)
    paths_each = max(len(probed) / _PROBES, 1)
    if links * paths_each <= _MOST_PATHS:
        return
    fitting = int(_ADVISED_SHARE * _MOST_PATHS / paths_each)
    grid = math.ceil(100 * math.sqrt(room.area / fitting)) / 100
    raise RoomgeoError(
        f"{links:,} links would have about {links * paths_each / 1e6:,.0f} million paths; the limit is "
        f"{_MOST_PATHS / 1e6:g} million. Trace {fitting:,} at a time, which for one AP over this floor is "
        f"grid={grid:g} or coarser."
    )


def _locked(array: Array) -> Array:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array
