"""Rates in a table of any shape: from its series to the cases of a scenario."""

import re

import attrs

from des.errors import InputError
from des.files import cells
from des.files.table import Table, warn
from des.rates.meaning import births, measures
from des.rates.meaning.mortality import read_deaths
from des.rates.meaning.scale import Scale
from des.rates.meaning.schedules import Numbers, Schedule, read_schedules
from des.rates.rate_file import Case, RateFile, RateOptions, whom
from des.rates.shape.bands import band, join
from des.rates.shape.layout import find_layout
from des.rates.shape.selection import as_toml
from des.rates.shape.series import Series, Shape, find_series, locate

_SEX_WORDS = {
    **dict.fromkeys((*cells.MEN, "mltper", "mltcoh", "mxm"), "M"),
    **dict.fromkeys((*cells.WOMEN, "femmes", "fltper", "fltcoh", "mxf"), "F"),
}
del _SEX_WORDS["man"]  # the Isle of Man
_PEOPLE = {"M": "men", "F": "women"}
_END_OF_FERTILITY_YEARS = 50


def read_tabular(table: Table, name: str, event: str, options: RateOptions) -> RateFile:
    """`name` is the file's. Shares of total fertility come out as rates that total one child."""
    if options.year is None and re.search(
        r"\(cohort|ltcoh|cohlife", f"{name} {table.title}".lower()
    ):
        raise InputError(
            f"{table.source}: its years are years of birth, so it cannot follow the calendar. "
            "Use a period table, or set `year` to give everybody one cohort's rates."
        )
    shape = _shape(table, event, options)
    table, numbers = shape.table, Numbers(shape)
    measure = measures.main_measure(shape, event, options)
    series = _for_sex(_with(shape, measure), table, name, event, options)
    schedules = read_schedules(numbers, series, measure, event)
    measure, kind = measures.meaning_of(shape, name, schedules, event, options)
    scale = Scale(shape, name, schedules, measure, event)
    scale.refuse_counts(options)
    if event == "pregnancy" and births.are_shares(shape, numbers, schedules, measure, options):
        return _from_shares(shape, name, schedules, options)
    if kind is None:
        raise measures.which_kind(table, schedules[0].cells)
    per = scale.per(numbers, kind, options)
    schedules = [one.per(per) for one in schedules]
    if event == "death":
        rates = read_deaths(numbers, schedules, measure, kind)
    else:
        if measure in ("px", "lx"):
            schedules = [_happening(one, measure) for one in schedules]
        cases = [_closed(table, one, kind, event) for one in schedules]
        rates = RateFile(kind=kind, cases=tuple(cases))
        if event == "pregnancy":
            if kind == "rate":
                births.compare(numbers, schedules, cases, per)
            rates = attrs.evolve(rates, among=births.among(shape, name, schedules, measure))
    return attrs.evolve(rates, cases=_completed(shape, schedules, list(rates.cases), event))


def _shape(table: Table, event: str, options: RateOptions) -> Shape:
    table, layout = find_layout(table, options)
    if event in ("death", "pregnancy") and not layout.keys.keys() & {"age", "age_from"}:
        hint = "Expected numbers by age."
        for at in layout.others:
            if len(set(table.columns[at])) > 5 and all(map(_is_age, set(table.columns[at]))):
                line = as_toml({**(options.columns or {}), "age": table.header[at]})
                hint = f"If {table.header[at]} is the age, add `columns = {line}`."
        raise InputError(f"{table.source}: found no column age. {hint} {layout.understood(table)}")
    if not layout.values:
        raise measures.which_column(Shape(table, layout, []), [], event)
    return find_series(table, layout, options)


def _is_age(text: str) -> bool:
    try:
        return band(text).lower.is_integer()
    except cells.CellError:
        return False


def _with(shape: Shape, measure: str) -> list[Series]:
    series = [one for one in shape.series if measure in one.measures]
    fullest = max(series, key=lambda one: len(one.when))
    for one in series:
        if one.when.keys() != fullest.when.keys():
            first, second = (each.measures[measure].label for each in (fullest, one))
            raise InputError(
                f"{shape.table.source}: the columns {first} and {second} describe the same people. "
                f'Remove one, or choose one, as in `column = "{first}"`.'
            )
    return series


