"""The links that a listing gives: by id, or by line number within the household."""

import re
from collections.abc import Mapping
from itertools import repeat

import numpy as np

from des.files import cells
from des.files.draft import NOBODY, Draft
from des.files.listing_cells import are_plain_numbers, key_of, word_key
from des.files.listing_layout import LINKS, Layout
from des.files.people import PopulationOptions
from des.files.table import Table, quoted

LARGEST_ID = 2**30 - 1
_NO_LINE = (0, 97, 98, 99, 997, 998, 999)
_UNREAD = -2
_SHORTEST_PAGE = 20


def read_links(draft: Draft, table: Table, layout: Layout, options: PopulationOptions) -> None:
    at = layout.at
    none = set(map(word_key, options.no_link or ()))
    if "id" in at:
        draft.labels = table.columns[at["id"]]
        if not _read_plain_ids(draft, table, at):
            _read_ids(draft, {k: table.columns[at[k]] for k in LINKS if k in at}, none)
    else:
        draft.ids = list(range(1, draft.count + 1))
        draft.labels = list(map(str, draft.ids))
    pointers = {k: table.columns[at[f"{k}_line"]] for k in LINKS if f"{k}_line" in at}
    if "line" in at and (pointers or draft.by_relations):
        numbers = table.convert(at["line"], key_of)
        if all(isinstance(numbers[r], int) for r in range(draft.count) if r not in draft.left_out):
            draft.position = _positions(draft, [n if isinstance(n, int) else 0 for n in numbers])
        if pointers or isinstance(draft.position, list):
            _links_by_line(draft, pointers, numbers, none)
    if "inferred" in at:
        for row, text in enumerate(table.columns[at["inferred"]]):
            if marked := [link for link in LINKS if link in text]:
                draft.inferred[row] = marked
    if "unsettled" in at:
        marks = zip(draft.household, table.columns[at["unsettled"]], strict=True)
        draft.unsettled |= {name for name, text in marks if name and text == "1"}
    _find_co_wives(draft)
    if draft.by_relations:
        _drop_impossible(draft)


def _positions(draft: Draft, lines: list[int]) -> list[int]:
    """Lines may be numbered by the page, and then start again in the middle of a household."""
    home, head = draft.household, draft.head
    positions, turned = lines[:], 0
    for row in range(1, draft.count):
        if home[row] != home[row - 1]:
            turned = 0
        elif lines[row] == 1 and lines[row - 1] >= _SHORTEST_PAGE and not head[row]:
            turned += lines[row - 1]
        positions[row] += turned
    return positions


def _read_ids(draft: Draft, columns: dict[str, list[str]], none: set[str]) -> None:
    labels = draft.labels
    by_text = dict(zip(labels, range(draft.count), strict=True))
    if len(by_text) == draft.count and are_plain_numbers(labels) and max(map(len, labels)) < 10:
        draft.ids = list(map(int, labels))
    else:
        by_text = {str(key): row for key, row in _number_people(draft).items()}
    by_text[""] = NOBODY
    for kind, texts in columns.items():
        if kind in draft.given:
            _links_by_id(draft, kind, texts, by_text, none)


def _read_plain_ids(draft: Draft, table: Table, at: Mapping[str, int]) -> bool:
    """The quick way, where ids are distinct numbers and each link is one of them or a blank."""
    ids = table.plain_numbers(at["id"])
    if ids is None or not ids.all() or ids.max() > min(LARGEST_ID, 10 * draft.count):
        return False
    rows = np.full(ids.max() + 2, _UNREAD)
    rows[ids], rows[0] = np.arange(draft.count), NOBODY
    links = {}
    for kind in draft.given.intersection(at):
        named = table.plain_numbers(at[kind])
        if named is None:
            return False
        links[kind] = rows.take(named, mode="clip")
    if np.count_nonzero(rows >= 0) < draft.count or any(_UNREAD in each for each in links.values()):
        return False
    draft.ids = ids.tolist()
    for kind, found in links.items():
        draft.links(kind)[:] = found.tolist()
    return True


def _number_people(draft: Draft) -> dict[str | int, int]:
    """Sets our ids, and returns the row of each of the file's."""
    labels, rows = draft.labels, dict[str | int, int]()
    for row, label in enumerate(labels):
        if row in draft.left_out:
            continue
        if cells.is_missing(label):
            draft.fault(row, "a missing id", f"line {draft.lines[row]}")
        elif (first := rows.setdefault(key_of(label), row)) != row:
            rounded = re.fullmatch(r"[\d.,]+E\+\d+", label)
            kind = "a duplicate id" + ", as a spreadsheet rounded long numbers" * bool(rounded)
            example = f"{quoted(label)} on lines {draft.lines[first]} and {draft.lines[row]}"
            draft.fault(row, kind, example)
            draft.reasons.setdefault(first, []).append(f"{kind}: {example}")
    draft.ids = list(range(1, draft.count + 1))
    if all(isinstance(key, int) and 0 < key <= LARGEST_ID for key in rows):
        draft.ids = [0] * draft.count
        for key, row in rows.items():
            draft.ids[row] = int(key)
    return rows


