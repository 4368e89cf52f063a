import io
import os
import subprocess
import sys
import urllib.error
import urllib.request
from dataclasses import replace

import numpy as np
import psutil
import pytest
import trimesh
from matplotlib import pyplot
from PIL import Image

import roomgeo as rg
from roomgeo.geometry.triangles import normals
from roomgeo.view import cutaway, layers, styles
from roomgeo.view.live.server import running
from roomgeo.view.scene import drawing as scene
from roomgeo.view.scene.camera import Camera
from roomgeo.view.scene.room_shapes import room_shapes
from tests.lab import coloured
from tests.rooms import SMALL, block, square

ROOM = SMALL.with_obstacles(
    rg.Box((2, 2), (0.2, 2, 2)), rg.Box((4.5, 2), (0.1, 4, 3)), block((0, 0, 0), (0.5, 0.5, 1.5))
)
PLAN = rg.evaluate(ROOM, [(0.5, 2)], rules=rg.Rules(keep_out=square(4.4, 0, 6, 4)))


def picture(figure):
    file = io.BytesIO()
    figure.savefig(file, format="png")
    pyplot.close(figure)
    return np.asarray(Image.open(file).convert("RGB")).astype(int)


def test_the_map_shows_shadow_and_unreachable_floor_in_proportion():
    image = picture(rg.plot(PLAN))
    shadow, beyond = (coloured(image, colour).sum() for colour in (styles.SHADOW, styles.UNREACHABLE))
    assert shadow / coloured(image, styles.SERVED).sum() == pytest.approx(
        (PLAN.reachable & ~PLAN.covered).sum() / PLAN.covered.sum(), rel=0.1
    )
    assert beyond > 0.5 * shadow


@pytest.mark.parametrize("layer", layers.LAYERS)
def test_every_layer_draws_its_colours_in_2d_and_3d(tmp_path, layer):
    plan = rg.evaluate(SMALL, [(1, 1), (5, 3)], clutter=rg.Clutter(1), samples=48, rules=rg.Rules(max_range=3))
    found = layers.Subject.of(plan, layer).layer
    colour = found.classes[np.bincount(found.of_point).argmax()][1]
    rg.show(plan, layer, png=tmp_path / "a.png")
    assert coloured(np.asarray(Image.open(tmp_path / "a.png").convert("RGB")).astype(int), colour).sum() > 5000
    assert coloured(picture(rg.plot(plan, layer)), colour).sum() > 5000


def test_the_curve_plots_the_plans_numbers():
    plan = rg.place(rg.sample("u-lab"), grid=0.25)
    assert rg.plot(plan, "curve").axes[0].lines[0].get_ydata() == pytest.approx(100 * plan.curve[1:])


def test_large_scans_are_simplified_for_display_only(monkeypatch):
    monkeypatch.setattr(cutaway, "MOST_TRIANGLES", 4000)
    room = rg.sample("simulated-scan")
    assert len(scene.parts_of(layers.Subject(room))["scan"].triangles) < 4000 < len(room.scene.to_mesh().faces)


def test_a_name_stays_text(tmp_path):
    plan = rg.place(replace(SMALL, name=r"<b>x</b> $\oops$"), clients=[(1, 1)])
    rg.report(plan, tmp_path / "a.html")
    for html in (plan._repr_html_(), (tmp_path / "a.html").read_text(encoding="utf-8")):
        assert "&lt;b&gt;x&lt;/b&gt;" in html
        assert "<b>x</b>" not in html


def test_the_view_server_is_on_loopback_and_wants_its_secret():
    server, direct = running(), urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert {c.laddr.ip for c in psutil.Process().net_connections() if c.laddr.port == server.port} == {"127.0.0.1"}
    with direct.open(f"http://127.0.0.1:{server.port}/{server.secret}/view.html") as page:
        assert page.status == 200
    for path in ("ws", "index.html", "wrong/ws", ""):
        with pytest.raises(urllib.error.HTTPError, match="403"):
            direct.open(f"http://127.0.0.1:{server.port}/{path}")


def test_what_cannot_be_drawn_is_refused():
    for call, words in ((lambda: rg.plot(3), "can draw"), (lambda: rg.show(SMALL, "chance"), "needs a plan")):
        with pytest.raises(rg.RoomgeoError, match=words):
            call()


