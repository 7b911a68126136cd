"""Each community keeps its own rules, and people cross only by marriage or relocation."""

import math
import random

import pytest
from life_course import assert_count, assert_share, both_clocks, by_year, events, simulate, yearly
from table_checks import assert_sound

import des
from des.analysis import compare

MARKETS = ["search", "random", "stochastic", "optimal"]


def flags(run):
    return des.audit(run).query("verdict in ('high', 'low')")


def two(size=300, hill=None, port=None):
    founders = {"founders": {"men": size, "women": size}}
    return {"hill": founders | (hill or {}), "port": founders | (port or {})}


def run_of(name, seed=1, check=False, **settings):
    overrides = {key.replace("__", "."): value for key, value in settings.items()}
    return des.simulate(des.load_scenario(name, {"burn_in_years": 0, **overrides}), seed, check)


def moves(run):
    """Those who changed community, with the event that caused it."""
    found = events(run, "resettle")
    causes = run.events.set_index("seq").loc[found.cause]
    in_it = (causes.person.to_numpy() == found.person) | (
        causes.other.fillna(0).to_numpy() == found.person
    )
    return found.assign(why=causes.event.to_numpy(), is_spouse=in_it.astype(bool))


@both_clocks
def test_closed_communities_never_meet_and_each_has_its_own_rates(clock):
    rates = {"death": {"kind": "rate", "value": 0.05}, "break_up": {"enabled": False}}
    run = run_of("village", clock=clock, years=20, check=True, communities=two(1000, hill=rates))
    people = run.people.set_index("id")
    assert (people.community == people.born_in).all()
    assert list(people.community[run.unions.partner_1]) == list(
        people.community[run.unions.partner_2]
    )
    founders = people[(people.index <= 4000) & (people.community == "hill")]
    assert_share(founders.died.isna().sum(), 2000, math.exp(-1))
    assert set(people.community[events(run, "break_up").person]) == {"port"}
    homes = run.houses.set_index("id").community[run.residences.house]
    assert list(homes) == list(people.community[run.residences.person])
    audited = des.audit(run)
    assert set(audited.query("section == 'death' and by == 'community'").group) == {"hill", "port"}
    assert flags(run).empty
    assert "break_up" not in set(des.audit(run, "hill").section)


@both_clocks
@pytest.mark.parametrize(
    ("houses", "mover"),
    [
        ({"locality": "patrilocal"}, "F"),
        ({"locality": "matrilocal"}, "M"),
        ({"enabled": False}, "F"),
    ],
)
def test_under_exogamy_locality_says_who_moves(clock, houses, mover):
    run = run_of(
        "greek",
        clock=clock,
        years=60,
        check=True,
        communities=two(),
        houses=houses,
        pair__outside_share=1,
    )
    spouses = moves(run).query("is_spouse")
    assert len(spouses) == run.counters["unions"] > 300
    assert set(spouses.sex) == {mover}
    assert moves(run).query("not is_spouse").age.max() < 18
    assert flags(run).empty


@pytest.mark.parametrize("market", MARKETS)
def test_the_share_of_searches_outside_is_about_that_of_unions(market):
    """With men to spare everywhere, nobody is driven outside by a shortage."""
    founders = {"founders": {"men": 3000, "women": 1000, "age": 25}}
    run = simulate(
        years=5,
        communities={
            "hill": founders,
            "port": founders,
            "shut": founders | {"pair": {"outside_share": 0}},
        },
        want_partner={"kind": "per_month", "ages": [16], "men": [1], "women": [0.05]},
        pair={"market": market, "outside_share": 0.3},
    )
    origins = run.people.set_index("id").born_in
    hers, his = (origins[run.unions[p]].to_numpy() for p in ("partner_1", "partner_2"))
    assert list(hers == "shut") == list(his == "shut")
    assert_share((hers != his).sum(), (hers != "shut").sum(), 0.3)


@both_clocks
@pytest.mark.parametrize("market", MARKETS)
def test_a_village_of_men_and_one_of_women_marry_each_other(clock, market):
    run = simulate(
        years=4,
        clock=clock,
        founders={"age": 25},
        communities={"hill": {"founders": {"men": 50}}, "port": {"founders": {"women": 50}}},
        want_partner={"kind": "per_month", "ages": [16], "value": [1]},
        pair={"market": market, "outside_share": 1},
    )
    assert run.counters["unions"] == 50
    assert set(run.people.community) == {"hill"}


@both_clocks
def test_those_who_relocate_go_by_the_weights_and_take_the_rates_of_their_new_home(clock):
    run = simulate(
        years=6,
        clock=clock,
        founders={"age": 30},
        death={"kind": "rate", "value": 0},
        communities={
            "hill": {
                "founders": {"women": 8000},
                "relocation": yearly(0.5, to_year=0, to={"port": 3, "fen": 1}),
            },
            "port": {"death": {"value": 0.2}},
            "fen": {},
        },
    )
    counts = run.people.community.value_counts()
    assert_share(counts["port"], 8000, 0.375)
    assert_share(counts["fen"], 8000, 0.125)
    assert set(run.people.community[run.people.died.notna()]) == {"port"}
    at_port = counts["port"] - by_year(run, "death")[0]
    assert_share(sum(by_year(run, "death")[1:]), at_port, 1 - math.exp(-1))
    assert flags(run).empty


