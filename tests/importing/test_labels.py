"""Spaces and labelled parts, from the model to the room, its materials and its files."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely
import trimesh

import roomgeo as rg
from roomgeo.geometry.room import structure_of, with_shell
from roomgeo.geometry.shell import Mesh, Part
from roomgeo.geometry.surfaces import surfaces
from roomgeo.importing.importer import find_room
from roomgeo.importing.readers.model import Label, Model
from tests.rooms import SMALL, block, join, square


@pytest.fixture(scope="module")
def labelled():
    """A bare 6 x 4 x 3 m box with a triangle missing, a partition that runs on under the floor, and a desk."""
    parts = [block((0, 0, 0), (6, 4, 3)), block((3, 0, -1), (3.1, 2, 3)), block((1, 1, 0), (2, 2, 0.75))]
    mesh, labels = join(*parts), (Label(), Label("screen", "wall", rg.Material("glass")), Label("desk"))
    model = Model(np.array(mesh.vertices), np.array(mesh.faces)[:-1], labels=labels, labelled=np.arange(35) // 12)
    return find_room(model, "room", "m", "z", None, None)


def facts(room):
    """The material and the area of each name and kind."""
    return {
        (part.name, part.kind): (str(part.material), round(trimesh.triangles.area(part.triangles).sum(), 2))
        for part in surfaces(structure_of(room))
    }


def test_labels_survive_cropping_and_patching(labelled):
    assert facts(labelled) == {
        ("scan", "unlabelled"): ("None", 108),
        ("screen", "wall"): ("glass", round(4.2 * 3.2 + 0.2, 2)),
        ("desk", "unlabelled"): ("None", 5),
    }


def test_materials_reach_the_mesh_by_kind_by_position_and_by_name(labelled):
    found = facts(labelled.with_materials(walls="concrete", ceiling="metal", parts={"DE*": "wood"}))
    assert found["screen", "wall"][0] == "concrete"
    assert found["desk", "unlabelled"] == ("wood", 5)
    assert found["scan (outer wall)", "outer wall"] == ("concrete", 60)
    assert found["scan (ceiling)", "ceiling"] == ("metal", 24)
    assert found["scan", "unlabelled"] == ("None", 24)
    named_first = labelled.with_materials(parts={"screen": "wood"}).with_materials(walls="concrete")
    assert facts(named_first)["screen", "wall"][0] == "wood"
    with pytest.raises(rg.RoomgeoError, match='Did you mean "screen"'):
        labelled.with_materials(parts={"scren": "wood"})


@pytest.mark.parametrize("suffix", ["glb", "toml"])
def test_parts_spaces_and_warnings_are_saved(labelled, tmp_path, suffix):
    spaces = {"west": square(0, 0, 3, 4), "corners": [square(4, 0, 5, 1), square(4, 3, 5, 4)]}
    room = replace(labelled, spaces=spaces, warnings=("Look.",))
    room = room.with_materials(floor="concrete", walls="metal", parts={"screen": "wood"})
    rg.save(room, tmp_path / f"room.{suffix}")
    again = rg.load(tmp_path / f"room.{suffix}")
    assert (facts(again), again.warnings) == (facts(room), ("Look.",))
    assert {name: region.area for name, region in again.spaces.items()} == {"west": 12, "corners": 2}


def test_a_scene_merges_very_many_parts_and_a_file_keeps_them(labelled, tmp_path):
    shell = structure_of(labelled).shell
    faces = np.tile(shell.mesh.faces, (12, 1))
    parts = tuple(Part(f"part {index}") for index in range(len(faces)))
    room = with_shell(labelled, replace(shell, mesh=Mesh(shell.mesh.vertices, faces, parts, np.arange(len(faces)))))
    assert list(room.scene.geometry) == ["scan"]
    rg.save(room, tmp_path / "room.glb")
    assert len(facts(rg.load(tmp_path / "room.glb"))) == len(faces)


def test_spaces_are_read_only_and_serve_as_zones():
    room = replace(SMALL, spaces={"a": square(0, 0, 1, 1), "b": shapely.box(2, 2, 4, 3)})
    assert not SMALL.spaces
    assert pickle.loads(pickle.dumps(room)).spaces == room.spaces
    with pytest.raises(TypeError):
        room.spaces["c"] = room.floor
    for zones, cells in ((room.spaces, 12), (room.spaces["b"], 8)):
        assert len(rg.place(room, grid=0.5, rules=rg.Rules(zones=zones)).points) == cells
    with pytest.raises(rg.RoomgeoError, match="spaces must map names"):
        replace(SMALL, spaces=[square(0, 0, 1, 1)])


def test_each_space_has_its_own_coverage():
    spaces = {"<west>": square(0, 0, 3, 4), "both": square(2, 0, 6, 4), "yard": square(7, 0, 8, 1)}
    plan = rg.evaluate(replace(SMALL, spaces=spaces).with_obstacles(rg.Wall((3, 0), (3, 4))), [(1, 2)], grid=0.5)
    rows = [line.split() for line in repr(plan).splitlines()[-3:]]
    assert rows == [["<west>", "12.0", "1", "100%"], ["both", "16.0", "0", "25.0%"], ["yard", "1.0", "0", "-"]]
    assert "<west>" not in plan._repr_html_()
