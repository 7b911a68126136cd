"""The CPU time of each matching market at ten times the population, over that at the smaller."""

from collections.abc import Iterator

from marks import Mark

import des
from benchmarks.runs import cost

MARKETS = ("search", "random", "stochastic", "optimal")
# Nothing but the market: unions break up fast, and the men's surplus waits in the pool throughout.
RULES = {
    "years": 5,
    "want_partner": {"kind": "per_year", "ages": [18], "value": [0.7]},
    "break_up": {"kind": "per_year", "value": 0.5},
    "pair": {"preferred_gap_years": 2, "gap_years": [0, 5, 15], "chance": [0.5, 0.2, 0]},
}


def seconds(market: str, people: int, repeats: int) -> float:
    founders = {"men": people * 11 // 20, "women": people * 9 // 20, "age": [18, 60]}
    changes = {**RULES, "pair.market": market, "founders": founders}
    return cost(des.load_scenario(des.Scenario(), changes), repeats).seconds


def scaling(market: str) -> Iterator[Mark]:
    small, large = seconds(market, 5000, 5), seconds(market, 50_000, 5)
    yield Mark(
        f"Market `{market}`: time at 50,000 people over that at 5,000",
        large / small,
        high=15,
        note=f"{large:.1f} s against {small:.2f} s",
    )


def markets() -> Iterator[Mark]:
    """Each matching market at 5,000 and 50,000 people."""
    for market in MARKETS:
        yield from scaling(market)
