"""Rate tables in each layout and dialect, and what is refused."""

import io
from datetime import datetime

import openpyxl
import pytest

from des.errors import InputError, InputWarning
from des.rates.life_table import life_expectancy_years
from des.rates.table import RateTable

WIDE = "age,men,women\n0,0.2,0.18\n1-4,0.02,0.021\n5-84,0.011,0.012\n85+,0.25,0.225\n"
AGES = (0, 1, 5, 85)
VALUES = {"M": (0.2, 0.02, 0.011, 0.25), "F": (0.18, 0.021, 0.012, 0.225)}
LONG = "sex,age,rate\n" + "".join(
    f"{sex},{age},{value}\n"
    for sex, values in VALUES.items()
    for age, value in zip(("<1", "1 to 4", "5-84", "85 and over"), values, strict=True)
)
CODED = LONG.replace("M,", "1,").replace("F,", "2,")
PER_THOUSAND = "age,men,women\n0,200,180\n1-4,20,21\n5-84,11,12\n85+,250,225\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


CELLS = [["Age", "Men", "Women"], *zip((0, "1-4", "5-84", "85+"), *VALUES.values(), strict=True)]


SAME = {
    "wide": (WIDE, {}),
    "long": (LONG, {}),
    "ages across": (
        "Sex,0,1-4,5-84,85+\nMale,.2,.02,.011,.25\nFemale,.18,.021,.012,.225\n",
        {},
    ),
    "byte-order mark": (WIDE.encode("utf-8-sig"), {}),
    "utf-16": (WIDE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), {}),
    "code page": (WIDE.replace("age,men,women", "Âge,Männer,Frauen").encode("cp1252"), {}),
    "decimal commas": (WIDE.replace(",", ";").replace(".", ","), {}),
    "title and footer": (f"Deaths by age, 1900\n\n{WIDE.upper()}\n,,\nSource: a parish\n", {}),
    "trailing commas": (WIDE.replace("\n", ",,\n"), {}),
    "pasted": ("```\n" + WIDE.replace("age", "\x1b[32mage\x1b[0m") + "```\n", {}),
    "wide digits": (WIDE.replace("0.2,", "\uff10\uff0e\uff12,"), {}),
    "per thousand": (PER_THOUSAND, {"per": 1000}),
    "coded sex": (CODED, {"sex_codes": {"men": 1, "women": 2}}),
    "workbook": (workbook(notes=[["Read me"]], deaths=[["A title"], [], *CELLS]), {}),
    "chosen sheet": (workbook(a=CELLS[:2], b=CELLS), {"sheet": "b"}),
}


@pytest.mark.parametrize(("content", "options"), SAME.values(), ids=SAME)
def test_every_form_gives_the_same_rates(read, content, options):
    rates = read(content, kind="rate", **options)
    assert {case.when["sex"]: case.values for case in rates.cases} == VALUES
    assert {case.ages for case in rates.cases} == {AGES}


