"""Each household of a listing in turn: whether it is private, and how its people are related."""

from collections import Counter
from itertools import pairwise

import attrs

from des.errors import InputError
from des.files.draft import NOBODY, Draft
from des.files.inference.couples import link_couples, link_unmarried_couples
from des.files.inference.implied import ImpliedKin
from des.files.inference.members import Habits, Members
from des.files.inference.parents import link_parents
from des.files.inference.rereading import read_blanks, read_old_usage
from des.files.listing_layout import LINKS
from des.files.people import PopulationOptions
from des.files.relations import KIN_RELATIONS, Term
from des.files.table import quoted

LARGEST_HOUSEHOLD = 300
_FEWEST_INMATES = 5
_SERVANT = Term("servant", ("",))


def set_institutions_apart(
    draft: Draft, options: PopulationOptions, marked: set[str | None]
) -> None:
    has_inmates = any(term.is_inmate for term in set(filter(None, draft.terms)))
    if not (draft.by_relations or has_inmates or options.institutions or options.private):
        return
    homes = draft.homes()
    named, private = (set(map(str, each or ())) for each in (options.institutions, options.private))
    if strangers := sorted((named | private) - homes.keys() - draft.set_aside.keys()):
        raise InputError(
            f"{draft.source}: `institutions` or `private` names the household "
            f"{quoted(strangers[0])}, which is not in the file."
        )
    found = []
    for name, rows in homes.items():
        inmates = sum(term.is_inmate for row in rows if (term := draft.terms[row]))
        is_headless = draft.by_relations and not any(draft.head[row] for row in rows)
        is_large = draft.by_relations and len(rows) > LARGEST_HOUSEHOLD
        is_one = 2 * inmates >= len(rows) and (inmates >= _FEWEST_INMATES or is_headless)
        if (is_one or is_large or name in named or name in marked) and name not in private:
            draft.left_out.update(rows)
            draft.set_aside[name] = "an institution or a ship"
            found.append(f"{name} ({len(rows):,})")
        elif is_large:
            raise InputError(
                f"{draft.source}: the household {quoted(name)} has {len(rows):,} people, expected "
                f"at most {LARGEST_HOUSEHOLD} in a private one."
            )
    if found:
        draft.notes.append(
            "left out as institutions or ships, with the number of people in each: "
            f"{', '.join(found)}. To keep one, name it in `private`."
        )


def relate(draft: Draft, options: PopulationOptions) -> None:
    """Infer the links that have no column, and tie in the kin whom links cannot reach."""
    if not (draft.by_relations or any(draft.terms)):
        return
    habits, before = Habits.of(draft), _count_inferred(draft)
    open_ = set(LINKS) - (set() if options.links == "fill" else draft.given)
    open_ = open_ if draft.by_relations else set()
    for name, rows in draft.homes().items():
        if not draft.by_relations:
            _servants_unless_linked(draft, rows)
            if len(rows) > LARGEST_HOUSEHOLD or sum(draft.head[row] for row in rows) != 1:
                continue
        rows.sort(key=draft.position.__getitem__)
        tied: set[int] = set()
        for part in _under_each_head(draft, rows, "partner" in open_):
            tied |= _relate_to_head(draft, part, habits, open_)
        if draft.by_relations and len(rows) > 1:
            unknown = (row for row in rows if not (term := draft.terms[row]) or not term.relation)
            if any(row not in tied and row not in draft.gone for row in unknown):
                draft.unplaced.add(name)
    if added := _count_inferred(draft) - before:
        told = ", ".join(f"{added[kind]:,} to a {kind}" for kind in LINKS)
        draft.notes.append(f"inferred links from the relations: {told}.")
    if draft.by_relations:
        _doubt_sexes(draft)


def _relate_to_head(draft: Draft, rows: list[int], habits: Habits, open_: set[str]) -> set[int]:
    """Returns the rows that are the head's kin."""
    if not open_ and _is_plain(draft, rows):
        return set(rows)
    home = Members(draft, rows, habits, open_)
    if open_:
        read_blanks(home)
        link_unmarried_couples(home)
        read_old_usage(home)
    link_couples(home)
    link_parents(home)
    if home.head == NOBODY and any(draft.terms[row] for row in rows):
        draft.oddities.add("a household with no head", draft.name(rows[0]))
    return set(rows) if _is_plain(draft, rows) else ImpliedKin(home).tie_to_head()


def _count_inferred(draft: Draft) -> Counter[str]:
    return Counter(kind for kinds in draft.inferred.values() for kind in kinds)


def _is_plain(draft: Draft, rows: list[int]) -> bool:
    """Whether everyone is the head, or is linked to the head as partner or child."""
    head = next((row for row in rows if draft.head[row]), NOBODY)
    return head != NOBODY and all(
        head in (row, draft.partner[row], draft.mother[row], draft.father[row]) for row in rows
    )


def _servants_unless_linked(draft: Draft, rows: list[int]) -> None:
    """Where links are given, a "son, apprentice" is a son only if they say so."""

    def line(row: int) -> set[int]:
        return {row, draft.mother[row], draft.father[row]} - {NOBODY}

    def is_family(row: int) -> bool:
        term = draft.terms[row]
        is_kin = term is None or term.relation not in ("servant", "lodger", "visitor")
        return is_kin and not (term and term.also_serves)

    for row in rows:
        if (term := draft.terms[row]) and term.also_serves:
            is_linked = any(line(row) & line(other) for other in rows if is_family(other))
            draft.terms[row] = attrs.evolve(term, also_serves=False) if is_linked else _SERVANT


def _under_each_head(draft: Draft, rows: list[int], may_marry: bool) -> list[list[int]]:
    heads = [row for row in rows if draft.head[row]]
    if len(heads) < 2:
        return [rows]
    first, second = heads[:2]
    are_married = draft.status[first] == draft.status[second] == "married"
    is_next = rows.index(second) == rows.index(first) + 1
    is_couple = may_marry and are_married and is_next and draft.male[first] != draft.male[second]
    if len(heads) == 2 and (is_couple or draft.partner[first] == second):
        draft.head[second], draft.terms[second] = False, Term("spouse", ("S",))
        draft.oddities.add(
            "a couple who are both heads, of whom the first is kept", draft.name(first)
        )
        return [rows]
    lines = ", ".join(str(draft.lines[row]) for row in heads[:10])
    kind = "several heads (if one number serves several households, see `columns.household`)"
    draft.slip(first, kind, f"household {draft.household[first]} (lines {lines})")
    starts = [0, *(rows.index(head) for head in heads[1:]), len(rows)]
    return [rows[start:end] for start, end in pairwise(starts)]


def _doubt_sexes(draft: Draft) -> None:
    for row, term in enumerate(draft.terms):
        is_odd = term and term.male is not None and term.male != draft.male[row]
        if is_odd and term and term.relation in KIN_RELATIONS and row not in draft.left_out:
            draft.oddities.add("a sex that does not fit the relation, and is kept", draft.name(row))
