"""`roomgeo plan --storey all`: each storey is planned on its own, and all are told together."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roomgeo.base.disk import check_writable, write_bytes
from roomgeo.base.errors import RoomgeoError, located
from roomgeo.cli.results import json_text, summary_record, with_flags, write
from roomgeo.cli.terminal import to_load

if TYPE_CHECKING:
    from roomgeo.geometry.room import Room
    from roomgeo.planning.plan import Plan

_ONE_FILE = (".csv", ".html", ".htm")


def plan_building(
    files: list[str],
    importing: dict[str, Any],
    planned: Callable[[Room], tuple[Plan, Any]],
    outputs: list[Path],
    as_json: bool,
    layer: str | None = None,
) -> str:
    """Plan every storey with `planned`, which gives a plan and its rates. Write the outputs, and give what to print."""
    from roomgeo.files.loading import load_storeys
    from roomgeo.planning.by_space import building_coverage

    sources, options = to_load(files, **importing)
    rooms = load_storeys(sources, **options)
    targets = {path: _targets(path, len(rooms)) for path in outputs}
    written = [target for some in targets.values() for target in some]
    for target in written:
        check_writable(target)
        if any(target.resolve() == Path(source).resolve() for source in sources):
            raise RoomgeoError(f"{target} is an input, and would be lost. Choose another name.")
    plans, rates = dict[str, "Plan"](), dict[str, Any]()
    for name, room in rooms.items():
        with located(f"storey {name}"):
            plans[name], rates[name] = planned(room)
    for path in outputs:
        if path.suffix.lower() == ".csv":
            write_bytes(path, _csv(plans).encode())
        elif path.suffix.lower() in _ONE_FILE:
            from roomgeo.view.report.report import building_html

            write_bytes(path, building_html(plans).encode())
        else:
            for name, target in zip(plans, targets[path], strict=True):
                write(plans[name], rates[name], target, layer)
    if not as_json:
        return "\n".join([_text(plans, rates), *(f"Wrote {path}" for path in written)])
    storeys: list[dict[str, Any]] = [
        {"storey": name} | summary_record(plan, rates[name]) for name, plan in plans.items()
    ]
    record = {"format": storeys[0]["format"], "kind": "building", "name": storeys[0]["name"]}
    record |= {key: sum(storey[key] for storey in storeys) for key in ("aps", "area")}
    record |= {"coverage": building_coverage(plans), "optimal": all(plan.optimal for plan in plans.values())}
    return json_text(record | {"storeys": storeys})


def _targets(path: Path, storeys: int) -> list[Path]:
    """A picture or a saved plan holds one storey, so each gets its own, with its number."""
    if path.suffix.lower() in _ONE_FILE:
        return [path]
    return [path.with_stem(f"{path.stem}-{number}") for number in range(storeys)]


def _csv(plans: dict[str, Plan]) -> str:
    """Every storey's APs, with its number: a name could be a formula to a spreadsheet."""
    from roomgeo.files.saving import as_bytes

    file = io.StringIO()
    for number, plan in enumerate(plans.values()):
        head, *rows = csv.reader(as_bytes(plan, ".csv").decode().splitlines())
        csv.writer(file).writerows([*[["storey", *head]] * (not number), *([str(number), *row] for row in rows)])
    return file.getvalue()


def _text(plans: dict[str, Plan], rates: dict[str, Any]) -> str:
    from roomgeo.planning import summary
    from roomgeo.planning.by_space import STOREY_COLUMNS, building_headline, storey_rows

    table = summary.aligned([STOREY_COLUMNS, *storey_rows(plans)], named=True)
    lines = [building_headline(plans), *summary.building_warnings(plans), *table]
    for name, plan in plans.items():
        lines += ["", f"Storey {name}: {plan.room.area:.1f} m², {plan.room.height:.2f} m high"]
        lines += [*summary.details(plan, most=None, in_file=True), *([repr(rates[name])] if rates[name] else [])]
    return with_flags("\n".join(lines))
