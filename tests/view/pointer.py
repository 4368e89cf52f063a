"""The explorer worked without a browser: events as the top view sends them, and uploads."""

import datetime
import io

from PIL import Image, ImageDraw

from roomgeo.view.live.overlay import Event


def event(kind, x, y, **more):
    """With 2 cm to a pixel, so that numbers are rounded to 5 cm and points snap within 20."""
    return Event(kind, (x, y, 20), (0, 0, -1), 0.02, **more)


def click(editor, *points, **more):
    for point in points:
        editor.handle(event("click", *point, **more))


def drag(editor, start, stop, **more):
    for kind, point in (("grab", start), ("drag", stop), ("drop", stop)):
        editor.handle(event(kind, *point, **more))


def press(editor, *keys):
    for key in keys:
        editor.handle(Event("key", text=key))


def upload(explorer, **files):
    when = datetime.datetime.now(datetime.UTC)
    explorer._panel.controls.upload.value = [
        {
            "name": name.replace("_", "."),
            "type": "",
            "size": len(data),
            "content": memoryview(data),
            "last_modified": when,
        }
        for name, data in files.items()
    ]
    explorer.wait()


def floor_plan():
    """300 x 200 pixels, with a red block in the upper left quarter."""
    image = Image.new("RGB", (300, 200), "white")
    ImageDraw.Draw(image).rectangle((60, 40, 120, 80), "red")
    return image


def file_of(image, kind, **options):
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()
