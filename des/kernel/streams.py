"""Named random streams, so that changing one process leaves the draws of the others alone."""

from collections.abc import Callable, Sequence
from random import Random
from struct import pack, unpack

from librt.vecs import vec
from mypy_extensions import i64

Draw = Callable[[], float]
_WORDS = 625  # in the state of a Mersenne Twister


class Streams:
    """One generator a name, derived from the run's seed and that name."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.generators: dict[str, Random] = {}

    def generator(self, name: str) -> Random:
        if name not in self.generators:
            self.generators[name] = Random(f"{self.seed}/{name}")
        return self.generators[name]

    def states(self) -> dict[str, list[int]]:
        """Where each stream has got to. A normal variate that Python holds in hand is included."""
        states = {}
        for name, generator in self.generators.items():
            _, words, spare = generator.getstate()
            states[name] = [*words, *(() if spare is None else unpack("q", pack("d", spare)))]
        return states

    def restore(self, name: str, state: Sequence[int]) -> None:
        spare = unpack("d", pack("q", state[_WORDS]))[0] if len(state) > _WORDS else None
        self.generator(name).setstate((Random.VERSION, tuple(state[:_WORDS]), spare))

    def uniform(self, name: str) -> Draw:
        """The stream's draws on [0, 1): the one method Python keeps stable between its versions."""
        return self.generator(name).random


def shuffled(items: vec[i64], draw: Draw) -> vec[i64]:
    """Fisher-Yates, in place, from uniform draws alone."""
    for last in range(len(items) - 1, 0, -1):
        chosen: i64 = int(draw() * float(last + 1))
        items[last], items[chosen] = items[chosen], items[last]
    return items


def shuffle(items: list[int], draw: Draw) -> None:
    if len(items) > 1:
        items[:] = list(shuffled(vec[i64](items), draw))


def weighted(running_totals: list[float], draw: Draw) -> int:
    """A place in a list of weights, chosen in proportion to them, from their running totals."""
    drawn = draw() * running_totals[-1]
    low: i64 = 0
    high: i64 = len(running_totals)
    while low < high:
        middle = (low + high) >> 1
        if drawn < running_totals[middle]:
            high = middle
        else:
            low = middle + 1
    return low
