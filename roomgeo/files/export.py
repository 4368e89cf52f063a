"""`export`: a plan as the input files of another simulator."""

import hashlib
import reprlib
import warnings
from pathlib import Path

from roomgeo.base.disk import PathLike, as_path
from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.interrupts import interruptible
from roomgeo.base.values import counted
from roomgeo.files import ns3, sionna
from roomgeo.files.export_folder import Entry, entry_for, read_manifest, replace_export, unchanged
from roomgeo.planning.plan import Plan
from roomgeo.radio.surface_slabs import slabs_of

TARGETS = ("sionna", "ns-3")
# A warning names no more files than this, and counts the rest.
_MOST_NAMED = 3


def target_name(to: object) -> str:
    """The one of TARGETS that is meant, however it is spelt."""
    name = str(to).strip().lower().replace("ns3", "ns-3")
    if name not in TARGETS:
        raise unknown("export target", to, TARGETS)
    return name


@interruptible()
def export(plan: Plan, folder: PathLike, to: str) -> None:
    """Write a plan for another simulator.

    The folder is made if need be. It then holds this plan alone: the files of earlier exports are replaced or removed,
    but for those of the same plan for the other simulator. A file that you made or changed is never replaced or
    removed. To tell them apart, the hidden file .roomgeo-export.json lists what exports wrote.

    Args:
        plan: The plan.
        folder: Where the files go.
        to: "sionna" for a scene with its materials and the AP positions, or "ns-3" for Q-D channel traces between the
            APs and the known clients.

    Raises:
        RoomgeoError: If the target is unknown, if "ns-3" gets no known clients or too many, if a file of your own is in
            the way, or if the folder cannot be written.

    Example:
        >>> import roomgeo as rg
        >>> plan = rg.evaluate(rg.Room.rectangle(8, 6), [(4, 3)], clients=[(1, 1, 1)])
        >>> rg.export(plan, "scene", "sionna")
        >>> rg.load_points("scene/aps.csv").tolist()
        [[4.0, 3.0, 3.0]]
    """
    if not isinstance(plan, Plan):
        raise RoomgeoError(f"export takes a Plan, a folder and a target, not {reprlib.repr(plan)}.")
    root = as_path(folder)
    target = target_name(to)
    files = sionna.files(plan) if target == "sionna" else ns3.files(plan, root)

    # What earlier exports wrote. Without a manifest, their files are known by their form.
    listed = read_manifest(root)
    doubtful: set[str] = set()
    if listed is None:
        listed, doubtful = _recognised(root)
    earlier = unchanged(root, listed)
    replace_export(root, files, earlier, target, _fingerprint(plan))

    # What was changed since, or only looks like an export's, is left. A simulator might still read it.
    doubtful |= {entry.name for entry in listed}
    doubtful -= {entry.name for entry in earlier} | files.keys()
    _warn_of(root, sorted(name for name in doubtful if (root / name).is_file()))


def _fingerprint(plan: Plan) -> str:
    """A hash of all that an export holds of a plan: the surfaces, their materials, the APs and the known clients."""
    digest = hashlib.sha256()
    for surface, slab in slabs_of(plan.room):
        digest.update(repr((surface.name, slab)).encode())
        digest.update(surface.triangles.tobytes())
    digest.update(b"aps" + plan.positions.tobytes())
    if plan.client_height is None:
        digest.update(b"clients" + plan.points.tobytes())
    return digest.hexdigest()


def _recognised(folder: Path) -> tuple[list[Entry], set[str]]:
    """In a folder with no manifest: the files that an export surely wrote, and the names of those that one may have."""
    entries = []
    doubtful = set()
    for target, recognise in (("sionna", sionna.recognise), ("ns-3", ns3.recognise)):
        found = recognise(folder)
        entries += [entry_for(name, data, target, plan="unknown") for name, data in found.files.items()]
        doubtful |= found.lookalikes
    return entries, doubtful


def _warn_of(folder: Path, left: list[str]) -> None:
    """Say which files were left in the folder although they have the names of an export's."""
    if not left:
        return
    names = ", ".join(left[:_MOST_NAMED])
    if len(left) > _MOST_NAMED:
        names += f" and {counted(len(left) - _MOST_NAMED, 'other file')}"
    warnings.warn(
        f"{folder} still holds {names}. That is no part of this export, and may be your own work. If not, delete it.",
        stacklevel=4,
    )
