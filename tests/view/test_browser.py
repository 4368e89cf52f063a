"""Real JupyterLab in real Chromium: offline, behind a base URL, and with no OpenGL in the kernel."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import roomgeo as rg
from roomgeo.view import styles
from tests import lab as labs
from tests.lab import View, complaints, count, python, run_notebook, until
from tests.rooms import ROOT, SMALL, shell

pytestmark = labs.IN_BROWSER
EXPLORER = """import roomgeo as rg
room = rg.Room.rectangle(8, 6).with_obstacles(rg.Box((2.5, 3), (0.4, 3, 2), name="shelf"))
explorer = rg.explore(rg.evaluate(room, [(3, 3)]))
explorer"""
HOLD_BACK = """import threading
from roomgeo.explorer import solving
go_on = threading.Event()
solving.evaluate = lambda *args, **options: go_on.wait() and rg.evaluate(*args, **options)"""


def drawn(page):
    view = View(page).element
    until(lambda: count(view, styles.SERVED) > 10_000)
    return view


@pytest.mark.slow
def test_the_first_notebook_shows_pictures_unrun_and_a_live_scene_when_run(folder, lab, page):
    name = shutil.copy(min((ROOT / "notebooks").glob("*.ipynb")), folder / "first.ipynb").name
    page.goto(f"{lab[0]}lab/tree/{name}?token={lab[1]}")
    still = page.locator(".jp-RenderedImage img").first
    assert count(still, styles.SERVED) > 10_000
    assert "model not found" not in page.inner_text("body")
    run_notebook(page, lab, name)
    assert count(drawn(page), styles.FURNITURE) > 1000
    assert not still.is_visible()
    assert not complaints(page)


@pytest.mark.slow
def test_the_explorer_by_mouse(folder, run_cells, page):
    run_cells(EXPLORER)
    view, hand = drawn(page), View(page)
    camera, shadow = hand.camera(), count(view, styles.SHADOW)

    hand.hold((3, 3, 3), (7.5, 3, 3))
    until(lambda: count(view, styles.SHADOW) > 1.3 * shadow)
    page.mouse.up()
    hand.drag((2.5, 3, 2), (4, 3, 2))
    hand.drag("turn", (4, 5, 2))
    state = "p = explorer.wait(); print(*p.positions.tolist(), *[(b.center, b.angle) for b in p.room.obstacles])"
    assert python(page, state) == "[7.5, 3.0, 3.0] ((4.0, 3.0), 90.0)"
    assert hand.camera() == camera
    hand.press("Delete")
    assert python(page, state) == "[7.5, 3.0, 3.0]"
    hand.press("Control+z")

    page.get_by_role("button", name="+ AP").click()
    hand.frame.get_by_text("under a new AP").wait_for()
    hand.drag((1, 1), (1.5, 1))
    assert hand.camera() != camera
    camera = hand.camera()
    hand.click((2, 1))
    assert python(page, state) == "[7.5, 3.0, 3.0] [2.0, 1.0, 3.0] ((4.0, 3.0), 90.0)", "a drag is not a click"
    assert hand.camera() == camera

    page.get_by_role("button", name="Wall", exact=True).click()
    hand.frame.get_by_role("button", name="3D view").wait_for()
    hand.click((1, 0.03))
    page.mouse.move(*hand.pixel((1.04, 2.5)))
    hand.frame.get_by_text("2.50 m").wait_for()
    hand.click((1.04, 5.97))
    assert python(page, "w = explorer.room.obstacles[1]; print(w.start, w.end)") == "(1.0, 0.0) (1.0, 6.0)"

    with page.expect_download() as download:
        page.get_by_role("tab", name="Save").click()
        page.get_by_role("button", name="APs (CSV)").click()
    assert len(rg.load_points(download.value.path())) == 2

    page.get_by_role("tab", name="Room").click()
    # Blank lines take it past the 10 MB at which a plain Jupyter drops the connection.
    (folder / "upload.obj").write_text(shell().export(file_type="obj") + (" " * 999 + "\n") * 15_000)
    floor = count(view, styles.WALL)
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a room").click()
    chooser.value.set_files(folder / "upload.obj")
    page.get_by_text("Up: z, judged from the shape.").wait_for()
    assert python(page, "print(round(explorer.room.area), explorer.wait().room.name)") == "24 upload"
    until(lambda: count(view, styles.WALL) != floor and count(view, styles.SERVED) > 10_000)
    assert not complaints(page)


def assert_on_one_screen(page):
    """With the explorer's top in sight, all of it is, and no page of controls needs scrolling."""
    pane = page.locator(":fullscreen, .jp-WindowedPanel-outer").last.bounding_box()
    for tab in ("Rules", "Room", "Edit", "Save", "Plan"):
        page.get_by_role("tab", name=tab).click()
        assert page.locator(".widget-tab-contents").evaluate("page => page.scrollHeight <= page.clientHeight + 1"), tab
    for part in ("tools", "frame", "legend", "tabs", "curve"):
        box = page.locator(f".roomgeo-{part}").bounding_box()
        assert pane["y"] <= box["y"] and box["y"] + box["height"] <= pane["y"] + pane["height"], part
        assert pane["x"] <= box["x"] and box["x"] + box["width"] <= pane["x"] + pane["width"], part


