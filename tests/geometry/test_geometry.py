import subprocess
import sys

import numpy as np
import pytest
import shapely

import roomgeo as rg
from roomgeo.geometry.sections import sections
from tests.rooms import SMALL, block, square

L = [(6, 3), (3, 3), (3, 6), (0, 6), (0, 0), (6, 0)]


def test_shapes_have_their_areas():
    assert rg.Room.l_shape(6, 6, (3, 3)).area == 27
    assert rg.Room.u_shape(9, 6, (3, 4)).area == 42
    assert rg.Room.polygon(square(0, 0, 6, 4), holes=[square(2, 1, 3, 2)]).area == 23


def test_an_l_in_either_winding_is_the_same_room():
    one, other = rg.Room.polygon(L), rg.Room.polygon(L[::-1])
    assert one.floor.equals_exact(other.floor, 0)
    assert np.array_equal(rg.place(one).positions, rg.place(other).positions)


def test_the_scene_encloses_the_room_and_names_its_obstacles():
    scene = rg.Room.polygon(L).with_obstacles(rg.Box((1, 1), (2, 1, 0.5), 90, base=1, name="shelf")).scene
    assert sum(scene.geometry[name].area for name in ("floor", "ceiling", "walls")) == pytest.approx(2 * 27 + 24 * 3)
    assert scene.geometry["shelf 1"].bounds == pytest.approx(np.array([(0.5, 0, 1), (1.5, 2, 1.5)]))


def test_rooms_and_plans_are_immutable():
    mesh = block((1, 1, 0), (2, 2, 2))
    room = SMALL.with_obstacles(mesh)
    mesh.apply_translation((2, 0, 0))
    assert room.obstacles[0].bounds[0, 0] == 1
    assert not SMALL.obstacles
    with pytest.raises(AttributeError):
        room.height = 2
    with pytest.raises(ValueError, match="read-only"):
        rg.evaluate(room, [(3, 3)]).positions[0, 0] = 0


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: rg.Room.rectangle(-1, 4), "length must be more than 0, not -1"),
        (lambda: rg.Room.rectangle(6, float("nan")), "width must be a finite"),
        (lambda: rg.Room.rectangle(6, 4, "3"), "height must be a number, not '3'"),
        (lambda: rg.Room.rectangle(6000, 4000), "limit is 1000 m"),
        (lambda: rg.Room.l_shape(6, 4, (7, 1)), "notch"),
        (lambda: rg.Room.polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "without crossing"),
        (lambda: rg.Room.polygon(L, holes=[square(5, 5, 6, 6)]), "hole 1"),
        (lambda: rg.Box((1, 1), (1, 1)), "size must be 3 numbers"),
        (lambda: SMALL.with_obstacles(rg.Box((1, 1), (120, 60, 1), name="desk")), 'obstacle 1 ."desk". is 120 m long'),
        (lambda: SMALL.with_obstacles(rg.Box((10, 1), (1, 1, 1))), "outside the room"),
        (lambda: SMALL.with_obstacles([rg.Box((1, 1), (1, 1, 1))]), "Unpack a list"),
        (lambda: rg.Rules(mount="wall"), 'Did you mean "walls"'),
        (lambda: rg.Rules(redundancy=0), "redundancy"),
    ],
)
def test_impossible_values_are_named(make, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        make()


@pytest.mark.parametrize("angle", [0, 90, 33])
@pytest.mark.parametrize(
    ("room", "count", "masters"),
    [(SMALL, 1, 0), (rg.Room.polygon(L), 2, 1), (rg.Room.u_shape(9, 6, (3, 4)), 3, 2)],
)
def test_sections_tile_the_floor(room, count, masters, angle):
    floor = shapely.affinity.rotate(room.floor, angle)
    found = sections(floor)
    assert (len(found), sum(bool(section.joints) for section in found)) == (count, masters)
    assert sum(section.shape.area for section in found) == pytest.approx(floor.area, abs=1e-4)
    assert shapely.union_all([section.shape for section in found]).symmetric_difference(floor).area < 1e-4


def test_heavy_libraries_load_only_when_needed():
    code = "import sys, roomgeo as rg; a = set(sys.modules); rg.place(rg.sample('u-lab'), grid=0.5)\n"
    code += "print('numba' in a, {'vtkmodules', 'open3d', 'matplotlib', 'trimesh'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False set()"
