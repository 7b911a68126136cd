"""The Greek scenario as shipped: the two clocks, its growth, and two rules of inheritance."""

import math
from collections.abc import Iterator

import attrs
import pandas as pd
from marks import Mark, near

import des
from des.analysis.households.classes import CLASSES
from des.rates.life_table import life_expectancy_years
from validation.period_rates import growth_percent
from validation.real_rates import SEXES
from validation.replicates import error, mean_near, replicate

_REPLICATES = 30


def _headline(run: des.Run) -> dict[str, float]:
    return des.Measures(run).headline()


def _gap(what: str, monthly: "pd.Series[float]", annual: "pd.Series[float]", within: float) -> Mark:
    means = monthly.mean(skipna=False), annual.mean(skipna=False)
    joint = math.hypot(error(monthly), error(annual))
    note = f"monthly {means[0]:.2f}, annual {means[1]:.2f}, SE {joint:.2g}"
    return near(f"{what}, annual less monthly", means[1] - means[0], 0, within, note)


def clocks() -> Iterator[Mark]:
    shipped = des.load_scenario("greek")
    assert shipped.death
    assert shipped.pregnancy
    found = {
        clock: replicate(des.load_scenario("greek", {"clock": clock}), _headline, _REPLICATES)
        for clock in ("monthly", "annual")
    }
    monthly, annual = found.values()
    for sex in SEXES:
        what, name = f"Life expectancy of {sex}", f"life_expectancy_{sex}"
        expected = life_expectancy_years(shipped.death.table(sex == "men").wait()) or math.nan
        for clock, runs in found.items():
            yield mean_near(f"{what}, {clock}", runs[name], expected, 0.5)
        yield _gap(what, monthly[name], annual[name], 0.5)
    table = shipped.pregnancy.table(male=False)
    expected = sum(table.by_month()[12 * 20 : 12 * 45]) / 12 * table.multiplier
    for clock, runs in found.items():
        births = runs.marital_fertility_20_44
        yield mean_near(
            f"Marital fertility at 20 to 44, {clock}", births, expected, 0.03 * expected
        )
    for sex in SEXES:
        name = f"first_marriage_age_{sex}"
        yield _gap(f"Age of {sex} at first marriage", monthly[name], annual[name], 1)
    # The annual clock splits households before the year's births, so the two differ by design.
    whole = [
        replicate(
            des.load_scenario("greek", {"clock": clock, "houses.fragmentation": []}),
            _headline,
            _REPLICATES,
        )
        for clock in found
    ]
    for label in CLASSES.values():
        shares = (100 * runs[f"{label}_share"] for runs in whole)
        mark = _gap(
            f"Households of class {label}, %, with no fragmentation", next(shares), next(shares), 3
        )
        shipped_gap = 100 * (annual[f"{label}_share"].mean() - monthly[f"{label}_share"].mean())
        yield attrs.evolve(mark, note=f"{mark.note}; with it, {shipped_gap:+.2f}")


def _growth(run: des.Run) -> dict[str, float]:
    return {"growth": growth_percent(run, run.scenario.burn_in_years)}


def _rows_apart(one: pd.DataFrame, other: pd.DataFrame) -> int:
    return int((one.merge(other, how="outer", indicator="found").found != "both").sum())


def greek() -> Iterator[Mark]:
    lives = des.load_scenario("greek", {"houses.enabled": False})
    yield mean_near("Growth after burn-in, % a year", replicate(lives, _growth, 60).growth, 0, 0.1)
    for clock in ("monthly", "annual"):
        one, other = (
            des.simulate(
                des.load_scenario("greek", {"clock": clock, "houses.inheritance": rule}), 1
            )
            for rule in (["eldest_son", "spouse"], ["all_sons", "spouse"])
        )
        what = f"Eldest son against all sons, {clock}"
        apart, note = _rows_apart(one.people, other.people), f"of {len(one.people):,} people"
        yield Mark(f"{what}: lives that differ", apart, high=0, note=note)
        apart = _rows_apart(one.residences, other.residences)
        note = f"of {len(one.residences) + len(other.residences):,} in the two runs"
        yield Mark(f"{what}: stays in a house that differ", apart, low=1, note=note)
