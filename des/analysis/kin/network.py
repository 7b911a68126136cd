"""Who is related to whom, from a run's tables. Links pass through the dead, and either parent."""

from __future__ import annotations

from collections.abc import Iterator
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import attrs

from des.analysis.kin import terms as kin_terms
from des.analysis.selection import last_month_of, only
from des.errors import InputError
from des.files.atomic import new_file
from des.results.genealogy import Genealogy, Life, Partnership, communities_lived_in
from des.results.run import Run
from des.vocabulary import BORN_IN, COMMUNITY

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

_COLUMNS = {
    "id": "Int64",
    "relationship": "str",
    "degree": "Int64",
    "up": "Int64",
    "down": "Int64",
    "side": "string",
    "half": "boolean",
    "sex": "str",
    "born": "Int64",
    "died": "Int64",
    "alive": "boolean",
}

# Asking about everyone in turn must not index the run once for each of them.
_TREES: WeakKeyDictionary[Run, Genealogy] = WeakKeyDictionary()


@attrs.frozen
class _Path:
    """One way from a person up to an ancestor and down to a relative."""

    up: int
    down: int
    side: str | None = None
    half: bool | None = False  # None if it turns on a parent who is not known

    @property
    def distance(self) -> tuple[int, int, int]:
        """Of two ties of one degree, the one nearer the direct line is the closer."""
        return self.up + self.down, min(self.up, self.down), self.up


def relatives(run: Run, person: int, year: int | None = None, degree: int = 6) -> pd.DataFrame:
    """A row for each relative of `person`, living or dead, with the name of the relationship.

    Blood kin are followed for `degree` steps: parents and children are at 1, siblings at 2, first
    cousins at 4. Partners, step-kin and in-laws are added. With `year`, counted from 0, the family
    is as it stood at the end of that year.
    """
    import pandas as pd

    if run not in _TREES:
        _TREES[run] = Genealogy(run)
    tree = _TREES[run]
    if _whole("person", person) not in tree.people:
        only(run, "people", "id", person, "person")
    if _whole("degree", degree) < 1:
        raise InputError(f"degree: found {degree}, expected 1 or more.")
    ego, month = tree.people[person], last_month_of(run, year, "year")
    if ego.born > month:
        raise InputError(f"person {person} was born in year {ego.born // 12}, after year {year}.")

    blood = _blood_kin(tree, ego, degree, month)
    names = dict(_by_marriage(tree, ego, month))
    for kin, path in blood.items():
        names[kin] = kin_terms.by_blood(path.up, path.down, bool(path.half), tree.people[kin].sex)
    for union in _unions_by(tree, ego.id, month):
        partner = tree.people[union.other(ego.id)]
        names[partner.id] = _partner_term(union, partner, month)

    rows = [_row(tree.people[kin], name, blood.get(kin), month) for kin, name in names.items()]
    frame = pd.DataFrame(rows, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS)
    return frame.sort_values(["degree", "born", "id"], ignore_index=True)


def kin_graph(run: Run) -> nx.MultiDiGraph[int]:
    """A node for everyone who lived, an edge from each parent to each child, and one a union.

    Each edge has a `relation`: "mother", "father" or "union". Nodes and unions carry the columns
    of their tables, less those that are null.
    """
    import networkx as nx

    tree = Genealogy(run)
    graph: nx.MultiDiGraph[int] = nx.MultiDiGraph()
    graph.add_nodes_from((person.id, _known(person, "id")) for person in tree.people.values())
    for person, homes in communities_lived_in(run).items():
        graph.nodes[person].update({COMMUNITY: homes[-1][1], BORN_IN: homes[0][1]})
    # The keys become GraphML's edge ids, which must differ throughout a file.
    for child in tree.people.values():
        for relation, parent in (("mother", child.mother), ("father", child.father)):
            if parent is not None:
                graph.add_edge(parent, child.id, f"{relation}_{child.id}", relation=relation)
    for union in tree.unions:
        facts = _known(union, "id", "partner_1", "partner_2")
        graph.add_edge(
            union.partner_1, union.partner_2, f"union_{union.id}", relation="union", **facts
        )
    return graph


def write_graphml(run: Run, path: Path) -> None:
    import networkx as nx

    with new_file(path) as draft:
        nx.write_graphml(kin_graph(run), draft, named_key_ids=True)


def _known(record: Life | Partnership, *besides: str) -> dict[str, object]:
    fields = attrs.asdict(record, recurse=False).items()
    return {name: value for name, value in fields if value is not None and name not in besides}


def _whole(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name}: found {value!r}, expected a whole number.")
    return int(value)


def _row(kin: Life, name: str, path: _Path | None, month: int) -> tuple[object, ...]:
    tie = (path.up + path.down, *attrs.astuple(path)) if path else (None,) * 5
    died = kin.died if kin.died is not None and kin.died <= month else None
    abroad = kin.left is not None and kin.left <= month
    return kin.id, name, *tie, kin.sex, kin.born, died, None if abroad else died is None


