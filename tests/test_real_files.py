"""Other people's files, read in place, against the figures that come with them."""

from itertools import pairwise
from pathlib import Path

import pytest

from des.errors import InputWarning
from des.files.population import Population, read_population
from des.rates.life_table import life_expectancy_years
from des.rates.reading import RateOptions, read_rates
from des.rates.table import RateTable

OUTSIDE = Path(__file__).parents[2] / "shared" / "outside"
pytestmark = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="../shared/outside is absent")


def expectancy(rates, case):
    table = RateTable(rates.kind, case.ages, case.values, certain_at=rates.max_age)
    return life_expectancy_years(table.wait())


def total_fertility(case):
    return sum((b - a) * v for (a, b), v in zip(pairwise(case.ages), case.values, strict=False))


def words(name, skipped):
    return [line.split() for line in (OUTSIDE / name).read_text().splitlines()[skipped:]]


@pytest.mark.parametrize(("name", "sex"), [("mltper_1x1.txt", "M"), ("fltper_1x1.txt", "F")])
def test_hmd_life_tables_imply_their_own_life_expectancy_in_every_year(name, sex):
    published = {int(row[0]): float(row[9]) for row in words(f"hmd/{name}", 1) if row[1] == "0"}
    rates = read_rates(OUTSIDE / "hmd" / name, "death", RateOptions())
    implied = {case.when["year"]: expectancy(rates, case) for case in rates.cases}
    assert implied == pytest.approx(published, abs=0.03)
    assert {case.when["sex"] for case in rates.cases} == {sex}


@pytest.mark.parametrize("year", [1850, 1918, 2023])
def test_an_abridged_download_implies_the_same_life_expectancy(write, year):
    rows = [row for row in words("hmd/mltper_1x1.txt", 1) if row[0] == str(year)]
    alive = [float(row[5]) for row in rows]
    text = "Somewhere, Life tables (period 5x1), Males\tLast modified: 01 Jan 2025\n\n"
    text += "  Year  Age  mx  qx  ax  lx  dx  Lx  Tx  ex\n"
    for first, end in pairwise([0, 1, *range(5, 111, 5)]):
        dead, lived = alive[first] - alive[end], sum(float(row[7]) for row in rows[first:end])
        qx = dead / alive[first] if alive[end] else 0.99
        ax = (lived - (end - first) * alive[end]) / dead if dead > 20 else 1.5
        age = f"{first}-{end - 1}" if first else "0"
        text += f"  {year}  {age}  .  {qx:.5f}  {ax:.2f}  .  .  .  .  {rows[first][9]}\n"
    text += f"  {year}  110+  {' '.join(rows[110][2:])}\n"
    rates = read_rates(write("mltper_5x1.txt", text), "death", RateOptions())
    assert expectancy(rates, rates.cases[0]) == pytest.approx(float(rows[0][9]), abs=0.03)


def test_hfd_rates_add_up_as_in_the_file():
    path = OUTSIDE / "hfd" / "USAasfrRR.txt"
    published = {}
    for year, _, rate in words("hfd/USAasfrRR.txt", 3):
        published[int(year)] = published.get(int(year), 0) + float(rate)
    rates = read_rates(path, "pregnancy", RateOptions())
    assert {c.when["year"]: total_fertility(c) for c in rates.cases} == pytest.approx(published)
    assert (rates.kind, rates.among) == ("rate", "all")
    [chosen] = read_rates(path, "pregnancy", RateOptions(year=1957)).cases
    assert (chosen.when, total_fertility(chosen)) == ({}, pytest.approx(published[1957]))


def test_socsim_sweden_gives_the_known_figures():
    deaths = read_rates(OUTSIDE / "socsim" / "SWEmort2022", "death", RateOptions())
    implied = {case.when["sex"]: expectancy(deaths, case) for case in deaths.cases}
    assert implied == pytest.approx({"M": 81.59, "F": 84.77}, abs=0.05)
    births = read_rates(OUTSIDE / "socsim" / "SWEfert2022", "pregnancy", RateOptions())
    assert [total_fertility(case) for case in births.cases] == pytest.approx([1.860], abs=0.0005)
    assert births.among == "all"


@pytest.mark.parametrize("event", ["break_up", "separation"])
def test_socsim_divorce_goes_by_the_length_of_the_union(event):
    rates = read_rates(OUTSIDE / "socsim" / "SWEmarr", event, RateOptions())
    assert rates.kind == "per_month"
    assert [(case.when, case.values) for case in rates.cases] == [
        ({"duration": 0}, (0,)),
        ({"duration": 1}, (pytest.approx(1 - (1 - 0.00045) ** 2),)),
        ({"duration": 30}, (0,)),
    ]


def test_dymium_loads_with_its_two_kinds_of_oddity():
    with pytest.warns(InputWarning) as caught:
        population = read_population(OUTSIDE / "dymium" / "individuals.csv")
    young_mothers, lone_husbands = (str(warning.message) for warning in caught)
    assert "by 14 years" in young_mothers
    assert "by 12 years" in young_mothers
    assert "married with no partner: id 306 (line 307); id 319" in lone_husbands
    assert len(population.people) == 373
    assert len({person.household for person in population.people}) == 144
    married = [union.married for union in population.unions]
    assert (married.count(True), married.count(False)) == (86, 12)


def test_socsim_result_keeps_people_parents_dates_and_unions():
    population = read_population(OUTSIDE / "socsim" / "result.opop")
    now = population.socsim_month

    def theirs(month):
        return 0 if month is None else month + now

    assert [
        [p.id, int(not p.male), theirs(p.born), p.mother or 0, p.father or 0, theirs(p.died)]
        for p in population.people
    ] == [[int(row[at]) for at in (0, 1, 4, 5, 6, 12)] for row in words("socsim/result.opop", 0)]
    assert [
        [u.id, u.partner_1, u.partner_2, theirs(u.start), theirs(u.end)] for u in population.unions
    ] == [list(map(int, row[:5])) for row in words("socsim/result.omar", 0)]
    assert Population.from_dict(population.to_dict()) == population
