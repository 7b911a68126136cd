"""`founders.families`: the founders are those alive after an unrecorded run of the same rules.

It keeps the first year's rates, has no migration, and is steered to end at the size asked for. It
follows the growth that those rates give, so that the founders have the age structure that they
would keep.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import attrs

from des.errors import InputError, InputWarning
from des.kernel.streams import shuffle
from des.rates.table import to_months
from des.scenario.customs import Regulation
from des.scenario.periods import in_month
from des.scenario.schema import Scenario
from des.scenario.sections import WARM_UP_YEARS, Houses
from des.vocabulary import REGULATION
from des.world.person import Person

from . import founders
from .handing_on import hand_on
from .housing.families import Families
from .machinery import model
from .machinery.community import Community
from .machinery.engine import Engine
from .migration import emigrate, party_of

_LEFT_OUT = ("immigration", "emigration", "net_migration", "epidemic", "neighbourhood")
# Fewer would often die out, or find nobody but kin to marry. A smaller society is a sample of this.
_FEWEST = 150
_MOST_TIMES_THE_SIZE = 4  # at the start, for a population that shrinks
_PILOT_PEOPLE, _PILOT_YEARS = 2000, 120
_MORE_YEARS = 30  # in which to reach the size
_TRIES = 4
# Up to this share of people too many are taken out as children who were never born. Sending whole
# households away instead leaves the kin of the others unknown.
_SMALL_SURPLUS = 0.1


def found(everywhere: list[Community]) -> None:
    sizes = [here.plan.founders.count for here in everywhere]
    if not any(sizes):
        founders.found(everywhere)
        return
    seeds = everywhere[0].streams.generator("warm-up")
    growth, boosts = _growth_per_year(everywhere, seeds.getrandbits(62)), [1.0] * len(sizes)
    for _ in range(_TRIES):
        aims = [round(b * max(n, _FEWEST)) if n else 0 for b, n in zip(boosts, sizes, strict=True)]
        before = _steered(everywhere, aims, growth, seeds.getrandbits(62))
        shares = [len(here.living()) / n if n else 1 for here, n in zip(before, sizes, strict=True)]
        if min(shares) >= 1:
            _cut_to_size(before, everywhere, sizes)
            return
        boosts = [
            boost * (1 if share >= 1 else min(1.05 / max(share, 0.01), 2))
            for boost, share in zip(boosts, shares, strict=True)
        ]
    raise InputError(
        f"founders.families: under the first year's rates the warm-up kept only {min(shares):.0%} "
        "of the people asked for, even with fertility doubled. Lower founders.warm_up_years, or "
        "check that [pregnancy] and [pair] can keep up with [death]."
    )


def _cut_to_size(before: list[Community], everywhere: list[Community], sizes: list[int]) -> None:
    world = before[0].world
    # Of the houses that nobody lives in or owns, as large a share is kept as of the people.
    spare = [
        round(len(site.free) * size / max(len(here.living()), 1))
        for here, site, size in zip(before, world.stock.sites, sizes, strict=True)
    ]
    unborn = {each for here in before for each in _thin(here, sizes[here.number])}
    if (sent := world.departures - len(unborn)) and min(filter(None, sizes)) >= _FEWEST:
        warnings.warn(
            f"founders.families: the warm-up could not be steered to the size, and ended with "
            f"{sent:,} people too many. They count as emigrants, so some founders' kin are "
            "unknown.",
            InputWarning,
            stacklevel=2,
        )
    hand_on(before, everywhere, unborn, spare)


def _begin(
    everywhere: list[Community],
    sizes: list[int],
    seed: int,
    alter: Callable[[Scenario, int], Scenario],
) -> list[Community]:
    """Communities like these, with so many founders. `alter` is given each plan and its place."""
    plans = [alter(_steady(here.plan, sizes[here.number]), here.number) for here in everywhere]
    whole = everywhere[0].engine.plan
    top = alter(_steady(whole, sum(sizes)), 0) if whole.communities else plans[0]
    top.known_plans.update({here.name: plans[here.number] for here in everywhere if here.name})
    engine, before = Engine(top, seed), list[Community]()
    engine.is_warm_up = True
    for here, plan in zip(everywhere, plans, strict=True):
        before.append(Community(engine, here.name, plan, before))
    model.install(before)
    founders.found(before)
    return before


def _steady(plan: Scenario, size: int) -> Scenario:
    """The first month's settings, less all that is dated or counted for the run itself."""
    # A plague in the first year is no part of the years before it.
    lasting = [each for each in plan.change if each.to_year is None or each.start(plan) < 0]
    first = in_month(attrs.evolve(plan, change=tuple(lasting)), 0)
    changes: dict[str, Any] = dict.fromkeys(_LEFT_OUT)
    for name, section in first.timed_sections():
        if name not in changes and name not in (first.own_events or ()):
            earlier = tuple(each for each in section.multipliers if each.year < plan.first_year)
            changes[name] = attrs.evolve(section, targets=(), multipliers=earlier)
    if first.pair is not None:
        changes["pair"] = attrs.evolve(first.pair, targets=(), give_up_in_months=None)
    is_closed = first.survivors(True, aligned=False) and first.survivors(False, aligned=False)
    changes["founders"] = attrs.evolve(
        first.founders,
        men=size // 2,
        women=size - size // 2,
        age="stationary" if is_closed else (0, 60),
        families=None,
    )
    return attrs.evolve(
        first, **changes, change=(), processes=(), own_events=None, own_sections=None
    )


