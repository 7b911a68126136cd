"""What [epidemic] and [neighbourhood] ask of the rest of a scenario."""

from collections.abc import Iterator
from itertools import pairwise

from des.scenario import values as v
from des.scenario.contagion import DAYS_IN_YEAR, Epidemic, Neighbourhood
from des.scenario.periods import periods
from des.scenario.schema import Scenario
from des.scenario.values import SettingError


def outbreaks(scenario: Scenario) -> dict[int, Epidemic]:
    """The year of each outbreak, and the settings with which it starts."""
    found = {}
    was_on = False
    stages = periods(scenario)
    for (year, period), end in zip(stages, [*(y for y, _ in stages[1:]), None], strict=True):
        epidemic = period.epidemic
        if epidemic is not None:
            start = epidemic.start_year
            if start is None and not was_on:
                found[year] = epidemic
            elif start is not None and year <= start and (end is None or start < end):
                found[start] = epidemic
        was_on = epidemic is not None
    return found


def check(scenario: Scenario) -> None:
    stages = [period for _, period in periods(scenario)]
    try:
        _check_epidemic(scenario, stages)
    except SettingError as error:
        raise error.within("epidemic") from None
    try:
        _check_neighbourhood(stages)
    except SettingError as error:
        raise error.within("neighbourhood") from None


def _check_epidemic(scenario: Scenario, stages: list[Scenario]) -> None:
    for period in stages:
        if period.epidemic and period.epidemic.network == "households" and not period.houses:
            raise SettingError('"households" needs a [houses] section.', "network")
    if not any(period.pregnancy or period.immigration or period.net_migration for period in stages):
        for epidemic in outbreaks(scenario).values():
            epidemic.check_room(scenario.founders.count)


def _check_neighbourhood(stages: list[Scenario]) -> None:
    grids = [period.neighbourhood for period in stages if period.neighbourhood]
    if grids and stages[0].houses is None:
        raise SettingError("this needs a [houses] section, which may be empty.")
    for before, after in pairwise(grids):
        for key in ("rows", "columns"):
            if getattr(before, key) != getattr(after, key):
                fixed = f"{getattr(before, key)}, as the grid cannot change during a run"
                raise v.unexpected(getattr(after, key), fixed, key)
    if stages[0].neighbourhood:
        _check_cells(stages[0], stages[0].neighbourhood)


def _check_cells(first: Scenario, grid: Neighbourhood) -> None:
    founders = first.founders
    if founders.population is not None:
        listed = {one.household for one in founders.population.people if one.died is None}
        grid.check_room(len(listed - {None}), "households of founders.population")
    elif first.pair is None:
        grid.check_room(founders.count, "households, one for each of founders.men and women")
    if first.houses is not None:
        key = "stock_per_founder" if first.houses.stock is None else "stock"
        grid.check_room(first.houses.stock_for(founders.count), f"houses of houses.{key}")


def doubts(scenario: Scenario) -> Iterator[str]:
    first, end = scenario.first_year, scenario.last_year + 1
    starts = outbreaks(scenario)
    asked = {period.epidemic.start_year for _, period in periods(scenario) if period.epidemic}
    for year in sorted(year for year in asked if year is not None):
        if not first <= year < end:
            yield (
                f"epidemic.start_year = {year} brings no outbreak. The run covers years {first} "
                f"to {end - 1}."
            )
        elif year not in starts:
            yield f"epidemic.start_year = {year} brings no outbreak, as it is set only later."
    for year, epidemic in starts.items():
        left = (end - year) * DAYS_IN_YEAR
        if epidemic.days is not None and 0 < left < epidemic.days:
            yield f"epidemic.days is {epidemic.days}, but the run ends after {left}. Raise years."
