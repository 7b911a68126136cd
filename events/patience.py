"""A seeker who has found nobody within `pair.patience_months` gives up."""

from collections.abc import Callable

from des.world.person import Person
from des.world.states import SEEKING

from .machinery.community import Community


class Patience:
    """`stop_searching` is told of each who gives up."""

    def __init__(self, here: Community, months: int, stop_searching: Callable[[int], None]) -> None:
        self._here = here
        self._months = months  # 0 for no limit
        self._stop_searching = stop_searching
        self._deadlines = here.calendar("give_up", "ageing", self._give_up)
        self._seeking_since = here.since("seeking")
        here.on_change(("pair",), self._carry_on)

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

    def _give_up(self, subject: int) -> None:
        seeker = self._here.world.people[subject]
        self._stop_searching(subject)
        self.stop(seeker)
        self._here.world.stop_seeking(seeker, "give_up")
        seeker.partnership_seq = self._here.trace.record(
            "give_up", subject, 0, seeker.house, seeker.partnership_seq
        )
