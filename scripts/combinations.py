"""Every locality, inheritance and fragmentation rule, in every combination, on both clocks.

Each is a small Greek settlement, run for 300 years with the invariants checked every month.
"""

import argparse
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import product
from typing import Any

import attrs
from marks import Mark, report

import des
from des.errors import InvariantError

CLOCKS = ("monthly", "annual")
LOCALITY = ("patrilocal", "matrilocal", "neolocal", "stem", "by_husband_age")
INHERITANCE = (
    "eldest_son",
    "youngest_son",
    "all_sons",
    "eldest_daughter",
    "eldest_child",
    "all_children",
    "epikleros",
    "spouse",
    "brother",
    "brothers_sons",
    "nearest_kin",
    "resident",
)
FRAGMENTATION = ("overcrowding", "younger_brothers", "too_many_couples", "partition")

YEARS = 300
FOUNDERS_OF_EACH_SEX = 25
# Enough people for the rarer rules to be needed, and few enough to be quick.
SMALLEST, LARGEST = 20, 100
SEEDS_TO_TRY = 200

# kind of rule -> the event whose `detail` names it
_EVENTS = {"locality": "move", "inheritance": "inherit", "fragmentation": "move"}

Rule = tuple[str, str]  # its kind and name


@attrs.frozen
class Combination:
    locality: str
    inheritance: str
    fragmentation: str | None

    def rules(self) -> list[Rule]:
        return [(kind, name) for kind, name in attrs.asdict(self).items() if name]

    def settings(self) -> dict[str, Any]:
        return {
            "houses.locality": self.locality,
            "houses.inheritance": [self.inheritance],
            "houses.fragmentation": [self.fragmentation] if self.fragmentation else [],
        }

    def __str__(self) -> str:
        return " + ".join(name for _, name in self.rules())


def combinations() -> list[Combination]:
    names = product(LOCALITY, INHERITANCE, [None, *FRAGMENTATION])
    return [Combination(*each) for each in names]


def settlement(clock: str, changes: dict[str, Any]) -> des.Scenario:
    """A small house and one couple to a house give the fragmentation rules work to do."""
    settings = {
        "clock": clock,
        "years": YEARS,
        "founders.men": FOUNDERS_OF_EACH_SEX,
        "founders.women": FOUNDERS_OF_EACH_SEX,
        "houses.capacity": 6,
        "houses.stock_per_founder": 0.4,
    }
    if "too_many_couples" in changes.get("houses.fragmentation", ()):
        settings["houses.max_couples"] = 1
    return des.load_scenario("greek", settings | changes)


@cache
def lasting_seed(clock: str) -> int:
    """So few people often die out, and an empty settlement would hold any invariant.

    These rules leave births and deaths alone, so one seed serves every combination.
    """
    scenario = settlement(clock, {})
    for seed in range(1, SEEDS_TO_TRY + 1):
        if des.simulate(scenario, seed).yearly.population.between(SMALLEST, LARGEST).all():
            return seed
    raise RuntimeError(f"no seed keeps {SMALLEST} to {LARGEST} people for {YEARS} years")


def firings(combination: Combination, clock: str) -> dict[Rule, int]:
    """The moves or inheritances that each rule decided. Raises InvariantError at a fault."""
    run = des.simulate(settlement(clock, combination.settings()), lasting_seed(clock), check=True)
    if run.months != 12 * YEARS:
        raise InvariantError(f"the rules changed the population, which ended in month {run.months}")
    events = run.events
    return {
        (kind, name): int(((events.event == _EVENTS[kind]) & (events.detail == name)).sum())
        for kind, name in combination.rules()
    }


def marks(clock: str, chosen: Iterable[Combination]) -> Iterator[Mark]:
    faults, runs = [], 0
    fired, used_in, fired_in = Counter[Rule](), Counter[Rule](), Counter[Rule]()
    for combination in chosen:
        runs += 1
        used_in.update(combination.rules())
        try:
            counts = firings(combination, clock)
        except InvariantError as error:
            faults.append(f"{combination}: {error}")
        else:
            fired.update(counts)
            fired_in.update(rule for rule, count in counts.items() if count)
    note = "; ".join([f"{runs} runs with seed {lasting_seed(clock)}", *faults])
    yield Mark(f"{clock}: combinations that break an invariant", len(faults), high=0, note=note)
    for rule in sorted(used_in):
        note = f"{fired[rule]:,} times in all; {used_in[rule]} runs use it"
        yield Mark(f"{clock}: runs in which {rule[1]} fires", fired_in[rule], low=1, note=note)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clocks", nargs="*", help=f"any of {', '.join(CLOCKS)}; default both")
    suites = {clock: partial(marks, clock, combinations()) for clock in CLOCKS}
    report(suites, parser.parse_args().clocks)
