"""From enclosed spaces to the floor of each plan in a drawing. Metres."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from roomgeo.base.polygons import Region, areas_of
from roomgeo.base.values import Bools, counted, point_text
from roomgeo.importing.floor_plans.drawing import Marks, Shapes, grown, near, polygons_in
from roomgeo.importing.floor_plans.enclosure import Enclosure, Seal, areas_of_seals, loose_walls
from roomgeo.importing.floor_plans.labels import is_not_floor, labels_in
from roomgeo.importing.floor_plans.walls import SKIN, THICKEST, is_narrow, single_lines

# The thickness of a partition that is drawn as one line.
SINGLE_LINE = 0.1
# Square metres under which a space with no way in and no name is a shaft or a pillar, and a building is none.
_SHAFT, _SMALLEST = 3.0, 2.0
# Metres. A wardrobe is 0.6 deep, and the narrowest WC 0.8 wide.
_CUPBOARD = 0.75


@dataclass(frozen=True, eq=False)
class Floor:
    """One plan.

    Attributes:
        region: Where one can stand, doorways included.
        spaces: Its named parts.
        inner: The openings between two of its spaces.
        outer: Those in its outline.
        notes: What was left out of it.
        warnings: What may have been misjudged.
    """

    region: Region
    spaces: dict[str, Region]
    inner: list[Seal]
    outer: list[Seal]
    notes: list[str]
    warnings: list[str]


def floors_in(found: Enclosure, texts: Marks, fills: Shapes) -> list[Floor]:
    """One for each group of spaces that stands apart from the rest."""
    groups = polygons_in(shapely.union_all(grown(found.spaces, THICKEST / 2 + 0.05)))
    centres, areas = shapely.point_on_surface(found.spaces), areas_of_seals(found.seals)
    floors, loose = [], polygons_in(loose_walls(found))
    nearest = shapely.STRtree(groups).query_nearest(loose, all_matches=False)[1] if len(groups) else np.empty(0)
    for index, group in enumerate(groups):
        spaces = found.spaces[shapely.contains(group, centres)]
        seals = [seal for seal, own in zip(found.seals, near(areas, spaces, 1e-3), strict=True) if own]
        floor = _floor(Enclosure(found.mass, seals, spaces), texts, fills, loose[nearest == index])
        floors += [floor] if floor else []
    return floors


def _floor(found: Enclosure, texts: Marks, fills: Shapes, loose: Shapes) -> Floor | None:
    names = labels_in(found.spaces, texts)
    kept, notes, warnings = _rooms_among(found, names, fills)
    if shapely.area(found.spaces[kept]).sum() < _SMALLEST:
        return None
    spaces, names = found.spaces[kept], [own for own, keep in zip(names, kept, strict=True) if keep]
    inner, outer = _sorted_seals(found, spaces)
    ways = shapely.union_all([seal.area for seal in inner])
    ways = ways.difference(shapely.union_all([found.mass, *(seal.area for seal in outer)]))
    region = _finished(shapely.union_all([*grown(spaces, 1e-4), ways]), inner)
    # A scrap that no doorway joins to the rest is part of a wall.
    parts = polygons_in(region)
    if not len(parts := parts[(shapely.area(parts) > _SMALLEST) & (~is_narrow(parts) | (shapely.area(parts) > 10))]):
        return None
    region = parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))
    if len(parts) > 1:
        notes.append(f"The floor is in {len(parts)} parts, with no doorway drawn between them.")
    named: dict[str, Region] = {}
    titles = [" / ".join(own[:3]) for own in names]
    repeated, seen = Counter(titles), Counter[str]()
    for title, space in zip(titles, spaces, strict=True):
        seen[title] += 1
        if title and not (shape := _tidy(grown(space, SKIN).intersection(region))).is_empty:
            named[title if repeated[title] == 1 else f"{title} ({seen[title]})"] = shape
    if (stray := shapely.length(loose).sum() / 2) > max(3, 0.1 * region.length / 2):
        warnings.append(
            f"About {stray:.0f} m of wall bounds no room, the most of it around "
            f"{_place(loose[shapely.length(loose).argmax()])}. If a room is missing there, close its outline, or "
            "add the layer that does to layers."
        )
    if unmarked := [seal for seal in outer if not seal.kind and not (seal.gap and seal.gap.facing)]:
        widest = max(unmarked, key=lambda seal: seal.area.length)
        width = widest.gap.width if widest.gap else widest.area.length / 2 - 0.2
        (warnings if width > 2.5 else notes).append(
            f"Closed the outline across {counted(len(unmarked), 'gap')} with no door or window drawn; the widest is "
            f"{width:.1f} m, at {_place(widest.area)}."
        )
    return Floor(region, named, inner, outer, notes, warnings)


def _rooms_among(found: Enclosure, names: list[list[str]], fills: Shapes) -> tuple[Bools, list[str], list[str]]:
    """Which spaces are floor, with notes and warnings on the rest."""
    spaces, areas = found.spaces, shapely.area(found.spaces)
    entered = near(spaces, [seal.area for seal in found.seals if seal.kind != "window"], 1e-3)
    named, lesser = np.array(list(map(bool, names)), bool), areas < areas.max()
    filled = near(shapely.point_on_surface(spaces), fills, 1e-9) & lesser
    shut = ~entered & (((areas < _SHAFT) & ~named) | (is_narrow(spaces) & ~named) | filled)
    shut |= shapely.is_empty(grown(spaces, -0.15))
    outdoors = np.array(list(map(is_not_floor, names)), bool) & (areas < 0.8 * areas.sum())
    notes, warnings = [], []
    if count := int((shut & (areas > 0.5)).sum()):
        notes.append(
            f"Took {counted(count, 'closed shape')} with no way in as solid, {areas[shut].sum():.1f} m² in all."
        )
    if outdoors.any():
        listed = ", ".join(f"{names[i][0]} ({areas[i]:.1f} m²)" for i in np.flatnonzero(outdoors))
        notes.append(f"Left out by their names: {listed}.")
    cupboards = _cupboards(found) & ~shut & ~outdoors & lesser
    if cupboards.any():
        notes.append(
            f"Left out {counted(int(cupboards.sum()), 'cupboard')} under {_CUPBOARD:g} m deep, "
            f"{areas[cupboards].sum():.1f} m² in all."
        )
    decks = _decks(found) & ~shut & ~outdoors
    for index in np.flatnonzero(decks):
        warnings.append(
            f"Left out {areas[index]:.1f} m² around {_place(spaces[index])} as a porch or a deck, since a single line "
            "edges it where walls have two. If it is indoors, draw both faces of its walls."
        )
    yards = _yards(found) & ~named & ~shut
    for index in np.flatnonzero(yards):
        warnings.append(
            f"Left out {areas[index]:.0f} m² around {_place(spaces[index])} as a courtyard, since windows in outer "
            "walls face it all round. If it is a room, write its name in it."
        )
    return ~(shut | outdoors | cupboards | decks | yards), notes, warnings


def _cupboards(found: Enclosure) -> Bools:
    """The spaces too shallow to stand in, whose doors all lead to one other space."""
    shallow = np.asarray(shapely.is_empty(grown(found.spaces, SKIN - _CUPBOARD / 2)))
    seal, space = shapely.STRtree(found.spaces).query(areas_of_seals(found.seals), "dwithin", 1e-3)
    for index in np.flatnonzero(shallow):
        own = seal[space == index]
        doors = (found.seals[row].is_doorway for row in own)
        shallow[index] = all(doors) and len(set(space[np.isin(seal, own)])) == 2
    return shallow


def _decks(found: Enclosure) -> Bools:
    """The lesser spaces that only single lines part from the outdoors, in a plan whose walls have two faces."""
    thin, areas = single_lines(found.mass), shapely.area(found.spaces)
    if thin.is_empty or thin.length > 0.3 * found.mass.length:
        return np.zeros(len(areas), bool)
    built = shapely.union_all([found.barrier, *grown(found.spaces, 1e-3)])
    edge = shapely.union_all(shapely.get_exterior_ring(polygons_in(built)))
    rims = shapely.boundary(found.spaces)
    exposed = shapely.length(shapely.intersection(rims, grown(thin.intersection(grown(edge, 3 * SKIN)), SKIN)))
    return np.asarray((exposed > 0.27 * shapely.length(rims)) & (areas < 0.35 * areas.sum()))


def _yards(found: Enclosure) -> Bools:
    """The spaces that have windows on several sides, in walls as thick as the outer ones, and none to the outside."""
    yards = np.zeros(len(found.spaces), bool)
    if sum(seal.kind == "window" for seal in found.seals) < 4:
        return yards
    inner, outer = _sorted_seals(found, found.spaces)
    if not (thicknesses := [seal.gap.thickness for seal in outer if seal.gap]):
        return yards
    least = max(0.8 * float(np.median(thicknesses)), 0.18)
    windows = np.array([s.area for s in inner if s.kind == "window" and s.gap and s.gap.thickness > least], object)
    for index in np.flatnonzero(~near(found.spaces, [seal.area for seal in outer], 1e-3)):
        own, space = windows[near(windows, found.spaces[[index]], 1e-3)], found.spaces[index]
        hull = shapely.union_all(own).convex_hull
        yards[index] = len(own) >= 3 and hull.intersection(space).area > max(0.25 * space.area, 0.6 * hull.area)
    return yards


def _sorted_seals(found: Enclosure, spaces: Shapes) -> tuple[list[Seal], list[Seal]]:
    """Those with floor on both sides, and those with floor on one."""
    areas = areas_of_seals(found.seals)
    built = shapely.union_all([found.barrier, *grown(spaces, 1e-3)])
    shapely.prepare(built)
    inner, outer = list[Seal](), list[Seal]()
    for seal, touches in zip(found.seals, near(areas, spaces, 1e-3), strict=True):
        around = grown(seal.area, 2 * SKIN)
        inside = built.covers(around) or around.difference(built).area < 0.2 * SKIN * around.length
        if touches:
            (inner if inside else outer).append(seal)
    return inner, outer


def _finished(floor: Any, inner: list[Seal]) -> Region:
    """Out to the drawn lines, with a thickness for the partitions that have none."""
    floor = grown(grown(floor, -2.5 * SKIN), 2.5 * SKIN)
    slits = polygons_in(grown(grown(floor, 2 * SKIN), -2 * SKIN).difference(grown(floor, 1e-3)))
    partitions = shapely.union_all(grown(slits[shapely.length(slits) > 0.2], SINGLE_LINE / 2 - SKIN + 1e-3))
    doorways = shapely.union_all([seal.gap.area(SKIN, SINGLE_LINE / 2) for seal in inner if seal.gap])
    return _tidy(grown(floor, SKIN - 1e-4).difference(partitions.difference(doorways)))


def _tidy(shape: Any) -> Region:
    """Without slivers or needless corners, and to the millimetre."""
    shape = shapely.set_precision(shapely.simplify(grown(grown(shape, -SKIN), SKIN), 0.003), 1e-3)
    parts = polygons_in(shape.simplify(1e-4))
    parts = parts[shapely.area(parts) > 0.1]
    return areas_of(shapely.set_precision(parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts)), 0))


def _place(shape: Any) -> str:
    return point_text(np.round(shape.point_on_surface().coords[0], 1))
