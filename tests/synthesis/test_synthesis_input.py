"""Census tables as they come, and what is said of bad tables and bad rules."""

import io
import zipfile
from pathlib import Path

import openpyxl
import pytest
from test_synthesis import ABS, COUPLES, load_model, needs_abs

from des.errors import InputError, InputWarning
from des.synthesis import model, network, shapes
from des.synthesis.schema import cells
from des.synthesis.tables import read_areas

PERSONS = """area,relationship,sex,age,count
Hill,partnered,male,25-39,1200
Hill,partnered,female,25-39,1190
Hill,lone_person,female,100+,3
Vale,lone_person,male,40-54,7
"""
HOUSEHOLDS = """area,size,families,composition,count
Hill,2,1,couple_no_children,1195
Hill,1,0,lone_person,3
Vale,1,0,lone_person,7
"""
EXPORT = """Statistics office

"Counting: Persons, Place of Usual Residence"

Filters:
"Default Summation","Persons, Place of Usual Residence"

"SA2 (UR)","RLHP Relationship in Household","SEXP Sex","AGE5P Age in Five Year Groups",
"Hill","Married{2011}","Male","25-29 years",700,
,,,"30-39 years",500,
,,,"Total",1200,
,,"Female","25-39 years",1190,
,"Lone person","Female","100 years and over",3,
"Vale","Lone person","Male","40-54 years",7,
"Total","Lone person","Male","40-54 years",7,

"Dataset: an invented census"

"INFO","Cells in this table have been randomly adjusted."

(c) Nobody
"""
EXPECTED = {
    "Hill": {
        ("partnered", "male", "25-39"): 1200,
        ("partnered", "female", "25-39"): 1190,
        ("lone_person", "female", "100+"): 3,
    },
    "Vale": {("lone_person", "male", "40-54"): 7},
}


