from dataclasses import replace

import numpy as np
import pytest
import shapely
import trimesh
from hypothesis import given
from hypothesis import strategies as st

import roomgeo as rg
from roomgeo.compute.bits import column_sums, pack, transposed, unpack
from roomgeo.planning.request import Request
from roomgeo.service.matrix import Matrix
from tests.rooms import (
    SMALL,
    block,
    crossings,
    from_reference,
    furnished,
    offices,
    only_grazing,
    reference,
    square,
)

PARTITION = SMALL.with_obstacles(trimesh.Trimesh([(3, 0, 0), (3, 4, 0), (3, 4, 3), (3, 0, 3)], [(0, 1, 2), (0, 2, 3)]))
SHELLS = [SMALL, rg.Room.l_shape(7, 6, (3.1, 2.7)), rg.Room.u_shape(8, 6, (2.9, 3.3))]
SHELLS.append(rg.Room.polygon([(0, 0), (7, 1), (6, 6), (3, 4), (-1, 5)], holes=[square(2, 1.5, 2.6, 2.3)]))


def test_the_shared_edge_of_two_triangles_blocks():
    assert not rg.line_of_sight(PARTITION, (1, 2, 2.5), (5, 2, 0.5))


def test_a_surface_further_along_the_ray_does_not_block():
    assert rg.line_of_sight(PARTITION, (1, 2, 3), (2, 2, 1))


def test_an_ap_on_the_ceiling_sees_a_client_on_a_desk():
    room = SMALL.with_obstacles(rg.Box((4, 2), (1.5, 0.8, 0.75)))
    assert rg.line_of_sight(room, (1, 2, 3), (4, 2, 0.75))
    plan = rg.evaluate(room, [(1, 2, 3)], client_height=0.75)
    assert (len(plan.points), plan.coverage) == (2400, 1)


@pytest.mark.parametrize(("height", "clear"), [(1.99, True), (2.0, False), (2.01, False)])
def test_a_thin_screen(height, clear):
    assert rg.line_of_sight(SMALL.with_obstacles(rg.Box((3, 2), (0.001, 4, height))), (1, 2, 3), (5, 2, 1)) == clear


def test_a_plan_that_sees_nothing_reports_nothing():
    plan = rg.evaluate(SMALL.with_obstacles(rg.Box((3, 2), (6, 4, 0.1), base=1.5)), [(3, 2)])
    assert (plan.coverage, plan.shadow_area, plan.unreachable_area) == (0, 24, 24)
    assert "0% covered" in repr(plan)


def test_points_broadcast():
    a, b = np.random.default_rng(0).uniform(0, (6, 4, 3), (2, 70, 3))
    assert np.array_equal(rg.line_of_sight(PARTITION, a[:, None], b), (a[:, None, 0] < 3) == (b[:, 0] < 3))
    assert rg.line_of_sight(PARTITION, a[:0], b[0]).shape == (0,)
    with pytest.raises(rg.RoomgeoError, match="do not broadcast"):
        rg.line_of_sight(PARTITION, a[:3], b[:4])


def test_survey_coordinates_change_nothing():
    room, shift = furnished(10, 3), np.array([512_345.0, 5_432_109.0])
    boxes = [replace(box, center=shift + box.center) for box in room.obstacles]
    far = rg.Room.polygon(shapely.get_coordinates(room.floor) + shift).with_obstacles(*boxes)
    assert (rg.evaluate(room, [(3, 3)]).covered != rg.evaluate(far, [shift + 3]).covered).sum() <= 1


