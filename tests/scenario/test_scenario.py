import numpy as np
import pytest

import des
from des.scenario.loading import built_in, from_record, parse_override


@pytest.mark.parametrize("name", built_in())
def test_a_scenario_survives_its_record(name):
    scenario = des.load_scenario(name)
    assert from_record(scenario.to_dict(), "record") == scenario


def test_extends_follows_paths_from_the_file_that_holds_them(write):
    write("a/base.toml", 'extends = "village"\nyears = 7\n[houses]\ncapacity = 4')
    scenario = des.load_scenario(write("b/top.toml", 'extends = "../a/base.toml"\nyears = 9'))
    assert (scenario.name, scenario.years, scenario.houses.capacity) == ("top", 9, 4)
    assert scenario.houses.locality == "patrilocal"


def test_a_new_table_replaces_the_old_one_whole(write):
    text = """extends = "greek"
    [pregnancy]
    kind = "per_year"
    value = 0.1
    [death]
    kind = "rate"
    value = 0.02"""
    scenario = des.load_scenario(write("s.toml", text))
    assert (scenario.pregnancy.ages, scenario.pregnancy.multiplier) == ((0,), 1)
    assert (scenario.death.men, scenario.death.source) == (None, None)


def test_numbers_without_a_kind_edit_the_old_table():
    scenario = des.load_scenario("village", {"break_up.value": 0.5, "want_partner.men": 0.1})
    assert scenario.break_up.table(False).every_months == (6, 18)
    assert scenario.want_partner.table(True).values == (0.1,) * 6
    assert scenario.want_partner.table(False).values[0] == 0.6


def test_an_inherited_key_does_not_overrule_a_new_one(write):
    write("base.toml", 'extends = "village"\nchildren_wanted.fixed = 3')
    text = 'extends = "base.toml"\n[children_wanted]\nnumbers = [2]\nchances = [1]'
    assert des.load_scenario(write("s.toml", text)).children_wanted.outcomes() == ([2, 0], [1, 0])


def test_a_section_can_be_switched_off_and_on_again(write):
    path = write("s.toml", 'extends = "village"\n[houses]\nenabled = false')
    assert des.load_scenario(path).houses is None
    assert des.load_scenario(path, {"houses.enabled": True}).houses.ruin_after_years == 30


