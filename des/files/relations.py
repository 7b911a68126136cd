"""What a cell in a column of relations to the head means."""

import re
from functools import lru_cache

import attrs

from des.files import relation_words as words
from des.files.cells import name_of
from des.files.roles import LODGES, SERVES

# The paths that each relation can be. `relation_words` says how a path is spelt.
PATHS = {
    "head": ("",),
    "spouse": ("S",),
    "child": ("C",),
    "stepchild": ("SC",),
    "child_in_law": ("CS",),
    "parent": ("P",),
    "parent_in_law": ("SP",),
    "sibling": ("B",),
    "sibling_in_law": ("BS", "SB", "SBS"),
    "grandchild": ("CC",),
    "grandparent": ("PP",),
    "nephew_niece": ("BC", "SBC"),
    "aunt_uncle": ("PB", "PBS"),
    "cousin": ("PBC",),
    "other_kin": (),
}
KIN_RELATIONS = frozenset(PATHS)
NOT_KIN = ("servant", "lodger", "visitor", "unrelated")
RELATIONS = (*PATHS, *NOT_KIN)

_RELATION_OF = {path: name for name, paths in PATHS.items() for path in paths} | {"PS": "parent"}
_STEPS = {
    "S": ("husband", "wife", "spouse"),
    "C": ("son", "daughter", "child"),
    "P": ("father", "mother", "parent"),
    "B": ("brother", "sister", "sibling"),
}
_SHORTER = {"PC": "B", "CB": "C", "BB": "B", "BP": "P"}
_LONGEST_PATH = 6
_LONGEST_CELL = 120


@attrs.frozen
class Term:
    relation: str | None  # None for a word such as "other", which does not say
    # From the head or, for those who are not kin, from the first of their own family.
    paths: tuple[str, ...] = ()
    male: bool | None = None
    via_male: bool | None = None  # of the last person but one: true for a brother's wife
    is_inmate: bool = False
    also_serves: bool = False  # as in "sister, housekeeper"
    gone: str | None = None  # "dead" or "absent"

    def in_english(self) -> str:
        """A phrase that `meaning` reads as the same paths."""
        if self.relation is None:
            return "other"
        owner = [self.relation] if self.relation in NOT_KIN else []
        if self.via_male is None and self.paths == PATHS.get(self.relation, ("",)):
            return self.relation
        chains = []
        for path in self.paths:
            steps = [_STEPS[step][2] for step in path]
            if len(path) > 1 and self.via_male is not None:
                steps[-2] = _STEPS[path[-2]][not self.via_male]
            chains.append("'s ".join(owner + steps))
        return " or ".join(chains)


def kin_term(*paths: str, male: bool | None = None, via_male: bool | None = None) -> Term:
    names = {_RELATION_OF.get(path, "other_kin") for path in paths}
    is_one_generation = len({generation(path) for path in paths}) == 1
    name = _RELATION_OF.get(paths[0], "other_kin") if len(names) == 1 or is_one_generation else None
    return Term(name or "other_kin", paths, male, via_male)


def generation(path: str) -> int:
    return path.count("P") - path.count("C")


def _kin_terms(table: dict[str, tuple[str, str, str]]) -> dict[str, Term]:
    return {
        word: kin_term(*paths.split(), male=male)
        for paths, by_sex in table.items()
        for male, listed in zip((True, False, None), by_sex, strict=True)
        for word in listed.split()
    }


_ENGLISH = _kin_terms(words.ENGLISH_KIN)
_WORDS = {
    **_kin_terms(words.FOREIGN_KIN),
    **_ENGLISH,
    **{
        word: Term(name, PATHS.get(name, ("",)))
        for name, listed in words.OTHERS.items()
        for word in listed.split()
    },
    **dict.fromkeys(words.INMATES.split(), Term("lodger", ("",), is_inmate=True)),
    **dict.fromkeys(words.UNSTATED.split(), Term(None)),
    **{name.replace("_", ""): Term(name, paths) for name, paths in PATHS.items()},
    # The Australian census's, which `synth` writes. The first two do not refer to a head.
    **dict.fromkeys(("partnered", "loneparent"), Term(None)),
    "adoptedfosterstepchild": kin_term("C"),
    "adoptedfosterchild": kin_term("C"),
    "dependentstudent": kin_term("C"),
    "loneperson": Term(None),
}
_FILLERS = frozenset(words.FILLERS.split())
_PREFIXES = {
    **dict.fromkeys(
        ("great", "grt", "gt", "grand", "gran", "grnd", "grn", "gd", "gr", "g"), "grand"
    ),
    **dict.fromkeys(("step", "stp"), "step"),
    "half": "",
}
_PREFIX = "|".join(_PREFIXES)
_COMPOUND = re.compile(
    rf"(?:({'|'.join(words.OWNERS.split())})s?)??((?:{_PREFIX}){{0,4}})({'|'.join(_ENGLISH)})s?"
    "(inlaw|law|inl|il)?"
)
_GONE = re.compile(r"\b(?:(deceased|dead|decd|late)|absent|away)\b")


