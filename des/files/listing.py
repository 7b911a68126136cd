"""A population in a table with named columns: a census listing, a survey, a synthetic one."""

import re
from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from functools import partial
from pathlib import Path

from des.errors import InputError
from des.files import cells
from des.files.archive import read_unpacked
from des.files.people import Attribute, Couple, Individual, Population, PopulationOptions, by_row
from des.files.population_checks import Findings, check_people
from des.files.roles import RELATION_COLUMNS
from des.files.table import Table, quoted, read_table, warn

LARGEST_ID = 2**30 - 1
OLDEST_YEARS = 130
_HEAD = re.compile(r"(household_)?head(_of_(the_)?(household|house|family))?|householder|self")


def _ids(*names: str) -> tuple[str, ...]:
    endings = ("_id", "id", "_pid", "_no", "_number", "")
    return (*(name + end for end in endings for name in names), *(f"id_{name}" for name in names))


_SPELLINGS = {
    "id": ("id", "pid", *_ids("person", "individual", "ind")),
    "sex": (*cells.SEX_COLUMNS, "male", "is_male", "female", "is_female", "fem"),
    "age": cells.AGE_COLUMNS,
    "household": ("household", "hid", *_ids("household", "hh", "house")),
    "partner": _ids("partner", "spouse"),
    "mother": _ids("mother", "mom", "mum"),
    "father": _ids("father", "dad"),
    "marital_status": cells.STATUS_COLUMNS,
    "head": ("head", "is_head", "household_head", "head_of_household", "hh_head"),
}
_ROLE_OF = {spelling: role for role, spellings in _SPELLINGS.items() for spelling in spellings}
_LINKS = ("partner", "mother", "father")
_ABOUT_DEATH = ("died", "dead", "dod", "death", "death_year", "death_date", "alive")
_WEIGHTS = ("weight", "wgt", "wt", "perwt", "hhwt", "person_weight", "count", "frequency")
_MONTHS_IN = {"m": 1.0, "w": 12 / 52, "d": 12 / 365}


def read_listing(path: Path, options: PopulationOptions, need_ages: bool) -> Population:
    expected = "one with the columns id, sex and age"
    table = read_table(*read_unpacked(path), options, _score, expected)
    at = _find_columns(table, need_ages)
    count = len(table.lines)
    blank = [None] * count
    labels = table.columns[at["id"]] if "id" in at else [str(n + 1) for n in range(count)]
    numbers = _number_people(table, labels)
    links = _links(table, at, labels, numbers)
    ages = _ages(table, at["age"], need_ages) if "age" in at else blank
    others = [column for column in range(len(table.header)) if column not in at.values()]
    people = tuple(
        map(
            Individual,
            numbers.values(),
            labels,
            _males(table, at["sex"], options),
            [0 if age is None else age[0] for age in ages],
            [age is not None and age[1] for age in ages],
            blank,
            _households(table, at["household"]) if "household" in at else blank,
            *(links.get(role, blank) for role in _LINKS),
            table.convert(at["marital_status"], _status) if "marital_status" in at else blank,
            _heads(table, at),
            by_row(_attributes(table, others), count),
            [age is not None for age in ages],
        )
    )
    texts = (text for column in (*others, at.get("household")) for text in _texts(table, column))
    table.doubt_encoding(texts)
    table.doubt_encoding(labels)
    lines, source = table.lines, table.source
    del table, numbers, links, ages  # the checks need memory of their own
    check_people(people, lines, source)
    return Population(people, tuple(_couples(people)), path.name)


def _texts(table: Table, column: int | None) -> list[str]:
    return [] if column is None else [table.header[column], *set(table.columns[column])]


def _score(row: list[str]) -> int:
    roles = {_ROLE_OF.get(cells.name_of(cell)) for cell in row} - {None}
    return len(roles) if len(roles) > 1 else 0


