"""GEDCOM, GraphML and the `export` command. SOCSIM's files are in test_export_socsim.py."""

import re
from pathlib import Path

import ged4py
import networkx as nx
import pytest
from pedigree import ID, pedigree

import des
from des.analysis.kin.network import kin_graph, write_graphml
from des.results import gedcom, socsim


def number(record):
    return None if record is None else int(record.xref_id.strip("@IF"))


def read(run, folder):
    """The people and families that ged4py finds."""
    gedcom.write_gedcom(run, folder / "tree.ged")
    people, families = {}, {}
    with ged4py.GedcomReader(str(folder / "tree.ged")) as reader:
        for person in reader.records0("INDI"):
            people[number(person)] = {
                "sex": person.sex,
                "parents": (number(person.mother), number(person.father)),
                "child_in": number(person.sub_tag("FAMC")),
                "spouse_in": [number(family) for family in person.sub_tags("FAMS")],
                "events": events(person, "BIRT", "IMMI", "EMIG", "DEAT"),
            }
        for family in reader.records0("FAM"):
            families[number(family)] = {
                "spouses": (number(family.sub_tag("WIFE")), number(family.sub_tag("HUSB"))),
                "children": [number(child) for child in family.sub_tags("CHIL")],
                "events": events(family, "EVEN", "MARR", "DIV"),
            }
    return people, families


def events(record, *tags):
    return [
        f"{event.sub_tag_value('TYPE') or event.tag} {event.sub_tag_value('DATE') or event.value}"
        for event in record.sub_tags(*tags)
    ]


@pytest.fixture(scope="module")
def small():
    settings = {"founders.men": 40, "founders.women": 40, "years": 80}
    return des.simulate(des.load_scenario("village", settings), seed=1)


@pytest.fixture(params=["simulated", "hand-written"])
def run(request, small):
    return small if request.param == "simulated" else pedigree()


def test_an_independent_reader_finds_the_same_parents_and_spouses(run, tmp_path):
    people, families = read(run, tmp_path)
    assert {n: (p["sex"], *p["parents"]) for n, p in people.items()} == {
        row["id"]: (row["sex"], row["mother"], row["father"])
        for row in run.arrow["people"].to_pylist()
    }
    assert {n: family["spouses"] for n, family in families.items() if family["events"]} == {
        row["id"]: (row["partner_1"], row["partner_2"]) for row in run.arrow["unions"].to_pylist()
    }
    for n, person in people.items():
        assert set(person["spouse_in"]) == {k for k, f in families.items() if n in f["spouses"]}
        as_child = [k for k, family in families.items() if n in family["children"]]
        assert as_child == ([person["child_in"]] if any(person["parents"]) else [])


def test_children_are_in_the_right_family(tmp_path):
    people, families = read(pedigree(), tmp_path)
    assert families[7]["spouses"] == families[8]["spouses"]  # they married twice
    assert families[7]["children"] == [ID["first son"]]
    assert families[8]["children"] == [ID["second son"]]
    assert families[5]["children"] == [ID["ego"], ID["sister"], ID["posthumous"]]
    assert families[people[ID["cousin"]]["child_in"]] == {
        "spouses": (ID["aunt"], None),
        "children": [ID["cousin"], ID["cousin's brother"]],
        "events": [],
    }
    assert families[people[ID["love child"]]["child_in"]]["events"] == []


def test_months_become_dates(tmp_path):
    people, families = read(pedigree(), tmp_path)
    assert people[ID["father"]]["events"] == ["BIRT JAN 950", "DEAT MAY 1008"]
    assert people[ID["immigrant"]]["events"] == ["BIRT JUL 987", "IMMI JAN 1005"]
    assert people[ID["his partner"]]["events"] == ["BIRT JUL 972", "EMIG SEP 1016"]
    assert {n: families[n]["events"] for n in (5, 6, 7, 9, 10)} == {
        5: ["MARR Y"],
        6: ["Cohabitation BEFORE JAN 1000"],
        7: ["Cohabitation JAN 1001", "MARR JAN 1002", "Separation MAR 1004", "DIV NOV 1005"],
        9: ["MARR JAN 1010", "DIV JAN 1015"],
        10: ["Cohabitation NOV 1015", "Break-up JUL 1017"],
    }


def test_the_annual_clock_gives_years_alone(tmp_path):
    people, _ = read(pedigree(clock="annual"), tmp_path)
    assert people[ID["father"]]["events"] == ["BIRT 950", "DEAT 1008"]


# The part of the 5.5.1 grammar that is used: each tag, and those that may stand under it.
GRAMMAR = {
    "": "HEAD SUBM INDI FAM TRLR",
    "HEAD": "SOUR SUBM GEDC CHAR NOTE",
    "SOUR": "VERS NAME",
    "GEDC": "VERS FORM",
    "NOTE": "CONT",
    "SUBM": "NAME",
    "INDI": "NAME SEX BIRT DEAT IMMI EMIG REFN FAMC FAMS",
    "FAM": "MARR DIV EVEN HUSB WIFE CHIL",
    **dict.fromkeys(["BIRT", "DEAT", "IMMI", "EMIG", "MARR", "DIV", "EVEN"], "TYPE DATE"),
}
LINE = re.compile(r"(\d) (?:(@\w{1,20}@) )?([A-Z]{3,4})(?: (@\w+@|(?:[^@\r\n]|@@)+))?")


