"""A run as SOCSIM's population (.opop), marriage (.omar) and transition (.otx) files."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import pairwise
from pathlib import Path

import attrs
import pyarrow.compute as pc

from des.errors import InputWarning
from des.files.atomic import new_file, new_folder
from des.files.people import Individual
from des.files.socsim_emigrants import EMIGRATED, MOVED
from des.files.socsim_files import NEXT_EVENT
from des.results.genealogy import Genealogy, Life, Partnership
from des.results.run import Run
from des.results.socsim_groups import Groups, attribute_history, is_declared

# SOCSIM's founders are by custom born in its first 1200 months.
USUAL_FIRST_MONTH = 1201

_OPOP_WIDTHS = (12, 3, 5, 5, 8, 13, 13, 13, 13, 13, 8, 3, 8, 10)
_OMAR_WIDTHS = (7, 13, 13, 8, 8, 4, 8, 8)
_OTX_WIDTHS = (9, 9, 7, 7, 6)

# mstat
_SINGLE, _DIVORCED, _WIDOWED, _MARRIED, _COHABITING = 1, 2, 3, 4, 5
_ALONE = {"divorced": _DIVORCED, "separated": _DIVORCED, "widowed": _WIDOWED}
# rend
_DIVORCE, _SPOUSE_DIED, _BREAK_UP, _WEDDING, _COHABITOR_DIED, _ONGOING = 2, 3, 4, 5, 6, 16


@attrs.frozen
class _Spell:
    """A row of the .omar, in the run's months. A couple who cohabit and then marry have two."""

    wife: int
    husband: int
    start: int
    end: int | None
    ending: int
    married: bool


def names_of(path: Path) -> tuple[Path, Path, Path]:
    """NAME.opop stands for itself, NAME.omar and NAME.otx. Any other path is a folder for them."""
    opop = path.with_suffix(".opop") if is_file_name(path) else path / "result.opop"
    return opop, opop.with_suffix(".omar"), opop.with_suffix(".otx")


def is_file_name(path: Path) -> bool:
    return path.suffix.lower() in (".opop", ".omar")


def write_socsim(run: Run, path: Path) -> int:
    """Write the files, and return SOCSIM's number for month 0 of the run."""
    files = _Files(run)
    with ExitStack() as drafts:
        folder = None if is_file_name(path) else drafts.enter_context(new_folder(path))
        for name, lines in zip(names_of(path), files.contents(), strict=False):
            draft = drafts.enter_context(new_file(name)) if folder is None else folder / name.name
            with draft.open("w", encoding="ascii", newline="\n") as file:
                file.writelines(lines)
    for loss in files.losses():
        warnings.warn(loss, InputWarning, stacklevel=2)
    return files.zero


