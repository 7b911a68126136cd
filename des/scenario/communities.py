"""Each community's own scenario: the common settings, then its own, and then the changes."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from des.errors import InputError, suggest
from des.rates.cases import as_text
from des.scenario import periods
from des.scenario import values as v
from des.scenario.layers import merged
from des.scenario.life_events import Relocation
from des.scenario.schema import Change, Scenario
from des.scenario.structure import unstructure
from des.scenario.values import SettingError
from des.vocabulary import BORN_IN, COMMUNITY

_OF_THE_WHOLE_RUN = ("epidemic", "neighbourhood")
FOUNDERS = ("men", "women", "age", "ages", "men_by_age", "women_by_age")
# Each community has the whole of these, and not a share.
_COUNTS = ("targets", "households_per_year", "stock", "size")


def plans(scenario: Scenario) -> dict[str, Scenario]:
    """By name. A scenario with no communities is its own plan, under the name ""."""
    if not scenario.communities:
        return {"": scenario}
    if not scenario.known_plans:
        scenario.known_plans.update({name: _plan(scenario, name) for name in scenario.communities})
    return scenario.known_plans


def plan_of(scenario: Scenario, community: object, key: str = "community") -> Scenario:
    """For a name that a user gave as the argument `key`."""
    if not scenario.communities:
        raise InputError(f"{key}: found {community!r}, but this run has no communities.")
    if not isinstance(community, str) or community not in scenario.communities:
        raise InputError(f"{key}: {unknown(scenario.communities, str(community))}")
    return plans(scenario)[community]


def founders_of(plan: Scenario, community: str) -> int:
    listed = plan.founders.population
    if listed is None or not community:
        return plan.founders.count
    living = (person for person in listed.people if person.died is None)
    return sum(as_text(person.attributes[COMMUNITY]) == community for person in living)


def every_period(scenario: Scenario) -> list[Scenario]:
    """The settings in force at any time in any community."""
    return [period for plan in plans(scenario).values() for _, period in periods.periods(plan)]


def distinct(scenario: Scenario) -> Iterator[tuple[list[str], Scenario]]:
    """One plan for each set of communities whose rules are alike."""
    groups: dict[str, list[str]] = {}
    for name, own in (scenario.communities or {"": {}}).items():
        changes = [change.set.get("communities", {}).get(name) for change in scenario.change]
        rules = {key: patch for key, patch in own.items() if key != "founders"}
        groups.setdefault(repr((rules, changes, own.get("founders", {}).get("age"))), []).append(
            name
        )
    return ((names, plans(scenario)[names[0]]) for names in groups.values())


def unknown(known: Mapping[str, object], name: str) -> str:
    hint = suggest(name, list(known)[:30]) if known else "This scenario has no [communities]."
    return f"there is no community called '{name}'. {hint}"


def check_section(scenario_sections: list[str], name: str, patch: Any) -> None:
    if name in _OF_THE_WHOLE_RUN:
        raise SettingError("this is for the whole run, so give it at the top.", name)
    periods.check_changeable(scenario_sections, name, patch)


def _plan(scenario: Scenario, name: str) -> Scenario:
    sections = {}
    try:
        for key, patch in (scenario.communities or {})[name].items():
            if key != "founders":
                check_section(scenario.sections, key, patch)
            elif others := [each for each in patch if each not in FOUNDERS]:
                problem = (
                    f"a community's founders take {', '.join(FOUNDERS)}. A population file goes "
                    f"in [founders], with a column {COMMUNITY}."
                )
                raise SettingError(problem, f"founders.{others[0]}")
            common = unstructure(scenario.section(key)) or {}
            sections[key] = scenario.parsed(key, merged(key, common, patch))
        if sections.get("pregnancy") and not scenario.pregnancy and "birth" not in sections:
            sections["birth"] = scenario.birth or scenario.parsed("birth", {})
        changes = tuple(_changes(scenario, name))
        plan = scenario.with_sections({**sections, "communities": None, "change": changes})
        if (plan.houses is None) != (scenario.houses is None):
            raise SettingError("houses are on or off for all communities alike.", "houses")
    except SettingError as error:
        raise error.within(name).within("communities") from None
    return plan


def _changes(scenario: Scenario, name: str) -> Iterator[Change]:
    for change in scenario.change:
        common = {key: patch for key, patch in change.set.items() if key != "communities"}
        own = change.set.get("communities", {}).get(name, {})
        both = common | {key: merged(key, common.get(key, {}), own[key]) for key in own}
        if both:
            yield attrs.evolve(change, set=both)


def check(scenario: Scenario) -> None:
    known = scenario.communities or {}
    for change in scenario.change:
        for name in change.set.get("communities", ()):
            if name not in known:
                raise SettingError(f"communities.{name}: {unknown(known, name)}", "change")
    if known:
        _check_founders(scenario, known)
    for names, plan in distinct(scenario):
        for _, period in periods.periods(plan):
            try:
                _check_period(period, known)
            except SettingError as error:
                raise blamed(scenario, names[0], error) from None


def blamed(scenario: Scenario, name: str, error: SettingError) -> SettingError:
    """A fault that was met in a community's plan, under the key where the user can mend it."""
    section = error.key.partition(".")[0]
    if section in (scenario.communities or {}).get(name, ()):
        return error.within(name).within("communities")
    if name and section == "change":
        return SettingError(f"for {name}, {error.problem}", error.key)
    return error


