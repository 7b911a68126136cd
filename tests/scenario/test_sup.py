"""SOCSIM's supervisory files: what each line becomes, and what is said of a bad one."""

import math
import warnings
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from life_course import assert_count, assert_share

import des
from des.analysis import compare
from des.scenario.periods import by_month

DEATHS = "death 1 F single\n100 0 0.001\ndeath 1 M single\n100 0 0.002\n"
BIRTHS = "".join(f"birth 1 F {each} 0\n20 0 0\n40 0 0.01\n" for each in ("single", "married"))
RATES = DEATHS + BIRTHS
WEDDINGS = "marriage 1 F single\n20 0 0\n99 0 0.05\nmarriage 1 M single\n20 0 0\n99 0 0.05\n"
TOP = "* title\nsegments {}\ninput_file start\n"
STUDIES = Path(__file__).parents[3] / "shared/outside/socsim-studies"


@pytest.fixture
def study(write):
    def make(*segments, people=20, months=12):
        rows = (
            f"{n} {n % 2} 1 0 {900 + n // people} 0 0 0 0 0 0 1 0 0" for n in range(1, people + 1)
        )
        write("start.opop", "\n".join([*rows, f"{people + 1} 0 1 0 1200 0 0 0 0 0 0 1 0 0"]))
        body = "".join(f"duration {months}\n{each}\nrun\n" for each in segments)
        return write("study.sup", TOP.format(len(segments)) + body)

    return make


def quietly(path, **overrides):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", des.InputWarning)
        return des.load_scenario(path, overrides)


def stages(path, **overrides):
    return [period for _, period in by_month(quietly(path, **overrides))]


def value(section, age=30, **profile):
    table = section.table_for({"sex": "F", "year": 0, **profile})
    return [v for start, v in zip(table.ages, table.values, strict=True) if start <= age][-1]


def test_the_defaults_are_socsims(study):
    found = des.load_scenario(study(RATES + WEDDINGS))
    pregnancy, pair = found.pregnancy, found.pair
    assert (found.years, found.birth.share_male) == (1, 0.5112)
    assert (pregnancy.min_interval_months, pregnancy.scale_by, pregnancy.father) == (
        9,
        "fmult",
        None,
    )
    assert (pair.market, pair.is_one_sided, pair.queue_sample) == ("preference", False, 1000)
    assert (pair.preferred_gap_years, pair.below_gap_weight) == (3, 2)
    assert pair.gap_limits_years == (-10, 10)
    assert [value(pregnancy, age) for age in (19.9, 20, 39.9, 40)] == [0, 0.12, 0.12, 0]
    assert [value(found.death, age, sex="M") for age in (0, 99.9, 100)] == [0.002, 0.002, 1]


def test_a_segment_forgets_rates_and_factors_and_keeps_settings(study):
    first = RATES + "bint 12\nrandom_father 1\nfactor death 1 F single 2\nsex_ratio 0.4"
    path = study(first, DEATHS, RATES + "hetfert 0\nrandom_father 0", months=7)
    with pytest.warns(des.InputWarning, match="line 26: this segment has no birth block"):
        found = des.load_scenario(path)
    assert (found.months, [month for month, _ in by_month(found)]) == (21, [0, 7, 14])
    one, two, three = stages(path)
    single = {"group": 1, "marital_status": "never_married"}
    assert value(one.death, **single) == pytest.approx(1 - 0.999**2)
    assert value(one.death, **single | {"marital_status": "married"}) == 0.001
    assert value(one.death, **single | {"group": 2}) == value(two.death) == 0.001
    assert [value(each.pregnancy) for each in (one, two, three)] == [0.12, 0, 0.12]
    assert (three.pregnancy.min_interval_months, three.birth.share_male) == (12, 0.4)
    assert (three.pregnancy.scale_by, three.pregnancy.father) == (None, None)


