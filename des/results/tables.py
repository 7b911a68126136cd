"""The columns of a run's tables. docs/tables.md says what each means."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from des.errors import InputError
from des.person_fields import IN_TABLE
from des.vocabulary import ALTERED_WISHES, COMMUNITY, MISSING, TIES

if TYPE_CHECKING:
    from typing_extensions import Buffer

_INT, _TEXT, _REAL = pa.int32(), pa.string(), pa.float64()
_WORD = pa.dictionary(pa.int32(), pa.string())


def _schema(columns: str, **not_integers: pa.DataType) -> pa.Schema:
    return pa.schema([(name, not_integers.get(name, _INT)) for name in columns.split()])


SCHEMAS = {
    "events": _schema(
        "seq month event person other house cause detail from_house", event=_WORD, detail=_WORD
    ),
    "people": pa.schema(
        [(f.column or f.name, _TEXT if f.kind == "word" or f.words else _INT) for f in IN_TABLE]
    ),
    "unions": _schema(
        "id partner_1 partner_2 start end end_reason married divorced", end_reason=_TEXT
    ),
    "attributes": _schema("person name value number start", name=_WORD, value=_WORD, number=_REAL),
    "houses": _schema("id capacity built ruined"),
    "residences": _schema("person house start end"),
    "ownerships": _schema(
        "house owner share start end how fraction", share=_REAL, how=_TEXT, fraction=_TEXT
    ),
    "yearly": _schema(
        "year population men women births deaths arrivals departures houses occupied unhoused "
        "overcrowded"
    ),
}
_TARGETS = _schema(
    "year section sex age target achieved expected multiplier",
    section=_TEXT,
    sex=_TEXT,
    **dict.fromkeys(("age", "expected", "multiplier"), _REAL),
)
_OF_RULES = {"targets": _TARGETS, ALTERED_WISHES: _schema("person month wanted_before")}
TIES_SCHEMA = _schema("kind person other house start end", kind=_TEXT)
STATE = _schema("store key value", store=_WORD, key=pa.int64(), value=pa.int64())


def from_columns(name: str, columns: Iterable[tuple[str, Sequence[object]]]) -> pa.Table:
    """A further column, which only some runs have, is of ids unless it is the community."""
    schema = _with_community(TIES_SCHEMA if name == TIES else SCHEMAS[name])
    types = dict(zip(schema.names, schema.types, strict=True))
    return pa.table({key: pa.array(values, types.get(key, _INT)) for key, values in columns})


def _with_community(schema: pa.Schema) -> pa.Schema:
    """Only a run with communities has this column."""
    return schema.append(pa.field(COMMUNITY, _TEXT))


def from_packed(name: str, rows: Buffer, words: Iterable[str]) -> pa.Table:
    """From packed rows, and the words to which their text columns point."""
    schema, texts, arrays = SCHEMAS[name], pa.array(list(words), _TEXT), []
    for field, values in zip(schema, _columns(rows, len(schema)), strict=True):
        numbers = _integers(values, values != MISSING)
        arrays.append(texts.take(numbers) if field.type == _TEXT else numbers)
    return pa.table(arrays, schema=schema)


def from_people(
    parts: Iterable[pa.Table], attributes: Iterable[tuple[str, Sequence[object] | memoryview]]
) -> pa.Table:
    """An attribute whose name is taken gets no column. In packed numbers NaN is a null."""
    people = pa.concat_tables([SCHEMAS["people"].empty_table(), *parts])
    for name, values in attributes:
        if name not in people.column_names:
            people = people.append_column(name, _any(values))
    return people


def _any(values: Sequence[object] | memoryview) -> pa.Array:
    """Numbers if all are, or else text."""
    if isinstance(values, memoryview):
        numbers = np.frombuffer(values, np.float64).copy()
        return pa.array(numbers, mask=np.isnan(numbers))
    if any(isinstance(v, str) or (isinstance(v, int) and not _fits(v)) for v in values):
        return pa.array([None if value is None else str(value) for value in values], _TEXT)
    return pa.array(values)


def from_rows(name: str, rows: Sequence[Mapping[str, object]]) -> pa.Table:
    """A table that only some runs have. Its values decide the type of each column."""
    keys = dict.fromkeys(key for row in rows for key in row)
    try:
        columns = {key: [row.get(key) for row in rows] for key in keys}
        schema = _OF_RULES.get(name)
        return pa.table(
            columns, schema=_with_community(schema) if schema and COMMUNITY in keys else schema
        )
    except (pa.ArrowException, OverflowError, TypeError) as error:
        raise InputError(
            f"table {name}: a column must hold all numbers or all text: {error}"
        ) from None


def from_trace(
    rows: Buffer, columns: Sequence[str], words: Sequence[str], first_seq: int = 1
) -> pa.Table:
    """Rows of the events table, from packed ones in which 0 stands for none."""
    grid = _columns(rows, len(columns))
    arrays = {"seq": _integers(np.arange(first_seq, first_seq + len(grid[0]), dtype=np.int32))}
    for name, values in zip(columns, grid, strict=True):
        if name in ("event", "detail"):
            arrays[name] = pa.DictionaryArray.from_arrays(_integers(values), pa.array(words, _TEXT))
        else:
            arrays[name] = _integers(values, None if name == "month" else values != 0)
    schema = SCHEMAS["events"]
    return pa.table([arrays[name] for name in schema.names], schema=schema)


def from_attributes(
    rows: Buffer, entries: Sequence[tuple[str, str | None, float | None]], fractions: Buffer
) -> pa.Table:
    """From packed rows of a person, a place in `entries`, and a month. Each row whose entry has no
    text takes the next of `fractions`."""
    person, place, start = _columns(rows, 3)
    names, texts = (pa.array([entry[at] for entry in entries], _TEXT) for at in (0, 1))
    more = pa.array(np.frombuffer(memoryview(fractions), np.float64))
    is_fraction = np.array([entry[1] is None for entry in entries], dtype=bool)[place]
    own = np.where(is_fraction, len(entries) - 1 + is_fraction.cumsum(), place).astype(np.int32)
    text = pa.concat_arrays([texts.fill_null(""), more.cast(_TEXT)]).dictionary_encode()
    number = pa.concat_arrays([pa.array([entry[2] for entry in entries], _REAL), more])
    name = names.dictionary_encode().take(_integers(place))
    columns = [_integers(person), name, text.take(own), number.take(own), _integers(start)]
    return pa.table(columns, schema=SCHEMAS["attributes"])


def _columns(rows: Buffer, width: int) -> list[np.ndarray]:
    return [
        column.copy() for column in np.frombuffer(memoryview(rows), np.int32).reshape(-1, width).T
    ]


def _integers(values: np.ndarray, known: np.ndarray | None = None) -> pa.Array:
    bits = None if known is None else pa.py_buffer(np.packbits(known, bitorder="little"))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [bits, pa.py_buffer(values)])


def from_stores(
    stores: Iterable[tuple[str, Mapping[int, int]]], rows: Buffer, columns: Sequence[str]
) -> pa.Table:
    """What resuming needs beyond the tables: a row for each entry of each store, in order.

    Packed `rows` give a key and its value in the stores that `columns` name. The first row holds
    the usual values, which are left out."""
    names, keys, values = list(columns), list[np.ndarray](), list[np.ndarray]()
    key, *grid = _columns(rows, 1 + len(columns))
    for column in grid:
        is_unusual = column != column[0]
        keys.append(key[is_unusual])
        values.append(column[is_unusual])
    for name, store in stores:
        if name.startswith("own ") and not all(map(_fits, (*store, *store.values()))):
            raise InputError(f"the store '{name[4:]}' may hold only whole numbers, of 64 bits.")
        names.append(name)
        keys.append(np.fromiter(store, np.int64, len(store)))
        values.append(np.fromiter(store.values(), np.int64, len(store)))
    places = np.repeat(np.arange(len(names), dtype=np.int32), [len(each) for each in keys])
    words = pa.DictionaryArray.from_arrays(_integers(places), pa.array(names, _TEXT))
    return pa.table([words, *(_integers(np.concatenate(c)) for c in (keys, values))], schema=STATE)


def _fits(number: object) -> bool:
    return isinstance(number, int | np.integer) and abs(int(number)) < 2**63


def to_stores(state: pa.Table) -> dict[str, dict[int, int]]:
    stores: dict[str, dict[int, int]] = {}
    for batch in state.to_batches(100_000):
        names = batch["store"].dictionary.to_pylist()
        columns = (batch["store"].indices, batch["key"], batch["value"])
        for place, key, value in zip(*(each.to_numpy().tolist() for each in columns), strict=True):
            stores.setdefault(names[place], {})[key] = value
    return stores


def count_events(events: pa.Table) -> dict[str, int]:
    counts = events["event"].value_counts()
    return dict(
        zip(counts.field("values").to_pylist(), counts.field("counts").to_pylist(), strict=True)
    )


def plain(table: pa.Table) -> pa.Table:
    """With words as ordinary text, so that two tables compare by what they say."""
    fields = [
        field.with_type(_TEXT) if pa.types.is_dictionary(field.type) else field
        for field in table.schema
    ]
    return table.cast(pa.schema(fields))
