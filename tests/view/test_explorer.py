"""The explorer's callbacks, driven without a browser."""

import datetime
import threading
from dataclasses import replace

import numpy as np
import pytest

import roomgeo as rg
from roomgeo import progress
from roomgeo.view.explorer.design import Design
from roomgeo.view.explorer.worker import Worker
from tests.rooms import SMALL, shell

ROOM = SMALL.with_obstacles(rg.Box((3, 2), (0.4, 2, 2), name="<i>shelf</i>"))


@pytest.fixture
def explorer():
    explorer = rg.explore(ROOM)
    explorer.wait()
    return explorer


def click(explorer, tool, *point):
    explorer._controls.tool.value = tool
    explorer._act(explorer._click, np.array(point, float))
    return explorer.wait()


def upload(explorer, name, content):
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    explorer._controls.upload.value = [file | {"last_modified": datetime.datetime.now(datetime.UTC)}]
    explorer.wait()


def test_it_starts_with_the_proven_plan(explorer):
    assert np.array_equal(explorer.plan.positions, rg.place(ROOM).positions)
    assert "Proved" in explorer._controls.results[0].value


def test_furniture_is_added_selected_moved_turned_resized_deleted_and_undone(explorer):
    controls = explorer._controls
    click(explorer, "box", 1, 1, 0)
    controls.box["angle"].value, controls.box["length"].value, controls.spot["y"].value = 45, 2, 2
    assert explorer.room.obstacles[1] == rg.Box((1, 2), (2, 0.6, 1.8), 45, name="cabinet")
    click(explorer, "select", 3, 2, 2)
    assert click(explorer, "select", 5, 2, 0).room.obstacles[0].center == (5, 2)
    controls.delete.click()
    assert [box.name for box in explorer.wait().room.obstacles] == ["cabinet"]
    for _ in range(6):
        controls.undo.click()
    assert explorer.wait().room is ROOM
    assert controls.undo.disabled
    assert not controls.error.value


def test_aps_and_clients_are_placed_by_clicks(explorer):
    count = len(explorer.plan.positions)
    assert click(explorer, "ap", 0.5, 0.5, 0).positions[count:].tolist() == [[0.5, 0.5, 3]]
    assert click(explorer, "select", 5.5, 0.5, 0).positions[count:].tolist() == [[5.5, 0.5, 3]]
    assert explorer._controls.method.value == "by hand"
    assert click(explorer, "client", 1, 3, 0).points.tolist() == [[1, 3, 1]]


def test_a_click_names_what_blocks(explorer):
    explorer._controls.aps.value = 1
    explorer.wait()
    explorer._controls.item.value = ("ap", 0)
    click(explorer, "select", 0.5, 2, 0)
    click(explorer, "sight", 3.5, 2, 0)
    assert "AP 1 is blocked by obstacle 1 (&quot;&lt;i&gt;shelf" in explorer._controls.probe.value
    assert "The best path is" in explorer._controls.probe.value


def test_settings_layers_and_comparison(explorer):
    controls = explorer._controls
    controls.method.value, controls.aps.value, controls.client_height.value, controls.rival.value = (
        "ses",
        1,
        0,
        "linear",
    )
    plan = explorer.wait()
    assert (plan.method, len(plan.positions), plan.client_height) == ("ses", 1, 0)
    assert [view.subject.plan.method for view in controls.views.children] == ["ses", "linear"]
    for layer in ("in_view", "serving", "throughput"):
        controls.layer.value = layer
        assert explorer.wait() is plan
        assert controls.views.children[1].subject.layer.name == layer
    controls.rival.value, controls.people.value = "", 0.3
    assert explorer.wait().clutter == rg.Clutter(people=0.3)
    assert [view.subject.layer.name for view in controls.views.children] == ["chance"]


def test_rooms_are_picked_shaped_and_uploaded(explorer):
    controls = explorer._controls
    controls.shape.value, controls.sizes["length"].value = "L", 10
    assert (explorer.wait().room.area, len(explorer.room.obstacles)) == (68, 1)
    controls.sample.value = "living-room"
    assert explorer.wait().room.name == "Living room"
    upload(explorer, "feet.stl", shell().apply_scale(1 / 0.3048).export(file_type="stl"))
    assert "feet.stl: cannot tell the room&#x27;s units" in controls.error.value
    controls.options["units"].value = "ft"
    assert explorer.wait().room.area == pytest.approx(24, abs=0.01)
    assert "Units: feet" in controls.notes.value
    assert not controls.error.value


def test_errors_show_in_the_panel_and_lose_nothing(explorer):
    assert click(explorer, "ap", 9, 9, 0).method == "best"
    assert "outside the room" in explorer._controls.error.value
    explorer._controls.method.value = "cls"
    assert explorer.wait() is None
    assert "Give clients" in explorer._controls.error.value
    assert click(explorer, "client", 1, 1, 0).method == "cls"


def test_downloads_open_again(explorer, write, monkeypatch):
    sent = []
    for kind, button in explorer._controls.downloads.items():
        monkeypatch.setattr(button, "send", lambda message, buffers: sent.append(write(message["name"], buffers[0])))
        explorer._download(kind)
    assert rg.load(sent[0]).obstacles == ROOM.obstacles
    assert np.array_equal(rg.load_plan(sent[1]).positions, explorer.plan.positions)
    assert [path.suffix for path in sent] == [".toml", ".json", ".csv", ".html"]


def test_the_last_of_many_quick_changes_wins(explorer):
    explorer._controls.item.value = ("box", 0)
    for x in np.arange(1, 5.01, 0.25):
        explorer._controls.spot["x"].value = x
    assert explorer.plan.room.obstacles == (replace(ROOM.obstacles[0], center=(5, 2)),)
    assert explorer.wait().optimal


def test_a_newer_job_stops_an_older_one():
    started, done = threading.Event(), []

    def endless():
        started.set()
        while True:
            progress.report()

    worker = Worker(print, done.append)
    worker.submit(endless)
    started.wait()
    worker.submit(lambda: done.append("new"))
    assert worker.wait(30)
    assert done == ["new"]


def test_a_wall_is_picked_and_moved_with_its_door():
    design = Design(rg.sample("flat"))
    pick = design.at(np.array([8.5, 1, 1]), 0.1)
    assert design.moved(pick, (9, 1.6)).room.obstacles[pick[1]] == rg.Wall((9, 0), (9, 3.2), name="bathroom")
    assert design.reshaped("rectangle", 12, 8, 2.7, ())[0].room.ceiling_at((8, 4)) == 2.35