def test_missing_blocks_are_borrowed_as_in_socsim(study):
    more = {"1 F single 2": 0.02, "2 F married 0": 0.03, "1 F divorced 1": 0.04}
    text = "".join(f"birth {key}\n20 0 0\n40 0 {rate}\n" for key, rate in more.items())
    births = quietly(study(RATES + text)).pregnancy
    expected = {
        (1, "never_married", 1): 0.01,
        (1, "never_married", 5): 0.02,
        (1, "widowed", 2): 0.01,  # parity 0 is borrowed, and then each from the one below
        (1, "divorced", 2): 0.04,
        (2, "married", 0): 0.03,
        (2, "married", 1): 0.01,  # from group 1, and not from its own parity 0
        (2, "cohabiting", 0): 0.01,
        (7, "married", 0): 0.03,
    }
    for (group, status, parity), rate in expected.items():
        found = value(births, group=group, marital_status=status, parity=parity)
        assert found == pytest.approx(12 * rate), (group, status, parity)


def test_both_spouses_draw_a_divorce_by_the_years_married(study):
    text = "divorce 1 F married\n5 0 0.01\ndivorce 1 M married\n2 0 0.02\n9 0 0.03\n"
    divorces = quietly(study(RATES + WEDDINGS + text)).break_up
    found = [value(divorces, duration=years) for years in (1, 3, 6, 9)]
    assert found == pytest.approx([1 - 0.99 * 0.98, 1 - 0.99 * 0.97, 0.03, 0])


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("endogamy 0.9", {"same_group_chance": 0.9, "other_group_chance": 0.1}),
        ("endogamy -1", {"same_group_chance": 0, "other_group_chance": None}),
        ("marriage_queues 1\nmarriage_sample_size 0", {"seekers": "women", "queue_sample": None}),
        ("marriage_agedif_min 7\nmarriage_agedif_max 240", {"gap_limits_years": (7 / 12, 20)}),
        (
            "marriage_eval distribution\nagedif_marriage_mean 3 6\nagedif_marriage_sd 2 1",
            {"gap_by_group": {"1": (2, 3), "2": (2, 1)}, "preferred_gap_years": 6},
        ),
    ],
)
def test_the_markets_settings_reach_a_later_segment(study, lines, expected):
    pair = stages(study(RATES + WEDDINGS, RATES + WEDDINGS + lines))[1].pair
    assert {key: getattr(pair, key) for key in expected} == expected
    assert pair.give_up_in_months == (12,)


def test_transits_compete_and_are_exported_with_the_multipliers(study, cli):
    moves = "transit 1 F single 2\n99 0 0.03\ntransit 1 F single 3\n99 0 0.01\n"
    path = study(RATES.replace("0.001", "0") + moves + "child_inherits_group 4", people=6000)
    assert cli("run", "--scenario", path, "--seed", 1, "--out", "run").status == 0
    assert cli("export", "run", "--format", "socsim", "--out", "out").err == ""
    opop = pd.read_csv("out/result.opop", sep=r"\s+", header=None, index_col=0)
    otx = pd.read_csv("out/result.otx", sep=r"\s+", header=None, index_col=0, comment="#")
    women, hazards = opop[(opop[1] == 1) & (opop[5] == 0)], [math.log(0.97), math.log(0.99)]
    for group, hazard in zip((2, 3), hazards, strict=True):
        share = -math.expm1(12 * sum(hazards)) * hazard / sum(hazards)
        assert_share((women[2] == group).sum(), 3000, share)
    assert otx[3].to_dict() == women[2][women[2] > 1].to_dict()
    assert otx[1].between(1201, 1212).all()
    assert set(opop[2][opop[5] > 0]) == {4}
    drawn = des.load_run("run").people.set_index("id").fmult
    assert list(women[13]) == pytest.approx(list(drawn[women.index]))
    assert_count((opop[5] > 0).sum(), 0.12 * women[13].sum())
    again = des.load_scenario(des.Scenario(), {"founders.population": "out/result.opop"})
    assert again.founders.count == (opop[12] == 0).sum()


def test_init_writes_a_scenario_that_gives_the_same_tables(study, cli):
    moves = "transit 1 F single 2\n99 0 0.03\ntransit 1 F single 3\n30 6 0\n99 0 0.01\n"
    divorces = "divorce 1 F married\n5 0 0.01\n"
    later = "marriage_after_childbirth 1\nmarriage_eval distribution\nalpha 0.5\nendogamy 0.7\n"
    path = study(RATES + WEDDINGS + moves, RATES + divorces + later, RATES, people=200, months=31)
    assert cli("init", path, "mine.toml").status == 0
    assert 'population = "start.opop"' in Path("mine.toml").read_text()
    for name in (path, "mine.toml"):
        assert cli("run", "--scenario", name, "--seed", 1, "--out", Path(name).stem).status == 0
    assert not any(compare.tables(des.load_run("study"), des.load_run("mine")))
    assert cli("verify", "study").status == 0


