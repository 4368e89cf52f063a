"""The explorer's widgets and their layout. They hold no logic."""

from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as w
import traitlets

from roomgeo.files.loading import sample_files
from roomgeo.geometry.material import THICKNESSES
from roomgeo.geometry.rules import MOUNTS
from roomgeo.planning.place import METHODS
from roomgeo.units import METRES
from roomgeo.view.explorer.design import BY_HAND
from roomgeo.view.layers import LAYERS

TOOLS = {
    "move": "Move",
    "sight": "Sight lines",
    "ap": "+ AP",
    "client": "+ Client",
    "furniture": "+ Furniture",
    "wall": "Wall",
    "door": "Door",
    "window": "Window",
    "zones": "Zone",
    "keep_out": "Keep out",
    "outline": "Outline",
    "scale": "Scale",
    "existing": "+ Existing AP",
    "mounting_points": "+ Mounting point",
}
DOWNLOADS = {"room": "Room", ".json": "Plan (JSON)", ".csv": "APs (CSV)", ".html": "Report", ".py": "Copy as Python"}
TARGETS = (0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999, 1.0)
_ON_RULES_PAGE = ("existing", "mounting_points")


class Download(anywidget.AnyWidget):
    """A button that saves the file that the kernel sends back, or copies the text."""

    _esm = Path(__file__).with_name("download.js").read_text(encoding="utf-8")
    label = traitlets.Unicode().tag(sync=True)


class Optional(w.Text):
    """A number that may be left empty."""


def _look(width: int = 190, label: int = 84) -> dict[str, Any]:
    return {"style": {"description_width": f"{label}px"}, "layout": {"width": f"{width}px"}}


def _slider(label: str, low: float, high: float) -> Any:
    return w.FloatSlider(min=low, max=high, step=0.05, description=label, **_look(290))


def _menu(label: str, options: Any, width: int = 220) -> Any:
    return w.Dropdown(options=options, description=label, **_look(width))


def _number(label: str, step: float = 0.05) -> Any:
    return w.FloatText(description=label, step=step, **_look(150, 70))


def _optional(label: str, otherwise: str) -> Any:
    return Optional(description=label, placeholder=otherwise, continuous_update=False, **_look(230, 130))


def _materials(label: str, otherwise: str) -> Any:
    return _menu(label, {otherwise: ""} | {name.replace("_", " "): name for name in THICKNESSES})


def _button(label: str, icon: str = "") -> Any:
    return w.Button(description=label, icon=icon, layout={"width": "auto"})


def _row(*children: Any) -> Any:
    return w.Box(children, layout={"flex_flow": "row wrap", "align_items": "center"})


