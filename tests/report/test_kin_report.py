"""The report's section on kin."""

import pytest

import des
from des.report.contents import OF_A_RUN
from des.report.subject import Subject

pytestmark = pytest.mark.filterwarnings("ignore::des.errors.InputWarning")


def section_of(name, **more):
    changes = {"founders.men": 80, "founders.women": 80, "years": 140, "start_year": 1800}
    run = des.simulate(des.load_scenario(name, changes | more), seed=1)
    return run, list(OF_A_RUN["Kin"](Subject(run)))


def labels_at_30(network):
    steps = network.figure.layout.sliders[0].steps
    (texts,) = next(step for step in steps if step.label == "30 to 34").args[0]["text"]
    assert list(network.figure.data[1].text) == texts
    return dict(text.split("<br>") for text in texts)


def test_the_network_the_lines_and_the_states_are_what_kin_gives():
    run, (_, network, lines, states) = section_of("greek")
    living = des.kin(run, "1930+", ages="30-34").set_index("kin").living
    assert labels_at_30(network)["Siblings"] == f"{living.siblings:.2f}"
    line = next(each for each in lines.figure.data if each.name == "Children")
    assert line.y[line.x.index(32.5)] == pytest.approx(living.children, rel=1e-5)
    orphans = des.kin(run, "1930+", ages="0-17", kinds="parents").with_none[0]
    assert ["Both parents dead", "0 to 17", f"{orphans:.1%}", "0.0%"] in states.rows


def test_kin_who_are_not_all_known_are_shown_as_a_lower_bound():
    run, (_, network, *_) = section_of("modern")
    least = des.kin(run, "1930+", ages="30-34", kinds="siblings").living_at_least[0]
    assert labels_at_30(network)["Siblings"] == f"at least {least:.2f}"


def test_a_large_run_is_sampled_and_says_so(monkeypatch):
    monkeypatch.setattr("des.report.kin._MOST_PEOPLE", 50)
    _, (text, *_) = section_of("greek", years=20)
    assert "a random sample of 50 people" in text.text
