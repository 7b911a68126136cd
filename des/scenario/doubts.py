"""Settings that are valid but seldom meant. Each would otherwise give a wrong number in silence."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

from sortedcontainers import SortedKeyList

from des.rates.cases import BOUNDED
from des.scenario import contagion_checks, idle
from des.scenario.coverage import Everyone
from des.scenario.customs import CUSTOMS
from des.scenario.layers import merged
from des.scenario.periods import by_month, in_force, in_month, periods
from des.scenario.schema import Change, Scenario

_SAME_OR_OFF = "Is its section switched off, or are its values already in force?"
_NOT_FOR_SONS = {
    *("eldest_daughter", "epikleros", "spouse", "brother", "brothers_sons", "nearest_kin"),
    "resident",
}


def doubts(scenario: Scenario, overridden: list[str], whole: Scenario) -> Iterator[str]:
    """Of one community's plan, in the scenario `whole`."""
    stages = periods(scenario)
    for dotted in overridden:
        section, _, key = dotted.partition(".")
        if key not in ("", "enabled") and all(s.section(section) is None for _, s in stages):
            yield f"{dotted} has no effect, because [{section}] has enabled = false."
    overruled = _overruled(scenario)
    yield from dict.fromkeys(doubt for _, doubt in overruled)
    starts = {change.start(scenario): change.label for change in scenario.change}
    for (_, before), (month, after) in pairwise(by_month(scenario)):
        if before == after and month in starts and month not in dict(overruled):
            yield f"the [[change]] from {starts[month]} changes nothing. {_SAME_OR_OFF}"
    yield from _of_months(scenario)
    yield from _of_new_tables(scenario)
    yield from _of_founders(stages[0][1])
    yield from _of_years(scenario, stages)
    yield from dict.fromkeys(idle.doubts(scenario, stages, Everyone(whole)))
    yield from dict.fromkeys(doubt for _, period in stages for doubt in _of_customs(period))
    yield from contagion_checks.doubts(scenario)
    yield from dict.fromkeys(doubt for _, period in stages for doubt in _of_rules(period))


def _overruled(scenario: Scenario) -> list[tuple[int, str]]:
    """The first month of each change that has a key which a later one overrules throughout."""
    found = []
    later_ones: SortedKeyList[Change, int] = SortedKeyList(key=lambda each: each.start(scenario))

    def end_of(change: Change) -> int:
        end = change.end(scenario)
        return scenario.length_months if end is None else min(end, scenario.length_months)

    for earlier in reversed(scenario.change):
        start, end = max(earlier.start(scenario), 0), end_of(earlier)
        for later in later_ones.irange_key(max_key=start) if start < end else ():
            for name, patch in earlier.set.items() if end_of(later) >= end else ():
                left = merged(name, patch, later.set.get(name, {}))
                # Given for one sex, a later table leaves the other sex its earlier `value`.
                kept = [left.get(sex) for sex in ("men", "women")]
                for key in (key for key in patch if left.get(key) != patch[key]):
                    if key != "value" or patch[key] not in kept:
                        doubt = (
                            f"{name}.{key} in the [[change]] from {earlier.label} never "
                            f"applies. The change from {later.label} was given after it, "
                            "and overrules it."
                        )
                        found.append((earlier.start(scenario), doubt))
        later_ones.add(earlier)
    return found[::-1]


def _of_months(scenario: Scenario) -> Iterator[str]:
    """Of dates that are given as months of the run."""
    months = [change.from_month or 0 for change in scenario.change]
    if any(month % scenario.step_months for month in (*months, scenario.months or 0)):
        yield (
            "the annual clock takes whole years, so a change within a year waits for the next, "
            "and a last part of a year is run in full."
        )
    for change in (each for each in scenario.change if each.from_month is not None):
        end = change.end(scenario)
        if change.start(scenario) >= min(scenario.length_months, math.inf if end is None else end):
            yield f"the [[change]] from {change.label} never applies, as it or the run ends sooner."
            return


