"""Real JupyterLab in real Chromium: offline, behind a base URL, and with no OpenGL in the kernel."""

import os
import shutil
import time
from dataclasses import replace

import numpy as np
import pytest

import roomgeo as rg
from roomgeo.view import layers, styles
from tests.lab import CHROMIUM, chromium, coloured, jupyter_lab, pixels, python, run_notebook, until, write_notebook
from tests.rooms import ROOT, SMALL, shell

pytestmark = [
    pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed"),
    pytest.mark.xdist_group("one JupyterLab"),
]
EXPLORER = """import roomgeo as rg
explorer = rg.explore(rg.Room.rectangle(8, 6).with_obstacles(rg.Box((2.5, 3), (0.4, 3, 2), name="shelf")))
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
    view = drawn(page)
    assert python(page, "print(explorer.wait().optimal)") == "True"
    until(lambda: count(view, layers.SHADOW) == 0)
    frame = view.bounding_box()
    x, y = frame["x"] + 0.58 * frame["width"], frame["y"] + 0.62 * frame["height"]

    page.locator(".widget-slider", has_text="APs").locator(".noUi-handle").press("ArrowRight")
    until(lambda: count(view, layers.SHADOW) > 50)
    assert python(page, "print(len(explorer.wait().positions))") == "1"

    page.get_by_role("button", name="+ AP").click()
    before = coloured(pixels(view), styles.INK)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 40, y + 10, steps=4)
    page.mouse.up()
    time.sleep(1.5)
    turned = coloured(pixels(view), styles.INK)
    assert (before & turned).sum() < 0.3 * before.sum()
    assert python(page, "print(len(explorer.plan.positions))") == "1", "a drag is not a click"

    page.mouse.click(x, y)
    until(lambda: python(page, "print(len(explorer.plan.positions), explorer.plan.method)") == "2 given")
    until(lambda: count(view, layers.EXISTING) > 20)
    assert (turned & coloured(pixels(view), styles.INK)).sum() > 0.7 * turned.sum(), "the camera stays put"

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
