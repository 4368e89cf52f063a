"""From wall lines to solid walls, and the gaps in them. Metres."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from roomgeo.base.polygons import edges
from roomgeo.base.values import Floats
from roomgeo.importing.floor_plans.drawing import Shapes, grown, lengths_of, lines_of, near, polygons_in
from roomgeo.importing.floor_plans.mending import mended
from roomgeo.importing.floor_plans.scale import gauge
from roomgeo.importing.floor_plans.swings import leaves, radii

# Lines are given this half width, so that single ones survive offsets. The floor gets it back at the end.
SKIN = 0.01
# Two lines nearer than this are the faces of one wall: no door and no cupboard is so narrow.
FILLED, _ALWAYS_FILLED = 0.54, 0.26
THICKEST = 1.05
# A garage door for two cars.
WIDEST = 6.5
# A shop front.
_LONGEST = 40.0


@dataclass(frozen=True, eq=False)
class Gap:
    """A break in a wall, along its centre line. It is `facing` if the same wall goes on beyond it."""

    start: Floats
    end: Floats
    thickness: float
    facing: bool
    between_posts: bool = False

    @property
    def width(self) -> float:
        """From jamb to jamb."""
        return float(np.linalg.norm(self.end - self.start)) + 2 * SKIN

    def area(self, longer: float = 0, thicker: float = 0) -> Any:
        """Its rectangle, with so much more at each end and on each side."""
        step = (self.end - self.start) / np.linalg.norm(self.end - self.start) * longer
        line = shapely.LineString([self.start - step, self.end + step])
        return line.buffer(self.thickness / 2 + thicker, cap_style="flat")


def solid(segments: Floats, swings: Floats) -> Any:
    """The area that walls take up, whether each is one line, two or more, and whether or not its ends are closed."""
    if not len(segments):
        return shapely.Polygon()
    lines = mended(segments)
    mass = _with_cavities(shapely.union_all([_closed(lines, _ALWAYS_FILLED), *grown(lines, SKIN)]), swings)
    for width, share in ((FILLED, 0.4), (THICKEST, 0.6)):
        bare = polygons_in(single_lines(mass))
        # Where all walls are single lines, a metre between two may be a corridor.
        if len(bare := bare[shapely.length(bare) > 0.4]) and (width == FILLED or gauge(segments).double):
            mass = _with_thick_walls(mass, lines, bare, width, share)
    return _with_cavities(mass, swings).simplify(0.004)


def _closed(lines: Shapes, width: float) -> Any:
    return grown(shapely.union_all(grown(lines, width / 2 + SKIN)), -width / 2)


def _with_cavities(mass: Any, swings: Floats) -> Any:
    """A narrow closed shape is the inside of a wall, unless a door opens into it."""
    holes, doors = holes_in(mass), shapely.points(swings.mean(axis=1))
    cavities = holes[shapely.is_empty(grown(holes, -FILLED / 2)) | (is_narrow(holes) & ~near(holes, doors, 0.2))]
    return shapely.union_all([mass, *grown(cavities, 1e-3)])


def _with_thick_walls(mass: Any, lines: Shapes, bare: Shapes, width: float, share: float) -> Any:
    """Fill between lines up to `width` apart, where a `share` of the edge is `bare`: not yet part of a wall."""
    between = _closed(lines[near(lines, bare, width)], width).difference(mass)
    between = polygons_in(grown(grown(between, -SKIN), 1.2 * SKIN))
    piece, line = shapely.STRtree(bare).query(between, "intersects")
    shared = shapely.length(shapely.intersection(between[piece], bare[line])) / 2
    return shapely.union_all(
        [mass, *between[np.bincount(piece, shared, len(between)) > share * shapely.length(between)]]
    )


def single_lines(mass: Any) -> Any:
    """The parts of the walls that have next to no thickness."""
    return mass.difference(grown(grown(mass, -2.5 * SKIN), 3 * SKIN))


def is_narrow(areas: Any) -> Any:
    """Whether each could be the inside of a wall."""
    return shapely.is_empty(grown(areas, -THICKEST / 2))


def holes_in(mass: Any) -> Shapes:
    """The pieces of the plane that it shuts in."""
    if mass.is_empty:
        return np.empty(0, object)
    frame = grown(shapely.envelope(mass), 1)
    pieces = polygons_in(frame.difference(mass))
    return np.asarray(pieces[~shapely.intersects(pieces, frame.exterior)])


def _wall_ends(mass: Any) -> Floats:
    """Rows of x, y, the direction in which the wall would go on, its thickness, and the length of its longer side."""
    found = [np.empty((0, 6))]
    for ring in shapely.get_rings(shapely.orient_polygons(polygons_in(mass))):
        corners = shapely.get_coordinates(ring)
        steps = np.diff(corners, axis=0)
        lengths = np.linalg.norm(steps, axis=1)
        along = steps / np.maximum(lengths, 1e-12)[:, None]
        # An end is one edge, or two or three where the faces stop unevenly or the jamb is chamfered.
        taken = np.zeros(len(steps), bool)
        for count in (1, 2, 3):
            before, after = np.roll(along, 1, axis=0), np.roll(along, -count, axis=0)
            first, last = np.roll(lengths, 1), np.roll(lengths, -count)
            ahead = before * first[:, None] ** 2 - after * last[:, None] ** 2
            ahead /= np.maximum(np.linalg.norm(ahead, axis=1, keepdims=True), 1e-12)
            across = np.roll(corners[:-1], -count, axis=0) - corners[:-1]
            thickness = ahead[:, 0] * across[:, 1] - ahead[:, 1] * across[:, 0]
            sides = np.maximum(first, last)
            own = sum(np.roll(lengths, -step) for step in range(count))
            is_end = ((before * after).sum(axis=1) < -0.96) & (thickness > SKIN) & (thickness < THICKEST)
            is_end &= (np.minimum(first, last) > 0.12) | (thickness > 0.06)
            is_end &= (own < 1.6 * thickness + 0.05) & ~np.any([np.roll(taken, -s) for s in range(count)], axis=0)
            taken |= is_end
            found.append(np.column_stack([corners[:-1] + across / 2, ahead, thickness, sides])[is_end])
    return np.concatenate(found)


def gaps_in(mass: Any) -> list[Gap]:
    """From each wall's end straight on to the next wall, if that is no further than an opening can be wide."""
    if not len(ends := _wall_ends(mass)):
        return []
    outline = lines_of(edges(mass))
    tree, tips, gaps = shapely.STRtree(outline), shapely.STRtree(shapely.points(ends[:, :2])), []
    for index, (*_, thickness, side) in enumerate(ends):
        point, ahead = ends[index, :2], ends[index, 2:4]
        # Narrower than a thick wall, so as not to graze one beside it; wider than a line, so as not to miss the next.
        path = shapely.LineString([point + 0.3 * ahead, point + _LONGEST * ahead])
        strip = path.buffer(max(0.35 * thickness, 0.04), cap_style="flat")
        met = shapely.get_coordinates(shapely.intersection(outline[tree.query(strip, "intersects")], strip))
        if not len(met) or (width := float(((met - point) @ ahead).min())) < 0.31:
            continue
        beyond = [
            other
            for other in tips.query(shapely.Point(point + width * ahead), "dwithin", thickness / 2 + THICKEST / 2)
            if ends[other, 2:4] @ ahead < -0.95
            and abs((ends[other, :2] - point) @ ahead - width) < 0.15
            and np.linalg.norm(ends[other, :2] - point - width * ahead) < (thickness + ends[other, 4]) / 2 + 0.05
        ]
        if not beyond:
            if side > 1.5 * thickness or thickness < 0.25 or not _is_post(mass, point):
                gaps.append(Gap(point, point + width * ahead, thickness, False))
        elif (round(thickness, 3), index) < (round(ends[beyond[0], 4], 3), beyond[0]):
            end = ends[beyond[0], :2] if thickness < 0.05 else point + width * ahead
            posts = _is_post(mass, point) and _is_post(mass, end)
            gaps.append(Gap(point, end, thickness, width < (3 if posts else WIDEST), posts))
    return gaps


