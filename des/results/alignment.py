"""What a run's targets came to: the shortfalls, and the multipliers that they implied."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

Rows = Sequence[Mapping[str, Any]]
_COLUMNS = {None: "value", "F": "women", "M": "men"}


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
