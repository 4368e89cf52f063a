"""What `roomgeo plan` prints and writes of one plan."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import roomgeo as rg
from roomgeo.base.disk import write_bytes
from roomgeo.base.values import counted, percent

if TYPE_CHECKING:
    from roomgeo.planning.plan import Plan
    from roomgeo.planning.throughput import Throughput

# The round targets that a hint may suggest, the highest first.
_TARGETS = (0.99, 0.98, 0.97, 0.95, 0.9)
# The chart of coverage has about this many bars at most, and one of full coverage this many characters.
_MOST_BARS = 16
_BAR_WIDTH = 30


class Result(NamedTuple):
    """A plan, and its rates if they were asked for."""

    plan: Plan
    rates: Throughput | None


def write(result: Result, path: Path, layer: str | None = None) -> None:
    """Write a map of the layer, a report or the saved plan, by the suffix of the path."""
    suffix = path.suffix.lower()
    if suffix == ".png":
        from roomgeo.view.maps.floor_map import map_png

        write_bytes(path, map_png(result.rates or result.plan, layer))
    elif suffix in (".html", ".htm"):
        rg.report(result.plan, path)
    else:
        rg.save(result.plan, path)


def summary_record(result: Result) -> dict[str, Any]:
    """The figures and the findings of a result, for --json."""
    from roomgeo.files.plan_record import plan_summary
    from roomgeo.planning.findings import findings

    plan, rates = result
    record = plan_summary(plan) | {
        "kind": "summary",
        "findings": findings(plan),
        "import_notes": plan.room.notes,
        "area": plan.room.area,
        "height": plan.room.height,
    }
    if rates:
        record["throughput"] = {
            "mean_mbps": rates.mbps.mean(),
            "least_mbps": rates.mbps.min(),
            "gbps_share": float((rates.mbps >= 1000).mean()),
        }
    return record


def json_text(record: dict[str, Any]) -> str:
    """A record as JSON, with one line for each key."""
    lines = [f'  "{key}": {json.dumps(value)}' for key, value in record.items()]
    return "{\n" + ",\n".join(lines) + "\n}"


def with_flags(text: str) -> str:
    """A summary that names the command's flags in place of the library's arguments."""
    text = text.replace(" exact=True removes", " --exact removes")
    text = text.replace(" clearance=0 asks", " --clearance 0 asks")
    return re.sub(r"\b(set) (height|units)\.", r"\1 --\2.", text)


def plan_text(result: Result, written: list[Path]) -> str:
    """What the command prints: the room and its notes, the plan, what each AP gains, and the files `written`."""
    from roomgeo.planning.summary import as_text

    plan, rates = result
    lines = [repr(plan.room)]
    lines += [f"  {note}" for note in plan.room.notes if note not in plan.room.warnings]
    lines += ["", with_flags(as_text(plan, most=None, in_file=True))]
    if len(plan.positions) > 1:
        lines += ["", "Coverage by number of APs:", *_bars(plan), *_cheaper_target(plan)]
    if rates:
        lines += ["", repr(rates)]
    lines += [f"Wrote {path}" for path in written]
    return "\n".join(lines)


def _bars(plan: Plan) -> list[str]:
    """The lines of a bar chart of coverage against the number of APs."""
    total = len(plan.positions)
    fewest = max(len(plan.rules.existing), 1)
    lines = []
    for aps in [*range(fewest, total, 1 + total // _MOST_BARS), total]:
        coverage = float(plan.curve[aps])
        lines.append(f"  {aps:>4}  {percent(coverage):>7}  {'#' * round(_BAR_WIDTH * coverage)}")
    return lines


def _cheaper_target(plan: Plan) -> list[str]:
    """A hint at the highest of some round targets that a layout with fewer new APs is known to reach."""
    sought_to_serve_all = plan.method == "best" and plan.lower_bound is not None and plan.target == 1
    if not sought_to_serve_all or plan.exact:
        return []
    total = len(plan.positions)
    existing = len(plan.rules.existing)
    for target in _TARGETS:
        enough = max(int((plan.curve >= target).argmax()), existing)
        if plan.curve[enough] >= target and enough < total:
            last = percent(float(plan.curve[-1] - plan.curve[enough]))
            new = counted(total - existing, "new AP" if existing else "AP")
            return [f"The last {last} takes {total - enough} of the {new}. Try --target {target:g}."]
    return []
