"""Choosing the walls of a drawing, and reading its plans from them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Bools, Floats
from roomgeo.importing.floor_plans import swings, unnamed
from roomgeo.importing.floor_plans.drawing import Marks, grown, lengths_of, lines_of, near, segments_of
from roomgeo.importing.floor_plans.enclosure import Lines, enclose, loose_walls
from roomgeo.importing.floor_plans.floors import Floor, floors_in
from roomgeo.importing.floor_plans.layers import listing, matches, mentions_walls, role_in_block, role_of
from roomgeo.importing.floor_plans.scale import find_scale, gauge
from roomgeo.importing.floor_plans.walls import THICKEST

MAX_SEGMENTS = 100_000
_OPENINGS = ("door", "window", "opening")
# How many unnamed layers are tried as the walls.
_TRIED = 4


@dataclass(frozen=True, eq=False)
class Reading:
    """The plans that one choice of walls gives.

    Attributes:
        floors: In metres.
        scale: Metres per unit of the drawing.
        walls: Which marks were taken as walls.
        segments: Their lines, in metres.
        closed: The share of the walls that bounds some room.
        notes: What was guessed.
        warnings: What may have been guessed wrong.
    """

    floors: list[Floor]
    scale: float
    walls: Bools
    segments: Floats
    closed: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def area(self) -> float:
        """Of all its floors."""
        return sum(floor.region.area for floor in self.floors)

    @property
    def doorways(self) -> int:
        """How many openings lie inside them."""
        return sum(len(floor.inner) for floor in self.floors)


def roles_of(marks: Marks, layers: tuple[str, ...] | None) -> NDArray[np.str_]:
    """What each mark is by its names. `layers` are the walls, if given, and no others are."""
    by_layer = {layer: role_of(layer) for layer in set(marks.layer)}
    if layers:
        demoted = {layer: "other" if role in ("wall", "column") else role for layer, role in by_layer.items()}
        by_layer = {layer: "wall" if matches(layer, layers) else role for layer, role in demoted.items()}
    roles = np.array([role_in_block(by_layer[a], b) for a, b in zip(marks.layer, marks.block, strict=True)], "U8")
    if layers:
        roles[np.isin(roles, ("wall", "column")) & np.array([by_layer[name] != "wall" for name in marks.layer])] = ""
    return roles


@dataclass(frozen=True, eq=False)
class Interpreter:
    """Marks seen from above with their roles, the unit that the file states, and the one that the user gave."""

    marks: Marks
    roles: NDArray[np.str_]
    stated: float | None
    units: str | float | None

    def best(self, *, may_guess: bool) -> Reading | None:
        """By names if those give closed rooms; else by the shape of the lines; else from the outlines of rooms."""
        readings, errors = [], []
        for attempt in (self._by_name, self._by_shape, self._by_outlines) if may_guess else (self._by_name,):
            try:
                reading = attempt()
            except RoomgeoError as error:
                if attempt == self._by_name and self._named.sum() > self._unnamed.sum():
                    raise
                errors.append(error)
                continue
            if reading and reading.floors:
                readings.append(self._with_doubts(reading) if attempt == self._by_name and may_guess else reading)
                if reading.closed > 0.6:
                    return readings[-1]
        if errors and not readings:
            raise errors[0]
        return max(readings, key=lambda reading: reading.closed, default=None)

    @property
    def _named(self) -> Bools:
        """The walls by name. Broken lines among them are things overhead or to be removed."""
        walls = self.marks.drawn & np.isin(self.roles, ("wall", "column"))
        lengths = shapely.length(self.marks.shape)
        return (
            walls & ~self.marks.dashed if lengths[walls & self.marks.dashed].sum() < lengths[walls].sum() / 2 else walls
        )

    @property
    def _unnamed(self) -> Bools:
        return np.asarray(self.marks.drawn & (self.roles == "") & ~self.marks.dashed)

    def _by_name(self) -> Reading | None:
        return self._read(self._named) if (self._named & (self.roles == "wall")).any() else None

    def _by_outlines(self) -> Reading | None:
        if not (rows := self.marks.drawn & (self.roles == "space")).any():
            return None
        reading = self._read(rows)
        doubt = "No walls were found, so the outlines of rooms were taken for them. If that is wrong, set layers."
        return replace(reading, warnings=(doubt, *reading.warnings))

    def _by_shape(self) -> Reading | None:
        readings, errors = [], []
        for rows, is_peeled in self._seeds():
            try:
                reading = self._read(rows | self._named, guessing=True)
            except RoomgeoError as error:
                errors += [error] * (not is_peeled or gauge(segments_of(self.marks.shape[rows])).double)
                continue
            if reading.area > (8 if is_peeled else 0):
                frame = ("Left out a rectangle round the plan as the frame of the sheet.",) * is_peeled
                readings.append(replace(reading, warnings=reading.warnings + frame))
        if not readings:
            if errors:
                raise errors[0]
            return None
        best = max(readings, key=_likeness)
        doubt = (
            f"No layer's name gives all the walls, so they were picked by shape from "
            f"{listing(self.marks.layer[best.walls], 8)}. Check the picture, and set layers if they are wrong."
        )
        return replace(best, warnings=(doubt, *best.warnings))

    def _seeds(self) -> Iterator[tuple[Bools, bool]]:
        """The likeliest unnamed layers, each as it is and without what may be a frame."""
        layers, lengths, rows = self.marks.layer, shapely.length(self.marks.shape), self._unnamed
        longest = sorted(set(layers[rows]), key=lambda name: (-lengths[rows & (layers == name)].sum(), name))[:20]
        gauges = {name: gauge(_limited(segments_of(self.marks.shape[rows & (layers == name)]))) for name in longest}
        for name in sorted(longest, key=lambda n: -(gauges[n].paired + 0.2) * gauges[n].length * gauges[n].size)[
            :_TRIED
        ]:
            own = rows & (layers == name)
            yield own.copy(), False
            for _ in range(2):
                if not (frame := unnamed.framed(self.marks[own])).any() or frame.all():
                    break
                own[own] = ~frame
                yield own.copy(), True

    def _read(self, rows: Bools, *, guessing: bool = False) -> Reading:
        progress.report("Finding the walls")
        marks, roles = self.marks, self.roles
        walls = _limited(segments_of(marks.shape[rows]))
        fittings = marks.drawn & ~rows & np.isin(roles, (*_OPENINGS, ""))
        leaves = np.concatenate([walls, segments_of(marks.shape[fittings])])
        arcs = (marks.kind == "arc") & (roles != "other")
        doors = swings.door_swings(marks.shape[arcs], roles[arcs] == "door", leaves, walls)
        letters = marks.size[(marks.kind == "text") & (marks.size > 0)]
        scale, note, doubt = find_scale(walls, swings.radii(doors), letters, self.stated, self.units)
        marks, doors, walls = marks.flat(scale), doors * scale, walls * scale
        doors = doors[(swings.radii(doors) > swings.NARROWEST) & (swings.radii(doors) < swings.WIDEST)]
        if guessing:
            rows, walls = self._picked(marks, rows, doors)
        else:
            own = near(shapely.points(doors[:, 1]), marks.shape[arcs & np.isin(roles, ("wall", "space"))], 1e-6)
            walls = walls[~swings.part_of_swing(walls, doors[own])]

        def bare(*kinds: str) -> Floats:
            segments = segments_of(marks.shape[fittings & ~marks.dashed & np.isin(roles, kinds)])
            return segments[~swings.part_of_swing(segments, doors)][:MAX_SEGMENTS]

        found = enclose(Lines(walls, bare("window"), bare("door", "opening"), bare(""), doors, leaves * scale))
        floors = floors_in(found, marks[marks.kind == "text"], marks.shape[rows & (marks.kind == "fill")])
        closed = 1 - loose_walls(found).length / found.mass.length if floors else 0
        return Reading(floors, scale, rows, walls, closed, (note,), (doubt,) * bool(doubt))

    def _picked(self, marks: Marks, seed: Bools, doors: Floats) -> tuple[Bools, Floats]:
        """The walls on the `seed` rows, and on other unnamed layers that are drawn alike and join them."""
        style = gauge(segments_of(marks.shape[seed]))
        thickest = float(np.clip(1.1 * style.thickest, 0.42, THICKEST))
        rest = self._unnamed & ~np.isin(marks.layer, marks.layer[seed])

        def likely(rows: Bools) -> tuple[Floats, float]:
            every = segments_of(marks.shape[rows][~unnamed.is_furniture(marks[rows], thickest)])
            every = every[~swings.part_of_swing(every, doors)]
            kept = every[unnamed.paired(every, thickest)] if style.double else every
            return kept, lengths_of(kept).sum() / shapely.length(marks.shape[rows]).sum()

        walls, rows = likely(seed & ~self._named)[0], seed.copy()
        filled = segments_of(marks.shape[seed & (self._named | (marks.kind == "fill"))])
        walls = np.concatenate([walls[unnamed.in_network(walls, filled)], filled])
        for name in sorted(set(marks.layer[rest]))[:40]:
            own, share = likely(rest & (marks.layer == name))
            if share > 0.6 and len(own) + len(walls) < MAX_SEGMENTS and _joins(own, walls, style.double):
                rows |= rest & (marks.layer == name)
                walls = np.concatenate([walls, own[unnamed.in_network(own, walls)]])
        return rows, walls

    def _with_doubts(self, reading: Reading) -> Reading:
        """With what look like more walls on other layers: taken if unnamed and with doorways, else warned of."""
        passed_over = [
            name for name in set(self.marks.layer) - set(self.marks.layer[reading.walls]) if mentions_walls(name)
        ]
        rows = self._unnamed | (self.marks.drawn & ~self.marks.dashed & np.isin(self.marks.layer, passed_over))
        marks, known, doubted = self.marks[rows].flat(reading.scale), lines_of(reading.segments), []
        seals = [seal.area for floor in reading.floors for seal in (*floor.inner, *floor.outer)]
        for name in sorted(set(marks.layer))[:40]:
            if shapely.get_num_coordinates(marks.shape[marks.layer == name]).sum() < MAX_SEGMENTS:
                faces = unnamed.wall_like(marks[marks.layer == name], 0.32)
                faces = faces[(lengths_of(faces) > 1.2) & near(lines_of(faces), known, 0.05)]
                doubted += [name] * bool((~near(shapely.points(faces.mean(axis=1)), [*known, *seals], 0.5)).sum() >= 2)
        if not doubted:
            return reading
        with suppress(RoomgeoError):
            fuller = self._read(self._named | (self._unnamed & np.isin(self.marks.layer, doubted)), guessing=True)
            if (
                fuller.scale == reading.scale
                and not set(doubted) & set(passed_over)
                and fuller.doorways > reading.doorways
                and fuller.area > 0.85 * reading.area
            ):
                doubt = (
                    f"Took lines on {listing(doubted, 8)} as walls too, by their shape. If they are not, set layers."
                )
                return replace(fuller, warnings=(doubt, *fuller.warnings))
        doubt = f"Lines on {listing(doubted, 8)} look like walls, but were not taken. If they are, add that to layers."
        return replace(reading, warnings=(doubt, *reading.warnings))


def _limited(segments: Floats) -> Floats:
    if len(segments) > MAX_SEGMENTS:
        raise RoomgeoError(
            f"its walls are {len(segments):,} lines; the limit is {MAX_SEGMENTS:,}. Set layers to those that outline "
            "the walls, or export one storey."
        )
    return segments


def _joins(segments: Floats, walls: Floats, double: bool) -> bool:
    """Whether lines meet the walls as more walls would. Grid lines and dimensions cross them or stay clear."""
    lines, known = lines_of(segments), lines_of(walls)
    long = lengths_of(segments) > 1
    apart = ~near(shapely.points(segments.mean(axis=1)), known, 0.3)
    touching = near(shapely.points(segments.reshape(-1, 2)), known, 0.05).reshape(-1, 2).any(axis=1)
    met = near(lines, shapely.points(walls.reshape(-1, 2)), 0.05)
    # What runs from one jamb to the next is a window, a threshold or a lintel.
    corners = shapely.points(walls.reshape(-1, 2))
    spans = near(shapely.points(segments.reshape(-1, 2)), corners, 0.1).reshape(-1, 2).all(axis=1)
    if (spans & long).sum() > long.sum() / 2:
        return False
    if not double:
        extent = grown(shapely.multipoints(walls.reshape(-1, 2)).convex_hull, 0.3)
        if not (shapely.covers(extent, lines).all() or met[long].sum() > long.sum() / 2):
            return False
    return bool(((touching | met) & long & apart).sum() > 0.25 * max((long & apart).sum(), 1))


def _likeness(reading: Reading) -> tuple[bool, bool, bool, float]:
    """A building is closed and has a way in, unlike a frame or a grid, and has doors inside, unlike its footings."""
    seals = [seal for floor in reading.floors for seal in floor.outer if seal.kind or (seal.gap and seal.gap.facing)]
    return reading.closed > 0.6, bool(seals), gauge(reading.segments).double, (1 + reading.doorways) * reading.area
