"""What each column of a table of rates is: the age, whom a row describes, or the numbers."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

import attrs

from des.errors import InputError, suggest
from des.files import cells
from des.files.table import Table
from des.rates.rate_file import RateOptions
from des.rates.shape import names
from des.rates.shape.bands import band, is_band
from des.rates.shape.headers import ages_across
from des.rates.shape.names import JOINT, NAMELESS, Said, describe, role_of
from des.rates.shape.publishers import Publisher, publisher_of
from des.rates.shape.selection import as_toml, listed
from des.rates.shape.years import calendar_span, span

# What `columns` can name.
PARTS = (*names.ROLES, "value", *names.MEASURES)
_ONLY_TOTAL = Said(when={"sex": names.BOTH_SEXES})
_CODED_SEXES = {"mle": "M", "fmle": "F", "sex_mle": "M", "sex_fmle": "F"}


@attrs.frozen
class Layout:
    keys: dict[str, int]  # the column that plays each part
    values: dict[int, Said]  # the columns of numbers
    others: list[int]
    publisher: Publisher
    named: tuple[int, ...] = ()  # those that the user chose, among `values`

    def understood(self, table: Table) -> str:
        parts = [f"the {role} in {table.header[at]!r}" for role, at in self.keys.items()]
        if self.values:
            parts.append(f"numbers in {listed(table.header[at] for at in self.values)[:200]}")
        rest = listed(table.header[at] for at in self.others)[:300]
        return f"Understood: {'; '.join(parts) or 'nothing'}." + f" Not understood: {rest}." * bool(
            rest
        )


def sex_of(text: str, codes: Mapping[str, str]) -> str:
    if names.is_total(text) or text == "SEX_BTSX":
        return names.BOTH_SEXES
    return _CODED_SEXES.get(cells.name_of(text)) or cells.sex(names.code_and_label(text)[-1], codes)


def find_layout(table: Table, options: RateOptions) -> tuple[Table, Layout]:
    """Also the table with its ages down a column, if they ran across."""
    if "cohort" in map(cells.name_of, table.header) and "year" not in (options.columns or {}):
        raise InputError(
            f"{table.source}: the column Cohort makes these rates by year of birth, expected "
            "period rates by year and age. From the Human Fertility Database, take asfrRR."
        )
    publisher = publisher_of(table.header)
    given = {**publisher.columns, **(options.columns or {})}
    if not given.keys() & {"age", "age_from"} and ages_across(table.header):
        table = _ages_down(table)
    chosen = {part: _column(table, part, name) for part, name in given.items()}
    keys = _keys(table, chosen, options)
    rest = [at for at in range(len(table.header)) if at not in keys.values()]
    rest = [at for at in rest if role_of(table.header[at]) not in (*keys, "age_from", "age_to")]
    values = {at: said for at in rest if (said := describe(table.header[at]))}
    values = _without_commutation(table, {at: s for at, s in values.items() if _is_used(table, at)})
    for part, at in chosen.items():
        if part in names.MEASURES:
            values = {k: said for k, said in values.items() if said.measure != part}
            values[at] = Said(part, per=names.per_in(table.header[at]))
    named = [chosen["value"]] if "value" in chosen else []
    named = _named(table, options.column, rest) if options.column is not None else named
    if named:
        values = _narrowed(table, values, named)
    others = [at for at in rest if at not in values and any(table.columns[at])]
    numeric = [at for at in others if has_numbers(table, at) and table.header[at] != NAMELESS]
    if not named and numeric and all(said == _ONLY_TOTAL for said in values.values()):
        others, values = [*others, *values], {}  # "Total" may be the people at risk
        if len(numeric) == 1 and not any(map(names.is_total, table.header)):
            values[numeric[0]] = Said(per=names.per_in(table.header[numeric[0]]))
            others.remove(numeric[0])
    return table, Layout(keys, values, others, publisher, tuple(named))


def has_numbers(table: Table, column: int) -> bool:
    return any(cells.is_number(text.rstrip("% ")) for text in table.columns[column][:100])


def _is_used(table: Table, at: int) -> bool:
    """An export may have an empty twin of a column, or one of flags under the same name."""
    texts = set(table.columns[at])
    is_twin = table.header.count(table.header[at]) > 1 or "observation" in table.header[at].lower()
    return not is_twin or any(map(cells.is_number, texts))


def _without_commutation(table: Table, values: dict[int, Said]) -> dict[int, Said]:
    """Beside an actuary's N(x), the columns M(x), D(x), A(x) and a(x) are sums of money."""
    if not any(re.fullmatch(r"N\(?x\)?", name) for name in table.header):
        return values
    return {k: s for k, s in values.items() if not re.fullmatch(r"[MDAa]\(?x\)?", table.header[k])}


def _column(table: Table, part: str, name: str) -> int:
    if part not in PARTS:
        raise InputError(f"{table.source}: `columns` has the key {part!r}. {suggest(part, PARTS)}")
    for same in (str, cells.name_of):
        found = [at for at, each in enumerate(table.header) if same(each) == same(name)]
        if found:
            return found[0]
    hint = suggest(name, table.header)[:600]
    raise InputError(f"{table.source}: `columns` names {name!r}, which it does not have. {hint}")


def _named(table: Table, column: str, rest: list[int]) -> list[int]:
    """By its whole name, or else every column that has this in one row of the header."""
    wanted = cells.name_of(column)
    tests: list[Callable[[str], bool]] = [
        lambda name: name == column,
        lambda name: cells.name_of(name) == wanted,
        lambda name: wanted in map(cells.name_of, name.split(JOINT)),
    ]
    for test in tests:
        if found := [at for at in rest if test(table.header[at])]:
            return found
    hint = suggest(column, [table.header[at] for at in rest])[:600]
    raise InputError(f"{table.source}: `column` is {column!r}, which it does not have. {hint}")


