"""The chain of causes behind an event, and the rule that decided each step."""

from collections.abc import Iterator

from des.analysis.selection import Row, only
from des.analysis.stories import customs
from des.analysis.stories.sentences import Narrator, date, life_event_of, settings_of
from des.results.run import Run
from des.scenario.communities import every_period
from des.scenario.trace_events import WORDS, is_built_in
from des.scenario.yearly import of_year

_IN_EPIDEMIC = {
    ("infection", "outbreak"): "chance, by epidemic.outbreak",
    ("infection", "contact"): "chance, by epidemic.contacts and transmissibility",
    ("infection", "network"): "chance, by epidemic.transmissibility",
    ("infection", "household"): "chance, by epidemic.transmissibility",
    ("recovery", ""): "chance, by epidemic.min_days and mean_days",
    ("immune", ""): "chance, by epidemic.immune",
    ("immunity_lost", ""): "chance, by epidemic.immunity_loss",
    ("death", "epidemic"): "chance, by epidemic.fatality",
}
_GIVING_UP = {"transit": "a change of group", "with all seekers": "pair.give_up_in_months"}
_IN_NEIGHBOURHOOD = {
    ("move", "neighbours"): "the nearest vacant house that meets neighbourhood.tolerance",
    ("move", "settled"): "with no [pair], [neighbourhood] gives everyone a house",
    ("build", "stock"): "houses.stock, or a house for each cell of [neighbourhood]",
}


def causes(run: Run, seq: int) -> Iterator[Row]:
    """The event, the one that caused it, and so on back to one that nothing recorded caused."""
    row = only(run, "events", "seq", seq, "event")
    yield row
    while row["cause"] is not None and row["cause"] < row["seq"]:
        row = only(run, "events", "seq", row["cause"], "event")
        yield row


def explain(run: Run, seq: int, most_steps: int | None = None) -> Iterator[str]:
    narrator = Narrator(run)
    for step, row in enumerate(causes(run, seq)):
        if step == most_steps:
            yield f"The chain goes on from event {row['seq']}. Add --all to see the rest."
            return
        yield f"{'because ' if step else ''}{narrator.tell(row)}"
        when = date(run, row["month"])
        yield f"    event {row['seq']} ({row['event']}), {when}; rule: {rule_of(run, row)}"


def _is_locality(run: Run, rule: str) -> bool:
    """Of any community at any time."""
    return any(p.houses and rule in p.houses.locality_weights for p in every_period(run.scenario))


def rule_of(run: Run, row: Row) -> str:
    year = run.scenario.first_year + row["month"] // 12
    scenario = settings_of(run, row)
    event, detail, houses = row["event"], str(row["detail"]), scenario.houses
    if scenario.epidemic and (event, detail) in _IN_EPIDEMIC:
        return _IN_EPIDEMIC[event, detail]
    if scenario.neighbourhood and (event, detail) in _IN_NEIGHBOURHOOD:
        return _IN_NEIGHBOURHOOD[event, detail]
    if scenario.neighbourhood and event == "discontent":
        return "neighbourhood.tolerance"
    if scenario.neighbourhood and event == "attribute" and detail.startswith("group = "):
        return "the household's group, or else chance, by neighbourhood.groups"
    if is_built_in(run.scenario, event) and (rule := customs.rule_of(scenario, event, detail)):
        return rule
    if event in ("claim", "ownerless") and detail == "exchange":
        return "when a whole household moves, the two houses exchange owners"
    passes_on = event in ("inherit", "handover") and is_built_in(run.scenario, event)
    if (passes_on or event in ("move", "claim")) and houses is not None:
        if passes_on and detail in houses.inheritance:
            earlier = houses.inheritance[: houses.inheritance.index(detail)]
            failed = f", after {', '.join(earlier)} found no heir" if earlier else ""
            return f"{detail} in houses.inheritance{failed}"
        if event == "move" and detail in houses.locality_weights:
            return f"{detail} in houses.locality"
        if event == "move" and run.scenario.communities and _is_locality(run, detail):
            return f"{detail} in houses.locality, of the community of the one who sought a partner"
        if event == "move" and detail in houses.fragmentation:
            return f"{detail} in houses.fragmentation"
        return detail
    if (event, detail) == ("ruin", "stock"):
        return "houses.stock"
    if event == "build" and not row["person"]:
        return "houses.stock" if detail == "stock" else "the population file"
    if event == "death" and (detail or row["cause"]):
        return detail or "your own"
    if event == "give_up" and detail:
        return _GIVING_UP.get(detail, "pair.seekers")
    declared = life_event_of(run.scenario, row)
    if event == "delivery" and not row["cause"]:
        declared = run.scenario.life_events["pregnancy"]
    name = declared.name if declared else ""
    section = scenario.section(name) if declared else None
    if section is not None:
        way = (
            "regression"
            if section.logistic
            else f"rule {section.rule}"
            if section.rule
            else "table"
        )
        scaled = f", scaled by {section.scale_by}" * bool(section.scale_by)
        scaled += ", under [regulation]" * scenario.regulates(section)
        aim = "a target, and " if of_year(section.targets, year) else ""
        return f"{aim}chance, by the {way} in [{name}]{scaled}"
    words = WORDS.get(event) if is_built_in(run.scenario, event) else None
    return (words and words.decided_by) or "your own"
