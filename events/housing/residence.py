"""Housing that no custom decides: babies join their mother, the homeless take what falls free."""

from des.kernel.trace import Event
from des.world.houses import WHOLE
from des.world.kinship import eldest_first
from des.world.person import Person

from ..machinery.community import Community
from .homes import homes_of


class Residence:
    def __init__(self, here: Community) -> None:
        homes = homes_of(here)
        self._people = here.world.people
        self._clock = here.clock
        self._trace = here.trace
        self._homes = homes
        self._majorities = here.calendar("come_of_age", "ageing", self._come_of_age)
        here.routine(
            "housing the unhoused", "shelter", self._house_waiting, self._is_anyone_waiting
        )
        here.on_entry(self._welcome)
        here.on("birth", self._join_mother)
        here.on_change(("houses",), self._rebook)
        here.lodge = self._lodge
        here.farewells.append(self._leave_queue)
        if here.plan.founders.population is not None:
            here.after_founding.append(self._queue_if_no_households)
        for event in ("death", "departure"):
            here.on(event, self._keep_place_in_queue)
        for event in ("move", "come_of_age", "pair", "delivery"):
            here.on(event, self._claim_if_ownerless)

    def _welcome(self, person: Person) -> None:
        of_age = person.born + self._homes.families.adult_age_months
        if of_age > self._clock.now:
            self._majorities.book(person.id, of_age)

    def _rebook(self, person: Person) -> None:
        of_age = person.born + self._homes.families.adult_age_months
        if of_age > self._clock.now or self._majorities.pending.has(person.id):
            self._majorities.book(person.id, of_age)

    def _lodge(self, family: list[Person], number: int, cause: int, why: str) -> None:
        """Founders are in the houses that their file lists. Arrivals must find one."""
        homes, head = self._homes, family[0]
        if cause:
            if not homes.set_up_house([head], family, cause, why):
                homes.found_no_house(head, cause, why)
            return
        house, seq = homes.build(None, 0, why, number)
        homes.grant("claim", house, {head: WHOLE}, None, seq, "head")
        homes.move(family, house, seq, why)

    def _queue_if_no_households(self) -> None:
        """A file may list couples and children but no households. Each family then seeks one."""
        if not self._homes.site.occupied.count:
            for person in eldest_first(self._homes.here.living()):
                if self._homes.families.is_adult(person):
                    self._homes.waiting[person.id] = person.partnership_seq

    def _come_of_age(self, subject: int) -> None:
        self._trace.record("come_of_age", subject, 0, self._people[subject].house)

    def _join_mother(self, birth: Event) -> None:
        homes = self._homes
        baby, mother = self._people[birth.person], self._people[birth.other]
        if not baby.alive or baby.house:
            return
        if birth.house:
            homes.stock.move_in(baby, homes.stock.houses[birth.house], birth.month)
        elif mother.alive and not self._is_waiting(mother):
            self._seek_house(mother, birth.seq)

    def _is_waiting(self, person: Person) -> bool:
        partner = person.partner
        return person.id in self._homes.waiting or bool(
            partner and partner.id in self._homes.waiting
        )

    def _seek_house(self, head: Person, cause: int) -> None:
        homes = self._homes
        if not homes.move_out(homes.families.unit(head), cause, "unhoused"):
            homes.found_no_house(head, cause, "unhoused")

    def _keep_place_in_queue(self, death: Event) -> None:
        dead = self._people[death.person]
        reason = self._homes.waiting.pop(dead.id, None) if self._homes.waiting else None
        if reason is not None and dead.union is not None:
            survivor = dead.union.other(dead)
            if survivor.alive and not survivor.house and survivor.community == dead.community:
                self._homes.waiting.setdefault(survivor.id, reason)

    def _leave_queue(self, person: Person, cause: int) -> None:
        self._homes.leave_queues(person)

    def _is_anyone_waiting(self) -> bool:
        return bool(self._homes.waiting or self._homes.sheltering)

    def _house_waiting(self) -> None:
        """Those with no roof at all come first."""
        homes = self._homes
        while homes.waiting and homes.can_provide:
            head, cause = next(iter(homes.waiting.items()))
            del homes.waiting[head]
            self._seek_house(self._people[head], cause)
        while homes.sheltering and homes.can_provide:
            head, cause = next(iter(homes.sheltering.items()))
            del homes.sheltering[head]
            person = self._people[head]
            if person.partner is not None and not homes.lives_in_own_house(person):
                family = homes.families.unit(person)
                homes.set_up_house([person, person.partner], family, cause, "sheltering")

    def _claim_if_ownerless(self, event: Event) -> None:
        """A house of orphans has no owner until one of them grows up or an adult moves in."""
        house = self._homes.stock.houses.get(event.house)
        if house is not None:
            self._homes.claim_if_ownerless(house, event.seq)
