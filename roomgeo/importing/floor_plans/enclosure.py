"""What walls enclose once their doors and windows are shut. Metres."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from roomgeo.base.values import Floats
from roomgeo.importing.floor_plans.drawing import Shapes, grown, lengths_of, lines_of, near, polygons_in
from roomgeo.importing.floor_plans.walls import (
    FILLED,
    SKIN,
    THICKEST,
    WIDEST,
    Gap,
    chords_in,
    gaps_in,
    holes_in,
    hung_doors,
    solid,
)

# A wall that stops this near another is taken to leave a doorway, even with no door drawn.
_DOORWAY = 1.3
# A wall with a wider break than this, and no door drawn in it, may have no lintel there.
_DOUBLE_DOOR = 2.2


@dataclass(frozen=True, eq=False)
class Lines:
    """What is drawn of a plan: segments (n, 2, 2), and the corners of door swings (n, 3, 2).

    `doors` are on layers of doors or of openings in general; `symbols` are of no known kind.
    """

    walls: Floats
    windows: Floats
    doors: Floats
    symbols: Floats
    swings: Floats
    leaves: Floats


@dataclass(frozen=True, eq=False)
class Seal:
    """What shuts an opening. `kind` is "door", "window", or "" where nothing is drawn in it."""

    area: Any
    kind: str
    gap: Gap | None = None

    @property
    def is_doorway(self) -> bool:
        """Whether a door is drawn in it, or it breaks one wall as a door would."""
        gap = self.gap
        return self.kind == "door" or bool(
            not self.kind and gap and gap.facing and not gap.between_posts and gap.width < _DOUBLE_DOOR
        )


@dataclass(frozen=True, eq=False)
class Enclosure:
    """The solid walls, the seals in them, and the spaces that the two shut in."""

    mass: Any
    seals: list[Seal]
    spaces: Shapes

    @property
    def barrier(self) -> Any:
        """Walls and seals together."""
        return shapely.union_all([self.mass, *(seal.area for seal in self.seals)])


def areas_of_seals(seals: list[Seal]) -> Shapes:
    """Their polygons."""
    areas: Shapes = np.empty(len(seals), object)
    areas[:] = [seal.area for seal in seals]
    return areas


def enclose(lines: Lines) -> Enclosure:
    """Shut the plain openings, and then whatever else leaves a wall with the outdoors on both sides."""
    mass = solid(lines.walls, lines.swings)
    seals, spare = _seals(mass, lines)
    if len(glazing := _glazing(lines.windows, Enclosure(mass, seals, np.empty(0)).barrier)):
        mass = solid(np.concatenate([lines.walls, glazing]), lines.swings)
        seals, spare = _seals(mass, lines)
    between, through = hung_doors(mass, [seal.gap for seal in seals if seal.gap], lines.swings, lines.leaves)
    mass = mass.difference(shapely.union_all([gap.area(0, 0.005) for gap in through])) if through else mass
    seals += [Seal(gap.area(3 * SKIN), "door", gap) for gap in (*between, *through)]
    found = Enclosure(mass, seals, np.empty(0))
    found = Enclosure(mass, seals, holes_in(found.barrier))
    if not loose_walls(found).is_empty:
        chords = chords_in(mass, [seal.gap for seal in seals if seal.gap])
        spare += [Seal(gap.area(gap.thickness / 2 + SKIN), "", gap) for gap in chords]
        # Short ones first, since a long one may reach another building.
        for longest in (WIDEST, np.inf):
            found = _with_leaks(found, [seal for seal in spare if seal.gap and seal.gap.width < longest])
        found = _with_leaks(found, [Seal(part, "door") for part in polygons_in(solid(lines.doors, lines.swings[:0]))])
        for width in (1.5, 2.5, 4, WIDEST):
            found = _with_leaks(found, _necks(found, width))
    return _with_corridors(found)


def loose_walls(found: Enclosure) -> Any:
    """The walls that bound no space."""
    beside = shapely.union_all(grown(found.spaces, THICKEST + 0.05))
    return found.mass.difference(beside)


def _seals(mass: Any, lines: Lines) -> tuple[list[Seal], list[Seal]]:
    """Those that the drawing shows to be openings, and those that may just be where a wall stops."""
    trees = [shapely.STRtree(lines_of(segments)) for segments in (lines.windows, lines.doors, lines.symbols)]
    shut = np.concatenate([lines.swings[:, [0, 1]], lines.swings[:, [0, 2]]])
    swung, plain, spare = shapely.STRtree(lines_of(shut)), list[Seal](), list[Seal]()
    for gap in gaps_in(mass):
        window, door, symbol = (_share_covered(gap, tree) > 0.6 for tree in trees)
        swings = _share_covered(gap, swung) > (0.3 if gap.facing else 0.45)
        kind = "door" if swings else "window" if window else "door" if door else ""
        seal = Seal(gap.area(3 * SKIN), kind, gap)
        is_plain = kind or gap.facing or gap.width < _DOORWAY or (symbol and gap.width < 3)
        (plain if is_plain else spare).append(seal)
    # A wall that ends between two doors has no third one straight ahead.
    areas = areas_of_seals(plain)
    doors = areas[np.array([seal.kind == "door" for seal in plain], bool)]
    flanked = near(areas, doors, 0.1) & np.array([not seal.kind for seal in plain], bool)
    spare += [seal for seal, is_flanked in zip(plain, flanked, strict=True) if is_flanked]
    plain, areas = [seal for seal, is_flanked in zip(plain, flanked, strict=True) if not is_flanked], areas[~flanked]
    # Where a jamb is stepped, its gap is found twice.
    one, other = shapely.STRtree(areas).query(areas, "intersects")
    shared = shapely.area(shapely.intersection(areas[one], areas[other])) / shapely.area(areas[one])
    rank = np.argsort(np.argsort(shapely.area(areas)))
    repeats = set(one[(shared > 0.6) & (rank[one] < rank[other])].tolist())
    return [seal for index, seal in enumerate(plain) if index not in repeats], spare


def _share_covered(gap: Gap, tree: Any) -> float:
    """How much of a gap's width has lines along it."""
    area, ahead = gap.area(0, 0.15), (gap.end - gap.start) / np.linalg.norm(gap.end - gap.start)
    pieces = shapely.intersection(tree.geometries[tree.query(area, "intersects")], area)
    ends = shapely.get_coordinates(pieces[shapely.get_num_coordinates(pieces) == 2]).reshape(-1, 2, 2)
    spans = np.sort((ends - gap.start) @ ahead, axis=1)
    spans = spans[spans[:, 1] - spans[:, 0] > 0.9 * lengths_of(ends)]
    steps = (np.arange(20) + 0.5) / 20 * gap.width
    return float(((spans[:, :1] < steps) & (steps < spans[:, 1:])).any(axis=0).mean())


