"""A table of births per woman-year, turned into chances of conceiving."""

from des.rates.cases import Profile, Value
from des.rates.fertility import BirthRates, monthly_deliveries
from des.rates.waits import ByAge, Wait
from des.scenario.sections import Birth as BirthSettings
from des.scenario.timed import Pregnancy as Settings
from des.world.person import Person

from .chances import ByTable, Since
from .engine import Engine


class ByBirthRates(ByTable):
    def __init__(self, engine: Engine, settings: Settings, year: int, since: Since) -> None:
        super().__init__("pregnancy", settings, year, since)
        self._settings = settings
        self._birth = engine.scenario.birth or BirthSettings()
        self._is_annual = engine.clock.step_months > 1
        self._deliveries: dict[tuple[Value | None, ...], ByAge] = {}

    def make_wait(self, profile: Profile) -> Wait:
        settings, parity = self._settings, int(profile.get("parity", 0))
        rates = BirthRates(settings.tables_by_parity(profile), self._birth.babies)
        if self._is_annual:
            return rates.yearly(parity)
        return rates.conceptions(settings.gestation_months, settings.rest_months, parity)

    def deliveries(self, woman: Person, month: int) -> ByAge:
        """The table's deliveries in each month of age, for a woman like this."""
        key = self.key(woman, month)
        if key not in self._deliveries:
            table = self._settings.table_for(self.profile(woman, month))
            self._deliveries[key] = monthly_deliveries(table, self._birth.babies_per_delivery)
        return self._deliveries[key]
