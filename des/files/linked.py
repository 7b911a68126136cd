"""A listing as the rows of a population file, which reads back with no settings."""

from pathlib import Path

from des.files.draft import NOBODY, Draft
from des.files.listing import read_draft, table_of
from des.files.listing_layout import LINKS, Layout
from des.files.people import PopulationOptions

_OWN = ("id", "sex", "age", "household", *LINKS, "marital_status", "head", "relation", "inferred")
_GONE = {"dead": " (deceased)", "absent": " (absent)", None: ""}


def linked_rows(path: Path, options: PopulationOptions) -> tuple[list[str], list[list[object]]]:
    """Implied kin get no rows, as the reader finds them again from the relations."""
    table = table_of(path, options)
    draft, layout = read_draft(table, options, need_ages=False)
    others = _other_columns(layout)
    # This column also tells the reader that the relations count for as much as the links.
    is_marked = draft.by_relations or bool(draft.unsettled)
    header = [*_OWN, *["unsettled"] * is_marked, *others]
    rows = []
    for row in range(draft.count):
        if row not in draft.left_out:
            unsettled = [int(draft.household[row] in draft.unsettled)] * is_marked
            kept = (table.columns[column][row] or None for column in others.values())
            rows.append([*_own_cells(draft, row), *unsettled, *kept])
    return header, rows


def _other_columns(layout: Layout) -> dict[str, int]:
    """Those that would be misread beside ours are renamed."""
    spent = [layout.at[role] for role in ("age_unit", "dead", "alive") if role in layout.at]
    others: dict[str, int] = {}
    for column in layout.attribute_columns():
        name = layout.names[column] or f"column_{column + 1}"
        if name in (*_OWN, "unsettled") or column in spent:
            name += "_in_file"
        while name in others:
            name += "_2"
        others[name] = column
    return others


def _own_cells(draft: Draft, row: int) -> list[object]:
    partner = draft.co_wife_of.get(row, draft.partner[row])
    links = (partner, draft.mother[row], draft.father[row])
    term, gone = draft.terms[row], draft.gone.get(row)
    relation = term.in_english() if term else "other" if gone else ""
    inferred = draft.inferred.get(row, ())
    return [
        draft.labels[row],
        "M" if draft.male[row] else "F",
        _age(draft, row),
        draft.household[row],
        *(draft.labels[link] if NOBODY < link < draft.count else None for link in links),
        draft.status[row],
        int(draft.head[row]),
        relation + _GONE[gone] or None,
        " ".join(kind for kind in LINKS if kind in inferred) or None,
    ]


def _age(draft: Draft, row: int) -> float | None:
    born = draft.born[row]
    if born is None:
        return None
    if draft.whole_years[row]:
        return -born // 12
    # A whole number would be read back as any time within that year.
    return round(-born / 12, 2) if born % 12 else -born // 12 + 0.01
