"""`Subject`: a run as its sections see it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from plotly.graph_objects import Figure

from des.analysis.columns import Ints, Lives, Window
from des.analysis.communities.area import Area
from des.analysis.founders_effect import FoundersEffect, founders_effect
from des.analysis.households.timeline import Households
from des.analysis.measures import Measures
from des.report import style
from des.results.run import Run


class Subject(Measures):
    """The run with its measures, so that each is worked out once for the whole page."""

    def __init__(
        self, run: Run, houses: Sequence[int] | None = None, community: str | None = None
    ) -> None:
        self.ended_in_burn_in = 0 < run.scenario.burn_in_years >= run.months // 12
        self.burn_in_years = 0 if self.ended_in_burn_in else run.scenario.burn_in_years
        super().__init__(run, self.burn_in_years, community)
        self.run, self.community = run, community
        run.arrow["events"]  # read whole now, as the audit must, or each section reads it again
        self.chosen_houses = houses
        self.first_year = run.scenario.first_year
        self.whole_run = Window.of(run, 0)

    @property
    def lives(self) -> Lives:
        return self._lives

    @property
    def area(self) -> Area:
        return self._area

    @property
    def whose(self) -> str:
        return "the run's" if self.community is None else "the community's"

    @property
    def households(self) -> Households:
        return self._households

    @property
    def founders_effect(self) -> FoundersEffect | None:
        return founders_effect(self._area, self._demography)

    @cached_property
    def years(self) -> Ints:
        """Every year of the run, by the calendar if it has one."""
        return self.first_year + np.arange(self.run.months // 12)

    @property
    def period(self) -> str:
        """The years that the measures cover."""
        first, last = self.years[self.burn_in_years], self.years[-1]
        return f"year {first}" if first == last else f"years {first} to {last}"

    @property
    def year_axis(self) -> str:
        return "Year of the run" if self.run.scenario.start_year is None else "Year"

    def over_time(self, y: str, **layout: object) -> Figure:
        """An empty figure by year, with the burn-in marked."""
        figure = style.figure(self.year_axis, y, hovermode="x unified", yaxis_rangemode="tozero")
        figure.update_xaxes(tickformat="d", dtick=1 if len(self.years) < 8 else None)
        if self.burn_in_years:
            end = self.first_year + self.burn_in_years
            dashes = {"color": style.GREY, "width": 1, "dash": "dash"}
            figure.add_shape(type="line", x0=end, x1=end, yref="paper", y0=0, y1=1, line=dashes)
            figure.add_annotation(
                text="burn-in ends",
                x=end,
                xanchor="right",
                y=1,
                yref="paper",
                yanchor="top",
                showarrow=False,
                bgcolor="rgba(255,255,255,0.8)",
                font={"size": 11, "color": style.GREY},
            )
        return figure.update_layout(**layout)
