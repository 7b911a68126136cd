"""Why a run with a table of fertility had no births, or one with a table of marriage no unions."""

from collections.abc import Callable

import attrs
import numpy as np
import pyarrow.compute as pc

from des.analysis.columns import NEVER, Lives, whole
from des.rates.table import by_band
from des.results.run import Run
from des.scenario.communities import distinct
from des.scenario.periods import periods
from des.scenario.schema import Scenario
from des.scenario.timed import Case, Timed

_PEOPLE = ("women", "men")
_PARTNERED = {"married", "cohabiting"}


@attrs.frozen
class Reason:
    text: str
    is_in_settings: bool = False  # if so, a larger or a longer run would have none either


def why_no_births(run: Run) -> Reason | None:
    if run.counters["births"]:
        return None
    return _mildest(run, lambda period: period.pregnancy, _of_births)


def _mildest(
    run: Run, has_table: Callable[[Scenario], object], why: Callable[[Run, Scenario], Reason]
) -> Reason | None:
    """Of the reasons in each period and community that has the table. Where communities have
    different rules, it names one of which it is true."""
    groups = list(distinct(run.scenario))
    reasons = [
        (names[0], why(run, period))
        for names, plan in groups
        for _, period in periods(plan)
        if has_table(period)
    ]
    if not reasons:
        return None
    name, reason = min(reasons, key=lambda each: each[1].is_in_settings)
    return attrs.evolve(reason, text=f"in {name}, {reason.text}") if len(groups) > 1 else reason


def _of_births(run: Run, period: Scenario) -> Reason:
    pregnancy = period.pregnancy
    assert pregnancy is not None
    if period.birth is None:
        return Reason("[birth] is switched off")
    if idle := _idle(run, "pregnancy", pregnancy) or _nobody_of_age(run, "pregnancy", pregnancy):
        return idle
    statuses = {case.when.get("marital_status") for case in _possible(pregnancy, male=False)}
    needs_partner = pregnancy.among == "partnered" or (statuses and statuses <= _PARTNERED)
    if needs_partner and not run.arrow.size("unions"):
        why = "the rates in [pregnancy] are for women who have a partner, and nobody had one"
        if period.pair and (period.want_partner or period.cohabit):
            return Reason(why)
        hint = ', or set among = "all"' if pregnancy.among == "partnered" else ""
        return Reason(f"{why}. Add [want_partner] and [pair]{hint}", True)
    lives = Lives(run)
    if needs_partner and (lives.male[lives.unions.one] == lives.male[lives.unions.other]).all():
        return Reason(
            "the rates in [pregnancy] are for women with a male partner, and none had one"
        )
    if not whole(run.arrow["people"], "children_wanted")[~lives.male].any():
        return Reason("no woman wanted a child, by [children_wanted]")
    youngest = (lives.entered - lives.born)[~lives.male].min()
    if pregnancy.all_cases and youngest >= pregnancy.last_age_months:
        return Reason("every woman was past the ages in [pregnancy]")
    if run.counters["pregnancies"]:
        return Reason("no pregnancy came to term before the run ended")
    return Reason("too few women were at risk, for too short a time, at the rates in [pregnancy]")


def why_no_unions(run: Run) -> Reason | None:
    if run.counters["unions"] or "marry" in run.record.event_counts:
        return None
    return _mildest(run, lambda p: p.want_partner or p.cohabit or p.section("marry"), _of_unions)


def _of_unions(run: Run, period: Scenario) -> Reason:
    name = "want_partner" if period.want_partner else "cohabit"
    section: Timed | None = getattr(period, name)
    if section is None:
        return Reason(
            "[marry] is for couples who already live together, and nothing forms couples. Put "
            "rates of first marriage in [want_partner], and add [pair]",
            not run.arrow.size("unions"),
        )
    if period.pair is None:
        return Reason("there is no [pair] section, in which those who seek a partner would meet")
    for male in (False,) if period.pair.is_one_sided else (False, True):
        if idle := _idle(run, name, section, male) or _nobody_of_age(run, name, section, male):
            return idle
    events, people = run.arrow["events"], run.arrow["people"]
    seekers = events.filter(pc.equal(events["event"], "want_partner"))["person"]
    sexes = set(people.filter(pc.is_in(people["id"], seekers))["sex"].to_pylist())
    if len(sexes) < 2 - period.pair.is_one_sided:
        who = _PEOPLE["F" in sexes] if sexes else "men or women"
        return Reason(f"no {who} began to seek a partner, at the rates in [{name}]")
    if "postponed" in run.record.event_counts:
        return Reason('no couple could get a house, and houses.when_none_free is "wait"')
    return Reason(
        "men and women sought partners, but no two were matched. See `chance`, `barred`, "
        "`every_months` and `patience_months` in [pair]"
    )


def _possible(section: Timed, male: bool) -> list[Case]:
    return [
        case
        for case in section.all_cases
        if case.when.get("sex", "FM"[male]) == "FM"[male]
        and any(by_band(case.ages or section.ages, case.value))
    ]


def _idle(run: Run, name: str, section: Timed, male: bool = False) -> Reason | None:
    first = run.scenario.first_year
    if not section.multiplier:
        return Reason(f"{name}.multiplier is 0")
    if not any(map(section.is_in_force, range(first, first - (-run.months // 12)))):
        return Reason(f"[{name}] was in force in none of the run's years")
    if section.all_cases and not _possible(section, male):
        return Reason(f"every rate for {_PEOPLE[male]} in [{name}] is 0", bool(section.source))
    return None


def _nobody_of_age(run: Run, name: str, section: Timed, male: bool = False) -> Reason | None:
    lives, youngest = Lives(run), section.first_age_months(male) or 0
    present = (lives.male == male) & (lives.entered < NEVER)
    if not present.any():
        return Reason(f"there were no {_PEOPLE[male]}")
    if (np.minimum(lives.gone, run.months) - lives.born)[present].max() <= youngest:
        return Reason(f"no {_PEOPLE[male]} reached {youngest / 12:g}, where [{name}] begins")
    return None
