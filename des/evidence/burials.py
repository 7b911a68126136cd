"""Burials, as ancient DNA shows them: sex, the male and the female line, and close kin."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import attrs
import numpy as np
import pyarrow as pa

from des.analysis.columns import NOBODY, Flags, Floats, Ints, Words, whole
from des.analysis.communities.area import Area
from des.evidence.measure import RATE, Measure, Rows, as_units, yes_or_no
from des.evidence.observation import Observation

HEADER = ("id", "sex", "adult", "male_line", "female_line", "first_degree", "second_degree")
ADULT_YEARS = 18
SIZE = 50
_SAMPLES_A_DATE = 8
_SEXES = {"men": True, "women": False}
_PAIRS = {"male": 2, "mixed": 1, "female": 0}  # by the males in the pair
_DEGREES = {1: "first", 2: "second"}

MEASURES = (
    *(Measure(f"{sex}_with_kin", "kin", f"Adult {sex} with kin in the sample") for sex in _SEXES),
    *(
        Measure(f"{sex}_with_kin_of_own_sex", "kin", f"Adult {sex} with kin among the adult {sex}")
        for sex in _SEXES
    ),
    Measure("male_lines", "lines", "Male lines for each male"),
    Measure("commonest_male_line", "lines", "Males of the commonest male line"),
    Measure("female_lines", "lines", "Female lines for each person"),
    Measure("commonest_female_line", "lines", "People of the commonest female line"),
    *(
        Measure(
            f"{word}_degree_{pair}",
            "pairs",
            f"{pair.capitalize()} pairs of the {word} degree, a person",
            RATE,
        )
        for word in _DEGREES.values()
        for pair in _PAIRS
    ),
)


@attrs.frozen
class Cemetery:
    male: Flags
    adult: Floats  # 1, 0, or NaN if unknown
    male_lines: Sequence[str]  # empty where it is unknown
    female_lines: Sequence[str]
    pairs: Ints | None  # rows of two places and a degree

    def strata(self) -> Ints:
        """0 to 5: by sex, and then young, adult or of unknown age."""
        found: Ints = 3 * self.male + np.nan_to_num(self.adult, nan=2).astype(np.int64)
        return found

    def measured(self) -> Floats:
        ratios: dict[str, tuple[Any, Any]] = {}
        for name, lines in (("male", self.male_lines), ("female", self.female_lines)):
            counts = Counter(filter(None, lines))
            ratios[f"{name}_lines"] = len(counts), counts.total()
            ratios[f"commonest_{name}_line"] = max(counts.values(), default=0), counts.total()
        if self.pairs is not None:
            one, other, degree = self.pairs.T
            everyone = np.arange(len(self.male))
            for sex, male in _SEXES.items():
                these = (self.male == male) & (self.adult == 1)
                alike = self.pairs[these[one] & these[other], :2]
                for name, kin in (("kin", self.pairs[:, :2]), ("kin_of_own_sex", alike)):
                    ratios[f"{sex}_with_{name}"] = np.isin(everyone[these], kin).sum(), these.sum()
            males = self.male[one].astype(int) + self.male[other]
            for number, word in _DEGREES.items():
                for pair, wanted in _PAIRS.items():
                    found = ((degree == number) & (males == wanted)).sum()
                    ratios[f"{word}_degree_{pair}"] = found, len(everyone)
        return as_units(MEASURES, ratios, 1)


class _Dead:
    """Those who died in a run, with where and when."""

    def __init__(self, area: Area, observation: Observation) -> None:
        lives, run = area.lives, area.run
        deaths = run.arrow.select(
            "events", ["event"], lambda part: pa.array(Words(part["event"]).are("death"))
        )
        who = lives.rows(deaths, "person")
        is_here = area.ended_here[who]
        self._who, self._house = who[is_here], whole(deaths, "house", 0)[is_here]
        self._community = area.whereabouts.last[self._who]
        self._lives, self._observation = lives, observation
        self._by_house = observation.among != "community" and run.scenario.houses is not None
        self._is_adult = lives.died - lives.born >= 12 * ADULT_YEARS
        self._male_line = lives.id[lives.line_of(lives.father)]
        self._female_line = lives.id[lives.line_of(lives.mother)]

    def sample(self, year: int, random: np.random.Generator) -> tuple[Ints, Floats] | None:
        """Of one community. None if too few died there."""
        died, after = self._lives.died[self._who], 12 * year + 12
        is_in = (after - 12 * self._observation.years <= died) & (died < after)
        is_in &= (self._house > 0) | (not self._by_house)
        if not is_in.any():
            return None
        is_in &= self._community == random.choice(self._community[is_in])
        who, house = self._who[is_in], self._house[is_in]
        # Houses join the group one at a time, until it has buried enough of each kind of person.
        turn = random.permutation(house.max() + 1)[house] * self._by_house
        male, adult = self._lives.male[who], self._is_adult[who]
        kinds = [(np.ones(len(who), dtype=bool), self._observation.size or SIZE, False)]
        if strata := (self._observation.like or {}).get("strata"):
            ages = (~adult, adult, np.ones(len(who), dtype=bool))
            kinds = [
                ((male == (at >= 3)) & ages[at % 3], number, at % 3 == 2)
                for at, number in enumerate(strata)
                if number
            ]
        for last in np.unique(turn):
            free, chosen = turn <= last, list[Ints]()
            for these, number, _ in kinds:
                if (free & these).sum() < number:
                    break
                chosen.append(random.choice(np.flatnonzero(free & these), number, replace=False))
                free[chosen[-1]] = False
            else:
                rows = np.concatenate(chosen)
                is_unaged = np.repeat([kind[2] for kind in kinds], [kind[1] for kind in kinds])
                return who[rows], np.where(is_unaged, np.nan, adult[rows])
        return None

    def cemetery(self, who: Ints, adult: Floats, random: np.random.Generator) -> Cemetery:
        male, like = self._lives.male[who], self._observation.like or {}
        lines = {
            "male_lines": np.where(male, [f"Y{each}" for each in self._male_line[who]], ""),
            "female_lines": np.array([f"mt{each}" for each in self._female_line[who]]),
        }
        for name, column in lines.items():
            untyped = random.permutation(np.flatnonzero(column != ""))[like.get(name, len(who)) :]
            column[untyped] = ""
        his, hers = (each.tolist() for each in lines.values())
        return Cemetery(male, adult, his, hers, self._pairs(who))

    def _pairs(self, who: Ints) -> Ints:
        """First degree: parent and child, and full siblings. Second: half-siblings, grandparent
        and grandchild, and someone with a parent's full sibling."""
        mother, father = self._lives.mother.data, self._lives.father.data

        def parents(row: int) -> list[int]:
            return [each for each in (mother[row], father[row]) if each != NOBODY]

        place = {row: at for at, row in enumerate(who.tolist())}
        children: dict[int, list[int]] = {}
        broods: dict[tuple[int, ...], list[int]] = {}
        for row, at in place.items():
            broods.setdefault(tuple(parents(row)), []).append(at)
            for parent in parents(row):
                children.setdefault(parent, []).append(at)
        broods = {couple: brood for couple, brood in broods.items() if len(couple) == 2}
        second = [pair for brood in children.values() for pair in combinations(brood, 2)]
        first = [pair for brood in broods.values() for pair in combinations(brood, 2)]
        for row, at in place.items():
            for parent in parents(row):
                first += [(at, place[parent])] if parent in place else []
                elders = [place[each] for each in parents(parent) if each in place]
                second += [(at, each) for each in elders + broods.get(tuple(parents(parent)), [])]
        degrees = {
            (min(pair), max(pair)): d for d, pairs in ((2, second), (1, first)) for pair in pairs
        }
        found = [(*pair, degree) for pair, degree in sorted(degrees.items()) if pair[0] != pair[1]]
        return np.array(found, dtype=np.int64).reshape(-1, 3)


