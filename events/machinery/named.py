"""The rules that a scenario names, set against those that are registered."""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from des.errors import InputError, suggest
from des.scenario import communities
from des.scenario.schema import Scenario
from des.scenario.values import SettingError

from .. import housing
from . import registry

del housing  # imported to register the built-in rules


class Registered:
    """As the loader needs it."""

    def own_events(self) -> dict[str, dict[str, Any]]:
        events = registry.RULES["event"].items()
        return {name: registry.declaration(name, rule) for name, rule in events}

    def check(self, scenario: Scenario) -> None:
        check_rule_names(scenario)


def check_rule_names(scenario: Scenario) -> None:
    for names, plan in communities.distinct(scenario):
        for key, kind, name in _rules_named(plan):
            if name not in registry.RULES[kind]:
                known = suggest(name, registry.RULES[kind]) + " " if registry.RULES[kind] else ""
                hint = "For a rule of your own, register it first or give --plugin FILE."
                error = SettingError(f"there is no {kind} rule called '{name}'. {known}{hint}", key)
                raise communities.blamed(scenario, names[0], error)


def own_rules(scenario: Scenario) -> list[tuple[str, str]]:
    """The kind and name of each rule that the scenario uses and the user wrote."""
    try:
        check_rule_names(scenario)
    except SettingError as error:
        raise InputError(f"{scenario.name}: {error.key}: {error.problem}") from None
    named = dict.fromkeys((kind, name) for _, kind, name in _rules_named(scenario))
    return [rule for rule in named if rule in registry.own_rules()]


def unused_rules(scenario: Scenario) -> list[tuple[str, str]]:
    """Rules that the user registered and the scenario does not name."""
    return [rule for rule in registry.own_rules() if rule not in own_rules(scenario)]


def registered(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The overrides, with each function that is given as a `rule` registered and named."""
    named = dict(overrides)
    for key, value in overrides.items():
        if isinstance(value, Mapping):
            named[key] = registered(value)
        elif callable(value) and str(key).split(".")[-1] == "rule":
            stem, chances = getattr(value, "__name__", "rule"), registry.RULES["chance"]
            names = (stem if copy == 1 else f"{stem} {copy}" for copy in count(1))
            named[key] = next(name for name in names if chances.setdefault(name, value) is value)
    return named


def _rules_named(scenario: Scenario) -> Iterator[tuple[str, str, str]]:
    for name in scenario.processes:
        yield "processes", "process", name
    for name in scenario.own_events or ():
        yield name, "event", name
    for period in communities.every_period(scenario):
        for name, section in period.timed_sections():
            if section.rule is not None:
                yield f"{name}.rule", "chance", section.rule
        houses = period.houses
        if houses is not None:
            for kind, names in (
                ("locality", tuple(houses.locality_weights)),
                ("inheritance", houses.inheritance),
                ("fragmentation", houses.fragmentation),
            ):
                for name in names:
                    yield f"houses.{kind}", kind, name