def test_every_line_follows_the_standard(tmp_path):
    gedcom.write_gedcom(pedigree(name="Αθήνα @home\n0 TRLR" + "x" * 300), tmp_path / "tree.ged")
    *lines, rest = (tmp_path / "tree.ged").read_bytes().decode().split("\r\n")
    assert (lines[0], lines[-1], rest) == ("0 HEAD", "0 TRLR", "")
    assert {"1 SUBM @U1@", "2 VERS 5.5.1", "2 FORM LINEAGE-LINKED", "1 CHAR UTF-8"} <= set(lines)
    above, records, pointers = [""], [], set()
    for line in lines:
        level, record, tag, value = LINE.fullmatch(line).groups()
        assert len(line) <= 253
        assert tag in GRAMMAR[above[int(level)]].split(), line
        above[int(level) + 1 :] = [tag]
        records += [record] if record else []
        pointers |= {value} if value and value.startswith("@") else set()
        assert tag != "DATE" or re.fullmatch(r"(BEF )?[A-Z]{3} \d{3,4}", value)
    assert len(set(records)) == len(records)
    assert pointers <= set(records)


def test_graphml_reads_back_as_the_kin_graph(run, tmp_path):
    write_graphml(run, tmp_path / "kin.graphml")
    found = nx.read_graphml(tmp_path / "kin.graphml", node_type=int, force_multigraph=True)
    graph = kin_graph(run)
    assert dict(found.nodes(data=True)) == dict(graph.nodes(data=True))
    assert dict(found.edges.items()) == dict(graph.edges.items())
    assert len({key for *_, key in found.edges}) == len(found.edges)


def files():
    return {
        str(p): p.read_bytes() for p in Path().rglob("*") if p.is_file() and "runs" not in p.parts
    }


@pytest.mark.parametrize(
    ("arguments", "written"),
    [
        ("--format gedcom --out new/tree.txt", ["new/tree.txt"]),
        ("--format graphml --out kin", ["kin"]),
        ("--format socsim --out r", ["r/result.omar", "r/result.opop"]),
        ("--out tree.ged", ["tree.ged"]),
        ("--out kin.graphml", ["kin.graphml"]),
        ("--out mine.opop", ["mine.omar", "mine.opop"]),
    ],
)
@pytest.mark.parametrize("founders", [0, 5])
def test_the_command_writes_once_and_never_overwrites(cli, arguments, written, founders):
    assert cli("run", founders, founders, "--years", 5, "--seed", 1).status == 0
    outcome = cli("export", *arguments.split())
    before = files()
    assert (outcome.status, sorted(before)) == (0, written)
    assert all(name in outcome.out for name in written)
    again = cli("export", *arguments.split())
    assert (again.status, files()) == (2, before)
    assert "already exists" in again.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--out mine.opop", "mine.omar: this already exists"),
        ("--format gedcom --out empty", "empty: this already exists"),
        ("--format gedcom --out mine.omar/tree.ged", "mine.omar"),
        ("--format gedcon --out tree", "Did you mean 'gedcom'"),
    ],
)
def test_a_refused_export_writes_nothing(cli, write, small, arguments, words):
    small.save("runs/small")
    write("mine.omar", "mine")
    Path("empty").mkdir()
    outcome = cli("export", *arguments.split())
    assert (outcome.status, files()) == (2, {"mine.omar": b"mine"})
    assert words in outcome.err


@pytest.mark.parametrize("out", ["tree.ged", "kin.graphml", "mine.opop", "folder"])
def test_an_export_that_fails_half_way_leaves_nothing(cli, small, monkeypatch, out):
    def fail(*arguments, **options):
        raise OSError(28, "No space left on device")

    small.save("runs/small")
    monkeypatch.setattr(gedcom, "_family", fail)
    monkeypatch.setattr(socsim._Files, "_unions", fail)
    monkeypatch.setattr(nx.GraphMLWriter, "dump", fail)
    monkeypatch.setattr(nx, "write_graphml", nx.write_graphml_xml)
    outcome = cli("export", "--out", out, *(["--format", "socsim"] if out == "folder" else []))
    assert "No space left" in outcome.err
    assert [path.name for path in Path().iterdir()] == ["runs"]


def test_a_workbooks_name_is_refused(cli, village, tmp_path):
    outcome = cli("export", village.save(tmp_path / "run"), "--out", tmp_path / "run.xlsx")
    assert "writes no workbooks" in outcome.err
    assert not (tmp_path / "run.xlsx").exists()
