"""A person's states, and the one table of legal transitions between them.

A person is in one state of each machine at once. Age stages, the third machine, come from the
scenario: `age_stage` leads from each to the next.
"""

from typing import Final

CHILD: Final = "child"  # too young to want a partner
SINGLE: Final = "single"  # old enough, and not looking
SEEKING: Final = "seeking"
PAIRED: Final = "paired"
ALONE: Final = "alone"  # after a union, and not yet looking again
NOT_PREGNANT: Final = "not_pregnant"
PREGNANT: Final = "pregnant"
DEAD: Final = "dead"
GONE: Final = "gone"  # emigrated

# machine -> event in the trace -> state before -> state after
TRANSITIONS: Final[dict[str, dict[str, dict[str, str]]]] = {
    "partnership": {
        "marriageable": {CHILD: SINGLE},
        "want_partner": {SINGLE: SEEKING, ALONE: SEEKING},
        "seeker": {SINGLE: SEEKING},  # a founder whose search began in the warm-up
        "give_up": {SEEKING: SINGLE},
        "pair": dict.fromkeys((SEEKING, CHILD, SINGLE, ALONE), PAIRED),  # some are only chosen
        "couple": {CHILD: PAIRED},  # they entered the population together
        "marry": {PAIRED: PAIRED},
        "break_up": {PAIRED: ALONE},
        "separation": {PAIRED: ALONE},
        "widowed": {PAIRED: ALONE},
        "death": dict.fromkeys((CHILD, SINGLE, SEEKING, PAIRED, ALONE), DEAD),
        "departure": dict.fromkeys((CHILD, SINGLE, SEEKING, PAIRED, ALONE), GONE),
    },
    "pregnancy": {
        "pregnancy": {NOT_PREGNANT: PREGNANT},
        "delivery": {PREGNANT: NOT_PREGNANT},
        "death": dict.fromkeys((NOT_PREGNANT, PREGNANT), DEAD),
        "departure": dict.fromkeys((NOT_PREGNANT, PREGNANT), GONE),
    },
}


def diagram(machine: str) -> str:
    """One machine as a Mermaid state diagram, as the docs show it."""
    arrows = [
        f"    {before} --> {after}: {event}"
        for event, steps in TRANSITIONS[machine].items()
        for before, after in steps.items()
    ]
    return "\n".join(["stateDiagram-v2", *arrows])
