"""What a run's targets and regulation came to: the shortfalls, and the multipliers implied."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from des.vocabulary import COMMUNITY

Rows = Sequence[Mapping[str, Any]]
_COLUMNS = {None: "value", "F": "women", "M": "men"}
_YEARS_TO_SETTLE, _FAR_FROM_SIZE = 60, 0.15


def _section(row: Mapping[str, Any]) -> str:
    return (
        f"communities.{row['community']}.{row['section']}" if "community" in row else row["section"]
    )


def misses(rows: Rows) -> Iterator[str]:
    for section in dict.fromkeys(_section(row) for row in rows):
        for sign, way, reason in (
            (1, "fell short by", "too few were eligible"),
            (-1, "were passed by", "other rules caused more"),
        ):
            gaps = [
                (row["year"], gap)
                for row in rows
                if _section(row) == section
                and (gap := sign * (row["target"] - row["achieved"])) > 0
            ]
            if gaps:
                yield (
                    f"the targets of [{section}] {way} {sum(gap for _, gap in gaps):,}, first in "
                    f"year {gaps[0][0]}, as {reason}. The run's targets table has each year."
                )


def implied_multipliers(rows: Rows) -> dict[str, list[dict[str, Any]]]:
    """As a scenario's `multipliers`. Where nobody was at risk the factor is 1."""
    sections: dict[str, dict[int, dict[str, Any]]] = {}
    for row in rows:
        years = sections.setdefault(_section(row), {})
        entry = years.setdefault(row["year"], {"year": row["year"], "ages": []})
        if row["sex"] != "M":
            entry["ages"].append(row["age"])
        factor = 1 if row["multiplier"] is None else row["multiplier"]
        entry.setdefault(_COLUMNS[row["sex"]], []).append(factor)
    return {
        name: list(years.values())
        for name, years in sections.items()
        if name.split(".")[-1] != "pair"
    }


def strays(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Where [regulation] has failed: a population far from its size for most of a long run."""
    off: dict[str, list[float]] = {}
    for row in rows:
        off.setdefault(row.get(COMMUNITY, ""), []).append(row["population"] / row["size"] - 1)
    for name, years in off.items():
        late = years[len(years) // 2 :]
        mean = sum(late) / len(late)
        if len(years) >= _YEARS_TO_SETTLE and abs(mean) > _FAR_FROM_SIZE:
            yield (
                f"[regulation] did not hold the size{f' of {name}' * bool(name)}: in the run's "
                f"second half the population was {mean:+.0%} from it. "
                "Bring births and deaths nearer to a balance, or raise regulation.strength."
            )
