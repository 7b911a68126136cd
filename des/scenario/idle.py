"""Doubts about settings that a run would accept and then never use."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

from des.errors import suggest
from des.files.cells import MARITAL_STATUSES
from des.rates.cases import BOUNDED, Profile, Value, as_text, describe
from des.scenario.coverage import Everyone, values_of
from des.scenario.life_events import LIFE_EVENTS
from des.scenario.schema import Scenario
from des.scenario.timed import Timed

Stages = list[tuple[int, Scenario]]

_MOST_TRIALS = 2_000_000
_NEEDS = {name: event.needs for name, event in LIFE_EVENTS.items() if event.needs}


def doubts(scenario: Scenario, stages: Stages, everyone: Everyone) -> Iterator[str]:
    yield from _of_targets(scenario, stages)
    yield from _of_multipliers(scenario, stages)
    for _, period in stages:
        for name, section in period.timed_sections():
            yield from _of_ages(name, section)
            # A file covers more than one scenario needs, and a process can give any attribute.
            if section.cases and not section.source and not period.processes:
                yield from _of_cases(period, name, section, everyone)


def _of_targets(scenario: Scenario, stages: Stages) -> Iterator[str]:
    end = scenario.last_year + 1
    for name in scenario.sections:
        given: set[int] = set()
        used: set[int] = set()
        for (start, period), until in zip(stages, [*(y for y, _ in stages[1:]), end], strict=True):
            section = period.section(name)
            works = period.section(_NEEDS.get(name, name)) is not None
            if section is not None and not getattr(section, "targets", ()):
                used.update(year for year in given if start <= year < until)  # dropped on purpose
            for entry in getattr(section, "targets", ()):
                years = range(max(entry.year, scenario.first_year), min(entry.last_year + 1, end))
                given.update(years)
                used.update(year for year in years if works and start <= year < until)
        if given - used:
            needs = f", or [{_NEEDS[name]}] is off" if name in _NEEDS else ""
            yield (
                f"the target of [{name}] for year {min(given - used)} is ignored, as it is not in "
                f"force then{needs}."
            )


def _of_multipliers(scenario: Scenario, stages: Stages) -> Iterator[str]:
    for (_, before), (start, after) in pairwise(stages):
        for name, section in after.timed_sections():
            entries = section.multipliers
            is_new = entries != getattr(before.section(name), "multipliers", ())
            last = max((entry.last_year for entry in entries), default=start)
            if is_new and last < start <= scenario.last_year:
                yield (
                    f"{name}.multipliers in the [[change]] from year {start} end in year {last}, "
                    "so the plain rates hold. Take them from a run with targets for the new years."
                )


def _of_ages(name: str, section: Timed) -> Iterator[str]:
    entries = (*section.targets, *section.multipliers)
    firsts = [section.first_age_months(male) for male in (False, True)] if entries else []
    youngest = min((age / 12 for age in firsts if age is not None), default=math.inf)
    for entry in entries:
        if entry.ages[0] > youngest:
            yield (
                f"[{name}]: the ages given for year {entry.year} start at {entry.ages[0]}, so in "
                "that year it happens to nobody younger."
            )


def _of_cases(scenario: Scenario, name: str, section: Timed, everyone: Everyone) -> Iterator[str]:
    """A case that fits nobody, or that others always outrank, is hidden by a broader one."""
    lookup = section.lookup
    choices: dict[str, list[Value | None]] = {"sex": ["F", "M"]}
    for variable in lookup.variables:
        if variable in BOUNDED:
            choices[variable] = [lookup.bounds(variable)[0] - 1, *lookup.bounds(variable)]
        elif variable == "marital_status":
            choices[variable] = [*MARITAL_STATUSES]
        elif variable != "sex":
            choices[variable] = values_of(scenario, name, variable, everyone)
    if math.prod(map(len, choices.values())) * len(section.all_cases) > _MOST_TRIALS:
        return
    winners: set[int] = set()
    for values in product(*choices.values()):
        pairs = zip(choices, values, strict=True)
        winners.update(lookup.fitting({key: value for key, value in pairs if value is not None}))
    for place, case in enumerate(section.all_cases):
        if place not in winners and case.when:
            why = _why(case.when, choices)
            yield f"[{name}]: the case {describe(case.when)} never applies. {why}"


def _why(when: Profile, choices: dict[str, list[Value | None]]) -> str:
    for variable, value in when.items():
        held = [as_text(each) for each in choices[variable] if each is not None]
        if variable not in BOUNDED and as_text(value) not in held:
            return f"Nobody has that {variable}. {suggest(as_text(value), held[:30])}"
    return "Other cases that fit the same people name more, and so win."
