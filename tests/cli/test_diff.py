"""`diff` shows where long lists of settings differ."""

import des

CRISIS = {"from_year": 8, "to_year": 8, "death": {"multiplier": 10}}
SMALL = {"founders.men": 20, "founders.women": 20, "years": 15}


def test_diff_shows_a_difference_at_the_end_of_a_long_list(cli):
    changes = [CRISIS | {"from_year": year, "to_year": year} for year in (1, 3)]
    des.simulate(des.load_scenario("village", SMALL | {"change": changes}), seed=1).save("start")
    cli("resume", "start", "--years", 1, "--out", "a")
    cli("resume", "start", "--years", 1, "--set", "death.multiplier=1.1", "--out", "b")
    assert "change[3].set.death.multiplier: A not set, B 1.1\n" in cli("diff", "a", "b").out


def test_diff_counts_the_entries_that_it_leaves_out(cli):
    for name, rate in (("a", 0.01), ("b", 0.02)):
        death = {"kind": "rate", "ages": list(range(40)), "value": [rate] * 40}
        des.simulate(des.load_scenario("village", SMALL | {"death": death}), seed=1).save(name)
    told = cli("diff", "a", "b").out
    assert "death.value[12]: A 0.01, B 0.02\n  and 28 more in death.value\n" in told
