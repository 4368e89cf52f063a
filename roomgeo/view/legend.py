"""The legend of a picture. It lists only what is drawn."""

import numpy as np

from roomgeo.geometry.room import structure_of
from roomgeo.geometry.structure import Structure
from roomgeo.geometry.wall import Wall
from roomgeo.view import styles
from roomgeo.view.colouring import NO_SERVICE
from roomgeo.view.layers import Subject
from roomgeo.view.room_parts import has_own_colours
from roomgeo.view.styles import Swatch

_SWATCH_CSS = "display:inline-block;width:.9em;height:.9em;margin:0 .3em -.1em 1em;border:1px solid #999;background:"


def legend_of(subject: Subject, *, on_map: bool = False) -> list[Swatch]:
    """The label and the colour of all that is drawn in 3D, or else `on_map`."""
    plan = subject.plan
    rules = plan.rules if plan else subject.room.rules
    swatches = _layer_swatches(subject)
    if subject.paths:
        swatches += [styles.PATH_START, styles.PATH_END, *styles.BOUNCES]
    if plan and len(plan.positions) > len(rules.existing):
        swatches.append(Swatch("AP", styles.AP))
    if plan and rules.existing:
        swatches.append(Swatch("existing AP", styles.EXISTING))
    swatches += _room_swatches(structure_of(subject.room), on_map)
    if rules.keep_out:
        swatches.append(Swatch("keep out", styles.KEEP_OUT))
    if rules.zones:
        swatches.append(Swatch("zone", styles.ZONE))
    return swatches


def legend_html(subject: Subject) -> str:
    """The caption and the legend of the 3D scene, as a line of HTML."""
    pieces = [f"{subject.caption}:" if subject.caption else ""]
    for label, colour in legend_of(subject):
        pieces.append(f'<span style="white-space:nowrap"><span style="{_SWATCH_CSS}{colour}"></span>{label}</span>')
    return " ".join(pieces)


def _layer_swatches(subject: Subject) -> list[Swatch]:
    """The classes of the layer that some point is in."""
    if not subject.plan or not subject.layer:
        return []
    shown = set(np.unique(subject.layer.of_point).tolist())
    # A true shadow may slip between the centres of the cells, and is drawn all the same.
    if subject.sharp and subject.plan.shadow and not subject.plan.unreachable_area:
        shown.add(NO_SERVICE)
    return [subject.layer.classes[index] for index in sorted(shown)]


def _room_swatches(structure: Structure, on_map: bool) -> list[Swatch]:
    """The kinds of part that the room has."""
    soffits = structure.soffits.owners
    obstacles = [obstacle for index, obstacle in enumerate(structure.obstacles) if index not in soffits]
    colours = {styles.colour_of(obstacle) for obstacle in obstacles}
    walls = [obstacle for obstacle in obstacles if isinstance(obstacle, Wall)]
    filled_openings = [opening for wall in walls for opening in wall.openings if opening.material]
    has_door = any(not opening.sill for opening in filled_openings)
    has_window = any(opening.sill for opening in filled_openings)
    # The map always draws a scan's furniture in our colour; the 3D scene only if the scan has no colours of its own.
    has_plain_scan = bool(structure.shell.mesh) and (on_map or not has_own_colours(structure))

    is_present = {
        Swatch("obstacle", styles.FURNITURE): styles.FURNITURE in colours or has_plain_scan,
        Swatch("wall", styles.CUT): bool(walls),
        Swatch("shut door", styles.DOOR): has_door,
        Swatch("glass", styles.GLASS): styles.GLASS in colours or has_window,
        Swatch("metal", styles.METAL): styles.METAL in colours,
        Swatch("concrete", styles.CONCRETE): styles.CONCRETE in colours,
        Swatch("step", styles.STEP): bool(structure.floor.levels),
        Swatch("ceiling level", styles.CEILING): bool(structure.ceiling.levels or soffits),
    }
    return [swatch for swatch, present in is_present.items() if present]
