"""`roomgeo plan`."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import roomgeo as rg
from roomgeo.base.disk import check_writable
from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.cli.building import plan_building
from roomgeo.cli.results import json_text, plan_text, summary_record, write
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
    showing_progress,
)
from roomgeo.cli.typed_values import typed_numbers, typed_points

if TYPE_CHECKING:
    from roomgeo.geometry.room import Room
    from roomgeo.planning.plan import Plan

_OUTPUTS = (".json", ".csv", ".glb", ".png", ".html")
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
    lists = [boxes, *(clients or ()), *(positions or ()), *position_lists(typed_rules)]
    outputs = _outputs(out or [], report, [*room, *lists])
    exports = _exports(export or [], bool(clients))
    if layer is not None:
        _check_layer(layer, outputs)
        throughput = throughput or _needs_rates(layer)
    whole_building = (storey or "").strip().lower() == "all"
    if whole_building and (any(lists) or exports):
        raise RoomgeoError(
            "--clients, --positions, --existing, --mounting-points, --boxes and --export belong to one storey. "
            "Give that storey in place of --storey all."
        )
    if positions and (aps is not None or method != "best"):
        raise RoomgeoError("--positions gives the APs, so --aps and --method have no use. Leave them out.")
    with showing_progress():
        changes = rule_values(typed_rules, encoding)
        heights = typed_numbers(client_height, "--client-height")
        options: dict[str, Any] = {
            "clients": typed_points(clients, "--clients", encoding),
            "clutter": None if furniture is None and people is None else rg.Clutter(furniture or 0, people or 0),
            "client_height": heights[0] if len(heights) == 1 else tuple(heights),
        }
        options |= {"target": target, "grid": grid, "seed": seed, "samples": samples, "exact": exact}
        importing = {"units": units, "up": up, "height": height, "storey": storey, "layers": layers}
        chosen = typed_points(positions, "--positions", encoding)

        def planned(found: Room) -> tuple[Plan, Any]:
            rules = replace(found.rules, **changes)
            if chosen is not None:
                result = rg.evaluate(found, chosen, rules=rules, **options)
            else:
                result = rg.place(found, aps, method=method, time_limit=time_limit, rules=rules, **options)
            return result, rg.throughput(result, seed=seed) if throughput else None

        if whole_building:
            text = plan_building(room, importing | {"encoding": encoding}, planned, outputs, as_json, layer)
        else:
            found = opened(room, with_lists=any(lists), encoding=encoding, **importing)
            result, rates = planned(found.with_obstacles(*rg.load_boxes(boxes, encoding=encoding)) if boxes else found)
            for path in outputs:
                write(result, rates, path, layer)
            for to, folder in exports:
                rg.export(result, folder, to)
                outputs.append(folder)
            text = json_text(summary_record(result, rates)) if as_json else plan_text(result, rates, outputs)
    print(printable(text))


def _outputs(out: list[Path], report: Path | None, inputs: list[Any]) -> list[Path]:
    """The files to write, checked before any work is done."""
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise RoomgeoError(f"--report {report}: end the name in .html.")
    for path in out:
        if path.suffix.lower() not in _OUTPUTS:
            raise RoomgeoError(f"--out {path}: end the name in {' or '.join(_OUTPUTS)}.")
    for path in (paths := [*out, *filter(None, [report])]):
        check_writable(path)
        if any(source and os.path.realpath(source) == os.path.realpath(path) for source in inputs):
            raise RoomgeoError(f"{path} is an input, and would be lost. Choose another name.")
    return paths


def _check_layer(layer: str, outputs: list[Path]) -> None:
    """Refuse a layer that does not exist, or that no file would show."""
    from roomgeo.view.layers import LAYERS

    if layer not in LAYERS:
        raise RoomgeoError(f"{unknown('--layer', layer, LAYERS)} The layers of a CAD plan go in --layers.")
    if not any(path.suffix.lower() == ".png" for path in outputs):
        raise RoomgeoError(f"--layer {layer} says what a map shows, and none is written. Add --out map.png.")


def _needs_rates(layer: str) -> bool:
    """Whether the layer is drawn from the result of `throughput`."""
    from roomgeo.view.link_figures import LINK_LAYERS

    return layer in LINK_LAYERS


def _exports(values: list[str], with_clients: bool) -> list[tuple[str, Path]]:
    """Each target and its folder, which is named after it unless given."""
    from roomgeo.files.export import target_name

    exports = [(target_name(to), folder) for to, _, folder in (value.partition("=") for value in values)]
    if not with_clients and any(to == "ns-3" for to, _ in exports):
        raise RoomgeoError("--export ns-3 writes traces to known clients. Give --clients.")
    return [(to, Path(folder or to)) for to, folder in exports]
