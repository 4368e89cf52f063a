"""`to_pyvista`, and `show` into the user's own plotter."""

import numpy as np
import pytest
import pyvista as pv

import roomgeo as rg
from roomgeo.view.styles import SHADOW, rgb

SHELF = rg.Box((4, 2), (1, 2, 2), name="bücher", material="metal")
ROOM = rg.Room.rectangle(6, 4).with_obstacles(SHELF)
AP = (1, 2, 3)


@pytest.fixture
def plotter():
    plotter = pv.Plotter(shape=(1, 2), off_screen=True, notebook=False)
    yield plotter
    plotter.close()


def shadow_area(plotter):
    """Square metres that the active subplot has in the colour of shadow."""
    mesh = plotter.renderer.actors["roomgeo plan"].mapper.dataset
    dark = (mesh["colour"] == np.rint(255 * rgb(SHADOW))).all(axis=1)
    return mesh.extract_points(dark).area if dark.any() else 0


def test_a_room_is_its_named_parts():
    parts = rg.to_pyvista(ROOM)["room"]
    assert parts.keys() == ["floor", "ceiling", "walls", "bücher 1"]
    assert [part.area for part in parts] == pytest.approx([24, 24, 60, 16])
    shelf = parts["bücher 1"]
    assert shelf.is_manifold
    assert shelf.volume == pytest.approx(4)
    assert (shelf.field_data["kind"][0], shelf.field_data["material"][0]) == ("furniture", "metal")
    assert parts["floor"].field_data["material"][0] == ""


def test_vtks_rays_through_the_parts_agree_with_the_shadow_array():
    blocks = rg.to_pyvista(rg.evaluate(ROOM, [AP], grid=0.3))
    shelf, cells = blocks["room"]["bücher 1"], blocks["cells"]
    hidden = [len(shelf.ray_trace(blocks["aps"].points[0], spot)[1]) > 0 for spot in cells.cell_centers().points]
    assert any(hidden)
    assert cells["shadow"].tolist() == hidden


def test_cells_are_one_sheet_in_the_order_of_the_plans_points():
    plan = rg.evaluate(ROOM, [AP], grid=0.25, rules=rg.Rules(existing=[(5.5, 0.5, 3)], clearance=0.3))
    rates = rg.throughput(plan)
    blocks = rg.to_pyvista(rates)
    cells = blocks["cells"]
    assert cells.cell_centers().points == pytest.approx(plan.points)
    assert cells.n_points < 2 * cells.n_cells
    assert cells.area + blocks["left_out"].area == pytest.approx(24 - 2)
    expected = {"in_view": plan.in_view, "serving": plan.serving, "chance": plan.covered}
    expected |= {"throughput": rates.mbps, "signal": rates.signal_dbm, "snr": rates.snr_db}
    for name, values in expected.items():
        assert np.array_equal(cells[name], values), name
    assert cells.active_scalars_name == "throughput"
    assert blocks["aps"]["existing"].tolist() == [True, False]
    assert "snr" not in rg.to_pyvista(plan)["cells"].array_names


def test_clients_are_points_and_a_signal_that_never_arrives_is_nan():
    room = rg.Room.rectangle(6, 4).with_obstacles(rg.Wall((3, 0), (3, 4), material="metal"))
    plan = rg.evaluate(room, [AP], clients=[(2, 2, 1), (5, 2, 1)])
    clients = rg.to_pyvista(rg.throughput(plan))["clients"]
    assert clients["shadow"].tolist() == [False, True]
    assert np.isnan(clients["snr"]).tolist() == [False, True]
    clients.points += 1
    clients["serving"][:] = 7
    assert plan.points[0].tolist() == [2, 2, 1]
    assert plan.serving.tolist() == [0, -1]


def test_each_ray_is_as_long_as_its_delay():
    paths = rg.trace(ROOM, (1, 2, 2.5), [(2, 1, 1), (5, 2, 1)])
    blocks = rg.to_pyvista(paths)
    rays = blocks["rays"].compute_cell_sizes()
    assert set(rays["bounces"]) == {0, 1, 2}
    assert rays["Length"] == pytest.approx(0.299792458 * rays["delay_ns"], rel=1e-4)
    assert blocks["ends"]["los"].tolist() == [True, False]
    assert blocks["starts"].n_points == 2
    assert rg.to_pyvista(rg.trace(ROOM, (1, 2, 1), (5, 2, 1), bounces=0, transmission=False))["rays"].is_empty


def test_blocks_survive_a_file(tmp_path):
    plan = rg.evaluate(rg.sample("flat"), [(2, 2)], grid=0.5)
    blocks = rg.to_pyvista(plan)
    blocks.save(tmp_path / "plan.vtm")
    read = pv.read(tmp_path / "plan.vtm")
    assert read["room"].keys() == blocks["room"].keys()
    assert np.array_equal(read["cells"]["shadow"], ~plan.covered)


def test_show_keeps_to_its_subplot_and_leaves_the_users_things_alone(plotter):
    plotter.set_background("black")
    plotter.add_mesh(pv.Sphere(), name="plan")
    plotter.camera_position = [(9, 9, 9), (0, 0, 0), (0, 0, 1)]
    plan = rg.evaluate(ROOM, [AP], client_height=0)
    rg.show(plan, plotter=plotter)
    assert shadow_area(plotter) == pytest.approx(plan.shadow.area, rel=0.01)
    assert plotter.camera.position == (9, 9, 9)
    assert plotter.renderer.background_color == "black"
    assert plotter.renderer.actors["roomgeo legend label 0"].prop.color == "white"

    plotter.subplot(0, 1)
    rg.show(ROOM, plotter=plotter)
    assert "roomgeo plan" not in plotter.renderer.actors
    assert ROOM.floor.bounds[0] < plotter.camera.focal_point[0] < ROOM.floor.bounds[2]

    plotter.subplot(0, 0)
    assert "roomgeo plan" in plotter.renderer.actors
    rg.show(rg.Room.rectangle(3, 3), plotter=plotter)
    assert set(plotter.renderer.actors) == {"plan", "roomgeo floor", "roomgeo walls", "roomgeo title"}


def test_a_pyvista_widget_redraws_the_plan(plotter):
    def move(position):
        rg.show(rg.evaluate(ROOM, [position], client_height=0), plotter=plotter)

    widget = plotter.add_sphere_widget(move, center=AP)
    assert shadow_area(plotter) > 1
    widget.SetCenter(4, 2, 3)
    widget.InvokeEvent("EndInteractionEvent")
    # From 1 m over its top, the 2 m shelf shades three times its own length and width, as far as the walls allow.
    assert shadow_area(plotter) == pytest.approx(3 * 4 - 1 * 2, rel=0.01)


def test_what_cannot_be_converted_or_drawn_into_is_refused(plotter):
    with pytest.raises(rg.RoomgeoError, match="not 'office.toml'"):
        rg.to_pyvista("office.toml")
    with pytest.raises(rg.RoomgeoError, match="must be a pyvista Plotter, not True"):
        rg.show(ROOM, plotter=True)
    with pytest.raises(rg.RoomgeoError, match="not both"):
        rg.show(ROOM, png="view.png", plotter=plotter)
    plotter.close()
    with pytest.raises(rg.RoomgeoError, match="closed"):
        rg.show(ROOM, plotter=plotter)
