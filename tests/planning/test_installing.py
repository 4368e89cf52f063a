"""Plans that an installer would accept: clearance, where APs sit, and their leeway."""

import numpy as np
import pytest
import shapely
import trimesh

import roomgeo as rg
from roomgeo.base.polygons import scattered
from tests.rooms import SMALL, block, furnished, shell, square


def spots(plan):
    return {*map(tuple, plan.points[:, :2].round(3))}


def test_clearance_leaves_out_what_is_beside_or_under_something_but_not_on_it():
    things = [
        ((1, 1, 0), (2, 2, 2)),
        ((3, 1, 0), (4, 2, 1)),
        ((3, 2.5, 1.1), (5, 3.5, 1.2)),
        ((4.5, 1, 1.3), (5.5, 2, 1.4)),
    ]
    boxes = [rg.Box(np.add(a, b)[:2] / 2, np.subtract(b, a), base=a[2]) for a, b in things]
    kept = (
        shapely.box(0.2, 0.2, 5.8, 3.8)
        - shapely.box(1, 1, 2, 2).buffer(0.2)
        - shapely.box(3, 2.5, 5, 3.5).buffer(0.03**0.5)
    )
    everything = rg.evaluate(SMALL.with_obstacles(*boxes), [])
    expected = {spot for spot in spots(everything) if shapely.contains_xy(kept, *spot)}
    drawn, meshed = (
        rg.evaluate(SMALL.with_obstacles(*items), [], rules=rg.Rules(clearance=0.2))
        for items in (boxes, [block(*thing) for thing in things])
    )
    assert spots(drawn) == expected
    assert spots(drawn) | spots(drawn.left_out) == spots(everything)
    assert expected <= spots(meshed)
    assert len(spots(meshed) - expected) < 0.05 * len(expected)


def test_the_crack_behind_a_cabinet_costs_no_ap_in_an_imported_room(load):
    room = load(trimesh.util.concatenate([shell(False), block((0.1, 0.2, 0), (5.9, 0.8, 2.2))]), up="z")
    plan, whole = rg.place(room), rg.place(room, rules=rg.Rules(clearance=0))
    assert len(plan.positions) < len(whole.positions)
    assert len(plan.points) + len(plan.left_out.points) == len(whole.points)
    assert f"{100 * plan.left_out.coverage:.1f}% of it is served anyway. clearance=0" in repr(plan)
    assert rg.place(room, clients=[(3, 0.1)]).coverage == 1


@pytest.mark.parametrize("question", [{}, {"aps": 3}, {"target": 0.99}, {"time_limit": 1e-3}])
def test_aps_keep_clear_of_walls_tall_things_and_lamps(question):
    things = [rg.Box((3, 2), (0.5, 0.5, 0.2), base=2.5, name="lamp"), rg.Box((0.3, 2), (0.6, 4, 2.2))]
    plan = rg.place(SMALL.with_obstacles(*things), **question)
    free = shapely.box(0.6, 0, 6, 4) - shapely.box(2.75, 1.75, 3.25, 2.25)
    assert shapely.contains_xy(free.buffer(-0.499), *plan.positions[:, :2].T).all()


@pytest.mark.parametrize("exact", [False, True])
def test_an_ap_mounted_5_cm_off_loses_nothing_where_its_leeway_has_room(exact):
    room = rg.Room.l_shape(14, 7, (11, 4))
    plan = rg.place(room, exact=exact)
    assert len(plan.positions) == 1
    for offset in [(0.05, 0), (0, 0.05), (0.04, 0.04)]:
        assert rg.evaluate(room, plan.positions[:, :2] + offset, exact=exact).coverage == 1
    assert plan.leeway[0].boundary.distance(shapely.Point(plan.positions[0, :2])) > 0.1


