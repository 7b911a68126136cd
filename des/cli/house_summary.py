"""The lines of a run's summary that tell of houses, customs and households."""

import textwrap
from collections import Counter
from collections.abc import Iterator

from des.analysis.communities.area import Area
from des.analysis.households.classes import CLASSES, classify
from des.analysis.households.timeline import Households
from des.analysis.stories.sentences import count
from des.results.run import Run, ties_of
from des.vocabulary import LODGING, SERVICE

_TEXT_WIDTH = 68


def houses(run: Run) -> Iterator[str]:
    if run.scenario.houses is None:
        yield "off"
        return
    if run.months < 12:
        return
    events, years = run.record.event_counts, run.arrow["yearly"].to_pylist()
    last = years[-1]
    if run.months % 12:
        yield "counted at the end of the last whole year:"
    use = f"{last['occupied']:,} lived in, {last['houses'] - last['occupied']:,} empty"
    yield f"{last['houses']:,} standing ({use}), {events.get('ruin', 0):,} ruined"
    yield ", ".join(
        count(events.get(event, 0), noun)
        for event, noun in (("inherit", "inheritance"), ("move", "move"))
    )
    if last["unhoused"] or last["overcrowded"]:
        unhoused = count(last["unhoused"], "person", "people")
        crowded = count(last["overcrowded"], "house")
        yield f"at the end {unhoused} unhoused, {crowded} over capacity"
    founders = run.scenario.founders
    if 2 * last["unhoused"] > last["population"] and not founders.families:
        yield "MOST PEOPLE HAVE NO HOUSE YET, so the households below are not typical"
        if founders.population is None:
            yield "founders start without one; to house them, set founders.families = true"


def customs(run: Run) -> list[str]:
    scenario, events = run.scenario, run.record.event_counts
    if scenario.houses is None:
        return []
    found = [
        count(events.get(name, 0), *event.counted_as)
        for name, event in scenario.life_events.items()
        if event.needs == "houses" and event.counted_as and scenario.uses(name)
    ]
    if scenario.divides_buildings:
        found += [
            count(events.get("divide", 0), "division"),
            count(events.get("merge", 0), "merger"),
        ]
    if scenario.has_outsiders:
        ties = ties_of(run)
        kinds = Counter(ties["kind"].filter(ties["end"].is_null()).to_pylist())
        servants, lodgers = count(kinds[SERVICE], "servant"), count(kinds[LODGING], "lodger")
        found.append(f"at the end {servants} and {lodgers}")
    return textwrap.wrap(", ".join(found), _TEXT_WIDTH)


def households(area: Area) -> list[str]:
    """Classed once, at the end: their whole history costs too much for here."""
    homes, month = Households(area.run, area.lives, at_the_end=True), area.run.months - 1
    classes, people, servants = Counter[str](), 0, homes.servants.by_house(month)
    for house, residents, shares in homes.at(month):
        classes[classify(residents, shares).subclass[0]] += 1
        people += len(residents.members) + servants.get(house, 0)
    if not (total := classes.total()):
        return []
    parts = [
        f"{classes[str(number)] / total:.0%} {name.replace('_', ' ')}"
        for number, name in CLASSES.items()
    ]
    size = people / total
    return [f"at the end, mean size {size:.1f}: {', '.join(parts[:2])},", ", ".join(parts[2:])]