def test_overrides_may_come_from_numpy():
    scenario = des.load_scenario("village", {"years": np.int64(3), "pair.chance": np.full(5, 0.5)})
    assert (scenario.years, scenario.pair.chance) == (3, (0.5,) * 5)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("neolocal", "neolocal"),
        ('"a b"', "a b"),
        ("false", False),
        (".5", 0.5),
        ("[1, 2.5]", [1, 2.5]),
        ("[eldest_son,brother]", ["eldest_son", "brother"]),
        ("[1, no limit]", [1, "no limit"]),
        ("{stem = 1, neolocal = 3}", {"stem": 1, "neolocal": 3}),
        ("rates/men.csv", "rates/men.csv"),
    ],
)
def test_set_reads_toml_and_bare_words(text, value):
    assert parse_override(f"a.b = {text}") == ("a.b", value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_files_from_windows_editors_read_like_clean_ones(write, encoding):
    text = built_in()["village"].read_text(encoding="utf-8").replace("\n", "\r\n")
    assert des.load_scenario(write("village.toml", text.encode(encoding))) == des.load_scenario(
        "village"
    )


BAD = [
    ("[deth]\nvalue = 1", ["deth", "Did you mean 'death'"]),
    ("[houses]\nlocalty = 'x'", ["houses.localty", "Did you mean 'locality'"]),
    ("[houses]\nenabled = false\nlocalty = 'x'", ["houses.localty"]),
    ("[houses]\nenabled = 'no'", ["houses.enabled", "true or false"]),
    ("[houses]\nlocality = 'neolocl'", ["houses.locality", "Did you mean 'neolocal'"]),
    ("[houses]\ninheritance = ['oldest_son']", ["Did you mean 'eldest_son'"]),
    ("[houses]\ncapacity = 0", ["houses.capacity", "found 0"]),
    ("[break_up]\nvalue = 1.5", ["break_up.value", "found 1.5", "probability"]),
    ("[break_up]\nvalue = nan", ["break_up.value", "found nan"]),
    ("[break_up]\nvalue = -0.1", ["break_up.value", "found -0.1"]),
    ("[break_up]\nvalue = '0.2'", ["break_up.value", 'found "0.2"']),
    ("[break_up]\nvalue = true", ["break_up.value", "found true"]),
    ("[break_up]\nmen = 0.1", ["break_up.men", "one partner's age"]),
    ("[break_up]\nevery_months = [18, 6]", ["break_up.every_months", "[18, 6]"]),
    ("[break_up]\nevery_months = [0, 6]", ["break_up.every_months", "found 0"]),
    ("[break_up]\nkind = 'per_attempt'\nvalue = 0.1", ["break_up.every_months"]),
    ("[break_up]\nkind = 'per_band'\nvalue = 0.1", ["break_up.value", "open band"]),
    ("[break_up]\nkind = 'yearly'\nvalue = 0.1", ["break_up.kind", "per_year"]),
    ("[alone]\nages = [12, 21, 15, 35, 45, 60]", ["alone.ages", "15 follows 21"]),
    ("[death]\nmen = [0.1, 0.2]", ["death.men", "found 2 values, expected 8"]),
    ("[death]\nkind = 'rate'\nmen = 0.1", ["death.women", "missing"]),
    ("[death]\nmax_age = 60", ["death.max_age", "above 76"]),
    ("[founders]\nage = [50, 20]", ["founders.age", "[50, 20]"]),
    ("[founders]\nmen = -1", ["founders.men", "found -1"]),
    ("[founders]\nmen = 2.5", ["founders.men", "whole number"]),
    ("founders.age = 'stationary'\ndeath.enabled = false", ["founders.age", "[death]"]),
    ("[birth]\nbabies = [0, 0]", ["birth.babies", "above zero"]),
    ("[pregnancy]\nkind = 'rate'\nages = [15]\nvalue = [150]", ["150", "per thousand"]),
    ("years = inf", ["years", "found inf"]),
    ("death = 3", ["death", "[section]"]),
    ("clock = monthly", ["line 2", "quotes"]),
    ("clock = \u201cmonthly\u201d", ["line 2", "straight quotes"]),
    ("[break_up]\nvalue = 0,2", ["line 3", "point"]),
]


@pytest.mark.parametrize(("text", "words"), BAD)
def test_a_bad_scenario_exits_2_with_its_cause_and_writes_nothing(cli, write, text, words):
    path = write("bad.toml", f'extends = "village"\n{text}')
    outcome = cli("run", "--scenario", "bad.toml")
    assert (outcome.status, outcome.out) == (2, "")
    assert [word for word in ["bad.toml", *words] if word not in outcome.err] == []
    assert list(path.parent.iterdir()) == [path]


def test_a_fault_is_laid_to_the_file_that_holds_it(write):
    write("base.toml", 'extends = "village"\nhouses.capacity = -1')
    with pytest.raises(des.InputError, match=r"base\.toml: houses\.capacity"):
        des.load_scenario(write("top.toml", 'extends = "base.toml"\nhouses.adult_age = 3'))


def test_an_extends_loop_is_named(write):
    write("a.toml", 'extends = "b.toml"')
    with pytest.raises(des.InputError, match=r"b\.toml -> a\.toml -> b\.toml"):
        des.load_scenario(write("b.toml", 'extends = "a.toml"'))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"houses.enabled": False, "houses.capacity": 3}, "has no effect"),
        ({"want_partner": {"kind": "per_year", "value": 0.1}}, "from age 0"),
        ({"death": {"kind": "rate", "ages": [5], "value": 0.1}}, "nobody younger"),
        ({"death.max_age": 80}, "die in the first month"),
        ({"start_year": 2011, "break_up.from_year": 5}, "5 is read as a calendar year"),
        (
            {"start_year": 2011, "change": [{"from_year": 10, "death": {"multiplier": 2}}]},
            "holds from the start",
        ),
        (
            {
                "start_year": 2011,
                "death": {
                    "kind": "rate",
                    "cases": [
                        {"when": {"year": 0}, "value": 0.1},
                        {"when": {"year": 10}, "value": 0},
                    ],
                },
            },
            "10 is read as a calendar year",
        ),
    ],
)
def test_doubtful_settings_are_warned_of(changes, words):
    with pytest.warns(des.InputWarning, match=words):
        des.load_scenario("village", changes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "has no settings"), ("# to do\n", "has no settings"), ('extends = ""', "extends: found")],
)
def test_a_scenario_that_says_nothing_is_refused(write, text, cause):
    with pytest.raises(des.InputError, match=cause):
        des.load_scenario(write("blank.toml", text))