def test_an_ap_hangs_from_real_ceiling(load):
    mesh = shell(False).subdivide_to_size(0.4)
    mesh.update_faces(np.linalg.norm(mesh.triangles_center - (3, 2, 3), axis=1) > 1)
    (ap,) = rg.place(load(mesh)).positions
    assert np.linalg.norm(ap[:2] - (3, 2)) > 0.8


def test_the_summary_says_what_an_ap_in_a_corner_is_there_for():
    plan = rg.place(SMALL.with_obstacles(rg.Wall((5.4, 0), (5.4, 3.9), name="screen")))
    assert len(plan.positions) == 2
    assert sum("from a wall or a tall thing: it is there for" in note and "screen" in note for note in plan.notes) == 1


@pytest.mark.parametrize(
    ("room", "options"),
    [
        (furnished(14, 1), {"client_height": 0.5}),
        (furnished(10, 2), {"rules": rg.Rules(redundancy=2, max_range=8, keep_out=square(5, 3, 7, 5))}),
        (furnished(10, 3), {"clients": [(1, 1, 0.2), (11, 7, 0.3), (2, 7, 0.4), (10, 1, 0.2)]}),
        (rg.sample("flat"), {}),
        (rg.sample("simulated-scan"), {}),
    ],
)
def test_an_ap_loses_nothing_within_its_leeway_and_something_well_outside(room, options):
    plan, rng = rg.place(room, grid=0.2, **options), np.random.default_rng(0)
    gap, reach = room.ceiling_at(plan.positions[0]) - plan.positions[0, 2], plan.rules.max_range or np.inf

    def seen_from(xy):
        aps = np.column_stack([xy, room.ceiling_at(xy) - gap])[:, None]
        return rg.line_of_sight(room, aps, plan.points) & (np.linalg.norm(aps - plan.points, axis=2) <= reach)

    for index, (ap, patch) in enumerate(zip(plan.positions, plan.leeway, strict=True)):
        assert patch.distance(shapely.Point(ap[:2])) < 1e-6
        others = np.delete(plan.positions, index, axis=0)
        vital = plan.covered & (seen_from(others[:, :2]).sum(axis=0) < plan.rules.redundancy)
        barred = shapely.multipoints(others[:, :2]).buffer(1.5 * (plan.rules.redundancy > 1))
        barred = shapely.union_all([barred, *plan.rules.keep_out])
        assert patch.intersection(barred).area < 0.01
        if patch.area:
            assert seen_from(scattered(patch, 200, rng))[:, vital].all(axis=1).mean() >= 0.99
        if (rim := (patch.buffer(0.3) - patch.buffer(0.2) - barred) & room.floor).area:
            assert seen_from(scattered(rim, 200, rng))[:, vital].all(axis=1).mean() < 0.35


def test_leeway_in_an_empty_room_on_a_wall_and_among_mounting_points():
    assert rg.place(SMALL).leeway[0].area == pytest.approx(24, abs=0.3)
    disc = rg.evaluate(SMALL, [(3, 2)], clients=[(3, 2, 1)], rules=rg.Rules(max_range=2.5)).leeway[0]
    assert disc.area == pytest.approx(np.pi * 1.5**2, rel=0.02)
    (strip,) = rg.place(SMALL, rules=rg.Rules(mount="walls")).leeway
    assert shapely.hausdorff_distance(strip, SMALL.floor.boundary) < 0.1
    rules = rg.Rules(mounting_points=[(0.1, 0.1), (2.8, 2), (3.2, 2)], max_range=4.5)
    assert rg.place(SMALL, rules=rules).leeway[0].equals(shapely.MultiPoint([(2.8, 2), (3.2, 2)]))


def test_leeway_in_an_exact_plan_keeps_the_whole_floor():
    plan, rng = rg.place(rg.sample("living-room"), exact=True), np.random.default_rng(0)
    for index, patch in enumerate(plan.leeway):
        for spot in scattered(patch, 8, rng):
            moved = [spot if other == index else ap for other, ap in enumerate(plan.positions)]
            assert rg.evaluate(plan.room, moved, grid=0.5).shadow.area < 1e-3
