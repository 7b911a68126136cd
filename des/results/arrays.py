"""Arrow's arrays to and from numpy's, through their buffers.

Arrow's own conversions import pandas, which would be a fifth of the time and the memory of a
middling run. So these serve the making of a run and its summary.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray


def of_numbers(values: NDArray[Any], known: NDArray[np.bool_] | None = None) -> pa.Array:
    """Null wherever `known` is false. Numbers that lie side by side are not copied."""
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [_nulls(known), data])


def of_integers(values: Sequence[Any]) -> pa.Array:
    """Of 32 bits. None is null."""
    known = np.array([value is not None for value in values], dtype=bool)
    return of_numbers(np.array([value or 0 for value in values], dtype=np.int32), known)


def of_texts(texts: Iterable[Any]) -> pa.Array:
    """None is null."""
    texts = list(texts)
    encoded = [b"" if text is None else text.encode() for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)]).astype(np.int32)
    known = np.array([text is not None for text in texts], dtype=bool)
    buffers = [_nulls(known), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers)


def empty(schema: pa.Schema) -> pa.Table:
    return pa.table([pa.nulls(0, field.type) for field in schema], schema=schema)


def to_numpy(column: pa.Array | pa.ChunkedArray, dtype: DTypeLike, null: float = 0) -> NDArray[Any]:
    """A new array, of numbers or flags."""
    found, start = np.empty(len(column), dtype), 0
    for chunk in column.chunks if isinstance(column, pa.ChunkedArray) else [column]:
        part = found[start : start + len(chunk)]
        start += len(chunk)
        if chunk.null_count == len(chunk):
            part[:] = null
            continue
        is_known, data = chunk.buffers()
        if pa.types.is_boolean(chunk.type):
            part[:] = _flags(data, chunk)
        else:
            # Arrow's "float" is of 32 bits. Its other names are numpy's too.
            kind = np.dtype(np.float32 if chunk.type == pa.float32() else str(chunk.type))
            part[:] = np.frombuffer(data, kind, len(chunk), chunk.offset * kind.itemsize)
        if chunk.null_count:
            np.putmask(part, ~_flags(is_known, chunk), null)
    return found


def _bits(flags: NDArray[np.bool_]) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def _nulls(known: NDArray[np.bool_] | None) -> pa.Buffer | None:
    return None if known is None or known.all() else _bits(known)


def _flags(bits: pa.Buffer, chunk: pa.Array) -> NDArray[np.bool_]:
    first, skipped = divmod(chunk.offset, 8)
    packed = np.frombuffer(bits, np.uint8, offset=first)
    flags = np.unpackbits(packed, count=skipped + len(chunk), bitorder="little")
    return flags[skipped:].view(bool)
