"""Publishers' own files, read as the manual shows, against the figures that they publish."""

import re
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
from marks import Mark

import des
from des.rates.life_table import life_expectancy_years
from validation.real_rates import vital_rates
from validation.replicates import OUTSIDE, error, mean_near, replicate, scenario_of

UN = OUTSIDE / "un" / "wpp2019"
_MANUAL = Path(__file__).resolve().parents[2] / "docs" / "rate-files.md"
_PERIODS = (1950, 2015)
_FIRST_REGION = 900
_PUBLISHED = {
    "kenya.toml": {"men": 63.82, "women": 68.50, "fertility": 3.52},
    "uk.toml": {"men": 79.37, "women": 83.06, "fertility": 1.562},
}


def _implied(code: int) -> dict[tuple[str, int], float | None]:
    files = {"men": UN / "mxM.txt", "women": UN / "mxF.txt"}
    death = {"file": files, "where": {"country_code": code}}
    table = scenario_of({"start_year": _PERIODS[0], "death": death}).death
    assert table is not None
    return {
        (sex, year): life_expectancy_years(table.table(sex == "M", year).wait())
        for sex in "FM"
        for year in _PERIODS
    }


def _all_countries() -> Iterator[Mark]:
    stated = {s: pd.read_csv(UN / f"e0{s}.txt", sep="\t", index_col="country_code") for s in "FM"}
    codes = [code for code in stated["F"].index if code < _FIRST_REGION]
    with ProcessPoolExecutor() as pool:
        implied = dict(zip(codes, pool.map(_implied, codes), strict=True))
    gaps = {
        f"{stated[sex]['name'][code]}, {sex}, {year}": years
        - stated[sex][f"{year}-{year + 5}"][code]
        for code, found in implied.items()
        for (sex, year), years in found.items()
    }
    worst = sorted(gaps, key=lambda name: -abs(gaps[name]))[:5]
    note = f"{len(codes)} countries. Worst: " + "; ".join(f"{n}: {gaps[n]:+.2f}" for n in worst)
    share = 100 * sum(abs(gap) <= 0.1 for gap in gaps.values()) / len(gaps)
    yield Mark("UN life expectancies implied to within 0.1 years, %", share, low=95, note=note)


def _examples() -> Iterator[Mark]:
    shown = dict(re.findall(r'```toml title="(.+?)"\n(.*?)```', _MANUAL.read_text("utf-8"), re.S))
    with tempfile.TemporaryDirectory() as folder:
        for path in (*UN.iterdir(), *(OUTSIDE / "ons").iterdir(), UN.parent / "un_uk_fert.csv"):
            Path(folder, path.name).write_bytes(path.read_bytes())
        for name, published in _PUBLISHED.items():
            Path(folder, name).write_text(shown[name], "utf-8")
            found = replicate(des.load_scenario(Path(folder, name)), vital_rates, 20)
            for key, expected in published.items():
                what = "total fertility" if key == "fertility" else f"life expectancy of {key}"
                yield mean_near(f"`{name}`: {what}", found[key], expected, 4 * error(found[key]))


def publishers() -> Iterator[Mark]:
    yield from _all_countries()
    yield from _examples()
