"""The kinds of kin that can be counted, and the steps that lead from a person to each."""

from typing import NamedTuple, TypeAlias


class Step(NamedTuple):
    up: bool  # to a parent, or else to a child
    sex: str | None = None  # of the person reached, if it matters


Path: TypeAlias = tuple[Step, ...]

# Generations up to a shared ancestor, and then down.
BLOOD = {
    "mother": (1, 0),
    "father": (1, 0),
    "parents": (1, 0),
    "grandparents": (2, 0),
    "great_grandparents": (3, 0),
    "children": (0, 1),
    "grandchildren": (0, 2),
    "great_grandchildren": (0, 3),
    "siblings": (1, 1),
    "half_siblings": (1, 1),
    "aunts_uncles": (2, 1),
    "cousins": (2, 2),
    "nieces_nephews": (1, 2),
}
# The nearer kin to whom the same steps lead, and who are left out.
BESIDES = {"aunts_uncles": "parents", "cousins": "siblings", "nieces_nephews": "children"}
# A partner, together with these kinds of blood kin.
WITH_PARTNER = {
    "partner": (),
    "partner_or_children": ("children",),
    "close_kin": ("parents", "siblings", "children"),
}
SANDWICHED = "sandwiched"
KINDS = (*BLOOD, *WITH_PARTNER, SANDWICHED)

LINES = {"maternal": "F", "paternal": "M", "female": "F", "male": "M"}
_SIDES = ("maternal", "paternal")
_SEX_OF = {"mother": "F", "father": "M"}


def path_to(kind: str, line: str | None = None, sex: str | None = None) -> Path | None:
    """None if there can be no such blood kin, as with fathers in the female line."""
    up, down = BLOOD[kind]
    sexes: list[set[str | None]] = [set() for _ in range(up + down)]
    sexes[-1] |= {sex, _SEX_OF.get(kind)}
    if line in _SIDES and not up:
        return None
    if line is not None:
        # A line runs through ancestors and go-betweens. The last child may be of either sex.
        for each in sexes[:1] if line in _SIDES else sexes[: up + max(down - 1, 0)]:
            each.add(LINES[line])
    required = [each - {None} for each in sexes]
    if any(len(each) > 1 for each in required):
        return None
    return tuple(Step(place < up, next(iter(each), None)) for place, each in enumerate(required))


def is_possible(kind: str, line: str | None, sex: str | None) -> bool:
    return path_to(kind, line, sex) is not None if kind in BLOOD else line is None
