"""Listings as they come. Every file here is made up, and its right answers are model-labelled."""

import csv
import io
import warnings

import pytest

import des
from des.errors import InputError, InputWarning
from des.files import table
from des.files.listing import listing_from_rows
from des.files.population import Population, PopulationOptions, read_population
from des.files.relations import RELATIONS, meaning

pytestmark = pytest.mark.filterwarnings("ignore::des.errors.InputWarning")

HEADER = "household,relation,sex,age,marital_status,surname"


def listing(*households):
    """Each person is `relation sex-age-status surname`, as in `head M40m A`, with _ for a space."""
    lines = [HEADER]
    for number, people in enumerate(households, 1):
        for person in people.split(", "):
            relation, facts, surname = [*person.split(), ""][:3]
            cells = number, relation.replace("_", " "), facts[0], facts[1:-1], facts[-1], surname
            lines.append(",".join(map(str, cells)))
    return "\n".join(lines) + "\n"


def links(population):
    listed = {person.id for person in population.people if person.died is None}
    return {
        person.id: tuple(
            n if n in listed else 0 for n in (person.partner, person.father, person.mother)
        )
        for person in population.people
        if person.died is None
    }


def said(read, *arguments, **keys):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        result = read(*arguments, **keys)
    return result, "\n".join(str(each.message) for each in caught)


WORDS = {
    "head": "Head|Head of household|Head/Householder|Chef de ménage|capo",
    "spouse": "Wife|Husbnd|Wife or husband|Spouse/partner|épouse|uxor",
    "child": "Dau|Son/Daughter|adopted son|Head's son|Tochter|hijo|Son (apprentice)",
    "stepchild": "Stpdau|step-son|wife's son",
    "child_in_law": "Daulaw|Son/Daughter-in-law|son's wife|wife of son|nuora",
    "parent": "Father/Mother|Mutter|Stpftr",
    "parent_in_law": "Mtrlaw|Wifmtr|wife's mother|belle-mère",
    "sibling": "Brothr|Brother\\Sister|half-sister|sœur|mother's son",
    "sibling_in_law": "Sislaw|brother's wife|Wifsis|Brother/Sister-in-law",
    "grandchild": "Grndau|Grand Child|g son|son's son|kleinzoon",
    "grandparent": "Grand Father/Mother|mother's mother",
    "nephew_niece": "Nephew\\Niece|son of the head's brother",
    "aunt_uncle": "Real Uncle/Aunty|father's sister",
    "cousin": "Cousin|uncle's son",
    "other_kin": "Reltiv|Other relatives|great-grandson|grandson's wife|nephew's wife|nipote",
    "servant": "Servnt|farm servant|Servant's son|wife's maid|Magd|Appren",
    "lodger": "Boardr|Ldgwif|lodger's daughter|inmate",
    "visitor": "Visitr|guest",
    "unrelated": "unrelated|Other non-relatives|not related|foster child",
}


def test_each_relation_has_its_words():
    assert tuple(WORDS) == RELATIONS
    for relation, words in WORDS.items():
        for word in (relation, *words.split("|")):
            term = meaning(word)
            assert term.relation == relation, word
            again = meaning(term.in_english())
            assert (again.relation, again.paths) == (relation, term.paths), word
    assert [meaning(word) for word in ("Mason", "person", "farmer's son", "7", "")] == [None] * 5


