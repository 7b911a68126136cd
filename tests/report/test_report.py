"""A report's numbers, its commands and its refusals. test_report_browser.py opens the page."""

import csv
import html
import json
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import des

SMALL = {"founders.men": 30, "founders.women": 30, "years": 70, "burn_in_years": 20}
TINY = ("8", "8", "--years", "6", "--seed", "1")


@pytest.fixture(scope="module")
def run():
    return des.simulate(des.load_scenario("greek", SMALL | {"start_year": -450}), seed=2)


@pytest.fixture(scope="module")
def figures(run):
    return des.Report(run).figures


def traces(figure):
    return {trace.name: trace for trace in figure.data}


def visible(path):
    return html.unescape(re.sub(r"(?s)<script.*?</script>", "", Path(path).read_text("utf-8")))


def blocks(path):
    found = re.findall(r"(?s)<pre>(.*?)</pre>", Path(path).read_text("utf-8").split("</main>")[0])
    return [html.unescape(each) for each in found]


def test_every_figure_has_a_title_and_labelled_axes(figures):
    assert {"population", "house_timeline", "household_cycle", "survival", "vacancy"} < {*figures}
    for figure in figures.values():
        layout = figure.layout
        assert all(each.title.text for each in (layout, layout.xaxis, layout.yaxis))


def test_the_pyramid_adds_up_in_every_calendar_year():
    changes = {"founders.men": 60, "founders.women": 60, "years": 25, "start_year": 2001}
    run = des.simulate(des.load_scenario("modern", changes), seed=1)
    assert run.yearly.arrivals.any()
    assert run.yearly.departures.any()
    figures = des.Report(run).figures
    steps = figures["age_pyramid"].layout.sliders[0].steps
    assert [step.label for step in steps] == [str(year) for year in range(2001, 2026)]
    totals = [[sum(side) for side in step.args[0]["x"]] for step in steps]
    assert totals == np.c_[-run.yearly.men, run.yearly.women].tolist()
    assert traces(figures["births_and_deaths"])["Arrivals"].x == tuple(range(2001, 2026))


@pytest.mark.parametrize("year", [-445, -410, -381])
def test_the_timeline_and_the_shares_agree_with_the_census(run, figures, year):
    census = des.Measures(run).census(year)
    names = dict(
        zip("12345", ["Solitary", "No family", "Simple", "Extended", "Multiple"], strict=True)
    )
    expected = {
        int(house): names[label[0]] for house, label in census[["household", "class"]].values
    }
    moment = year + 23 / 24
    drawn = [
        (house, bars.name)
        for bars in figures["house_timeline"].select_traces({"type": "bar"})
        for house, start, length in zip(bars.customdata, bars.base, bars.x, strict=True)
        if start < moment < start + length
    ]
    assert sorted(drawn) == [(house, expected.get(house, "Empty")) for house in run.houses.id]
    for name, area in traces(figures["household_classes"]).items():
        share = [*expected.values()].count(name) / len(expected)
        assert area.y[area.x.index(year)] == pytest.approx(100 * share, abs=1e-3)


def test_each_inheritance_is_marked(run, figures):
    marks = traces(figures["house_timeline"])["Inherited"]
    months = [round(12 * (year + 450)) for year in marks.x]
    passed = run.events[run.events.event == "inherit"]
    assert {*zip(marks.customdata, months, strict=True)} == {
        *zip(passed.house, passed.month, strict=True)
    }


def test_chosen_houses_make_the_timeline(run):
    figure = des.Report(run, houses=[7, 2]).figures["house_timeline"]
    assert figure.layout.yaxis.ticktext == ("2", "7")


def test_a_sweep_shows_paired_intervals_and_bands(tmp_path):
    vary = {"houses.locality": ["patrilocal", "neolocal"]}
    fixed = SMALL | {"years": 40, "start_year": 1800}
    plan = {"scenario": "greek", "replicates": 4, "seed": 1, "set": fixed, "vary": vary}
    sweep = des.sweep(plan, jobs=1)
    report = des.Report(sweep)
    first, second = (
        100 * cell.to_numpy() for _, cell in sweep.results.groupby("cell").complex_share
    )
    low, high = stats.ttest_rel(second, first).confidence_interval()
    dots = report.figures["complex_share_difference_by_houses.locality"].data[0]
    drawn = dots.x[1] - dots.error_x.arrayminus[1], dots.x[1] + dots.error_x.array[1]
    assert drawn == pytest.approx((low, high), abs=1e-3)
    median = traces(report.figures["yearly_population_cell_2"])["Median"]
    assert median.x == tuple(range(1800, 1840))
    assert [*median.y] == sweep.series(cell=2).groupby("year").population.median().tolist()

    (tmp_path / "sweep.toml").write_text(blocks(report.save(tmp_path / "a.html"))[1])
    assert des.sweep(tmp_path / "sweep.toml", jobs=1).results.equals(sweep.results)


@pytest.mark.parametrize(
    "settings",
    [
        ['name=it\'s "mine" $HOME', "houses.enabled=false", "clock=annual"],
        ["death.level_women=9", "death.level_men=9"],
    ],
)
def test_the_command_on_the_page_makes_the_same_run(cli, settings):
    flags = [word for each in ("burn_in_years=0", *settings) for word in ("--set", each)]
    assert cli("run", *TINY, "--scenario", "greek", *flags, "--out", "a", "--report").status == 0
    command, scenario = blocks("a/report.html")
    Path("scenario.toml").write_text(scenario)
    assert cli(*shlex.split(command)[1:], "--out", "b").status == 0
    assert cli("diff", "a", "b").out.endswith("settings are the same.\nEvery table is identical.\n")


