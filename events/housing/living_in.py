"""Servants and lodgers, when the household that they live in changes.

A servant follows a master who moves to a house of his own. Otherwise both kinds stay on under the
next head, and leave when there is none.
"""

from des.kernel.trace import Event
from des.vocabulary import LODGING, SERVICE
from des.world.person import Person

from ..machinery.community import Community
from .homes import Homes, has_room, homes_of


def install(here: Community) -> None:
    if here.engine.plan.has_outsiders:
        LivingIn(here)


class LivingIn:
    def __init__(self, here: Community) -> None:
        self._people = here.world.people
        self._homes = homes_of(here)
        self._ties = here.world.ties
        for event in ("death", "departure", "resettle"):
            here.on(event, self._after_going)
        here.on("move", self._after_move)
        here.on("birth", self._after_birth)
        if here.settings.section(SERVICE) is None and here.engine.plan.uses(SERVICE):
            here.calendar("end of term", "shelter", self._end_last_term)

    def _end_last_term(self, subject: int) -> None:
        """Where there is no longer any [service], nobody is hired for another year."""
        if self._ties.is_servant(self._people[subject]):
            dismiss(self._homes, self._people[subject], 0, "end_of_term")

    def _after_going(self, gone: Event) -> None:
        person = self._people[gone.person]
        if person.is_outsider and not person.house:
            self._homes.release(person, gone.seq, "household_ended")
        self._look_in(gone.house, gone.seq)

    def _after_move(self, move: Event) -> None:
        self._look_in(move.from_house, move.seq)
        self._look_in(move.house, move.seq)

    def _after_birth(self, birth: Event) -> None:
        baby, mother = self._people[birth.person], self._people[birth.other]
        if mother.is_outsider and baby.house == mother.house and not baby.is_outsider:
            host = self._ties.living_in[mother.id].other
            self._homes.bind(LODGING, baby, host, birth.seq, "born")

    def _look_in(self, house_id: int, cause: int) -> None:
        homes = self._homes
        house = homes.stock.houses.get(house_id)
        if house is None:
            return
        for person in [each for each in house.residents if each.is_outsider]:
            tie = self._ties.living_in.get(person.id)
            if tie is None or person.house != house_id:
                continue
            master = tie.other
            if master.house == house_id and not master.is_outsider:
                continue
            head = homes.head_of(house)
            if tie.kind == SERVICE and self._keeps_house_here(master):
                party = homes.families.unit(person)
                homes.move(party, homes.stock.houses[master.house], cause, "with_master")
            elif head is not None:
                homes.bind(tie.kind, person, head, cause, "kept_on")
            else:
                dismiss(homes, person, cause, "household_ended")

    def _keeps_house_here(self, master: Person) -> bool:
        return master.community == self._homes.here.number and self._homes.lives_in_own_house(
            master
        )


def dismiss(homes: Homes, person: Person, cause: int, why: str) -> None:
    """They go to a house of their own or to close kin, or else they lodge: where they are if that
    household goes on, and otherwise with another."""
    party, house = homes.families.unit(person), homes.stock.houses[person.house]
    cause = homes.release(person, cause, why) or cause
    for member in party:
        homes.release(member, cause, why)
    refuge = homes.refuge(person, party)
    if refuge is not None:
        homes.move(party, refuge, cause, "going_home")
        return
    host = homes.head_of(house, party) or find_lodgings(homes, party)
    if host is None:
        homes.claim_if_ownerless(house, cause)
        return
    for member in party:
        homes.bind(LODGING, member, host, cause, "")


def find_lodgings(homes: Homes, party: list[Person]) -> Person | None:
    """The head of another household, chosen at random: one with room, if any that is asked has."""
    found: Person | None = None
    for house in homes.at_random(homes.here.streams.uniform("lodgings")):
        head = None if house.id == party[0].house else homes.head_of(house)
        if head is not None and house.title_of(party[0]) is None:
            if has_room(house, party):
                return head
            found = found or head
    return found
