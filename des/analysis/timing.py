"""What measures must take from the settings, as the tables do not say it: when within a step the
deaths fell, and how long a pregnancy lasted. A place is a position among the run's communities."""

import numpy as np

from des.analysis.columns import Flags, Floats, Ints
from des.results.run import Run
from des.scenario.communities import distinct, plans
from des.scenario.periods import periods
from des.scenario.schema import Scenario


def late_deaths(run: Run) -> Flags:
    """By place and year: whether a target for deaths puts them after the births."""
    every, origin = plans(run.scenario).values(), run.scenario.first_year
    found = np.zeros((len(every), run.months // 12 + 1), dtype=bool)
    for is_late, plan in zip(found, every, strict=True):
        for first, period in periods(plan):
            is_late[first - origin :] = False
            for target in period.death.targets if period.death else ():
                span = np.array([max(target.year, first), max(target.last_year + 1, first)])
                is_late[slice(*(span - origin))] = True
    return found


def gestations(run: Run) -> Ints:
    """In months, by place and year. A run with no communities goes by its first settings."""
    scenario, every = run.scenario, plans(run.scenario).values()
    found = np.full((len(every), run.months // 12 + 1), scenario.gestation_months)
    for months, plan in zip(found, every if scenario.communities else (), strict=False):
        for first, period in periods(plan):
            months[first - scenario.first_year :] = period.gestation_months
    return found


def lived_if_dying(scenario: Scenario, male: bool, places: Ints, ages: Ints, size: int) -> Floats:
    """By step of age, the part of its step that a life ending there lasts. Where communities differ
    it is the mean over the deaths, whose `places` and `ages` are given."""
    if not scenario.communities:
        return _by_table(scenario, male, size)
    place_of = {name: place for place, name in enumerate(scenario.communities)}
    lived, total = np.zeros(size), np.zeros(size)
    for names, plan in distinct(scenario):
        theirs = ages[np.isin(places, [place_of[name] for name in names])]
        if len(theirs):
            deaths = np.bincount(theirs, minlength=size)[:size]
            lived += deaths * _by_table(plan, male, size)
            total += deaths
    return np.where(total > 0, lived / np.maximum(total, 1), 0.5)


def _by_table(plan: Scenario, male: bool, size: int) -> Floats:
    """Half of a month. The annual clock does not say when in the year a death fell, and half of
    that is too long where mortality is steep, so the scenario's own table shares out the year."""
    death = plan.death
    if plan.step_months == 1 or death is None:
        return np.full(size, 0.5)
    if death.variables or death.scale_by or not death.all_cases:  # no one table is everybody's
        return np.full(size, 0.5)
    middle = max(plan.first_year + plan.years // 2, death.from_year or plan.first_year)
    wait, lived = death.table(male, middle).wait(), []
    for age in range(0, 12 * size, 12):
        dead_by = [wait.chance(age, months) for months in range(1, 13)]
        lived.append((12.5 - sum(dead_by) / dead_by[-1]) / 12 if dead_by[-1] else 0.5)
    return np.array(lived)