def _of_new_tables(scenario: Scenario) -> Iterator[str]:
    for change in (each for each in scenario.change if each.start(scenario) > 0):
        before, after = (in_month(scenario, change.start(scenario) - back) for back in (1, 0))
        for name, patch in change.set.items():
            was, now = (getattr(each.section(name), "multiplier", 1) for each in (before, after))
            if "kind" in patch and "multiplier" not in patch and was != now == 1:
                yield (
                    f"the [[change]] from {change.label} gives [{name}] a new table, "
                    f"which drops its multiplier of {was:g}. To keep that, give it again."
                )


def _of_founders(scenario: Scenario) -> Iterator[str]:
    death, founders = scenario.death, scenario.founders
    listed = founders.population
    if founders.warm_up_years and not founders.families:
        yield "founders.warm_up_years has no effect without founders.families = true."
    if founders.families and abs(founders.men - founders.women) > max(0.2 * founders.count, 1):
        yield (
            "under founders.families the warm-up decides how many are of each sex, so only the sum "
            "of founders.men and founders.women is met."
        )
    for name, attribute in (scenario.attributes or {}).items() if founders.families else ():
        if attribute.from_mother or attribute.from_parent:
            yield (
                f"attributes.{name} is inherited, so its shares are those at the start of the "
                "warm-up. By year 0 they will have drifted, the more so among few people."
            )
    if death and death.max_age is not None and not founders.families:
        oldest = 0 if isinstance(founders.age, str) else founders.age[1]
        key = "founders.age"
        if founders.ages:
            bands = zip(founders.ages[1:], *map(founders.weights, (False, True)), strict=True)
            oldest, key = max(end for end, *weights in bands if any(weights)), "founders.ages"
        if listed is not None:
            oldest = -min([person.born for person in listed.living], default=0) // 12
            key = f"age in {listed.source}"
        if oldest > death.max_age:
            yield (
                f"{key} goes up to {oldest}, and those over death.max_age "
                f"({death.max_age}) die in the first month."
            )
    if listed is None:
        return
    for name, section in scenario.timed_sections():
        if name == "divorce":
            what, is_undated = (
                "separations",
                any(p.marital_status == "separated" for p in listed.people),
            )
        else:
            what, is_undated = "unions", any(union.start is None for union in listed.unions)
        if "duration" in section.variables and is_undated:
            yield (
                f"[{name}] goes by duration, and {listed.source} does not say when its {what} "
                "began. They count from the start of the run."
            )
        for variable in section.variables:
            if variable in BOUNDED and any(variable in p.attributes for p in listed.people):
                yield (
                    f"[{name}] goes by the {variable} that the links between people give, and not "
                    f"by the column {variable} in {listed.source}."
                )


def _of_years(scenario: Scenario, stages: idle.Stages) -> Iterator[str]:
    first, last = scenario.first_year, scenario.last_year
    hint = f"The run covers years {first} to {last}"
    hint += "; give start_year for calendar years." if scenario.start_year is None else "."
    if scenario.years < first <= scenario.burn_in_years:
        yield f"burn_in_years is a number of years, and not a calendar year. {hint}"
    spans = [
        (f"the [[change]] from {each.label}", each.from_year, each.to_year)
        for each in scenario.change
        if each.from_year is not None
    ]
    for name, (_, period) in product(scenario.sections, stages):
        for key in ("targets", "multipliers"):
            entries = getattr(period.section(name), key, ())
            if entries:
                span = min(e.year for e in entries), max(e.last_year for e in entries)
                spans.append((f"{name}.{key}", *span))
    for name, timed in scenario.timed_sections():
        listed = timed.only_years
        spans.append(
            (f"[{name}]", min(listed), max(listed))
            if listed
            else (f"[{name}]", first if timed.from_year is None else timed.from_year, timed.to_year)
        )
        years = timed.lookup.bounds("year")
        if years and not timed.source and max(years) < first:
            spans.append((f"the last case of [{name}]", int(max(years)), None))
    for name, timed in in_force(scenario, last).timed_sections():
        by_sex: dict[object, set[int]] = {}
        for case in timed.all_cases if timed.source else ():
            if "year" in case.when:
                by_sex.setdefault(case.when.get("sex"), set()).add(int(case.when["year"]))
        ends = {max(each) for each in by_sex.values() if last >= max(each) + _longest_gap(each)}
        if ends:
            latest = " and ".join(map(str, sorted(ends)))
            whose = " for one sex" * (len({max(each) for each in by_sex.values()}) > len(ends))
            yield f"[{name}]: the latest rates{whose}, of {latest}, hold to the end in {last}."
    for what, start, end in dict.fromkeys(spans):
        if start > last or (end is not None and end < first):
            yield f"{what} never applies. {hint}"
        elif 0 < start < scenario.years < first:
            yield f"{what} holds from the start, as {start} is read as a calendar year. {hint}"