class _Files:
    def __init__(self, run: Run) -> None:
        self._tree = tree = Genealogy(run)
        population = getattr(run.scenario.founders, "population", None)
        self._given: dict[int, Individual] = {}
        self.zero = USUAL_FIRST_MONTH
        if population is not None:
            self._given = {person.id: person for person in population.everyone()}
            self.zero = population.socsim_month or USUAL_FIRST_MONTH
        self._from_socsim = population is not None and population.socsim_month is not None
        # SOCSIM reads a date of 0 as none. Whole years are added, to keep January in its place.
        earliest = self.zero + min((person.born for person in tree.people.values()), default=0)
        self.zero += 12 * max(0, (12 - earliest) // 12)

        spells = [spell for union in tree.unions for spell in self._spells_of(union)]
        self._spells = sorted(spells, key=lambda spell: spell.start)
        self._rows_of: dict[int, list[int]] = {person: [] for person in tree.people}
        for row, spell in enumerate(self._spells, 1):
            self._rows_of[spell.wife].append(row)
            self._rows_of[spell.husband].append(row)

        # Of partners who die in one month, the second dies widowed. The dates cannot say which.
        events = run.arrow["events"]
        rows = events.filter(pc.equal(events["event"], "widowed")).to_pydict()
        self._widowed = set(zip(rows["person"], rows["month"], strict=True))
        self._widowed |= {
            (person.id, person.died)
            for person in self._given.values()
            if person.marital_status == "widowed"
        }

        kept = {number: int(group) for number, group in self._kept("group").items()}
        self._groups = Groups(run, tree, kept)
        self._emigrants_group = self._groups.highest + 1
        self._multipliers = self._kept("fmult")
        if is_declared(run, "fmult"):
            drawn = attribute_history(run, "fmult").items()
            with suppress(ValueError):  # an attribute of that name may hold words
                self._multipliers |= {
                    number: float(values[-1][1])
                    for number, values in drawn
                    if tree.people[number].sex == "F"
                }

    def contents(self) -> Iterator[Iterator[str]]:
        """The lines of each file. With several groups there is an .otx, even an empty one, to say
        whether the last group is of emigrants."""
        yield (f"{_aligned(row, _OPOP_WIDTHS)}\n" for row in self._people())
        yield (f"{_aligned(row, _OMAR_WIDTHS)} \n" for row in self._unions())
        moves = list(self._moves())
        if moves or self._groups.highest > 1:
            yield (f"{_aligned(row, _OTX_WIDTHS)} {mark}\n" for *row, mark in moves)

    def _moves(self) -> Iterator[Sequence[object]]:
        """Each person's are counted down from 0 for the latest."""
        for person in self._tree.people.values():
            moves = [(*move, MOVED) for move in self._groups.moves(person.id)]
            if person.left is not None:
                groups = self._groups.last[person.id], self._emigrants_group
                moves.append((person.left, *groups, EMIGRATED))
            for back, (month, old, new, mark) in enumerate(reversed(moves)):
                yield person.id, self._date(month), old, new, -back, mark

    def losses(self) -> Iterator[str]:
        """What the run holds and these files cannot, each of which could bias an analysis."""
        people, unions = self._tree.people, self._tree.unions
        if names := self._groups.names:
            key = ", ".join(f"{number} is {name}" for number, name in enumerate(names[:99], 1))
            yield f"SOCSIM has no names for communities or groups, so they are numbered: {key}."
        if names and (count := sum(any(self._groups.moves(person)) for person in people)):
            yield (
                f"Those who changed community or group ({count:,}) are written in their last, so "
                "rates by group need their moves too, which are in the .otx file."
            )
        has_past = any(person.mother is not None for person in self._given.values())
        if has_past and len(set(self._kept("group").values())) > 1:
            yield "Any moves between groups from before the run are not in the .otx file."
        if count := sum(person.left is not None for person in people.values()):
            yield (
                f"SOCSIM has no emigration. Emigrants ({count:,}) are written as alive, in group "
                f"{self._emigrants_group}, so rates from these files count their years abroad. "
                "Keep the .otx file with the others: it says when each left."
            )
        if count := sum(person.immigrated for person in people.values()):
            yield (
                f"SOCSIM has no immigration. Rates from these files count the years of immigrants "
                f"({count:,}) from birth, not from arrival."
            )
        if count := sum(people[u.partner_1].sex == people[u.partner_2].sex for u in unions):
            yield (
                f"SOCSIM has no same-sex unions. In those of this run ({count:,}), wpid is not "
                "always a woman nor hpid a man."
            )
        if count := sum(union.start is None for union in unions):
            yield (
                f"SOCSIM needs a date for every union. Those of unknown date ({count:,}) are "
                f"written as starting in month {self.zero - 1}, just before the run, or for "
                "immigrants in the month before they arrive."
            )

    def _kept(self, column: str) -> dict[int, float]:
        """By id, a column of the .opop that the run started from."""
        given = self._given.values() if self._from_socsim else ()
        return {p.id: float(p.attributes[column]) for p in given if column in p.attributes}

    def _spells_of(self, union: Partnership) -> Iterator[_Spell]:
        couple = self._tree.wife_and_husband(union)
        end, married = union.end, union.married is not None
        partners = [self._tree.people[partner] for partner in couple]
        start, wedding = union.start, union.married
        if start is None:
            # A couple who enter married are recorded as marrying then.
            entered = max(0, *(partner.entered for partner in partners))
            wedding = None if wedding == entered else wedding
            start = max(entered - 1, *(partner.born for partner in partners))
            start = min(month for month in (start, wedding, end) if month is not None)
        if wedding is not None and wedding != start:
            yield _Spell(*couple, start, wedding, _WEDDING, False)
            start = wedding
        left_together = union.end_reason == "emigration" and all(p.left == end for p in partners)
        if end is None or left_together:
            end, ending = None, _ONGOING
        elif union.end_reason == "death":
            ending = _SPOUSE_DIED if married else _COHABITOR_DIED
        else:
            ending = _DIVORCE if married else _BREAK_UP
        yield _Spell(*couple, start, end, ending, married)

    def _date(self, month: int | None) -> int:
        return 0 if month is None else self.zero + month

    def _birth(self, person: Life) -> int:
        """The annual clock moves a founder's birth on, and may move it past the mother's death."""
        died = None if person.mother is None else self._tree.people[person.mother].died
        given = self._given.get(person.id)
        return given.born if given and died is not None and died < person.born else person.born

    def _people(self) -> Iterator[Sequence[object]]:
        tree = self._tree
        next_eldest = {
            (parent, younger.id): elder.id
            for parent, children in tree.children.items()
            for elder, younger in pairwise(children)
        }
        for person in tree.people.values():
            children, rows = tree.children[person.id], self._rows_of[person.id]
            female, mother, father = person.sex == "F", person.mother or 0, person.father or 0
            yield (
                person.id,
                int(female),
                self._groups.last[person.id] if person.left is None else self._emigrants_group,
                NEXT_EVENT,
                self._date(self._birth(person)),
                mother,
                father,
                next_eldest.get((mother, person.id), 0),
                next_eldest.get((father, person.id), 0),
                children[-1].id if children else 0,
                rows[-1] if rows else 0,
                self._status(person),
                self._date(person.died),
                f"{self._multipliers.get(person.id, female):.6f}",
            )

    def _status(self, person: Life) -> int:
        """The dead keep their last status. After a cohabitation the earlier status returns."""
        given = self._given.get(person.id)
        status = _ALONE.get(given.marital_status or "", _SINGLE) if given else _SINGLE
        for row in self._rows_of[person.id]:
            spell = self._spells[row - 1]
            by_death = spell.ending in (_SPOUSE_DIED, _COHABITOR_DIED)
            outlived = person.died != spell.end or (person.id, spell.end) in self._widowed
            if spell.end is None or (by_death and not outlived):
                return _MARRIED if spell.married else _COHABITING
            if spell.married:
                status = _WIDOWED if spell.ending == _SPOUSE_DIED else _DIVORCED
        return status

    def _unions(self) -> Iterator[Sequence[object]]:
        latest: dict[int, int] = {}
        for row, spell in enumerate(self._spells, 1):
            couple = spell.wife, spell.husband
            dates = self._date(spell.start), self._date(spell.end)
            yield (row, *couple, *dates, spell.ending, *(latest.get(each, 0) for each in couple))
            latest.update(dict.fromkeys(couple, row))


def _aligned(row: Sequence[object], widths: Sequence[int]) -> str:
    """A number too wide for its column still has a space before it."""
    return "".join(f" {value:>{width - 1}}" for value, width in zip(row, widths, strict=True))
