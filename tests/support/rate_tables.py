"""A made-up population's rates, worked out by plain integration, for writing in any layout."""

import math
from functools import cache
from itertools import pairwise

from des.rates.life_table import life_expectancy_years
from des.rates.table import RateTable

ABRIDGED = (0, 1, *range(5, 101, 5))
_LEVEL = {"M": 1.5, "F": 1.0}
_STEPS = 120


@cache
def _survivors(sex):
    alive = [100_000.0]
    for step in range(130 * _STEPS):
        age = (step + 0.5) / _STEPS
        hazard = 0.15 * math.exp(-5 * age) + 0.001 + 1 / (1 + math.exp(11.2 - 0.108 * age))
        alive.append(alive[-1] * math.exp(-_LEVEL[sex] * hazard / _STEPS))
    return alive


def life_table(sex, starts=range(101)):
    """A row for each band. The last is open."""
    alive, rows = _survivors(sex), []
    for start, end in pairwise([*starts, 130]):
        lx, left = alive[start * _STEPS], alive[end * _STEPS] * (end < 130)
        lived, ahead = (
            (sum(part) - (part[0] + part[-1]) / 2) / _STEPS
            for part in (alive[start * _STEPS : end * _STEPS + 1], alive[start * _STEPS :])
        )
        label = f"{start}+" if end == 130 else f"{start}-{end - 1}" if end > start + 1 else start
        rows.append(
            {"age": label, "start": start, "width": -1 if end == 130 else end - start}
            | {"mx": (lx - left) / lived, "qx": 1 - left / lx, "px": left / lx, "lx": lx}
            | {"dx": lx - left, "Lx": lived, "Tx": ahead, "ex": ahead / lx}
            | {"ax": (lived - (end - start) * left) / (lx - left)}
        )
    return rows


TRUE_YEARS = {sex: life_table(sex, [0])[0]["ex"] for sex in "FM"}
BIRTHS = {15: 0.05, 20: 0.2, 25: 0.25, 30: 0.2, 35: 0.12, 40: 0.05, 45: 0.01}
TRUE_CHILDREN = 4.4


def text(rows, delimiter=","):
    def cell(value):
        written = f"{value:.7g}" if isinstance(value, float) else str(value)
        return f'"{written}"' if delimiter in written else written

    return "".join(delimiter.join(map(cell, row)) + "\n" for row in rows)


def years_of(rates, year=None):
    """Life expectancy by sex, as the engine's months give it."""
    return {
        case.when.get("sex"): life_expectancy_years(
            RateTable(rates.kind, case.ages, case.values, certain_at=rates.max_age).wait()
        )
        for case in rates.cases
        if case.when.get("year") == year
    }


def children_of(case):
    return sum((b - a) * v for (a, b), v in zip(pairwise(case.ages), case.values, strict=False))
