"""The sections that say how likely an event is: by a table, a regression or the user's own rule."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar

import attrs

from des.errors import InputError
from des.files.cells import MARITAL_STATUSES
from des.rates.cases import Cases, Profile, Value, describe
from des.rates.logistic import Logistic
from des.rates.table import KINDS, RateTable, by_band, to_months
from des.scenario import values as v
from des.scenario import yearly
from des.scenario.structure import entries
from des.scenario.values import SettingError
from des.scenario.yearly import ByYear

Numbers = float | tuple[float, ...]
Months = tuple[int, int]

_numbers = v.one_or_list_of(v.number(0, 1_000_000))
interval = v.range_of(v.whole(1, 1200))

_FATHERS = ("unknown", "random", "marries")
_CONDITIONS = {
    "sex": v.one_of(["F", "M"]),
    "marital_status": v.one_of(MARITAL_STATUSES),
    "year": v.year,
    "parity": v.whole(0, 50),
    "duration": v.age,
}


def _when(given: Any) -> dict[str, Value]:
    if isinstance(given, Mapping) and "age" in given:
        raise SettingError("give the ages beside `when`, as ages = [...].", "age")
    return v.table_of(v.attribute, _CONDITIONS)(given)  # type: ignore[no-any-return]


def _coefficients(given: Any) -> dict[str, float]:
    coefficients: dict[str, float] = v.table_of(v.number(-1_000_000, 1_000_000))(given)
    try:
        Logistic(coefficients)
    except InputError as error:
        raise SettingError(str(error)) from None
    return coefficients


@attrs.frozen(kw_only=True)
class Case:
    when: Annotated[Profile, _when] = attrs.field(factory=dict)
    ages: Annotated[tuple[float, ...] | None, v.bounds] = None  # by default, the section's
    value: Annotated[Numbers, _numbers]


@attrs.frozen(kw_only=True)
class Timed:
    by_sex: ClassVar[bool] = True

    kind: Annotated[str, v.one_of(KINDS)]
    ages: Annotated[tuple[float, ...], v.bounds] = (0,)
    value: Annotated[Numbers | None, _numbers] = None
    men: Annotated[Numbers | None, _numbers] = None
    women: Annotated[Numbers | None, _numbers] = None
    cases: Annotated[tuple[Case, ...] | None, entries(Case)] = None
    logistic: Annotated[Mapping[str, float] | None, _coefficients] = None
    rule: Annotated[str | None, v.text] = None
    every_months: Annotated[Months | None, interval] = None
    multiplier: Annotated[float, v.amount] = 1
    scale_by: Annotated[str | None, v.or_off(v.text)] = None
    source: Annotated[str | None, v.text] = None  # where the numbers come from, for the reader

    from_year: Annotated[int | None, v.year] = None
    to_year: Annotated[int | None, v.year] = None
    only_years: Annotated[tuple[int, ...] | None, v.list_of(v.year)] = None
    targets: Annotated[tuple[ByYear, ...], entries(ByYear)] = ()
    multipliers: Annotated[tuple[ByYear, ...], entries(ByYear)] = ()

    def __attrs_post_init__(self) -> None:
        self._check_columns()
        self._check_kind()
        for key, numbers in (("value", self.value), ("men", self.men), ("women", self.women)):
            if numbers is not None:
                self._check_numbers(key, self.ages, numbers)
        for case in self.cases or ():
            try:
                self._check_numbers("cases", case.ages or self.ages, case.value)
            except SettingError as error:
                raise SettingError(
                    ": ".join(filter(None, [describe(case.when), error.problem])), "cases"
                ) from None
        whens = Counter(describe(dict(sorted(case.when.items()))) for case in self.cases or ())
        for when, times in whens.items():
            if times > 1:
                raise SettingError(f"two cases fit {when or 'everyone'} equally well.", "cases")
        self._check_years()

    @cached_property
    def all_cases(self) -> tuple[Case, ...]:
        """The table, however it was given. A regression or a rule has none."""
        if self.cases:
            return self.cases
        if self.men is not None and self.women is not None:
            return Case(when={"sex": "F"}, value=self.women), Case(
                when={"sex": "M"}, value=self.men
            )
        numbers = self.women if self.value is None else self.value
        return () if numbers is None else (Case(value=numbers),)

    @cached_property
    def lookup(self) -> Cases:
        return Cases([case.when for case in self.all_cases])

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """What the chance depends on, apart from age, sex and year."""
        named = Logistic(self.logistic).variables if self.logistic else self.lookup.variables
        return tuple(name for name in named if name not in ("age", "sex", "year"))

    @property
    def reads_the_man(self) -> bool:
        """For a couple's table."""
        return False

    @property
    def changes_every_year(self) -> bool:
        return bool(self.logistic) and "year" in Logistic(self.logistic or {}).variables

    def table(self, male: bool, year: int = 0) -> RateTable:
        """For a section with a table and no `variables`."""
        return self.table_for({"sex": "FM"[male], "year": year})

    def table_for(self, profile: Profile) -> RateTable:
        """The table for people of this sex, in this year, with these values of `variables`."""
        places = self.lookup.fitting(profile)
        if len(places) != 1:
            who = describe({name: profile.get(name, "nothing") for name in self.lookup.variables})
            problem = "two cases fit equally well" if places else "no case covers"
            raise SettingError(f"{problem} {who}.", "cases")
        case, year = self.all_cases[places[0]], int(profile["year"])
        ages = case.ages or self.ages
        return RateTable(
            self.kind,
            ages,
            by_band(ages, case.value),
            self.multiplier if self.is_in_force(year) else 0,
            self.every_months or (1, 1),
            self.certain_at(),
            self.scaling(profile["sex"] == "M", year),
        )

    def scaling(self, male: bool, year: int) -> yearly.Bands:
        entry = yearly.of_year(self.multipliers, year)
        return entry.bands(male) if entry else ((0,), (1,))

    def is_in_force(self, year: int) -> bool:
        return (
            (self.from_year is None or year >= self.from_year)
            and (self.to_year is None or year <= self.to_year)
            and (self.only_years is None or year in self.only_years)
        )

    def by_chance_in(self, year: int) -> "Timed":
        """In a year with a target, nothing happens by chance."""
        return attrs.evolve(self, multiplier=0) if yearly.of_year(self.targets, year) else self

    def turning_years(self) -> list[int]:
        """The years that begin with other chances than the year before."""
        years = {int(year) for year in self.lookup.bounds("year")}
        years |= yearly.turning_years(self.targets + self.multipliers)
        listed = set(self.only_years or ())
        years |= listed ^ {year + 1 for year in listed}
        if self.from_year is not None:
            years.add(self.from_year)
        if self.to_year is not None:
            years.add(self.to_year + 1)
        return sorted(years)

    def first_age_months(self, male: bool) -> int | None:
        """The youngest age at which the event can happen to anyone of this sex, if there is one."""
        if not self.all_cases:
            return to_months(self.ages[0])
        possible = (
            age
            for case in self.all_cases
            if case.when.get("sex", "FM"[male]) == "FM"[male]
            for ages in [case.ages or self.ages]
            for age, value in zip(ages, by_band(ages, case.value), strict=True)
            if value > 0
        )
        first = min(possible, default=None)
        return None if first is None else to_months(first)

    def certain_at(self) -> float | None:
        return None

    def why_idle(self, key: str) -> str:
        """Why the section's other keys leave this one with no effect, if they do."""
        return ""

    def _check_columns(self) -> None:
        given = [
            key
            for key in ("value", "men", "women", "cases", "logistic", "rule")
            if getattr(self, key) not in (None, (), {})
        ]
        if not self.by_sex:
            if "men" in given or any(case.when.get("sex") == "M" for case in self.cases or ()):
                key = "men" if "men" in given else "cases"
                raise SettingError("this goes by one partner's age alone. Give value.", key)
        elif given in (["men"], ["women"]):
            missing = "men" if self.men is None else "women"
            raise SettingError("this key is missing. Give both sexes, or value for all.", missing)
        if not given:
            wanted = "value, or men and women" if self.by_sex else "value"
            raise SettingError(f"the table has no numbers. Give {wanted}, or a file.")
        if len(given) > 1 and given != ["men", "women"]:
            raise SettingError(f"give {given[0]} or {given[-1]}, but not both.", given[0])

    def _check_kind(self) -> None:
        attempts = self.kind == "per_attempt"
        if attempts and self.every_months is None:
            raise SettingError('kind = "per_attempt" needs this key, as [a, b].', "every_months")
        if not attempts and self.every_months is not None:
            raise SettingError(
                f'only "per_attempt" has attempts, not "{self.kind}".', "every_months"
            )
        if not self.all_cases:
            if self.kind not in ("per_year", "per_month"):
                expected = '"per_year" or "per_month", for a regression or a rule'
                raise v.unexpected(self.kind, expected, "kind")
            if len(self.ages) > 2:
                expected = "[first age] or [first age, age limit], for a regression or a rule"
                raise v.unexpected(self.ages, expected, "ages")
        elif attempts and "duration" in self.lookup.variables:
            problem = "a table of attempts cannot go by duration"
            raise SettingError(f'{problem}. Use "per_month" or "per_year".', "kind")

    def _check_numbers(self, key: str, ages: tuple[float, ...], given: Numbers) -> None:
        v.same_length(key, given, "ages", ages)
        numbers, end = by_band(ages, given), self.certain_at()
        if self.kind != "rate" and max(numbers) > 1:
            expected = f'a probability from 0 to 1, as kind = "{self.kind}"'
            raise v.unexpected(max(numbers), expected, key)
        if self.kind == "per_band" and numbers[-1] and end is None:
            raise SettingError(
                f'found {numbers[-1]} for the open band from age {ages[-1]}, but "per_band" '
                "needs each band's end. Add a last age with 0, or in [death] give max_age.",
                key,
            )
        if self.kind == "per_band" and end is not None and end <= ages[-1]:
            expected = f"an age above {ages[-1]}, where the last band starts"
            raise v.unexpected(end, expected, "max_age")

    def _check_years(self) -> None:
        if self.to_year is not None and self.to_year < (self.from_year or -v.FURTHEST_YEAR):
            raise v.unexpected(self.to_year, f"a year from {self.from_year} on", "to_year")
        yearly.check_targets(self.targets, self.by_sex)
        yearly.check_no_overlap(self.targets + self.multipliers, "multipliers")


