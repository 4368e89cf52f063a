"""Place 60 GHz access points where they have line of sight."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from roomgeo.base.errors import RoomgeoError
from roomgeo.clutter.model import Clutter
from roomgeo.geometry.box import Box
from roomgeo.geometry.material import Material
from roomgeo.geometry.room import Room
from roomgeo.geometry.wall import Opening, Wall
from roomgeo.rules.rules import Rules
from roomgeo.version import __version__ as __version__

if TYPE_CHECKING:
    from roomgeo import paper
    from roomgeo.explorer.explorer import explore
    from roomgeo.files.export import export
    from roomgeo.files.loading import load, load_plan, sample
    from roomgeo.files.saving import save
    from roomgeo.files.tables import load_boxes, load_points
    from roomgeo.planning.evaluate import evaluate
    from roomgeo.planning.place import place
    from roomgeo.planning.plan import Plan
    from roomgeo.planning.throughput import throughput
    from roomgeo.planning.visibility import visibility
    from roomgeo.radio.paths import trace
    from roomgeo.sight.rays import line_of_sight
    from roomgeo.studies.study import study
    from roomgeo.view.blocks import to_pyvista
    from roomgeo.view.maps.floor_map import plot
    from roomgeo.view.report.report import report
    from roomgeo.view.show import show

__all__ = [
    "Box",
    "Clutter",
    "Material",
    "Opening",
    "Plan",
    "Room",
    "RoomgeoError",
    "Rules",
    "Wall",
    "evaluate",
    "explore",
    "export",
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
    "to_pyvista",
    "trace",
    "visibility",
]

# Imported on first use, since numba, matplotlib and VTK each take a while to load.
_HOMES = {
    "Plan": "planning.plan",
    "evaluate": "planning.evaluate",
    "line_of_sight": "sight.rays",
    "load": "files.loading",
    "load_plan": "files.loading",
    "load_boxes": "files.tables",
    "load_points": "files.tables",
    "place": "planning.place",
    "plot": "view.maps.floor_map",
    "sample": "files.loading",
    "save": "files.saving",
    "show": "view.show",
    "to_pyvista": "view.blocks",
    "explore": "explorer.explorer",
    "report": "view.report.report",
    "visibility": "planning.visibility",
    "trace": "radio.paths",
    "export": "files.export",
    "study": "studies.study",
    "throughput": "planning.throughput",
}


def __getattr__(name: str) -> Any:
    if name == "paper":
        return import_module("roomgeo.paper")
    if name not in _HOMES:
        raise AttributeError(f"module 'roomgeo' has no attribute {name!r}")
    return getattr(import_module(f"roomgeo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
