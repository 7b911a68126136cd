"""A seeker who has found nobody within `pair.patience_months` gives up, as all do in the months of
`pair.give_up_in_months`."""

from collections.abc import Callable

from des.scenario.pair import Pair
from des.world.person import Person
from des.world.states import SEEKING

from .machinery.community import Community


class Patience:
    """`stop_searching` is told of each who gives up."""

    def __init__(
        self, here: Community, settings: Pair, stop_searching: Callable[[int], None]
    ) -> None:
        self._here = here
        self._months = settings.patience_months or 0  # 0 for no limit
        self._stop_searching = stop_searching
        self._deadlines = here.calendar("give_up", "ageing", self._run_out)
        self._seeking_since = here.since("seeking")
        here.on_change(("pair",), self._carry_on)
        step = here.clock.step_months
        self._dates = {month + -month % step for month in settings.give_up_in_months or ()}
        if self._dates:
            here.routine("emptying queues", "ageing", self._empty_queues, self._is_date)

    def start(self, seeker: Person) -> None:
        if self._months:
            self._deadlines.book(seeker.id, self._here.clock.now + self._months)

    def stop(self, seeker: Person) -> None:
        self._deadlines.cancel(seeker.id)
        self._seeking_since.drop(seeker.id)

    def _carry_on(self, seeker: Person) -> None:
        """Under new settings, the time already spent counts."""
        before = self._here.settings_before().pair
        if seeker.partnership != SEEKING or not self._months:
            self._deadlines.cancel(seeker.id)
        elif before is None or before.patience_months != self._months:
            self._deadlines.book(seeker.id, self._seeking_since.get(seeker.id) + self._months)

    def _run_out(self, subject: int) -> None:
        seeker = self._here.world.people[subject]
        self.give_up(seeker, seeker.partnership_seq, "")

    def _is_date(self) -> bool:
        return self._here.clock.now in self._dates

    def _empty_queues(self) -> None:
        world = self._here.world
        for pool in world.seekers.by_community[self._here.number]:
            for subject in pool.ids():
                seeker = world.people[subject]
                self.give_up(seeker, seeker.partnership_seq, "with all seekers")

    def give_up(self, seeker: Person, cause: int, detail: str) -> None:
        self._stop_searching(seeker.id)
        self.stop(seeker)
        self._here.world.stop_seeking(seeker, "give_up")
        seeker.partnership_seq = self._here.trace.record(
            "give_up", seeker.id, 0, seeker.house, cause, detail
        )
