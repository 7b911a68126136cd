"""Small worlds with only the rules that a test names, and counts taken from their tables."""

import math
from collections import Counter

import pytest

import des

both_clocks = pytest.mark.parametrize("clock", ["monthly", "annual"])


def scenario(**settings):
    return des.load_scenario(des.Scenario(), settings)


def simulate(seed=1, **settings):
    return des.simulate(scenario(**settings), seed)


def cohort(men, women, age=30):
    return {"men": men, "women": women, "age": age}


def yearly(value, **more):
    return {"kind": "per_year", "value": value, **more}


def from_16(value, **more):
    return yearly([value], ages=[16], **more)


def couples(write, count, status="married", age=30):
    """Founders who are `count` couples, each in a household. The women have odd ids."""
    lines = ["id,sex,age,household,partner,marital_status"]
    for wife in range(1, 2 * count, 2):
        lines.append(f"{wife},F,{age},{wife},{wife + 1},{status}")
        lines.append(f"{wife + 1},M,{age},{wife},{wife},{status}")
    return {"population": write(f"{status}.csv", "\n".join(lines))}


def events(run, *kinds):
    """With the year, and the sex and age in years of the person."""
    found = run.events[run.events.event.isin(kinds)]
    found = found.join(run.people.set_index("id")[["sex", "born"]], on="person")
    return found.assign(year=found.month // 12, age=(found.month - found.born) // 12)


def by_year(run, *kinds):
    counts = Counter(events(run, *kinds).year)
    return [counts[year] for year in range(run.scenario.years)]


def assert_share(count, among, chance):
    """Within four standard errors of a binomial count."""
    error = math.sqrt(among * chance * (1 - chance))
    assert among > 0
    assert abs(count - among * chance) <= 4 * error, f"{count} of {among}, expected {chance}"


def assert_count(count, expected):
    """Within four standard errors of a Poisson count."""
    assert abs(count - expected) <= 4 * math.sqrt(expected), f"{count}, expected {expected}"
