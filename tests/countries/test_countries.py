"""`init --un` on made-up tables."""

import csv
import gzip
import io
import math
import tomllib
import warnings

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from un_tables import FERTILITY, MEN, MIGRANTS, TOTAL, WOMEN, as_text, save, tables
from validation.period_rates import total_fertility

import des


@pytest.fixture
def written(tmp_path):
    """Writes a scenario, and gives its settings."""

    def write(files=None, country="South Marsh", **options):
        folder = save(tmp_path / "un", files or tables())
        path = des.init(folder, tmp_path / "out.toml", country, **options)
        return tomllib.loads(path.read_text("utf-8"))

    return write


def changes_of(settings, section, key):
    later = (each for each in settings["change"] if section in each)
    first = {settings["start_year"]: settings[section][key]}
    return first | {each["from_year"]: each[section][key] for each in later}


def without(*names):
    return {name: rows for name, rows in tables().items() if name not in names}


def test_the_file_has_the_tables_figures_as_rates_and_shares(written):
    found = written()
    assert (found["start_year"], found["years"]) == (1950, 15)
    founders = found["founders"]
    assert founders["men"] == round(10_000 * sum(MEN) / TOTAL) == 10_000 - founders["women"]
    assert founders["ages"] == list(range(0, 110, 5))
    for key, counts in (("men_by_age", MEN), ("women_by_age", WOMEN)):
        assert founders[key] == pytest.approx([100 * n / TOTAL for n in counts], rel=1e-4)
    assert changes_of(found, "birth", "share_male") == {1950: 0.5, 1960: 0.6}
    lived = 5 * TOTAL * 0.1 / math.log(1.1)
    assert changes_of(found, "net_migration", "rate") == pytest.approx(
        {1950: MIGRANTS[0] / lived, 1955: MIGRANTS[1] / (1.1 * lived), 1960: 0}, rel=1e-3
    )
    rates = np.divide(found["net_migration"]["women_by_age"], founders["women_by_age"])
    assert rates.argmax() == 4  # ages 20 to 24
    assert rates[0] > rates[2] > rates[15]


def test_it_runs_from_any_folder_at_any_size_with_fathers(cli, tmp_path, monkeypatch):
    save(tmp_path / "wpp" / "data", tables())
    outcome = cli("init", "--un", "wpp", "--country", "south marsh", "scenarios/marsh.toml")
    assert (outcome.status, outcome.err) == (0, "")
    monkeypatch.chdir(tmp_path / "wpp")
    outcome = cli(
        "run", 2000, 2000, "--scenario", "../scenarios/marsh.toml", "--out", "run", "--seed", 1
    )
    assert outcome.status == 0, outcome.err
    run = des.load_run("run")
    babies = run.people[run.people.mother.notna()]
    assert babies.father.notna().mean() > 0.9
    for at, expected in enumerate(FERTILITY[:3]):
        error = expected / math.sqrt(run.yearly.births[5 * at : 5 * at + 5].sum())
        assert total_fertility(run, 5 * at, 5 * at + 5) == pytest.approx(expected, abs=4 * error)
    arrived = run.people.mother.isna() & run.people.entered.between(1, 59)
    expected = run.yearly.population[2] * MIGRANTS[0] / (1.05 * TOTAL)
    assert arrived.sum() == pytest.approx(expected, abs=4 * math.sqrt(expected))


def test_the_projection_divides_migrants_by_a_projected_population(written, tmp_path):
    found = written(to_year=1974)
    assert found["years"] == 25
    # A run from the last counted population, whose ages are those of the first, gives its course.
    files = tables()
    for name in ("popM", "popF"):
        files[name] = [[*row[:3], row[-1]] for row in files[name]]
    late = des.init(save(tmp_path / "late", files), tmp_path / "late.toml", 14, to_year=1974)
    size = des.simulate(des.load_scenario(late), seed=1).yearly.population / 10_000
    lived = (size[4:9].sum() + size[5:10].sum()) / 2 * TOTAL * 1.1**3
    rate = changes_of(found, "net_migration", "rate")[1970]
    assert rate == pytest.approx(MIGRANTS[4] / lived, rel=0.02)


