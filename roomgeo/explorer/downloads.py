"""What the buttons of the Save page hand to the browser."""

from collections.abc import Callable
from html import escape
from pathlib import Path

from roomgeo.base.disk import write_bytes
from roomgeo.base.errors import RoomgeoError
from roomgeo.explorer.controls import Controls
from roomgeo.explorer.design import Design
from roomgeo.explorer.script import script
from roomgeo.files.room_text import fits_room_file
from roomgeo.files.saving import as_bytes
from roomgeo.planning.plan import Plan
from roomgeo.view.live import plain
from roomgeo.view.report.report import report_html


def send_download(controls: Controls, kind: str, design: Design, full_plan: Callable[[], Plan | None]) -> None:
    """Answer the button for one of `controls.DOWNLOADS`. Only those that need the plan wait for it."""
    button = controls.downloads[kind]
    if kind == ".py":
        button.send({"text": _show_code(controls, design)})
    elif kind == "room":
        suffix = ".toml" if fits_room_file(design.room) else ".glb"
        button.send({"name": f"room{suffix}"}, [as_bytes(design.room, suffix)])
    elif plan := full_plan():
        data = report_html(plan).encode() if kind == ".html" else as_bytes(plan, kind)
        button.send({"name": f"plan{kind}"}, [data])
    else:
        raise RoomgeoError("there is no plan to download. Change the settings until one shows.")


def _show_code(controls: Controls, design: Design) -> str:
    """Write the files that the design's code opens, and return that code. It goes on show too, since a browser may
    refuse the clipboard."""
    code, files = script(design)
    for name, data in files.items():
        write_bytes(Path(name), data)
    saved = f"It opens {' and '.join(files)}, now saved in {escape(str(Path.cwd()))}." if files else ""
    controls.code.value = plain(f'<pre class="roomgeo-code">{escape(code)}</pre>{saved}')
    return code
