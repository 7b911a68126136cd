"""What a scenario holds. docs/scenarios.md describes each key."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any

import attrs

from des.files.roles import has_outsiders
from des.rates.life_table import survivors
from des.scenario import values as v
from des.scenario.contagion import Epidemic, Neighbourhood
from des.scenario.customs import Regulation, Widow
from des.scenario.life_events import LIFE_EVENTS, BreakUp, LifeEvent, OwnEvent
from des.scenario.pair import Pair
from des.scenario.sections import (
    Ageing,
    Alone,
    Attribute,
    Birth,
    ChildrenWanted,
    Founders,
    Houses,
    Immigration,
    NetMigration,
)
from des.scenario.structure import entries, section, structure, unstructure
from des.scenario.timed import Death, Pregnancy, Timed
from des.scenario.values import SettingError

# What the engine knows of everyone, and so cannot be an attribute's name.
BUILT_IN_VARIABLES = ("age", "sex", "year", "parity", "duration")
_USUAL_MAX_POPULATION = 1_000_000

_attributes = v.table_of(section(Attribute, optional=False))
_own_events = v.table_of(section(OwnEvent, optional=False))
_NOT_SECTIONS = (
    *("months", "start_year", "max_population"),
    *("communities", "own_events", "own_sections"),
)
_MOST_COMMUNITIES = 1000
_MOST_OWN_EVENTS = 20

Patches = Mapping[str, Mapping[str, Any]]


def _communities(given: Any) -> dict[str, Patches]:
    found: dict[str, Patches] = v.table_of(v.table_of(v.table_of(unstructure)))(given)
    if len(found) > _MOST_COMMUNITIES:
        raise SettingError(f"found {len(found):,}, expected at most {_MOST_COMMUNITIES:,}.")
    for name in found:
        if "." in name or not name.strip():
            raise v.unexpected(name, "a name with no dot in it")
    return found


def _optional_section(settings: Any) -> Any:
    return Annotated[settings | None, section(settings)]


def _with_life_events(_: type, fields: list[Any]) -> list[Any]:
    """A field for each declared event. Only those that other code names are written out."""
    names = [field.name for field in fields]
    at = names.index("break_up")
    more = [
        fields[at].evolve(name=name, alias=name, type=_optional_section(event.settings))
        for name, event in LIFE_EVENTS.items()
        if name not in names
    ]
    return [*fields[: at + 1], *more, *fields[at + 1 :]]


@attrs.frozen(kw_only=True)
class Change:
    """Keys of sections that hold from a year or from a month of the run, up to and including
    `to_year` if there is one."""

    from_year: Annotated[int | None, v.year] = None
    from_month: Annotated[int | None, v.run_month] = None
    to_year: Annotated[int | None, v.year] = None
    set: Annotated[Mapping[str, Mapping[str, Any]], v.table_of(v.table_of(unstructure))]

    def __attrs_post_init__(self) -> None:
        if self.from_year is None and self.from_month is None:
            raise SettingError("this key is missing. Give it, or from_month.", "from_year")
        if self.from_year is not None and self.from_month is not None:
            raise SettingError("give from_year or from_month, but not both.", "from_month")
        first, last = self.from_year, self.to_year
        if first is not None and last is not None and last < first:
            raise v.unexpected(last, f"a year from {first} on", "to_year")

    @property
    def label(self) -> str:
        """As in "the change from year 5"."""
        return f"year {self.from_year}" if self.from_month is None else f"month {self.from_month}"

    def start(self, scenario: "Scenario") -> int:
        """The month of the run, which may lie before it. The annual clock waits for a step."""
        if self.from_month is None:
            return 12 * ((self.from_year or 0) - scenario.first_year)
        return self.from_month + -self.from_month % scenario.step_months

    def end(self, scenario: "Scenario") -> int | None:
        """The first month after it."""
        return None if self.to_year is None else 12 * (self.to_year + 1 - scenario.first_year)


@attrs.frozen(kw_only=True, field_transformer=_with_life_events)
class Scenario:
    """A model, frozen and checked. Make one with `des.load_scenario`."""

    name: Annotated[str, v.text] = "scenario"
    description: Annotated[str, v.text] = ""
    years: Annotated[int, v.whole(1, v.LONGEST_RUN_YEARS)] = 100
    months: Annotated[int | None, v.whole(1, 12 * v.LONGEST_RUN_YEARS)] = None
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
    break_up: Annotated[BreakUp | None, section(BreakUp)] = None
    alone: Annotated[Alone | None, section(Alone)] = None
    children_wanted: Annotated[ChildrenWanted | None, section(ChildrenWanted)] = None
    pregnancy: Annotated[Pregnancy | None, section(Pregnancy)] = None
    birth: Annotated[Birth | None, section(Birth)] = None
    immigration: Annotated[Immigration | None, section(Immigration)] = None
    net_migration: Annotated[NetMigration | None, section(NetMigration)] = None
    houses: Annotated[Houses | None, section(Houses)] = None
    widow: Annotated[Widow | None, section(Widow)] = None
    regulation: Annotated[Regulation | None, section(Regulation)] = None
    epidemic: Annotated[Epidemic | None, section(Epidemic)] = None
    neighbourhood: Annotated[Neighbourhood | None, section(Neighbourhood)] = None

    communities: Annotated[Mapping[str, Patches] | None, _communities] = None
    own_events: Annotated[Mapping[str, OwnEvent] | None, _own_events] = None
    # In a file and in a record, these stand beside the other sections.
    own_sections: Annotated[Mapping[str, Timed | None] | None, None] = None

    change: Annotated[tuple[Change, ...], entries(Change)] = ()

    def __attrs_post_init__(self) -> None:
        if len(self.own_events or ()) > _MOST_OWN_EVENTS:
            raise SettingError(f"a scenario can have {_MOST_OWN_EVENTS} of these.", "own_events")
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
        """Where `periods.by_month` keeps its result."""
        return []

    @cached_property
    def known_plans(self) -> dict[str, "Scenario"]:
        """Where `communities.plans` keeps its result."""
        return {}

    @cached_property
    def life_events(self) -> dict[str, LifeEvent]:
        """The built-in ones and the user's own, whether on or off."""
        own = sorted((self.own_events or {}).items())
        return LIFE_EVENTS | {name: event.declaration(name) for name, event in own}

    def uses(self, name: str) -> bool:
        """Whether a section is on, at any time and in any community."""
        return any(period.section(name) for period in self._every_period)

    @cached_property
    def _every_period(self) -> list["Scenario"]:
        from des.scenario.communities import every_period

        return every_period(self)

    @cached_property
    def has_outsiders(self) -> bool:
        """Whether its households can hold servants or lodgers."""
        if self.houses is None:
            return False
        donors = (each.immigration.donors for each in self._every_period if each.immigration)
        files = {id(file): file for file in (self.founders.population, *donors) if file}
        lodges = any(
            getattr(p.section("taking_in"), "or_lodges", False) for p in self._every_period
        )
        return (
            lodges
            or self.uses("service")
            or any(has_outsiders(file.people) for file in files.values())
        )

    @property
    def has_ties(self) -> bool:
        return self.has_outsiders or (self.houses is not None and self.uses("adoption"))

    @cached_property
    def divides_buildings(self) -> bool:
        return any(each.houses and each.houses.divide_building for each in self._every_period)

    def regulates(self, section: Timed) -> bool:
        scaled = self.regulation.scaled if self.regulation else ()
        return any(self.section(name) is section for name in scaled)

    @property
    def sections(self) -> list[str]:
        """The names of those that can change."""
        return [*SECTIONS, *(self.own_events or ())]

    def section(self, name: str) -> Any:
        if self.own_events and name in self.own_events:
            return (self.own_sections or {}).get(name)
        return getattr(self, name)

    def parsed(self, name: str, settings: Any) -> Any:
        """A section from plain data."""
        field: Any = attrs.fields_dict(Scenario).get(name)
        try:
            return (field.type.__metadata__[0] if field else section(Timed))(settings)
        except SettingError as error:
            raise error.within(name) from None

    def with_sections(self, sections: Mapping[str, Any]) -> "Scenario":
        own = {name: each for name, each in sections.items() if name in (self.own_events or ())}
        others = {name: each for name, each in sections.items() if name not in own}
        return attrs.evolve(
            self, own_sections={**(self.own_sections or {}), **own} or None, **others
        )

    @property
    def step_months(self) -> int:
        return 12 if self.clock == "annual" else 1

    @property
    def gestation_months(self) -> int:
        """From conception to delivery. On the annual clock that is from one step to the next."""
        if self.pregnancy is None or self.pregnancy.is_at_birth:
            return 0
        return 12 if self.clock == "annual" else self.pregnancy.gestation_months

    @property
    def length_months(self) -> int:
        """`months` cuts the last year short, but for the annual clock, which takes whole steps."""
        if self.months is None or self.step_months > 1:
            return 12 * self.years
        return min(self.months, 12 * self.years)

    @property
    def takes_free_men(self) -> bool:
        """Whether a man who is not looking can be taken for a partner."""
        is_one_sided = self.pair is not None and self.pair.is_one_sided
        return is_one_sided or (self.pregnancy is not None and self.pregnancy.father == "marries")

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
        settings: dict[str, Any] = unstructure(self)
        own = settings.pop("own_sections", {})
        return settings | {name: each for name, each in own.items() if each is not None}

    def timed_sections(self) -> Iterator[tuple[str, Timed]]:
        for name in self.sections:
            if isinstance(found := self.section(name), Timed):
                yield name, found

    def survivors(self, male: bool, aligned: bool = True) -> list[float] | None:
        """The first year's life table by month of age, where one table covers a sex and under it
        everyone dies. Unless `aligned`, the year's `multipliers` are left out, as targets are."""
        death = self.death
        if death is None or death.variables or not death.all_cases:
            return None
        if not aligned:
            death = attrs.evolve(death, multipliers=())
        shares = survivors(death.table(male, self.first_year).wait())
        return None if shares is None else list(shares)


SECTIONS = [
    name
    for name, field in attrs.fields_dict(Scenario).items()
    if field.default is None and name not in _NOT_SECTIONS
]


def from_settings(settings: Mapping[str, Any]) -> Scenario:
    """The reverse of `Scenario.to_dict`."""
    declared = settings.get("own_events")
    own = [name for name in declared if name in settings] if isinstance(declared, Mapping) else []
    if "own_sections" in settings:
        raise SettingError("unknown key.", "own_sections")
    scenario = structure(Scenario, {k: each for k, each in settings.items() if k not in own})
    return scenario.with_sections({name: scenario.parsed(name, settings[name]) for name in own})