def test_a_population_file_is_reproduced_from_the_folder(cli, write):
    write("people.csv", "id,sex,age\n1,F,30\n2,M,31\n")
    cli("run", "--population", "people.csv", "--years", "2", "--out", "a", "--report")
    assert blocks("a/report.html")[0] == "des verify RUN"


def test_sections_with_nothing_to_show_are_left_out(cli):
    cli("run", *TINY, "--set", "houses.enabled=false", "--out", "a", "--report")
    sections = re.findall("<h2>(.*)</h2>", visible("a/report.html"))
    assert "Population" in sections
    assert not {"Households", "Occupation"} & {*sections}


@pytest.mark.parametrize(
    ("arguments", "caution"),
    [
        (["1", "0", "--scenario", "greek"], "The population died out"),
        (["1", "0", "--scenario", "greek", "--clock", "annual"], "ended within its burn-in of 100"),
        (["0", "0"], "This run had no people"),
        (["20", "20", "--set", "max_population=41"], "This run was cut short after"),
    ],
)
def test_an_unusual_end_is_stated(cli, arguments, caution):
    cli("run", *arguments, "--seed", "1", "--out", "a", "--report")
    assert caution in visible("a/report.html")


def test_replicates_get_a_sweeps_report(cli):
    done = cli("run", *TINY, "--replicates", "2", "--jobs", "1", "--out", "a", "--report", "--json")
    assert "1 cell of 2 replicates" in visible(json.loads(done.out)["report"])
    assert cli("report", "a", "--out", "b.html").status == 0
    assert Path("b.html").read_bytes() == Path("a/report.html").read_bytes()


def test_a_formula_stays_text_in_csv_exports(cli):
    trade = 'attributes.trade={values=["=SUM(A1)", "</script>"], shares=[0.5, 0.5]}'
    cli("run", *TINY, "--set", trade, "--set", 'name="=SUM(A1)"', "--out", "a")
    assert cli("export", "a", "--out", "csv").status == 0
    files = (path.read_text("utf-8").splitlines() for path in Path("csv").iterdir())
    cells = {cell for lines in files for row in csv.reader(lines) for cell in row}
    assert {"'=SUM(A1)", "</script>"} <= cells
    assert "=SUM(A1)" not in cells


def test_a_page_replaces_only_a_report(cli, write):
    cli("run", *TINY)
    assert [cli("report", "--out", "a.html").status for _ in range(2)] == [0, 0]
    mine = write("mine.html", "<!DOCTYPE html>my thesis")
    for arguments, message in (
        (["report", "--out", "mine.html"], "exists and is not a report"),
        (["report", "--out", "a.pdf"], "ends in .html"),
        (["report", "--out", "runs"], "is a folder"),
        (["report", "--out", "mine.html/a.html"], "cannot be made"),
        (["report", "nowhere", "--out", "b.html"], "no such run folder"),
        (["run", "--report", "--no-save"], "contradict"),
    ):
        done = cli(*arguments)
        assert (done.status, message in done.err) == (2, True), done.err
    assert mine.read_text().endswith("my thesis")
    assert {path.name for path in Path().iterdir()} == {"runs", "a.html", "mine.html"}


def test_mistakes_in_python_are_named(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "kaleido", None)
    report = des.Report(run, houses=[1])
    for call, message in (
        (lambda: des.Report("runs/a"), "expected a run or a sweep"),
        (lambda: des.Report(run, houses=[999]), "no house 999"),
        (lambda: des.Report(run, houses=3), "expected a list of ids"),
        (lambda: report.save_figure("vacansy", tmp_path / "a.svg"), "Did you mean 'vacancy'"),
        (lambda: report.save_figure("vacancy", tmp_path / "a.gif"), "ends in .svg"),
        (lambda: report.save_figure("vacancy", tmp_path / "a.svg", width=7), "width: found 7"),
        (lambda: report.save_figure("vacancy", tmp_path / "a.svg"), "install Kaleido"),
    ):
        with pytest.raises(des.InputError, match=message):
            call()
    assert not any(tmp_path.iterdir())


def test_realised_death_rates_are_deaths_over_years_lived(run, figures):
    women = run.people[run.people.sex == "F"]
    leaving = women.died.fillna(run.months) - women.born
    deaths = (women.died.notna() & leaving.between(12, 59)).sum()
    months = (leaving.clip(12, 60) - (women.entered - women.born).clip(12, 60)).sum()
    realised = traces(figures["rates_death_women"])["Realised"]
    # Whether the month of a death counts as lived moves the rate by a month in each death.
    expected = pytest.approx(12_000 * deaths / months, rel=deaths / months)
    assert realised.y[realised.text.index("1 to 4")] == expected


def test_targets_stand_beside_what_was_realised():
    targets = [{"year": 2001, "value": 4}, {"year": 2002, "value": 9}]
    changes = {"founders.men": 50, "founders.women": 50, "years": 3, "start_year": 2000}
    run = des.simulate(des.load_scenario("modern", changes | {"death.targets": targets}), seed=1)
    drawn = traces(des.Report(run).figures["targets_death"])
    assert (drawn["Target"].x, drawn["Target"].y) == ((2001, 2002), (4, 9))
    assert [*drawn["Realised"].y] == run.yearly.deaths[1:].tolist()
