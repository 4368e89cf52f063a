"""Exports for Sionna RT and ns-3, read back as those read them. `benchmarks/tracing.py` runs Sionna itself."""

from xml.etree import ElementTree

import numpy as np
import pytest
import trimesh

import roomgeo as rg
from tests.rooms import SHARED, SMALL, needs_shared

ROOM = SMALL.with_obstacles(rg.Wall((3, 0), (3, 4), material="metal", name='<a "b"> $c')).with_materials(
    floor="floorboard"
)
PLAN = rg.evaluate(ROOM, [(1, 2)], clients=[(2, 1, 1), (5, 2, 1)])


def read_traces(folder):
    """The nodes, and each ordered pair's seven rows."""
    settings = dict(line.split("\t") for line in (folder / "Input/paraCfgCurrent.txt").read_text().splitlines()[1:])
    assert (int(settings["numberOfTimeDivisions"]), float(settings["totalTimeDuration"]) > 0) == (1, True)
    assert 60e9 <= float(settings["carrierFrequency"]) <= 61e9
    traces = {}
    for path in (folder / "Output/Ns3/QdFiles").iterdir():
        count, *rows, after_last = path.read_text().split("\n")
        assert (after_last, len(rows)) == ("", 7 * (count != "0"))
        traces[tuple(map(int, path.stem[2:].split("Rx")))] = np.array([row.split(",") for row in rows], float).reshape(
            7, int(count)
        )
    return np.loadtxt(folder / "Output/Ns3/NodesPosition/NodesPosition.csv", delimiter=","), traces


def test_ns3_gets_both_directions_of_every_pair_and_no_stale_one(tmp_path):
    rg.export(rg.evaluate(ROOM, [(1, 2), (5, 1)], clients=PLAN.points), tmp_path / "qd", "ns-3")
    rg.export(PLAN, tmp_path / "qd", "ns-3")
    nodes, traces = read_traces(tmp_path / "qd")
    assert nodes.tolist() == [[1, 2, 3], [2, 1, 1], [5, 2, 1]]
    assert set(traces) == {(a, b) for a in range(3) for b in range(3) if a != b}
    assert traces[0, 2].size == 0
    assert np.array_equal(traces[0, 1], traces[1, 0][[0, 1, 2, 5, 6, 3, 4]])
    assert 10 * np.log10((10 ** (traces[0, 1][1] / 10)).sum()) == pytest.approx(
        rg.trace(ROOM, nodes[0], nodes[1]).gain_db
    )
    assert traces[0, 1][[0, 3, 4, 5, 6], 0] == pytest.approx(
        [6**0.5 / 299792458, 144.7356, 315, 35.2644, 135], rel=1e-5
    )


@needs_shared
def test_the_same_room_gives_the_delays_and_angles_of_nists_trace(tmp_path):
    nodes, theirs = read_traces(SHARED / "reference/qd-sample")
    rg.export(rg.evaluate(rg.Room.rectangle(10, 19, 3), nodes[:1], clients=nodes[1:]), tmp_path, "ns-3")
    for pair, ours in read_traces(tmp_path)[1].items():
        known = theirs[pair][:, np.argsort(theirs[pair][0])]
        assert ours[0] * 299792458 == pytest.approx(known[0] * 3e8, rel=1e-5)
        assert ours[3:] == pytest.approx(known[3:], abs=2e-3)


def test_sionna_gets_every_triangle_with_its_material(tmp_path):
    rg.export(PLAN, tmp_path, "sionna")
    scene = ElementTree.parse(tmp_path / "scene.xml").getroot()
    materials = {bsdf.get("id"): {item.get("name"): item.get("value") for item in bsdf} for bsdf in scene.iter("bsdf")}
    areas = {}
    for shape in scene.iter("shape"):
        kind = materials[shape.find("ref").get("id")].get("type", "by constants")
        areas[kind] = areas.get(kind, 0) + trimesh.load_mesh(tmp_path / shape.find("string").get("value")).area
    assert areas == pytest.approx({"by constants": 24, "plasterboard": 84, "metal": 25.4})
    assert float(next(iter(materials.values()))["conductivity"]) == pytest.approx(1.1254, abs=1e-4)
    assert len({item.get("id") for item in scene}) == len(scene)
    assert np.array_equal(rg.load_points(tmp_path / "aps.csv"), PLAN.positions)


@pytest.mark.parametrize(
    ("plan", "to", "words"),
    [
        (PLAN, "siona", 'Did you mean "sionna"'),
        (rg.evaluate(SMALL, [(1, 1)], grid=1), "ns-3", "Give clients"),
        (rg.evaluate(SMALL, [(1, 1)], clients=[(2, 2), (2, 2)]), "ns-3", r"two nodes are at \(2, 2, 1\)"),
    ],
)
def test_what_cannot_be_exported_is_refused_before_anything_is_written(tmp_path, plan, to, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        rg.export(plan, tmp_path / "out", to)
    assert not list(tmp_path.iterdir())
