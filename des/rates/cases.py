"""Choosing among the cases of a table by sex, marital status, parity, duration, year and more."""

from bisect import bisect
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
        self._bounds = {
            name: sorted({float(when[name]) for when in whens if name in when}) for name in BOUNDED
        }
        # Of the cases that differ only in their year, only the latest to have begun can win.
        self._by_year: dict[frozenset[tuple[str, Value]], list[tuple[float, int]]] = {}
        for place, when in enumerate(whens):
            others = frozenset(pair for pair in when.items() if pair[0] != "year")
            self._by_year.setdefault(others, []).append((float(when.get("year", "-inf")), place))
        for dated in self._by_year.values():
            dated.sort()

    def bounds(self, variable: str) -> list[float]:
        return self._bounds[variable]

    def fitting(self, profile: Profile) -> list[int]:
        """The places of the best cases: none if the table has a gap, several if it is ambiguous."""
        now = float(profile.get("year", "-inf")), len(self._whens)
        latest = sorted(
            dated[max(bisect(dated, now) - 1, 0)][1] for dated in self._by_year.values()
        )
        ranks = {p: _rank(self._whens[p]) for p in latest if _fits(self._whens[p], profile)}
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
