"""A stable population under Sweden's rates of 2015, against Lotka's equation and DemoKin."""

import math
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
from marks import Mark, near
from scipy.optimize import brentq

import des
from des.analysis.columns import Floats
from validation.kin_theory import living_kin
from validation.period_rates import growth_percent, months
from validation.replicates import OUTSIDE, error, mean_near, replicate, scenario_of

RATES = OUTSIDE / "demokin/sweden_2015_rates.csv"
SHARE_FEMALE = 1 / 2.04
# DemoKin's codes for each kind. All are women, linked through women.
KINDS = {
    "mothers": ["m"],
    "grandmothers": ["gm"],
    "daughters": ["d"],
    "sisters": ["os", "ys"],
    "cousins": ["coa", "cya"],
}
AGES = range(71)
# Women born in these years have grandmothers who were born in the run, and reach 70 within it.
_COHORTS = (100, 200)
_USUAL_GESTATION = 9
# No other birth falls in a birth's own month, or a gestation either side. With 1, that is 3 months.
_WINDOW_MONTHS = 2 * _USUAL_GESTATION + 1
_MIDDLE_AGE = 40
_YEARS = _COHORTS[1] + len(AGES)


def lotka_percent() -> float:
    rates = pd.read_csv(RATES)
    reaching = np.r_[1, np.cumprod(rates.px)]
    daughters = (reaching[:-1] + reaching[1:]) / 2 * rates.asfr * SHARE_FEMALE
    return 100 * brentq(lambda r: (daughters * np.exp(-r * (rates.age + 0.5))).sum() - 1, -0.1, 0.1)


def _measure(run: des.Run) -> dict[str, float]:
    """The mean living kin of women on each birthday."""
    people = run.people[run.people.sex == "F"]
    women = pd.DataFrame({c: months(people, c) for c in ("id", "born", "died")})
    women["mother"] = months(people, "mother", 0)
    women["grandmother"] = women.mother.map(women.set_index("id").mother).fillna(0).astype(int)
    egos = women[women.born.between(12 * _COHORTS[0], 12 * _COHORTS[1] - 1)]

    def pairs(own: str, theirs: str) -> pd.DataFrame:
        return egos.merge(women.add_prefix("kin_"), left_on=own, right_on=f"kin_{theirs}")

    related = {
        "mothers": pairs("mother", "id"),
        "grandmothers": pairs("grandmother", "id"),
        "daughters": pairs("id", "mother"),
        "sisters": pairs("mother", "mother").query("id != kin_id"),
        "cousins": pairs("grandmother", "grandmother").query("mother != kin_mother"),
    }
    found = {"growth": growth_percent(run, _COHORTS[0])}
    for kind, kin in related.items():
        born, died, kin_born, kin_died = kin[["born", "died", "kin_born", "kin_died"]].to_numpy().T
        for age in AGES:
            day = born + 12 * age
            living = (died >= day) & (kin_born <= day) & (kin_died >= day)
            found[f"{kind} {age}"] = living.sum() / (egos.died >= egos.born + 12 * age).sum()
    return found


def stable() -> Iterator[Mark]:
    """DemoKin lets a woman's births fall independently, however close together. The first pass
    comes as near to that as the monthly clock can."""
    close, spaced = (_runs(gestation_months) for gestation_months in (1, _USUAL_GESTATION))
    published = pd.read_csv(OUTSIDE / "demokin/sweden_2015_kin.csv")
    theirs = {
        kind: published[published.kin.isin(codes)]
        .groupby("age_focal")
        .count_living.sum()[: len(AGES)]
        .to_numpy()
        for kind, codes in KINDS.items()
    }
    rates = pd.read_csv(RATES)
    inputs = rates.px.to_numpy(), rates.asfr.to_numpy() * SHARE_FEMALE
    yearly, monthly = (living_kin(*inputs, steps) for steps in (1, 12))
    gap = max(np.abs(yearly[kind][: len(AGES)] - theirs[kind]).max() for kind in KINDS)
    yield Mark("The matrix model in yearly steps, beside DemoKin: largest error", gap, high=1e-4)
    lost = _lost_in_a_month(theirs["sisters"])
    for spacing, found in (("births not spaced", close), ("births spaced", spaced)):
        yield mean_near(f"Growth, % a year, {spacing}", found.growth, lotka_percent(), 0.02)
        for kind in KINDS:
            if found is close or kind not in lost:
                what = f"Living {kind}, {spacing}"
                yield _widest_gap(what, found, kind, monthly[kind], theirs[kind])
    for kind, each_month in lost.items():
        one, other = (found[f"{kind} {_MIDDLE_AGE}"] for found in (close, spaced))
        predicted = (_WINDOW_MONTHS - 3) * each_month[_MIDDLE_AGE]
        joint = math.hypot(error(one), error(other))
        what, note = (
            f"{kind.capitalize()} lost to spacing, at {_MIDDLE_AGE}",
            f"predicted {predicted:.3f}, SE {joint:.2g}",
        )
        yield near(what, one.mean() - other.mean(), predicted, 4 * joint, note)


def _runs(gestation_months: int) -> pd.DataFrame:
    settings = {
        "years": _YEARS,
        "founders": {"men": 0, "women": 4000, "age": "stationary"},
        "death": {"file": str(RATES), "column": "px", "max_age": 101},
        "pregnancy": {"file": str(RATES), "column": "asfr", "gestation_months": gestation_months},
        "birth": {"share_male": 1 - SHARE_FEMALE},
    }
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*beyond age 100")  # DemoKin's women die by 101 too
        scenario = scenario_of(settings)
    return replicate(scenario, _measure, 80)


def _lost_in_a_month(sisters: Floats) -> dict[str, Floats]:
    """By age: the living kin that each month around a birth would hold, were births not spaced.

    A sister born then is the woman's own age. An aunt born then is her mother's age, and has as
    many daughters as her mother has besides her.
    """
    rates = pd.read_csv(RATES)
    reaching = np.r_[1, np.cumprod(rates.px)]
    mothers = reaching[:-1] * rates.asfr * np.exp(-lotka_percent() / 100 * rates.age)
    mothers /= mothers.sum()
    girls = float((mothers * rates.asfr).sum()) * SHARE_FEMALE / 12
    born_yet = np.where(np.array(AGES) == 0, 0.5, 1)
    return {
        "sisters": girls * reaching[: len(AGES)] * born_yet,
        "cousins": girls * float((mothers * reaching[:-1]).sum()) * sisters,
    }


def _widest_gap(
    what: str, found: pd.DataFrame, kind: str, expected: Floats, theirs: Floats
) -> Mark:
    ours = [found[f"{kind} {age}"] for age in AGES]
    gaps = [abs(ours[age].mean() - expected[age]) for age in AGES]
    age, direct = int(np.argmax(gaps)), max(abs(ours[age].mean() - theirs[age]) for age in AGES)
    note = f"at {age}: {ours[age].mean():.3f} for {expected[age]:.3f}, SE {error(ours[age]):.2g}"
    note += f"; from DemoKin itself, {direct:.3f}"
    return Mark(f"{what}: largest error", gaps[age], high=0.04, note=note)
