"""A line for each household, in one year of a run or in a user's listing."""

import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from des.analysis.columns import CHILDHOOD_MONTHS, LONG_AGO, NEVER, NOBODY, Flags, Unions
from des.analysis.communities.area import Area
from des.analysis.households.classes import INDETERMINATE, classify, head_of
from des.analysis.households.ties import STATUSES, Member, Pedigree, Residents
from des.analysis.households.timeline import Households
from des.analysis.selection import last_month_of
from des.analysis.stories.sentences import count
from des.errors import InputError, InputWarning
from des.files.people import Individual, Population
from des.files.roles import KIN, outsiders, roles
from des.scenario.communities import plans
from des.scenario.periods import periods
from des.vocabulary import COMMUNITY, LODGING, SERVICE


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


def census_of_listing(population: Population) -> list[Entry]:
    """In the order of the file. Someone with no household serves only to link the others."""
    people, homes = population.people, dict[str, list[int]]()
    for row, person in enumerate(people):
        if person.household is not None and person.died is None:
            homes.setdefault(person.household, []).append(row)
    if not homes:
        raise InputError(
            f"{population.source}: found nobody with a household, expected a column household "
            "that says who lives together."
        )
    pedigree = _pedigree(population)
    entries = [_entry(name, rows, people, pedigree) for name, rows in homes.items()]
    for doubt in _doubts(people, homes, entries):
        warnings.warn(f"{population.source}: {doubt}", InputWarning, stacklevel=2)
    return entries


def _pedigree(population: Population) -> Pedigree:
    people, couples = population.people, population.unions
    row_of: dict[int | None, int] = {person.id: row for row, person in enumerate(people)}
    ends = [NEVER if each.end is None and each.end_reason is None else 0 for each in couples]
    unions = Unions(
        one=np.array([row_of[each.partner_1] for each in couples], dtype=np.int64),
        other=np.array([row_of[each.partner_2] for each in couples], dtype=np.int64),
        start=np.full(len(couples), LONG_AGO),
        end=np.array([c.end or end for c, end in zip(couples, ends, strict=True)], dtype=np.int64),
        married=np.full(len(couples), NEVER),
        by_death=np.array([each.end_reason == "death" for each in couples], dtype=bool),
    )
    return Pedigree(
        np.array([person.male for person in people]),
        np.array([person.born for person in people]),
        np.array([row_of.get(person.mother, NOBODY) for person in people]),
        np.array([row_of.get(person.father, NOBODY) for person in people]),
        unions,
    )


def _entry(name: str, rows: list[int], people: Sequence[Individual], pedigree: Pedigree) -> Entry:
    members = [people[row] for row in rows]
    said, not_family = roles(members), outsiders(members)
    marked = [row for row in rows if people[row].head]
    residents = {row: Member(pedigree, row, 0) for row in rows if people[row].id not in not_family}
    for row, member in residents.items():
        stated = people[row].marital_status
        if member.partner == NOBODY and stated in STATUSES:
            member.status = STATUSES[stated]
        elif member.status == "single" and stated is None:
            member.status = "unknown"
    heads = dict.fromkeys(marked, 1.0)
    together = Residents(residents.values())
    found, head = classify(together, heads), head_of(together, heads).row
    kin = {row for row in residents if said[people[row].id] == KIN}
    unclear = kin - {head} and (kin | {head}) & set(found.unrelated_rows)
    apart = list(not_family.values())
    return Entry(
        household=name,
        size=len(rows) - apart.count(LODGING),
        class_=INDETERMINATE if unclear else found.subclass,
        head=people[head].label,
        unrelated=len(found.unrelated_rows),
        unmarried_parent=int(found.has_unmarried_parent),
        servants=apart.count(SERVICE),
        lodgers=apart.count(LODGING),
    )


def _doubts(
    people: Sequence[Individual], homes: dict[str, list[int]], entries: list[Entry]
) -> Iterator[str]:
    def some(names: Sequence[object]) -> str:
        shown = ", ".join(map(str, names[:5])) + (", ..." if len(names) > 5 else "")
        return f"{count(len(names), 'household')} ({shown})"

    if absent := sum(person.household is None and person.died is None for person in people):
        yield f"left out {count(absent, 'person', 'people')} with no household."
    heads = {name: sum(people[row].head for row in rows) for name, rows in homes.items()}
    if crowded := [name for name in homes if heads[name] > 1]:
        yield f"found several heads in {some(crowded)}, and took the eldest."
    if unlinked := [entry.household for entry in entries if entry.unrelated]:
        yield (
            f"found people whom no partner, mother or father links to the others in "
            f"{some(unlinked)}. To link kin through a dead or absent parent, give that parent "
            "a row with no household."
        )
