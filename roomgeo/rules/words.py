"""Rules in plain words, for the sentence that says what a plan's figures hold for."""

from dataclasses import replace

from roomgeo.rules.declaration import Effect
from roomgeo.rules.kinds import Quantity
from roomgeo.rules.rules import DECLARATIONS, Rules, given_rules, spacing_of


def rules_in_words(rules: Rules) -> str:
    """For example "a range of 5 m and APs mounted on walls"; empty if no rule is given.

    The spacing that redundancy brings with it is named too, though the user did not give it.
    """
    in_force = given_rules(replace(rules, min_spacing=spacing_of(rules)))
    phrases = [DECLARATIONS[name].words(value) for name, value in in_force.items()]
    phrases = [phrase for phrase in phrases if phrase]
    if len(phrases) < 2:
        return "".join(phrases)
    return f"{', '.join(phrases[:-1])} and {phrases[-1]}"


def limits_as_typed(rules: Rules) -> str:
    """The given rules that narrow the service, for example "max_range=5 m and field_of_view=120 degrees"."""
    limits = []
    for name, value in given_rules(rules).items():
        rule = DECLARATIONS[name]
        if rule.effect is Effect.NARROWS_SERVICE:
            limits.append(f"{name}={value:g} {rule.kind.unit}" if isinstance(rule.kind, Quantity) else name)
    return " and ".join(limits)
