"""What a table of kin is asked for: whose kin, in which years, of which kinds."""

import re
from collections.abc import Callable, Collection, Mapping
from numbers import Integral
from typing import Any

import attrs

from des.analysis.kin.kinds import KINDS, LINES, SANDWICHED, is_possible
from des.errors import InputError, suggest
from des.scenario.communities import plan_of
from des.scenario.schema import Scenario

COLUMNS = (
    *("people", "living", "ever_born", "with_any", "with_none", "lost", "ever_lost", "mean_age"),
    *("unknown_share", "living_at_least", "with_any_at_least"),
)
OF_THE_SANDWICHED = ("people", "with_any", "with_none", "unknown_share", "with_any_at_least")
YOUNG, OLD = 18, 65
_BY = ("age", "year", "cohort")
_SEXES = ("F", "M")
_FAR = 10**7  # years, beyond any in a run
_RANGE = re.compile(r"(-?\d{1,7})(?:\s*([-+])\s*(-?\d{1,7})?)?")


@attrs.frozen
class Span:
    """Both ends are included."""

    first: int = -_FAR
    last: int = _FAR

    @property
    def is_open(self) -> bool:
        return self.last == _FAR

    def __str__(self) -> str:
        if self.is_open:
            return f"{self.first} or more"
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"


@attrs.frozen(kw_only=True)
class Question:
    """Years and cohorts are by the scenario's calendar."""

    year: Span | None = None
    cohort: Span | None = None
    ages: Span | None = None
    sex: str | None = None
    by: str | None = None
    kinds: tuple[str, ...] = KINDS
    kin_sex: str | None = None
    line: str | None = None
    community: str | None = None
    distribution: bool = False
    young: int = YOUNG
    old: int = OLD

    def years(self, scenario: Scenario, length: int) -> Span:
        """Those to count in, for a run of `length` whole years."""
        first, last = scenario.first_year, scenario.first_year + length - 1
        if self.year is not None:
            return Span(self.year.first, min(self.year.last, last))
        # A cohort and an age fix the year between them.
        has_cohort = self.cohort is not None or self.by == "cohort"
        has_age = self.ages is not None or self.by == "age"
        return Span(first if self.by == "year" or (has_cohort and has_age) else last, last)

    def check(self, scenario: Scenario, length: int, key: Callable[[str], str]) -> None:
        """That a run of `length` whole years has these years and this community."""
        if self.community is not None:
            plan_of(scenario, self.community, key("community"))
        if not length:
            raise InputError(
                "kin are counted at the end of a year, and this run has no whole year."
            )
        year, first = self.year, scenario.first_year
        ends = () if year is None else (year.first,) if year.is_open else (year.first, year.last)
        if not all(first <= end < first + length for end in ends):
            raise InputError(
                f"{key('year')}: found {year}, expected a year of this run, "
                f"from {first} to {first + length - 1}."
            )


def asked(options: Mapping[str, Any], key: Callable[[str], str] = str) -> Question:
    """From the arguments of `kin`, of which None is the default. `key` gives each the name that the
    user knows it by."""
    given = {name: value for name, value in options.items() if value is not None}
    found: dict[str, Any] = {}
    choices = {"sex": _SEXES, "kin_sex": _SEXES, "by": _BY, "line": tuple(LINES)}
    for name, value in given.items():
        if name in ("year", "cohort", "ages"):
            found[name] = _span(key(name), value, is_age=name == "ages")
        elif name in choices:
            found[name] = _one_of(key(name), value, choices[name])
        elif name in ("young", "old"):
            if not _is_whole(value) or not 0 < value <= 200:
                raise InputError(f"{key(name)}: found {value!r}, expected an age from 1 to 200.")
            found[name] = int(value)
        elif name == "distribution" and not isinstance(value, bool):
            raise InputError(f"{key(name)}: found {value!r}, expected True or False.")
        elif name == "community" and not isinstance(value, str):
            raise InputError(f"{key(name)}: found {value!r}, expected a community's name.")
        elif name != "kinds":
            found[name] = value
    question = Question(**found)
    question = attrs.evolve(question, kinds=_kinds(question, given.get("kinds"), key))
    for name in ("young", "old"):
        if name in given and SANDWICHED not in question.kinds:
            raise InputError(f"{key(name)}: this is for '{SANDWICHED}', which is not in the table.")
    return question


def names(key: str, value: object, known: Collection[str]) -> tuple[str, ...]:
    """One or more of `known`, as a list or as text with commas."""
    items = [value] if isinstance(value, str) else value
    if not isinstance(items, list | tuple) or not items:
        raise InputError(f"{key}: found {value!r}, expected one or more of {', '.join(known)}.")
    words = (word.strip() for item in items for word in str(item).split(","))
    return tuple(dict.fromkeys(_one_of(key, word, known) for word in words))


def _kinds(question: Question, named: object, key: Callable[[str], str]) -> tuple[str, ...]:
    """With none named, all that the other options allow."""

    def obstacle(kind: str) -> str | None:
        if kind == SANDWICHED and question.distribution:
            return f"is no number of kin, so it has no {key('distribution')}"
        if is_possible(kind, question.line, question.kin_sex):
            return None
        limits = {"line": question.line, "kin_sex": question.kin_sex}
        return "cannot go with " + " and ".join(f"{key(n)} {v}" for n, v in limits.items() if v)

    if named is None:
        return tuple(kind for kind in KINDS if not obstacle(kind))
    kinds = names(key("kinds"), named, KINDS)
    for kind in kinds:
        if problem := obstacle(kind):
            raise InputError(f"{key('kinds')}: '{kind}' {problem}.")
    return kinds


def _one_of(key: str, value: object, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"{key}: found {value!r}. {suggest(str(value), known)}")
    return value


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and abs(int(value)) < _FAR


def _span(key: str, value: Any, is_age: bool) -> Span:
    span = None
    if _is_whole(value):
        span = Span(int(value), int(value))
    elif isinstance(value, list | tuple) and len(value) == 2 and all(map(_is_whole, value)):
        span = Span(int(value[0]), int(value[1]))
    elif isinstance(value, str) and (match := _RANGE.fullmatch(value.strip())):
        first, sign, last = match.groups()
        if not (sign == "+" and last):
            span = Span(int(first), int(last) if last else _FAR if sign else int(first))
    if span is None or (is_age and span.first < 0):
        examples = "an age or a range, such as 40, 25-39 or 65+"
        examples = examples if is_age else "a year or a range, such as 1950 or 1950-1959"
        raise InputError(f"{key}: found {value!r}, expected {examples}.")
    if span.first > span.last:
        raise InputError(f"{key}: found {value!r}, expected the lower number first.")
    return span