CO_WIVES = "head M50m, wife F45m, son M20s, wife F25m, daughter F2s"
CLASSES = {
    "head M40m, wife F38m, son M9s": "3b",
    "wife F38m, son M9s": "3d",
    "head M40w, stepson M9s": "3c",
    "head M40s, sister F35s": "2a",
    "head F70w, granddaughter F9s": "2b",
    "head F70w, unrelated F60w": "2c",
    "head M40m, wife F38m, mother-in-law F70w": "4a",
    "head M40m, wife F38m, uncle M70s": "4a",
    "head M40m, wife F38m, grandmother F88w": "4a",
    "head M60m, wife F58m, daughter F30s, grandson M5s": "4b",
    "head M60m, wife F58m, daughter-in-law F25w": "4b",
    "head M80m, wife F78m, great-grandson M5s": "4b",
    "head M60m, wife F58m, relative F9s": "4b",
    "head M40m, wife F38m, brother M30s": "4c",
    "head M40m, wife F38m, cousin F30s": "4c",
    "head M40m, wife F38m, mother F70w, nephew M9s": "4d",
    "head M40m, wife F38m, mother F70w, sister F30s": "5a",
    "head M40m, wife F38m, wife's_mother F70w, sister-in-law F30s": "5a",
    "head M60m, wife F58m, daughter-in-law F25m, grandson M2s": "5b",
    "head M60m, wife F58m, son M30m, daughter-in-law F25m": "5b",
    "head M60m, wife F58m, son M30m, wife F25m, son M1s": "5b",
    "head M60m, wife F58m, daughter F25s, grandson M2s, son M19s": "5b",
    "head M80m, wife F78m, grandson M25m, grandson's_wife F22m": "5b",
    "head M60m, wife F58m, nephew M25m, nephew's_wife F22m": "5b",
    "head M40m, wife F38m, brother M30m, sister-in-law F28m": "5d",
    "head M40m, wife F38m, sister-in-law F35w, niece F5s": "5d",
    "head M60m A, wife F58m A, daughter F35w B, grandson M5s C": "4b",
    "head M60m A, wife F58m A, daughter F35w B, grandson M5s B": "5b",
    "head M60m A, wife F58m A, son M30m A, son's_wife F35m A, son's_wife's_son M9s B": "5b",
    "head M40m, wife F38m, son-in-law M9s": "3b",
    CO_WIVES: "3b",
    "head M40m A, wife F38m A, - F4- A": "3b",
    "head M40m A, wife F38m A, - F24s B": "6",
    "head M40m, wife F38m, kone F24s": "6",
    "head M60m, wife F58m, son M30m, daughter-in-law F25m, other F9s": "5b",
    "head M40m, wife F38m, son M99s": "6",
    "head M40s, head M38s": "6",
    "head M30m, wife F28m, grandson M20s": "6",
}


def test_words_give_the_class_in_a_listing_its_linked_file_and_a_run(write, cli):
    path = write("listing.csv", listing(*CLASSES))
    found = des.census(path)
    assert dict(zip(CLASSES, found["class"], strict=True)) == CLASSES
    assert cli("link", path, "--out", "people.csv").status == 0
    assert des.census("people.csv").equals(found)
    still = write("still.toml", 'years = 1\n[houses]\nlocality = "neolocal"\ncapacity = 20\n')
    assert (
        cli("run", "--scenario", still, "--population", path, "--check", "--out", "r").status == 0
    )
    run = des.load_run("r")
    assert run.yearly.population[0] == sum(len(each.split(", ")) for each in CLASSES)
    in_run = des.census(run)
    assert in_run.equals(des.census("r"))
    has_co_wives = found.index.isin([at for at, each in enumerate(CLASSES) if each == CO_WIVES])
    is_clear = (found["class"] != "6") & ~has_co_wives
    assert list(in_run["class"][is_clear]) == list(found["class"][is_clear])


def test_a_single_daughter_in_law_cohabits_unless_the_listing_has_in_laws_who_are_children(write):
    people = "head M60m, wife F58m, son M30s, daughter-in-law F25s"
    assert des.census(write("a.csv", listing(people)))["class"][0] == "5b"
    assert (
        des.census(write("a.csv", listing(people, "head M40w, son-in-law M9s")))["class"][0] == "3b"
    )


def test_links_are_inferred_and_marked(write):
    people = "head M62m A, wife F35m A, son M30m A, daughter-in-law F27m A, grandson M3s A, "
    people += "daughter F6s A, servant F19s B, lodger M30m C, wife F28m C, son M2s C, visitor F9s D"
    path = write("listing.csv", listing(people))
    population = read_population(path)
    assert links(population) == {
        1: (2, 0, 0),
        2: (1, 0, 0),
        3: (4, 1, 0),
        4: (3, 0, 0),
        5: (0, 3, 4),
        6: (0, 1, 2),
        7: (0, 0, 0),
        8: (9, 0, 0),
        9: (8, 0, 0),
        10: (0, 8, 9),
        11: (0, 0, 0),
    }
    assert [p.relation for p in population.people[6:]] == ["servant", *["lodger"] * 3, "visitor"]
    assert Population.from_dict(population.to_dict()) == population
    assert list(des.link(path).inferred[2:5]) == ["partner father", "partner", "mother father"]
    assert list(des.census(path).loc[0, ["size", "servants", "lodgers"]]) == [7, 1, 4]


