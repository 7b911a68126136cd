"""What the sources share. Each measure is a ratio of two totals over a record's units, which are
its households or its houses. So a sample of any size is measured by adding up rows."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from des.analysis.columns import Floats

SHARE, RATE, MEAN = "share", "rate", "mean"
Rows = list[Sequence[object]]


class Measure(NamedTuple):
    name: str
    group: str
    words: str
    scale: str = SHARE  # a share of its units, a count for each, or a mean
    is_hidden: bool = False  # from the real source, so that only a run can give it


@attrs.frozen
class Evidence:
    kind: str
    source: str
    size: int
    noun: str  # of what `size` counts
    units: Floats  # a row a unit, a column a measure, and in each its part and its whole
    observation: Mapping[str, Any]  # the settings under which a run leaves a record like it


def as_units(
    measures: Sequence[Measure], ratios: Mapping[str, tuple[Any, Any]], count: int
) -> Floats:
    """A measure that is not among `ratios` has a whole of 0, and so is unknown."""
    units = np.zeros((count, len(measures), 2))
    for place, measure in enumerate(measures):
        units[:, place, 0], units[:, place, 1] = ratios.get(measure.name, (0, 0))
    return units


def values_of(totals: Floats) -> Floats:
    part, whole = totals[..., 0], totals[..., 1]
    found: Floats = np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0)
    return found


def yes_or_no(flags: Iterable[object]) -> list[str]:
    return ["yes" if flag else "no" for flag in flags]
