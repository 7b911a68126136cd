"""People and their unions. Times are whole months from the start of the run.

These classes are written out, without attrs, so that they compile to plain structures. Their fields
are narrow and in order of width, which keeps a person to 192 bytes and a union to 96.
"""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Final

from mypy_extensions import i32, u8

from des.kernel.words import Words
from des.person_fields import NO_LIMIT as NO_LIMIT
from des.person_fields import SLOTS
from des.vocabulary import MISSING, NEVER
from des.world.columns import Column
from des.world.columns import Value as Value
from des.world.states import CHILD, DEAD, GONE, NOT_PREGNANT, Machine

if TYPE_CHECKING:
    from des.world.houses import Title

LONG_AGO: Final = -1_000_000
_NO_COLUMNS: Final[dict[str, Column]] = {}
_END_REASONS: Final = Words([""])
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
        self.union: Union | None = None  # their present one, or else their last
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
        self.moved_in: i32 = 0  # the month in which that began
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
        self.has_lost_partner = False  # by death, in any of their unions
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
    def latest_union(self) -> Union:
        """Of someone who has had one."""
        assert self.union is not None
        return self.union

    @property
    def unions(self) -> list[Union]:
        """Earliest first."""
        found, union = [], self.union
        while union is not None:
            found.append(union)
            union = union.her_earlier if union.wife is self else union.his_earlier
        found.reverse()
        return found

    def add_union(self, union: Union) -> None:
        if union.wife is self:
            union.her_earlier = self.union
        else:
            union.his_earlier = self.union
        self.union = union

    def sort_unions(self) -> None:
        """In order of their ends, so that the present one is last."""
        unions, self.union = self.unions, None
        for union in sorted(unions, key=_ending) if len(unions) > 1 else unions:
            self.add_union(union)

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
    """In a couple of one sex, `wife` is the first partner and `husband` the second. A date that is
    unknown, or has not come, is MISSING."""

    __slots__ = (
        *("wife", "husband", "her_earlier", "his_earlier"),
        *("id", "start", "married", "end", "divorced", "_reason"),
    )

    def __init__(self, number: int, wife: Person, husband: Person, start: int) -> None:
        self.wife = wife
        self.husband = husband
        self.her_earlier: Union | None = None  # each partner's unions form a chain
        self.his_earlier: Union | None = None
        self.id: i32 = number
        self.start: i32 = start  # unknown if it began before they entered
        self.married: i32 = MISSING
        self.end: i32 = MISSING
        self.divorced: i32 = MISSING
        self._reason: i32 = 0

    @property
    def is_marriage(self) -> bool:
        return self.married != MISSING

    @property
    def is_over(self) -> bool:
        return self.end != MISSING

    @property
    def end_reason(self) -> str | None:
        return _END_REASONS.texts[self._reason] if self._reason else None

    def close(self, month: int, reason: str | None) -> None:
        self.end, self._reason = month, _END_REASONS.number(reason or "")
        if reason == "death":
            self.wife.has_lost_partner = self.husband.has_lost_partner = True

    def other(self, person: Person) -> Person:
        return self.husband if person is self.wife else self.wife


def _ending(union: Union) -> int:
    return int(union.end) if union.is_over else NEVER


def if_known(month: int) -> int | None:
    return None if month == MISSING else month


def or_missing(month: int | None) -> int:
    return MISSING if month is None else month


def separation_of(person: Person) -> Union | None:
    """The marriage from which `person` is separated, where it is known."""
    if person.marital_status == "separated":
        for union in reversed(person.unions):
            if union.end_reason == "separation" and union.divorced == MISSING:
                return union
    return None


def wife_first(seeker: Person, match: Person) -> tuple[Person, Person]:
    return (match, seeker) if seeker.male and not match.male else (seeker, match)
