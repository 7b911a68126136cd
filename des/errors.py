"""What Oikos raises, and the wording that its messages about input share."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the cause; the command line prints it and exits 2."""


class InputWarning(UserWarning):
    """Input that can be used but is probably not what was meant."""


class InvariantError(RuntimeError):
    """The world is in an impossible state: a fault in a rule, never in the scenario."""


class IllegalTransitionError(RuntimeError):
    """A rule tried a change of state that the table does not allow."""

    def __init__(self, person: int, state: str, event: str) -> None:
        super().__init__(person, state, event)  # from which SimPy makes its copy

    def __str__(self) -> str:
        return "person {} is {}, so {} cannot happen to them".format(*self.args)


def suggest(found: str, valid: Iterable[str]) -> str:
    """Point to the valid name nearest to `found`, and list them all."""
    names = list(dict.fromkeys(valid))
    nearest = difflib.get_close_matches(found.lower(), names, n=1, cutoff=0.6)
    hint = f"Did you mean '{nearest[0]}'? " if nearest else ""
    return f"{hint}Valid names: {', '.join(names)}."
