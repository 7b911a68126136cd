"""[regulation]: fertility or marriage is scaled up as a population falls short of its size, and
down as it exceeds it. The factor is set as each year opens."""

from typing import Final

from des.scenario.communities import founders_of
from des.scenario.customs import Regulation as Settings
from des.scenario.periods import by_month
from des.scenario.schema import Scenario
from des.vocabulary import REGULATION

from .machinery.community import Community

_HUNDREDTHS: Final = 100


def install(here: Community) -> None:
    if here.settings.regulation is not None:
        here.rules[REGULATION] = Regulation(here, here.settings.regulation)
    elif any(period.regulation for _, period in by_month(here.plan)):
        here.store(REGULATION).clear()


class Regulation:
    """The rules that it scales read `factor`."""

    def __init__(self, here: Community, settings: Settings) -> None:
        self._here = here
        self._settings = settings
        self.size = float(settings.size or max(founders_of(here.plan, here.name), 1))
        self._kept = here.store(REGULATION)
        self._is_new = False
        here.adjustments.append(self._after_new_settings)
        here.each_month.append(self._open_month)

    @property
    def factor(self) -> float:
        return self._kept.get(0, _HUNDREDTHS) / _HUNDREDTHS

    def _after_new_settings(self, before: Scenario) -> None:
        self._is_new = before.regulation != self._settings

    def _open_month(self) -> None:
        here, now = self._here, self._here.clock.now
        if now % 12 and not self._is_new:
            return
        self._is_new = False
        population = len(here.living())
        self._kept[0] = round(_HUNDREDTHS * self._settings.factor(population, self.size))
        here.add_row(
            REGULATION,
            {
                "year": here.year(),
                "month": now,
                "population": population,
                "size": round(self.size),
                "factor": self.factor,
            },
        )
