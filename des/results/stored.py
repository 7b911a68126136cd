"""Tables that stay on disk until they are needed, and the spool that puts a long trace there."""

import shutil
import tempfile
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import IO, Any, TypeAlias

import pyarrow as pa
import pyarrow.parquet as pq

from des.errors import InputError
from des.results.arrays import empty

_ROWS_IN_GROUP = 120_000
_ROWS_KEPT_IN_MEMORY = 200_000
_MOST_WAITING = 1  # groups of rows, for the thread that writes them

Test = Callable[[pa.Table], Any]  # gives a mask of the rows to keep


def _writer(target: Path | IO[bytes], schema: pa.Schema) -> pq.ParquetWriter:
    numbers = [field.name for field in schema if pa.types.is_integer(field.type)]
    words = [name for name in schema.names if name not in numbers]
    # Without Arrow's own schema, pandas and R read the columns of words as plain text.
    return pq.ParquetWriter(
        target, schema, store_schema=False, use_dictionary=words, write_statistics=numbers
    )


class OnDisk:
    """An open Parquet file. It stays readable if its folder is moved or replaced."""

    def __init__(self, file: IO[bytes], name: str, schema: pa.Schema | None) -> None:
        weakref.finalize(self, file.close)
        self._file = file
        self._name = name
        words = [field.name for field in schema or () if pa.types.is_dictionary(field.type)]
        try:
            names = pq.ParquetFile(file).schema_arrow.names
            missing = [column for column in (schema.names if schema else ()) if column not in names]
            if missing:
                raise InputError(f"{name}: the column '{missing[0]}' is missing.")
            self._parquet = pq.ParquetFile(file, read_dictionary=words)
        except (pa.ArrowException, OSError) as error:
            raise self._damaged(error) from None
        known = list(schema or ())
        others = [f for f in self._parquet.schema_arrow if not schema or f.name not in schema.names]
        self.schema = pa.schema([*known, *(field.remove_metadata() for field in others)])

    def __len__(self) -> int:
        return int(self._parquet.metadata.num_rows)

    def groups(self) -> range:
        return range(self._parquet.num_row_groups)

    def read(self, groups: Sequence[int], columns: Sequence[str] = ()) -> pa.Table:
        schema = pa.schema([self.schema.field(name) for name in columns or self.schema.names])
        try:
            table = self._parquet.read_row_groups(groups, schema.names)
            return table.select(schema.names).replace_schema_metadata().cast(schema)
        except (pa.ArrowException, OSError) as error:
            raise self._damaged(error) from None

    def copy_to(self, path: Path) -> None:
        self._file.seek(0)
        with path.open("wb") as target:
            shutil.copyfileobj(self._file, target)

    def _damaged(self, error: Exception) -> InputError:
        return InputError(f"{self._name}: this file is damaged: {error}")


Source: TypeAlias = pa.Table | OnDisk


def write(source: Source, path: Path) -> None:
    if isinstance(source, OnDisk):
        source.copy_to(path)
    else:
        with _writer(path, source.schema) as writer:
            writer.write_table(source, _ROWS_IN_GROUP)


class Tables(Mapping[str, pa.Table]):
    """Indexing gives a whole table. `parts` and `select` read a little at a time."""

    def __init__(self, sources: Mapping[str, Source]) -> None:
        self.sources: dict[str, Source] = dict(
            sources.sources if isinstance(sources, Tables) else sources
        )

    def __getitem__(self, name: str) -> pa.Table:
        source = self.sources[name]
        if isinstance(source, OnDisk):
            source = self.sources[name] = source.read(source.groups())
        return source

    def __contains__(self, name: object) -> bool:
        return name in self.sources

    def __iter__(self) -> Iterator[str]:
        return iter(self.sources)

    def __len__(self) -> int:
        return len(self.sources)

    def __reduce__(self) -> tuple[Any, ...]:
        return Tables, (dict(self),)

    def size(self, name: str) -> int:
        return len(self.sources[name])

    def parts(self, name: str, columns: Sequence[str] = ()) -> Iterator[pa.Table]:
        source = self.sources[name]
        if isinstance(source, OnDisk):
            yield from (source.read([group], columns) for group in source.groups())
        else:
            yield source.select(columns) if columns else source

    def rows(self, name: str) -> Iterator[dict[str, Any]]:
        for part in self.parts(name):
            for batch in part.to_batches(5000):
                yield from batch.to_pylist()

    def select(self, name: str, columns: Sequence[str], test: Test) -> pa.Table:
        """The rows that pass `test`, which looks at `columns` alone."""
        source = self.sources[name]
        if not isinstance(source, OnDisk):
            return source.filter(test(source))
        found = [empty(source.schema)]
        for group in source.groups():
            mask = test(source.read([group], columns))
            if len(mask.filter(mask)):
                found.append(source.read([group]).filter(mask))
        return pa.concat_tables(found)


class Spool:
    """Gathers a table part by part. A long one goes to a temporary file as it grows."""

    def __init__(self, schema: pa.Schema) -> None:
        self._schema = schema
        self._parts: list[pa.Table] = []
        self._rows = 0
        self._file: IO[bytes] | None = None
        self._writer: pq.ParquetWriter | None = None
        self._thread = ThreadPoolExecutor(1)  # Arrow encodes one part while the next is simulated
        self._writing: deque[Future[None]] = deque()

    def add(self, part: pa.Table) -> None:
        self._parts += [part] if len(part) else []
        self._rows += len(part)
        if self._rows >= (_ROWS_IN_GROUP if self._writer else _ROWS_KEPT_IN_MEMORY):
            self._spill()

    def extend(self, parts: Iterable[pa.Table]) -> "Spool":
        """Add the last parts. They are written while the caller goes on to another table."""
        for part in parts:
            self.add(part)
        if self._writer is not None:
            self._spill()
        return self

    def finish(self) -> Source:
        if self._file is None or self._writer is None:
            return self._take()
        self._spill()
        self._wait(0)
        self._thread.shutdown()
        self._writer.close()
        return OnDisk(self._file, "a table's temporary file", self._schema)

    def _take(self) -> pa.Table:
        parts, self._parts, self._rows = self._parts or [empty(self._schema)], [], 0
        if len(parts) == 1:
            return parts[0]
        return pa.concat_tables(parts).unify_dictionaries().combine_chunks()

    def _spill(self) -> None:
        if self._writer is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115  (OnDisk closes it)
            self._writer = _writer(self._file, self._schema)
        if self._rows:
            self._wait(_MOST_WAITING)
            table = self._take()
            write = self._thread.submit(self._writer.write_table, table, 3 * _ROWS_IN_GROUP)
            self._writing.append(write)

    def _wait(self, allowed: int) -> None:
        while len(self._writing) > allowed:
            self._writing.popleft().result()


class Shelf:
    """Keeps packed rows in a temporary file until they are needed."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._sizes: list[int] = []

    def put(self, part: memoryview) -> None:
        if self._file is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115  (closed with the shelf)
            weakref.finalize(self, self._file.close)
        self._sizes.append(self._file.write(part))

    def __iter__(self) -> Iterator[memoryview]:
        if self._file is not None:
            self._file.seek(0)
            yield from (memoryview(self._file.read(size)) for size in self._sizes)
