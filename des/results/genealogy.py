"""A run's people and unions as linked records, for kinship and for the exports."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TypeVar

import attrs
import pyarrow as pa
import pyarrow.compute as pc

from des.results.run import Run
from des.vocabulary import BORN_IN

_Row = TypeVar("_Row")


@attrs.frozen(weakref_slot=False)
class Life:
    id: int
    sex: str
    born: int
    died: int | None
    mother: int | None
    father: int | None
    entered: int
    left: int | None

    @property
    def immigrated(self) -> bool:
        return self.entered > max(self.born, 0)


@attrs.frozen(weakref_slot=False)
class Partnership:
    id: int
    partner_1: int
    partner_2: int
    start: int | None  # None if it began at an unknown date before the run
    end: int | None
    end_reason: str | None
    married: int | None
    divorced: int | None = None

    @property
    def wedding(self) -> int | None:
        """The month of the marriage, if there was one and its date is known."""
        return None if self.start is None and self.married == 0 else self.married

    def other(self, person: int) -> int:
        return self.partner_2 if person == self.partner_1 else self.partner_1


class Genealogy:
    """People are in order of id, children eldest first, and unions earliest first."""

    def __init__(self, run: Run) -> None:
        people = sorted(_records(run.arrow["people"], Life), key=lambda person: person.id)
        self.people = {person.id: person for person in people}
        self.eldest_first = sorted(people, key=lambda person: person.born)
        self.unions = sorted(_records(run.arrow["unions"], Partnership), key=_in_time)
        self.children: dict[int, list[Life]] = defaultdict(list)
        for child in self.eldest_first:
            for parent in (child.mother, child.father):
                if parent is not None:
                    self.children[parent].append(child)
        self.unions_of: dict[int, list[Partnership]] = defaultdict(list)
        for union in self.unions:
            self.unions_of[union.partner_1].append(union)
            self.unions_of[union.partner_2].append(union)

    def parents(self, person: Life) -> list[Life]:
        return [self.people[each] for each in (person.mother, person.father) if each is not None]

    def wife_and_husband(self, union: Partnership) -> tuple[int, int]:
        """For formats with a place for each. Partners of one sex keep the order of the table."""
        one, other = self.people[union.partner_1], self.people[union.partner_2]
        return (other.id, one.id) if (one.sex, other.sex) == ("M", "F") else (one.id, other.id)


def communities_lived_in(run: Run) -> dict[int, list[tuple[int, str]]]:
    """By id, each community and the month of coming to it, earliest first. Those who never lived
    in the run are left out, as is everyone if it has no communities."""
    if not run.scenario.communities or not run.arrow.size("people"):
        return {}
    people = run.arrow["people"].select(["id", "entered", BORN_IN]).to_pydict().values()
    found = {
        person: [(entered, name)]
        for person, entered, name in zip(*people, strict=True)
        if name in run.scenario.communities
    }
    moves = run.arrow.select("events", ["event"], lambda part: pc.equal(part["event"], "resettle"))
    columns = moves.select(["person", "month", "detail"]).to_pydict().values()
    for person, month, name in zip(*columns, strict=True):
        found[person].append((month, name))
    return found


def _in_time(union: Partnership) -> tuple[int, int]:
    """One of unknown date is put as late as it can have begun."""
    return min(-1, union.end or 0) if union.start is None else union.start, union.id


def _records(table: pa.Table, kind: type[_Row]) -> Iterator[_Row]:
    columns = [
        table[name].to_pylist() for name in kind.__annotations__ if name in table.schema.names
    ]
    return (kind(*row) for row in zip(*columns, strict=True))
