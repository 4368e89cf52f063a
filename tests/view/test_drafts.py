"""The explorer keeps each change on disk, and gives it back at a click and not before."""

import json
from dataclasses import replace

import numpy as np
import pytest
import trimesh

import roomgeo as rg
from roomgeo.explorer.design import Design
from roomgeo.explorer.drafts import FOLDER, Drafts
from roomgeo.files.room_record import room_record
from tests.rooms import SMALL
from tests.view.pointer import event, file_of, floor_plan

pytestmark = pytest.mark.usefixtures("in_tmp_path")


def with_wall(room=SMALL):
    explorer = rg.explore(room)
    explorer._panel.controls.tools["wall"].value = True
    for point in ((2, 0), (2, 4)):
        explorer._panel.on_event(event("click", *point))
    return explorer


def is_offered(explorer):
    return explorer._panel.controls.banner.layout.display != "none"


def kept(start, *designs, cell=None):
    drafts = Drafts(start, cell)
    for design in designs:
        drafts.keep(design, lambda error: pytest.fail(str(error)))
    return drafts.earlier()


def test_work_is_offered_back_and_only_a_click_takes_it():
    drawn = with_wall()
    again = rg.explore(SMALL)
    assert is_offered(again) and "1 wall" in again._panel.controls.offer.value
    assert again.wait().room is SMALL
    again._panel.controls.restore.click()
    assert np.array_equal(again.wait().positions, drawn.wait().positions)
    assert again.room.obstacles == (rg.Wall((2, 0), (2, 4)),) and not is_offered(again)
    again._panel.controls.undo.click()
    assert again.room is SMALL


def test_an_untouched_explorer_writes_nothing(tmp_path):
    explorer = rg.explore(SMALL)
    explorer._panel.controls.layer.value = "serving"
    assert not is_offered(rg.explore(SMALL))
    assert not list(tmp_path.iterdir())


def test_new_work_and_another_room_leave_earlier_work_in_the_menu():
    first = with_wall()
    first._panel.controls.sample.value = "l-office"
    first.wait()
    rg.explore(SMALL)._panel.controls.add.value = "desk"
    other = rg.explore(rg.Room.rectangle(5, 5))
    assert not is_offered(other)
    menu = other._panel.controls.drafts
    [wall] = [draft for label, draft in menu.options if "24 m², 1 wall" in label]
    assert len(menu.options) == 1 + 3
    menu.value = wall
    assert other.room.obstacles == (rg.Wall((2, 0), (2, 4)),)


def test_the_same_cell_is_offered_its_work_when_its_code_has_changed():
    start = Design(SMALL)
    kept(start, replace(start, aps=2), cell="a")
    kept(start, replace(start, aps=3), cell="b")
    changed = Drafts(Design(rg.Room.rectangle(9, 9)), "a")
    assert changed.likeliest(changed.earlier()).read().aps == 2


def test_a_draft_holds_every_setting_and_stores_what_is_large_once(tmp_path, write):
    picture = write("plan.png", file_of(floor_plan(), "png"))
    ball = trimesh.creation.icosphere(radius=0.3).apply_translation((2, 2, 1))
    room = rg.sample("simulated-scan").with_picture(picture, width=5).with_obstacles(ball)
    room = replace(room, rules=rg.Rules(max_range=7))
    clutter = rg.Clutter(0.1, 0.2, people_height=(1.5, 1.8))
    design = Design(room, "by hand", "ses", 2, 0.9, True, 0.2, (0.5, 1.2), clutter, 48, ((1, 1), (2, 1, 2)), ((3, 3),))
    kept(Design(SMALL), replace(design, aps=1))
    newest = kept(Design(SMALL), design)[0]
    again = newest.read()
    assert replace(again, room=room) == design
    assert json.dumps(room_record(again.room)) == json.dumps(room_record(room))
    assert len(list((tmp_path / FOLDER / "parts").iterdir())) == 3
    assert newest.path.stat().st_size < 50_000


@pytest.mark.parametrize("content", ["{", "[]", '{"draft": 1}', '{"draft": 1, "room": {"part": "../x"}}'])
def test_a_damaged_draft_says_so_and_changes_nothing(content):
    with_wall()
    kept(Design(SMALL))[0].path.write_text(content)
    again = rg.explore(SMALL)
    again._panel.controls.restore.click()
    assert again.room is SMALL
    assert "the draft is damaged" in again._panel.controls.error.value


def test_where_no_draft_can_be_written_the_explorer_says_so(tmp_path):
    (tmp_path / FOLDER).write_text("in the way")
    explorer = with_wall()
    kept(Design(SMALL))
    assert "not being kept on disk" in explorer._panel.controls.error.value
    assert len(explorer.room.obstacles) == 1
