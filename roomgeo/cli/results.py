"""What `roomgeo plan` prints and writes of one plan."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import roomgeo as rg
from roomgeo.base.disk import write_bytes
from roomgeo.base.values import counted, percent

if TYPE_CHECKING:
    from roomgeo.planning.plan import Plan

_TARGETS = (0.99, 0.98, 0.97, 0.95, 0.9)


def write(result: Plan, rates: Any, path: Path, layer: str | None = None) -> None:
    """A map of the layer, a report or a saved plan, by the suffix."""
    if path.suffix.lower() == ".png":
        from roomgeo.view.maps.floor_map import map_png

        write_bytes(path, map_png(rates or result, layer))
    elif path.suffix.lower().startswith(".htm"):
        rg.report(result, path)
    else:
        rg.save(result, path)


def summary_record(result: Plan, rates: Any) -> dict[str, Any]:
    """The figures and findings, for --json."""
    from roomgeo.files.plan_record import plan_summary
    from roomgeo.planning.summary import findings

    record = plan_summary(result) | {"kind": "summary", "findings": findings(result), "import_notes": result.room.notes}
    record |= {"area": result.room.area, "height": result.room.height}
    if rates:
        fast = float((rates.mbps >= 1000).mean())
        record["throughput"] = {"mean_mbps": rates.mbps.mean(), "least_mbps": rates.mbps.min(), "gbps_share": fast}
    return record


def json_text(record: dict[str, Any]) -> str:
    """One line for each key."""
    return "{\n" + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in record.items()) + "\n}"


def with_flags(text: str) -> str:
    """A summary that names the command's flags in place of the library's arguments."""
    text = text.replace(" exact=True removes", " --exact removes").replace(" clearance=0 asks", " --clearance 0 asks")
    return re.sub(r"\b(set) (height|units)\.", r"\1 --\2.", text)


def plan_text(result: Plan, rates: Any, outputs: list[Path]) -> str:
    """The room and its notes, the plan, and what each AP gains."""
    from roomgeo.planning.summary import as_text

    room = result.room
    notes = [f"  {note}" for note in room.notes if note not in room.warnings]
    lines = [repr(room), *notes, "", with_flags(as_text(result, most=None, in_file=True))]
    count, curve = len(result.positions), result.curve
    if count > 1:
        lines += ["", "Coverage by number of APs:"]
        for aps in sorted({*range(max(len(result.rules.existing), 1), count, 1 + count // 16), count}):
            lines.append(f"  {aps:>4}  {percent(float(curve[aps])):>7}  {'#' * round(30 * curve[aps])}")
        lines += _cheaper_target(result)
    return "\n".join([*lines, *(["", repr(rates)] if rates else []), *(f"Wrote {path}" for path in outputs)])


def _cheaper_target(result: Plan) -> list[str]:
    """A hint at the first of some round targets that a layout with fewer new APs is known to reach."""
    count, existing, curve = len(result.positions), len(result.rules.existing), result.curve
    asked_for_all = result.method == "best" and result.lower_bound is not None and result.target == 1
    for target in _TARGETS if asked_for_all and not result.exact else ():
        enough = max(int((curve >= target).argmax()), existing)
        if curve[enough] >= target and enough < count:
            last, new = (
                percent(float(curve[-1] - curve[enough])),
                counted(count - existing, "new AP" if existing else "AP"),
            )
            return [f"The last {last} takes {count - enough} of the {new}. Try --target {target:g}."]
    return []
