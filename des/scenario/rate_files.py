"""A timed section that names a file of rates. Its numbers go into the scenario."""

import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any

import attrs

from des.errors import InputError, InputWarning
from des.rates.rate_file import Case, RateFile, RateOptions
from des.scenario import values as v
from des.scenario.files import TableOptions, split_options
from des.scenario.values import SettingError

# Holds the `among` of the table that a file replaces, and whether that came from a file too.
INHERITED_AMONG = "inherited among"
_SEXES = ("women", "men")


def _or_for_each_sex(parser: v.Parser) -> v.Parser:
    def parse(value: Any) -> Any:
        if not isinstance(value, Mapping):
            return parser(value)
        if set(value) != set(_SEXES):
            raise v.unexpected(value, 'one for both sexes, or { men = "...", women = "..." }')
        return v.table_of(parser)(value)

    return parse


def _total_fertility(value: Any) -> Any:
    if isinstance(value, str | list | tuple):
        return v.list_of(v.text)(value)
    return v.number(0, 20, "a file, or a number of children")(value)


@attrs.frozen(kw_only=True)
class _Options(TableOptions):
    file: Annotated[Any, _or_for_each_sex(v.text)]
    sheet: Annotated[Any, _or_for_each_sex(v.attribute)] = None
    column: Annotated[Any, _or_for_each_sex(v.text)] = None
    columns: Annotated[Mapping[str, str] | None, v.table_of(v.text)] = None
    where: Annotated[Mapping[str, str | float] | None, v.table_of(v.attribute)] = None
    kind: Annotated[str | None, v.text] = None
    per: Annotated[float | None, v.number(1, 1_000_000)] = None
    year: Annotated[int | None, v.year] = None
    hold_first_year: Annotated[bool, v.flag] = False
    sex: Annotated[str | None, v.one_of(_SEXES)] = None
    group: Annotated[int | None, v.whole(1, 1000)] = None
    total_fertility: Annotated[Any, _total_fertility] = None


OPTIONS = tuple(name for name in attrs.fields_dict(_Options) if name != "file")


@attrs.frozen
class Context:
    """What the rest of a scenario tells the readers."""

    start_year: int | None
    attributes: Collection[str]
    own_events: Collection[str] = ()
    # Many changes may name the same few files.
    read: dict[str, RateFile] = attrs.field(factory=dict)

    def from_year(self, year: Any) -> "Context":
        if self.start_year is None or not isinstance(year, int):
            return self
        return attrs.evolve(self, start_year=max(self.start_year, year))


def with_rates(
    section: str, given: Mapping[str, Any], context: Context, by_sex: bool
) -> dict[str, Any]:
    options, rest = split_options(_Options, given)
    for key in ("ages", "value", "men", "women", "cases", "logistic", "rule"):
        if key in rest:
            raise SettingError("the file gives this. For your own table, give kind too.", key)
    holds_first_year = options.pop("hold_first_year")
    try:
        rates = _read(section, options, context)
    except InputError as error:
        raise SettingError(str(error), "file") from None
    cases = _of_sexes(section, rates, by_sex, rest.get("whose") == "man")
    cases = _from_start(section, cases, context.start_year, holds_first_year)
    settings: dict[str, Any] = {
        "kind": rates.kind,
        "cases": [{"when": case.when, "ages": case.ages, "value": case.values} for case in cases],
        "source": rates.source,
    }
    if section == "death" and rates.max_age is not None:
        settings["max_age"] = rates.max_age
    if rates.duration_from is not None:
        settings["duration_from"] = rates.duration_from
    inherited = rest.pop(INHERITED_AMONG, None)
    if section == "pregnancy":
        settings["among"] = _among(rates, rest.get("among"), *(inherited or (None, False)))
    return {**settings, **rest}


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def _read(section: str, options: dict[str, Any], context: Context) -> RateFile:
    from des.rates.combining import combined
    from des.rates.reading import read_rates

    def read(sex: str | None) -> RateFile:
        chosen = {**options, **{key: options[key][sex] for key in paired}, "sex": sex}
        path = Path(chosen.pop("file")).expanduser()
        key = repr((section, path, chosen))
        if key in context.read:
            return context.read[key]
        asked = RateOptions(**chosen, start_year=context.start_year, attributes=context.attributes)
        rates = read_rates(path, section, asked)
        if not any("year" in case.when for case in rates.cases):
            context.read[key] = rates
        return rates

    paired = [key for key in ("file", "sheet", "column") if isinstance(options[key], Mapping)]
    if not paired:
        return read(options["sex"])
    parts = [read(sex) for sex in _SEXES]
    return combined(parts, " and ".join(dict.fromkeys(part.source for part in parts)))


