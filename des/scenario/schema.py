"""What a scenario holds. docs/scenarios.md describes each key."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any

import attrs

from des.rates.life_table import survivors
from des.scenario import values as v
from des.scenario.contagion import Epidemic, Neighbourhood
from des.scenario.sections import (
    Ageing,
    Alone,
    Attribute,
    Birth,
    ChildrenWanted,
    Founders,
    Houses,
    Immigration,
    Pair,
)
from des.scenario.structure import entries, section, unstructure
from des.scenario.timed import BreakUp, Death, LeaveHome, OfCouples, Pregnancy, Separation, Timed
from des.scenario.values import SettingError

# What the engine knows of everyone, and so cannot be an attribute's name.
BUILT_IN_VARIABLES = ("age", "sex", "year", "parity", "duration")
_USUAL_MAX_POPULATION = 1_000_000

_attributes = v.table_of(section(Attribute, optional=False))


@attrs.frozen(kw_only=True)
class Change:
    """Keys of sections that hold from one year on, or up to and including another."""

    from_year: Annotated[int, v.year]
    to_year: Annotated[int | None, v.year] = None
    set: Annotated[Mapping[str, Mapping[str, Any]], v.table_of(v.table_of(unstructure))]

    def __attrs_post_init__(self) -> None:
        if self.to_year is not None and self.to_year < self.from_year:
            raise v.unexpected(self.to_year, f"a year from {self.from_year} on", "to_year")

    def holds_in(self, year: int) -> bool:
        return self.from_year <= year and (self.to_year is None or year <= self.to_year)


@attrs.frozen(kw_only=True)
class Scenario:
    """A model, frozen and checked. Make one with `des.load_scenario`."""

    name: Annotated[str, v.text] = "scenario"
    description: Annotated[str, v.text] = ""
    years: Annotated[int, v.whole(1, v.LONGEST_RUN_YEARS)] = 100
    start_year: Annotated[int | None, v.year] = None
    burn_in_years: Annotated[int, v.whole(0, v.LONGEST_RUN_YEARS)] = 0
    clock: Annotated[str, v.one_of(["monthly", "annual"])] = "monthly"
    max_population: Annotated[int | None, v.whole(1, 100_000_000)] = None
    processes: Annotated[tuple[str, ...], v.list_of(v.text, may_be_empty=True)] = ()

    founders: Annotated[Founders, section(Founders, optional=False)] = attrs.Factory(Founders)
    ageing: Annotated[Ageing | None, section(Ageing)] = None
    attributes: Annotated[Mapping[str, Attribute] | None, _attributes] = None
    death: Annotated[Death | None, section(Death)] = None
    want_partner: Annotated[Timed | None, section(Timed)] = None
    cohabit: Annotated[Timed | None, section(Timed)] = None
    pair: Annotated[Pair | None, section(Pair)] = None
    marry: Annotated[OfCouples | None, section(OfCouples)] = None
    break_up: Annotated[BreakUp | None, section(BreakUp)] = None
    separation: Annotated[Separation | None, section(Separation)] = None
    divorce: Annotated[OfCouples | None, section(OfCouples)] = None
    alone: Annotated[Alone | None, section(Alone)] = None
    children_wanted: Annotated[ChildrenWanted | None, section(ChildrenWanted)] = None
    pregnancy: Annotated[Pregnancy | None, section(Pregnancy)] = None
    birth: Annotated[Birth | None, section(Birth)] = None
    leave_home: Annotated[LeaveHome | None, section(LeaveHome)] = None
    immigration: Annotated[Immigration | None, section(Immigration)] = None
    emigration: Annotated[Timed | None, section(Timed)] = None
    houses: Annotated[Houses | None, section(Houses)] = None
    epidemic: Annotated[Epidemic | None, section(Epidemic)] = None
    neighbourhood: Annotated[Neighbourhood | None, section(Neighbourhood)] = None

    change: Annotated[tuple[Change, ...], entries(Change)] = ()

    def __attrs_post_init__(self) -> None:
        for name, attribute in (self.attributes or {}).items():
            if name in BUILT_IN_VARIABLES:
                raise SettingError(
                    "Oikos keeps this itself. Take another name.", f"attributes.{name}"
                )
            if name == "marital_status" and attribute.values != ("not_applicable", "never_married"):
                expected = '["not_applicable", "never_married"], as unions decide the others'
                raise v.unexpected(attribute.values, expected, f"attributes.{name}.values")
            if name == "marital_status" and attribute.ages is None:
                raise SettingError("give ages, such as [0, 16].", f"attributes.{name}")

    @cached_property
    def known_periods(self) -> list[tuple[int, "Scenario"]]:
        """Where `periods.periods` keeps its result."""
        return []

    @property
    def step_months(self) -> int:
        return 12 if self.clock == "annual" else 1

    @property
    def gestation_months(self) -> int:
        """From conception to delivery. On the annual clock that is from one step to the next."""
        if self.pregnancy is None:
            return 0
        return 12 if self.clock == "annual" else self.pregnancy.gestation_months

    @property
    def first_year(self) -> int:
        return self.start_year or 0

    @property
    def last_year(self) -> int:
        return self.first_year + self.years - 1

    @property
    def population_limit(self) -> int:
        return self.max_population or max(_USUAL_MAX_POPULATION, 10 * self.founders.count)

    def to_dict(self) -> dict[str, Any]:
        """Every setting as plain data, defaults included."""
        return unstructure(self)  # type: ignore[no-any-return]

    def timed_sections(self) -> Iterator[tuple[str, Timed]]:
        for name in attrs.fields_dict(Scenario):
            if isinstance(getattr(self, name), Timed):
                yield name, getattr(self, name)

    def survivors(self, male: bool, aligned: bool = True) -> list[float] | None:
        """The first year's life table by month of age, where one table covers a sex and under it
        everyone dies. Unless `aligned`, the year's `multipliers` are left out, as targets are."""
        death = self.death
        if death is None or death.variables or not death.all_cases:
            return None
        if not aligned:
            death = attrs.evolve(death, multipliers=())
        return survivors(death.table(male, self.first_year).wait())
