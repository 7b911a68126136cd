"""Asks Linux to keep a large world in pages of 2 MB, where it would use pages of 4 kB.

A month's people lie scattered, so with small pages nearly every one costs a walk through the
page tables: a fifth of the time of a run of a million. Python allocates objects without asking for
large pages, so they are gathered afterwards. Where that is refused, nothing changes.
"""

import ctypes
import sys
from collections.abc import Iterable

_PAGE_BYTES = 2 << 20
_MADV_COLLAPSE = 25  # from Linux 6.1 on


def gather(addresses: Iterable[int]) -> None:
    """The pages round each of these."""
    if sys.platform == "linux":
        advise = ctypes.CDLL(None).madvise
        advise.argtypes = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int
        for page in {address // _PAGE_BYTES for address in addresses}:
            advise(page * _PAGE_BYTES, _PAGE_BYTES, _MADV_COLLAPSE)


def within(numbers: memoryview) -> range:
    """An address in each page that they cover."""
    import numpy as np

    start = np.frombuffer(numbers, np.uint8).ctypes.data
    return range(start, start + numbers.nbytes, _PAGE_BYTES)
