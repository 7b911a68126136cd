"""A census listing as evidence: its measures, from a file or from a run."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from des.analysis.columns import Flags, Floats
from des.analysis.communities.area import Area
from des.analysis.households.classes import CLASSES
from des.analysis.households.listed import census_of_listing
from des.analysis.stories.sentences import count
from des.errors import InputWarning
from des.evidence.enumerator import HEADER, Enumerator
from des.evidence.measure import MEAN, RATE, Evidence, Measure, Rows, as_units
from des.evidence.observation import LISTING, Observation
from des.files.listing import listing_from_rows
from des.files.people import Population, PopulationOptions
from des.files.population import read_population, reading_in_bulk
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
# A measure is unknown if this share of the people lack what it needs.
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


def _measured(population: Population) -> tuple[Floats, list[str]]:
    entries = census_of_listing(population)
    people = _People(population, {str(each.household): at for at, each in enumerate(entries)})
    lacks, one = people.lacks(), np.ones(len(entries))
    main = np.array([int(each.class_[0]) for each in entries])
    size = np.array([each.size for each in entries])
    is_known, is_complex = main <= max(CLASSES), np.isin(main, (4, 5))
    heads = {(at, str(each.head)) for at, each in enumerate(entries)}
    is_head = np.array(
        [pair in heads for pair in zip(people.home.tolist(), people.labels, strict=True)]
    )
    ratios: dict[str, tuple[Any, Any]] = {
        **{name: (main == number, is_known) for number, name in CLASSES.items()},
        "mean_size": (size, one),
        "large": (size >= _LARGE, one),
        "heads_women": (people.total(is_head & ~people.male), one),
    }
    if "age" not in lacks:
        for name, ages in _HEADS.items():
            these = people.total(is_head & people.aged(*ages)) * is_known
            ratios[f"complex_head_{name}"] = these * is_complex, these
        ratios |= _by_age(people, is_head, "marital_status" not in lacks)
    if "relation" not in lacks:
        ratios |= _by_relation(people)
    return as_units(MEASURES, ratios, len(entries)), lacks


def _by_relation(people: _People) -> dict[str, tuple[Any, Any]]:
    """A household in which someone's relation is not known is left out."""
    known = people.total(people.relation == "") == 0
    found: dict[str, tuple[Any, Any]] = {}
    for name, (relations, male) in _KIN.items():
        these = np.isin(people.relation, relations) & (male is None or people.male == male)
        found[name] = people.total(these) * known, known
    serves, is_aged = people.tie == SERVICE, ~np.isnan(people.age)
    servants = people.total(serves)
    lodgers = people.total((people.tie == LODGING) & (people.relation != "visitor"))
    return found | {
        "servants": (servants * known, known),
        "with_servants": ((servants > 0) * known, known),
        "lodgers": (lodgers * known, known),
        "servants_women": (people.total(serves & ~people.male), servants),
        "servants_age": (people.total(serves * people.age), people.total(serves & is_aged)),
    }


def _by_age(people: _People, is_head: Flags, has_status: bool) -> dict[str, tuple[Any, Any]]:
    def share(these: Flags, among: Flags) -> tuple[Floats, Floats]:
        return people.total(these & among), people.total(among)

    is_aged, rows = people.aged(0, 200), np.arange(len(people.age))
    gap = people.age[people.partner] - people.age
    wives = (people.partner >= 0) & ~people.male & people.male[people.partner] & ~np.isnan(gap)
    found = {
        "heads_under_30": share(people.aged(0, 30), is_head & is_aged),
        "under_15": share(people.aged(0, 15), is_aged),
        "over_60": share(people.aged(_OLD, 200), is_aged),
        "age_gap": (people.total(gap * wives), people.total(wives)),
        "wives_older": share(gap < 0, wives),
    }
    is_stated = people.has_partner | (people.status != "")
    has_wed = people.has_partner | ~np.isin(people.status, ("", "never_married", "not_applicable"))
    for sex, male in _SEXES.items() if has_status else ():
        for band, ages in _WED.items():
            among = (people.male == male) & people.aged(*ages) & is_stated
            found[f"married_{sex}_{band}"] = share(has_wed, among)
    old, is_family = people.aged(_OLD, 200), people.tie == ""
    parents, children_wed = np.r_[people.mother, people.father], np.tile(people.partner >= 0, 2)
    with_married, with_any = np.isin(rows, parents[children_wed]), np.isin(rows, parents)
    others = people.total(is_family)[people.home] - 1 - (people.partner >= 0)
    return found | {
        "old_with_married_child": share(with_married, old),
        "old_with_unmarried_child": share(with_any & ~with_married, old),
        "old_without_kin": share(~with_any & (~is_family | (others == 0)), old),
    }


def read(path: Path, options: PopulationOptions) -> Evidence:
    with reading_in_bulk(path):
        units, lacks = _measured(read_population(path, options, need_ages=False))
    # A listing that has links needs no relations, and a simulated one has nothing else.
    like = {"lacks": [column for column in lacks if column != "relation"]}
    return Evidence(LISTING, path.name, len(units), "household", units, {"like": like})


def _sampled(
    households: dict[int, Rows], observation: Observation, random: np.random.Generator
) -> Rows:
    houses = sorted(households)
    if observation.size is not None and observation.size < len(houses):
        houses = sorted(random.choice(houses, observation.size, replace=False).tolist())
    return [row for house in houses for row in households[house]]


def observe(
    area: Area, observation: Observation, year: int, random: np.random.Generator
) -> tuple[list[str], Rows]:
    households = Enumerator(area).households(12 * year + 11)
    if unhoused := area.yearly["unhoused"][year].as_py():
        message = f"the listing leaves out {count(unhoused, 'person', 'people')} with no house."
        warnings.warn(message, InputWarning, stacklevel=2)
    return list(HEADER), _sampled(households, observation, random)


def records(
    area: Area, observation: Observation, years: list[int], random: np.random.Generator
) -> Iterator[Floats]:
    """Each is written out and read back, so that it loses whatever a real one does."""
    enumerator, lacks = Enumerator(area), (observation.like or {}).get("lacks", ())
    kept = [place for place, column in enumerate(HEADER) if column not in lacks]
    for year in years:
        listed = _sampled(enumerator.households(12 * year + 11), observation, random)
        rows = [[row[place] for place in kept] for row in listed]
        if rows:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                options = PopulationOptions(set_aside=True)
                population = listing_from_rows([HEADER[at] for at in kept], rows, "a run", options)
                units = _measured(population)[0]
            yield units
