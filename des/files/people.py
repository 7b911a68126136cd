"""A population as plain data. Months count from the start of a run, so none is above zero."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import repeat
from operator import is_
from typing import Any, NamedTuple, TypeVar

import attrs

from des.errors import InputError

Row = TypeVar("Row", "Individual", "Couple")
Attribute = str | int | float
_BATCH_ROWS = 500  # few enough to stay in the processor's cache
_NO_ATTRIBUTES: Mapping[str, Attribute] = {}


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


class Individual(NamedTuple):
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
    attributes: Mapping[str, Attribute] = _NO_ATTRIBUTES  # a blank cell has no entry
    age_known: bool = True  # if not, `born` is 0 or, for a run, an estimate
    left: int | None = None  # when they emigrated
    relation: str | None = None  # to the head: one of `relations.RELATIONS`
    co_wife_of: int | None = None  # her husband, whose `partner` is another wife


class Couple(NamedTuple):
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

    @cached_property
    def living(self) -> tuple[Individual, ...]:
        return tuple([person for person in self.people if person.died is None])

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
        if people["label"] == list(map(str, people["id"])):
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
            people = from_columns(Individual, columns)
            unions = from_columns(Couple, stored["unions"])
            return cls.of(people, unions, stored["source"], stored["socsim_month"])
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"the stored population is damaged: {error!r}.") from None


def by_row(
    columns: Mapping[str, Sequence[Attribute | None]], count: int
) -> list[Mapping[str, Attribute]]:
    """Columns of attributes, as a dict for each of `count` people."""
    if not columns:
        return [_NO_ATTRIBUTES] * count
    rows: list[dict[str, Attribute]] = [{} for _ in range(count)]
    for name, column in columns.items():
        for row, value in zip(rows, column, strict=True):
            if value is not None:
                row[name] = value
    return [*rows]


def from_columns(kind: type[Row], columns: Mapping[str, Sequence[Any]]) -> tuple[Row, ...]:
    """As calling `kind` on each row, in a quarter of the time."""
    count, defaults = len(columns["id"]), kind._field_defaults
    full = [
        repeat(defaults[name], count) if name in defaults and name not in columns else columns[name]
        for name in kind._fields
    ]
    return tuple(map(tuple.__new__, repeat(kind), zip(*full, strict=True)))


def _transposed(rows: Sequence[Row], kind: type[Row]) -> dict[str, list[Any]]:
    columns: list[list[Any]] = [[] for _ in kind._fields]
    for start in range(0, len(rows), _BATCH_ROWS):
        batch = zip(*rows[start : start + _BATCH_ROWS], strict=True)
        for column, values in zip(columns, batch, strict=True):
            column += values
    return dict(zip(kind._fields, columns, strict=True))


def _columns(rows: Sequence[Row], kind: type[Row]) -> dict[str, list[Any]]:
    """Less the attributes, and those that hold nothing but their default."""
    usual = kind._field_defaults
    return {
        name: column
        for name, column in _transposed(rows, kind).items()
        if name != "attributes"
        and (name not in usual or not all(map(is_, column, repeat(usual[name]))))
    }
