"""Biographies of people and houses."""

from collections.abc import Iterator
from heapq import merge
from itertools import groupby

from des.analysis.columns import CHILDHOOD_MONTHS, NEVER, Lives
from des.analysis.households.classes import SUBCLASSES
from des.analysis.households.timeline import LABELS, Households, Timeline
from des.analysis.kin.unknown import first_possible_child
from des.analysis.selection import Row, matching, only, rows, select_events
from des.analysis.stories.sentences import Narrator, capital, count, date, listed
from des.results.run import Run, ties_of
from des.scenario.trace_events import is_built_in
from des.vocabulary import LODGING, SERVICE

# What a biography leaves to the trace: steps that another event in it already tells.
_NOT_IN_A_LIFE = ("founder", "birth", "delivery", "age_stage", "marriageable")
_IN_A_HOUSE = (
    *("inherit", "claim", "gift", "cede", "lapse", "ownerless", "vacant", "ruin"),
    *("move", "crowded", "birth", "death", "departure", "relocation", "resettle"),
    *("adoption", "handover", "hired", "leave_service", "lodge", "divide", "merge"),
)


def life_of_person(run: Run, person: int) -> Iterator[str]:
    facts = only(run, "people", "id", person, "person")
    narrator = Narrator(run, subject=person)
    they = capital(narrator.name(person))
    arrivals = first_arrivals(run)
    yield origins(run, facts, arrivals)
    children = list(rows(matching(run, "people", person, "mother", "father")))
    births = {
        (child["born"], *sorted({child["mother"] or 0, child["father"] or 0})) for child in children
    }

    def is_before_birth(row: Row) -> bool:
        couple = sorted({row["person"] or 0, row["other"] or 0})
        is_theirs = row["event"] == "pair" and (row["month"], *couple) in births
        return is_theirs or row["event"] == "birth_due"

    lines = [
        (row["month"], -1 if is_before_birth(row) else 1, narrator.tell(row))
        for row in rows(select_events(run, person=person))
        if row["event"] not in _NOT_IN_A_LIFE and not _is_told_already(row)
    ]
    lines += _before_the_start(run, person)
    lines += [(child["born"], 0, _birth_of(child, person)) for child in children]
    relatives = [(key, narrator.person(facts[key])) for key in ("mother", "father") if facts[key]]
    relatives += [("son" if child["sex"] == "M" else "daughter", child) for child in children]
    gone = facts["left"] if facts["died"] is None else facts["died"]
    last_month = run.months if gone is None else gone - 1
    lines += [
        (kin["died"], 0, f"{_their(facts)} {tie}, person {kin['id']}, died")
        for tie, kin in relatives
        if kin["died"] is not None and facts["born"] <= kin["died"] <= last_month
    ]
    for month, _, text in sorted(lines, key=lambda line: line[:2]):
        after = facts["died"] is not None and month > facts["died"]
        age = f"after {_their(facts)} death" if after else f"age {narrator.age(person, month)}"
        yield f"  {capital(date(run, month))} ({age}): {text}."
    unions = len(matching(run, "unions", person, "partner_1", "partner_2"))
    totals = f"{count(unions, 'union')} and {count(len(children), 'child', 'children')}"
    gaps = list(_off_the_record(run, facts, arrivals))
    totals += " on record" if gaps else ""
    if gone is not None:
        yield f"{they} had {totals}."
    else:
        homes = rows(matching(run, "residences", person, "person"))
        home = next((f", in house {spell['house']}" for spell in homes if spell["end"] is None), "")
        age_years = narrator.age(person, run.months - 1)
        yield f"{they} was alive at the end, aged {age_years}{home}, and had had {totals}."
    yield from gaps


def _is_told_already(row: Row) -> bool:
    return bool(row["event"] == "move" and row["detail"] in (SERVICE, LODGING))


