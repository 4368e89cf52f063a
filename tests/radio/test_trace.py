"""The traced channel against Sionna RT, closed forms, and itself reversed."""

import json
from dataclasses import replace

import numpy as np
import pytest
import trimesh

import roomgeo as rg
from roomgeo import Box, Material, Opening, Wall
from roomgeo.radio.materials import STEPS, slab
from tests.rooms import ROOT, SMALL, furnished, shell

WAVELENGTH = 0.299792458 / 60.48
ANECHOIC = rg.Room.rectangle(12, 12, 6).with_materials(walls="vacuum", floor="vacuum", ceiling="vacuum")


def free_space(metres):
    return 20 * np.log10(WAVELENGTH / (4 * np.pi * metres))


def test_every_path_is_sionnas():
    known = json.loads((ROOT / "tests/reference/traced-room.json").read_text())
    shape = {key: value if np.isscalar(value) else Material(*value.values()) for key, value in known["room"].items()}
    room = rg.Room.rectangle(shape.pop("length"), shape.pop("width"), shape.pop("height")).with_materials(**shape)
    boxes = (
        Box(b["center"], b["size"], b["angle"], material=Material(b["material"], b["thickness"]))
        for b in known["boxes"]
    )
    paths = rg.trace(room.with_obstacles(*boxes), np.array(known["tx"])[:, None], known["rx"], transmission=False)
    for link in known["links"]:
        own = paths.link == link["tx"] * len(known["rx"]) + link["rx"]
        assert paths.los[link["tx"], link["rx"]] == link["los"]
        assert paths.gain_db[link["tx"], link["rx"]] == pytest.approx(link["gain_db"], abs=0.01)
        assert paths.delay_ns[own] == pytest.approx([delay for delay, *_ in link["paths"]], abs=2e-4)
        assert np.sort(paths.path_gain_db[own]) == pytest.approx(sorted(gain for _, gain, _ in link["paths"]), abs=0.15)


@pytest.mark.parametrize(
    ("material", "degrees", "reflected", "passed"),
    [
        (Material("concrete", 0.1), 60, (-0.6187 + 0.0117j, 0.1061 - 0.0133j), (-92.41, -88.32)),
        (Material("plasterboard"), 45, (-0.4406 + 0.0309j, 0.1619 - 0.0180j), (-6.98, -5.67)),
        (Material("glass"), 30, (-0.3023 + 0.0560j, 0.2287 - 0.0460j), (-4.84, -4.27)),
    ],
)
def test_slabs_follow_itu(material, degrees, reflected, passed):
    row = slab(material, 60.48)[round(np.cos(np.radians(degrees)) * STEPS)]
    assert row[:2] == pytest.approx(reflected, abs=1e-3)
    assert 20 * np.log10(abs(row[2:])) == pytest.approx(passed, abs=0.02)


def test_polarisation_on_a_floor_and_on_a_wall():
    room = rg.Room.polygon([(-9, 0), (9, 0), (9, 9), (-9, 9)], 9)
    paths = rg.trace(
        room.with_materials(walls=Material("concrete", 0.1), floor=Material("concrete", 0.1)), (0, 2, 3), (4, 1, 1)
    )
    assert paths.delay_ns[:3] == pytest.approx([15.286, 17.963, 19.162], abs=1e-3)
    assert paths.path_gain_db[:3] == pytest.approx([free_space(21**0.5), -87.81, -95.16], abs=0.01)
    assert paths.corners[2, 0] == pytest.approx((3, 1.25, 0))
    assert np.isnan(paths.corners[2, 1]).all()
    assert paths.departure[2] * [1, 1, -1] == pytest.approx(-paths.arrival[2])


def test_an_empty_room_has_25_paths_even_through_its_corners():
    paths = rg.trace(rg.Room.rectangle(4, 4, 4), (1, 1, 1), [(2, 2, 2), (3, 3, 3), (2.1, 2.7, 1.4)])
    assert np.bincount(paths.link).tolist() == [25, 25, 25]
    assert [len(rg.trace(SMALL, (1, 1, 1), (2, 3, 2), bounces=most).link) for most in (0, 1)] == [1, 7]


SHEET = trimesh.Trimesh([(6, 0, 0), (6, 12, 0), (6, 12, 6), (6, 0, 6)], [(0, 1, 2), (0, 2, 3)], metadata={"name": "it"})