def test_a_multiplier_and_a_change_of_ones_own_hold_across_the_segments(study, write):
    study(RATES, RATES.replace("0.001", "0.003"), RATES.replace("0.001", "0.004"))
    text = 'extends = "study.sup"\nstart_year = 1900\ndeath.multiplier = 2\n[[change]]\n'
    found = stages(write("mine.toml", f"{text}from_year = 1901\nbirth.share_male = 0.3"))
    assert [value(each.death) for each in found] == [0.001, 0.003, 0.004]
    assert [each.death.multiplier for each in found] == [2, 2, 2]
    assert [each.birth.share_male for each in found] == [0.5112, 0.3, 0.3]


def test_a_setting_that_a_later_segment_undoes_is_reported(study):
    path = study(RATES, RATES + "proportion_male 0.6")
    with pytest.warns(des.InputWarning, match="birth.share_male holds only until month 12"):
        des.load_scenario(path, {"birth.share_male": 0.3})


def test_replacing_the_changes_of_ones_own_file_is_reported(write):
    change = "[[change]]\nfrom_year = {}\ndeath.multiplier = 2"
    write("base.toml", f'extends = "village"\n{change.format(5)}')
    with pytest.warns(des.InputWarning, match=r"replace those of .*base.toml"):
        des.load_scenario(write("mine.toml", f'extends = "base.toml"\n{change.format(9)}'))


def test_includes_are_found_from_a_folder_above_and_their_first_lines_skipped(study, write):
    expected = des.load_scenario(study(RATES)).to_dict()
    write("rates/deaths", f"Deaths of 1900\n{DEATHS}".replace("\n", "\r\n"))
    write("rates/all of them", f"* x\ninclude ./rates/deaths # here\n{BIRTHS}".encode("utf-16"))
    text = f'{TOP.format(1)}\tDuration  12\ninclude "rates/all of them"\n'  # and no `run`
    found = des.load_scenario(write("files/study.sup", text)).to_dict()
    assert found == expected


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("bnit 9", r"study.sup, line 5: found 'bnit'.*bint"),
        ("beta 1", "betaT"),
        ("bint 9.5", "line 5: bint: found '9.5', expected a whole number"),
        ("hetfert", "line 5: .* expected 1 value"),
        ("marriage_eval best", "line 5: marriage_eval: found 'best'"),
        ("include nowhere", "line 5: there is no file 'nowhere'"),
        ("include study.sup", r"line 5: the includes form a loop: study.sup -> study.sup"),
        ("include one", r"two, line 2: the includes form a loop: study.sup -> one -> two -> one"),
        ("include bad", "bad, line 4: .*bounds must rise"),
        ("10 0 0.1", "line 5: found a row of rates with no header"),
        ("death 1 F single\nbint 3", "line 5: the block has no rows"),
        ("birthtarget 1 500", "line 5: Oikos does not follow birthtarget"),
        ("hhmigration 1", "line 5: Oikos does not follow hhmigration"),
        ("lc_init 1 F", "line 5: Oikos does not follow lc_init"),
        ("segments 3", "line 5: segments is 3, and the file describes 1"),
        ("segments 2\nrun", "line 7: segment 2 has no duration"),
        ("input_file absent", "line 5: there is no file 'absent.opop'"),
        ("duration 0", "the durations come to 0 months"),
    ],
)
def test_a_bad_line_is_named(study, write, lines, message):
    write("one", "*\ninclude two")
    write("two", "*\ninclude one")
    write("bad", "*\ndeath 1 F single\n50 0 0.1\n40 0 0.1")
    with pytest.raises(des.InputError, match=message):
        quietly(study(lines))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RATES + 'execute "touch ran"', "execute is never run"),
        (RATES + "output_file results", "output_file is not used"),
        (RATES + "bint 9 months", "'months' is not used"),
        (RATES + "include first", "hetfert is on the first line"),
        (RATES + "run\nduration 5", "nothing is read from here on, as segments is 1"),
        (RATES + "marriage 1 F married\n99 0 0.1", "fits nobody"),
        (RATES + "factor divorce 1 F married 2", "factor divorce has no effect"),
        (RATES + DEATHS, "replaces an earlier one"),
        (DEATHS + "birth 1 F single 0\n20 0 0\n40 0 0.01", "no birth block covers married women"),
        (BIRTHS + "death 1 F single\n100 0 0.001", "no death block covers single men"),
        (RATES.replace("0.01", "0.1"), "24 children a woman. Are they monthly"),
        (RATES.replace("100 0", "60 0"), "stops at 60 years"),
    ],
)
def test_what_is_not_followed_or_is_seldom_meant_is_reported(study, write, cli, text, message):
    write("first", "hetfert 0\n")
    outcome = cli("check", study(text))
    assert (outcome.status, message in outcome.err) == (0, True), outcome.err
    assert not Path("ran").exists()


