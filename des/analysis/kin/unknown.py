"""Where the record of a family stops. A relative who is not on it is unknown, and not absent."""

import warnings

import numpy as np

from des.analysis.columns import CHILDHOOD_MONTHS, LONG_AGO, NEVER, NOBODY, Flags, Ints, Lives
from des.analysis.communities.area import Area
from des.analysis.stories.sentences import count
from des.errors import InputWarning

# A measure of which more than this share is unknown is not given.
MOST_UNKNOWN = 0.05


def fatherless(lives: Lives) -> Flags:
    """Those born in the run, or in its warm-up, to no recorded father."""
    has_mother_alone: Flags = (lives.mother != NOBODY) & (lives.father == NOBODY)
    return (lives.seen_from_birth | lives.born_in_warm_up) & has_mother_alone


def first_possible_child(lives: Lives, among: Flags | bool = True) -> Ints:
    """For each man, the month of the first birth with no recorded father that could be his.
    Only the births of `among` could."""
    births = np.r_[np.sort(lives.born[fatherless(lives) & among]), NEVER]
    entered = np.where(lives.born_in_warm_up, lives.born, lives.entered)
    earliest = np.maximum(lives.born + CHILDHOOD_MONTHS, entered)
    month = births[np.searchsorted(births, np.minimum(earliest, NEVER))]
    # A year covers a pregnancy on either clock.
    return np.where(lives.male & (month < lives.gone + 12), month, NEVER)


def children_unknown_from(lives: Lives, among: Flags | bool = True) -> Ints:
    """The first month in which each person may have a child who is not on record as theirs."""
    month = np.minimum(lives.left, first_possible_child(lives, among))
    return np.where(lives.seen_from_childhood, month, LONG_AGO)


def parents_known(lives: Lives) -> Flags:
    """Whether a link to a parent is evidence of how long parents live. A file that lists none of
    the dead, and a party of immigrants, link only those parents who are still alive."""
    lists_the_dead = ((lives.entered == NEVER) & (lives.died < NEVER)).any()
    in_the_file = lives.founder | (lives.entered == NEVER)
    known: Flags = lives.seen_from_birth | (in_the_file & lists_the_dead)
    return known


def partner_unknown_from(lives: Lives) -> Ints:
    """The first month in which each person may have a partner who is not in the run: one who
    emigrated, or one whom their file speaks of and does not list. Where no founder or no immigrant
    comes with a partner, that is by rule, and says nothing of the adults among them."""
    unions, found = lives.unions, np.full(len(lives), NEVER)
    came_paired = np.full(len(lives), False)
    for who, partner in ((unions.one, unions.other), (unions.other, unions.one)):
        left = lives.left[partner]
        np.minimum.at(found, who, np.where(left <= unions.end, left, NEVER))
        came_paired[who[unions.start <= lives.entered[who]]] = True
    for person, status in lives.status_on_entry.items():
        if status in ("married", "cohabiting") and not came_paired[person]:
            found[person] = LONG_AGO
    for came in (lives.founder, lives.immigrant):
        if not (came[unions.one] & (unions.start < lives.entered[unions.one])).any():
            found[came & ~lives.seen_from_childhood] = LONG_AGO
    return found


def fatherless_births(lives: Lives, among: Flags | bool = True) -> str:
    """In words, or empty if there are none."""
    unknown = int((fatherless(lives) & among).sum())
    on_record = lives.seen_from_birth | lives.born_in_warm_up
    births = int((on_record & (lives.mother != NOBODY) & among).sum())
    return f"{unknown:,} of {births:,} births have no recorded father" if unknown else ""


def warn_of_unknown_kin(area: Area, table: str, where: str) -> None:
    """Every run has founders, so their unknown kin bring no warning."""
    emigrants = int(((area.lives.left < NEVER) & area.within_reach).sum())
    reasons = [fatherless_births(area.lives, area.within_reach)]
    if emigrants:
        reasons.append(f"{count(emigrants, 'person', 'people')} emigrated")
    if any(reasons):
        scope = f"in {area.name} and any communities linked to it, " if area.name else ""
        warnings.warn(
            f"{table}: {scope}{' and '.join(filter(None, reasons))}. People whose kin are "
            f"therefore unknown are left out, and the rest may not be typical. {where}.",
            InputWarning,
            stacklevel=4,
        )


def gaps_in_record(area: Area, month: int) -> list[str]:
    """In words, what has left kin unknown by that month."""
    lives, near = area.lives, area.within_reach
    found = ["founders have no past"] * bool((lives.founder & ~lives.born_in_warm_up & near).any())
    found += ["the warm-up's first people have no past"] * bool(area.run.scenario.founders.families)
    for number, what in (
        ((lives.immigrant & near & (lives.entered <= month)).sum(), "immigrated"),
        (((lives.left <= month) & near).sum(), "emigrated"),
    ):
        found += [f"{count(int(number), 'person', 'people')} {what}"] * bool(number)
    return [*found, *filter(None, [fatherless_births(lives, near & (lives.born <= month))])]
