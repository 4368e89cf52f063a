"""`report`."""

import base64
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import shapely
from matplotlib.figure import Figure

from roomgeo.base import progress
from roomgeo.base.disk import PathLike, as_path, check_writable, write_bytes
from roomgeo.base.errors import RoomgeoError
from roomgeo.base.interrupts import interruptible
from roomgeo.base.values import counted, point_text
from roomgeo.geometry.obstacles import obstacle_label, obstacle_material, obstacle_name
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.wall import Wall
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
from roomgeo.view.layers import Subject, legend_html
from roomgeo.view.maps.dimensions import wall_gaps
from roomgeo.view.maps.floor_map import draw_curve, fill, png_of
from roomgeo.view.scene.drawing import parts_of
from roomgeo.view.scene.offline import viewer_page
from roomgeo.view.scene.still import framing, still_png


@interruptible()
def report(plan: Plan, path: PathLike) -> None:
    """Write one HTML file, which works offline, for a colleague or an installer.

    It holds what is proved, the 3D view, a floor plan with dimensions, the APs, the coverage curve and import notes.
    """
    if not isinstance(plan, Plan):
        raise RoomgeoError(f"report takes a Plan and then a path, not {reprlib.repr(plan)}.")
    target = as_path(path)
    if target.suffix.lower() not in (".html", ".htm"):
        raise RoomgeoError(f"cannot write the report as {target.name}. End the name in .html.")
    check_writable(target)
    write_bytes(target, report_html(plan).encode())


def report_html(plan: Plan) -> str:
    """The page."""
    part = _part(plan)
    return _page(part["title"], [part], summary.warnings(plan))


def building_html(plans: Mapping[str, Plan]) -> str:
    """One page for the plans of a building's storeys, by name."""
    parts = [_part(plan) | {"storey": name} for name, plan in plans.items()]
    overview = {"columns": STOREY_COLUMNS, "rows": storey_rows(plans)}
    return _page(building_headline(plans), parts, summary.building_warnings(plans), overview)


def _page(title: str, parts: list[dict[str, Any]], warnings: list[str], overview: object = None) -> str:
    template = jinja2.Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8"), autoescape=True)
    return template.render(title=title, parts=parts, warnings=warnings, overview=overview, version=__version__)


def _part(plan: Plan) -> dict[str, Any]:
    """All that the page says of one plan."""
    progress.report("Writing the report")
    subject, floor, curve = Subject.of(plan), Figure(), Figure((5.5, 3.3), layout="compressed")
    fill(floor, subject, dimensions=True)
    draw_curve(curve.subplots(), plan)
    (columns, rows), (camera, aspect) = _ap_table(plan), framing(plan.room)
    pictures = {"floor": png_of(floor, 115), "curve": png_of(curve, 150), "still": still_png(subject)}
    return {
        "title": subject.title,
        "room": f"{plan.room.area:.1f} m², {plan.room.height:.2f} m high",
        "findings": summary.findings(plan),
        "viewer": viewer_page(parts_of(subject), camera),
        "aspect": aspect,
        "legend": legend_html(subject),
        "aps": {"columns": columns, "rows": rows},
        "spaces": {"columns": SPACE_COLUMNS, "rows": space_rows(by_space(plan))},
        "fabric": _fabric(plan.room),
        "notes": [note for note in plan.room.notes if note not in plan.room.warnings],
        **{name: base64.b64encode(png).decode() for name, png in pictures.items()},
    }


def _ap_table(plan: Plan) -> tuple[list[str], list[list[str]]]:
    structure = structure_of(plan.room)
    columns = [*summary.AP_COLUMNS[:-1], "to wall along x", "to wall along y"]
    rows = [
        [f"{row[0]} {row[-1]}", *row[1:-1], *(f"{gap:+.2f}" for gap in gaps)]
        for row, gaps in zip(summary.ap_rows(plan), wall_gaps(plan), strict=True)
    ]
    extra = {"leeway": [_leeway_text(shape) for shape in plan.leeway]}
    if spaces := plan.room.spaces:
        spots = shapely.points(plan.positions[:, :2])
        extra["space"] = [next((name for name in spaces if spaces[name].intersects(spot)), "-") for spot in spots]
    if not structure.floor.constant:
        extra["above the floor"] = [f"{z:.2f}" for z in plan.positions[:, 2] - structure.floor.at(plan.positions)]
    if (in_file := structure.in_file(plan.positions)) is not None:
        extra["in the file's coordinates"] = [", ".join(f"{part:.3f}" for part in position) for position in in_file]
    return [*columns, *extra], [[*row, *cells] for row, *cells in zip(rows, *extra.values(), strict=True)]


def _leeway_text(shape: shapely.Geometry) -> str:
    if not shape.area:
        others = shapely.get_num_coordinates(shape) - 1
        return counted(others, "other point") if others else "none"
    return f"{shape.length / 2:.1f} m of wall" if shape.area < 2e-3 * shape.length else f"{shape.area:.2f} m²"


def _fabric(room: Room) -> list[tuple[str, str]]:
    """What was said of the room's walls, levels and materials: a heading and a sentence for each."""
    shell, rows = structure_of(room).shell, []
    for name, levels, material in (
        ("Floor", shell.floor_levels, shell.floor_material),
        ("Ceiling", shell.ceiling_levels, shell.ceiling_material),
        ("Walls", (), shell.wall_material),
    ):
        heights = ", ".join(f"{z:g}" for z in sorted({level.z for level in levels}))
        facts = [str(material)] * bool(material) + [f"levels at {heights} m"] * bool(levels)
        rows += [(name, "; ".join(facts))] * bool(facts)
    furniture: dict[str, dict[str, None]] = {}
    for index, item in enumerate(room.obstacles, 1):
        material = obstacle_material(item)
        if isinstance(item, Wall):
            facts = [f"{point_text(item.start)} to {point_text(item.end)}, {item.thickness:g} m thick"]
            facts += [f"{item.height:g} m high"] if item.height else []
            facts += [str(material)] * bool(material)
            for gap in item.openings:
                kind = (("doorway", "hatch"), ("shut door", "window"))[bool(gap.material)][bool(gap.sill)]
                facts.append(f"{kind} {gap.width:g} m wide at {gap.at:g} m" + f" ({gap.material})" * bool(gap.material))
            rows.append((item.name or f"Wall {index}", "; ".join(facts)))
        elif material:
            furniture.setdefault(str(material), {})[obstacle_name(item) or obstacle_label(item, index)] = None
    return rows + [(f"Of {material}", ", ".join(names)) for material, names in furniture.items()]
