"""One made-up population in each publisher's layout. All must give its figures, and no warning."""

import gzip
import io
import zipfile

import openpyxl
import pytest
from rate_tables import (
    ABRIDGED,
    BIRTHS,
    TRUE_CHILDREN,
    TRUE_YEARS,
    children_of,
    life_table,
    text,
    years_of,
)
from test_rate_files import workbook

from des.errors import InputError, InputWarning
from des.files import stream
from des.rates.reading import RateOptions, read_rates
from des.rates.shape import selection

NAMES = {"M": "Male", "F": "Female"}
COLUMNS = ("mx", "qx", "px", "lx", "dx", "Lx", "Tx", "ex", "ax")
TO_85 = ABRIDGED[:-3]
SINGLE = {sex: life_table(sex) for sex in "MF"}
BOTH = list(zip(SINGLE["M"], SINGLE["F"], strict=True))
KENYA = {"where": {"country": "Kenya"}}


def un_csv(starts=ABRIDGED, places=("Chad", "Kenya", "Côte d'Ivoire, Rep."), years=(2000,)):
    head = "SortOrder LocID Notes ISO3_code Location VarID Variant Time MidPeriod SexID Sex AgeGrp"
    rows = [[*head.split(), "AgeGrpStart", "AgeGrpSpan", *COLUMNS]]
    tables = {sex: life_table(sex, starts) for sex in "MF"}
    for year in years:
        for code, place in enumerate(places, 403):
            for number, name in enumerate(("Male", "Female", "Total"), 1):
                # Everybody but Kenya's women has the men's table.
                for row in tables["F" if (place, name) == ("Kenya", "Female") else "M"]:
                    who = [code, code, "", place[:3], place, 2, "Medium", year, year + 0.5, number]
                    ages = [row["age"], row["start"], row["width"]]
                    rows.append([*who, name, *ages, *(row[each] for each in COLUMNS)])
    return text(rows)


EUROSTAT = {"DEATHRATE": "mx", "LIFEXP": "ex", "PROBDEATH": "qx", "PYLIVED": "Lx"}
EUROSTAT |= {"PROBSURV": "px", "SURVIVORS": "lx", "TOTPYLIVED": "Tx", "NUMBERDYING": "dx"}


def eurostat_rows():
    """Ages sort as text. 2018 is closed at 85 and 2019 at 95, each missing the other's rows."""
    for code, measure in EUROSTAT.items():
        for sex in "FMT":
            by_year = []
            for top in (85, 95):
                table = life_table("F" if sex == "F" else "M", range(top + 1))
                ages = ["Y_LT1", *(f"Y{age}" for age in range(1, top)), f"Y_GE{top}"]
                by_year.append({age: row[measure] for age, row in zip(ages, table, strict=True)})
            for age in sorted({*by_year[0], *by_year[1]}):
                yield code, sex, age, [each.get(age) for each in by_year]


def eurostat_tsv():
    lines = ["freq,indic_de,sex,age,geo\\TIME_PERIOD\t2018 \t2019 "]
    for code, sex, age, values in eurostat_rows():
        cells = [": " if value is None else f"{value:.7g} ep" for value in values]
        lines += ["\t".join([f"A,{code},{sex},{age},{geo}", *cells]) for geo in ("XX", "YY")]
    return "\n".join(lines)


def sdmx():
    head = (
        "STRUCTURE,freq,indic_de,Demographic indicator,sex,Sex,age,Age class,geo,TIME_PERIOD,Time"
    )
    rows = [[*head.split(","), "OBS_VALUE", "Observation value", "OBS_FLAG"]]
    for code, sex, age, (value, _) in eurostat_rows():
        label = {"Y_LT1": "Less than 1 year", "Y_GE85": "85 years or over"}.get(age)
        who = [sex, {"F": "Females", "M": "Males", "T": "Total"}[sex], age]
        if value is not None:
            what = ["dataflow", "A", code, code.lower(), *who, label or f"{age[1:]} years"]
            rows.append([*what, "XX", 2018, "", value, "", "p"])
    return text(rows)


WHO = {
    "mx": "nMx - age-specific death rate between ages x and x+n",
    "qx": "nqx - probability of dying between ages x and x+n",
    "lx": "lx - number of people left alive at age x",
    "Lx": "nLx - person-years lived between ages x and x+n",
    "ex": "ex - expectation of life at age x",
}


def who_wide():
    rows = [["", "", 2019, 2019, 2019], ["Indicator", "Age Group", "Both sexes", "Male", "Female"]]
    for measure, label in WHO.items():
        for men, women in zip(life_table("M", TO_85), life_table("F", TO_85), strict=True):
            age = f"{men['age']} years" if men["start"] else " &lt;1 year"
            rows.append([label, age, men[measure], men[measure], women[measure]])
    return text(rows)


