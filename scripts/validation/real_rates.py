"""Published rate files go in. Do their life expectancies and fertility come out?"""

from collections.abc import Iterator

import pandas as pd
from marks import Mark

import des
from validation.period_rates import life_expectancy, total_fertility
from validation.replicates import OUTSIDE, mean_near, replicate, scenario_of

SEXES = {"men": "M", "women": "F"}
HMD = {"men": str(OUTSIDE / "hmd/mltper_1x1.txt"), "women": str(OUTSIDE / "hmd/fltper_1x1.txt")}
HFD = OUTSIDE / "hfd/USAasfrRR.txt"
DECADES = {"1933-39": (1933, 1940)} | {f"{y}s": (y, y + 10) for y in range(1940, 1980, 10)}
_FIRST_YEAR = 1933


def _expectancies(run: des.Run) -> dict[str, float]:
    return {name: life_expectancy(run, sex) for name, sex in SEXES.items()}


def vital_rates(run: des.Run) -> dict[str, float]:
    return {**_expectancies(run), "fertility": total_fertility(run, 0, run.scenario.years)}


def sweden() -> Iterator[Mark]:
    for births, babies in (("single births", [1]), ("one delivery in ten twins", [0.9, 0.1])):
        settings = {
            "years": 100,
            "founders": {"men": 5000, "women": 5000, "age": "stationary"},
            "death": {"file": str(OUTSIDE / "socsim/SWEmort2022")},
            "pregnancy": {"file": str(OUTSIDE / "socsim/SWEfert2022")},
            "birth": {"babies": babies},
        }
        found = replicate(scenario_of(settings), vital_rates, 20)
        for sex, expected in (("men", 81.59), ("women", 84.77)):
            yield mean_near(f"Life expectancy of {sex}, {births}", found[sex], expected, 0.15)
        yield mean_near(f"Total fertility, {births}", found.fertility, 1.860, 0.01 * 1.860)


def hmd() -> Iterator[Mark]:
    tables = {sex: pd.read_csv(path, sep=r"\s+") for sex, path in HMD.items()}
    # Ages at death are spread more than twice as widely in the early years.
    for year, size in ((1850, 15_000), (1918, 15_000), (2023, 4000)):
        settings = {
            "years": 125,
            "founders": {"men": size, "women": size, "age": 0},
            "death": {"file": HMD, "year": year},
        }
        found = replicate(scenario_of(settings), _expectancies, 20)
        for sex, table in tables.items():
            expected = table.ex[table.Year == year].iloc[0]
            yield mean_near(f"Life expectancy of {sex}, {year}", found[sex], expected, 0.2)


def _by_decade(run: des.Run) -> dict[str, float]:
    return {
        name: total_fertility(run, first - _FIRST_YEAR, after - _FIRST_YEAR)
        for name, (first, after) in DECADES.items()
    }


def hfd() -> Iterator[Mark]:
    published = pd.read_csv(HFD, sep=r"\s+", skiprows=2).groupby("Year").ASFR.sum()
    settings = {
        "start_year": _FIRST_YEAR,
        "years": 1980 - _FIRST_YEAR,
        "founders": {"men": 0, "women": 12_000, "age": [0, 56]},
        "pregnancy": {"file": str(HFD)},
    }
    found = replicate(scenario_of(settings), _by_decade, 10)
    for name, (first, after) in DECADES.items():
        expected = published.loc[first : after - 1].mean()
        yield mean_near(f"Total fertility, {name}", found[name], expected, 0.02 * expected)
