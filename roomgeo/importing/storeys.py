"""The floors of a model that is level and in metres, judged from its shape."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Bools
from roomgeo.importing.samples import Samples
from roomgeo.importing.survey import HEADROOM, Survey

# Metres: the least rise from one storey to the next, and the thickest sheet that is a ceiling and bears nobody.
LEAST_RISE, _SHEET = 2.1, 0.1


@dataclass(frozen=True)
class Storey:
    """One storey. Heights are in metres.

    Attributes:
        floor: The height of its main floor.
        above: That of the next storey's.
        laid: False if only the foot of the walls, or the file's word, marks the floor.
        name: What the file calls it, if anything.
        depth: How far under the main floor a sunken part may lie.
    """

    floor: float
    above: float
    laid: bool
    name: str = ""
    depth: float = 0.0


@dataclass(frozen=True)
class _Plane:
    """A level surface: where it is, and where there is headroom over it."""

    height: float
    slab: Bools
    standing: Bools

    @property
    def room(self) -> int:
        return int(self.standing.sum())


def find_storeys(samples: Samples) -> list[Storey]:
    """Lowest first. A floor is a wide, level surface with headroom over it and walls around it."""
    if samples.upright.sum() < 0.02 * len(samples.z):
        raise RoomgeoError("it has no walls, so it is not a room. If it is one, check units and up.")
    survey = Survey(samples).indoors()
    samples = survey.samples
    planes = [plane for height, area in samples.planes(0.03, 0.08) if (plane := _walkable(survey, height, area))]
    # The tops of walls and sills are too narrow to be any floor.
    offers = [plane for plane in planes if survey.broad(plane.slab, 1.25).sum() > plane.slab.sum() / 8]
    offers = [plane for plane in offers if not _is_roof(survey, plane) and not _is_false_ceiling(survey, plane)]
    offers.sort(key=lambda plane: (plane.room, plane.height), reverse=True)
    picked: list[_Plane] = []
    for plane in offers:
        # Those of racks and cabinets are too narrow to be a storey.
        wide = survey.broad(plane.slab, 2.5 + survey.grid.step / 2.01).sum() > plane.slab.sum() / 3
        apart = all(abs(plane.height - other.height) > LEAST_RISE for other in picked)
        if not picked or (wide and apart and plane.room > 0.2 * offers[0].room):
            picked.append(plane)
    picked.sort(key=lambda plane: plane.height)
    picked = picked[:1] + [upper for lower, upper in pairwise(picked) if not _is_top_tier(survey, lower, upper)]
    picked[:1] = [_lowest_part(survey, plane, planes) for plane in picked[:1]]
    floors, foot = [finished(samples, plane.height) for plane in picked], _foot(survey)
    bare = not floors or (LEAST_RISE < floors[0] - foot < 5.5 and _walled(samples, foot, floors[0]))
    if floors and 0.3 < floors[0] - foot <= LEAST_RISE and offers[0].room < 0.2 * offers[0].slab.size:
        # A desk or a sill, in a model whose walls stand on nothing.
        bare = _walled(samples, foot, floors[0])
        floors = floors[bare:]
    levels = [foot] * bare + floors
    return [
        Storey(level, top, not bare or level != foot, depth=0.0 if number else _depth(survey, level))
        for number, (level, top) in enumerate(pairwise([*levels, math.inf]))
    ]


def _walkable(survey: Survey, height: float, area: float) -> _Plane | None:
    samples, slab = survey.samples, survey.slab(height)
    standing = slab & ~survey.under(samples.level, height + 0.12, height + HEADROOM)
    if area < 1 or standing.sum() <= 0.08 * slab.sum():
        return None
    beside = ndimage.maximum_filter(slab, 2 * math.ceil(1.5 / survey.grid.step) + 1).ravel()[survey.cell]
    wall_length = (samples.upright & beside & (np.abs(samples.z - height - 1.6) < 0.2)).sum() * samples.area / 0.4
    return _Plane(height, slab, standing) if wall_length > 0.6 * math.sqrt(area) else None


def _over_a_room(survey: Survey, plane: _Plane) -> bool:
    """Whether walls, and not just piles or a plinth, stand under it for a person's height."""
    under = survey.under(survey.samples.upright, plane.height - 2.0, plane.height - 1.5)
    return _longest(survey, under) > 2.5


def _is_roof(survey: Survey, plane: _Plane) -> bool:
    """A low roof lies in the open, beside a higher one or with walls on few sides."""
    roofed = survey.roofed(plane.height)
    if (roofed & plane.standing).sum() > 0.15 * plane.room or not _over_a_room(survey, plane):
        return False
    walled = survey.enclosure(plane.height)[plane.standing].mean()
    if roofed.sum() > 0.3 * plane.room:
        return True
    below = survey.enclosure(plane.height - 2.8)[plane.standing].mean()
    return bool(walled < (0.4 if survey.furnished(plane.height, plane.slab) else 0.7) * below)


def _is_false_ceiling(survey: Survey, plane: _Plane) -> bool:
    """Nothing stands on one, and it is either thinner than the slab over it or too close under that."""
    if not _over_a_room(survey, plane) or survey.furnished(plane.height, plane.slab):
        return False
    samples = survey.samples
    over = plane.standing.ravel()[survey.cell]
    heights = Samples(samples.points[over], samples.normals[over], samples.area).planes(0.01, 0.25)
    rises = np.array(sorted(height - plane.height for height, _ in heights))
    overhead, beneath = rises[rises > HEADROOM], rises[rises < -_SHEET]
    if not len(overhead) or not (beneath < -HEADROOM).any():
        return False
    thin, gaps = not (beneath > -0.7).any(), overhead - overhead[0]
    return bool(overhead[0] < LEAST_RISE or (thin and (overhead[0] < 2.3 or ((gaps > _SHEET) & (gaps < 0.7)).any())))


