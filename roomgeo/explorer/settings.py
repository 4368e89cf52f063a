"""Between the controls and the design: what a new value does, and which values the controls show."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import number
from roomgeo.clutter.model import Clutter
from roomgeo.explorer import reshaping
from roomgeo.explorer.controls import Controls, Optional, set_visible
from roomgeo.explorer.design import KINDS, Design
from roomgeo.explorer.distances import distance_in, number_in
from roomgeo.explorer.editor import Editor
from roomgeo.explorer.method_names import method_sentence
from roomgeo.explorer.properties import name_of, values_of
from roomgeo.explorer.sketch import Made
from roomgeo.files.room_record import MATERIAL_KEYS
from roomgeo.geometry.material import as_material
from roomgeo.geometry.room import structure_of, with_shell
from roomgeo.planning.patterns import LAYOUTS


def value_of(widget: Any) -> Any:
    """What a control holds; None for a number that was left empty."""
    if not isinstance(widget, Optional):
        return widget.value
    text = widget.value.strip()
    if not text:
        return None
    if text == "0":
        return 0
    with suppress(RoomgeoError):
        typed = number_in(text if widget.is_length else text.removesuffix("°"))
        if typed is not None:
            return int(typed) if typed.is_integer() else typed
        if widget.is_length:
            return distance_in(text)
    raise RoomgeoError(f'{widget.description}: "{text[:40]}" is no number. Type one, or leave it empty.')


def with_setting(design: Design, name: str, value: Any) -> Design:
    """With a setting of the Plan page, and those that it needs where there is one obvious way."""
    count = design.aps or min(max(len(design.positions) + len(design.room.rules.existing), 1), 20)
    if name == "people":
        furnished = design.clutter and design.clutter.furniture
        clutter = replace(design.clutter or Clutter(people=1), people=value) if value or furnished else None
        if not clutter:
            return replace(design, clutter=None, client_height=float(np.mean(design.client_height)))
        return replace(design, clutter=clutter, exact=False, aps=design.aps if design.clutter else count)
    design = replace(design, **{name: value})
    if name in ("aps", "target") and design.is_by_hand and not design.rival:
        return replace(design, method="best")
    if name in ("method", "rival") and (value in LAYOUTS or (design.clutter and design.target == 1)):
        return replace(design, aps=count)
    return replace(design, aps=0, target=1.0) if value == "mses" else design


def with_rule(design: Design, name: str, value: Any) -> Design:
    """With a rule of the Rules page."""
    return design.with_rules(**{name: value} | ({"wall_height": None} if value == "ceiling" else {}))


def with_material(design: Design, name: str, value: str) -> Design:
    """With the walls, the floor or the ceiling of another material; "" is the usual one."""
    changes: dict[str, Any] = {MATERIAL_KEYS[name]: as_material(value or None)}
    return replace(design, room=with_shell(design.room, replace(structure_of(design.room).shell, **changes)))


def with_size(design: Design, name: str, value: Any) -> Made:
    """With the shape or a size of the Room page."""
    room, sizes = design.room, _sizes(design) | {name: value}
    if name == "picture" and room.picture:
        return Made(reshaping.rescaled(design, number(value, "the picture's width", above=0) / room.picture.width))
    floor, notch = room.floor, (sizes["notch x"], sizes["notch y"]) if "notch x" in sizes else None
    if name != "height":
        floor = reshaping.outline(room, sizes["shape"], (sizes["length"], sizes["width"]), notch)
    design, lost = reshaping.reshaped(design, floor, sizes["height"])
    return Made(design, lost=lost)


def _sizes(design: Design) -> dict[str, Any]:
    room = design.room
    (x0, y0, x1, y1), (shape, notch) = room.floor.bounds, reshaping.shape_of(room)
    sizes = {"shape": shape, "length": x1 - x0, "width": y1 - y0, "height": reshaping.height_of(room)}
    sizes |= dict(zip(("notch x", "notch y"), notch or (), strict=False))
    return sizes | ({"picture": room.picture.width} if room.picture else {})


def show_state(c: Controls, editor: Editor) -> None:
    """Set every control to what holds."""
    design = editor.pinned
    room, shell = design.room, structure_of(design.room).shell
    people, height = design.clutter.people if design.clutter else 0, float(np.mean(design.client_height))
    for name, value in {"people": people, "client_height": height}.items():
        c.settings[name].max = max(c.settings[name].max, value)
    _fill(c.settings, vars(design) | {"people": people, "client_height": height})
    c.method_help.value = method_sentence(design.method)
    c.settings["target"].disabled = bool(design.aps)
    c.settings["exact"].disabled = not design.exact and not structure_of(room).all_prisms
    _fill(c.rules, vars(room.rules))
    c.rules["wall_height"].disabled = room.rules.mount == "ceiling"
    _fill({"shape": c.shape} | c.sizes, _sizes(design))
    for widget in (c.shape, *c.sizes.values(), c.tools["outline"]):
        widget.disabled = bool(shell.mesh)
    _fill(c.materials, {key: name_of(getattr(shell, name)) for key, name in MATERIAL_KEYS.items()})
    _fill(c.tools, {name: name == editor.tool for name in c.tools if name != "scale" or room.picture})
    for button in c.tools.values():
        button.button_style = "primary" if button.value else ""
    c.palette.value = editor.piece
    set_visible(c.palette, editor.tool == "furniture")
    c.undo.disabled, c.redo.disabled, c.add.value = not editor.history.past, not editor.history.future, ""
    picks = [(kind, index) for kind in KINDS for index in range(len(design.items(kind)))]
    if (options := (("nothing", ()), *((design.label(pick), pick) for pick in picks))) != c.item.options:
        c.item.options = options
    pick = editor.pick if design.holds(editor.pick) else None
    c.item.value, c.delete.disabled = pick or (), not pick or pick[0] == "outline"
    _fill(c.fields, values_of(design, pick) if pick else {})


def _fill(widgets: dict[str, Any], values: dict[str, Any]) -> None:
    """Those that have no value are hidden."""
    for name, widget in widgets.items():
        set_visible(widget, name in values)
        if name in values:
            value = round(values[name], 3) + 0 if isinstance(values[name], float) else values[name]
            widget.value = ("" if value is None else f"{value:g}") if isinstance(widget, Optional) else value
