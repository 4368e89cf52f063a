"""DXF floor plans. The floor that each must give is worked out from the centre lines that it was drawn from."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from ezdxf.render import MeshBuilder
from shapely import affinity

import roomgeo as rg
from roomgeo.files.loading import load_storeys
from roomgeo.geometry.room import structure_of
from roomgeo.importing.floor_plans.layers import role_of
from tests.importing.drafting import AIA, ALL_ON_0, FLAT, NUMBERED, Layout, draw, draw_walls, drawing, new, rings
from tests.importing.reading import FORMATS
from tests.rooms import SHARED, needs_shared, shell

WALLS = {"layer": "WALLS"}


@pytest.fixture
def read(tmp_path):
    def load(document, fmt="asc", **options):
        document.saveas(tmp_path / "plan.dxf", fmt=fmt)
        return rg.load(tmp_path / "plan.dxf", **options)

    return load


def check(room, floor=FLAT.floor, doorways=3, slack=0.02):
    assert room.floor.symmetric_difference(floor).area < slack
    assert [wall.name for wall in room.obstacles] == ["doorway"] * doorways


def said(room):
    return " ".join((*room.warnings, *room.notes))


def test_the_room_with_a_partition_needs_two_aps():
    room = rg.load(FORMATS / "plan.dxf", height=2.7)
    assert room.floor.equals(shapely.box(0, 0, 8, 5) - shapely.box(2.5, 0, 2.7, 4))
    assert len(rg.place(room, grid=0.25, target=0.99).positions) == 2
    assert rg.place(room, 1, grid=0.25).coverage == pytest.approx(0.96, abs=0.01)


@needs_shared
def test_a_real_house_in_inches_that_claims_millimetres():
    room = rg.load(SHARED / "rooms/dxf-floorplan/floorplan.dxf")
    assert room.area == pytest.approx(175, rel=0.05)
    assert room.spaces["2 CAR GARAGE"].area == pytest.approx(41, rel=0.03)
    assert isinstance(room.floor, shapely.Polygon)
    assert "Units: inches" in said(room)
    assert not room.warnings


@pytest.mark.parametrize("style", ["lines", "uncapped", "sloppy", "hatch", "solids", "wide", "mline"])
def test_every_way_to_draw_a_wall(read, style):
    room = read(drawing("mm", style=style, angle=25))
    check(room, affinity.rotate(FLAT.floor, 25, (0, 0)), slack=0.05)
    assert set(room.spaces) == set(FLAT.labels)
    assert not room.warnings


def test_single_lines_bound_the_floor_and_partitions_get_a_thickness(read):
    partitions = shapely.union_all([FLAT.band(line, 0.1) for line in FLAT.partitions])
    check(read(drawing(style="single")), shapely.Polygon(FLAT.outline) - (partitions - FLAT.cuts), slack=0.1)


def test_sight_passes_a_doorway_under_its_lintel_and_the_floor_is_exact(read):
    room = read(drawing(symbols=False))
    assert room.height == 2.7
    assert "assumed a ceiling at 2.7 m" in said(room)
    pairs = [((3, y, z), (5, y, z)) for y, z in ((3, 1), (3, 2.3), (2, 1))]
    assert [bool(rg.line_of_sight(room, a, b)) for a, b in pairs] == [True, False, False]
    assert structure_of(room).all_prisms


@pytest.mark.parametrize(("unit", "stated"), [("m", "mm"), ("cm", "in"), ("ft", "")])
def test_a_false_unit_is_caught(read, unit, stated):
    check(read(drawing(unit, stated)))


def test_a_unit_that_nothing_settles_is_asked_for(read):
    document = new("")
    document.modelspace().add_lwpolyline([(0, 0), (450, 0), (450, 350), (0, 350)], close=True, dxfattribs=WALLS)
    with pytest.raises(rg.RoomgeoError, match=r"unit is not clear.*Set units="):
        read(document)
    assert read(document, units="cm").area == pytest.approx(4.5 * 3.5)
    assert read(document, units="0.02").area == pytest.approx(9 * 7)
    document.units = 2
    assert read(document).area == pytest.approx(450 * 350 * 0.3048**2)


@pytest.mark.parametrize(("layers", "frame"), [(NUMBERED, 0), (ALL_ON_0, 2)])
def test_walls_are_told_from_furniture_and_a_frame_by_shape(read, layers, frame):
    room = read(drawing("cm", layers=layers, frame=frame))
    check(room)
    assert "picked by shape" in room.warnings[0]


@pytest.mark.parametrize(
    ("role", "names"),
    [
        (
            "wall",
            "A-WALL-FULL|xref$0$I-WALL|Außenwände|MURS_EXT|Стены|外墙|벽체|Ściany|A-EF_25_10|LightweightWalls",
        ),
        ("other", "A-WALL-IDEN|S-STEM-WALL|A-WALL-DEMO|A-FURN|Bemaßung|wall cabinets|Размеры"),
        ("door", "A-DOOR|Türen|PUERTAS|wall_doors"),
        ("window", "A-GLAZ|Fenêtres|Curtain Wall"),
        ("opening", "Doors & Windows|门窗"),
        ("", "0|Layer1|WALLACE|Outdoor"),
    ],
)
def test_layer_names(role, names):
    assert {name: role_of(name) for name in names.split("|")} == dict.fromkeys(names.split("|"), role)


def test_layers_overrule_the_guess_and_hidden_ones_take_no_part(read):
    document, screen = drawing(), shapely.box(9, 0.15, 9.1, 1.5)
    document.modelspace().add_lwpolyline(screen.exterior.coords, dxfattribs={"layer": "A-WALL-OLD"})
    document.layers.add("A-WALL-OLD").freeze()
    check(room := read(document))
    assert "Off or frozen: A-WALL-OLD" in said(room)
    check(read(document, layers=["a-wall*"]), FLAT.floor - screen)
    with pytest.raises(rg.RoomgeoError, match='no layer "A-WAL" .* Did you mean "A-WALL"'):
        read(document, layers="A-WAL")
    with pytest.raises(rg.RoomgeoError, match="up='y' is for meshes and point clouds, and this is a 2D plan"):
        read(document, up="y")


def test_partitions_left_on_layer_0_are_found(read):
    document = new()
    draw_walls(document.modelspace(), replace(FLAT, partitions=[]), "lines", "A-WALL")
    for ring in rings(FLAT.walls & shapely.Polygon(FLAT.outline).buffer(-0.15, join_style="mitre")):
        document.modelspace().add_lwpolyline(ring)
    check(read(document))


def test_walls_that_a_name_rules_out_are_warned_of(read):
    document, screen = drawing(symbols=False), shapely.box(9, 0.15, 9.1, 3)
    document.modelspace().add_lwpolyline(screen.exterior.coords, dxfattribs={"layer": "Garden room walls"})
    check(room := read(document))
    assert "Lines on Garden room walls look like walls" in room.warnings[0]


def test_blocks_nested_scaled_mirrored_and_arrayed_in_a_binary_file(read):
    document = new()
    draw_walls(document.blocks.new("A", base_point=(1, 1)), FLAT, "polylines", "0")
    document.blocks.new("B").add_blockref("A", (2, 2), {"xscale": 2, "yscale": 2})
    document.blocks.new("C").add_lwpolyline([(0, 0), (1, 0), (1, 1), (0, 1)], close=True)
    space = document.modelspace()
    space.add_blockref("B", (0, 0), WALLS | {"xscale": 0.5, "yscale": 0.5, "extrusion": (0, 0, -1)})
    space.add_blockref("C", (-6, 1.5), WALLS | {"xscale": 0.3, "yscale": 0.3, "rotation": 90}).grid((2, 2), (3, 1.5))
    posts = shapely.union_all([shapely.box(x - 0.3, y, x, y + 0.3) for x in (-6, -9) for y in (1.5, 3)])
    check(read(document, "bin"), affinity.scale(FLAT.floor, -1, 1, origin=(0, 0)) - posts)


def test_curved_walls(read):
    space = (document := new()).modelspace()
    for radius in (6, 6.3):
        space.add_arc((0, 0), radius, 5, 355, dxfattribs=WALLS)
    space.add_circle((-3, 0), 0.4, {"layer": "S-COLS"})
    space.add_ellipse((3, 0), (0.6, 0), 0.5, dxfattribs=WALLS)
    space.add_lwpolyline([(-2, 1, 0, 0, -1), (2, 1)], dxfattribs=WALLS | {"const_width": 0.2})
    space.add_spline([(-2, -3), (0, -2), (2, -3)], dxfattribs=WALLS)
    room = read(document)
    assert room.area == pytest.approx(np.pi * (36 - 0.16 - 0.18 - 0.4) - 0.46, abs=0.4)
    assert not shapely.intersects_xy(room.floor, [-3, 3, 0, 0], [0, 0, 3, -2]).any()


def test_doors_drawn_over_unbroken_walls_are_opened(read):
    document = new()
    draw_walls(document.modelspace(), replace(FLAT, openings=[]), "lines", "A-WALL")
    draw(document.modelspace(), style="none")
    check(read(document), slack=0.05)


def test_a_bay_window_is_indoors_and_a_deck_is_not(read):
    document, bay = new(), [(-0.15, 5), (-0.9, 5.5), (-0.9, 6.5), (-0.15, 7)]
    draw_walls(document.modelspace(), replace(FLAT, openings=[*FLAT.openings, ((0, 5), (0, 7), "")]), "lines", "A-WALL")
    document.modelspace().add_lwpolyline(bay, dxfattribs={"layer": "A-GLAZ"})
    document.modelspace().add_lwpolyline([(5, -0.15), (5, -3), (9, -3), (9, -0.15)], dxfattribs={"layer": "A-WALL"})
    room = read(document)
    check(room, FLAT.floor | shapely.Polygon(bay) | shapely.box(-0.15, 5, 0.15, 7), slack=0.1)
    assert "as a porch or a deck" in room.warnings[0]


def test_a_cupboard_needs_no_service(read):
    front, doors = [(0, 3.3), (4, 3.3)], [((4, 1), (4, 1.9), "door"), ((2.5, 3.3), (3.3, 3.3), "door")]
    layout = replace(FLAT, partitions=[*FLAT.partitions, front], openings=[*doors, *FLAT.openings[2:]])
    room = read(drawing(layout=layout, symbols=False))
    assert not room.floor.intersects(shapely.box(0.2, 3.3, 3.9, 3.9))
    assert "1 cupboard" in said(room)


def test_a_courtyard_is_outdoors(read):
    windows = [((7, 5), (9, 5)), ((7, 11), (9, 11)), ((5, 7), (5, 9)), ((11, 7), (11, 9)), ((2, 0), (4, 0))]
    yard = [(5, 5), (11, 5), (11, 11), (5, 11), (5, 4.85)]
    layout = Layout(
        [(0, 0), (16, 0), (16, 16), (0, 16)], [yard], [(*ends, "window") for ends in windows], {}, inner=0.3
    )
    check(
        read(drawing(layout=layout)), shapely.box(0.15, 0.15, 15.85, 15.85) - shapely.box(4.85, 4.85, 11.15, 11.15), 0
    )


def test_survey_coordinates_move_the_origin(read):
    room = read(drawing("mm", shift=(512_000, 5_412_000)))
    x, y, _ = structure_of(room).in_file(np.zeros((1, 3)))[0] / 1000 - (512_000, 5_412_000, 0)
    check(room, affinity.translate(FLAT.floor, -x, -y))
    assert max(np.abs(room.floor.bounds)) < 10


def test_plans_side_by_side_are_storeys(read, tmp_path):
    document = new()
    draw(document.blocks.new("FLAT"), symbols=False)
    for x, title in ((0, "Ground floor"), (14, "First floor")):
        document.modelspace().add_blockref("FLAT", (x, 0))
        document.modelspace().add_text(title, height=0.4, dxfattribs={"insert": (x + 2, -2)})
    with pytest.raises(rg.RoomgeoError, match=r"2 plans: 0 \(Ground floor, 72 m².*1 \(First floor.*Set storey"):
        read(document)
    check(rg.load(tmp_path / "plan.dxf", storey="first"), affinity.translate(FLAT.floor, 14))
    assert list(load_storeys(tmp_path / "plan.dxf")) == ["Ground floor", "First floor"]


def test_storeys_on_layers_of_their_own_are_not_merged(read):
    document, upper = new(), replace(FLAT, partitions=[], openings=FLAT.openings[4:])
    draw_walls(document.modelspace(), FLAT, "lines", "EG_Wand")
    draw_walls(document.modelspace(), upper, "lines", "OG_Wand")
    check(read(document, storey="OG"), upper.floor, 0)


def test_storeys_at_their_heights_with_extruded_walls(read):
    document, upper = new(), replace(FLAT, partitions=[], openings=FLAT.openings[4:])
    for layout, z in ((FLAT, 0), (upper, 3)):
        for ring in rings(layout.walls):
            document.modelspace().add_lwpolyline(ring, dxfattribs=WALLS | {"elevation": z, "thickness": 2.45})
    check(room := read(document, storey=1), upper.floor, 0)
    assert room.height == 2.45


def test_a_floor_in_several_parts_is_saved_whole(read, tmp_path):
    room = read(drawing(layout=replace(FLAT, openings=FLAT.openings[1:]), layers=AIA | {"wall": "Стены"}))
    rg.save(room, tmp_path / "saved.toml")
    saved = rg.load(tmp_path / "saved.toml")
    assert len(room.floor.geoms) == 2
    assert (saved.floor, saved.obstacles, dict(saved.spaces)) == (room.floor, room.obstacles, dict(room.spaces))


def test_a_saved_plan_keeps_the_coordinates_of_its_drawing(read, tmp_path):
    plan = rg.evaluate(read(drawing("cm")), [(1, 2)], grid=1)
    for name in ("plan.json", "plan.glb"):
        rg.save(plan, tmp_path / name)
        rg.save(rg.load_plan(tmp_path / name), tmp_path / "aps.csv")
        assert np.loadtxt(tmp_path / "aps.csv", delimiter=",", skiprows=1)[-3:-1] == pytest.approx([100, 200])


def test_a_room_file_passes_on_layers_and_a_numeric_unit(write, tmp_path):
    drawing("cm", layers=NUMBERED).saveas(tmp_path / "plan.dxf")
    typed = 'units = "mm"\n[Import]\nfile = "plan.dxf"\nLayers = "layer1"\nunits = 0.01\nheight = 2500\n'
    check(room := rg.load(write("room.toml", typed)))
    assert room.height == 2.5


def test_a_3d_drawing_is_a_model(read):
    document, mesh, box = new(), MeshBuilder(), shell()
    mesh.add_mesh(box.vertices.tolist(), box.faces.tolist())
    mesh.render_polyface(document.modelspace())
    assert (room := read(document)).area == pytest.approx(24, abs=0.05)
    assert room.height == pytest.approx(box.extents[2], abs=0.01)


def bomb(document):
    document.blocks.new("0").add_line((0, 0), (1, 0))
    for level in range(1, 13):
        block = document.blocks.new(str(level))
        for _ in range(10):
            block.add_blockref(str(level - 1), (0, 0))
    document.modelspace().add_blockref("12", (0, 0))


def array(document):
    document.blocks.new("A").add_line((0, 0), (1, 0))
    document.modelspace().add_blockref("A", (0, 0)).grid((30_000, 30_000), (1, 1))


def loop(document):
    document.blocks.new("A").add_blockref("A", (0, 0))
    document.modelspace().add_blockref("A", (0, 0))


def solid(document):
    document.modelspace().add_3dsolid(WALLS).sat = ["700 0 1 0"]


def xref(document):
    document.add_xref_def("walls.dwg", "walls")
    document.modelspace().add_blockref("walls", (0, 0))


@pytest.mark.parametrize(
    ("fill", "words"),
    [
        (bomb, "entities or more; the limit is 1,000,000"),
        (array, "entities or more"),
        (loop, 'block "A" holds itself'),
        (xref, 'xref "walls".*Bind'),
        (solid, "1 3DSOLID.*ACIS"),
        (lambda document: document.modelspace().add_line((0, 0), (np.inf, 1), WALLS), "NaN or infinite"),
        (lambda document: document.modelspace().add_line((0, 0), (9, 1), WALLS), "WALLS enclose no room"),
        (lambda document: None, "holds no lines"),
    ],
)
def test_refusals(read, fill, words):
    fill(document := new())
    with pytest.raises(rg.RoomgeoError, match=words):
        read(document)


def test_content_decides_and_a_cut_file_is_refused(write):
    layer, corners = "Стены", [(0, 0), (8, 0), (8, 5), (0, 5), (0, 0)]
    lines = [f"0\nLINE\n8\n{layer}\n10\n{a}\n20\n{b}\n11\n{c}\n21\n{d}\n" for (a, b), (c, d) in pairwise(corners)]
    data = ("999\nby hand\n0\nSECTION\n2\nENTITIES\n" + "".join(lines) + "0\nENDSEC\n0\nEOF\n").encode("cp1251")
    room = rg.load(write("plan.txt", data), encoding="cp1251")
    assert (room.area, room.warnings) == (40, ())
    with pytest.raises(rg.RoomgeoError, match="truncated"):
        rg.load(write("plan.dxf", data[:-40]))
