"""RoomPlan JSON and Quest scenes, written here as those programs write them."""

import base64
import json
import math

import numpy as np
import pytest
from trimesh.transformations import quaternion_from_matrix, rotation_matrix, translation_matrix

import roomgeo as rg
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.surfaces import surfaces
from tests.rooms import block, size

L_SHAPE = [(0, 0), (6, 0), (6, 2), (3, 2), (3, 4), (0, 4)]
BOX = [(0, 0), (6, 0), (6, 4), (0, 4)]
LYING = rotation_matrix(-np.pi / 2, (1, 0, 0))


def sides(corners):
    return list(zip(corners, np.roll(corners, -1, axis=0).tolist(), strict=True))


def upright(start, end, low, high):
    """The pose and the size of a sheet over a line of the floor plan."""
    (x, y), (dx, dy) = np.add(start, end) / 2, np.subtract(end, start)
    pose = translation_matrix((x, (low + high) / 2, -y)) @ rotation_matrix(np.arctan2(dy, dx), (0, 1, 0))
    return pose, (math.hypot(dx, dy), high - low)


def item(pose, dimensions, **more):
    return {"transform": pose.T.ravel().tolist(), "dimensions": [*dimensions, 0][:3], **more}


def captured(corners, low=0, **more):
    """A room 2.5 m high whose floor is the 6 x 4 m rectangle."""
    floor = item(translation_matrix((3, low, -2)) @ LYING, (6, 4))
    return {"walls": [item(*upright(*side, low, low + 2.5)) for side in sides(corners)], "floors": [floor]} | more


@pytest.fixture
def load_json(write):
    return lambda document, **options: rg.load(write("scan.json", json.dumps(document)), **options)


@pytest.mark.parametrize("is_open", [True, False])
def test_roomplan_floors_doors_objects_and_sections(load_json, is_open):
    document = captured(
        L_SHAPE,
        doors=[item(*upright((3.01, 0.5), (3.01, 1.4), 0, 2), category={"door": {"isOpen": is_open}})],
        windows=[item(*upright((1, 0), (2, 0), 1, 2))],
        objects=[item(translation_matrix((1, 0.9, -3)), (1, 1.8, 0.5), category={"storage": {}})],
        sections=[{"label": "livingRoom", "center": [1, 1.2, -1]}, {"label": "bedroom", "center": [5, 1.2, -1]}],
    )
    document["walls"].append(item(*upright((3, 0), (3, 1.95), 0, 2.5)))
    room = load_json(document)
    assert size(room) == pytest.approx((18, 2.5), abs=0.02)
    assert {name: space.area for name, space in room.spaces.items()} == pytest.approx({"living room": 12, "bedroom": 6})
    starts, ends = (
        [(2, 1, 1), (2, 1, 2.2), (1.5, 1, 1.5), (1, 2, 1)],
        [(4, 1, 1), (4, 1, 2.2), (1.5, -1, 1.5), (1, 3.8, 1)],
    )
    assert rg.line_of_sight(room, starts, ends).tolist() == [is_open, False, False, False]
    parts = {part.name: part for part in surfaces(structure_of(room))}
    assert (parts["window 1"].material.name, parts["storage 1"].kind) == ("glass", "furniture")
    assert not room.warnings


def test_roomplan_gables_carry_the_roof_and_no_floor_is_needed(load_json):
    document = captured(BOX, floors=[])
    for wall in document["walls"][1::2]:
        wall["polygonCorners"] = [[-2, -1.25, 0], [2, -1.25, 0], [2, 1.25, 0], [0, 2.75, 0], [-2, 1.25, 0]]
    room = load_json(document)
    assert room.area == pytest.approx(24, abs=0.02)
    assert room.ceiling_at([(3, 2), (3, 1)]) == pytest.approx([4, 3.25], abs=0.1)


def test_roomplan_curved_walls(load_json):
    document, degrees = captured(BOX, floors=[]), {"symbol": "°", "converter": {"coefficient": 1, "constant": 0}}
    angles = {"startAngle": {"value": 0, "unit": degrees}, "endAngle": {"value": 180, "unit": degrees}}
    document["walls"][1]["curve"] = {"radius": 2, "center": [0, 0], **angles}
    assert load_json(document).area == pytest.approx(24 + 2 * np.pi, rel=0.01)