def test_walls_doors_and_levels_are_drawn_and_reported(tmp_path):
    room = rg.sample("flat").with_floor(square(0, 6, 2, 8), 0.25)
    plan = rg.evaluate(room, [(4, 6)], grid=0.25)
    figure = rg.plot(plan, "shadow")
    assert {"+0.25", "ceiling 2.35"} <= {text.get_text() for text in figure.axes[0].texts}
    swings = [np.array(line.get_data()).T for line in figure.axes[0].lines if len(line.get_xdata()) > 5]
    radii = sorted(np.linalg.norm(swing[0] - swing[-1]) / 2**0.5 for swing in swings)
    assert radii == pytest.approx([0.75, 0.85, 0.85, 1.0])
    assert coloured(picture(figure), styles.DOOR).sum() > 20
    rg.report(plan, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    for words in ("shut door 0.75 m wide at 4.3 m (wood)", "floorboard; levels at 0.25 m", "<td>+0.91</td>"):
        assert words in page


def test_gaps_in_the_floor_are_drawn_as_low_walls_and_whole_pillars():
    slot = [(0, 0), (4, 0), (4, 4), (4.2, 4), (4.2, 0), (8, 0), (8, 6), (0, 6)]
    parts = room_shapes(rg.Room.polygon(slot, 3, holes=[[(6, 3), (6.4, 3), (6.4, 3.4), (6, 3.4)]]))
    solid, outer = parts["furniture"].triangles.reshape(-1, 3), parts["walls"].triangles
    assert [solid[abs(solid[:, 0] - x) < 0.3, 2].max() for x in (4.1, 6.2)] == [cutaway.WALL_CUT, 3]
    # The outer walls are those of the rectangle, and are seen from inside it.
    assert trimesh.triangles.area(outer).sum() == pytest.approx(2 * (8 + 6) * 3)
    assert (np.sum(normals(outer) * ((4, 3, 1.5) - outer.mean(axis=1)), axis=1) > 0).all()


@pytest.mark.parametrize("aspect", [1.3, 1.8, 2.2])
def test_the_end_wall_of_an_ordinary_room_does_not_hide_the_ruler(aspect):
    assert Camera.fitting(rg.Room.rectangle(16, 12), aspect).position[0] < 2


def test_the_map_shows_leeway_shadow_between_cells_and_cells_left_out():
    plan = rg.evaluate(SMALL.with_obstacles(rg.Box((2, 2), (0.1, 0.2, 3))), [(1, 2)], grid=1)
    figure = rg.plot(plan)
    assert plan.coverage == 1
    assert "AP may move here" in [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    image = picture(figure)
    share = coloured(image, styles.SHADOW).sum() / coloured(image, styles.SERVED).sum()
    assert share == pytest.approx(plan.shadow.area / 24, rel=0.25)
    narrow = rg.evaluate(ROOM, [(0.5, 2)], rules=rg.Rules(clearance=0.5))
    for drawn in (narrow, rg.throughput(narrow, clusters=0)):
        assert coloured(picture(rg.plot(drawn)), styles.LEFT_OUT).sum() > 5000


def test_paths_are_drawn_as_rays_beside_their_profile(tmp_path):
    paths = rg.trace(SMALL, (1, 1, 2), (5, 3, 1), bounces=1)
    floor, profile = (figure := rg.plot(paths)).axes
    assert sorted(len(line.get_xdata()) for line in floor.lines) == [2, 3, 3, 3, 3, 3, 3]
    dots = np.concatenate([part.get_offsets() for part in profile.collections[1::2]])
    assert dots[np.argsort(dots[:, 0])].T.tolist() == [paths.delay_ns.tolist(), paths.path_gain_db.tolist()]
    pyplot.close(figure)
    rg.show(paths, png=tmp_path / "a.png")
    assert (
        coloured(np.asarray(Image.open(tmp_path / "a.png").convert("RGB")).astype(int), styles.BOUNCES[0][1]).sum()
        > 700
    )


def test_neither_the_command_line_nor_the_environment_moves_the_view_server():
    code = "import psutil; from roomgeo.view.live.server import running; port = running().port\n"
    code += "print({c.laddr.ip for c in psutil.Process().net_connections() if c.laddr.port == port})"
    settings = {"TRAME_DEFAULT_HOST": "127.0.0.2", "TRAME_ARGS": "--host 127.0.0.3"}
    command = [sys.executable, "-c", code, "--host", "127.0.0.4", "--trame-args=-p", "-p"]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True, timeout=60)
    assert done.stdout.strip() == "{'127.0.0.1'}", done.stderr
