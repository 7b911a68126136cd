"""Who counts as an adult, and who moves with whom."""

from des.kernel.clock import Clock
from des.world.houses import House, Stock
from des.world.kinship import eldest_first, parents
from des.world.person import Person


class Families:
    def __init__(self, clock: Clock, stock: Stock, adult_age_months: int) -> None:
        self._clock = clock
        self._stock = stock
        self.adult_age_months = adult_age_months

    def is_adult(self, person: Person) -> bool:
        """Of age, or made independent early by a union or a child."""
        age_months = self._clock.now - person.born
        return age_months >= self.adult_age_months or bool(person.unions or person.children)

    def dependants(self, person: Person) -> list[Person]:
        """Children under age who live with `person`, and step-children left in their care."""
        return [child for child in _children_at_home(person) if not self.is_adult(child)]

    def unit(self, person: Person) -> list[Person]:
        """`person`, their partner, and the unmarried, childless children who live with them.

        A grown child who owns part of the house is not tied to the unit.
        """
        adults = [person] if person.partner is None else [person, person.partner]
        children = [
            child
            for adult in adults
            for child in _children_at_home(adult)
            if not self.is_adult(child) or self._is_unattached(child)
        ]
        return list(dict.fromkeys(adults + children))

    def units_in(self, house: House) -> list[list[Person]]:
        """The residents divided into family units, each led by its eldest adult. Orphans under age
        belong to none."""
        units, placed = [], set[Person]()
        for person in eldest_first(house.residents):
            if person not in placed and self.is_adult(person):
                unit = [member for member in self.unit(person) if member not in placed]
                placed.update(unit)
                units.append(unit)
        return units

    def eldest_adult(self, house: House) -> Person | None:
        return next((p for p in eldest_first(house.residents) if self.is_adult(p)), None)

    def _is_unattached(self, child: Person) -> bool:
        return (
            child.partner is None
            and not _children_at_home(child)
            and not any(title.house.id == child.house for title in self._stock.titles_of(child))
        )


def has_couple(house: House, besides: list[Person]) -> bool:
    """Whether a couple other than `besides` lives in the house."""
    return any(person.partner is not None and person not in besides for person in house.residents)


def _is_with(one: Person, other: Person) -> bool:
    """In one house, or in one community with none."""
    return one.alive and one.house == other.house and one.community == other.community


def _children_at_home(person: Person) -> list[Person]:
    children = [child for child in person.children if _is_with(child, person)]
    for union in person.unions:
        if union.end_reason == "death":
            children += [
                child
                for child in union.other(person).children
                if _is_with(child, person)
                and not any(_is_with(parent, person) for parent in parents(child))
            ]
    return children
