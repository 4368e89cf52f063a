import io
from contextlib import closing
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from PIL import Image

import roomgeo as rg
from roomgeo.geometry.triangles import slab
from roomgeo.view.layers import Subject
from roomgeo.view.maps.floor_map import fill
from roomgeo.view.scene import shapes
from roomgeo.view.scene.camera import Camera
from roomgeo.view.scene.raster import rendered
from roomgeo.view.scene.still import still_png
from roomgeo.view.scene.vtk_js import BrowserStage

ABOVE = Camera(np.array([0, -1e-3, 3]), np.zeros(3))
FLOOR = slab(shapely.box(-1, -1, 1, 1), 0)
QUARTERS = np.array([[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (0, 0, 0)]], np.uint8)
PICTURE = shapes.textured(FLOOR, (FLOOR[..., :2] + 1) / 2, QUARTERS)


def test_a_texture_lies_the_right_way_up_under_dots_and_a_tint():
    assert (rendered({"a": PICTURE}, ABOVE, 40, 40)[5::30, 5::30] == QUARTERS).all()
    dots = shapes.Dots(np.array([(0.4, 0.4, 0.1), (-0.4, 0.4, -0.1)]), np.full((2, 3), 100, np.uint8), 0.2)
    tint = replace(shapes.flat(FLOOR + np.array([0, 0, 0.05]), "#ffffff"), opacity=0.2)
    pixels = rendered({"a": PICTURE, "b": dots, "c": tint}, ABOVE, 40, 40)
    assert pixels[10, [10, 30]].tolist() == [[255, 51, 51], [100, 100, 100]]


def test_corner_colours_blend():
    ramp = shapes.ColouredMesh(FLOOR, np.repeat(100 + 100 * FLOOR[..., :1], 3, axis=2).astype(np.uint8))
    row = rendered({"a": shapes.together([ramp])}, ABOVE, 40, 40)[20, :, 0]
    assert row == pytest.approx(100 + 100 * 3 * np.tan(np.radians(15)) * np.linspace(-0.975, 0.975, 40), abs=1)


def test_the_stage_touches_only_what_changed():
    stamps = []
    with closing(BrowserStage()) as stage:
        for other in (shapes.flat(FLOOR, "#000000"), shapes.Dots(FLOOR[0], QUARTERS[0, [0, 1, 1]], 0.1)):
            stage.set({"picture": PICTURE, "other": other})
            shown = [actor for actor in stage.plotter.actors.values() if actor.visibility]
            stamps.append([actor.mapper.GetInput().GetMTime() for actor in shown])
    (picture, before), (same, after) = stamps
    assert picture == same
    assert before != after


@pytest.mark.parametrize("sides", [(40, 4), (4, 40)])
def test_a_long_room_fills_its_map_and_its_still(sides):
    plan = rg.evaluate(rg.Room.rectangle(*sides), [(1, 1), (3, 3)], grid=1)
    figure = Figure()
    ax = fill(figure, Subject.of(plan), curve=True)
    boxes = [part.get_tightbbox() for part in (ax.xaxis, ax.yaxis, ax.title, ax.get_legend(), figure.axes[1])]
    assert max(ax.get_position().size) > 0.85
    assert all((box.min >= 0).all() and (box.max <= figure.bbox.max).all() for box in boxes)
    assert not any(a.overlaps(b) for a, b in combinations(boxes[2:], 2))
    width, height = Image.open(io.BytesIO(still_png(Subject.of(plan)))).size
    assert width > 2.5 * height
