"""How two runs differ."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import attrs
import pyarrow as pa
import pyarrow.compute as pc

from des.analysis.selection import Row
from des.results.run import Run
from des.results.tables import plain
from des.scenario.structure import flatten
from des.scenario.values import shown


@attrs.frozen
class Difference:
    """The first row at which a table differs. A side is None if its table has ended."""

    table: str
    row: int  # counted from 1
    one: Row | None
    other: Row | None

    def columns(self) -> list[str]:
        one, other = self.one or {}, self.other or {}
        return [key for key in {**one, **other} if one.get(key) != other.get(key)]


def settings(one: Run, other: Run) -> Iterator[tuple[str, Any, Any]]:
    """Each setting that differs, with None where a run has no such key."""
    ours, theirs = (
        {"seed": run.seed, "version": run.record.package_version, **run.scenario.to_dict()}
        for run in (one, other)
    )
    for name in {**ours, **theirs}:
        a, b = ours.get(name), theirs.get(name)
        if isinstance(a, dict) != isinstance(b, dict):
            yield f"{name}.enabled", a is not None, b is not None
        elif a != b and name not in ("name", "description"):
            yield from _parts(name, a, b)


def _parts(name: str, one: Any, other: Any) -> Iterator[tuple[str, Any, Any]]:
    """Tables are taken apart, and so are lists too long to show. Entries count from 1."""
    ours, theirs = flatten({name: one}), flatten({name: other})
    for key in {**ours, **theirs}:
        a, b = ours.get(key), theirs.get(key)
        if a == b:
            continue
        if isinstance(a, list) and isinstance(b, list) and (_is_cut(a) or _is_cut(b)):
            for place, pair in enumerate(zip_longest(a, b), 1):
                yield from _parts(f"{key}[{place}]", *pair)
        else:
            yield key, a, b


def _is_cut(entries: list[Any]) -> bool:
    return shown(entries).endswith("...")


def tables(one: Run, other: Run) -> Iterator[Difference]:
    for name in {**one.arrow, **other.arrow}:
        a, b = (run.arrow.get(name, pa.table({})) for run in (one, other))
        place = _first_difference(a, b)
        if place is not None:
            first, second = (next(iter(t.slice(place, 1).to_pylist()), None) for t in (a, b))
            yield Difference(name, place + 1, first, second)


def _first_difference(one: pa.Table, other: pa.Table) -> int | None:
    shared = min(len(one), len(other))
    places = [] if len(one) == len(other) else [shared]
    if shared and one.column_names != other.column_names:
        return 0
    for name in one.column_names if shared else ():
        a, b = (plain(table.select([name]).slice(0, shared))[0] for table in (one, other))
        if a.type != b.type:
            return 0
        if pa.types.is_null(a.type):
            continue
        differs = pc.fill_null(pc.not_equal(a, b), False)
        place = pc.index(pc.or_(differs, pc.xor(a.is_null(), b.is_null())), True).as_py()
        if place >= 0:
            places.append(place)
    return min(places, default=None)
