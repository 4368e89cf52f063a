"""The explorer's widgets and their layout. They hold no logic."""

from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as w
import traitlets

from roomgeo.files.loading import sample_files
from roomgeo.geometry.box import Box
from roomgeo.planning.place import METHODS
from roomgeo.units import METRES
from roomgeo.view.explorer.design import BY_HAND, Design, Pick
from roomgeo.view.layers import LAYERS

TOOLS = {"Sight lines": "sight", "Select, move": "select", "+ Furniture": "box", "+ AP": "ap", "+ Client": "client"}
DOWNLOADS = {"room": "Room", ".json": "Plan (JSON)", ".csv": "APs (CSV)", ".html": "Report"}


class Download(anywidget.AnyWidget):
    """A button that saves what the kernel sends back."""

    _esm = Path(__file__).with_name("download.js").read_text(encoding="utf-8")
    label = traitlets.Unicode().tag(sync=True)


def _look() -> dict[str, Any]:
    return {"style": {"description_width": "84px"}, "layout": {"width": "270px"}}


def _slider(label: str, low: float, high: float, step: float, digits: int = 2, **options: Any) -> Any:
    return w.FloatSlider(
        min=low, max=high, step=step, description=label, readout_format=f".{digits}f", **_look(), **options
    )


def _menu(label: str, options: Any) -> Any:
    return w.Dropdown(options=options, description=label, **_look())


class Controls:
    """Every widget by name."""

    def __init__(self) -> None:
        self.method, self.rival = (
            _menu("Method", [*METHODS, BY_HAND]),
            _menu("Compare", {"nothing": ""} | {m: m for m in METHODS}),
        )
        self.aps = w.SelectionSlider(
            options={"fewest": 0} | {str(n): n for n in range(1, 21)}, description="APs", **_look()
        )
        targets = (0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999, 1.0)
        self.target = w.SelectionSlider(options={f"{100 * t:g}%": t for t in targets}, description="Target", **_look())
        self.client_height, self.people = _slider("Client height", 0, 1.8, 0.05), _slider("People / m²", 0, 1, 0.05)
        self.layer = _menu("Layer", {label: name for name, label in LAYERS.items()})

        self.sample = _menu("Sample", {"choose…": ""} | {name: name for name in sample_files()})
        self.shape = _menu("Shape", {"as loaded": "", "rectangle": "rectangle", "L": "L", "U": "U"})
        self.sizes = {
            "length": _slider("Length", 3, 30, 0.5, 1, value=12),
            "width": _slider("Width", 3, 30, 0.5, 1, value=8),
            "height": _slider("Height", 2.2, 6, 0.1, 1, value=3),
            "notch x": _slider("Notch x", 0.5, 25, 0.5, 1, value=4),
            "notch y": _slider("Notch y", 0.5, 25, 0.5, 1, value=3),
        }
        self.upload = w.FileUpload(description="Upload a room", multiple=True, layout={"width": "270px"})
        self.options = {
            "units": _menu("Its units", {"find out": ""} | {unit: unit for unit in METRES}),
            "up": _menu("Its up axis", {"find out": ""} | {axis: axis for axis in ("z", "y", "x", "-z", "-y", "-x")}),
            "storey": _menu("Its storey", {"the only one": ""} | {str(n): n for n in range(20)}),
        }

        self.item = _menu("Selected", {"nothing": ()})
        self.spot = {"x": _slider("x", 0, 1, 0.05), "y": _slider("y", 0, 1, 0.05)}
        self.box = {"angle": _slider("Angle", 0, 360, 5, 0), "base": _slider("Base", 0, 3, 0.05)}
        self.box |= {name: _slider(name.title(), 0.02, 5, 0.02) for name in ("length", "width", "height")}
        self.delete = w.Button(description="Delete", icon="trash")

        self.tool = w.ToggleButtons(options=TOOLS, style={"button_width": "auto"})
        self.undo = w.Button(description="Undo", icon="undo", layout={"width": "auto"})
        self.downloads = {kind: Download(label=label) for kind, label in DOWNLOADS.items()}
        self.status, self.error, self.probe, self.notes = w.HTML(), w.HTML(), w.HTML(), w.HTML()
        self.results = [w.HTML(layout={"flex": "1 1 0", "min_width": "0"}) for _ in range(2)]
        self.views = w.HBox()

        planning = [self.method, self.aps, self.target, self.client_height, self.people, self.layer, self.rival]
        pages = {
            "Plan": [
                *planning,
                w.HTML("Download"),
                w.Box(list(self.downloads.values()), layout={"flex_flow": "row wrap"}),
            ],
            "Room": [self.sample, self.shape, *self.sizes.values(), self.upload, *self.options.values()],
            "Edit": [self.item, *self.spot.values(), *self.box.values(), self.delete],
        }
        self.tabs = w.Tab([w.VBox(page) for page in pages.values()], titles=list(pages), layout={"flex": "0 0 312px"})

    def describe(self, design: Design, pick: Pick | None) -> None:
        """Set the sliders of the Edit page to the selected item."""
        item = design.items(pick[0])[pick[1]] if pick else None
        values = dict(zip("xy", design.spot_of(pick), strict=True)) if pick else {}
        if isinstance(item, Box):
            values |= dict(zip(self.box, (item.angle % 360, item.base, *item.size), strict=True))
        x0, y0, x1, y1 = design.room.floor.bounds
        ranges = {"x": (x0, x1), "y": (y0, y1), "base": (0, design.room.height), "height": (0.02, design.room.height)}
        for name, slider in (self.spot | self.box).items():
            slider.disabled = name not in values
            if name in values:
                low, high = ranges.get(name, (slider.min, slider.max))
                with slider.hold_trait_notifications():
                    slider.min, slider.max, slider.value = min(low, values[name]), max(high, values[name]), values[name]
        self.delete.disabled = not pick

    def arranged(self) -> list[Any]:
        """The panel from top to bottom."""
        bar = w.Box(
            [w.Label("A click does:"), self.tool, self.undo], layout={"flex_flow": "row wrap", "align_items": "center"}
        )
        stage = w.VBox(
            [self.views, self.status], layout={"flex": "1 1 420px", "min_width": "0", "padding": "0 0 0 8px"}
        )
        body = w.Box([self.tabs, stage], layout={"flex_flow": "row wrap"})
        return [bar, body, self.error, self.probe, w.HBox(self.results), self.notes]
