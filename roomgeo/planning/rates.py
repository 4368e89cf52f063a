"""The rates at a plan's points on one channel: the work behind `throughput`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from roomgeo.base.values import Bools, Floats, Ints, percent
from roomgeo.compute.bits import unpack
from roomgeo.geometry.room import structure_of
from roomgeo.planning.crowd import Crowd
from roomgeo.planning.findings import too_long
from roomgeo.planning.plan import Plan
from roomgeo.radio import antenna
from roomgeo.radio.interference import Schedule
from roomgeo.radio.link_settings import LinkSettings
from roomgeo.radio.network import Reception, serve
from roomgeo.radio.orientation import Arrays
from roomgeo.radio.scene import radio_scene
from roomgeo.radio.steering import Steered, along_best_path, statistical
from roomgeo.radio.tracer import Tracer
from roomgeo.rules.words import limits_as_typed
from roomgeo.service.demands import Demands
from roomgeo.service.from_rules import conditions_of
from roomgeo.service.sites import Sites
from roomgeo.sight.rays import rays_for
from roomgeo.sight.solids import FREE, occupant

# Paths that fit in memory, and clusters of the statistical channel with their links.
_MOST_PATHS = 3e7
_MOST_CLUSTERS = 9e7
# A traced link has no more paths than this, and is counted as having at least that many.
_MOST_PATHS_EACH = 200
_FEWEST_PATHS_EACH = 4
# So many links stand for all when their paths are counted.
_SAMPLED_LINKS = 24
# Decibels under the noise at which a path, with the full gain of the beam, is no longer followed.
_FAINT_DB = 35
# One AP's paths are traced to so many clients at a time, which bounds the memory.
_CLIENTS_AT_ONCE = 50_000
# How often a client that falls inside a known obstacle draws another height.
_HEIGHT_TRIES = 8


class Rates(NamedTuple):
    """What each point of a plan receives, and what the user should know about that."""

    reception: Reception
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Channel:
    """How signals get from the APs to the clients.

    Attributes:
        settings: The radio's settings.
        tracer: The tracer of the room's own paths; None for the paper's statistical channel.
    """

    settings: LinkSettings
    tracer: Tracer | None = None

    @classmethod
    def traced(cls, plan: Plan, settings: LinkSettings) -> "Channel":
        """The channel of the paths in the plan's room, down to those that are far under the noise."""
        faintest_db = -10 * math.log10(settings.sent * antenna.MOST_GAIN) - _FAINT_DB
        return cls(settings, Tracer(radio_scene(plan.room), least_db=faintest_db))

    def refusal(self, plan: Plan) -> str:
        """Why the plan is too large to work out on this channel, and the remedy; empty if it is not."""
        links = len(plan.points) * len(plan.positions)
        excess = links * (1 + self.settings.clusters) / _MOST_CLUSTERS
        if self.tracer and links * _MOST_PATHS_EACH > _MOST_PATHS:
            sample = plan.points[:: 1 + len(plan.points) // _SAMPLED_LINKS]
            paths_each = len(self.tracer.paths(plan.positions[0], sample)) / len(sample)
            excess = links * max(paths_each, _FEWEST_PATHS_EACH) / _MOST_PATHS
        if excess <= 1:
            return ""
        # A twentieth more, rounded up to a centimetre, is sure to fit.
        grid = math.ceil(105 * plan.grid * excess**0.5) / 100
        remedy = "Give fewer clients" if plan.client_height is None else f"Evaluate it on grid={grid:g} or coarser"
        return f"this plan has {links:,} links, too many to trace. {remedy}."

    def rates(self, plan: Plan, rng: np.random.Generator, schedule: Schedule | None = None) -> Rates:
        """What the plan's own points receive. The APs aim as a `schedule` says, or else at these points."""
        rays = rays_for(plan.room)
        points = _clients(plan, rng)
        crowd = Crowd(plan.clutter, plan.room, points, rng) if plan.clutter else None
        los = unpack(rays.fan(plan.positions, points), len(points))
        if crowd:
            los = los & crowd.sight_from(plan.positions)

        # On the paper's statistical channel, a client joins the strongest AP wherever that is.
        within_rules = _within_rules(plan, points)
        allowed = within_rules if self.tracer else np.ones_like(los)
        if plan.rules.capacity:
            allowed = allowed & (plan.serving == np.arange(len(plan.positions))[:, None])

        if self.tracer:
            beams = _traced_beams(plan, self.tracer, points, crowd)
        else:
            beams = statistical(rays, plan.positions, points, los, self.settings, rng)
        reception = serve(beams, los, allowed, self.settings, rng, schedule)

        notes = (*too_long(plan, self.settings.reach), *self._rules_note(plan, within_rules, reception.ap))
        if self.tracer:
            notes += self.tracer.scene.notes
        return Rates(reception, notes)

    def _rules_note(self, plan: Plan, within_rules: Bools, ap: Ints) -> tuple[str, ...]:
        """A note on the points whose rate a range or a field of view takes away, or would if it were kept."""
        if not len(plan.positions):
            return ()
        limits = limits_as_typed(plan.rules)
        if self.tracer:
            affected = ~within_rules.any(axis=0)
            what = f"have no AP within {limits}, so get no rate"
        else:
            affected = (ap >= 0) & ~within_rules[ap, np.arange(len(ap))]
            what = f"get their rate from beyond {limits}"
        if not affected.any():
            return ()
        return (f"{percent(float(affected.mean()))} of points {what}.",)


def _within_rules(plan: Plan, points: Floats) -> Bools:
    """Shape (APs, points): the links that pass every condition of the plan's rules, whatever stands in their way."""
    passing = np.ones((len(plan.positions), len(points)), bool)
    aps = Sites(plan.room, plan.positions)
    demands = Demands(points)
    for condition in conditions_of(plan.rules):
        for ap in range(len(aps)):
            passing[ap] &= condition.allows(aps[[ap]], demands)[0]
    return passing


def _traced_beams(plan: Plan, tracer: Tracer, points: Floats, crowd: Crowd | None) -> Iterator[Steered]:
    """For each AP in turn, its best beam to each point, and where else its power goes."""
    arrays = Arrays.at(plan.room, plan.positions)
    for ap, position in enumerate(plan.positions):
        parts = []
        for first in range(0, len(points), _CLIENTS_AT_ONCE):
            clients = points[first : first + _CLIENTS_AT_ONCE]
            paths = tracer.paths(position, clients)
            if crowd:
                paths = paths[crowd.lets_pass(position, paths, first)]
            part = along_best_path(paths, arrays, ap, position, len(clients))
            parts.append(replace(part, client=first + part.client))
        names = [field.name for field in fields(Steered)]
        yield Steered(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})


def _clients(plan: Plan, rng: np.random.Generator) -> Floats:
    """The plan's points (m, 3). With a range of heights, each is at a random one where no known obstacle is."""
    if not isinstance(plan.client_height, tuple):
        return np.array(plan.points)
    structure = structure_of(plan.room)
    low, high = plan.client_height
    points = structure.above_floor(plan.points, rng.uniform(low, high, len(plan.points)))

    # A stream of their own keeps the number of further tries from shifting all later draws.
    retries = rng.spawn(1)[0]
    inside = np.flatnonzero(occupant(plan.room, points) != FREE)
    for _ in range(_HEIGHT_TRIES):
        points[inside] = structure.above_floor(points[inside], retries.uniform(low, high, len(inside)))
        inside = inside[occupant(plan.room, points[inside]) != FREE]
    points[inside] = plan.points[inside]
    return points
