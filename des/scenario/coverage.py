"""Whether a scenario's tables cover everyone whom a run can meet, as far as is known at load."""

from collections.abc import Iterator
from itertools import islice, product

from des.errors import InputError, suggest
from des.files.cells import MARITAL_STATUSES
from des.files.people import Individual
from des.rates.cases import Profile, Value, as_text
from des.rates.fertility import BirthRates
from des.rates.logistic import Logistic
from des.scenario.periods import periods
from des.scenario.schema import BUILT_IN_VARIABLES, Scenario
from des.scenario.timed import Timed
from des.scenario.values import SettingError

_MOST_PROFILES = 20_000
# A rate below this fits between deliveries that are up to two years apart.
_SURELY_POSSIBLE = 0.5
_UNMARRIED = ("never_married", "divorced", "widowed")
_AT_RISK = {
    "want_partner": _UNMARRIED,
    "cohabit": (*_UNMARRIED, "separated"),
    "marry": ("cohabiting",),
    "break_up": ("cohabiting", "married"),
    "separation": ("married",),
    "divorce": ("separated",),
    "leave_home": (*_UNMARRIED, "separated"),
}


def check(scenario: Scenario) -> None:
    stages = periods(scenario)
    listed = listed_people([period for _, period in stages])
    for year, period in stages:
        try:
            for name, section in period.timed_sections():
                _check_section(period, name, section, year, listed)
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
    return [person for file in distinct.values() for person in file.people if person.died is None]


def _check_section(
    scenario: Scenario, name: str, section: Timed, year: int, listed: list[Individual]
) -> None:
    try:
        choices = {
            variable: values_of(scenario, name, variable, listed) for variable in section.variables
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
        choices.update(sex=["F", "M"] if section.by_sex else ["F"], year=[first_year])
        for profile in _profiles(choices):
            section.table_for(profile)
            if name == "pregnancy":
                _check_birth_rates(scenario, profile)
    except SettingError as error:
        raise error.within(name) from None


def _profiles(choices: dict[str, list[Value | None]]) -> Iterator[Profile]:
    for values in islice(product(*choices.values()), _MOST_PROFILES):
        yield {name: each for name, each in zip(choices, values, strict=True) if each is not None}


def values_of(
    scenario: Scenario, section: str, variable: str, listed: list[Individual]
) -> list[Value | None]:
    """Every value that the variable can take. None stands for someone who has none."""
    if variable in BUILT_IN_VARIABLES:
        return [0]
    if variable == "marital_status":
        return [*_statuses(scenario, section, listed)]
    found = dict.fromkeys(person.attributes.get(variable) for person in listed)
    declared = (scenario.attributes or {}).get(variable)
    if declared is not None:
        return [value for value in dict.fromkeys([*found, *declared.values]) if value is not None]
    if not any(value is not None for value in found):
        known = {name for person in listed for name in person.attributes}
        names = [
            *BUILT_IN_VARIABLES,
            "marital_status",
            *(scenario.attributes or ()),
            *sorted(known),
        ]
        raise SettingError(f"nobody has an attribute '{variable}'. {suggest(variable, names)}")
    if scenario.pregnancy is not None or scenario.founders.population is None:
        found[None] = None
    return list(found)


def _statuses(scenario: Scenario, section: str, listed: list[Individual]) -> list[str]:
    found = {"never_married", *(person.marital_status for person in listed)}
    if scenario.want_partner or scenario.marry or any(person.partner for person in listed):
        found.add("married")
    break_up, pregnancy = scenario.break_up, scenario.pregnancy
    is_reached = {
        "cohabiting": scenario.cohabit,
        "separated": "married" in found and scenario.separation,
        "divorced": "married" in found
        and (scenario.divorce or (break_up and break_up.among == "all")),
        "widowed": "married" in found and scenario.death,
    }
    found.update(status for status, reached in is_reached.items() if reached)
    at_risk = _AT_RISK.get(section, MARITAL_STATUSES)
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
