"""Closing life tables, telling rates from counts, and the warnings under every reader."""

import re
import warnings

import pytest
from life_course import assert_count, both_clocks, by_year, cohort, scenario, simulate
from rate_tables import ABRIDGED, BIRTHS, TRUE_YEARS, children_of, life_table, text, years_of
from test_rate_layouts import BANDS, RATES

import des
from des.errors import InputError, InputWarning
from des.scenario.periods import in_force

WOMEN = TRUE_YEARS["F"]


def table(*names, starts=range(86), scale=1):
    rows = [[row["age"], *(row[name] * scale for name in names)] for row in life_table("F", starts)]
    return text([["age", *names], *rows])


def births(heading, values=RATES, title=""):
    return title + "\n" + text([["age", heading], *zip(BANDS, values, strict=True)])


@pytest.mark.parametrize("starts", [range(86), range(76), ABRIDGED[:-4]])
@pytest.mark.parametrize("columns", ["mx", "qx ex", "qx mx", "px lx Tx", "lx ex", "qx ax"])
def test_a_table_is_closed_by_its_own_columns(read, columns, starts):
    rates = read(table(*columns.split(), starts=starts), sex="women")
    assert years_of(rates)["F"] == pytest.approx(WOMEN, abs=0.04)
    assert list(rates.cases[0].values[-20:]) == sorted(set(rates.cases[0].values[-20:]))


@pytest.mark.parametrize("starts", [range(86), ABRIDGED[:-3], range(71)])
@pytest.mark.parametrize("column", ["qx", "px", "lx"])
def test_otherwise_it_is_extrapolated_aloud(read, column, starts):
    with pytest.warns(InputWarning, match=f"beyond age {starts[-1]}.*extrapolated"):
        rates = read(table(column, starts=starts), sex="women")
    assert years_of(rates)["F"] == pytest.approx(WOMEN, abs=0.1 if starts[-1] == 85 else 0.5)


def test_a_last_age_with_no_plus_is_open_only_if_its_rate_says_so(read):
    is_open = table("mx").replace("85+", "85")
    assert years_of(read(is_open, sex="women"))["F"] == pytest.approx(WOMEN, abs=0.04)
    with pytest.warns(InputWarning, match="beyond age 85"):
        cut = read(is_open[: is_open.index("\n85,")], sex="women")
    assert years_of(cut)["F"] == pytest.approx(WOMEN, abs=0.1)


def test_a_last_probability_of_1_means_an_open_age_whatever_its_label(read):
    with pytest.warns(InputWarning, match="beyond age 85.*extrapolated"):
        rates = read(table("qx", starts=ABRIDGED[:-3]).replace("85+", "85-89"), sex="women")
    assert years_of(rates)["F"] == pytest.approx(WOMEN, abs=0.1)
    with pytest.raises(InputError, match="line 72: everyone dies at this age, but"):
        read(re.sub(r"(?m)^70,.*", "70,1", table("qx")))


@pytest.mark.parametrize("last", ["", "1"])
def test_the_open_age_takes_the_files_mx_on_any_scale(read, last):
    rows = [[row["age"], row["qx"], 1000 * row["mx"]] for row in life_table("F", range(86))]
    rows[-1][1] = last
    rates = read(text([["age", "qx", "mx"], *rows]), sex="women")
    assert years_of(rates)["F"] == pytest.approx(WOMEN, abs=0.04)


def test_a_constant_hazard_stays_constant(read):
    rates = read(text([["age", "mx"], *([age, 0.02] for age in range(0, 90, 10))]))
    assert years_of(rates)[None] == pytest.approx(50, abs=0.01)


def test_a_probability_is_not_read_as_a_rate(read):
    with pytest.raises(InputError, match="Remove `kind`"):
        read(table("qx").replace("qx", "Probability of dying"), kind="rate")


def test_gaps_at_the_oldest_ages_are_borne_and_others_are_not(read):
    whole = table("mx", starts=range(111))
    gappy = re.sub(r"(?m)^(8[35]|10[7-9]|110\+),.*", r"\1,.", whole)
    with pytest.warns(InputWarning, match="Kannisto"):
        rates = read(re.sub(r"(?m)^(10[126]),.*", r"\1,0", gappy), sex="women")
    assert years_of(rates)["F"] == pytest.approx(WOMEN, abs=0.04)
    with pytest.raises(InputError, match=r"line 52: .*missing value"):
        read(re.sub(r"(?m)^50,.*", "50,.", whole))


