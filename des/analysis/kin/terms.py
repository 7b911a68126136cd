"""The English names of relationships."""

_BY_SEX = {
    "parent": ("mother", "father"),
    "child": ("daughter", "son"),
    "sibling": ("sister", "brother"),
    "spouse": ("wife", "husband"),
}
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
_REMOVES = ("", " once removed", " twice removed")


def by_sex(term: str, sex: str) -> str:
    """Such as "stepmother" for "stepparent"."""
    for either, words in _BY_SEX.items():
        term = term.replace(either, words[sex == "M"])
    return term


def by_blood(up: int, down: int, half: bool, sex: str) -> str:
    """The relative who is `down` generations below an ancestor who is `up` generations above."""
    gap = abs(up - down)
    if min(up, down) == 0:
        grand = "" if gap == 1 else "great-" * (gap - 2) + "grand"
        return by_sex(grand + ("parent" if up else "child"), sex)
    if min(up, down) > 1:
        order = min(up, down) - 1
        ordinal = _ORDINALS[order - 1] if order <= len(_ORDINALS) else f"order-{order}"
        removed = _REMOVES[gap] if gap < len(_REMOVES) else f" {gap} times removed"
        return f"{'half ' if half else ''}{ordinal} cousin{removed}"
    term = by_sex("sibling", sex)
    if gap:
        words = ("aunt", "uncle") if up > down else ("niece", "nephew")
        term = "great-" * (gap - 1) + words[sex == "M"]
    return f"half-{term}" if half else term