def chords_in(mass: Any, gaps: list[Gap]) -> list[Gap]:
    """Between wall ends that meet no others head on but turn towards each other, as in a curved wall."""
    ends = _wall_ends(mass)
    ends = ends[~near(shapely.points(ends[:, :2]), [gap.area() for gap in gaps if gap.facing], 0.05)]
    one, other = shapely.STRtree(tips := shapely.points(ends[:, :2])).query(tips, "dwithin", WIDEST)
    one, other = one[one < other], other[one < other]
    steps = ends[other, :2] - ends[one, :2]
    widths = np.linalg.norm(steps, axis=1)
    aims = np.minimum((steps * ends[one, 2:4]).sum(axis=1), -(steps * ends[other, 2:4]).sum(axis=1))
    chords, used = [], set[int]()
    for pair in np.argsort(widths):
        if aims[pair] > 0.8 * widths[pair] > 0.3 and not used & {one[pair], other[pair]}:
            used |= {one[pair], other[pair]}
            start, end = ends[one[pair]], ends[other[pair]]
            chords.append(Gap(start[:2], end[:2], min(start[4], end[4]), False))
    return chords


def _is_post(mass: Any, point: Floats) -> bool:
    around = polygons_in(shapely.clip_by_rect(mass, *(point - 1.5), *(point + 1.5)))
    own = around[shapely.distance(around, shapely.Point(point)).argmin()]
    return bool(shapely.minimum_bounding_radius(own) < 0.6)