@pytest.mark.parametrize("years", [12, 90])
def test_a_burn_in_reaches_the_first_years_ages_and_sexes(written, tmp_path, years):
    found = written(burn_in_years=years, to_year=1950)
    assert (found["start_year"], found["burn_in_years"]) == (1950 - years, years)
    sizes = {f"founders.{sex}": 2 * found["founders"][sex] for sex in ("men", "women")}
    people = des.simulate(des.load_scenario(tmp_path / "out.toml", sizes), seed=1).people
    month = 12 * years
    living = people[(people.entered < month) & (people.died.fillna(month) >= month)]
    assert len(living) == pytest.approx(20_000, rel=0.12)
    for sex, counts in (("M", MEN), ("F", WOMEN)):
        ages = (month - 1 - living.born[living.sex == sex].to_numpy(int)) // 120
        expected = len(living) / TOTAL * np.add.reduceat(counts[:16], range(0, 16, 2))
        # Chance in one generation passes to the next, so allow more than the counts' own error.
        assert np.all(abs(np.bincount(ages)[:8] - expected) < 6 * np.sqrt(expected))
    assert living.mother[living.born > 0].notna().all()


def test_with_no_population_it_warns_and_starts_from_a_stable_one(written, tmp_path):
    files = without("popM", "popF", "tfrprojMed")
    names = {"mxM": "mxM5", "mxF": "mxF5", "tfr": "tfr5", "percentASFR": "percentASFR55"}
    files = {names.get(name, name): rows for name, rows in files.items()}
    with pytest.warns(des.InputWarning, match="no population by age.*migration is left out"):
        found = written(files, to_year=1954)
    assert "net_migration" not in found
    people = des.simulate(des.load_scenario(tmp_path / "out.toml"), seed=1).people
    ages = (59 - people.born[people.died.isna()].to_numpy(int)) // 60
    stated = np.add(found["founders"]["men_by_age"], found["founders"]["women_by_age"])
    assert np.bincount(ages)[:8] / len(ages) == pytest.approx(stated[:8] / 100, abs=0.012)


@pytest.mark.parametrize(
    ("name", "code"), [("COTE verte", 11), (12, 12), ("013", 13), ("North Marsh, Free State", 13)]
)
def test_a_place_is_found_by_name_or_code(written, name, code):
    assert written(country=name)["death"]["where"] == {"country_code": code}


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def as_german_csv(rows):
    commas = [[str(c).replace(".", ",") if isinstance(c, float) else c for c in r] for r in rows]
    return as_csv(commas, delimiter=";").encode("cp1252")


def as_r_csv(rows):
    numbered = [[str(at or ""), *row] for at, row in enumerate(rows)]
    return as_csv(numbered, quoting=csv.QUOTE_NONNUMERIC).encode()


def as_workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    ("ending", "encode"),
    [
        (".csv", lambda rows: as_csv(rows).encode("utf-8-sig")),
        (".CSV", as_german_csv),
        (".csv", as_r_csv),
        (".txt", lambda rows: as_csv(rows, delimiter="\t").encode("utf-16")),
        (".txt.gz", lambda rows: gzip.compress(as_text(rows))),
        (".xlsx", as_workbook),
    ],
)
def test_files_as_people_save_them_give_the_same_scenario(written, tmp_path, ending, encode):
    folder = save(tmp_path / 'my "UN" files', tables(), ending, encode)
    path = des.init(folder, tmp_path / "saved.toml", "Côte Verte")
    found, plain = tomllib.loads(path.read_text("utf-8")), written(country=11)
    for key in ("description", "years", "founders", "birth", "net_migration", "change"):
        assert found[key] == plain[key]


def edited(name, row, column, text):
    files = tables()
    files[name][row][column] = text
    return files