def test_moving_to_and_fro_restarts_nobodys_attempts():
    death = {"kind": "per_attempt", "every_months": [12, 12], "value": 0.2}
    places = two(3000, port={"death": {"multiplier": 1.000001}})
    run = simulate(
        years=4, founders={"age": 30}, communities=places, death=death, relocation=yearly(0.8)
    )
    assert set(events(run, "death").month) == {12, 24, 36}
    assert_share(run.counters["population"], 12_000, 0.8**3)


@both_clocks
def test_changes_and_targets_act_on_the_community_that_they_name(clock, cli):
    targets = {"death": {"targets": [{"year": 1, "value": 100}]}}
    settings = {"clock": clock, "founders": {"age": 30}, "death": yearly(0.02)}
    first = simulate(years=2, communities=two(1000, hill=targets), **settings)
    assert first.targets[["community", "achieved"]].to_numpy().tolist() == [["hill", 100]]
    run = des.Simulation.resume(first, 1, {"communities.port.death.multiplier": 0}).run()
    late = run.people[run.people.died >= 24]
    assert set(late.community) == {"hill"}
    assert_count(len(late), 0.02 * 1860)
    assert flags(run).empty
    implied = two(1000, hill={"death": {"multipliers": str(first.save("aligned"))}})
    again = simulate(2, years=2, communities=implied, **settings).people
    assert_count(((again.died >= 12) & (again.community == "hill")).sum(), 100)


def test_a_population_file_says_who_lives_where(write):
    people = (
        "id,sex,age,household,partner,community\n1,F,30,a,2,hill\n2,M,30,a,1,hill\n3,F,40,b,,port\n"
    )
    settings = {
        "years": 1,
        "communities": {"hill": {}, "port": {}},
        "houses": {"stock_per_founder": 2},
    }
    run = simulate(founders={"population": write("people.csv", people)}, **settings)
    assert list(run.people.community) == list(run.people.born_in) == ["hill", "hill", "port"]
    assert run.houses.community.value_counts().to_dict() == {"hill": 4, "port": 2}
    for wrong, words in (
        ("b,,prot", "no community called 'prot'"),
        ("a,,port", "their household in hill"),
    ):
        with pytest.raises(des.InputError, match=words):
            simulate(
                founders={"population": write("bad.csv", people.replace("b,,port", wrong))},
                **settings,
            )


CUSTOMS = [
    {"houses": {"locality": "matrilocal", "inheritance": ["all_children"]}},
    {"houses": {"locality": "stem", "fragmentation": ["overcrowding", "partition"], "capacity": 4}},
    {"houses": {"locality": "neolocal", "when_none_free": "wait", "stock": 15, "adult_age": 21}},
    {
        "houses": {
            "when_none_free": "crowd",
            "stock": 10,
            "lapse_after_years": 2,
            "ruin_after_years": 5,
        }
    },
    {"pair": {"market": "optimal", "patience_months": 6, "same_sex_share": 0.1}},
    {"pair": {"market": "search", "every_months": [1, 6]}, "cohabit": {"enabled": False}},
    {"divorce": {"enabled": False}, "pregnancy": {"enabled": False}},
    {"death": {"multiplier": 5}, "children_wanted": {"fixed": 1}, "alone": {"mean_months": 40}},
    {"break_up": {"kind": "per_attempt", "every_months": [3, 20], "value": 0.3}},
    {"attributes": {"z": {"distribution": "gamma", "variance": 1}}, "death": {"scale_by": "z"}},
    {"death": {"targets": [{"year": 3, "to_year": 20, "value": 2}]}},
]


@both_clocks
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.filterwarnings("ignore::des.errors.InputWarning")
def test_any_mixture_of_customs_holds_the_invariants_and_resumes(clock, seed, tmp_path):
    draw = random.Random(seed)
    places = {name: {"founders": {"men": 40, "women": 40}} | draw.choice(CUSTOMS) for name in "abc"}
    change = [
        {"from_year": year, "communities": {draw.choice("abc"): draw.choice(CUSTOMS)}}
        for year in (8, 15)
    ]
    settings = {"clock": clock, "communities": places, "change": change, "relocation": yearly(0.05)}
    whole, first = (
        run_of("modern", seed, True, years=years, pair__outside_share=0.4, **settings)
        for years in (35, 12)
    )
    assert_sound(whole)
    assert set(moves(whole).why) == {"pair", "relocation"}
    resumed = des.Simulation.resume(des.load_run(first.save(tmp_path / "first")), 23).run()
    assert list(compare.tables(whole, resumed)) == []
    assert flags(whole).empty


