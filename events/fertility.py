"""Who can have a child: a woman who, like her partner, has fewer than she wants."""

from des.kernel.trace import Event
from des.scenario.life_events import UNION_ENDS, LifeEvent
from des.scenario.periods import periods
from des.scenario.sections import Birth as BirthSettings
from des.scenario.timed import Pregnancy as Settings
from des.scenario.yearly import ByYear
from des.world.person import Person
from des.world.states import NOT_PREGNANT

from .birth import Birth
from .machinery.community import Community
from .machinery.risk import Risk
from .machinery.targets import Targets


class Fertility(Risk):
    """What the two rules of [pregnancy] have in common."""

    def __init__(self, here: Community, event: LifeEvent, settings: Settings) -> None:
        self.settings = settings
        self.births: Birth = here.rules["birth"]
        self.babies = (here.settings.birth or BirthSettings()).babies_per_delivery
        self._needs_partner = settings.among == "partnered"
        # Where any woman may conceive and nobody's wishes are counted, a partner changes nothing.
        has_wishes = any(period.children_wanted for _, period in periods(here.plan))
        self._partner_matters = self._needs_partner or has_wishes
        reviewed_after = ("delivery", *(("pair", *UNION_ENDS) if self._partner_matters else ()))
        super().__init__(here, event, settings, reviewed_after, here.settings.gestation_months)
        here.on_change(("birth",), self.carry_on)
        here.on_change(("children_wanted",), self._after_new_wishes)

    def applies(self, person: Person) -> bool:
        return not person.male and person.pregnancy == NOT_PREGNANT and self.wants_child(person)

    def wants_child(self, woman: Person) -> bool:
        if not self._partner_matters:
            return True
        if len(woman.children) >= woman.children_wanted:
            return False
        partner = woman.partner
        if partner is None or not partner.male:
            return not self._needs_partner
        return len(partner.children) < partner.children_wanted

    def _after_new_wishes(self, person: Person) -> None:
        """A man who moves here may come after his wife, so he brings her up to date."""
        partner = person.partner
        woman = partner if person.male and partner is not None and self.here.name else person
        if self.pending.has(woman.id):
            self.review(woman)
        else:
            self.carry_on(woman)

    # A target counts babies. Deaths in pregnancy and twins would make that inexact if mothers were
    # chosen at conception, so they are chosen in the month of delivery.

    def aim(self, targets: tuple[ByYear, ...]) -> None:
        Targets(self.here, self.name, targets, "delivery", self, "birth")

    def counted(self, event: Event) -> int:
        return event.other
