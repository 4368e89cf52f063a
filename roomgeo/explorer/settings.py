"""Between the controls and the design: what a new value does, and which values the controls show."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import number
from roomgeo.clutter.model import Clutter
from roomgeo.explorer import reshaping
from roomgeo.explorer.controls import MOST_APS, Controls, Optional, set_visible
from roomgeo.explorer.design import Design
from roomgeo.explorer.distances import distance_in, number_in
from roomgeo.explorer.editor import Editor
from roomgeo.explorer.method_names import method_sentence
from roomgeo.explorer.properties import name_of, values_of
from roomgeo.explorer.sketch import Made
from roomgeo.files.part_records import MATERIAL_KEYS
from roomgeo.geometry.material import as_material
from roomgeo.geometry.room import structure_of, with_shell
from roomgeo.planning.patterns import LAYOUTS
from roomgeo.view.live.overlay import Pick


def value_of(widget: Any, entered: Any) -> Any:
    """What the user means by a value `entered` in a control; None for a number that was left empty."""
    if not isinstance(widget, Optional):
        return entered
    text = entered.strip()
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
    """The design with a setting of the Plan page, and with those that it needs where there is one obvious way."""
    on_show = len(design.positions) + len(design.room.rules.existing)
    count = design.aps or min(max(on_show, 1), MOST_APS)
    if name == "people":
        return _with_people(design, value, count)
    design = replace(design, **{name: value})
    if name in ("aps", "target") and design.is_by_hand and not design.rival:
        return replace(design, method="best")
    if name in ("method", "rival") and (value in LAYOUTS or (design.clutter and design.target == 1)):
        return replace(design, aps=count)
    if value == "mses":
        return replace(design, aps=0, target=1.0)
    return design


def _with_people(design: Design, density: float, count: int) -> Design:
    """The design with so many people per m². No plan is certain among them, so the first ones fix the APs' `count`."""
    has_furniture = design.clutter and design.clutter.furniture
    if not density and not has_furniture:
        return replace(design, clutter=None, client_height=float(np.mean(design.client_height)))
    if design.clutter:
        return replace(design, clutter=replace(design.clutter, people=density), exact=False)
    return replace(design, clutter=Clutter(people=density), exact=False, aps=count)


def with_rule(design: Design, name: str, value: Any) -> Design:
    """The design with a rule of the Rules page. Mounting on the ceiling drops any height on the wall."""
    if (name, value) == ("mount", "ceiling"):
        return design.with_rules(mount=value, wall_height=None)
    return design.with_rules(**{name: value})


def with_material(design: Design, name: str, value: str) -> Design:
    """The design with the walls, the floor or the ceiling of another material; "" is the usual one."""
    changes: dict[str, Any] = {MATERIAL_KEYS[name]: as_material(value or None)}
    return replace(design, room=with_shell(design.room, replace(structure_of(design.room).shell, **changes)))


def with_size(design: Design, name: str, value: Any) -> Made:
    """The design with the shape or a size of the Room page."""
    room = design.room
    if name == "picture" and room.picture:
        width = number(value, "the picture's width", above=0)
        return Made(reshaping.rescaled(design, width / room.picture.width))
    sizes = _sizes(design) | {name: value}
    if name == "height":
        floor = room.floor
    else:
        notch = (sizes["notch x"], sizes["notch y"]) if "notch x" in sizes else None
        floor = reshaping.outline(room, sizes["shape"], (sizes["length"], sizes["width"]), notch)
    design, lost = reshaping.reshaped(design, floor, sizes["height"])
    return Made(design, lost=lost)


def _sizes(design: Design) -> dict[str, Any]:
    """The values of the Room page's shape and sizes, by the names of their controls."""
    room = design.room
    x0, y0, x1, y1 = room.floor.bounds
    shape, notch = reshaping.shape_of(room)
    sizes = {"shape": shape, "length": x1 - x0, "width": y1 - y0, "height": reshaping.height_of(room)}
    if notch:
        sizes["notch x"], sizes["notch y"] = notch
    if room.picture:
        sizes["picture"] = room.picture.width
    return sizes


def show_state(controls: Controls, editor: Editor) -> None:
    """Set every control to what the editor holds."""
    design = editor.pinned
    _show_plan_page(controls, design)
    _fill(controls.rules, vars(design.room.rules))
    controls.rules["wall_height"].disabled = design.room.rules.mount == "ceiling"
    _show_room_page(controls, design)
    _show_toolbar(controls, editor)
    _show_edit_page(controls, design, editor.pick if design.holds(editor.pick) else None)


def _show_plan_page(controls: Controls, design: Design) -> None:
    """Set the controls of the question. A slider grows if a plan that was handed in lies past its end."""
    sliders = {
        "people": design.clutter.people if design.clutter else 0,
        "client_height": float(np.mean(design.client_height)),
    }
    for name, value in sliders.items():
        controls.settings[name].max = max(controls.settings[name].max, value)
    _fill(controls.settings, vars(design) | sliders)
    controls.method_help.value = method_sentence(design.method)
    controls.settings["target"].disabled = bool(design.aps)
    controls.settings["exact"].disabled = not design.exact and not structure_of(design.room).all_prisms


def _show_room_page(controls: Controls, design: Design) -> None:
    """Set the room's sizes and materials. The shape of a scan or a model cannot be changed."""
    shell = structure_of(design.room).shell
    _fill({"shape": controls.shape} | controls.sizes, _sizes(design))
    for widget in (controls.shape, *controls.sizes.values(), controls.tools["outline"]):
        widget.disabled = bool(shell.mesh)
    _fill(controls.materials, {key: name_of(getattr(shell, name)) for key, name in MATERIAL_KEYS.items()})


def _show_toolbar(controls: Controls, editor: Editor) -> None:
    """Mark the tool in use. Only a room with a picture has a scale to set."""
    pressed = {name: name == editor.tool for name in controls.tools}
    if not editor.design.room.picture:
        del pressed["scale"]
    _fill(controls.tools, pressed)
    for button in controls.tools.values():
        button.button_style = "primary" if button.value else ""
    controls.palette.value = editor.piece
    set_visible(controls.palette, editor.tool == "furniture")
    controls.undo.disabled = not editor.history.past
    controls.redo.disabled = not editor.history.future


def _show_edit_page(controls: Controls, design: Design, selected: Pick | None) -> None:
    """List the design's things, and show the fields of the one that is selected."""
    controls.add.value = ""
    options = (("nothing", ()), *((design.label(pick), pick) for pick in design.picks()))
    # Setting the options closes the menu, even if they are the same.
    if options != controls.item.options:
        controls.item.options = options
    controls.item.value = selected or ()
    controls.delete.disabled = selected in (None, ("outline", 0))
    _fill(controls.fields, values_of(design, selected) if selected else {})


def _fill(widgets: dict[str, Any], values: dict[str, Any]) -> None:
    """Give each widget the value of its name, to the millimetre; and hide those that have none."""
    for name, widget in widgets.items():
        set_visible(widget, name in values)
        if name not in values:
            continue
        value = values[name]
        if isinstance(value, float):
            # Adding zero turns -0.0 into 0.0.
            value = round(value, 3) + 0
        if isinstance(widget, Optional):
            value = "" if value is None else f"{value:g}"
        widget.value = value
