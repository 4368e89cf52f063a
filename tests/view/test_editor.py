"""What the pointer and the keys do to a design."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import roomgeo as rg
from roomgeo.explorer.design import Design
from roomgeo.explorer.distances import distance_in
from roomgeo.explorer.editor import Editor
from roomgeo.explorer.history import History
from roomgeo.explorer.marks import handles_of, targets_of
from roomgeo.view.live.overlay import Event
from tests.view.pointer import click, drag, event, press

DESK, WALL = rg.Box((2, 2), (2, 1, 0.8)), rg.Wall((6, 0), (6, 6), openings=[rg.Opening(2, 1)])
ROOM = rg.Room.rectangle(8, 6).with_obstacles(DESK, WALL)


def editing(room=ROOM, tool="move", pick=None, **settings):
    editor = Editor(History(Design(room, **settings)), lambda: None)
    editor.use(tool)
    editor.select(pick)
    return editor


def by_handle(editor, name, stop, **more):
    start = next(handle.at for handle in handles_of(editor.design, editor.pick) if handle.name == name)
    drag(editor, start[:2], stop, handle=name, **more)
    return editor.design.item(editor.pick)


def test_a_drag_previews_then_is_one_step_to_undo_and_redo():
    editor = editing()
    editor.handle(event("grab", 2.5, 2.2, pick=("obstacle", 0)))
    for x in (3, 3.5, 4.01):
        editor.handle(event("drag", x, 3.2))
    assert (editor.preview.room.obstacles[0].center, editor.design.room) == ((3.5, 3), ROOM)
    editor.handle(event("drop", 4.01, 3.2))
    moved = editor.design
    assert moved.room.obstacles == (replace(DESK, center=(3.5, 3)), WALL)
    press(editor, "Undo")
    assert editor.design.room is ROOM
    press(editor, "Redo")
    assert editor.design is moved
    press(editor, "Delete")
    assert editor.design.room.obstacles == (WALL,)


def test_escape_calls_a_drag_off():
    editor = editing()
    editor.handle(event("grab", 2, 2, pick=("obstacle", 0)))
    editor.handle(event("drag", 4, 4))
    press(editor, "Escape")
    editor.handle(event("drop", 4, 4))
    assert (editor.design.room, editor.history.past) == (ROOM, [])


def test_a_thing_stays_under_a_slanting_pointer():
    def towards(kind, *point):
        eye = np.array([1.0, -6, 9])
        return Event(kind, eye, (point - eye) / np.linalg.norm(point - eye), 0.02, ("obstacle", 0))

    editor = editing(ROOM.with_obstacles())
    editor.handle(towards("grab", 2, 2, 0.8))
    editor.handle(towards("drop", 3, 5, 0.8))
    assert editor.design.room.obstacles[0].center == (3, 5)
    editor.use("client")
    editor.handle(replace(towards("click", 7, 4, 0), pick=None))
    assert editor.design.clients == ((7, 4),)
    stage = editing(ROOM.with_floor([(6.5, 3), (8, 3), (8, 6), (6.5, 6)], 1), "client")
    stage.handle(replace(towards("click", 7, 4, 1), pick=None))
    assert stage.design.clients == ((7, 4),)


def test_an_ap_slides_along_the_outline_and_stops_short_of_where_it_cannot_be():
    room = replace(ROOM, rules=rg.Rules(keep_out=[[(3, 3), (5, 3), (5, 5), (3, 5)]]))
    editor = editing(room, positions=((1, 1),))
    drag(editor, (1, 1), (-3, 4), pick=("ap", 0))
    assert (editor.design.positions, editor.design.method) == (((0.02, 4),), "by hand")
    editor.handle(event("grab", 0.02, 4, pick=("ap", 0)))
    for kind, x in (("drag", 2), ("drag", 4), ("drop", 6)):
        editor.handle(event(kind, x, 4))
    assert editor.design.positions == ((2, 4),)


def test_handles_turn_and_resize_a_box_about_what_stays():
    editor = editing(pick=("obstacle", 0))
    assert by_handle(editor, "corner 2", (4, 3.5)) == rg.Box((2.5, 2.5), (3, 2, 0.8))
    assert by_handle(editor, "turn", (2.53, 5)).angle == 90
    before = editor.design.footprint(editor.pick)
    box = by_handle(editor, "corner 0", before[0] + (0.5, -1))
    assert box.size == (4, 2.5, 0.8)
    assert editor.design.footprint(editor.pick)[2] == pytest.approx(before[2])
    grip = np.array(next(h.at for h in handles_of(editor.design, editor.pick) if h.name == "height"))
    eye = grip + np.array([0, -8, 5])
    for kind, rise in (("grab", 0), ("drop", 0.7)):
        way = grip + np.array([0, 0, rise]) - eye
        editor.handle(Event(kind, eye, way / np.linalg.norm(way), 0.02, handle="height"))
    assert editor.design.item(editor.pick).size[2] == 1.5


def test_a_wall_keeps_its_door_in_place_and_the_door_stays_in_the_wall():
    editor = editing(pick=("obstacle", 1))
    assert by_handle(editor, "start", (6.07, 1)) == rg.Wall((6, 1), (6, 6), openings=[rg.Opening(1, 1)])
    drag(editor, (6, 2), (7, 9), pick=("opening", 0))
    assert editor.design.item(("opening", 0)).at == 4.5
    assert by_handle(editor, "start", (6, 4)) == rg.Opening(4, 2)
    press(editor, "Delete")
    assert editor.design.room.obstacles[1].openings == ()


def test_walls_snap_to_lines_right_angles_and_ends_and_show_their_lengths():
    editor = editing(rg.Room.rectangle(8, 6), "wall")
    click(editor, (3.01, 0.12), (3.11, 2.49))
    editor.handle(event("hover", 5.02, 2.4))
    assert [text for _, text in editor.guides().labels] == ["2.00 m"]
    click(editor, (7.88, 2.6))
    click(editor, (1, 5), (2.9, 2.6))
    drag(editor, (5.02, 4), (5.11, 5), free=True)
    ends = [(wall.start, wall.end) for wall in editor.design.room.obstacles]
    assert ends == [((3, 0), (3, 2.5)), ((3, 2.5), (8, 2.5)), ((1, 5), (3, 2.5)), ((5.02, 4), (5.11, 5))]


def test_a_wall_leaves_a_slanted_one_at_a_right_angle():
    editor = editing(rg.Room.polygon([(0, 0), (8, 3), (8, 9), (0, 9)]), "wall")
    click(editor, (4, 1.55), (3, 4.4))
    wall = editor.design.room.obstacles[0]
    assert np.subtract(wall.end, wall.start) @ (8, 3) == pytest.approx(0, abs=1e-6)
    assert editor.design.room.floor.exterior.distance(shapely.Point(wall.start)) < 1e-6


def test_doors_and_windows_go_in_walls():
    editor = editing(tool="door")
    click(editor, (6.1, 5.9))
    editor.use("window")
    drag(editor, (5.9, 3), (6.1, 4.5))
    door, window = editor.design.room.obstacles[1].openings[1:]
    assert (door, window) == (rg.Opening(5.55, 0.9, material="wood"), rg.Opening(3.75, 1.5, 1.2, 0.9, "glass"))
    with pytest.raises(rg.RoomgeoError, match="no wall there"):
        click(editor, (3, 3))
    with pytest.raises(rg.RoomgeoError, match="overlap"):
        click(editor, (6, 2))


def test_areas_are_dragged_or_clicked_out_and_reshaped():
    editor = editing(tool="zones")
    drag(editor, (1, 3), (4, 5))
    editor.use("keep_out")
    click(editor, (1, 1), (3, 1), (5, 4), (2, 2.5))
    press(editor, "Backspace")
    click(editor, (1.05, 0.95))
    rules = editor.design.room.rules
    assert rules.zones[0].equals(shapely.box(1, 3, 4, 5))
    assert rules.keep_out[0].equals(shapely.Polygon([(1, 1), (3, 1), (5, 4)]))
    editor.use("move")
    editor.select(("zones", 0))
    assert by_handle(editor, "corner 2", (5, 5.5)).equals(shapely.box(1, 3, 5, 5.5))
    assert by_handle(editor, "side 0", (9, 2)).equals(shapely.box(1, 2, 5, 5.5))
    editor.use("zones")
    click(editor, (1, 1), (3, 3), (3, 1), (1, 3))
    with pytest.raises(rg.RoomgeoError, match="without crossing"):
        press(editor, "Enter")


def test_a_smaller_outline_says_what_it_removed():
    editor = editing(pick=("outline", 0), clients=((7, 1), (1, 1)))
    east = next(handle.name for handle in handles_of(editor.design, editor.pick) if handle.at[:2] == [8, 3])
    assert by_handle(editor, east, (5, 3)).equals(shapely.box(0, 0, 5, 6))
    assert (editor.design.room.obstacles, editor.design.clients) == ((DESK,), ((1, 1),))
    assert editor.lost.startswith("Removed 2 things")


@pytest.mark.parametrize("name", ["flat", "lecture-hall", "living-room"])
def test_all_in_a_sample_can_be_picked_and_has_guides(name):
    editor = editing(rg.sample(name), positions=((2, 2),))
    picks = [target.pick for target in targets_of(editor.design)]
    assert [index for kind, index in picks if kind == "obstacle"] == list(range(len(editor.design.room.obstacles)))
    for editor.pick in picks:
        assert editor.guides().lines


def test_escape_after_a_wall_that_ended_itself_keeps_the_tool():
    editor = Editor(History(Design(rg.Room.rectangle(6, 4))), lambda: None)
    editor.use("wall")
    click(editor, (2, 0), (2, 4))
    press(editor, "Escape")
    assert (editor.tool, len(editor.design.room.obstacles)) == ("wall", 1)
    press(editor, "Escape")
    assert editor.tool == "move"


def test_distances_are_read_as_typed():
    typed = ("4.2", " 4,2 m", "420 CM", "4200mm", "13' 9.354\"", "13.78 ft", "4.2 metres", "4.200", "165.35 in")
    typed += ("13\u2019-9 3/8\u201d", "13 ft 9.354 in", "13\u2032 9.354\u2033", '165.35"', "13.78'", "13' 9.354")
    assert list(map(distance_in, typed)) == pytest.approx([4.2] * len(typed), abs=1e-3)
    grouped = ("20 000 mm", "20\u00a0000 mm", "20\u202f000mm", "20,000 mm", "20.000 mm", "20'000 mm", "2 000,0 cm")
    grouped += ("2,000.0 cm", "2.000,0 cm")
    assert list(map(distance_in, grouped)) == pytest.approx([20] * len(grouped))
    for text in ("", "0", "-3", "four", "nan", "4 2", "20 00 mm", "4 parsecs", "1.2.3", "4 1/2"):
        with pytest.raises(rg.RoomgeoError, match="no distance"):
            distance_in(text)
    with pytest.raises(rg.RoomgeoError, match=r"might be 4\.200 or 4200"):
        distance_in("4,200")
