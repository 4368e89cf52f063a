"""`report`: gathers the words, tables and pictures of a plan, and fills report.html with them."""

from __future__ import annotations

import base64
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from roomgeo.base import progress
from roomgeo.base.disk import PathLike, as_path, check_writable, write_bytes
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.interrupts import interruptible
from roomgeo.planning import summary
from roomgeo.planning.by_space import (
    SPACE_COLUMNS,
    STOREY_COLUMNS,
    building_headline,
    by_space,
    space_rows,
    storey_rows,
)
from roomgeo.planning.plan import Plan
from roomgeo.version import __version__
from roomgeo.view.layers import Subject
from roomgeo.view.legend import legend_html
from roomgeo.view.maps.charts import draw_curve
from roomgeo.view.maps.floor_map import fill, png_of
from roomgeo.view.report.tables import Table, ap_table, fabric_rows
from roomgeo.view.scene.drawing import parts_of
from roomgeo.view.scene.offline import viewer_page
from roomgeo.view.scene.still import framing, still_png

_TEMPLATE = Path(__file__).with_name("report.html")
# Dots per inch, which trade sharpness in print for the size of the file.
_FLOOR_PLAN_DPI = 115
_CURVE_DPI = 150
# Inches: the width and the height of the curve.
_CURVE_SIZE = (5.5, 3.3)


@interruptible()
def report(plan: Plan, path: PathLike) -> None:
    """Write one HTML file, which works offline, for a colleague or an installer.

    It holds what is proved, the 3D view, a floor plan with dimensions, the APs, the coverage curve and import notes.

    Args:
        plan: A plan from `place` or `evaluate`.
        path: The file to write. Its name ends in .html or .htm.

    Raises:
        RoomgeoError: If `plan` is no plan, if the name has another ending, or if the file cannot be written.

    Example:
        >>> import roomgeo as rg
        >>> from pathlib import Path
        >>> plan = rg.evaluate(rg.Room.rectangle(4, 3), [(1, 1)], grid=0.5)
        >>> rg.report(plan, "plan.html")
        >>> "<h1>1 AP, 100% covered</h1>" in Path("plan.html").read_text(encoding="utf-8")
        True
    """
    if not isinstance(plan, Plan):
        raise RoomgeoError(f"report takes a Plan and then a path, not {reprlib.repr(plan)}.")
    target = as_path(path)
    if target.suffix.lower() not in (".html", ".htm"):
        raise RoomgeoError(f"cannot write the report as {target.name}. End the name in .html.")
    check_writable(target)
    write_bytes(target, report_html(plan).encode())


def report_html(plan: Plan) -> str:
    """The HTML of the report on one plan."""
    return _page(summary.headline(plan), [_part_on(plan)], summary.warnings(plan))


def building_html(plans: Mapping[str, Plan]) -> str:
    """The HTML of one report on the plans of a building's storeys, which are given by name."""
    parts = [_part_on(plan, storey) for storey, plan in plans.items()]
    overview = Table(STOREY_COLUMNS, storey_rows(plans))
    return _page(building_headline(plans), parts, summary.building_warnings(plans), overview)


@dataclass(frozen=True)
class _Part:
    """All that the page says of one plan, under the names that the template uses.

    Attributes:
        storey: The name of its storey, in the report on a building.
        room: The room's size, in words.
        findings: Sentences on what is covered and what is proved.
        viewer: The 3D view, as a web page of its own.
        aspect: That view's width over its height.
        legend: That view's legend, as HTML.
        still: A picture that takes that view's place in print. Like the next two, it is a PNG in base 64.
        floor: The floor plan with dimensions.
        curve: Coverage against the number of APs.
        aps: A row for each AP.
        spaces: A row for each named space.
        fabric: A heading and a sentence for each wall, level and material.
        notes: What the importer noted, less its warnings, which head the page.
    """

    storey: str
    room: str
    findings: list[str]
    viewer: str
    aspect: float
    legend: str
    still: str
    floor: str
    curve: str
    aps: Table
    spaces: Table
    fabric: list[tuple[str, str]]
    notes: list[str]


def _page(title: str, parts: list[_Part], warnings: list[str], overview: Table | None = None) -> str:
    """The filled template. Only a building has an `overview` of its storeys."""
    template = jinja2.Template(_TEMPLATE.read_text(encoding="utf-8"), autoescape=True)
    return template.render(title=title, parts=parts, warnings=warnings, overview=overview, version=__version__)


def _part_on(plan: Plan, storey: str = "") -> _Part:
    """Draw the pictures of one plan, and gather its words and tables."""
    progress.report("Writing the report")
    room = plan.room
    subject = Subject.of(plan)
    camera, aspect = framing(room)
    return _Part(
        storey=storey,
        room=f"{room.area:.1f} m², {room.height:.2f} m high",
        findings=summary.findings(plan),
        viewer=viewer_page(parts_of(subject), camera),
        aspect=aspect,
        legend=legend_html(subject),
        still=_in_base64(still_png(subject)),
        floor=_in_base64(_floor_plan_png(subject)),
        curve=_in_base64(_curve_png(plan)),
        aps=ap_table(plan),
        spaces=Table(SPACE_COLUMNS, space_rows(by_space(plan))),
        fabric=fabric_rows(room),
        notes=[note for note in room.notes if note not in room.warnings],
    )


def _floor_plan_png(subject: Subject) -> bytes:
    """The map of a plan, with dimensions, as the bytes of a PNG file."""
    figure = Figure()
    fill(figure, subject, dimensions=True)
    return png_of(figure, _FLOOR_PLAN_DPI)


def _curve_png(plan: Plan) -> bytes:
    """The coverage curve of a plan, as the bytes of a PNG file."""
    figure = Figure(_CURVE_SIZE, layout="compressed")
    draw_curve(figure.subplots(), plan)
    return png_of(figure, _CURVE_DPI)


def _in_base64(png: bytes) -> str:
    return base64.b64encode(png).decode()
