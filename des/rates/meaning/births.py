"""What a table of fertility counts: rates or shares, and the births of all women or of wives."""

import re

from des.errors import InputError
from des.files import cells
from des.files.table import warn
from des.rates.meaning.schedules import Numbers, Schedule
from des.rates.plausibility import total_fertility
from des.rates.rate_file import Case, RateOptions, whom
from des.rates.shape.names import describe, measure_in
from des.rates.shape.series import Shape

_OF_UNIONS = re.compile(r"marital|marri|wedlock|wives|union|couple|legitim|partner|asmfr")
_MARITAL = re.compile(
    r"marital_(age_specific_)?(fertility|asfr|birth|rate)|asmfr|married_women|wives|legitimate"
    r"|(within|inside|in)_(marriage|wedlock|a_union|union)|of_(married_)?couples|^marital$"
)
# Any of these may turn such words round, or widen them.
_QUALIFIED = re.compile(
    r"(?<![a-z])(un_?married|non|nonmarital|not|extra\w*|pre|premarital|single|illegitimate|out"
    r"|outside|n?ever|all|any|status(es)?)(?![a-z])"
)
_ALL_WOMEN = re.compile(r"all_women|(all|any)_marital|regardless_of_marital")
_SHARES = re.compile(r"(?<![a-z])(percent(age)?s?|proportions?|shares?|distribution)(?![a-z])")
# Shares rounded to whole percents can miss their total by this much.
_ROUNDING = 0.025


def among(shape: Shape, name: str, schedules: list[Schedule], measure: str) -> str | None:
    """Whose births these are, if the file says. Age-specific rates count all women, unless they
    are called marital, and so does a table that has rates for women with no partner."""
    statuses = {one.when.get("marital_status") for one in schedules} - {None}
    if statuses:
        return "partnered" if statuses <= {"married", "cohabiting"} else "all"
    table, label = shape.table, schedules[0].cells.label
    constant = [table.columns[at][0] for at in shape.layout.others]
    for text in map(cells.name_of, (label, table.title, " ".join(constant), name)):
        if _MARITAL.search(text) and not _QUALIFIED.search(text):
            return "partnered"
        if _ALL_WOMEN.search(text) and not _MARITAL.search(text):
            return "all"
        if _OF_UNIONS.search(text.replace("european_union", "").replace("reunion", "")):
            return None
    if _OF_UNIONS.search(cells.name_of(table.notes)):
        return None
    is_known = measure in ("asfr", "share") or shape.layout.publisher.births_per is not None
    return "all" if is_known or measure_in(table.notes) == "asfr" else None


def are_shares(
    shape: Shape, numbers: Numbers, schedules: list[Schedule], measure: str, options: RateOptions
) -> bool:
    """Whether the numbers only say how total fertility is spread over the ages."""
    source, label = shape.table.source, schedules[0].cells.label
    sums = [sum(one.known) for one in schedules]
    total = next((t for t in (100, 1) if all(abs(s / t - 1) < _ROUNDING for s in sums)), None)
    if measure == "share":
        if total is None and options.total_fertility is not None:
            worst = max(sums, key=lambda each: abs(each / 100 - 1))
            warn(f"{source}: the shares add up to {worst:.4g}. They are scaled to make a whole.")
        return True
    is_probability = options.kind not in (None, "rate")
    if (
        total is None
        or min(len(one.values) for one in schedules) < 3
        or (total == 1 and is_probability)
    ):
        return False
    own = schedules[0].cells
    is_said = _SHARES.search(cells.name_of(f"{label} {shape.table.title}")) is not None
    is_said |= numbers.has_percents(own) or own.said.per == 100
    is_exact = all(abs(each / total - 1) < _ROUNDING / 4 for each in sums)
    is_often = is_exact and len({tuple(one.values) for one in schedules}) > 2
    # Rates per woman, or per hundred, add up to this if total fertility is 5 and the bands 5 wide.
    may_be_rates = total == 1 or options.per == 100 or (options.per and own.said.measure == "asfr")
    if is_said or is_often or not may_be_rates or options.total_fertility is not None:
        return True
    if total == 100 or (is_exact and measure != "asfr"):
        warn(
            f"{source}: the numbers add up to {sums[0]:.3g}. They are taken for rates. If they are "
            "shares of total fertility, give `total_fertility`."
        )
    return False


def refuse_shares(shape: Shape, name: str, schedules: list[Schedule]) -> InputError:
    is_uns = name.startswith("percentASFR")
    return InputError(
        f"{shape.table.source}: the numbers add up to {sum(schedules[0].known):.4g}, so they are "
        "shares of total fertility and not rates, whatever `per` says. Give the total too: "
        + (
            '`total_fertility = "tfr.txt"`, which the UN gives beside this file, or a number.'
            if is_uns
            else "`total_fertility` takes the number of children a woman, or a file of it by year."
        )
    )


def compare(numbers: Numbers, schedules: list[Schedule], cases: list[Case], per: float) -> None:
    """Set the total fertility of the rates beside any that the file states."""
    gaps = []
    for one, case in zip(schedules, cases, strict=True):
        implied = total_fertility("rate", case.ages, case.values)
        stated = _stated(numbers, one, implied, per)
        if stated is not None and abs(stated - implied) > max(0.03 * stated, 0.051):
            gaps.append((abs(stated - implied), implied, stated, whom(one.when)))
    if gaps:
        _, implied, stated, people = max(gaps)
        whose = "" if people == "everybody" else f" for {people.removeprefix('everybody in ')}"
        more = f" That is the worst of {len(gaps)} such tables." * (len(gaps) > 1)
        warn(
            f"{numbers.table.source}: the rates give a total fertility of {implied:.2f}{whose}, "
            f"but the file's own total is {stated:.2f}.{more}"
        )


def _stated(numbers: Numbers, one: Schedule, implied: float, per: float) -> float | None:
    column, row = one.cells.column, one.cells.total_row
    if "tfr" in one.series.measures:
        own = one.series.measures["tfr"]
        column, row = own.column, own.rows[0] if own.total_row is None else own.total_row
    total = None if row is None else numbers.at(column, row)
    if not total or row is None:
        return None
    readings = [total, total / per]
    if not any(
        (said := describe(each[row])) and said.measure == "tfr" for each in numbers.table.columns
    ):
        # A mere "total" may also be the sum of the column, or the rate at all ages together.
        if total / per <= max(one.known):
            return None
        readings.append(total / per * implied / (sum(one.known) or 1))
    return min(readings, key=lambda each: abs(each - implied))
