"""A population as plain data. Months count from the start of a run, so none is above zero."""

from collections import deque
from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import Any, TypeVar

import attrs

from des.errors import InputError

T = TypeVar("T")
_BATCH_ROWS = 500  # few enough to stay in the processor's cache
Attribute = str | int | float


@attrs.frozen(kw_only=True)
class PopulationOptions:
    """Each is the scenario key of the same name."""

    sex_codes: Mapping[str, int | str] | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    drop_impossible_unions: bool = False
    emigrant_group: int | None = None  # 0 says that no group holds emigrants
    columns: Mapping[str, Sequence[str] | str] | None = None
    relations: Mapping[str, str] | None = None
    statuses: Mapping[str, str] | None = None
    codes: str | None = None
    no_link: Sequence[Attribute] | None = None
    no_age: Sequence[Attribute] | None = None
    links: str | None = None
    unknown_ages: str | None = None
    no_household: str | None = None
    institutions: Sequence[Attribute] | None = None
    private: Sequence[Attribute] | None = None
    set_aside: bool = False


_KEYS = tuple(attrs.fields_dict(PopulationOptions))
LISTING_KEYS = _KEYS[_KEYS.index("columns") :]


@attrs.frozen
class Individual:
    id: int
    label: str  # the id as the file wrote it
    male: bool
    born: int
    whole_years: bool = False  # if so, the birth fell up to 11 months before `born`
    died: int | None = None
    household: str | None = None
    partner: int | None = None
    mother: int | None = None
    father: int | None = None
    marital_status: str | None = None
    head: bool = False
    attributes: dict[str, Attribute] = attrs.field(factory=dict)  # a blank cell has no entry
    age_known: bool = True  # if not, `born` is 0 or, for a run, an estimate
    left: int | None = None  # when they emigrated
    relation: str | None = None  # to the head: one of `relations.RELATIONS`
    co_wife_of: int | None = None  # her husband, whose `partner` is another wife


@attrs.frozen
class Couple:
    """A union, past or present."""

    id: int
    partner_1: int  # the woman, in a mixed couple
    partner_2: int
    start: int | None = None  # None if unknown
    end: int | None = None
    end_reason: str | None = None  # "death", "break_up", "divorce" or "emigration"
    married: bool = False
    married_month: int | None = None  # None if unknown, or not married


@attrs.frozen
class Population:
    """Links and unions may name emigrants. They are kept apart from `people`, so that anyone there
    who has not died is a member of the population."""

    people: tuple[Individual, ...]
    unions: tuple[Couple, ...] = ()
    source: str = ""
    socsim_month: int | None = None  # SOCSIM's number for our month 0
    emigrants: tuple[Individual, ...] = ()
    # What the reading of a listing found, for its census. A run does not keep these.
    set_aside: tuple[tuple[str, str], ...] = attrs.field(default=(), eq=False)  # with the reason
    unsettled: tuple[str, ...] = attrs.field(default=(), eq=False)  # rows contradict each other
    unplaced: tuple[str, ...] = attrs.field(default=(), eq=False)  # someone may or may not be kin

    @classmethod
    def of(
        cls,
        everyone: Sequence[Individual],
        unions: tuple[Couple, ...],
        source: str,
        socsim_month: int | None,
    ) -> "Population":
        people = tuple(person for person in everyone if person.left is None)
        emigrants = tuple(person for person in everyone if person.left is not None)
        return cls(people, unions, source, socsim_month, emigrants)

    def everyone(self) -> Sequence[Individual]:
        """With any emigrants in their places by id."""
        if not self.emigrants:
            return self.people
        return sorted(self.people + self.emigrants, key=lambda person: person.id)

    def to_dict(self) -> dict[str, Any]:
        """A list for each column, ready for JSON. Columns that say nothing are left out."""
        listed = self.people + self.emigrants
        names = dict.fromkeys(name for person in listed for name in person.attributes)
        people = _columns(listed, Individual)
        if all(person.label == str(person.id) for person in listed):
            people.pop("label")
        return {
            "source": self.source,
            "socsim_month": self.socsim_month,
            "people": people,
            "attributes": {n: [person.attributes.get(n) for person in listed] for n in names},
            "unions": _columns(self.unions, Couple),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Population":
        try:
            columns = dict(stored["people"])
            columns.setdefault("label", [str(number) for number in columns["id"]])
            columns["attributes"] = by_row(stored["attributes"], len(columns["id"]))
            people = tuple(Individual(*row) for row in _rows(columns, Individual))
            unions = tuple(Couple(*row) for row in _rows(stored["unions"], Couple))
            return cls.of(people, unions, stored["source"], stored["socsim_month"])
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"the stored population is damaged: {error!r}.") from None


def by_row(
    columns: Mapping[str, Sequence[Attribute | None]], count: int
) -> list[dict[str, Attribute]]:
    """Columns of attributes, as a dict for each of `count` people."""
    rows: list[dict[str, Attribute]] = [{} for _ in range(count)]
    for name, column in columns.items():
        for row, value in zip(rows, column, strict=True):
            if value is not None:
                row[name] = value
    return rows


def from_columns(kind: type[T], columns: Mapping[str, Sequence[Any]]) -> list[T]:
    """As calling `kind` on each row, in half the time that a frozen class takes."""
    count = len(columns["id"])
    fields = [
        (getattr(kind, f.name).__set__, iter(columns.get(f.name, repeat(f.default))))
        for f in attrs.fields(kind)  # type: ignore[arg-type]
    ]
    made: list[T] = []
    for done in range(0, count, _BATCH_ROWS):
        batch = list(map(object.__new__, repeat(kind, min(_BATCH_ROWS, count - done))))
        for put, values in fields:
            deque(map(put, batch, values), maxlen=0)
        made += batch
    return made


def _columns(rows: Sequence[object], kind: type) -> dict[str, list[Any]]:
    columns = {}
    for field in attrs.fields(kind):
        if field.name != "attributes":
            column = [getattr(row, field.name) for row in rows]
            if field.default is attrs.NOTHING or any(v is not field.default for v in column):
                columns[field.name] = column
    return columns


def _rows(columns: Mapping[str, Sequence[Any]], kind: type) -> list[tuple[Any, ...]]:
    count = len(columns["id"])
    full = [
        columns[field.name]
        if field.name in columns or field.default is attrs.NOTHING
        else [field.default] * count
        for field in attrs.fields(kind)
    ]
    return list(zip(*full, strict=True))
