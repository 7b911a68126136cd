"""Sorting the rows and columns of a table into series: one run of ages for each kind of person."""

import re
from collections.abc import Callable
from functools import partial

import attrs

from des.errors import InputError
from des.files import cells
from des.files.table import Table, quoted, warn
from des.rates.rate_file import RateOptions, When, whom
from des.rates.shape import years
from des.rates.shape.bands import Band, band, finest, is_band
from des.rates.shape.layout import Layout, is_total_of_ages, sex_of
from des.rates.shape.names import BOTH_SEXES, Said, code_and_label, describe, measure_in, per_in
from des.rates.shape.populations import attribute_columns, check_one_population
from des.rates.shape.selection import as_toml, listed

_ALL_AGES = Band(-1, None, "total", "total")
_UNKNOWN_AGES = ("unk", "unknown", "not_stated")
_FLAGS = re.compile(r"(?<=[\d:]) +[a-z@]{1,6}$")


@attrs.frozen
class Cells:
    """One measure's numbers for one kind of person, in order of age."""

    said: Said
    label: str  # the name of the column, or of the measure where a column gives that
    column: int
    rows: list[int]
    bands: list[Band]
    total_row: int | None


@attrs.frozen
class Series:
    when: When
    measures: dict[str, Cells]


@attrs.frozen
class Shape:
    table: Table
    layout: Layout
    series: list[Series]
    spans: dict[int, years.Span] = attrs.field(factory=dict)  # by the year from which each holds


def find_series(table: Table, layout: Layout, options: RateOptions) -> Shape:
    """Every series has a year if the rates follow the calendar, and otherwise none has."""
    attributes = attribute_columns(table, layout, options)
    check_one_population(table, layout, [*layout.keys.values(), *attributes.values()], options)
    table, values, year_of = _in_needed_years(table, layout, options)
    table = _without_flags(table, layout)
    measures = _measures(table, layout, options)
    readers: dict[str, Callable[[str], str | int | float]] = {
        "sex": partial(sex_of, codes=cells.sex_codes(options.sex_codes, table.source)),
        "year": lambda text: year_of[years.span(text)],
        "marital_status": cells.status,
        "parity": _parity,
        "duration": lambda text: band(text).lower,
    }
    keys = {
        k: table.convert(layout.keys[k], read) for k, read in readers.items() if k in layout.keys
    }
    keys |= {name: table.convert(at, _attribute) for name, at in attributes.items()}
    labels = table.columns[layout.keys["measure"]] if measures else [""] * len(table.lines)
    found: dict[frozenset[tuple[str, object]], Series] = {}
    for (label, *described), rows in _groups(table, layout, labels, keys).items():
        of_rows = measures.get(str(label), Said())
        if of_rows is None:
            continue
        total_row = rows.pop(_ALL_AGES, None)
        bands = sorted(rows, key=lambda one: (one.lower, rows[one]))
        for column, said in values.items() if bands else ():
            when = {**dict(zip(keys, described, strict=True)), **said.when}
            if "year" in said.when:
                when["year"] = year_of[years.span(str(said.when["year"]))]
            if said.measure == "value" and label:
                said = attrs.evolve(of_rows, when=said.when, per=said.per or of_rows.per)
            name = str(label) or table.header[column]
            one = Cells(said, name, column, [rows[each] for each in bands], bands, total_row)
            series = found.setdefault(frozenset(when.items()), Series(when, {}))
            _add(table, layout, series, _finest(table, one))
    if not found:
        raise InputError(f"{table.source}: found no numbers by age. {layout.understood(table)}")
    follows_calendar = options.year is None and len(year_of) > 1
    spans = {year: each for each, year in year_of.items()}
    return Shape(table, layout, _plain(list(found.values()), follows_calendar), spans)