def test_rows_in_memory_read_as_a_file_does(write):
    text = listing(*CLASSES)
    header, *rows = csv.reader(io.StringIO(text))
    rows = [[int(cell) if cell.isdigit() else cell or None for cell in row] for row in rows]
    assert listing_from_rows(header, rows, "a.csv") == read_population(
        write("a.csv", text), need_ages=False
    )
    with pytest.raises(InputError, match="line 3: found 2 cells, expected 6"):
        listing_from_rows(header, [rows[0], [1, 2]], "a.csv")


# A couple, their married son and his child; then a widow.
LAYOUTS = {
    "ipums usa": "SERIAL,PERNUM,RELATE,SEX,AGE,MARST,SPLOC,MOMLOC,POPLOC\n"
    "1,1,1,1,60,1,2,0,0\n1,2,2,2,55,1,1,0,0\n1,3,3,1,30,1,4,2,1\n1,4,4,2,25,1,3,0,0\n"
    "1,5,9,2,0,6,0,4,3\n2,1,1,2,70,5,0,0,0\n",
    "ipums international": "COUNTRY,SERIAL,PERNUM,RELATE,RELATED,SEX,AGE,MARST\n"
    "4,1,1,1,1000,1,60,2\n4,1,2,2,2000,2,55,2\n4,1,3,3,3000,1,30,2\n4,1,4,4,4300,2,25,2\n"
    "4,1,5,4,4100,2,0,1\n4,2,1,1,1000,2,70,4\n",
    "pointers alone": "hh,line,sex,age,marital_status,spouse_line,father_line,mother_line\n"
    "1,1,M,60,Currently Married,51,98,98\n1,51,F,55,Currently Married,1,99,98\n"
    "1,2,M,30,Currently Married,52,1,51\n1,52,F,25,Currently Married,2,99,99\n"
    "1,53,F,0,Never Married,,2,52\n2,51,F,70,Widow/Widower,,98,98\n",
    "ids by household": "household,id,sex,age,marital_status,spouse,father,mother\n"
    "1,1,M,60,M,2,,\n1,2,F,55,M,1,,\n1,3,M,30,M,4,1,2\n1,4,F,25,M,3,,\n1,5,F,0,U,,3,4\n"
    "2,1,F,70,W,,,\n",
    "abbreviated": "household,relationship,condition,sex,age,age_unit\n1,Head,M,M,60,y\n"
    "1,Wife,M,F,999,y\n1,Son,M,M,30,y\n1,Daulaw,M,F,25,y\n1,Grndau,-,F,20,m\n3,,,,,\n"
    "2,Head,W,F,70,y\n",
    "lines by the page": "family,line,Rel. to Head,status,sex,age\n1,23,Head,Mar,M,60\n"
    "1,24,Wife,Mar,F,55\n1,25,Son,Mar,M,30\n1,1,Wife,Mar,F,25\n1,2,Dau,,F,6 mo\n"
    "2,3,Head,Wid,F,70\n",
    "french, with no households": "nom;lien;sexe;âge;état civil\nRoy;chef;H;60;marié\n"
    "id.;épouse;F;55;mariée\nRoy;fils;H;30;marié\nBlanc;belle-fille;F;25;mariée\n"
    "Roy;petite-fille;F;3/12;\nPetit;chef;F;70;veuve\n",
}
FAMILY = {1: (2, 0, 0), 2: (1, 0, 0), 3: (4, 1, 2), 4: (3, 0, 0), 5: (0, 3, 4)}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_need_no_settings(write, text):
    path = write("listing.csv", text)
    population = read_population(path)
    assert FAMILY.items() <= links(population).items()
    assert population.people[4].born > -24
    assert list(des.census(path)["class"]) == ["5b", "1a"]


