"""The report's tables: the APs, and the room's walls, levels and materials."""

from collections.abc import Sequence
from typing import NamedTuple

import shapely

from roomgeo.base.values import Floats, counted, point_text
from roomgeo.geometry.obstacles import obstacle_label, obstacle_material, obstacle_name
from roomgeo.geometry.room import Room, structure_of
from roomgeo.geometry.wall import Opening, Wall
from roomgeo.planning import summary
from roomgeo.planning.plan import Plan
from roomgeo.view.maps.dimensions import wall_gaps
from roomgeo.view.maps.overlays import is_wall_strip


class Table(NamedTuple):
    """The headings of a table, and the text of each cell, row by row."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]


def ap_table(plan: Plan) -> Table:
    """A row for each AP: what the plan's summary says of it, and what an installer needs besides."""
    # The summary's last column, which says "existing", goes with the AP's number.
    added = _installer_columns(plan)
    columns = [*summary.AP_COLUMNS[:-1], *added]
    rows = []
    for index, (number, *figures, state) in enumerate(summary.ap_rows(plan)):
        added_cells = [cells[index] for cells in added.values()]
        rows.append([f"{number} {state}", *figures, *added_cells])
    return Table(columns, rows)


def _installer_columns(plan: Plan) -> dict[str, list[str]]:
    """The columns that help to find each AP's spot, by their headings. Some are only for rooms that need them."""
    room = plan.room
    structure = structure_of(room)
    gaps_x, gaps_y = wall_gaps(plan).T
    columns = {
        "to wall along x": [f"{gap:+.2f}" for gap in gaps_x],
        "to wall along y": [f"{gap:+.2f}" for gap in gaps_y],
        "leeway": [_leeway_text(leeway) for leeway in plan.leeway],
    }
    if room.spaces:
        columns["space"] = [_space_at(room, position) for position in plan.positions]
    if not structure.floor.constant:
        heights = plan.positions[:, 2] - structure.floor.at(plan.positions)
        columns["above the floor"] = [f"{height:.2f}" for height in heights]
    in_file = structure.in_file(plan.positions)
    if in_file is not None:
        columns["in the file's coordinates"] = [f"{x:.3f}, {y:.3f}, {z:.3f}" for x, y, z in in_file]
    return columns


def _space_at(room: Room, position: Floats) -> str:
    """The name of the first space that lies under a position, or a dash."""
    spot = shapely.Point(position[:2])
    return next((name for name, region in room.spaces.items() if region.intersects(spot)), "-")


def _leeway_text(leeway: shapely.Geometry) -> str:
    """How far an AP may move: an area, a length of wall, or a number of other mounting points."""
    if not leeway.area:
        others = shapely.get_num_coordinates(leeway) - 1
        return counted(others, "other point") if others else "none"
    if is_wall_strip(leeway):
        return f"{leeway.length / 2:.1f} m of wall"
    return f"{leeway.area:.2f} m²"


def fabric_rows(room: Room) -> list[tuple[str, str]]:
    """What was said of the room's walls, levels and materials: a heading and a sentence for each."""
    rows = _shell_rows(room)
    names_by_material: dict[str, list[str]] = {}
    for number, obstacle in enumerate(room.obstacles, 1):
        material = obstacle_material(obstacle)
        if isinstance(obstacle, Wall):
            rows.append((obstacle.name or f"Wall {number}", _wall_text(obstacle)))
        elif material:
            name = obstacle_name(obstacle) or obstacle_label(obstacle, number)
            names_by_material.setdefault(str(material), []).append(name)

    for material_text, names in names_by_material.items():
        each_once = dict.fromkeys(names)
        rows.append((f"Of {material_text}", ", ".join(each_once)))
    return rows


def _shell_rows(room: Room) -> list[tuple[str, str]]:
    """A heading and a sentence for the floor, the ceiling and the outer walls, if they have a material or levels."""
    shell = structure_of(room).shell
    surfaces = (
        ("Floor", shell.floor_material, shell.floor_levels),
        ("Ceiling", shell.ceiling_material, shell.ceiling_levels),
        ("Walls", shell.wall_material, ()),
    )
    rows = []
    for heading, material, levels in surfaces:
        facts = []
        if material:
            facts.append(str(material))
        if levels:
            heights = ", ".join(f"{z:g}" for z in sorted({level.z for level in levels}))
            facts.append(f"levels at {heights} m")
        if facts:
            rows.append((heading, "; ".join(facts)))
    return rows


def _wall_text(wall: Wall) -> str:
    """A partition's ends, size, material and openings, in one sentence."""
    facts = [f"{point_text(wall.start)} to {point_text(wall.end)}, {wall.thickness:g} m thick"]
    if wall.height:
        facts.append(f"{wall.height:g} m high")
    material = obstacle_material(wall)
    if material:
        facts.append(str(material))
    facts += [_opening_text(opening) for opening in wall.openings]
    return "; ".join(facts)


def _opening_text(opening: Opening) -> str:
    """For example "doorway 0.9 m wide at 2 m"."""
    place = f"{opening.width:g} m wide at {opening.at:g} m"
    if opening.material:
        kind = "window" if opening.sill else "shut door"
        return f"{kind} {place} ({opening.material})"
    kind = "hatch" if opening.sill else "doorway"
    return f"{kind} {place}"
