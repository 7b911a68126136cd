"""The quick way through a big table that has nothing in it but full rows."""

from collections.abc import Sequence
from typing import overload

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from des.files.rows import LONGEST_LINE

_MOST_DIGITS = 9
_SAMPLE_ROWS = 20_000


class PlainColumns(Sequence[list[str]]):
    """The cells as `rows.split` would give them. A column becomes Python's text when asked for."""

    def __init__(self, table: pa.Table) -> None:
        self._packed = [column.combine_chunks() for column in table.columns]
        self._texts: dict[int, list[str]] = {}
        self._numbers: dict[int, NDArray[np.int32] | None] = {}

    def __len__(self) -> int:
        return len(self._packed)

    @property
    def count_of_rows(self) -> int:
        return len(self._packed[0])

    @overload
    def __getitem__(self, at: int) -> list[str]: ...
    @overload
    def __getitem__(self, at: slice) -> list[list[str]]: ...
    def __getitem__(self, at: int | slice) -> list[str] | list[list[str]]:
        if isinstance(at, slice):
            return [self[each] for each in range(len(self))[at]]
        if at not in self._texts:
            self._texts[at] = _texts(self._packed[at])
        return self._texts[at]

    def numbers(self, at: int) -> NDArray[np.int32] | None:
        """With 0 for a blank. None unless the rest are whole numbers above zero, plainly
        written."""
        if at not in self._numbers:
            self._numbers[at] = _numbers(self._packed[at])
        return self._numbers[at]


def _numbers(column: pa.Array) -> NDArray[np.int32] | None:
    ends = np.frombuffer(column.buffers()[1], np.int32, len(column) + 1)
    lengths, digits = (
        np.diff(ends),
        np.frombuffer(column.buffers()[2] or b"", np.uint8, ends[-1]),
    )
    is_filled = lengths > 0
    if lengths.max() > _MOST_DIGITS or (digits - np.uint8(ord("0")) > 9).any():
        return None
    if (digits[ends[:-1][is_filled]] == ord("0")).any():
        return None
    filled = column.filter(pc.binary_length(column).cast(pa.bool_())).cast(pa.int32())
    numbers = np.zeros(len(column), np.int32)
    numbers[is_filled] = np.frombuffer(filled.buffers()[1] or b"", np.int32, len(filled))
    return numbers


def _texts(column: pa.Array) -> list[str]:
    """One copy of each text saves memory, unless all differ."""
    sample = column[:_SAMPLE_ROWS]
    if len(sample.unique()) == len(sample):
        return list(map(str.strip, column.to_pylist()))
    coded = column.dictionary_encode()
    texts = np.array(list(map(str.strip, coded.dictionary.to_pylist())), dtype=object)
    found: list[str] = texts[
        np.frombuffer(coded.indices.buffers()[1], np.int32, len(coded))
    ].tolist()
    return found


def _body(text: str, start: int) -> memoryview:
    """From there on, less the line ends that close it. Only the encoding makes a copy."""
    data = text.encode()
    end = len(data)
    while data[end - 1 : end] == b"\n":
        end -= 1
    return memoryview(data)[len(text[:start].encode()) : end]


def plain_columns(text: str, header: list[str], delimiter: str) -> PlainColumns | None:
    """The columns below the first line. None unless every line is plainly a row: no quotation
    marks, every cell there, and a code such as 12 or h7 first."""
    start = text.find("\n") + 1 or len(text)
    if text.find('"', start) >= 0 or any(map(str.isdigit, header[0])):
        return None
    names = list(map(str, range(len(header))))
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(_body(text, start)),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            memory_pool=pa.system_memory_pool(),  # which gives back what is freed
        )
    except (pa.ArrowInvalid, UnicodeError):
        return None
    longest = sum(pc.max(pc.binary_length(column)).as_py() + 1 for column in table.columns)
    first = table.column(0)
    are_codes = (
        pc.all(pc.ascii_is_decimal(first)).as_py()
        or pc.all(pc.match_substring_regex(first, r"^\w*\d\w*$")).as_py()
    )
    return PlainColumns(table) if are_codes and longest <= LONGEST_LINE else None
