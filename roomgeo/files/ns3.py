"""A plan as quasi-deterministic (Q-D) channel traces, as the 802.11ad and qd-channel modules of ns-3 read them.

Nodes count from 0: the APs, then the clients. A trace is the number of paths, then seven lines with a value for each:
delay, gain, phase, the elevation and azimuth of departure, and those of arrival.
"""

import re
import warnings
from itertools import permutations
from pathlib import Path

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import Floats, point_text
from roomgeo.files.export_folder import Recognised, content_of, not_edited_since
from roomgeo.files.export_text import DECIMALS, is_number_lines, number_lines, text_file
from roomgeo.planning.plan import Plan
from roomgeo.radio.materials import FREQUENCY_GHZ
from roomgeo.radio.paths import trace

_TRACES = "Output/Ns3/QdFiles"
_POSITIONS = "Output/Ns3/NodesPosition/NodesPosition.csv"
_SETTINGS = "Input/paraCfgCurrent.txt"
# Nothing moves, so there is one step of time.
_SETTINGS_TEXT = text_file(
    [
        "ParameterName\tParameterValue",
        "numberOfTimeDivisions\t1",
        "totalTimeDuration\t1",
        f"carrierFrequency\t{FREQUENCY_GHZ:g}e9",
    ]
)
_TRACE_FORM = re.compile(rb"0\n|[1-9]\d*\n(?:[-+.,e\d]+\n){7}")
# Every ordered pair of nodes has a file, so this many make nearly 40,000.
_MOST_NODES = 200
# Decibels: a weaker path is far under the noise with any antenna, and would underflow ns-3's floats.
_FAINTEST = -250


def files(plan: Plan, folder: Path) -> dict[str, bytes]:
    """The content of each file that goes into the folder, by its name."""
    nodes = _nodes(plan)
    if re.search(r"Tx|Rx|\.txt", str(folder.absolute())):
        warnings.warn(f'qd-channel cannot read from {folder}, whose path holds "Tx", "Rx" or ".txt".', stacklevel=4)
    contents = {}
    for one in range(len(nodes) - 1):
        paths = trace(plan.room, nodes[one], nodes[one + 1 :])
        either_way = [paths.delay_ns * 1e-9, paths.path_gain_db, paths.phase_rad % (2 * np.pi)]
        leaving = _angles(paths.departure)
        arriving = _angles(paths.arrival)

        # The way back has the same paths, with departure and arrival swapped.
        there = np.array([*either_way, *leaving, *arriving])
        back = np.array([*either_way, *arriving, *leaving])
        for link, other in enumerate(range(one + 1, len(nodes))):
            own = (paths.link == link) & (paths.path_gain_db > _FAINTEST)
            contents[_trace_name(one, other)] = _trace_text(there[:, own])
            contents[_trace_name(other, one)] = _trace_text(back[:, own])
    contents[_SETTINGS] = _SETTINGS_TEXT
    contents[_POSITIONS] = number_lines(nodes)
    return contents


def recognise(folder: Path) -> Recognised:
    """The export for ns-3 in a folder with no manifest: its settings, its nodes, and the traces between those."""
    positions = content_of(folder / _POSITIONS)
    if content_of(folder / _SETTINGS) != _SETTINGS_TEXT or not positions or not is_number_lines(positions, 3):
        return Recognised({}, set())
    contents = {_SETTINGS: _SETTINGS_TEXT, _POSITIONS: positions}
    node_count = min(len(positions.splitlines()), _MOST_NODES)
    for sender, receiver in permutations(range(node_count), 2):
        name = _trace_name(sender, receiver)
        data = content_of(folder / name)
        if _TRACE_FORM.fullmatch(data):
            contents[name] = data
    lookalikes = {f"{_TRACES}/{path.name}" for path in (folder / _TRACES).glob("Tx*Rx*.txt")}
    return Recognised(not_edited_since(folder, contents, _POSITIONS), lookalikes)


def _nodes(plan: Plan) -> Floats:
    """Shape (nodes, 3): the APs and then the clients, if ns-3 can take them."""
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
    spots, counts = np.unique(nodes.round(DECIMALS), axis=0, return_counts=True)
    if (counts > 1).any():
        raise RoomgeoError(
            f"two nodes are at {point_text(spots[counts.argmax()])}, and ns-3 knows them by place. Move one."
        )
    return nodes


def _angles(directions: Floats) -> tuple[Floats, Floats]:
    """The degrees of unit vectors (n, 3): down from +z, and anticlockwise from +x."""
    x, y, z = directions.T
    elevation = np.degrees(np.arccos(z.clip(-1, 1)))
    # Round first, or an angle a hair below 0 would be written as 360.
    azimuth = np.degrees(np.arctan2(y, x)).round(7) % 360
    return elevation, azimuth


def _trace_name(sender: int, receiver: int) -> str:
    return f"{_TRACES}/Tx{sender}Rx{receiver}.txt"


def _trace_text(values: Floats) -> bytes:
    """The trace of one link, from values (7, paths). With no path it is the line "0" alone."""
    path_count = values.shape[1]
    lines = [str(path_count)]
    if path_count:
        lines += [",".join(f"{value:.9g}" for value in row) for row in values]
    return text_file(lines)
