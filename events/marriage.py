"""Marriage of a couple who live together, unless one is still married to someone else."""

from des.scenario.life_events import UNION_ENDS, LifeEvent
from des.scenario.timed import OfCouples
from des.world.person import Person

from .break_up import union_kept_under
from .machinery.community import Community
from .machinery.risk import UNION_BEGINS, Risk


class Marriage(Risk):
    def __init__(self, here: Community, event: LifeEvent, settings: OfCouples) -> None:
        super().__init__(here, event, settings, UNION_BEGINS + UNION_ENDS)

    def applies(self, person: Person) -> bool:
        union = union_kept_under(person, self.is_his)
        return union is not None and not union.is_marriage

    def is_ready(self, person: Person) -> bool:
        union = person.latest_union
        return is_free_to_marry(union.wife) and is_free_to_marry(union.husband)

    def happen(self, person: Person) -> None:
        union = person.latest_union
        self.world.marry(union, self.clock.now)
        wife, husband = union.wife, union.husband
        seq = self.trace.record("marry", wife.id, husband.id, wife.house, wife.partnership_seq)
        for spouse in (wife, husband):
            spouse.change_partnership("marry")
            spouse.partnership_seq = seq


def is_free_to_marry(person: Person) -> bool:
    return person.marital_status != "separated" and person.marital_status != "married"
