"""SOCSIM's numbered groups, from a run's communities or else its attribute `group`."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import pyarrow.compute as pc

from des.rates.cases import as_text
from des.rates.socsim.blocks import LAST_GROUP
from des.results.genealogy import Genealogy, communities_lived_in
from des.results.run import Run
from des.scenario.periods import periods

_NUMBERS = {str(number): number for number in range(1, LAST_GROUP + 1)}


def attribute_history(run: Run, name: str) -> dict[int, list[tuple[int, str]]]:
    """By id, each value that the attribute took and the month of it, earliest first."""
    table, found = run.arrow["attributes"], defaultdict(list)
    rows = table.filter(pc.equal(table["name"], name)).select(
        ["person", "start", "value", "number"]
    )
    for person, month, text, number in zip(*rows.to_pydict().values(), strict=True):
        found[person].append((month, text if number is None else as_text(number)))
    return dict(found)


def is_declared(run: Run, name: str) -> bool:
    return any(name in (period.attributes or ()) for _, period in periods(run.scenario))


class Groups:
    """`kept` has the groups of a SOCSIM population that the run started from. Anyone with no
    group takes their mother's."""

    def __init__(self, run: Run, tree: Genealogy, kept: dict[int, int]) -> None:
        self._history = communities_lived_in(run)
        self.names = list(run.scenario.communities or ())
        if not self.names and is_declared(run, "group"):
            self._history = attribute_history(run, "group")
            taken = sorted({name for each in self._history.values() for _, name in each})
            self.names = [] if all(name in _NUMBERS for name in taken) else taken
        self._numbers = {name: n for n, name in enumerate(self.names, 1)} or _NUMBERS
        self.last: dict[int, int] = {}  # by id
        for person in tree.eldest_first:
            history, mothers = self._history.get(person.id), self.last.get(person.mother or 0, 1)
            own = self._numbers[history[-1][1]] if history else kept.get(person.id, mothers)
            self.last[person.id] = own
        left = (each[1] for person in self._history for each in self.moves(person))
        self.highest = max([1, len(self.names), *self.last.values(), *left])

    def moves(self, person: int) -> Iterator[tuple[int, int, int]]:
        """The month of each, and the groups left and joined."""
        for (_, old), (month, new) in pairwise(self._history.get(person, ())):
            if old != new:
                yield month, self._numbers[old], self._numbers[new]
