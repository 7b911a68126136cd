"""A run's main numbers, and what each measure is called."""

import math
from collections.abc import Iterator

from des.analysis.columns import whole
from des.analysis.demography import COMPLETED_AGE_YEARS, FEW_DEATHS
from des.analysis.stories.sentences import count
from des.report.parts import Numbers, Part, Text
from des.report.subject import Subject
from des.scenario.periods import is_ever_changing, last_change

# measure -> its name and unit. A sweep's menu follows this order.
MEASURES = {
    "complex_share": ("Complex households", "% of households"),
    "mean_household_size": ("Mean household size", "people"),
    "vacancy_share": ("Empty houses", "% of houses"),
    "unhoused_share": ("People with no house", "% of people"),
    "median_household_years": ("Median life of a household", "years"),
    "population": ("Population at the end", "people"),
    "extinct": ("Runs that died out", "% of runs"),
    "growth_per_year": ("Growth", "% a year"),
    "life_expectancy_women": ("Women's life expectancy", "years"),
    "life_expectancy_men": ("Men's life expectancy", "years"),
    "total_fertility": ("Total fertility", "births per woman"),
    "completed_family_size": ("Completed family size", "children per woman"),
    "marital_fertility_20_44": ("Marital fertility, 20 to 44", "births per woman"),
    "first_marriage_age_women": ("Women's age at first marriage", "years"),
    "first_marriage_age_men": ("Men's age at first marriage", "years"),
    "sonless_share": ("Men who left no son", "% of men's deaths"),
    "solitary_share": ("Solitary households", "% of households"),
    "no_family_share": ("Households with no family", "% of households"),
    "simple_share": ("Simple households", "% of households"),
    "extended_share": ("Extended households", "% of households"),
    "multiple_share": ("Multiple households", "% of households"),
    "servant_share": ("People in service", "% of people"),
    "lodger_share": ("Lodgers", "% of people"),
    "adopted_heir_share": ("Houses passing to an adopted son", "% of successions"),
    "lifetime_transfer_share": ("Houses passing in a lifetime", "% of successions"),
    "divisions_per_100_house_years": ("Divisions of a building", "per 100 house-years"),
    "exogamy_share": ("Marrying outside the community", "% of those who pair"),
    "men": ("Men at the end", "people"),
    "women": ("Women at the end", "people"),
    "births": ("Births", "babies"),
    "deaths": ("Deaths", "people"),
    "unions": ("Unions formed", "unions"),
    "breakups": ("Break-ups", "unions"),
    "widowings": ("Unions ended by a death", "unions"),
    "wanted_partner": ("Searches for a partner", "searches"),
    "pregnancies": ("Pregnancies", "count"),
    "deliveries": ("Deliveries", "count"),
}
# The measures that a run's page opens with, and how each is written.
LEADING = {
    "growth_per_year": "{:+z.2%} a year",
    "life_expectancy_women": "{:.1f} years",
    "life_expectancy_men": "{:.1f} years",
    "total_fertility": "{:.2f}",
    "completed_family_size": "{:.2f}",
    "first_marriage_age_women": "{:.1f}",
    "first_marriage_age_men": "{:.1f}",
    "mean_household_size": "{:.1f} people",
    "complex_share": "{:.0%}",
    "median_household_years": "{:.1f} years",
    "vacancy_share": "{:.0%}",
    "servant_share": "{:.0%}",
    "exogamy_share": "{:.0%}",
}
_NOTABLY_UNHOUSED = 0.01


def section(subject: Subject) -> Iterator[Part]:
    area = subject.area
    numbers = {
        "People at the start": f"{area.founders:,}",
        "People at the end": f"{area.population:,}",
    }
    found = subject.headline() if len(subject.years) else {}
    measured = {
        MEASURES[name][0]: form.format(found[name])
        for name, form in LEADING.items()
        if math.isfinite(found.get(name, math.nan))
    }
    yield Numbers(numbers | measured)
    if measured and subject.burn_in_years:
        yield Text(f"The rates and means are of {subject.period}, after the burn-in.")
    year = last_change(area.scenario, subject.burn_in_years) if measured else None
    if year is not None and is_ever_changing(area.scenario):
        yield Text("Settings change many times, and these figures pool all their periods.")
    elif year is not None:
        after = year - area.scenario.first_year
        yield Text(
            f"Settings change in year {year}, and these figures pool the years before and after. "
            f"For the later years alone, set burn_in_years to {after}."
        )
    if measured:
        yield from _fertility(subject)
    if found.get("unhoused_share", 0) >= _NOTABLY_UNHOUSED:
        yield Text(
            f"In {subject.period}, {found['unhoused_share']:.0%} of people had no house. They are "
            "in no household, so the figures for households leave them out."
        )
    deaths = int(whole(area.yearly, "deaths")[subject.burn_in_years :].sum())
    if deaths < FEW_DEATHS and any("expectancy" in name for name in measured):
        yield Text(f"Life expectancy rests on only {count(deaths, 'death')}, so is very unsure.")


def _fertility(subject: Subject) -> Iterator[Text]:
    if effect := subject.founders_effect:
        found = (
            "Founders, who start single and childless, drive total fertility."
            if effect.without is None
            else f"Founders {effect.verb} total fertility: it is {effect.without:.2f} without "
            "those who were 12 or over at the start."
        )
        yield Text(f"{found} Growth counts their births too. Set burn_in_years to leave them out.")
    if women := int(subject.completed_families.women.sum()):
        yield Text(
            f"Completed family size is the mean number of children born by age "
            f"{COMPLETED_AGE_YEARS} to the {count(women, 'woman', 'women')} seen from childhood "
            f"who reached that age in {subject.period}."
        )
