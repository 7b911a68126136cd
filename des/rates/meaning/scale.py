"""How many people a table's numbers are for, and whether they are rates at all.

Counts of deaths or births, divided by a thousand, look like valid rates. So a scale is suggested
only where it gives a believable schedule, and is refused where the numbers are plainly counts.
"""

import re
from bisect import bisect_right
from statistics import fmean, median

from des.errors import InputError
from des.files import cells
from des.files.table import warn
from des.rates.meaning.measures import COUNTS
from des.rates.meaning.schedules import OLD_AGE_YEARS, Numbers, Schedule
from des.rates.plausibility import life_expectancy, total_fertility
from des.rates.rate_file import RateOptions
from des.rates.shape.names import per_in, squashed
from des.rates.shape.series import Shape

# The Human Mortality Database gives death rates of up to 6 a year at the oldest ages.
_HIGHEST_DEATH_RATE = 6
_USUAL_SCALES = (1000, 100_000, 100, 10_000)
_BELIEVABLE = {"death": (15.0, 95.0), "pregnancy": (0.7, 12.0)}
_SURELY_COUNTS = re.compile(
    r"\b(deaths|births|exposure to risk) \((period|cohort|lexis)|population (size|exposure)"
    r"|\blive births by|\bnumbers? of (live )?(deaths|births|marriages|divorces)",
    re.IGNORECASE,
)
_MAYBE_COUNTS = re.compile(
    rf"(?<![a-z])({'|'.join(COUNTS)}|exposures|burials|baptisms|counts?|numbers?|pop[mf]?)(?![a-z])"
)
_SHARES = re.compile(r"(?<![a-z])(percent(age)?s?|proportions?|shares?|distribution)(?![a-z])")
_SAYS_RATES = re.compile(
    r"(?<![a-z])(rates?|probabilit\w+|prob|hazards?|life_table"
    r"|(per|every|each)_?(\d|cent|thousand|mille|hundred|wom[ae]n|m[ae]n|person|head|capita))"
    r"(?![a-z])"
)
_DIVIDE = "To make rates of counts, divide the events at each age by the years lived at that age."