def _in_needed_years(
    table: Table, layout: Layout, options: RateOptions
) -> tuple[Table, dict[int, Said], dict[years.Span, int]]:
    """Without the years not wanted, whose faults then do not matter."""
    values = layout.values
    across = {at: _span(table, str(s.when["year"])) for at, s in values.items() if "year" in s.when}
    down = table.convert(layout.keys["year"], years.span) if "year" in layout.keys else []
    if across and down:
        raise InputError(
            f"{table.source}: the columns {table.header[layout.keys['year']]} and "
            f"{table.header[min(across)]} both give the year. Remove or rename one."
        )
    spans = {*across.values(), *down}
    if not spans:
        if options.year is not None and str(options.year) not in table.title:
            numeric = (at for at in layout.others if years.calendar_span(table.columns[at][0]))
            at = next(numeric, None)
            hint = "Remove it."
            if at is not None:
                hint = f"If they are there, add `columns = {as_toml({'year': table.header[at]})}`."
            raise InputError(
                f"{table.source}: `year` is set, but the file has no years. {hint} "
                f"{layout.understood(table)}"
            )
        return table, values, {}
    named = options.year_in_name
    if named is not None and not any(first <= named <= last for first, last in spans):
        raise InputError(f"{table.source}: its name says {named}, and its rows {min(spans)[0]}.")
    wanted = years.needed(spans, options.year, options.start_year, table.source)
    if down and wanted != spans:
        table = table.keep([row for row, each in enumerate(down) if each in wanted])
    values = {at: said for at, said in values.items() if at not in across or across[at] in wanted}
    return table, values, years.years_in_force(spans)


def _span(table: Table, text: str) -> years.Span:
    try:
        return years.span(text)
    except cells.CellError as error:
        raise InputError(f"{table.source}: found {text!r} in the header, {error}.") from None


def _without_flags(table: Table, layout: Layout) -> Table:
    if not layout.publisher.has_flags:
        return table
    columns = list(table.columns)
    for at in layout.values:
        columns[at] = table.convert(at, partial(_FLAGS.sub, ""))
    return attrs.evolve(table, columns=columns)


def _measures(table: Table, layout: Layout, options: RateOptions) -> dict[str, Said | None]:
    """What each label in the column of measures stands for, if there is one. None: not known."""
    if "measure" not in layout.keys:
        return {}
    column, codes = layout.keys["measure"], layout.publisher.measures
    found: dict[str, Said | None] = {}
    for label in dict.fromkeys(table.columns[column]):
        parts = code_and_label(label)
        known = [Said(codes[part]) if part in codes else describe(part) for part in parts]
        found[label] = next((said for said in known if said and not said.when), None)
    unknown = [label for label, said in found.items() if said is None]
    if len(found) == 1:
        [(label, said)] = found.items()
        return {label: said or Said(measure_in(label) or "value", per=per_in(label), is_sure=False)}
    if len(unknown) == len(found):
        line = as_toml({**(options.where or {}), table.header[column]: unknown[0]})
        raise InputError(
            f"{table.source}: the column {table.header[column]} has several measures: "
            f"{listed(unknown)}. Choose one, as in `where = {line}`."
        )
    if unknown:
        warn(f"{table.source}: the rows for {listed(map(quoted, unknown))} are not used.")
    return found


def _groups(
    table: Table, layout: Layout, labels: list[str], keys: dict[str, list[str | int | float]]
) -> dict[tuple[str | int | float, ...], dict[Band, int]]:
    """The row for each age, of each measure and kind of person."""
    groups: dict[tuple[str | int | float, ...], dict[Band, int]] = {}
    repeats, unknown = [], []
    described = zip(labels, *keys.values(), strict=True)
    for row, (age, group) in enumerate(zip(_ages(table, layout), described, strict=True)):
        if age is None:
            unknown.append(row)
        elif (first := groups.setdefault(group, {}).setdefault(age, row)) != row:
            if age is not _ALL_AGES and any(
                table.columns[at][row] != table.columns[at][first] for at in layout.values
            ):
                who = whom({**dict(zip(keys, group[1:], strict=True)), "age": age.label})
                problem = f"a duplicate of line {table.lines[first]}: both are for {who}."
                raise table.error(row, f"{problem} {layout.understood(table)}")
            repeats.append(table.lines[row])
    if repeats:
        warn(f"{table.source}, line {repeats[0]}: rows that repeat earlier ones are read once.")
    if unknown:
        warn(f"{table.source}, line {table.lines[unknown[0]]}: rows of unknown age are not used.")
    return groups


