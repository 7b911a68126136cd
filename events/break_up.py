"""Break-up, separation and divorce. A couple has one chance, kept under the partner it goes by."""

from des.kernel.trace import Event
from des.scenario.life_events import UNION_ENDS, LifeEvent
from des.scenario.life_events import BreakUp as BreakUpSettings
from des.scenario.life_events import Separation as SeparationSettings
from des.scenario.timed import OfCouples
from des.vocabulary import MISSING
from des.world.person import Person, Union, if_known, separation_of

from .machinery.community import Community
from .machinery.risk import UNION_BEGINS, Risk


def union_kept_under(person: Person, is_his: bool) -> Union | None:
    union = None if person.partner is None else person.union
    return union if union is not None and (union.wife is person) != is_his else None


def part(here: Community, union: Union, event: str, status: str) -> None:
    """End a union. If it was a marriage, both take this marital status."""
    wife, husband, now = union.wife, union.husband, here.clock.now
    here.world.end_union(union, now, event)
    seq = here.trace.record(event, wife.id, husband.id, wife.house, wife.partnership_seq)
    wife.change_partnership(event)
    husband.change_partnership(event)
    wife.partnership_seq = husband.partnership_seq = seq
    if union.is_marriage:
        here.world.set_status(wife, status, now)
        here.world.set_status(husband, status, now)


class BreakUp(Risk):
    """For a married couple it is a divorce, with no time of separation."""

    def __init__(self, here: Community, event: LifeEvent, settings: BreakUpSettings) -> None:
        self._ends_marriages = settings.among == "all"
        super().__init__(here, event, settings, UNION_BEGINS + UNION_ENDS)

    def applies(self, person: Person) -> bool:
        union = union_kept_under(person, self.is_his)
        return union is not None and (self._ends_marriages or not union.is_marriage)

    def happen(self, person: Person) -> None:
        union = person.latest_union
        part(self.here, union, "break_up", "divorced")
        if union.is_marriage:
            union.divorced = union.end


class Separation(Risk):
    def __init__(self, here: Community, event: LifeEvent, settings: SeparationSettings) -> None:
        self._counts_from_wedding = settings.duration_from == "wedding"
        super().__init__(here, event, settings, UNION_BEGINS + UNION_ENDS)

    def applies(self, person: Person) -> bool:
        union = union_kept_under(person, self.is_his)
        return union is not None and union.is_marriage

    def began(self, person: Person) -> int | None:
        union = person.latest_union
        is_undated = union.start == MISSING and union.married == person.entered
        if self._counts_from_wedding and not is_undated:
            return if_known(union.married)
        return super().began(person)

    def happen(self, person: Person) -> None:
        part(self.here, person.latest_union, "separation", "separated")


class Divorce(Risk):
    """Someone whose spouse is unknown, or has emigrated, bears the couple's chance alone."""

    def __init__(self, here: Community, event: LifeEvent, settings: OfCouples) -> None:
        super().__init__(here, event, settings, ("separation", "attribute"))
        if here.number == next(
            each.number for each in here.all if each.settings.section(event.name)
        ):
            # Once for all communities, as the spouse may live in any.
            here.trace.subscribe("departure", self._after_departure)
            here.trace.subscribe("separation", self._remember)
        self._separations = here.clock.store("separation rows")  # by union

    def applies(self, person: Person) -> bool:
        marriage = separation_of(person)
        if marriage is None:
            return person.marital_status == "separated"
        bearer = marriage.husband if self.is_his else marriage.wife
        return bearer is person or not bearer.alive

    def began(self, person: Person) -> int | None:
        marriage = separation_of(person)
        return None if marriage is None else if_known(marriage.end)

    def happen(self, person: Person) -> None:
        marriage, now = separation_of(person), self.clock.now
        spouse = marriage.other(person) if marriage else None
        if marriage is not None:
            marriage.divorced = now
        for each in (person, spouse):
            if each is not None and each.alive:
                self.world.set_status(each, "divorced", now)
        cause = self._separations.pop(marriage.id, 0) if marriage else 0
        self.trace.record("divorce", person.id, spouse.id if spouse else 0, person.house, cause)

    def _remember(self, separation: Event) -> None:
        marriage = separation_of(self.people[separation.person])
        if marriage is not None:
            self._separations[marriage.id] = separation.seq

    def _after_departure(self, departure: Event) -> None:
        emigrant = self.people[departure.person]
        marriage = separation_of(emigrant)
        if marriage is not None:
            spouse = marriage.other(emigrant)
            rule: Risk | None = self.here.all[spouse.community].rules.get(self.name)
            if rule is not None:
                rule.review(spouse)
