"""Which rules go with which ways of asking for a plan."""

from collections.abc import Collection

from roomgeo.base.errors import RoomgeoError
from roomgeo.rules.declaration import Option
from roomgeo.rules.rules import DECLARATIONS, Rules, given_rules


def check_combination(rules: Rules, options: Collection[Option], method: str = "") -> None:
    """Refuse a rule that does not go with one of these options. The error may name the `method`."""
    for name, value in given_rules(rules).items():
        for option, message in DECLARATIONS[name].refuses.items():
            if option in options:
                raise RoomgeoError(message.format(name=name, value=value, method=method))


def combination_table() -> str:
    """What combines with what, as the Markdown table of docs/methods.md."""
    rows = [["Rule", *(option.value for option in Option)]]
    rows.append(["---"] * len(rows[0]))
    for name, rule in DECLARATIONS.items():
        verdicts = ["**no**" if option in rule.refuses else "yes" for option in Option]
        rows.append([f"`{name}`", *verdicts])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
