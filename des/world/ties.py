"""Ties other than blood or a union: service, lodging and adoption, as spells."""

from des.vocabulary import ADOPTION, SERVICE
from des.world.person import Person


class Tie:
    """`other` is the master, the host or the adoptive parent of `person`."""

    __slots__ = ("end", "house", "kind", "other", "person", "start")

    def __init__(self, kind: str, person: Person, other: Person, house: int, start: int) -> None:
        self.kind = kind
        self.person = person
        self.other = other
        self.house = house
        self.start = start
        self.end: int | None = None


class Ties:
    def __init__(self) -> None:
        self.spells: list[Tie] = []
        self.living_in: dict[int, Tie] = {}  # by servant or lodger
        self._adoptions_of: dict[int, list[Tie]] = {}
        self._adoptions_by: dict[int, list[Tie]] = {}

    def add(self, tie: Tie) -> None:
        self.spells.append(tie)
        if tie.kind == ADOPTION:
            self._adoptions_of.setdefault(tie.person.id, []).append(tie)
            self._adoptions_by.setdefault(tie.other.id, []).append(tie)
        elif tie.end is None:
            self.living_in[tie.person.id] = tie
            tie.person.is_outsider = True

    def end(self, outsider: Person, month: int) -> Tie:
        """Their service or lodging."""
        tie = self.living_in.pop(outsider.id)
        tie.end, outsider.is_outsider = month, False
        return tie

    def is_servant(self, person: Person) -> bool:
        return person.is_outsider and self.living_in[person.id].kind == SERVICE

    def is_adopted(self, person: Person) -> bool:
        return bool(self._adoptions_of) and person.id in self._adoptions_of

    def adopters(self, person: Person) -> list[Person]:
        return [tie.other for tie in self._adoptions_of.get(person.id, [])]

    def children(self, parent: Person) -> tuple[Person, ...]:
        """In law: with those whom they adopted, and without those whom others did. Each ranks from
        the month of birth or adoption."""
        if not self._adoptions_of:
            return parent.children
        return self._legal_children(parent)

    def _legal_children(self, parent: Person) -> tuple[Person, ...]:
        own = [child for child in parent.children if not self.is_adopted(child)]
        if parent.id not in self._adoptions_by:
            return tuple(own)
        since = {child: child.born for child in own}
        since.update({tie.person: tie.start for tie in self._adoptions_by[parent.id]})
        return tuple(sorted(since, key=since.__getitem__))
