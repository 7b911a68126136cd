"""Who could infect whom in a run's epidemic, and who did."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from des.analysis import contagion
from des.analysis.selection import Row, rows, select_events
from des.errors import InputError
from des.files.atomic import new_file
from des.results.run import Run
from des.scenario.contagion import DAYS_IN_MONTH
from des.scenario.periods import in_force
from des.vocabulary import BORN_IN, COMMUNITY

if TYPE_CHECKING:
    import networkx as nx

Link = tuple[int, int, int]  # two people, and a day


def infections(run: Run) -> Iterator[Row]:
    """The trace's rows of the epidemic's infections, each with its `day`."""
    health = run.arrow["health"]
    days = dict(zip(health["seq"].to_pylist(), health["day"].to_pylist(), strict=True))
    for row in rows(select_events(run, kinds=["infection"])):
        if row["seq"] in days:
            yield {**row, "day": days[row["seq"]]}


def links(run: Run) -> Iterator[Link]:
    """Those of the small world, with the day on which each was made."""
    if "contacts" in run.arrow.sources:
        yield from (
            (row["person"], row["other"], row["day"]) for row in rows(run.arrow["contacts"])
        )


def housemates(run: Run) -> Iterator[Link]:
    """Pairs who shared a house while it could spread there, from the first month that they did."""
    scenario, origin = run.scenario, contagion.first_month(run)
    months = contagion.months_followed(run)
    years = {
        year
        for year in set((months // 12).tolist())
        if (epidemic := in_force(scenario, scenario.first_year + year).epidemic)
        and epidemic.network == "households"
    }
    months = months[[month // 12 in years for month in months]]
    if not len(months):
        return
    health, spells = run.arrow["health"], run.arrow["residences"]
    deaths = rows(health.filter(pc.equal(health["state"], "D")))
    last_month = {row["person"]: origin + row["day"] // DAYS_IN_MONTH for row in deaths}
    ends = pc.fill_null(spells["end"], run.months)
    stays: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for spell in rows(spells.filter(pc.greater_equal(ends, int(months[0])))):
        end = run.months if spell["end"] is None else spell["end"]
        end += last_month.get(spell["person"]) == end  # they lived through part of that month
        stays[spell["house"]].append((spell["person"], spell["start"], end))
    found: dict[tuple[int, int], int] = {}
    for together in stays.values():
        for (one, start, end), (other, since, until) in combinations(sorted(together), 2):
            place = months.searchsorted(max(start, since))
            if one != other and place < len(months) and months[place] < min(end, until):
                day = int(months[place] - origin) * DAYS_IN_MONTH
                found[one, other] = min(day, found.get((one, other), day))
    yield from ((one, other, day) for (one, other), day in found.items())


def contact_graph(run: Run) -> nx.MultiDiGraph[int]:
    """Each edge has a `relation`: "link", "housemate" or "infection". Only the last has a sense."""
    import networkx as nx

    if not contagion.has(run, "epidemic"):
        raise InputError("this run had no epidemic, and so has no network of contacts.")
    graph: nx.MultiDiGraph[int] = nx.MultiDiGraph()
    columns = ["id", "sex", "born", "died"]
    columns += [COMMUNITY, BORN_IN] if run.scenario.communities and run.arrow.size("people") else []
    people = run.arrow["people"].select(columns)
    present = pa.array(contagion.exposed(run), people["id"].type)
    for row in rows(people.filter(pc.is_in(people["id"], present))):
        graph.add_node(row.pop("id"), state="S", **{k: v for k, v in row.items() if v is not None})
    for row in rows(run.arrow["health"]):
        node = graph.nodes[row["person"]]
        node["state"] = row["state"]
        if row["state"] == "I":
            node.setdefault("infected", row["day"])
    # The keys become GraphML's edge ids, which must differ throughout a file.
    for relation, found in (("link", links(run)), ("housemate", housemates(run))):
        for number, (one, other, day) in enumerate(found, 1):
            graph.add_edge(one, other, f"{relation}_{number}", relation=relation, day=day)
    for row in infections(run):
        if row["other"] is not None:
            facts = {"relation": "infection", "day": row["day"], "way": row["detail"]}
            graph.add_edge(row["other"], row["person"], f"infection_{row['seq']}", **facts)
    return graph


def write_graphml(run: Run, path: Path) -> None:
    import networkx as nx

    graph = contact_graph(run)
    with new_file(path) as draft:
        nx.write_graphml(graph, draft, named_key_ids=True)
