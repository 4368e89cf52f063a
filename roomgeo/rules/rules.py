"""`Rules`, and the one declaration of each rule.

The flag, the key in a room file, the explorer's control, the words of the proof, the entry in the docstring and the
table of what combines all follow from these declarations. docs/architecture.md shows how to add one.
"""

import inspect
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, fields

from shapely import Polygon

from roomgeo.base.errors import RoomgeoError
from roomgeo.base.values import counted
from roomgeo.rules.declaration import Effect, Option, Rule, declared
from roomgeo.rules.kinds import METRES, Angle, Areas, Count, OneOf, Positions, Quantity

Corners = Sequence[Sequence[float]]

# Metres: further apart than a person or a cabinet is wide, so that one blocker seldom hides both APs.
_REDUNDANT_SPACING = 1.5

_FIXED_PATTERN = '"{method}" is a fixed pattern, so it cannot keep the rule {name}. Drop that, or use "best".'
_KNOWN_THINGS = (
    "{name} is planned among known things, so it does not go with clutter. "
    "Leave one out, or plan in one draw of it: clutter.sample(room)."
)
_ABOUT_SIGHT = "exact=True is about line of sight, so it does not go with {name}. Leave one out."
_MOUNTED = {"walls": "APs mounted on walls", "both": "APs mounted on walls or the ceiling"}


