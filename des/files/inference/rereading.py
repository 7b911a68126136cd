"""Relations that are missing, or do not mean what they seem to."""

from des.files.draft import NOBODY
from des.files.inference.members import (
    EVER_MARRIED,
    Members,
)
from des.files.relations import kin_term


def read_blanks(home: Members) -> None:
    draft, first = home.draft, home.rows[0]
    if home.head == NOBODY and first in draft.unstated:
        home.head, home.paths[first], draft.head[first] = first, ("",), True
        draft.oddities.add("no relation, and first, so taken as the head", draft.name(first))
    for row in home.rows if home.head != NOBODY else ():
        if row not in draft.unstated or row == home.head:
            continue
        if not home.same_surname(row, home.head):
            continue
        gap, is_next = home.older_by(home.head, row), home.before(row) == home.head
        is_match = draft.male[row] != draft.male[home.head] and abs(gap or 0) < 18
        if is_next and is_match and home.is_free(row) and home.is_free(home.head):
            home.paths[row], what = ("S",), "spouse"
        elif gap and home.could_bear(home.head, row) and draft.status[home.head] != "never_married":
            if draft.status[row] in EVER_MARRIED and not draft.male[row]:
                continue
            home.paths[row], what = ("C",), "child"
        else:
            continue
        how = f"no relation, and taken by surname and age as the head's {what}"
        draft.oddities.add(how, draft.name(row))


def read_old_usage(home: Members) -> None:
    """Until late in the 1800s a son-in-law was often a stepson."""
    for row in home.kin_at("CS"):
        is_single = home.draft.status[row] == "never_married"
        is_young = home.draft.status[row] is None and not home.is_free(row)
        is_alone = home.draft.partner[row] == NOBODY
        if home.paths[row] == ("CS",) and is_alone and (is_single or is_young):
            term = kin_term("SC", male=home.draft.male[row])
            home.reread(row, term, "a child-in-law who never married, taken as a stepchild")
    if home.head != NOBODY and home.draft.status[home.head] == "never_married":
        for row in [] if home.kin_at("S") else home.kin_at("SP"):
            if home.paths[row] == ("SP",):
                how = "a parent-in-law of a head who never married, taken as a step-parent"
                home.reread(row, kin_term("PS", male=home.draft.male[row]), how)
