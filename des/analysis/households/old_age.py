"""Whom the old live with."""

import numpy as np
import pandas as pd

from des.analysis.columns import NOBODY, Flags, Ints, Window, whole
from des.analysis.communities.area import Area
from des.analysis.households.outsiders import Tied
from des.analysis.households.timeline import Households
from des.vocabulary import ADOPTION

AGES = (60, 70, 80)
# Each person counts under the first that is true of them.
ARRANGEMENTS = (
    *("unhoused", "servant_or_lodger", "married_child", "unmarried_child"),
    *("others", "partner_only", "servants_or_lodgers_only", "alone"),
)


def living_arrangements(area: Area, households: Households, window: Window) -> pd.DataFrame:
    lives = area.lives
    counts = np.zeros((2, len(AGES), len(ARRANGEMENTS)), dtype=np.int64)
    residences = area.run.arrow["residences"]
    who, house = lives.rows(residences, "person"), whole(residences, "house")
    start, end = whole(residences, "start"), whole(residences, "end")
    adoptions, stays = Tied.of(area.run, lives, ADOPTION), area.stays
    for year in window.years if area.run.scenario.houses else ():
        month = 12 * year + 11
        home, is_here = np.zeros(len(lives), dtype=np.int64), (start <= month) & (month < end)
        home[who[is_here]] = house[is_here]
        living = stays.who[(stays.start <= month) & (month < stays.end)]
        old = living[month - lives.born[living] >= 12 * AGES[0]]
        tests = _tests(area, households, adoptions.at(month), home, old, month)
        band = np.searchsorted(AGES, (month - lives.born[old]) // 12, side="right") - 1
        np.add.at(counts, (lives.male[old].astype(int), band, np.argmax(tests, axis=0)), 1)
    index = pd.MultiIndex.from_product(
        [["F", "M"], AGES, ARRANGEMENTS], names=["sex", "age", "lives_with"]
    )
    frame = pd.DataFrame({"people": counts.ravel()}, index)
    shares = frame.people / frame.groupby(["sex", "age"]).people.transform("sum")
    return frame.assign(share=shares).reset_index()


def _tests(
    area: Area, households: Households, adoptions: Tied, home: Ints, old: Ints, month: int
) -> list[Flags]:
    """Whether each of ARRANGEMENTS is true of each of `old`. `home` is everyone's house."""
    lives, unions = area.lives, area.lives.unions
    outsiders = np.r_[households.servants.at(month).who, households.lodgers.at(month).who]
    family = home.copy()
    family[outsiders] = 0
    partner = np.full(len(lives), NOBODY)
    lasting = (unions.start <= month) & (month < unions.end)
    partner[unions.one[lasting]] = unions.other[lasting]
    partner[unions.other[lasting]] = unions.one[lasting]
    housed = np.setdiff1d(np.flatnonzero(family), adoptions.who)
    child = np.r_[housed, housed, adoptions.who]
    parent = np.r_[lives.mother[housed], lives.father[housed], adoptions.other]
    at_home = (parent != NOBODY) & (family[parent] == family[child])
    child, parent = child[at_home], parent[at_home]
    kin, everyone = (
        np.bincount(each, minlength=home.max(initial=0) + 1) for each in (family, home)
    )
    has_partner = (partner[old] != NOBODY) & (family[partner[old]] == family[old])
    return [
        home[old] == 0,
        family[old] == 0,
        np.isin(old, parent[partner[child] != NOBODY]),
        np.isin(old, parent),
        kin[home[old]] > 1 + has_partner,
        has_partner,
        everyone[home[old]] > 1,
        np.ones(len(old), dtype=bool),
    ]
