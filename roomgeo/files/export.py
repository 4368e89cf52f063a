"""`export`."""

import reprlib
from pathlib import Path

from roomgeo.base.disk import PathLike, as_path, write_bytes
from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.interrupts import interruptible
from roomgeo.files import ns3, sionna
from roomgeo.planning.plan import Plan

TARGETS = ("sionna", "ns-3")


def target_name(to: object) -> str:
    """One of TARGETS, however it is spelt."""
    name = str(to).strip().lower().replace("ns3", "ns-3")
    if name not in TARGETS:
        raise unknown("export target", to, TARGETS)
    return name


@interruptible()
def export(plan: Plan, folder: PathLike, to: str) -> None:
    """Write a plan for another simulator. The folder is made if need be, and an earlier export in it is replaced.

    Args:
        plan: The plan.
        folder: Where the files go.
        to: "sionna" for a scene with its materials and the AP positions, or "ns-3" for Q-D channel traces between the
            APs and the known clients.
    """
    if not isinstance(plan, Plan):
        raise RoomgeoError(f"export takes a Plan, a folder and a target, not {reprlib.repr(plan)}.")
    root, to = as_path(folder), target_name(to)
    files = sionna.files(plan) if to == "sionna" else ns3.files(plan, root)
    for name, data in files.items():
        _make((root / name).parent)
        write_bytes(root / name, data)
    # ns-3 reads every trace in the folder, so those of an earlier, larger plan must go.
    for path in (root / ns3.TRACES).glob("Tx*Rx*.txt") if to == "ns-3" else ():
        if ns3.TRACE_NAME.fullmatch(path.name) and f"{ns3.TRACES}/{path.name}" not in files:
            path.unlink()


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RoomgeoError(f"cannot make the folder {folder}: {error.strerror}. Choose another.") from error
