"""Place 60 GHz access points where they have line of sight."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from roomgeo.clutter.model import Clutter
from roomgeo.errors import RoomgeoError
from roomgeo.geometry.box import Box
from roomgeo.geometry.room import Room
from roomgeo.geometry.rules import Rules

if TYPE_CHECKING:
    from roomgeo import paper
    from roomgeo.files.loading import load, load_plan, sample
    from roomgeo.files.saving import save
    from roomgeo.files.tables import load_boxes, load_points
    from roomgeo.placement.place import evaluate, place
    from roomgeo.placement.plan import Plan
    from roomgeo.placement.visibility import visibility
    from roomgeo.radio.throughput import throughput
    from roomgeo.sight.rays import line_of_sight
    from roomgeo.studies.study import study
    from roomgeo.view.explorer.panel import explore
    from roomgeo.view.floor_map import plot
    from roomgeo.view.report import report
    from roomgeo.view.show import show

__version__ = "0.1.0"
__all__ = [
    "Box",
    "Clutter",
    "Plan",
    "Room",
    "RoomgeoError",
    "Rules",
    "evaluate",
    "explore",
    "line_of_sight",
    "load",
    "load_boxes",
    "load_plan",
    "load_points",
    "paper",
    "place",
    "plot",
    "report",
    "sample",
    "save",
    "show",
    "study",
    "throughput",
    "visibility",
]

# Imported on first use, since numba, matplotlib and VTK each take a while to load.
_HOMES = {
    "Plan": "placement.plan",
    "evaluate": "placement.place",
    "line_of_sight": "sight.rays",
    "load": "files.loading",
    "load_plan": "files.loading",
    "load_boxes": "files.tables",
    "load_points": "files.tables",
    "place": "placement.place",
    "plot": "view.floor_map",
    "sample": "files.loading",
    "save": "files.saving",
    "show": "view.show",
    "explore": "view.explorer.panel",
    "report": "view.report",
    "visibility": "placement.visibility",
    "study": "studies.study",
    "throughput": "radio.throughput",
}


def __getattr__(name: str) -> Any:
    if name == "paper":
        return import_module("roomgeo.paper")
    if name not in _HOMES:
        raise AttributeError(f"module 'roomgeo' has no attribute {name!r}")
    return getattr(import_module(f"roomgeo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