def _glazing(windows: Floats, barrier: Any) -> Floats:
    """Window lines that stand in no wall: a bay, a corner window, a glass partition."""
    lines, around = lines_of(windows), grown(barrier, 0.2)
    shapely.prepare(around)
    free = ~shapely.covers(around, lines)
    runs = polygons_in(shapely.union_all(grown(lines[free], 0.08)))
    # A window's tag is small and stands alone.
    reach = shapely.minimum_bounding_radius(runs)
    runs = runs[(reach > 1) | ((reach > 0.4) & shapely.intersects(around, runs))]
    return windows[near(lines, runs, 0.01)]


def _outdoors(found: Enclosure, barrier: Any) -> Any:
    frame = grown(shapely.envelope(barrier), 2 * WIDEST)
    return frame.difference(shapely.union_all([barrier, *grown(found.spaces, 1e-3)]))


def _with_leaks(found: Enclosure, spare: list[Seal]) -> Enclosure:
    """With the spaces that `spare` seals would add, if these are bounded by walls that so far bound none.

    That tells a room whose window was missed from a porch or a yard, whose walls have rooms behind them.
    """
    if not spare or (loose := loose_walls(found)).is_empty:
        return found
    barrier = found.barrier
    holes = holes_in(shapely.union_all([barrier, *(seal.area for seal in spare)]))
    holes = holes[~near(shapely.point_on_surface(holes), found.spaces, 1e-9)]
    # A spare seal may cross a room, so those that it parts are judged together.
    joined = shapely.union_all([*grown(holes, 1e-3), shapely.union_all(areas_of_seals(spare)).difference(barrier)])
    rims = shapely.boundary(groups := polygons_in(joined))
    on_loose = shapely.length(shapely.intersection(rims, grown(loose, 0.03)))
    on_walls = shapely.length(shapely.intersection(rims, grown(barrier, 0.03)))
    leaks = groups[(on_loose > np.maximum(1, 0.1 * on_walls)) & (on_walls > 0.35 * shapely.length(rims))]
    return _with_spaces(found, holes[near(shapely.point_on_surface(holes), leaks, 1e-9)], spare)


