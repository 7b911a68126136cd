"""Scenarios that `init` writes from the UN's files, against the UN's own results."""

import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from marks import Mark

import des
from validation.period_rates import life_expectancy, months, total_fertility
from validation.publishers import UN
from validation.replicates import error, replicate

_COUNTRIES = ("Sweden", "Nigeria", "Kenya", "Japan")
_FIRST, _LAST = 1950, 2020
_PERIODS = range(_FIRST, _LAST, 5)
_BANDS = 21
_FIRST_REGION = 900
_RATES = {"e0M": "life expectancy of men", "e0F": "life expectancy of women", "tfr": "fertility"}


@cache
def _published(table: str) -> pd.DataFrame:
    return pd.read_csv(UN / f"{table}.txt", sep="\t")


def _of(table: str, country: str, column: object) -> list[float]:
    rows = _published(table)
    return [float(each) for each in rows[rows["name"] == country][str(column)]]


def _pyramid(country: str, year: int) -> list[float]:
    return [*_of("popM", country, year), *_of("popF", country, year)]


def _scenario(country: str | int, burn_in_years: int = 0, scale: float = 1) -> des.Scenario:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", des.InputWarning)  # of famines, and of great migrations
        path = des.init(UN, Path(folder, "country.toml"), country, burn_in_years)
        scenario = des.load_scenario(path)
        if scale == 1:
            return scenario
        founders = scenario.to_dict()["founders"]
        sizes = {f"founders.{sex}": round(scale * founders[sex]) for sex in ("men", "women")}
        return des.load_scenario(path, sizes)


def _growth(run: des.Run) -> dict[str, float]:
    sizes = [run.scenario.founders.count, *run.yearly.population]
    start = run.scenario.first_year
    return {"growth": sizes[_LAST - start] / sizes[_FIRST - start]}


def _growth_and_rates(run: des.Run) -> dict[str, float]:
    found = _growth(run)
    for year in _PERIODS:
        years = year - _FIRST, year + 5 - _FIRST
        found[f"tfr {year}"] = total_fertility(run, *years)
        found |= {f"e0{sex} {year}": life_expectancy(run, sex, *years) for sex in "MF"}
    return found


def _growth_and_start(run: des.Run) -> dict[str, float]:
    people, month = run.people, 12 * run.scenario.burn_in_years
    living = people[(months(people, "entered") < month) & (months(people, "died") >= month)]
    bands = np.minimum((month - 1 - months(living, "born")) // 60, _BANDS - 1)
    cells = np.bincount(bands + _BANDS * (living.sex == "F"), minlength=2 * _BANDS)
    shares = {f"share {at}": count / len(living) for at, count in enumerate(cells)}
    parents = float((living.mother.notna() & living.father.notna()).mean())
    return {**_growth(run), **shares, "parents": parents}


def _growth_mark(country: str, found: pd.DataFrame, within: float = 5) -> Mark:
    stated = sum(_pyramid(country, _LAST)) / sum(_pyramid(country, _FIRST))
    gaps = 100 * (found.growth / stated - 1)
    note = (
        f"{found.growth.mean():.3f}-fold for {stated:.3f}, SE {error(gaps):.2g}, {len(gaps)} runs"
    )
    return Mark(
        f"{country}: population of {_LAST}, % from the UN's", gaps.mean(), -within, within, note
    )


def _rate_mark(country: str, table: str, found: pd.DataFrame) -> Mark:
    rows = []
    for year in _PERIODS:
        ours, [stated] = found[f"{table} {year}"], _of(table, country, f"{year}-{year + 5}")
        note = f"from {year}: {ours.mean():.4g} for {stated:.4g}, SE {error(ours):.2g}"
        rows.append((abs(ours.mean(skipna=False) - stated) / error(ours), note))
    worst, note = rows[int(np.argmax([gap for gap, _ in rows]))]
    return Mark(f"{country}: {_RATES[table]}, largest error in SE", worst, high=4, note=note)


def _fault(code: int) -> str:
    try:
        for burn_in_years in (0, 100):
            _scenario(code, burn_in_years)
    except des.InputError as fault:
        return f"{code}: {fault}"
    return ""


def countries() -> Iterator[Mark]:
    for country in _COUNTRIES:
        found = replicate(_scenario(country, scale=2), _growth_and_rates, 20)
        yield _growth_mark(country, found)
        yield from (_rate_mark(country, table, found) for table in _RATES)
    codes = [code for code in _published("tfr").country_code if code < _FIRST_REGION]
    with ProcessPoolExecutor() as pool:
        faults = [fault for fault in pool.map(_fault, codes) if fault]
    what = "Countries whose file is not written or does not load"
    yield Mark(what, len(faults), high=0, note="; ".join([f"of {len(codes)}", *faults[:3]]))


def burn_in() -> Iterator[Mark]:
    for country in _COUNTRIES:
        found = replicate(_scenario(country, 100, scale=2), _growth_and_start, 10)
        yield _growth_mark(country, found)
        stated = np.array(_pyramid(country, _FIRST))
        shares = found.filter(like="share").mean().to_numpy()
        misplaced = 50 * float(np.abs(shares - stated / stated.sum()).sum())
        note = f"{found.parents.mean():.1%} have both parents known"
        what = f"{country}: people of {_FIRST} in another band of age and sex, %"
        yield Mark(what, misplaced, high=2, note=note)


def migration() -> Iterator[Mark]:
    scales = {"Australia": 1, "Jamaica": 1, "Ireland": 1, "Puerto Rico": 1, "Qatar": 0.1}
    for country, scale in (scales | {"United Arab Emirates": 0.1}).items():
        yield _growth_mark(country, replicate(_scenario(country, scale=scale), _growth, 6), 15)
