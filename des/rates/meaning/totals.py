"""Total fertility, as a number or from files by year, and rates scaled to it."""

from bisect import bisect_right
from collections.abc import Mapping
from itertools import pairwise

import attrs

from des.errors import InputError
from des.files.table import Table, warn
from des.rates.meaning.schedules import Numbers
from des.rates.plausibility import total_fertility
from des.rates.rate_file import Case, RateFile, RateOptions
from des.rates.shape.layout import find_layout
from des.rates.shape.names import VAGUE
from des.rates.shape.series import find_series
from des.rates.shape.years import Span, listed, needed, years_in_force

MOST_CHILDREN = 20
Totals = Mapping[Span | None, float]  # by period, or under None for all years


def read_totals(table: Table, options: RateOptions) -> Totals:
    table, layout = find_layout(table, options)
    expected = f"{table.source}: expected total fertility by year, in a column TFR or one a year."
    if layout.keys.keys() & {"age", "age_from"} or not layout.values:
        raise InputError(f"{expected} {layout.understood(table)}")
    shape = find_series(table, layout, options)
    numbers = Numbers(shape)
    found = {measure for one in shape.series for measure in one.measures}
    measure = next((each for each in ("tfr", *VAGUE, "asfr") if each in found), None)
    totals: dict[Span | None, float] = {}
    absent = []
    for one in (one for one in shape.series if measure in one.measures):
        if one.when.keys() - {"year"}:
            raise InputError(f"{expected} {layout.understood(table)}")
        own = one.measures[str(measure)]
        total = numbers.at(own.column, own.rows[0])
        if total is not None and total > MOST_CHILDREN:
            problem = f"expected children a woman, from 0 to {MOST_CHILDREN}"
            raise numbers.error(own.column, own.rows[0], problem)
        year = one.when.get("year", min(shape.spans, default=None))
        if total is not None:
            totals[None if year is None else shape.spans[int(year)]] = total
        elif year is not None:
            absent.append(int(year))
    if absent and totals:
        warn(f"{table.source}: total fertility is missing for {listed(absent)}.")
    if not totals:
        raise InputError(f"{expected} It has no numbers for this population.")
    return totals


def _by_year(totals: Totals, year: int | None, source: str) -> dict[int | None, float]:
    spans = sorted(span for span in totals if span is not None)
    if not spans:
        return {None: totals[None]}
    if year is None:
        return {first: totals[span] for span, first in years_in_force(spans).items()}
    # The year 2020 is the first of 2020-2025, and not the last of 2015-2020.
    beyond = int(any(a[1] == b[0] for a, b in pairwise(spans)))
    if not spans[0][0] <= year <= spans[-1][1] - beyond:
        raise InputError(
            f"{source}: `year` is {year}, but `total_fertility` is for {spans[0][0]} to "
            f"{spans[-1][1] - beyond}. It can take a list of files, such as the UN's "
            '["tfr.txt", "tfrprojMed.txt"].'
        )
    return {None: totals[needed(spans, year, None, source).pop()]}


def scaled_to(rates: RateFile, given: Totals, chosen: int | None, source: str) -> RateFile:
    """Each year that has both a schedule and a total, from the years of either."""
    totals = _by_year(given, chosen, source)
    if len(totals) == 1 and all("year" not in case.when for case in rates.cases):
        totals = {None: next(iter(totals.values()))}
    if rates.kind != "rate" or any(case.when.keys() - {"year"} for case in rates.cases):
        raise InputError(
            f"{source}: `total_fertility` needs rates or shares by age and year alone."
        )
    shapes = {int(c.when["year"]) if "year" in c.when else None: c for c in rates.cases}
    theirs, ours = (sorted(year for year in each if year is not None) for each in (totals, shapes))
    years = sorted(year for year in {*theirs, *ours} if year >= max([*theirs[:1], *ours[:1]]))
    end = max((max(span[1], span[0] + 1) for span in given if span), default=0)
    if theirs:
        years = [year for year in years if year < end]
    if ours and years and years[-1] >= _end(ours):
        warn(
            f"{source}: the ages at birth of {ours[-1]} hold for the later years' total fertility."
        )
    if ours and theirs and not years:
        raise InputError(
            f"{source}: this begins in {ours[0]}, and `total_fertility` ends in {end - 1}."
        )
    cases = []
    dates: list[int | None] = [*years] or [None]
    for year in dates:
        case, total = shapes[_latest(ours, year)], totals[_latest(theirs, year)]
        children = total_fertility("rate", case.ages, case.values)
        if not children:
            raise InputError(f"{source}: there are no births to scale to `total_fertility`.")
        values = tuple(value * total / children for value in case.values)
        cases.append(Case({} if year is None else {"year": year}, case.ages, values))
    return attrs.evolve(rates, cases=tuple(cases))


def _end(years: list[int]) -> int:
    """The last period is taken to be as long as the one before."""
    return years[-1] + (years[-1] - years[-2] if len(years) > 1 else 5)


def _latest(years: list[int], year: int | None) -> int | None:
    return years[bisect_right(years, year) - 1] if years and year is not None else None