def _with_spaces(found: Enclosure, spaces: Shapes, spare: list[Seal]) -> Enclosure:
    if not len(spaces):
        return found
    used = near(areas_of_seals(spare), spaces, 1e-3)
    seals = found.seals + [seal for seal, needed in zip(spare, used, strict=True) if needed]
    return Enclosure(found.mass, seals, holes_in(Enclosure(found.mass, seals, spaces).barrier))


def _necks(found: Enclosure, width: float) -> list[Seal]:
    """Seals across the mouths, up to `width` wide, of pockets that are wider inside."""
    if loose_walls(found).is_empty:
        return []
    barrier = found.barrier
    cores = holes_in(grown(barrier, width / 2))
    cores = cores[~near(shapely.point_on_surface(cores), found.spaces, 1e-9)]
    if not len(cores):
        return []
    # All of the outdoors that a square of that width can reach from afar; the pockets are in the rest.
    free = polygons_in(grown(shapely.envelope(barrier), 2 * width).difference(grown(barrier, width / 2)))
    reached = grown(free[shapely.area(shapely.envelope(free)).argmax()], width / 2 - 2 * SKIN)
    pockets = polygons_in(_outdoors(found, grown(barrier, 3 * SKIN)).difference(reached))
    return _mouths(pockets[near(pockets, cores, 1e-9)], reached)


def _mouths(pockets: Shapes, outdoors: Any) -> list[Seal]:
    edges = shapely.intersection(shapely.boundary(pockets), grown(outdoors, 1e-3))
    parts = shapely.get_parts(shapely.line_merge(shapely.union_all(edges))) if len(pockets) else pockets
    return [Seal(shapely.buffer(part, 5 * SKIN, cap_style="square"), "") for part in parts if part.length > FILLED / 2]


def _with_corridors(found: Enclosure) -> Enclosure:
    """With each corridor whose end was left open: a deep, narrow recess on to which several doorways open."""
    doorways = [seal.area for seal in found.seals if seal.kind != "window" and seal.gap and seal.gap.width < _DOORWAY]
    if len(doorways) < 2 or not len(found.spaces):
        return found
    barrier, widest = found.barrier, 2.6
    for building in polygons_in(shapely.union_all([barrier, *grown(found.spaces, 1e-3)])):
        closed = grown(grown(building, widest / 2), -widest / 2)
        outdoors = grown(shapely.envelope(building), 1).difference(closed)
        for recess in polygons_in(grown(grown(closed.difference(building), -0.3), 0.3)):
            mouths = _mouths(np.array([recess]), outdoors)
            opening = sum(seal.area.length / 2 for seal in mouths)
            if mouths and recess.length > 5 * opening and near(np.array(doorways), [recess], 0.05).sum() >= 2:
                found = _with_spaces(found, np.array([recess]), mouths)
    return found
