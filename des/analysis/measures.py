"""`Measures`: what a run shows, as DataFrames. docs/measures.md defines each column."""

import warnings
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from des.analysis import burn_in
from des.analysis.columns import NEVER, Ints, Lives, Window, ratio, whole
from des.analysis.communities.area import Area
from des.analysis.communities.flows import exogamy_share, flows
from des.analysis.communities.whereabouts import Whereabouts
from des.analysis.demography import SEXES, Demography
from des.analysis.households import customs, old_age
from des.analysis.households.census import census_of_run, with_communities
from des.analysis.households.classes import CLASSES, COMPLEX
from des.analysis.households.histories import HouseHistories, class_spells
from des.analysis.households.timeline import LABELS, Households, Timeline
from des.analysis.kin.unknown import warn_of_unknown_kin
from des.analysis.selection import house_of
from des.analysis.spells import kaplan_meier
from des.errors import InputError, InputWarning
from des.results.run import Run
from des.scenario.communities import plan_of


class Measures:
    """The measures of one run, each worked out on first use. They leave out the burn-in, which is
    the scenario's unless `burn_in_years` is given. With `community`, all are of that one alone.

    >>> import des
    >>> run = des.simulate(des.load_scenario("greek", {"years": 10, "burn_in_years": 5}), seed=1)
    >>> Measures(run).households_by_year.year.tolist()
    [5, 6, 7, 8, 9]
    """

    def __init__(
        self, run: Run, burn_in_years: int | None = None, community: str | None = None
    ) -> None:
        if not isinstance(run, Run):
            raise InputError(f"found {run!r}, expected a run from des.simulate or des.load_run.")
        years = run.scenario.burn_in_years if burn_in_years is None else burn_in_years
        if isinstance(years, bool) or not isinstance(years, int | np.integer) or years < 0:
            raise InputError(f"burn_in_years: found {years!r}, expected a whole number, 0 or more.")
        if community is not None:
            plan_of(run.scenario, community)
        self._run, self._burn_in_years, self._community = run, int(years), community

    @cached_property
    def _window(self) -> Window:
        window = Window.of(self._run, self._burn_in_years)
        if not window.years:
            warnings.warn(
                f"nothing is measured: burn_in_years is {self._burn_in_years} and the run ended "
                f"after {self._run.months // 12} years. Raise years or lower burn_in_years.",
                InputWarning,
                stacklevel=2,
            )
        return window

    @property
    def _years(self) -> range:
        """Those measured, by the scenario's calendar."""
        first, years = self._run.scenario.first_year, self._window.years
        return range(first + years.start, first + years.stop)

    @cached_property
    def _lives(self) -> Lives:
        return Lives(self._run)

    @cached_property
    def _area(self) -> Area:
        return Area(Whereabouts(self._run, self._lives), self._community)

    @cached_property
    def _demography(self) -> Demography:
        return Demography(self._area, self._window)

    @cached_property
    def _households(self) -> Households:
        return Households(self._run, self._lives).within(self._area)

    @cached_property
    def _histories(self) -> HouseHistories:
        return HouseHistories(self._area, self._households, self._window)

    def headline(self, every_custom: bool = False) -> dict[str, float]:
        """One number for each main measure, or NaN where the run cannot give it."""
        households = self.classes_by_year.groupby("class").households.sum()
        groups = {name: [number] for number, name in CLASSES.items()} | {"complex": list(COMPLEX)}
        shares = {
            f"{name}_share": ratio(households[households.index.isin(group)].sum(), households.sum())
            for name, group in groups.items()
        }
        found = {**self._demography.headline(), **self._histories.headline(), **shares}
        found |= customs.headline(self._area, self._households, self._window, every_custom)
        if self._run.scenario.communities:
            found["exogamy_share"] = exogamy_share(self._area, self._window)
        return {name: np.nan if value is None else value for name, value in found.items()}

    @cached_property
    def communities(self) -> pd.DataFrame:
        """Each community's population at the end, and its headline measures."""
        rows = []
        for area in self._area.parts():
            part = Measures(self._run, self._burn_in_years, area.name)
            # What is the same for all of them is worked out once.
            part._lives, part._window, part._area = self._lives, self._window, area
            part._households = self._households.within(area)
            rows.append({"community": area.name, "population": area.population, **part.headline()})
        return pd.DataFrame(rows, columns=None if rows else ["community", "population"])

    @cached_property
    def flows(self) -> pd.DataFrame:
        """Moves from one community to another, by reason and sex."""
        return pd.DataFrame(flows(self._area, self._window))

    @cached_property
    def life_table(self) -> pd.DataFrame:
        """The period life table of each sex, by year of age."""
        frames = []
        for _, male in SEXES:
            table = self._demography.life_table(male)
            steps = 12 // table.step
            starts = np.arange(0, len(table.deaths), steps)
            alive, ahead = table.survivors, table.years_ahead
            reaching = np.where(alive[starts] > 0, alive[starts], np.nan)
            columns = {
                "sex": "M" if male else "F",
                "age": starts // steps,
                "deaths": np.add.reduceat(table.deaths, starts),
                "qx": 1 - alive[np.minimum(starts + steps, len(alive) - 1)] / reaching,
                "lx": alive[starts],
                "ex": np.nan if ahead is None else ahead[starts] / reaching,
            }
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def fertility(self) -> pd.DataFrame:
        """Births, woman-years and their ratio by the mother's age, among three groups of women."""
        frames = [
            pd.DataFrame({"among": among, "age": range(len(table.births)), **attrs.asdict(table)})
            for among, table in (
                ("all", self._demography.fertility()),
                ("married_at_conception", self._demography.marital_fertility()),
                ("married_at_birth", self._demography.marital_fertility(by_conception=False)),
            )
        ]
        frame = pd.concat(frames).query("woman_years > 0").reset_index(drop=True)
        return frame.assign(rate=frame.births / frame.woman_years)

    @cached_property
    def completed_families(self) -> pd.DataFrame:
        """Women who reached 50, by the number of children that they had borne."""
        women = np.bincount(self._demography.completed_families())
        return pd.DataFrame({"children": np.arange(len(women)), "women": women})

    @cached_property
    def first_marriages(self) -> pd.DataFrame:
        """How many of each sex married for the first time, and at what age."""
        rows = []
        for _, male in SEXES:
            ages = pd.Series(self._demography.ages_at_first_marriage(male))
            rows.append(("M" if male else "F", len(ages), ages.mean(), ages.median()))
        return pd.DataFrame(rows, columns=["sex", "marriages", "mean_age", "median_age"])

    @cached_property
    def living_kin(self) -> pd.DataFrame:
        """The mean number of living relatives of each kind by age, and the shares unknown."""
        from des.analysis.kin.living import living_kin

        where = "The columns that end in _unknown give their share"
        warn_of_unknown_kin(self._area, "living_kin", where)
        return pd.DataFrame(living_kin(self._area, self._window))

    @cached_property
    def sonless(self) -> pd.DataFrame:
        """Adult men's deaths by decade of age, and how many of those men had no son."""
        warn_of_unknown_kin(self._area, "sonless", "The column unknown counts them")
        found = self._demography.sonless()
        men = found.known | found.unknown
        ages = (self._lives.died - self._lives.born)[men] // 120 * 10
        counts = {"deaths": found.known, "no_living_son": found.no_living_son}
        counts |= {"no_son_ever": found.no_son_ever}
        frame = pd.DataFrame({"age": ages, **{name: who[men] for name, who in counts.items()}})
        frame = frame.assign(unknown=found.unknown[men]).groupby("age").sum().reset_index()
        frame.insert(4, "sonless_share", frame.no_living_son / frame.deaths)
        return frame

    def census(self, year: int | None = None) -> pd.DataFrame:
        """Each household at the end of a year, by default the last. Any year may be asked for."""
        entries = census_of_run(self._area, self._households, year, "year")
        columns, rows = with_communities(self._area, entries)
        return pd.DataFrame(list(rows), columns=columns)

    @cached_property
    def timeline(self) -> pd.DataFrame:
        """Every house's spells of one subclass and size, burn-in included. Empty is class 0."""
        return _timeline_frame(self._households.timeline)

    def house_timeline(self, house: int) -> pd.DataFrame:
        """One house's rows of `timeline`, without working out the others."""
        house_of(self._run, house, self._community)
        return _timeline_frame(Households(self._run, self._lives, house).timeline)

    def _by_year(self, name: str, groups: Ints, labels: dict[int, Any]) -> pd.DataFrame:
        """Households and their people at each year's end, for each group of the timeline's rows."""
        timeline, window = self._households.timeline, self._window
        counts = np.zeros((2, len(window.years), len(labels)), dtype=np.int64)
        for place, group in enumerate(labels):
            rows = np.flatnonzero(groups == group)
            spells = timeline.start[rows], timeline.end[rows]
            counts[0, :, place] = window.at_year_ends(*spells)
            counts[1, :, place] = window.at_year_ends(*spells, timeline.size[rows])
        index = pd.MultiIndex.from_product([self._years, [*labels.values()]], names=["year", name])
        frame = pd.DataFrame({"households": counts[0].ravel(), "people": counts[1].ravel()}, index)
        shares = frame / frame.groupby("year").transform("sum")
        return frame.join(shares.add_prefix("share_of_")).reset_index()

    @cached_property
    def classes_by_year(self) -> pd.DataFrame:
        """Households and people in each class at the end of each year, with their shares."""
        return self._by_year("class", self._households.timeline.classes, {n: n for n in CLASSES})

    @cached_property
    def subclasses_by_year(self) -> pd.DataFrame:
        """The same, by subclass."""
        labels = dict(enumerate(LABELS[1:], 1))
        return self._by_year("subclass", self._households.timeline.code, labels)

    @cached_property
    def sizes_by_year(self) -> pd.DataFrame:
        """The same, by the number of residents."""
        sizes = self._households.timeline.size
        seen = np.flatnonzero(np.bincount(sizes[sizes > 0])).tolist()
        return self._by_year("size", sizes, {n: n for n in seen})

    @cached_property
    def households_by_year(self) -> pd.DataFrame:
        """Houses, households, their mean size and the shares complex and vacant, by year."""
        yearly = self._area.yearly.slice(self._window.years.start)
        frame = pd.DataFrame({"year": self._years, "houses": whole(yearly, "houses")})
        frame["households"] = whole(yearly, "occupied")
        lodgers = self._households.lodgers.spells
        frame["people"] = whole(yearly, "population") - whole(yearly, "unhoused")
        frame["people"] -= self._window.at_year_ends(lodgers.start, lodgers.end)
        timeline = self._households.timeline
        rows = np.isin(timeline.classes, COMPLEX)
        complex_ones = self._window.at_year_ends(timeline.start[rows], timeline.end[rows])
        return frame.assign(
            mean_household_size=frame.people / frame.households,
            complex_share=complex_ones / frame.households,
            vacancy_share=1 - frame.households / frame.houses,
        )

    @cached_property
    def cycle(self) -> pd.DataFrame:
        """The years that households spent in each class, and the median length of one stay."""
        spells, classes, _ = class_spells(self._households)
        rows = []
        for number in CLASSES:
            stays = np.flatnonzero(classes == number)
            start, end = spells.start[stays], spells.end[stays]
            years = self._window.months_within(start, end).sum() / 12
            median = kaplan_meier(start, end, self._window).median_years
            rows.append((number, years, np.nan if median is None else median))
        frame = pd.DataFrame(rows, columns=["class", "years", "median_stay_years"])
        return frame.assign(share_of_years=frame.years / frame.years.sum())

    @cached_property
    def transitions(self) -> pd.DataFrame:
        """Moves between classes. Class 0 is no household: from it one forms, and to it one ends."""
        spells, classes, following = class_spells(self._households)
        ended = self._window.holds(spells.end)
        formed = self._window.holds(spells.start) & (np.roll(following, 1) == 0)
        counts = np.zeros((len(CLASSES) + 1, len(CLASSES) + 1), dtype=np.int64)
        np.add.at(counts, (classes[ended], following[ended]), 1)
        np.add.at(counts[0], classes[formed], 1)
        origin, target = np.nonzero(~np.eye(len(counts), dtype=bool))
        frame = pd.DataFrame({"from_class": origin, "to_class": target})
        frame["transitions"] = counts[origin, target]
        years = frame.from_class.map(self.cycle.set_index("class").years)
        return frame.assign(rate_per_year=frame.transitions / years.where(years > 0))

    @cached_property
    def spells(self) -> pd.DataFrame:
        """Each household, occupation, vacancy, ownership and patriline in the years measured."""
        frames, window = [], self._window
        for kind, spells in self._histories.spells().items():
            frame = pd.DataFrame(
                {"kind": kind, "house": spells.key, "start": spells.start, "end": _ends(spells.end)}
            )
            frame["years"] = (np.minimum(spells.end, window.after) - spells.start) / 12
            frame["censored"] = spells.end == NEVER
            frames.append(frame[(spells.end >= window.first) & bool(window.years)])
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def survival(self) -> pd.DataFrame:
        """The Kaplan-Meier curve of each kind of spell."""
        frames = [
            pd.DataFrame({"kind": kind, **attrs.asdict(kaplan_meier(s.start, s.end, self._window))})
            for kind, s in self._histories.spells().items()
        ]
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def durations(self) -> pd.DataFrame:
        """For each kind of spell, how many there were and the Kaplan-Meier median."""
        rows = []
        for kind, spells in self._histories.spells().items():
            censored = self.spells.censored[self.spells.kind == kind]
            median = kaplan_meier(spells.start, spells.end, self._window).median_years
            rows.append((kind, len(censored), censored.sum(), np.nan if median is None else median))
        return pd.DataFrame(rows, columns=["kind", "spells", "censored", "median_years"])

    @cached_property
    def houses(self) -> pd.DataFrame:
        """For each house: its occupancy, households, vacancies, owners and their generations."""
        frame = pd.DataFrame(self._histories.by_house())
        unknown = frame.pop("owners_of_unknown_line")
        for name in ("generations", "patrilines"):
            frame[name] = frame[name].mask((unknown > 0) & (frame.owners > 1))
        occupancy = frame.years_occupied / frame.years_standing
        return frame.assign(occupancy=occupancy, owners_of_unknown_line=unknown)

    @cached_property
    def servants(self) -> pd.DataFrame:
        """People, servants and lodgers by sex and age, pooled over the ends of the years."""
        return customs.servants(self._area, self._households, self._window)

    @cached_property
    def old_age(self) -> pd.DataFrame:
        """Whom those of 60 or more live with, by sex and age, pooled over the ends of the years."""
        return old_age.living_arrangements(self._area, self._households, self._window)

    @cached_property
    def successions(self) -> pd.DataFrame:
        """How often houses passed on in each way, and were divided or merged."""
        return customs.successions(self._area, self._households, self._window)

    @cached_property
    def burn_in(self) -> pd.DataFrame:
        """Whether each of several measures had settled by the first year measured."""
        names = ("mean_household_size", "complex_share", "vacancy_share")
        by_year = {
            n: self.households_by_year[n].to_numpy() for n in names if self._run.scenario.houses
        }
        frame = pd.DataFrame(burn_in.checks(self._area, self._window, by_year))
        return frame.astype({"early": float, "late": float, "allowed": float, "settled": "boolean"})


def _ends(months: Ints) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(months, months == NEVER)


def _timeline_frame(timeline: Timeline) -> pd.DataFrame:
    columns = {"house": timeline.house, "start": timeline.start, "end": _ends(timeline.end)}
    columns |= {"class": timeline.classes, "size": timeline.size}
    frame = pd.DataFrame({**columns, "subclass": np.array(LABELS)[timeline.code]})
    is_first = (np.diff(timeline.household, prepend=-1) != 0) & (timeline.size > 0)
    return frame.assign(new_household=is_first)
