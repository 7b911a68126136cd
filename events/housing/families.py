"""Who counts as an adult, and who moves with whom."""

from des.kernel.clock import Clock
from des.world.houses import House
from des.world.kinship import eldest_first, is_among, is_elder, once_each, parents
from des.world.person import Person
from des.world.world import World


class Families:
    def __init__(self, clock: Clock, world: World, adult_age_months: int) -> None:
        self._clock = clock
        self._ties = world.ties
        self.adult_age_months = adult_age_months

    def is_adult(self, person: Person) -> bool:
        """Of age, or made independent early by a union or a child."""
        is_of_age = self._clock.now - person.born >= self.adult_age_months
        return is_of_age or person.union is not None or bool(person.children)

    def keeps_house(self, person: Person) -> bool:
        """An adult who lives in a house as one of its family, and so can give others a home."""
        return person.house != 0 and not person.is_outsider and self.is_adult(person)

    def parents(self, person: Person) -> list[Person]:
        """The adoptive ones, if there are any."""
        return self._ties.adopters(person) if self._ties.is_adopted(person) else parents(person)

    def dependants(self, person: Person) -> list[Person]:
        """Children under age who live with `person`, and step-children left in their care."""
        return [child for child in self._children_at_home(person) if not self.is_adult(child)]

    def unit(self, person: Person) -> list[Person]:
        """`person`, their partner, and the unmarried, childless children who live with them.

        A grown child who owns part of the house is not tied to the unit.
        """
        partner = person.partner
        if partner is None:
            return once_each([person, *self._tied_to(person)])
        return once_each([person, partner, *self._tied_to(person), *self._tied_to(partner)])

    def _tied_to(self, adult: Person) -> list[Person]:
        children = self._children_at_home(adult)
        return [each for each in children if not self.is_adult(each) or self._is_unattached(each)]

    def units_in(self, house: House) -> list[list[Person]]:
        """The residents divided into family units, each led by its eldest adult. Orphans under age
        belong to none, and nor do servants and lodgers."""
        units, placed = [], set[Person]()
        for person in eldest_first(house.residents):
            if person not in placed and self.keeps_house(person):
                unit = [member for member in self.unit(person) if member not in placed]
                placed.update(unit)
                units.append(unit)
        return units

    def eldest_adult(self, people: list[Person]) -> Person | None:
        """Of those who keep house."""
        eldest: Person | None = None
        for person in people:
            if self.keeps_house(person) and (eldest is None or is_elder(person, eldest)):
                eldest = person
        return eldest

    def _is_unattached(self, child: Person) -> bool:
        return (
            child.partner is None
            and not self._children_at_home(child)
            and not any(title.house.id == child.house for title in child.titles)
        )

    def _children_at_home(self, person: Person) -> list[Person]:
        children = [child for child in self._ties.children(person) if _is_with(child, person)]
        if not person.has_lost_partner:
            return children
        for union in person.unions:
            if union.end_reason == "death":
                children += [
                    child
                    for child in self._ties.children(union.other(person))
                    if _is_with(child, person)
                    and not any(_is_with(parent, person) for parent in self.parents(child))
                ]
        return children


def has_couple(house: House, besides: list[Person]) -> bool:
    """Whether a couple other than `besides` is of the family that lives in the house."""
    return any(
        person.partner is not None and not person.is_outsider and not is_among(person, besides)
        for person in house.residents
    )


def _is_with(one: Person, other: Person) -> bool:
    """In one house on the same footing, or in one community with none."""
    is_near = one.house == other.house and one.community == other.community
    return one.alive and is_near and one.is_outsider == other.is_outsider
