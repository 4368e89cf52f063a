"""`throughput`."""

import math
import reprlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.interrupts import interruptible
from roomgeo.base.values import Bools, Floats, Ints, frozen, percent, whole
from roomgeo.compute.bits import unpack
from roomgeo.geometry.room import structure_of
from roomgeo.planning.crowd import Crowd
from roomgeo.planning.plan import Plan
from roomgeo.planning.summary import too_long
from roomgeo.radio import antenna
from roomgeo.radio.interference import Schedule
from roomgeo.radio.network import NOISE_DBM, LinkSettings, Steered, along_best_path, decibels, serve, statistical
from roomgeo.radio.orientation import Arrays
from roomgeo.radio.scene import radio_scene
from roomgeo.radio.tracer import Tracer
from roomgeo.sight.rays import rays_for
from roomgeo.sight.reach import RANGE_SLACK
from roomgeo.sight.solids import FREE, occupant

CHANNELS = ("traced", "saleh-valenzuela")
# Links of the statistical channel and paths of the traced one that fit in memory.
_MOST_LINKS, _MOST_PATHS = 3e7, 3e7
# Decibels under the noise at which a path, with the full gain of the beam, is no longer followed.
_FAINT = 35
_CHUNK = 50_000


@dataclass(frozen=True, eq=False, repr=False)
class Throughput:
    """The service on one channel. Each array has one value for each of `plan.points`.

    Attributes:
        plan: The plan.
        ap: The index of the AP with the strongest signal, or -1 if it is too weak for any rate.
        los: Whether that AP is in line of sight.
        snr_db: Its signal over noise; minus infinity where nothing arrives.
        sinr_db: The same with the other APs' interference, in the median time slot.
        mcs: The modulation and coding scheme in that slot, or -1 for none.
        mbps: Downlink UDP goodput in Mbit/s, averaged over the slots.
        notes: What else the user should know.
        left_out: The same for `plan.left_out`, which maps colour too.
    """

    plan: Plan
    ap: Ints
    los: Bools
    snr_db: Floats
    sinr_db: Floats
    mcs: Ints
    mbps: Floats
    notes: tuple[str, ...]
    left_out: "Throughput | None" = None

    @property
    def signal_dbm(self) -> Floats:
        """The power that each point receives from the strongest AP, in dBm; minus infinity where nothing arrives."""
        return frozen(self.snr_db + NOISE_DBM)

    def __repr__(self) -> str:
        low, median = np.quantile(self.mbps, [0.05, 0.5])
        figures = (
            f"Throughput: mean {self.mbps.mean():,.0f} Mbit/s, median {median:,.0f}, 5th percentile {low:,.0f}; "
            f"{percent(float(np.mean(self.mbps >= 1000)))} of points get 1 Gbit/s or more, "
            f"{percent(float(np.mean(self.mbps == 0)))} no link."
        )
        return "\n".join([figures, *self.notes])


@interruptible()
def throughput(
    plan: Plan,
    *,
    reflectivity: str | None = None,
    clusters: float | None = None,
    phy: str = "sc",
    power_dbm: float = 10.0,
    interference: bool = True,
    shared: bool | None = None,
    seed: int = 0,
    channel: str | None = None,
    aims: str | None = None,
) -> Throughput:
    """SNR, MCS and Mbit/s at each point of a plan, by a link-level model of 802.11ad.

    Args:
        plan: The plan. If it has clutter, its points are shared out among sampled rooms.
        reflectivity: For the statistical channel, "low", "medium" or "high": mean reflection coefficients of 0.35,
            0.6 and 0.85. None is "medium".
        clusters: For the same, the mean number of reflected clusters on a link. None is 2; the paper also uses 4.
        phy: "sc" for single carrier, MCS 1 to 12, or "ofdm", MCS 13 to 24.
        power_dbm: Each AP's transmit power.
        interference: Whether the other APs transmit at the same time on the same channel.
        shared: Whether an AP's points share its airtime equally. None means yes for known clients, and no for
            cells, which then show what a lone client would get.
        seed: For the clutter, the statistical channel, and random aims.
        channel: "traced" follows the room's own paths; "saleh-valenzuela" is the paper's statistical model. None is
            traced unless `reflectivity` or `clusters` is given.
        aims: Where interfering APs aim. "even" spreads their beams evenly over their own points, in the same slots
            for every client. "random" draws nine slots for each client, which speckles a map. None is even on the
            traced channel, and random on the statistical one, which is itself drawn anew for each client.
    """
    if not isinstance(plan, Plan):
        raise RoomgeoError(f"throughput takes a Plan, not {reprlib.repr(plan)}. Get one from place or evaluate.")
    if channel is not None and (not isinstance(channel, str) or channel not in CHANNELS):
        raise unknown("channel", channel, CHANNELS)
    given: dict[str, Any] = {"reflectivity": reflectivity, "clusters": clusters}
    given = {name: value for name, value in given.items() if value is not None}
    if given and channel == "traced":
        raise RoomgeoError(
            f"{next(iter(given))} belongs to the statistical channel, and the traced one takes the room's materials. "
            "Leave it out, and use room.with_materials."
        )
    shared = plan.client_height is None if shared is None else shared
    radio = LinkSettings(phy=phy, power_dbm=power_dbm, interference=interference, shared=shared, **given)
    if aims is not None:
        radio = replace(radio, aims=aims)
    rng, tracer, notes = np.random.default_rng(whole(seed, "seed", least=0)), None, tuple[str, ...]()
    if channel == "traced" or not (channel or given):
        faintest = -float(decibels(np.array(radio.sent * antenna.MOST_GAIN))) - _FAINT
        tracer = Tracer(radio_scene(plan.room), least_db=faintest)
    if refusal := _too_large(plan, radio, tracer):
        if channel or not tracer or plan.rules.min_mbps or _too_large(plan, radio, None):
            raise RoomgeoError(refusal)
        tracer, notes = None, (f"These rates are from the statistical channel, since {refusal}",)
    if aims is None and not tracer:
        radio = replace(radio, aims="random")
    rates, schedule = _rates(plan, radio, tracer, rng)
    left_out = None
    if plan.left_out:
        # No AP aims at a cell that needs no service, so these meet the same beams as their neighbours.
        left_out, _ = _rates(plan.left_out, replace(radio, shared=False), tracer, rng, schedule)
    return replace(rates, notes=notes + rates.notes, left_out=left_out)