def zipped(**files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.csv", text)
    return data.getvalue()


def workbook(text):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(data)
    return data.getvalue()


@pytest.fixture
def read(write):
    def call(persons=PERSONS, households=HOUSEHOLDS, ages=None, area=None):
        files = write("persons.csv", persons), write("households.csv", households)
        return read_areas(load_model("australia"), *files, ages and write("ages.csv", ages), area)

    return call


FORMS = {
    "long": PERSONS,
    "export": EXPORT,
    "zipped": zipped(table=EXPORT),
    "workbook": workbook(PERSONS),
    "utf-16": PERSONS.replace(",", "\t").encode("utf-16"),
    "semicolons": PERSONS.replace(",", ";").replace("1200", "1.200"),
    "thousands": PERSONS.replace("1200", '"1,200"'),
    "title and note": f"Table 1\n\n{PERSONS}\nSource: a census\n",
    "other words": PERSONS.replace(",male", ",M").replace("25-39", "25 to 39 years").upper(),
    "as above": PERSONS.replace("Hill,partnered,female", ",,female"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_table_gives_the_same_counts(read, form):
    types = cells(load_model("australia").rules.persons)
    found = {
        area.name.title(): {cell: n for cell, n in zip(types, area.persons, strict=True) if n}
        for area in read(FORMS[form])
    }
    assert found == EXPECTED


@needs_abs
def test_the_real_exports_read_like_the_long_tables():
    def counts(persons, households):
        with pytest.warns(InputWarning, match="no households in Port Melbourne Industrial"):
            areas = read_areas(load_model("australia"), persons, households, None, None)
        return [(area.name, area.persons.tolist(), area.households.tolist()) for area in areas]

    exported = counts(*ABS.glob("Persons*.zip"), *ABS.glob("Households*.zip"))
    assert len(exported) == 278
    assert exported == counts(ABS / "melbourne/persons.csv", ABS / "melbourne/households.csv")


AGES = "age,count\n" + "".join(f"{age},5\n" for age in range(100))
BAD_TABLES = [
    ({"persons": PERSONS.replace("partnered,male", "partnerd,male")}, "line 2.*mean 'partnered'"),
    ({"persons": PERSONS.replace("25-39", "20-29")}, "'20-29'.*no rule covers"),
    ({"persons": PERSONS.replace("40-54", "Oct-14")}, "line 5.*a date"),
    ({"persons": PERSONS.replace("1190", "-4")}, "line 3.*whole number, 0 or more"),
    ({"persons": PERSONS.replace("1190", "2.5")}, "line 3.*whole number"),
    ({"persons": PERSONS.replace("1190", "")}, "line 3.*a blank"),
    ({"persons": PERSONS.replace("1190", "99999999")}, "at most 10,000,000"),
    ({"persons": PERSONS + "Vale,lone_person,male,40-54,7\n"}, "line 6.*again, after line 5"),
    ({"persons": PERSONS + "Vale,lone_person,M,40-54,7\n"}, "line 6.*again, after line 5"),
    ({"persons": PERSONS + "Vale,lone_person,male,40-44,2\n"}, "line 6.*again, after line 5"),
    ({"persons": PERSONS.replace("area", "suburb")}, "expected a column named 'area'"),
    ({"persons": PERSONS.replace(",female", ",persons").replace(",male", ",all")}, "no persons"),
    ({"persons": HOUSEHOLDS}, "expected one named 'relationship'"),
    ({"persons": ""}, "empty"),
    ({"persons": zipped(a=EXPORT, b=EXPORT)}, "holds several files"),
    ({"persons": zipped(a=EXPORT)[:200]}, "damaged or cut short"),
    ({"persons": EXPORT.replace("700,", "n/a,")}, "line 9.*'n/a'.*expected a number"),
    ({"persons": EXPORT.replace("1190,", "1190,12")}, "more than one count"),
    (
        {"households": HOUSEHOLDS.replace("2,1,couple", "2,2,couple")},
        "Hill.*cannot build a household of size = 2, families = 2, composition = couple_no_ch",
    ),
    ({"area": "Hil"}, "Did you mean 'Hill'"),
    ({"ages": AGES.replace("\n7,5", "")}, "no row for age 7"),
    ({"ages": AGES.replace("\n7,5", "\n7-9,5")}, "expected one year of age"),
    ({"ages": "area,age,count\nHill,100,1\n"}, "no rows for Vale"),
]


@pytest.mark.parametrize(("given", "message"), BAD_TABLES, ids=[m for _, m in BAD_TABLES])
def test_a_bad_table_is_named_with_its_fault(read, given, message):
    with pytest.raises(InputError, match=message):
        read(**given)


def test_an_accent_in_an_area_can_be_stored_either_way(read):
    persons = PERSONS.replace("Hill", "Co\u0302te", 1).replace("Hill", "C\xf4te")
    areas = read(persons, HOUSEHOLDS.replace("Hill", "C\xf4te"))
    assert (areas[0].name, areas[0].persons.sum()) == ("C\xf4te", 2393)


def test_an_area_in_only_one_table_is_named(read):
    with pytest.warns(InputWarning) as warned:
        read(households=HOUSEHOLDS.replace("Vale", "Dale"))
    assert "no households in Vale" in str(warned[0].message)
    assert "no persons in Dale" in str(warned[1].message)


CHILD = '[links.child]\nheld_by = "wife"\n'
BAD_RULES = [
    ("largest", "largst", "largst: unknown key. Did you mean 'largest'"),
    ('to = "wife"', 'to = "wive"', "links.wife.to: found 'wive'. Did you mean 'wife'"),
    ('{ band = "young" }', '{ band = "adult" }', "no role covers the category 'young'"),
    ('{ band = "young" }', '{ band = "young", age = "30+" }', "roles.child: no age band"),
    ("[0, 19]", "[0, 20]", "no gap or overlap"),
    ("child = 0 }", "child = [0, 1] }", "'couple' and 'family' contradict each other"),
    ("count.members = 1", "count.members = 5", "roles.woman: no household can hold"),
    ("wife = 1, child = 0", "wife = 2", "rules.couple: no household of this category"),
    (CHILD, CHILD + "older_by = [-9, -1]\n", "links.child: .* allow no wife to be linked"),
    (CHILD, CHILD + 'inverse = "wife"\n', "'child' and its inverse 'wife' contradict"),
    (CHILD, CHILD + 'kinship = "child"\n', "links.child: .*parent who is no older"),
    ("number = [0, 1]\n", 'number = [0, 1]\nkinship = "partner"\n', "two partners"),
    ("persons.tongue", "persons.mother", "persons.mother: this is the name of a column"),
]


@pytest.mark.parametrize(("old", "new", "message"), BAD_RULES, ids=[m for *_, m in BAD_RULES])
def test_bad_rules_are_named(write, old, new, message):
    assert old in COUPLES
    with pytest.raises(InputError, match=message):
        model.load_model(str(write("rules.toml", COUPLES.replace(old, new))))


@pytest.mark.parametrize(("module", "bound"), [(shapes, "MOST_TRIALS"), (network, "MOST_STATES")])
def test_rules_that_allow_too_much_meet_a_bound(monkeypatch, module, bound):
    monkeypatch.setattr(module, bound, 20)
    with pytest.raises(InputError, match="allow over 20 "):
        model.load_model("australia")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--rules", "vilage"), "Did you mean 'village'"),
        (("--seed", -1), "--seed"),
        (("--jobs", 0), "jobs"),
        (("--ages", "absent.csv"), "no such file"),
        (("--out", "persons.csv"), "already exists"),
    ],
)
def test_a_bad_command_exits_2_and_writes_nothing(cli, write, monkeypatch, options, message):
    monkeypatch.setattr(model, "load_model", load_model)
    files = "--persons", write("persons.csv", PERSONS), "--households", write("h.csv", HOUSEHOLDS)
    outcome = cli("synth", *files, "--out", "out", *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert {path.name for path in Path().iterdir()} == {"persons.csv", "h.csv"}
    assert Path("persons.csv").read_text() == PERSONS