@lru_cache(maxsize=10_000)
def meaning(cell: str) -> Term | None:
    """None if it is not understood."""
    text = cell.lower().replace("_", " ").replace("\u0153", "oe")
    if len(text) > _LONGEST_CELL:
        return None
    if gone := _GONE.search(text):
        rest = meaning(_GONE.sub("", text))
        return rest and attrs.evolve(rest, gone="dead" if gone[1] else "absent")
    if whole := _word("".join(_tokens(text))):
        return whole
    parts = [part for part in re.split(r"[/\\,;()&]| or | and ", text) if name_of(part)]
    terms = [_phrase(part) for part in parts if not _FILLERS.issuperset(_tokens(part))]
    found = [term for term in terms if term]
    if found and len(found) == len(terms):
        return _either(found)
    # Any kind of servant or lodger is one, whatever else the cell says.
    if lodges := LODGES.search(text):
        return _WORDS[lodges[1]]
    return _WORDS["servant"] if SERVES.search(text) else None


def _tokens(text: str) -> list[str]:
    return name_of(text).split("_")


def _word(word: str) -> Term | None:
    return _WORDS.get(word) or (_WORDS.get(word[:-1]) if word.endswith("s") else None)


def _phrase(text: str) -> Term | None:
    """A chain such as "wife's mother" or "son of the head's brother"."""
    chain: Term | None = None
    for piece in reversed(re.split(r"\bof\b", text)):
        tokens = [token for token in _tokens(piece) if token]
        said = [token for token in tokens if token not in _FILLERS]
        whole = _word("".join(tokens)) or _word("".join(t for t in tokens if t != "other"))
        if not whole and "non" in tokens and _word("".join(said)) == _WORDS["kin"]:
            whole = _WORDS["unrelated"]
        for term in [whole] if whole else _terms_in(said):
            chain = term and (_joined(chain, term) if chain else term)
            if chain is None:
                return None
    return chain


def _terms_in(tokens: list[str]) -> list[Term | None]:
    spelt: list[str] = []
    for token in tokens:
        if spelt and (token in ("law", "inlaw") or re.fullmatch(f"({_PREFIX})+", spelt[-1])):
            spelt[-1] += token
        else:
            spelt.append(token)
    return [_word(word) or _compound(word) for word in spelt]


def _compound(word: str) -> Term | None:
    found = _COMPOUND.fullmatch(word)
    if found is None:
        return None
    owner, prefixes, base, in_law = found.groups()
    paths = _ENGLISH[base].paths
    for prefix in reversed(re.findall(_PREFIX, prefixes)):
        paths = tuple(filter(None, (_prefixed(_PREFIXES[prefix], path) for path in paths)))
    if in_law and paths:
        first = paths[0]
        by_marriage = (f"S{first}",) if first.endswith("P") else (f"{first}S", f"S{first}")
        paths = {"C": ("CS",), "B": PATHS["sibling_in_law"]}.get(first, by_marriage)
    if not paths:
        return None
    term = kin_term(*paths, male=_ENGLISH[base].male)
    return _joined(_WORDS[owner], term) if owner else term


def _prefixed(prefix: str, path: str) -> str | None:
    if prefix == "step":
        return "PSC" if path == "B" else f"S{path}" if path[0] == "C" else f"{path}S"
    if prefix == "grand":
        return f"P{path}" if generation(path) > 0 else f"{path}C" if generation(path) else None
    return path


def _joined(owner: Term, term: Term) -> Term | None:
    """The owner's `term`."""
    if owner.relation is None or term.relation is None:
        return None
    if term.relation == "head":
        return term if owner.relation == "head" else None
    if term.relation in NOT_KIN or owner.relation == "head":
        return term
    paths = []
    for path in (first + second for first in owner.paths for second in term.paths):
        for long, short in _SHORTER.items():
            path = path.replace(long, short)
        if len(path) <= _LONGEST_PATH and "SS" not in path and path not in paths:
            paths.append(path)
    if owner.relation in NOT_KIN:
        return Term(owner.relation, tuple(paths) or ("",), term.male)
    if not paths:
        return Term("other_kin", male=term.male)
    is_one_step = paths[0] == owner.paths[0] + term.paths[0] and len(term.paths[0]) == 1
    return kin_term(*paths, male=term.male, via_male=owner.male if is_one_step else None)


def _either(terms: list[Term]) -> Term:
    """A cell with several terms, such as "Son/Daughter" or "sister, housekeeper"."""
    if len(terms) == 1:
        return terms[0]
    by_relation = {term.relation: term for term in reversed(terms)}
    kin = [term for term in terms if term.relation in KIN_RELATIONS]
    if "head" in by_relation and not by_relation.keys() & {"lodger", "visitor", "spouse"}:
        return by_relation["head"]
    for name in ("lodger", "visitor", "servant"):
        if name == "servant" and name in by_relation and kin and kin[0].paths:
            return attrs.evolve(_either(kin), also_serves=True)
        if name in by_relation:
            return by_relation[name]
    if len(kin) < len(terms) or "head" in by_relation:
        return terms[0] if len(by_relation) == 1 else Term(None)
    if not all(term.paths for term in kin):
        return Term("other_kin")
    if len(kin) == 2 and {term.male for term in kin} == {True, False}:
        # In "Son/Daughter-in-law" and "Grand Father/Mother", what is said of one holds for both.
        longer = max(kin, key=lambda term: len(term.paths[0]))
        if len(kin[0].paths[0]) != len(kin[1].paths[0]):
            return attrs.evolve(longer, male=None)
    sexes, ways = {term.male for term in kin}, {term.via_male for term in kin}
    return kin_term(
        *dict.fromkeys(path for term in kin for path in term.paths),
        male=sexes.pop() if len(sexes) == 1 else None,
        via_male=ways.pop() if len(ways) == 1 else None,
    )
