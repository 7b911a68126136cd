"""The part of a run that a page has room for."""

from collections.abc import Sequence

import attrs
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from des.analysis.columns import NOBODY, Flags, Ints, whole
from des.report.subject import Subject
from des.results.run import Run
from des.vocabulary import TIES

# A run within these is shown whole.
MOST_HOUSES, MOST_EVENTS = 2_000, 150_000
# Of a larger one: up to this many houses, whose people have about this many events of their own.
SAMPLE_HOUSES, SAMPLE_EVENTS = 200, 40_000


@attrs.frozen
class Sample:
    houses: Ints  # ids
    people: Flags  # by row: those whose whole lives are told
    is_whole: bool = False


def sample(subject: Subject) -> Sample:
    """The same for the same run. Houses come in a random order until there is no more room, each
    with all who ever lived in it or owned it."""
    run, lives, houses = subject.run, subject.lives, subject.households.standing.key
    events = run.arrow.size("events")
    if subject.chosen_houses is not None:
        chosen = np.array(subject.chosen_houses)
        return Sample(chosen, _first_house(subject, chosen) < len(chosen))
    people = subject.area.lived_here
    if len(houses) <= MOST_HOUSES and events * int(people.sum()) <= MOST_EVENTS * len(lives):
        return Sample(houses, people, is_whole=subject.community is None)
    random = np.random.default_rng(0)
    room = max(1, SAMPLE_EVENTS * len(lives) // max(events, 1))
    if not len(houses):
        told = people.copy()
        told[people] = random.permutation(int(people.sum())) < room
        return Sample(houses, told)
    drawn = random.permutation(houses)[:SAMPLE_HOUSES]
    first = _first_house(subject, drawn)
    needed = np.cumsum(np.bincount(first, minlength=len(drawn) + 1)[:-1])
    taken = max(1, int((needed <= room).sum()))
    return Sample(np.sort(drawn[:taken]), first < taken)


def _first_house(subject: Subject, houses: Ints) -> Ints:
    """For each person, the first place in `houses` that they lived in or owned, or its length."""
    first = np.full(len(subject.lives), len(houses))
    order = np.argsort(houses)
    for name, column in (("residences", "person"), ("ownerships", "owner")):
        spells = among(subject.run, name, {"house": houses})
        places = order[np.searchsorted(houses[order], whole(spells, "house"))]
        np.minimum.at(first, subject.lives.rows(spells, column), places)
    return first


def among(run: Run, name: str, wanted: dict[str, Ints]) -> pa.Table:
    """The rows of a table in which any of these columns holds one of its values."""
    sets = {column: pa.array(values, pa.int32()) for column, values in wanted.items()}

    def test(part: pa.Table) -> pa.Array:
        found, *others = (pc.is_in(part[column], values) for column, values in sets.items())
        for other in others:
            found = pc.or_(found, other)
        return found

    return run.arrow.select(name, list(wanted), test)


def excerpt(subject: Subject, chosen: Sample) -> Run:
    """The rows about the sample, the events that caused its events, and everyone they name. Kin
    are there as far as a family tree goes: grandparents, siblings and grandchildren."""
    run, lives = subject.run, subject.lives
    if chosen.is_whole:
        return run
    ids, houses = lives.id[chosen.people], chosen.houses
    about = {"person": ids, "other": ids, "house": houses, "from_house": houses}
    events = among(run, "events", about)
    causes = np.setdiff1d(_named(events, ["cause"]), whole(events, "seq"))
    events = pa.concat_tables([events, among(run, "events", {"seq": causes})]).sort_by("seq")
    unions = among(run, "unions", {"partner_1": ids, "partner_2": ids})

    def parents(who: Flags) -> Flags:
        rows = np.r_[lives.mother[who], lives.father[who]]
        return np.bincount(rows[rows != NOBODY], minlength=len(lives)) > 0

    def children(who: Flags) -> Flags:
        known: Flags = np.r_[who, False]  # NOBODY is the last place
        return known[lives.mother] | known[lives.father]

    above, below = parents(chosen.people), children(chosen.people)
    kin = chosen.people | above | parents(above) | children(above) | below | children(below)
    named = _named(events, ["person", "other"]), _named(unions, ["partner_1", "partner_2"])
    everyone = np.unique(np.concatenate([lives.id[kin], *named]))
    tables = {
        "events": events,
        "unions": unions,
        "people": among(run, "people", {"id": everyone}),
        "houses": run.arrow["houses"],  # an event in any of them is told by its community's rules
        "residences": among(run, "residences", {"person": ids}),
        "ownerships": among(run, "ownerships", {"owner": everyone}),
        "attributes": among(run, "attributes", {"person": ids}),
    }
    if run.scenario.has_ties:
        tables[TIES] = among(run, TIES, {"person": everyone})
    return Run(run.record, tables)


def _named(table: pa.Table, columns: Sequence[str]) -> Ints:
    return np.concatenate([table[name].drop_null().to_numpy() for name in columns])
