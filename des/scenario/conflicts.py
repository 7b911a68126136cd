"""Settings that are each valid, and cannot go together."""

from des.errors import suggest
from des.rates.cases import as_text
from des.scenario import communities, coverage
from des.scenario.periods import by_month
from des.scenario.schema import BUILT_IN_VARIABLES, Scenario
from des.scenario.transit import Transit
from des.scenario.values import SettingError

# These lay out a whole year as it opens.
_BY_WHOLE_YEARS = ("immigration", "epidemic", "neighbourhood")


def check(scenario: Scenario) -> None:
    stages = communities.every_period(scenario)
    if len({each.pregnancy.is_at_birth for each in stages if each.pregnancy}) > 1:
        problem = "this must be the same throughout a run, and in all its communities."
        raise SettingError(problem, "pregnancy.status_at")
    _check_part_years(scenario, stages)
    _check_warm_up(scenario)
    everyone = coverage.Everyone(scenario)
    for period in stages:
        _check_groups(period, everyone)
        if isinstance(transit := period.section("transit"), Transit):
            _check_transit(period, transit)


def _check_part_years(scenario: Scenario, stages: list[Scenario]) -> None:
    plans = [plan for _, plan in communities.distinct(scenario)]
    is_split = any(month % 12 for plan in plans for month, _ in by_month(plan))
    if not is_split and not scenario.length_months % 12:
        return
    for period in stages:
        found = [f"[{name}]" for name in _BY_WHOLE_YEARS if period.section(name)]
        found += [
            f"{n}.targets" for n in period.sections if getattr(period.section(n), "targets", 0)
        ]
        if found:
            what = "a change must begin with a year" if is_split else "a run must end with a year"
            raise SettingError(
                f"{found[0]} is worked out a year at a time, so {what}.",
                "change" if is_split else "months",
            )


def _check_warm_up(scenario: Scenario) -> None:
    for _, plan in communities.distinct(scenario) if scenario.founders.families else ():
        first = by_month(plan)[0][1]
        for name in (each for each in ("death", "pregnancy") if not first.section(each)):
            problem = f"the warm-up needs births and deaths, and the first year has no [{name}]."
            raise SettingError(problem, "founders.families")


def _check_groups(period: Scenario, everyone: coverage.Everyone) -> None:
    pair = period.pair
    if pair is None or pair.group_by is None:
        return
    name = pair.group_by
    try:
        if name in (*BUILT_IN_VARIABLES, "marital_status"):
            raise SettingError(f"{name} is no attribute.")
        if getattr((period.attributes or {}).get(name), "distribution", None):
            raise SettingError(f"{name} has a distribution, so it makes no groups.")
        values = coverage.values_of(period, "pair", name, everyone)
        if None in values:
            raise SettingError(
                f"babies, or some in the file, have no {name}. Give [attributes.{name}]."
            )
    except SettingError as error:
        raise error.within("group_by").within("pair") from None
    groups = [as_text(value) for value in values if value is not None]
    for group in (each for each in pair.gap_by_group or () if each not in groups):
        problem = f"nobody has {name} = {group}. {suggest(group, groups[:30])}"
        raise SettingError(problem, "pair.gap_by_group")


def _check_transit(period: Scenario, transit: Transit) -> None:
    name = transit.attribute
    declared = (period.attributes or {}).get(name)
    if declared is None or declared.values is None or declared.ages is not None:
        problem = f"this needs [attributes.{name}], with values and no ages."
        raise SettingError(problem, "transit.attribute")
    values = [as_text(value) for value in declared.values]
    for value in (each for each in transit.destinations if each not in values):
        problem = f"{value} is not among attributes.{name}.values. {suggest(value, values[:30])}"
        raise SettingError(problem, "transit.to")