@st.composite
def cluttered(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    room = furnished(draw(st.integers(0, 8)), int(rng.integers(10**6)), draw(st.sampled_from(SHELLS)))
    boxes = [replace(box, base=rng.choice([0, rng.uniform(0, 2.5)])) for box in room.obstacles]
    room = replace(room, obstacles=tuple(boxes))
    for _ in range(draw(st.integers(0, 2))):
        room = room.with_floor(rng.uniform(0, 4, (3, 2)), rng.uniform(-0.4, 0.6))
        room = room.with_ceiling(rng.uniform(0, 4, (3, 2)), rng.uniform(2.4, 4))
        openings = [rg.Opening(0.6, 0.9, material=rng.choice([None, "wood"])), rg.Opening(1.6, 0.6, 1, 0.8)]
        room = room.with_obstacles(rg.Wall(rng.uniform(0, 1.5, 2), rng.uniform(3, 5, 2), openings=openings))
    return room, rng


@given(cluttered(), st.sampled_from([0, 0.7, 1.3]), st.sampled_from([None, 4.0]), st.sampled_from(["ceiling", "both"]))
def test_both_engines_agree_with_float64(drawn, height, reach, mount):
    room, rng = drawn
    request = Request.of(
        room, grid=0.23, client_height=height, rules=rg.Rules(max_range=reach, mount=mount), searching=True
    )
    sight = request.links
    assert sight.has_quick_rows
    i, j = rng.integers(0, len(sight.candidates), 500), rng.integers(0, len(sight.points), 500)
    a, b, each = sight.candidates[i], sight.points[j], np.arange(500)
    near = np.linalg.norm(a - b, axis=1) <= request.service.reach
    exact = ~crossings(room, a, b) & near
    rows, columns = (
        unpack(sight.quick_rows(i), len(sight.points)),
        unpack(sight.quick_columns(j), len(sight.candidates)),
    )
    for found in (rg.line_of_sight(room, a, b) & near, rows[each, j], columns[each, i]):
        assert (found != exact).sum() <= 2
        assert only_grazing(room, a[found != exact], b[found != exact])


@pytest.mark.parametrize("reach", [None, 7])
def test_among_many_rooms_scanline_bands_and_counts_are_those_of_embree(reach):
    room = offices(3, 3)
    sight = Request.of(room, grid=0.37, rules=rg.Rules(max_range=reach), searching=True).links
    matrix, cast = Matrix(sight), sight.served_from(sight.candidates)
    sees = unpack(matrix.dense(np.arange(len(matrix))), matrix.points)
    ap, point = np.nonzero(sees != cast)
    assert len(ap) < 1e-3 * cast.sum()
    assert only_grazing(room, sight.candidates[ap[::20]], sight.points[point[::20]])
    for wanted in (np.arange(matrix.points) % 3 == 0, cast[900], cast[900] | cast[2000]):
        assert np.array_equal(matrix.count(wanted), sees[:, wanted].sum(axis=1))


def test_scanline_grows_slower_than_the_floor_among_many_rooms():
    options = {"grid": 0.5, "rules": rg.Rules(keep_out=[square(19, 0, 22, 120)]), "searching": True}  # not the hall
    few, many = (Request.of(offices(5, corridors), **options).links.row_cost for corridors in (1, 10))
    assert many < 10 * few


def test_a_box_and_the_same_box_as_a_mesh_give_one_plan():
    box, mesh = rg.Box((3, 2), (1, 0.6, 1.8)), block((2.5, 1.7, 0), (3.5, 2.3, 1.8))
    one, other = (rg.place(SMALL.with_obstacles(obstacle), 1) for obstacle in (box, mesh))
    assert (len(one.points), one.coverage) == (len(other.points), other.coverage)


@given(st.integers(0, 200), st.integers(1, 200))
def test_bit_matrices(rows, columns):
    flags = np.random.default_rng(rows).random((rows, columns)) < 0.4
    assert np.array_equal(unpack(transposed(pack(flags), columns), rows), flags.T)
    assert np.array_equal(column_sums(pack(flags), np.zeros(rows, int), columns), flags.sum(axis=0))


def test_the_six_links_of_the_tgad_living_room():
    (record,) = reference("tgad-living-room", "rooms")
    seen = rg.line_of_sight(from_reference(record), record["ap"], [client["position"] for client in record["clients"]])
    assert seen.tolist() == [client["los"] for client in record["clients"]]
