"""`report`."""

import base64
import reprlib
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from roomgeo import progress
from roomgeo.disk import PathLike, as_path, check_writable, write_bytes
from roomgeo.errors import RoomgeoError
from roomgeo.interrupts import interruptible
from roomgeo.planning import summary
from roomgeo.planning.plan import Plan
from roomgeo.version import __version__
from roomgeo.view.dimensions import dimension, wall_gaps
from roomgeo.view.floor_map import draw_curve, fill, png_of
from roomgeo.view.layers import Subject, legend_html
from roomgeo.view.offline import viewer_page
from roomgeo.view.still import still_png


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
    progress.report("Writing the report")
    subject, floor, curve = Subject.of(plan), Figure(layout="compressed"), Figure((5.5, 3.3), layout="compressed")
    dimension(fill(floor, subject), plan)
    floor.set_size_inches(1.2 * floor.get_size_inches())
    draw_curve(curve.subplots(), plan)
    columns, rows = [*summary.AP_COLUMNS[:-1], "to wall along x", "to wall along y"], []
    for row, position, gaps in zip(summary.ap_rows(plan), plan.positions, wall_gaps(plan), strict=True):
        own = [", ".join(f"{part:.3f}" for part in plan.room._scan.in_file(position))] if plan.room._scan else []
        rows.append([f"{row[0]} {row[-1]}", *row[1:-1], *(f"{gap:+.2f}" for gap in gaps), *own])
    pictures = {"floor": png_of(floor, 115), "curve": png_of(curve, 150), "still": still_png(subject)}
    template = jinja2.Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8"), autoescape=True)
    return template.render(
        title=subject.title,
        room=f"{plan.room.area:.1f} m², {plan.room.height:.2f} m high",
        findings=summary.findings(plan),
        viewer=viewer_page(subject),
        legend=legend_html(subject),
        columns=columns + ["in the file's coordinates"] * bool(plan.room._scan),
        rows=rows,
        notes=plan.room.notes,
        version=__version__,
        **{name: base64.b64encode(png).decode() for name, png in pictures.items()},
    )
