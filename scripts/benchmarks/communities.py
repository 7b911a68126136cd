"""The CPU time of a village split into communities, over that of as many founders in one."""

from collections.abc import Iterator
from typing import Any

from marks import Mark

import des
from benchmarks.runs import cost, founders, time_over

COMMUNITIES = 100
EACH_SEX = 250


def communities() -> Iterator[Mark]:
    """100 communities of 500 founders, against one village of 50,000."""
    each = {"founders": {"men": EACH_SEX, "women": EACH_SEX}}
    numbers = range(1, COMMUNITIES + 1)
    alike = {f"c{k}": each for k in numbers}
    unlike = {f"c{k}": {**each, "death": {"multiplier": 1 + k / 1000}} for k in numbers}
    rows: dict[str, dict[str, Any]] = {
        "closed": {"communities": alike},
        "`outside_share` 0.3": {"communities": alike, "pair.outside_share": 0.3},
        "each with its own death rates": {"communities": unlike},
    }
    scenarios = {name: des.load_scenario("village", changes) for name, changes in rows.items()}
    whole = cost(des.load_scenario("village", founders(COMMUNITIES * EACH_SEX)))
    for name, scenario in scenarios.items():
        what = f"{COMMUNITIES} communities of {2 * EACH_SEX}, {name}: time over that of one village"
        yield time_over(what, cost(scenario), whole, high=1.5)
