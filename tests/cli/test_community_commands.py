"""The summary, census, report and exports of a run with communities."""

import csv
import io
from pathlib import Path

import networkx as nx
import pytest
from life_course import both_clocks, simulate

import des
from des.cli.summary import summary

FORMULA = "=port@sea"


def run_on(clock):
    founders = {"founders": {"men": 20, "women": 20}}
    settings = {"clock": clock, "years": 20, "burn_in_years": 0, "pair.outside_share": 0.5}
    settings |= {"relocation": {"kind": "per_year", "value": 0.03}}
    settings |= {"communities": {"hill": founders, FORMULA: founders}}
    return des.simulate(des.load_scenario("greek", settings), seed=1)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    run = run_on("monthly")
    return run, run.save(tmp_path_factory.mktemp("communities") / "run")


@both_clocks
def test_the_summary_counts_people_moves_and_unions(clock):
    run = run_on(clock)
    text = " ".join(" ".join(summary(run, None)).split())
    for name, people in run.people[run.people.died.isna()].community.value_counts().items():
        assert f"{name} 40 at the start, {people} at the end" in text
    moves = run.events.query("event == 'resettle'")
    causes = run.events.set_index("seq").event[moves.cause]
    crossing = causes[causes == "pair"].index.nunique()
    assert f"{crossing} on marriage" in text
    assert f"{(causes == 'relocation').sum()} by relocation" in text
    assert f"{crossing / run.counters['unions']:.1%} of all unions" in text


def test_the_summary_pools_communities_that_it_has_no_room_for():
    run = simulate(
        years=1, founders={"men": 1, "women": 1}, communities={n: {} for n in "abcdefgh"}
    )
    assert "3 others  6 at the start, 6 at the end" in "\n".join(summary(run, None))


def test_the_census_gives_each_households_community_as_text(saved, cli, write):
    run, folder = saved
    header, *rows = csv.reader(io.StringIO(cli("census", folder).out))
    assert header[-2:] == ["lodgers", "community"]
    homes = run.houses.set_index("id").community.replace(FORMULA, f"'{FORMULA}")
    assert [row[-1] for row in rows] == [homes[int(row[0])] for row in rows]
    _, *theirs = csv.reader(io.StringIO(cli("census", folder, "--community", FORMULA).out))
    assert theirs == [row for row in rows if row[-1] != "hill"] != []
    listing = write("listing.csv", "id,sex,age,household\n1,F,30,a")
    assert "--community is for a run" in cli("census", listing, "--community", "hill").err


@pytest.mark.parametrize("command", [["census"], ["report", "--out", "a.html"]])
def test_an_unknown_community_is_refused(saved, cli, command):
    outcome = cli(*command, saved[1], "--community", "hil")
    assert outcome.status
    assert "--community: there is no community called 'hil'" in outcome.err


def test_the_report_of_a_community_bears_its_name(saved, cli):
    assert cli("report", saved[1], "--community", "hill", "--out", "a.html").status == 0
    assert "<h1>greek: hill</h1>" in Path("a.html").read_text("utf-8")


def test_each_export_keeps_the_community(saved, cli):
    run, folder = saved
    people = run.people.set_index("id")
    cli("export", folder, "--out", "a.graphml")
    graph = nx.read_graphml("a.graphml", node_type=int)
    for column in ("community", "born_in"):
        assert dict(graph.nodes(data=column)) == people[column].to_dict()

    cli("export", folder, "--out", "a.ged")
    lines = Path("a.ged").read_text("utf-8").splitlines()
    places = [line[7:].replace("@@", "@") for line in lines if line.startswith("2 PLAC")]
    history = run.attributes.query("name == 'community'").sort_values("person", kind="stable")
    assert places == history.value.tolist()

    warned = cli("export", folder, "--out", "a.opop").err
    assert f"1 is hill, 2 is {FORMULA}" in warned
    assert f"changed community or group ({(history.person.value_counts() > 1).sum()})" in warned
    rows = [line.split() for line in Path("a.opop").read_text().splitlines()]
    groups = people.community.map({"hill": "1", FORMULA: "2"})
    assert {int(row[0]): row[2] for row in rows} == groups.to_dict()
