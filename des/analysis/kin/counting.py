"""The sums behind a table of kin, over the people and years that a question picks."""

from collections import defaultdict
from collections.abc import Iterator

import attrs
import numpy as np

from des.analysis.columns import NEVER, Floats, Ints
from des.analysis.communities.area import Area
from des.analysis.kin.family import Family, Kindred, Ties, batches
from des.analysis.kin.kinds import SANDWICHED
from des.analysis.kin.question import Question, Span
from des.analysis.kin.spans import Rows, Spans

Sums = Iterator[tuple[str, Floats]]


@attrs.frozen
class Counts:
    """Each array has a place for each of `labels`, and counts a person once for each year."""

    labels: Ints  # ages, years or cohorts
    people: Floats
    sums: dict[str, dict[str, Floats]]  # by kind. A distribution's have a row for each number


def selected(area: Area, question: Question) -> Spans:
    """Who is counted, and in which years from the start. Someone who came back has two spans."""
    lives, stays, origin = area.lives, area.stays, area.run.scenario.first_year
    length = area.run.months // 12
    years = question.years(area.run.scenario, length)
    ages, cohorts = question.ages or Span(), question.cohort or Span()
    # At the end of a year, completed age is that year less the year of birth.
    born = lives.born[stays.who] // 12
    first = np.maximum(np.maximum(stays.start // 12, born + ages.first), years.first - origin)
    after = np.minimum(np.minimum(stays.end // 12, born + ages.last + 1), years.last - origin + 1)
    chosen = (first < after) & (cohorts.first <= born + origin) & (born + origin <= cohorts.last)
    if question.sex is not None:
        chosen &= lives.male[stays.who] == (question.sex == "M")
    return Spans(stays.who[chosen], first[chosen], after[chosen])


def count(area: Area, question: Question, people: Spans) -> Counts:
    """`people` is what `selected` gave, or a part of it, and is not empty."""
    born, family = area.lives.born[people.who], Family(area)
    labels, rows = _rows(question.by, people, born // 12, area.run.scenario.first_year)
    sums: dict[str, dict[str, Floats]] = defaultdict(dict)
    for batch in batches(np.arange(len(born))):
        kindred = Kindred(family, people.who[batch])
        seen = Spans(np.arange(len(batch)), people.first[batch], people.after[batch])
        counter = _Counter(attrs.evolve(rows, offset=rows.offset[batch]), seen, born[batch])
        for kind in question.kinds:
            if kind == SANDWICHED:
                both = (
                    kindred.ties(each, sex=question.kin_sex) for each in ("children", "parents")
                )
                found = counter.sandwiched(next(both), question.young, next(both), question.old)
            else:
                ties = kindred.ties(kind, question.line, question.kin_sex)
                found = counter.numbers(ties) if question.distribution else counter.means(ties)
            for name, part in found:
                sums[kind][name] = _added(sums[kind].get(name), part)
    everyone = Spans(np.arange(len(born)), people.first, people.after)
    return Counts(labels, rows.total(everyone), sums)


def _rows(by: str | None, people: Spans, cohort: Ints, origin: int) -> tuple[Ints, Rows]:
    zero = np.zeros_like(cohort)
    value = {"age": -cohort, "year": zero + origin, "cohort": cohort + origin, None: zero}[by]
    move = by in ("age", "year")
    low = int((value + people.first * move).min())
    high = int((value + (people.after - 1) * move).max())
    return np.arange(low, high + 1), Rows(high + 1 - low, value - low, move)


def _added(total: Floats | None, part: Floats) -> Floats:
    if total is None:
        return part
    longer, shorter = (total, part) if len(total) >= len(part) else (part, total)
    longer[: len(shorter)] += shorter
    return longer


@attrs.frozen
class _Counter:
    """For one batch of people, who are `seen` in these years and were `born` in these months."""

    rows: Rows
    seen: Spans
    born: Ints

    def _split(self, unknown_from: Ints) -> tuple[Spans, Spans]:
        """The years in which each person's kin are all known, and the rest."""
        seen = self.seen
        cut = np.clip(unknown_from // 12, seen.first, seen.after)
        return Spans(seen.who, seen.first, cut), Spans(seen.who, cut, seen.after)

    def means(self, ties: Ties) -> Sums:
        total, (known, unknown) = self.rows.total, self._split(ties.unknown_from)
        yield "known", total(known)
        alive = _alive(ties)
        living, kept = alive.within(known)
        yield "living", total(living)
        yield "age", self.rows.total_age(living, ties.born[kept] // 12)
        yield "with_any", total(living.levels()[0])
        yield "ever_born", total(_ever(ties).within(known)[0])

        # A death before a person's birth is no loss of theirs.
        losses = np.flatnonzero((self.born[ties.ego] <= ties.death) & (ties.death < NEVER))
        who, year = ties.ego[losses], ties.death[losses] // 12
        yield "lost", total(Spans(who, year, year + 1).within(known)[0].levels()[0])
        first_loss = known.after.copy()
        np.minimum.at(first_loss, who, year)
        yield "ever_lost", total(Spans(known.who, first_loss, known.after).within(known)[0])

        rows = np.flatnonzero((unknown.first < unknown.after)[alive.who])
        others = Spans(alive.who[rows], alive.first[rows], alive.after[rows]).within(unknown)[0]
        yield "others_living", total(others)
        yield "others_with_any", total(others.levels()[0])

    def numbers(self, ties: Ties) -> Sums:
        known, _ = self._split(ties.unknown_from)
        yield "known", self.rows.total(known)
        for name, spans in (("living", _alive(ties)), ("ever_born", _ever(ties))):
            yield name, self.rows.total_by_level(*spans.within(known)[0].levels())

    def sandwiched(self, children: Ties, young: int, parents: Ties, old: int) -> Sums:
        known, unknown = self._split(np.minimum(children.unknown_from, parents.unknown_from))
        below = attrs.evolve(children, end=np.minimum(children.end, children.born + 12 * young))
        above = attrs.evolve(parents, start=np.maximum(parents.start, parents.born + 12 * old))
        both = _alive(below).within(self.seen)[0].shared_with(_alive(above).within(self.seen)[0])
        yield "known", self.rows.total(known)
        yield "with_any", self.rows.total(both.within(known)[0])
        yield "others_with_any", self.rows.total(both.within(unknown)[0])


def _alive(ties: Ties) -> Spans:
    return Spans(ties.ego, ties.start // 12, ties.end // 12)


def _ever(ties: Ties) -> Spans:
    return Spans(ties.ego, ties.since // 12, np.full(len(ties.ego), NEVER // 12))
