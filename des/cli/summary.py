"""The one-screen summary of a run."""

import sys
import textwrap
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from des.analysis.absences import Reason, why_no_births, why_no_unions
from des.analysis.columns import Lives, Window, Words
from des.analysis.communities.area import Area
from des.analysis.communities.whereabouts import Whereabouts
from des.analysis.demography import FEW_DEATHS, SEXES, Demography
from des.analysis.founders_effect import FoundersEffect, founders_effect
from des.analysis.kin.unknown import fatherless
from des.analysis.stories.sentences import count, date, length
from des.cli import community_summary, house_summary
from des.cli.common import program, quoted
from des.results.arrays import of_numbers
from des.results.run import Run
from des.scenario.periods import is_ever_changing, last_change
from des.scenario.schema import Scenario
from des.scenario.trace_events import is_built_in
from des.vocabulary import REGULATION

_BLOCKS = "▁▂▃▄▅▆▇█"
_ASCII_BLOCKS = "_.-~=+*#"
_WIDTH = 50
_ROOM_LINES = 21  # on a screen of 24, for the figures and the hints
_TEXT_WIDTH = 68  # beside the headings
_MIGRATION = {"arrival": ("arrival", ""), "departure": ("departure", "")}


def summary(run: Run, folder: Path | None) -> Iterator[str]:
    scenario = run.scenario
    yield f"{scenario.name}: {length(run)} on the {scenario.clock} clock, seed {run.seed}"
    if run.cut_short:
        yield f"CUT SHORT of the {scenario.years} years asked for. `resume` can go on from here."
    if run.counters["population"] == 0:
        last = pc.max(run.arrow["people"]["died"]).as_py()
        yield "Nobody is left." if last is None else f"The last death came in {date(run, last)}."
    yield ""
    events, area = run.record.event_counts, Area(Whereabouts(run, Lives(run)))
    body = []
    for heading, lines in (
        ("Population", _population(run, events.get("founder", 0))),
        *_counters(run, area.lives),
        *_life_course(scenario, events),
        ("Houses", house_summary.houses(run)),
        ("Customs", house_summary.customs(run)),
        ("Communities", community_summary.lines(area)),
        *_contagion(run),
        *_measures(area),
    ):
        body += [f"{'' if place else heading:<12}{line}" for place, line in enumerate(lines)]
    yield from (*body, "")
    yield from islice(_next_steps(run, folder), max(_ROOM_LINES - len(body), 3))


