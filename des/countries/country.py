"""All that the UN's files say of one country."""

from pathlib import Path

import attrs

from des.countries.counts import ByAge, Period, read_periods, read_population
from des.countries.folder import Folder, open_folder
from des.countries.places import Place, find_place
from des.errors import InputError
from des.files.table import warn
from des.rates.meaning.totals import MOST_CHILDREN
from des.rates.rate_file import RateFile, RateOptions
from des.rates.reading import read_rates

_BOYS_A_GIRL = (0.5, 2)

Pyramid = tuple[ByAge, ByAge]  # men, then women, as in every pair of this package


@attrs.frozen(kw_only=True)
class Country:
    place: Place
    folder: Folder
    first_year: int
    last_estimate: int
    last_year: int  # of the projections, if the files have them
    deaths: tuple[RateFile, RateFile]
    births: RateFile
    fertility_files: list[Path]
    sex_ratio: list[Period]
    population: dict[int, Pyramid]  # by year; empty if the folder has none
    migration: list[Period]  # in the population's units; empty without it

    def share_male(self, year: int) -> float:
        """The first period's holds before it."""
        begun = [period.value for period in self.sex_ratio if period.first <= year]
        boys = begun[-1] if begun else self.sex_ratio[0].value
        return boys / (1 + boys)


def read_country(path: Path, name: str) -> Country:
    folder = open_folder(path)
    place = find_place(folder.need("fertility"), name)
    totals = [folder.need("fertility"), *filter(None, [folder.find("projected_fertility")])]
    fertility = [read_periods(file, place, 0, MOST_CHILDREN) for file in totals]
    men, women = (
        read_rates(folder.need(f"deaths_{sex}"), "death", RateOptions(where=place.where, sex=sex))
        for sex in ("men", "women")
    )
    options = RateOptions(where=place.where, total_fertility=tuple(map(str, totals)))
    births = read_rates(folder.need("ages_at_birth"), "pregnancy", options)
    sex_ratio = read_periods(folder.need("sex_ratio"), place, *_BOYS_A_GIRL)
    population = _population(folder, place)
    migration = read_periods(folder.need("migration"), place) if population else []

    series = [fertility[0], sex_ratio, *filter(None, [migration])]
    dated = [
        [int(c.when["year"]) for c in r.cases if "year" in c.when] for r in (men, women, births)
    ]
    begun = max([*(each[0].first for each in series), *(min(years) for years in dated if years)])
    first = min((year for year in population if year >= begun), default=begun)
    last = min(each[-1].after for each in [fertility[-1], *series[1:]]) - 1
    estimated = min(fertility[0][-1].after - 1, last)
    if first > last or (population and first not in population):
        counted = f", and the population is for {min(population)} to " if population else ""
        counted += str(max(population, default=""))
        raise InputError(
            f"{folder.path}: the files have no year in common for {place.name}. The latest to "
            f"begin does so in {begun}, and the first to end does so in {last}{counted}."
        )
    return Country(
        place=place,
        folder=folder,
        first_year=first,
        last_estimate=estimated if estimated >= first else last,
        last_year=last,
        deaths=(men, women),
        births=births,
        fertility_files=totals,
        sex_ratio=sex_ratio,
        population={year: each for year, each in population.items() if year >= first},
        migration=migration,
    )


def _population(folder: Folder, place: Place) -> dict[int, Pyramid]:
    if folder.find("men") is None and folder.find("women") is None:
        warn(
            f"{folder.path} has no population by age (popM.txt and popF.txt). So the starting ages "
            "are those of a stable population, and migration is left out, as its counts cannot be "
            f"made into rates. The run will not follow the size of {place.name}."
        )
        return {}
    files = folder.need("men"), folder.need("women")
    men, women = (read_population(file, place) for file in files)
    if men.keys() != women.keys() or any(men[y].bounds != women[y].bounds for y in men):
        raise InputError(
            f"{folder.path}: {files[0].name} and {files[1].name} have different years or ages "
            f"for {place.name}."
        )
    return {year: (men[year], women[year]) for year in men}
