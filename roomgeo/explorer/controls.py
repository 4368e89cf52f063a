"""The explorer's widgets. They hold no logic, and layout.py arranges them."""

from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as w
import traitlets

from roomgeo.base.units import METRES
from roomgeo.explorer.design import BY_HAND
from roomgeo.explorer.furniture import PIECES, size_text
from roomgeo.explorer.method_names import method_label
from roomgeo.files.bundle import sample_files
from roomgeo.geometry.material import THICKNESSES
from roomgeo.planning.place import METHODS
from roomgeo.rules.declaration import Rule
from roomgeo.rules.kinds import OneOf, is_length
from roomgeo.rules.rules import DECLARATIONS, Rules
from roomgeo.view.layers import LAYERS
from roomgeo.view.live import plain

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
MOST_APS = 20
_MOST_STOREYS = 20


class Download(anywidget.AnyWidget):
    """A button that saves the file that the kernel sends back, or copies the text."""

    _esm = Path(__file__).with_name("download.js").read_text(encoding="utf-8")
    label = traitlets.Unicode().tag(sync=True)


class Optional(w.Text):
    """A number that may be left empty. Only a length may be typed in another unit, such as "50 cm"."""

    is_length = True


class Controls:
    """Every widget by name."""

    def __init__(self) -> None:
        self._make_toolbar()
        self._make_output()
        self._make_plan_page()
        self._make_rules_page()
        self._make_room_page()
        self._make_edit_page()
        self._make_save_page()
        self.tabs = w.Tab()

    def open_tab(self, title: str) -> None:
        """Bring a page to the front."""
        self.tabs.selected_index = self.tabs.titles.index(title)

    def show_offer(self, text: str | None) -> None:
        """Show the banner that offers earlier work, with these words; or hide it."""
        self.offer.value = plain(escape(text or ""))
        set_visible(self.banner, bool(text))

    def set_busy(self, *, busy: bool, old_view: bool, old_result: bool) -> None:
        """Give the output the classes by which explorer.css shows that work is going on."""
        _set_class(self.busy, "roomgeo-working", busy)
        _set_class(self.views, "roomgeo-old", old_view)
        _set_class(self.findings, "roomgeo-old", old_result)

    def _make_toolbar(self) -> None:
        """Make the tools, undo and redo, and the palette of furniture."""
        self.tools = {name: w.ToggleButton(description=text) for name, text in TOOLS.items()}
        self.undo = w.Button(description="Undo", icon="undo")
        self.redo = w.Button(description="Redo", icon="repeat")
        pieces = {name.title(): name for name in PIECES}
        self.palette = w.ToggleButtons(options=pieces, tooltips=[size_text(name) for name in PIECES])

    def _make_output(self) -> None:
        """Make the boxes that hold the views, the findings and any error."""
        self.views = w.HBox()
        self.busy = w.HTML()
        self.error = w.HTML()
        self.probe = w.HTML()
        self.results = [w.HTML(), w.HTML()]
        self.findings = w.VBox([self.probe, *self.results])
        self.notes = w.HTML()

    def _make_plan_page(self) -> None:
        """Make the controls of the question: the method, the number of APs, the clients and the layer."""
        methods = {method_label(method): method for method in METHODS}
        counts = {"fewest": 0} | {str(count): count for count in range(1, MOST_APS + 1)}
        self.settings = {
            "method": _menu("Method", methods | {method_label(BY_HAND): BY_HAND}),
            "aps": w.SelectionSlider(options=counts, description="APs"),
            "target": w.SelectionSlider(options={f"{100 * t:g}%": t for t in TARGETS}, description="Target"),
            "exact": w.Checkbox(description="No shadow between cells"),
            "client_height": w.FloatSlider(min=0, max=1.8, step=0.05, description="Client height"),
            "people": w.FloatSlider(min=0, max=1, step=0.05, description="People / m²"),
            "rival": _menu("Compare", {"nothing": ""} | methods),
        }
        self.method_help = w.HTML()
        self.layer = _menu("Layer", {label: name for name, label in LAYERS.items()})

    def _make_rules_page(self) -> None:
        self.rules = {name: _rule_control(name, rule) for name, rule in DECLARATIONS.items() if rule.label}

    def _make_room_page(self) -> None:
        """Make the controls that open a room, and those of its sizes and materials."""
        self.sample = _menu("Sample", {"choose…": ""} | {name: name for name in sample_files()})
        self.upload = w.FileUpload(description="Upload a room, scans or a picture", multiple=True)
        self.options = {
            "units": _menu("Its units", {"find out": ""} | {unit: unit for unit in METRES}),
            "up": _menu("Its up axis", {"find out": ""} | {axis: axis for axis in ("z", "y", "x", "-z", "-y", "-x")}),
            "storey": _menu("Its storey", {"the only one": ""} | {str(n): n for n in range(_MOST_STOREYS)}),
            "page": _menu("Its page", [1]),
        }
        self.shape = _menu("Shape", ["rectangle", "L", "U", "other"])
        names = ("length", "width", "height", "notch x", "notch y", "picture")
        self.sizes = {name: _number(name.capitalize(), 0.1) for name in names}
        self.sizes["picture"].tooltip = "The width of the whole picture, in metres"
        self.materials = {name: _materials(name.title(), "usual") for name in ("walls", "floor", "ceiling")}

    def _make_edit_page(self) -> None:
        """Make a field for every property that a selected thing can have."""
        self.item = _menu("Selected", {"nothing": ()})
        self.delete = w.Button(description="Delete", icon="trash")
        tools = ("ap", "client", "wall", "door", "window", "zones", "keep_out", "existing", "mounting_points")
        addable = {TOOLS[tool].removeprefix("+ "): tool for tool in tools} | {name.title(): name for name in PIECES}
        self.add = _menu("Add", {"choose…": ""} | addable)
        self.fields = {name: _number(name) for name in ("x", "y", "z", "x1", "y1", "x2", "y2")}
        for name in ("at", "length", "width", "height", "thickness", "base", "sill"):
            self.fields[name] = _number(name.title())
        self.fields["angle"] = _number("Angle", 5)
        self.fields["top"] = _optional("Height", "to ceiling").add_class("roomgeo-half")
        self.fields["material"] = _materials("Material", "none")
        self.fields["name"] = w.Text(description="Name", continuous_update=False)
        self.fields["corners"] = w.Text(description="Corners", continuous_update=False)

    def _make_save_page(self) -> None:
        """Make the download buttons, and the controls that bring back earlier work."""
        self.downloads = {kind: Download(label=label) for kind, label in DOWNLOADS.items()}
        self.code = w.HTML()
        self.drafts = _menu("Earlier work", {"choose…": ""})
        self.offer = w.HTML()
        self.restore = w.Button(description="Restore it", button_style="primary")
        self.dismiss = w.Button(description="Not now", tooltip="It stays on the Save tab")
        self.banner = w.HBox([self.offer, self.restore, self.dismiss])


def set_visible(widget: Any, visible: bool) -> None:
    """Show a widget, or hide it."""
    widget.layout.display = None if visible else "none"


def _set_class(widget: Any, name: str, wanted: bool) -> None:
    """Give a widget a CSS class, or take it away."""
    if wanted:
        widget.add_class(name)
    else:
        widget.remove_class(name)


def _menu(label: str, options: Any) -> Any:
    return w.Dropdown(options=options, description=label)


def _number(label: str, step: float = 0.05) -> Any:
    return w.FloatText(description=label, step=step).add_class("roomgeo-half")


def _optional(label: str, otherwise: str) -> Any:
    return Optional(description=label, placeholder=otherwise, continuous_update=False)


def _rule_control(name: str, rule: Rule) -> Any:
    """The control of the Rules page that suits a rule's declaration."""
    if isinstance(rule.kind, OneOf):
        return _menu(rule.label, rule.kind.words)
    if isinstance(getattr(Rules, name), int):
        return w.IntText(description=rule.label)
    control = _optional(rule.label, rule.unset)
    control.is_length = is_length(rule.kind)
    return control


def _materials(label: str, otherwise: str) -> Any:
    return _menu(label, {otherwise: ""} | {name.replace("_", " "): name for name in THICKNESSES})