def _before_the_start(run: Run, person: int) -> Iterator[tuple[int, int, str]]:
    """The unions and adoptions of a warm-up, which have no rows in the trace."""
    if not run.scenario.founders.families:
        return
    narrator = Narrator(run, subject=person)
    for union in rows(matching(run, "unions", person, "partner_1", "partner_2")):
        other = union["partner_1"] + union["partner_2"] - person
        if union["start"] is not None and union["start"] < 0:
            yield union["start"], -1, f"{narrator.name(person)} paired with person {other}"
        if union["end"] is not None and union["end"] < 0:
            how = union["end_reason"].replace("_", "-")
            yield union["end"], 1, f"the union with person {other} ended, by {how}"
    for tie in rows(ties_of(run)):
        if tie["start"] < 0 and person in (tie["person"], tie["other"]):
            son, parent = narrator.name(tie["person"], True), narrator.name(tie["other"])
            yield tie["start"], 0, f"{parent} adopted {son}"


def _off_the_record(run: Run, person: Row, arrivals: set[int]) -> Iterator[str]:
    """Why there may be more. Founders who come from no file are single and childless by rule."""
    if person["entered"] - person["born"] >= CHILDHOOD_MONTHS:
        if person["entered"] > 0 or person["id"] in arrivals:
            yield "Unions and children from before the arrival may be missing."
        elif run.scenario.founders.population is not None:
            yield "Unions and children that the population file leaves out are unknown."
    if person["sex"] == "M":
        lives = Lives(run)
        if first_possible_child(lives)[lives.id == person["id"]][0] < NEVER:
            yield "Some births of his time have no recorded father, so he may have other children."
    if person["left"] is not None:
        yield f"Nothing is known of {_their(person)} life abroad."


def _their(person: Row) -> str:
    return "his" if person["sex"] == "M" else "her"


def first_arrivals(run: Run) -> set[int]:
    """The immigrants of the first year. Those of month 0 entered on the same date as founders."""
    if "arrival" not in run.record.event_counts:
        return set()
    events = select_events(run, kinds=["arrival"], last_year=run.scenario.first_year)
    return {row["person"] for row in rows(events)}


def origins(run: Run, person: Row, arrivals: set[int]) -> str:
    listed_as = f" ({name} in the file)" if (name := person.get("id_in_file")) else ""
    who = f"Person {person['id']}{listed_as}, {'male' if person['sex'] == 'M' else 'female'},"
    parents = [f"person {person[key]}" for key in ("mother", "father") if person[key]]
    if person["entered"] < 0 and person["left"] is not None:
        born, left = date(run, person["born"]), date(run, person["left"])
        return f"{who} was born in {born} and emigrated in {left}, before the run began."
    if person["entered"] < 0:
        life = f"{date(run, person['born'])} to {date(run, person['died'])}"
        return f"{who} lived before the run began, from {life}."
    if parents and person["born"] == person["entered"]:
        unknown = "" if person["father"] else ". The father is unknown"
        return f"{who} was born in {date(run, person['born'])} to {listed(parents)}{unknown}."
    descent = f", child of {listed(parents)}" if parents else ""
    if person["entered"] > 0 or person["id"] in arrivals:
        age = (person["entered"] - person["born"]) // 12
        return f"{who} arrived in {date(run, person['entered'])}, aged {age}{descent}."
    return f"{who} was a founder, aged {-person['born'] // 12} at the start{descent}."


def _birth_of(child: Row, parent: int) -> str:
    other = child["father"] if child["mother"] == parent else child["mother"]
    kind = "son" if child["sex"] == "M" else "daughter"
    return f"a {kind}, person {child['id']}, was born" + (
        f"; the other parent was person {other}" if other else ""
    )