def _check_founders(scenario: Scenario, known: Mapping[str, object]) -> None:
    listed = scenario.founders.population
    for person in listed.people if listed else ():
        given = person.attributes.get(COMMUNITY)
        if listed and person.died is None and (given is None or as_text(given) not in known):
            problem = (
                f"[communities] needs a column {COMMUNITY}, and person {person.label} has none."
                if given is None
                else f"person {person.label}: {unknown(known, as_text(given))}"
            )
            raise SettingError(f"{listed.source}: {problem}", "founders.population")
    homes: dict[object, str] = {}
    for person in listed.living if listed else ():
        where = as_text(person.attributes[COMMUNITY])
        couple = person.partner and min(person.id, person.partner)
        for what, key in (("household", person.household), ("partner", couple)):
            if key is not None and homes.setdefault(key, where) != where:
                problem = f"person {person.label} is in {where}, and their {what} in {homes[key]}."
                hint = " Households of different communities need different names."
                raise SettingError(problem + hint * (what == "household"), "founders.population")


def _check_period(period: Scenario, known: Mapping[str, object]) -> None:
    too_few = f"needs two communities or more, and this scenario has {len(known) or 'none'}."
    if period.pair and period.pair.outside_share and len(known) < 2:
        raise SettingError(f"marrying outside {too_few}", "pair.outside_share")
    for name, section in period.timed_sections():
        if isinstance(section, Relocation):
            if len(known) < 2:
                raise SettingError(f"this {too_few}", name)
            for community in (each for each in section.to or () if each not in known):
                raise SettingError(unknown(known, community), f"{name}.to")
        for case in section.all_cases if known else ():
            for variable in (COMMUNITY, BORN_IN):
                if variable in case.when and as_text(case.when[variable]) not in known:
                    raise SettingError(
                        unknown(known, as_text(case.when[variable])), f"{name}.cases"
                    )
    if known and period.neighbourhood:
        raise v.SettingError("one grid cannot hold several [communities].", "neighbourhood")
    for name in (COMMUNITY, BORN_IN) if known else ():
        if name in (period.attributes or ()):
            problem = "with [communities], Oikos keeps this itself. Take another name."
            raise SettingError(problem, f"attributes.{name}")


def not_reached(scenario: Scenario, given: list[str], overridden: list[str]) -> Iterator[str]:
    """Of the common keys that the user gave, those that some community's own settings hide. In a
    file, that is plain to see unless it is a new table that drops the key."""
    for dotted in given:
        name, _, key = dotted.partition(".")
        common = scenario.section(name) if name in scenario.sections else None
        hidden = [
            community
            for community, own in (scenario.communities or {}).items()
            if name in own
            and (dotted in overridden or (key == "multiplier" and key not in own[name]))
            and hasattr(theirs := plans(scenario)[community].section(name), key)
            and getattr(theirs, key) != getattr(common, key, None)
        ]
        if common and hidden:
            some = ", ".join(hidden[:8]) + ", ..." * (len(hidden) > 8)
            yield f"{dotted} does not reach {some}, where [{name}] has its own settings."


def doubts(scenario: Scenario) -> Iterator[str]:
    known = scenario.communities or {}
    if len(known) < 2:
        return
    for name in scenario.sections:
        for key in _COUNTS:
            heirs = [each for each, own in known.items() if key not in own.get(name, ())]
            patches = [change.set.get(name, {}) for change in scenario.change]
            is_inherited = len(heirs) > 1 and getattr(scenario.section(name), key, None)
            if is_inherited or any(patch.get(key) for patch in patches):
                yield (
                    f"{name}.{key} is a count for each community, and not for all together. To "
                    f"share it out, give communities.NAME.{name}.{key}."
                )
    for change in scenario.change:
        for community, own in known.items():
            again = change.set.get("communities", {}).get(community, {})
            for name in (each for each in own if each in change.set):
                left = merged(name, own[name], change.set[name])
                lost = (k for k in own[name] if left.get(k) != own[name][k])
                if key := next((k for k in lost if k not in again.get(name, ())), ""):
                    yield (
                        f"the [[change]] from {change.label} overrules "
                        f"communities.{community}.{name}.{key}."
                    )
    for year in (scenario.first_year, *periods.turning_years(scenario)):
        markets = {n: periods.in_force(plan, year).pair for n, plan in plans(scenario).items()}
        open_ones = [name for name, pair in markets.items() if pair and pair.outside_share]
        if len(open_ones) == 1:
            yield (
                f"only {open_ones[0]} has a pair.outside_share. The others are closed, so its "
                "searches outside find nobody."
            )
    if scenario.epidemic and scenario.epidemic.network != "households":
        yield "the contacts of [epidemic] take no account of communities."
