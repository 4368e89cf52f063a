"""`roomgeo plan --storey all`: each storey is planned on its own, and all are told together."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roomgeo.base.disk import write_bytes
from roomgeo.base.errors import located
from roomgeo.cli.outputs import check_outputs
from roomgeo.cli.results import Result, json_text, summary_record, with_flags, write
from roomgeo.cli.terminal import to_load

if TYPE_CHECKING:
    from roomgeo.geometry.room import Room
    from roomgeo.planning.plan import Plan

# These kinds of file hold all storeys. A picture or a saved plan holds one.
_ONE_FILE = (".csv", ".html", ".htm")


def plan_building(
    files: list[str],
    importing: dict[str, Any],
    planned: Callable[[Room], Result],
    outputs: list[Path],
    as_json: bool,
    layer: str | None = None,
) -> str:
    """Plan every storey, write the outputs, and return what to print.

    Args:
        files: The building's file, as it was typed.
        importing: The options for opening it.
        planned: Plans one storey.
        outputs: The files to write. Where a file holds only one storey, each gets its number.
        as_json: Whether to return JSON, and not text.
        layer: What maps show.
    """
    from roomgeo.files.loading import load_storeys

    sources, options = to_load(files, **importing)
    rooms = load_storeys(sources, **options)
    written = [target for path in outputs for target in _targets(path, len(rooms))]
    check_outputs(written, sources)

    results = {}
    for name, room in rooms.items():
        with located(f"storey {name}"):
            results[name] = planned(room)
    for path in outputs:
        _write(results, path, layer)
    if as_json:
        return json_text(_record(results))
    return "\n".join([_text(results), *(f"Wrote {path}" for path in written)])


def _targets(path: Path, storeys: int) -> list[Path]:
    """The files that an output stands for: itself, or one with the number of each storey."""
    if path.suffix.lower() in _ONE_FILE:
        return [path]
    return [path.with_stem(f"{path.stem}-{number}") for number in range(storeys)]


def _plans(results: dict[str, Result]) -> dict[str, Plan]:
    """The plan of each storey, by its name."""
    return {name: result.plan for name, result in results.items()}


def _write(results: dict[str, Result], path: Path, layer: str | None) -> None:
    """Write the file, or the files, that one output stands for."""
    if path.suffix.lower() == ".csv":
        write_bytes(path, _csv(_plans(results)).encode())
    elif path.suffix.lower() in _ONE_FILE:
        from roomgeo.view.report.report import building_html

        write_bytes(path, building_html(_plans(results)).encode())
    else:
        for result, target in zip(results.values(), _targets(path, len(results)), strict=True):
            write(result, target, layer)


def _csv(plans: dict[str, Plan]) -> str:
    """A table of every storey's APs. It gives the storey's number, since a name could be a formula to a spreadsheet."""
    from roomgeo.files.saving import as_bytes

    file = io.StringIO()
    writer = csv.writer(file)
    for number, plan in enumerate(plans.values()):
        heading, *rows = csv.reader(as_bytes(plan, ".csv").decode().splitlines())
        if number == 0:
            writer.writerow(["storey", *heading])
        writer.writerows([str(number), *row] for row in rows)
    return file.getvalue()


def _record(results: dict[str, Result]) -> dict[str, Any]:
    """The building's totals and the summary of each storey, for --json."""
    from roomgeo.planning.by_space import building_coverage

    storeys: list[dict[str, Any]] = [{"storey": name} | summary_record(result) for name, result in results.items()]
    return {
        "format": storeys[0]["format"],
        "kind": "building",
        "name": storeys[0]["name"],
        "aps": sum(storey["aps"] for storey in storeys),
        "area": sum(storey["area"] for storey in storeys),
        "coverage": building_coverage(_plans(results)),
        "optimal": all(result.plan.optimal for result in results.values()),
        "storeys": storeys,
    }


def _text(results: dict[str, Result]) -> str:
    """The building's headline and its table of storeys, and then the details of each."""
    from roomgeo.planning import summary
    from roomgeo.planning.by_space import STOREY_COLUMNS, building_headline, storey_rows

    plans = _plans(results)
    lines = [building_headline(plans), *summary.building_warnings(plans)]
    lines += summary.aligned([STOREY_COLUMNS, *storey_rows(plans)], named=True)
    for name, (plan, rates) in results.items():
        lines += ["", f"Storey {name}: {plan.room.area:.1f} m², {plan.room.height:.2f} m high"]
        lines += summary.details(plan, most=None, in_file=True)
        if rates:
            lines.append(repr(rates))
    return with_flags("\n".join(lines))
