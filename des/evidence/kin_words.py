"""What an enumerator would call someone, seen from the head of their household."""

from des.analysis.columns import NOBODY
from des.analysis.households.ties import GENERATIONS_UP, Pedigree

# A path is spelt in steps: to a spouse, a parent, a child or a sibling. Each has a word for a
# woman and for a man. A path that is not here is told in pieces, as in "cousin's wife".
_WORDS = {
    "S": ("wife", "husband"),
    "C": ("daughter", "son"),
    "P": ("mother", "father"),
    "B": ("sister", "brother"),
    "CC": ("granddaughter", "grandson"),
    "PP": ("grandmother", "grandfather"),
    "BC": ("niece", "nephew"),
    "PB": ("aunt", "uncle"),
    "PBC": ("cousin", "cousin"),
    "CCC": ("great-granddaughter", "great-grandson"),
}
_ONLY_WHOLE = {
    "SC": ("stepdaughter", "stepson"),
    "PS": ("stepmother", "stepfather"),
    "CS": ("daughter-in-law", "son-in-law"),
    "SP": ("mother-in-law", "father-in-law"),
    **dict.fromkeys(("BS", "SB"), ("sister-in-law", "brother-in-law")),
}
_MOST_PIECES = 3

Path = tuple[str, list[int]]  # its steps, and the person whom each reaches


class KinWords:
    """As of one month. Adoptive parents stand in place of those by blood."""

    def __init__(self, pedigree: Pedigree, month: int) -> None:
        self._pedigree, self._month = pedigree, month

    def of_household(self, head: int, others: list[int]) -> dict[int, str]:
        lines = {row: self._lines(row) for row in (head, *others)}
        paths = {row: path for row in others if (path := _nearest(lines[head], lines[row]))}
        # Some are kin only to another member, as a son's wife's mother is.
        for row in (each for each in others if each not in paths):
            onward = ((paths[one], _nearest(lines[one], lines[row])) for one in list(paths))
            joined = [(a[0] + b[0], a[1] + b[1]) for a, b in onward if b]
            if joined:
                paths[row] = min(joined, key=lambda path: len(path[0]))
        return {row: self._words(paths[row]) if row in paths else "unrelated" for row in others}

    def _parents(self, row: int) -> list[int]:
        pedigree = self._pedigree
        found = pedigree.adopters(row, self._month) or (pedigree.father[row], pedigree.mother[row])
        return [parent for parent in found if parent != NOBODY]

    def _lines(self, row: int) -> dict[int, Path]:
        """The shortest way up to each forebear of theirs or a spouse's, and to each step-parent."""
        partners = self._pedigree.partners
        found: dict[int, Path] = {row: ("", [row])}
        for start, steps in [(row, ""), *((each, "S") for each in partners(row, self._month))]:
            level: list[Path] = [(steps, [row, start] if steps else [row])]
            for _ in range(GENERATIONS_UP + 1):
                for path in level:
                    if path[1][-1] not in found or len(path[0]) < len(found[path[1][-1]][0]):
                        found[path[1][-1]] = path
                level = [
                    (way + "P", [*people, parent])
                    for way, people in level
                    for parent in self._parents(people[-1])
                ]
        for parent in self._parents(row):
            for other in partners(parent, self._month, self._pedigree.born[row]):
                found.setdefault(other, ("PS", [row, parent, other]))
        return found

    def _words(self, path: Path) -> str:
        steps, people = path
        male = self._pedigree.male
        if steps in _ONLY_WHOLE:
            return _ONLY_WHOLE[steps][male[people[-1]]]
        pieces, done = [], 0
        while done < len(steps):
            length = next(n for n in (3, 2, 1) if steps[done : done + n] in _WORDS)
            piece = steps[done : done + length]
            done += len(piece)
            pieces.append(_WORDS[piece][male[people[done - 1]]])
        return "'s ".join(pieces) if 0 < len(pieces) <= _MOST_PIECES else "relative"


def _nearest(ours: dict[int, Path], theirs: dict[int, Path]) -> Path | None:
    """Up our line to someone on both, and down theirs. Of two as long, blood goes before
    marriage."""
    shared = [(ours[row], theirs[row]) for row in ours if row in theirs]
    if not shared:
        return None
    (up, ascent), (down, descent) = min(
        shared, key=lambda pair: (len(way := pair[0][0] + pair[1][0]), way.count("S"))
    )
    steps, people = up + down[::-1].replace("P", "C"), ascent[1:] + descent[-2::-1]
    if (at := steps.find("PC")) >= 0:
        steps, people = f"{steps[:at]}B{steps[at + 2 :]}", people[:at] + people[at + 1 :]
    return steps, people
