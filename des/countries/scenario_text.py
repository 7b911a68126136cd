"""A country's scenario as TOML, with each assumption in a comment."""

import textwrap
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import attrs

from des.countries.burn_in import MATCHED_YEARS, BurnIn, plan_burn_in
from des.countries.country import Country, Pyramid, read_country
from des.countries.counts import Period
from des.countries.migration import implied_migrants, migrants_by_age, net_rates, sizes
from des.countries.projection import Rates, in_bands, single_years
from des.errors import InputError
from des.files.table import warn
from des.rates.rate_file import RateFile
from des.study.toml_text import toml_value

_LONGEST_BURN_IN_YEARS = 200
_PEOPLE = 10_000  # in the first year, unless MEN WOMEN says otherwise
_STABLE_BANDS = range(0, 110, 5)
_WIDTH = 100
# By default a run may stop at ten times its founders. Chance must not take it there.
_SAFE_GROWTH = 8
_LARGE_MIGRATION = 0.03
_NO_LIMIT = 100_000_000


@attrs.frozen(kw_only=True)
class _Plan:
    country: Country
    last_year: int
    founders: Pyramid
    burn_in: BurnIn | None
    burn_in_years: int
    growth: dict[int, float]  # people at the start of each year, for each founder
    migration: list[Period]
    migrants: dict[int, Pyramid]  # from the first year of each of those periods

    @property
    def start_year(self) -> int:
        return self.country.first_year - self.burn_in_years


def scenario_text(folder: Path, name: str, burn_in_years: int, to_year: int | None) -> str:
    if type(burn_in_years) is not int or not 0 <= burn_in_years <= _LONGEST_BURN_IN_YEARS:
        raise InputError(
            f"the burn-in is {burn_in_years!r}, expected a whole number of years from 0 to "
            f"{_LONGEST_BURN_IN_YEARS}."
        )
    plan = _plan(read_country(folder, name), burn_in_years, to_year)
    parts = (_top, _founders, _death, _pregnancy, _birth, _migration, _changes)
    return "\n\n".join(filter(None, ("\n".join(part(plan)) for part in parts))) + "\n"


def _plan(country: Country, burn_in_years: int, to_year: int | None) -> _Plan:
    first = country.first_year
    last = country.last_estimate if to_year is None else to_year
    if type(last) is not int or not first <= last <= country.last_year:
        has_more = country.folder.find("projected_fertility") is not None
        raise InputError(
            f"the last year is {last!r}, expected one from {first} to {country.last_year}, which "
            f"the files cover.{'' if has_more else ' The projections need tfrprojMed.txt.'}"
        )
    pyramid = country.population.get(first) or in_bands(
        Rates(country, first).stable(), _STABLE_BANDS
    )
    burn_in = plan_burn_in(country, pyramid, burn_in_years) if burn_in_years else None
    founders = burn_in.founders if burn_in else pyramid
    size, count = sizes(country, last), float(single_years(founders).sum())
    migration = net_rates(country, size, last)
    return _Plan(
        country=country,
        last_year=last,
        founders=founders,
        burn_in=burn_in,
        burn_in_years=burn_in_years,
        growth={year: size[year] / count for year in range(first, last + 2)},
        migration=migration,
        migrants=_migrants(country, migration),
    )


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"# {line}" for line in textwrap.wrap(printable, _WIDTH - 2, break_on_hyphens=False)]


def _rounded(number: float) -> float:
    return float(f"{number:.5g}") + 0.0  # which is never -0.0


def _list(key: str, numbers: Iterable[float]) -> str:
    line = f"{key} = {toml_value(list(numbers))}"
    if len(line) <= _WIDTH:
        return line
    rows = textwrap.wrap(line.partition("[")[2][:-1] + ",", _WIDTH - 4, break_on_hyphens=False)
    return "\n    ".join([f"{key} = [", *rows]) + "\n]"


def _by_age(pyramid: Pyramid) -> Iterator[str]:
    total = sum(sum(sex.counts) for sex in pyramid)
    yield _list("ages", pyramid[0].bounds)
    for key, sex in zip(("men_by_age", "women_by_age"), pyramid, strict=True):
        yield _list(key, (_rounded(round(100 * count / total, 6)) for count in sex.counts))