VOCABULARY = """
segments duration run include input_file start study.sup birth death marriage divorce transit
factor bint hetfert alpha endogamy marriage_queues random_father agedif_marriage_sd F M single
married cohabiting child_inherits_group 0 1 2 12 -1 0.5 1e999 nan " # * , é
"""
WORDS = VOCABULARY.split()


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 30), st.lists(st.sampled_from(WORDS), max_size=5))))
def test_a_spoilt_study_runs_or_is_refused_clearly(tmp_path_factory, edits):
    folder = tmp_path_factory.mktemp("study")
    (folder / "start.opop").write_text(
        "1 1 1 0 900 0 0 0 0 0 0 1 0 0\n2 0 1 0 1200 0 0 0 0 0 0 1 0 0"
    )
    lines = f"{TOP.format(1)}duration 12\n{RATES}{WEDDINGS}run".split("\n")
    for place, words in edits[:3]:
        lines.insert(place, " ".join(words))
    (folder / "study.sup").write_text("\n".join(lines), encoding="utf-8")
    try:
        found = quietly(folder / "study.sup")
    except des.InputError as error:
        message = str(error)
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", des.InputWarning)
            message = f"study.sup ran for {des.simulate(found, 1).months} months"
    assert "study.sup" in message


@pytest.mark.skipif(not STUDIES.is_dir(), reason="the published studies are not here")
@pytest.mark.parametrize(
    ("name", "months", "periods"),
    [
        ("us-kin-loss/socsim_USA.sup", 12 * 188, 88),
        ("us-1880/Inputs2SOCSIM/supFiles/run_blackconstant_r1.sup", 12 * 21, 21),
        ("berkeley/sample5.sup", 4500, 1),
        ("berkeley/sample.sup", 25_000, 1),
    ],
)
def test_published_studies_load_unchanged(name, months, periods):
    found = quietly(STUDIES / name)
    assert (found.length_months, len(by_month(found))) == (months, periods)


def test_a_factor_reaches_those_born_in_the_run(study):
    path = study(RATES + "factor death 1 M single 30", people=2000, months=60)
    run = des.simulate(des.load_scenario(path), 1)
    boys = run.people[run.people.mother.notna() & (run.people.sex == "M")]
    months = (boys.died.fillna(59) - boys.born + 1).sum()
    assert_share(boys.died.notna().sum(), months, 1 - 0.998**30)


def test_a_study_written_as_toml_takes_overrides_as_the_study_does(study, tmp_path):
    path = study(RATES, *(RATES.replace("0.001", f"0.00{n}") for n in range(3, 9)))
    for each in (path, des.init(path, tmp_path / "mine.toml")):
        assert {p.death.multiplier for p in stages(each, **{"death.multiplier": 2})} == {2}
        with pytest.warns(des.InputWarning, match="death.value holds only until month 12"):
            des.load_scenario(each, {"death.value": 0.01})
        with pytest.raises(des.InputError, match=r"key for it is pregnancy.min_interval_months"):
            des.load_scenario(each, {"bint": 3})


def test_a_doubt_of_every_segment_is_said_once(study):
    path = study(RATES, *(RATES.replace("0.001", f"0.00{n}") for n in range(3, 9)))
    with pytest.warns(des.InputWarning) as caught:
        des.load_scenario(path, {"change": [{"from_month": 0, "death": {"value": 0.01}}]})
    said = [str(each.message) for each in caught if "never applies" in str(each.message)]
    assert [each.endswith("So it is for 5 other dates.") for each in said] == [True]
