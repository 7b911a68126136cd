"""A run's tables from the packed numbers and plain columns that the engine holds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from des.errors import InputError
from des.results.arrays import empty, of_integers, of_numbers, of_texts, to_numpy
from des.results.tables import OF_RULES, SCHEMAS, STATE, TIES_SCHEMA
from des.vocabulary import COMMUNITY, MISSING, TIES

if TYPE_CHECKING:
    from typing_extensions import Buffer

Cells = NDArray[np.int32]
_TEXT = pa.string()


def grid(parts: Sequence[Buffer], width: int) -> Cells:
    """The columns of packed rows, each with its cells side by side."""
    pieces = [cells(part).reshape(-1, width).T for part in parts]
    found = np.empty((width, sum(piece.shape[1] for piece in pieces)), np.int32)
    return np.concatenate(pieces, axis=1, out=found)


def cells(packed: Buffer) -> Cells:
    return np.frombuffer(memoryview(packed), np.int32)


def from_columns(name: str, columns: Iterable[tuple[str, Sequence[object]]]) -> pa.Table:
    schema = TIES_SCHEMA if name == TIES else SCHEMAS[name]
    texts = [field.name for field in schema if field.type == _TEXT]
    return pa.table({key: (of_texts if key in texts else of_integers)(c) for key, c in columns})


def _with_community(schema: pa.Schema) -> pa.Schema:
    """Only a run with communities has this column."""
    return schema.append(pa.field(COMMUNITY, _TEXT))


def from_packed(name: str, columns: Iterable[tuple[str, Cells]], words: Iterable[str]) -> pa.Table:
    """A column of text holds places in `words`. A further column, which only some runs have, is of
    ids unless it is the community."""
    is_text = [field.name for field in _with_community(SCHEMAS[name]) if field.type == _TEXT]
    texts, arrays = of_texts(words), {}
    for key, values in columns:
        numbers = of_numbers(values, values != MISSING)
        arrays[key] = texts.take(numbers) if key in is_text else numbers
    return pa.table(arrays)


def from_ownerships(parts: Sequence[Buffer], words: Sequence[str], size: int) -> Iterator[pa.Table]:
    """In order of house and time, `size` rows at a time. The share follows from the fraction."""
    names = ("house", "owner", "start", "end", "how", "fraction")
    house, _, start, *_, fraction = columns = grid(parts, len(names))
    order = np.lexsort((start, house))
    shares = np.zeros(len(words))
    for place in np.flatnonzero(np.bincount(fraction)).tolist():
        part, whole = words[place].split(" of ")
        shares[place] = int(part) / int(whole)
    for first in range(0, len(order), size):
        rows = order[first : first + size]
        table = from_packed("ownerships", zip(names, columns[:, rows], strict=True), words)
        yield table.add_column(2, "share", of_numbers(shares[fraction[rows]]))


def with_attributes(
    people: pa.Table, attributes: Iterable[tuple[str, Sequence[object] | memoryview]]
) -> pa.Table:
    """An attribute whose name is taken gets no column. In packed numbers NaN is a null."""
    for name, values in attributes:
        if name not in people.column_names:
            people = people.append_column(name, _any(values))
    return people


def _any(values: Sequence[object] | memoryview) -> pa.Array:
    """Numbers if all are, or else text."""
    if isinstance(values, memoryview):
        numbers = np.frombuffer(values, np.float64).copy()
        return of_numbers(numbers, ~np.isnan(numbers))
    distinct = set(values) - {None}
    if any(isinstance(v, str) or (isinstance(v, int) and not _fits(v)) for v in distinct):
        return of_texts([None if value is None else str(value) for value in values])
    kinds = set(map(type, values))
    if kinds - {type(None)} in ({int}, {float}):
        numbers = np.array(
            [0 if v is None else v for v in values], np.int64 if int in kinds else float
        )
        return of_numbers(numbers, np.array([value is not None for value in values]))
    return pa.array(values)


def from_rows(name: str, rows: Sequence[Mapping[str, object]]) -> pa.Table:
    """A table that only some runs have. Its values decide the type of each column."""
    keys = dict.fromkeys(key for row in rows for key in row)
    try:
        columns = {key: [row.get(key) for row in rows] for key in keys}
        schema = OF_RULES.get(name)
        return pa.table(
            columns, schema=_with_community(schema) if schema and COMMUNITY in keys else schema
        )
    except (pa.ArrowException, OverflowError, TypeError) as error:
        raise InputError(
            f"table {name}: a column must hold all numbers or all text: {error}"
        ) from None


def from_trace(
    parts: Sequence[Buffer], columns: Sequence[str], words: Sequence[str], first_seq: int = 1
) -> pa.Table:
    """Rows of the events table, from packed ones in which 0 stands for none."""
    values, texts = grid(parts, len(columns)), of_texts(words)
    arrays = {"seq": of_numbers(np.arange(first_seq, first_seq + values.shape[1], dtype=np.int32))}
    for name, column in zip(columns, values, strict=True):
        if name in ("event", "detail"):
            arrays[name] = pa.DictionaryArray.from_arrays(of_numbers(column), texts, safe=False)
        else:
            arrays[name] = of_numbers(column, None if name == "month" else column != 0)
    schema = SCHEMAS["events"]
    return pa.table([arrays[name] for name in schema.names], schema=schema)


def count_events(events: pa.Table) -> dict[str, int]:
    """Of a table made by `from_trace`."""
    (column,) = events["event"].chunks
    counts = np.bincount(to_numpy(column.indices, np.intp)).tolist()
    return {word: n for word, n in zip(column.dictionary.to_pylist(), counts, strict=False) if n}


def from_attributes(
    parts: Sequence[Buffer],
    entries: Sequence[tuple[str, str | None, float | None]],
    fractions: Buffer,
) -> pa.Table:
    """From packed rows of a person, a place in `entries`, and a month. Each row whose entry has no
    text takes the next of `fractions`."""
    person, place, start = grid(parts, 3)
    more = of_numbers(np.frombuffer(memoryview(fractions), np.float64))
    own = place
    if len(more):
        is_fraction = np.array([text is None for _, text, _ in entries], dtype=bool)[place]
        own = np.where(is_fraction, len(entries) - 1 + is_fraction.cumsum(), place)
    names = of_texts(name for name, _, _ in entries).dictionary_encode()
    texts = pa.concat_arrays([of_texts(text or "" for _, text, _ in entries), more.cast(_TEXT)])
    is_number = np.array([number is not None for *_, number in entries], dtype=bool)
    numbers = of_numbers(np.array([number or 0 for *_, number in entries], np.float64), is_number)
    columns = [
        of_numbers(person),
        names.take(of_numbers(place)),
        texts.dictionary_encode().take(of_numbers(own)),
        pa.concat_arrays([numbers, more]).take(of_numbers(own)),
        of_numbers(start),
    ]
    return pa.table(columns, schema=SCHEMAS["attributes"])


def from_stores(stores: Sequence[tuple[str, Iterable[int], Iterable[int]]]) -> pa.Table:
    """What resuming needs beyond the tables: a row for each entry of each store, in order."""
    if not stores:
        return empty(STATE)
    keys = [_entries(name, each) for name, each, _ in stores]
    values = [_entries(name, each) for name, _, each in stores]
    places = np.repeat(np.arange(len(stores), dtype=np.int32), [len(each) for each in keys])
    names = of_texts(name for name, _, _ in stores)
    words = pa.DictionaryArray.from_arrays(of_numbers(places), names, safe=False)
    numbers = (of_numbers(np.concatenate(each, dtype=np.int64)) for each in (keys, values))
    return pa.table([words, *numbers], schema=STATE)


def _entries(name: str, numbers: Iterable[int]) -> NDArray[Any]:
    if isinstance(numbers, memoryview):
        return np.asarray(numbers)
    if name.startswith("own ") and not all(map(_fits, numbers)):
        raise InputError(f"the store '{name[4:]}' may hold only whole numbers, of 64 bits.")
    return np.fromiter(numbers, np.int64)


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
