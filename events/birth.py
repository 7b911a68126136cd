"""Delivery of one or more babies. Their father is the mother's partner at conception."""

from itertools import accumulate

from des.kernel.streams import weighted
from des.scenario.periods import in_force
from des.scenario.sections import Birth as Settings
from des.world.person import NO_LIMIT, Person

from .machinery.engine import Engine


class Birth:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._world = engine.world
        self._clock = engine.clock
        self._trace = engine.trace
        self._draw = engine.streams.uniform("birth")
        settings = engine.scenario.birth or Settings()
        self._share_male = float(settings.share_male)
        self._totals = _totals(settings)
        self._may_change = any("birth" in change.set for change in engine.plan.change)
        self.deliveries = engine.calendar("delivery", "delivery", self._fall_due)

    def _fall_due(self, subject: int) -> None:
        totals, engine = self._totals, self._engine
        if self._may_change:
            # A table of births allowed for twins as they were at the conception.
            then = in_force(engine.plan, engine.year(-engine.scenario.gestation_months))
            if then.birth and then.pregnancy and then.pregnancy.kind == "rate":
                totals = _totals(then.birth)
        self._deliver(self._world.people[subject], totals, NO_LIMIT)

    def deliver(self, mother: Person, most_babies: int) -> None:
        self._deliver(mother, self._totals, most_babies)

    def _deliver(self, mother: Person, totals: list[float], most_babies: int) -> None:
        father, mother.conceived_with = mother.conceived_with, None
        mother.change_pregnancy("delivery")
        delivery = self._trace.record(
            "delivery", mother.id, father.id if father else 0, mother.house, mother.pregnancy_seq
        )
        for _ in range(min(1 + weighted(totals, self._draw), most_babies)):
            male = self._draw() < self._share_male
            baby = self._world.add_baby(male, self._clock.now, mother, father)
            self._trace.record("birth", baby.id, mother.id, mother.house, delivery)


def _totals(settings: Settings) -> list[float]:
    return [float(total) for total in accumulate(settings.babies)]
