"""The explorer's controls and display, driven without a browser."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from ipywidgets.widgets import widget as widget_module

import roomgeo as rg
from roomgeo.base import progress
from roomgeo.explorer import solving
from roomgeo.explorer.design import Design
from roomgeo.explorer.overlays import sight_lines
from roomgeo.explorer.script import script
from roomgeo.explorer.worker import Worker
from roomgeo.files.room_record import room_record
from roomgeo.planning.place import METHODS
from roomgeo.view.live.overlay import Event
from tests.importing.scanning import needs_open3d
from tests.importing.test_joining import halves
from tests.rooms import SMALL, shell
from tests.view.pointer import event, file_of, floor_plan, upload

pytestmark = pytest.mark.usefixtures("in_tmp_path")
ROOM = SMALL.with_obstacles(rg.Box((3, 2), (0.4, 2, 2), name="<i>shelf</i>"))


@pytest.fixture
def explorer():
    explorer = rg.explore(ROOM)
    explorer.wait()
    return explorer


def click(explorer, tool, *points):
    if tool:
        explorer._panel.controls.tools[tool].value = True
    for point in points:
        explorer._panel.on_event(event("click", *point))
    return explorer.wait()


def fill(widgets, **values):
    for name, value in values.items():
        widgets[name].value = value


def shown(widgets):
    return {name: widget.value for name, widget in widgets.items() if widget.layout.display != "none"}


def rebuilt(design, folder, monkeypatch):
    code, files = script(design)
    monkeypatch.chdir(folder)
    for name, data in files.items():
        (folder / name).write_bytes(data)
    exec(code, names := {})
    return names["plan"]


def test_it_starts_with_the_proven_plan_or_with_the_one_given(explorer):
    assert np.array_equal(explorer.plan.positions, rg.place(ROOM).positions)
    assert "Proved" in explorer._panel.controls.results[0].value
    plan = rg.evaluate(ROOM, [(1, 1, 2)], clients=[(5, 2), (1, 3)], rules=rg.Rules(existing=[(2, 2)], max_range=4))
    again = rg.explore(plan, "serving")
    assert repr(again.wait()) == repr(plan)
    assert again._panel.view.subject.layer.name == "serving"


def test_the_shadows_follow_a_drag_and_furniture_is_planned_for_on_release(explorer):
    aps = explorer.plan.positions
    explorer._panel.on_event(event("grab", 3, 2, pick=("obstacle", 0)))
    explorer._panel.on_event(event("drag", 4, 1))
    room = SMALL.with_obstacles(replace(ROOM.obstacles[0], center=(4, 1)))
    assert np.array_equal(explorer._panel.view.subject.plan.covered, rg.evaluate(room, aps).covered)
    assert explorer.room is ROOM
    explorer._panel.on_event(event("drop", 4, 1))
    assert np.array_equal(explorer.wait().positions, rg.place(room).positions)
    assert explorer._panel.controls.fields["x"].value == 4
    explorer._panel.on_event(event("grab", 4, 1, pick=("obstacle", 0)))
    explorer._panel.on_event(event("drag", 2, 2))
    explorer._panel.on_event(Event("key", text="Escape"))
    assert explorer.wait() is explorer._panel.view.subject.plan


def test_everything_can_be_made_and_changed_by_numbers_and_undone(explorer):
    c = explorer._panel.controls
    c.add.value = "cabinet"
    fill(c.fields, x=1, y=1, angle=45, length=2, material="metal")
    c.add.value = "wall"
    fill(c.fields, x1=5, x2=5, top="1,5")
    c.add.value = "door"
    fill(c.fields, at=0.6, material="")
    c.add.value = "zones"
    fill(c.fields, corners="(0, 0), (4.5, 0), (4.5, 4)")
    c.add.value = "ap"
    fill(c.fields, x=0.5, y=3, z=2.5)
    assert not c.error.value
    wall = rg.Wall((5, 1), (5, 3), height=1.5, openings=[rg.Opening(0.6, 0.9)])
    assert explorer.room.obstacles[1:] == (rg.Box((1, 1), (2, 0.6, 1.8), 45, 0, "cabinet", "metal"), wall)
    assert (explorer.wait().positions[-1].tolist(), explorer.plan.rules.zones[0].area) == ([0.5, 3, 2.5], 9)
    last = explorer.room
    while not c.undo.disabled:
        c.undo.click()
    assert explorer.wait().room is ROOM
    while not c.redo.disabled:
        c.redo.click()
    assert explorer.room is last


def test_every_rule_and_material_can_be_set(explorer):
    c, rules = explorer._panel.controls, {"max_range": 6.5, "min_spacing": 1, "clearance": 0.1, "wall_height": 2}
    click(explorer, "client", (1, 3), (5, 1))
    click(explorer, "existing", (0.5, 0.5))
    fill(c.rules, mount="both", redundancy=2, min_mbps="1000", capacity="5", **{k: str(v) for k, v in rules.items()})
    fill(c.materials, walls="metal")
    click(explorer, "mounting_points", (2, 3), (5, 3))
    rules |= {"existing": [(0.5, 0.5)], "mounting_points": [(2, 3), (5, 3)], "mount": "both", "redundancy": 2}
    assert explorer.wait().rules == rg.Rules(**rules, min_mbps=1000, capacity=5)
    assert room_record(explorer.room)["materials"] == {"walls": "metal"}
    assert {*c.rules, "zones", "keep_out", "existing", "mounting_points"} == set(vars(rg.Rules()))
    fill(c.rules, max_range="far")
    assert "Longest link (m): &quot;far&quot; is no number" in c.error.value
    assert c.rules["max_range"].value == "6.5"


def test_a_click_names_what_blocks():
    explorer = rg.explore(rg.evaluate(ROOM, [(0.5, 2)]))
    click(explorer, "", (3.5, 2))
    words, legend = explorer._panel.controls.probe.value, explorer._panel.view.widget.children[-1]
    assert "AP 1 is blocked by the box &quot;&lt;i&gt;shelf&lt;/i&gt;&quot; at (3, 2)." in words
    assert "The best path is" in words
    assert [f"</i>{kind}" in legend.value for kind in ("blocked", "1 bounce", "in sight")] == [True, True, False]
    click(explorer, "wall", (1, 0), (1, 4))
    click(explorer, "sight", (2, 3.5))
    assert "AP 1 is blocked by the wall from (1, 0) to (1, 4)." in explorer._panel.controls.probe.value


def test_settings_layers_and_comparison(explorer):
    controls, views = explorer._panel.controls, explorer._panel.display.views
    fill(controls.settings, method="ses", aps=1, client_height=0, rival="linear")
    plan = explorer.wait()
    assert (plan.method, len(plan.positions), plan.client_height) == ("ses", 1, 0)
    assert [view.subject.plan.method for view in views] == ["ses", "linear"]
    for layer in ("in_view", "serving", "throughput", "signal", "snr"):
        controls.layer.value = layer
        assert explorer.wait() is plan
        assert views[1].subject.layer.name == layer
    fill(controls.settings, rival="", people=0.3)
    assert explorer.wait().clutter == rg.Clutter(people=0.3)
    assert (controls.views.children, views[0].subject.layer.name) == ((views[0].widget,), "chance")


def test_the_room_page_shows_the_room_and_changes_it(explorer):
    c = explorer._panel.controls
    assert shown(c.sizes) == {"length": 6, "width": 4, "height": 3}
    c.shape.value = "L"
    fill(c.sizes, **{"length": 10, "notch x": 3, "notch y": 1})
    assert (explorer.wait().room.area, len(explorer.room.obstacles)) == (37, 1)
    c.sample.value = "flat"
    explorer.wait()
    fill(c.sizes, length=12)
    assert (explorer.room.floor.bounds[2], explorer.room.ceiling_at((8, 4))) == (12, 2.35)
    upload(explorer, feet_stl=shell().apply_scale(1 / 0.3048).export(file_type="stl"))
    assert "feet.stl: cannot tell the room&#x27;s units" in c.error.value
    c.options["units"].value = "ft"
    assert explorer.wait().room.area == pytest.approx(24, abs=0.01)
    assert sorted(shown(c.sizes).values()) == pytest.approx([3, 4, 6], abs=0.02)
    assert "Units: feet" in c.notes.value
    assert not c.error.value


def test_a_value_that_is_entered_just_as_an_answer_comes_in_is_not_lost(explorer):
    explorer.wait()
    panel = explorer._panel
    length = panel.controls.sizes["length"]
    typing = threading.Thread(target=setattr, args=(length, "value", 10))
    with panel._lock:
        typing.start()
        while length.value != 10:
            time.sleep(0.001)
        panel._show_state()
    typing.join()
    assert (explorer.room.area, length.value) == (40, 10)


def test_a_field_of_view_is_set_planned_and_copied_as_python(explorer):
    controls = explorer._panel.controls
    controls.rules["field_of_view"].value = "90"
    plan = explorer.wait()
    assert plan.rules.field_of_view == 90
    assert len(plan.positions) == len(rg.place(explorer.room, rules=rg.Rules(field_of_view=90)).positions) > 1
    assert "a field of view of 90°" in controls.results[0].value
    assert "rg.Rules(field_of_view=90)" in script(explorer._panel.editor.design)[0]
    assert "but the spot is outside its field of view" in " ".join(sight_lines(plan, np.array([0.1, 0.1, 1])).sentences)


def test_a_picture_is_scaled_traced_and_planned(explorer, tmp_path, monkeypatch):
    upload(explorer, plan_pdf=file_of(floor_plan().rotate(180), "pdf", save_all=True, append_images=[floor_plan()]))
    explorer._panel.controls.options["page"].value = 2
    assert "only a guess" in repr(explorer.wait())
    click(explorer, "", (3, 1), (9, 1))
    explorer._panel.on_event(Event("answer", text="wide"))
    assert "no distance" in explorer._panel.controls.error.value
    explorer._panel.on_event(Event("answer", text="400 cm"))
    click(explorer, "", (1, 1), (9, 1.05), (9, 6), (1.05, 6), (1, 1))
    plan = click(explorer, "", (4, 0.1), (4.1, 4.9))
    assert (plan.room.floor.bounds, plan.room.obstacles) == ((0, 0, 8, 5), (rg.Wall((4, 0), (4, 5)),))
    assert (plan.room.picture.width, plan.room.picture.origin, plan.room.warnings) == (10, (-1, -1), ())
    assert plan.room.picture.pixels[480, 720, 1] < 50
    assert (len(plan.positions), explorer._panel.view.subject.plan) == (2, None)
    assert click(explorer, "move") is explorer._panel.view.subject.plan
    assert rebuilt(explorer._panel.editor.design, tmp_path, monkeypatch).room.picture.bounds == plan.room.picture.bounds


@pytest.mark.parametrize("name", ["flat", "lecture-hall", "u-lab", "living-room", "simulated-scan"])
def test_the_code_rebuilds_the_room_and_the_plan(name, tmp_path, monkeypatch):
    room = rg.sample(name).with_materials(floor=rg.Material("wood", 0.05))
    room = room.with_obstacles(rg.Box((1, 1), (0.3, 0.3, 1), name="'\"\\\n); raise SystemExit #"))
    zone = room.floor.envelope.difference(room.floor.centroid.buffer(0.5, quad_segs=1))
    room = replace(room, rules=rg.Rules(zones=[zone], max_range=9, existing=[(1.5, 1)]))
    design = Design(room, "ses", aps=2, grid=0.4, client_height=0.8)
    plan, again = rg.place(room, 2, method="ses", grid=0.4, client_height=0.8), rebuilt(design, tmp_path, monkeypatch)
    assert room_record(again.room) == room_record(room)
    assert repr(again) == repr(plan)
    assert np.array_equal(rebuilt(Design.of(plan), tmp_path, monkeypatch).covered, plan.covered)


def test_errors_show_in_the_panel_and_lose_nothing(explorer):
    assert click(explorer, "ap", (9, 9)).method == "best"
    assert "outside the room" in explorer._panel.controls.error.value
    explorer._panel.controls.settings["method"].value = "cls"
    assert explorer.wait() is None
    assert click(explorer, "client") is None
    assert "Give clients" in explorer._panel.controls.error.value
    assert click(explorer, "client", (1, 1)).method == "cls"


def test_downloads_open_again(explorer, write, monkeypatch):
    sent = []

    def send(message, buffers=None):
        sent.append(write(message["name"], buffers[0]) if buffers else message["text"])

    for kind, button in explorer._panel.controls.downloads.items():
        monkeypatch.setattr(button, "send", send)
        explorer._panel.download(kind)
    assert rg.load(sent[0]).obstacles == ROOM.obstacles
    assert np.array_equal(rg.load_plan(sent[1]).positions, explorer.plan.positions)
    assert [path.suffix for path in sent[:4]] == [".toml", ".json", ".csv", ".html"]
    assert "rg.Room.rectangle(6, 4, height=3" in sent[4]
    assert "&lt;i&gt;shelf" in explorer._panel.controls.code.value


def test_the_last_of_many_quick_changes_wins(explorer):
    explorer._panel.controls.item.value = ("obstacle", 0)
    for x in np.arange(1, 5.01, 0.25):
        explorer._panel.controls.fields["x"].value = x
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


def test_the_shadows_follow_a_drag_among_people():
    explorer = rg.explore(rg.evaluate(ROOM, [(1, 1)], grid=0.5))
    panel = explorer._panel
    fill(panel.controls.settings, people=0.3)
    explorer.wait()
    panel.on_event(event("grab", 3, 2, pick=("obstacle", 0)))
    panel.on_event(event("drag", 4, 1))
    panel.display.worker.wait(None)
    plan = panel.view.subject.plan
    assert (plan.room.obstacles[0].center, plan.clutter.people, panel.controls.error.value) == ((4, 1), 0.3, "")


@pytest.mark.parametrize("kind", [rg.RoomgeoError, ZeroDivisionError])
def test_an_error_in_a_drag_is_shown(explorer, monkeypatch, kind):
    def fail(*_args, **_options):
        raise kind("out of order")

    monkeypatch.setattr(solving, "evaluate", fail)
    explorer._panel.on_event(event("grab", 3, 2, pick=("obstacle", 0)))
    explorer._panel.on_event(event("drag", 4, 1))
    assert "out of order" in explorer._panel.controls.error.value


def test_a_drag_that_can_go_no_further_says_why(explorer):
    panel = explorer._panel
    click(explorer, "keep_out", (2.5, 0.5), (3.5, 0.5), (3.5, 3.5), (2.5, 3.5), (2.5, 0.5))
    ap = click(explorer, "move").positions[0, :2]
    panel.on_event(event("grab", *ap, pick=("ap", 0)))
    panel.on_event(event("drag", 3, 3.2))
    assert "keep-out area" in panel.view.stream.guides.hint
    panel.on_event(event("drop", 3, 3.2))
    assert "keep-out area" in panel.controls.error.value


def test_while_it_works_it_says_so_and_marks_the_old_result(explorer, monkeypatch):
    controls, go_on = explorer._panel.controls, threading.Event()
    monkeypatch.setattr(solving, "place", lambda *args, **options: go_on.wait() and rg.place(*args, **options))
    fill(controls.rules, max_range="3")
    assert "The result on show is the old one" in controls.busy.value
    assert "roomgeo-old" in controls.views._dom_classes and "roomgeo-old" in controls.findings._dom_classes
    go_on.set()
    explorer.wait()
    assert not controls.busy.value
    assert "roomgeo-old" not in controls.views._dom_classes + controls.findings._dom_classes


def test_every_piece_of_the_palette_can_be_put_down(explorer):
    explorer._panel.controls.tools["furniture"].value = True
    for index, name in enumerate(("desk", "cabinet", "shelf", "screen", "pillar", "person")):
        explorer._panel.controls.palette.value = name
        click(explorer, "", (1.2 + 3.6 * (index % 2), 0.8 + index // 2))
        assert explorer.room.obstacles[-1].name == name
    assert [box.size[2] for box in explorer.room.obstacles[1:]] == [0.75, 1.8, 2.1, 1.5, 3, 1.75]


def test_every_method_has_plain_words(explorer):
    menu = explorer._panel.controls.settings["method"]
    assert set(menu.options.values()) == {*METHODS, "by hand"}
    menu.value = "ses"
    assert menu.label == "Greedy on shadow (ses)"
    assert "removes the most shadow" in explorer._panel.controls.method_help.value


def test_the_options_of_one_upload_do_not_stick_to_the_next(explorer):
    controls = explorer._panel.controls
    assert not shown(controls.options)
    upload(explorer, feet_stl=shell().apply_scale(1 / 0.3048).export(file_type="stl"))
    fill(controls.options, units="ft", storey=3)
    explorer.wait()
    assert "storey" in controls.error.value
    upload(explorer, metres_stl=shell().export(file_type="stl"))
    assert shown(controls.options) == {"units": "", "up": "", "storey": ""}
    assert (explorer.room.name, round(explorer.room.area), controls.error.value) == ("metres", 24, "")


def test_a_plan_among_clutter_keeps_its_samples(tmp_path, monkeypatch):
    plan = rg.evaluate(ROOM, [(1, 1)], clutter=rg.Clutter(people=0.3), samples=48, grid=0.5)
    again = rg.explore(plan).wait()
    assert (again.samples, again.coverage) == (48, plan.coverage)
    assert rebuilt(Design.of(plan), tmp_path, monkeypatch).samples == 48


def test_a_freed_explorer_leaves_no_widget_and_can_be_shown_again():
    before = set(widget_module._instances)
    explorer = rg.explore(ROOM)
    fill(explorer._panel.controls.settings, rival="linear")
    click(explorer, "client", (1, 1))
    explorer._panel.close()
    assert set(widget_module._instances) == before
    assert explorer.wait().points[:, :2].tolist() == [[1, 1]]
    assert not explorer._panel.controls.undo.disabled


@needs_open3d
def test_several_uploaded_scans_are_joined(explorer):
    left, right = (trimesh.PointCloud(points).export(file_type="ply") for points in halves())
    upload(explorer, left_ply=left, right_ply=right)
    assert "Joined right.ply" in explorer._panel.controls.notes.value
    assert explorer.room.area == pytest.approx(5 * 3.5, rel=0.1)
