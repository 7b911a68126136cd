"""The small tables in which excavations and burials come."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from des.errors import InputError
from des.files import cells
from des.files.archive import read_unpacked
from des.files.people import PopulationOptions
from des.files.table import Table, read_table, warn

MOST_BYTES = 50_000_000
_UNKNOWN = (
    *("unknown", "unk", "nd", "n_d", "undetermined", "indeterminate", "not_determined"),
    *("not_tested", "not_typed", "no_data", "failed", "low_coverage", "insufficient_data"),
)
Spellings = Mapping[str, Sequence[str]]


def names_of(table: Table) -> list[str]:
    return [cells.name_of(name) for name in table.header]


def read_columns(
    path: Path, options: PopulationOptions, spellings: Spellings, needed: Sequence[str]
) -> tuple[Table, dict[str, int]]:
    """The table, and the place of each column that is known. The others are reported."""
    given = {
        role: [each] if isinstance(each, str) else each
        for role, each in (options.columns or {}).items()
    }
    for role in (each for each in given if each not in spellings):
        raise InputError(f"columns.{role}: expected one of {', '.join(spellings)}.")
    known = {
        role: [*map(cells.name_of, given.get(role, names))] for role, names in spellings.items()
    }

    def score(row: list[str]) -> int:
        names = set(map(cells.name_of, row))
        found = sum(not names.isdisjoint(each) for each in known.values())
        return found if found > 1 else 0

    expected = f"one with the columns {', '.join(needed)}"
    table = read_table(*read_unpacked(path, MOST_BYTES), options, score, expected)
    names, at = names_of(table), {}
    for role, wanted in known.items():
        found = [place for place, name in enumerate(names) if name in wanted]
        if len(found) > 1:
            rivals = " and ".join(table.header[place] for place in found)
            raise InputError(f"{table.source}: {rivals} could each be {role}. Set columns.{role}.")
        if found:
            at[role] = found[0]
        elif role in needed or role in given:
            columns = ", ".join(table.header)[:300]
            raise InputError(f"{table.source}: found no column {role}. The columns are: {columns}.")
    if others := [name for place, name in enumerate(table.header) if place not in at.values()]:
        warn(f"{table.source}: these columns are not used: {', '.join(others)[:300]}.")
    return table, at


def says_unknown(text: str) -> bool:
    """In so many words, which a blank or a dash does not."""
    return text == "?" or cells.name_of(text) in _UNKNOWN


def is_unknown(text: str) -> bool:
    return cells.is_missing(text) or says_unknown(text)


def maybe(text: str) -> float:
    """1 for yes, 0 for no, and NaN for a cell that does not say."""
    return float("nan") if is_unknown(text) else float(cells.flag(text))
