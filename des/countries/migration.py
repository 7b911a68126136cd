"""Net migration as a rate and an age profile, from the UN's counts."""

import numpy as np

from des.countries.country import Country
from des.countries.counts import Period
from des.countries.projection import AGES, Floats, Rates, in_bands, single_years
from des.errors import InputError

_ROUNDS = 2
# Beyond this the residual is mostly the error of spreading a band evenly.
_OLDEST_MIGRANT_YEARS = 70


def rogers_castro(ages: Floats) -> Floats:
    """Rates of migration by age, under the fundamental parameters of Rogers and Castro (1981),
    Model Migration Schedules, IIASA RR-81-30."""
    childhood = 0.02 * np.exp(-0.1 * ages)
    work = 0.06 * np.exp(-0.1 * (ages - 20) - np.exp(-0.4 * (ages - 20)))
    rates: Floats = childhood + work + 0.003
    return rates


def migrants_by_age(country: Country) -> Floats:
    """Shares that add to 1: the model's rates, applied to the people of the first year."""
    migrants = single_years(country.population[country.first_year]) * rogers_castro(AGES)
    shares: Floats = migrants / migrants.sum()
    return shares


def implied_migrants(country: Country, period: Period) -> Floats | None:
    """Shares by the residual method: those who must have come or gone, in the direction of the net
    flow, to turn one counted population into the next. None where those do not fit its count."""
    if not {period.first, period.after} <= country.population.keys():
        return None
    start, end = country.population[period.first], country.population[period.after]
    if start[0].bounds != end[0].bounds:
        return None
    years = period.after - period.first
    rates = [Rates(country, period.first)] * years
    yearly = np.zeros_like(single_years(start))
    for _ in range(_ROUNDS):  # migrants have children too, so each round corrects the last
        people = single_years(start)
        for each in rates:
            people = each.a_year_on(people, each.births(people), each.share_male) + yearly
        lacking = single_years(end) - single_years(in_bands(people, end[0].bounds))
        lacking[:, _OLDEST_MIGRANT_YEARS:] = 0
        for back in range(years):
            yearly[:, : -back or None] += lacking[:, back:] / years**2
    net = years * yearly.sum() / period.value if period.value else 0
    flow: Floats = np.maximum(np.sign(period.value) * yearly, 0)
    is_clear = 0.5 < net < 2 and flow.sum() < 2 * abs(yearly.sum())
    return flow / flow.sum() if is_clear else None


def sizes(country: Country, last_year: int) -> dict[int, float]:
    """The population at the start of each year, to the end of the period that holds `last_year`.

    It grows evenly between the UN's figures, and is projected from the last of them.
    """
    counted = {year: single_years(each) for year, each in country.population.items()}
    counted = counted or {country.first_year: Rates(country, country.first_year).stable()}
    years = range(country.first_year, max(counted) + 1)
    logs = np.interp(years, list(counted), np.log([each.sum() for each in counted.values()]))
    found = dict(zip(years, np.exp(logs).tolist(), strict=True))
    people = counted[years[-1]]
    shares = migrants_by_age(country) if country.migration else np.zeros_like(people)
    yearly = {
        year: count / (after - first)
        for first, after, count in country.migration
        if first <= last_year
        for year in range(first, after)
    }
    for year in range(years[-1], max(yearly, default=last_year) + 1):
        rates = Rates(country, year)
        people = rates.a_year_on(people, rates.births(people), rates.share_male)
        people = np.maximum(people + yearly.get(year, 0) * shares, 0)
        found[year + 1] = float(people.sum())
    return found


def net_rates(country: Country, size: dict[int, float], last_year: int) -> list[Period]:
    """Net migrants per person-year, in each period of the run."""
    rates = []
    for whole in country.migration:
        first, after = max(whole.first, country.first_year), whole.after
        if first < after and first <= last_year:
            lived = sum(size[year] + size[year + 1] for year in range(first, after)) / 2
            migrants = whole.value * (after - first) / (after - whole.first)
            if abs(migrants) >= lived:
                raise InputError(
                    f"{country.folder.need('migration')}: from {first}, the net migrants of a "
                    f"year outnumber the people of {country.place.name}. Expected both in "
                    "thousands."
                )
            rates.append(Period(first, after, migrants / lived))
    return rates