def _top(plan: _Plan) -> Iterator[str]:
    country, last = plan.country, plan.last_year
    yield from _comment(
        f"{country.place}, from the World Population Prospects of the United Nations Population "
        "Division. Its death and birth rates are read from the files named below, so keep those. "
        "A period such as 1950-1955 is taken as the five years 1950 to 1954."
    )
    yield ""
    description = f"{country.place.name} from {country.first_year} to {last}, at the UN's rates"
    yield f"description = {toml_value(description)}"
    yield f"start_year = {plan.start_year}"
    ending = f"The run ends with {last}. The UN's estimates end with {country.last_estimate}"
    if last > country.last_estimate:
        ending += ", and later years follow its medium projection."
    elif country.last_year > country.last_estimate:
        ending += (
            ". To go on into its medium projection, run `des init` again with "
            f"`--to-year {country.last_year}`. If you only raise `years`, mortality and fertility "
            "follow the projection, but migration and the sex ratio stay as they last were."
        )
    else:
        ending += ", and the folder has no projections beyond that."
    yield from _comment(ending)
    yield f"years = {last + 1 - plan.start_year}"
    if plan.burn_in:
        yield from _comment(
            f"The years before {country.first_year} only give its people their kin, and measures "
            "leave them out. They are no history: the first period's mortality holds throughout, "
            "nobody migrates, and births are set to lead to the starting population."
        )
        yield f"burn_in_years = {plan.burn_in_years}"
    if (most := max(plan.growth.values())) > _SAFE_GROWTH:
        yield from _comment(
            f"Expect about {most:,.0f} people for each founder, and choose MEN WOMEN to fit your "
            "memory. The default limit could stop the run, so it is lifted."
        )
        yield f"max_population = {_NO_LIMIT:_}"


def _founders(plan: _Plan) -> Iterator[str]:
    country, first = plan.country, plan.country.first_year
    total = sum(sum(sex.counts) for sex in plan.founders)
    men, women = (
        round(_PEOPLE / plan.growth[first] * sum(s.counts) / total) for s in plan.founders
    )
    if country.population:
        names = " and ".join(country.folder.need(sex).name for sex in ("men", "women"))
        ages = f"the UN's for {first}, from {names}"
    else:
        ages = (
            "NOT the UN's, as the folder has no population by age (popM.txt and popF.txt). They "
            "are those of the stable population under the first period's rates"
        )
    yield "[founders]"
    size = "MEN WOMEN replaces these counts, and all else scales with them. "
    if plan.burn_in:
        size += (
            f"They are the people of {plan.start_year}, each of whom stands for about "
            f"{plan.growth[first]:.2f} in {first}. "
        )
    yield from _comment(
        f"{size}Keep their ratio: a greater share of women gives more births. Founders start "
        "single, childless and unrelated"
        + ("." if plan.burn_in else f". To give the people of {first} kin, add `--burn-in 100`.")
    )
    yield f"men = {men}"
    yield f"women = {women}"
    if plan.burn_in:
        yield from _comment(
            f"The ages to be reached are {ages}. Each cohort under {MATCHED_YEARS} is projected "
            "back to its birth, and earlier births follow the trend of those. These are the ages "
            f"that result for {plan.start_year}, in percent, spread evenly within each band."
        )
    else:
        yield from _comment(
            f"The ages are {ages}. They are in percent, and spread evenly within each band. The "
            "last band stands for all who are older."
        )
    yield from _by_age(plan.founders)


def _rate_file(plan: _Plan, has_years: bool) -> Iterator[str]:
    yield f"where = {{ country_code = {plan.country.place.code} }}"
    if plan.burn_in and has_years:
        yield "hold_first_year = true"


def _death(plan: _Plan) -> Iterator[str]:
    country = plan.country
    yield "[death]"
    yield from _comment(
        "By age, sex and period alone. Within a period the rates are constant, and kin share no "
        "risk."
    )
    for sex in ("men", "women"):
        yield f"file.{sex} = {toml_value(str(country.folder.need(f'deaths_{sex}')))}"
    yield from _rate_file(plan, any(_is_late(rates, plan) for rates in country.deaths))


def _is_late(rates: RateFile, plan: _Plan) -> bool:
    """Whether the run starts before the file does."""
    return min(int(c.when.get("year", plan.start_year)) for c in rates.cases) > plan.start_year