def _blood_kin(tree: Genealogy, ego: Life, degree: int, month: int) -> dict[int, _Path]:
    """The closest tie to each, as a relative can be reached in several ways."""
    paths: dict[int, set[_Path]] = {}
    for kin, path in _paths(tree, ego, degree):
        if kin is not ego and kin.born <= month:
            paths.setdefault(kin.id, set()).add(path)
    return {kin: _closest(found) for kin, found in paths.items()}


def _closest(paths: set[_Path]) -> _Path:
    least = min(path.distance for path in paths)
    closest = [path for path in paths if path.distance == least]
    sides, halves = {path.side for path in closest}, {path.half for path in closest}
    half = next(each for each in (False, None, True) if each in halves)
    return _Path(closest[0].up, closest[0].down, sides.pop() if len(sides) == 1 else "both", half)


def _paths(tree: Genealogy, ego: Life, degree: int) -> Iterator[tuple[Life, _Path]]:
    for down, kin in _descendants(tree, ego, degree):
        yield kin, _Path(0, down)
    line: set[tuple[Life, str | None]] = {(ego, None)}
    up = 0
    while line and up < degree:
        up += 1
        below, line = line, set()
        for member, side_so_far in below:
            for parent in tree.parents(member):
                side = side_so_far or ("mother" if parent.id == ego.mother else "father")
                line.add((parent, side))
                yield parent, _Path(up, 0, side)
                for sibling in tree.children[parent.id]:
                    if sibling is not member:
                        half = _are_half(member, sibling)
                        for down, kin in _descendants(tree, sibling, degree - up - 1):
                            yield kin, _Path(up, down + 1, side, half)


def _descendants(tree: Genealogy, root: Life, generations: int) -> Iterator[tuple[int, Life]]:
    """`root` at 0, their children at 1, and so on."""
    level, down = {root}, 0
    while level and down <= generations:
        yield from ((down, member) for member in level)
        level = {child for member in level for child in tree.children[member.id]}
        down += 1


def _are_half(one: Life, other: Life) -> bool | None:
    if None in (one.mother, one.father, other.mother, other.father):
        return None
    return (one.mother, one.father) != (other.mother, other.father)


def _unions_by(tree: Genealogy, person: int, month: int) -> list[Partnership]:
    return [u for u in tree.unions_of[person] if u.start is None or u.start <= month]


def _partner_term(union: Partnership, partner: Life, month: int) -> str:
    married = union.married is not None and union.married <= month
    term = kin_terms.by_sex("spouse", partner.sex) if married else "partner"
    if union.end is None or union.end > month:
        return term
    if union.end_reason == "death":
        return f"late {term}" if partner.died == union.end else term
    if union.end_reason == "separation" and (union.divorced is None or union.divorced > month):
        return f"separated {term}"
    return term if union.end_reason == "emigration" else f"former {term}"


def _may_be_parent(adult: Life, child: Life) -> bool:
    return (child.father if adult.sex == "M" else child.mother) is None


def _by_marriage(tree: Genealogy, ego: Life, month: int) -> Iterator[tuple[int, str]]:
    """Kin through one marriage. The tie outlasts a death, but not a parting."""

    def spouses(person: Life) -> Iterator[tuple[Life, int]]:
        """Each with the last month of the marriage."""
        for union in tree.unions_of[person.id]:
            ended = union.end is not None and union.end <= month
            parted = ended and union.end_reason in ("break_up", "separation")
            if union.married is not None and union.married <= month and not parted:
                yield tree.people[union.other(person.id)], month if union.end is None else union.end

    def siblings(person: Life) -> list[Life]:
        return [s for p in tree.parents(person) for s in tree.children[p.id] if s is not person]

    found: list[tuple[Life, str]] = []
    for sibling in siblings(ego):
        found += [(spouse, "sibling-in-law") for spouse, _ in spouses(sibling)]
    for child in tree.children[ego.id]:
        found += [(spouse, "child-in-law") for spouse, _ in spouses(child)]
    for spouse, until in spouses(ego):
        found += [(kin, "sibling-in-law") for kin in siblings(spouse)]
        found += [(kin, "parent-in-law") for kin in tree.parents(spouse)]
        theirs = f"{kin_terms.by_sex('spouse', spouse.sex)}'s child"
        found += [
            (kin, theirs if _may_be_parent(ego, kin) else "stepchild")
            for kin in tree.children[spouse.id]
            if kin.born <= until
        ]
    for parent in tree.parents(ego):
        theirs = f"{kin_terms.by_sex('parent', parent.sex)}'s spouse"
        found += [
            (spouse, theirs if _may_be_parent(spouse, ego) else "stepparent")
            for spouse, until in spouses(parent)
            if ego.born <= until
        ]
    for kin, term in found:
        if kin is not ego and kin.born <= month:
            yield kin.id, kin_terms.by_sex(term, kin.sex)
