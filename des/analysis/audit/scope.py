"""What one part of the audit covers: a section, in one period, in some communities."""

import numpy as np

from des.analysis.audit import chances
from des.analysis.audit.states import States
from des.analysis.audit.turns import Turn
from des.analysis.columns import Ints
from des.scenario import yearly
from des.scenario.periods import in_month
from des.scenario.schema import Scenario
from des.scenario.timed import Pregnancy, Timed


class Scope:
    """`months` are those in which the period decided the event. With a table of births the event
    that is counted comes later, by the length of a pregnancy. `communities` all follow `plan`."""

    def __init__(
        self,
        states: States,
        name: str,
        plan: Scenario,
        communities: list[str],
        months: range,
        armed: int,
    ) -> None:
        first, after = months.start, months.stop
        self.states, self.name, self.plan, self.step = states, name, plan, states.step
        self.communities = communities
        self.period = period = in_month(plan, first)
        self.event = plan.life_events[name]
        self.section: Timed = period.section(name)
        self.armed = armed  # the month since which the section has been one of attempts
        section = self.section
        lead = period.gestation_months if isinstance(section, Pregnancy) else 0
        self.is_regulated = period.regulates(section)
        self.is_births = chances.is_births(section)
        lag = lead if self.is_births else 0
        self.is_direct = isinstance(section, Pregnancy) and section.is_at_birth
        self.turn = Turn(states, states.place["delivery" if self.is_direct else name], lag)
        self.own_turn = Turn(states, states.place["delivery" if self.is_births else name])
        self.first, self.after = first and first + lag, min(after + lag, states.run.months)
        self.is_attempts = section.kind == "per_attempt" and self.step == 1

        every = np.arange(self.first, self.after)
        years = period.first_year + (every + lead - lag) // 12
        is_new = np.diff(years, prepend=years[:1]) > 0
        is_new &= np.isin(years, section.turning_years()) | section.changes_every_year
        is_new[:1] = True
        # The years round a change stand alone, as a fault there would be lost in a long period.
        edges = [first + 12 * year for year in (1, 2) if first] + [after - 12] * (
            after < states.run.months
        )
        is_new |= np.isin(every, edges)
        self.stretches, self.years = every[is_new], years[is_new].tolist()
        dates = years if section.turning_years() else period.first_year + every // 12
        ends = [*dates[np.flatnonzero(is_new)[1:] - 1], *dates[-1:]]
        spans = zip(dates[is_new], ends, strict=True)
        self.labels = [f"{a}" if a == b else f"{a} to {b}" for a, b in spans]
        self.lead = lead
        self.has_rates = np.array([not yearly.of_year(section.targets, y) for y in self.years])

    def stretch(self, month: Ints) -> Ints:
        """The place of the stretch of years, with one table throughout, that holds each month."""
        return np.searchsorted(self.stretches, month, side="right") - 1
