"""Delivery of one or more babies. Their father is the mother's partner at conception."""

from itertools import accumulate

from des.kernel.streams import weighted
from des.scenario.periods import in_force
from des.scenario.sections import Birth as Settings
from des.world.person import NO_LIMIT, Person

from .machinery.community import Community


def install(here: Community) -> None:
    """Always, as women who are pregnant when [pregnancy] is switched off still give birth."""
    here.rules["birth"] = Birth(here)


def conceive(here: Community, woman: Person, detail: str) -> None:
    partner = woman.partner
    father = woman.conceived_with = partner if partner and partner.male else None
    woman.change_pregnancy("pregnancy")
    woman.pregnancy_seq = here.trace.record(
        "pregnancy",
        woman.id,
        father.id if father else 0,
        woman.house,
        woman.partnership_seq if father else 0,
        detail,
    )


class Birth:
    def __init__(self, here: Community) -> None:
        self._here = here
        self._world = here.world
        self._clock = here.clock
        self._trace = here.trace
        self._draw = here.streams.uniform("birth")
        settings = here.settings.birth or Settings()
        self._share_male = float(settings.share_male)
        self._totals = _totals(settings)
        self._may_change = any("birth" in change.set for change in here.plan.change)
        self.deliveries = here.calendar("delivery", "delivery", self._fall_due)

    def _fall_due(self, subject: int) -> None:
        totals, here = self._totals, self._here
        if self._may_change:
            # A table of births allowed for twins as they were at the conception.
            then = in_force(here.plan, here.year(-here.settings.gestation_months))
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
