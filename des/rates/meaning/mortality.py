"""Schedules of mortality as cases: closed as life tables, or else just as they are given."""

from itertools import pairwise

from des.errors import InputError
from des.files.table import Table, warn
from des.rates.meaning.life_table import LifeTable, Notes, is_full_grid
from des.rates.meaning.schedules import Numbers, Schedule
from des.rates.plausibility import life_expectancy
from des.rates.rate_file import Case, RateFile, When, whom

_EARLY_END_YEARS = 70
_CLOSING_MEASURES = {"ax", "ex", "Tx", "mx"}
# Rounding, and the publisher's own separation factors, are worth about a tenth of a year.
_TOLERANCE_YEARS = 0.2
_FAIR_FROM_YEARS = 85
_ROUGH = (
    " From so young an age, life expectancy at birth may be a year or more out. If nobody is meant "
    "to live longer, set `max_age`."
)
_TOLERANCE_BETWEEN_COLUMNS_YEARS = 1.0


def read_deaths(numbers: Numbers, schedules: list[Schedule], measure: str, kind: str) -> RateFile:
    table = numbers.table
    values = [_dying(table, one, measure) for one in schedules]
    for one, dying in zip(schedules, values, strict=True):
        _check_length(table, one, kind != "rate" and dying[-1] == 1)
    is_single = all(set(_widths(one)) == {1} for one in schedules)
    others = set(schedules[0].series.measures) - {measure}
    if kind == "per_year" and measure in ("qx", "px", "lx") and not is_single:
        if not others & _CLOSING_MEASURES:
            raise InputError(
                f"{table.source}: `kind` is 'per_year', but a life table's probabilities are for "
                "the whole of each band. Remove `kind`."
            )
        kind = "per_band"
    all_die = kind != "rate" and all(dying[-1] == 1 for dying in values)
    can_close = kind == "per_band" and all_die and bool(others & _CLOSING_MEASURES)
    if kind not in ("rate", "per_year", "per_band") or not (
        can_close or all(map(is_full_grid, schedules))
    ):
        return _as_given(numbers, schedules, values, kind, is_single)
    cases, notes = [], []
    for one, dying in zip(schedules, values, strict=True):
        if kind == "per_year":
            widths = [*_widths(one), one.end - one.starts[-1] if one.end else _widths(one)[-1]]
            dying = [q and _over(q, width) for q, width in zip(dying, widths, strict=True)]
        life_table = LifeTable(numbers, one, dying, kind)
        cases.append(Case(one.when, *life_table.steps()))
        notes.append((one.when, life_table.notes))
    _announce(table, notes)
    _compare(numbers, schedules, cases, measure)
    return RateFile(kind="rate", cases=tuple(cases))


def _widths(schedule: Schedule) -> list[float]:
    return [b - a for a, b in pairwise(schedule.starts)]


def _over(yearly: float, years: float) -> float:
    return yearly if years == 1 or yearly >= 1 else min(1 - (1 - yearly) ** years, 1 - 1e-12)


def _dying(table: Table, schedule: Schedule, measure: str) -> list[float | None]:
    values = schedule.values
    if measure == "px":
        return [None if value is None else 1 - value for value in values]
    if measure != "lx":
        return values
    count = values.index(None) if None in values else len(values)
    alive = schedule.known[:count]
    chances: list[float | None] = []
    for row, now, later in zip(schedule.cells.rows, alive, alive[1:], strict=False):
        if later > now:
            raise table.error(row, f"lx rises from {now:g} to {later:g} after this age.")
        chances.append(1 - later / now if now else 1.0)
    return [*chances, *([1.0] if count == len(values) else [None] * (len(values) - count + 1))]


def _check_length(table: Table, schedule: Schedule, all_die: bool) -> None:
    widths, last = _widths(schedule), schedule.last
    is_even = len(widths) > 3 and len(set(widths[-3:])) == 1 and last.form == "from"
    if (schedule.end is not None or is_even) and last.lower < _EARLY_END_YEARS and not all_die:
        raise table.error(
            schedule.cells.rows[-1],
            f"the ages stop at {last.label}, so the file seems cut short. "
            f"If this row holds for all later ages, write it as {last.lower:g}+.",
        )


