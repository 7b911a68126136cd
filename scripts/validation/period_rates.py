"""Rates from a run's table of people alone, sharing no code with the engine or with Measures.

They are for the monthly clock.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import des

Ints = NDArray[np.int64]
_AGES = 12 * 130


def months(people: pd.DataFrame, column: str, missing: int = 10**6) -> Ints:
    return people[column].fillna(missing).to_numpy(dtype=np.int64)


def _seen_at_each_age(people: pd.DataFrame, first: Ints, after: Ints) -> Ints:
    born, seen = months(people, "born"), first < after
    came, went = (np.bincount((edge - born)[seen], minlength=_AGES) for edge in (first, after))
    return np.cumsum(came - went)


def _gone(people: pd.DataFrame) -> Ints:
    return np.minimum(months(people, "died"), months(people, "left"))


def life_expectancy(
    run: des.Run, sex: str, first_year: int = 0, after_year: int | None = None
) -> float:
    """From the share who die in each month of age, halfway through it on average."""
    people = run.people[run.people.sex == sex]
    first, after = 12 * first_year, run.months if after_year is None else 12 * after_year
    watched = np.maximum(months(people, "entered"), first), np.minimum(_gone(people) + 1, after)
    at_risk, died = _seen_at_each_age(people, *watched), months(people, "died")
    ages = (died - months(people, "born"))[(first <= died) & (died < after)]
    deaths = np.bincount(ages, minlength=_AGES)
    surviving = np.where(at_risk > 0, 1 - deaths / np.maximum(at_risk, 1), 0)
    return float(np.cumprod(surviving).sum() + 0.5) / 12


def total_fertility(run: des.Run, first_year: int, after_year: int) -> float:
    """The sum over single years of age of births per woman-year, in these years of the run."""
    people, first, after = run.people, 12 * first_year, 12 * after_year
    women = people[people.sex == "F"]
    watched = np.maximum(months(women, "entered"), first), np.minimum(_gone(women), after)
    years = _seen_at_each_age(women, *watched).reshape(-1, 12).sum(axis=1) / 12
    babies = people[people.mother.notna() & people.born.between(first, after - 1)]
    mothers = people.set_index("id").loc[babies.mother]
    ages = (months(babies, "born") - months(mothers, "born")) // 12
    births = np.bincount(ages, minlength=len(years))
    return float((births[years > 0] / years[years > 0]).sum())


def growth_percent(run: des.Run, first_year: int) -> float:
    """A year, from the start of `first_year` to the end of the run."""
    course = run.yearly.population
    return float(
        100 * np.log(course.iloc[-1] / course[first_year - 1]) / (len(course) - first_year)
    )