def _find_columns(table: Table, need_ages: bool) -> dict[str, int]:
    names = [cells.name_of(name) for name in table.header]
    at = {}
    for role, spellings in _SPELLINGS.items():
        found = [column for column, name in enumerate(names) if name in spellings]
        if len(found) > 1:  # the role's own name wins, and the others are attributes
            exact = [column for column in found if names[column] == role]
            if len(exact) != 1:
                raise InputError(
                    f"{table.source}: the columns {' and '.join(table.header[c] for c in found)} "
                    f"could each be the {role}. Name only the right one {role}."
                )
            found = exact
        if found:
            at[role] = found[0]
    needed = ["sex", *["age"] * need_ages, *["id"] * any(role in at for role in _LINKS)]
    for role in needed:
        if role not in at:
            raise InputError(
                f"{table.source}: found no column {role}. "
                f"The columns are: {', '.join(table.header)[:300]}."
            )
    _doubt_columns(table, [name for c, name in enumerate(names) if c not in at.values()], at)
    return at


def _doubt_columns(table: Table, others: list[str], at: dict[str, int]) -> None:
    unused = [spelling for spelling, role in _ROLE_OF.items() if role not in at]
    for name in others:
        if name in _ABOUT_DEATH:
            warn(
                f"{table.source}: the column {name} is kept as an attribute, and everyone listed "
                "is taken to be alive. Remove the rows of the dead."
            )
        elif name in _WEIGHTS:
            warn(f"{table.source}: the column {name} is kept as an attribute. A row is one person.")
        elif near := get_close_matches(name, unused, n=1, cutoff=0.82):
            warn(
                f"{table.source}: the column {name} is kept as an attribute. "
                f"Did you mean '{_ROLE_OF[near[0]]}'?"
            )


def _key(label: str) -> str | int:
    """A spreadsheet may have made 7 or 7.0 of an id 007, in some columns and not in others."""
    code = cells.plain_code(label)
    return int(code) if code.isascii() and code.isdigit() and len(code) < 100 else code


def _number_people(table: Table, labels: list[str]) -> dict[str | int, int]:
    """Our id for each of the file's, in the order of the rows."""
    rows: dict[str | int, int] = {}
    faults = Findings(table.source)
    for row, label in enumerate(labels):
        if cells.is_missing(label):
            faults.add("a missing id", f"line {table.lines[row]}")
        elif (first := rows.setdefault(_key(label), row)) != row:
            rounded = re.fullmatch(r"[\d.,]+E\+\d+", label)
            faults.add(
                "a duplicate id" + (", as a spreadsheet rounded long numbers" if rounded else ""),
                f"{quoted(label)} on lines {table.lines[first]} and {table.lines[row]}",
            )
    faults.stop()
    own = all(isinstance(key, int) and 0 < key <= LARGEST_ID for key in rows)
    for key, row in rows.items():
        rows[key] = int(key) if own else row + 1
    return rows


def _links(
    table: Table, at: dict[str, int], labels: list[str], numbers: dict[str | int, int]
) -> dict[str, Sequence[int | None]]:
    faults = Findings(table.source)
    links: dict[str, Sequence[int | None]] = {}
    for role in _LINKS:
        if role in at:
            texts = table.columns[at[role]]
            links[role] = found = [numbers.get(_key(text)) if text else None for text in texts]
            for row, text in enumerate(texts):
                if text and found[row] is None and not _means_nobody(text):
                    faults.add(
                        f"a {role} who is not in the file",
                        f"id {labels[row][:40]} (line {table.lines[row]}) names {quoted(text)}",
                    )
    faults.stop()
    return links


def _means_nobody(text: str) -> bool:
    return cells.is_missing(text) or _key(text.lower()) in (0, "-1", "none")


def _males(table: Table, column: int, options: PopulationOptions) -> list[bool]:
    codes = cells.sex_codes(options.sex_codes, table.source)
    name = cells.name_of(table.header[column])

    def is_male(text: str) -> bool:
        if name in cells.SEX_COLUMNS or codes or cells.is_missing(text):
            return cells.sex(text, codes) == "M"
        return cells.flag(text) == (name in ("male", "is_male"))

    return table.convert(column, is_male)


def _ages(table: Table, column: int, needed: bool) -> Sequence[tuple[int, bool] | None]:
    """The month of birth, and whether the age was given in whole years."""
    ages = table.convert(column, partial(_age, number=table.number_reader(column), needed=needed))
    if capped := sorted(text for text in set(table.columns[column]) if text.endswith("+")):
        warn(f"{table.source}: the age {capped[0]} is read as {capped[0][:-1]}.")
    return ages


