"""One set of rates from several: a file or a sheet for each sex, or for each year."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product

import attrs

from des.errors import InputError, InputWarning
from des.files.cells import MARITAL_STATUSES
from des.files.table import warn
from des.rates.cases import BOUNDED
from des.rates.rate_file import Case, RateFile, whom

_LEVELS = {"sex": ("F", "M"), "marital_status": MARITAL_STATUSES}


def combined(parts: Sequence[RateFile], source: str) -> RateFile:
    first = parts[0]
    for part in parts:
        if part.kind != first.kind:
            raise InputError(
                f"{first.source} holds numbers of the kind {first.kind!r} and {part.source} of the "
                f"kind {part.kind!r}, expected one kind."
            )
        if {part.among, first.among} == {"all", "partnered"}:
            raise InputError(
                f"only one of {first.source} and {part.source} is of marital fertility."
            )
    ends = {part.max_age for part in parts}
    if len(ends) > 1 and (None in ends or first.kind != "per_month"):
        raise InputError(f"{source}: expected every table to end at the same age.")
    max_age = max(filter(None, ends), default=None)
    cases = [
        case
        if part.max_age is None or part.max_age == max_age
        else Case(case.when, (*case.ages, part.max_age), (*case.values, 1.0))
        for part in parts
        for case in part.cases
    ]
    among = None if any(part.among is None for part in parts) else first.among
    return attrs.evolve(first, cases=tuple(cases), max_age=max_age, source=source, among=among)


def by_year(parts: dict[int, RateFile], source: str) -> RateFile:
    """The case that names most wins whatever its year, so every year must name the same things."""
    for year, part in parts.items():
        if any("year" in case.when for case in part.cases):
            raise InputError(
                f"{part.source}: expected the rates of {year} alone, found several years."
            )
    exact = {name for part in parts.values() for case in part.cases for name in case.when}
    exact -= set(BOUNDED)
    dated = []
    kinds: dict[frozenset[str], RateFile] = {}
    for year, part in parts.items():
        cases = [each.given(year=year) for case in part.cases for each in _spelt_out(case, exact)]
        dated.append(attrs.evolve(part, cases=tuple(cases)))
        people = (
            whom({k: case.when[k] for k in sorted(exact) if k in case.when}) for case in cases
        )
        kinds.setdefault(frozenset(people), part)
    if len(kinds) > 1:
        (some, one), (others, other) = list(kinds.items())[:2]
        raise InputError(
            f"only one of {one.source} and {other.source} has rates for {min(some ^ others)}, "
            "expected the same people in every year."
        )
    return combined(dated, source)


def _spelt_out(case: Case, variables: set[str]) -> Iterator[Case]:
    unsaid = [name for name in _LEVELS if name in variables and name not in case.when]
    for levels in product(*(_LEVELS[name] for name in unsaid)):
        yield case.given(**dict(zip(unsaid, levels, strict=True)))


@contextmanager
def each_doubt_once() -> Iterator[None]:
    """Of a hundred files that give the same warning but for its figures, the first gives it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield
    alike: dict[str, list[str]] = {}
    for message in (str(each.message) for each in caught if each.category is InputWarning):
        words = (word for word in message.split() if not any(map(str.isdigit, word)))
        alike.setdefault(" ".join(words), []).append(message)
    for first, *others in alike.values():
        warn(first + f" The like holds for {len(others)} more." * bool(others))
