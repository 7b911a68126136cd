"""The rest after a delivery, in which a woman cannot conceive."""

from des.kernel.trace import Event
from des.rates.waits import uniform_months
from des.scenario.timed import Pregnancy as Settings
from des.world.person import LONG_AGO, Person

from .machinery.community import Community


class Postpartum:
    def __init__(self, here: Community, settings: Settings) -> None:
        self._here = here
        self._people = here.world.people
        self._rest_months = settings.rest_months
        self._is_annual = here.clock.step_months > 1
        self._has_attempts = settings.kind == "per_attempt" and not self._is_annual
        # On the annual clock the months by which a pregnancy was rounded up count towards the rest.
        self._spare = here.settings.gestation_months - settings.gestation_months
        self._draw = here.streams.uniform("rest after delivery")
        # On that clock a table of births already allows for the time between them.
        self._is_allowed_for = self._is_annual and settings.kind == "rate"
        here.on("delivery", self._rest)
        if settings.among == "partnered" and settings.kind == "per_attempt":
            here.on_either("pair", self._start_afresh)
        here.on_change(("pregnancy",), self._after_new_settings)

    def _rest(self, delivery: Event) -> None:
        rest = uniform_months(self._rest_months, self._draw)
        if not self._is_allowed_for:
            self._people[delivery.person].resting_until = max(
                delivery.month + rest - self._spare, 0
            )

    def _start_afresh(self, pair: Event) -> None:
        self._people[pair.person].latest_union.wife.resting_until = LONG_AGO

    def _after_new_settings(self, woman: Person) -> None:
        """A rest that is under way keeps its place in the range: a long one stays a long one."""
        before, now = self._here.settings_before().pregnancy, self._here.clock.now
        if before is None or woman.resting_until < now or not woman.children:
            return
        (old_least, old_most), (least, most) = before.rest_months, self._rest_months
        delivered = woman.children[-1].born
        old_spare = 12 - before.gestation_months if self._is_annual else 0
        months: int = woman.resting_until - delivered + old_spare
        if (old_least, old_most) != (least, most) and old_least <= months <= old_most:
            place = (months - old_least + self._draw()) / (old_most - old_least + 1)
            months = least + int(place * (most - least + 1))
            # A rest ends with an attempt only if it is still to end.
            soonest = now + 1 if self._has_attempts else now
            woman.resting_until = max(delivered + months - self._spare, soonest)
