"""Room files and CSV lists, as people type them and as spreadsheets save them."""

import numpy as np
import pytest

import roomgeo as rg
from tests.rooms import block, shell, y_up

ROOM = """format = 1
name = "Büro"
[room]
shape = "L"
length = 8
width = 6
notch = [3, 2.5]
[[box]]
name = "desk"
center = [2, 2]
size = [1.5, 0.8, 0.75]
angle = 30
[rules]
mount = "both"
keep_out = [[[0, 0], [1, 0], [1, 1]]]
"""
CSV = "name,x,y,length,width,height,angle\nSchränke,1.5,2,1.2,0.6,1.8,30\ndesk,4,2.25,1.4,0.8,0.75,\n"
BOXES = (rg.Box((1.5, 2), (1.2, 0.6, 1.8), 30, name="Schränke"), rg.Box((4, 2.25), (1.4, 0.8, 0.75), name="desk"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_room_file_in_any_encoding_and_case(write, encoding):
    typed = ROOM.replace("[room]", "[Room]").replace("length", "LENGTH").replace("both", "Both").replace("\n", "\r\n")
    room = rg.load(write("room.txt", typed.encode(encoding)))
    assert (room.name, room.area, room.height) == ("Büro", 40.5, 3)
    assert room.obstacles == (rg.Box((2, 2), (1.5, 0.8, 0.75), 30, name="desk"),)
    assert room.rules == rg.Rules(keep_out=[(0, 0), (1, 0), (1, 1)], mount="both")
    assert bool(room.notes) == (encoding == "cp1252")


def test_units_scale_every_length_and_nothing_else(write):
    typed = 'units = "cm"\n[room]\nlength = 600\nwidth = 400\n[rules]\nmax_range = 500\nredundancy = 2\n'
    room = rg.load(write("a.toml", typed + "[[box]]\ncenter = [200, 200]\nsize = [150, 80, 75]\nangle = 30\nbase = 10"))
    assert (room.area, room.height, room.rules) == (24, 3, rg.Rules(max_range=5, redundancy=2))
    assert room.obstacles == (rg.Box((2, 2), (1.5, 0.8, 0.75), 30, 0.1),)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "format = 3", "newer release.*Upgrade roomgeo"),
        ("width = 6", "widht = 6", 'unknown key "widht". Did you mean "width"'),
        ("angle = 30", "rotation = 30", 'obstacle 1 ."desk".: unknown key "rotation"'),
        ("width = 6", "", "width must be given"),
        ("width = 6", "width = 6,5", "decimals with a point"),
        ("width = 6", "width = 6 m", "without units"),
        ("width = 6", 'width = "6"', "must be a number"),
        ("width = 6", "width = nan", "finite"),
        ('"desk"', "\u201cdesk\u201d", "straight quotes"),
        ("format = 1", "My office", "title or a remark with #"),
        ("[1.5, 0.8, 0.75]", "[150, 80, 75]", 'is 150 m long in a 8 m room.*units = "cm"'),
        ('"L"', '"rectangle"', 'unknown key "notch"'),
        ('"both"', '"floor"', 'unknown mount "floor"'),
        ("[room]", "[rom]", 'Did you mean "room"'),
    ],
)
def test_slips_in_a_room_file_are_named(write, old, new, words):
    with pytest.raises(rg.RoomgeoError, match=f"office.toml: .*{words}"):
        rg.load(write("office.toml", ROOM.replace(old, new)))


def test_a_room_file_points_to_a_mesh_and_adds_to_it(write):
    write("scans/room.stl", y_up(shell()).apply_scale(1 / 0.3048).export(file_type="stl"))
    write("sofa.obj", block((0, 0, 0), (200, 90, 80)).export(file_type="obj"))
    typed = "furniture = 'boxes.csv'\n[import]\nfile = 'scans\\room.stl'\nunits = 'ft'\nup = 'y'\n"
    typed += "[rules]\nexisting = 'aps.csv'\n"
    typed = typed + "[[mesh]]\nfile = 'sofa.obj'\nunits = 'cm'\ncenter = [1, 2]\nangle = 90\n"
    write("aps.csv", "x,y\n1,1\n")
    write("boxes.csv", "x,y,length,width,height\n5,1,1,1,1\n")
    room = rg.load(write("room.toml", typed))
    assert room.area == pytest.approx(24, abs=0.01)
    assert room.obstacles[0].bounds == pytest.approx(np.array([(0.55, 1, 0), (1.45, 3, 0.8)]))
    assert room.obstacles[1] == rg.Box((5, 1), (1, 1, 1))
    assert rg.place(room).positions[0] == pytest.approx((1, 1, 2.92))


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode("utf-8-sig"),
        CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "sep=;\n" + CSV.replace(",", ";").replace(".", ","),
        CSV.replace("1.5", '"1,5"'),
        "Furniture, second floor\n\n" + CSV.replace("name,x,y", " Name , X , Y ").replace("\nd", "\n,,,,,,\n\nd"),
        CSV.replace("height", "Height (cm)").replace("1.8", "180").replace("0.75", "75"),
    ],
)
def test_a_furniture_list_as_spreadsheets_save_it(write, content):
    assert rg.load_boxes(write("boxes.csv", content)) == BOXES


