"""Choosing among the cases of a table by sex, marital status, parity, duration, year and more."""

from collections.abc import Mapping, Sequence

Value = str | int | float
Profile = Mapping[str, Value]

# A case gives the lower bound of each of these. Every other variable is matched as text.
BOUNDED = ("year", "parity", "duration")


class Cases:
    """A case that leaves a variable out holds for all its values. Of those that fit a person, the
    one that names the most variables wins, and then the one with the highest bounds."""

    def __init__(self, whens: Sequence[Profile]) -> None:
        self._whens = whens
        self.variables = tuple(dict.fromkeys(name for when in whens for name in when))

    def bounds(self, variable: str) -> list[float]:
        return sorted({float(when[variable]) for when in self._whens if variable in when})

    def fitting(self, profile: Profile) -> list[int]:
        """The places of the best cases: none if the table has a gap, several if it is ambiguous."""
        ranks = {p: _rank(when) for p, when in enumerate(self._whens) if _fits(when, profile)}
        if not ranks and profile.get("marital_status") == "not_applicable":
            return self.fitting({**profile, "marital_status": "never_married"})
        best = max(ranks.values(), default=None)
        return [place for place, rank in ranks.items() if rank == best]


def as_text(value: Value) -> str:
    """A file's 1.0 is a scenario's 1."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def describe(profile: Profile) -> str:
    return ", ".join(f"{name} = {value}" for name, value in profile.items())


def _fits(when: Profile, profile: Profile) -> bool:
    for name, wanted in when.items():
        found = profile.get(name)
        if found is None:
            return False
        if float(found) < float(wanted) if name in BOUNDED else as_text(found) != as_text(wanted):
            return False
    return True


def _rank(when: Profile) -> tuple[float, ...]:
    exact = sum(name not in BOUNDED for name in when)
    return exact, *(float(when.get(name, "-inf")) for name in BOUNDED)
