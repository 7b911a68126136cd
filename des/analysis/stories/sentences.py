"""Rows of the trace, in English."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from des.analysis.selection import Row, only, rows, select_events
from des.analysis.stories import customs
from des.results.run import Run, ties_of
from des.scenario.communities import plans
from des.scenario.life_events import LIFE_EVENTS, LifeEvent
from des.scenario.periods import in_month
from des.scenario.schema import Scenario
from des.scenario.timed import OfCouples
from des.scenario.trace_events import WORDS, is_built_in
from des.vocabulary import ADOPTION, BEFORE_THE_START, BORN_IN, COMMUNITY

# event -> its sentence for a marriage, and for a cohabitation
_UNIONS = {
    "pair": ("{person} paired with {other}", "{person} began to cohabit with {other}"),
    "couple": ("{person} was married to {other}", "{person} was cohabiting with {other}"),
}
_MUTUAL = (
    "pair",
    "couple",
    *(n for n, e in LIFE_EVENTS.items() if issubclass(e.settings, OfCouples)),
)
_PREGNANCIES = {
    BEFORE_THE_START: "{person} was already pregnant",
    "to meet a target": "{person} had conceived",
}

# inheritance rule -> what the heir is to the owner. {living} is "eligible" if some are skipped.
_HEIRS = {
    "eldest_son": "eldest {living} son",
    "youngest_son": "youngest {living} son",
    "all_sons": "a son",
    "eldest_daughter": "eldest {living} daughter",
    "eldest_child": "eldest {living} child",
    "all_children": "a child",
    "epikleros": "eldest {living} daughter and heiress (epikleros)",
    "spouse": "partner",
    "brother": "eldest {living} brother",
    "brothers_sons": "a brother's son",
    "nearest_kin": "nearest {living} relative",
    "resident": "eldest {living} resident in the house",
}
# The rules under which a dead child's line can stand in, and what that child was.
_LINES = {
    **dict.fromkeys(("eldest_son", "youngest_son", "all_sons"), "son"),
    **dict.fromkeys(("eldest_child", "all_children"), "child"),
    "eldest_daughter": "daughter",
}

_MOVES = {
    **dict.fromkeys(
        ("patrilocal", "matrilocal", "neolocal", "stem", "by_husband_age"),
        "as a couple set up home ({detail})",
    ),
    "heir": "to take up an inheritance",
    "break_up": "after a break-up",
    "orphan_to_kin": "to kin, as no adult was left",
    "orphan_fostered": "to be fostered, as no adult or kin was left",
    "listed": "as the population file lists",
    "arrival": "on arriving",
    "leave_home": "on leaving home",
    "relocation": "on coming from another community",
    "group_household": "to join a group household",
    "unhoused": "having had no house",
    "sheltering": "having had to live with kin for want of a house",
    "overcrowding": "to relieve overcrowding",
    "younger_brothers": "as a brother who did not inherit had to leave",
    "too_many_couples": "as too many couples lived together",
    "neighbours": "for neighbours of the same group",
    "settled": "when the neighbourhood was laid out",
    "partition": "as the heirs divided the household",
    BEFORE_THE_START: "as the warm-up had left things",
    **customs.MOVES,
}

# (event, detail) -> its sentence. A user's own process may record these events with other details.
_OF_EPIDEMICS = {
    ("infection", "outbreak"): "{person} was among the first cases of the outbreak",
    ("infection", "contact"): "{person} was infected by {other}, met by chance",
    ("infection", "network"): "{person} was infected by {other}, a daily contact",
    ("infection", "household"): "{person} was infected by {other}, at home in {house}",
    ("recovery", ""): "{person} recovered",
    ("immune", ""): "{person} was immune when the outbreak began",
    ("immunity_lost", ""): "{person} became susceptible again",
    ("death", "epidemic"): "{person} died in the epidemic, aged {age}",
}

_CLAIMS = {
    "exchange": "{person} took a title to {house} in exchange for one to {origin}",
    "free_house": "{person} claimed {house}, which had no owner",
    "eldest_resident": "{person} took {house} as the eldest adult living there",
    "head": "{person} held {house} as the head of its household",
    BEFORE_THE_START: "{person} had a title to {house} at the start",
    "next_door": "{person} took over {house}, an abandoned part of the same building",
    "co_owner": "{person} took over the share of {other} in {house}, as its co-owner",
}


def date(run: Run, month: int) -> str:
    return f"year {run.scenario.first_year + month // 12}, month {month % 12}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def capital(sentence: str) -> str:
    return sentence[:1].upper() + sentence[1:]


def _persons(ids: Sequence[int]) -> str:
    return f"persons {listed([str(each) for each in ids])}"


def count(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def length(run: Run) -> str:
    years, months = divmod(run.months, 12)
    parts = [count(years, "year")] * bool(years) + [count(months, "month")] * bool(months)
    return " and ".join(parts)


def life_event_of(scenario: Scenario, row: Row) -> LifeEvent | None:
    found = [each for each in scenario.life_events.values() if each.event == row["event"]]
    exact = (each for each in found if each.detail == row["detail"])
    return next(exact, found[0]) if found and is_built_in(scenario, row["event"]) else None


def settings_of(run: Run, row: Row) -> Scenario:
    """Those in force when and where an event happened."""
    scenario, community = run.scenario, ""
    if scenario.communities and row["house"]:
        community = only(run, "houses", "id", row["house"], "house")[COMMUNITY]
    elif scenario.communities:
        community = _community_before(run, row)
    return in_month(plans(scenario)[community], row["month"])


def _community_before(run: Run, row: Row) -> str:
    known = run.scenario.communities or {}
    if row["person"] is None:
        return str(row["detail"] if row["detail"] in known else next(iter(known)))
    moves = rows(select_events(run, person=row["person"], kinds=["resettle"]))
    places = [move["detail"] for move in moves if move["seq"] < row["seq"]]
    first = only(run, "people", "id", row["person"], "person")[BORN_IN] or next(iter(known))
    return str(places[-1] if places else first)


class Narrator:
    """Tells events. Given a `subject`, it says "she" or "he" for that person."""

    def __init__(self, run: Run, subject: int | None = None) -> None:
        self._run = run
        self._subject = subject
        self._people: dict[int, Row] = {}

    @cached_property
    def _ids(self) -> tuple[np.ndarray, np.ndarray]:
        ids = self._run.arrow["people"]["id"].to_numpy()
        order = np.argsort(ids, kind="stable")
        return ids[order], order

    def person(self, person: int) -> Row:
        if person not in self._people:
            ids, order = self._ids
            place = order[ids.searchsorted(np.int32(person))]
            self._people[person] = self._run.arrow["people"].slice(place, 1).to_pylist()[0]
        return self._people[person]

    def age(self, person: int, month: int) -> int:
        return int(month - self.person(person)["born"]) // 12

    def name(self, person: int | None, as_object: bool = False) -> str:
        if person is None or person != self._subject:
            return f"person {person}"
        male = self.person(person)["sex"] == "M"
        return ("him" if male else "her") if as_object else ("he" if male else "she")

    def tell(self, row: Row, companions: Sequence[int] = ()) -> str:
        """One event as a clause. `companions` made the same move."""
        event, person, detail = row["event"], row["person"], row["detail"]
        if event == "inherit" or (event == "handover" and is_built_in(self._run.scenario, event)):
            return self._inheritance(row)
        if event in _MUTUAL and self._subject is not None and row["other"] == self._subject:
            row = {**row, "person": row["other"], "other": person}
        return self._template(row).format(
            person=_persons([person, *companions]) if companions else self.name(row["person"]),
            whom=self.name(person, as_object=True),
            other=self.name(row["other"], as_object=True),
            giver=self.name(row["other"]),
            house=f"house {row['house']}",
            origin=f"house {row['from_house']}",
            age=self.age(person, row["month"]) if person else "",
            detail=detail,
            event=event,
        )

    def _template(self, row: Row) -> str:
        event, detail = row["event"], row["detail"]
        if (event, detail) == ("ruin", "stock"):
            return "{house} was pulled down, as the stock had been made smaller"
        if (event, detail) in _OF_EPIDEMICS:
            return _OF_EPIDEMICS[event, detail]
        if event == "discontent" and " of " in detail:
            return "the household in {house} was discontent, with {detail} neighbours of its group"
        if event in _UNIONS:
            return _UNIONS[event][bool(detail)]
        if event == "birth":
            return self._birth(row)
        if (event, detail) in customs.SENTENCES and is_built_in(self._run.scenario, event):
            return customs.SENTENCES[event, detail]
        if event == "leave_service" and is_built_in(self._run.scenario, event):
            return "{person} left the service of {other}"
        if declared := life_event_of(self._run.scenario, row):
            if event == "divorce" and not row["other"]:
                return "{person} was divorced"
            if event == "pregnancy":
                return _PREGNANCIES.get(detail, declared.sentence) + " by {other}" * bool(
                    row["other"]
                )
            return declared.sentence + " ({detail})" * (event == "death" and bool(detail))
        if is_built_in(self._run.scenario, event) and event in WORDS and WORDS[event].sentence:
            return WORDS[event].sentence
        if event == "move":
            way = "from {origin} to {house}" if row["from_house"] else "into {house}"
            return f"{{person}} moved {way}, " + _MOVES.get(detail, "under the rule {detail}")
        if event == "build":
            standing = "{house} joined the stock" if row["month"] else "{house} stood at the start"
            return "{person} built {house}" if row["person"] else standing
        if event == "claim":
            return _CLAIMS[detail]
        if (event, detail) == ("crowded", "service"):
            return "{person} found no household that could take a servant"
        if event == "crowded":
            outcome = "stayed in {house}" if row["house"] else "went without"
            return f"{{person}} found no free house and {outcome}"
        # An event of the user's own.
        return (
            "{event}"
            + (" for {whom}" if row["person"] else "")
            + (" and {other}" if row["other"] else "")
            + (" at {house}" if row["house"] else "")
            + (": {detail}" if detail else "")
        )

    def _birth(self, row: Row) -> str:
        baby = self.person(row["person"])
        parents = [
            self.name(baby[key], as_object=True) for key in ("mother", "father") if baby[key]
        ]
        child = "a boy" if baby["sex"] == "M" else "a girl"
        return f"{{person}}, {child}, was born to {listed(parents)}"

    def _inheritance(self, row: Row) -> str:
        heir, owner, rule = self.person(row["person"]), self.person(row["other"]), row["detail"]
        part = "" if self._is_whole(row) else "a share of "
        passed = f"{part}house {row['house']} passed to {self.name(heir['id'], as_object=True)}"
        if rule == "epikleros_son":
            return f"{passed}, son of person {owner['id']}, who held it for him as heiress"
        settings = settings_of(self._run, row).houses
        skips = settings is not None and bool(settings.min_heir_age or settings.pass_over_owners)
        tie = (
            _HEIRS[rule].format(living="eligible" if skips else "living") if rule in _HEIRS else ""
        )
        if rule in _LINES and (heir["id"], owner["id"]) in self._adoptions:
            tie = "adopted son"
        elif rule in _LINES and owner["id"] not in (heir["mother"], heir["father"]):
            tie = f"standing in for a dead {_LINES[rule]}"
        elif not tie:
            tie = f"heir under the rule {rule}"
        end = (
            "retired" if row["event"] == "handover" else f"died in {date(self._run, owner['died'])}"
        )
        return f"{passed}, {tie} of person {owner['id']}, who {end}"

    @cached_property
    def _adoptions(self) -> set[tuple[int, int]]:
        """Each son and parent."""
        ties = ties_of(self._run)
        adoptions = rows(ties.filter(pc.equal(ties["kind"], ADOPTION)))
        return {(tie["person"], tie["other"]) for tie in adoptions}

    @cached_property
    def _divided(self) -> dict[tuple[int, int], list[Row]]:
        """Spells of ownership of less than a whole house, by house and owner."""
        spells: dict[tuple[int, int], list[Row]] = {}
        table = self._run.arrow["ownerships"]
        for spell in table.filter(pc.less(table["share"], 1)).to_pylist():
            spells.setdefault((spell["house"], spell["owner"]), []).append(spell)
        return spells

    def _is_whole(self, row: Row) -> bool:
        """Neither the heir's new title nor the one it came from was a share."""
        house, month = row["house"], row["month"]
        return not (
            any(s["start"] == month for s in self._divided.get((house, row["person"]), ()))
            or any(s["end"] == month for s in self._divided.get((house, row["other"]), ()))
        )
