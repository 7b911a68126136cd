"""A listing while it is being read: a list for each thing known of a row, and what is wrong."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from des.errors import InputError
from des.files import cells
from des.files.people import Attribute
from des.files.population_checks import Findings
from des.files.relations import Term
from des.files.table import Table, quoted

T = TypeVar("T")

NOBODY = -1
DEAD, ABSENT = "dead", "absent"


class Draft:
    """Links are rows. After the file's own `count` rows come those of kin whom it only implies."""

    def __init__(self, table: Table) -> None:
        self.source, self.lines = table.source, table.lines
        self.count = count = len(table.lines)
        self.ids: list[int] = []
        self.labels: list[str] = []
        self.male: list[bool] = []
        self.born: list[int | None] = [None] * count
        self.whole_years = [False] * count
        self.household: list[str | None] = [None] * count
        self.status: list[str | None] = [None] * count
        self.head = [False] * count
        self.terms: list[Term | None] = [None] * count
        self.partner, self.mother, self.father = ([NOBODY] * count for _ in range(3))
        self.attributes: dict[str, Sequence[Attribute | None]] = {}
        self.surname: Sequence[str | None] = ()
        self.position: Sequence[int] = range(count)  # neighbours on the page differ by one
        self.unstated: set[int] = set()  # the relation is blank
        self.co_wife_of: dict[int, int] = {}
        self.gone: dict[int, str] = {}  # DEAD or ABSENT
        self.past_unions: list[tuple[int, int]] = []
        self.inferred: dict[int, list[str]] = {}
        self.estimated: dict[int, int] = {}  # months of birth, for those with no age
        self.left_out: set[int] = set()
        self.set_aside: dict[str, str] = {}  # households, with the reason
        self.unsettled: set[str] = set()  # households whose rows contradict each other
        self.unplaced: set[str] = set()  # and those with someone who may or may not be kin
        # Whether relations are the listing's main account of kinship, as against links by id.
        self.by_relations = False
        self.given: set[str] = set()  # the kinds of link that it has a column for
        self.faults = Findings(table.source)  # these stop the reading
        self.slips = Findings(table.source)  # these leave a household indeterminate
        self.oddities = Findings(table.source)
        self.notes: list[str] = []
        self._bad_cells: list[str] = []
        self.reasons: dict[int, list[str]] = {}  # by row, for faults and slips alike

    def name(self, row: int) -> str:
        if self.by_relations and self.household[row] is not None:
            return f"line {self.lines[row]} (household {(self.household[row] or '')[:40]})"
        return f"id {self.labels[row][:40]} (line {self.lines[row]})"

    def years(self, row: int) -> float | None:
        born = self.born[row]
        return None if born is None else -born / 12

    def links(self, kind: str) -> list[int]:
        return {"partner": self.partner, "mother": self.mother, "father": self.father}[kind]

    def homes(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for row, name in enumerate(self.household):
            if name is not None and row not in self.left_out:
                found.setdefault(name, []).append(row)
        return found

    def infer(self, kind: str, row: int, other: int) -> None:
        self.links(kind)[row] = other
        self.inferred.setdefault(row, []).append(kind)

    def imply(self, male: bool, gone: str = ABSENT) -> int:
        """The row of a new person who is not listed, and through whom others are kin."""
        row = len(self.male)
        self.male.append(male)
        self.born.append(None)
        for flags in (self.whole_years, self.head):
            flags.append(False)
        for unknown in (self.household, self.status, self.terms):
            unknown.append(None)
        for links in (self.partner, self.mother, self.father):
            links.append(NOBODY)
        self.gone[row] = gone
        return row

    def fault(self, row: int, kind: str, example: str) -> None:
        self.faults.add(kind, example)
        self.reasons.setdefault(row, []).append(f"{kind}: {example}")

    def slip(self, row: int, kind: str, example: str) -> None:
        self.slips.add(kind, example)
        self.reasons.setdefault(row, []).append(f"{kind}: {example}")
        if (name := self.household[row]) is not None:
            self.unsettled.add(name)

    def convert(self, table: Table, column: int, parse: Callable[[str], T], instead: T) -> list[T]:
        """As `Table.convert`, but a bad cell is a fault of its row, and reading goes on."""
        texts = table.columns[column]
        parsed, errors = {}, {}
        for text in set(texts):
            try:
                parsed[text] = parse(text)
            except cells.CellError as error:
                parsed[text], errors[text] = instead, str(error)
        if errors:
            rows = (row for row, text in enumerate(texts) if text in errors)
            self.bad_cells(table, column, ((row, errors[texts[row]]) for row in rows))
        return list(map(parsed.__getitem__, texts))

    def bad_cells(self, table: Table, column: int, errors: Iterable[tuple[int, str]]) -> None:
        first: dict[str, str] = {}
        counts: Counter[str] = Counter()
        for row, error in errors:
            if row not in self.left_out:
                text, name = table.columns[column][row], table.header[column]
                said = f"line {self.lines[row]}: found {quoted(text)} in the column {quoted(name)}"
                self.reasons.setdefault(row, []).append(f"{said}, {error}")
                first.setdefault(error, said)
                counts[error] += 1
        for error, said in first.items():
            more = f" So it is on {counts[error] - 1:,} more." if counts[error] > 1 else ""
            self._bad_cells.append(f"{self.source}, {said}, {error}.{more}")

    def stop_at_faults(self) -> None:
        if messages := self._bad_cells[:20] + self.faults.messages():
            if any(self.household):
                messages.append("To go on without the households concerned, set set_aside = true.")
            raise InputError("\n".join(messages))
