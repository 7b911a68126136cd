"""The report of a run with communities, and of one of them."""

import base64
import gzip
import json

import pytest
from browser import Visit, chromium
from playwright.sync_api import sync_playwright

import des
from des.analysis.stories import why
from des.report import sample
from des.report.explorer import explorer
from des.report.subject import Subject

HOSTILE = "</script><img src=x><b>port</b>"


@pytest.fixture(scope="module")
def run():
    founders = {"founders": {"men": 20, "women": 20}}
    own = {"houses": {"locality": "matrilocal"}, "death": {"targets": [{"year": 5, "value": 3}]}}
    settings = {
        "years": 30,
        "burn_in_years": 5,
        "pair.outside_share": 0.5,
        "relocation": {"kind": "per_year", "value": 0.03},
        "communities": {"hill": founders, HOSTILE: founders | own},
    }
    return des.simulate(des.load_scenario("greek", settings), seed=1)


def explored(subject):
    packed = explorer(subject, sample.sample(subject)).packed
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def test_the_page_sets_the_communities_side_by_side_under_their_own_names(run, tmp_path):
    moves = run.events.query("event == 'resettle' and month >= 60")
    last = run.people[run.people.died.isna()].community.value_counts()
    left = run.events.query("event == 'relocation' and detail == 'hill'").dropna(subset="house")
    path = des.Report(run).save(tmp_path / "a.html")
    with (
        sync_playwright() as playwright,
        Visit(playwright.chromium.launch(executable_path=chromium()), path) as visit,
    ):
        chart = visit.figure("community_populations")
        assert chart.locator(".legendtext").all_text_contents() == ["hill", HOSTILE]
        ends = [trace["y"][-1] for trace in visit.traces("community_populations")]
        assert ends == [last["hill"], last[HOSTILE]]
        script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        rows = visit.page.locator("#section-2 tbody tr").evaluate_all(script)
        assert [row[:2] for row in rows[:2]] == [[n, str(last[n])] for n in ("hill", HOSTILE)]
        assert {row[0]: int(row[-1]) for row in rows[2:]} == {
            f"hill → {HOSTILE}": (moves.detail == HOSTILE).sum(),
            f"{HOSTILE} → hill": (moves.detail == "hill").sum(),
        }
        for kind in ("person", "house"):
            told = visit.find(kind, left[kind].iloc[0])
            assert "would leave hill" in told
            assert f"went to live in {HOSTILE}" in told
        assert not visit.page.locator("main img, main b").count()
        assert not visit.is_too_wide()


def test_the_page_of_one_community_holds_its_own_people_and_houses(run):
    figures = des.Report(run, community="hill").figures
    living = run.people.query("died.isna() and community == 'hill'")
    assert "community_populations" not in figures
    assert figures["population"].data[0].y[-1] == len(living)
    assert sum(sum(bars.customdata) for bars in figures["age_pyramid"].data) == len(living)
    houses = run.houses.query("community == 'hill'")
    assert sum(trace.y[-1] for trace in figures["vacancy"].data) == houses.ruined.isna().sum()
    assert explored(Subject(run, community="hill"))["houses"]["id"] == houses.id.tolist()
    with pytest.raises(des.InputError, match="is in hill"):
        des.Report(run, [int(houses.id.iloc[0])], HOSTILE)


@pytest.mark.parametrize("houses", [None, [1, 2, 3]])
def test_the_explorer_names_the_rule_of_the_community_where_each_event_happened(run, houses):
    events = explored(Subject(run, houses))["events"]
    rows = {row["seq"]: row for row in run.arrow["events"].to_pylist()}
    for seq, rule in zip(events["seq"], events["rule"], strict=True):
        if rows[seq]["event"] in ("death", "move"):
            assert rule == why.rule_of(run, rows[seq])


@pytest.mark.parametrize("houses", [{}, {"houses": {}}])
def test_a_community_in_which_nobody_lived_has_a_page_that_says_so(houses, tmp_path):
    places = {"hill": {"founders": {"men": 2, "women": 2}}, "fen": {}}
    settings = {"years": 2, "founders": {"men": 0, "women": 0}, "communities": places, **houses}
    run = des.simulate(des.load_scenario(des.Scenario(), settings), seed=1)
    assert "community_populations" in des.Report(run).figures
    page = des.Report(run, community="fen").save(tmp_path / "fen.html").read_text("utf-8")
    assert "This community had no people" in page