@pytest.mark.parametrize("column", ["px", "lx"])
def test_survival_with_no_name_is_not_read_as_dying(read, column):
    with pytest.warns(InputWarning) as caught:
        rates = read(table(column).replace(column, "women"), kind="per_year")
    assert f"({column})" in str(caught[0].message)
    assert years_of(rates)["F"] == pytest.approx(WOMEN, abs=0.1)


COUNTS = {
    "deaths by age": (table("dx", starts=range(111)).replace("dx", "women"), "death"),
    "people by age": (table("Lx", starts=ABRIDGED).replace("Lx", "women"), "death"),
    "life expectancies": (table("ex").replace("ex", "women"), "death"),
    "the HMD's deaths": ("X, Deaths (period 5x1)\n" + table("dx").replace("dx", "Male"), "death"),
    "the HFD's births": (births("Total", [90, 250] * 3 + [9], "Live births by age"), "pregnancy"),
    "percentages": (births("1990", [r / 0.0088 for r in RATES]), "pregnancy"),
    "rounded percentages": (births("%", [6, 22, 28, 22, 14, 6, 1]), "pregnancy"),
    "percent signs": (births("value", [f"{r / 0.0088:.1f}%" for r in RATES]), "pregnancy"),
}


@pytest.mark.parametrize(("content", "event"), COUNTS.values(), ids=COUNTS)
@pytest.mark.parametrize("options", [{}, {"kind": "rate"}, {"kind": "rate", "per": 1000}])
def test_counts_and_shares_are_refused_whatever_the_keys(read, content, event, options):
    with pytest.raises(InputError, match=r"counts|shares") as refusal:
        read(content, event, **options)
    assert "per = " not in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "event"),
    [
        (table("dx", starts=ABRIDGED[:-3]).replace("dx", "deaths"), "death"),
        (births("births", [r * 1000 for r in RATES]), "pregnancy"),
        (births("value", [r * 1000 for r in RATES], "Births per age group"), "pregnancy"),
        (births("share ever wed", [2, 30, 60, 75, 80, 82, 80]), "want_partner"),
    ],
)
def test_no_scale_is_suggested_for_what_is_named_a_count_or_a_share(read, content, event):
    with pytest.raises(InputError, match=r"counts|shares") as refusal:
        read(content, event, kind="rate")
    assert "per = " not in str(refusal.value)


@pytest.mark.parametrize("per", [1000, 100_000])
def test_the_scale_that_is_suggested_is_the_right_one(read, per):
    content = table("mx", scale=per)
    with pytest.raises(InputError, match=f"`per = {per}`, which gives a life expectancy of 73"):
        read(content)
    assert years_of(read(content, per=per, sex="women"))["F"] == pytest.approx(WOMEN, abs=0.04)


@pytest.mark.parametrize(
    ("content", "event", "message"),
    [
        (table("qx", "ex").replace("\n30,0.00", "\n30,0.0"), "death", "by the file's own ex it is"),
        (table("qx", "mx").replace("\n30,0.00", "\n30,0."), "death", "by the file's own mx it is"),
        (table("mx", scale=0.1), "death", "where real populations have 15 to 100"),
        ("*\ndeath 1 F single\n100 0 0.01\n", "death", "life expectancy of 8.3, where real"),
        (births("asfr") + "TFR,5.65\n", "pregnancy", "4.40, but the file's own total is 5.65"),
        (births("asfr", [r / 12 for r in RATES]), "pregnancy", "total fertility of 0.367"),
        ("age,asfr\n0,.1\n5,.2\n10,.2\n15,.1\n20,0\n", "pregnancy", "women under 10"),
    ],
)
def test_rates_that_disagree_with_the_file_or_the_world_are_doubted(read, content, event, message):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read(content, event)
    assert any(message in str(each.message) for each in caught)


