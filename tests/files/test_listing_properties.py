"""Seeded listings of any words, ages and pointers: each is refused, or is read soundly."""

import random

import pytest

import des
from des.errors import InputError
from des.files.population import PopulationOptions, read_population

pytestmark = pytest.mark.filterwarnings("ignore::des.errors.InputWarning")

WORDS = [
    *("head", "wife", "wife", "husband", "spouse"),
    *("son", "son", "daughter", "daughter", "stepson"),
    *("son-in-law", "daughter-in-law", "father", "mother", "stepmother"),
    *("mother-in-law", "brother", "sister", "sister-in-law", "brother-in-law"),
    *("grandson", "granddaughter", "grandson's wife", "nephew", "niece"),
    *("uncle", "aunt", "cousin", "grandmother", "great-grandson"),
    *("relative", "servant", "lodger", "lodger's wife", "visitor"),
    *("unrelated", "other", "", "-", "xyz"),
    *("inmate", "nipote", "belle-fille", "wife's mother", "wife (deceased)"),
    *("mother (dead)", "stepbrother", "daughter's son", "sister/housekeeper"),
]
HEADER = ["household", "line", "relation", "sex", "age", "marital_status", "surname"]
POINTERS = ["spouse_line", "father_line", "mother_line"]


def made_up(seed, households=12):
    draw = random.Random(seed)
    pointers = draw.sample(POINTERS, draw.choice([0, 0, 1, 3]))
    rows = [HEADER + pointers]
    for household in range(1, households + 1):
        size = draw.randint(1, 9)
        for line in range(1, size + 1):
            word = "head" if line == 1 and draw.random() < 0.9 else draw.choice(WORDS)
            age = draw.choice([draw.randint(0, 90)] * 8 + ["", 999])
            facts = draw.choice("MF"), age, draw.choice("MMMUUWD-"), draw.choice("AAAB ")
            links = (draw.choice([*[99] * 6, 98, draw.randint(1, size)]) for _ in pointers)
            rows.append([household, line, word, *facts, *links])
    rows.append([0, 1, "head", "F", 50, "W", "A", *[99] * len(pointers)])  # one is never faulty
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def assert_sound(population, text):
    everyone = {person.id: person for person in population.everyone()}
    assert len(everyone) == len(population.everyone())
    for person in everyone.values():
        assert person.born <= 0
        assert person.partner is None or everyone[person.partner].partner == person.id
        for parent, male in ((person.mother, False), (person.father, True)):
            assert parent is None or everyone[parent].male == male
            assert parent is None or everyone[parent].born < person.born
    apart = dict(population.set_aside)
    rows = [line for line in text.splitlines()[1:] if line.split(",")[0] not in apart]
    listed = [
        person for person in everyone.values() if "implied_by_listing" not in person.attributes
    ]
    assert len(listed) == len(rows)
    living = [person for person in population.people if person.died is None]
    assert len(living) == sum("(de" not in row for row in rows)


@pytest.mark.parametrize("seed", range(40))
def test_any_listing_is_sound_and_its_linked_file_has_the_same_census(write, seed):
    text = made_up(seed)
    path = write("listing.csv", text)
    assert_sound(read_population(path, PopulationOptions(set_aside=True)), text)
    des.link(path, path.with_name("people.csv"), {"set_aside": True})
    found = des.census(path, settings={"set_aside": True})
    assert des.census(path.with_name("people.csv")).equals(found)


@pytest.mark.parametrize("seed", range(4))
def test_any_listing_starts_a_run_that_keeps_its_invariants(write, seed):
    path = write("listing.csv", made_up(seed, 30))
    settings = {"founders.population": str(path), "founders.set_aside": True, "years": 2}
    scenario = des.load_scenario("england", settings)
    assert des.simulate(scenario, seed=seed, check=True).months == 24


def test_a_damaged_listing_is_read_or_refused_by_name(write):
    draw, outcomes = random.Random(1), set()
    pieces = ["", ",", "\n", '"', "-1", "1e9", "999", "é", "²", "head", "of", "'s ", "/", "(", "0"]
    for seed in range(150):
        text = made_up(seed, 3)
        for _ in range(3):
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(pieces) + text[at + draw.randint(0, 4) :]
        try:
            outcomes.add(len(des.census(write("listing.csv", text))) > 0)
        except InputError as error:
            outcomes.add(str(error) if "listing.csv" not in str(error) else "refused")
    assert outcomes == {True, "refused"}
