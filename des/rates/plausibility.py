"""A net under every reader: warnings where the rates describe no population ever seen."""

import math
from collections.abc import Sequence
from itertools import pairwise

from des.files.table import warn
from des.rates.rate_file import RateFile, whom
from des.rates.waits import hazard_of

# Famine and genocide have gone lower for a year, and that is worth a warning too.
LIFE_EXPECTANCY = (15, 100)
TOTAL_FERTILITY = (0.5, 10)
# Hutterite wives, married from 15, would have had 12.4 children.
_MOST_MARITAL_FERTILITY = 16
_MOTHERS_AGES = (10, 60)


def _rates(kind: str, ages: Sequence[float], values: Sequence[float]) -> list[float]:
    """Events per person-year, taken to be constant within each band."""
    if kind == "rate":
        return list(values)
    widths = [b - a for a, b in pairwise(ages)]
    years = {"per_band": [*widths, *(widths[-1:] or [1])], "per_month": [1 / 12] * len(ages)}
    spans = years.get(kind, [1] * len(ages))
    return [hazard_of(value) / span for value, span in zip(values, spans, strict=True)]


def life_expectancy(
    kind: str, ages: Sequence[float], values: Sequence[float], max_age: float | None = None
) -> float:
    alive, years = 1.0, 0.0
    ends = [*ages[1:], math.inf if max_age is None else max_age]
    for start, end, rate in zip(ages, ends, _rates(kind, ages, values), strict=True):
        if alive and end > start:
            dying = alive * -math.expm1(-rate * (end - start)) if rate else 0.0
            years += dying / rate if rate else alive * (end - start)
            alive -= dying
    return years


def total_fertility(
    kind: str, ages: Sequence[float], values: Sequence[float], within: tuple[int, int] = (0, 200)
) -> float:
    bands = zip(ages, ages[1:], _rates(kind, ages, values), strict=False)
    return sum(rate * max(min(b, within[1]) - max(a, within[0]), 0) for a, b, rate in bands if rate)


def doubt(rates: RateFile, event: str, source: str) -> None:
    if event == "death":
        _doubt_deaths(rates, source)
    elif event == "pregnancy" and rates.kind == "rate":
        _doubt_births(rates, source)


def _doubt_deaths(rates: RateFile, source: str) -> None:
    low, high = LIFE_EXPECTANCY
    odd = [
        (case, years)
        for case in rates.cases
        if not low
        <= (years := life_expectancy(rates.kind, case.ages, case.values, rates.max_age))
        <= high
    ]
    if odd:
        case, years = odd[0]
        figure = "no end to life" if math.isinf(years) else f"a life expectancy of {years:.1f}"
        warn(
            f"{source}: these rates give {whom(case.when)} {figure}, where real populations have "
            f"{low} to {high} years.{_more(len(odd))} Are `kind` and `per` right?"
        )


def _doubt_births(rates: RateFile, source: str) -> None:
    """Of one year's cases the most fertile is judged, as some groups may well have no children."""
    highest: dict[str | float | None, float] = {}
    misplaced = False
    for case in rates.cases:
        total = total_fertility("rate", case.ages, case.values)
        usual = total_fertility("rate", case.ages, case.values, _MOTHERS_AGES)
        misplaced |= usual < 0.99 * total and "duration" not in case.when and len(case.ages) > 3
        year = case.when.get("year")
        highest[year] = max(total, highest.get(year, 0.0))
    variables = {name for case in rates.cases for name in case.when} - {"year"}
    low, high = TOTAL_FERTILITY
    most: float = _MOST_MARITAL_FERTILITY if variables or rates.among == "partnered" else high
    most = math.inf if variables & {"parity", "duration"} else most
    odd = [(year, total) for year, total in highest.items() if not low <= total <= most]
    if odd:
        year, total = odd[0]
        warn(
            f"{source}: these rates give a total fertility of {total:.3g}"
            f"{'' if year is None else f' in {year}'}, where real populations have {low} to {high} "
            f"children a woman.{_more(len(odd))} Are they rates, and is `per` right?"
        )
    if misplaced:
        warn(
            f"{source}: these rates give births to women under {_MOTHERS_AGES[0]} or over "
            f"{_MOTHERS_AGES[1]}. Are the ages right?"
        )


def _more(count: int) -> str:
    return f" So do {count - 1} more of its tables." if count > 1 else ""
