"""`roomgeo plan`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import roomgeo as rg
from roomgeo.base.errors import RoomgeoError
from roomgeo.cli.building import plan_building
from roomgeo.cli.outputs import Export, check_layer, check_outputs, exports_of, needs_rates, output_files
from roomgeo.cli.progress import showing_progress
from roomgeo.cli.results import Result, json_text, plan_text, summary_record, write
from roomgeo.cli.rule_flags import position_lists, rule_values, with_rule_flags
from roomgeo.cli.terminal import (
    Encoding,
    Height,
    Json,
    Layers,
    RoomName,
    Storey,
    Units,
    Up,
    opened,
    option,
    printable,
)
from roomgeo.cli.typed_values import typed_numbers, typed_points

if TYPE_CHECKING:
    from roomgeo.geometry.room import Room

_METHODS = "best, ses, mses, cls, brute-force, covering, linear, random, edge or perimeter."
_LAYERS = "What a .png shows: shadow, in_view, serving, chance, throughput, signal or snr."


@with_rule_flags(before="grid")
def plan(
    room: RoomName,
    aps: Annotated[int | None, option("How many APs. By default, the fewest.", "Question", "N")] = None,
    method: Annotated[str, option(_METHODS, "Question", "NAME")] = "best",
    target: Annotated[float, option("The share to cover, such as 0.99.", "Question", "SHARE")] = 1.0,
    clients: Annotated[
        list[str] | None, option("Known clients: a CSV file, or x,y or x,y,z.", "Question", "CSV")
    ] = None,
    positions: Annotated[list[str] | None, option("Evaluate these APs, given likewise.", "Question", "CSV")] = None,
    client_height: Annotated[str, option("Metres; with clutter also LOW,HIGH.", "Question", "M")] = "1",
    boxes: Annotated[Path | None, option("Add the furniture in this file.", "Question", "CSV")] = None,
    furniture: Annotated[float | None, option("Random furniture per m².", "Question", "DENSITY")] = None,
    people: Annotated[float | None, option("Random people per m².", "Question", "DENSITY")] = None,
    exact: Annotated[bool, option("Serve between the cell centres too.", "Question", None, "--exact")] = False,
    grid: Annotated[float | None, option("Cell size. By default 0.1, coarser in large rooms.", "Search", "M")] = None,
    time_limit: Annotated[float, option("Then return the best plan so far.", "Search", "S")] = 30,
    seed: Annotated[int, option("For all randomness.", "Search", "N")] = 0,
    samples: Annotated[int | None, option("Sampled rooms that judge a plan with clutter.", "Search", "N")] = None,
    units: Units = None,
    up: Up = None,
    height: Height = None,
    storey: Storey = None,
    layers: Layers = None,
    encoding: Encoding = None,
    out: Annotated[
        list[Path] | None, option("Write .json, .csv, .glb or .png.", "Output", "FILE", "--out", "-o")
    ] = None,
    report: Annotated[Path | None, option("Write a report that works offline.", "Output", "HTML")] = None,
    export: Annotated[
        list[str] | None, option("Write a folder for sionna or ns-3.", "Output", "TO[=FOLDER]", "--export")
    ] = None,
    throughput: Annotated[bool, option("Also print Mbit/s.", "Output", None, "--throughput")] = False,
    as_json: Json = False,
    layer: Annotated[str | None, option(_LAYERS, "Output", "NAME")] = None,
    **typed_rules: Any,
) -> None:
    """Place access points in a room, and say what is covered and what is proved.

    Options that take points, areas or files may be repeated. Rules given here replace those of the room file.
    --storey all plans every storey of a building.
    """
    # Refuse what cannot work before anything slow is done.
    lists = [*(clients or ()), *(positions or ()), *position_lists(typed_rules)]
    if boxes:
        lists.append(str(boxes))
    outputs = output_files(out or [], report)
    check_outputs(outputs, [*room, *lists])
    exports = exports_of(export or [], with_clients=bool(clients))
    if layer is not None:
        check_layer(layer, outputs)
        throughput = throughput or needs_rates(layer)
    whole_building = (storey or "").strip().lower() == "all"
    if whole_building and (lists or exports):
        raise RoomgeoError(
            "--clients, --positions, --existing, --mounting-points, --boxes and --export belong to one storey. "
            "Give that storey in place of --storey all."
        )
    if positions and (aps is not None or method != "best"):
        raise RoomgeoError("--positions gives the APs, so --aps and --method have no use. Leave them out.")

    with showing_progress():
        rule_changes = rule_values(typed_rules, encoding)
        heights = typed_numbers(client_height, "--client-height")
        given_aps = typed_points(positions, "--positions", encoding)
        options: dict[str, Any] = {
            "clients": typed_points(clients, "--clients", encoding),
            "clutter": None if furniture is None and people is None else rg.Clutter(furniture or 0, people or 0),
            "client_height": heights[0] if len(heights) == 1 else tuple(heights),
            "target": target,
            "grid": grid,
            "seed": seed,
            "samples": samples,
            "exact": exact,
        }

        def planned(one_room: Room) -> Result:
            rules = replace(one_room.rules, **rule_changes)
            if given_aps is None:
                found = rg.place(one_room, aps, method=method, time_limit=time_limit, rules=rules, **options)
            else:
                found = rg.evaluate(one_room, given_aps, rules=rules, **options)
            return Result(found, rg.throughput(found, seed=seed) if throughput else None)

        importing = {
            "units": units,
            "up": up,
            "height": height,
            "storey": storey,
            "layers": layers,
            "encoding": encoding,
        }
        if whole_building:
            text = plan_building(room, importing, planned, outputs, as_json, layer)
        else:
            loaded = opened(room, with_lists=bool(lists), **importing)
            if boxes:
                loaded = loaded.with_obstacles(*rg.load_boxes(boxes, encoding=encoding))
            text = _delivered(planned(loaded), outputs, exports, as_json, layer)
    print(printable(text))


def _delivered(result: Result, outputs: list[Path], exports: list[Export], as_json: bool, layer: str | None) -> str:
    """Write the outputs and the exports of one room's result, and return what to print."""
    for path in outputs:
        write(result, path, layer)
    for to, folder in exports:
        rg.export(result.plan, folder, to)
    if as_json:
        return json_text(summary_record(result))
    return plan_text(result, outputs + [export.folder for export in exports])