def _is_top_tier(survey: Survey, lower: _Plane, upper: _Plane) -> bool:
    """Whether a rake or tiers, far wider than stairs, lead from one floor to the other."""
    if (upper.slab & lower.slab).sum() > 0.45 * lower.slab.sum():
        return False
    bounds = np.linspace(lower.height - 0.1, upper.height + 0.1, math.ceil((upper.height - lower.height) / 0.55) + 1)
    treads = np.abs(survey.samples.normals[:, 2]) > 0.75
    bands = np.array([survey.under(treads, low, high) for low, high in pairwise(bounds)])
    bands &= ~survey.under(survey.samples.upright, upper.height + 1.4, upper.height + HEADROOM)  # not the walls' ledges
    parts, _ = ndimage.label(bands, np.ones((3, 3, 3)))
    joined = parts == np.bincount(parts[-1][upper.slab], minlength=2)[1:].argmax() + 1
    return bool(joined.sum(axis=(1, 2)).min() * survey.cell_area > 6)


def _lowest_part(survey: Survey, main: _Plane, planes: list[_Plane]) -> _Plane:
    """A bed or a stage may offer more standing room than the floor on which it stands, within the same walls."""
    walled = survey.enclosure(main.height)
    inside = walled >= np.median(walled[main.standing])
    least = (0.1 if main.room * survey.cell_area < 12 else 0.3) * main.room
    lower = [
        plane
        for plane in planes
        if 0.15 < main.height - plane.height <= LEAST_RISE and (plane.standing & inside).sum() > least
    ]
    return max(lower, key=lambda plane: plane.room, default=main)


def _depth(survey: Survey, floor: float) -> float:
    """How far down a broad surface lies that is within the walls and not under the floor."""
    samples = survey.samples
    lower = ~samples.upright & (samples.z < floor - 0.12) & (samples.z > floor - 8)
    bare = survey.under(lower) & ~survey.under(~samples.upright, floor - 0.12, floor + 0.12)
    if not bare.any() or not (sunken := survey.broad(bare & (survey.enclosure(floor) == 1), 2.0)).any():
        return 0.0
    return floor - float(samples.z[lower & sunken.ravel()[survey.cell]].min())


def finished(samples: Samples, height: float) -> float:
    """The top of a drawn floor that is built up in thin layers."""
    heights = samples.z[(np.abs(samples.normals[:, 2]) > 1 - 1e-9) & (np.abs(samples.z - height - 0.04) < 0.08)]
    levels, counts = np.unique(heights.round(4), return_counts=True)
    if not len(counts) or counts.max() * samples.area < 1:
        return height
    return float(np.median(heights[heights.round(4) == levels[counts >= 0.4 * counts.max()].max()]))


def _foot(survey: Survey) -> float:
    """The height at which the walls begin, leaving aside the piles and posts that they stand on."""
    samples, kept = survey.samples, survey.samples.upright
    bottom, top = np.quantile(samples.z[kept], [0.001, 0.8])
    for start in np.arange(bottom, top, max(0.5, (top - bottom) / 100)):
        if _longest(survey, survey.under(kept, start, start + 0.5)) > 2.5:
            piles = survey.under(kept, high=start - 0.25)
            others = kept & (samples.z > start - 0.25) & ~ndimage.maximum_filter(piles, 3).ravel()[survey.cell]
            kept = others if piles.any() and others.any() else kept
            break
    walls = np.sort(samples.z[kept])
    first, second = walls[len(walls) // 100], walls[len(walls) // 50]
    foot = 2 * first - second
    foot = walls[0] if foot < walls[0] + 0.03 else foot  # drawn walls have no strays under them
    near = np.abs(samples.z - foot) < 0.02
    planes = Samples(samples.points[near], samples.normals[near], samples.area).planes(0.002, 1)
    return planes[0][0] if planes else float(foot)


def _longest(survey: Survey, cells: Bools) -> float:
    """Metres across the largest connected part of a map."""
    boxes = ndimage.find_objects(ndimage.label(cells, np.ones((3, 3)))[0])
    return max((side.stop - side.start - 1 for box in boxes for side in box), default=0) * survey.grid.step


def _walled(samples: Samples, low: float, high: float) -> bool:
    """Whether there is about as much wall between two heights as just above them."""
    z = samples.z[samples.upright]
    return bool(((z > low) & (z < high)).sum() / (high - low) > 0.7 * ((z > high) & (z < high + 1)).sum())


def chosen(storeys: list[Storey], wanted: int | str | None) -> int:
    """The number of the storey that the user asked for, by number or by name, or of the only one."""
    listed = ", ".join(
        f"{number}" + f' ("{storey.name}")' * bool(storey.name) + f" at {round(storey.floor, 2) + 0:.2f} m"
        for number, storey in enumerate(storeys)
    )
    if wanted is None:
        if len(storeys) > 1:
            names = " or names" * any(storey.name for storey in storeys)
            raise RoomgeoError(
                f"it has {len(storeys)} storeys: {listed}. Set storey to one of these numbers{names}; "
                "roomgeo plan --storey all plans them all."
            )
        return 0
    if isinstance(wanted, str):
        names_given = [storey.name.strip().casefold() for storey in storeys]
        if (name := wanted.strip().casefold()) and name in names_given:
            return names_given.index(name)
        if not name.isdecimal():
            raise RoomgeoError(f'there is no storey "{wanted}". It has: {listed}.')
    if int(wanted) >= len(storeys):
        raise RoomgeoError(f"there is no storey {wanted}. It has: {listed}.")
    return int(wanted)
