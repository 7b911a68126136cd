"""The data behind the page's explorer. Every sentence is made here, by the narrator of `story` and
`why`, so that the page and the commands say the same."""

import base64
import gzip
import json
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from des.analysis.columns import NEVER, NOBODY, whole
from des.analysis.households.classes import SUBCLASSES
from des.analysis.households.timeline import LABELS
from des.analysis.selection import Row, select_events
from des.analysis.stories import story, why
from des.analysis.stories.sentences import Narrator, count
from des.report.households import CLASSES
from des.report.parts import Explorer
from des.report.sample import Sample, among, excerpt
from des.report.subject import Subject
from des.results.run import Run
from des.scenario.communities import distinct


class _Narrator(Narrator):
    """Reads all the people at once, as it will tell of them all."""

    @cached_property
    def everyone(self) -> dict[int, Row]:
        return {row["id"]: row for row in _rows(self._run.arrow["people"])}

    def person(self, person: int) -> Row:
        return self.everyone[person]


def _columns(table: pa.Table, names: str = "") -> dict[str, list[Any]]:
    found = {}
    for name in names.split() or table.column_names:
        column = table[name]
        is_words = pa.types.is_dictionary(column.type)
        found[name] = (column.cast(pa.string()) if is_words else column).to_pylist()
    return found


def _rows(table: pa.Table) -> list[Row]:
    columns = _columns(table)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def explorer(subject: Subject, chosen: Sample) -> Explorer:
    run = excerpt(subject, chosen)
    narrator, tables = _Narrator(run), run.arrow
    events = _rows(tables["events"])
    rules: dict[tuple[object, ...], str] = {}
    with_moves = _with_every_move(subject.run, run)

    def rule(row: Row, rule_set: int) -> str:
        when_and_where = row["month"] // 12, rule_set
        alike = row["event"], row["detail"], when_and_where, not row["person"], not row["cause"]
        if alike not in rules:
            rules[alike] = why.rule_of(with_moves, row)
        return rules[alike]

    told = set(subject.lives.id[chosen.people].tolist())
    houses = among(run, "houses", {"id": chosen.houses})
    arrivals = story.first_arrivals(subject.run)
    data = {
        "firstYear": subject.first_year,
        "months": run.months,
        "classes": CLASSES,
        "subclasses": SUBCLASSES,
        "inAHouse": story.in_a_house(run),
        "isWhole": chosen.is_whole,
        "events": {
            **_columns(tables["events"], "seq month event person other house from_house cause"),
            "text": [narrator.tell(row) for row in events],
            "rule": list(map(rule, events, _rule_sets(subject, tables["events"]))),
        },
        "people": {
            **_columns(tables["people"], "id sex born died left mother father"),
            "origins": [story.origins(run, row, arrivals) for row in narrator.everyone.values()],
            "isTold": [int(person in told) for person in narrator.everyone],
        },
        "unions": _columns(tables["unions"], "partner_1 partner_2 start end"),
        "attributes": {
            **_columns(tables["attributes"], "person name start"),
            "value": [
                f"{row['number']:,.10g}"
                if row["value"] is None and row["number"] is not None
                else row["value"]
                for row in _rows(tables["attributes"])
            ],
        },
        "residences": _columns(tables["residences"]),
        "ownerships": _columns(tables["ownerships"], "house owner start end how share fraction"),
        "houses": {**_columns(houses), **_stories(subject, houses)},
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    packed = base64.b64encode(gzip.compress(text.encode(), 5, mtime=0)).decode()
    return Explorer(packed, _note(subject, chosen))


def _with_every_move(run: Run, part: Run) -> Run:
    """Whose rules applied to someone depends on their moves, which an excerpt may lack. These are
    its only events, as they are searched again and again."""
    if not run.scenario.communities:
        return part
    moves = select_events(run, kinds=["resettle"])
    return Run(run.record, {**part.arrow.sources, "events": moves})


def _rule_sets(subject: Subject, events: pa.Table) -> list[int]:
    """A number for each event, shared by those that happened in communities with the same rules."""
    where = subject.area.whereabouts
    groups = enumerate(distinct(subject.run.scenario))
    group_of = {name: group for group, (names, _) in groups for name in names}
    if len(set(group_of.values())) == 1:
        return [0] * len(events)
    who, house = subject.lives.rows(events, "person"), whole(events, "house", 0)
    places = np.where(who == NOBODY, NOBODY, where.before(who, whole(events, "seq")))
    places = np.where(house > 0, where.of_houses[house], places)
    sets: list[int] = np.array([*map(group_of.get, where.names), NOBODY])[places].tolist()
    return sets


def _stories(subject: Subject, houses: pa.Table) -> dict[str, list[Any]]:
    timeline, found = subject.households.timeline, []
    for house in houses["id"].to_pylist():
        one = timeline.take(slice(*np.searchsorted(timeline.house, [house, house + 1])))
        spells = zip(
            *(each.tolist() for each in (one.start, one.end, one.code, one.size)), strict=True
        )
        found.append(
            (
                story.use_of_house(one, subject.run.months),
                list(story.household_changes(one)),
                [[a, None if b == NEVER else b, LABELS[code], size] for a, b, code, size in spells],
            )
        )
    return {
        name: [each[place] for each in found]
        for place, name in enumerate(("use", "changes", "spells"))
    }


def _note(subject: Subject, chosen: Sample) -> str:
    houses, people = len(subject.households.standing.key), int(subject.area.lived_here.sum())
    everything = f"{count(houses, 'house')} and " if houses else ""
    everything += count(people, "person", "people")
    if chosen.is_whole:
        return f"This page holds the whole run: {everything}."
    if subject.community and (len(chosen.houses), chosen.people.sum()) == (houses, people):
        return f"This page holds the whole community: {everything}, with their lives elsewhere."
    told = f"{int(chosen.people.sum()):,} of {subject.whose} {people:,} people"
    if houses:
        how = "a random sample of " if subject.chosen_houses is None else ""
        told = (
            f"{how}{len(chosen.houses):,} of {subject.whose} {houses:,} houses, and all who lived "
            f"in them or owned them: {told}"
        )
    else:
        told = f"a random sample of {told}"
    rest = "run" if subject.community is None else "community"
    return f"This section holds {told}. The other sections use the whole {rest}."
