"""APs and clients as users give them."""

from collections import namedtuple

import numpy as np
import pytest
import shapely

import roomgeo as rg
from tests.rooms import SMALL

CABINET = SMALL.with_obstacles(rg.Box((1, 1), (1, 1, 2), name="cabinet"))


class Frame:
    """The part of a data frame that pandas and polars share. As an array it gives its columns in their own order."""

    def __init__(self, **columns):
        self.columns, self._data = list(columns), columns

    def __getitem__(self, name):
        return np.array(self._data[name])

    def __iter__(self):
        return iter(self.columns)

    def __array__(self, *_, **__):
        return np.transpose(list(self._data.values()))


@pytest.mark.parametrize(
    "table",
    [
        Frame(y=[1, 3], x=[2, 5]),
        Frame(id=[1, 2], X=[2, 5], **{"Y (cm)": [100, 300]}),
        {"name": ["a", "b"], "y": [1, 3], "x": [2, 5]},
        np.array([(1, 2), (3, 5)], [("y", float), ("x", float)]),
        [{"y": 1, "x": 2}, {"y": 3, "x": 5}],
        [namedtuple("Spot", "y x")(*row) for row in ((1, 2), (3, 5))],
        [shapely.Point(2, 1), shapely.Point(5, 3)],
        shapely.points([(2, 1), (5, 3)]),
        shapely.MultiPoint([(2, 1), (5, 3)]),
    ],
)
def test_columns_are_read_by_name_and_shapely_points_are_points(table):
    expected = [[2, 1], [5, 3]]
    assert rg.evaluate(SMALL, table, grid=1).positions[:, :2].tolist() == expected
    assert rg.evaluate(SMALL, [], clients=table).points[:, :2].tolist() == expected
    assert rg.Rules(existing=table, mounting_points=table) == rg.Rules(existing=expected, mounting_points=expected)


def test_the_numbers_of_unnamed_columns_are_no_ap():
    table = Frame(a=[2, 5], b=[1, 3])
    table.columns = [0, 1]
    assert rg.evaluate(SMALL, table, grid=1).positions[:, :2].tolist() == [[2, 1], [5, 3]]


def test_a_table_gives_heights_and_corners_too():
    assert rg.evaluate(SMALL, {"Elevation": [2], "y": [1], "x": [4]}, grid=1).positions.tolist() == [[4, 1, 2]]
    assert rg.evaluate(SMALL, shapely.Point(4, 1, 2), grid=1).positions.tolist() == [[4, 1, 2]]
    assert rg.Rules(zones=Frame(y=[0, 0, 1], x=[0, 3, 3])).zones[0].bounds == (0, 0, 3, 1)
    assert rg.line_of_sight(CABINET, {"z": [1, 2.5], "y": [1, 1], "x": [0.2, 0.2]}, (3, 1, 2.5)).tolist() == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (Frame(east=[1], north=[2]), "has the columns .*east.* Name them x, y"),
        ({"x": [1, 2], "y": [1]}, r"\[2, 1\] rows"),
        ({"x": ["a"], "y": [1]}, "the column x must be numbers"),
        ({"x": [1], "y": [1], "elevation": [1], "mount height": [2]}, "could both be z"),
    ],
)
def test_a_table_that_is_not_clear_is_refused(table, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        rg.evaluate(SMALL, table)


def test_no_height_column_of_a_csv_is_dropped_in_silence(write):
    for name in ("elevation", "Height", "AP height (m)"):
        assert rg.load_points(write("a.csv", f"x,y,{name}\n1,2,2.5")).tolist() == [[1, 2, 2.5]]
    with pytest.warns(UserWarning, match='"height" is not used'):
        assert rg.load_points(write("a.csv", "x,y,z,height\n1,2,2.5,1")).tolist() == [[1, 2, 2.5]]


def test_the_csv_of_a_plan_with_no_aps_comes_back(tmp_path):
    rg.save(rg.evaluate(SMALL, [], grid=1), tmp_path / "a.csv")
    assert rg.evaluate(SMALL, rg.load_points(tmp_path / "a.csv"), grid=1).positions.shape == (0, 3)


def test_a_point_on_a_surface_acts_from_the_rooms_side():
    assert rg.evaluate(rg.Room.rectangle(8, 6), [(8.0005, 3, 2.5)]).coverage == 1
    slanted, along = rg.Room.polygon([(0, 0), (7, 0), (5.3, 4.1), (0, 4.1)]), np.linspace(0.1, 0.9, 21)[:, None]
    typed = np.column_stack([((7, 0) + along * (-1.7, 4.1)).round(3), np.full(21, 2.5)])
    assert (rg.evaluate(slanted, typed, grid=0.25).in_view == 21).all()
    assert rg.evaluate(slanted, [(1, 1)], clients=[*typed, (2, 2, -0.0005)]).coverage == 1
    parted = SMALL.with_obstacles(rg.Wall((3, 0), (3, 4)))
    for x in (3.05, 3.0495):
        plan = rg.evaluate(parted, [(x, 2, 2.5)], grid=0.25)
        assert np.array_equal(plan.covered, plan.points[:, 0] > 3)


def test_a_point_on_a_scanned_surface_acts_from_the_rooms_side():
    scan, drawn = rg.sample("simulated-scan"), rg.sample("living-room")
    for x, y, z in ((2, 2, scan.height), (5, 1, 2.65), (0, 2.5, 2.3), (7.25, 1, 2.3), (3, -0.05, 2.6)):
        truth = rg.evaluate(drawn, [np.clip((x, y, z), 0.05, (7.15, 4.95, 2.55))], grid=0.25).coverage
        assert rg.evaluate(scan, [(x - 3.6, y - 2.5, z)], grid=0.25).coverage == pytest.approx(truth, abs=0.05)


def test_a_client_in_a_cabinet_is_named_with_it():
    words = r'lient 1 at \(1, 1, 1\) is inside obstacle 1 \("cabinet"\)'
    with pytest.raises(rg.RoomgeoError, match=words):
        rg.place(CABINET, clients=[(1, 1)])
    plan = rg.place(CABINET, clients=[(1, 1), (4, 2), (1.5, 1)])
    assert plan.covered.tolist() == [False, True, True]
    assert words.replace("\\", "") + ". Move it" in repr(plan)
