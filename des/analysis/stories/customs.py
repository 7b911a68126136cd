"""The words for the events of household customs, and the settings that decide them."""

from des.scenario.schema import Scenario
from des.vocabulary import BEFORE_THE_START, LODGING, SERVICE

MOVES = {
    SERVICE: "into service",
    LODGING: "into lodgings",
    "with_master": "with the master's household",
    "going_home": "to kin, on losing a place in another household",
    "adoption": "on being adopted",
    "retirement": "as the house was handed on",
    "taking_in": "to live with a child",
    "widow_returns": "as a widow went back to her own kin",
    "widow_stays": "to the house that a widow held for life",
    "to_fathers_kin": "to their father's kin, as their mother had left",
}

_ADOPTED = {
    "daughters_son": "a daughter's son",
    "daughters_husband": "a daughter's husband",
    "brothers_son": "a brother's son",
    "other_kin": "a kinsman",
    "stranger": "who was no close kin",
}
_SERVES = "{person} was a servant of {other}, in {house}"
_LODGES = "{person} was a lodger of {other}, in {house}"
# (event, detail) -> its sentence
SENTENCES = {
    **{
        ("adoption", tie): f"{{person}}, having no heir, adopted {{other}}, {words}"
        for tie, words in _ADOPTED.items()
    },
    ("retirement", "heirs_marriage"): "{person} retired, aged {age}, as {other} married",
    ("taking_in", LODGING): "{person}, alone at {age} and with no child to go to, gave up house",
    ("hired", ""): "{person}, aged {age}, became a servant of {other}, in {house}",
    ("hired", "new_master"): "{person}, aged {age}, took a new place with {other}, in {house}",
    ("hired", "kept_on"): "{person} stayed on as a servant of {other}",
    ("lodge", ""): "{person}, aged {age}, became a lodger of {other}, in {house}",
    ("lodge", "kept_on"): "{person} stayed on as a lodger of {other}",
    **{("hired", detail): _SERVES for detail in ("listed", BEFORE_THE_START)},
    **{("lodge", detail): _LODGES for detail in ("listed", "born", BEFORE_THE_START)},
    ("leave_service", "age"): "{person} left the service of {other}, being {age}",
    ("leave_service", "marriage"): "{person} left the service of {other} to marry",
    ("leave_service", "heir"): "{person} left the service of {other}, having inherited",
    ("leave_service", "household_ended"): "{person} lost a place, as the household had ended",
}

_RULES = {
    ("hired", ""): "of the households asked, the one shortest of hands, by [service]",
    ("hired", "new_master"): "chance, by service.change_share, or a house over capacity",
    ("hired", "kept_on"): "servants stay on under the household's next head",
    ("hired", "listed"): "the population file",
    ("lodge", ""): "those with no house and no kin to go to become lodgers",
    ("lodge", "kept_on"): "lodgers stay on under the household's next head",
    ("lodge", "born"): "the child of a servant or a lodger is a lodger",
    ("lodge", "listed"): "the population file",
    ("leave_service", "age"): "service.until_age",
    ("crowded", SERVICE): "service.max_servants and houses.capacity",
    ("retirement", "heirs_marriage"): "retirement.at_heirs_marriage",
    ("claim", "next_door"): "an abandoned part of a building goes to the owner next door",
    ("move", "widow_returns"): "widow.residence",
    ("move", "widow_stays"): "widow.residence",
    ("move", "to_fathers_kin"): "widow.takes_children",
}


def rule_of(scenario: Scenario, event: str, detail: str) -> str:
    """Empty for an event that is none of these."""
    if detail == BEFORE_THE_START and scenario.founders.families:
        return "the warm-up, by founders.families"
    if event == "leave_service" and detail != "age":
        return "service ends at marriage, on moving away, or with the household"
    return _RULES.get((event, detail), "")
