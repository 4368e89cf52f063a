"""IFC models are believed: their storeys, spaces and materials. And a building is planned as a whole."""

import json
from html import escape

import numpy as np
import pytest
import shapely
import trimesh

import roomgeo as rg
from roomgeo.files.loading import load_storeys
from roomgeo.geometry.room import structure_of
from roomgeo.geometry.surfaces import surfaces
from roomgeo.importing.importer import find_room
from roomgeo.importing.readers.ifc import read_ifc
from roomgeo.importing.readers.ifc_materials import itu_name
from roomgeo.importing.readers.model import Model, Space
from tests.rooms import block, join, walls


def house(path, spaces=True):
    """In millimetres: a cellar with no floor, two storeys of 6 x 4 m with suspended ceilings, and a flat roof."""
    import ifcopenshell.api

    file = ifcopenshell.file(schema="IFC4")

    def api(action, **given):
        return ifcopenshell.api.run(action, file, **given)

    project = api("root.create_entity", ifc_class="IfcProject")
    api("unit.assign_unit")
    model = api("context.add_context", context_type="Model")

    def draw(product, mesh, identifier):
        view = {"context_type": "Model", "target_view": "MODEL_VIEW", "parent": model}
        context = api("context.add_context", context_identifier=identifier, **view)
        shape = {"vertices": [mesh.vertices.tolist()], "faces": [mesh.faces.tolist()]}
        drawn = api("geometry.add_mesh_representation", context=context, **shape)
        api("geometry.assign_representation", product=product, representation=drawn)

    def add(kind, name, mesh, storey, identifier="Body", **more):
        product = api("root.create_entity", ifc_class=kind, name=name, **more)
        if kind == "IfcSpace":
            api("aggregate.assign_object", products=[product], relating_object=storey)
        else:
            api("spatial.assign_container", products=[product], relating_structure=storey)
        draw(product, mesh, identifier)
        return product

    layers = api("material.add_material_set", set_type="IfcMaterialLayerSet")
    for name, thickness in (("Gypsum board", 12.5), ("Metal stud", 75.0), ("Gypsum board", 12.5)):
        material = api("material.add_material", name=name)
        api("material.add_layer", layer_set=layers, material=material).LayerThickness = thickness
    for name, z in (("Footings", -2.5), ("Ground", 0), ("<First>", 5), ("Roof", 10)):
        storey = api("root.create_entity", ifc_class="IfcBuildingStorey", name=name)
        storey.Elevation = 1000.0 * z
        api("aggregate.assign_object", products=[storey], relating_object=project)
        for wall in walls(low=z, high={-2.5: 0, 10: 10.6}.get(z, z + 5)):
            add("IfcWall", "outer", wall, storey)
        if z >= 0:
            add("IfcSlab", "slab", block((0, 0, z - 0.2), (6, 4, z)), storey)
        if z in (0, 5):
            add("IfcCovering", "tiles", block((0, 0, z + 2.5), (6, 4, z + 2.7)), storey, predefined_type="CEILING")
            add("IfcFurniture", "swing", block((4, 0, z), (4.1, 4, z + 2.5)), storey, "Clearance")
        if z == 0:
            partition = add("IfcWall", "partition", block((2, 0, 0), (2.1, 4, 2.5)), storey)
            draw(partition, block((2, 0, 0), (2.1, 4, 0.05)), "Reference")
            api("material.assign_material", products=[partition], type="IfcMaterialLayerSet", material=layers)
        rooms = {0: [("Hall", 0, 2), ("Office", 2.1, 6)], 5: [("<Studio>", 0, 6)], 10: [("Terrace", 0, 6)]}
        for room, x0, x1 in rooms.get(z, []) * spaces:
            add("IfcSpace", room, block((x0, 0, z), (x1, 4, z + 2.5)), storey)
    file.write(path)
    return path


@pytest.fixture(scope="module")
def building(tmp_path_factory):
    return house(tmp_path_factory.mktemp("ifc") / "house.ifc")


@pytest.mark.parametrize("spaces", [True, False])
def test_only_storeys_with_rooms_count(building, tmp_path, spaces):
    path = building if spaces else house(tmp_path / "bare.ifc", spaces=False)
    with pytest.raises(rg.RoomgeoError, match=r'2 storeys: 0 \("Ground"\) at 0.00 m, 1 \("<First>"\) at 5.00 m'):
        rg.load(path)
    room = rg.load(path, storey="<first>" if spaces else 1)
    assert (room.area, room.height) == pytest.approx((24, 2.5), abs=0.01)
    assert structure_of(room).in_file(np.zeros((1, 3)))[0] == pytest.approx((0, 0, 5000))
    assert list(room.spaces) == ["<Studio>"] * spaces
    assert not room.warnings


def test_bodies_kinds_materials_and_spaces(building):
    room = rg.load(building, storey=0)
    assert rg.line_of_sight(room, (3, 2, 1), [(1, 2, 1), (5, 2, 1)]).tolist() == [False, True]
    assert {name: region.area for name, region in room.spaces.items()} == pytest.approx({"Hall": 8, "Office": 15.6})
    parts = {part.name: (part.kind, part.material) for part in surfaces(structure_of(room))}
    assert parts["partition"] == ("wall", rg.Material("plasterboard", 0.025))
    assert [parts[name][0] for name in ("tiles", "slab", "slab (2)")] == ["ceiling", "floor", "ceiling"]
    with pytest.raises(rg.RoomgeoError, match='no storey "Roof". It has: 0 \\("Ground"\\)'):
        rg.load(building, storey="Roof")


