"""Rate files: a very large one, and many small ones."""

import gzip
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from marks import Mark

from benchmarks.timing import DES, timed

UNPACKED_BYTES = 500_000_000
YEARS = range(1884, 2021)  # a file of deaths and one of births for each makes 274
_UN_HEADER = (
    "SortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,ParentID,Location,"
    "VarID,Variant,Time,MidPeriod,SexID,Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,mx,qx,px,lx\n"
)
_START = (
    'start_year = {}\nyears = {}\nfounders = {{ men = 2500, women = 2500, age = "stationary" }}\n'
)


def _death_rate(age: int, year: int) -> float:
    return (0.0004 + 0.03 * (age == 0) + 3e-5 * math.exp(0.095 * age)) * (1 - (year - 1884) / 500)


def _birth_rate(age: int, year: int) -> float:
    return 0.13 * math.exp(-(((age - 28) / 9) ** 2)) * (1.2 - (year - 1884) / 500)


def _write_un_file(path: Path) -> None:
    """Year by year, so that one country's rows are spread through the whole file."""
    years = range(1950, 2101)
    rows = {year: list(_un_rows(year)) for year in years}
    countries = math.ceil(UNPACKED_BYTES / sum(len(r) + 48 for each in rows.values() for r in each))
    with gzip.open(path, "wt", compresslevel=1) as file:
        file.write(_UN_HEADER)
        for year in years:
            for code in range(100, 100 + countries):
                place = f"{code},{code},,AAA,AA,{code},4,Country/Area,910,Land {code},"
                file.write("".join(place + row for row in rows[year]))


def _un_rows(year: int) -> Iterator[str]:
    for code, sex in enumerate(("Male", "Female", "Total"), 1):
        alive = 100_000.0
        for age in range(101):
            rate = _death_rate(age, year)
            label, span, dying = (age, 1, -math.expm1(-rate)) if age < 100 else ("100+", -1, 1.0)
            numbers = f"{rate:.8f},{dying:.8f},{1 - dying:.8f},{alive:.3f}"
            yield f"2,Medium,{year},{year}.5,{code},{sex},{label},{age},{span},{numbers}\n"
            alive *= 1 - dying


def _write_yearly_files(folder: Path) -> None:
    deaths, births = ["year,sex,age,mx\n"], ["year,age,asfr\n"]
    for year in YEARS:
        rows = [f"{s},{a},{_death_rate(a, year):.6f}\n" for s in "FM" for a in range(111)]
        (folder / f"mort{year}").write_text("sex,age,mx\n" + "".join(rows))
        deaths += [f"{year},{row}" for row in rows]
        rows = [f"{age},{_birth_rate(age, year):.6f}\n" for age in range(15, 50)]
        (folder / f"fert{year}").write_text("age,asfr\n" + "".join(rows))
        births += [f"{year},{row}" for row in rows]
    (folder / "mort").write_text("".join(deaths))
    (folder / "fert").write_text("".join(births))


def _seconds(folder: Path, settings: str, years: int = len(YEARS)) -> float:
    (folder / "s.toml").write_text(_START.format(YEARS[0], years) + settings)
    return timed(
        [*DES, "run", "--scenario", folder / "s.toml", "--seed", 1, "--no-save"], 3
    ).seconds


def _changes(count: int) -> str:
    entry = "[[change]]\nfrom_year = {}\ndeath.multiplier = {}\n"
    changes = (entry.format(YEARS[1] + n, 1 + (n + 1) / 1e5) for n in range(count))
    return f'years = {count + 1}\ndeath.file = "mort{YEARS[0]}"\n' + "".join(changes)


def rates() -> Iterator[Mark]:
    """A very large rate file, many small ones, and many changes."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        scenario = folder / "s.toml"
        _write_un_file(folder / "un.csv.gz")
        chosen = 'death = { file = "un.csv.gz", where = { country = "Land 150" } }'
        scenario.write_text(_START.format(1950, 70) + chosen)
        done = timed([*DES, "check", scenario])
        name = "One country from 500 MB of UN life tables"
        yield Mark(f"{name}: seconds", done.seconds, high=60)
        yield Mark(f"{name}: peak MB", done.megabytes, high=500)

        _write_yearly_files(folder)
        one = _seconds(folder, 'death.file = "mort"\npregnancy.file = "fert"')
        many = _seconds(folder, 'death.file = "mort{year}"\npregnancy.file = "fert{year}"')
        note = f"{many:.1f} s against {one:.1f} s"
        yield Mark("A run on 274 yearly files, over that on two", many / one, high=1.5, note=note)

        times = []
        for count in (500, 2000):
            scenario.write_text(f"start_year = {YEARS[0]}\n{_changes(count)}")
            times.append(timed([*DES, "check", scenario], 2).seconds)
        note = f"{times[1]:.1f} s against {times[0]:.1f} s"
        yield Mark("Checking 2,000 changes, over 500", times[1] / times[0], high=5, note=note)