def hung_doors(mass: Any, gaps: list[Gap], swings: Floats, symbols: Floats) -> tuple[list[Gap], list[Gap]]:
    """The doors that hang in none of the gaps: those between two corners, and those drawn over an unbroken wall."""
    areas = [gap.area(0.1, 0.15) for gap in gaps]
    shut = np.stack([swings[:, 0] * 0.4 + swings[:, end] * 0.6 for end in (1, 2)], axis=1)
    placed = near(shapely.points(shut.reshape(-1, 2)), areas, 1e-9).reshape(-1, 2).any(axis=1)
    drawn, between, through = leaves(swings, symbols), [], []
    shapely.prepare(mass)
    for row in np.flatnonzero(~placed):
        hinge, reach = swings[row, 0], radii(swings)[row]
        # Shut, the leaf lies where it is not drawn.
        for end in swings[row, 1:][np.argsort(drawn[row], kind="stable")][: 1 if drawn[row].sum() == 1 else 2]:
            ahead = (end - hinge) / reach
            crossing = _crossing(mass, (hinge + end) / 2, np.array([-ahead[1], ahead[0]]), 0.12, THICKEST)
            if crossing is not None:
                shift, thickness = crossing.mean(axis=0) - (hinge + end) / 2, lengths_of(crossing[None])[0]
                through.append(Gap(hinge + shift + SKIN * ahead, end + shift - SKIN * ahead, thickness, True))
                break
            jambs = [_crossing(mass, (hinge + end) / 2, way, 1.7 * reach, 0, first=True) for way in (-ahead, ahead)]
            if jambs[0] is not None and jambs[1] is not None:
                between.append(Gap(jambs[0][0], jambs[1][0], 0.1, True))
                break
    return _distinct(between), _distinct(through)


def _crossing(mass: Any, point: Floats, way: Floats, reach: float, depth: float, first: bool = False) -> Floats | None:
    """Where a line enters and leaves the wall that is within `reach` of a point: on either side, or `first` ahead."""
    line = shapely.LineString([point - (not first) * (reach + depth) * way, point + (reach + depth) * way])
    if not mass.intersects(line):
        return None
    parts = shapely.get_parts(mass.intersection(line))
    part = parts[(distances := shapely.distance(parts, shapely.Point(point))).argmin()]
    if distances.min() > reach or not part.length or (not first and part.length > depth):
        return None
    points = shapely.get_coordinates(part)
    return np.asarray(points[np.argsort((points - point) @ way)[[0, -1]]])


def _distinct(gaps: list[Gap]) -> list[Gap]:
    """Both leaves of a double door find the same gap."""
    return list({tuple(((gap.start + gap.end) / 2).round(1)): gap for gap in gaps}.values())
