"""The village model in plain SimPy, with one process for each person's life.

This is the benchmark's baseline and the tests' reference. It shares no code with the simulator
and repeats the numbers of the default scenario, so that a mistake in one cannot hide in the other.
It has no houses and keeps no trace. Ages and times are in months unless a name says otherwise.
"""

import math
import random
from bisect import bisect_right
from collections.abc import Generator, Iterator
from itertools import pairwise
from typing import Any

import simpy

Steps = Generator[simpy.Event, Any, None]

# SimPy breaks ties by order of scheduling, so each kind of event gets its own moment of the month.
# Eighths are exact in floating point, which keeps the clock from drifting across a boundary.
DEATH, DELIVERY, BREAK_UP, WANTING, PAIRING, CONCEPTION = (i / 8 for i in range(6))

FOUNDER_AGE = (0, 1199)
STAGE_YEARS = (0, 12, 15, 21, 35, 45, 60, 76, 125)
MALE_DEATH_CHANCE = (0.25, 0.10, 0.10, 0.10, 0.10, 0.30, 0.30, 0.70)
FEMALE_DEATH_CHANCE = (0.25, 0.15, 0.15, 0.15, 0.15, 0.35, 0.35, 0.65)

ADULT_YEARS = (12, 15, 21, 35, 45, 60)
WANT_CHANCE = (0.60, 0.65, 0.80, 0.60, 0.50, 0.20)
CONCEPTION_CHANCE = (0.20, 0.45, 0.80, 0.40, 0.20, 0.05)
MEAN_TIME_ALONE = (3, 6, 6, 12, 24, 48)

GAP_YEARS = (0, 5, 10, 15, 20)
ACCEPT_CHANCE = (0.45, 0.40, 0.35, 0.25, 0.15)
BREAK_UP_CHANCE = 0.2

WANT_WAIT = (1, 12)
PAIR_WAIT = (1, 3)
BREAK_UP_WAIT = (6, 18)
CONCEPTION_WAIT = (1, 6)
POSTPARTUM_WAIT = (3, 12)
GESTATION = 9

CHILDREN_WANTED = ((1, 0.60), (2, 0.75), (3, 0.35), (4, 0.20), (5, 0.10), (math.inf, 0.05))
BABIES = (1, 2, 3, 4, 5)
BABIES_WEIGHTS = (0.70, 0.18, 0.08, 0.04, 0.02)
MALE_CHANCE = 0.5

COUNTERS = (
    "population",
    "men",
    "women",
    "wanted_partner",
    "unions",
    "breakups",
    "pregnancies",
    "deliveries",
    "births",
    "deaths",
    "widowings",
)


