"""The page as a reader meets it, checked against the run's own tables."""

import struct
from xml.etree import ElementTree

import pandas as pd
import pytest
from browser import Visit, chromium
from playwright.sync_api import sync_playwright

import des
from des.report import sample

START = 1700
HOSTILE = "</script><script>window.ran = 1</script><img src=x><b>bold</b>"
FORMULA = "=SUM(A1)"
SMALL = {"founders.men": 25, "founders.women": 25, "years": 60, "burn_in_years": 20}


@pytest.fixture(scope="module")
def browser():
    path = chromium()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def run():
    changes = {"name": HOSTILE, "description": FORMULA, "start_year": START}
    attributes = {"attributes.trade": {"values": [HOSTILE, FORMULA], "shares": [0.5, 0.5]}}
    return des.simulate(des.load_scenario("greek", SMALL | changes | attributes), seed=1)


@pytest.fixture(scope="module")
def visit(browser, run, tmp_path_factory):
    with Visit(browser, des.Report(run).save(tmp_path_factory.mktemp("page") / "a.html")) as visit:
        yield visit


def years(spell):
    end = "the end" if pd.isna(spell.end) else START + spell.end // 12
    return f"{START + spell.start // 12} to {end}"


def test_the_slider_shows_the_people_alive_in_that_year(visit, run):
    slider = visit.figure("age_pyramid").locator("input")
    slider.click()  # in the middle of its track
    slider.press("ArrowLeft")
    year = int(visit.figure("age_pyramid").locator("output").inner_text().split()[-1])
    assert START + 20 < year < START + 40
    assert f"end of year {year}" in visit.figure("age_pyramid").locator(".xtitle").text_content()
    month = 12 * (year - START) + 11
    people = run.people[(run.people.born <= month) & (run.people.died.fillna(10**6) > month)]
    for trace, sex, side in zip(visit.traces("age_pyramid"), "MF", (-1, 1), strict=True):
        bands = ((month - people.born[people.sex == sex]) // 60).value_counts().to_dict()
        assert {band: side * n for band, n in enumerate(trace["x"]) if n} == bands


def test_a_click_leads_from_a_house_to_its_owner(visit, run):
    bar = visit.figure("house_timeline").locator(".barlayer .trace").first.locator("path").last
    bar.scroll_into_view_if_needed()
    box = bar.bounding_box()
    middle = box["y"] + box["height"] / 2
    ticks = visit.figure("house_timeline").locator(".ytick text").all()
    label = min(ticks, key=lambda tick: abs(tick.bounding_box()["y"] + 5 - middle))
    house = int(label.text_content())
    assert house != 1  # which the page opens with
    visit.page.mouse.move(box["x"] + box["width"] / 2, middle, steps=3)
    visit.page.wait_for_selector(".hovertext")
    visit.page.mouse.down()
    visit.page.mouse.up()
    visit.shows(f"House {house}")
    titles = run.ownerships[run.ownerships.house == house].sort_values("start", kind="stable")
    expected = [
        [f"Person {t.owner}", years(t), t.how.replace("_", " ")] for t in titles.itertuples()
    ]
    assert visit.table("owners") == expected
    stays = run.residences[run.residences.house == house]
    expected = sorted([f"Person {stay.person}", years(stay)] for stay in stays.itertuples())
    assert sorted(row[:2] for row in visit.table("residents")) == expected

    visit.page.locator("table.owners a").last.click()
    owner = titles.owner.iloc[-1]
    visit.shows(f"Person {owner}")
    assert [f"House {house}", years(titles.iloc[-1])] in [
        row[:2] for row in visit.table("property")
    ]
    check_life(visit, run, owner)
    visit.page.go_back()
    visit.shows(f"House {house}")


def check_life(visit, run, person):
    events = run.events[(run.events.person == person) | (run.events.other == person)]
    script = "items => items.map(item => [Number(item.dataset.seq), item.textContent])"
    shown = dict(visit.page.locator("#shown li").evaluate_all(script))
    assert list(shown) == events.seq.tolist()
    by_seq = run.events.set_index("seq")
    for event in events.itertuples():
        text = shown[event.seq]
        assert text.startswith(f"Year {START + event.month // 12}, month {event.month % 12}")
        assert ("Because" in text) == pd.notna(event.cause)
        if pd.notna(event.cause) and pd.notna(who := by_seq.person[event.cause]):
            assert f"person {who}" in text.split("Because")[1]
    people = run.people.set_index("id")
    kin = [text.split("\n")[0] for text in visit.page.locator(".tree a").all_inner_texts()]
    children = people[(people.mother == person) | (people.father == person)]
    expected = {f"{'Son' if sex == 'M' else 'Daughter'} {id}" for id, sex in children.sex.items()}
    for parent in ("mother", "father"):
        if pd.notna(people[parent][person]):
            expected.add(f"{parent.capitalize()} {people[parent][person]}")
    assert {k for k in kin if k.split()[0] in ("Son", "Daughter", "Mother", "Father")} == expected


def test_search_finds_an_heir_and_says_when_there_is_nobody(visit, run):
    heir = run.ownerships[run.ownerships.how == "eldest_son"].owner.iloc[0]
    assert "eldest living son" in visit.find("person", heir)
    check_life(visit, run, heir)
    assert "This run has no house 9999" in visit.find("house", 9999)


def test_a_users_words_stay_text(visit, run):
    assert visit.page.inner_text("h1") == HOSTILE
    assert visit.page.inner_text(".description") == FORMULA
    for value in (HOSTILE, FORMULA):
        visit.find("person", run.attributes[run.attributes.value == value].person.iloc[0])
        assert visit.table("attributes")[0][:2] == ["trade", value]
    assert visit.page.evaluate("window.ran") is None
    assert visit.page.locator("img, b").count() == 0


def test_a_sample_tells_whole_lives_and_fits_a_phone(browser, run, tmp_path, monkeypatch):
    monkeypatch.setattr(sample, "MOST_HOUSES", 3)
    monkeypatch.setattr(sample, "SAMPLE_HOUSES", 3)
    with Visit(browser, des.Report(run).save(tmp_path / "a.html"), width=390) as visit:
        note = f"a random sample of 3 of the run's {len(run.houses)} houses"
        assert note in visit.page.inner_text("#explorer")
        houses = {
            house
            for trace in visit.traces("house_timeline")
            for house in trace.get("customdata", ())
        }
        assert len(houses) == 3
        for owner in run.ownerships[run.ownerships.house.isin(houses)].owner.unique()[-3:]:
            visit.find("person", owner)
            check_life(visit, run, owner)
        assert not visit.is_too_wide()
        for name in ("house_timeline", "population", "age_pyramid", "survival"):
            assert visit.figure(name).locator(".nsewdrag").bounding_box()["width"] > 240
        assert "sample leaves out" in visit.find("house", min({*run.houses.id} - houses))
        assert visit.traces("population")[0]["y"] == run.yearly.population.tolist()


def test_a_sweeps_menu_draws_the_measure_chosen(browser, tmp_path):
    vary = {"description, houses.locality": [["plain", "patrilocal"], ["<b>x</b>", "stem"]]}
    plan = {"scenario": "greek", "replicates": 3, "seed": 1, "set": SMALL, "vary": vary}
    sweep = des.sweep(plan, jobs=1)
    with Visit(browser, des.Report(sweep).save(tmp_path / "a.html"), width=390) as visit:
        visit.page.get_by_label("Measure").select_option("Mean household size")
        name = "mean_household_size_by_description_houses.locality"
        visit.page.wait_for_selector(f"figure[data-name='{name}'][data-state=drawn]")
        means = sweep.results.groupby("cell").mean_household_size.mean()
        assert visit.traces(name)[0]["x"] == pytest.approx(means.tolist(), rel=1e-5)
        labels = visit.figure(name).locator(".ytick text").all_text_contents()
        assert labels == ["plain, patrilocal", "<b>x</b>, stem"]
        assert not visit.is_too_wide()


def test_a_figure_saves_as_svg_and_png(run, tmp_path, monkeypatch):
    monkeypatch.setenv("BROWSER_PATH", chromium())
    report = des.Report(run)
    drawing = ElementTree.parse(report.save_figure("age_pyramid", tmp_path / "a.svg")).getroot()
    assert {"Age pyramid", "Age (years)", "Women"} <= set(drawing.itertext())
    image = report.save_figure("house_timeline", tmp_path / "a.png", 600, 400).read_bytes()
    assert image.startswith(b"\x89PNG")
    assert struct.unpack(">II", image[16:24]) == (1200, 800)