def _pregnancy(plan: _Plan) -> Iterator[str]:
    country = plan.country
    yield "[pregnancy]"
    yield from _comment(
        "Every woman has the rate for her age and period, whatever her partner or her earlier "
        "births. So completed families vary by chance alone, and no births are twins."
    )
    yield f"file = {toml_value(str(country.folder.need('ages_at_birth')))}"
    yield "total_fertility = ["
    yield from (f"    {toml_value(str(file))}," for file in country.fertility_files)
    yield "]"
    yield from _rate_file(plan, _is_late(country.births, plan))
    yield from _comment("Births follow the rates at once, with no months of pregnancy before them.")
    yield 'status_at = "birth"'
    yield from _comment(
        "These files say nothing of fathers, so this is an assumption. A mother with no partner "
        "marries a free man at the birth, and he fathers her later children. Nobody divorces or "
        "has two partners. The gap is his age less hers: its mean, and its spread."
    )
    yield 'father = "marries"'
    yield "father_gap_years = 3"
    yield "father_gap_spread_years = 4"
    if plan.burn_in:
        yield from _comment(
            "The burn-in's fertility, as a multiple of the first period's. It gives each cohort "
            f"the size that leaves the right number alive in {country.first_year}, so it also "
            "stands in for past migration and for any higher mortality."
        )
        yield "multipliers = ["
        for first, after, multiplier, _ in plan.burn_in.births:
            years = f"year = {first}, to_year = {after - 1}"
            yield f"    {{ {years}, value = {_rounded(multiplier)} }},"
        yield "]"


def _shares_male(plan: _Plan) -> dict[int, float]:
    steps = plan.burn_in.births if plan.burn_in else []
    years = range(plan.country.first_year, plan.last_year + 1)
    return {step.first: step.share_male for step in steps} | {
        year: plan.country.share_male(year) for year in years
    }


def _net_rates(plan: _Plan) -> dict[int, float]:
    rates = {period.first: period.value for period in plan.migration}
    return {plan.start_year: 0.0} | rates if rates else {}


def _birth(plan: _Plan) -> Iterator[str]:
    yield "[birth]"
    text = f"From the boys born for each girl, in {plan.country.folder.need('sex_ratio').name}."
    if plan.burn_in:
        text += (
            " In the burn-in it is instead what gives each cohort its men and women of "
            f"{plan.country.first_year}: those whom war or migration took are never born."
        )
    yield from _comment(text)
    yield f"share_male = {_rounded(_shares_male(plan)[plan.start_year])}"


def _migration(plan: _Plan) -> Iterator[str]:
    country = plan.country
    if not plan.migration:
        yield from _comment(
            "Migration is LEFT OUT. Without a population, the UN's counts of net migrants cannot "
            f"be made into rates. So the run will not follow the size of {country.place.name}."
        )
        return
    yield "[net_migration]"
    text = (
        f"Net migrants per resident per year: the count in {country.folder.need('migration').name}"
        ", over the person-years lived by the UN's population in that period. "
    )
    if plan.migration[-1].after > max(country.population):
        text += f"After {max(country.population)} that population is projected from these rates. "
    yield from _comment(
        f"{text}Only the net flow moves. Immigrants arrive alone, with unknown kin, and live at "
        "the country's rates. An emigrant takes a partner and dependent children."
    )
    yield f"rate = {_rounded(_net_rates(plan)[plan.start_year])}"
    yield from _comment(
        "The files give no ages or sexes for migrants. Where one counted population can be turned "
        "into the next by a clear flow of the UN's size, they are that flow's (the residual "
        "method). In other periods they are assumed: the fundamental schedule of Rogers and Castro "
        f"(1981, Model Migration Schedules), applied to the people of {country.first_year}. In "
        "percent. For a run with no migration, add multiplier = 0."
    )
    yield from _by_age(plan.migrants[plan.migration[0].first])


def _migrants(country: Country, periods: list[Period]) -> dict[int, Pyramid]:
    found = {}
    for first, _, _ in periods:
        whole = next(each for each in country.migration if each.first <= first < each.after)
        implied = implied_migrants(country, whole)
        shares = migrants_by_age(country) if implied is None else implied
        found[first] = in_bands(shares, country.population[country.first_year][0].bounds)
    if large := [each for each in periods if abs(each.value) > _LARGE_MIGRATION]:
        warn(
            f"{country.place.name} has net migration of {large[0].value:+.1%} a year from "
            f"{large[0].first}. Its migrants' ages and sexes are inferred, so the run may stray "
            "from the UN's population."
        )
    return found


def _changes(plan: _Plan) -> Iterator[str]:
    changes: dict[int, list[str]] = {}
    series = {"birth.share_male": _shares_male(plan), "net_migration.rate": _net_rates(plan)}
    for key, values in series.items():
        for (_, before), (year, value) in pairwise(values.items()):
            if _rounded(value) != _rounded(before):
                changes.setdefault(year, []).append(f"{key} = {_rounded(value)}")
    for (_, earlier), (year, migrants) in pairwise(plan.migrants.items()):
        if migrants != earlier:
            lines = list(_by_age(migrants))[1:]
            changes.setdefault(year, []).extend(f"net_migration.{line}" for line in lines)
    if changes:
        yield from _comment("Later periods. Each setting holds until it is next changed.")
    for year, lines in sorted(changes.items()):
        yield "\n".join(["", "[[change]]", f"from_year = {year}", *lines])
