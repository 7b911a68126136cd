import re
import warnings
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
from pedigree import ID, pedigree
from table_checks import assert_sound

import des
from des.analysis.columns import Lives
from des.files.population import PopulationOptions, read_population
from des.results.run import Run
from des.results.socsim import write_socsim

OUTSIDE = Path(__file__).parents[3] / "shared" / "outside" / "socsim"
OPOP = "pid fem group nev dob mom pop nesibm nesibp lborn marid mstat dod fmult"
OMAR = "mid wpid hpid dstart dend rend wprior hprior"
needs_rsocsim_result = pytest.mark.skipif(
    not (OUTSIDE / "result.opop").exists(), reason="rsocsim's result is not in ../shared/outside"
)


def read(folder):
    return [
        pd.read_csv(folder / f"result.{kind}", sep=r"\s+", names=names.split(), index_col=0)
        for kind, names in (("opop", OPOP), ("omar", OMAR))
    ]


def walk(start, links):
    """Follow a linked list, as SOCSIM does, and return it earliest first."""
    return [*walk(links[start], links), start] if start else []


def assert_lists_are_linked(opop, omar):
    assert omar.dstart.is_monotonic_increasing
    assert (opop.dob > 0).all()
    for pid, person in opop.iterrows():
        parent, sibling, spouse, prior = (
            ("mom", "nesibm", "wpid", "wprior")
            if person.fem
            else ("pop", "nesibp", "hpid", "hprior")
        )
        children = opop.dob[opop[parent] == pid].sort_values(kind="stable")
        assert walk(person.lborn, opop[sibling]) == list(children.index)
        assert walk(person.marid, omar[prior]) == list(omar.index[omar[spouse] == pid])
        ongoing = person.marid > 0 and omar.rend[person.marid] == 16
        assert ongoing == (person.mstat >= 4 and person.dod == 0)


def test_a_simulated_run_is_linked_as_socsim_links_it(village, tmp_path):
    assert write_socsim(village, tmp_path) == 1201
    opop, omar = read(tmp_path)
    assert_lists_are_linked(opop, omar)
    assert all(column.any() for column in (omar.wprior, omar.hprior, opop.nesibm != opop.nesibp))
    people = village.people.set_index("id")
    assert list(opop.dob) == list(people.born + 1201)
    assert list(opop.dod) == list((people.died + 1201).fillna(0))
    assert (opop.dod == 0).sum() == village.counters["population"]
    assert (omar.rend == 2).sum() == village.counters["breakups"]
    assert (omar.rend == 3).sum() == village.counters["widowings"]


def test_what_socsim_cannot_hold_is_written_as_documented_with_warnings(tmp_path):
    with pytest.warns(des.InputWarning) as caught:
        zero = write_socsim(pedigree(), tmp_path)
    assert zero == 1309  # whole years later than 1201, so that the eldest is born after month 0
    said = [str(warning.message) for warning in caught]
    phrases = ["Emigrants (2)", "immigrants (1)", "this run (1)", "unknown date (2)"]
    assert all(phrase in text for phrase, text in zip(phrases, said, strict=True))

    opop, omar = read(tmp_path)
    omar[["dstart", "dend"]] = omar[["dstart", "dend"]].map(lambda m: m - zero if m else -9999)
    assert omar.to_numpy().tolist() == [
        [7, 3, -700, -300, 3, 0, 0],
        [12, 10, -360, -340, 3, 0, 0],
        [13, 10, -1, 100, 3, 0, 2],
        [20, 50, -1, -9999, 16, 0, 0],
        [32, 21, 12, 24, 5, 0, 0],
        [32, 21, 24, 50, 2, 5, 5],
        [32, 21, 110, -9999, 16, 6, 6],
        [13, 30, 120, 180, 2, 3, 0],
        [52, 30, 190, 210, 4, 0, 8],
    ]
    status = {"grandfather": 4, "grandmother": 3, "father": 4, "mother": 2, "ego": 4}
    status |= {"stepfather": 2, "immigrant": 1, "his partner": 5, "sister": 1}
    assert {name: opop.mstat[ID[name]] for name in status} == status
    assert list(opop.index[opop.group == 2]) == [ID["father's son"], ID["his partner"]]
    assert (tmp_path / "result.otx").read_text().splitlines() == [
        f"       {ID[name]}     1509      1      2     0 # emigrated"
        for name in ("father's son", "his partner")
    ]
    assert opop.lborn[ID["aunt"]] == ID["cousin's brother"]  # the latest, though his id is lower