@pytest.mark.parametrize("total", ["Total,0.88", "Total,4.4", "All ages,0.14", "TFR,4.4"])
def test_a_total_that_agrees_is_passed_in_silence(read, total):
    assert children_of(read(births("asfr") + total, "pregnancy").cases[0]) == pytest.approx(4.4)


@pytest.mark.parametrize(
    ("title", "heading", "among"),
    [
        ("Age-specific fertility rates", "1990", "all"),
        ("Age-specific marital fertility rates", "1990", "partnered"),
        ("", "ASMFR", "partnered"),
        ("Fertility rates, all marital statuses", "rate", "all"),
        ("Non-marital fertility rates", "asfr", None),
        ("Rates of married and unmarried women", "asfr", None),
        ("Fertility of married and single women", "asfr", None),
        ("Fertility of women not married", "asfr", None),
        ("Fertility within marriage", "asfr", "partnered"),
        ("Fertility of women in union", "asfr", "partnered"),
        ("European Union", "asfr", "all"),
        ("", "rate", None),
    ],
)
def test_whose_births_a_file_counts(read, title, heading, among):
    assert read(births(heading, title=title), "pregnancy").among == among


def test_a_file_that_does_not_say_counts_all_women_with_a_warning(write, cli):
    path = write("births.csv", births("rate"))
    flags = "--set", f"pregnancy.file={path}", "--set", "children_wanted.enabled=false"
    outcome = cli("run", 20, 20, "--years", 2, *flags)
    assert "does not say whose births it counts, so it is applied to all women" in outcome.err
    wives = write("wives.toml", '[pregnancy]\nfile = "births.csv"\namong = "partnered"')
    later = [{"from_year": 5, "pregnancy": {"file": str(path)}, "death": {"kind": "rate"}}]
    later[0]["death"]["value"] = 0.01
    assert des.load_scenario(wives, {"pregnancy.file": path}).pregnancy.among == "partnered"
    assert in_force(des.load_scenario(wives, {"change": later}), 5).pregnancy.among == "partnered"


def test_shares_take_each_years_total_from_its_files(write):
    shares = [
        [place, band, *[rate / 0.0088] * 3]
        for place in "AB"
        for band, rate in zip(BANDS, RATES, strict=True)
    ]
    write(
        "percentASFR.txt", text([["name", "age", "1950-1955", "1955-1960", "1960-1965"], *shares])
    )
    write("tfr.txt", "name,1950-1955,1955-1960,last.observed\nA,2,2,2018\nB,6,5,2018\n")
    write("later.txt", "name,1955-1960,1960-1965\nA,2,2\nB,1,4\n")
    path = write(
        "s.toml",
        'start_year = 1950\nyears = 15\n[pregnancy]\nfile = "percentASFR.txt"\n'
        'total_fertility = ["tfr.txt", "later.txt"]\nwhere = { country = "A" }',
    )
    cases = des.load_scenario(path, {"pregnancy.where.country": "B"}).pregnancy.cases
    assert {c.when["year"]: 5 * sum(c.value) for c in cases} == pytest.approx(
        {1950: 6, 1955: 5, 1960: 4}
    )
    assert cases[0].value[2] / cases[0].value[0] == pytest.approx(BIRTHS[25] / BIRTHS[15], 1e-6)
    [chosen] = des.load_scenario(path, {"pregnancy.year": 1961}).pregnancy.cases
    assert 5 * sum(chosen.value) == pytest.approx(2)
    for year, total in ((1959, 5), (1960, 4)):
        settings = {"pregnancy.year": year, "pregnancy.where.name": "B"}
        assert 5 * sum(des.load_scenario(path, settings).pregnancy.cases[0].value) == pytest.approx(
            total
        )


def test_a_change_of_how_a_file_is_read_keeps_the_earlier_changes(write):
    rows = [
        [c, y, "15-44", r]
        for c, y, r in (("A", 1, 0.1), ("A", 2, 0.11), ("B", 1, 0.2), ("B", 2, 0.21))
    ]
    path = write("asfr.csv", text([["country", "year", "age", "asfr"], *rows]))
    patches = ({"multiplier": 0.5}, {"where": {"country": "B"}}, {"year": 2})
    model = scenario(
        pregnancy={"file": path, "where": {"country": "A"}, "year": 1},
        change=[{"from_year": year, "pregnancy": each} for year, each in enumerate(patches, 1)],
    )
    found = [in_force(model, year).pregnancy for year in range(4)]
    assert [each.multiplier * each.cases[0].value[0] for each in found] == [0.1, 0.05, 0.1, 0.105]
    with pytest.warns(InputWarning, match="drops its multiplier of 0.5"):
        scenario(
            death={"kind": "rate", "value": 0.1, "multiplier": 0.5},
            change=[{"from_year": 1, "death": {"kind": "rate", "value": 0.2}}],
        )


