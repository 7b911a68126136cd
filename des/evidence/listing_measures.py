"""The measures of a listing."""

from typing import Any

import numpy as np

from des.analysis.columns import Flags, Floats
from des.analysis.households.classes import CLASSES
from des.analysis.households.listed import census_of_listing
from des.evidence.measure import MEAN, RATE, Measure, as_units
from des.files.people import Population
from des.files.roles import outsiders
from des.vocabulary import LODGING, SERVICE

# name -> the relation, and the sex if it counts
_KIN: dict[str, tuple[tuple[str, ...], bool | None]] = {
    "children": (("child", "stepchild"), None),
    "sons_in_law": (("child_in_law",), True),
    "daughters_in_law": (("child_in_law",), False),
    "grandchildren": (("grandchild",), None),
    "parents": (("parent",), None),
    "parents_in_law": (("parent_in_law",), None),
    "brothers": (("sibling",), True),
    "sisters": (("sibling",), False),
    "brothers_in_law": (("sibling_in_law",), True),
    "sisters_in_law": (("sibling_in_law",), False),
    "nephews_and_nieces": (("nephew_niece",), None),
    "other_kin": (("grandparent", "aunt_uncle", "cousin", "other_kin"), None),
}
_HEADS = {"under_40": (0, 40), "40_to_59": (40, 60), "60_plus": (60, 200)}
_WED = {"15_to_19": (15, 20), "20_to_24": (20, 25), "25_to_29": (25, 30), "30_to_49": (30, 50)}
_SEXES = {"women": False, "men": True}
_LARGE, _OLD = 8, 60
# A column is taken to be absent if it is blank for this share of the people.
_MOST_MISSING = 0.5


def _spaced(name: str) -> str:
    return name.replace("_in_law", "-in-law").replace("_plus", " or over").replace("_", " ")


MEASURES = (
    *(Measure(name, "classes", f"{_spaced(name).capitalize()}") for name in CLASSES.values()),
    *(
        Measure(f"complex_head_{n}", "heads", f"Complex, where the head is {_spaced(n)}")
        for n in _HEADS
    ),
    Measure("heads_women", "heads", "Heads who are women"),
    Measure("heads_under_30", "heads", "Heads under 30"),
    Measure("mean_size", "sizes", "Mean size", MEAN),
    Measure("large", "sizes", f"Households of {_LARGE} or more"),
    *(Measure(name, "kin", f"{_spaced(name).capitalize()} a household", RATE) for name in _KIN),
    Measure("servants", "servants", "Servants a household", RATE),
    Measure("with_servants", "servants", "Households with a servant"),
    Measure("lodgers", "servants", "Lodgers a household", RATE),
    Measure("servants_women", "servants", "Servants who are women"),
    Measure("servants_age", "servants", "Mean age of servants", MEAN),
    Measure("age_gap", "marriage", "Mean years by which husbands are older", MEAN),
    Measure("wives_older", "marriage", "Wives older than their husbands"),
    *(
        Measure(f"married_{sex}_{band}", "marriage", f"Ever married, {sex} of {_spaced(band)}")
        for sex in _SEXES
        for band in _WED
    ),
    Measure("old_with_married_child", "old", "The old living with a married child"),
    Measure("old_with_unmarried_child", "old", "The old living with unmarried children only"),
    Measure("old_without_kin", "old", "The old living with no kin but a spouse"),
    Measure("under_15", "ages", "People under 15"),
    Measure("over_60", "ages", f"People of {_OLD} or over"),
)