@needs_rsocsim_result
def test_the_links_and_layout_of_a_real_result_are_rebuilt_from_parents_and_dates(tmp_path):
    opop, omar = read(OUTSIDE)
    assert_lists_are_linked(opop, omar)

    def column(values, less=0):
        return pa.array([value - less if value else None for value in values], pa.int32())

    people = {"id": opop.index, "sex": opop.fem.map({0: "M", 1: "F"})}
    people |= {"born": column(opop.dob, 1201), "died": column(opop.dod, 1201)}
    people |= {"mother": column(opop.mom), "father": column(opop["pop"])}
    people |= {"entered": (opop.dob - 1201).clip(0), "left": pa.nulls(len(opop))}
    unions = {"id": omar.index, "partner_1": omar.wpid, "partner_2": omar.hpid}
    unions |= {"start": column(omar.dstart, 1201), "end": column(omar.dend, 1201)}
    unions |= {"end_reason": ["death" if rend == 3 else None for rend in omar.rend]}
    unions |= {"married": unions["start"], "divorced": pa.nulls(len(omar))}
    # Two couples died within a month, and only the trace can say who went second.
    tied = omar[(omar.rend == 3) & (omar.wpid.map(opop.dod) == omar.hpid.map(opop.dod))]
    second = opop.loc[[*tied.wpid, *tied.hpid]].query("mstat == 3")
    events = {"event": ["widowed"] * 2, "person": second.index, "month": second.dod - 1201}
    tables = {"people": pa.table(people), "unions": pa.table(unions), "events": pa.table(events)}
    write_socsim(Run(pedigree().record, tables), tmp_path)

    assert (tmp_path / "result.omar").read_bytes() == (OUTSIDE / "result.omar").read_bytes()
    drawn = ["nev", "fmult"]
    pd.testing.assert_frame_equal(read(tmp_path)[0].drop(columns=drawn), opop.drop(columns=drawn))
    ours, theirs = ((folder / "result.opop").read_text() for folder in (tmp_path, OUTSIDE))
    assert [m.end() for m in re.finditer(r"\S+", ours)] == [
        m.end() for m in re.finditer(r"\S+", theirs)
    ]


quiet = pytest.mark.filterwarnings("ignore::des.errors.InputWarning")
MIGRATION = {"immigration.households_per_year": 1, "emigration.multiplier": 3}
MIGRATION |= {"pair.same_sex_share": 0.1}


def modern(clock, years, **founders):
    settings = {f"founders.{key}": value for key, value in founders.items()}
    return des.load_scenario("modern", {"clock": clock, "years": years, **MIGRATION, **settings})


def from_file(path, clock, years):
    return modern(clock, years, men=0, women=0, population=str(path))


@pytest.fixture(scope="module", params=["monthly", "annual"])
def exported(request, tmp_path_factory):
    """A run whose first emigrants would be over 200, and its .opop."""
    folder = tmp_path_factory.mktemp("export")
    with warnings.catch_warnings(action="ignore", category=des.InputWarning):
        run = des.simulate(modern(request.param, 250, men=40, women=40), seed=1)
        write_socsim(run, folder)
    assert run.people.born[run.people.left.notna()].min() < 12 * 49
    return run, folder / "result.opop"


def living(run):
    return set(run.people.id[run.people.died.isna() & run.people.left.isna()])


def assert_same_living(run, population):
    assert {person.id for person in population.people if person.died is None} == living(run)
    assert {person.id for person in population.emigrants} == set(
        run.people.id[run.people.left.notna()]
    )
    ongoing = run.unions[run.unions.end.isna()]
    assert {(u.partner_1, u.partner_2, u.married) for u in population.unions if u.end is None} == {
        (u.partner_1, u.partner_2, pd.notna(u.married)) for u in ongoing.itertuples()
    }


@quiet
def test_an_export_read_back_has_the_same_living_dead_and_emigrants(exported):
    run, opop = exported
    population = read_population(opop)
    assert_same_living(run, population)
    back = des.simulate(from_file(opop, run.scenario.clock, 10), seed=2, check=True)
    assert_sound(back)
    assert set(back.events.person[back.events.event == "founder"]) == living(run)

    before, after = run.people, back.people[: len(run.people)]
    links = ["id", "sex", "mother", "father"]
    pd.testing.assert_frame_equal(after[links], before[links])
    gone, shift = ~before.id.isin(living(run)), population.socsim_month - 1201
    dates = ["born", "died", "left"]
    pd.testing.assert_frame_equal(after[gone][dates] + shift, before[gone][dates])
    assert not back.events.person.isin(before.id[gone]).any()
    reasons = [
        each.unions.end_reason[each.unions.end < end] for each, end in ((run, 3e3), (back, 0))
    ]
    assert (reasons[0] == "emigration").sum() == (reasons[1] == "emigration").sum() > 0


