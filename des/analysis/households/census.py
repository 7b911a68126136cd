"""A line for each household in one year of a run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from des.analysis.columns import CHILDHOOD_MONTHS, Flags
from des.analysis.communities.area import Area
from des.analysis.households.classes import classify, head_of
from des.analysis.households.timeline import Households
from des.analysis.selection import last_month_of
from des.errors import InputError
from des.files.people import Population
from des.scenario.communities import plans
from des.scenario.periods import periods
from des.vocabulary import COMMUNITY


class Entry(NamedTuple):
    household: int | str
    size: int
    class_: str
    head: int | str
    unrelated: int
    unmarried_parent: int
    servants: int = 0
    lodgers: int = 0


COLUMNS = [name.rstrip("_") for name in Entry._fields]


def census_of_run(area: Area, households: Households, year: int | None, key: str) -> list[Entry]:
    """At the end of `year`, by default the last. `key` is the caller's name for that argument."""
    run = area.run
    if run.scenario.houses is None:
        raise InputError("this run has no households, as its scenario has no [houses] section.")
    entries, unstated = [], _status_unstated(area)
    month = last_month_of(run, year, key)
    servants, lodgers = households.servants.by_house(month), households.lodgers.by_house(month)
    for house, residents, shares in households.at(month):
        for member in residents.members:
            if member.status == "single" and unstated[member.row]:
                member.status = "unknown"
        found = classify(residents, shares)
        head = int(households.lives.id[head_of(residents, shares).row])
        flags = len(found.unrelated_rows), int(found.has_unmarried_parent)
        size, apart = len(residents.members) + servants[house], (servants[house], lodgers[house])
        entries.append(Entry(house, size, found.subclass, head, *flags, *apart))
    return entries


def with_communities(
    area: Area, entries: list[Entry]
) -> tuple[list[str], Sequence[tuple[object, ...]]]:
    """A run's census as a header and rows. If it has communities, they come last."""
    if not area.run.scenario.communities:
        return COLUMNS, entries
    names, places = area.whereabouts.names, area.whereabouts.of_houses
    return [*COLUMNS, COMMUNITY], [(*each, names[places[int(each.household)]]) for each in entries]


def _status_unstated(area: Area) -> Flags:
    """Those who came as adults from a file that does not say whether they had had a partner. An
    immigrant cannot be traced to one donor, so any adult donor's blank counts for all who came to
    the same community. Nothing is known of net migrants' past."""

    def blanks(population: Population | None) -> list[int]:
        adults = (p for p in population.people if p.born <= -CHILDHOOD_MONTHS) if population else ()
        return [p.id for p in adults if p.marital_status is None and p.partner is None]

    scenario, lives = area.run.scenario, area.lives
    unstated = np.isin(lives.id, blanks(scenario.founders.population))
    for place, plan in enumerate(plans(scenario).values()):
        stages = [period for _, period in periods(plan)]
        has_net_arrivals = any(p.net_migration and p.net_migration.rate > 0 for p in stages)
        if has_net_arrivals or any(blanks(p.immigration.donors) for p in stages if p.immigration):
            came_here = lives.immigrant & (area.whereabouts.first == place)
            unstated |= came_here & ~lives.seen_from_childhood
    return unstated