def cut(name, column):
    return tables() | {name: [row[:column] + row[column + 1 :] for row in tables()[name]]}


@pytest.mark.parametrize(
    ("files", "arguments", "words"),
    [
        (tables(), ["--country", "Marsh"], "North Marsh, Free State (13) or South Marsh (14)?"),
        (tables(), ["--country", "Sooth Mars"], "Did you mean South Marsh (14)"),
        (tables(), ["--country", "Far Isles"], "(region 901) or Far Isles (Republic of) (12)"),
        (tables(), ["--country", "99"], "no country or region '99'"),
        (tables(), ["--country", "South", "Marsh"], "in quotes"),
        (tables(), ["--burn-in", "201"], "from 0 to 200"),
        (tables(), ["--to-year", "1975"], "from 1950 to 1974"),
        (tables(), ["--un", "nowhere"], "nowhere: no such folder"),
        (without("tfrprojMed"), ["--to-year", "1970"], "need tfrprojMed.txt"),
        *((without(name), [], f"no {name}.txt") for name in without("tfrprojMed")),
        (edited("migration", -1, 3, "NA"), [], "migration.txt, line 6: found 'NA'"),
        (edited("migration", -1, 3, 50_000), [], "from 1955, the net migrants of a year outnumber"),
        (edited("sexRatio", -1, 2, 105), [], "from 0.5 to 2"),
        (edited("popF", -3, 3, -1), [], "popF.txt, line 104: found '-1'"),
        (edited("popF", -1, 2, "100-104"), [], "an open band"),
        (edited("popM", -15, 3, 0), ["--burn-in", "50"], "men and women in each"),
        (cut("migration", 3), [], "periods that meet"),
        (cut("popM", 4), [], "different years or ages"),
        (tables() | {"migration": tables()["popM"]}, [], "one row for each country"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(cli, tmp_path, files, arguments, words):
    save(tmp_path / "un", files)
    outcome = cli("init", "--un", "un", "--country", 14, *arguments, "out.toml")
    assert outcome.status == 2
    assert words in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["un"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--un un out.toml", "go together"),
        ("village", "expected NAME FILE"),
        ("village out.toml --burn-in 5", "only for a country"),
        ("un out.toml", "give a country too"),
        ("--un un --country 14 un/tfr.txt", "already exists"),
    ],
)
def test_a_wrong_command_line_says_what_is_expected(cli, tmp_path, arguments, words):
    save(tmp_path / "un", tables())
    outcome = cli("init", *arguments.split())
    assert outcome.status == 2
    assert words in outcome.err


CELLS = ["", "NA", "0", "-3", "1e400", "1e11", "1e-300", "nan", "x", "1,5", "1955", "0-4", "200+"]


@settings(max_examples=30)
@given(data=st.data())
def test_damaged_tables_give_a_scenario_that_loads_or_a_clear_error(tmp_path_factory, data):
    files = {name: [r for r in rows if r[0] in (14, rows[0][0])] for name, rows in tables().items()}
    rows = files[data.draw(st.sampled_from(sorted(files)))]
    row = data.draw(st.integers(0, len(rows) - 1))
    column = data.draw(st.integers(0, len(rows[0]) - 1))
    match data.draw(st.sampled_from(["cell", "cell", "column", "no row", "no column"])):
        case "cell":
            rows[row][column] = data.draw(st.sampled_from(CELLS))
        case "column":
            text = data.draw(st.sampled_from(CELLS))
            for each in rows[1:]:
                each[column] = text
        case "no row":
            del rows[row]
        case _:
            for each in rows:
                del each[column]
    folder = save(tmp_path_factory.mktemp("un"), files)
    path, years = folder / "out.toml", data.draw(st.sampled_from([0, 23]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", des.InputWarning)
        warnings.simplefilter("error", RuntimeWarning)
        try:
            des.init(folder, path, 14, years, data.draw(st.sampled_from([None, 1972])))
        except des.InputError:
            assert not path.exists()
        else:
            assert des.load_scenario(path).founders.count