class Controls:
    """Every widget by name."""

    def __init__(self) -> None:
        self.tools = {name: w.ToggleButton(description=text, layout={"width": "auto"}) for name, text in TOOLS.items()}
        self.undo, self.redo = _button("Undo", "undo"), _button("Redo", "repeat")
        self.downloads = {kind: Download(label=label) for kind, label in DOWNLOADS.items()}
        self.status, self.error, self.probe, self.notes, self.code = (w.HTML() for _ in range(5))
        self.results = [w.HTML(layout={"flex": "1 1 0", "min_width": "0"}) for _ in range(2)]
        self.views = w.HBox()
        pages = {"Plan": self._plan(), "Rules": self._rules(), "Room": self._room(), "Edit": self._edit()}
        self.tabs = w.Tab([w.VBox(page) for page in pages.values()], titles=list(pages))

    def _plan(self) -> list[Any]:
        counts = {"fewest": 0} | {str(n): n for n in range(1, 21)}
        self.settings = {
            "method": _menu("Method", [*METHODS, BY_HAND]),
            "aps": w.SelectionSlider(options=counts, description="APs", **_look(290)),
            "target": w.SelectionSlider(
                options={f"{100 * t:g}%": t for t in TARGETS}, description="Target", **_look(290)
            ),
            "exact": w.Checkbox(description="No shadow between cells", indent=False, layout={"width": "190px"}),
            "rival": _menu("Compare", {"nothing": ""} | {method: method for method in METHODS}),
            "client_height": _slider("Client height", 0, 1.8),
            "people": _slider("People / m²", 0, 1),
        }
        self.layer = _menu("Layer", {label: name for name, label in LAYERS.items()}, 260)
        settings = list(self.settings.values())
        saving = _row(w.Label("Save:", layout={"margin": "2px 8px 2px 52px"}), *self.downloads.values())
        return [_row(*settings[:4]), _row(*settings[4:], self.layer), saving, self.code]

    def _rules(self) -> list[Any]:
        self.rules = {
            "max_range": _optional("Longest link (m)", "any"),
            "min_mbps": _optional("Least Mbit/s", "line of sight"),
            "redundancy": w.IntText(description="APs in view", **_look(230, 130)),
            "capacity": _optional("Clients for an AP", "any"),
            "mount": w.Dropdown(options=MOUNTS, description="Mount on", **_look(230, 130)),
            "wall_height": _optional("Height on wall (m)", "usual"),
            "min_spacing": _optional("AP spacing (m)", "usual"),
            "clearance": _optional("Clearance (m)", "usual"),
        }
        return [_row(*self.rules.values(), *(self.tools[name] for name in _ON_RULES_PAGE))]

    def _room(self) -> list[Any]:
        self.sample = _menu("Sample", {"choose…": ""} | {name: name for name in sample_files()})
        self.upload = w.FileUpload(description="Upload a room or a picture", multiple=True, layout={"width": "250px"})
        self.options = {
            "units": _menu("Its units", {"find out": ""} | {unit: unit for unit in METRES}, 180),
            "up": _menu("Its up axis", {"find out": ""} | {a: a for a in ("z", "y", "x", "-z", "-y", "-x")}, 180),
            "storey": _menu("Its storey", {"the only one": ""} | {str(n): n for n in range(20)}, 200),
            "page": _menu("Its page", [1], 150),
        }
        self.shape = _menu("Shape", ["rectangle", "L", "U", "other"])
        names = ("length", "width", "height", "notch x", "notch y", "picture")
        self.sizes = {name: _number(name.capitalize(), 0.1) for name in names}
        self.sizes["picture"].tooltip = "The width of the whole picture, in metres"
        self.materials = {name: _materials(name.title(), "usual") for name in ("walls", "floor", "ceiling")}
        opening = _row(self.sample, self.upload, *self.options.values())
        return [opening, _row(self.shape, *self.sizes.values()), _row(*self.materials.values())]

    def _edit(self) -> list[Any]:
        self.item, self.delete = _menu("Selected", {"nothing": ()}, 290), _button("Delete", "trash")
        addable = {text.removeprefix("+ "): name for name, text in TOOLS.items()}
        addable = {text: name for text, name in addable.items() if name not in ("move", "sight", "outline", "scale")}
        self.add = _menu("Add", {"choose…": ""} | addable)
        self.fields = {name: _number(name) for name in ("x", "y", "z", "x1", "y1", "x2", "y2")}
        names = ("at", "length", "width", "height", "thickness", "base", "sill", "angle")
        self.fields |= {name: _number(name.title(), 5 if name == "angle" else 0.05) for name in names}
        self.fields["top"], self.fields["material"] = _optional("Height", "to ceiling"), _materials("Material", "none")
        self.fields["name"] = w.Text(description="Name", continuous_update=False, **_look(220))
        self.fields["corners"] = w.Text(description="Corners", continuous_update=False, **_look(760))
        return [_row(self.item, self.delete, self.add), _row(*self.fields.values())]

    def arranged(self) -> Any:
        """The panel."""
        tools = [button for name, button in self.tools.items() if name not in _ON_RULES_PAGE]
        for name in ("ap", "wall"):
            self.tools[name].layout.margin = "2px 2px 2px 14px"
        self.undo.layout.margin = "2px 2px 2px 14px"
        output = [self.error, self.probe, self.tabs, self.status, w.HBox(self.results), self.notes]
        return w.VBox([_row(*tools, self.undo, self.redo), self.views, *output]).add_class("roomgeo-explorer")
