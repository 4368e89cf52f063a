"""The exact covering radius of a layout: the paper's achievable distance (Eq. 11).

The spot that is farthest from its AP is a corner of a cell of the APs' Voronoi diagram, so only those corners need
to be measured. Unlike the print, an AP does not serve through a wall. That takes three steps:

1. The floor is held as convex *pieces*.
2. Each piece is cut along the edges of the walls' shadows, into *parts* that each AP sees wholly or not at all.
3. Each part is cut into *cells*, one for each AP that sees it: the spots to which that AP is nearest.
"""

import math
from typing import NamedTuple

import numpy as np

from roomgeo.base.polygons import Region
from roomgeo.base.values import Floats, Ints
from roomgeo.compute.kernels import bare_kernel, inner
from roomgeo.methods.covering.clipping import BISECTOR, CORNER, TINY, Corners, Line, area_and_middle, clip, load
from roomgeo.methods.covering.ground import Ground, Outline
from roomgeo.methods.covering.soft_maximum import SoftMaximum, add_cell, finish
from roomgeo.methods.covering.wall_shadows import (
    SHADOW_EDGE,
    ShadowEdges,
    is_hidden,
    list_shadow_edges,
    may_cross,
    shadow_line,
)

# A cell has room for the corners of its piece, one more for each AP, and this many for the edges of shadows.
_SPARE_CORNERS = 40


class Survey(NamedTuple):
    """How well a layout covers a floor, in the ground's scale.

    Attributes:
        soft_radius: A smooth stand-in for the radius, which is never less.
        radius: The distance from the worst spot that is in view to the nearest AP that sees it.
        hidden_area: The area that walls hide from every AP.
    """

    soft_radius: float
    radius: float
    hidden_area: float


class Stack(NamedTuple):
    """The parts of one piece that wait to be cut further.

    Attributes:
        parts: Shape (depth, corners): their polygons.
        sizes: Shape (depth,): how many corners each has.
        next_edge: Shape (depth,): the first shadow edge that has not been tried on each.
    """

    parts: Corners
    sizes: Ints
    next_edge: Ints


class Workspace(NamedTuple):
    """The arrays that `survey` works in, so that it allocates nothing. Each thread needs its own.

    Attributes:
        stack: The parts that wait.
        spare: Shape (2, corners): two polygons that take turns as the source and the result of clipping.
        shadow_edges: Room for an edge from each AP past each reflex corner.
        distances: Shape (APs,): from the middle of the part at hand to each AP; infinite if that is hidden.
    """

    stack: Stack
    spare: Corners
    shadow_edges: ShadowEdges
    distances: Floats

    @classmethod
    def of(cls, outline: Outline, aps: int) -> "Workspace":
        """A workspace for layouts of so many APs on this floor."""
        corners = int(np.diff(outline.starts).max()) + aps + _SPARE_CORNERS
        edges = aps * len(outline.reflex)
        # Each edge adds at most one part to the stack.
        depth = edges + 1
        stack = Stack(np.empty((depth, corners), CORNER), np.empty(depth, np.int64), np.empty(depth, np.int64))
        return cls(stack, np.empty((2, corners), CORNER), np.empty(edges, SHADOW_EDGE), np.empty(aps))


def covering_radius(floor: Region, positions: Floats) -> float:
    """Metres from the worst spot to the nearest AP (n, 2) that no wall hides from it; infinite if there is none."""
    ground = Ground(floor)
    found = measure(ground, ground.from_metres(positions))
    if found.hidden_area > 0:
        return math.inf
    return found.radius * ground.size


def radius_in_view(ground: Ground, positions: Floats) -> float:
    """The covering radius in metres of APs (n, 2), also in metres, over the part of the floor that they see."""
    return measure(ground, ground.from_metres(positions)).radius * ground.size


def measure(ground: Ground, layout: Floats) -> Survey:
    """The exact survey of a layout (n, 2) that is given in the ground's scale."""
    layout = np.array(layout, float, order="C")
    unused_gradient = np.empty_like(layout)
    workspace = Workspace.of(ground.outline, len(layout))
    return survey(ground.outline, layout, 0.0, math.inf, unused_gradient, workspace)


