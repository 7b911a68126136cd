"""Tables as CSV that a spreadsheet opens without running anything."""

import csv
import re
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import TextIO

import pyarrow as pa

from des.files.atomic import new_folder

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_FORMULA = re.compile(f"\0 *[{re.escape(''.join(_STARTS_A_FORMULA))}]")
_BATCH_ROWS = 2000


def as_text(value: object) -> object:
    """An apostrophe tells a spreadsheet that what follows is text."""
    if isinstance(value, str) and value.lstrip(" ").startswith(_STARTS_A_FORMULA):
        return f"'{value}"
    return value


def write_rows(file: TextIO, header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_text, header))
    rows = iter(rows)
    while batch := list(map(tuple, islice(rows, _BATCH_ROWS))):
        # Most batches have nothing to mark, and a call for each cell would double the time.
        texts = {cell for row in batch for cell in row if isinstance(cell, str)}
        is_plain = not _FORMULA.search("\0" + "\0".join(texts))
        writer.writerows(batch if is_plain else (map(as_text, row) for row in batch))


def write_table(file: TextIO, table: pa.Table) -> None:
    batches = table.to_batches(max_chunksize=20_000)
    rows = (row for batch in batches for row in zip(*batch.to_pydict().values(), strict=True))
    write_rows(file, table.column_names, rows)


def write_folder(path: Path, tables: Mapping[str, pa.Table]) -> None:
    with new_folder(path) as draft:
        for name, table in tables.items():
            with (draft / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                write_table(file, table)
