"""People and their unions. Times are whole months from the start of the run.

These classes are written out, without attrs, so that they compile to plain structures. Their fields
are narrow and in order of width, which keeps a person to 192 bytes.
"""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Final

from mypy_extensions import i32, u8

from des.person_fields import NO_LIMIT as NO_LIMIT
from des.person_fields import SLOTS
from des.world.columns import Column
from des.world.columns import Value as Value
from des.world.states import CHILD, DEAD, GONE, NOT_PREGNANT, Machine

if TYPE_CHECKING:
    from des.world.houses import Title

LONG_AGO: Final = -1_000_000
_NO_COLUMNS: Final[dict[str, Column]] = {}
_PARTNERSHIP: Final = Machine("partnership")
_PREGNANCY: Final = Machine("pregnancy")


class Person:
    """Someone living or dead. Rules read these fields and leave changing them to the world."""

    __slots__ = SLOTS

    def __init__(self, number: int, male: bool, born: int, entered: int) -> None:
        self.id = number
        self.born = born
        self.mother: Person | None = None
        self.father: Person | None = None
        self.children: tuple[Person, ...] = ()  # eldest first, living or dead
        self.partner: Person | None = None
        self.unions: tuple[Union, ...] = ()  # earliest first
        self.marital_status = "never_married"  # in law: cohabiting does not change it
        self.conceived_with: Person | None = None
        self.titles: tuple[Title, ...] = ()  # oldest first
        self.columns = _NO_COLUMNS

        self.row: i32 = 0  # their place in order of entry, and in each of the `columns`
        self.entered: i32 = entered
        self.gone_in: i32 = 0  # see `died` and `left`
        self.community: i32 = 0  # its place in the scenario
        self.house: i32 = 0  # the id of the house they live in, or 0
        self.spell: i32 = 0  # the row of their stay there, among the residences
        self.stage: i32 = 0
        self.partnership_seq: i32 = 0  # the trace row that put them in their state
        self.pregnancy_seq: i32 = 0
        self.children_wanted: i32 = NO_LIMIT
        self.alone_until: i32 = 0
        self.resting_until: i32 = LONG_AGO  # the first month in which she can conceive again

        self.partnership: u8 = CHILD
        self.pregnancy: u8 = NOT_PREGNANT
        self.male = male
        self.born_here = False
        self.alive = True  # and in the population: false for those who have emigrated
        self.is_outsider = False  # a servant or a lodger in their house
        self.seeks_cohabitation = False  # these two hold while they are a seeker
        self.seeks_same_sex = False

    def __repr__(self) -> str:
        return f"<person {self.id}>"

    @property
    def died(self) -> int | None:
        return self.gone_in if self.partnership == DEAD else None

    @property
    def left(self) -> int | None:
        return self.gone_in if self.partnership == GONE else None

    @property
    def attributes(self) -> Mapping[str, Value]:
        values = [(name, column.get(self.row)) for name, column in self.columns.items()]
        return MappingProxyType({name: value for name, value in values if value is not None})

    def attribute(self, name: str) -> Value | None:
        column = self.columns.get(name)
        return None if column is None else column.get(self.row)

    def change_partnership(self, event: str) -> None:
        self.partnership = _PARTNERSHIP.after(self.partnership, event, self.id)

    def change_pregnancy(self, event: str) -> None:
        self.pregnancy = _PREGNANCY.after(self.pregnancy, event, self.id)

    def date_departure(self, died: int | None, left: int | None) -> None:
        """For someone on record, who may have been dead or abroad before they were added."""
        month = left if died is None else died
        if month is not None:
            self.alive, self.gone_in = False, month
            self.partnership = self.pregnancy = GONE if died is None else DEAD


class Union:
    """In a couple of one sex, `wife` is the first partner and `husband` the second."""

    __slots__ = ("divorced", "end", "end_reason", "husband", "id", "married", "start", "wife")

    def __init__(
        self, number: int, wife: Person, husband: Person, start: int | None, married: int | None
    ) -> None:
        self.id = number
        self.wife = wife
        self.husband = husband
        self.start = start  # None if it began before they entered, at an unknown date
        self.married = married
        self.end: int | None = None
        self.end_reason: str | None = None
        self.divorced: int | None = None

    def order(self) -> tuple[bool, int]:
        """Sorts one person's unions with the present one last."""
        return self.end is None, self.end or 0

    def other(self, person: Person) -> Person:
        return self.husband if person is self.wife else self.wife


def separation_of(person: Person) -> Union | None:
    """The marriage from which `person` is separated, where it is known."""
    if person.marital_status == "separated":
        for union in reversed(person.unions):
            if union.end_reason == "separation" and union.divorced is None:
                return union
    return None


def wife_first(seeker: Person, match: Person) -> tuple[Person, Person]:
    return (match, seeker) if seeker.male and not match.male else (seeker, match)
