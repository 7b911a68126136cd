"""Personal factors on a hazard, against closed forms."""

import math

import numpy as np
import pytest
from life_course import assert_count, assert_share, both_clocks, by_year, cohort, scenario, simulate
from scipy import stats

import des
from des.analysis import compare


def flags(run):
    return des.audit(run).query("verdict in ('high', 'low')")


def trait(variance=0.5, distribution="gamma", **more):
    return {"z": {"distribution": distribution, "variance": variance, **more}}


# Each has a hazard of 0.1 a year.
HAZARDS = {
    "rate": {"kind": "rate", "value": 0.1},
    "cases": {"kind": "rate", "cases": [{"when": {"duration": d}, "value": 0.1} for d in (0, 2.5)]},
    "regression": {"kind": "per_year", "logistic": {"intercept": math.log(math.expm1(0.1))}},
    "attempts": {"kind": "per_attempt", "every_months": [1, 1], "value": -math.expm1(-0.1 / 12)},
}


@both_clocks
@pytest.mark.parametrize("way", HAZARDS)
def test_gamma_frailty_has_its_closed_form_survival(clock, way):
    death = HAZARDS[way] | {"scale_by": "z"}
    run = simulate(years=30, clock=clock, founders=cohort(0, 8000), attributes=trait(), death=death)
    for years in (2, 10, 30):
        assert_share(run.yearly.population[years - 1], 8000, (1 + 0.5 * 0.1 * years) ** -2)
    assert flags(run).empty


@both_clocks
def test_the_audit_sees_a_run_that_ignored_its_scale(clock):
    settings = {"years": 30, "clock": clock, "founders": cohort(0, 4000), "attributes": trait()}
    run = simulate(death=HAZARDS["rate"], **settings)
    object.__setattr__(
        run.record, "scenario", scenario(death=HAZARDS["rate"] | {"scale_by": "z"}, **settings)
    )
    assert not flags(run).empty


@both_clocks
@pytest.mark.parametrize("closing", [{"max_age": 35}, {"ages": [0, 35], "value": [0.01, 1]}])
def test_a_certain_death_is_certain_for_the_least_frail(clock, closing):
    death = {"kind": "per_year", "value": 0.01, "scale_by": "z"} | closing
    run = simulate(years=8, clock=clock, founders=cohort(0, 500), attributes=trait(8), death=death)
    assert (run.people.died - run.people.born).max() == 12 * 35
    assert run.counters["population"] == 0


@pytest.mark.parametrize(
    ("distribution", "law"),
    [
        ("gamma", stats.gamma(2, scale=0.5)),
        ("lognormal", stats.lognorm(math.log(1.5) ** 0.5, scale=1.5**-0.5)),
    ],
)
def test_the_values_follow_their_distribution(distribution, law):
    run = simulate(years=1, founders=cohort(0, 20_000), attributes=trait(0.5, distribution))
    assert (law.mean(), law.var()) == pytest.approx((1, 0.5))
    assert stats.kstest(run.people.z, law.cdf).pvalue > 0.001


def births(rate, **more):
    table = {"kind": "rate", "among": "all", "ages": [20, 30], "value": [rate, 0]}
    return table | {"scale_by": "z", **more}


@both_clocks
@pytest.mark.parametrize(
    ("rate", "more"), [(0.15, {}), (0.45, {}), (0.3, {"after_delivery_months": [9, 15]})]
)
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_differences_in_fertility_leave_its_total_as_given(clock, rate, more):
    founders, pregnancy = cohort(0, 20_000, 19), births(rate, **more)
    run = simulate(
        years=12, clock=clock, founders=founders, attributes=trait(), pregnancy=pregnancy
    )
    women = run.people[:20_000]
    children = run.people.mother.value_counts().reindex(women.id, fill_value=0).to_numpy(float)
    assert abs(children.mean() - 10 * rate) < 4 * children.std() / math.sqrt(20_000)
    if rate < 0.2:
        for these in (women.z < 0.5, women.z.between(2, 4)):
            assert_count(children[these].sum(), 10 * rate * women.z[these].sum())
    assert more or flags(run).empty  # with half of all women at the ceiling, the audit is rough


def test_differences_in_fertility_go_through_a_leap_in_rates():
    rates = [0.05, 0.05, 0.2, 0.2, 0.05]
    cases = [{"when": {"year": year}, "value": [rate, 0]} for year, rate in enumerate(rates)]
    pregnancy = {"kind": "rate", "among": "all", "ages": [15, 50], "cases": cases, "scale_by": "z"}
    run = simulate(years=5, founders=cohort(0, 40_000), attributes=trait(), pregnancy=pregnancy)
    for count, rate in zip(run.yearly.births, rates, strict=True):
        assert_count(count, 40_000 * rate)


