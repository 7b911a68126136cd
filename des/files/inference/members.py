"""What the rows of one household say, as the rules of inference ask it."""

from collections.abc import Iterator

import attrs

from des.files.draft import NOBODY, Draft
from des.files.relations import NOT_KIN, Term, kin_term

KIN = "kin"
YOUNGEST_PARTNER = 12
YOUNGEST_PARENT = 12  # where the words name the parent
CHILDBEARING = (15, 50)  # where the parent has to be chosen
_OLDEST_FATHER = 75
FURTHEST_ROWS = 60
EVER_MARRIED = ("married", "cohabiting", "widowed", "separated", "divorced")
IMPOSSIBLE = 1000.0
_HEAD = kin_term("")


@attrs.frozen
class Habits:
    """What the whole listing shows of how it was written."""

    wives_take_surnames: bool
    has_statuses: bool
    in_law_may_mean_step: bool

    @classmethod
    def of(cls, draft: Draft) -> "Habits":
        alike = [
            draft.surname[row] == draft.surname[row - 1]
            for row, term in enumerate(draft.terms[: len(draft.surname)])
            if term and term.paths == ("S",) and row and draft.head[row - 1] and draft.surname[row]
        ]
        has_young_in_laws = any(
            term and term.paths == ("CS",) and born is not None and -born < 12 * YOUNGEST_PARTNER
            for term, born in zip(draft.terms, draft.born, strict=True)
        )
        return cls(sum(alike) > 0.8 * len(alike), any(draft.status), has_young_in_laws)


class Members:
    """One head and those listed under them. Only the `open` kinds of link are set."""

    def __init__(self, draft: Draft, rows: list[int], habits: Habits, open_: set[str]) -> None:
        self.draft, self.rows, self.habits, self.open = draft, rows, habits, open_
        self.former_spouses: list[int] = []  # the head's, whose rows are marked dead or absent
        self.place = {row: place for place, row in enumerate(rows)}
        self.head = next((row for row in rows if draft.head[row]), NOBODY)
        if self.head != NOBODY:
            draft.terms[self.head] = _HEAD
        self.paths = {row: term.paths if (term := draft.terms[row]) else () for row in rows}

    def group(self, row: int) -> str | None:
        """Links stay within kin, within servants, and so on. None if that is unknown."""
        term = self.draft.terms[row]
        if term is None or term.relation is None:
            return KIN if self.paths[row] else None
        return term.relation if term.relation in NOT_KIN else KIN

    def kin_at(self, path: str) -> list[int]:
        return [r for r, paths in self.paths.items() if path in paths and self.group(r) == KIN]

    def before(self, row: int) -> int:
        """The row just above on the page."""
        place, position = self.place[row], self.draft.position
        above = self.rows[place - 1]
        return above if place and position[row] - position[above] == 1 else NOBODY

    def same_surname(self, one: int, other: int) -> bool | None:
        names = self.draft.surname
        return names[one] == names[other] if names and names[one] and names[other] else None

    def older_by(self, elder: int, row: int) -> float | None:
        one, other = self.draft.born[elder], self.draft.born[row]
        is_unknown = one is None or other is None or elder in self.draft.gone
        return None if is_unknown or one is None or other is None else (other - one) / 12

    def is_under(self, row: int, age: int) -> bool:
        years = self.draft.years(row)
        return years is not None and years < age

    def is_married(self, row: int) -> bool:
        return self.draft.status[row] in ("married", "cohabiting")

    def is_free(self, row: int) -> bool:
        """Whether a partner could be found for them here."""
        draft = self.draft
        if draft.partner[row] != NOBODY or row in draft.co_wife_of or row in draft.gone:
            return False
        if self.is_married(row):
            return not self.is_under(row, YOUNGEST_PARTNER)
        # Where others have a status, the young go without because they are single.
        youngest = 20 if self.habits.has_statuses else CHILDBEARING[0]
        return draft.status[row] is None and not self.is_under(row, youngest)

    def could_bear(self, parent: int, row: int) -> bool:
        gap = self.older_by(parent, row)
        oldest = _OLDEST_FATHER if self.draft.male[parent] else CHILDBEARING[1]
        return gap is None or CHILDBEARING[0] - 1 <= gap <= oldest

    def reread(self, row: int, term: Term, how: str) -> None:
        self.draft.terms[row], self.paths[row] = term, term.paths
        self.draft.oddities.add(how, self.draft.name(row))

    def joins(self, one: int, other: int) -> Iterator[tuple[str, str]]:
        """The paths under which the words make them a couple."""
        for ours in self.paths[one]:
            for theirs in self.paths[other]:
                if (
                    theirs == f"{ours}S"
                    or ours == f"{theirs}S"
                    or (ours == theirs != "" and ours[-1] == "P")
                ):
                    yield ours, theirs

    def marry(self, one: int, other: int) -> None:
        self.draft.infer("partner", one, other)
        self.draft.infer("partner", other, one)
