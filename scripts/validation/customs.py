"""The scenarios england and tuscany: as societies, at their start, and beside real listings."""

import math
import warnings
from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from marks import Mark
from scipy.stats import t as student

import des
from validation.replicates import OUTSIDE, error, replicate

SCENARIOS = ("england", "tuscany")
_SIZES = (1000, 3000)
_SEEDS = 6
_KIN = ["parents", "grandparents", "siblings", "children", "cousins"]
# What each scenario was fitted to: the measure, its words, and its range.
_FITTED = {
    "england": [
        ("mean_household_size", "mean household", 4.2, 5.0),
        ("complex_share", "share of households complex", 0.08, 0.20),
        ("servant_share", "share of people in service", 0.09, 0.16),
    ],
    "tuscany": [
        ("complex_share", "share of households complex", 0.38, 0.52),
        ("median_gap", "median years by which husbands are older", 6, 13),
    ],
}
_OF_ANY_SOCIETY = [
    ("stray", "furthest that the population strays, as a share", 0, 0.10),
    ("unhoused", "highest share unhoused in any year", 0, 0.01),
    ("older_wives", "share of wives ten or more years older", 0, 0.04),
    ("short_intervals", "share of birth intervals under a year", 0, 0.02),
]


def _scenario(name: str, size: int, **more: object) -> des.Scenario:
    return des.load_scenario(name, {"founders.men": size // 2, "founders.women": size // 2, **more})


def _gaps(run: des.Run, unions: pd.DataFrame) -> "pd.Series[float]":
    born = run.people.set_index("id").born
    return (unions.partner_1.map(born) - unions.partner_2.map(born)).astype(float) / 12


def _society(run: des.Run) -> dict[str, float]:
    yearly, people = run.yearly, run.people
    gaps = _gaps(run, run.unions[run.unions.end.fillna(0) >= 0])
    deliveries = people[people.born >= 0].drop_duplicates(["mother", "born"]).sort_values("born")
    intervals = deliveries.groupby("mother").born.diff().dropna()
    return des.Measures(run).headline() | {
        "stray": float((yearly.population / run.scenario.founders.count - 1).abs().max()),
        "unhoused": float((yearly.unhoused / yearly.population).max()),
        "older_wives": float((gaps <= -10).mean()),
        "median_gap": float(gaps.median()),
        "short_intervals": float((intervals < 12).mean()),
    }


def societies() -> Iterator[Mark]:
    """Each mark holds for the worst of the runs."""
    for name in SCENARIOS:
        runs = pd.concat(
            replicate(_scenario(name, size, clock=clock), _society, _SEEDS)
            for size, clock in product(_SIZES, ("monthly", "annual"))
        )
        for measure, words, low, high in (*_OF_ANY_SOCIETY, *_FITTED[name]):
            found = runs[measure]
            is_low = low > 0 and found.min() - low < high - found.max()
            note = f"{found.min():.3g} to {found.max():.3g}, mean {found.mean():.3g}"
            worst = found.min() if is_low else found.max()
            yield Mark(f"`{name}`: {words}", worst, low, high, f"{note}, in {len(runs)} runs")


def _state(run: des.Run, year: int) -> dict[str, float]:
    people, month = run.people, 12 * year + 11
    ages = (month - people.born[(people.born <= month) & (people.died.fillna(1e6) > month)]) / 12
    classes = des.Measures(run).census(year)["class"].str[0]
    # The oldest people's grandparents lived before the warm-up, and a warning says so.
    with warnings.catch_warnings(action="ignore", category=des.InputWarning):
        kin = des.kin(run, year=year, kinds=_KIN).set_index("kin").living
    return {
        "under 15": float((ages < 15).mean()),
        "60 or over": float((ages >= 60).mean()),
        "mean age": float(ages.mean()),
        **{f"class {number}": float((classes == number).mean()) for number in "12345"},
        **{f"living {kind}": float(kin[kind]) for kind in _KIN},
    }


def _change(run: des.Run) -> dict[str, float]:
    first, last = _state(run, 0), _state(run, 100)
    return {name: first[name] - last[name] for name in first}


def families() -> Iterator[Mark]:
    """Year 0 less year 100, in standard errors. The limit allows for the number of measures."""
    runs = 24
    for name in SCENARIOS:
        changes = replicate(_scenario(name, 1000, years=101), _change, runs)
        errors = changes.apply(error)
        limit = float(student.isf(0.025 / (len(SCENARIOS) * len(errors)), runs - 1))
        for what, columns in (
            ("age structure", ["under 15", "60 or over", "mean age"]),
            ("household classes", [str(each) for each in changes if str(each).startswith("class")]),
            ("living kin", [str(each) for each in changes if str(each).startswith("living")]),
        ):
            scores = (changes[columns].mean() / errors[columns]).abs()
            worst = str(scores.idxmax(skipna=False))
            note = f"{worst}: {changes[worst].mean():+.3f}, SE {errors[worst]:.2g}, {runs} runs"
            yield Mark(
                f"`{name}`: {what}, largest t", scores[worst], high=round(limit, 2), note=note
            )


@cache
def _listing(name: str) -> pd.DataFrame:
    """A row a person, read without Oikos."""
    files = sorted((OUTSIDE / "listings").glob(f"{name}_*.csv"))
    rows = pd.concat(pd.read_csv(file).assign(file=file.name) for file in files)
    rows = rows[rows.sex.notna() & (rows.age < 999)].reset_index(drop=True)
    is_cornish = "age_unit" in rows
    status = rows.condition if is_cornish else rows.marital_status.str[0].replace("C", "M")
    return pd.DataFrame(
        {
            "household": rows.file + rows.household.astype(str),
            "male": rows.sex.str[0] == "M",
            "age": rows.age.where(rows.age_unit == "y", 0) if is_cornish else rows.age,
            "wed": status.isin(["M", "W", "D"]),
            "widowed": status == "W",
            "head": rows.relationship == "Head",
            "wife": rows.relationship.isin(["Wife", "Spouse"]),
            "servant": rows.relationship.str.startswith("Serv"),
        }
    )


def _as_listed(run: des.Run) -> pd.DataFrame:
    homes, unions = (each[each.end.isna()] for each in (run.residences, run.unions))
    people = homes.merge(run.people, left_on="person", right_on="id")
    heads = des.Measures(run).census()["head"]
    ties = run.ties[run.ties.end.isna()] if run.scenario.has_ties else None
    return pd.DataFrame(
        {
            "household": people.house,
            "male": people.sex == "M",
            "age": ((run.months - 1 - people.born) // 12).astype(int),
            "wed": people.marital_status != "never_married",
            "widowed": people.marital_status == "widowed",
            "head": people.id.isin(heads),
            "wife": people.id.isin(unions.partner_1[unions.partner_2.isin(heads)]),
            "servant": people.id.isin([] if ties is None else ties.person[ties.kind == "service"]),
        }
    )


def _unfitted(rows: pd.DataFrame) -> dict[str, float]:
    women, servants = rows[~rows.male], rows[rows.servant]
    couples = rows[rows["head"] & rows.male].merge(rows[rows.wife], on="household")
    gaps, some = couples.age_x - couples.age_y, len(servants) > 50
    return {
        "Under 15, %": 100 * (rows.age < 15).mean(),
        "60 or over, %": 100 * (rows.age >= 60).mean(),
        "People under one roof": len(rows) / rows.household.nunique(),
        "Heads who are women, %": 100 * (~rows.male[rows["head"]]).mean(),
        "Women of 20 to 24 ever married, %": 100 * women.wed[women.age.between(20, 24)].mean(),
        "Women of 50 or over widowed, %": 100 * women.widowed[women.age >= 50].mean(),
        "Heads' wives who are older than they, %": 100 * (gaps < 0).mean(),
        "Median age of servants": servants.age.median() if some else math.nan,
        "Servants who are women, %": 100 * (~servants.male).mean() if some else math.nan,
        "Households with a servant, %": 100 * rows.groupby("household").servant.any().mean(),
    }


def _of_run(run: des.Run) -> dict[str, float]:
    return _unfitted(_as_listed(run))


def beside_listings() -> str:
    """These have no marks: the scenarios are of other places and times than the listings."""
    columns = {}
    for name, place in zip(SCENARIOS, ("cornwall", "pakistan"), strict=True):
        columns[f"`{name}`"] = replicate(_scenario(name, 3000, years=1), _of_run, _SEEDS).mean()
        columns[place.capitalize()] = pd.Series(_unfitted(_listing(place)))
    lines = [f"| Measure | {' | '.join(columns)} |", "|---" * (len(columns) + 1) + "|"]
    for measure, row in pd.DataFrame(columns).iterrows():
        cells = ("" if np.isnan(value) else f"{value:.1f}" for value in row)
        lines.append(f"| {measure} | {' | '.join(cells)} |")
    return "\n".join(lines)
