"""The lives of houses: occupation, vacancy, owners and patrilines."""

from functools import cached_property

import numpy as np

from des.analysis.columns import NEVER, NOBODY, Flags, Ints, Window, ratio, whole
from des.analysis.communities.area import Area
from des.analysis.households.ties import GENERATIONS_UP
from des.analysis.households.timeline import Households
from des.analysis.kin.unknown import MOST_UNKNOWN, fatherless
from des.analysis.spells import Spells, kaplan_meier, order_of, unbroken


class HouseHistories:
    def __init__(self, area: Area, households: Households, window: Window) -> None:
        self._area, self._households, self._window = area, households, window
        self._lives = area.lives

    @cached_property
    def occupations(self) -> Spells:
        """From moving into an empty house until it is empty again, whoever lives there."""
        return self._households.spells.merged(touching=True)

    @cached_property
    def vacancies(self) -> Spells:
        standing, lived_in = self._households.standing, self.occupations
        # Each begins with a building or a departure, and ends with an arrival or a ruin.
        house = np.concatenate([standing.key, lived_in.key])
        start = np.concatenate([standing.start, lived_in.end])
        end = np.concatenate([standing.end, lived_in.start])
        start, end = (months[order_of(house, months)] for months in (start, end))
        real = start < end
        return Spells(np.sort(house)[real], start[real], end[real])

    @cached_property
    def tenures(self) -> tuple[Spells, Ints]:
        """Each owner's time with any share of a house, and that owner's row."""
        titles = self._households.titles
        return unbroken(titles.key, self._households.owners, titles.start, titles.end)

    @cached_property
    def _lines(self) -> Ints:
        """Each person's first known forefather. A daughter is of her father's line, and her
        children of their father's."""
        return self._lives.line_of(self._lives.father)

    @cached_property
    def _of_unknown_line(self) -> Flags:
        """Those whose male line ends at a birth with no recorded father, and could be anyone's."""
        return fatherless(self._lives)[self._lines]

    @cached_property
    def patrilines(self) -> Spells:
        """The time for which some member of one patriline held a share."""
        tenures, owners = self.tenures
        return unbroken(tenures.key, self._lines[owners], tenures.start, tenures.end)[0]

    def _patrilines_if_known(self) -> Spells:
        """Each owner of an unknown line would seem to end one patriline and begin another."""
        tenures, owners = self.tenures
        seen = owners[self._window.months_within(tenures.start, tenures.end) > 0]
        is_known = self._of_unknown_line[seen].sum() <= MOST_UNKNOWN * len(seen)
        return self.patrilines if is_known else self.patrilines.take(slice(0))

    def spells(self) -> dict[str, Spells]:
        return {
            "household": self._households.spells,
            "occupation": self.occupations,
            "vacancy": self.vacancies,
            "ownership": self.tenures[0],
            "patriline": self._patrilines_if_known(),
        }

    def by_house(self) -> dict[str, np.ndarray]:
        """Totals within the years measured, for each house that stood in them."""
        window, standing = self._window, self._households.standing

        def total(spells: Spells, years: bool) -> np.ndarray:
            months = window.months_within(spells.start, spells.end)
            place = np.searchsorted(standing.key, spells.key)
            if years:
                return np.bincount(place, months, len(standing.key)) / 12
            return np.bincount(place[months > 0], minlength=len(standing.key))

        tenures, rows = self.tenures
        seen = window.months_within(tenures.start, tenures.end) > 0
        owners: dict[int, set[int]] = {house: set() for house in standing.key.tolist()}
        for house, row in np.c_[tenures.key[seen], rows[seen]].tolist():
            owners[house].add(row)
        unknown = self._of_unknown_line.tolist()
        columns = {
            "house": standing.key,
            "years_standing": total(standing, years=True),
            "years_occupied": total(self.occupations, years=True),
            "households": total(self._households.spells, years=False),
            "vacancies": total(self.vacancies, years=False),
            "owners": np.array([len(each) for each in owners.values()], dtype=np.int64),
            "generations": np.array([*map(self._generations, owners.values())], dtype=np.int64),
            "patrilines": total(self.patrilines, years=False),
            "owners_of_unknown_line": np.array(
                [sum(map(unknown.__getitem__, each)) for each in owners.values()], dtype=np.int64
            ),
        }
        return {name: column[columns["years_standing"] > 0] for name, column in columns.items()}

    def _generations(self, owners: set[int]) -> int:
        """The longest line of descent among them. A generation that was skipped counts."""
        if len(owners) < 2:
            return len(owners)
        mother, father, born = self._lives.mother.data, self._lives.father.data, self._lives.born
        depths: dict[int, int] = {}
        for owner in sorted(owners, key=born.data.__getitem__):
            level, depth = [owner], 1
            for up in range(1, GENERATIONS_UP + 1):
                level = [p for each in level for p in (mother[each], father[each]) if p != NOBODY]
                depth = max([depth, *(depths[each] + up for each in level if each in depths)])
            depths[owner] = depth
        return max(depths.values(), default=0)

    def headline(self) -> dict[str, float | None]:
        """The measures that need no household to be classed."""
        yearly = self._area.yearly.slice(self._window.years.start)
        people, unhoused, houses, occupied = (
            int(whole(yearly, name).sum())
            for name in ("population", "unhoused", "houses", "occupied")
        )
        spells, lodgers = self._households.spells, self._households.lodgers.spells
        members = (
            people - unhoused - int(self._window.at_year_ends(lodgers.start, lodgers.end).sum())
        )
        longevity = kaplan_meier(spells.start, spells.end, self._window)
        return {
            "mean_household_size": ratio(members, occupied),
            "unhoused_share": ratio(unhoused, people) if self._area.scenario.houses else None,
            "vacancy_share": ratio(houses - occupied, houses),
            "median_household_years": longevity.median_years,
        }


def class_spells(households: Households) -> tuple[Spells, Ints, Ints]:
    """Each household's spells in one class, keyed by house; the class of each; and the class that
    came next, which is 0 if the household ended or the run did."""
    timeline = households.timeline
    rows, classes = np.flatnonzero(timeline.size), timeline.classes
    is_first = np.diff(timeline.household[rows], prepend=NEVER) != 0
    is_first |= np.diff(classes[rows], prepend=NEVER) != 0
    first, last = rows[is_first], rows[np.roll(is_first, -1)]
    household, classes = timeline.household[first], classes[first]
    following = np.where(np.diff(household, append=NEVER) == 0, np.roll(classes, -1), 0)
    spells = Spells(timeline.house[first], timeline.start[first], timeline.end[last])
    return spells, classes, following
