"""tests/cases holds made-up files in publishers' layouts. Each must give its known figure.

Unless a test says otherwise, the mortality behind them gives women 83.89 years and men 79.03.
"""

import re
import warnings
from pathlib import Path

import pytest
from life_course import assert_count, assert_share, both_clocks, couples, events, scenario

import des
from des.scenario import periods

CASES = Path(__file__).parents[1] / "cases"
TRUE_YEARS = [83.89, 79.03]


@pytest.fixture
def check(cli):
    """The figures that `des check` prints under a heading, and its warnings."""

    def figures(case, heading, *settings):
        flags = [word for setting in settings for word in ("--set", setting)]
        outcome = cli("check", CASES / case / "scenario.toml", *flags)
        assert outcome.status == 0, outcome.err
        line = re.search(f"{heading} +(.+)", outcome.out)[1]
        assert "partner" not in line
        return [float(number) for number in re.findall(r"\d+\.\d+", line)], outcome.err

    return figures


def load(case, name="scenario.toml", **overrides):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", des.InputWarning)
        return des.load_scenario(CASES / case / name, overrides)


@pytest.mark.parametrize(
    ("case", "years", "within", "warning"),
    [
        ("open-age-with-ex", TRUE_YEARS, 0.005, None),
        ("sexes-side-by-side", TRUE_YEARS, 0.005, None),
        # Its open age has the rate of age 100 alone, which gives women 0.04 years more.
        ("eurostat-tsv", TRUE_YEARS, 0.05, None),
        ("sheet-for-each-sex", TRUE_YEARS, 0.005, "beyond age 111"),
        ("hmd-rates-with-dots", TRUE_YEARS, 0.005, "beyond age 108"),
        ("annuity-column", [83.89, 83.89], 0.005, "ax is not used"),
        ("open-age-eurostat", TRUE_YEARS, 0.5, "beyond age 85.*extrapolated"),
        ("open-age-who", TRUE_YEARS, 0.5, "beyond age 85.*extrapolated"),
    ],
)
def test_life_expectancy(check, case, years, within, warning):
    found, said = check(case, "Life expectancy")
    assert found == pytest.approx(years, abs=within)
    assert re.search(warning, said) if warning else said == ""


@pytest.mark.parametrize("kind", ["rate", "per_year", "per_band"])
def test_a_life_table_is_closed_by_its_own_ex_whatever_kind_says(check, kind):
    found, _ = check("open-age-with-ex", "Life expectancy", f"death.kind={kind}")
    assert found == TRUE_YEARS


def test_abridged_rates_take_coale_and_demenys_factors(check, write):
    """39.85 by men's factors and 39.80 by women's. The file names no sex, so takes their mean."""
    assert check("abridged-rates", "Life expectancy") == (pytest.approx([39.83] * 2, abs=0.01), "")
    path = (CASES / "abridged-rates" / "mx.csv").as_posix()
    each_sex = f'death.file={{ men = "{path}", women = "{path}" }}'
    found, _ = check("abridged-rates", "Life expectancy", each_sex)
    assert found == pytest.approx([39.80, 39.85], abs=0.011)


@pytest.mark.parametrize(
    ("case", "settings", "children", "warning"),
    [
        ("un-fertility", [], 4.4, None),
        ("un-data-portal", [], 1.75, None),
        ("r-matrix", [], 3.5, None),
        ("two-header-rows", [], 1.75, "does not say whose births"),
        ("two-header-rows", ["pregnancy.among=all"], 1.75, None),
        ("many-countries", ["pregnancy.where.Code=AAA"], 1.75, None),
        ("many-countries", ["pregnancy.where.country=bbb"], 3.5, None),
        ("shares-as-rates", ["pregnancy.total_fertility=5.65"], 5.65, "`per` has no effect"),
    ],
)
def test_total_fertility_of_all_women(check, case, settings, children, warning):
    found, said = check(case, "Total fertility", *settings)
    assert found == [children]
    assert re.search(warning, said) if warning else said == ""


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("many-countries", 'AAA, BBB. Choose one, as in `where = { country = "AAA" }`'),
        ("shares-as-rates", "add up to 100, so they are shares.*`total_fertility"),
    ],
)
def test_what_cannot_be_settled_is_refused_by_name(case, message):
    with pytest.raises(des.InputError, match=message):
        load(case)


@both_clocks
def test_the_uns_rates_give_births_with_no_marriage(clock):
    run = des.simulate(load("un-fertility", clock=clock), seed=1)
    births = run.counters["births"]
    assert_count(births * des.Measures(run).headline()["total_fertility"] / 4.4, births)


def test_a_couple_bears_both_spouses_hazards_of_divorce():
    run = des.simulate(load("divorce-blocks"), seed=1)
    months = (run.unions.end.fillna(run.months) - run.unions.start).sum()
    assert_count(len(events(run, "separation")), 0.0012 * months)


@both_clocks
@pytest.mark.filterwarnings("ignore:.*does not say when its unions began")
@pytest.mark.parametrize(("begins", "earliest"), [("wedding", 5), ("union", 0)])
def test_socsims_divorce_counts_from_the_wedding(write, clock, begins, earliest):
    """The couples live together for six years before they marry."""
    path = write("divorce", "*\ndivorce 1 F married\n5 0 0\n100 0 0.01\n")
    told = {} if begins == "wedding" else {"duration_from": "union"}
    model = scenario(
        years=16,
        clock=clock,
        founders=couples(write, 600, "cohabiting"),
        marry={"kind": "per_year", "value": 1, "from_year": 6},
        separation={"file": path, **told},
    )
    run = des.simulate(model, seed=1)
    ended = run.unions.dropna(subset="end")
    assert ((ended.end - ended.married - (clock == "annual")) // 12).min() == earliest
    audit = des.audit(run)
    [row] = audit[(audit.section == "separation") & (audit.by == "all")].itertuples()
    assert_count(row.observed, row.expected)


@both_clocks
def test_marriage_rates_for_women_alone_are_met(clock):
    run = des.simulate(load("women-only-marriage", clock=clock), seed=1)
    assert_share(run.counters["unions"], 1000, 1 - 0.99**120)


def test_merged_cells_hold_for_every_row(cli):
    printed = cli("census", CASES / "merged-cells" / "listing.xlsx").out
    assert [line.split(",")[:2] for line in printed.splitlines()[1:]] == [["1", "3"], ["2", "2"]]


def test_each_change_is_merged_once(monkeypatch):
    merges = []
    merged = periods.merged
    monkeypatch.setattr(periods, "merged", lambda *given: merges.append(1) or merged(*given))
    run = des.simulate(load("file-for-each-year", founders={"men": 50, "women": 50}), seed=1)
    des.audit(run)
    assert len(run.scenario.change) == 87
    assert len(merges) == 2 * 87