def test_own_words_codes_and_columns_serve_every_command(write, cli):
    rows = "by,gård,stilling,køn,alder,stand\na,1,1,1,60,g\na,1,Kone,2,55,g\na,1,बेटा,1,30,g\n"
    path = write("a.csv", rows + "a,1,बहू,2,25,g\na,1,बेटी,2,20,\nb,1,1,2,70,e\n")
    reading = write(
        "reading.toml",
        'columns = { household = ["by", "gård"], relation = "stilling", sex = "køn", '
        'age = "alder", marital_status = "stand" }\nsex_codes = { men = 1, women = 2 }\n'
        'relations = { 1 = "head", "बेटा" = "son", "बेटी" = "daughter", "बहू" = "son\'s wife" }\n'
        'statuses = { g = "married", e = "widowed" }\n',
    )
    outcome = cli("census", path, "--reading", reading)
    assert (
        "not understood as a relation to the head, and taken as unknown: 'Kone' (1)" in outcome.err
    )
    outcome = cli("census", path, "--reading", reading, "--set", "relations.kone=wife")
    assert outcome.out.splitlines()[1:] == ["a/1,5,5b,1,0,0,0,0", "b/1,1,1a,6,0,0,0,0"]
    assert "understood" not in outcome.err
    des.link(path, "people.csv", {"reading": reading, "relations": {"Kone": "wife"}})
    assert cli("census", "people.csv").out == outcome.out
    text = '[founders]\npopulation = "a.csv"\nreading = "reading.toml"\n'
    scenario = write("s.toml", f"years = 1\n{text}")
    loaded = des.load_scenario(scenario, {"founders.relations.Kone": "wife"})
    assert len(loaded.founders.population.unions) == 2
    assert cli("run", "--population", path, "--reading", reading, "--years", 1).status == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"relation": {}}, "Did you mean 'relations'"),
        ({"relations.kone": "wiffe"}, "gives 'kone' as 'wiffe'"),
        ({"statuses.g": "gift"}, "gives 'g' as 'gift'"),
        ({"columns.relatoin": "sex"}, "Did you mean 'relation'"),
        ({"columns.relation": "rel"}, "no such column"),
        ({"institutions": [9]}, "'9', which is not in the file"),
        ("nowhere.toml", "nowhere.toml"),
    ],
)
def test_a_bad_setting_is_named(write, settings, message):
    with pytest.raises(InputError, match=message):
        des.census(write("a.csv", listing("head M40s")), settings=settings)


def test_ipums_codes_that_could_be_of_either_collection_are_not_guessed(write):
    path = write("a.csv", "SERIAL,PERNUM,RELATE,SEX,AGE\n1,1,1,1,60\n1,2,2,2,55\n1,3,5,2,85\n")
    with pytest.raises(InputError, match='codes = "ipums_usa"'):
        des.census(path)
    for codes, expected in (("ipums_usa", "4a"), ("ipums_international", "3a")):
        assert des.census(path, settings={"codes": codes})["class"][0] == expected


def test_every_fault_is_told_at_once_or_set_aside_and_listed(write):
    good = "head M40m, wife F38m"
    path = write("a.csv", listing(good, "head X40s", "head M400s", *["head M4s, head M3s"] * 7))
    with pytest.raises(InputError, match=r"(?s)line 4: .*'X'.*line 5: .*'400'.*set_aside = true"):
        des.census(path)
    population, warned = said(read_population, path, PopulationOptions(set_aside=True))
    assert [name for name, _ in population.set_aside] == list(map(str, range(2, 11)))
    assert all(f"\n    {name}: {reason}." in warned for name, reason in population.set_aside)
    assert links(population) == {1: (2, 0, 0), 2: (1, 0, 0)}


def test_a_wrong_pointer_leaves_only_its_household_indeterminate(write, cli):
    path = write("a.csv", LAYOUTS["ipums usa"].replace("6,0,4,3", "6,0,7,3"))
    found, warned = said(des.census, path)
    assert list(found["class"]) == ["6", "1a"]
    assert "line 6 (household 1) names '7'" in warned
    assert list(des.census(path, settings={"no_link": 7})["class"]) == ["5b", "1a"]
    assert list(des.census(path, settings={"links": "infer"})["class"]) == ["5b", "1a"]
    assert list(
        des.link(path, "people.csv", {"links": "fill", "no_link": 7}).inferred.fillna("")
    ) == [
        *[""] * 4,
        *("mother", ""),
    ]


