"""A line for each household of a user's listing."""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from operator import attrgetter

import numpy as np

from des.analysis.columns import LONG_AGO, NEVER, NOBODY, Ints, Unions
from des.analysis.households.census import Entry
from des.analysis.households.classes import INDETERMINATE, classify, head_of
from des.analysis.households.ties import STATUSES, Member, Pedigree, Residents
from des.analysis.stories.sentences import count
from des.errors import InputError, InputWarning
from des.files.listing_checks import codes_of
from des.files.people import Individual, Population
from des.files.roles import KIN, RELATION_COLUMNS, outsiders, roles
from des.vocabulary import LODGING, SERVICE

_MULTIPLE = "5"


def census_of_listing(population: Population) -> list[Entry]:
    """In the order of the file. Someone with no household serves only to link the others.
    Institutions and faulty households are in `population.set_aside`, and have no line."""
    people, homes = population.people + population.emigrants, dict[str, list[int]]()
    for row, person in enumerate(population.people):
        if person.household is not None and person.died is None:
            homes.setdefault(person.household, []).append(row)
    if not homes:
        raise InputError(
            f"{population.source}: found nobody with a household, expected a column household "
            'that says who lives together. Name another with columns.household = "...".'
        )
    listed = _Listed(population, people)
    entries = [listed.entry(name, rows) for name, rows in homes.items()]
    unsettled, unplaced = set(population.unsettled), set(population.unplaced)
    for place, entry in enumerate(entries) if unsettled or unplaced else ():
        name = str(entry.household)
        is_open = name in unplaced and not listed.is_multiple_anyway(homes[name])
        if is_open or name in unsettled:
            entries[place] = entry._replace(class_=INDETERMINATE)
    for doubt in _doubts(population, homes, entries):
        warnings.warn(f"{population.source}: {doubt}", InputWarning, stacklevel=2)
    return entries


class _Listed:
    def __init__(self, population: Population, people: Sequence[Individual]) -> None:
        self._people, self._unplaced = people, set(population.unplaced)
        ids = list(map(attrgetter("id"), people))
        self._row_of: dict[int | None, int] = dict(zip(ids, range(len(ids)), strict=True))
        self._row_of[None] = NOBODY
        mother, father, partner = (
            self._rows(people, key) for key in ("mother", "father", "partner")
        )
        male, born = (np.array(list(map(attrgetter(key), people))) for key in ("male", "born"))
        unions = self._unions(population)
        self._pedigree = Pedigree(male, born, mother, father, unions)
        self._shapes = _shapes(people, born, (mother, father, partner), unions)
        self._known: dict[tuple[int, ...], tuple[Entry, int]] = {}

    def _rows(self, items: Sequence[object], key: str) -> Ints:
        ids = map(attrgetter(key), items)
        return np.fromiter(map(self._row_of.__getitem__, ids), np.int64, len(items))

    def _unions(self, population: Population) -> Unions:
        """Someone whose partner is away is still married, as is each co-wife."""
        couples = population.unions
        wives = [person for person in population.people if person.co_wife_of is not None]
        ends = [
            NEVER if each.end_reason in (None, "emigration") else each.end or 0 for each in couples
        ]
        total = len(couples) + len(wives)
        return Unions(
            one=np.r_[self._rows(couples, "partner_1"), self._rows(wives, "id")],
            other=np.r_[self._rows(couples, "partner_2"), self._rows(wives, "co_wife_of")],
            start=np.full(total, LONG_AGO),
            end=np.array(ends + [NEVER] * len(wives), dtype=np.int64),
            married=np.full(total, NEVER),
            by_death=np.array(
                [c.end_reason == "death" for c in couples] + [False] * len(wives), bool
            ),
        )

    def entry(self, name: str, rows: list[int]) -> Entry:
        """Most households of a big listing are alike in all that matters, and are classed once."""
        shape = tuple(map(self._shapes.__getitem__, rows))
        known = self._known.get(shape)
        if known is None:
            known = self._classed(rows)
            if NOBODY not in shape:
                self._known[shape] = known
        like, head = known
        return Entry(name, like.size, like.class_, self._people[rows[head]].label, *like[4:])

    def _classed(self, rows: list[int]) -> tuple[Entry, int]:
        """With the head's place among the rows."""
        people = self._people
        members = [people[row] for row in rows]
        said, not_family = roles(members), outsiders(members)
        residents = {row: self._member(row) for row in self._family(rows, not_family)}
        heads = dict.fromkeys((row for row in rows if people[row].head), 1.0)
        together = Residents(residents.values())
        found, head = classify(together, heads), head_of(together, heads).row
        kin = {row for row in residents if said[people[row].id] == KIN}
        if members[0].household in self._unplaced:  # `is_multiple_anyway` judges the others
            kin = {row for row in kin if people[row].relation}
        unclear = kin - {head} and (kin | {head}) & set(found.unrelated_rows)
        apart = list(not_family.values())
        entry = Entry(
            household="",
            size=len(rows) - apart.count(LODGING),
            class_=INDETERMINATE if unclear else found.subclass,
            head="",
            unrelated=len(found.unrelated_rows),
            unmarried_parent=int(found.has_unmarried_parent),
            servants=apart.count(SERVICE),
            lodgers=apart.count(LODGING),
        )
        return entry, rows.index(head)

    def is_multiple_anyway(self, rows: list[int]) -> bool:
        """Whether those who are known to be kin make it so, whatever the others are."""
        family = self._family(rows, outsiders([self._people[row] for row in rows]))
        unknown = [row for row in family if self._people[row].relation in (None, "unrelated")]
        kin = [self._member(r) for r in family if r not in unknown or self._people[r].head]
        return bool(kin) and classify(Residents(kin), {}).subclass.startswith(_MULTIPLE)

    def _family(self, rows: list[int], not_family: dict[int, str]) -> list[int]:
        """A further wife is one of her husband's family, and adds nothing to its class."""
        family = [row for row in rows if self._people[row].id not in not_family]
        here = {self._people[row].id for row in family}
        return [row for row in family if self._people[row].co_wife_of not in here]

    def _member(self, row: int) -> Member:
        member, person = Member(self._pedigree, row, 0), self._people[row]
        if person.partner is not None:
            member.partner = self._row_of[person.partner]
        if member.partner == NOBODY and person.marital_status in STATUSES:
            member.status = STATUSES[person.marital_status]
        elif member.status == "single" and person.marital_status is None:
            member.status = "unknown"
        return member