REFUSED = {
    "per thousand": (PER_THOUSAND, "line 2: found 200 .* `per = 1000`"),
    "title says per thousand": (f"Deaths per 1,000\n{WIDE}", "Set `per`"),
    "coded sex": (CODED, "line 2: found '1' .*`sex_codes`"),
    "gap": (WIDE.replace("5-84", "10-84"), "line 4: .*gap between the ages '1-4' and '10-84'"),
    "overlap": (WIDE.replace("1-4", "1-9"), "line 4: the ages '1-9' and '5-84' overlap"),
    "duplicate": (WIDE + "1-4,0.1,0.1\n", "line 6: a duplicate of line 3"),
    "date": (WIDE.replace("1-4", "04-Jan"), "line 3: found '04-Jan' .* is a date"),
    "date cell": (workbook(a=[CELLS[0], [datetime(2020, 1, 4), 0.1, 0.1]]), "is a date"),
    "missing": (WIDE.replace("0.021", "."), "line 3: .*missing value"),
    "negative": (WIDE.replace("0.021", "-0.021"), "line 3: .*0 or more"),
    "cut short": (WIDE[:30], "line 3: found 2 cells, expected 3"),
    "ends early": (WIDE[: WIDE.index("5-84")], "line 3: .*cut short"),
    "nameless column": (WIDE.replace("women", "women,").replace("0.18", "0.18,1"), "needs a name"),
    "decimal mark": ('age,rate\n0+,"1,234"\n', "Set `decimal`"),
    "two columns": ("age,north,south\n0+,0.1,0.2\n", "Set `column`"),
    "another event": ("age,birth rate\n0+,0.1\n", "Set `column`"),
    "counts": ("age,deaths,women\n0+,0.1,0.9\n", "deaths hold counts"),
    "two sheets": (workbook(a=CELLS, b=CELLS), "Set `sheet` to one of: a, b"),
    "formula": (workbook(a=[*CELLS[:2], ["1+", "=B2", 0.1]]), "formula in B3"),
    "login page": ("<!DOCTYPE html><p>Sign in", "web page"),
    "empty": ("", "empty"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_a_fault_or_ambiguity_is_named(read, content, message):
    with pytest.raises(InputError, match=f"rates.csv.*{message}"):
        read(content, kind="rate")


def test_a_rate_is_not_guessed_from_a_probability(read):
    with pytest.raises(InputError, match=r"rates or probabilities. Set `kind`"):
        read(WIDE)


def test_women_are_not_given_the_mens_table(read):
    with pytest.raises(InputError, match="for men, expected a table for women"):
        read("age,mx\n0+,0.02\n", name="mltper_1x1.txt", sex="women")


def test_years_are_followed_or_chosen(read):
    text = "age,1950,1960\n15-29,0.1,0.2\n30-44,0.05,0.06\n"
    every = read(text, "pregnancy").cases
    assert [(case.when, case.ages, case.values) for case in every] == [
        ({"year": 1950}, (15, 30, 45), (0.1, 0.05, 0)),
        ({"year": 1960}, (15, 30, 45), (0.2, 0.06, 0)),
    ]
    [chosen] = read(text, "pregnancy", year=1960).cases
    assert (chosen.when, chosen.values) == ({}, every[1].values)
    with pytest.raises(InputError, match="nearest is 1960"):
        read(text, "pregnancy", year=1970)


@pytest.mark.parametrize(("title", "among"), [("", "all"), ("Marital fertility\n", "partnered")])
def test_age_specific_fertility_is_among_all_women_unless_marital(read, title, among):
    assert read(f"{title}age,asfr\n15-44,0.1\n", "pregnancy").among == among


def test_rates_for_single_women_are_not_kept_for_the_partnered(read):
    assert read("age,married,single\n15-44,0.3,0.02\n", "pregnancy").among == "all"
    assert read("age,married,cohabiting\n15-44,0.3,0.2\n", "pregnancy").among == "partnered"


def test_further_columns_tell_people_apart(read):
    text = "age,parity,Education,rate\n20-39,0,low,.3\n20-39,1+,low,.2\n"
    cases = read(
        text + "20-39,0,high,.1\n20-39,1+,high,.4\n", "pregnancy", attributes=["education"]
    ).cases
    assert {(c.when["parity"], c.when["education"]): c.values[0] for c in cases} == {
        (0, "low"): 0.3,
        (1, "low"): 0.2,
        (0, "high"): 0.1,
        (1, "high"): 0.4,
    }


def test_a_life_table_keeps_its_years_lived(read):
    rates = read("age,qx,ax\n0,0.2,0.3\n1-4,0.1,1.5\n5-59,0.5,30\n60+,1,12\n")
    [case] = rates.cases
    years = (0.8 + 0.2 * 0.3) + (0.72 * 4 + 0.08 * 1.5) + (0.36 * 55 + 0.36 * 30) + 0.36 * 12
    implied = life_expectancy_years(RateTable(rates.kind, case.ages, case.values).wait())
    assert implied == pytest.approx(years, abs=0.01)


def test_socsim_bounds_are_upper_ends_and_married_women_borrow_nothing(read):
    text = "birth 1 F single 0\r\n15 0 0\r\n\r\n* a remark\r\n0 540 0.01 # another\r\n"
    with pytest.warns(InputWarning, match="no block covers cohabiting women, married women"):
        rates = read(text, "pregnancy")
    steps = {case.when["marital_status"]: (case.ages, case.values) for case in rates.cases}
    assert steps["never_married"] == steps["widowed"] == ((0, 15, 45), (0, 0.12, 0))
    assert steps["married"] == ((0,), (0,))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("50 0 0.1\n40 0 0.1", "line 4: .*bounds must rise"),
        ("100 0 1.5", "line 3: .*from 0 to 1"),
        ("100 0 0.1 * note", "line 3: .*three numbers"),
        ("100 0 0.1\ndeath 1 F singel", "line 4: .*Did you mean 'single'"),
        ("100 0 0.1\ndeath 2 M single\n100 0 0.2", "Set `group`"),
    ],
)
def test_a_bad_socsim_line_stops_the_reading(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(f"* rates\ndeath 1 M single\n{rows}\n")