@pytest.mark.slow
def test_the_explorer_fits_one_screen_and_keeps_its_work(run_cells, page):
    run_cells(EXPLORER)
    hand = View(page)
    page.locator(".roomgeo-explorer").evaluate("explorer => explorer.scrollIntoView()")
    assert_on_one_screen(page)
    small = hand.element.bounding_box()
    page.get_by_role("button", name="Full screen").click()
    until(lambda: hand.element.bounding_box()["height"] > small["height"] + 100)
    assert_on_one_screen(page)
    page.get_by_role("button", name="Leave full screen").click()
    until(lambda: hand.element.bounding_box()["height"] == small["height"])

    page.get_by_role("button", name="+ Furniture").click()
    page.get_by_role("button", name="Pillar").click()
    hand.frame.get_by_text("Choose a piece").wait_for()
    hand.click((6, 2))
    names = "print(*[box.name for box in explorer.room.obstacles])"
    assert python(page, names) == "shelf pillar"

    labs.restart_kernel(page)
    page.get_by_text("Run the cell again").wait_for()
    labs.run_cells(page)
    page.get_by_text("Your earlier work is kept").wait_for()
    assert python(page, names) == "shelf"
    page.get_by_role("button", name="Restore it").click()
    until(lambda: python(page, names) == "shelf pillar")

    page.evaluate("jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'})")
    page.locator('body[data-jp-theme-light="false"]').wait_for(state="attached")
    page.locator("#jupyterlab-splash").wait_for(state="detached")
    for part in ("title", "legend", "findings", "tabs"):
        brightness = labs.pixels(page.locator(f".roomgeo-{part}")).mean(axis=2)
        assert np.median(brightness) < 80 and brightness.max() > 180, part
    page.evaluate("jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Light'})")
    page.locator('body[data-jp-theme-light="true"]').wait_for(state="attached")


@pytest.mark.slow
def test_the_explorer_says_that_it_works_and_keeps_shadows_in_a_drag_among_people(run_cells, page):
    run_cells(EXPLORER)
    hand = View(page)
    python(page, HOLD_BACK)
    page.get_by_role("slider").last.focus()
    page.keyboard.press("ArrowRight")
    notice = page.locator(".roomgeo-busy", has_text="The result on show is the old one")
    until(lambda: notice.evaluate("notice => getComputedStyle(notice).opacity") == "1")
    assert page.locator(".roomgeo-title b").evaluate("title => getComputedStyle(title, ':after').content") == '" (old)"'
    python(page, "go_on.set(); explorer.wait()")
    page.locator(".roomgeo-busy").wait_for(state="hidden")
    title = page.inner_text(".roomgeo-title")
    hand.hold((3, 3, 3), (7.5, 3, 3))
    until(lambda: page.inner_text(".roomgeo-title") != title)
    assert "% covered" in page.inner_text(".roomgeo-title")
    assert "Chance" in page.inner_text(".roomgeo-legend")
    assert not complaints(page)


def test_the_report_works_offline(folder, page):
    room = replace(SMALL, name="<b>x</b>").with_obstacles(rg.Box((3, 2), (0.4, 2, 2)))
    rg.report(rg.evaluate(room, [(5, 1)]), folder / "report.html")
    page.goto((folder / "report.html").as_uri())
    assert page.inner_text("h1").startswith("<b>x</b>: 1 AP")
    until(lambda: count(page.locator("iframe"), styles.SHADOW) > 500)
    assert np.array(page.locator("td").all_inner_texts())[[1, 2, 6, 7]].tolist() == ["5.00", "1.00", "+1.00", "-1.00"]
    frame = page.locator("iframe").element_handle().content_frame()
    camera = "global.renderWindow.getRenderers().at(-1).getActiveCamera()"
    before, box = frame.evaluate(f"{camera}.getPosition()"), page.locator("iframe").bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 150, steps=4)
    page.mouse.up()
    position, up = frame.evaluate(f"[{camera}.getPosition(), {camera}.getViewUp()]")
    assert position != before and up == [0, 0, 1]