@quiet
def test_a_run_from_an_export_is_resumed_and_exported_again(exported, cli):
    run, opop = exported
    clock = run.scenario.clock
    des.simulate(from_file(opop, clock, 5), seed=2).save("first")
    assert cli("verify", "first").status == 0
    resumed = des.Simulation.resume(des.load_run("first"), 5, check=True).run()
    straight = des.simulate(from_file(opop, clock, 10), seed=2)
    pd.testing.assert_frame_equal(resumed.people, straight.people)

    resumed.save("second")
    outcome = cli("export", "second", "--out", "again.opop")
    assert "again.opop, again.omar and again.otx." in outcome.out
    assert_same_living(resumed, read_population(Path("again.opop")))
    moves = [set(Path(p).with_suffix(".otx").read_text().splitlines()) for p in (opop, "again")]
    assert moves[0] < moves[1]


@quiet
def test_those_who_left_before_the_run_are_kin_and_no_part_of_its_measures(exported, cli):
    run, opop = exported
    back = des.simulate(from_file(opop, run.scenario.clock, 2), seed=2)
    lives = Lives(back)
    assert set(lives.id[lives.founder]) == living(run)
    abroad = back.people[back.people.left < 0]
    child = abroad[abroad.mother.notna()].iloc[-1]
    kin = des.relatives(back, child.mother).set_index("id")
    assert pd.isna(kin.alive[child.id])
    back.save("back")
    story = cli("story", "back", "--person", child.id).out
    assert re.search(r"was born in .* and emigrated in .*, before the run began", story)
    assert cli("export", "back", "--out", "back.ged").status == 0
    assert Path("back.ged").read_text().count("1 EMIG") == back.people.left.notna().sum()


@quiet
def test_emigrants_are_not_donors(exported):
    run, opop = exported
    settings = {"years": 5, "founders.men": 0, "founders.women": 0}
    settings |= {"immigration.donors": str(opop), "immigration.households_per_year": 50}
    people = des.simulate(des.load_scenario("modern", settings), seed=1, check=True).people
    oldest = run.months - run.people.born[run.people.id.isin(living(run))].min()
    assert len(people) > 250
    assert (people.entered - people.born).max() <= oldest


@quiet
def test_an_export_without_its_otx_needs_the_key(exported, write):
    run, opop = exported
    write("old.omar", opop.with_suffix(".omar").read_text())
    old = write("old.opop", opop.read_text())
    with pytest.raises(des.InputError, match=r"\n    emigrant_group = 2  # if they emigrated\n"):
        read_population(old)
    assert_same_living(run, read_population(old, PopulationOptions(emigrant_group=2)))


@quiet
def test_immigrant_couples_begin_just_before_they_arrive(exported):
    run, opop = exported
    arrived = run.unions[run.unions.start.isna()]
    entered = run.people.set_index("id").entered[arrived.partner_1]
    first = read(opop.parent)[1].groupby("wpid").first().loc[arrived.partner_1]
    assert list(first.dstart) == list(entered + 1200)
    assert not (first.rend[arrived.married.to_numpy(na_value=-1) == entered.to_numpy()] == 5).any()


@quiet
def test_a_couple_who_part_in_the_month_that_both_leave_are_not_written_as_together(tmp_path):
    run = pedigree()
    unions = run.arrow["unions"].to_pylist()
    unions[3]["end_reason"] = "break_up"
    write_socsim(Run(run.record, {**run.arrow, "unions": pa.Table.from_pylist(unions)}), tmp_path)
    assert read(tmp_path)[1].query("wpid == 20")[["dend", "rend"]].to_numpy().tolist() == [
        [1509, 4]
    ]


@quiet
def test_groups_with_no_emigrants_are_read_back_as_members(cli, write):
    """On the annual clock, which moves the child's birth past its mother's death."""
    rows = ["1 1 1 0 100 0 0 0 0 2 0 1 450", "2 0 2 0 450 1 0 0 0 0 0 1 0"]
    write("in.opop", "\n".join([*rows, "3 0 1 0 455 0 0 0 0 0 0 1 0"]))
    write("still.toml", 'years = 1\nclock = "annual"')
    assert cli("run", "--scenario", "still.toml", "--population", "in.opop").status == 0
    assert cli("export", "--out", "out.opop").status == 0
    people = read_population(Path("out.opop")).people
    assert [(p.attributes["group"], p.died is None) for p in people] == [(1, 0), (2, 1), (1, 1)]
