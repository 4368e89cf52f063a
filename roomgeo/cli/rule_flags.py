"""One flag for each rule, made from its declaration."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from roomgeo.base.errors import RoomgeoError
from roomgeo.cli.terminal import flag_of, option
from roomgeo.cli.typed_values import typed_area, typed_points
from roomgeo.rules.kinds import Areas, Count, Kind, OneOf, Positions, Quantity
from roomgeo.rules.rules import DECLARATIONS

Command = Callable[..., None]


def with_rule_flags(before: str) -> Callable[[Command], Command]:
    """A decorator that gives a command the flags of all rules, listed `before` one of its own parameters.

    Typer reads a command's signature, so that is what it changes. The command gets their values as further keywords.
    """

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command, eval_str=True)
        own = [parameter for parameter in signature.parameters.values() if parameter.kind != parameter.VAR_KEYWORD]
        place = [parameter.name for parameter in own].index(before)
        parameters = [*own[:place], *map(_parameter, DECLARATIONS), *own[place:]]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        vars(command)["__signature__"] = signature.replace(parameters=parameters)
        return command

    return decorate


def rule_values(typed: dict[str, Any], encoding: str | None) -> dict[str, Any]:
    """The rules whose flags were given, as arguments of `Rules`. Files of points are read in this encoding."""
    values = {}
    for name, value in typed.items():
        kind = DECLARATIONS[name].kind
        if value is None:
            continue
        if isinstance(kind, Areas):
            value = [typed_area(text, flag_of(name)) for text in value]
        elif isinstance(kind, Positions):
            value = typed_points(value, flag_of(name), encoding)
            if not value and kind.empty_means_anywhere:
                raise RoomgeoError(f"{flag_of(name)} lists no point. Add a row, or leave it out.")
        values[name] = value
    return values


def position_lists(typed: dict[str, Any]) -> list[str]:
    """All that was typed after the flags of rules that take positions. Any of it may name a file."""
    lists = [value for name, value in typed.items() if value and isinstance(DECLARATIONS[name].kind, Positions)]
    return [text for texts in lists for text in texts]


def _parameter(name: str) -> inspect.Parameter:
    """The parameter from which typer makes the flag of this rule."""
    rule = DECLARATIONS[name]
    value_type, placeholder = _typed_as(rule.kind)
    flag = option(rule.help, "Rules", placeholder, flag_of(name), *rule.other_flags)
    annotation = Annotated[value_type | None, flag]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=annotation)


def _typed_as(kind: Kind) -> tuple[Any, str]:
    """The type in which typer hands over a value of this kind, and what stands for it on the help page."""
    match kind:
        case Quantity():
            return float, kind.unit.upper()
        case Count():
            return int, "N"
        case OneOf():
            return str, "WORD"
        case Positions():
            return list[str], "CSV"
        case Areas():
            return list[str], "X0,Y0,X1,Y1"