@pytest.mark.parametrize(
    ("things", "slabs"),
    [
        ([SHEET], 1),
        ([Wall((6, 0), (6, 12), name="it")], 1),
        (
            [
                Wall(
                    (6, 0),
                    (6, 12),
                    openings=[Opening(6, 2, material=Material("plasterboard", 0.0125))],
                    material="metal",
                )
            ],
            1,
        ),
        ([Box((6, 6), (0.05, 4, 3), name="it")], 1),
        ([Box((6, 6), (1, 4, 3), name="it")], 2),
        ([Box((5.75, 6), (0.5, 4, 3), name="it"), Box((6.25, 6), (0.5, 4, 3), name="it")], 4),
        ([Wall((6, 0), (6, 12), material="plasterboard")], 2),
    ],
)
def test_loss_through_things(things, slabs):
    room = ANECHOIC.with_obstacles(*things)
    if getattr(things[0], "material", None) is None:
        room = room.with_materials(parts={"it": Material("plasterboard", 0.0125)})
    paths = rg.trace(room, (4, 4, 1), (8, 8, 1), bounces=0)
    assert paths.gain_db == pytest.approx(free_space(32**0.5) - 6.98 * slabs, abs=0.03)
    assert not paths.los
    assert rg.trace(room, (4, 4, 1), (8, 8, 1), bounces=0, transmission=False).gain_db == -np.inf


@pytest.mark.parametrize(("side", "weight"), [(0.05, -13.90), (0.1, -1.86), (0.5, 0)])
def test_a_small_plate_reflects_by_its_size_however_it_is_cut(side, weight):
    strips = [
        Box((1, 6 + side * (k - 1.5) / 4), (0.01, side / 4, side), base=3 - side / 2, material="metal")
        for k in range(4)
    ]
    paths = rg.trace(ANECHOIC.with_obstacles(*strips), (6.005, 6.001, 3), (6.005, 6.003, 3), bounces=1)
    assert paths.path_gain_db[paths.bounces == 1][0] == pytest.approx(free_space(10) + weight, abs=0.03)


@pytest.mark.parametrize("name", ["flat", "simulated-scan"])
def test_it_is_reciprocal_and_nothing_depends_on_how_links_are_listed(name):
    room, rng = rg.sample(name), np.random.default_rng(0)
    a, b = (rng.choice(rg.evaluate(room, [], grid=0.37, client_height=z).points, 12) for z in (2.2, 0.9))
    there, back = rg.trace(room, a[:, None], b), rg.trace(room, b[:, None], a)
    assert there.gain_db == pytest.approx(back.gain_db.T, abs=0.01)
    assert np.array_equal(there.los, rg.line_of_sight(room, a[:, None], b))
    one = rg.trace(room, a, b[3])
    assert one.gain_db == pytest.approx(there.gain_db[:, 3], abs=0.01)
    legs = np.diff([one.a[one.link], *one.corners.transpose(1, 0, 2), one.b[one.link]], axis=0)[:, one.bounces == 2]
    assert np.linalg.norm(legs, axis=2).sum(axis=0) == pytest.approx(0.299792458 * one.delay_ns[one.bounces == 2])


def test_a_model_and_a_scan_reflect_as_the_drawn_room_does(load):
    def concrete(room):
        boxes = tuple(replace(box, material="concrete") for box in room.obstacles)
        return replace(room, obstacles=boxes).with_materials(walls="concrete", ceiling="concrete")

    boxes = Box((2.3, 1.6), (0.6, 1.2, 1.8)), Box((4.7, 2.9), (1.4, 0.8, 0.75))
    for imported, drawn, shift, error in (
        (load(shell()), SMALL.with_obstacles(*boxes), (0, 0, 0), 0.01),
        (rg.sample("simulated-scan"), rg.sample("living-room"), (3.6, 2.5, 0), 1),
    ):
        ap, points = np.array([1.1, 2.2, 2.3]), rg.evaluate(drawn, [], grid=0.41, rules=rg.Rules(clearance=0.2)).points
        found, truth = (
            rg.trace(imported, ap - shift, points - shift),
            rg.trace(concrete(drawn), ap, points, transmission=False),
        )
        reflected = [
            np.bincount(p.link, 10 ** (p.path_gain_db / 10) * (p.bounces > 0), len(points)) for p in (found, truth)
        ]
        assert np.mean(np.abs(10 * np.log10((reflected[0] + 1e-15) / (reflected[1] + 1e-15))) < error) > 0.85
        assert "let nothing through" in found.notes[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bounces": 3}, "bounces is 3; the limit is 2"),
        ({"frequency_ghz": 140}, "concrete from 1 to 100 GHz"),
        ({"b": np.broadcast_to([5.0, 5, 1], (10**6, 3))}, r"million paths.* grid=0\.\d+ or coarser"),
        ({"a": np.ones((2, 3)), "b": np.ones((3, 3))}, "do not broadcast"),
    ],
)
def test_what_cannot_be_traced_is_refused(options, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        rg.trace(furnished(3, 0), **{"a": (1, 1, 2.5), "b": (2, 2, 1)} | options)
