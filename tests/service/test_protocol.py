"""Every service gives one answer, whichever way it is asked."""

import numpy as np
import pytest
import shapely

import roomgeo as rg
from roomgeo.compute.bits import unpack
from roomgeo.planning.request import Request
from roomgeo.service.from_rules import conditions_of
from roomgeo.service.matrix import Matrix
from roomgeo.service.sites import Sites
from tests.rooms import SMALL, block, furnished

DRAWN = furnished(6, 2, rg.Room.rectangle(4, 9))
RULES = [
    {},
    {"max_range": 2.9},
    {"field_of_view": 80},
    {"field_of_view": 130, "mount": "both", "max_range": 5},
    {"min_mbps": 2500, "max_range": 3.3},
    {"min_mbps": 1000, "field_of_view": 100},
]


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("room", [DRAWN, DRAWN.with_obstacles(block((1, 4, 0), (3, 4.2, 2.4)))], ids=["drawn", "mesh"])
def test_rows_columns_bands_and_shortcuts_agree(room, rules):
    grid = 0.73 if "min_mbps" in rules else 0.31
    links = Request.of(room, rules=rg.Rules(**rules), grid=grid, searching=True).links
    sites = np.arange(len(links.sites))
    points = np.arange(len(links.demands))
    served = unpack(links.service.serves(links.sites, links.demands), len(points))
    assert 0 < served.mean() < 1
    for rows in (links.rows(sites), links.quick_rows(sites), Matrix(links).dense(sites)):
        assert (unpack(rows, len(points)) == served).all()
    for columns in (links.columns(points), links.quick_columns(points), links.columns(points, sites)):
        assert (unpack(columns, len(sites)) == served.T).all()
    assert (unpack(links.columns(points[:3]), len(sites)) == served.T[:3]).all()
    assert (links.served_from(links.candidates[:5]) == served[:5]).all()


@pytest.mark.parametrize("rules", [{"max_range": 2.9}, {"max_range": 1}, {"field_of_view": 80}], ids=str)
def test_a_condition_allows_the_points_of_its_area_and_none_beyond_its_reach(rules):
    demands = Request.of(SMALL, grid=0.13, searching=False).demands
    (condition,) = conditions_of(rg.Rules(**rules))
    for position in [(3, 2, 3), (0, 1, 2.5)]:
        site = Sites(SMALL, np.array([position], float))
        allowed = condition.allows(site, demands)[0]
        assert (allowed == shapely.contains_xy(condition.area(site, 1, SMALL.floor), *demands.xyz[:, :2].T)).all()
        assert (np.linalg.norm(demands.xyz[allowed] - position, axis=1) <= condition.reach(site, demands)).all()