@pytest.fixture
def yearly_files(write):
    """The middle year goes by marital status, and must not outrank the last for that."""
    for year, rate in ((2000, 0.1), (2001, 0.12), (2002, 0.16)):
        statuses = ["single", "married"][: 2 - (year == 2001)]
        blocks = (f"birth 1 F {status} 0\n15 0 0\n45 0 {rate / 12}\n" for status in statuses)
        path = write(f"rates/fert{year}", "*\n" + "".join(blocks))
    return str(path.with_name("fert{year}"))


@both_clocks
def test_a_file_for_each_year_with_a_burn_in(yearly_files, clock):
    pregnancy = {"file": yearly_files, "hold_first_year": True}
    settings = {"start_year": 1997, "years": 6, "clock": clock, "founders": cohort(0, 20_000, 20)}
    with pytest.warns(InputWarning, match="fert2001: no block covers"):
        run = simulate(pregnancy=pregnancy, **settings)
    found = by_year(run, "birth")
    for count, rate in zip(found, [0.1] * 4 + [0.12, 0.16], strict=True):
        assert_count(count, 20_000 * rate)
    with pytest.warns(InputWarning, match="the latest rates, of 2002, hold"):
        assert des.Simulation.resume(run, 1).run().yearly.births.tolist()[:6] == found


@pytest.mark.filterwarnings("ignore::des.errors.InputWarning")
def test_faults_among_yearly_files_are_named(yearly_files, tmp_path):
    with pytest.raises(InputError, match=r"begins in 2000.*`hold_first_year = true`"):
        scenario(start_year=1990, pregnancy={"file": yearly_files})
    later = [{"from_year": 2000, "pregnancy": {"file": yearly_files}}]
    assert in_force(scenario(start_year=1990, change=later), 2000).pregnancy.cases
    (tmp_path / "rates" / "fert2002").rename(tmp_path / "rates" / "fert2003")
    with pytest.raises(InputError, match="fert2002: no such file"):
        scenario(start_year=2000, pregnancy={"file": yearly_files})
    with pytest.raises(InputError, match="no file has this name"):
        scenario(start_year=2000, pregnancy={"file": yearly_files + "x"})


BEARING = 'pregnancy = { kind = "rate", ages = [15, 45], value = [0.3, 0] %s }\n'
SEEKING = 'want_partner = { kind = "per_year", ages = [18], value = [0.5] }\npair = { %s }\n'


@pytest.mark.parametrize(
    ("founders", "settings", "reason", "warns"),
    [
        ((50, 50, 25), BEARING % "", 'nobody had one. Add .*among = "all"', True),
        ((50, 0, 25), BEARING % ', among = "all"', "there were no women", False),
        ((50, 50, 2), BEARING % ', among = "all"', "no women reached 15", False),
        ((50, 50, 25), BEARING % ", multiplier = 0", "pregnancy.multiplier is 0", False),
        ((50, 50, 25), 'marry = { kind = "per_year", value = 0.5 }', "already live together", True),
        ((50, 50, 60), BEARING % ', among = "all"', "past the ages", False),
        ((0, 50, 25), SEEKING % "", "there were no men", False),
        ((50, 50, 25), SEEKING % "chance = 0", "no two were matched", False),
    ],
)
def test_a_run_with_no_births_or_no_unions_says_why(cli, write, founders, settings, reason, warns):
    start = "years = 5\nfounders = {{ men = {}, women = {}, age = {} }}\n".format(*founders)
    outcome = cli("run", "--scenario", write("s.toml", start + settings), "--no-save")
    assert re.search(f"why none: .*{reason}", " ".join(outcome.out.split()))
    assert bool(re.search(f"warning: the run had no .*{reason}", outcome.err)) == warns
