"""A run made of hand-written tables, with every awkward tie that kinship and the exports meet."""

import attrs
import pyarrow as pa

import des
from des.results.run import Run

# name: id, sex, born, died, mother, father
PEOPLE = {
    "grandfather": (3, "M", -1300, -300, None, None),
    "grandmother": (7, "F", -1000, 30, None, None),
    "father": (10, "M", -600, 100, "grandmother", "grandfather"),
    "aunt": (11, "F", -580, None, "grandmother", "grandfather"),
    "first wife": (12, "F", -590, -340, None, None),
    "mother": (13, "F", -400, None, None, None),
    "father's son": (20, "M", -350, None, "first wife", "father"),
    "ego": (21, "M", -200, None, "mother", "father"),
    "sister": (22, "F", 20, None, "mother", "father"),
    "posthumous": (23, "M", 105, None, "mother", "father"),
    "stepfather": (30, "M", -420, None, None, None),
    "mother's daughter": (31, "F", 150, None, "mother", "stepfather"),
    "cousin": (32, "F", -220, None, "aunt", None),
    "cousin's brother": (19, "M", -190, None, "aunt", None),
    "first son": (40, "M", 40, None, "cousin", "ego"),
    "second son": (41, "M", 130, 130, "cousin", "ego"),
    "his partner": (50, "M", -330, None, None, None),
    "his daughter": (51, "F", -30, None, None, "father's son"),
    "immigrant": (52, "F", -150, None, None, None),
    "love child": (53, "F", 90, None, "immigrant", "cousin's brother"),
}
ENTERED = {"immigrant": 60}
LEFT = {"father's son": 200, "his partner": 200}
# id: partners, start, end, end_reason, married, divorced
UNIONS = {
    2: ("grandmother", "grandfather", -700, -300, "death", -700, None),
    4: ("first wife", "father", -360, -340, "death", -360, None),
    5: ("mother", "father", None, 100, "death", 0, None),
    6: ("father's son", "his partner", None, 200, "emigration", None, None),
    7: ("cousin", "ego", 12, 50, "separation", 24, 70),
    8: ("cousin", "ego", 110, None, None, 110, None),
    9: ("mother", "stepfather", 120, 180, "break_up", 120, None),
    10: ("immigrant", "stepfather", 190, 210, "break_up", None, None),
}
ID = {name: row[0] for name, row in PEOPLE.items()}
NAME = {number: name for name, number in ID.items()}


def pedigree(**settings):
    """Twenty years. `settings` change the scenario."""
    empty = {"years": 20, "founders.men": 0, "founders.women": 0}
    blank = des.simulate(des.load_scenario("village", {**empty, **settings}), seed=1)
    people = [
        {"id": number, "sex": sex, "born": born, "died": died}
        | {"mother": ID.get(mother), "father": ID.get(father)}
        | {"entered": ENTERED.get(name, max(born, 0)), "left": LEFT.get(name)}
        for name, (number, sex, born, died, mother, father) in PEOPLE.items()
    ]
    columns = ("id", "partner_1", "partner_2", "start", "end", "end_reason", "married", "divorced")
    unions = [
        dict(zip(columns, (number, ID[one], ID[other], *rest), strict=True))
        for number, (one, other, *rest) in UNIONS.items()
    ]
    tables = {"people": pa.Table.from_pylist(people), "unions": pa.Table.from_pylist(unions)}
    return Run(
        attrs.evolve(blank.record, months=240, scenario=attrs.evolve(blank.scenario, years=20)),
        {**blank.arrow, **tables},
    )
