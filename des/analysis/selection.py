"""Picking rows out of a run's tables without turning the whole of them into Python objects."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from numbers import Integral
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from des.analysis.columns import Words
from des.errors import InputError, suggest
from des.results.arrays import of_numbers
from des.results.run import Run
from des.scenario.trace_events import EVENTS
from des.vocabulary import COMMUNITY

Row = dict[str, Any]


def rows(table: pa.Table) -> Iterator[Row]:
    for batch in table.to_batches(max_chunksize=5000):
        yield from batch.to_pylist()


def _holding(table: pa.Table, value: int, columns: Sequence[str]) -> Any:
    # Against a wider number, Arrow would first widen the whole column.
    number = pa.scalar(value, pa.int32() if abs(value) < 2**31 else pa.int64())
    return reduce(pc.or_kleene, [pc.equal(table[name], number) for name in columns])


def where(table: pa.Table, value: int, *columns: str) -> pa.Table:
    """The rows that hold `value` in any of `columns`."""
    return table.filter(_holding(table, value, columns))


def matching(run: Run, name: str, value: int, *columns: str) -> pa.Table:
    """As `where`, for one of a run's tables, of which it reads no more than it must."""
    return run.arrow.select(name, columns, lambda part: _holding(part, value, columns))


def only(run: Run, table: str, column: str, value: int, noun: str) -> Row:
    """The one row with this id, or an error that says which ids there are."""
    found = matching(run, table, value, column) if abs(value) < 2**31 else None
    if not found:
        ids = run.arrow[table][column]
        span = pc.min_max(ids).as_py()
        known = f"They go from {span['min']} to {span['max']}." if len(ids) else "It has none."
        raise InputError(f"this run has no {noun} {value}. {known}")
    return next(rows(found))


def house_of(run: Run, house: int, community: str | None) -> Row:
    """As `only`, for a house that must be in `community`, if one is given."""
    row = only(run, "houses", "id", house, "house")
    if community is not None and row[COMMUNITY] != community:
        raise InputError(f"house {house} is in {row[COMMUNITY]}, and not in {community}.")
    return row


def last_month_of(run: Run, year: object, key: str) -> int:
    """Of `year`, by default the last, which may be a part of one. `key` names the argument."""
    first, length = run.scenario.first_year, -(-run.months // 12)
    if year is None:
        return run.months - 1
    if (
        isinstance(year, bool)
        or not isinstance(year, Integral)
        or not 0 <= int(year) - first < length
    ):
        raise InputError(
            f"{key}: found {year!r}, expected a year of this run, "
            f"from {first} to {first + length - 1}."
        )
    return min(12 * (int(year) - first) + 11, run.months - 1)


def select_events(
    run: Run,
    person: int | None = None,
    house: int | None = None,
    kinds: Sequence[str] = (),
    first_year: int | None = None,
    last_year: int | None = None,
) -> pa.Table:
    """The events that meet every condition given. Both years are included."""
    known = list(
        dict.fromkeys([*EVENTS, *(run.scenario.own_events or ()), *run.record.event_counts])
    )
    for kind in kinds:
        if kind not in known:
            raise InputError(f"--event: no event is called '{kind}'. {suggest(kind, known)}")
    origin = run.scenario.first_year
    start = 0 if first_year is None else 12 * (first_year - origin)
    end = run.months if last_year is None else 12 * (last_year - origin) + 12
    if first_year is not None and last_year is not None and start >= end:
        raise InputError(f"--from {first_year} is after --to {last_year}.")
    tests: dict[tuple[str, ...], Callable[[pa.Table], Any]] = {}
    if person is not None:
        only(run, "people", "id", person, "person")
        tests["person", "other"] = lambda part: _holding(part, person, ("person", "other"))
    if house is not None:
        only(run, "houses", "id", house, "house")
        tests["house", "from_house"] = lambda part: _holding(part, house, ("house", "from_house"))
    if kinds:
        tests["event",] = lambda part: of_numbers(Words(part["event"]).are(*kinds))
    if start > 0 or end < run.months:
        start, end = (max(0, min(month, run.months)) for month in (start, end))
        tests["month",] = lambda part: pc.and_(
            pc.greater_equal(part["month"], start), pc.less(part["month"], end)
        )
    if not tests:
        return run.arrow["events"]
    # A person or a house leaves so few rows that the other tests need not see the whole trace.
    order = list(tests.items())
    first = order[:1] if person is not None or house is not None else order
    columns = [column for needed, _ in first for column in needed]
    found = run.arrow.select(
        "events", columns, lambda part: reduce(pc.and_kleene, [test(part) for _, test in first])
    )
    for _, test in order[len(first) :]:
        found = found.filter(test(found))
    return found