def who_long():
    rows = [["GHO (CODE)", "YEAR (CODE)", "AGEGROUP (CODE)", "SEX (CODE)", "Display Value"]]
    rows[0] += ["Numeric"]
    for number, measure in ((30, "qx"), (31, "lx"), (33, "Lx"), (35, "ex")):
        for sex, code in (("M", "MLE"), ("F", "FMLE")):
            for row in life_table(sex, TO_85):
                age = f"AGE{row['age'] or 'LT1'}".replace("+", "PLUS")
                value = row[measure]
                rows.append([f"LIFE_00000000{number}", 2016, age, code, round(value), value])
    return text(rows)


def who_with_dimensions():
    """Its rows have more words that could head a column than its header has."""
    names = "Indicator,Period type,Period,Dim1 type,Dim1,Dim2 type,Dim2,FactValueNumeric,Value"
    rows = [[*names.split(","), *(f"Empty {number}" for number in range(12))]]
    for measure, label in WHO.items():
        for sex, name in NAMES.items():
            for row in life_table(sex, TO_85):
                who = [label, "Year", 2019, "Sex", name, "Age Group", row["age"]]
                rows.append([*who, row[measure], round(row[measure]), *[""] * 12])
    return text(rows)


def side_by_side(*above, ages_twice=True):
    names = ["mx", "qx", "lx", "ex"]
    again = ["age"] * ages_twice
    rows = [*above, ["age", *names, "", *again, *names]]
    for men, women in BOTH:
        rows.append([men["start"], *(men[n] for n in names), "", *[men["start"]] * ages_twice])
        rows[-1] += [women[name] for name in names]
    return rows


def with_merged_cells():
    book = openpyxl.Workbook()
    for row in side_by_side(["A title"], ["age", "Men", *[""] * 4, "Women"], ages_twice=False):
        book.active.append([cell if cell != "" else None for cell in row])
    for span in ("A1:J1", "A2:A3", "B2:E2", "G2:J2"):
        book.active.merge_cells(span)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def of_sex(sex, names=("age", "qx", "ex")):
    return [list(names), *([row[name] for name in names] for row in SINGLE[sex])]


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def ssa_web():
    names = ["Death probability a", "Number of lives b", "Life expectancy"]
    rows = [["Exact age", "Male", "", "", "Female", "", ""], ["", *names, *names]]
    for pair in BOTH:
        rows.append([pair[0]["start"], *(row[n] for row in pair for n in ("qx", "lx", "ex"))])
    return text(rows)


MORTALITY = {
    "UN abridged": (un_csv, KENYA),
    "UN complete": (lambda: un_csv(range(101)), {"where": {"LocID": 404, "variant": "medium"}}),
    "UN gzip": (lambda: gzip.compress(un_csv().encode()), KENYA),
    "UN zip": (lambda: zipped(table=un_csv(), README="Notes"), KENYA),
    "UN with damaged labels": (lambda: un_csv().replace(",1-4,", ",04-Jan,"), KENYA),
    "Eurostat TSV at 85": (eurostat_tsv, {"where": {"geo": "XX"}, "year": 2018}),
    "Eurostat TSV at 95": (eurostat_tsv, {"where": {"country": "YY"}, "year": 2019}),
    "Eurostat SDMX": (sdmx, {}),
    "WHO wide": (who_wide, {"year": 2019}),
    "WHO long": (who_long, {}),
    "WHO with dimensions": (who_with_dimensions, {}),
    "SSA web": (ssa_web, {}),
    "side by side": (lambda: text(side_by_side(["Males", *[""] * 5, "Females", *[""] * 4])), {}),
    "labels in the middle": (
        lambda: text(side_by_side(["", "", "Males", *[""] * 5, "Females", "", ""])),
        {},
    ),
    "merged cells": (with_merged_cells, {}),
    "a sheet for each sex": (lambda: workbook(Hommes=of_sex("M"), Femmes=of_sex("F")), {}),
    "named columns": (
        lambda: text(
            [["Ika", "Sp", "Kv", "Odote"]]
            + [[row["age"], s, row["qx"], row["ex"]] for s in "MF" for row in SINGLE[s]]
        ),
        {"columns": {"age": "Ika", "sex": "Sp", "qx": "Kv", "ex": "Odote"}},
    ),
    "ages across": (
        lambda: (
            "Central death rates\n"
            + text([["Sex", *(row["age"] for row in SINGLE["F"])]])
            + text([NAMES[sex], *(row["mx"] for row in SINGLE[sex])] for sex in "MF")
        ),
        {},
    ),
}


