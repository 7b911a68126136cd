"""Which of a table's measures gives the rates, and whether they are rates or probabilities."""

import re

from des.errors import InputError
from des.files import cells
from des.files.table import Table, warn
from des.rates.meaning.schedules import Schedule
from des.rates.rate_file import RateOptions
from des.rates.shape.layout import has_numbers
from des.rates.shape.names import VAGUE, measure_in
from des.rates.shape.selection import listed
from des.rates.shape.series import Cells, Shape

COUNTS = ("deaths", "births", "marriages", "divorces", "events", "exposure", "population")
_USABLE = {"death": ["qx", "mx", "px", "lx"], "pregnancy": ["asfr", "share"]}
_KINDS_OF = {
    **dict.fromkeys(("mx", "asfr", "share"), ("rate",)),
    **dict.fromkeys(("qx", "px", "lx"), ("per_band", "per_year")),
}
_NOT_RATES = {
    "ex": "life expectancies",
    "ax": "years lived by those who die",
    "Lx": "person-years",
    "Tx": "person-years",
    "Sx": "survival ratios",
    "dx": "counts of deaths",
    "tfr": "total fertility",
    "asfr": "fertility rates",
    "share": "shares of total fertility",
    **dict.fromkeys(("mx", "qx", "px", "lx"), "mortality"),
}
_EVENTS_OF = {
    **dict.fromkeys(("death", "deaths", "mortality"), ("death",)),
    **dict.fromkeys(("birth", "births", "fertility"), ("pregnancy",)),
    **dict.fromkeys(("marriage", "marriages"), ("want_partner", "marry")),
    **dict.fromkeys(("divorce", "divorces"), ("break_up", "separation", "divorce")),
}


def main_measure(shape: Shape, event: str, options: RateOptions) -> str:
    table, layout = shape.table, shape.layout
    found = [(m, one) for series in shape.series for m, one in series.measures.items()]
    every = {measure for measure, _ in found}
    measures = {measure for measure, one in found if one.column in layout.named} or every
    usable = list(_USABLE.get(event, ["qx", "mx"]))
    if event != "death" and {"qx", "ex"} <= every and "asfr" not in every and not layout.named:
        raise InputError(
            f"{table.source}: this is a life table, expected rates for [{event}]. If it is one of "
            'that event, add `column = "qx"`.'
        )
    if event == "death" and options.kind == "rate" and not every & {"ax", "Lx"}:
        usable.insert(0, "mx")
    if event == "pregnancy" and options.total_fertility is not None:
        usable.reverse()
    is_sure = {measure for measure, one in found if one.said.is_sure}
    if options.kind is not None and measures & set(VAGUE):
        usable = [measure for measure in usable if measure in is_sure]
    chosen = [each for each in usable if each in measures][:1] or sorted(measures & set(VAGUE))
    if layout.named and not chosen and len(measures) == 1 and event != "death":
        chosen = list(measures & {"mx", "qx", "px", "lx", "asfr"})  # mx is also Lotka's births
    if len(measures) == 1 and not chosen:
        [measure] = measures
        label = next(one.label for each, one in found if each == measure)
        raise InputError(
            f"{table.source}: {label} holds {_NOT_RATES[measure]}, expected rates by age for "
            f"[{event}]."
        )
    if len(chosen) != 1:
        raise which_column(shape, sorted({one.column for _, one in found}), event)
    if not layout.named:
        _check_plain(shape, [one for measure, one in found if measure == chosen[0]], event)
    return chosen[0]


def _check_plain(shape: Shape, chosen: list[Cells], event: str) -> None:
    """A column that nobody named must not be another event's, or the women who had the births."""
    header = shape.table.header
    counts = {at for at, name in enumerate(header) if cells.name_of(name) in COUNTS}
    for one in {one.column: one for one in chosen}.values():
        words = cells.name_of(one.label).split("_")
        events = [ours for word in words for ours in _EVENTS_OF.get(word, ())]
        if (events and event not in events) or (
            one.said.measure == "value" and counts - {one.column}
        ):
            raise which_column(shape, sorted({*counts, *(each.column for each in chosen)}), event)


