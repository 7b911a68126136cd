import subprocess
import sys
from collections import Counter
from statistics import mean, stdev

import networkx as nx
import numpy as np
import pytest
from table_checks import assert_sound
from validate_contagion import final_size, outbreaks, runs

import des
from des.analysis import compare, contagion
from des.analysis.stories.why import causes
from des.errors import InputError

SMALL = {"founders.men": 150, "founders.women": 150}
PLAGUE = {**SMALL, "years": 34, "burn_in_years": 0, "epidemic.start_year": 30}
# Slow enough to be in progress at several year ends.
LINGERING = {"epidemic.immunity_loss": 0.1, "epidemic.fatality": 0.01, "epidemic.contacts": 3}


def simulate(name, changes, seed=1, check=False):
    return des.simulate(des.load_scenario(name, changes), seed, check)


def differing(one, other):
    return [difference.table for difference in compare.tables(one, other)]


def within(sample, expected):
    return abs(mean(sample) - expected) < 3.5 * stdev(sample) / len(sample) ** 0.5


def cases_of(run):
    events = run.events[run.events.event == "infection"]
    return events.merge(run.health[["seq", "day"]], on="seq")


@pytest.fixture(scope="module")
def sir():
    return simulate("sir", {})


@pytest.fixture(scope="module")
def plague():
    return simulate("plague", PLAGUE, check=True)


@pytest.mark.parametrize(("contacts", "chance"), [(4, 0.045), (4, 0.03), (3, 0.045)])
def test_major_outbreaks_reach_the_final_size_of_theory(contacts, chance):
    sizes = outbreaks("sir", 16, contacts=contacts, transmissibility=chance, days=360)["final_size"]
    assert within(sizes[sizes > 0.2], final_size(contacts * chance * 14))


def test_the_first_cases_infect_r0_others():
    # So many susceptibles that few are used up, and short illnesses, so that it is soon known.
    changes = {"outbreak": 20, "min_days": 1, "mean_days": 2.5, "transmissibility": 0.12}
    assert within(outbreaks("sir", 40, **changes, days=30)["first_reproduction"], 1.2)


def test_illnesses_last_as_long_as_asked_and_spread_from_the_next_day(sir):
    days = sir.health.pivot(index="person", columns="state", values="day").dropna()
    lengths = days.R - days.I
    assert lengths.min() == 11
    assert within(lengths, 14)
    cases = cases_of(sir).dropna(subset="other")
    source = days.loc[cases.other.astype(int)]
    assert (cases.day.to_numpy() - source.I.to_numpy()).min() == 1
    assert (source.R.to_numpy() - cases.day.to_numpy()).min() == 0


def test_the_daily_table_is_what_the_trace_says(sir):
    table, cases = sir.epidemic.set_index("day"), cases_of(sir)
    assert list(table.index) == list(range(150))
    for day in (0, 20, 45, 149):
        states = Counter(sir.health[sir.health.day <= day].groupby("person").state.last())
        expected = [2000 - states["I"] - states["R"], states["I"], states["R"]]
        assert list(table.loc[day, ["S", "I", "R"]]) == expected
    caused = cases.seq.map(cases.cause.value_counts()).fillna(0).groupby(cases.day).mean()
    assert table.reproduction.dropna().to_dict() == pytest.approx(caused.to_dict())


def test_a_day_whose_cases_are_still_infectious_has_no_reproduction_number(cli):
    assert "NOT OVER" in cli("run", "--scenario", "sir", "--set", "epidemic.days=10").out
    (run,) = runs("sir", 1, {"epidemic.days": 10})
    assert run.epidemic.reproduction.isna().all()


def test_waning_immunity_keeps_the_disease_near_its_equilibrium():
    changes = {"years": 3, "epidemic.days": 1080, "epidemic.immunity_loss": 0.02}
    late = [run.epidemic.I[540:] for run in runs("sir", 5, changes)]
    assert min(each.min() for each in late) > 0
    assert within([each.mean() for each in late], 2000 * (1 - 1 / 2.52) * 14 / 64)


def test_less_rewiring_gives_a_later_and_lower_peak():
    less, more = (outbreaks("sir-network", 8, rewire=share) for share in (0.05, 0.2))
    assert less["peak_day"].mean() > more["peak_day"].mean()
    assert less["peak_infectious"].max() < more["peak_infectious"].min()


def test_each_link_passes_it_on_with_the_same_daily_chance():
    changes = {"outbreak": 1, "rewire": 1, "transmissibility": 0.3, "days": 2}
    changes = {f"epidemic.{key}": value for key, value in changes.items()}
    infected = met = 0
    for run in runs("sir-network", 60, {**changes, "founders.men": 20, "founders.women": 20}):
        first, links = run.health.person[0], run.contacts
        met += ((links.person == first) | (links.other == first)).sum()
        infected += run.epidemic.cases[1] - 1
    assert abs(infected - 0.3 * met) < 3.5 * (met * 0.3 * 0.7) ** 0.5


