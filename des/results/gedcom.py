"""A run as a family tree in GEDCOM 5.5.1."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import attrs

from des.files.atomic import new_file
from des.results.genealogy import Genealogy, Life, Partnership, communities_lived_in
from des.results.run import Run

# For a run with no calendar: late enough that the founders' years have the three digits required.
DEFAULT_START_YEAR = 1000

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_LONGEST_PLACE = 120
_PARTINGS = {"break_up": "Break-up", "separation": "Separation"}


@attrs.frozen
class _Calendar:
    start_year: int
    knows_months: bool

    def date(self, month: int) -> str:
        year = self.start_year + month // 12
        if year < 1:  # the standard has no year 0, and allows no month before the Christian era
            return f"{1 - year:03} B.C."
        return f"{_MONTHS[month % 12]} {year:03}" if self.knows_months else f"{year:03}"

    def event(self, tag: str, month: int | None, kind: str = "") -> Iterator[str]:
        """An event of unknown date, with `month` None, fell before the run."""
        yield f"1 {tag}"
        if kind:
            yield f"2 TYPE {kind}"
        yield f"2 DATE BEF {self.date(0)}" if month is None else f"2 DATE {self.date(month)}"


@attrs.define
class _Family:
    id: int
    wife: int | None
    husband: int | None
    union: Partnership | None = None
    children: list[int] = attrs.Factory(list)


def write_gedcom(run: Run, path: Path) -> None:
    with new_file(path) as draft, draft.open("w", encoding="utf-8", newline="\r\n") as file:
        file.writelines(f"{line}\n" for line in _lines(run))


def _lines(run: Run) -> Iterator[str]:
    start_year = getattr(run.scenario, "start_year", None)
    calendar = _Calendar(
        DEFAULT_START_YEAR if start_year is None else start_year, run.scenario.step_months == 1
    )
    tree = Genealogy(run)
    families = _families(tree)
    links: dict[int, list[str]] = defaultdict(list)
    for family in families:
        for child in family.children:
            links[child].insert(0, f"1 FAMC @F{family.id}@")
        for partner in (family.wife, family.husband):
            if partner is not None:
                links[partner].append(f"1 FAMS @F{family.id}@")

    yield from _header(run, calendar)
    homes = communities_lived_in(run)
    for person in tree.people.values():
        yield from _individual(person, calendar, homes.get(person.id, []))
        yield from links[person.id]
    for family in families:
        yield from _family(family, calendar)
    yield "0 TRLR"


def _families(tree: Genealogy) -> list[_Family]:
    """One for each union, and one for each lone parent or pair of parents who had no union."""
    families = [_Family(u.id, *tree.wife_and_husband(u), u) for u in tree.unions]
    by_couple: dict[tuple[int | None, int | None], list[_Family]] = defaultdict(list)
    for family in families:
        by_couple[family.wife, family.husband].append(family)
    last_id = max((family.id for family in families), default=0)
    for child in tree.eldest_first:
        if child.mother is None and child.father is None:
            continue
        theirs = by_couple[child.mother, child.father]
        if not theirs:
            last_id += 1
            theirs.append(_Family(last_id, child.mother, child.father))
            families += theirs
        # A union's end is not asked: a child may be born after a death or a parting.
        begun = [f for f in theirs[1:] if f.union and (f.union.start or 0) < child.born]
        (begun[-1] if begun else theirs[0]).children.append(child.id)
    return families


def _text(words: str, longest: int) -> str:
    """A user's words, which must not begin a line or a pointer of their own."""
    return "".join(c if c.isprintable() else " " for c in words[:longest]).replace("@", "@@")


def _header(run: Run, calendar: _Calendar) -> Iterator[str]:
    yield from ("0 HEAD", "1 SOUR OIKOS", f"2 VERS {run.record.package_version}", "2 NAME Oikos")
    yield from ("1 SUBM @U1@", "1 GEDC", "2 VERS 5.5.1", "2 FORM LINEAGE-LINKED", "1 CHAR UTF-8")
    yield f"1 NOTE Simulated people: scenario {_text(run.scenario.name, 40)}, seed {run.seed}."
    yield f"2 CONT Month 0 of the run is {calendar.date(0)}."
    yield from ("0 @U1@ SUBM", "1 NAME Oikos")


def _individual(person: Life, calendar: _Calendar, homes: list[tuple[int, str]]) -> Iterator[str]:
    yield from (f"0 @I{person.id}@ INDI", f"1 NAME Person {person.id} //", f"1 SEX {person.sex}")
    yield from calendar.event("BIRT", person.born)
    arrived = person.entered if person.immigrated else None
    for tag, month in (("IMMI", arrived), ("EMIG", person.left), ("DEAT", person.died)):
        if month is not None:
            yield from calendar.event(tag, month)
    for month, community in homes:
        yield from calendar.event("RESI", month)
        yield f"2 PLAC {_text(community, _LONGEST_PLACE)}"
    yield f"1 REFN {person.id}"


def _family(family: _Family, calendar: _Calendar) -> Iterator[str]:
    yield f"0 @F{family.id}@ FAM"
    if family.union is not None:
        yield from _course_of(family.union, calendar)
    for tag, partner in (("HUSB", family.husband), ("WIFE", family.wife)):
        if partner is not None:
            yield f"1 {tag} @I{partner}@"
    yield from (f"1 CHIL @I{child}@" for child in family.children)


def _course_of(union: Partnership, calendar: _Calendar) -> Iterator[str]:
    if union.married is None or union.wedding != union.start:
        yield from calendar.event("EVEN", union.start, "Cohabitation")
    if union.wedding is not None:
        yield from calendar.event("MARR", union.wedding)
    elif union.married is not None:
        yield "1 MARR Y"
    divorced = union.divorced
    # A break-up leaves married partners free to marry again, so it is their divorce.
    if divorced is None and union.married is not None and union.end_reason == "break_up":
        divorced = union.end
    if union.end_reason in _PARTINGS and union.end != divorced:
        yield from calendar.event("EVEN", union.end, _PARTINGS[union.end_reason])
    if divorced is not None:
        yield from calendar.event("DIV", divorced)
