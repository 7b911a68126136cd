"""How many children each person wants: drawn once, and altered only by a change of settings."""

from bisect import bisect_right
from itertools import accumulate
from typing import Final

from des.kernel.streams import weighted
from des.scenario.sections import ChildrenWanted as Settings
from des.vocabulary import ALTERED_WISHES
from des.world.person import NO_LIMIT, Person

from .machinery.community import Community

_RANKS: Final = 1 << 30


class Wishes:
    """Each number that people may want, with the running totals of their weights."""

    def __init__(self, settings: Settings | None, in_order: bool) -> None:
        numbers, weights = settings.outcomes() if settings else ([NO_LIMIT], [1.0])
        pairs = [
            (NO_LIMIT if isinstance(number, str) else number, float(weight))
            for number, weight in zip(numbers, weights, strict=True)
        ]
        if in_order:
            pairs.sort()
        self.numbers = [number for number, _ in pairs]
        self.totals = list(accumulate(weight for _, weight in pairs))

    def share_wanting_under(self, number: int) -> float:
        fewer = sum(each < number for each in self.numbers)
        return self.totals[fewer - 1] / self.totals[-1] if fewer else 0.0


def install(here: Community) -> None:
    ChildrenWanted(here, here.settings.children_wanted)


class ChildrenWanted:
    def __init__(self, here: Community, settings: Settings | None) -> None:
        self._here = here
        self._wishes = Wishes(settings, in_order=False)
        self._ranked = Wishes(settings, in_order=True)
        self._earlier: dict[Settings | None, Wishes] = {}
        self._ranks = here.since("rank of wishes")
        if settings is not None:
            self._draw = here.streams.uniform("children_wanted")
            here.on_entry(self._welcome)
        here.on_change(("children_wanted",), self._rank_again)

    def _welcome(self, person: Person) -> None:
        if not self._here.is_from_warm_up(person):
            person.children_wanted = self._wishes.numbers[weighted(self._wishes.totals, self._draw)]

    def _rank_again(self, person: Person) -> None:
        """Each keeps their rank, so those who wanted most still do. Drawing afresh would set many
        who had all they wanted trying again, however slight the change."""
        here, before = self._here, person.children_wanted
        rank = self._rank(person)
        place = bisect_right(self._ranked.totals, rank * self._ranked.totals[-1])
        person.children_wanted = self._ranked.numbers[min(place, len(self._ranked.numbers) - 1)]
        if person.children_wanted != before:
            here.engine.tables.setdefault(ALTERED_WISHES, []).append(
                {
                    "person": person.id,
                    "month": here.clock.now,
                    "wanted_before": None if before == NO_LIMIT else before,
                }
            )

    def _rank(self, person: Person) -> float:
        """From 0 to 1. It is kept, as a time when all want the same number would hide it."""
        if not self._ranks.has(person.id):
            before = self._here.settings_before().children_wanted
            if before not in self._earlier:
                self._earlier[before] = Wishes(before, in_order=True)
            low = self._earlier[before].share_wanting_under(person.children_wanted)
            high = self._earlier[before].share_wanting_under(person.children_wanted + 1)
            rank = low + (high - low) * self._here.streams.uniform("children wanted anew")()
            self._ranks.put(person.id, int(rank * _RANKS))
        return (self._ranks.get(person.id) + 0.5) / _RANKS
