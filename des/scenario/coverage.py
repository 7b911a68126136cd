"""Whether a scenario's tables cover everyone whom a run can meet, as far as is known at load."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice, product

from des.errors import InputError, suggest
from des.files.cells import MARITAL_STATUSES
from des.files.people import Individual
from des.rates.cases import Profile, Value, as_text
from des.rates.fertility import BirthRates
from des.rates.logistic import Logistic
from des.scenario import communities
from des.scenario.life_events import SEEKING
from des.scenario.periods import periods
from des.scenario.schema import BUILT_IN_VARIABLES, Scenario
from des.scenario.timed import Timed
from des.scenario.values import SettingError
from des.vocabulary import BORN_IN, COMMUNITY

_MOST_PROFILES = 20_000
# A rate below this fits between deliveries that are up to two years apart.
_SURELY_POSSIBLE = 0.5


class Everyone:
    """Whom a run can meet: the people in its files, and what those of any community can bring."""

    def __init__(self, scenario: Scenario) -> None:
        stages = [p for _, plan in communities.distinct(scenario) for _, p in periods(plan)]
        self.listed = listed_people(stages)
        self.communities = list(scenario.communities or ())
        mixes = any((p.pair and p.pair.outside_share) or p.section("relocation") for p in stages)
        self._origins = stages if mixes else []
        self._values_listed: dict[str, dict[Value | None, None]] = {}

    def values_listed(self, name: str) -> dict[Value | None, None]:
        if name not in self._values_listed:
            self._values_listed[name] = dict.fromkeys(p.attributes.get(name) for p in self.listed)
        return self._values_listed[name]

    @cached_property
    def statuses_brought(self) -> set[str | None]:
        return {status for each in self._origins for status in _reached(each, self.listed)}

    @cached_property
    def values_brought(self) -> dict[str, dict[Value, None]]:
        found: dict[str, dict[Value, None]] = {}
        for origin in self._origins:
            for name, attribute in (origin.attributes or {}).items():
                found.setdefault(name, {}).update(dict.fromkeys(attribute.values or (1.0,)))
        return found


def check(scenario: Scenario) -> None:
    everyone = Everyone(scenario)
    for names, plan in communities.distinct(scenario):
        try:
            _check_plan(plan, everyone)
        except SettingError as error:
            raise communities.blamed(scenario, names[0], error) from None


def _check_plan(scenario: Scenario, everyone: Everyone) -> None:
    stages = periods(scenario)
    for year, period in stages:
        try:
            for name, section in period.timed_sections():
                _check_section(period, name, section, year, everyone)
        except SettingError as error:
            if year == scenario.first_year:
                raise
            raise SettingError(f"in year {year}, {error.key}: {error.problem}", "change") from None
    first, founders = stages[0][1], scenario.founders
    is_stationary = founders.age == "stationary" and founders.population is None
    if is_stationary and not all(first.survivors(male, aligned=False) for male in (False, True)):
        problem = '"stationary" needs a [death] table by age and sex under which everyone dies.'
        raise SettingError(problem, "founders.age")


def listed_people(scenarios: list[Scenario]) -> list[Individual]:
    """The living people in the files of founders and of donors."""
    files = [scenarios[0].founders.population]
    files += [each.immigration.donors for each in scenarios if each.immigration]
    distinct = {id(file): file for file in files if file is not None}
    return list(chain.from_iterable(file.living for file in distinct.values()))


def _check_section(
    scenario: Scenario, name: str, section: Timed, year: int, everyone: Everyone
) -> None:
    try:
        if section.scale_by is not None:
            _check_scale(scenario, name, section.scale_by, everyone)
        for variable in section.lookup.variables:
            if getattr((scenario.attributes or {}).get(variable), "distribution", None):
                problem = f"{variable} has a distribution, so no case can match it. Use scale_by."
                raise SettingError(problem, "cases")
        choices = {
            variable: values_of(scenario, name, variable, everyone)
            for variable in section.variables
        }
        if section.logistic:
            sexes: list[Value | None] = (
                ["F", "M"] if section.by_sex else ["FM"[section.reads_the_man]]
            )
            _check_regression(Logistic(section.logistic), {**choices, "sex": sexes})
        if not section.all_cases:
            return
        # Years, parities and durations are lower bounds, so the lowest covers the rest.
        first_year = max(year, section.from_year or year)
        is_one_sided = name in SEEKING and scenario.pair is not None and scenario.pair.is_one_sided
        choices.update(sex=["F", "M"] if section.by_sex and not is_one_sided else ["F"])
        choices.update(year=[first_year])
        for profile in _profiles(choices):
            section.table_for(profile)
            if name == "pregnancy":
                _check_birth_rates(scenario, profile)
    except SettingError as error:
        raise error.within(name) from None


def _check_scale(scenario: Scenario, section: str, name: str, everyone: Everyone) -> None:
    if name in (*BUILT_IN_VARIABLES, "marital_status"):
        raise SettingError(f"{name} is no numeric attribute. To go by it, give cases.", "scale_by")
    try:
        values = values_of(scenario, section, name, everyone)
    except SettingError:
        known = {*(scenario.attributes or ()), *(n for p in everyone.listed for n in p.attributes)}
        hint = suggest(name, sorted(known)) if known else f"Give one in [attributes.{name}]."
        raise SettingError(f"nobody has an attribute '{name}'. {hint}", "scale_by") from None
    for value in values:
        if value is None:
            problem = (
                f"babies, or some in the file, have no {name}. Give one in [attributes.{name}]."
            )
            raise SettingError(problem, "scale_by")
        if isinstance(value, str) or value < 0:
            problem = f"{name} takes the value {value!r}, expected only numbers from 0 up."
            raise SettingError(problem, "scale_by")


def _profiles(choices: dict[str, list[Value | None]]) -> Iterator[Profile]:
    for values in islice(product(*choices.values()), _MOST_PROFILES):
        yield {name: each for name, each in zip(choices, values, strict=True) if each is not None}


def values_of(
    scenario: Scenario, section: str, variable: str, everyone: Everyone
) -> list[Value | None]:
    """Every value that the variable can take. None stands for someone who has none."""
    if variable in BUILT_IN_VARIABLES:
        return [0]
    if variable == "marital_status":
        return [*_statuses(scenario, section, everyone)]
    if everyone.communities and variable in (COMMUNITY, BORN_IN):
        return [*everyone.communities]
    listed = everyone.listed
    found = everyone.values_listed(variable)
    declared = (scenario.attributes or {}).get(variable)
    if declared is not None:
        values = [*found, *(declared.values or (1.0,)), *everyone.values_brought.get(variable, ())]
        return [value for value in dict.fromkeys(values) if value is not None]
    if not any(value is not None for value in found):
        known = {name for person in listed for name in person.attributes}
        names = [
            *BUILT_IN_VARIABLES,
            "marital_status",
            *(scenario.attributes or ()),
            *sorted(known),
        ]
        raise SettingError(f"nobody has an attribute '{variable}'. {suggest(variable, names)}")
    if scenario.pregnancy or scenario.net_migration or scenario.founders.population is None:
        found[None] = None
    return list(found)


def _reached(scenario: Scenario, listed: list[Individual]) -> set[str | None]:
    """The marital statuses that people can have under these settings."""
    found = {"never_married", *(person.marital_status for person in listed)}
    if scenario.want_partner or scenario.section("marry") or any(one.partner for one in listed):
        found.add("married")
    if scenario.pregnancy and scenario.pregnancy.father == "marries":
        found.add("married")
    if scenario.cohabit:
        found.add("cohabiting")
    if "married" in found:
        found.update(scenario.life_events[name].leads_to for name, _ in scenario.timed_sections())
        if scenario.break_up and scenario.break_up.among == "all":
            found.add("divorced")
    return found


def _statuses(scenario: Scenario, section: str, everyone: Everyone) -> list[str]:
    found = _reached(scenario, everyone.listed) | everyone.statuses_brought
    break_up, pregnancy = scenario.break_up, scenario.pregnancy
    at_risk = scenario.life_events[section].statuses
    if section == "pregnancy" and pregnancy and pregnancy.among == "partnered":
        at_risk = ("cohabiting", "married")
    if section == "break_up" and break_up and break_up.among == "cohabiting":
        at_risk = ("cohabiting",)
    return [status for status in at_risk if status in found]


def _check_regression(model: Logistic, choices: dict[str, list[Value | None]]) -> None:
    levels = dict(choices)
    levels.update(marital_status=[*MARITAL_STATUSES])
    for factor in model.factors:
        name, values = factor.variable, levels.get(factor.variable, [0])
        if None in values:
            raise SettingError(
                f"babies, or some in the file, have no {name}. Give one in [attributes.{name}].",
                "logistic",
            )
        words = [as_text(value) for value in values if value is not None]
        is_category = name == "sex" or name not in BUILT_IN_VARIABLES
        if is_category and factor.level is not None and factor.level not in words:
            problem = f"nobody has {name} = {factor.level}. {suggest(factor.level, words[:30])}"
            raise SettingError(problem, "logistic")
        try:
            for value in values:
                factor.of({name: "" if value is None else value})
        except InputError as error:
            raise SettingError(str(error), "logistic") from None


def _check_birth_rates(scenario: Scenario, profile: Profile) -> None:
    pregnancy, birth = scenario.pregnancy, scenario.birth
    if pregnancy is None or birth is None or pregnancy.kind != "rate":
        return
    later = [year for year in pregnancy.turning_years() if year > int(profile["year"])]
    for year in (profile["year"], *later):
        tables = pregnancy.tables_by_parity({**profile, "year": year})
        highest = max(max(t.values) * t.multiplier * max(t.scaling[1]) for t in tables)
        if pregnancy.is_at_birth:
            _check_interval(scenario, highest / birth.babies_per_delivery)
            continue
        if (
            highest < _SURELY_POSSIBLE
            and pregnancy.gestation_months + pregnancy.rest_months[1] <= 24
        ):
            continue
        rates = BirthRates(tables, birth.babies)
        try:
            if scenario.clock == "annual":
                for parity in range(len(tables)):
                    rates.yearly(parity)
            else:
                rates.conceptions(pregnancy.gestation_months, pregnancy.rest_months)
        except InputError as error:
            raise SettingError(str(error), "cases" if pregnancy.cases else "value") from None


def _check_interval(scenario: Scenario, deliveries: float) -> None:
    """A high rate may hold for a parity that women soon leave."""
    pregnancy = scenario.pregnancy
    assert pregnancy is not None
    apart = scenario.step_months
    if not pregnancy.top_parity:
        apart = max(apart, sum(pregnancy.interval_months) // 2)
    if deliveries * apart > 12 + 1e-9:
        raise SettingError(
            f"found {deliveries:.4g} deliveries per woman-year, expected at most {12 / apart:.3g}, "
            f"as they come {apart} months apart or more. If the numbers are per thousand women, "
            "divide them by 1000.",
            "cases" if pregnancy.cases else "value",
        )