def _of_sexes(section: str, rates: RateFile, by_sex: bool, is_his: bool) -> list[Case]:
    cases = list(rates.cases)
    if not by_sex:
        cases = [case.without("sex") for case in cases if case.when.get("sex") != "MF"[is_his]]
    if not cases:
        ours, theirs = ("man", "women") if is_his else ("woman", "men")
        raise SettingError(
            f"[{section}] goes by the {ours}'s age, but this is for {theirs}.", "file"
        )
    sexes = {case.when.get("sex") for case in cases}
    if len(sexes) == 1 and None not in sexes:
        whom = "men" if "M" in sexes else "women"
        problem = f'this is for {whom} alone. Give file = {{ men = "path", women = "path" }}.'
        raise SettingError(problem, "file")
    return cases


def _from_start(
    section: str, cases: list[Case], start_year: int | None, holds_first_year: bool
) -> list[Case]:
    """One year's rates hold for ever. Those of many follow the calendar, from `start_year`."""
    years = sorted({int(case.when["year"]) for case in cases if "year" in case.when})
    if years and start_year is None:
        raise SettingError(
            f"this holds the years {years[0]} to {years[-1]}. Choose one, as in `year = "
            f"{years[-1]}`, or give `start_year = {years[0]}` at the top of the scenario for rates "
            "that follow the calendar.",
            "file",
        )
    firsts: dict[object, int] = {}  # each sex may have a file of its own
    for case in (case for case in cases if "year" in case.when):
        sex, year = case.when.get("sex"), int(case.when["year"])
        firsts[sex] = min(year, firsts.get(sex, year))
    late = {sex: year for sex, year in firsts.items() if year > (start_year or 0)}
    if late and not holds_first_year:
        raise SettingError(
            f"this begins in {max(late.values())}, and is needed from {start_year}. For a burn-in "
            "under its first year's rates, add `hold_first_year = true`.",
            "file",
        )
    if holds_first_year and not late:
        why = (
            f"the file has rates for {start_year}" if years else "one set of rates holds throughout"
        )
        _warn(f"{section}.hold_first_year has no effect, as {why}.")
    # A case with no year holds until one with a year takes over.
    held = [c for c in cases if "year" in c.when and c.when["year"] == late.get(c.when.get("sex"))]
    return [*(case.without("year") for case in held), *cases]


def _among(rates: RateFile, given: Any, inherited: str | None, was_of_a_file: bool) -> Any:
    if given is not None:
        if rates.among == "all" and given == "partnered":
            _warn(
                f"{rates.source} counts births to all women, and pregnancy.among leaves some out."
            )
        by_status = any("marital_status" in case.when for case in rates.cases)
        if rates.among == "partnered" and given == "all" and not by_status:
            _warn(f"{rates.source} is of marital fertility, and pregnancy.among gives it to all.")
        return given
    if rates.among is not None or was_of_a_file:
        return rates.among or inherited
    # Probabilities of conceiving are commonly for couples, and rates of birth for all women.
    among = "all" if rates.kind == "rate" else inherited or "partnered"
    whom = "all women" if among == "all" else "women who have a partner"
    _warn(
        f"{rates.source} does not say whose births it counts, so it is applied to {whom}. To "
        'settle it, add `among = "all"`, or `among = "partnered"` for marital fertility.'
    )
    return among