def _rates(
    plan: Plan, radio: LinkSettings, tracer: Tracer | None, rng: np.random.Generator, schedule: Schedule | None = None
) -> tuple[Throughput, Schedule | None]:
    """The service at the plan's own points, and the schedule that the APs followed. See `serve` for that."""
    rays, points = rays_for(plan.room), _stances(plan, rng)
    crowd = Crowd(plan.clutter, plan.room, points, rng) if plan.clutter else None
    los = unpack(rays.fan(plan.positions, points), len(points))
    los = los & crowd.sight_from(plan.positions) if crowd else los
    in_range = np.ones_like(los)
    for row, position in zip(in_range, plan.positions, strict=True):
        row &= np.linalg.norm(points - position, axis=1) <= (plan.rules.max_range or np.inf) + RANGE_SLACK
    allowed = in_range if tracer else np.ones_like(los)
    if plan.rules.capacity:
        allowed = allowed & (plan.serving == np.arange(len(los))[:, None])
    channels = (
        _traced(plan, tracer, points, crowd) if tracer else statistical(rays, plan.positions, points, los, radio, rng)
    )
    service = serve(channels, los, allowed, radio, rng, schedule)
    notes = (*too_long(plan, radio.reach), *_range_note(plan, in_range, service.ap, bool(tracer)))
    arrays = {name: frozen(array) for name, array in vars(service).items() if name != "schedule"}
    return Throughput(plan, **arrays, notes=notes + (tracer.scene.notes if tracer else ())), service.schedule


def _traced(plan: Plan, tracer: Tracer, points: Floats, crowd: Crowd | None) -> Iterator[Steered]:
    arrays = Arrays.at(plan.room, plan.positions)
    for ap, position in enumerate(plan.positions):
        parts = []
        for start in range(0, len(points), _CHUNK):
            paths = tracer.paths(position, points[start : start + _CHUNK])
            paths = paths[crowd.lets_pass(position, paths, start)] if crowd else paths
            part = along_best_path(paths, arrays, ap, position, len(points[start : start + _CHUNK]))
            parts.append(vars(replace(part, client=part.client + start)).values())
        yield Steered(*map(np.concatenate, zip(*parts, strict=True)))


def _stances(plan: Plan, rng: np.random.Generator) -> Floats:
    """The points; with a range of heights, each at one of them where no known obstacle is."""
    if not isinstance(plan.client_height, tuple):
        return np.array(plan.points)
    structure = structure_of(plan.room)
    points = structure.above_floor(plan.points, rng.uniform(*plan.client_height, len(plan.points)))
    held, again = np.flatnonzero(occupant(plan.room, points) != FREE), rng.spawn(1)[0]
    for _ in range(8):
        points[held] = structure.above_floor(points[held], again.uniform(*plan.client_height, len(held)))
        held = held[occupant(plan.room, points[held]) != FREE]
    points[held] = plan.points[held]
    return points


def _range_note(plan: Plan, in_range: Bools, ap: Ints, traced: bool) -> tuple[str, ...]:
    if not (reach := plan.rules.max_range) or not len(in_range):
        return ()
    beyond = ~in_range.any(axis=0) if traced else (ap >= 0) & ~in_range[ap, np.arange(len(ap))]
    what = (
        f"have no AP within max_range={reach:g} m, so get no rate"
        if traced
        else f"get their rate from beyond max_range={reach:g} m"
    )
    return (f"{percent(float(beyond.mean()))} of points {what}.",) * bool(beyond.any())


def _too_large(plan: Plan, radio: LinkSettings, tracer: Tracer | None) -> str:
    """Why a plan cannot be worked out on this channel, if it cannot. A few links stand for all."""
    links = len(plan.points) * len(plan.positions)
    excess = links * (1 + radio.clusters) / 3 / _MOST_LINKS
    if tracer and links * 200 > _MOST_PATHS:
        some = plan.points[:: 1 + len(plan.points) // 24]
        excess = links * max(len(tracer.paths(plan.positions[0], some)) / len(some), 4) / _MOST_PATHS
    if excess <= 1:
        return ""
    grid = math.ceil(105 * plan.grid * excess**0.5) / 100
    remedy = f"Evaluate it on grid={grid:g} or coarser" if plan.client_height is not None else "Give fewer clients"
    return f"this plan has {links:,} links, too many to trace. {remedy}."
