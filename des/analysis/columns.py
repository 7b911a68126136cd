"""A run's people and unions as numpy columns. People are known by their row, not their id."""

from functools import cached_property
from typing import Final, TypeAlias

import attrs
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from des.results.arrays import of_numbers, to_numpy
from des.results.run import Run
from des.vocabulary import NEVER as NEVER

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]

# NEVER stands for a null end, and this for an unknown start.
LONG_AGO: Final = -NEVER
NOBODY: Final = -1
# Someone who arrived older than this may have had marriages and children that the run never saw.
CHILDHOOD_MONTHS = 12 * 12
_PARTNERS = ("partner_1", "partner_2")
_WORTH_COUNTING = 200_000  # rows to sort


def whole(table: pa.Table, name: str, null: int = NEVER) -> Ints:
    return to_numpy(table[name], np.int64, null)


class Words:
    """A column of a few words, which Arrow would spell out row by row to compare."""

    def __init__(self, column: pa.ChunkedArray) -> None:
        coded = column.dictionary_encode()
        coded = coded.combine_chunks() if len(coded) else pa.nulls(0, coded.type)
        self.known: list[str] = coded.dictionary.to_pylist()
        self.places: NDArray[np.int32] = to_numpy(
            coded.indices, np.int32, -1
        )  # of each row, in `known`

    def are(self, *words: str) -> Flags:
        found = np.zeros(len(self.places), dtype=bool)
        for place, word in enumerate(self.known):
            if word in words:
                found |= self.places == place
        return found


def ratio(part: float, total: float) -> float | None:
    return float(part / total) if total else None


