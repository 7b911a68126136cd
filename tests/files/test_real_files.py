"""Other people's files, read in place, against the figures that come with them."""

from itertools import pairwise
from pathlib import Path

import pytest
from rate_tables import children_of, years_of

from des.errors import InputWarning
from des.files.population import Population, read_population
from des.rates.life_table import life_expectancy_years
from des.rates.reading import RateOptions, read_rates
from des.rates.table import RateTable

OUTSIDE = Path(__file__).parents[3] / "shared" / "outside"
pytestmark = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="../shared/outside is absent")


def expectancy(rates, case):
    table = RateTable(rates.kind, case.ages, case.values, certain_at=rates.max_age)
    return life_expectancy_years(table.wait())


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
    assert {c.when["year"]: children_of(c) for c in rates.cases} == pytest.approx(published)
    assert (rates.kind, rates.among) == ("rate", "all")
    [chosen] = read_rates(path, "pregnancy", RateOptions(year=1957)).cases
    assert (chosen.when, children_of(chosen)) == ({}, pytest.approx(published[1957]))


def test_socsim_sweden_gives_the_known_figures():
    deaths = read_rates(OUTSIDE / "socsim" / "SWEmort2022", "death", RateOptions())
    implied = {case.when["sex"]: expectancy(deaths, case) for case in deaths.cases}
    assert implied == pytest.approx({"M": 81.59, "F": 84.77}, abs=0.05)
    births = read_rates(OUTSIDE / "socsim" / "SWEfert2022", "pregnancy", RateOptions())
    assert [children_of(case) for case in births.cases] == pytest.approx([1.860], abs=0.0005)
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


@pytest.mark.filterwarnings("ignore:.*Kannisto")
def test_every_year_of_the_danish_death_rates_loads():
    rates = read_rates(OUTSIDE / "hmd" / "DNKMx_1x1.txt", "death", RateOptions())
    assert len({case.when["year"] for case in rates.cases}) == len(rates.cases) / 2 == 189
    assert years_of(rates, 2019) == pytest.approx({"F": 83.41, "M": 79.44}, abs=0.01)


@pytest.mark.parametrize(
    ("name", "options", "years"),
    [
        ("ons/nationallifetables3yearuk.xlsx", {"sheet": "2017-2019"}, {"F": 83.06, "M": 79.37}),
        ("who/who_xmart.csv", {"year": 2019}, {"F": 63.16, "M": 63.29}),
        ("un/wpp2019/mxF.txt", {"where": {"country": "Kenya"}, "year": 2015}, {"F": 68.5}),
        ("un/wpp2024/mxF5.txt", {"where": {"country": "Sweden"}, "year": 2015}, {"F": 84.26}),
    ],
)
def test_published_tables_imply_the_published_life_expectancy(name, options, years):
    rates = read_rates(OUTSIDE / name, "death", RateOptions(**options))
    assert years_of(rates) == pytest.approx(years, abs=0.03)


KENYA = {"where": {"country": "Kenya"}, "year": 1990}
UN_TOTALS = (str(OUTSIDE / "un/wpp2019/tfr.txt"),)


@pytest.mark.parametrize(
    ("name", "options", "children"),
    [
        ("un/WPP2017_FERT_F07.csv", KENYA, 5.65),
        ("un/wpp2019/percentASFR.txt", {**KENYA, "total_fertility": UN_TOTALS}, 5.65),
        ("un/un_uk_fert.csv", {}, 1.562),
    ],
)
def test_the_uns_tables_imply_the_published_fertility(name, options, children):
    rates = read_rates(OUTSIDE / name, "pregnancy", RateOptions(**options))
    assert [children_of(case) for case in rates.cases] == pytest.approx([children], abs=0.001)
    assert rates.among == "all"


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