def _for_sex(
    series: list[Series], table: Table, name: str, event: str, options: RateOptions
) -> list[Series]:
    wanted = {"men": "M", "women": "F"}.get(options.sex or "")
    if event == "pregnancy":
        if wanted == "M":
            raise InputError(f"{table.source}: fertility is by the mother, so not for men.")
        wanted = "F"
    if "sex" in series[0].when:
        series = [one for one in series if wanted in (None, one.when["sex"])]
        if not series:
            raise InputError(f"{table.source}: found no rates for {_PEOPLE[str(wanted)]}.")
    else:
        for place, text in (("title", table.title), ("name", name)):
            words = re.findall("[a-z]+", cells.name_of(text))
            said = {_SEX_WORDS[word] for word in words if word in _SEX_WORDS}
            if len(said) == 1:
                [sex] = said
                if wanted not in (None, sex):
                    raise InputError(
                        f"{table.source}: its {place} says that it is for {_PEOPLE[sex]}, "
                        f"expected a table for {_PEOPLE[str(wanted)]}."
                    )
                wanted = sex
        if wanted is not None:
            series = [Series({"sex": wanted, **one.when}, one.measures) for one in series]
    if event != "pregnancy":
        return series
    return [Series({k: v for k, v in s.when.items() if k != "sex"}, s.measures) for s in series]


def _happening(schedule: Schedule, measure: str) -> Schedule:
    """From the probability of not having the event, or the number who have yet to have it."""
    left = schedule.known
    if measure == "px":
        return attrs.evolve(schedule, values=[1 - each for each in left])
    pairs = zip(left, [*left[1:], left[-1]], strict=True)
    return attrs.evolve(schedule, values=[max(1 - b / a, 0.0) if a else 0.0 for a, b in pairs])


def _from_shares(
    shape: Shape, name: str, schedules: list[Schedule], options: RateOptions
) -> RateFile:
    table = shape.table
    if options.total_fertility is None:
        raise births.refuse_shares(shape, name, schedules)
    if options.kind not in (None, "rate"):
        raise InputError(f"{table.source}: shares of total fertility make rates. Remove `kind`.")
    if options.per not in (None, 100):
        warn(f"{table.source}: `per` has no effect, as the numbers are shares of total fertility.")
    cases = []
    for one in schedules:
        case = _closed(table, one, "rate", "pregnancy")
        total = sum(case.values) or 1.0
        widths = [b - a for a, b in zip(case.ages, case.ages[1:], strict=False)]
        rates = [share / total / width for share, width in zip(case.values, widths, strict=False)]
        cases.append(Case(case.when, case.ages, (*rates, 0.0)))
    return RateFile(
        kind="rate", cases=tuple(cases), among=births.among(shape, name, schedules, "share")
    )


def _closed(table: Table, schedule: Schedule, kind: str, event: str) -> Case:
    """With a band of zero after the last, unless that one is open."""
    starts, end, last, values = schedule.starts, schedule.end, schedule.last, schedule.known
    if end is None and values[-1] and len(starts) > 1:
        width = starts[-1] - starts[-2]
        if event == "pregnancy" or (kind == "per_band" and last.form == "from"):
            end = starts[-1] + width
            if end < _END_OF_FERTILITY_YEARS and event == "pregnancy":
                warn(
                    f"{table.source}: the last age, {last.label}, is taken to end at {end:g}, with "
                    "no births after. If that is wrong, add rows or write the band as in 40-49."
                )
    if end is None and values[-1] and (kind == "per_band" or event == "pregnancy"):
        raise table.error(
            schedule.cells.rows[-1], f"the band {last.label!r} needs an upper end, as in 45-49."
        )
    if end is None or not values[-1]:
        return Case(schedule.when, starts, tuple(values))
    return Case(schedule.when, (*starts, end), (*values, 0.0))


def _completed(
    shape: Shape, schedules: list[Schedule], cases: list[Case], event: str
) -> tuple[Case, ...]:
    """With zero beyond the last duration, and the never married's rates for those too young."""
    if "duration" in shape.layout.keys:
        for schedule, end in _duration_ends(shape, schedules):
            if event != "death":
                cases.append(Case({**schedule.when, "duration": end}, (0.0,), (0.0,)))
    if all(case.when.get("marital_status") != "not_applicable" for case in cases):
        single = [case for case in cases if case.when.get("marital_status") == "never_married"]
        cases += [case.given(marital_status="not_applicable") for case in single]
    return tuple(cases)


def _duration_ends(shape: Shape, schedules: list[Schedule]) -> list[tuple[Schedule, float]]:
    """Check each kind of person's durations. Gives the end of those whose last band is closed."""
    table = shape.table
    durations = table.convert(shape.layout.keys["duration"], band)
    groups: dict[str, list[Schedule]] = {}
    for one in sorted(schedules, key=lambda each: each.when["duration"]):
        groups.setdefault(whom({**one.when, "duration": ""}), []).append(one)
    ends = []
    for members in groups.values():
        rows = [one.cells.rows[0] for one in members]
        if durations[rows[0]].lower:
            raise table.error(rows[0], "the durations start here, expected them to start at 0.")
        joined = join([durations[row] for row in rows], "durations", locate(table, rows))
        if joined.end is not None:
            ends.append((members[-1], joined.end))
    return ends
