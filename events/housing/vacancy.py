"""Houses with nobody in them: the first stock, falling empty, absent owners, and ruin."""

from des.kernel.trace import Event
from des.rates.table import to_months
from des.scenario.communities import founders_of
from des.scenario.schema import Scenario
from des.vocabulary import MISSING
from des.world.houses import House, Title
from des.world.person import if_known

from ..machinery.community import Community
from .homes import homes_of, new_titles


class Vacancy:
    def __init__(self, here: Community) -> None:
        homes = homes_of(here)
        self._people = here.world.people
        self._trace = here.trace
        self._homes = homes
        self._stock = homes.stock
        ruin_after = homes.settings.ruin_after_years
        self._ruin_months = None if isinstance(ruin_after, str) else to_months(ruin_after)
        self._lapse_months = to_months(homes.settings.lapse_after_years)
        self.lapses = here.calendar("lapse", "housing", self._lapse, self._site_of_title)
        self._ruins = here.calendar("ruin", "housing", self._ruin, self._site_of_house)
        self._goal = here.store("smaller stock")  # under 0, until it is reached
        self._founders = founders_of(here.plan, here.name)
        here.after_founding.append(self._build_stock)
        here.add_houses = self._add_houses
        here.adjustments.append(self._after_new_settings)
        for event in ("death", "departure", "resettle"):
            here.on(event, self._after_leaving)
        here.on("move", self._after_move)
        for event in new_titles(here):
            here.on(event, self._watch_titles)
        if here.engine.plan.divides_buildings:
            here.on("merge", self._after_merging)
        here.rules["vacancy"] = self

    def _site_of_house(self, house: int) -> int:
        return self._stock.houses[house].community

    def _site_of_title(self, number: int) -> int:
        """One that has been revoked may as well be anywhere."""
        title = self._stock.titles.get(number)
        return 0 if title is None else title.house.community

    def _build_stock(self) -> None:
        """The houses of a population file count towards it."""
        self._add_houses(self._homes.settings.stock_for(self._founders) - self._homes.site.standing)

    def _add_houses(self, count: int) -> None:
        for _ in range(count):
            self._stand_empty(*self._homes.build(None, 0, "stock"))

    def _after_new_settings(self, before: Scenario) -> None:
        old, new = before.houses, self._homes.settings
        assert old is not None  # houses cannot be switched on during a run
        if old.capacity != new.capacity:
            self._stock.set_capacity(self._homes.here.number, new.capacity, old.capacity)
        if old.lapse_after_years != new.lapse_after_years:
            step = self._homes.clock.step_months
            was, now = (-(-to_months(each.lapse_after_years) // step) * step for each in (old, new))
            for title, month in self.lapses.pending.to_dict().items():
                if self._site_of_title(title) == self._homes.here.number:
                    self.lapses.book(title, month + now - was)
        stock = new.stock_for(self._founders)
        is_resized = stock != old.stock_for(self._founders)
        if is_resized:
            self._resize_stock(stock)
        if is_resized or old.ruin_after_years != new.ruin_after_years:
            for house in self._stock.houses.values():
                if house.emptied_by and house.community == self._homes.here.number:
                    self._book_ruin(house)

    def _resize_stock(self, stock: int) -> None:
        """If more houses stand, the free ones go first, and then others as they fall empty."""
        more = stock - self._homes.site.standing
        self._goal.clear()
        self._add_houses(more)
        if more < 0:
            self._goal[0] = stock
            for house in list(self._homes.site.free)[more:]:
                self._ruins.force(house)

    def _after_move(self, move: Event) -> None:
        house = self._stock.houses.get(move.house)
        if house is not None and house.residents and house.emptied_by:
            house.emptied_by = 0
            self._ruins.cancel(move.house)
        self._look_in(move.from_house, move.seq)
        self._watch_titles(move)

    def _after_leaving(self, gone: Event) -> None:
        self._look_in(gone.house, gone.seq)

    def _look_in(self, house_id: int, cause: int) -> None:
        house = self._stock.houses.get(house_id)
        if house is None or house.ruined is not None:
            return
        if not house.residents and not house.emptied_by:
            self._stand_empty(house, self._trace.record("vacant", 0, 0, house_id, cause))

    def _after_merging(self, merge: Event) -> None:
        self._stock.houses[merge.from_house].emptied_by = 0
        self._ruins.cancel(merge.from_house)

    def _stand_empty(self, house: House, seq: int) -> None:
        self.note_empty(house, seq, self._homes.clock.now)

    def note_empty(self, house: House, seq: int, since: int) -> None:
        house.empty_since, house.emptied_by = since, seq
        self._book_ruin(house)

    def _book_ruin(self, house: House) -> None:
        if self._goal and house.empty_since != MISSING:
            self._ruins.book(house.id, self._homes.clock.now)
        elif self._ruin_months is None or house.empty_since == MISSING:
            self._ruins.cancel(house.id)
        else:
            self._ruins.book(house.id, house.empty_since + self._ruin_months)

    def _ruin(self, subject: int) -> None:
        house, now = self._stock.houses[subject], self._homes.clock.now
        reason = "stock" if self._goal else ""
        if reason:
            if self._homes.site.standing - 1 <= self._goal[0]:
                self._goal.clear()
        elif (
            self._ruin_months is None
            or (if_known(house.empty_since) or 0) + self._ruin_months > now
        ):
            self._book_ruin(house)  # enough others have been pulled down
            return
        for title in house.titles:
            self.lapses.cancel(title.id)
        self._stock.ruin(house, now)
        self._trace.record("ruin", 0, 0, subject, house.emptied_by, reason)
        house.emptied_by = 0

    def _watch_titles(self, event: Event) -> None:
        owner = self._people[event.person]
        for title in owner.titles:
            if title.house.id == owner.house:
                self.lapses.cancel(title.id)
            elif not self.lapses.pending.has(title.id):
                self.lapses.book(title.id, self._absent_since(title) + self._lapse_months)

    def _absent_since(self, title: Title) -> int:
        """Childhood does not count. An empty house does not start afresh with each heir, or a
        line of absent owners could keep it shut for ever."""
        empty_since = if_known(title.house.empty_since)
        since = self._homes.clock.now if empty_since is None else empty_since
        return max(since, title.owner.born + self._homes.families.adult_age_months)

    def _lapse(self, subject: int) -> None:
        title = self._stock.titles.get(subject)
        if title is not None:
            seq = self._trace.record("lapse", title.owner.id, 0, title.house.id, title.seq)
            self._homes.give_up(title, seq)
