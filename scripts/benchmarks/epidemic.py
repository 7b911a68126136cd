"""Whether an epidemic's cost grows in line with its contacts, in CPU time."""

from collections.abc import Iterator

from marks import Mark

import des
from benchmarks.runs import cost, founders

_SIZES = (20_000, 200_000)


def _days_infectious(run: "des.Run") -> int:
    return sum(run.arrow["epidemic"]["I"].to_pylist())


def _cost(name: str, people: int, contacts_a_day: int, repeats: int) -> tuple[float, int]:
    """Seconds beyond those of the same people without an epidemic, and the contacts made."""
    size = founders(people // 2)
    without = cost(des.load_scenario(name, {**size, "epidemic.enabled": False}), repeats)
    scenario = des.load_scenario(name, {**size, "epidemic.outbreak": people // 400})
    outbreak = cost(scenario, repeats, _days_infectious)
    return outbreak.seconds - without.seconds, contacts_a_day * outbreak.count


def _scaling(name: str, contacts_a_day: int) -> Iterator[Mark]:
    des.simulate(des.load_scenario(name), seed=1)  # pays for the lazy imports
    small, large = (_cost(name, people, contacts_a_day, repeats=2) for people in _SIZES)
    note = "; ".join(f"{contacts:,} contacts in {took:.2f} s" for took, contacts in (small, large))
    what = f"{name}: time a contact among 200,000 people over that among 20,000"
    yield Mark(what, (large[0] / large[1]) / (small[0] / small[1]), high=1.5, note=note)


def epidemic() -> Iterator[Mark]:
    """Time a contact at two sizes, with random mixing and on a network."""
    yield from _scaling("sir", 4)
    yield from _scaling("sir-network", 10)