def _run_year(engine: Engine, months: int = 12) -> None:
    engine.clock.env.run(until=engine.clock.now + months)
    engine.trace.take_rows()
    engine.world.attributes.take()
    engine.tables.clear()


def _growth_per_year(everywhere: list[Community], seed: int) -> float:
    """Of all communities together, over the second half of a pilot run."""
    firsts = [in_month(here.plan, 0) for here in everywhere]
    if any(p.regulation or (p.houses and p.houses.when_none_free == "wait") for p in firsts):
        return 0.0
    scale = _PILOT_PEOPLE / everywhere[0].engine.plan.founders.count
    counts = [here.plan.founders.count for here in everywhere]
    sizes = [max(round(scale * count), _FEWEST) if count else 0 for count in counts]
    pilot = _begin(everywhere, sizes, seed, lambda plan, _: attrs.evolve(plan, houses=None))
    engine = pilot[0].engine
    course = [engine.world.population]
    while len(course) <= _PILOT_YEARS and course[0] / 20 < course[-1] < 20 * course[0]:
        _run_year(engine)
        course.append(engine.world.population)
    half = len(course) // 2
    return math.log(max(course[-1], 1) / course[-1 - half]) / half


def _steered(
    everywhere: list[Community], aims: list[int], growth: float, seed: int
) -> list[Community]:
    """It ends at the first step after its years at which each community has reached its aim."""
    years = everywhere[0].engine.plan.founders.warm_up_years or WARM_UP_YEARS

    def course(aim: int, year: int) -> float:
        size = aim * math.exp(growth * min(year - years, 0))
        return min(max(size, min(aim, _FEWEST)), _MOST_TIMES_THE_SIZE * aim)

    def regulated(plan: Scenario, place: int) -> Scenario:
        """With as many houses a head as the run will have."""
        houses, size = plan.houses, max(everywhere[place].plan.founders.count, 1)
        if houses is not None:
            houses = attrs.evolve(houses, stock=round(houses.stock_for(size) * aims[place] / size))
        return attrs.evolve(plan, houses=houses, regulation=plan.regulation or Regulation())

    before = _begin(everywhere, [round(course(aim, 0)) for aim in aims], seed, regulated)
    engine, corrections = before[0].engine, [1.0] * len(aims)
    # Several communities are seldom all above their aims at once, unless each is steered higher.
    margins = [1 + 0.7 * (len(aims) > 1) / math.sqrt(max(aim, 1)) for aim in aims]
    for year in range(years + _MORE_YEARS):
        for here, aim in zip(before, aims, strict=True):
            # Regulation alone settles a little off its size, by as much as its factor needs.
            wanted, place = max(course(aim, year), 1) * margins[here.number], here.number
            lag = (wanted / max(len(here.living()), 1)) ** 0.03
            corrections[place] = min(max(corrections[place] * lag, 0.9), 1.1)
            here.rules[REGULATION].size = wanted * corrections[place]
        for _ in range(1 if year < years else 12 // engine.clock.step_months):
            if year >= years and all(len(h.living()) >= aims[h.number] for h in before):
                return before
            _run_year(engine, 12 if year < years else engine.clock.step_months)
    return before


def _thin(here: Community, size: int) -> list[Person]:
    """Down to `size`. Returns the children who are to be left off the record."""
    adult_age = (here.settings.houses or Houses()).adult_age
    families = Families(here.clock, here.world, to_months(adult_age))
    people = here.world.people
    ids = [person.id for person in here.living()]
    shuffle(ids, here.streams.uniform("thinning"))
    surplus, unborn = len(ids) - size, list[Person]()

    def send_away(party: list[Person]) -> int:
        emigrate(here, party, 0)
        here.trace.publish()
        return len(party)

    for person in (people[number] for number in ids):
        if surplus > _SMALL_SURPLUS * size and person.alive and families.is_adult(person):
            party = party_of(here, families, person)
            surplus -= send_away(party) if len(party) <= surplus else 0
    left = [people[number] for number in ids if people[number].alive]
    for person in sorted(left, key=families.is_adult)[:surplus]:
        unborn += [] if families.is_adult(person) else [person]
        partner = person.partner
        if partner is not None:
            partner.change_partnership("break_up")
        send_away([person])
    return unborn
