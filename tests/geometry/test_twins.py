"""A wall that is drawn twice counts once, and a solid wall loses by its own thickness."""

import copy
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import roomgeo as rg
from roomgeo import Material, Opening, Wall
from tests.geometry.test_joints import HALL, HUB, loss, out

WALL = Wall((6, 0), (6, 9))
RAY = (4, 4.2, 1), (8, 4.6, 1.2)


def sees(walls, y, z=1.0):
    return rg.line_of_sight(HALL.with_obstacles(*walls), (5, y, z), (7, y, z)).item()


@pytest.mark.parametrize("turn", [0, 90, 33.3])
@pytest.mark.parametrize("stretch", [(-3, 3), (3, -3), (-1, 4), (1, -1)])
@pytest.mark.parametrize("aside", [0, 1e-3, 0.03])
def test_twins_lose_as_one_wall_and_share_a_doorway(turn, stretch, aside):
    one = Wall(out(turn, -3), out(turn, 3), openings=[Opening(3.6, 0.6)])
    beside = out(turn + 90, aside)
    twin = Wall(*(np.round(out(turn, along, beside), 3) for along in stretch))
    for walls in ([one, twin], [twin, one], [twin, one, twin]):
        ray = (*out(turn + 100, 2), 1), (*out(turn + 100, -2), 1.5)
        assert loss(walls, *ray) == pytest.approx(loss([one], *ray), abs=0.02)
        through_door = [(*out(turn + 90, side, out(turn, 0.6)), 1) for side in (-1, 1)]
        assert rg.line_of_sight(HALL.with_obstacles(*walls), *through_door)


def test_twins_reflect_as_one_wall():
    wall = replace(WALL, openings=[Opening(2, 1), Opening(6, 1, material="wood")])
    ends = np.random.default_rng(0).uniform(0.2, (11.8, 8.8, 2.8), (40, 3))
    once, twice = (rg.trace(HALL.with_obstacles(*[wall] * count), (2, 3, 2), ends) for count in (1, 2))
    assert twice.path_gain_db == pytest.approx(once.path_gain_db, abs=0.01)


@pytest.mark.parametrize("apart", [0.1, 0.101, 0.08, 0.3])
def test_walls_side_by_side_are_two(apart):
    walls = [replace(WALL, openings=[Opening(2, 1)]), Wall((6 + apart, 0), (6 + apart, 9), openings=[Opening(7, 1)])]
    assert loss(walls, *RAY) == pytest.approx(2 * loss([WALL], *RAY), abs=0.01)
    assert not sees(walls, 2)
    assert not HALL.with_obstacles(*walls).notes


@pytest.mark.parametrize("order", [1, -1])
def test_the_thicker_twin_counts_or_else_the_one_with_a_material(order):
    thick = replace(WALL, thickness=0.2, material="wood")
    glass = replace(WALL, material="glass")
    assert loss([thick, glass][::order], *RAY) == pytest.approx(loss([thick], *RAY), abs=0.01)
    assert loss([WALL, glass][::order], *RAY) == pytest.approx(loss([glass], *RAY), abs=0.01)


@pytest.mark.parametrize("order", [1, -1])
def test_a_taller_twin_stands_above_the_lower(order):
    low = replace(WALL, thickness=0.3, height=1.5, material="wood", openings=[Opening(2, 1)])
    walls = [low, WALL][::order]
    assert loss(walls, *RAY) == pytest.approx(loss([low], *RAY), abs=0.01)
    high_ray = (4, 4, 2), (8, 4, 2)
    assert loss(walls, *high_ray) == pytest.approx(loss([WALL], *high_ray), abs=0.01)
    assert [sees(walls, 2, z) for z in (1, 2, 2.2)] == [True, True, False]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("openings", [[], [Opening(4.4, 2)], [Opening(4.4, 1, material="wood")]])
def test_a_shut_door_stays_shut_and_counts_once(order, openings):
    shut = replace(WALL, openings=[Opening(4.4, 1, material="wood")])
    walls = [shut, replace(WALL, openings=openings)][::order]
    assert not sees(walls, 4.4)
    assert loss(walls, *RAY) == pytest.approx(loss([shut], *RAY), abs=0.01)


def twinned():
    return HALL.with_obstacles(replace(WALL, name="old"), Wall((6, 7), (6, 2), 0.2, name="new"))


def test_the_room_and_the_trace_name_the_twins():
    (note,) = twinned().notes
    assert 'obstacle 1 ("old") and obstacle 2 ("new") overlap from (6, 2) to (6, 7)' in note
    assert "thickness and material of obstacle 2" in note
    assert note in rg.trace(twinned(), *RAY, bounces=0).notes
    assert len(HALL.with_obstacles(*[WALL] * 20).notes) == 11


@pytest.mark.parametrize("name", ["room.toml", "room.glb"])
def test_the_note_is_neither_doubled_nor_stale(name, tmp_path):
    room = twinned()
    rg.save(room, tmp_path / name)
    for again in (
        rg.load(tmp_path / name),
        rg.load(room.scene),
        copy.deepcopy(room),
        room.with_materials(floor="wood"),
    ):
        assert again.obstacles == room.obstacles
        assert [note for note in again.notes if "twice" in note] == list(room.notes)
    noted = replace(room, notes=("Mine.", *room.notes))
    assert replace(noted, obstacles=room.obstacles[:1]).notes == ("Mine.",)


@pytest.mark.parametrize("name", ["concrete", "wood"])
@pytest.mark.parametrize("thickness", [0.05, 0.2, 0.3])
def test_a_solid_wall_loses_by_its_own_thickness(name, thickness):
    own = replace(WALL, thickness=thickness, material=name)
    stated = replace(WALL, thickness=0.12, material=Material(name, thickness))
    assert loss([own], *RAY) == pytest.approx(loss([stated], *RAY), abs=0.01)
    assert loss([own], *RAY) < loss([replace(own, thickness=thickness + 0.05)], *RAY) - 10


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"material": "plasterboard"},
        {"material": "glass"},
        {"material": "chipboard"},
        {"material": "concrete", "openings": [Opening(4.4, 2, material="wood")]},
    ],
)
def test_sheets_and_doors_are_as_thick_in_any_wall(options):
    thin, thick = (loss([replace(WALL, thickness=thickness, **options)], *RAY) for thickness in (0.1, 0.3))
    assert thin == pytest.approx(thick, abs=0.01)


def test_sionna_gets_the_thickness_of_each_solid_wall(tmp_path):
    walls = replace(WALL, thickness=0.15), Wall(HUB, (12, 4.5), thickness=3)
    room = HALL.with_obstacles(*walls).with_materials(walls="concrete", ceiling="concrete")
    rg.export(rg.evaluate(room, [(1, 1)], grid=1), tmp_path, "sionna")
    values = ElementTree.parse(tmp_path / "scene.xml").findall("bsdf/float[@name='thickness']")
    assert {float(value.get("value")) for value in values} == {0.15, 0.2, 2.0}
