"""What a scenario's tables imply, worked out without running it."""

from collections.abc import Iterator
from itertools import zip_longest

from des.rates.life_table import life_expectancy_years, lotka_growth
from des.scenario.communities import distinct, founders_of, plans
from des.scenario.periods import in_force, turning_years
from des.scenario.schema import Scenario
from des.scenario.sections import WARM_UP_YEARS

_SEXES = ((False, "women"), (True, "men"))
_FERTILE_MONTHS = 12 * 120


def implications(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Pairs of a heading and what the inputs say about it, in the run's first year."""
    founders, year = scenario.founders, scenario.first_year
    start = "" if scenario.start_year is None else f", from {year}"
    months = scenario.length_months
    length = f"{months:,} months" if months % 12 else f"{scenario.years} years"
    yield "Run", f"{length} on the {scenario.clock} clock{start}"
    if founders.families:
        years = founders.warm_up_years or WARM_UP_YEARS
        yield "Founders", f"{founders.count:,} people in families, from a warm-up of {years} years"
    elif founders.population is None:
        yield "Founders", f"{founders.men:,} men and {founders.women:,} women"
    else:
        yield "Founders", f"{founders.count:,} people in {founders.population.source}"
    firsts = [in_force(plan, year) for _, plan in distinct(scenario)]
    on = (name for name in scenario.sections if any(first.section(name) for first in firsts))
    yield "Switched on", ", ".join(on) or "nothing"
    turns = {*turning_years(scenario)}
    sections = (section for first in firsts for _, section in first.timed_sections())
    turns.update(turn for section in sections for turn in section.turning_years())
    later = sorted(turn for turn in turns if year < turn < year + scenario.years)
    if later:
        yield "Changes", f"from year {later[0]} on; the figures below are for year {year}"
    for names, plan in distinct(scenario):
        if scenario.communities:
            sizes = (f"{name} ({founders_of(plans(scenario)[name], name):,})" for name in names[:8])
            yield "In", ", ".join(sizes) + ", ..." * (len(names) > 8)
        yield from _mortality(in_force(plan, year))
        yield from _fertility(in_force(plan, year))


def _mortality(scenario: Scenario) -> Iterator[tuple[str, str]]:
    death = scenario.death
    if death is None:
        yield "Life expectancy", "nobody dies, as there is no [death] table"
    elif death.variables or not death.all_cases or death.targets or death.scale_by:
        yield (
            "Life expectancy",
            "only a run can tell, as [death] is more than a table by age and sex",
        )
    else:
        expectancies, reaching = [], []
        for male, sex in _SEXES:
            wait = death.table(male, scenario.first_year).wait()
            years = life_expectancy_years(wait)
            expectancies.append(f"some {sex} never die" if years is None else f"{sex} {years:.2f}")
            reaching.append(f"{sex} {1 - wait.chance(0, 15 * 12):.1%}")
        yield "Life expectancy", ", ".join(expectancies)
        yield "Reach age 15", ", ".join(reaching)


def _fertility(scenario: Scenario) -> Iterator[tuple[str, str]]:
    pregnancy, birth = scenario.pregnancy, scenario.birth
    if pregnancy is None or birth is None:
        yield "Fertility", "nobody is born, as there is no [pregnancy] table"
        return
    if scenario.regulation:
        yield (
            "Regulation",
            f"{scenario.regulation.by} is scaled; these figures are for a factor of 1",
        )
    yield "Babies a delivery", f"{birth.babies_per_delivery:.3f}"
    if pregnancy.kind != "rate" or pregnancy.targets or scenario.children_wanted:
        yield (
            "Total fertility",
            "only a run can tell, as births do not follow a table of rates alone",
        )
        return
    attribute = (scenario.attributes or {}).get(pregnancy.scale_by or "")
    has_mean_of_1 = attribute is not None and attribute.distribution is not None
    scale = [pregnancy.scale_by] if pregnancy.scale_by and not has_mean_of_1 else []
    if pregnancy.variables or scale:
        named = " and ".join([*pregnancy.variables, *scale])
        yield "Total fertility", f"only a run can tell, as [pregnancy] goes by {named}"
        return
    table = pregnancy.table(False, scenario.first_year)
    births = [rate / 12 for rate in table.scaled(table.by_month())]
    if births[-1]:
        yield "Total fertility", "no limit, as the last band of [pregnancy] never ends"
        return
    whose = "" if pregnancy.among == "all" else ", for a woman who always has a partner"
    yield "Total fertility", f"{sum(births):.3f}{whose}"
    living = scenario.survivors(False) if scenario.death else [1.0] * _FERTILE_MONTHS
    if living is None or (scenario.death and (scenario.death.targets or scenario.death.scale_by)):
        return
    # A mother must outlive the deaths of the month in which she gives birth.
    mothers = zip_longest(births, living[1:], fillvalue=0.0)
    daughters = [born * alive * (1 - birth.share_male) for born, alive in mothers]
    yield "Net reproduction", f"{sum(daughters):.3f}{whose}"
    if any(daughters):
        bound = "" if pregnancy.among == "all" else "at most "
        yield (
            "Growth",
            f"{bound}{lotka_growth(daughters):+.3%} a year in the long run, without migration",
        )
