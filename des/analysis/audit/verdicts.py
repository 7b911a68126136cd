"""The events of a run beside those that its inputs and its own exposure lead one to expect."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammainc, gammaincc

from des.analysis.audit.chances import babies_at_own_birth, is_births
from des.analysis.audit.exposure import MARKETS, UnknownExposureError, happenings
from des.analysis.audit.scope import Scope
from des.analysis.audit.section import Tally, tallies
from des.analysis.audit.states import TICKS, Rows, States
from des.analysis.audit.turns import BANDS, Turn, band_of
from des.analysis.columns import Floats, Lives, covering
from des.errors import InputError
from des.rates.table import to_months
from des.results.run import Run
from des.scenario import communities, periods, yearly
from des.scenario.customs import Custom
from des.scenario.schema import Scenario
from des.scenario.timed import Timed
from des.scenario.values import SettingError

# The chance that a sound run has any flag at all, however many rows its audit has.
FALSE_ALARM = 0.01
FLAGS = ("high", "low")
# Partners are said to be short when unions fall below this share of what the table would give.
_ENOUGH = 0.9
_FAMILY_VARIANCE = 25.0
_SUMS = ["exposure_years", "observed", "expected", "variance"]
_KEYS = ["section", "by", "group", "sex", "age"]
COLUMNS = [*_KEYS, *_SUMS[:3], "observed_rate", "expected_rate", "standard_error", "z"]
COLUMNS += ["verdict", "note"]
_UNIONS = {"want_partner": "marriage", "cohabit": "cohabitation"}

Row = dict[str, Any]
Period = tuple[int, int, Scenario]


def audit(run: Run, community: str | None = None) -> pd.DataFrame:
    """A row for each section and sex in all, and by age, year, case, community and target.

    docs/audit.md describes the columns.
    """
    if not isinstance(run, Run):
        raise InputError(f"found {run!r}, expected a run from des.simulate or des.load_run.")
    return audit_of(run, Lives(run), community)


def audit_of(run: Run, lives: Lives, community: str | None = None) -> pd.DataFrame:
    if community is None:
        groups = list(communities.distinct(run.scenario))
    else:
        groups = [([community], communities.plan_of(run.scenario, community))]
    states, rows = States(run, lives), list[Row]()
    everywhere = [name for names, _ in groups for name in names]
    settings = [period for _, plan in groups for _, _, period in _periods(run, plan)]
    for name in run.scenario.sections:
        cells = pd.DataFrame(
            cell for names, plan in groups for cell in _cells(states, name, names, plan, rows)
        )
        if len(cells):
            rows += _summaries(states, name, cells, settings)
        if len(cells) and name in MARKETS:
            rows += _unions(states, name, cells, settings, everywhere)
        for names, plan in groups:
            rows += _targets(states, name, names, plan)
    rows += [*_immigration(states, groups), *_net_migration(states, groups)]
    order = {name: place for place, name in enumerate(dict.fromkeys(r["section"] for r in rows))}
    rows.sort(key=lambda row: order[row["section"]])
    return _judged(pd.DataFrame(rows, columns=[*_KEYS, *_SUMS, "clump", "verdict", "note"]))


def _periods(run: Run, plan: Scenario) -> Iterator[Period]:
    begun = periods.by_month(plan)
    ends = [month for month, _ in begun[1:]]
    for (first, period), after in zip(begun, [*ends, run.months], strict=True):
        if first < run.months:
            yield first, min(after, run.months), period


def _tallies(scope: Scope) -> list[Tally]:
    if scope.section.rule:
        why = f"its chances come from your rule '{scope.section.rule}', which a run does not record"
        raise UnknownExposureError(why)
    if scope.event.at_risk is None:
        who = "your `applies` says" if scope.event.phase == "own" else "heirs and households decide"
        raise UnknownExposureError(f"{who} who is at risk, which a run does not record")
    if scope.event.hides_attempts and scope.is_attempts:
        why = "the trace does not show the attempts made while somebody was not free to go"
        raise UnknownExposureError(why)
    try:
        return list(tallies(scope))
    except SettingError as error:
        raise UnknownExposureError(f"the run holds people for whom {error.problem[:-1]}") from None


def _cells(
    states: States, name: str, names: list[str], plan: Scenario, rows: list[Row]
) -> Iterator[Row]:
    """Yields the numbers for each kind of person and age, and adds to `rows` what has none."""
    armed, kind = 0, None
    for first, after, period in _periods(states.run, plan):
        section = period.section(name)
        if kind != (kind := getattr(section, "kind", None)):
            armed = first
        if not isinstance(section, Timed) or (name == "pregnancy" and not period.birth):
            continue
        if isinstance(section, Custom) and not period.houses:
            continue
        try:
            audited = _tallies(Scope(states, name, plan, names, range(first, after), armed))
        except UnknownExposureError as why:
            years = f"{period.first_year + first // 12} to {period.first_year + (after - 1) // 12}"
            where = f" in {', '.join(names)}" * (names != states.communities)
            note, audited = f"Not audited{where} in years {years}: {why}.", []
            rows.append(_row(name, "all", years, verdict="not audited", note=note))
        for tally in audited:
            for band in np.flatnonzero(tally.observed + tally.expected):
                yield {
                    "sex": "FM"[tally.male],
                    "age": int(BANDS[band]),
                    "year": tally.years,
                    "case": tally.case,
                    "community": tally.community,
                    "clump": babies_at_own_birth(period) if is_births(section) else 1.0,
                    **{column: getattr(tally, column)[band] for column in _SUMS},
                }


def _row(section: str, by: str, group: str, **more: object) -> Row:
    return {"section": section, "by": by, "group": group, "clump": 1.0, **more}


def _band_label(age: int) -> str:
    place = int(np.searchsorted(BANDS, age))
    return f"{age}+" if age == BANDS[-1] else f"{age} to {BANDS[place + 1] - 1}" if age else "0"


def _grouped(name: str, cells: pd.DataFrame, by: str) -> Iterator[Row]:
    totals = {**dict.fromkeys(_SUMS, "sum"), "clump": "max"}
    frame = cells.assign(all="").groupby(["sex", by], sort=by != "year").agg(totals).reset_index()
    for found in frame.sort_values("sex", kind="stable").to_dict("records"):
        group = _band_label(found[by]) if by == "age" else found[by]
        if group or by == "all":
            yield _row(name, by, group) | {str(k): value for k, value in found.items()}


def _summaries(
    states: States, name: str, cells: pd.DataFrame, settings: list[Scenario]
) -> list[Row]:
    ways = ["all", "age", *(by for by in ("year", "case", "community") if cells[by].nunique() > 1)]
    rows = [row for by in ways for row in _grouped(name, cells, by)]
    caveat = _caveat(states.run, name, settings)
    for row in rows:
        row["note"] = caveat
    return rows


def _caveat(run: Run, name: str, settings: list[Scenario]) -> str:
    """What may explain a flag. It is kept only where there is one."""
    if name == "death" and "deaths by kill" in run.record.own_code:
        return "Deaths by kill() count as the table's unless they were given a detail."
    if name == "pregnancy" and any(p.pregnancy and p.pregnancy.is_at_birth for p in settings):
        return (
            "A birth is lost where the woman to whom it falls has just had one, and no woman of "
            "her case and near her age can take her place."
        )
    is_rate = any(period.pregnancy and is_births(period.pregnancy) for period in settings)
    if name == "pregnancy" and any(p.pregnancy and p.regulates(p.pregnancy) for p in settings):
        return (
            "The factors of [regulation] are allowed for. Births overshoot for a year or two after "
            "a leap in the factor, and marital rates run higher among brides."
        )
    if name == "pregnancy" and any(p.pregnancy and p.pregnancy.scale_by for p in settings):
        return (
            "Where scale_by asks a woman for more births than pregnancy and its rest allow, she "
            "has fewer, and in a table by parity the allowance for that time is only approximate."
        )
    if name == "pregnancy" and is_rate and run.scenario.step_months == 1:
        return (
            "On the monthly clock, births come out at a table's rate where the women of each case "
            "have followed it all their lives. They run higher among brides, and can stray for a "
            "while after a year with a target, a table of attempts, or a start with no children."
        )
    return ""


def _unions(
    states: States, name: str, cells: pd.DataFrame, settings: list[Scenario], names: list[str]
) -> Iterator[Row]:
    """Unions formed, beside those that the table would give if every seeker found a partner."""
    lives, months = states.lives, states.run.months
    turn = Turn(states, states.place[name])
    seeking = turn.keep_any(turn.present(0, months), states.partnership, [MARKETS[name]])
    pairs = states.rows("pair")
    is_at_birth = pairs.tick % TICKS == states.place["delivery"]
    pairs = pairs.where((pairs.is_plain == (name == "want_partner")) & ~is_at_birth)
    who, tick = np.r_[pairs.who, pairs.other], np.tile(pairs.tick, 2)
    is_here = states.is_in(names, who, tick)
    who, month = who[is_here], tick[is_here] // TICKS
    seeking = turn.keep_any(seeking, states.community, [*map(states.communities.index, names)])
    sexes = [seeking.where(lives.male[seeking.who] == male) for male in (False, True)]
    waiting = [covering(each.first, each.after, months) for each in sexes]
    is_search = all(period.pair and period.pair.market == "search" for period in settings)
    section = f"pair ({_UNIONS[name]})"
    for male, (sex, plural) in enumerate((("F", "women"), ("M", "men"))):
        own = cells[cells.sex == sex].groupby("age")[_SUMS].sum().reindex(BANDS, fill_value=0)
        first, after = (
            e - lives.born[sexes[male].who] for e in (sexes[male].first, sexes[male].after)
        )
        by_age = covering(first, after, int(after.max(initial=0)))
        waited = np.bincount(band_of(np.arange(len(by_age))), by_age / 12, len(BANDS))
        formed = band_of(month - lives.born[who])[lives.male[who] == male]
        exposure = own.exposure_years + waited
        expected = (own.expected / own.exposure_years * exposure).fillna(0)
        numbers = (exposure, np.bincount(formed, minlength=len(BANDS)), expected, expected)
        frame = (
            pd.DataFrame(dict(zip(_SUMS, numbers, strict=True))).rename_axis("age").reset_index()
        )
        frame = frame[frame.observed + frame.expected > 0].assign(sex=sex, clump=1.0)
        if frame.empty or not (cells.sex == sex).any():  # under `seekers`, men are only chosen
            continue
        total, share = next(_grouped(section, frame, "all")), 0.0
        if waited.sum():
            share = np.maximum(waiting[male] - waiting[1 - male], 0).sum() / waiting[male].sum()
        # A search takes time even among plenty, so there only a surplus of one sex counts.
        is_short = gammaincc(total["observed"] + 1, _ENOUGH * total["expected"]) < FALSE_ALARM
        is_short &= share > 0.5 or not is_search
        verdict = "shortage" if is_short else "ok"
        if is_short:
            total["note"] = (
                f"A shortage of partners, not [{name}], set the rate of {_UNIONS[name]} for "
                f"{plural}: it was {total['observed'] / total['expected']:.0%} of the table's. "
                f"They sought for {waited.sum():,.0f} years, {share:.0%} of it as the surplus sex."
            )
        for row in (total, *_grouped(section, frame, "age")):
            yield row | {"verdict": verdict}


def _targets(states: States, name: str, names: list[str], plan: Scenario) -> Iterator[Row]:
    """Counted afresh from the trace, year by year."""
    for first, after, period in _periods(states.run, plan) if name != "immigration" else ():
        section = period.section(name)
        if not getattr(section, "targets", ()):
            continue
        is_his = getattr(section, "reads_the_man", False)
        every = happenings("birth" if name == "pregnancy" else name, states, is_his)
        for community in names:
            events = every.where(states.is_in([community], every.who, every.tick))
            for start in range(first, after, 12):
                entry = yearly.of_year(section.targets, period.first_year + start // 12)
                these = events.where(events.tick // TICKS // 12 == start // 12)
                label = f"{period.first_year + start // 12}" + f", in {community}" * bool(community)
                yield from _of_target(states, name, label, entry, these) if entry else ()


def _of_target(
    states: States, name: str, label: str, entry: yearly.ByYear, events: Rows
) -> Iterator[Row]:
    male, age = states.lives.male[events.who], events.tick // TICKS - states.lives.born[events.who]
    for sex in ("F", "M") if entry.value is None else (None,):
        ages, targets = entry.bands(sex == "M")
        theirs = age[(male == (sex == "M")) | (sex is None)]
        bands = np.searchsorted([to_months(each) for each in ages], theirs, side="right")
        counts = np.bincount(bands, minlength=len(ages) + 1)[1:]
        for lower, target, count in zip(ages, targets, counts, strict=True):
            group = f"{label}, from age {lower:g}" if ages != (0,) else label
            note = "Too few people were eligible to meet the target." * bool(count < target)
            numbers = {"observed": count, "expected": target, "variance": 0.0}
            yield _row(name, "target", group, sex=sex, age=lower, note=note, **numbers)


def _immigration(states: States, groups: list[tuple[list[str], Scenario]]) -> Iterator[Row]:
    """Households arrive by count, so the years of the run stand in for exposure."""
    wanted = []
    for names, plan in groups:
        for first, after, period in _periods(states.run, plan):
            for year in range(first // 12, after // 12) if period.immigration else ():
                assert period.immigration
                target = yearly.of_year(period.immigration.targets, period.first_year + year)
                count = (
                    target.bands(False)[1][0] if target else period.immigration.households_per_year
                )
                wanted += [count] * len(names)
    if wanted:
        arrived = states.count("immigration", [name for names, _ in groups for name in names])
        variance = sum(count % 1 * (1 - count % 1) for count in wanted)
        numbers = len(wanted), arrived, sum(wanted), variance
        yield _row("immigration", "all", "", **dict(zip(_SUMS, numbers, strict=True)))


def _net_migration(states: States, groups: list[tuple[list[str], Scenario]]) -> Iterator[Row]:
    """Migrants come and go by count, so only the last family to leave can make a difference."""
    turn, moves = Turn(states, states.place["arrival"]), states.net_migrants()
    for names, plan in groups:
        for first, after, period in _periods(states.run, plan):
            if period.net_migration is None or not (rate := period.net_migration.net_rate):
                continue
            here = [states.communities.index(name) for name in names]
            spells = turn.keep_any(turn.present(first, after), states.community, here)
            years = float((spells.after - spells.first).sum()) / 12
            these = moves.where((first * TICKS <= moves.tick) & (moves.tick < after * TICKS))
            count = int(states.is_in(names, these.who, these.tick + 1).sum())
            span = f"{plan.first_year + first // 12} to {plan.first_year + (after - 1) // 12}"
            group = f"{span}, {'arriving' if rate > 0 else 'leaving'}"
            group += f", in {', '.join(names)}" * (names != states.communities)
            numbers = years, count, abs(rate) * years, _FAMILY_VARIANCE * len(names)
            yield _row("net_migration", "year", group, **dict(zip(_SUMS, numbers, strict=True)))


def _tail(observed: Floats, expected: Floats, variance: Floats) -> Floats:
    """The chance of a gap this wide on the same side. A normal curve would understate it for rare
    events, so it is that of a Poisson count with the same variance, moved to the same mean."""
    gap = np.abs(observed - expected)
    moved = gammainc(variance + gap, variance)
    is_low = observed < expected
    tail = np.where(is_low, np.minimum(moved, gammaincc(observed + 1, expected)), moved)
    return np.where(gap < 1e-6, 0.5, tail)


def _judged(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.astype({**dict.fromkeys([*_SUMS, "age", "clump"], float), "verdict": object})
    years, error = frame.exposure_years.where(frame.exposure_years > 0), frame.variance**0.5
    frame["observed_rate"], frame["expected_rate"] = frame.observed / years, frame.expected / years
    frame["standard_error"] = error / years
    frame["z"] = (frame.observed - frame.expected) / error.where(error > 1e-6)
    tested = frame[frame.verdict.isna()]
    counts = (tested.observed, tested.expected, tested.variance / tested.clump)
    tail = _tail(*((count / tested.clump).to_numpy() for count in counts))
    is_flagged = 2 * tail * max((tested.variance > 0).sum(), 1) < FALSE_ALARM
    flag = np.where(tested.observed > tested.expected, *FLAGS)
    frame.loc[tested.index, "verdict"] = np.where(is_flagged, flag, "ok")
    frame["note"] = frame.note.where(frame.verdict != "ok")
    frame[["sex", "note"]] = frame[["sex", "note"]].astype(object).fillna("").astype(str)
    return frame.astype({"observed": "Int64", "verdict": str})[COLUMNS]