def _links_by_id(
    draft: Draft, kind: str, texts: list[str], by_text: dict[str, int], none: set[str]
) -> None:
    links = draft.links(kind)
    links[:] = map(by_text.get, texts, repeat(_UNREAD))
    for row in [r for r, link in enumerate(links) if link == _UNREAD] if _UNREAD in links else ():
        if (text := texts[row]) not in by_text:
            is_none = cells.is_missing(text) or key_of(text.lower()) in (0, "-1", "none")
            missing = NOBODY if is_none or word_key(text) in none else _UNREAD
            by_text[text] = by_text.get(str(key_of(text)), missing)
        links[row] = max(by_text[text], NOBODY)
        if by_text[text] == _UNREAD:
            said = f"id {draft.labels[row][:40]} (line {draft.lines[row]}) names {quoted(text)}"
            draft.fault(row, f"a {kind} who is not in the file", said)


def _links_by_line(
    draft: Draft, columns: dict[str, list[str]], numbers: list[str | int], none: set[str]
) -> None:
    rows: dict[tuple[str | None, str | int], int] = {}
    for row, place in enumerate(zip(draft.household, numbers, strict=True)):
        if row in draft.left_out or place[0] is None or place[1] == "":
            continue
        if (first := rows.setdefault(place, row)) != row:
            draft.fault(
                row,
                "a line number twice in one household (if households are numbered afresh in each "
                'place, name both columns: columns.household = ["place", "household"])',
                f"{draft.name(first)} and line {draft.lines[row]}",
            )
    for kind, texts in columns.items():
        if kind not in draft.given:
            continue
        links, keys = draft.links(kind), {text: key_of(text) for text in set(texts)}
        nobody = {text for text in keys if cells.is_missing(text) or word_key(text) in none}
        usual = {t for t, key in keys.items() if key in _NO_LINE or not re.match(r"\d", t)}
        usual = {text for text in usual if re.fullmatch(r"-?[\d.]+|(?i:no|not .*|none)", text)}
        for row, text in enumerate(texts):
            if text not in nobody and row not in draft.left_out:
                links[row] = rows.get((draft.household[row], keys[text]), NOBODY)
                if links[row] == NOBODY and text not in usual:
                    said = f"{draft.name(row)} names {quoted(text)}"
                    draft.slip(
                        row, f"a {kind}'s line that is not in the household or `no_link`", said
                    )


def _find_co_wives(draft: Draft) -> None:
    """Several women of one household name one man, who names one of them or nobody."""
    partner, male = draft.partner, draft.male
    links = np.fromiter(partner, np.int64)
    for row in np.flatnonzero((links != NOBODY) & (links[links] != np.arange(len(links)))).tolist():
        other = partner[row]
        if other == NOBODY or partner[other] == row:
            continue
        if draft.by_relations and partner[other] == NOBODY:
            draft.infer("partner", other, row)
        elif (first := partner[other]) != NOBODY and partner[first] == other:
            is_at_home = draft.household[row] == draft.household[other] is not None
            if is_at_home and male[other] and not male[row] and not male[first]:
                draft.co_wife_of[row], partner[row] = other, NOBODY


def _drop_impossible(draft: Draft) -> None:
    """Surveys have such slips, and the rest of the file is none the worse for them."""
    for kind in ("mother", "father"):
        links = draft.links(kind)
        for row, parent in enumerate(links):
            if parent == NOBODY:
                continue
            born, elder = draft.born[row], draft.born[parent]
            if row in draft.gone or parent in draft.gone:  # the age may be that at death
                born = None
            if draft.male[parent] != (kind == "father"):
                wrong = f"a {'male' if draft.male[parent] else 'female'} {kind}"
            elif parent == row or (born is not None and elder is not None and born <= elder):
                wrong = "a parent who is younger than the child, or the same age"
            else:
                continue
            links[row] = NOBODY
            draft.slip(row, wrong, f"{draft.name(parent)}, {kind} of {draft.name(row)}")
    partner = draft.partner
    wrongs = [r for r, o in enumerate(partner) if o != NOBODY and (partner[o] != r or o == r)]
    for row in wrongs:
        said = f"{draft.name(row)} names {draft.name(partner[row])}"
        draft.slip(row, "a one-sided partner", said)
        partner[row] = NOBODY