@dataclass(frozen=True)
class Rules:
    """What a plan must respect. Lengths are in metres, and angles in degrees.

    Args:
        {declarations}

    Raises:
        RoomgeoError: If a value is of the wrong kind or out of range, or `wall_height` is given for the ceiling.

    Example:
        >>> import roomgeo as rg
        >>> rules = rg.Rules(field_of_view=120)
        >>> plan = rg.place(rg.Room.rectangle(8, 6), rules=rules, grid=0.5)
        >>> len(plan.positions)
        3
    """

    existing: Sequence[Sequence[float]] = declared(
        (),
        Rule(
            kind=Positions("existing AP"),
            meaning="APs already installed: (x, y, z), or (x, y) on the ceiling. They count towards `aps`.",
            help="Installed APs: a CSV file, or x,y or x,y,z.",
            words=lambda aps: counted(len(aps), "existing AP"),
            refuses={Option.PATTERN: _FIXED_PATTERN},
        ),
    )
    keep_out: Sequence[Polygon | Corners] = declared(
        (),
        Rule(
            kind=Areas("keep_out"),
            meaning="Floor polygons over which no new AP may go, as corner lists or shapely polygons.",
            help="No AP in this rectangle, or polygon.",
            words=lambda areas: counted(len(areas), "keep-out area"),
            refuses={Option.PATTERN: _FIXED_PATTERN},
        ),
    )
    zones: Sequence[Polygon | Corners] = declared(
        (),
        Rule(
            kind=Areas("zone"),
            meaning="Floor polygons that need service, the paper's hotspots (III-B). None given means the whole floor.",
            help="Serve only here.",
            words=lambda zones: f"service in {counted(len(zones), 'zone')} only",
            refuses={Option.CLIENTS: "clients and {name} both say where service is needed. Give one of them."},
            other_flags=("--zone",),
        ),
    )
    max_range: float | None = declared(
        None,
        Rule(
            kind=Quantity(METRES),
            meaning="The longest usable link, in 3D.",
            help="The longest link.",
            words=lambda metres: f"a range of {metres:g} m",
            label="Longest link (m)",
            unset="any",
            effect=Effect.NARROWS_SERVICE,
        ),
    )
    redundancy: int = declared(
        1,
        Rule(
            kind=Count(most=100),
            meaning="How many APs each point must see.",
            help="APs that each point must see.",
            words=lambda aps: f"a redundancy of {aps} APs for each point",
            label="APs in view",
        ),
    )
    mount: str = declared(
        "ceiling",
        Rule(
            kind=OneOf(("ceiling", "walls", "both")),
            meaning='Where new APs may go: "ceiling", "walls" or "both".',
            help="ceiling, walls or both.",
            words=lambda mount: _MOUNTED[mount],
            label="Mount on",
            refuses={Option.PATTERN: _FIXED_PATTERN},
        ),
    )
    wall_height: float | None = declared(
        None,
        Rule(
            kind=Quantity(METRES),
            meaning="The height of wall-mounted APs above the local floor. None is 0.3 m under the ceiling.",
            help="The height of APs on walls.",
            words=lambda metres: f"wall mounts {metres:g} m high",
            label="Height on wall (m)",
            unset="usual",
            refuses={Option.PATTERN: _FIXED_PATTERN},
        ),
    )
    clearance: float | None = declared(
        None,
        Rule(
            kind=Quantity(METRES, may_be_zero=True),
            meaning="A cell needs no service if a surface is nearer than this, sideways or above. None is 0.15 in a "
            "room found in a mesh or a scan, and 0 in any other. Known clients are never left out.",
            help="Skip cells this near a surface. 0.15 in scans.",
            words=lambda metres: f"a clearance of {metres:g} m" if metres else "",
            label="Clearance (m)",
            unset="usual",
        ),
    )
    min_spacing: float | None = declared(
        None,
        Rule(
            kind=Quantity(METRES, may_be_zero=True),
            meaning="The least distance from a new AP to any other; nearer ones count as one for redundancy. None is "
            "0, or 1.5 with redundancy above 1.",
            help="The least distance between APs.",
            words=lambda metres: f"APs {metres:g} m apart" if metres else "",
            label="AP spacing (m)",
            unset="usual",
        ),
    )
    mounting_points: Sequence[Sequence[float]] = declared(
        (),
        Rule(
            kind=Positions("mounting point", empty_means_anywhere=True),
            meaning="If given, the only places for a new AP: (x, y, z), or (x, y) on the ceiling. With `wall_height`, "
            'an (x, y) is at that height; if `mount` is "both", only where it is at a wall.',
            help="The only places for new APs: CSV, or x,y.",
            words=lambda points: f"new APs only at {counted(len(points), 'mounting point')}",
            refuses={Option.PATTERN: _FIXED_PATTERN},
        ),
    )
    min_mbps: float | None = declared(
        None,
        Rule(
            kind=Quantity("Mbit/s"),
            meaning="If given, a point is served by an AP that gives a lone client there this rate on the traced "
            "channel, by any path. Line of sight is then neither needed nor enough.",
            help="Serve by this traced rate, not by sight.",
            words=lambda mbps: f"a rate of {mbps:g} Mbit/s",
            label="Least Mbit/s",
            unset="line of sight",
            effect=Effect.REPLACES_SERVICE,
            refuses={Option.EXACT: _ABOUT_SIGHT, Option.CLUTTER: _KNOWN_THINGS},
        ),
    )
    capacity: int | None = declared(
        None,
        Rule(
            kind=Count(most=10**9),
            meaning="The most known clients that one AP may serve. `plan.serving` is then the assignment.",
            help="The most known clients for one AP.",
            words=lambda clients: f"a capacity of {counted(clients, 'client')} for each AP",
            label="Clients for an AP",
            unset="any",
            refuses={
                Option.CELLS: "{name}={value} counts known clients. Give clients, or leave it out.",
                Option.CLUTTER: _KNOWN_THINGS,
                Option.EXACT: "{name} counts known clients, and exact=True is about the whole floor. Leave one out.",
                Option.PAPER_SEARCH: '"{method}" knows no loads, so it cannot keep the rule {name}. '
                'Drop that, or use "best".',
            },
        ),
    )
    field_of_view: float | None = declared(
        None,
        Rule(
            kind=Angle(),
            meaning="The full angle of the cone that an AP serves: about straight down from a ceiling, and about the "
            "wall's normal from a wall. None is all round.",
            help="The full angle of the cone that an AP serves.",
            words=lambda degrees: f"a field of view of {degrees:g}°",
            label="Field of view (°)",
            unset="all round",
            effect=Effect.NARROWS_SERVICE,
        ),
    )

    def __post_init__(self) -> None:
        for name, rule in DECLARATIONS.items():
            value = getattr(self, name)
            is_unset = value is None and getattr(Rules, name) is None
            if not is_unset:
                object.__setattr__(self, name, rule.kind.checked(value, name))
        if self.wall_height is not None and self.mount == "ceiling":
            raise RoomgeoError(f'wall_height={self.wall_height:g} has no use on the ceiling. Set mount to "walls".')


# Every rule by its name, in the order of the arguments of `Rules`.
DECLARATIONS: dict[str, Rule] = {field.name: field.metadata["rule"] for field in fields(Rules)}


def given_rules(rules: Rules) -> dict[str, object]:
    """The values that differ from their defaults, by the names of their rules."""
    return {name: value for name, value in vars(rules).items() if value != getattr(Rules, name)}


def spacing_of(rules: Rules) -> float:
    """The least distance in metres from a new AP to any other: `min_spacing`, or else its default for these rules."""
    if rules.min_spacing is not None:
        return rules.min_spacing
    if rules.redundancy > 1:
        return _REDUNDANT_SPACING
    return 0.0


def _docstring_entries() -> str:
    """The meaning of each rule, laid out for the docstring of `Rules`."""
    entries = [
        textwrap.fill(f"{name}: {rule.meaning}", 100, subsequent_indent="    ") for name, rule in DECLARATIONS.items()
    ]
    return "\n".join(entries)


if Rules.__doc__:  # Python's -OO drops docstrings.
    _before, _after = inspect.cleandoc(Rules.__doc__).split("    {declarations}")
    Rules.__doc__ = _before + textwrap.indent(_docstring_entries(), "    ") + _after