@bare_kernel
def survey(
    outline: Outline, layout: Floats, sharpness: float, cutoff: float, gradient: Floats, workspace: Workspace
) -> Survey:
    """Measure how well a layout covers a floor.

    Args:
        outline: The floor, in the ground's scale.
        layout: Shape (n, 2): the APs, in that scale.
        sharpness: Of the soft radius. With 0, that is the true radius, and the gradient means nothing.
        cutoff: Shadows that start further than this from their AP are not cut along, which saves time.
        gradient: Shape (n, 2): receives the gradient of the soft radius.
        workspace: Made for this floor and this number of APs.
    """
    stack = workspace.stack
    edge_count = list_shadow_edges(outline.reflex, layout, cutoff, workspace.shadow_edges)
    soft = SoftMaximum(sharpness, 0.0, 0.0)
    hidden_area = 0.0
    for ap in range(len(layout)):
        gradient[ap, 0] = 0.0
        gradient[ap, 1] = 0.0

    for piece in range(len(outline.starts) - 1):
        # Step 1: start with the whole piece as the only part.
        top = 0
        stack.sizes[top] = outline.starts[piece + 1] - outline.starts[piece]
        stack.next_edge[top] = 0
        load(outline.corners, outline.starts[piece], stack.sizes[top], stack.parts[top])

        while top >= 0:
            # Step 2: cut the top part until every shadow edge has been tried on it, and take it off the stack.
            top = _cut_along_shadows(workspace, top, edge_count, layout)
            part = stack.parts[top]
            size = stack.sizes[top]
            top -= 1
            area, x, y = area_and_middle(part, size)
            if area <= TINY:
                continue

            # An AP that sees the middle of a part sees all of it.
            nearest = _measure_distances(outline.walls, layout, x, y, workspace.distances)
            if nearest == math.inf:
                hidden_area += area
                continue

            # Step 3: add up the corners of each cell. An AP that is much further off than the nearest has none.
            farthest_with_cell = nearest + 2 * _reach_from(x, y, part, size)
            for ap in range(len(layout)):
                if workspace.distances[ap] < farthest_with_cell:
                    slot, cell_size = _cut_out_cell(part, size, ap, layout, workspace)
                    soft = add_cell(soft, workspace.spare[slot], cell_size, ap, layout, gradient)
    return Survey(finish(soft, gradient), soft.longest, hidden_area)


@inner
def _cut_along_shadows(workspace: Workspace, top: int, edge_count: int, layout: Floats) -> int:
    """Split the stack's top part by each shadow edge in turn, going on with one half. Return the new top."""
    stack = workspace.stack
    whole = workspace.spare[0]
    for edge in range(stack.next_edge[top], edge_count):
        line = shadow_line(workspace.shadow_edges, edge, layout)
        size = stack.sizes[top]
        part = stack.parts[top]
        if not may_cross(line, part, size):
            continue
        for k in range(size):
            whole[k] = part[k]

        # The left half takes the part's place, where it waits for the later edges. The right half goes on top of it.
        stack.sizes[top] = clip(whole, size, line, part)
        stack.next_edge[top] = edge + 1
        top += 1
        reversed_line = Line(-line.nx, -line.ny, line.px, line.py, line.kind, line.ap)
        stack.sizes[top] = clip(whole, size, reversed_line, stack.parts[top])
    return top


@inner
def _measure_distances(walls: Floats, layout: Floats, x: float, y: float, distances: Floats) -> float:
    """Write the distance from (x, y) to each AP, or infinity if a wall hides it, and return the least."""
    nearest = math.inf
    for ap in range(len(layout)):
        distance = math.inf
        if not is_hidden(walls, layout[ap, 0], layout[ap, 1], x, y):
            distance = math.hypot(layout[ap, 0] - x, layout[ap, 1] - y)
        distances[ap] = distance
        if distance < nearest:
            nearest = distance
    return nearest


@inner
def _reach_from(x: float, y: float, polygon: Corners, size: int) -> float:
    """The distance from (x, y) to the farthest corner of a polygon."""
    reach = 0.0
    for k in range(size):
        distance = math.hypot(polygon[k].x - x, polygon[k].y - y)
        if distance > reach:
            reach = distance
    return reach


@inner
def _cut_out_cell(part: Corners, size: int, ap: int, layout: Floats, workspace: Workspace) -> tuple[int, int]:
    """Clip a part to where one AP is the nearest in view. Return which spare polygon has the result, and its size."""
    slot = 0
    cell = workspace.spare[slot]
    for k in range(size):
        cell[k] = part[k]

    for rival in range(len(layout)):
        if size == 0:
            break
        if rival == ap or workspace.distances[rival] == math.inf:
            continue
        nx = layout[rival, 0] - layout[ap, 0]
        ny = layout[rival, 1] - layout[ap, 1]
        bisector = Line(nx, ny, layout[ap, 0] + nx / 2, layout[ap, 1] + ny / 2, BISECTOR, rival)

        # Most bisectors miss the cell, and finding that out is faster than clipping.
        cuts = False
        for k in range(size):
            cuts |= nx * (cell[k].x - bisector.px) + ny * (cell[k].y - bisector.py) > 0
        if cuts:
            slot = 1 - slot
            size = clip(cell, size, bisector, workspace.spare[slot])
            cell = workspace.spare[slot]
    return slot, size