def test_a_wall_that_cannot_be_built_heads_the_plan_of_its_storey(building, tmp_path):
    import ifcopenshell

    file = ifcopenshell.open(building)
    partition = next(wall for wall in file.by_type("IfcWall") if wall.Name == "partition")
    partition.Representation.Representations[0].Items = [file.createIfcCartesianPoint((0.0, 0.0, 0.0))]
    file.write(tmp_path / "broken.ifc")
    assert ['"partition"' in " ".join(room.warnings) for room in load_storeys(tmp_path / "broken.ifc").values()] == [
        True,
        False,
    ]


@pytest.mark.parametrize(("kind", "cut"), [("IfcWall", True), ("IfcFurniture", False)])
def test_a_profile_keeps_its_void_and_an_opening_is_cut_from_all_but_furniture(tmp_path, kind, cut):
    import ifcopenshell.api

    file = ifcopenshell.file(schema="IFC4")
    ifcopenshell.api.run("root.create_entity", file, ifc_class="IfcProject")
    context = ifcopenshell.api.run("context.add_context", file, context_type="Model")

    def ring(box):
        corners = [file.createIfcCartesianPoint(xy) for xy in box.exterior.coords[:-1]]
        return file.createIfcPolyline([*corners, corners[0]])

    def extruded(kind, profile):
        solid = file.createIfcExtrudedAreaSolid(profile, None, file.createIfcDirection((0.0, 0.0, 1.0)), 1.0)
        body = file.createIfcShapeRepresentation(context, "Body", "SweptSolid", [solid])
        product = ifcopenshell.api.run("root.create_entity", file, ifc_class=kind)
        product.Representation = file.createIfcProductDefinitionShape(None, None, [body])
        return product

    whole, void, hole = (ring(shapely.box(*corners)) for corners in ((0, 0, 6, 4), (1, 1, 2, 2), (3, 1, 5, 3)))
    solid = extruded(kind, file.createIfcArbitraryProfileDefWithVoids("AREA", None, whole, [void]))
    extruded("IfcSlab", solid.Representation.Representations[0].Items[0].SweptArea)
    opening = extruded("IfcOpeningElement", file.createIfcArbitraryClosedProfileDef("AREA", None, hole))
    file.createIfcRelVoidsElement(ifcopenshell.guid.new(), None, None, None, solid, opening)
    model = read_ifc(file.to_string().encode(), tmp_path)
    volumes = {
        label.kind == "floor": trimesh.Trimesh(model.vertices, model.faces[model.labelled == index]).volume
        for index, label in enumerate(model.labels)
    }
    assert volumes == pytest.approx({True: 23, False: 23 - 4 * cut})


def test_spaces_at_two_levels_are_one_storey_with_a_step():
    floors = [block((0, 0, -0.2), (3, 4, 0)), block((3, 0, 0.3), (6, 4, 0.5))]
    mesh = join(*walls(), *floors, block((2.95, 0, 0), (3.05, 4, 3)))
    spaces = tuple(
        Space(name, floor.triangles[floor.face_normals[:, 2] > 0], 2.5, name)
        for name, floor in zip("AB", floors, strict=True)
    )
    model = Model(
        np.array(mesh.vertices), np.array(mesh.faces), 1, "z", True, spaces=spaces, storeys={"A": 0, "B": 0.5}
    )
    room = find_room(model, "", None, None, None, None)
    floor, ceiling = (at([(1, 2), (5, 2)]) for at in (room.floor_at, room.ceiling_at))
    assert (np.ptp(floor), *(ceiling - floor), room.area) == pytest.approx((0.5, 2.5, 2.5, 23.6), abs=0.01)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Stahlbeton", "concrete"),
        ("Masonry - Brick", "concrete"),
        ("Glass wool", ""),
        ("Steel S235", "metal"),
        ("?", ""),
    ],
)
def test_material_names(text, name):
    assert itu_name(text) == name


def test_a_building_has_one_table_one_list_and_one_report(run, building, tmp_path):
    lines = run(f"plan {building} --storey all --grid 0.5 -o aps.csv -o plan.json --report all.html").splitlines()
    assert lines[0] == "house: 2 storeys, 3 APs, 100% covered"
    assert [line.split()[:3] for line in lines[2:5]] == [
        ["Ground", "23.6", "2"],
        ["<First>", "24.0", "1"],
        ["total", "47.6", "3"],
    ]
    rows = np.genfromtxt(tmp_path / "aps.csv", delimiter=",", names=True)
    assert rows["storey"].tolist() == [0, 0, 1]
    assert rows["file_z"] == pytest.approx([2420, 2420, 7420])
    assert list(rg.load_plan(tmp_path / "plan-1.json").room.spaces) == ["<Studio>"]
    page = (tmp_path / "all.html").read_text(encoding="utf-8")
    for name in ("<First>", "<Studio>"):
        assert escape(name) in page
        assert name not in page


def test_a_buildings_json_and_what_belongs_to_one_storey(run, building):
    record = json.loads(run(f"plan {building} --storey all --grid 0.5 --aps 1 --json"))
    ground = record["storeys"][0]
    assert (record["aps"], ground["storey"]) == (2, "Ground")
    assert {space["name"]: space["coverage"] for space in ground["spaces"]} == {"Hall": 0, "Office": 1}
    assert record["coverage"] == pytest.approx((15.6 + 24) / 47.6, abs=0.02)
    assert "belong to one storey" in run(f"plan {building} --storey all --existing 1,1")