def test_the_immune_are_never_infected():
    run = simulate("sir", {**SMALL, "epidemic.immune": 100})
    assert list(run.epidemic.loc[0, ["S", "I", "R"]]) == [195, 5, 100]
    assert not set(run.events.person[run.events.event == "immune"]) & set(cases_of(run).person)


def test_fatality_goes_by_age():
    changes = {"founders.age": [0, 80], "epidemic.ages": [0, 20, 60]}
    run = simulate("sir", {**changes, "epidemic.fatality": [0, 0.3, 1]})
    ends = run.health[run.health.state != "I"].merge(run.people, left_on="person", right_on="id")
    band = np.searchsorted([240, 720], ends.day // 30 - ends.born.to_numpy(int), side="right")
    died = (ends.state == "D").to_numpy(float)
    assert (died[band == 0].max(), died[band == 2].min()) == (0, 1)
    assert within(died[band == 1], 0.3)
    assert died.sum() == run.counters["deaths"] == run.epidemic.deaths.iloc[-1]


def test_the_plague_is_sound_and_is_the_greek_village_until_it_comes(plague):
    assert_sound(plague)
    greek = simulate("greek", {**SMALL, "years": 34})
    (events,) = (each for each in compare.tables(plague, greek) if each.table == "events")
    assert (events.one["event"], events.one["month"]) == ("infection", 360)
    assert plague.yearly.deaths[30] > 3 * greek.yearly.deaths[30]


def test_an_inheritance_leads_back_through_a_death_to_a_first_case(plague, cli):
    events = plague.events
    deaths = events.seq[(events.event == "death") & (events.detail == "epidemic")]
    seq = int(events.seq[(events.event == "inherit") & events.cause.isin(deaths)].iloc[-1])
    chain = list(causes(plague, seq))
    assert [row["event"] for row in chain[:4]] == ["inherit", "death", "infection", "infection"]
    assert chain[-1]["detail"] == "outbreak"
    told = cli("why", plague.save("plague"), "--seq", seq, "--all").out
    for words in ("died in the epidemic", "was infected by", "first cases", "epidemic.fatality"):
        assert words in told
    assert "your own" not in told


@pytest.mark.parametrize("clock", ["monthly", "annual"])
@pytest.mark.parametrize("network", ["households", "small_world"])
@pytest.mark.filterwarnings("ignore:epidemic.contacts has no effect")
def test_a_run_saved_in_mid_epidemic_resumes_as_if_unbroken(tmp_path, network, clock):
    changes = {**PLAGUE, **LINGERING, "epidemic.network": network, "clock": clock}
    whole = simulate("plague", changes, check=True)
    part = des.load_run(simulate("plague", {**changes, "years": 32}).save(tmp_path / "part"))
    assert part.epidemic.I.iloc[-1] > 0
    assert differing(des.Simulation.resume(part, 2).run(), whole) == []
    assert_sound(whole)
    ends = whole.epidemic[whole.epidemic.day % 360 == 359]
    assert list(ends.S + ends.I + ends.R) == list(whole.yearly.population[30:])
    born_since = whole.people.id[whole.people.born > 360]
    assert cases_of(whole).person.isin(born_since).any()


def test_migrants_come_and_go_during_an_outbreak():
    changes = {**SMALL, "years": 8, "epidemic": {"immunity_loss": 0.03}, "emigration.multiplier": 9}
    run = simulate("modern", changes, check=True)
    left = run.people.set_index("id").left.dropna()
    cases = cases_of(run)
    assert cases.person.isin(left.index).any()
    assert cases.person.isin(run.events.person[run.events.event == "arrival"]).any()
    for column in ("person", "other"):
        assert not (cases.month >= cases[column].map(left)).any()
    last = run.epidemic.iloc[-1]
    alive = run.people.id[run.people.died.isna() & run.people.left.isna()]
    states = Counter(run.health[run.health.person.isin(alive)].groupby("person").state.last())
    assert (states["I"], states["R"]) == (last.I, last.R)


def test_resuming_can_bring_a_plague_and_the_run_still_replays(cli):
    cli("run", 100, 100, "--years", 20, "--seed", 1, "--out", "village")
    settings = ("--set", "epidemic.network=households", "--set", "epidemic.fatality=0.3")
    assert "from year 20" in cli("resume", "village", "--years", 2, *settings, "--out", "ill").out
    assert cli("verify", "ill").out.startswith("Verified")
    assert des.load_run("ill").record.own_code == []


def test_a_second_outbreak_meets_the_immunity_that_the_first_left():
    again = [{"from_year": 1904, "epidemic": {"start_year": 1904}}]
    changes = {"start_year": 1900, "years": 5, "epidemic.start_year": 1901, "change": again}
    loss = 0.001
    table = simulate("sir", {**changes, "epidemic.immunity_loss": loss}).epidemic.set_index("day")
    assert list(table.index) == [*range(150), *range(1080, 1230)]
    before, kept = table.R[149], (1 - loss) ** (1080 - 149)
    assert abs(table.R[1080] - before * kept) < 3.5 * (before * kept * (1 - kept)) ** 0.5
    assert table.I[1080] == 5


@pytest.mark.filterwarnings("ignore:.*reaches only an outbreak")
def test_a_change_in_a_later_year_acts_on_an_outbreak_in_progress():
    stop = [{"from_year": 1, "epidemic": {"transmissibility": 0}}]
    changes = {**SMALL, "years": 2, "epidemic.days": 720, "epidemic.immunity_loss": 0.05}
    assert 350 < cases_of(simulate("sir", {**changes, "change": stop})).day.max() < 360


def test_a_users_handler_can_kill_whoever_is_infected():
    simulation = des.Simulation(des.load_scenario("sir", SMALL), seed=1, check=True)
    people = simulation.people
    simulation.on("infection", lambda case: case.other and simulation.kill(people[case.person]))
    run = simulation.run()
    assert run.counters["deaths"] == len(cases_of(run)) - 5 > 0
    assert list(run.epidemic.iloc[-1][["I", "R"]]) == [0, 5]


def test_the_small_world_is_exported_with_the_infections_on_its_links(cli):
    run = simulate("sir-network", {**SMALL, "epidemic.rewire": 0})
    assert cli("export", run.save("run"), "--format", "contacts", "--out", "n.graphml").status == 0
    graph = nx.read_graphml("n.graphml", node_type=int)
    edges = list(graph.edges(data="relation"))
    ring = nx.Graph((one, other) for one, other, relation in edges if relation == "link")
    assert {degree for _, degree in ring.degree} == {10}
    assert nx.average_clustering(ring) == pytest.approx(3 * 8 / (4 * 9))
    passed = [(one, other) for one, other, relation in edges if relation == "infection"]
    assert len(passed) == len(cases_of(run)) - 10
    assert all(ring.has_edge(*pair) for pair in passed)


def test_each_infection_at_home_is_between_exported_housemates(plague, cli):
    cli("export", plague.save("run"), "--format", "contacts", "--out", "n.graphml")
    graph = nx.read_graphml("n.graphml", node_type=int)
    edges = list(graph.edges(data=True))
    homes = {frozenset(pair) for *pair, facts in edges if facts["relation"] == "housemate"}
    at_home = [frozenset(pair) for *pair, facts in edges if facts.get("way") == "household"]
    assert at_home
    assert homes.issuperset(at_home)
    share = len(nx.get_node_attributes(graph, "infected")) / len(graph)
    assert share == contagion.headline(plague)["final_size"]


def test_a_run_without_an_epidemic_has_no_contacts_to_export(cli, village):
    outcome = cli("export", village.save("run"), "--format", "contacts", "--out", "n.graphml")
    assert (outcome.status, "no epidemic" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["outbreak=2001"], ["epidemic.outbreak", "2001", "2,000 people"]),
        (["immune=1996"], ["epidemic.immune", "outbreak = 5"]),
        (["mean_days=10"], ["epidemic.mean_days", "min_days = 10"]),
        (["degree=7"], ["epidemic.degree", "even"]),
        (["degree=2000", "network=small_world"], ["epidemic.degree", "2,000 people"]),
        (["network=households"], ["epidemic.network", "[houses]"]),
        (["network=smallworld"], ["small_world"]),
        (["fatality=[0.1, 0.2]"], ["epidemic.fatality", "ages"]),
    ],
)
def test_bad_settings_are_refused_by_name(cli, tmp_path, settings, words):
    flags = [part for setting in settings for part in ("--set", f"epidemic.{setting}")]
    outcome = cli("run", "--scenario", "sir", *flags)
    assert outcome.status == 2
    assert [word for word in words if word not in outcome.err] == []
    assert not list(tmp_path.rglob("*.json"))


def test_an_outbreak_larger_than_the_population_of_its_year_is_refused():
    with pytest.raises(InputError, match=r"in year 30, epidemic\.outbreak: found 900"):
        simulate("plague", {**PLAGUE, "epidemic.outbreak": 900})


def test_other_scenarios_import_none_of_these_rules():
    code = (
        "import sys, des; des.simulate(des.load_scenario('greek', {'years': 1}), 1);"
        "print([m for m in sys.modules if m.endswith(('.epidemic', '.neighbourhood', 'networkx'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
