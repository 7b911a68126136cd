"""A table's further columns: attributes, populations to choose from, or remarks."""

import re
from collections.abc import Hashable, Sequence

from des.errors import InputError
from des.files import cells
from des.files.table import Table, warn
from des.rates.rate_file import RateOptions
from des.rates.shape.layout import Layout, has_numbers
from des.rates.shape.names import NAMELESS, is_place, squashed
from des.rates.shape.selection import as_toml, listed

_REMARKS = re.compile(
    r"notes?|source|comments?|(obs)?flags?|n|width|openinterval|index|sortorder|lastobserved"
    r"|age(int|intervaln|grpspan|span|mid|id)|midperiod|year2|timemid|(time|sex)id|total|sum"
    r"|asfr\dp?"  # birth orders, of which ASFR is the sum
    r"|deaths|births|marriages|divorces|events|exposure|population|[MDANa]x|12ax",
    re.IGNORECASE,
)


def attribute_columns(table: Table, layout: Layout, options: RateOptions) -> dict[str, int]:
    """Those named as something that people have. One that never varies says nothing."""
    found: dict[str, int] = {}
    for at in layout.others:
        name = cells.name_of(table.header[at]) or table.header[at]
        if name in options.attributes and len(set(table.columns[at])) > 1:
            if found.setdefault(name, at) != at:
                raise InputError(f"{table.source}: found two columns named {name!r}.")
            table.doubt_encoding([table.header[at], *sorted(set(table.columns[at]))])
    return found


def check_one_population(
    table: Table, layout: Layout, told_apart_by: Sequence[int], options: RateOptions
) -> None:
    """Refuse several countries, or rows that only some other column tells apart."""
    others = [at for at in layout.others if at not in told_apart_by]
    varied = [at for at in others if len(set(table.columns[at])) > 1]
    kinds = _rows_of(table, told_apart_by)
    distinct = len(set(kinds))
    within = [layout.keys[role] for role in ("age", "sex", "measure") if role in layout.keys]

    def adds_to(columns: Sequence[int], at: int) -> bool:
        return len(set(_rows_of(table, [*columns, at]))) > len(set(_rows_of(table, columns)))

    places = [
        at for at in varied if is_place(table.header[at]) and all(adds_to([k], at) for k in within)
    ]
    if places or distinct < len(kinds):
        labels = places or [
            at
            for at in varied
            if len(set(table.columns[at])) <= len(kinds) / distinct * 2
            or not has_numbers(table, at)
            if len(set(zip(kinds, table.columns[at], strict=True))) > distinct
        ]
        if labels:
            raise _several(table, labels, options)
    for at in varied if not layout.publisher.name else ():
        is_index = table.header[at] == NAMELESS
        if not is_index and not _REMARKS.fullmatch(squashed(table.header[at])):
            warn(f"{table.source}: the column {table.header[at]} is not used.")


def _rows_of(table: Table, columns: Sequence[int]) -> list[Hashable]:
    if not columns:
        return [()] * len(table.lines)
    return list(zip(*(table.columns[at] for at in columns), strict=True))


def _several(table: Table, columns: list[int], options: RateOptions) -> InputError:
    def merit(at: int) -> tuple[bool, bool, float]:
        """Names before codes."""
        texts = set(table.columns[at])
        letters = sum(sum(map(str.isalpha, text)) for text in texts) / len(texts)
        return not _REMARKS.fullmatch(squashed(table.header[at])), "" not in texts, letters

    def is_new(at: int) -> bool:
        return squashed(table.header[at]) not in map(squashed, options.where or {})

    at = max(columns, key=lambda each: (is_new(each), merit(each)))
    name, values = table.header[at], list(dict.fromkeys(table.columns[at]))
    example = next((v for v in values if v.lower() in ("medium", "median", "complet")), values[0])
    where = options.where or {}
    key = "country" if is_place(name) and not any(map(is_place, where)) else name
    hint = f"Choose one, as in `where = {as_toml({**where, key: example})}`."
    if not is_place(name) and not re.search("variant|source|agedef", name, re.IGNORECASE):
        hint += f" If people differ in this way, give them [attributes.{cells.name_of(name)}]."
    return InputError(
        f"{table.source}: this holds {len(values):,} populations, by the column {name}: "
        f"{listed(value or 'a blank' for value in values)}. {hint}"
    )