def test_why_names_the_custom_of_the_place(cli):
    run = run_of("villages", years=40, burn_in_years=0)
    folder, houses = run.save("run"), run.houses.set_index("id").community
    heirs = events(run, "inherit").query("detail == 'all_sons'")
    assert set(houses[heirs.house]) == {"hill"}
    assert (
        "rule: all_sons in houses.inheritance" in cli("why", folder, "--seq", heirs.seq.iloc[0]).out
    )
    bride = moves(run).query("is_spouse and why == 'pair'").iloc[0]
    assert f"went to live in {bride.detail}" in cli("story", folder, "--person", bride.person).out
    assert cli("verify", folder).status == cli("report", folder, "--out", "page.html").status == 0


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"pair.outside_share": 1}, "pair.outside_share: marrying outside needs two communities"),
        ({"pair.outside_share": 1, "communities.a": {}}, "pair.outside_share: .* has 1"),
        ({"relocation": yearly(0.1)}, "relocation: this needs two communities"),
        (
            {"communities": two(), "relocation": yearly(0.1, to={"prot": 1})},
            "relocation.to: .*'port'",
        ),
        (
            {
                "communities": two(),
                "change": [{"from_year": 5, "communities": {"hil": {"death": {}}}}],
            },
            "communities.hil: there is no community called 'hil'",
        ),
        (
            {"communities": two(hill={"death": {"multiplier": -1}})},
            "communities.hill.death.multiplier",
        ),
        ({"communities": two(hill={"deth": {}})}, "communities.hill.deth: unknown key"),
        ({"communities": two(hill={"years": 5})}, "communities.hill.years"),
        ({"communities": two(hill={"founders": {"men": -1}})}, "communities.hill.founders.men"),
        ({"communities": two(hill={"epidemic": {}})}, "hill.epidemic: this is for the whole run"),
        ({"communities": two(hill={"houses": {"enabled": False}})}, "communities.hill.houses"),
        ({"communities": two(hill={"houses": {"locality": "x"}})}, "no locality rule called 'x'"),
        ({"communities": ["hill"]}, "communities: found"),
        (
            {
                "communities": two(),
                "break_up.cases": [{"value": 0}, {"when": {"community": "x"}, "value": 1}],
            },
            "break_up.cases: there is no community called 'x'",
        ),
    ],
)
def test_a_fault_names_its_key(settings, words):
    with pytest.raises(des.InputError, match=words):
        des.load_scenario("village", settings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"death.targets": [{"year": 0, "value": 5}]}, "a count for each community"),
        ({"founders.men": 5}, "founders.men has no effect"),
        ({"communities.hill.pair.outside_share": 0.5}, "only hill has a pair.outside_share"),
        ({"communities.hill.pair.sample_size": 5}, "in hill: pair.sample_size has no effect"),
        (
            {
                "communities.hill.death.multiplier": 2,
                "change": [{"from_year": 5, "death": {"multiplier": 3}}],
            },
            "overrules communities.hill.death.multiplier",
        ),
    ],
)
def test_a_setting_that_would_mislead_says_so(settings, words):
    with pytest.warns(des.InputWarning, match=words):
        des.load_scenario("village", {"communities": two(), **settings})


def test_a_slip_in_a_name_founds_no_community():
    with pytest.raises(des.InputError, match=r"communities\.prot: .*Did you mean 'port'"):
        des.load_scenario("villages", {"communities.prot.death.multiplier": 2})
    assert "fen" in des.load_scenario("villages", {"communities.fen.founders.men": 5}).communities


def test_a_common_key_says_where_it_does_not_reach():
    with pytest.warns(des.InputWarning, match=r"death\.multiplier does not reach port"):
        des.load_scenario("villages", {"death.multiplier": 2})


def test_a_population_file_takes_the_place_of_each_communitys_counts(write):
    people = write("people.csv", "id,sex,age,community\n1,F,30,port\n2,M,30,hill\n")
    run = run_of("villages", years=1, founders__population=str(people))
    assert list(run.people.born_in) == ["port", "hill"]


def test_an_attribute_by_age_catches_up_with_those_who_come_back():
    places = two(50, hill={"attributes": {"stage": {"values": ["young", "old"], "ages": [0, 25]}}})
    people = simulate(
        years=30, founders={"age": 18}, communities=places, relocation=yearly(0.1)
    ).people
    assert set(people.stage[people.community == "hill"]) == {"old"}


def test_someone_who_waits_for_a_house_takes_their_need_with_them(write):
    people = write("people.csv", "id,sex,age,household,community\n1,M,30,1,a\n")
    places = {
        "a": {"relocation": yearly(1, to={"b": 1})},
        "b": {"relocation": yearly(1, to={"c": 1}), "houses": {"when_none_free": "crowd"}},
        "c": {},
    }
    run = simulate(years=2, founders={"population": people}, houses={}, communities=places)
    assert (run.people.community[0], run.yearly.unhoused.iloc[-1]) == ("c", 0)
