"""A population in a table with named columns: a census listing, a survey, a synthetic one."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from des.errors import InputError
from des.files import absent, cells
from des.files.archive import read_unpacked
from des.files.draft import NOBODY, Draft
from des.files.listing_cells import CellReader
from des.files.listing_checks import check_draft
from des.files.listing_households import relate, set_institutions_apart
from des.files.listing_layout import Layout, find_layout, header_score
from des.files.listing_links import read_links
from des.files.listing_people import population_of
from des.files.people import Population, PopulationOptions
from des.files.table import Table, read_table, warn


def read_listing(path: Path, options: PopulationOptions, need_ages: bool) -> Population:
    return population_of(read_draft(table_of(path, options), options, need_ages)[0], path.name)


def listing_from_rows(
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    source: str,
    options: PopulationOptions | None = None,
    need_ages: bool = False,
) -> Population:
    """As if the rows were a file named `source`, with the header on line 1. None is a blank."""
    listed = list(rows)
    for line, row in enumerate(listed, 2):
        if len(row) != len(header):
            found = f"found {len(row)} cells, expected {len(header)}"
            raise InputError(f"{source}, line {line}: {found}.")
    if not listed:
        raise InputError(f"{source}: found no rows below the header.")
    options = options or PopulationOptions()
    table = Table(
        source=source,
        title="",
        notes="",
        header=list(header),
        columns=[list(map(_as_text, column)) for column in zip(*listed, strict=True)],
        lines=range(2, len(listed) + 2),
        decimal=options.decimal,
    )
    return population_of(read_draft(table, options, need_ages)[0], source)


def _as_text(cell: object) -> str:
    return "" if cell is None else cells.tidy(str(cell)).strip()


def table_of(path: Path, options: PopulationOptions) -> Table:
    expected = "one with columns such as household, sex and age, or those named in `columns`"
    return read_table(
        *read_unpacked(path), options, partial(header_score, options=options), expected
    )


def read_draft(table: Table, options: PopulationOptions, need_ages: bool) -> tuple[Draft, Layout]:
    """Everything that is wrong is raised at once, and everything doubtful is warned of."""
    layout = find_layout(table, options, need_ages)
    reader = CellReader(table, layout, options)
    draft = reader.read()
    set_institutions_apart(draft, options, reader.group_quarters())
    read_links(draft, table, layout, options)
    absent.find_absent(draft, options, "dead" in layout.at or "alive" in layout.at)
    relate(draft, options)
    refuses_ages = (options.unknown_ages or ("" if draft.by_relations else "refuse")) == "refuse"
    if need_ages and refuses_ages:
        error = 'expected an age in years, or unknown_ages = "estimate"'
        rows = [row for row in absent.without_age(draft) if row not in draft.reasons]
        draft.bad_cells(table, layout.at["age"], ((row, error) for row in rows))
    check_draft(draft)
    if options.set_aside:
        _set_faulty_aside(draft)
    else:
        draft.stop_at_faults()
    _forget_those_left_out(draft)
    if need_ages:
        absent.estimate_ages(draft)
        for row in absent.without_age(draft):
            said = f"{draft.name(row)}, as {-draft.estimated[row] // 12}"
            draft.oddities.add("no age, so it is estimated", said)
    _report(draft, need_ages, options.set_aside)
    return draft, layout


def _set_faulty_aside(draft: Draft) -> None:
    reasons: dict[str, list[str]] = {}
    for row in sorted(draft.reasons.keys() - draft.left_out):
        name = draft.household[row] or f"(no household, line {draft.lines[row]})"
        reasons.setdefault(name, []).extend(draft.reasons[row])
        draft.left_out.add(row)
    draft.left_out.update(row for row, name in enumerate(draft.household) if name in reasons)
    if reasons:
        told = {name: "; ".join(dict.fromkeys(each)) for name, each in reasons.items()}
        draft.set_aside |= told
        listed = "".join(f"\n    {name}: {reason}." for name, reason in told.items())
        draft.notes.append(f"set aside {len(told):,} of the households, as faulty:{listed}")


def _forget_those_left_out(draft: Draft) -> None:
    """With the links to them, and the implied kin who now tie nobody."""
    out = draft.left_out
    if not out:
        return
    if out.issuperset(range(draft.count)):
        raise InputError("\n".join([f"{draft.source}: nobody is left.", *draft.notes]))
    needed = [row for row in range(draft.count) if row not in out]
    implied = set(range(draft.count, len(draft.male)))
    former: dict[int, list[int]] = {}
    for one, other in draft.past_unions:
        former.setdefault(one, []).append(other)
    for row in needed:
        for other in implied.intersection(
            (draft.mother[row], draft.father[row], *former.get(row, ()))
        ):
            implied.remove(other)
            needed.append(other)
    out |= implied
    for row in needed:
        for links in (draft.partner, draft.mother, draft.father):
            if links[row] in out:
                links[row] = NOBODY
                if row < draft.count:
                    draft.oddities.add("lost a link to someone left out", draft.name(row))
    draft.past_unions = [pair for pair in draft.past_unions if out.isdisjoint(pair)]


def _report(draft: Draft, for_a_run: bool, slips_are_listed: bool) -> None:
    kept = (
        [row for row in range(draft.count) if row not in draft.left_out] if draft.co_wife_of else []
    )
    if wives := [row for row in kept if row in draft.co_wife_of]:
        fate = (
            "A run has no polygyny: each starts in her husband's house with her children, as "
            "married but with no partner"
            if for_a_run
            else "A man, his wives and their children are classed as one family"
        )
        shown = "; ".join(map(draft.name, wives[:5])) + "; ..." * (len(wives) > 5)
        draft.notes.append(f"co-wives, besides the first, number {len(wives):,}: {shown}. {fate}.")
        for row in wives:
            draft.status[row] = draft.status[row] or "married"
    if any(draft.terms):
        relations = [term.relation for term in draft.terms if term and term.relation == "visitor"]
        if relations and draft.by_relations:
            draft.notes.append(f"visitors, who number {len(relations):,}, are counted as lodgers.")
    for note in draft.notes:
        warn(f"{draft.source}: {note}")
    for message in [] if slips_are_listed else draft.slips.messages():
        warn(f"{message} Such a household is indeterminate, and set_aside = true leaves it out.")
    draft.oddities.warn()
