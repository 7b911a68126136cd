"""Each person's relatives of each kind, and the month from which the record of them fails.

A pair of kin is found once, with the months in which the tie holds. Counts for any date follow.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np
from scipy import sparse

from des.analysis.columns import LONG_AGO, NEVER, NOBODY, Flags, Ints, expand
from des.analysis.communities.area import Area
from des.analysis.kin.kinds import BESIDES, WITH_PARTNER, Path, Step, path_to
from des.analysis.kin.unknown import children_unknown_from, parents_known, partner_unknown_from

Links: TypeAlias = "sparse.csr_array[np.bool_]"

# Pairs of kin far outnumber people, so they are found for this many people at a time.
_BATCH = 4_000


def batches(rows: Ints) -> Iterator[Ints]:
    return (rows[first : first + _BATCH] for first in range(0, len(rows), _BATCH))


@attrs.frozen
class Ties:
    """A row for each person and relative. The relative counts as living at the end of the months
    `start <= month < end`."""

    ego: Ints  # the person's place in the batch
    born: Ints  # the relative's month of birth
    since: Ints  # when they first became kin
    start: Ints
    end: Ints
    death: Ints  # NEVER unless the relative's death ended the tie
    unknown_from: Ints  # by place in the batch: from this month, the rows may not be all

    def __add__(self, other: "Ties") -> "Ties":
        *ours, one = attrs.astuple(self, recurse=False)
        *theirs, another = attrs.astuple(other, recurse=False)
        columns = [np.concatenate(both) for both in zip(ours, theirs, strict=True)]
        return Ties(*[*columns, np.minimum(one, another)])


@attrs.frozen
class _Partners:
    """Each union from each side, in order of person, partner and start."""

    who: Ints
    partner: Ints
    since: Ints  # NEVER for a second union of the same two
    start: Ints
    end: Ints
    death: Ints


class Family:
    """The links between all the people of a run."""

    def __init__(self, area: Area) -> None:
        lives = self.lives = area.lives
        self._children_until = children_unknown_from(lives, area.within_reach)
        self._steps: dict[Step, tuple[Links, Ints]] = {}

    def step(self, step: Step) -> tuple[Links, Ints]:
        """Where it leads from each person, and from which month that is not all known."""
        if step not in self._steps:
            self._steps[step] = self._up(step.sex) if step.up else self._down(step.sex)
        return self._steps[step]

    def _up(self, sex: str | None) -> tuple[Links, Ints]:
        lives = self.lives
        parents = [p for s, p in (("F", lives.mother), ("M", lives.father)) if sex in (s, None)]
        known = parents_known(lives) & np.all([each != NOBODY for each in parents], axis=0)
        return _links(parents, np.full(len(lives), True)), np.where(known, NEVER, LONG_AGO)

    def _down(self, sex: str | None) -> tuple[Links, Ints]:
        lives = self.lives
        upwards = _links([lives.mother, lives.father], self.are(sex, np.arange(len(lives))))
        return upwards.T.tocsr(), self._children_until

    def are(self, sex: str | None, people: Ints) -> Flags:
        return (
            np.full(len(people), True) if sex is None else self.lives.male[people] == (sex == "M")
        )

    @cached_property
    def partners(self) -> _Partners:
        unions = self.lives.unions
        who, partner = np.r_[unions.one, unions.other], np.r_[unions.other, unions.one]
        start, end = np.tile(unions.start, 2), np.tile(unions.end, 2)
        by_death = np.tile(unions.by_death, 2)
        order = np.lexsort((start, partner, who))
        who, partner, start, end = who[order], partner[order], start[order], end[order]
        is_new = (np.diff(who, prepend=NOBODY) != 0) | (np.diff(partner, prepend=NOBODY) != 0)
        death = np.where(by_death[order] & (self.lives.died[partner] == end), end, NEVER)
        return _Partners(who, partner, np.where(is_new, start, NEVER), start, end, death)

    @cached_property
    def partner_until(self) -> Ints:
        return partner_unknown_from(self.lives)


class Kindred:
    """The kin of one batch of people. Someone who is kin by two routes is there once."""

    def __init__(self, family: Family, people: Ints) -> None:
        self._family, self._lives, self._people = family, family.lives, people
        size = len(people)
        ones = np.ones(size, dtype=bool), people, np.arange(size + 1)
        self._themselves: Links = sparse.csr_array(ones, shape=(size, len(family.lives)))
        self._reached = {Path(): (self._themselves, np.full(size, NEVER))}

    def ties(self, kind: str, line: str | None = None, sex: str | None = None) -> Ties:
        if kind in WITH_PARTNER:
            return self._with_partner(WITH_PARTNER[kind], sex)
        kin, until = self._blood(kind, line, sex)
        if kind == "half_siblings":
            return self._half(*_pairs(kin), until)
        return self._living(*_pairs(kin), until)

    def _follow(self, path: Path) -> tuple[Links, Ints]:
        if path not in self._reached:
            before, until = self._follow(path[:-1])
            links, known_until = self._family.step(path[-1])
            reached = before @ links
            if [step.up for step in path] == [True, False]:
                reached = reached > self._themselves
            self._reached[path] = reached, _earliest(until, *_pairs(before), known_until)
        return self._reached[path]

    def _blood(self, kind: str, line: str | None, sex: str | None) -> tuple[Links, Ints]:
        path = path_to(kind, line, sex)
        assert path is not None
        kin, until = self._follow(path)
        if kind in BESIDES:
            kin = kin > self._blood(BESIDES[kind], None, None)[0] + self._themselves
        return kin, until

    def _living(self, ego: Ints, kin: Ints, until: Ints) -> Ties:
        lives, born = self._lives, self._lives.born[kin]
        # Nobody knows whether an emigrant is still alive.
        until = _earliest(until, ego, kin, lives.left)
        start, end, death = lives.entered[kin], lives.gone[kin], lives.died[kin]
        return Ties(ego, born, born, start, end, death, until)

    def _half(self, ego: Ints, sibling: Ints, until: Ints) -> Ties:
        """Only two people whose parents are all on record can be told to be half-siblings."""
        lives, person = self._lives, self._people[ego]
        mothers, fathers = (
            each[np.stack([person, sibling])] for each in (lives.mother, lives.father)
        )
        in_doubt = ((mothers == NOBODY) | (fathers == NOBODY)).any(axis=0)
        is_half = ~in_doubt & ((mothers[0] != mothers[1]) | (fathers[0] != fathers[1]))
        until = np.minimum(until, self._blood("parents", None, None)[1])
        until = _earliest(until, ego[in_doubt], sibling[in_doubt], lives.born)
        return self._living(ego[is_half], sibling[is_half], until)

    def _with_partner(self, kinds: tuple[str, ...], sex: str | None) -> Ties:
        family, size = self._family, len(self._lives)
        blood, until = self._themselves > self._themselves, family.partner_until[self._people]
        for kind in kinds:
            kin, known_until = self._blood(kind, None, sex)
            blood, until = blood + kin, np.minimum(until, known_until)
        unions = family.partners
        low, high = (np.searchsorted(unions.who, self._people + each) for each in (0, 1))
        ego, row = expand(low, high - low)
        # A partner who is also close kin counts once, as kin.
        others, partner = _pairs(blood), unions.partner[row]
        partners = sparse.csr_array((np.ones(len(ego), dtype=bool), (ego, partner)), blood.shape)
        place, twice = _pairs(partners.multiply(blood).tocsr())
        kept = family.are(sex, partner) & ~np.isin(ego * size + partner, place * size + twice)
        ego, row, born = ego[kept], row[kept], self._lives.born[partner[kept]]
        dates = unions.since[row], unions.start[row], unions.end[row], unions.death[row]
        return Ties(ego, born, *dates, until) + self._living(*others, until)


def _pairs(kin: Links) -> tuple[Ints, Ints]:
    return np.repeat(np.arange(kin.shape[0]), np.diff(kin.indptr)), kin.indices.astype(np.int64)


def _earliest(until: Ints, ego: Ints, kin: Ints, months: Ints) -> Ints:
    """For each person, the least of `until` and their relatives' `months`."""
    found = until.copy()
    np.minimum.at(found, ego, months[kin])
    return found


def _links(parents: list[Ints], among: Flags) -> Links:
    """From each of `among` to each of their `parents` who is on record."""
    table = np.stack(parents, axis=1)
    is_link = (table != NOBODY) & among[:, None]
    starts = np.r_[0, np.cumsum(is_link.sum(axis=1))]
    links = np.ones(starts[-1], dtype=bool), table[is_link], starts
    return sparse.csr_array(links, shape=(len(table), len(table)))
