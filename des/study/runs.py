"""One run of a study, as a worker does it: plain settings in, a few numbers out."""

import gc
import hashlib
import math
import secrets
import warnings
from collections.abc import Mapping
from typing import Any

import attrs
import pyarrow as pa

from des.analysis import contagion
from des.analysis.columns import Floats
from des.analysis.measures import Measures
from des.errors import InputError, InputWarning
from des.evidence.observation import read_observation
from des.evidence.sources import columns_of, records_of
from des.results.run import Run
from des.results.tables import plain
from des.scenario.loading import from_record
from des.simulation import simulate
from des.study.kin_columns import kin_values
from des.study.own_rules import using_rules

# A table that starts with one of these columns has a row for each step of time, and is kept.
_STEPS = ("year", "day", "round")
# A run with up to this many communities has these measures for each, as `population_in_NAME`.
_MOST_COMMUNITIES = 12
_BY_COMMUNITY = ("population", "growth_per_year", "mean_household_size", "complex_share")
RECORDS = "records"

Values = dict[str, float | None]

_people_unfreed = 0


@attrs.frozen
class Job:
    scenario: Mapping[str, Any]
    seed: int
    rules: bytes
    check: bool = False
    with_series: bool = True
    kin: Mapping[str, Any] = attrs.field(factory=dict)  # a sweep file's [kin]
    observe: Mapping[str, Any] = attrs.field(factory=dict)  # and its [observe]
    varies_customs: bool = False  # so that a run without one must still give its measures
    keeps_records: bool = False  # in place of the measures, for a comparison


@attrs.frozen
class Outcome:
    values: Values
    series: dict[str, bytes]  # in Arrow's stream format


def new_seed() -> int:
    return secrets.randbelow(1_000_000)


def replicate_seed(seed: int, replicate: int) -> int:
    """Counted on from a scrambled start, so that studies with seeds 1 and 2 share no runs.

    The result fits R's integers, and a spreadsheet shows all its digits.
    """
    start = int.from_bytes(hashlib.sha256(f"study {seed}".encode()).digest()[:8])
    return start % 2_000_000_000 + replicate


def do_job(job: Job) -> Outcome:
    gc.collect(1)  # the rules of the last run, which refer to one another and to its tables
    with using_rules(job.rules):
        run = simulate(from_record(job.scenario, "the study"), job.seed, job.check)
        if run.cut_short:
            raise InputError(f"cut short after {run.months // 12} years: {run.cut_short}")
        series = {
            name: _packed(run.arrow[name])
            for name, source in run.arrow.sources.items()
            if job.with_series and name != "targets" and source.schema.names[0] in _STEPS
        }
        if job.keeps_records:
            records = _packed_records(records_of(run, read_observation(job.observe)))
            outcome = Outcome(dict(run.counters), {RECORDS: records})
        else:
            outcome = Outcome(columns(run, job.kin, job.observe, job.varies_customs), series)
        if run.record.own_code:
            _free_worlds(len(run.arrow["people"]))
    return outcome


def _free_worlds(people: int) -> None:
    """Only the collector frees a world that a user's code has seen. Left alone it lets worlds pile
    up, and to call it after every small run would take longer than the runs."""
    global _people_unfreed
    _people_unfreed += people
    if _people_unfreed > 4000:
        _people_unfreed = 0
        gc.collect()


def columns(
    run: Run, kin: Mapping[str, Any], observe: Mapping[str, Any], every_custom: bool
) -> Values:
    """Those of every study, and those that its file asks for."""
    found = values_of(run, every_custom) | kin_values(run, kin)
    return found | columns_of(run, read_observation(observe)) if observe else found


def values_of(run: Run, every_custom: bool = False) -> Values:
    """The counters, `extinct` as 0 or 1, and the headline measures."""
    values: Values = {**run.counters, "extinct": int(run.counters["population"] == 0)}
    for name in run.scenario.own_events or ():
        values[f"{name}_events"] = run.record.event_counts.get(name, 0)
    # A run that dies out within its burn-in has no measures. The summary counts those that do.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        measures = Measures(run)
        headline = measures.headline(every_custom)
        if 0 < len(run.scenario.communities or ()) <= _MOST_COMMUNITIES:
            rows = measures.communities.to_dict("records")
            headline |= {
                f"{name}_in_{row['community']}": row[name] for name in _BY_COMMUNITY for row in rows
            }
    for name, value in headline.items():
        values.setdefault(name, float(value) if math.isfinite(value) else None)
    return values | contagion.headline(run)


def _packed(table: pa.Table) -> bytes:
    table, sink = plain(table), pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return sink.getvalue().to_pybytes()  # type: ignore[no-any-return]


def unpacked(data: bytes) -> pa.Table:
    return pa.ipc.open_stream(data).read_all()


def _packed_records(records: list[Floats]) -> bytes:
    """A row for each record: its count of units, and their numbers."""
    numbers = pa.array([each.ravel() for each in records], pa.list_(pa.float64()))
    return _packed(pa.table({"units": pa.array(map(len, records), pa.int32()), "numbers": numbers}))


def unpacked_records(table: pa.Table) -> list[Floats]:
    pairs = zip(table["units"].to_pylist(), table["numbers"], strict=True)
    return [numbers.values.to_numpy().reshape(units, -1, 2) for units, numbers in pairs]
