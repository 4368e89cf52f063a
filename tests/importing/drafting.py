"""One flat with a known floor, drawn in the ways that offices draw."""

from dataclasses import dataclass
from itertools import pairwise

import ezdxf
import numpy as np
import shapely
from ezdxf.math import Matrix44

CODES = {"": 0, "in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6}
METRES = {"m": 1, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
AIA = {"wall": "A-WALL", "door": "A-DOOR", "window": "A-GLAZ", "furniture": "A-FURN", "note": "A-ANNO"}
ALL_ON_0 = dict.fromkeys(AIA, "0")
NUMBERED = {kind: f"Layer{index}" for index, kind in enumerate(AIA, 1)}


@dataclass(frozen=True)
class Layout:
    """Centre lines in metres. An opening is (from, to, "door" or "window"); a door swings to its left."""

    outline: list
    partitions: list
    openings: list
    labels: dict
    outer: float = 0.3
    inner: float = 0.12

    def band(self, line, thickness, cap="flat"):
        return shapely.LineString(line).buffer(thickness / 2, cap_style=cap, join_style="mitre")

    def is_outer(self, line):
        return shapely.LinearRing(self.outline).distance(shapely.LineString(line).centroid) < 1e-6

    def thickness(self, line):
        return self.outer if self.is_outer(line) else self.inner

    @property
    def cuts(self):
        return shapely.union_all([self.band(o[:2], self.thickness(o[:2]) + 1e-4) for o in self.openings])

    @property
    def walls(self):
        ring = shapely.LinearRing(self.outline).buffer(self.outer / 2, join_style="mitre")
        solid = shapely.union_all([ring, *(self.band(line, self.inner) for line in self.partitions)])
        return solid.difference(self.cuts).simplify(1e-6)

    @property
    def floor(self):
        return shapely.Polygon(self.outline).buffer(-self.outer / 2, join_style="mitre").difference(self.walls)

    @property
    def centre_lines(self):
        lines = [(shapely.LinearRing(self.outline), self.outer)]
        lines += [(shapely.LineString(line), self.inner) for line in self.partitions]
        cut = [(shapely.line_merge(line.difference(self.cuts)), thickness) for line, thickness in lines]
        return [(np.array(part.coords), thickness) for line, thickness in cut for part in shapely.get_parts(line)]


FLAT = Layout(
    [(0, 0), (11, 0), (11, 5), (8, 5), (8, 8), (0, 8)],
    [[(4, 0), (4, 8)], [(0, 4), (4, 4)], [(4, 5), (8, 5)]],
    [
        ((4, 2.6), (4, 3.5), "door"),
        ((1, 4), (1.8, 4), "door"),
        ((5, 5), (5.9, 5), "door"),
        ((6, 0), (7, 0), "door"),
        ((1, 0), (3, 0), "window"),
        ((11, 1), (11, 4), "window"),
        ((3, 8), (1, 8), "window"),
        ((7, 8), (5.5, 8), "window"),
    ],
    {"Study": (2, 2), "Bedroom": (2, 6), "Kitchen": (6, 6.6), "Living room": (8, 2.5)},
)


def rings(shape):
    return [np.array(ring.coords) for ring in shapely.get_rings(shapely.get_parts(shape))]


def draw_walls(space, layout, style, layer):
    on, rng = {"layer": layer}, np.random.default_rng(0)
    if style in ("lines", "uncapped", "sloppy"):
        for ring in rings(layout.walls):
            for a, b in pairwise(ring):
                if style == "uncapped" and layout.cuts.distance(shapely.Point((a + b) / 2)) < 1e-3:
                    continue
                slip = rng.uniform(-0.02, 0.02, (2, 1)) * (b - a) / np.linalg.norm(b - a) * (style == "sloppy")
                space.add_line(a + slip[0], b + slip[1], on)
    elif style == "polylines":
        for ring in rings(layout.walls):
            space.add_lwpolyline(ring[:-1], close=True, dxfattribs=on)
    elif style == "hatch":
        hatch = space.add_hatch(dxfattribs=on)
        for ring in rings(layout.walls):
            hatch.paths.add_polyline_path(ring[:-1])
    elif style == "solids":
        for triangle in shapely.get_parts(shapely.constrained_delaunay_triangles(layout.walls)):
            space.add_solid(triangle.exterior.coords[:3], on)
    for points, thickness in layout.centre_lines:
        if style == "wide":
            space.add_lwpolyline(points, dxfattribs=on | {"const_width": thickness})
        elif style == "mline":
            space.add_mline(points.tolist(), dxfattribs=on | {"scale_factor": thickness, "justification": 1})
        elif style == "single":
            space.add_polyline2d(points, dxfattribs=on)


def draw(space, layout=FLAT, style="lines", layers=AIA, symbols=True, frame=False):
    """In metres."""
    draw_walls(space, layout, style, layers["wall"])
    for start, end, kind in layout.openings if symbols else ():
        on, along = {"layer": layers[kind]}, np.subtract(end, start)
        width, left = np.hypot(*along), np.array([-along[1], along[0]])
        face = left / width * layout.thickness((start, end)) / 2 * (style != "single")
        if kind == "door":
            angle = np.degrees(np.arctan2(along[1], along[0]))
            space.add_line(start + face, start + face + left, on)
            space.add_arc(start + face, width, angle, angle + 90, dxfattribs=on)
        else:
            for side in (-1, 0, 1):
                space.add_line(start + side * face, end + side * face, on)
    for name, (x, y) in layout.labels.items() if symbols else ():
        space.add_text(name, height=0.2, dxfattribs={"layer": layers["note"], "insert": (x - 0.5, y + 0.6)})
        desk = [(x - 0.8, y - 0.4), (x + 0.8, y - 0.4), (x + 0.8, y + 0.4), (x - 0.8, y + 0.4)]
        space.add_lwpolyline(desk, close=True, dxfattribs={"layer": layers["furniture"]})
        space.add_circle((x, y - 0.75), 0.25, {"layer": layers["furniture"]})
    x0, y0, x1, y1 = layout.walls.bounds
    if symbols:
        for line in (((x0, y0 - 1), (x1, y0 - 1)), ((x0, y0 - 1.2), (x0, y0 - 0.1)), ((x1, y0 - 1.2), (x1, y0 - 0.1))):
            space.add_line(*line, {"layer": layers["note"]})
    for margin in (4, 4.3)[:frame]:
        sheet = shapely.box(x0, y0, x1, y1).buffer(margin, join_style="mitre")
        space.add_lwpolyline(sheet.exterior.coords, dxfattribs={"layer": layers["note"]})
    if frame:
        space.add_lwpolyline([(x1, y0 - 4), (x1, y0 - 2.5), (x1 + 4, y0 - 2.5)], dxfattribs={"layer": layers["note"]})


def new(stated="m", version="R2010"):
    return ezdxf.new(version, units=CODES[stated])


def drawing(unit="m", stated=None, angle=0, shift=(0, 0), **how):
    """The document, turned by `angle` degrees and then moved by `shift` metres."""
    document = new(unit if stated is None else stated)
    draw(document.modelspace(), **how)
    move = Matrix44.z_rotate(np.radians(angle)) @ Matrix44.translate(*shift, 0) @ Matrix44.scale(1 / METRES[unit])
    for entity in document.modelspace():
        width = entity.dxf.get("scale_factor") if entity.dxftype() == "MLINE" else None
        entity.transform(move)
        if width:
            entity.set_scale_factor(width / METRES[unit])
    return document