class Scale:
    def __init__(
        self, shape: Shape, name: str, schedules: list[Schedule], measure: str, event: str
    ) -> None:
        self._shape, self._table, self._name = shape, shape.table, name
        self._schedules, self._measure, self._event = schedules, measure, event
        self._own = schedules[0].cells
        self._is_labelled = self._own.said.measure not in ("value", "rate", "probability")

    def refuse_counts(self, options: RateOptions) -> None:
        """Before anything else is asked of the user, who might otherwise answer."""
        highest = max(max(one.known) for one in self._schedules)
        is_vague = highest > 1 and not self._is_labelled
        for text in (self._own.label, self._table.title) if is_vague else ():
            said = _SURELY_COUNTS.search(text)
            if said and not _SAYS_RATES.search(cells.name_of(text)):
                words = said[0].split(" (")[0]
                raise InputError(
                    f"{self._table.source}: this holds counts, as it says {words!r}, expected "
                    f"rates for [{self._event}]. {_DIVIDE}"
                )
        if self._measure not in ("px", "lx") and highest > 1 and self._mostly_fall():
            raise InputError(
                f"{self._table.source}: the numbers in {self._own.label} do not rise through adult "
                "life to the oldest ages, as death rates do. They look like counts of deaths or of "
                f"people, or life expectancies. {_DIVIDE}"
            )
        is_open = options.per is None and self._own.said.per is None
        if is_open and (word := self._word(_MAYBE_COUNTS)) and self._too_high("rate", 1):
            raise InputError(
                f"{self._table.source}: these look like counts, as it says {word!r} and has "
                f"numbers up to {highest:g}. Expected rates for [{self._event}]. {_DIVIDE}"
            )

    def per(self, numbers: Numbers, kind: str, options: RateOptions) -> float:
        """What to divide the numbers by."""
        table, given, own = self._table, options.per, self._own
        named = {one.cells.said.per for one in self._schedules} - {None} or self._unit()
        if len(named) > 1 or (named and given not in (None, *named)):
            said = " and ".join(f"per {each:g}" for each in sorted(filter(None, named)))
            asked = "" if given is None else f"`per` is {given:g}, but "
            raise InputError(f"{table.source}: {asked}the column {own.label} is {said}.")
        per = given or next(iter(named), None)
        if self._measure == "lx":
            return 1
        if any(numbers.has_percents(one.cells) for one in self._schedules):
            self._check_percents(per)
            per = 1
        if per is None:
            return self._unstated(numbers, kind)
        if (high := self._too_high(kind, per)) and (kind != "rate" or self._event == "pregnancy"):
            raise self._error(numbers, high, kind, per, f"Is `per` right? {self._hint(kind)}")
        highest = max(max(one.known) for one in self._schedules)
        if given and per > 1 and self._event in _BELIEVABLE and 0 < highest <= 1:
            warn(
                f"{table.source}: `per` is {per:g}, but no number in the file is above 1. "
                "If they are already per person, remove `per`."
            )
        elif per > 1 and (word := self._word(_MAYBE_COUNTS) or self._word(_SHARES)):
            warn(
                f"{table.source}: the numbers are taken for rates per {per:g}, though it says "
                f"{word!r}. Counts, or shares of a total, would give wrong results."
            )
        return per

    def _check_percents(self, per: float | None) -> None:
        """A cell with a percent sign has been divided already, so the others must need nothing."""
        table = self._table
        for one in self._schedules if per not in (None, 1) else ():
            for row, value in zip(one.cells.rows, one.values, strict=True):
                text = table.columns[one.cells.column][row]
                if value and (per != 100 or not text.endswith("%")):
                    problem = f"found {text} where some numbers have a percent sign"
                    raise table.error(row, f"{problem}, and the column is said to be per {per:g}.")

    def _unit(self) -> set[float | None]:
        table = self._table
        units = [at for at, name in enumerate(table.header) if squashed(name) in ("unit", "uom")]
        return {per_in(text) for at in units for text in set(table.columns[at])} - {None}

    def _unstated(self, numbers: Numbers, kind: str) -> float:
        """The title's word, or the publisher's, is taken only if the numbers bear it out."""
        table = self._table
        said = per_in(f"{table.title}\n{table.notes}".replace("%", ""))
        high = self._too_high(kind, 1)
        if high is None:
            if said is not None and "lx" not in self._schedules[0].series.measures:
                raise InputError(
                    f"{table.source}: its title or notes speak of numbers per {said:g}. Set `per` "
                    f"to {said:g} if that is true of the column {self._own.label}, or else to 1."
                )
            return 1
        publisher = self._shape.layout.publisher
        if self._event == "pregnancy" and said is None:
            said = publisher.births_per
        if said is not None and self._believable(kind, said):
            return said
        if publisher.has_flags:
            hint = f"{publisher.name} gives rates per person, so these are counts. {_DIVIDE}"
        else:
            hint = self._hint(kind)
        raise self._error(numbers, high, kind, 1, hint)

    def _hint(self, kind: str) -> str:
        if word := self._word(_SHARES):
            return f"It says {word!r}, and shares of people or of events are not rates."
        per = next((each for each in _USUAL_SCALES if self._believable(kind, each)), None)
        if per is None:
            return (
                f"No usual scale makes believable rates of them, so they may be counts. {_DIVIDE}"
            )
        hint = f"If they are per {per:,} people, and not counts, set `per = {per}`"
        if self._event in _BELIEVABLE:
            what = "life expectancy" if self._event == "death" else "total fertility"
            return f"{hint}, which gives a {what} of {self._figure(kind, per):.1f}."
        return f"{hint}." + " If they are per person, set `per = 1`." * (kind == "rate")

    def _word(self, pattern: re.Pattern[str]) -> str | None:
        """A telling word in the nearest label that says anything of what the numbers are."""
        for text in () if self._is_labelled else (self._own.label, self._table.title, self._name):
            name = cells.name_of(text)
            if _SAYS_RATES.search(name):
                return None
            if found := pattern.search(name):
                return found[0]
        return None

    def _too_high(self, kind: str, per: float) -> tuple[Schedule, int] | None:
        for one in self._schedules:
            for at, value in enumerate(one.known):
                if value > per * self._most(kind, one.starts[at]):
                    return one, at
        return None

    def _most(self, kind: str, age: float) -> float:
        is_old = kind == "rate" and self._event == "death" and age >= OLD_AGE_YEARS
        return _HIGHEST_DEATH_RATE if is_old else 1

    def _figure(self, kind: str, per: float) -> float:
        figure = life_expectancy if self._event == "death" else total_fertility
        found = []
        for one in self._schedules[:: len(self._schedules) // 20 + 1]:
            ages, values = [*one.starts], one.per(per).known
            while self._event == "death" and len(values) > 1 and not values[-1]:
                del ages[-1], values[-1]
            if self._event == "pregnancy":
                width = ages[-1] - ages[-2] if len(ages) > 1 else 1
                ages, values = [*ages, one.end or ages[-1] + width], [*values, 0]
            found.append(figure(kind, ages, values))
        return median(found)

    def _believable(self, kind: str, per: float) -> bool:
        if self._too_high(kind, per):
            return False
        if self._event not in _BELIEVABLE:
            return not all(abs(sum(one.known) - 100) < 1 for one in self._schedules)
        low, high = _BELIEVABLE[self._event]
        return low <= self._figure(kind, per) <= high and not self._mostly_fall(rise=3)

    def _mostly_fall(self, rise: float = 1) -> bool:
        """Death rates rise from 40 to 80, and on from there. Counts fall off at the end."""
        if self._event != "death":
            return False
        falling = 0
        for one in self._schedules:
            values = one.known
            middle, old = (bisect_right(one.starts, age) - 1 for age in (40, 80))
            oldest = [v for age, v in zip(one.starts, values, strict=True) if 95 <= age < 105]
            oldest = [value for value in oldest if value] or oldest
            has_fallen = (
                bool(oldest) and one.values[old] is not None and fmean(oldest) < values[old]
            )
            is_flat = (
                one.values[old] is not None
                and old > middle + 1
                and values[old] < rise * values[middle]
            )
            falling += (has_fallen and None not in one.values[old : old + 20]) or is_flat
        return falling * 2 > len(self._schedules)

    def _error(
        self, numbers: Numbers, high: tuple[Schedule, int], kind: str, per: float, hint: str
    ) -> InputError:
        one, at = high
        table, row = numbers.table, one.cells.rows[at]
        what = "rates" if kind == "rate" else "probabilities"
        return table.error(
            row,
            f"found {table.columns[one.cells.column][row]} in the column "
            f"{table.header[one.cells.column]}, expected {what} of at most "
            f"{per * self._most(kind, one.starts[at]):g}. {hint}",
        )
