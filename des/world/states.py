"""A person's states, and the one table of legal transitions between them.

A person is in one state of each machine at once. Age stages, the third machine, come from the
scenario: `age_stage` leads from each to the next.
"""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i32

from des.errors import IllegalTransitionError
from des.kernel.words import Words

# A saved run holds these numbers, so add only at the end.
CHILD: Final = 0  # too young to want a partner
SINGLE: Final = 1  # old enough, and not looking
SEEKING: Final = 2
PAIRED: Final = 3
ALONE: Final = 4  # after a union, and not yet looking again
NOT_PREGNANT: Final = 5
PREGNANT: Final = 6
DEAD: Final = 7
GONE: Final = 8  # emigrated
NAMES: Final = (
    *("child", "single", "seeking", "paired", "alone"),
    *("not_pregnant", "pregnant", "dead", "gone"),
)

# machine -> event in the trace -> state before -> state after
TRANSITIONS: Final[dict[str, dict[str, dict[int, int]]]] = {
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


class Machine:
    def __init__(self, name: str) -> None:
        table = TRANSITIONS[name]
        self._events = Words(table)
        self._after = vec[vec[i32]](
            [
                vec[i32]([row.get(state, -1) for state in range(len(NAMES))])
                for row in table.values()
            ]
        )

    def after(self, state: int, event: str, person: int) -> int:
        after: int = self._after[self._events.number(event)][state]
        if after < 0:
            raise IllegalTransitionError(person, NAMES[state], event)
        return after


def diagram(machine: str) -> str:
    """One machine as a Mermaid state diagram, as the docs show it."""
    arrows = [
        f"    {NAMES[before]} --> {NAMES[after]}: {event}"
        for event, steps in TRANSITIONS[machine].items()
        for before, after in steps.items()
    ]
    return "\n".join(["stateDiagram-v2", *arrows])
