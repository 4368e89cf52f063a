"""All that the rest of the package knows about a rule."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from roomgeo.rules.kinds import Kind


class Effect(Enum):
    """What a rule changes. A rule that changes the service has a module of its own name in `roomgeo.service`."""

    # Where APs may go, which points need service, or how many APs each needs.
    PROBLEM = auto()
    # Some links no longer count. The module has a function `condition(value)`.
    NARROWS_SERVICE = auto()
    # Something else takes the place of line of sight. The module has a function `service(room, value)`.
    REPLACES_SERVICE = auto()


class Option(Enum):
    """A way of asking for a plan that not every rule goes with. The values head the manual's table."""

    CELLS = "The floor's cells"
    CLIENTS = "`clients`"
    CLUTTER = "`clutter`"
    EXACT = "`exact`"
    PAPER_SEARCH = "`ses`, `mses`, `cls`, `brute-force`"
    PATTERN = "`covering`, baselines"


@dataclass(frozen=True, kw_only=True)
class Rule:
    """The declaration of one field of `Rules`, whose name is also that of its flag and of its key in a room file.

    Attributes:
        kind: What it takes, in which unit, and how that is checked.
        meaning: Its entry in the docstring of `Rules`.
        help: A few words for the command's help page.
        words: Turns a value into words that follow "This holds for ..., with". They may be empty.
        label: What the explorer calls its control. Positions and areas are drawn with tools, and have none.
        unset: What that control shows while it is empty.
        effect: What the rule changes.
        refuses: For each option that it does not go with, the error. That may hold {name}, {value} and {method}.
        other_flags: Further spellings of its flag.
    """

    kind: Kind
    meaning: str
    help: str
    words: Callable[[Any], str]
    label: str = ""
    unset: str = ""
    effect: Effect = Effect.PROBLEM
    refuses: Mapping[Option, str] = field(default_factory=dict)
    other_flags: tuple[str, ...] = ()


def declared(default: object, rule: Rule) -> Any:
    """A dataclass field with this default, which carries the rule's declaration."""
    return field(default=default, metadata={"rule": rule})
