"""SOCSIM's population files as columns of whole numbers, with every link checked."""

import re
from functools import cached_property
from itertools import chain
from pathlib import Path

import attrs

from des.errors import InputError
from des.files import cells
from des.files.listing_links import LARGEST_ID
from des.files.people import PopulationOptions
from des.files.population_checks import Findings
from des.files.rows import Start, lines_of, split
from des.files.table import Table, collect, text_of
from des.files.text import read_bytes

# The nev of everyone in an export. It means death, and SOCSIM ignores the column on input.
NEXT_EVENT = 3

_OPOP = (
    *("pid", "fem", "group", "nev", "dob", "mom", "pop"),
    *("nesibm", "nesibp", "lborn", "marid", "mstat", "dod", "fmult"),
)
_OMAR = ("mid", "wpid", "hpid", "dstart", "dend", "rend", "wprior", "hprior")
_HIGHEST = {"fem": 1, "mstat": 5}


@attrs.frozen
class File:
    table: Table
    numbers: dict[str, list[int]]
    rows: dict[int, int]  # by id

    def name(self, row: int) -> str:
        return f"id {self.table.columns[0][row]} (line {self.table.lines[row]})"

    def of(self, number: int, column: str) -> int:
        return self.numbers[column][self.rows[number]]

    def check_links(self, columns: tuple[str, ...], target: "File") -> None:
        faults = Findings(self.table.source)
        file = Path(target.table.source).name
        for column in columns:
            kind = f"a {column} that is not in {file}, which may be cut short"
            for row, number in enumerate(self.numbers[column]):
                if number not in target.rows and (number or column in ("pid", "wpid", "hpid")):
                    faults.add(kind, f"{self.name(row)} names {number}")
        faults.stop()


@attrs.frozen(slots=False)
class Files:
    path: Path
    opop: File
    omar: File

    @property
    def has_multipliers(self) -> bool:
        return len(self.opop.table.header) == len(_OPOP)

    @cached_property
    def last_month(self) -> int:
        people, unions = self.opop.numbers, self.omar.numbers
        return max(chain(people["dob"], people["dod"], unions["dstart"], unions["dend"]))

    @cached_property
    def look_exported(self) -> bool:
        """Whether Oikos seems to have written them. In SOCSIM's results nev varies, and a starting
        population seldom has six decimals."""
        return (
            self.has_multipliers
            and set(self.opop.numbers["nev"]) == {NEXT_EVENT}
            and all(re.fullmatch(r"\d+\.\d{6}", text) for text in set(self.opop.table.columns[-1]))
        )


def read_files(path: Path, options: PopulationOptions) -> Files:
    opop = parse(text_in(path, options), str(path), _OPOP)
    if not opop.rows:
        raise InputError(f"{path}: the file is empty.")
    opop.check_links(("mom", "pop", "nesibm", "nesibp", "lborn"), opop)
    return Files(path, opop, _read_unions(path, opop, options))


def beside(path: Path, suffix: str) -> Path | None:
    candidates = (path.with_suffix(each) for each in (suffix, suffix.upper()))
    return next((candidate for candidate in candidates if candidate.exists()), None)


def text_in(path: Path, options: PopulationOptions) -> str:
    return text_of(read_bytes(path), str(path), options)[0]


def parse(text: str, source: str, names: tuple[str, ...]) -> File:
    first = text[:10_000].strip().partition("\n")[0]
    delimiter = next((mark for mark in ";," if first.count(mark) >= len(_OMAR) - 1), " ")
    rows = (
        row
        for row in split(lines_of(text, source), delimiter, source)
        if any(row[1]) and row[1][0].lower() != names[0]  # R may have added a header
    )
    top = next(rows, None)
    if top is None:
        table = Table(source=source, title="", notes="", header=[], columns=[], lines=[])
        return File(table, {name: [] for name in names}, {})
    whole = [name for name in names if name != "fmult"]
    header = whole if len(top[1]) == len(whole) else list(names)
    table = collect(Start([], 0, header, (0, 0, 0)), chain([top], rows), source, delimiter)
    numbers = {name: _whole_numbers(table, column) for column, name in enumerate(whole)}
    by_id: dict[int, int] = {}
    faults = Findings(source)
    for row, number in enumerate(numbers[names[0]]):
        if (earlier := by_id.setdefault(number, row)) != row:
            lines = f"lines {table.lines[earlier]} and {table.lines[row]}"
            faults.add("a duplicate id", f"{number} on {lines}")
    faults.stop()
    return File(table, numbers, by_id)


def _whole_numbers(table: Table, column: int) -> list[int]:
    name = table.header[column]
    lowest, highest = int(name in ("pid", "mid", "dob")), _HIGHEST.get(name, LARGEST_ID)

    def whole(text: str) -> int:
        value = cells.number(text, usual=".")  # R writes 100000 as 1e+05
        if not (value.is_integer() and lowest <= value <= highest):
            raise cells.CellError(f"expected a whole number from {lowest} to {highest:,}")
        return int(value)

    return table.convert(column, whole)


def _read_unions(path: Path, opop: File, options: PopulationOptions) -> File:
    found = beside(path, ".omar")
    if found is None:
        for row, union in enumerate(opop.numbers["marid"]):
            if union:
                raise InputError(
                    f"{path.with_suffix('.omar')}: no such file. It is needed because "
                    f"{opop.name(row)} of {path.name} has been in a union."
                )
        return File(opop.table, {name: [] for name in _OMAR}, {})
    omar = parse(text_in(found, options), str(found), _OMAR)
    opop.check_links(("marid",), omar)
    omar.check_links(("wpid", "hpid"), opop)
    omar.check_links(("wprior", "hprior"), omar)
    return omar