@pytest.mark.parametrize(
    ("clock", "distribution", "heritability"),
    [("monthly", "gamma", 0.3), ("annual", "lognormal", 0.6)],
)
def test_an_inherited_fertility_has_its_correlation_and_does_not_drift(
    clock, distribution, heritability
):
    run = simulate(
        years=110,
        clock=clock,
        founders=cohort(0, 6000, [0, 30]),
        attributes=trait(0.5, distribution, heritability=heritability),
        pregnancy=births(0.2),
        birth={"share_male": 0.5},
        death={"kind": "rate", "value": 0, "max_age": 31},
    )
    people = run.people.set_index("id")
    born = people[people.born > 12 * 30]
    # Sisters are alike, so the errors are those of the number of mothers.
    error = born.mother.nunique() ** -0.5
    assert abs(np.corrcoef(born.z, people.z[born.mother])[0, 1] - heritability) < 4 * error
    assert abs(born.z.mean() - 1) < 4 * 0.5**0.5 * error
    assert abs(born.z.var() - 0.5) < 4 * 1.6 * error


@both_clocks
@pytest.mark.parametrize("way", ["rate", "attempts"])
def test_a_scale_that_changes_with_age_acts_at_once(clock, way):
    run = simulate(
        years=4,
        clock=clock,
        founders=cohort(0, 8000, [30, 30]),
        attributes={"z": {"values": [0, 3.5], "ages": [0, 32]}},
        death=HAZARDS[way] | {"scale_by": "z"},
    )
    assert by_year(run, "death")[:2] == [0, 0]
    assert_share(by_year(run, "death")[2], 8000, -math.expm1(-0.35))
    assert flags(run).empty


@both_clocks
def test_scales_on_every_section_resume_take_changes_and_pass_the_audit(clock, cli):
    timed = [name for name, _ in des.load_scenario("modern").timed_sections()]
    settings = {"clock": clock, "founders.men": 400, "founders.women": 400}
    settings |= {"attributes.z": trait(heritability=0.4)["z"]}
    settings |= {f"{name}.scale_by": "z" for name in timed}
    settings["change"] = [{"from_year": 20, "death": {"scale_by": False}}]
    whole, first = (
        des.simulate(des.load_scenario("modern", settings | {"years": years}), 1)
        for years in (40, 25)
    )
    resumed = des.Simulation.resume(des.load_run(first.save("first")), 15, check=True).run()
    assert list(compare.tables(whole, resumed)) == []
    assert flags(whole).empty
    death = first.events.seq[first.events.event == "death"].iloc[0]
    assert "in [death], scaled by z" in cli("why", "first", "--seq", death).out


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"attributes": trait(-1)}, "attributes.z.variance: found -1"),
        ({"attributes.z.distribution": "gamma"}, "attributes.z.variance: this key is missing"),
        ({"attributes": trait(from_mother=True)}, "z.from_mother.*heritability"),
        ({"attributes.z": {"values": [1], "variance": 1}}, "z.variance: this needs a distribution"),
        ({"death.scale_by": "y", "attributes": trait()}, "death.scale_by: nobody has an attribute"),
        (
            {"death.scale_by": "z", "attributes.z.values": ["a"]},
            "death.scale_by: z takes the value",
        ),
        ({"death.scale_by": "z", "attributes.z.values": [-1]}, "death.scale_by: z takes the value"),
        ({"death.scale_by": "age"}, "death.scale_by: age is no numeric attribute"),
        (
            {"attributes": trait(), "break_up.cases": [{"when": {"z": 1}, "value": 0.1}]},
            "break_up.cases: z has a distribution",
        ),
    ],
)
def test_a_fault_names_its_key(settings, words):
    with pytest.raises(des.InputError, match=words):
        des.load_scenario("village", settings)


def test_a_word_that_a_process_gives_is_refused_by_name():
    model = scenario(
        founders=cohort(1, 0), attributes=trait(), death=HAZARDS["rate"] | {"scale_by": "z"}
    )
    simulation = des.Simulation(model, 1)
    with pytest.raises(des.InputError, match=r"death\.scale_by: person 1 has z = 'high'"):
        simulation.set_attribute(simulation.living[0], "z", "high")


def test_frailty_on_a_life_table_with_no_last_age_is_warned_of():
    death = HAZARDS["rate"] | {"source": "a life table", "scale_by": "z"}
    with pytest.warns(des.InputWarning, match="Give death.max_age"):
        scenario(attributes=trait(), death=death)
