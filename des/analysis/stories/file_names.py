"""Finding a person or a house by the name that a population file gave them."""

import re
import warnings

import pyarrow.compute as pc

from des.analysis.selection import matching, only, rows
from des.errors import InputError, InputWarning
from des.results.run import Run

_NUMBER = re.compile(r"-?[0-9]{1,30}")


def person_named(run: Run, name: str) -> int:
    return _chosen(run, "people", "person", name, _holder(run, "id_in_file", name))


def house_named(run: Run, name: str) -> int:
    """A household of the file stands for the house in which it began."""
    member, house = _holder(run, "household_in_file", name), None
    if member is not None:
        homes = rows(matching(run, "residences", member, "person"))
        house = min(homes, key=lambda spell: spell["start"])["house"]
    return _chosen(run, "houses", "house", name, house)


def _holder(run: Run, column: str, name: str) -> int | None:
    if column not in run.arrow.sources["people"].schema.names:
        return None
    found = run.arrow.select(
        "people", [column], lambda part: pc.equal(part[column].cast("string"), name)
    )
    return int(found["id"][0].as_py()) if len(found) else None


def _chosen(run: Run, table: str, noun: str, name: str, in_file: int | None) -> int:
    """A number that the run uses is the run's, as in everything that it prints."""
    number = int(name) if _NUMBER.fullmatch(name) else None
    if in_file is None:
        if number is None:
            raise InputError(
                f"--{noun}: found '{name}', expected a whole number, or a name in the population "
                "file from which the run began."
            )
        return int(only(run, table, "id", number, noun)["id"])
    is_ours = str(number) == name and len(name) < 10 and matching(run, table, int(name), "id")
    if not is_ours:
        return in_file
    if in_file != number:
        message = f"this is the run's {noun} {name}. The file's {name} became {noun} {in_file}."
        warnings.warn(message, InputWarning, stacklevel=2)
    return int(name)
