"""A plan as quasi-deterministic (Q-D) channel traces, as the 802.11ad and qd-channel modules of ns-3 read them.

Nodes count from 0: the APs, then the clients. A trace is the number of paths, then seven lines with a value for each.
"""

import re
import warnings
from pathlib import Path

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, point_text
from roomgeo.planning.plan import Plan
from roomgeo.radio.materials import FREQUENCY_GHZ
from roomgeo.radio.paths import trace

TRACES, TRACE_NAME = "Output/Ns3/QdFiles", re.compile(r"Tx\d+Rx\d+\.txt")
_MOST_NODES = 200
# Decibels: a weaker path is far under the noise with any antenna, and would underflow ns-3's floats.
_FAINTEST = -250


def files(plan: Plan, folder: Path) -> dict[str, bytes]:
    """Each file's content by its name."""
    nodes = _nodes(plan)
    if re.search(r"Tx|Rx|\.txt", str(folder.absolute())):
        warnings.warn(f'qd-channel cannot read from {folder}, whose path holds "Tx", "Rx" or ".txt".', stacklevel=4)
    found = {}
    for one in range(len(nodes) - 1):
        paths = trace(plan.room, nodes[one], nodes[one + 1 :])
        common = [paths.delay_ns * 1e-9, paths.path_gain_db, paths.phase_rad % (2 * np.pi)]
        leaving, arriving = _angles(paths.departure), _angles(paths.arrival)
        for link, other in enumerate(range(one + 1, len(nodes))):
            own = (paths.link == link) & (paths.path_gain_db > _FAINTEST)
            found[f"{TRACES}/Tx{one}Rx{other}.txt"] = _block(np.array([*common, *leaving, *arriving])[:, own])
            found[f"{TRACES}/Tx{other}Rx{one}.txt"] = _block(np.array([*common, *arriving, *leaving])[:, own])
    settings = {"numberOfTimeDivisions": 1, "totalTimeDuration": 1, "carrierFrequency": f"{FREQUENCY_GHZ:g}e9"}
    lines = ["ParameterName\tParameterValue", *(f"{name}\t{value}" for name, value in settings.items())]
    positions = [",".join(map(repr, node)) for node in (nodes.round(6) + 0).tolist()]
    return found | {
        "Input/paraCfgCurrent.txt": _text(lines),
        "Output/Ns3/NodesPosition/NodesPosition.csv": _text(positions),
    }


def _nodes(plan: Plan) -> Floats:
    if plan.client_height is not None:
        raise RoomgeoError(
            "ns-3 simulates known clients, and this plan serves the whole floor. Give clients, as in "
            "evaluate(room, plan.positions, clients=...)."
        )
    nodes = np.concatenate([plan.positions, plan.points])
    if len(nodes) > _MOST_NODES:
        raise RoomgeoError(
            f"{len(nodes):,} APs and clients need a trace for every pair; the limit is {_MOST_NODES}. Give fewer."
        )
    spots, counts = np.unique(nodes.round(6), axis=0, return_counts=True)
    if (counts > 1).any():
        raise RoomgeoError(
            f"two nodes are at {point_text(spots[counts.argmax()])}, and ns-3 knows them by place. Move one."
        )
    return nodes


def _angles(directions: Floats) -> list[Floats]:
    """Degrees down from +z, and anticlockwise from +x."""
    x, y, z = directions.T
    return [np.degrees(np.arccos(z.clip(-1, 1))), np.degrees(np.arctan2(y, x)).round(7) % 360]


def _block(values: Floats) -> bytes:
    rows = [",".join(f"{value:.9g}" for value in row) for row in values] if values.shape[1] else []
    return _text([str(values.shape[1]), *rows])


def _text(lines: list[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()
