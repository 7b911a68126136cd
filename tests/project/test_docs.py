"""The README and docs/: every example runs, every link resolves, and nothing is left out."""

import re
import shlex
import typing
from pathlib import Path

import attrs
import pytest

from des.results.tables import SCHEMAS
from des.scenario import files, models, rate_files
from des.scenario.schema import Scenario
from des.scenario.trace_events import EVENTS
from des.world import states

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(page):
    return page.read_text(encoding="utf-8")


def prose_of(page):
    return FENCE.sub("", text_of(page))


def words_in_code(text):
    """The names that stand between backticks."""
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", text))))


def commands_in(block):
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith("des "):
            words = shlex.split(line, comments=True)[1:]
            yield words[: words.index("|")] if "|" in words else words


def is_excerpt(shown, printed):
    """Whether the lines shown were printed, in that order. `...` stands for any text."""
    lines = iter(line.strip() for line in printed.splitlines())
    patterns = (".*".join(map(re.escape, line.strip().split("..."))) for line in shown.splitlines())
    return all(any(re.fullmatch(each, line) for line in lines) for each in patterns if each)


@every_page
def test_the_examples_run_from_top_to_bottom(page, cli, write, capsys):
    """A block marked `text output` must be part of what the block before it printed."""
    names, printed = {"__name__": "example"}, ""
    for language, marks, block in FENCE.findall(text_of(page)):
        if title := re.search(r'title="(.+?)"', marks):
            write(title[1], block)
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = ""
            for words in commands_in(block):
                outcome = cli(*words)
                assert outcome.status == 0, f"des {shlex.join(words)}\n{outcome.err}"
                printed += outcome.out
        elif marks.strip() == "output":
            assert is_excerpt(block, printed), f"shown:\n{block}\nprinted:\n{printed}"


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)$", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def links_of(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", prose_of(page))
    return [target for target in targets if not re.match(r"\w+:", target)]


@every_page
def test_relative_links_resolve(page):
    for link in links_of(page):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_of(target), link


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in PAGES[1:]} - set(links_of(PAGES[0])) == set()


def keys_of(annotation):
    """The keys of every class of the schema that an annotation mentions, at any depth."""
    if isinstance(annotation, type) and attrs.has(annotation):
        if annotation.__module__.startswith("des.scenario"):
            for field in attrs.fields(annotation):
                yield field.name
                yield from keys_of(field.type)
    else:
        for argument in typing.get_args(annotation):
            yield from keys_of(argument)


def test_every_scenario_key_is_documented():
    keys = {*keys_of(Scenario), *files.OPTIONS, *rate_files.OPTIONS, *models.PARAMETERS}
    assert {"years", "max_age", "custody_mother", "when"} <= keys
    documented = set().union(*(words_in_code(prose_of(page)) for page in PAGES))
    assert keys - documented == {"own_sections"}  # which is no key: its sections stand at the top


def test_every_event_has_a_row_in_a_table():
    rows = re.findall(r"^\| (`.+?) \|", "\n".join(map(prose_of, PAGES)), re.MULTILINE)
    assert set(EVENTS) - words_in_code(" ".join(rows)) == set()


@pytest.mark.parametrize("table", SCHEMAS)
def test_every_column_is_documented_under_its_table(table):
    section = prose_of(ROOT / "docs/tables.md").split(f"### `{table}`\n")[1].split("\n#")[0]
    assert set(SCHEMAS[table].names) - words_in_code(section) == set()


def test_the_state_diagrams_are_those_of_the_state_table():
    blocks = [block.strip() for page in PAGES for _, _, block in FENCE.findall(text_of(page))]
    drawn = {block for block in blocks if block.startswith("stateDiagram")}
    assert drawn == {states.diagram(machine) for machine in states.TRANSITIONS}