def test_a_guessed_code_page_is_announced(write):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert rg.load_boxes(write("boxes.csv", CSV.encode("cp1252"))) == BOXES


@pytest.mark.parametrize(
    "content", ["1.5,2,1\n3,4,0.5", "1,5;2;1\n3;4;0,5", "Who;Z;X_mm;Y\nAl;1;1500;2\nBo;0,5;3000;4"]
)
def test_a_list_of_points(write, content):
    assert rg.load_points(write("points.csv", content)).tolist() == [[1.5, 2, 1], [3, 4, 0.5]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CSV.replace("angle", "angel"), 'unknown column "angel"'),
        (CSV.replace("1.8", "tall"), 'line 2: height is "tall"'),
        (CSV.replace("1.8", "-1"), "line 2: size height must be more than 0"),
        (CSV.replace("1.5", "1,5"), "line 2 has 8 cells"),
        (CSV.replace("angle", "x"), "twice"),
        (CSV + "Total,5.5,4.25,2.6,1.4,2.55,30", "line 4 .*sum of the others"),
        (CSV.split("\n")[0], "no rows"),
        ("x (mm);y;length;width;height\n1.200;1;1;1;1", "decimals or thousands"),
        (b"PK\x03\x04\x14\0\0\0xl/", "save it as CSV"),
    ],
)
def test_slips_in_a_list_are_named(write, content, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        rg.load_boxes(write("boxes.csv", content))


BUILT = """units = "cm"
[room]
length = 800
width = 600
[Materials]
Walls = "Concrete"
parts = { "Name*" = { name = "metal", thickness = 0.3 } }
[[Floor]]
corners = [[0, 0], [200, 0], [200, 600], [0, 600]]
height = 40
[[ceiling]]
corners = [[600, 0], [800, 0], [800, 600], [600, 600]]
Height = 240
[[box]]
name = "name plate"
center = [100, 100]
size = [50, 50, 50]
[[wall]]
start = [400, 0]
end = [400, 600]
[[wall.opening]]
at = 100
width = 90
[[wall.opening]]
at = 400
width = 120
sill = 100
height = 110
material = { name = "glass", thickness = 1 }
"""


def test_walls_levels_and_materials_in_a_room_file(write):
    room = rg.load(write("a.toml", BUILT))
    openings = [rg.Opening(1, 0.9), rg.Opening(4, 1.2, 1.1, 1, rg.Material("glass", 0.01))]
    plate = rg.Box((1, 1), (0.5, 0.5, 0.5), name="name plate", material=rg.Material("metal", 0.003))
    assert room.obstacles == (plate, rg.Wall((4, 0), (4, 6), openings=openings))
    spots = [(1, 3), (3, 3), (7, 3)]
    assert (room.floor_at(spots).tolist(), room.ceiling_at(spots).tolist()) == ([0.4, 0, 0], [3, 3, 2.4])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("at = 100", "at = 580", "obstacle 2: opening 1 .* past the end"),
        ("at = 100", "at = 350", "obstacle 2: openings 1 and 2 .* overlap"),
        ("sill = 100", "cill = 100", 'obstacle 2: opening 2: unknown key "cill". Did you mean "sill"'),
        ("height = 40", "height = 310", "the floor, at 3.1 m, is not below the ceiling"),
        ("height = 40", "", r"\[\[floor\]\] 1: height must be given"),
        ("Concrete", "concret", r'\[materials\]: unknown material "concret". Did you mean "concrete"'),
        ("Name*", "desk", 'unknown part "desk"'),
    ],
)
def test_slips_in_walls_and_levels_are_named(write, old, new, words):
    with pytest.raises(rg.RoomgeoError, match=f"a.toml: .*{words}"):
        rg.load(write("a.toml", BUILT.replace(old, new)))
