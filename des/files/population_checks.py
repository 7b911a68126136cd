"""What cannot be true of a population, which is an error, and what is only odd."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

from des.errors import InputError
from des.files.people import Individual
from des.files.table import warn

_SHOWN = 5
YOUNGEST_PARENT_YEARS = 15
OLDEST_MOTHER_YEARS = 55
YOUNGEST_PARTNER_YEARS = 12
_LONGEST_PREGNANCY_MONTHS = 10


class Findings:
    """Faults of one file, gathered by kind so that a thousand alike make one message."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, list[str]] = {}

    def add(self, kind: str, example: str) -> None:
        self._counts[kind] += 1
        if self._counts[kind] <= _SHOWN:
            self._examples.setdefault(kind, []).append(example)

    def messages(self) -> list[str]:
        messages = []
        for kind, examples in self._examples.items():
            more = self._counts[kind] - len(examples)
            rest = f"; and {more:,} more" if more else ""
            messages.append(f"{self._source}: {kind}: {'; '.join(examples)}{rest}.")
        return messages

    def stop(self) -> None:
        if self._counts:
            raise InputError("\n".join(self.messages()))

    def warn(self) -> None:
        for message in self.messages():
            warn(message)


def check_people(people: Sequence[Individual], lines: Sequence[int], source: str) -> None:
    """Every link must already be known to name someone in `people`."""
    rows = {person.id: row for row, person in enumerate(people)}
    checks = Checks(
        lambda number: people[rows[number]],
        lambda person: f"id {person.label[:40]} (line {lines[rows[person.id]]})",
        Findings(source),
        Findings(source),
    )
    for _, circle in checks.cycles(people):
        checks.faults.add("a cycle of ancestry", circle)
    checks.faults.stop()
    for person in people:
        checks.person(person)
    checks.faults.stop()
    checks.oddities.warn()


def _is_here(person: Individual) -> bool:
    return person.died is None and person.left is None


class Checks:
    def __init__(
        self,
        by_id: Callable[[int], Individual],
        name: Callable[[Individual], str],
        faults: Findings,
        oddities: Findings,
    ) -> None:
        self._person, self.name, self.faults, self.oddities = by_id, name, faults, oddities
        self._heads: dict[str | None, Individual] = {}

    def person(self, person: Individual) -> None:
        if person.mother is not None:
            self.parent(person, person.mother, "mother")
        if person.father is not None:
            self.parent(person, person.father, "father")
        if person.partner is not None:
            self.partner(person, person.partner)
        elif person.marital_status in ("married", "cohabiting") and _is_here(person):
            self.oddities.add(f"{person.marital_status} with no partner", self.name(person))
        if person.head:
            self.head(person)

    def cycles(self, people: Iterable[Individual]) -> Iterator[tuple[int, str]]:
        """The id of someone in each cycle of ancestry, and the cycle in words.

        Depth first, with a stack of our own: a genealogy can be deeper than Python's."""
        done: set[int] = set()
        for person in people:
            if person.id in done or (person.mother is None and person.father is None):
                continue
            path = {person.id: [person.mother, person.father]}
            stack = [person.id]
            while stack:
                if not path[stack[-1]]:
                    del path[stack[-1]]
                    done.add(stack.pop())
                    continue
                parent = path[stack[-1]].pop()
                if parent is not None and parent in path:
                    circle = [self.name(self._person(n)) for n in stack[stack.index(parent) :][:11]]
                    shown = circle if len(circle) <= 10 else [*circle[:10], "..."]
                    yield parent, ", child of ".join([*shown, circle[0]])
                elif parent is not None and parent not in done:
                    elder = self._person(parent)
                    path[parent] = [elder.mother, elder.father]
                    stack.append(parent)

    def parent(self, child: Individual, number: int, role: str) -> None:
        parent = self._person(number)

        def pair() -> str:
            return f"{self.name(parent)}, {role} of {self.name(child)}"

        if parent.male != (role == "father"):
            self.faults.add(f"a {'male' if parent.male else 'female'} {role}", pair())
        if parent.died is not None and parent.died < child.born:
            if role == "mother":
                self.faults.add("a mother who died before the birth", pair())
            elif child.born - parent.died > _LONGEST_PREGNANCY_MONTHS:
                self.oddities.add("a father who died before the conception", pair())
        if not (parent.age_known and child.age_known):
            return
        years = (child.born - parent.born) // 12
        if child.born <= parent.born:
            self.faults.add("a parent who is younger than the child, or the same age", pair())
        elif years < YOUNGEST_PARENT_YEARS:
            kind = f"a {role} less than {YOUNGEST_PARENT_YEARS} years older than the child"
            self.oddities.add(kind, f"{pair()}, by {years} years")
        elif years > OLDEST_MOTHER_YEARS and role == "mother":
            kind = f"a mother more than {OLDEST_MOTHER_YEARS} years older than the child"
            self.oddities.add(kind, f"{pair()}, by {years} years")

    def partner(self, person: Individual, number: int) -> None:
        partner = self._person(number)
        if partner.id == person.id:
            self.faults.add("a person who is their own partner", self.name(person))
        elif partner.partner != person.id:
            third = (
                "nobody" if partner.partner is None else self.name(self._person(partner.partner))
            )
            self.faults.add(
                "a one-sided partner",
                f"{self.name(person)} names {self.name(partner)}, who names {third}",
            )
        elif person.id < partner.id:
            for kind in _odd_in_couple(person, partner):
                self.oddities.add(kind, f"{self.name(person)} and {self.name(partner)}")

    def head(self, person: Individual) -> None:
        first = self._heads.setdefault(person.household, person)
        if first.id != person.id and person.household is not None and first.partner != person.id:
            self.oddities.add(
                "two heads of a household", f"{self.name(first)} and {self.name(person)}"
            )


def _odd_in_couple(one: Individual, other: Individual) -> list[str]:
    odd = []
    if one.household != other.household:
        odd.append("partners in different households")
    statuses = {one.marital_status, other.marital_status} - {None}
    if "married" in statuses and len(statuses) > 1:
        odd.append("partners of whom only one is married, taken to be cohabiting")
    if any(p.age_known and -p.born < 12 * YOUNGEST_PARTNER_YEARS for p in (one, other)):
        odd.append(f"a partner under {YOUNGEST_PARTNER_YEARS}")
    if one.id in (other.mother, other.father) or other.id in (one.mother, one.father):
        odd.append("a parent and child as partners")
    return odd
