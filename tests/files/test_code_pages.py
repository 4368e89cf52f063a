"""Typed files that are not in Unicode, and the keys that a room file hands to `load`."""

import pytest

import roomgeo as rg
from roomgeo.cli.terminal import opened
from tests.rooms import shell

NAMES = {
    "cp1251": ["Шкаф", "Стеллаж", "Переговорная"],
    "gbk": ["会议室", "书柜", "办公桌"],
    "cp949": ["회의실", "책장", "냉장고"],
    "cp932": ["表示台", "ソファ", "会議室"],  # the second byte of 表 and of ソ is a backslash
    "cp950": ["會議室", "書櫃", "辦公桌"],
    "cp1250": ["Łóżko", "Skříň", "Książki"],
    "cp1252": ["Étagère", "Größe 2 m²", "Baño"],
}
ROOM = "[room]\nlength = 8\nwidth = 6\n"


def box_list(names):
    return "name;x;y;length;width;height\n" + "".join(f"{name};2;2;1;1;1\n" for name in names)


def room_file(names):
    return ROOM + "".join(f'[[box]]\nname = "{name}"\ncenter = [2, 2]\nsize = [1, 1, 1]\n' for name in names)


@pytest.mark.parametrize("encoding", NAMES)
def test_the_code_page_is_found_and_named(write, encoding):
    told = f"read as {encoding.replace('cp1252', 'Windows-1252')}"
    room = rg.load(write("room.toml", room_file(NAMES[encoding]).encode(encoding)))
    assert [box.name for box in room.obstacles] == NAMES[encoding]
    assert told in room.notes[0]
    with pytest.warns(UserWarning, match=told):
        assert rg.load_boxes(write("boxes.csv", box_list(NAMES[encoding]).encode(encoding))) == room.obstacles


def test_one_name_that_two_code_pages_fit_is_asked_about(write):
    path = write("boxes.csv", box_list(["책장"]).encode("cp949"))
    with pytest.raises(rg.RoomgeoError, match=r'not clear: it may say "책장" in cp949, or .* in gbk.*Set encoding='):
        rg.load_boxes(path)
    assert rg.load_boxes(path, encoding="CP949")[0].name == "책장"
    room = write("room.toml", 'furniture = "boxes.csv"\n' + ROOM)
    assert rg.load(room, encoding="cp949").obstacles[0].name == "책장"


def test_no_question_is_asked_where_the_answer_changes_nothing(write):
    assert rg.load(write("room.toml", f"# 책장\n{ROOM}".encode("cp949"))).area == 48
    assert rg.load_points(write("aps.csv", "name,x,y\n책장,1,2\n".encode("cp949"))).tolist() == [[1, 2]]


def test_utf8_is_told_from_what_only_resembles_it(write):
    stray = room_file(["Küche", "Büro", "Tür", "Caf_"]).encode().replace(b"_", b"\xe9")
    assert [box.name for box in rg.load(write("a.toml", stray)).obstacles] == ["Küche", "Büro", "Tür", "Café"]
    assert rg.load_boxes(write("a.csv", box_list(["楼"]).encode("gbk")), encoding="gbk")[0].name == "楼"
    assert rg.load_boxes(write("b.csv", box_list(["楼"]).encode()), encoding="gbk")[0].name == "楼"


@pytest.mark.parametrize(
    ("encoding", "words"), [("klingon", "unknown encoding"), ("hex", "unknown encoding"), ("ascii", "line 2 is not in")]
)
def test_a_wrong_encoding_is_refused(write, encoding, words):
    with pytest.raises(rg.RoomgeoError, match=words):
        rg.load_boxes(write("boxes.csv", box_list(["Шкаф"]).encode("cp1251")), encoding=encoding)


def test_an_option_with_no_use_is_refused(write):
    mesh = write("room.stl", shell().export(file_type="stl"))
    for option, words in (({"layers": "A-WALL"}, "is for CAD plans"), ({"encoding": "gbk"}, "is for room files")):
        with pytest.raises(rg.RoomgeoError, match=f"{words}.*this is a 3D model"):
            rg.load(mesh, **option)
    for option, words in (
        ({"units": "0"}, "more than 0"),
        ({"units": "yd"}, "metres per unit"),
        ({"layers": []}, "one"),
    ):
        with pytest.raises(rg.RoomgeoError, match=words):
            rg.load(mesh, **option)
    assert opened([str(mesh)], encoding="gbk", with_lists=True).area == pytest.approx(24, abs=0.01)


def test_spaces_are_typed_in_any_case_and_unit_and_are_saved(write, tmp_path):
    parts = [("Hall", 0, 200), ("Lab", 200, 500), ("Hall", 500, 800)]
    typed = 'units = "cm"\n[room]\nlength = 800\nwidth = 600\n'
    typed += "".join(
        f'[[Space]]\nName = "{n}"\nCORNERS = [[{a}, 0], [{b}, 0], [{b}, 600], [{a}, 600]]\n' for n, a, b in parts
    )
    rg.save(rg.load(write("room.toml", typed)), tmp_path / "saved.toml")
    assert {name: shape.area for name, shape in rg.load(tmp_path / "saved.toml").spaces.items()} == {
        "Hall": 30,
        "Lab": 18,
    }
    with pytest.raises(rg.RoomgeoError, match=r"\[\[space\]\] 3: the region .* is outside the room"):
        rg.load(write("room.toml", typed.replace("length = 800", "length = 450")))