@attrs.frozen(kw_only=True)
class Death(Timed):
    max_age: Annotated[float | None, v.age] = None

    def certain_at(self) -> float | None:
        return self.max_age


@attrs.frozen(kw_only=True)
class ByWomansAge(Timed):
    """A chance that belongs to a woman or to a couple, so has no column for men."""

    by_sex: ClassVar[bool] = False


@attrs.frozen(kw_only=True)
class OfCouples(ByWomansAge):
    # Whose age and attributes the table reads. None is "woman", and is left out of a run's record.
    whose: Annotated[str | None, v.one_of(["woman", "man"])] = None

    @property
    def reads_the_man(self) -> bool:
        return self.whose == "man"


@attrs.frozen(kw_only=True)
class Pregnancy(ByWomansAge):
    among: Annotated[str, v.one_of(["partnered", "all"])] = "partnered"
    gestation_months: Annotated[int, v.whole(1, 24)] = 9
    after_delivery_months: Annotated[Months | None, v.range_of(v.whole(1, 120))] = None

    # These are None at their defaults, and then left out of a run's record.
    status_at: Annotated[str | None, v.unless("conception", v.one_of(["conception", "birth"]))] = (
        None
    )
    min_interval_months: Annotated[int | None, v.whole(0, 240)] = None
    father: Annotated[str | None, v.unless("unknown", v.one_of(_FATHERS))] = None
    father_min_age: Annotated[float | None, v.age] = None
    father_gap_years: Annotated[float | str | None, v.or_word("any", v.number(-50, 50))] = None
    father_gap_spread_years: Annotated[float | None, v.number(0, 50)] = None

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.is_at_birth and self.kind != "rate":
            problem = f'"birth" needs a table of birth rates, kind = "rate", not "{self.kind}".'
            raise SettingError(problem, "status_at")
        if self.min_interval_months is not None and not self.is_at_birth:
            raise SettingError(
                'this needs status_at = "birth". Otherwise gestation_months and '
                "after_delivery_months space the births.",
                "min_interval_months",
            )

    @property
    def is_at_birth(self) -> bool:
        """Whether births are drawn directly, with no pregnancy before them."""
        return self.status_at == "birth"

    @property
    def interval_months(self) -> Months:
        """The range of the least time from one delivery to the next."""
        if self.min_interval_months is not None:
            return self.min_interval_months, self.min_interval_months
        least, most = self.rest_months
        return self.gestation_months + least, self.gestation_months + most

    def why_idle(self, key: str) -> str:
        if key.startswith("father_") and self.father is None:
            return 'pregnancy.father is "unknown"'
        if key == "father_gap_spread_years" and self.father_gap_years == "any":
            return 'father_gap_years is "any"'
        is_spacing = key in ("gestation_months", "after_delivery_months")
        return "min_interval_months is set" * (is_spacing and self.min_interval_months is not None)

    @property
    def rest_months(self) -> Months:
        """From a delivery to the next chance of conceiving."""
        return self.after_delivery_months or self.every_months or (1, 1)

    @property
    def top_parity(self) -> int:
        return int(max(self.lookup.bounds("parity"), default=0))

    @cached_property
    def last_age_months(self) -> int:
        """From this age on, every case is zero."""
        last = 0.0
        for case in self.all_cases:
            ages = case.ages or self.ages
            bands = zip(by_band(ages, case.value), (*ages[1:], v.OLDEST_AGE), strict=True)
            last = max([last, *(end for value, end in bands if value)])
        return to_months(last)

    def tables_by_parity(self, profile: Profile) -> list[RateTable]:
        parities = range(self.top_parity + 1)
        return [self.table_for({**profile, "parity": parity}) for parity in parities]