def _ages(table: Table, layout: Layout) -> list[Band | None]:
    keys = layout.keys
    is_sound = "age_from" not in keys or (
        "age" in keys
        and all(is_band(t) or is_total_of_ages(t) for t in set(table.columns[keys["age"]]))
    )
    if "age" in keys and is_sound:
        return table.convert(keys["age"], _age)
    if "age_from" not in keys:
        return [band("0+")] * len(table.lines)
    lower = table.convert(keys["age_from"], band)
    if "age_to" not in keys:
        return list(lower)
    ends = table.convert(keys["age_to"], _upper_end)
    labels = [f"{one.lower:g}{end}" for one, end in zip(lower, ends, strict=True)]
    return attrs.evolve(table, header=["age"], columns=[labels]).convert(0, _age)


def _age(text: str) -> Band | None:
    if not text[:1].isdigit():
        if is_total_of_ages(text):
            return _ALL_AGES
        if cells.name_of(code_and_label(text)[-1]) in _UNKNOWN_AGES:
            return None
    return band(text)


def _upper_end(text: str) -> str:
    return "+" if cells.is_missing(text) or text.lower() in ("inf", "+") else f"-{text}"


def _parity(text: str) -> int:
    match = re.fullmatch(r"(\d{1,2}) ?(\+|or more)?", cells.plain_code(text), re.ASCII)
    if match is None:
        raise cells.CellError("expected a number of earlier births, such as 0 or 3+")
    return int(match[1])


def _attribute(text: str) -> str:
    if not text:
        raise cells.CellError("expected a value, as this column tells rows apart")
    return cells.plain_code(text)


def _finest(table: Table, one: Cells) -> Cells:
    if len({each.lower for each in one.bands}) == len(one.bands):
        return one
    texts = table.columns[one.column]
    kept = finest(one.bands, [not cells.is_missing(texts[row]) for row in one.rows])
    return attrs.evolve(
        one, rows=[one.rows[at] for at in kept], bands=[one.bands[at] for at in kept]
    )


def _add(table: Table, layout: Layout, series: Series, one: Cells) -> None:
    for key in one.said.when.keys() & layout.keys.keys():
        if one.said.when[key] != BOTH_SEXES:
            raise InputError(
                f"{table.source}: the columns {table.header[layout.keys[key]]} and "
                f"{table.header[one.column]} both give the {key}. Remove or rename one."
            )
    other = series.measures.setdefault(one.said.measure, one)
    if other is not one and one.said.measure != "dx":
        first, second = (table.header[each.column] for each in (other, one))
        hint = f'Choose one, as in `column = "{first}"`.' if first != second else "Remove one."
        raise InputError(
            f"{table.source}: the columns {first} and {second} describe the same people. {hint}"
            if other.column != one.column or "measure" not in layout.keys
            else f"{table.source}: {quoted(other.label)} and {quoted(one.label)} are the same "
            f"measure. Choose one, as in `where = "
            f"{as_toml({table.header[layout.keys['measure']]: other.label})}`."
        )


def _plain(series: list[Series], follows_calendar: bool) -> list[Series]:
    """Both sexes together count only where the file has nothing else."""
    parts = [one for one in series if one.when.get("sex") != BOTH_SEXES]
    rates = {measure for one in parts for measure in one.measures}
    both = [
        Series({k: v for k, v in one.when.items() if k != "sex"}, measures)
        for one in series
        if one.when.get("sex") == BOTH_SEXES
        if (measures := {m: c for m, c in one.measures.items() if m not in rates})
        if not parts or "value" not in measures
    ]
    if follows_calendar:
        return [*parts, *both]
    return [
        Series({k: v for k, v in one.when.items() if k != "year"}, one.measures)
        for one in (*parts, *both)
    ]


def locate(table: Table, rows: list[int]) -> Callable[[int, str], InputError]:
    return lambda at, message: table.error(rows[at], message)
