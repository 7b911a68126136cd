"""The data behind the page's explorer. Every sentence is made here, by the narrator of `story` and
`why`, so that the page and the commands say the same."""

import base64
import gzip
import json
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from des.analysis.columns import NEVER
from des.analysis.households.classes import SUBCLASSES
from des.analysis.households.timeline import LABELS
from des.analysis.selection import Row
from des.analysis.stories import story, why
from des.analysis.stories.sentences import Narrator, count
from des.report.households import CLASSES
from des.report.parts import Explorer
from des.report.sample import Sample, excerpt
from des.report.subject import Subject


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

    def rule(row: Row) -> str:
        alike = row["event"], row["detail"], row["month"] // 12, not row["person"], not row["cause"]
        if alike not in rules:
            rules[alike] = why.rule_of(run, row)
        return rules[alike]

    told = set(subject.lives.id[chosen.people].tolist())
    arrivals = story.first_arrivals(subject.run)
    data = {
        "firstYear": subject.first_year,
        "months": run.months,
        "classes": CLASSES,
        "subclasses": SUBCLASSES,
        "inAHouse": story.IN_A_HOUSE,
        "isWhole": chosen.is_whole,
        "events": {
            **_columns(tables["events"], "seq month event person other house from_house cause"),
            "text": [narrator.tell(row) for row in events],
            "rule": [rule(row) for row in events],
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
        "houses": {**_columns(tables["houses"]), **_stories(subject, tables["houses"])},
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    packed = base64.b64encode(gzip.compress(text.encode(), 5, mtime=0)).decode()
    return Explorer(packed, _note(subject, chosen))


def _stories(subject: Subject, houses: pa.Table) -> dict[str, list[Any]]:
    whole, found = subject.households.timeline, []
    for house in houses["id"].to_pylist():
        one = whole.take(slice(*np.searchsorted(whole.house, [house, house + 1])))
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
    houses, people = len(subject.households.standing.key), len(subject.lives)
    if chosen.is_whole:
        everything = f"{count(houses, 'house')} and " if houses else ""
        return f"This page holds the whole run: {everything}{count(people, 'person', 'people')}."
    told = f"{int(chosen.people.sum()):,} of the run's {people:,} people"
    if houses:
        how = "a random sample of " if subject.chosen_houses is None else ""
        told = (
            f"{how}{len(chosen.houses):,} of the run's {houses:,} houses, and all who lived in "
            f"them or owned them: {told}"
        )
    else:
        told = f"a random sample of {told}"
    return f"This section holds {told}. The other sections use the whole run."