def observe(
    area: Area, observation: Observation, year: int, random: np.random.Generator
) -> tuple[list[str], Rows]:
    dead = _Dead(area, observation)
    sample = dead.sample(year, random)
    if sample is None:
        return list(HEADER), []
    order = np.argsort(sample[0])
    who, adult = sample[0][order], sample[1][order]
    cemetery, ids = dead.cemetery(who, adult, random), [f"P{each}" for each in area.lives.id[who]]
    kin: dict[tuple[int, int], list[str]] = {}
    for one, other, degree in [] if cemetery.pairs is None else cemetery.pairs.tolist():
        kin.setdefault((one, degree), []).append(ids[other])
        kin.setdefault((other, degree), []).append(ids[one])
    columns = [ids, ["FM"[each] for each in cemetery.male.tolist()], yes_or_no(adult)]
    columns += [list(cemetery.male_lines), list(cemetery.female_lines)]
    columns += [[" ".join(kin.get((at, d), ())) for at in range(len(ids))] for d in _DEGREES]
    return list(HEADER), list(zip(*columns, strict=True))


def records(
    area: Area, observation: Observation, years: list[int], random: np.random.Generator
) -> Iterator[Floats]:
    dead = _Dead(area, observation)
    for year in years * _SAMPLES_A_DATE:
        if (sample := dead.sample(year, random)) is not None:
            yield dead.cemetery(*sample, random).measured()