def _narrowed(table: Table, values: dict[int, Said], named: list[int]) -> dict[int, Said]:
    """The columns named, and the rest of their life table if they are part of one."""
    chosen = {}
    for at in named:
        known = [part for part in table.header[at].split(JOINT) if describe(part)]
        said = values.get(at) or describe(JOINT.join(known))
        chosen[at] = said or Said(per=names.per_in(table.header[at]))
    measures = {said.measure for said in chosen.values()}
    if measures & set(names.VAGUE) or any(at not in values for at in named):
        return chosen
    return {**{k: s for k, s in values.items() if s.measure not in measures}, **chosen}


def _keys(table: Table, chosen: dict[str, int], options: RateOptions) -> dict[str, int]:
    keys = {role: at for role, at in chosen.items() if role in names.ROLES}
    free = [at for at in range(len(table.header)) if at not in chosen.values()]
    free = [at for at in free if any(table.columns[at]) or role_of(table.header[at]) == "age_to"]
    for role in names.ROLES:
        found = [at for at in free if role_of(table.header[at]) == role]
        if role == "measure":
            found = [k for k in found if cells.name_of(table.header[k]) not in options.attributes]
        if found and role not in keys and not (role == "age" and "age_from" in keys):
            keys[role] = _one_of(table, role, found, options)
    if table.header[0] == NAMELESS and 0 in free:
        texts = table.columns[0]
        if "year" not in keys and all(map(calendar_span, set(texts))):
            keys["year"] = 0
        elif "sex" not in keys and all(cells.name_of(text) in cells.SEX_OF for text in set(texts)):
            keys["sex"] = 0
        elif not keys.keys() & {"age", "age_from", "duration"} and not _is_of_places(table):
            if texts[:3] == ["1", "2", "3"]:
                raise InputError(
                    f"{table.source}: the first column has no name and counts 1, 2, 3, so it may "
                    "only number the rows. Give the table a column named age."
                )
            keys["age"] = 0
    return keys


def _is_of_places(table: Table) -> bool:
    """With one row for each country, the names of the rows are no ages."""
    places = (table.columns[at] for at, name in enumerate(table.header) if names.is_place(name))
    return any(len(set(column)) == len(column) for column in places)


def _one_of(table: Table, role: str, found: list[int], options: RateOptions) -> int:
    """Columns that say the same, as a code and its label do, or tables side by side, are one."""
    if len(found) == 1 or role == "measure":
        return found[0]
    readers: dict[str, Callable[[str], object]] = {
        "sex": partial(sex_of, codes=cells.sex_codes(options.sex_codes, table.source)),
        "year": span,
        **dict.fromkeys(("age", "age_from", "duration"), lambda text: band(text).lower),
    }
    read: dict[int, dict[str, object]] = {at: {} for at in found}
    for at in found:
        for text in set(table.columns[at]):
            with suppress(cells.CellError):
                read[at][text] = readers.get(role, cells.name_of)(text)
    best = max(found, key=lambda at: sum(text in read[at] for text in table.columns[at]))
    for at in found:
        for ours, theirs in set(zip(table.columns[best], table.columns[at], strict=True)):
            if theirs in read[at] and read[at][theirs] != read[best].get(ours):
                raise InputError(
                    f"{table.source}: the columns {table.header[best]} and {table.header[at]} "
                    f"could each be the {role}, and one has {ours!r} where the other has "
                    f"{theirs!r}. Say which, as in "
                    f"`columns = {as_toml({role: table.header[best]})}`."
                    if table.header[best] != table.header[at]
                    else f"{table.source}: two columns are named {table.header[at]}, and one has "
                    f"{ours!r} where the other has {theirs!r}. Tables side by side must line up."
                )
    return best


def _ages_down(table: Table) -> Table:
    """A table with a column for each age, rewritten with a row for each. A column of totals becomes
    the row of totals, and what stood above the ages becomes a column."""
    for name in table.header:
        try:
            cells.refuse_date(name)
        except cells.CellError as error:
            raise InputError(f"{table.source}: found {name!r} in the header, {error}.") from None
    parts = [name.rpartition(JOINT) for name in table.header]
    ages = [at for at, part in enumerate(parts) if is_band(part[2])]
    above = {parts[at][0] for at in ages}
    totals = [at for at, part in enumerate(parts) if is_total_of_ages(part[2])]
    rest = [at for at in range(len(parts)) if at not in ages and at not in totals]
    ages += [at for at in totals if len(above) == 1 or parts[at][0] in above]
    rows = range(len(table.lines))
    header = [*(table.header[at] for at in rest), "age", "value"]
    columns = [
        *([text for text in table.columns[at] for _ in ages] for at in rest),
        [parts[at][2] for _ in rows for at in ages],
        [table.columns[at][row] for row in rows for at in ages],
    ]
    if len(above) > 1:
        is_sex = all(cells.name_of(text) in (*cells.SEX_OF, *names.TOTALS) for text in above)
        header.append("sex" if is_sex else "year" if all(map(calendar_span, above)) else "heading")
        columns.append([parts[at][0] for _ in rows for at in ages])
    return attrs.evolve(
        table,
        title="\n".join([table.title, *(above if len(above) == 1 else ())]),
        header=header,
        columns=columns,
        lines=[line for line in table.lines for _ in ages],
    )


def is_total_of_ages(text: str) -> bool:
    said = describe(text)
    return names.is_total(text) or (said is not None and said.measure == "tfr")