def test_roomplan_rooms_on_two_storeys(load_json):
    document = {"rooms": [captured(BOX), captured(L_SHAPE, low=2.8)]}
    with pytest.raises(rg.RoomgeoError, match="2 storeys"):
        load_json(document)
    assert size(load_json(document, storey=1)) == pytest.approx((18, 2.5), abs=0.02)


def entity(label, pose, **shape):
    w, x, y, z = quaternion_from_matrix(pose)
    place = {"orientation": {"x": x, "y": y, "z": z, "w": w}, "position": dict(zip("xyz", pose[:3, 3], strict=True))}
    return {"semanticLabel_META": label, "locatable_META": place, **shape}


def plane(label, pose, extent):
    bounds = {"offset": {"x": -extent[0] / 2, "y": -extent[1] / 2}, "extent": {"width": extent[0], "height": extent[1]}}
    return entity(label, pose @ LYING, bounded2D_META=bounds)


def scene():
    """The L, whose side at y = 4 is open."""
    labels = ["WALL_FACE"] * 4 + ["INVISIBLE_WALL_FACE", "WALL_FACE"]
    entities = [plane(label, *upright(*side, 0, 2.5)) for label, side in zip(labels, sides(L_SHAPE), strict=True)]
    entities += [
        plane(label, translation_matrix((3, y, -2)) @ LYING, (6, 4)) for label, y in (("FLOOR", 0), ("CEILING", 2.5))
    ]
    bounds = {"offset": {"z": -1.5}, "extent": {"width": 1, "height": 0.5, "depth": 1.5}}
    return [*entities, entity("STORAGE", translation_matrix((1, 1.5, -1)) @ LYING, bounded3D_META=bounds)]


@pytest.mark.parametrize("meshed", [False, True])
def test_quest_planes_boxes_and_mesh(load_json, meshed):
    plant = block((0, 0, 0), (0.4, 1.6, 0.4))
    arrays = {"vertices": plant.vertices.astype("<f4"), "indices": plant.faces.astype("<u4")}
    mesh = {key: base64.b64encode(array.tobytes()).decode() for key, array in arrays.items()}
    scanned = [entity("GLOBAL_MESH", translation_matrix((4, 0, -1.2)), triangleMesh_META=mesh)] * meshed
    room = load_json({"spatialEntities": scene() + scanned})
    assert size(room) == pytest.approx((18, 2.5), abs=0.03)
    starts, ends = [(1.5, 0.5, 1), (3.5, 1, 1), (1, 3, 1)], [(1.5, 2, 1), (5, 1, 1), (1, 5, 1)]
    assert rg.line_of_sight(room, starts, ends).tolist() == [False, not meshed, True]


def test_quest_rooms_from_the_utility_kit(load_json):
    def anchor(label, place, turn, **shape):
        return {"SemanticClassifications": [label], "Transform": {"Translation": place, "Rotation": turn}, **shape}

    # In Unity's left-handed axes, z is the floor plan's y.
    anchors = [anchor("FLOOR", [0, 0, 0], [90, 0, 0], PlaneBoundary2D=L_SHAPE)]
    anchors += [anchor("CEILING", [0, 2.5, 0], [90, 0, 0], PlaneBoundary2D=L_SHAPE)]
    for (x0, y0), (x1, y1) in sides(L_SHAPE):
        bounds = {"Min": [0, 0], "Max": [math.hypot(x1 - x0, y1 - y0), 2.5]}
        anchors.append(
            anchor("WALL_FACE", [x0, 0, y0], [0, -math.degrees(math.atan2(y1 - y0, x1 - x0)), 0], PlaneBounds=bounds)
        )
    room = load_json({"CoordinateSystem": "Unity", "Rooms": [{"Anchors": anchors}]})
    assert room.floor.symmetric_difference(rg.Room.polygon(L_SHAPE).floor).area < 0.05


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ({"walls": [{"dimensions": [1, 2, 0], "transform": [1, 0]}]}, "transform of wall 1 is not 16"),
        ({"walls": [], "objects": [{"dimensions": [], "transform": []}]}, "no RoomPlan walls"),
        ({"spatialEntities": []}, "no triangles"),
        ({"CoordinateSystem": "Unreal", "Rooms": [{"Anchors": [{"SemanticClassifications": []}]}]}, '"Unreal"'),
    ],
)
def test_damaged_captures_are_refused(load_json, document, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        load_json(document)
