"""Who lived in each house of a run, and what class of household they made."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Literal

import attrs
import numpy as np
import pyarrow as pa

from des.analysis.columns import NEVER, NOBODY, Flags, Ints, Lives, sorting, whole
from des.analysis.communities.area import Area
from des.analysis.households import changes as change
from des.analysis.households.classes import SUBCLASSES
from des.analysis.households.outsiders import Tied
from des.analysis.households.ties import Pedigree, Residents, residents_of, side_by_side
from des.analysis.selection import matching, where
from des.analysis.spells import Spells, in_order, order_of, unbroken, without
from des.results.arrays import to_numpy
from des.results.run import Run
from des.vocabulary import ADOPTION, LODGING, SERVICE

VACANT = "vacant"
# A timeline holds each subclass as its place in this list.
LABELS = (VACANT, *SUBCLASSES)
_CLASS_OF_CODE = np.array([0, *(int(label[0]) for label in SUBCLASSES)])

# Each batch of houses has about this many stays, so that its arrays fit the processor's cache.
_STAYS_AT_ONCE = 20_000
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


@attrs.frozen
class Timeline:
    """Each house from its building to its ruin, cut wherever subclass, size or household change."""

    house: Ints
    start: Ints
    end: Ints
    code: Ints
    size: Ints
    household: Ints  # its place in `Households.spells`, or -1 while the house is empty

    @property
    def classes(self) -> Ints:
        """0 while the house is empty."""
        return _CLASS_OF_CODE[self.code]

    def take(self, rows: Ints | slice) -> "Timeline":
        return Timeline(*(column[rows] for column in attrs.astuple(self, recurse=False)))


def _spells_of(run: Run, name: str, house: int | None, at_the_end: bool) -> pa.Table:
    if house is not None:
        spells = matching(run, name, house, "house")
        return spells.filter(spells["end"].is_null()) if at_the_end else spells
    if at_the_end:
        return run.arrow.select(name, ["end"], lambda spells: spells["end"].is_null())
    return run.arrow[name]


class Households:
    """The households of every house, or of one. `at_the_end` leaves out their history.

    Servants count in a household's size and not in its class, and lodgers in neither."""

    def __init__(
        self, run: Run, lives: Lives, house: int | None = None, at_the_end: bool = False
    ) -> None:
        self.lives = lives
        houses = run.arrow["houses"]
        residences, ownerships = (
            _spells_of(run, name, house, at_the_end) for name in ("residences", "ownerships")
        )
        houses = houses if house is None else where(houses, house, "id")
        self._is_partial = at_the_end or house is not None
        houses = houses.sort_by("id")
        self.standing = Spells(*(whole(houses, name) for name in ("id", "built", "ruined")))
        self.titles = Spells(*(whole(ownerships, name) for name in ("house", "start", "end")))
        self.owners = lives.rows(ownerships, "owner")
        self._shares = to_numpy(ownerships["share"], np.float64)
        start, end = whole(residences, "start"), whole(residences, "end")
        people = lives.rows(residences, "person")
        self._stays, self._residents = unbroken(whole(residences, "house"), people, start, end)
        self._adoptions = Tied.of(run, lives, ADOPTION)
        self.servants, self.lodgers, outsiders = (
            Tied.of(run, lives, *kinds, house=house, at_the_end=at_the_end)
            for kinds in ((SERVICE,), (LODGING,), (SERVICE, LODGING))
        )
        if len(outsiders.who):
            self._stays, self._residents = without(
                self._stays, self._residents, outsiders.spells, outsiders.who
            )

    def within(self, area: Area) -> "Households":
        """Those of its houses."""
        if area.name is None:
            return self
        houses, titles, stays = (
            np.flatnonzero(area.has_houses(spells.key))
            for spells in (self.standing, self.titles, self._stays)
        )
        part = Households.__new__(Households)
        part.lives, part.pedigree = self.lives, self.pedigree
        part.standing, part.titles = self.standing.take(houses), self.titles.take(titles)
        part.owners, part._shares = self.owners[titles], self._shares[titles]
        part._stays, part._residents = self._stays.take(stays), self._residents[stays]
        part._adoptions = self._adoptions
        part.servants, part.lodgers = (
            each.take(np.flatnonzero(area.has_houses(each.spells.key)))
            for each in (self.servants, self.lodgers)
        )
        return part

    @cached_property
    def pedigree(self) -> Pedigree:
        lives, tied = self.lives, self._adoptions
        adoptions: dict[int, list[tuple[int, int]]] = {}
        for son, parent, month in np.c_[tied.who, tied.other, tied.spells.start].tolist():
            adoptions.setdefault(son, []).append((parent, month))
        unions = lives.unions_of(self._whose_unions_count()) if self._is_partial else lives.unions
        links = lives.male, lives.born, lives.mother, lives.father, unions
        return Pedigree(*links, lives.status_on_entry, adoptions)

    def _whose_unions_count(self) -> Flags:
        """The residents and their parents, whose other partners are step-parents."""
        lives, rows = self.lives, self._residents
        found = np.zeros(len(lives) + 1, dtype=bool)  # the last stands for NOBODY
        for each in (rows, lives.mother[rows], lives.father[rows], self._adoptions.other):
            found[each] = True
        return found[:-1]

    @cached_property
    def spells(self) -> Spells:
        """One for each household: it lasts while someone stays on from each month to the next."""
        return self._stays.merged(touching=False)

    def at(self, month: int) -> Iterator[tuple[int, Residents, dict[int, float]]]:
        """Each occupied house at the end of a month, with its residents, and owners by row."""
        stays, titles = self._stays, self.titles
        here = np.flatnonzero((stays.start <= month) & (month < stays.end))
        houses, rows = stays.key[here], self._residents[here].tolist()
        held = np.flatnonzero((titles.start <= month) & (month < titles.end))
        held = held[np.argsort(titles.key[held], kind="stable")]
        owners = list(zip(self.owners[held].tolist(), self._shares[held].tolist(), strict=True))
        occupied = houses[np.diff(houses, prepend=-1) != 0]
        bounds = (
            np.searchsorted(keys, occupied, side).tolist()
            for keys in (houses, titles.key[held])
            for side in _SIDES
        )
        for house, first, after, low, high in zip(occupied.tolist(), *bounds, strict=True):
            residents = residents_of(self.pedigree, rows[first:after], month)
            yield house, residents, dict(owners[low:high])

    @cached_property
    def timeline(self) -> Timeline:
        held = np.flatnonzero(self.titles.start < self.titles.end)
        held = held[sorting(self.titles.key[held], self.titles.key[held])]
        titles = self.titles.take(held)
        edges = np.unique(np.r_[0, self._stays.key[::_STAYS_AT_ONCE], 2**31]).tolist()
        batches = [
            self._batch(first, after, held[titles.rows_of(first, after)])
            for first, after in pairwise(edges)
        ]
        columns = zip(*(attrs.astuple(each, recurse=False) for each in batches), strict=True)
        return Timeline(*map(np.concatenate, columns))

    def _batch(self, first: int, after: int, held: Ints) -> Timeline:
        """The timeline of the houses `first <= id < after`, whose titles are in the rows `held`."""
        standing = self.standing.take(self.standing.rows_of(first, after))
        stays = self._stays.rows_of(first, after)
        house, month, kind, subject = self._changes(standing, stays, self.titles.take(held))
        last = np.diff(in_order(house, month), append=-1) != 0
        months, subjects, kinds = side_by_side(month, subject, kind)
        states = change.classify_each_state(
            self.pedigree,
            self._shares[held].tolist(),
            self.owners[held].tolist(),
            months,
            subjects,
            kinds,
            ends_month=last.tobytes(),
            ends_house=(np.diff(house, append=-1) != 0).tobytes(),
        )
        code, size = (np.array(each, dtype=np.int64) for each in states)
        house, start = house[last], month[last]
        rows = self.spells.rows_of(first, after)
        spells = self.spells.take(rows)
        begun = np.searchsorted(in_order(spells.key, spells.start), in_order(house, start), "right")
        household = np.where(size > 0, rows.start + begun - 1, -1)
        ruined = standing.end[np.searchsorted(standing.key, house)]
        is_new = np.any([np.diff(c, prepend=-2) != 0 for c in (house, code, size, household)], 0)
        keep = np.flatnonzero(is_new & (start < ruined))
        house, start, code, size, household = (
            column[keep] for column in (house, start, code, size, household)
        )
        end = np.where(np.diff(house, append=-1) == 0, np.roll(start, -1), ruined[keep])
        return Timeline(house, start, end, code, size, household)

    def _changes(self, standing: Spells, rows: slice, titles: Spells) -> tuple[Ints, ...]:
        """The house, month, kind and subject of all that can alter the classes of some houses, in
        order. `rows` are those of their stays."""
        stays, people = self._stays.take(rows), self._residents[rows]
        # Those of one month are applied in this order.
        changes: list[tuple[Ints, Ints, int, Ints]] = [
            (standing.key, standing.start, change.BUILT, standing.key),
            (stays.key, stays.end, change.LEAVES, people),
            (stays.key, stays.start, change.ARRIVES, people),
            (titles.key, titles.end, change.LOSES, np.arange(len(titles.key))),
            (titles.key, titles.start, change.GAINS, np.arange(len(titles.key))),
        ]
        adopter = np.full(len(self.lives) if len(self._adoptions.who) else 0, NOBODY)
        adopter[self._adoptions.who[::-1]] = self._adoptions.other[::-1]
        for kind, whose in (
            (change.OWN_UNION, people),
            *([(change.PARENTS_UNION, adopter[people])] if len(adopter) else []),
            (change.PARENTS_UNION, self.lives.mother[people]),
            (change.PARENTS_UNION, self.lives.father[people]),
        ):
            stay, month = self.pedigree.union_dates(whose, stays.start, stays.end)
            changes.append((stays.key[stay], month, kind, people[stay]))
        for tied, kind, is_end in (
            (self._adoptions, change.ADOPTS, False),
            (self.servants, change.HIRES, False),
            (self.servants, change.DISMISSES, True),
        ):
            these = tied.take(np.flatnonzero(np.isin(tied.spells.key, standing.key)))
            months = these.spells.end if is_end else these.spells.start
            changes.append((these.spells.key, months, kind, these.who))
        house, month, kinds, subject = (
            np.concatenate([np.broadcast_to(each[part], len(each[0])) for each in changes])
            for part in range(4)
        )
        order = order_of(house, month)
        order = order[month[order] < NEVER]
        return house[order], month[order], kinds[order], subject[order]