def _as_given(
    numbers: Numbers,
    schedules: list[Schedule],
    values: list[list[float | None]],
    kind: str,
    is_single: bool,
) -> RateFile:
    table = numbers.table
    ends, cases = set(), []
    for one, dying in zip(schedules, values, strict=True):
        if None in dying:
            row = one.cells.rows[dying.index(None)]
            raise numbers.error(
                one.cells.column, row, "which is a missing value: expected a number"
            )
        if not dying[-1]:
            raise table.error(
                one.cells.rows[-1], "the last value is 0, so the oldest would never die."
            )
        finished = kind != "rate" and dying[-1] == 1
        ends.add(one.starts[-1] + 1 if one.end is None and is_single and finished else one.end)
        cases.append(Case(one.when, one.starts, tuple(value or 0.0 for value in dying)))
    closed, all_die = None not in ends, all(case.values[-1] == 1 for case in cases)
    if kind == "per_band" and is_single and not (all_die and closed):
        kind = "per_year"  # which needs no end to its last band
    max_age = None
    if kind == "per_band" and closed:
        if len(ends) > 1:
            raise InputError(f"{table.source}: expected every run of ages to end at the same age.")
        [max_age] = ends
    if closed and not all_die:
        after = "its value holds at later ages too" if max_age is None else "everyone left dies"
        warn(f"{table.source}: the last band ends at {max(filter(None, ends)):g}, and {after}.")
    elif not closed and kind == "per_band":
        warn(
            f"{table.source}: the bands are too few to extrapolate from, so the deaths of the last "
            "are spread evenly up to `max_age`. That is likely to overstate life expectancy: "
            "give the table a column ex or mx if you can."
        )
    elif all_die and not closed and kind != "rate":
        warn(
            f"{table.source}: the last probability is 1, so everyone dies on reaching "
            f"{cases[0].ages[-1]:g}. The bands are too few to extrapolate from."
        )
    if kind != "per_band":
        _compare(numbers, schedules, cases, "", kind)
    return RateFile(kind=kind, cases=tuple(cases), max_age=max_age)


def _announce(table: Table, notes: list[tuple[When, Notes]]) -> None:
    extended = [(when, *note.extrapolated) for when, note in notes if note.extrapolated]
    if extended:
        ages = sorted({age for _, age, _ in extended})
        span = f"{ages[0]:g}" if len(ages) == 1 else f"{ages[0]:g} to {ages[-1]:g}"
        shown = [each for each in extended if each[1] == ages[0]][:2]
        gives = " and ".join(f"{years:.1f} years for {whom(when)}" for when, _, years in shown)
        warn(
            f"{table.source}: the file does not say how long people live beyond age {span}, so "
            f"mortality there is extrapolated (Kannisto). Life expectancy at {ages[0]:g} comes to "
            f"{gives}." + _ROUGH * (ages[0] < _FAIR_FROM_YEARS)
        )
    for age in {note.all_die_at for _, note in notes} - {None}:
        warn(
            f"{table.source}: the last probability is 1, so everyone dies in the band from {age:g}."
        )
    if any(note.filled for _, note in notes):
        warn(f"{table.source}: missing or zero rates at the oldest ages are filled in (Kannisto).")
    if any(note.annuity for _, note in notes):
        warn(
            f"{table.source}: the column ax is not used. It is too large for the years lived by "
            "those who die, and may be an annuity."
        )
    for when, (age, stated, usual) in [(w, n.odd_closing) for w, n in notes if n.odd_closing][:1]:
        warn(
            f"{table.source}: the last row gives {whom(when)} {stated:.1f} more years at age "
            f"{age:g}, where the ages before it point to {usual:.1f}. It is used as it is."
        )


def _compare(
    numbers: Numbers, schedules: list[Schedule], cases: list[Case], measure: str, kind: str = "rate"
) -> None:
    """Set what the rates imply beside what the file's other columns say."""
    gaps = []
    for one, case in zip(schedules, cases, strict=True):
        stated, tolerance = numbers.beside(one, "ex", 0), _TOLERANCE_YEARS
        what = "the file's own ex"
        if stated is not None and stated.is_integer():
            tolerance += 0.5
        elif stated is None and measure:
            stated, what = _by_another_column(numbers, one, measure)
            tolerance = _TOLERANCE_BETWEEN_COLUMNS_YEARS
        if stated is not None:
            implied = life_expectancy(kind, case.ages, case.values)
            if abs(implied - stated) > tolerance:
                gaps.append((abs(implied - stated), implied, stated, what, whom(one.when)))
    if gaps:
        _, implied, stated, what, people = max(gaps)
        more = f" That is the worst of {len(gaps)} such tables." * (len(gaps) > 1)
        warn(
            f"{numbers.table.source}: the rates give {people} a life expectancy of {implied:.2f}, "
            f"but by {what} it is {stated:.2f}.{more}"
        )


def _by_another_column(numbers: Numbers, one: Schedule, measure: str) -> tuple[float | None, str]:
    lived, born = (numbers.beside(one, name, 0) for name in ("Tx", "lx"))
    if lived and born:
        return lived / born, "the file's own Tx"
    other = "mx" if measure != "mx" else "qx"
    if other not in one.series.measures or one.series.measures[other].bands != one.cells.bands:
        return None, ""
    cells = one.series.measures[other]
    values = [numbers.at(cells.column, row) for row in cells.rows]
    if None in values[:-1] or max(value or 0 for value in values[:-10] or values[:1]) > 1:
        return None, ""
    if other == "qx" and max(value or 0 for value in values) > 1:
        return None, ""
    implied = LifeTable(numbers, one, values, "rate" if other == "mx" else "per_band").steps()
    return life_expectancy("rate", *implied), f"the file's own {other}"
