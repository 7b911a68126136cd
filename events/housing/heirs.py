"""The inheritance rules. Each names the heirs to an estate, or nobody, which lets the next try."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, Final

from des.errors import InputError
from des.world.houses import WHOLE, House
from des.world.kinship import eldest_first, kin_by_degree
from des.world.person import LONG_AGO, Person

from ..machinery.registry import RULES, register
from .homes import Homes

Shares = dict[Person, Fraction]
ChildrenOf = Callable[[Person], Iterable[Person]]
# Someone who is this much younger counts as of the next generation.
GENERATION_MONTHS: Final = 12 * 12


class Estate:
    """One house, or one share of it, and the owner it passes from."""

    def __init__(self, homes: Homes, owner: Person, house: House) -> None:
        self.owner = owner
        self.house = house
        self.month = homes.clock.now
        self._homes = homes
        # For a house that passes in a lifetime.
        self.passed_over: Person | None = None
        self.born_from = LONG_AGO

    def children(self, parent: Person) -> list[Person]:
        """Eldest first, living or dead: with those they adopted, and not those whom others did."""
        return list(self._homes.here.world.ties.children(parent))

    def sons(self, parent: Person) -> list[Person]:
        return [child for child in self._homes.here.world.ties.children(parent) if child.male]

    def brothers(self) -> list[Person]:
        """The owner's, full and half: for an adopted son, those of his new family."""
        above = self._homes.families.parents(self.owner)
        found = {son: None for parent in above for son in self.sons(parent)}
        return eldest_first(son for son in found if son is not self.owner)

    def kin(self) -> Iterator[Person]:
        """The owner's, nearest first. An adopted son's are his descendants, then his new family."""
        adopters = self._homes.here.world.ties.adopters(self.owner)
        if adopters:
            yield from self.owner.children
            yield from eldest_first(each for c in self.owner.children for each in c.children)
            yield from adopters
        for ring in kin_by_degree(adopters[0] if adopters else self.owner):
            yield from ring

    @property
    def spouse(self) -> Person | None:
        """The owner's partner, or the one whom their death widowed."""
        last = self.owner.union
        if last is None or last.end_reason not in (None, "death"):
            return None
        return last.other(self.owner)

    def may_inherit(self, person: Person) -> bool:
        """Alive, of this community, old enough, and not passed over for owning a house already."""
        if not person.alive or person is self.owner or person.community != self.house.community:
            return False
        if person is self.passed_over or person.born < self.born_from:
            return False
        if self.month - person.born < self._homes.heir_age_months:
            return False
        owns_another = any(title.house is not self.house for title in person.titles)
        return not (owns_another and self._homes.settings.pass_over_owners)

    def first(self, people: Iterable[Person]) -> list[Person]:
        """The first of `people` who may inherit, as a list of one or none."""
        return next(([person] for person in people if self.may_inherit(person)), [])

    def descend(self, children_of: ChildrenOf, divide: object) -> Shares:
        """Pass to the first of the owner's children, or divide among them all.

        Where lines stand in, what a dead child would have had descends by the same rule.
        """
        return self._below(self.owner, children_of, bool(divide))

    def _below(self, parent: Person, children_of: ChildrenOf, divide: bool) -> Shares:
        lines: list[Shares] = []
        for child in children_of(parent):
            if self.may_inherit(child):
                lines.append({child: WHOLE})
            elif not child.alive and self._homes.settings.lines_stand_in:
                line = self._below(child, children_of, divide)
                lines += [line] if line else []
            if lines and not divide:
                return lines[0]
        if len(lines) == 1:
            return lines[0]
        total: Shares = {}
        for line in lines:
            for heir, share in line.items():
                total[heir] = total.get(heir, 0) + share / len(lines)
        return total

    def heirs(self) -> tuple[Shares, str]:
        """The shares under the first of the scenario's rules to find an heir, and its name."""
        for name in self._homes.settings.inheritance:
            weights = _as_weights(RULES["inheritance"][name](self), name)
            weights = {heir: w for heir, w in weights.items() if self.may_inherit(heir)}
            if len(weights) == 1:
                return {next(iter(weights)): WHOLE}, name
            if weights:
                total = sum(weights.values())
                return {heir: weight / total for heir, weight in weights.items()}, name
        return {}, ""


def _as_weights(answer: object, rule: str) -> Shares:
    """Those above zero."""
    if answer is None or isinstance(answer, Person):
        return {} if answer is None else {answer: WHOLE}
    pairs: list[tuple[object, Any]] = [(answer, -1)]
    if isinstance(answer, dict) or (not isinstance(answer, list) and isinstance(answer, Mapping)):
        pairs = [(heir, answer[heir]) for heir in answer]
    elif isinstance(answer, list) or isinstance(answer, Iterable):  # noqa: SIM101  (it is quicker)
        pairs = [(heir, WHOLE) for heir in answer]
    weights: Shares = {}
    for heir, weight in pairs:
        if not isinstance(heir, Person) or not (weight is WHOLE or weight >= 0):
            raise InputError(
                f"the inheritance rule '{rule}' returned {answer!r}, expected a person, a list of "
                "people, or a dict from people to weights of zero or more."
            )
        if weight is WHOLE:
            weights[heir] = WHOLE
        elif weight:
            # By way of its text, 0.1 is a tenth, and numpy's numbers become Python's.
            weights[heir] = WHOLE if weight == 1 else Fraction(str(weight))
    return weights


def daughters(person: Person) -> list[Person]:
    return [child for child in person.children if not child.male]


@register("inheritance", "eldest_son")
def eldest_son(estate: Estate) -> Shares:
    return estate.descend(estate.sons, divide=False)


@register("inheritance", "youngest_son")
def youngest_son(estate: Estate) -> Shares:
    return estate.descend(lambda parent: estate.sons(parent)[::-1], divide=False)


@register("inheritance", "all_sons")
def all_sons(estate: Estate) -> Shares:
    return estate.descend(estate.sons, divide=True)


@register("inheritance", "eldest_daughter")
def eldest_daughter(estate: Estate) -> Shares:
    return estate.descend(daughters, divide=False)


@register("inheritance", "eldest_child")
def eldest_child(estate: Estate) -> Shares:
    return estate.descend(estate.children, divide=False)


@register("inheritance", "all_children")
def all_children(estate: Estate) -> Shares:
    return estate.descend(estate.children, divide=True)


@register("inheritance", "epikleros")
def epikleros(estate: Estate) -> list[Person]:
    """A daughter with no living brother holds the house until a son of hers comes of age."""
    if any(son.alive for son in estate.sons(estate.owner)):
        return []
    return estate.first(daughters(estate.owner))


@register("inheritance", "spouse")
def spouse(estate: Estate) -> Person | None:
    return estate.spouse


@register("inheritance", "brother")
def brother(estate: Estate) -> list[Person]:
    return estate.first(estate.brothers())


@register("inheritance", "brothers_sons")
def brothers_sons(estate: Estate) -> list[Person]:
    """The eldest son of the eldest brother who has one."""
    return estate.first(son for each in estate.brothers() for son in estate.sons(each))


@register("inheritance", "nearest_kin")
def nearest_kin(estate: Estate) -> list[Person]:
    return estate.first(estate.kin())


@register("inheritance", "resident")
def resident(estate: Estate) -> list[Person]:
    return estate.first(eldest_first(p for p in estate.house.residents if not p.is_outsider))
