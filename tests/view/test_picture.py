"""A picture of the floor plan under a room."""

import io

import numpy as np
import pytest
from PIL import Image

import roomgeo as rg
from roomgeo.view.layers import Subject
from roomgeo.view.scene.camera import Camera
from roomgeo.view.scene.drawing import parts_of
from roomgeo.view.scene.raster import rendered
from tests.rooms import SMALL
from tests.view.pointer import file_of, floor_plan

PLAN = floor_plan()


def turned_by_exif():
    exif = Image.Exif()
    exif[0x0112] = 6
    return file_of(PLAN.rotate(90, expand=True), "jpeg", exif=exif)


def on_nothing():
    pixels = np.asarray(PLAN.convert("RGBA")).copy()
    pixels[pixels[:, :, 1] > 0] = 0
    return file_of(Image.fromarray(pixels), "png")


FILES = {
    "png": file_of(PLAN, "png"),
    "cmyk": file_of(PLAN.convert("CMYK"), "jpeg"),
    "photograph": turned_by_exif(),
    "transparent": on_nothing(),
    "16 bits": file_of(Image.fromarray(np.asarray(PLAN.convert("L")).astype(np.uint16) * 257), "png"),
    "1 bit": file_of(PLAN.convert("L").point(lambda level: 255 * (level > 128)).convert("1"), "tiff"),
    "pdf": file_of(PLAN, "pdf"),
}


@pytest.fixture
def room(write):
    return SMALL.with_picture(write("plan.png", FILES["png"]), 7.5, (-1, -0.5))


@pytest.mark.parametrize("kind", FILES)
def test_every_kind_of_file_gives_the_same_picture(kind, write):
    picture = SMALL.with_picture(write("plan", FILES[kind]), 9).picture
    assert picture.bounds == pytest.approx((0, 0, 9, 6), abs=0.01)
    rows, columns = np.nonzero(picture.pixels[:, :, 1] < 128)
    assert (columns.mean(), rows.mean()) / np.array(picture.pixels.shape[1::-1]) == pytest.approx(0.3, abs=0.01)


def test_bad_pictures_are_named(write):
    for data, options, words in (
        (FILES["pdf"], {"page": 2}, "plan: there is no page 2: it has 1 page"),
        (FILES["pdf"][:300], {}, "PDF is damaged"),
        (FILES["png"][:200], {}, "no picture that can be read"),
        (b"<svg/>", {}, "Save it as a PNG"),
        (FILES["png"], {"origin": 3}, "origin"),
    ):
        with pytest.raises(rg.RoomgeoError, match=words):
            SMALL.with_picture(write("plan", data), 9, **options)
    with pytest.raises(rg.RoomgeoError, match="set its scale and trace it"):
        rg.load(write("plan.pdf", FILES["pdf"]))


def test_it_is_saved_with_rooms_and_plans(room, tmp_path, write):
    plan = rg.evaluate(room, [(1, 1)], grid=0.5)
    for item, name in ((room, "a.toml"), (room, "a.glb"), (plan, "b.json"), (plan, "b.glb")):
        rg.save(item, tmp_path / name)
        assert rg.load(tmp_path / name).picture == room.picture
    typed = 'units = "cm"\n[room]\nlength = 600\nwidth = 400\n[picture]\nwidth = 750\norigin = [-100, -50]\n'
    assert rg.load(write("c.toml", typed + 'file = "plan.png"\npage = 1')).picture == room.picture
    with pytest.raises(rg.RoomgeoError, match=r"\[picture\]: this is no picture"):
        rg.load(write("c.toml", typed + 'data = "AAAA"'))


def test_it_shows_through_the_coverage_where_it_lies(room):
    plan, spots = rg.evaluate(room, [(5, 1)], grid=0.5), [(1.25, 3, 0), (1.25, 1, 0), (4, 3, 0)]
    figure = rg.plot(plan)
    figure.savefig(file := io.BytesIO(), format="png", dpi=figure.dpi)
    pixels = np.asarray(Image.open(file)).astype(int)[::-1]
    on_map = [pixels[int(y), int(x)] for x, y in figure.axes[0].transData.transform(np.array(spots)[:, :2])]
    for spot, mapped, red in zip(spots, on_map, (True, False, False), strict=True):
        camera = Camera(np.add(spot, (0, -0.1, 2.0)), np.array(spot, float))
        drawn = rendered(parts_of(Subject.of(plan)), camera, 5, 5)[2, 2].astype(int)
        assert [colour[0] - colour[1] > 60 for colour in (mapped, drawn)] == [red, red]
