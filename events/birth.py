"""Delivery of one or more babies. Their father is the mother's partner at conception, if she
had one."""

from itertools import accumulate

from des.kernel.streams import weighted
from des.scenario.periods import in_month
from des.scenario.sections import Birth as Settings
from des.world.person import NO_LIMIT, Person

from .fathers import Fathers
from .machinery.community import Community


def install(here: Community) -> None:
    """Always, as women who are pregnant when [pregnancy] is switched off still give birth."""
    here.rules["birth"] = Birth(here)


def conceive(here: Community, woman: Person, detail: str) -> None:
    partner = woman.partner
    conceive_by(here, woman, partner if partner and partner.male else None, detail)


def conceive_by(here: Community, woman: Person, father: Person | None, detail: str) -> None:
    woman.conceived_with = father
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
        pregnancy = here.settings.pregnancy
        self._fathers = Fathers(here, pregnancy) if pregnancy and pregnancy.father else None
        self.deliveries = here.calendar("delivery", "delivery", self._fall_due)

    def _fall_due(self, subject: int) -> None:
        totals, here = self._totals, self._here
        if self._may_change:
            # A table of births allowed for twins as they were at the conception.
            then = in_month(here.plan, here.clock.now - here.settings.gestation_months)
            if then.birth and then.pregnancy and then.pregnancy.kind == "rate":
                totals = _totals(then.birth)
        self._deliver(self._world.people[subject], totals, NO_LIMIT)

    def deliver(self, mother: Person, most_babies: int) -> None:
        self._deliver(mother, self._totals, most_babies)

    def deliver_at_once(self, mother: Person, most_babies: int) -> None:
        """With no pregnancy before it. The father is her partner now."""
        partner = mother.partner
        father = partner if partner is not None and partner.male else None
        self._bear(mother, father, 0, self._totals, most_babies)

    def _deliver(self, mother: Person, totals: list[float], most_babies: int) -> None:
        father, mother.conceived_with = mother.conceived_with, None
        self._bear(mother, father, mother.pregnancy_seq, totals, most_babies)
        mother.change_pregnancy("delivery")

    def _bear(
        self, mother: Person, father: Person | None, cause: int, totals: list[float], most: int
    ) -> None:
        if father is None and self._fathers is not None:
            father = self._fathers.find(mother)
        delivery = self._trace.record(
            "delivery", mother.id, father.id if father else 0, mother.house, cause
        )
        for _ in range(min(1 + weighted(totals, self._draw), most)):
            male = self._draw() < self._share_male
            baby = self._world.add_baby(male, self._clock.now, mother, father)
            self._trace.record("birth", baby.id, mother.id, mother.house, delivery)


def _totals(settings: Settings) -> list[float]:
    return [float(total) for total in accumulate(settings.babies)]