def which_column(shape: Shape, columns: list[int], event: str) -> InputError:
    table, layout = shape.table, shape.layout
    columns = columns or [at for at in layout.others if has_numbers(table, at)]
    names = [table.header[at] for at in columns]
    likely = [name for name in names if cells.name_of(name) not in (*COUNTS, "total")]
    problem = f"{table.source}: no one column is plainly the rates for [{event}]."
    if len(likely) < len(names) and not any(map(_may_be_rates, likely)):
        hint = (
            f"Columns such as {next(n for n in names if n not in likely)} hold counts: divide the "
            "events by the years lived. If one holds rates all the same, set `column` to it."
        )
    elif names:
        hint = (
            f'Set `column` to the one that is, if any, as in `column = "{(likely or names)[0]}"`.'
        )
    else:
        hint = "No column has numbers."
    return InputError(f"{problem} {hint} Columns with numbers: {listed(names)[:300] or 'none'}.")


def _may_be_rates(name: str) -> bool:
    return cells.name_of(name) not in cells.SEX_OF


def meaning_of(
    shape: Shape, name: str, schedules: list[Schedule], event: str, options: RateOptions
) -> tuple[str, str | None]:
    """The measure and its `kind`. Numbers whose column says little take these from the title, from
    the file's name or from `kind`. The kind is None if nothing says."""
    table, layout, own = shape.table, shape.layout, schedules[0].cells
    measure, kind = own.said.measure, options.kind
    # A probability of dying may be a month's or a year's, but it is no rate.
    is_sure = own.said.is_sure or (measure == "qx" and kind == "rate")
    if measure in _KINDS_OF and (is_sure or kind in (None, *_KINDS_OF[measure])):
        kinds = _KINDS_OF[measure]
        is_life_table = event == "death" and len(schedules[0].series.measures) > 1
        if kind not in (None, *kinds) and not (is_life_table and kind != "per_month"):
            raise InputError(
                f"{table.source}: `kind` is {kind!r}, but {own.label} holds numbers of "
                f"the kind {kinds[0]!r}. Remove `kind`."
            )
        return measure, kind if kind in kinds else kinds[0]
    told = [measure_in(text) for text in (table.title, name)]
    hinted = next((each for each in told if each in _USABLE.get(event, ())), None)
    for text, said in zip(("title", "name"), told, strict=True):
        is_others = said in _USABLE.get(
            {"death": "pregnancy", "pregnancy": "death"}.get(event, ""), ()
        )
        if is_others and hinted is None and own.column not in layout.named:
            raise InputError(
                f"{table.source}: by its {text} this holds {_NOT_RATES[str(said)]}, expected rates "
                f"for [{event}]."
            )
    if event == "death" and (survival := _survival(schedules)):
        if hinted != survival:
            what = "probabilities of surviving (px)" if survival == "px" else "survivors (lx)"
            warn(f"{table.source}: by their shape, these numbers are taken for {what}.")
        return survival, "per_year" if kind == "per_year" else "per_band"
    if hinted in ("px", "lx") or (hinted == "mx" and measure == "probability"):
        hinted = None
    if hinted == "share" or (hinted and kind in (None, *_KINDS_OF[hinted])):
        return hinted, kind if kind in _KINDS_OF[hinted] else _KINDS_OF[hinted][0]
    if hinted in ("mx", "qx") and re.search(r"[mq]\(?x|\(period", f"{table.title} {name}"):
        warn(f"{table.source}: `kind` is {kind!r}, but its title or name says {hinted}.")
    if kind is None and event != "death":
        is_rate = measure == "rate" or (event == "pregnancy" and measure == "value")
        kind = "rate" if is_rate else None
    # Actuaries call qx a rate, so in a table of mortality that word settles nothing.
    return measure if measure in VAGUE else "value", kind


def _survival(schedules: list[Schedule]) -> str | None:
    """No rate or probability of dying is near 1 all through youth, or falls all through life."""
    for one in schedules[:1]:
        values = one.known
        young = [value for age, value in zip(one.starts, values, strict=True) if 5 <= age < 40]
        if len(young) < 3:
            return None
        is_falling = values == sorted(values, reverse=True) and values[-1] < young[-1]
        if values[0] in (1, 100, 1000, 10_000, 100_000, 1_000_000) and is_falling:
            return "lx"
        if min(young) > 0.7 and max(values) <= 1 and values[-1] < min(young):
            return "px"
    return None


def which_kind(table: Table, own: Cells) -> InputError:
    return InputError(
        f"{table.source}: {own.label} could hold rates or probabilities. Set `kind` to one of "
        'these: `kind = "rate"` (events per person-year), or "per_year", "per_month" or '
        '"per_band" (the probability within a year, a month or the whole age band).'
    )
