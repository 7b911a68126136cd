"""Population files: spellings, oddities and impossibilities."""

import pytest

from des.errors import InputError, InputWarning
from des.files.population import Couple, Population, PopulationOptions, read_population

FAMILY = """id,sex,age,household,partner,mother,father,marital_status,trade
1,M,44,a,2,,,married,black smith
2,F,41,a,1,,,married,weaver
3,F,0.5,a,,2,1,never married,
"""
OPOP = """1 0 1 3 100 0 0 0 0 3 2 4 0 0
2 1 1 3 120 0 0 0 0 3 2 4 0 1.5
3 1 1 3 450 2 1 0 0 0 0 1 460 1
"""
OMAR = "1 2 1 400 420 5 0 0\n2 2 1 420 0 16 1 1\n"


def test_a_family_is_read(write):
    population = read_population(write("people.csv", FAMILY))
    assert [(p.id, p.male, p.born, p.whole_years) for p in population.people] == [
        (1, True, -528, True),
        (2, False, -492, True),
        (3, False, -6, False),
    ]
    father, _, child = population.people
    assert (child.mother, child.father, child.marital_status) == (2, 1, "never_married")
    assert (father.attributes, child.attributes) == ({"trade": "black smith"}, {})
    assert population.unions == (Couple(1, 2, 1, married=True),)