def _age(text: str, number: Callable[[str], float], needed: bool) -> tuple[int, bool] | None:
    if cells.is_missing(text) or text.lower() == "unknown":
        if needed:
            raise cells.CellError("expected an age in years")
        return None
    cells.refuse_date(text)
    if infant := re.fullmatch(r"(\d{1,3}) ?(m|mo|month|w|wk|week|d|day)s?\.?", text.lower()):
        return -int(int(infant[1]) * _MONTHS_IN[infant[2][0]]), False
    if re.fullmatch(r"\d+ ?(-|\u2013|to) ?\d+", text):
        raise cells.CellError("expected one person's age in years, not a band of ages")
    years = 0.0 if text == "<1" else number(re.sub(r"(?i)(\+| ?(years?|yrs?|y))$", "", text))
    if not 0 <= years <= OLDEST_YEARS:
        what = "a negative age" if years < 0 else "too great an age"
        raise cells.CellError(f"which is {what}: expected 0 to {OLDEST_YEARS} years")
    # The nearest month, but never past a birthday.
    return -min(round(years * 12), int(years) * 12 + 11), years.is_integer()


def _households(table: Table, column: int) -> list[str | None]:
    names = table.convert(column, _household)
    first: dict[str | int, str] = {}
    for name in filter(None, dict.fromkeys(names)):
        if (other := first.setdefault(_key("".join(name.casefold().split())), name)) != name:
            warn(
                f"{table.source}: the households {quoted(other)} and {quoted(name)} are kept "
                "apart, as are any others that differ only in capitals, spaces or leading zeros."
            )
            break
    return names


def _household(text: str) -> str | None:
    return None if cells.is_missing(text) or _key(text) == "-1" else cells.plain_code(text)


def _status(text: str) -> str | None:
    return None if cells.is_missing(text) or text.lower() == "unknown" else cells.status(text)


def _heads(table: Table, at: dict[str, int]) -> list[bool]:
    """Those marked in the column head, and those whose relation to the head says so."""
    marks = [table.convert(at["head"], _head)] if "head" in at else [[False] * len(table.lines)]
    for column, name in enumerate(table.header):
        if cells.name_of(name) in RELATION_COLUMNS:
            marks.append(
                table.convert(column, lambda text: bool(_HEAD.fullmatch(cells.name_of(text))))
            )
    return list(map(any, zip(*marks, strict=True)))


def _head(text: str) -> bool:
    return text.lower() == "head" or cells.flag(text)


def _attributes(table: Table, columns: list[int]) -> dict[str, Sequence[Attribute | None]]:
    attributes: dict[str, Sequence[Attribute | None]] = {}
    for column in columns:
        name = cells.name_of(table.header[column]) or table.header[column]
        if name in attributes:
            raise InputError(f"{table.source}: found two columns named {quoted(name)}.")
        attributes[name] = table.convert(column, _attribute_reader(table, column))
    return attributes


def _attribute_reader(table: Table, column: int) -> Callable[[str], Attribute | None]:
    """Numbers if the whole column is. A code such as 007, or too long for a float, is text."""
    texts = {text for text in set(table.columns[column]) if not cells.is_missing(text)}
    if not all(cells.is_number(t) and not re.match(r"0\d|\+|-?\d{16}", t) for t in texts):
        return lambda text: None if text in ("", "NA") else text
    number = table.number_reader(column)

    def read(text: str) -> Attribute | None:
        if cells.is_missing(text):
            return None
        value = number(text)
        return int(value) if value.is_integer() and abs(value) < 2**53 else value

    return read


def _couples(people: Sequence[Individual]) -> Iterator[Couple]:
    waiting: dict[int, Individual] = {}
    count = 0
    for person in people:
        if person.partner is None:
            continue
        first = waiting.pop(person.partner, None)
        if first is None:
            waiting[person.id] = person
            continue
        one, other = (person, first) if first.male and not person.male else (first, person)
        married = {one.marital_status, other.marital_status} <= {"married", None}
        count += 1
        yield Couple(count, one.id, other.id, married=married)
