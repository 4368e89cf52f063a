"""Where the explorer's widgets go: the tools on top, the view on the left, settings and results on the right.

Sizes and colours are in explorer.css, under the classes that are given here.
"""

from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as w

from roomgeo.explorer.controls import Controls
from roomgeo.explorer.drafts import FOLDER

_TOOL_GROUPS = (
    ("move", "sight"),
    ("ap", "client", "furniture"),
    ("wall", "door", "window", "zones", "keep_out", "outline", "scale"),
)


class _Styles(anywidget.AnyWidget):
    """Brings the style sheet into the page."""

    _esm = "export default { render({ el }) { el.style.display = 'none' } };"
    _css = Path(__file__).with_name("explorer.css").read_text(encoding="utf-8")


def arranged(controls: Controls) -> Any:
    """The explorer's one outer widget, with all the controls in their places."""
    groups = [_box("group", *(controls.tools[name] for name in group)) for group in _TOOL_GROUPS]
    toolbar = _box("tools", *groups, _box("group", controls.undo, controls.redo))
    pages = _pages(controls)
    controls.tabs.children = list(pages.values())
    controls.tabs.titles = list(pages)
    for name in ("banner", "views", "busy", "palette", "tabs", "error", "probe", "findings", "notes", "method_help"):
        getattr(controls, name).add_class(f"roomgeo-{name.replace('_', '-')}")
    stage = _box("stage", controls.views, controls.palette, controls.busy)
    side = _box("side", controls.tabs, _box("output", controls.error, controls.findings, controls.notes))
    return _box("explorer", _Styles(), toolbar, controls.banner, _box("body", stage, side))


def _pages(controls: Controls) -> dict[str, Any]:
    """The page of each tab, by its title."""
    method, *settings = controls.settings.values()
    mounting = [controls.tools["existing"], controls.tools["mounting_points"]]
    opening = [controls.sample, controls.upload, *controls.options.values()]
    kept = w.HTML(f"Each change is kept in the folder {FOLDER}.").add_class("roomgeo-method-help")
    return {
        "Plan": _box("page", method, controls.method_help, *settings, controls.layer),
        "Rules": _box("page", *controls.rules.values(), *mounting).add_class("roomgeo-long-labels"),
        "Room": _box("page", *opening, controls.shape, *controls.sizes.values(), *controls.materials.values()),
        "Edit": _box("page", controls.add, controls.item, *controls.fields.values(), controls.delete),
        "Save": _box("page", *controls.downloads.values(), controls.code, controls.drafts, kept),
    }


def _box(name: str, *children: Any) -> Any:
    return w.Box(children).add_class(f"roomgeo-{name}")