def _population(run: Run, founders: int) -> Iterator[str]:
    men = count(run.counters["men"], "man", "men")
    women = count(run.counters["women"], "woman", "women")
    yield f"{founders:,} at the start, {run.counters['population']:,} at the end ({men}, {women})"
    course = [founders, *run.arrow["yearly"]["population"].to_pylist()]
    peak, years = max(course), len(course) - 1
    if peak and years >= 4:
        yield f"{_chart(course)}  highest {peak:,}"
        marks = [years * quarter // 4 for quarter in (1, 2, 3)]
        yield ", ".join(f"{course[mark]:,} after {count(mark, 'year')}" for mark in marks)
    if run.scenario.uses(REGULATION) and REGULATION in run.arrow:
        factors = run.arrow[REGULATION]["factor"].to_numpy()
        span = f"{factors.min():.2f} to {factors.max():.2f}"
        yield f"regulated, by a factor of {factors.mean():.2f} on average ({span})"


def _chart(course: list[int]) -> str:
    blocks = _BLOCKS if (sys.stdout.encoding or "").lower().startswith("utf") else _ASCII_BLOCKS
    peak, steps = max(course), len(course) - 1
    width = min(_WIDTH, steps)
    points = [course[round(step * steps / width)] for step in range(width + 1)]
    return "".join(blocks[round(point / peak * (len(blocks) - 1))] for point in points)


def _because(reason: Reason | None) -> list[str]:
    return textwrap.wrap(f"why none: {reason.text}", 86) if reason else []


def _fatherless(run: Run, lives: Lives) -> list[str]:
    births = run.counters["births"]
    if not births:
        return []
    unknown = int((fatherless(lives) & lives.born_here).sum())
    if not unknown:
        return ["0% with no known father"]
    pregnancy = run.scenario.pregnancy
    hint = "; for fathers, set pregnancy.father" * bool(pregnancy and not pregnancy.father)
    return [f"{unknown / births:.1%} with no known father ({unknown:,}){hint}"]


def _counters(run: Run, lives: Lives) -> Iterator[tuple[str, list[str]]]:
    counters = run.counters
    babies = count(counters["births"], "baby", "babies")
    deliveries = count(counters["deliveries"], "delivery", "deliveries")
    pregnancies = count(counters["pregnancies"], "pregnancy", "pregnancies")
    is_direct = counters["deliveries"] > counters["pregnancies"]
    births = f"{babies} from {deliveries}" + f" and {pregnancies}" * (not is_direct)
    yield "Births", [births, *_fatherless(run, lives), *_because(why_no_births(run))]
    yield "Deaths", [f"{counters['deaths']:,}"]
    unions = "{unions:,} formed, {breakups:,} broken up, {widowings:,} ended by a death"
    searches = count(counters["wanted_partner"], "search", "searches")
    lines = [unions.format(**counters), f"{searches} for a partner"]
    yield "Unions", [*lines, *_because(why_no_unions(run))]


def _life_course(scenario: Scenario, events: dict[str, int]) -> Iterator[tuple[str, list[str]]]:
    headings: dict[str, list[str]] = {"": [], "Migration": [], "Your events": []}
    for name, nouns in _MIGRATION.items():
        headings["Migration"] += [count(events[name], *nouns)] if name in events else []
    for name, event in reversed(scenario.life_events.items()):
        if (
            event.counted_as
            and event.needs != "houses"
            and (name in events or event.phase == "own")
            and is_built_in(scenario, name)
        ):
            heading = {"departure": "Migration", "own": "Your events"}.get(event.phase, "")
            heading = "" if name == "transit" else heading
            headings[heading].append(count(events.get(name, 0), *event.counted_as))
    return ((heading, [", ".join(found)]) for heading, found in headings.items() if found)


def _contagion(run: Run) -> Iterator[tuple[str, list[str]]]:
    if not {"epidemic", "neighbourhood"}.isdisjoint(run.arrow.sources):
        from des.cli.contagion_summary import sections

        yield from sections(run, _chart)


def _measures(area: Area) -> Iterator[tuple[str, list[str]]]:
    run = area.run
    window = Window.of(run, run.scenario.burn_in_years)
    if run.scenario.houses is not None:
        yield "Households", house_summary.households(area)
    if run.months < 12:
        yield "Rates", ["not measured, as the run has no whole year"]
        return
    if not window.years:
        burn_in = count(run.scenario.burn_in_years, "year")
        yield "Rates", [f"not measured, as the first {burn_in} are burn-in"]
        return
    demography = Demography(area, window)
    found = demography.vital_rates()

    def by_sex(name: str, words: str) -> str:
        values = [(found[f"{name}_{sex}"], sex) for sex, _ in SEXES]
        known = [f"{value:.1f} for {sex}" for value, sex in values if value is not None]
        return f"{words} {', '.join(known)}" if known else ""

    expectancy = by_sex("life_expectancy", "life expectancy")
    deaths = sum(run.arrow["yearly"]["deaths"].to_pylist()[window.years.start :])
    if expectancy and deaths < FEW_DEATHS:
        expectancy += f" (only {count(deaths, 'death')})"
    growth = "" if (rate := found["growth_per_year"]) is None else f"growth {rate:+.2%} a year"
    together = "; ".join(filter(None, [expectancy, growth]))
    lines = [
        *([together] if len(together) <= _TEXT_WIDTH else [expectancy, growth]),
        by_sex("first_marriage_age", "mean age at first marriage"),
        _fertility(found, len(demography.completed_families())),
        _founders(founders_effect(area, demography)),
    ]
    if any(lines):
        since = (
            f"from year {run.scenario.first_year + window.years.start} on, after the burn-in"
            if window.first
            else ""
        )
        yield "Rates", [line for line in (since, *lines, _pooled(run.scenario)) if line]


def _pooled(scenario: Scenario) -> str:
    year = last_change(scenario, scenario.burn_in_years)
    if year is None:
        return ""
    if is_ever_changing(scenario):
        return "these pool years with different rates; burn_in_years omits early ones"
    burn_in = year - scenario.first_year
    return f"these span a change of settings; burn_in_years = {burn_in} starts at the last"


def _fertility(found: dict[str, float | None], women: int) -> str:
    total, size = found["total_fertility"], found["completed_family_size"]
    parts = [] if total is None else [f"total fertility {total:.2f}"]
    if size is not None:
        parts.append(f"completed family size {size:.2f} ({count(women, 'woman', 'women')})")
    return ", ".join(parts)


def _founders(effect: FoundersEffect | None) -> str:
    if effect is None:
        return ""
    if effect.without is None:
        return "founders, who start single and childless, drive total fertility"
    return f"founders {effect.verb} total fertility: it is {effect.without:.2f} without them"


def _some(run: Run, event: str) -> pa.Table:
    for part in run.arrow.parts("events") if event in run.record.event_counts else ():
        if len(found := part.filter(of_numbers(Words(part["event"]).are(event)))):
            return found
    return pa.table({})


def _next_steps(run: Run, folder: Path | None) -> Iterator[str]:
    if folder is None:
        yield f"Not saved. To get this run again, add --seed {run.seed}."
        return
    command, place = program(), quoted(folder)
    yield f"Saved in {folder}. Next, try:"
    for event in ("infection", "discontent"):
        if len(found := _some(run, event)):
            # The first of a household's moves comes straight after its discontent.
            seq = found["seq"][len(found) // 2].as_py() + (event == "discontent")
            yield f"  {command} why {place} --seq {seq}"
    inheritances = _some(run, "inherit")
    if len(inheritances):
        (example,) = inheritances.slice(len(inheritances) // 2, 1).to_pylist()
        yield f"  {command} why {place} --seq {example['seq']}"
        yield f"  {command} story {place} --house {example['house']}"
    elif len(run.arrow["people"]):
        yield f"  {command} story {place} --person {run.arrow['people']['id'][0]}"
    yield f"  {command} trace {place} --from {run.scenario.first_year + (run.months - 1) // 12}"
