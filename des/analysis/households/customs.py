"""The measures of customs: who is in service, and how houses pass on."""

import numpy as np
import pandas as pd
import pyarrow as pa

from des.analysis.columns import Flags, Ints, Lives, Window, Words, ratio, whole
from des.analysis.communities.area import Area
from des.analysis.households.outsiders import Tied
from des.analysis.households.timeline import Households
from des.analysis.spells import Spells
from des.scenario.trace_events import is_built_in
from des.vocabulary import ADOPTION, BEFORE_THE_START

_AGES = range(0, 65, 5)
_NO_END = 12 * 1000
_EVENTS = ("inherit", "handover", "gift", "claim", "divide", "merge")
_OF_THE_BUILDING = ("divided", "merged")


def at_ages(
    window: Window, lives: Lives, spells: Spells, who: Ints, first: int, after: int | None
) -> Ints:
    """For each spell, the ends of years at which that person was of these ages, in years."""
    born = lives.born[who]
    start = np.maximum(spells.start, born + 12 * first)
    end = np.minimum(spells.end, born + (_NO_END if after is None else 12 * after))
    years = window.years
    start, end = (np.clip(month // 12, years.start, years.stop) for month in (start, end))
    counts: Ints = np.maximum(end - start, 0)
    return counts


def servants(area: Area, households: Households, window: Window) -> pd.DataFrame:
    lives, stays = area.lives, area.stays
    groups = {
        "people": (Spells(stays.who, stays.start, stays.end), stays.who),
        "servants": (households.servants.spells, households.servants.who),
        "lodgers": (households.lodgers.spells, households.lodgers.who),
    }
    rows = []
    for age, after in zip(_AGES, [*_AGES[1:], None], strict=True):
        counts = {
            name: np.bincount(lives.male[who], at_ages(window, lives, spells, who, age, after), 2)
            for name, (spells, who) in groups.items()
        }
        for place, sex in enumerate("FM"):
            rows.append({"sex": sex, "age": age} | {n: int(c[place]) for n, c in counts.items()})
    frame = pd.DataFrame(rows).sort_values(["sex", "age"], ignore_index=True)
    return frame.assign(servant_share=frame.servants / frame.people)


def _ways(area: Area, window: Window) -> dict[str, int]:
    """A house that passes to several heirs at once counts once."""
    run, lives = area.run, area.lives
    kinds = [kind for kind in _EVENTS if is_built_in(run.scenario, kind)]
    events = run.arrow.select(
        "events", ["event"], lambda part: pa.array(Words(part["event"]).are(*kinds))
    )
    kind, detail = Words(events["event"]), Words(events["detail"])
    house, giver = whole(events, "house"), lives.rows(events, "other")
    counted = window.holds(whole(events, "month")) & area.has_houses(house)
    adoptions = Tied.of(run, lives, ADOPTION)
    pairs = lives.rows(events, "person") * len(lives) + giver
    is_adopted = np.isin(pairs, adoptions.who * len(lives) + adoptions.other)
    passings = np.c_[house, whole(events, "cause", 0), giver]
    passing = np.unique(passings, axis=0, return_inverse=True)[1].ravel()
    is_adopted = np.isin(passing, passing[is_adopted])
    is_start = detail.are("head", BEFORE_THE_START, "exchange", "next_door")
    ways: dict[str, Flags] = {
        "inheritance": kind.are("inherit") & ~is_adopted,
        "inheritance_by_adopted_son": kind.are("inherit") & is_adopted,
        "retirement": kind.are("handover") & ~is_adopted,
        "retirement_for_adopted_son": kind.are("handover") & is_adopted,
        "gift": kind.are("gift"),
        "claim": kind.are("claim") & ~is_start,
    }
    found = {way: len(np.unique(passing[rows & counted])) for way, rows in ways.items()}
    changes = zip(_OF_THE_BUILDING, ("divide", "merge"), strict=True)
    return found | {way: int((kind.are(event) & counted).sum()) for way, event in changes}


def _house_years(households: Households, window: Window) -> float:
    standing = households.standing
    return float(window.months_within(standing.start, standing.end).sum()) / 12


def successions(area: Area, households: Households, window: Window) -> pd.DataFrame:
    frame = pd.DataFrame(_ways(area, window).items(), columns=["way", "times"])
    passings = frame.times.where(~frame.way.isin(_OF_THE_BUILDING))
    years = _house_years(households, window) or np.nan
    return frame.assign(
        share=passings / (passings.sum() or np.nan), per_100_house_years=100 * frame.times / years
    )


def headline(
    area: Area, households: Households, window: Window, every: bool
) -> dict[str, float | None]:
    """Those of the customs that the scenario has, or else `every` one."""
    scenario, found = area.run.scenario, dict[str, float | None]()
    every = every and scenario.houses is not None
    if every or scenario.has_outsiders:
        totals = servants(area, households, window)[["people", "servants", "lodgers"]].sum()
        found["servant_share"] = ratio(totals.servants, totals.people)
        found["lodger_share"] = ratio(totals.lodgers, totals.people)
    adopts, retires = (
        every or (scenario.houses and scenario.uses(name)) for name in (ADOPTION, "retirement")
    )
    divides = every or scenario.divides_buildings
    if adopts or retires or divides:
        ways = _ways(area, window)
        passings = sum(times for way, times in ways.items() if way not in _OF_THE_BUILDING)

        def share(*words: str) -> float | None:
            return ratio(
                sum(n for way, n in ways.items() if any(w in way for w in words)), passings
            )

        found |= {"adopted_heir_share": share("adopted")} if adopts else {}
        found |= {"lifetime_transfer_share": share("retirement", "gift")} if retires else {}
        if divides:
            centuries = _house_years(households, window) / 100
            found["divisions_per_100_house_years"] = ratio(ways["divided"], centuries)
    return found
