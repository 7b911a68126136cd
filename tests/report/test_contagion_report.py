import numpy as np
import pytest

import des
from des.report.report import Report


def figures_of(name, changes):
    run = des.simulate(des.load_scenario(name, changes), seed=1)
    return run, Report(run).figures


@pytest.mark.parametrize("name", ["sir", "sir-network"])
def test_each_day_of_the_network_shows_that_days_counts(name):
    changes = {"founders.men": 40, "founders.women": 40, "epidemic.fatality": 0.2}
    run, figures = figures_of(name, changes)
    table = run.epidemic.set_index("day")
    for step in figures["contact_network"].layout.sliders[0].steps:
        *_, infectious, recovered, dead = map(len, step.args[0]["x"])
        expected = table.loc[int(step.label), ["I", "R", "deaths"]]
        assert [infectious, recovered, dead] == list(expected)
    shown = figures["epidemic"].data[1]
    assert list(shown.y) == list(table.I[list(shown.x)])


def test_an_outbreak_of_one_that_spreads_to_nobody_is_drawn():
    changes = {"epidemic.outbreak": 1, "epidemic.contacts": 0, "epidemic.days": 1}
    _, figures = figures_of("sir", changes)
    assert "contact_network" in figures
    assert "reproduction" not in figures


def test_the_grid_is_drawn_for_each_round_and_names_stay_text():
    run, figures = figures_of("schelling", {"neighbourhood.groups": {"<b>x": 2, "y": 1}})
    frames = [np.array(step.args[0]["z"][0]) for step in figures["grid"].layout.sliders[0].steps]
    assert [np.bincount(frame.ravel()).tolist() for frame in frames] == [[10, 60, 30]] * 12
    changed = (np.diff(frames, axis=0) != 0).any(axis=(1, 2))
    assert list(changed) == list(run.neighbourhood.moves[1:] > 0)
    assert figures["grid"].data[2].name == "Group &lt;b&gt;x"


def test_a_sweep_has_the_measures_and_the_bands_of_both(tmp_path):
    plan = {"scenario": "schelling", "replicates": 5, "seed": 1, "set": {"epidemic.days": 90}}
    sweep = des.sweep({**plan, "vary": {"epidemic.contacts": [0, 4]}}, jobs=1)
    results = sweep.results
    assert list(results.final_size[:5]) == [5 / 90] * 5
    again = sweep.rerun(6)
    assert results.peak_day[5] == again.epidemic.I.idxmax()
    assert results.same[5] == again.neighbourhood.same.iloc[-1]
    report = Report(sweep)
    median = next(
        t for t in report.figures["epidemic_2"].data if t.name == "Infectious" and t.mode == "lines"
    )
    assert list(median.y) == list(sweep.series("epidemic", 2).groupby("day").I.median())
    assert {"reproduction_2", "neighbourhood_1"} <= set(report.figures)
    assert report.save(tmp_path / "sweep.html").exists()