class _People:
    """Those in private households, as columns. What a row does not say is NaN or empty."""

    def __init__(self, population: Population, homes: dict[str, int]) -> None:
        listed = [p for p in population.people if p.died is None and p.household in homes]
        members: dict[str | None, list[Any]] = {}
        for one in listed:
            members.setdefault(one.household, []).append(one)
        apart = {id_: kind for each in members.values() for id_, kind in outsiders(each).items()}
        rows = {one.id: row for row, one in enumerate(listed)}
        self.count = len(homes)
        self.home = np.array([homes[one.household or ""] for one in listed])
        self.labels = [one.label for one in listed]
        self.male: Flags = np.array([one.male for one in listed])
        self.age = np.array([-one.born // 12 if one.age_known else np.nan for one in listed])
        self.relation = np.array([one.relation or "" for one in listed])
        self.status = np.array([one.marital_status or "" for one in listed])
        self.tie = np.array([apart.get(one.id, "") for one in listed])
        self.has_partner: Flags = np.array([bool(one.partner or one.co_wife_of) for one in listed])
        self.partner, self.mother, self.father = (
            self._at_home([rows.get(getattr(one, key) or 0, -1) for one in listed])
            for key in ("partner", "mother", "father")
        )
        self.has_surnames = any("surname" in one.attributes for one in listed)

    def _at_home(self, rows: list[int]) -> Any:
        found = np.array(rows)
        return np.where((found >= 0) & (self.home[found] == self.home), found, -1)

    def total(self, weights: Any) -> Floats:
        return np.bincount(self.home, np.nan_to_num(weights.astype(float)), self.count).astype(
            float
        )

    def aged(self, first: int, after: int) -> Flags:
        found: Flags = (self.age >= first) & (self.age < after)
        return found

    def lacks(self) -> list[str]:
        """The columns of HEADER that say too little to be measured."""
        missing = {
            "age": np.isnan(self.age),
            "relation": self.relation == "",
            "marital_status": (self.status == "")[~self.aged(0, 15)],
        }
        found = [
            name for name, flags in missing.items() if flags.sum() > _MOST_MISSING * len(flags)
        ]
        return found + ["surname"] * (not self.has_surnames)


class Measured:
    """`units` has a row a household. `unknown` counts the cases that each measure left out."""

    def __init__(self, population: Population) -> None:
        entries = census_of_listing(population)
        homes = {str(each.household): at for at, each in enumerate(entries)}
        self._people = people = _People(population, homes)
        self.lacks, self.unknown = people.lacks(), dict[str, int]()
        self._ratios: dict[str, tuple[Any, Any]] = {}
        one, size = np.ones(len(entries), dtype=bool), np.array([each.size for each in entries])
        heads = {(at, str(each.head)) for at, each in enumerate(entries)}
        places = zip(people.home.tolist(), people.labels, strict=True)
        self._is_head = is_head = np.array([pair in heads for pair in places])
        # The households in which everyone's place is known, by a word or else by links.
        self._is_told = people.total(people.relation == "") == 0
        is_linked = (np.r_[people.partner, people.mother, people.father] >= 0).any()
        if "relation" in self.lacks:
            self._is_told |= is_linked | (size == 1)
        main = np.array([int(each.class_[0]) for each in entries])
        is_known = (main <= max(CLASSES)) & (self._is_told | is_linked)
        for number, name in CLASSES.items():
            self._of_households(name, main == number, one, is_known)
        self._of_households("mean_size", size, one, one)
        self._of_households("large", size >= _LARGE, one, one)
        self._of_households("heads_women", people.total(is_head & ~people.male), one, one)
        if "age" not in self.lacks:
            for name, ages in _HEADS.items():
                these = people.total(is_head & people.aged(*ages)) > 0
                self._of_households(f"complex_head_{name}", np.isin(main, (4, 5)), these, is_known)
            self._by_age()
            self._of_the_old()
        if "relation" not in self.lacks:
            self._by_relation()
        self.units = as_units(MEASURES, self._ratios, len(entries))

    def _of_households(self, name: str, values: Any, among: Flags, is_known: Flags) -> None:
        self._ratios[name] = values * (among & is_known), among & is_known
        self.unknown[name] = int((among & ~is_known).sum())

    def _of_people(self, name: str, values: Any, among: Flags, is_known: Flags) -> None:
        total, these = self._people.total, among & is_known
        self._ratios[name] = total(values * these), total(these)
        self.unknown[name] = int((among & ~is_known).sum())

    def _by_relation(self) -> None:
        people, one = self._people, np.ones(self._people.count, dtype=bool)
        serves = people.tie == SERVICE
        counts = {
            name: np.isin(people.relation, relations) & (male is None or people.male == male)
            for name, (relations, male) in _KIN.items()
        }
        # Nobody visits in a run.
        counts |= {"lodgers": (people.tie == LODGING) & (people.relation != "visitor")}
        for name, these in (counts | {"servants": serves}).items():
            self._of_households(name, people.total(these), one, self._is_told)
        self._of_households("with_servants", people.total(serves) > 0, one, self._is_told)
        self._of_people("servants_women", ~people.male, serves, serves)
        self._of_people("servants_age", people.age, serves, ~np.isnan(people.age))

    def _by_age(self) -> None:
        people = self._people
        is_aged, everyone = ~np.isnan(people.age), np.ones(len(people.age), dtype=bool)
        self._of_people("heads_under_30", people.aged(0, 30), self._is_head, is_aged)
        self._of_people("under_15", people.aged(0, 15), everyone, is_aged)
        self._of_people("over_60", people.aged(_OLD, 200), everyone, is_aged)
        gap = people.age[people.partner] - people.age
        wives = (people.partner >= 0) & ~people.male & people.male[people.partner]
        self._of_people("age_gap", gap, wives, ~np.isnan(gap))
        self._of_people("wives_older", gap < 0, wives, ~np.isnan(gap))
        is_stated = people.has_partner | (people.status != "")
        has_wed = people.has_partner | ~np.isin(people.status, ("never_married", "not_applicable"))
        for sex, male in _SEXES.items() if "marital_status" not in self.lacks else ():
            for band, ages in _WED.items():
                among = (people.male == male) & people.aged(*ages)
                self._of_people(f"married_{sex}_{band}", has_wed, among, is_stated)

    def _of_the_old(self) -> None:
        people = self._people
        rows, is_family = np.arange(len(people.age)), people.tie == ""
        is_married = people.has_partner | np.isin(people.status, ("married", "cohabiting"))
        parents = np.r_[people.mother, people.father]
        with_married = np.isin(rows, parents[np.tile(is_married, 2)])
        with_any = np.isin(rows, parents)
        others = people.total(is_family)[people.home] - 1 - (people.partner >= 0)
        for name, these in {
            "old_with_married_child": with_married,
            "old_with_unmarried_child": with_any & ~with_married,
            "old_without_kin": ~with_any & (~is_family | (others == 0)),
        }.items():
            self._of_people(name, these, people.aged(_OLD, 200), self._is_told[people.home])
