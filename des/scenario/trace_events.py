"""The events that follow from others or from age: each one's sentence, and what decides it."""

from collections.abc import Callable
from operator import methodcaller
from typing import NamedTuple

from des.scenario.communities import every_period
from des.scenario.life_events import LIFE_EVENTS
from des.scenario.schema import Scenario


class Words(NamedTuple):
    """Either is empty where it depends on the row. des/analysis/stories/ then works it out."""

    sentence: str = ""
    decided_by: str = ""


WORDS = {
    "founder": Words("{person} was among the founders, aged {age}", "[founders]"),
    "couple": Words("", "the population file"),
    "seeker": Words("{person} was looking for a partner", "the warm-up, by founders.families"),
    "birth": Words("", "chance, by babies and share_male in [birth]"),
    "attribute": Words(
        "{person} took the value {detail}", "[attributes], a spouse's death or your own rule"
    ),
    "age_stage": Words(
        "{person} turned {age} and entered the stage '{detail}'", "age, by the stages in [ageing]"
    ),
    "marriageable": Words(
        "{person} was old enough to want a partner", "age, by the first age in [want_partner]"
    ),
    "give_up": Words("{person} gave up looking for a partner", "pair.patience_months"),
    "pair": Words("", "chance, among those whom [pair] allows"),
    "delivery": Words("{person} gave birth", "the end of gestation"),
    "widowed": Words("{person} was widowed by the death of {other}", "a death ends a union"),
    "immigration": Words("a household immigrated", "[immigration]"),
    "net_migration": Words("migrants {detail}", "net_migration.rate"),
    "birth_due": Words("{person} was about to give birth, with no partner", "pregnancy.father"),
    "arrival": Words("{person} arrived, aged {age}", "a household arrives whole"),
    "departure": Words("{person} emigrated, aged {age}", "a household leaves whole"),
    "resettle": Words(
        "{person} went to live in {detail}", "a couple or a household lives in one community"
    ),
    "come_of_age": Words("{person} came of age", "age, by houses.adult_age"),
    "move": Words(),
    "build": Words("", "houses.when_none_free"),
    "inherit": Words(),
    "claim": Words(),
    "gift": Words(
        "{giver} gave {house} to {whom} to set up home",
        "a parent's spare house goes to their children first",
    ),
    "cede": Words(
        "{giver} left a share of {house} to {whom} on moving out",
        "a co-owner who moves out leaves their share",
    ),
    "handover": Words(),
    "hired": Words(),
    "leave_service": Words(),
    "lodge": Words(),
    "divide": Words(
        "{person} and {other} divided {origin} into parts for {detail} people, and the second "
        "became {house}",
        "houses.divide_building",
    ),
    "merge": Words(
        "{person} owned both {house} and {origin}, with room for {detail}, and made them one again",
        "two parts of a building join under one owner, when one is empty",
    ),
    "lapse": Words(
        "{person} lost {house} by living elsewhere too long", "houses.lapse_after_years"
    ),
    "ownerless": Words(
        "{house} had no owner after {whom}", "there was no heir, no co-owner and no adult resident"
    ),
    "vacant": Words("{house} fell empty", "the last resident had gone"),
    "ruin": Words("{house} fell into ruin", "houses.ruin_after_years"),
    "crowded": Words("", "houses.when_none_free"),
    "postponed": Words(
        "{person} put off pairing with {other} for want of a house", "houses.when_none_free"
    ),
}
# Recorded by built-in processes. A user's own may record them too.
OPEN_EVENTS = ("infection", "recovery", "immune", "immunity_lost", "discontent")
# Later than 0.1.0, whose users' processes may have recorded events of these names.
_NEWER_EVENTS: dict[str, Callable[[Scenario], object]] = {
    **dict.fromkeys(("relocation", "resettle"), lambda scenario: scenario.communities),
    **{
        name: methodcaller("uses", name)
        for name in ("transit", "net_migration", "service", "adoption", "retirement", "taking_in")
    },
    "birth_due": lambda scenario: any(each.takes_free_men for each in every_period(scenario)),
    "seeker": lambda scenario: scenario.founders.families,
    "handover": methodcaller("uses", "retirement"),
    **dict.fromkeys(("hired", "leave_service", "lodge"), lambda scenario: scenario.has_outsiders),
    **dict.fromkeys(("divide", "merge"), lambda scenario: scenario.divides_buildings),
}
EVENTS = (*dict.fromkeys(each.event for each in LIFE_EVENTS.values()), *WORDS, *OPEN_EVENTS)


def is_built_in(scenario: Scenario, event: str) -> bool:
    """False for a newer name that this scenario has no use for, which is free for a process."""
    return event not in _NEWER_EVENTS or bool(_NEWER_EVENTS[event](scenario))