def test_institutions_ships_and_empty_buildings_are_set_apart(write):
    workhouse = ", ".join(["head M50m", "wife F45m", *["inmate F70w"] * 6])
    text = listing("head F70w, inmate F60w", workhouse, "crew M30s, crew M20s") + "4,,,,,\n"
    path = write("a.csv", text)
    population, warned = said(read_population, path)
    assert dict(population.set_aside) == {
        "2": "an institution or a ship",
        "3": "an institution or a ship",
        "4": "an empty building",
    }
    assert "2 (8), 3 (2)" in warned
    assert len(population.people) == 2
    assert list(des.census(path, settings={"private": 2, "institutions": 1}).lodgers) == [6]


def test_co_wives_are_one_family_and_a_run_says_what_it_did(write):
    path = write("a.csv", listing("head M50m, wife F45m, son M9s, wife F55m, daughter F12s"))
    population, warned = said(read_population, path)
    assert "A run has no polygyny" in warned
    assert population.people[3].co_wife_of == 1
    assert [links(population)[child] for child in (3, 5)] == [(0, 1, 2), (0, 1, 4)]
    assert list(des.census(path).loc[0, ["size", "class", "unrelated"]]) == [5, "3b", 0]


SIBLINGS = "id,sex,age,household,mother,dead\n1,M,40,1,3,\n2,F,35,1,3,\n3,F,{},{},,{}\n"


@pytest.mark.parametrize(
    ("mother", "settings", "living", "dead"),
    [
        ((70, "", None), {}, 2, 0),
        (("", "", None), {"founders.no_household": "dead"}, 2, 1),
        ((70, "", None), {"founders.no_household": "living"}, 3, 0),
        ((30, 1, "yes"), {}, 2, 1),
        ((70, "", 1840), {}, 2, 1),
    ],
)
def test_the_dead_are_not_brought_to_life(write, mother, settings, living, dead):
    text = SIBLINGS.format(*mother)
    if mother[2] is None:
        text = text.replace(",dead", "").replace(",\n", "\n").replace(",None", "")
    path = write("a.csv", text)
    settings = {"founders.population": str(path), **settings}
    still = write("still.toml", 'years = 1\n[houses]\nlocality = "neolocal"\n')
    run = des.simulate(des.load_scenario(still, settings), seed=1, check=True)
    assert (run.yearly.population[0], run.people.died.notna().sum()) == (living, dead)
    assert run.people.born[2] < run.people.born[0]
    assert list(des.census(path)["class"]) == ["2a"]


def test_an_unknown_age_is_estimated_for_a_run_and_said(write):
    path = write("a.csv", listing("head M40m, wife F999m, son M9s"))
    population, warned = said(read_population, path)
    assert (population.people[1].born, population.people[1].age_known) == (-480, False)
    assert "no age, so it is estimated: line 3 (household 1), as 40" in warned
    with pytest.raises(InputError, match="line 3: found '999'"):
        read_population(path, PopulationOptions(unknown_ages="refuse"))


def test_a_file_with_links_by_id_keeps_its_other_columns_and_its_census(write):
    text = "id,sex,age,household,partner,role,status\n1,M,40,a,2,head,free\n2,F,38,a,1,,free\n"
    path = write("a.csv", text + "3,F,9,a,,,bound\n")
    assert read_population(path).people[2].attributes == {"status": "bound"}
    assert des.link(path, path.with_name("people.csv")).inferred.isna().all()
    for file in (path, path.with_name("people.csv")):
        assert list(des.census(file).loc[0, ["class", "unrelated"]]) == ["3a", 1]


def test_link_keeps_text_as_text_and_overwrites_nothing(write, cli):
    path = write("a.csv", listing("head M40s =1+1"))
    assert cli("link", path).out.splitlines()[1].endswith(",'=1+1")
    assert "already exists" in cli("link", path, "--out", path).err


@pytest.mark.parametrize("change", ["", ", F", "\n\n", "\n# note\n", '"F"'])
def test_the_quick_way_through_a_big_table_gives_the_same_people(write, monkeypatch, change):
    old = {", F": ",F", '"F"': "F"}.get(change, "\n")
    path = write("a.csv", listing(*CLASSES).replace(old, change or old, 2))
    slow = said(read_population, path)
    monkeypatch.setattr(table, "_QUICK_FROM_CHARACTERS", 0)
    assert said(read_population, path) == slow