def life_of_house(run: Run, house: int) -> Iterator[str]:
    facts = only(run, "houses", "id", house, "house")
    timeline = Households(run, Lives(run), house).timeline
    events = list(rows(select_events(run, house=house)))
    builder = next((row["person"] for row in events if row["event"] == "build"), None)
    origin = f"was built by person {builder} in" if builder else "stood from"
    room = f"with room for {facts['capacity']}"
    if "building" in facts and any(row["event"] in ("divide", "merge") for row in events):
        room = f"and in the end had room for {facts['capacity']}"
        is_part = facts["building"] != house and facts["built"] > 0
        origin = "was walled off in" if is_part else origin
    yield f"House {house} {origin} {date(run, facts['built'])}, {room}."
    # A household is told as it stood at the end of a month, so after that month's events.
    told = _house_events(run, house, events)
    lines = merge(told, household_changes(timeline), key=lambda line: line[0])
    for month, text in lines:
        yield f"  {capital(date(run, month))}: {text}."
    yield _house_at_the_end(run, facts)
    yield use_of_house(timeline, run.months)


def in_a_house(run: Run) -> list[str]:
    """The kinds of event that a house's story tells."""
    return [kind for kind in _IN_A_HOUSE if is_built_in(run.scenario, kind)]


def _house_events(run: Run, house: int, every: list[Row]) -> Iterator[tuple[int, str]]:
    narrator, kinds = Narrator(run), in_a_house(run)
    found = (row for row in every if row["event"] in kinds)
    events = (row for row in found if row["house"] != house or not _is_told_already(row))
    for _, together in groupby(events, key=_same_move):
        first, *others = together
        yield first["month"], narrator.tell(first, companions=[row["person"] for row in others])


def household_changes(timeline: Timeline) -> Iterator[tuple[int, str]]:
    before, since = (-1, 0), None
    columns = timeline.start, timeline.household, timeline.code, timeline.size
    for month, household, code, size in zip(*(each.tolist() for each in columns), strict=True):
        if size and (household, code) != before:
            what = f"{SUBCLASSES[LABELS[code]]} (class {LABELS[code]}, size {size})"
            if household == before[0]:
                yield month, f"the household became {what}"
            elif since is None:
                yield month, f"a new household began, as {what}"
            else:
                yield month, f"after {_span(month - since)} empty, it became the home of {what}"
        before, since = (household, code), None if size else month


def _span(months: int) -> str:
    years, months = divmod(months, 12)
    return listed([count(n, unit) for n, unit in ((years, "year"), (months, "month")) if n])


def use_of_house(timeline: Timeline, months: int) -> str:
    empty = timeline.size == 0
    if empty.all():
        return "No household was in it at the end of any month."
    households = count(len(set(timeline.household[~empty].tolist())), "household")
    lengths = (timeline.end.clip(max=months) - timeline.start)[empty]
    if not len(lengths):
        return f"It housed {households} and never stood empty."
    spells = count(len(lengths), "spell")
    return f"It housed {households}, and stood empty for {_span(int(lengths.sum()))} in {spells}."


def _same_move(row: Row) -> object:
    if row["event"] != "move":
        return row["seq"]
    return row["month"], row["house"], row["from_house"], row["cause"], row["detail"]


def _house_at_the_end(run: Run, house: Row) -> str:
    spells = list(rows(matching(run, "ownerships", house["id"], "house")))
    owners = count(len({spell["owner"] for spell in spells}), "owner")
    if house.get("merged_into"):
        return f"It had {owners} before it became part of house {house['merged_into']}."
    if house["ruined"] is not None:
        return f"It stood for {(house['ruined'] - house['built']) // 12} years and had {owners}."
    residents = sum(
        s["end"] is None for s in rows(matching(run, "residences", house["id"], "house"))
    )
    holders = [
        f"person {spell['owner']}"
        + (f" ({spell['fraction'].replace(' of ', '/')})" if spell["share"] < 1 else "")
        for spell in spells
        if spell["end"] is None
    ]
    state = f"held {count(residents, 'person', 'people')}" if residents else "stood empty"
    holder = listed(holders or ["nobody"])
    return f"At the end it {state} and belonged to {holder}. It had had {owners}."