SAME = {
    "other names": FAMILY.replace("id,", "PID,").replace("household,partner", "hid,Partner ID"),
    "male flag": FAMILY.replace("sex", "male").replace(",M,", ",TRUE,").replace(",F,", ",0,"),
    "pandas": FAMILY.replace(",2,1,", ",2.0,1.0,").replace(",,,m", ",NA,0,m"),
    "semicolons": FAMILY.replace(",", ";").replace("0.5", "0,5").encode("utf-16"),
    "months": FAMILY.replace("0.5", "6 months"),
    "no-break space": FAMILY.replace("black smith", "black\xa0smith"),
    "title and footer": f"The parish in 1851\n\n{FAMILY}\nSource: a listing\n",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_other_spellings_give_the_same_people(write, content):
    clean = read_population(write("people.csv", FAMILY))
    assert read_population(write("people.csv", content)) == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",,2,1,", ",,9,1,", r"mother who is not in the file: id 3 \(line 4\) names '9'"),
        ("41,a,1", "41,a,", r"one-sided partner: id 1 \(line 2\) names id 2 \(line 3\)"),
        ("3,F", "2,F", "duplicate id: '2' on lines 3 and 4"),
        ("41,a,1,,", "41,a,1,3,", r"cycle of ancestry: id 2 \(line 3\), child of id 3 \(line 4\)"),
        (",,2,1,", ",,1,2,", "a male mother"),
        ("0.5", "50", "younger than the child"),
        ("44", "999", "line 2: .*too great an age"),
        ("44", "", "line 2: .*expected an age"),
        (",M,", ",1,", "line 2: .*`sex_codes`"),
        ("never married", "widowd", "line 4: .*Did you mean 'widowed'"),
        ("age", "years", "no column age"),
    ],
)
def test_an_impossibility_names_its_rows(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_population(write("people.csv", FAMILY.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("41", "13", "less than 15 years older"),
        ("41,a", "41,b", "partners in different households"),
        ("mother", "mothr", "Did you mean 'mother'"),
        ("trade", "died", "taken to be alive"),
        ("trade", "weight", "A row is one person"),
        ("married,\n", "married,\nJan van Dyck,4\n", "line 5: .* taken for a note"),
    ],
)
def test_an_oddity_is_a_warning(write, old, new, message):
    with pytest.warns(InputWarning, match=message):
        population = read_population(write("people.csv", FAMILY.replace(old, new)))
    assert len(population.people) == 3


def test_a_name_that_starts_like_a_note_is_a_person(write):
    text = "name,sex,age,household\nAnn,F,30,1\nSum,F,6,-1\nPage,M,6 months,\n#4,M,2m,\n"
    people = read_population(write("people.csv", text)).people
    assert [(p.born, p.household) for p in people] == [
        (-360, "1"),
        (-72, None),
        (-6, None),
        (-2, None),
    ]


def test_a_code_page_is_not_guessed_in_silence(write):
    path = write("people.csv", FAMILY.replace("weaver", "ткачиха").encode("cp1251"))
    with pytest.warns(InputWarning, match="Set `encoding`"):
        read_population(path)
    people = read_population(path, PopulationOptions(encoding="cp1251")).people
    assert people[1].attributes == {"trade": "ткачиха"}


def test_socsim_cohabitation_and_its_marriage_are_one_union(write):
    write("a.omar", OMAR)
    population = read_population(write("a.opop", OPOP))
    assert population.socsim_month == 461
    assert [(p.born, p.died, p.partner) for p in population.people] == [
        (-361, None, 2),
        (-341, None, 1),
        (-11, -1, None),
    ]
    assert population.unions == (Couple(1, 2, 1, start=-61, married=True, married_month=-41),)


def test_socsim_people_need_their_unions(write):
    path = write("a.opop", OPOP)
    with pytest.raises(InputError, match=r"a.omar: no such file"):
        read_population(path)
    write("a.omar", OMAR.splitlines()[0])
    with pytest.raises(InputError, match=r"marid that is not in a.omar"):
        read_population(path)


def test_round_ids_as_r_writes_them_are_whole_numbers(write):
    text = "id,sex,age,household,mother\n1e+05,F,40,1.2e+07,NA\n100001,M,9,12000000,100000\n"
    people = read_population(write("people.csv", text)).people
    assert [(p.id, p.household, p.mother) for p in people] == [
        (100_000, "12000000", None),
        (100_001, "12000000", 100_000),
    ]


@pytest.mark.parametrize(("one", "other"), [("Mill 1", "mill1"), ("007", "7")])
def test_households_spelt_nearly_alike_are_doubted(write, one, other):
    path = write("people.csv", f"sex,age,household\nF,30,{one}\nM,1,{other}\n")
    with pytest.warns(InputWarning, match=f"'{one}' and '{other}' are kept apart"):
        assert [p.household for p in read_population(path).people] == [one, other]


def test_a_column_of_relations_marks_the_head(write):
    text = "sex,age,Relation to head\nF,70,Head's mother\nM,40,Head of household\nF,9,\n"
    assert [p.head for p in read_population(write("people.csv", text)).people] == [0, 1, 0]


@pytest.mark.parametrize("clock", ["monthly", "annual"])
def test_a_run_in_which_nothing_happens_has_the_census_of_its_file(cli, write, clock):
    rows = ["id,sex,age,household,mother,marital_status", "1,F,70,1,,widowed", "2,M,50,2,,single"]
    rows += ["3,F,40,3,,divorced", "4,M,9,3,3,single", "5,F,30,4,,single", "6,F,2,4,5,single"]
    people = write("people.csv", "\n".join(rows))
    still = write("still.toml", f'years = 1\nclock = "{clock}"\n[houses]\nlocality = "neolocal"\n')
    assert cli("run", "--scenario", still, "--population", people).status == 0
    assert cli("census").out == cli("census", people).out
    found = [line.split(",") for line in cli("census").out.splitlines()[1:]]
    classes, unmarried_parents = ([row[at] for row in found] for at in (2, 5))
    assert (classes, unmarried_parents) == (["1a", "1b", "3d", "3d"], ["0", "0", "0", "1"])


def socsim(write, people, unions, otx=None, exported=False):
    """People are `pid fem dob mom pop mstat dod group`, and unions `wpid hpid dstart dend rend`."""
    nev, fmult = (3, "1.000000") if exported else (0, "1")
    rows = [
        f"{pid} {fem} {group} {nev} {dob} {mom} {pop} 0 0 0 0 {mstat} {dod} {fmult}\n"
        for pid, fem, dob, mom, pop, mstat, dod, group in map(str.split, people)
    ]
    write("a.omar", "".join(f"{mid} {union} 0 0\n" for mid, union in enumerate(unions, 1)))
    if otx is not None:
        write("a.otx", otx)
    return write("a.opop", "".join(rows))


def states(population):
    return {p.id: (p.marital_status, p.partner) for p in population.everyone()}


DROP = PopulationOptions(drop_impossible_unions=True)
# Two women and two men, all given as married, and a man who died in month 500.
ADULTS = [f"{pid} {int(pid < 3)} 100 0 0 4 {500 * (pid == 5)} 1" for pid in range(1, 6)]
SINGLE = ("never_married", None)
IMPOSSIBLE = {
    "two men": (["3 4 400 0 16"], "not of a woman", {3: SINGLE, 4: SINGLE}),
    "backwards": (["1 3 400 390 2"], "ends before it starts", {1: SINGLE, 3: SINGLE}),
    "unborn": (["1 3 50 0 16"], "before a partner's birth", {1: SINGLE, 3: SINGLE}),
    "no reason": (["1 3 400 410 16"], "rend is not from 2 to 6", {1: SINGLE, 3: SINGLE}),
    "no wedding": (["1 3 400 410 5"], "marriage that is not listed", {1: SINGLE, 3: SINGLE}),
    "after a death": (
        ["1 5 450 0 16", "1 3 400 420 2"],
        "after a partner's death",
        {1: ("divorced", None), 5: SINGLE},
    ),
    "a widow's": (
        ["1 2 510 0 16", "1 5 400 500 3"],
        "not of a woman",
        {1: ("widowed", None), 2: SINGLE, 5: ("married", None)},
    ),
    "bigamy": (
        ["1 3 400 0 16", "1 4 400 0 16"],
        "two unions at once",
        {1: ("married", 4), 3: SINGLE, 4: ("married", 1)},
    ),
    "never closed": (
        ["1 3 400 0 16", "1 5 410 500 3", "1 4 510 0 16"],
        "two unions at once",
        {1: ("married", 4), 3: SINGLE},
    ),
}


@pytest.mark.filterwarnings("ignore:.*with no partner")
@pytest.mark.parametrize(("unions", "fault", "after"), IMPOSSIBLE.values(), ids=IMPOSSIBLE)
def test_an_impossible_union_is_refused_or_dropped_and_listed(write, unions, fault, after):
    path = socsim(write, ADULTS, unions)
    with pytest.raises(InputError, match=rf"(?s){fault}.*\n    drop_impossible_unions = true$"):
        read_population(path)
    with pytest.warns(InputWarning, match=rf"dropped 1 of .*\n.*{fault}.*: id 1 \(persons"):
        population = read_population(path, DROP)
    assert [union.id for union in population.unions] == list(range(2, len(unions) + 1))
    assert after.items() <= states(population).items()


@pytest.mark.filterwarnings("ignore:.*with no partner")
def test_every_dropped_union_is_listed_and_a_wedding_goes_with_its_cohabitation(write):
    unions = [f"3 4 {month} {month + 1} 2" for month in range(400, 420, 2)]
    path = socsim(write, ADULTS, [*unions, "1 5 430 440 5", "1 5 440 0 16"])
    with pytest.warns(InputWarning, match=r"(?s)id 6 .*id 10 .*id 11 and 12 \(persons 1 and 5\)"):
        assert read_population(path, DROP).unions == ()


@pytest.mark.filterwarnings("ignore:.*with no partner")
def test_an_overlap_in_the_past_is_a_warning_unless_it_is_dropped(write):
    path = socsim(write, ADULTS, ["1 3 400 0 16", "1 5 410 500 3"])
    with pytest.warns(InputWarning, match=r"(?s)at once.*drop_impossible_unions = true"):
        assert len(read_population(path).unions) == 2
    with pytest.warns(InputWarning, match="dropped 1 of 2"):
        assert states(read_population(path, DROP))[1] == ("widowed", None)


@pytest.mark.filterwarnings("ignore:.*dropped 1 of")
def test_a_status_that_a_dropped_union_set_does_not_turn_a_marriage_into_a_cohabitation(write):
    people = ["1 1 100 0 0 4 0 1", "2 0 100 0 0 5 0 1", "3 0 100 0 0 5 0 1"]
    population = read_population(socsim(write, people, ["1 2 400 0 16", "2 3 410 0 16"]), DROP)
    assert states(population) == {1: ("married", 2), 2: ("married", 1), 3: SINGLE}


def test_children_of_dropped_unions_lose_an_impossible_parent(write):
    people = [*ADULTS[:3], "4 1 100 0 0 4 390 1"]
    people += ["6 0 420 1 2 1 0 1", "7 0 420 2 2 1 0 1", "8 0 420 4 3 1 0 1"]
    with pytest.warns(InputWarning) as caught:
        population = read_population(socsim(write, people, ["1 2 400 0 16", "4 3 400 0 16"]), DROP)
    assert [(p.mother, p.father) for p in population.people[4:]] == [
        (1, None),
        (2, None),
        (None, 3),
    ]
    said = [str(warning.message).rpartition("now have ")[2] for warning in caught[1:]]
    assert said == ["no father: id 6, 7.", "no mother: id 8."]


@pytest.mark.parametrize("key", [{"drop_impossible_unions": True}, {"emigrant_group": 0}])
def test_a_socsim_key_is_refused_for_a_listing(write, key):
    with pytest.raises(InputError, match=rf"`{next(iter(key))}` is set, but this is not a SOCSIM"):
        read_population(write("people.csv", FAMILY), PopulationOptions(**key))


# A couple in group 2, their daughter, and a dead man.
ABROAD = ["1 1 100 0 0 4 0 2", "2 0 100 0 0 4 0 2", "3 1 400 1 2 1 0 1", "4 0 100 0 0 1 600 1"]
WED = ["1 2 380 0 16"]
MOVES = "1 650 1 2 0 # emigrated\n2 650 1 2 0 # emigrated\n"


def test_the_otx_of_an_export_dates_the_emigrants_and_ends_their_union(write):
    population = read_population(socsim(write, ABROAD, WED, MOVES))
    assert population.socsim_month == 651
    assert [(p.id, p.left, p.died, p.partner) for p in population.emigrants] == [
        (1, -1, None, None),
        (2, -1, None, None),
    ]
    assert population.unions == (Couple(1, 1, 2, -271, -1, "emigration", True, -271),)
    assert Population.from_dict(population.to_dict()) == population


@pytest.mark.parametrize(
    ("otx", "exported", "group"),
    [
        (MOVES.replace(" # emigrated", ""), False, None),  # SOCSIM's own moves
        (None, False, None),
        ("", True, None),
        (None, True, 0),
        (MOVES, True, 0),
    ],
)
def test_an_ordinary_group_holds_members(write, otx, exported, group):
    path = socsim(write, ABROAD, WED, otx, exported)
    assert len(read_population(path, PopulationOptions(emigrant_group=group)).people) == 4


@pytest.mark.parametrize(
    ("otx", "group", "message"),
    [
        (None, None, "emigrant_group = 2"),
        (MOVES.replace(" # emigrated", ""), None, "emigrant_group = 2"),
        (None, 3, "nobody is in that group"),
        (None, 1, r"that group has: id 4 \(line 4\)"),
        (MOVES, 1, "emigrants are in group 2"),
        (MOVES.splitlines()[0], None, r"cut short.*id 2 \(line 2\)"),
        (MOVES.replace("2 650", "9 650"), None, "pid that is not in a.opop"),
        (MOVES.replace("2 650", "4 650"), None, "dead or not in group 2"),
        (MOVES.replace("2 650", "2 50"), None, "emigration before the birth"),
        (MOVES.replace("2 650 1 2", "2 650 1 3"), None, "moves to 2 groups"),
    ],
)
def test_emigrants_are_not_guessed(write, otx, group, message):
    path = socsim(write, ABROAD, WED, otx, exported=True)
    with pytest.raises(InputError, match=message):
        read_population(path, PopulationOptions(emigrant_group=group))


def test_an_export_that_r_has_written_out_again_is_doubted(write):
    path = socsim(write, ABROAD, WED, exported=True)
    write("a.opop", path.read_text().replace("1.000000", "1"))
    with pytest.warns(InputWarning, match="emigrant_group = 2"):
        assert read_population(path).emigrants == ()


def test_immigrant_couples_as_the_first_release_wrote_them_are_kept(write):
    people = [f"{pid} {pid % 2} 1500 0 0 {4 if pid < 3 else 5} 0 1" for pid in range(1, 5)]
    unions = ["1 2 1200 1900 5", "3 4 1200 0 16", "1 2 1900 0 16"]
    with pytest.warns(InputWarning, match="start in month 1200, before a partner's birth"):
        population = read_population(socsim(write, people, unions, exported=True))
    assert population.unions == (Couple(1, 1, 2, -1, None, None, True, -1), Couple(2, 3, 4))