@pytest.mark.parametrize(("make", "options"), MORTALITY.values(), ids=MORTALITY)
def test_mortality_in_any_layout(read, make, options):
    assert years_of(read(make(), **options)) == pytest.approx(TRUE_YEARS, abs=0.02)


def test_an_actuarys_columns_are_not_a_life_tables(read):
    rows = [["Year", "x", "q(x)", "l(x)", "L(x)", "e(x)", "D(x)", "M(x)", "N(x)", "a(x)"]]
    for row in SINGLE["F"]:
        rows.append([2000, row["start"], *(row[n] for n in ("qx", "lx", "Lx", "ex")), 9, 8, 7, 0.9])
    rates = read(f"Life table functions\nFemales\n,,,,,o,,,,..\n{text(rows)}", kind="rate")
    assert years_of(rates) == pytest.approx({"F": TRUE_YEARS["F"]}, abs=0.02)


BANDS = [f"{age}-{age + 4}" for age in BIRTHS]
RATES = list(BIRTHS.values())
BY_YEAR = [(age + more, rate) for age, rate in BIRTHS.items() for more in range(5)]
FERTILITY = {
    "UN CSV": (
        text(
            [
                [
                    "LocID",
                    "Location",
                    "Variant",
                    "Time",
                    "AgeGrp",
                    "AgeGrpStart",
                    "AgeGrpSpan",
                    "ASFR",
                    "PASFR",
                    "Births",
                ]
            ]
            + [
                [404, "Kenya", variant, "2020-2025", band, age, 5, rate * per, rate / 0.0088, 7]
                for variant, per in (("Medium", 1000), ("High", 1100))
                for band, (age, rate) in zip(BANDS, BIRTHS.items(), strict=True)
            ]
        ),
        {"where": {"variant": "Medium"}},
    ),
    "UN workbook": (
        "Age-specific fertility rates (births per 1000 women)\n"
        + text([["Country", "Period", *BIRTHS], ["Kenya", "1990-1995", *(r * 1e3 for r in RATES)]]),
        {},
    ),
    "Data Portal": (
        "sep =|\nLocation|TimeId|TimeLabel|Sex|AgeId|AgeLabel|AgeStart|AgeEnd|Value\n"
        + text((["X", 7, 2021, "Both sexes", a + 9, a, a, a, r * 1e3] for a, r in BY_YEAR), "|"),
        {"columns": {"age": "AgeStart", "year": "TimeLabel"}, "year": 2021},
    ),
    "Eurostat, with groups beside single ages": (
        "freq,unit,age,agedef,geo\\TIME_PERIOD\t2020 \n"
        + "".join(
            f"A,NR,{age},COMPLET,XX\t{rate} p\n"
            for age, rate in [
                ("TOTAL", 4.4),
                *((f"Y{band}", 0.5) for band in BANDS),
                *((f"Y{age}", rate) for age, rate in BY_YEAR),
            ]
        ),
        {},
    ),
    "write.table": ('"1900" "1901"\n' + text(([f'"{a}"', 0.1, r] for a, r in BY_YEAR), " "), {}),
    "an R vector": ('"","x"\n' + text(BY_YEAR), {}),
    "years with decimals": (text([["age", "1901.0"], *BY_YEAR]), {}),
    "19 and under": (
        text([["age", "asfr"], *zip(["19 and under", *BANDS[1:]], RATES, strict=True)]),
        {},
    ),
    "a matrix on its side": (text([["", *BANDS], [1900, *[0.1] * 7], [1901, *RATES]]), {}),
    "ages under one name": (
        text([["Year", "Age of mother", *[""] * 6], ["", *BANDS], [1901, *RATES]]),
        {},
    ),
}


@pytest.mark.parametrize("layout", FERTILITY)
def test_fertility_in_any_layout(read, layout):
    content, options = FERTILITY[layout]
    rates = read(content, "pregnancy", "asfr.csv", **options)
    assert (children_of(rates.cases[-1]), rates.among) == (pytest.approx(TRUE_CHILDREN), "all")


