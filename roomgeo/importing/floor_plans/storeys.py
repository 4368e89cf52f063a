"""Telling apart the storeys in one drawing."""

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import NDArray

from roomgeo.base.values import Bools, Floats
from roomgeo.importing.floor_plans.drawing import Marks
from roomgeo.importing.floor_plans.floors import Floor
from roomgeo.importing.floor_plans.layers import any_of, storey_in, words_of

_TITLE = any_of(
    r"""floor level plan storey basement \w*geschoss grundriss eg og ug etage niveau rdc rez planta piso piano
    pavimento verdieping этаж\w* план 层 階 층 平面"""
)


def overlaid(marks: Marks, roles: NDArray[np.str_]) -> Iterator[tuple[str, Bools]]:
    """The rows of each storey, where several are drawn over one another: on layers named so, or at their heights."""
    walls = marks.drawn & (roles == "wall")
    by_layer = {layer: storey_in(layer) for layer in set(marks.layer)}
    storeys = np.array([by_layer[layer] for layer in marks.layer], object)
    if len(titles := list(dict.fromkeys(filter(None, storeys[walls])))) > 1:
        yield from ((title, (storeys == title) | ~np.isin(storeys, titles)) for title in titles)
        return
    points, owner = shapely.get_coordinates(marks.shape, include_z=True, return_index=True)
    low, high = np.full(len(marks), np.inf), np.full(len(marks), -np.inf)
    np.minimum.at(low, owner, np.nan_to_num(points[:, 2]))
    np.maximum.at(high, owner, np.nan_to_num(points[:, 2]))
    levels = _levels(low[walls], marks[walls]) if walls.any() and np.allclose(low[walls], high[walls]) else []
    if len(levels) < 2:
        yield "", np.ones(len(marks), bool)
        return
    nearest = np.abs(np.where(np.isfinite(low), low, 0)[:, None] - levels).argmin(axis=1)
    yield from ((f"z = {level:g}", nearest == index) for index, level in enumerate(levels))


def _levels(heights: Floats, walls: Marks) -> list[float]:
    """The heights that each hold a fair share of the walls, and lie a storey apart."""
    lengths, size = shapely.length(walls.shape), np.ptp(shapely.get_coordinates(walls.shape), axis=0).max()
    values, place = np.unique(heights, return_inverse=True)
    levels: list[float] = []
    for value in values[np.bincount(place, lengths) > max(0.1 * lengths.sum(), 2 * size)]:
        levels += [float(value)] * bool(not levels or value - levels[-1] > 0.02 * size)
    return levels


def in_reading_order(floors: list[Floor]) -> list[Floor]:
    """Row by row from the top, and from the left in each."""
    rest, ordered = sorted(floors, key=lambda floor: -floor.region.bounds[3]), []
    while rest:
        row = [floor for floor in rest if floor.region.bounds[3] > rest[0].region.centroid.y]
        ordered += sorted(row, key=lambda floor: floor.region.bounds[0])
        rest = rest[len(row) :]
    return ordered


def titles_of(floors: list[Floor], texts: Marks) -> list[str]:
    """For each floor, the largest text nearest to it that reads as the title of a plan."""
    lines = np.array([" ".join(text.split("\n")[0].split()) for text in texts.text], object)
    rows = np.flatnonzero([len(line) < 50 and bool(_TITLE.search(words_of(line))) for line in lines])
    distances = shapely.distance(texts.shape[rows, None], [floor.region for floor in floors])
    own = [rows[distances.argmin(axis=1) == index] for index in range(len(floors))]
    return [str(lines[some[texts.size[some].argmax()]]) if len(some) else "" for some in own]