def expand(first: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Each range from `first[i]` of length `counts[i]`, in one array, after the `i` of each."""
    origin = np.repeat(np.arange(len(counts)), counts)
    return origin, np.arange(len(origin)) + (first - np.cumsum(counts) + counts)[origin]


def sorting(group: Ints, keys: Ints) -> Ints:
    """The stable order of `keys`, which sort first by `group`."""
    group = group - group.min(initial=0)
    count, groups = len(keys), int(group.max(initial=0)) + 1
    if count < _WORTH_COUNTING or groups > 10 * count:
        return np.argsort(keys, kind="stable")
    from scipy.sparse import csc_array

    # Turning a sparse matrix from columns to rows is a counting sort. It leaves the keys so nearly
    # in order that both sorts together take a third of the time of one.
    marks = csc_array((np.ones(count, dtype=bool), group, np.arange(count + 1)), (groups, count))
    order: Ints = marks.tocsr().indices.astype(np.int64, copy=False)
    return order[np.argsort(keys[order], kind="stable")]


def covering(first: Ints, after: Ints, size: int, weights: Ints | None = None) -> Ints:
    """How many of the ranges `first <= i < after` hold each i from 0 to `size` - 1."""
    first = np.clip(first, 0, size)
    after = np.clip(after, first, size)
    changes = np.bincount(first, weights, size + 1) - np.bincount(after, weights, size + 1)
    return np.cumsum(changes[:size]).astype(np.int64)


@attrs.frozen
class Window:
    """The months that are measured, `first <= month < after`, on a clock of `step` months."""

    first: int
    after: int
    step: int

    @classmethod
    def of(cls, run: Run, burn_in_years: int) -> "Window":
        """Whole years only, as the last part of one would pass for a year with few events."""
        after = run.months - run.months % 12
        return cls(min(12 * burn_in_years, after), after, run.scenario.step_months)

    @property
    def years(self) -> range:
        return range(self.first // 12, self.after // 12)

    def holds(self, months: Ints) -> Flags:
        return (self.first <= months) & (months < self.after)

    def months_within(self, start: Ints, end: Ints) -> Ints:
        return np.clip(end, self.first, self.after) - np.clip(start, self.first, self.after)

    def at_year_ends(self, start: Ints, end: Ints, weights: Ints | None = None) -> Ints:
        """How many spells were open at the end of each measured year."""
        years = self.years
        return covering(start // 12 - years.start, end // 12 - years.start, len(years), weights)


@attrs.frozen
class Unions:
    one: Ints
    other: Ints
    start: Ints
    end: Ints
    married: Ints  # NEVER for a cohabitation
    by_death: Flags


class Lives:
    def __init__(self, run: Run) -> None:
        self._run = run
        people = run.arrow["people"]
        self.id = whole(people, "id")
        self._has_usual_ids = np.array_equal(self.id, np.arange(1, len(self.id) + 1))
        self.male: Flags = Words(people["sex"]).are("M")
        self.born = whole(people, "born")
        self.died = whole(people, "died")
        self.left = whole(people, "left")
        self.mother = self.rows(people, "mother")
        self.father = self.rows(people, "father")

    def __len__(self) -> int:
        return len(self.id)

    def rows(self, table: pa.Table, name: str) -> Ints:
        """The row of each person that a column names."""
        ids = whole(table, name, LONG_AGO)
        if self._has_usual_ids:
            return np.where((ids >= 1) & (ids <= len(self)), ids - 1, NOBODY)
        by_id, sorted_ids = self._in_order_of_id
        place = np.minimum(np.searchsorted(sorted_ids, ids), len(self) - 1)
        return np.where(sorted_ids[place] == ids, by_id[place], NOBODY)

    @cached_property
    def _in_order_of_id(self) -> tuple[Ints, Ints]:
        by_id = np.argsort(self.id, kind="stable")
        return by_id, self.id[by_id]

    def line_of(self, parent: Ints) -> Ints:
        """Each person's first known forebear through `father` alone, or through `mother`."""
        root = np.where(parent == NOBODY, np.arange(len(parent)), parent)
        while not np.array_equal(root[root], root):
            root = root[root]
        return root

    def _seq_of(self, event: str, last_month: int = NEVER) -> Ints:
        """The trace is read no further than it must be to find those up to that month."""
        seq, arrow = np.full(len(self), NEVER), self._run.arrow
        names = ("seq", "person", "event", *["month"] * (last_month < NEVER))
        counts = self._run.record.event_counts
        for part in () if counts and event not in counts else arrow.parts("events", names):
            found = part.filter(of_numbers(Words(part["event"]).are(event)))
            seq[self.rows(found, "person")] = whole(found, "seq")
            if last_month < NEVER and len(part) and part["month"][-1].as_py() > last_month:
                break
        return seq

    @cached_property
    def death_seq(self) -> Ints:
        """Puts the deaths of one month in order. NEVER for those who did not die in the run."""
        return self._seq_of("death")

    @cached_property
    def born_here(self) -> Flags:
        """The month alone cannot tell a founder aged 0 from a baby of the first month."""
        later = (self.born > 0) & (self._listed_entry == self.born) & ~self.immigrant
        found: Flags = later | (self._seq_of("birth", 0) < NEVER)
        return found

    @property
    def _listed_entry(self) -> Ints:
        return whole(self._run.arrow["people"], "entered")

    @cached_property
    def entered(self) -> Ints:
        """NEVER for the relatives in a population file who were dead or abroad before the start."""
        entered = self._listed_entry
        was_dead = (self.died <= entered) & ~self.born_here
        if was_dead.any():
            was_dead &= self._seq_of("death", int(self.died[was_dead].max())) == NEVER
        return np.where(was_dead | (self.left < 0), NEVER, entered)

    @cached_property
    def gone(self) -> Ints:
        """A person is in the population at the end of the months `entered <= month < gone`."""
        return np.minimum(self.died, self.left)

    @cached_property
    def immigrant(self) -> Flags:
        return self._seq_of("arrival") < NEVER

    @cached_property
    def founder(self) -> Flags:
        came_later: Flags = self.born_here | self.immigrant
        return (self.entered <= 0) & ~came_later

    @cached_property
    def seen_from_birth(self) -> Flags:
        """Neither a founder nor an immigrant, though either may be aged 0."""
        is_newborn: Flags = self.entered == self.born
        return is_newborn & ~self.founder & ~self.immigrant

    @cached_property
    def seen_from_childhood(self) -> Flags:
        is_young: Flags = self.entered - self.born < CHILDHOOD_MONTHS
        return is_young | self.born_in_warm_up

    @cached_property
    def born_in_warm_up(self) -> Flags:
        """Under `founders.families`. Their whole lives are on record, though not in the trace."""
        if not self._run.scenario.founders.families:
            return np.zeros(len(self), dtype=bool)
        is_earlier: Flags = (self.born < 0) & (self.mother != NOBODY) & ~self.immigrant
        return is_earlier

    @cached_property
    def status_on_entry(self) -> dict[int, str]:
        """By row, for founders and immigrants whose file gave a marital status."""
        entered = self._listed_entry
        last = int(entered[~self.born_here].max(initial=0))
        table = self._run.arrow.select(
            "attributes", ["start"], lambda part: of_numbers(whole(part, "start") <= last)
        )
        is_single = Words(table["value"]).are("never_married", "not_applicable")
        table = table.filter(of_numbers(Words(table["name"]).are("marital_status") & ~is_single))
        rows = self.rows(table, "person")
        given = np.flatnonzero(whole(table, "start") <= entered[rows])
        given = given[::-1]  # so that a person's first row wins
        statuses = table["value"].take(of_numbers(given)).to_pylist()
        return dict(zip(rows[given].tolist(), statuses, strict=True))

    @cached_property
    def unions(self) -> Unions:
        return self._unions_in(self._run.arrow["unions"])

    def first_married(self) -> Ints:
        """NEVER for those who did not marry. A large run's unions are read a part at a time."""
        month = np.full(len(self), NEVER)
        for part in self._run.arrow.parts("unions", (*_PARTNERS, "married")):
            for name in _PARTNERS:
                np.minimum.at(month, self.rows(part, name), whole(part, "married"))
        return month

    def unions_of(self, people: Flags) -> Unions:
        """Only those with one of these people in them, which spares a large run much memory."""

        def has_one(part: pa.Table) -> pa.Array:
            one, other = (people[self.rows(part, name)] for name in _PARTNERS)
            return of_numbers(one | other)

        return self._unions_in(self._run.arrow.select("unions", _PARTNERS, has_one))

    def _unions_in(self, table: pa.Table) -> Unions:
        one, other = self.rows(table, "partner_1"), self.rows(table, "partner_2")
        reason = Words(table["end_reason"])
        end = whole(table, "end")
        # A population file may say that a union is over without saying when it ended.
        end = np.where((end == NEVER) & (reason.places >= 0), 0, end)
        first_death = np.minimum(self.died[one], self.died[other])
        by_death = reason.are("death") | (first_death < end)
        start, married = whole(table, "start", LONG_AGO), whole(table, "married")
        return Unions(one, other, start, np.minimum(end, first_death), married, by_death)
