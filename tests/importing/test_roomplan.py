"""Parametric phone scans, laid out as Apple's RoomPlan exports them: a layer for each box, grouped by wall."""

import io
import zipfile

import numpy as np
import pytest
from trimesh.transformations import rotation_matrix, translation_matrix

import roomgeo as rg
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.surfaces import surfaces

LAYER = """#usda 1.0
(
 defaultPrim = "{name}"
)
def Xform "{name}" (customData = {{ string Category = "{category}" }}) {{
 def Cube "{name}" {{
  double size = 1
  double3 xformOp:scale = {sides}
  matrix4d xformOp:transform = {pose}
  uniform token[] xformOpOrder = ["xformOp:transform", "xformOp:scale"]
 }}
}}
"""


def scan(doorway, thickness, floor=True, outer=False):
    """6 x 4 x 2.5 m, with a wall at x = 3 that has the doorway from y = 1.5 to 2.5. `outer` opens one end too."""

    def box(name, category, start, end, low, high, depth=thickness):
        (x, y), (dx, dy) = np.add(start, end) / 2, np.subtract(end, start)
        pose = translation_matrix((x, (low + high) / 2 - 1.4, -y)) @ rotation_matrix(np.arctan2(dy, dx), (0, 1, 0))
        sides = (float(np.hypot(dx, dy)), high - low, depth)
        return name, LAYER.format(name=name, category=category, sides=sides, pose=tuple(map(tuple, pose.T.tolist())))

    ends = [((0, 0), (6, 0)), ((6, 0), (6, 4)), ((6, 4), (0, 4)), ((0, 4), (0, 0)), ((3, 0), (3, 4))]
    groups = [[box(f"Wall{index}", "Wall", *pair, 0, 2.5)] for index, pair in enumerate(ends)]
    groups[4].append(box(doorway.partition("(")[0] + "0", doorway, (3, 1.5), (3, 2.5), 0, 2.05))
    groups[0].append(box("Window0", "Window", (1, 0), (2, 0), 0.9, 2.1))
    groups[1] += [box("Opening1", "Opening", (6, 0.5), (6, 3.5), 0, 2.3)] * outer
    groups += [[box("Floor0", "Floor", (0, 2), (6, 2), -0.1, 0, 4)]] * floor
    groups += [[box("Table0", "Table", (0.5, 3), (2, 3), 0, 0.75, 0.8)]]
    root = '#usda 1.0\n(\n metersPerUnit = 1\n upAxis = "Y"\n)\ndef Xform "Room" {\n'
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for index, group in enumerate(groups):
            references = ", ".join(f"@./assets/{name}.usda@" for name, _ in group)
            root += f' def Xform "Group_{index}_grp" (prepend references = [{references}]) {{}}\n'
        archive.writestr("Room.usda", root + "}\n")
        for name, text in (layer for group in groups for layer in group):
            archive.writestr(f"assets/{name}.usda", text)
    return file.getvalue()


@pytest.mark.parametrize("thickness", [0, 0.0001, 0.16])
@pytest.mark.parametrize(
    ("doorway", "is_open"), [("Opening", True), ("Door(Isopen: True)", True), ("Door(Isopen: False)", False)]
)
def test_openings_and_open_doors_are_cut_out_of_their_wall(write, doorway, is_open, thickness):
    room = rg.load(write("room.usdz", scan(doorway, thickness)))
    spots = np.array([(2, 1.5), (1.55, 2), (1.45, 1.5), (2.55, 1.5), (2, 2.1)])
    seen = rg.line_of_sight(room, np.insert(spots, 0, 2.5, axis=1), np.insert(spots, 0, 3.5, axis=1))
    assert seen.tolist() == [is_open, is_open, False, False, False]
    assert not rg.line_of_sight(room, (1.5, 1, 1.5), (1.5, -1, 1.5))
    assert ("Left 1 doorway open." in room.notes) == is_open


@pytest.mark.parametrize("floor", [True, False])
def test_an_opening_to_the_unscanned_outside_keeps_the_outline(write, floor):
    room = rg.load(write("room.usdz", scan("Opening", 0.0001, floor, outer=True)))
    assert (room.area, room.height) == pytest.approx((24, 2.5), rel=0.02)
    assert rg.place(room).coverage == 1
    kinds = {part.kind for part in surfaces(structure_of(room))}
    assert kinds == {"wall", "window", "furniture", *["floor"] * floor}