def _longest_gap(years: set[int]) -> int:
    return max((later - earlier for earlier, later in pairwise(sorted(years))), default=1)


def _of_rules(scenario: Scenario) -> Iterator[str]:
    death, pregnancy, break_up = scenario.death, scenario.pregnancy, scenario.break_up
    if death is not None:
        lowest = max([(case.ages or death.ages)[0] for case in death.all_cases] or death.ages[:1])
        if lowest > 0:
            yield f"death.ages starts at {lowest}, so nobody younger can die."
    if death and death.scale_by and death.source and death.max_age is None:
        yield (
            f"under death.scale_by, those with a low {death.scale_by} can live far beyond any real "
            "age. Give death.max_age."
        )
    for name, wanting in (("want_partner", scenario.want_partner), ("cohabit", scenario.cohabit)):
        if wanting and any(wanting.first_age_months(male) == 0 for male in (False, True)):
            yield f"[{name}] applies from age 0. Give ages to say when it starts."
    if (scenario.want_partner or scenario.cohabit) and not scenario.pair:
        yield "people look for partners and never find one, as there is no [pair] section."
    if scenario.pair and scenario.pair.is_one_sided and scenario.pair.same_sex_share:
        yield 'under pair.seekers = "women" no man seeks, so same-sex couples are all of women.'
    barred = set(scenario.pair.barred if scenario.pair else ())
    if barred - {"parent", "sibling"} and (allowed := sorted({"parent", "sibling"} - barred)):
        yield (
            f"pair.barred lets a {' or a '.join(allowed)} be a partner. The list replaces the "
            "default, so name them too."
        )
    if pregnancy and pregnancy.among == "all" and pregnancy.first_age_months(False) == 0:
        yield "[pregnancy] applies to all women from age 0. Give ages to say when it starts."
    if pregnancy and pregnancy.kind == "rate" and scenario.children_wanted:
        yield (
            "[children_wanted] stops some women, so births will fall short of the rates in "
            "[pregnancy]. If that is not meant, set children_wanted.enabled = false."
        )
    if scenario.section("separation") and break_up and break_up.among == "all":
        yield (
            "marriages end through both [break_up] and [separation]. To count them once, set "
            'break_up.among = "cohabiting".'
        )


def _of_customs(scenario: Scenario) -> Iterator[str]:
    houses, regulation = scenario.houses, scenario.regulation
    for name in (name for name in CUSTOMS if scenario.section(name) and not houses):
        yield f"[{name}] has no effect, as there is no [houses]."
    if regulation and not any(scenario.section(name) for name in regulation.scaled):
        yield f"[regulation] has no effect, as there is no [{regulation.scaled[0]}] to scale."
    for name in regulation.scaled if regulation else ():
        if getattr(scenario.section(name), "targets", ()):
            yield f"[regulation] does nothing in a year for which {name}.targets fix the count."
    if regulation and regulation.by == "marriage" and scenario.pregnancy:
        pregnancy = scenario.pregnancy
        if pregnancy.among == "all" and "marital_status" not in pregnancy.variables:
            yield "[regulation] by marriage cannot hold the size, as births do not go by marriage."
    if houses and scenario.section("adoption") and set(houses.inheritance) <= _NOT_FOR_SONS:
        yield "an adopted son inherits nothing, as no rule in houses.inheritance is for sons."
