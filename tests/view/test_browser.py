"""Real JupyterLab in real Chromium: offline, behind a base URL, and with no OpenGL in the kernel."""

import os
import shutil
from dataclasses import replace

import numpy as np
import pytest

import roomgeo as rg
from roomgeo.view import layers, styles
from tests.lab import (
    CHROMIUM,
    View,
    chromium,
    coloured,
    jupyter_lab,
    pixels,
    python,
    run_notebook,
    until,
    write_notebook,
)
from tests.rooms import ROOT, SMALL, shell

pytestmark = [
    pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed"),
    pytest.mark.xdist_group("one JupyterLab"),
]
EXPLORER = """import roomgeo as rg
room = rg.Room.rectangle(8, 6).with_obstacles(rg.Box((2.5, 3), (0.4, 3, 2), name="shelf"))
explorer = rg.explore(rg.evaluate(room, [(3, 3)]))
explorer"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def lab(folder):
    with jupyter_lab(folder) as lab:
        yield lab


@pytest.fixture
def page():
    with chromium() as (page, outside):
        yield page
        assert not outside


def count(view, colour):
    return coloured(pixels(view), colour).sum()


def drawn(page):
    view = page.locator(".roomgeo-view").first
    view.scroll_into_view_if_needed()
    until(lambda: count(view, layers.SERVED) > 10_000)
    return view


def test_the_first_notebook_shows_pictures_unrun_and_a_live_scene_when_run(folder, lab, page):
    name = shutil.copy(min((ROOT / "notebooks").glob("*.ipynb")), folder / "first.ipynb").name
    page.goto(f"{lab[0]}lab/tree/{name}?token={lab[1]}")
    still = page.locator(".jp-RenderedImage img").first
    assert count(still, layers.SERVED) > 10_000
    assert "model not found" not in page.inner_text("body")
    run_notebook(page, lab, name)
    assert count(drawn(page), styles.FURNITURE) > 1000
    assert not still.is_visible()
    assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').count() == 0


def test_the_explorer_by_mouse(folder, lab, page):
    write_notebook(folder / "explorer.ipynb", EXPLORER)
    run_notebook(page, lab, "explorer.ipynb")
    view, hand = drawn(page), View(page)
    assert view.bounding_box()["width"] > 0.9 * page.locator(".jp-OutputArea-output").first.bounding_box()["width"]
    camera, shadow = hand.camera(), count(view, layers.SHADOW)

    hand.hold((3, 3, 3), (7.5, 3, 3))
    until(lambda: count(view, layers.SHADOW) > 1.3 * shadow)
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

    page.get_by_role("button", name="Full screen").click()
    until(lambda: view.bounding_box()["width"] > 0.97 * page.viewport_size["width"])
    page.get_by_role("button", name="Leave full screen").click()

    with page.expect_download() as download:
        page.get_by_role("tab", name="Plan").click()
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
    until(lambda: count(view, styles.WALL) != floor and count(view, layers.SERVED) > 10_000)
    assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"], [role="alert"]:visible').count() == 0


def test_the_report_works_offline(folder, page):
    room = replace(SMALL, name="<b>x</b>").with_obstacles(rg.Box((3, 2), (0.4, 2, 2)))
    rg.report(rg.evaluate(room, [(5, 1)]), folder / "report.html")
    page.goto((folder / "report.html").as_uri())
    assert page.inner_text("h1").startswith("<b>x</b>: 1 AP")
    until(lambda: count(page.locator("iframe"), layers.SHADOW) > 500)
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
