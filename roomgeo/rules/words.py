"""Rules in plain words, for the sentence that says what a plan's figures hold for."""

from dataclasses import replace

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
