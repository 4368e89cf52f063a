"""The service that some rules ask for.

A rule that changes who serves whom says so in its declaration, and has a module of its own name in this package.
"""

from importlib import import_module
from types import ModuleType

import numpy as np

from roomgeo.geometry.room import Room
from roomgeo.rules.declaration import Effect
from roomgeo.rules.rules import DECLARATIONS, Rules, given_rules
from roomgeo.service.demands import Demands
from roomgeo.service.line_of_sight import LineOfSight
from roomgeo.service.narrowed import Narrowed
from roomgeo.service.protocol import Condition, Service
from roomgeo.service.sites import Sites


def service_for(room: Room, rules: Rules) -> Service:
    """Line of sight, or what a rule puts in its place, narrowed by every condition of the rules."""
    base: Service = LineOfSight(room)
    for module, value in _modules_with(Effect.REPLACES_SERVICE, rules):
        base = module.service(room, value)
    return _narrowed(base, room, rules)


def sight_for(room: Room, rules: Rules) -> Service:
    """Line of sight under the conditions of the rules: a cheap stand-in for a service that must be traced."""
    return _narrowed(LineOfSight(room), room, rules)


def conditions_of(rules: Rules) -> list[Condition]:
    """The conditions that these rules put on every link, such as a longest range."""
    return [module.condition(value) for module, value in _modules_with(Effect.NARROWS_SERVICE, rules)]


def _narrowed(service: Service, room: Room, rules: Rules) -> Service:
    """The service less the links that fail a condition of the rules."""
    nowhere = np.empty((0, 3))
    for condition in conditions_of(rules):
        if condition.is_a_range:
            service = service.within(condition.reach(Sites(room, nowhere), Demands(nowhere)))
        else:
            service = Narrowed(service, condition)
    return service


def _modules_with(effect: Effect, rules: Rules) -> list[tuple[ModuleType, object]]:
    """The module and the value of each given rule that has this effect."""
    return [
        (import_module(f"roomgeo.service.{name}"), value)
        for name, value in given_rules(rules).items()
        if DECLARATIONS[name].effect is effect
    ]