def _shapes(
    people: Sequence[Individual], born: Ints, links: Sequence[Ints], unions: Unions
) -> list[int]:
    """A number for all that the class can owe to each row: what it says, its rank by age in the
    household, and how many rows away its links are. NOBODY where more than that could matter."""

    def coded(*keys: str) -> Ints:
        return codes_of(list(map(attrgetter(*keys), people)))

    def places(order: Ints) -> Ints:
        found = np.empty(len(order), np.int64)
        found[order] = np.arange(len(order)) - np.searchsorted(home[order], home[order])
        return found

    home = coded("household")
    place, rank = places(np.argsort(home, kind="stable")), places(np.lexsort((born, home)))
    shape = np.unique(coded("male", "head", "marital_status", "relation"), return_inverse=True)[1]
    shape, is_open = shape * 64 + rank, place >= 63
    is_dead = np.array([person.died is not None for person in people])
    is_open |= np.isin(home, home[is_dead])
    for link in links:
        shape = shape * 64 + np.where(link == NOBODY, 63, place[link])
        is_open |= (link != NOBODY) & (home[link] != home)
    partner = links[-1]
    is_other = (partner[unions.one] != unions.other) | (unions.end != NEVER)
    is_open[np.r_[unions.one[is_other], unions.other[is_other]]] = True
    for row, person in enumerate(people):
        is_worded = person.attributes and not person.attributes.keys().isdisjoint(RELATION_COLUMNS)
        if is_worded and person.relation is None:
            is_open[row] = True
    shapes: list[int] = np.where(is_open, NOBODY, shape).tolist()
    return shapes


def _doubts(
    population: Population, homes: dict[str, list[int]], entries: list[Entry]
) -> Iterator[str]:
    def some(names: Sequence[object]) -> str:
        shown = ", ".join(map(str, names[:5])) + (", ..." if len(names) > 5 else "")
        return f"{count(len(names), 'household')} ({shown})"

    people = population.people
    if absent := sum(person.household is None and person.died is None for person in people):
        yield f"left out {count(absent, 'person', 'people')} with no household."
    heads = Counter(person.household for person in people if person.head)
    if crowded := [name for name in homes if heads[name] > 1]:
        yield f"found several heads in {some(crowded)}, and took the eldest."
    if unclear := [entry.household for entry in entries if entry.class_ == INDETERMINATE]:
        yield f"the class is indeterminate for {some(unclear)}, of {len(entries):,}."
    unlinked = [
        entry.household
        for entry in entries
        if entry.unrelated and not all(people[row].relation for row in homes[str(entry.household)])
    ]
    if unlinked:
        yield (
            f"found people whom no partner, mother or father links to the others in "
            f"{some(unlinked)}. Give their relation to the head or, to link kin through a dead or "
            "absent parent, give that parent a row with no household."
        )
