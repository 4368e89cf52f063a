"""The storeys and spaces that a file states. Its shape is consulted only for what it leaves unsaid."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from roomgeo.base.polygons import Region, areas_of
from roomgeo.base.units import turn
from roomgeo.base.values import Bools, Floats
from roomgeo.importing.storeys import LEAST_RISE, Storey
from roomgeo.importing.survey import Survey
from roomgeo.importing.upright import Upright

# Metres between a storey's stated height, or that of its spaces, and the top of its floor.
_OFF_STOREY, _OFF_SPACE = 1.0, 0.35


@dataclass(frozen=True)
class Footprint:
    """A space on the floor plan, with the z of its floor and its height if stated. Metres."""

    name: str
    region: Region
    z: float
    height: float | None
    storey: str


def footprints(upright: Upright) -> list[Footprint]:
    """The model's spaces."""
    found = []
    for space in upright.model.spaces:
        corners = upright.moved(space.floor)
        faces = shapely.polygons(corners[:, :, :2])
        region = areas_of(shapely.union_all(faces[shapely.area(faces) > 1e-9], grid_size=1e-4))
        if region.area:
            z = float(np.average(corners[:, :, 2].mean(axis=1), weights=shapely.area(faces)))
            height = space.height and space.height * upright.scale
            found.append(
                Footprint(space.name, shapely.set_precision(region, 0).simplify(2e-4), z, height, space.storey)
            )
    return found


def stated_storeys(upright: Upright, spaces: list[Footprint]) -> list[Storey]:
    """Those that have rooms, lowest first: no foundation, roof or level that only serves the draughtsman."""
    model = upright.model
    if not model.certain or not (model.storeys or model.labels):
        return []
    axis = turn(model.up or "z")[2]
    if (upright.from_file[2, :3] @ axis) < 0.99 * upright.scale:  # the user has turned it
        return []
    middle = (model.vertices.min(axis=0) + model.vertices.max(axis=0)) / 2
    levels = [(name, float(upright.moved(middle + axis * (z - middle @ axis))[2])) for name, z in model.storeys.items()]
    slabs, areas = _floor_planes(upright)
    for z in slabs[areas >= 4][::-1]:
        levels += [("", float(z))] * all(abs(z - other) > LEAST_RISE for _, other in levels)
    survey, offers = Survey(upright.samples), []
    used = _of_kind(upright, "door", "furniture")[:, :, 2].min(axis=1)
    for name, z in levels:
        own = [
            space
            for space in spaces
            if (space.storey == name if name and space.storey else abs(space.z - z) < _OFF_STOREY)
        ]
        z = max(own, key=lambda space: sum(o.region.area for o in own if abs(o.z - space.z) < 0.05)).z if own else z
        near = np.abs(slabs - z) <= (_OFF_SPACE if own else _OFF_STOREY)
        if near.any():
            z = float(slabs[near & (areas >= 0.4 * areas[near].max())].max())
        # Where other storeys have spaces or slabs, one without them needs doors or furniture to count.
        if not own and (spaces or (len(slabs) and not near.any())) and not (np.abs(used - z) < 0.3).any():
            continue
        if (where := _extent(survey, z, own)).any() and _has_rooms(survey, z, where):
            offers.append((sum(space.region.area for space in own), bool(near.any()), int(where.sum()), z, name))
    kept: list[tuple[float, str]] = []
    for *_, z, name in sorted(offers, reverse=True):
        kept += [(z, name)] * all(abs(z - other) > LEAST_RISE for other, _ in kept)
    return [
        Storey(z, above, bool(survey.slab(z).any()), name)
        for (z, name), (above, _) in pairwise([*sorted(kept), (math.inf, "")])
    ]


def spaces_on(storey: Storey, storeys: list[Storey], spaces: list[Footprint]) -> list[Footprint]:
    """The spaces that belong to one of the storeys, with z counted from its floor."""

    def home(space: Footprint) -> Storey | None:
        near = [other for other in storeys if abs(other.floor - space.z) <= LEAST_RISE]
        named = [other for other in near if other.name and other.name == space.storey]
        return min(named or near, key=lambda other: abs(other.floor - space.z), default=None)

    return [Footprint(s.name, s.region, s.z - storey.floor, s.height, s.storey) for s in spaces if home(s) is storey]


def named_regions(spaces: list[Footprint], floor: Region) -> dict[str, Region]:
    """The named spaces that lie on the floor. Those that share a name are numbered."""
    named = [space for space in spaces if space.name and space.region.intersection(floor).area > 0.1]
    counts, regions = Counter(space.name for space in named), dict[str, Region]()
    for space in named:
        name, number = space.name, 0
        while name in regions or counts[name] > (name == space.name):
            number += 1
            name = f"{space.name} {number}"
        regions[name] = space.region
    return regions


def _of_kind(upright: Upright, *kinds: str) -> Floats:
    wanted = np.array([label.kind in kinds for label in upright.model.labels] or [False])
    vertices, faces, labels = upright.mesh
    return vertices[faces[:0] if labels is None else faces[wanted[labels]]]


def _floor_planes(upright: Upright) -> tuple[Floats, Floats]:
    """The heights, rising, and the areas of the level faces that are labelled as floor."""
    faces = _of_kind(upright, "floor")
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    level = np.abs(normals[:, 2]) > 0.999 * np.linalg.norm(normals, axis=1)
    heights, plane = np.unique(faces[level, :, 2].mean(axis=1).round(4), return_inverse=True)
    return heights, np.bincount(plane, np.abs(normals[level, 2]) / 2, len(heights)).astype(float)


def _extent(survey: Survey, z: float, own: list[Footprint]) -> Bools:
    """A storey on the plan: its spaces, or else its slab, or else what its walls surround."""
    if own:
        return survey.grid.cells_in(shapely.union_all([space.region for space in own]))
    slab = survey.broad(survey.slab(z), 1.0)
    return slab if slab.any() else survey.enclosure(z) >= 0.75


def _has_rooms(survey: Survey, z: float, where: Bools) -> bool:
    """Whether a fair part of it is indoors: under a roof, or walled to above eye level."""
    indoors = where & (survey.roofed(z) | (survey.enclosure(z) == 1))
    return bool(indoors.sum() > 0.3 * where.sum() or survey.broad(indoors, 2.5).sum() * survey.cell_area > 20)