def band(lower_years: tuple[int, ...], months: int) -> int:
    """Return the index of the band, given by its lower bound in years, that holds `months`."""
    return bisect_right(lower_years, months // 12) - 1


class Seekers:
    """The people of one sex who are looking for a partner."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.people: list[Person] = []
        self.position: dict[Person, int] = {}

    def add(self, person: "Person") -> None:
        self.position[person] = len(self.people)
        self.people.append(person)

    def discard(self, person: "Person") -> None:
        if person in self.position:
            self.swap(self.position[person], len(self.people) - 1)
            del self.position[self.people.pop()]

    def in_random_order(self) -> Iterator["Person"]:
        """Shuffle one step at a time, because most searches end after a few meetings."""
        for i in range(len(self.people)):
            self.swap(i, self.rng.randrange(i, len(self.people)))
            yield self.people[i]

    def swap(self, i: int, j: int) -> None:
        first, second = self.people[i], self.people[j]
        self.people[i], self.people[j] = second, first
        self.position[first], self.position[second] = j, i


class Village:
    """What everyone shares: the clock, the random numbers, the seekers and the counters."""

    def __init__(self, seed: int, fixed_children: int | None) -> None:
        self.env = simpy.Environment()
        self.rng = random.Random(seed)
        self.fixed_children = fixed_children
        self.seeking_men = Seekers(self.rng)
        self.seeking_women = Seekers(self.rng)
        self.counts = dict.fromkeys(COUNTERS, 0)

    @property
    def month(self) -> int:
        return int(self.env.now)

    def wait(self, months: int, moment: float) -> simpy.Timeout:
        """Time out at `moment` of the month that is `months` ahead."""
        # A baby can die in the month of its birth, when the moment for deaths has already passed.
        return self.env.timeout(max(0, self.month + months + moment - self.env.now))

    def next_attempt(self, wait: tuple[int, int], moment: float) -> simpy.Timeout:
        return self.wait(self.rng.randint(*wait), moment)

    def happens(self, chance: float) -> bool:
        return self.rng.random() < chance

    def seekers(self, male: bool) -> Seekers:
        return self.seeking_men if male else self.seeking_women

    def draw_children_wanted(self) -> float:
        if self.fixed_children is not None:
            return self.fixed_children
        for number, chance in CHILDREN_WANTED:
            if self.happens(chance):
                return number
        return 0


class Person:
    """A villager, whose life starts on creation and runs until ageing interrupts it."""

    def __init__(
        self, village: Village, male: bool, age: int = 0, parents: tuple["Person", ...] = ()
    ) -> None:
        self.village = village
        self.male = male
        self.born = village.month - age
        self.parents = parents
        self.alive = True
        self.pregnant = False
        self.couple: Couple | None = None
        self.children = 0
        self.children_wanted = village.draw_children_wanted()
        self.paired = village.env.event()
        village.counts["population"] += 1
        village.counts["men" if male else "women"] += 1
        self.life = village.env.process(self.live())
        village.env.process(self.grow_old())

    @property
    def age(self) -> int:
        return self.village.month - self.born

    def at_my_age(self, table: tuple[float, ...]) -> float:
        return table[band(ADULT_YEARS, self.age)]

    def wants_children(self) -> bool:
        return self.children < self.children_wanted

    def descends_from(self, other: "Person") -> bool:
        """Tell whether `other` is a parent or a grandparent; the bar on kin goes no further."""
        return any(other is parent or other in parent.parents for parent in self.parents)

    def is_kin(self, other: "Person") -> bool:
        siblings = any(parent in other.parents for parent in self.parents)
        return siblings or self.descends_from(other) or other.descends_from(self)

    def live(self) -> Steps:
        village = self.village
        try:
            if self.age < 12 * ADULT_YEARS[0]:
                yield village.wait(12 * ADULT_YEARS[0] - self.age, WANTING)
            while True:
                yield from self.want_partner()
                yield from self.seek_partner()
                assert self.couple is not None
                yield self.couple.ended
                alone = village.rng.expovariate(1 / self.at_my_age(MEAN_TIME_ALONE))
                yield village.wait(round(alone), WANTING)
        except simpy.Interrupt:
            return

    def want_partner(self) -> Steps:
        village = self.village
        while True:
            yield village.next_attempt(WANT_WAIT, WANTING)
            if village.happens(self.at_my_age(WANT_CHANCE)):
                village.counts["wanted_partner"] += 1
                return

    def seek_partner(self) -> Steps:
        village = self.village
        self.paired = village.env.event()
        village.seekers(self.male).add(self)
        while self.couple is None:
            yield village.next_attempt(PAIR_WAIT, PAIRING) | self.paired
            # Another seeker may have chosen this one during the wait.
            if self.couple is None:
                self.meet_seekers()

    def meet_seekers(self) -> None:
        village = self.village
        for other in village.seekers(not self.male).in_random_order():
            chance = ACCEPT_CHANCE[band(GAP_YEARS, abs(self.born - other.born))]
            if village.happens(chance) and not self.is_kin(other):
                man, woman = (self, other) if self.male else (other, self)
                Couple(village, man, woman)
                return

    def carry_pregnancy(self, father: "Person") -> Steps:
        village = self.village
        self.pregnant = True
        village.counts["pregnancies"] += 1
        yield village.wait(GESTATION, DELIVERY)
        if not self.alive:
            return
        self.pregnant = False
        (babies,) = village.rng.choices(BABIES, BABIES_WEIGHTS)
        village.counts["deliveries"] += 1
        village.counts["births"] += babies
        self.children += babies
        father.children += babies
        for _ in range(babies):
            Person(village, village.happens(MALE_CHANCE), parents=(self, father))
        if self.couple is not None:
            village.env.process(self.couple.try_for_child(POSTPARTUM_WAIT))

    def grow_old(self) -> Steps:
        village = self.village
        chances = MALE_DEATH_CHANCE if self.male else FEMALE_DEATH_CHANCE
        stages = pairwise(12 * years for years in STAGE_YEARS)
        for (start, end), chance in zip(stages, chances, strict=True):
            if self.age >= end:
                continue
            # A founder is known to have survived the part of the stage that lies behind.
            behind = chance * (self.age - start) / (end - start)
            if village.happens((chance - behind) / (1 - behind)):
                yield village.wait(village.rng.randrange(end - self.age), DEATH)
                break
            yield village.wait(end - self.age, DEATH)
        self.die()

    def die(self) -> None:
        village = self.village
        self.alive = False
        self.life.interrupt()
        village.counts["deaths"] += 1
        village.counts["population"] -= 1
        village.counts["men" if self.male else "women"] -= 1
        village.seekers(self.male).discard(self)
        if self.couple is not None:
            village.counts["widowings"] += 1
            self.couple.end()


class Couple:
    """A union, which starts on creation. Its processes stop when they wake to find it over."""

    def __init__(self, village: Village, man: Person, woman: Person) -> None:
        self.village = village
        self.man = man
        self.woman = woman
        self.ended = village.env.event()
        village.counts["unions"] += 1
        for person in (man, woman):
            village.seekers(person.male).discard(person)
            person.couple = self
            person.paired.succeed()
        village.env.process(self.risk_break_up())
        # For a woman pregnant by an earlier partner, it is the delivery that starts the attempts.
        if not woman.pregnant:
            village.env.process(self.try_for_child(CONCEPTION_WAIT))

    def risk_break_up(self) -> Steps:
        village = self.village
        while True:
            yield village.next_attempt(BREAK_UP_WAIT, BREAK_UP)
            if self.ended.triggered:
                return
            if village.happens(BREAK_UP_CHANCE):
                village.counts["breakups"] += 1
                self.end()
                return

    def wants_children(self) -> bool:
        return self.man.wants_children() and self.woman.wants_children()

    def try_for_child(self, wait: tuple[int, int]) -> Steps:
        village = self.village
        while self.wants_children():
            yield village.next_attempt(wait, CONCEPTION)
            # An earlier partner of the man may have given birth during the wait.
            if self.ended.triggered or not self.wants_children():
                return
            if village.happens(self.woman.at_my_age(CONCEPTION_CHANCE)):
                village.env.process(self.woman.carry_pregnancy(self.man))
                return
            wait = CONCEPTION_WAIT

    def end(self) -> None:
        self.man.couple = self.woman.couple = None
        self.ended.succeed()


def simulate(
    men: int, women: int, years: int = 100, seed: int = 0, fixed_children: int | None = None
) -> dict[str, int]:
    """Run months 0 to `12 * years - 1` and return the counters.

    `population`, `men` and `women` count those alive at the end, `births` counts babies, and
    `widowings` counts unions ended by a death. `fixed_children` makes everyone want that many.
    """
    village = Village(seed, fixed_children)
    for male in [True] * men + [False] * women:
        Person(village, male, age=village.rng.randint(*FOUNDER_AGE))
    # SimPy refuses to run until a time that is already the present.
    if years != 0:
        village.env.run(until=12 * years)
    return village.counts