def test_sheets_of_overlapping_periods_hold_in_their_middle_year(read):
    sheets = {"2001-2003": of_sex("M"), "2000-2002": of_sex("F"), "Notes": [["age", "is in years"]]}
    content = workbook(**sheets)
    assert years_of(read(content), 2002)[None] == pytest.approx(TRUE_YEARS["M"], abs=0.02)
    assert years_of(read(content, year=2001))[None] == pytest.approx(TRUE_YEARS["F"], abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, '3 populations.*Chad, Kenya, Côte.*`where = { country = "Chad" }`'),
        ({"where": {"country": "Kenia"}}, "Did you mean 'Kenya'.*has: Chad, Kenya"),
        ({"where": {"land": "Kenya"}}, "names the column 'land'.*SortOrder, LocID"),
        ({"where": {"country": "Kenya", "Variant": "High"}}, "no row has Variant.*: Medium"),
        ({**KENYA, "columns": {"aeg": "AgeGrp"}}, "Did you mean 'age'"),
    ],
)
def test_a_population_must_be_chosen_from_those_there(read, options, message):
    with pytest.raises(InputError, match=message):
        read(un_csv(), **options)


def test_blocks_that_are_skipped_change_nothing(read, monkeypatch):
    content = un_csv(places=("Chad", "Two\nlines", "Kenya", "Mali", "Niger, Rep."), years=(1, 2, 3))
    content = content.replace(",Two\nlines,", ',"Two\nlines",')
    whole = read(content, **KENYA)
    monkeypatch.setattr("des.rates.reading.FIRST_BYTES", 3000)
    monkeypatch.setattr(stream, "_BLOCK_BYTES", 700)
    assert read(content, **KENYA) == whole
    lines = content.splitlines()
    at = max(at for at, line in enumerate(lines) if ",Kenya," in line and ",Female,5-9," in line)
    lines[at] = lines[at].replace(",5-9,5,5,", ",x,y,5,")
    with pytest.raises(InputError, match=f"line {at + 1}: found 'y'"):
        read("\n".join(lines), **KENYA)
    with pytest.raises(InputError, match=r"(?s)The file has: Chad, .*Mali, Niger"):
        read(gzip.compress(content.encode()), where={"Location": "Peru"})


def test_too_many_rows_ask_for_a_population(read, monkeypatch):
    monkeypatch.setattr(selection, "MOST_ROWS", 150)
    with pytest.raises(InputError, match=r'over 150 rows.*where = { country = "Chad" }'):
        read(un_csv())


def test_a_member_of_an_archive_is_named_by_its_path(write):
    path = write("all.zip", zipped(men=text(of_sex("M")), women=text(of_sex("F"))))
    with pytest.raises(InputError, match=r'"all.zip/men". It has: men, women'):
        read_rates(path, "death", RateOptions())
    found = years_of(read_rates(path / "women", "death", RateOptions()))
    assert found == pytest.approx({"F": TRUE_YEARS["F"]}, abs=0.02)


def test_a_year_with_no_numbers_is_left_out_aloud(read):
    rows = [["age", 1913, 1914, 1915], *([band, 0.1, ".", 0.11] for band in BANDS)]
    with pytest.warns(InputWarning, match="missing for 1914"):
        rates = read(text(rows), "pregnancy")
    assert [case.when["year"] for case in rates.cases] == [1913, 1915]
    with pytest.raises(InputError, match="missing value"):
        read(text(rows), "pregnancy", year=1914)


def test_row_numbers_are_not_taken_for_ages(read):
    with pytest.raises(InputError, match="only number the rows"):
        read(text([["", 1900], *enumerate(RATES, 1)]), "pregnancy")


def test_a_country_that_is_written_once_is_not_cut_to_one_row(read):
    rows = [["country", "year", *BANDS], ["Kenya", 1950, *RATES], ["", 1951, *RATES]]
    with pytest.raises(InputError, match=r"line 3: .*fill the column down"):
        read(text(rows), "pregnancy", **KENYA)


def test_a_period_within_another_is_chosen_before_it(read):
    rows = [["age", "1950-1979", "1960-1969"], *([band, 0.1, 0.11] for band in BANDS)]
    assert read(text(rows), "pregnancy", year=1968).cases[0].values[0] == 0.11
    with pytest.raises(InputError, match="one lies within the other"):
        read(text(rows), "pregnancy")


def test_yearly_files_may_be_zipped_and_must_hold_their_own_year(write):
    def births(year):
        return text([["year", "age", "asfr"], *([year, *each] for each in BY_YEAR)])

    path = write("all.zip", zipped(f2000=births(2000), f2001=births(2001), g2001=births(1950)))
    rates = read_rates(path / "f{year}", "pregnancy", RateOptions())
    assert [case.when for case in rates.cases] == [{"year": 2000}, {"year": 2001}]
    with pytest.raises(InputError, match="its name says 2001, and its rows 1950"):
        read_rates(path / "g{year}", "pregnancy", RateOptions())
