"""What the name of a column says: which part it plays, or which numbers it holds and for whom."""

import re
from functools import lru_cache

import attrs

from des.files import cells
from des.rates.rate_file import When

# Between the parts of a name that stood in several rows of the header.
JOINT = " / "
BOTH_SEXES = "T"
TOTALS = ("total", "all", "all_ages", "sum", "both", "both_sexes", "persons", "t", "btsx")
NAMELESS = "column 1"
_LONGEST_NAME = 200

# Names are compared without their underscores, so that AgeStart is age_start.
_ROLES = {
    "age": "age ageyears ageinyears alter edad ages x agex agegroup agegrp ageband ageclass "
    "ageinterval agerange ageofmother motherage mothersage agelabel exactage",
    "age_from": "agefrom agestart agemin minage agelower fromage agegrpstart",
    "age_to": "ageto ageend agemax maxage ageupper toage",
    "sex": " ".join(cells.SEX_COLUMNS),
    "year": "year years period calendaryear time timeperiod jahr annee timelabel refdate year1",
    "marital_status": " ".join(cells.STATUS_COLUMNS).replace("_", ""),
    "parity": "parity childreneverborn",
    "duration": "duration durationyears unionduration marriageduration",
    "measure": "measure indicator indicatorname indicde element",
}
ROLES = tuple(_ROLES)
_ROLE_OF = {name: role for role, names in _ROLES.items() for name in names.split()}
_PLACE = re.compile(
    r"country|(country|location)(name|code|id)|location|locid|geo|code|name|popname|area"
    r"|iso[23]?(code)?|regionsubregioncountryorarea|countryorarea|geopoliticalentityreporting"
)

_SYMBOLS = {
    **{
        f"{n}{letter}x": f"{letter}x"
        for letter in ("m", "q", "p", "a", "e", "l", "d")
        for n in ("", "n")
    },
    "personyears": "Lx",
    "tx": "Tx",
    "sx": "Sx",
    "asfr": "asfr",
    "fx": "asfr",
    "nfx": "asfr",
    "asmfr": "asfr",
    "pasfr": "share",
    "percentasfr": "share",
    "tfr": "tfr",
}
_WORDS = {
    "fertility": "asfr",
    **dict.fromkeys(("rate", "rates", "hazard"), "rate"),
    **dict.fromkeys(("probability", "prob", "chance", "risk"), "probability"),
    **dict.fromkeys(("value", "values", "mortality"), "value"),
}
VAGUE = ("probability", "rate", "value")
MEASURES = ("mx", "qx", "px", "lx", "ax", "ex", "Lx", "Tx", "asfr")
_PHRASES = {
    r"(percent(age)?|share|proportion(ate)?|distribution)_(of_)?"
    r"(age_specific_fertility|asfr|(all_)?births|total_fertility)": "share",
    r"total_fertility(_rates?)?": "tfr",
    r"central_(death|mortality)_rates?|age_specific_death_rates?|death_rates_(period|cohort)": "mx",
    r"probabilit(y|ies)_of_(dying|death)|death_probabilit(y|ies)": "qx",
    r"probabilit(y|ies)_of_surviv(ing|al)|survival_probabilit(y|ies)": "px",
    r"survival_ratios?": "Sx",
    r"survivors|number_(of_lives|surviving|left_alive)": "lx",
    r"life_expectancy|expectation_of_life": "ex",
    r"fertility_rates?": "asfr",
}
_SAYS_LITTLE = {
    *("death", "marriage", "divorce", "birth", "of", "annual", "specific", "age", "obs"),
    *("observation", "marital", "national", "life", "table", "tables"),
}
# What may stand round a phrase without making it something else.
_PROSE = {
    *("between", "ages", "x", "n", "and", "to", "at", "exact", "given", "number", "by", "the"),
    *("in", "mother", "year", "years", "abridged", "complete", "1", "5", "a", "b", "c"),
}
_PER = re.compile(
    r"(?<![a-z])per[ _]?(10{2,6}|10{0,2}([,. ]000)+|cent|thousand|mille)(?!\d)|‰|%", re.IGNORECASE
)
_SYMBOL = re.compile(r"(?<![A-Za-z])(n?[A-Za-z])[ _]?[(\[]x(, ?n)?[)\]]")
# As in "Age specific death rate (Mx)" or "nqx - probability of dying".
_GLOSSED = re.compile(r"(\w{2,11}) ?[-\u2013] .{10,}|.{10,}[(\[](\w{2,11})[)\]]")


@attrs.frozen
class Said:
    """What a name says of some numbers. A symbol such as qx is sure, and prose is not."""

    measure: str = "value"
    when: When = attrs.field(factory=dict)
    per: float | None = None
    is_sure: bool = True


def squashed(name: str) -> str:
    return cells.name_of(name).replace("_", "")


def _bare(heading: str) -> str:
    """The lowest part, without what exports add: "sex: Sex", "AGE (Labels)"."""
    name = heading.rpartition(JOINT)[2].partition(":")[0]
    return squashed(re.sub(r"\((code|display|labels?|codes)\)", "", name, flags=re.IGNORECASE))


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str | None:
    return _ROLE_OF.get(_bare(heading)) if len(heading) <= _LONGEST_NAME else None


def is_place(heading: str) -> bool:
    return len(heading) <= _LONGEST_NAME and _PLACE.fullmatch(_bare(heading)) is not None


def is_total(text: str) -> bool:
    return any(cells.name_of(part) in TOTALS for part in code_and_label(text))


def code_and_label(text: str) -> list[str]:
    """A cell, and both halves of one such as "Y_LT1: Less than 1 year"."""
    code, colon, label = text.partition(":")
    return [text, code.strip(), label.strip()] if colon and code and label else [text]


def per_in(text: str) -> float | None:
    """The 1000 of "per 1,000"."""
    match = _PER.search(text)
    if match is None:
        return None
    digits = re.sub(r"\D", "", match[0])
    return (
        float(digits) if digits else 100.0 if match[0].lower().endswith(("%", "cent")) else 1000.0
    )


def _spelt(written: str) -> str:
    """In lower case, in which person-years (Lx) could not be told from survivors (lx)."""
    text = _SYMBOL.sub(r"\1x", written)
    return re.sub(r"(?<![A-Za-z])(n?L_?x|nlx)(?![A-Za-z])", "personyears", text)


@lru_cache(maxsize=4096)
def describe(heading: str) -> Said | None:
    """Read a name such as `qx`, `Men`, `1918`, `asfr_parity_2` or `married women (per 1000)`.
    None if it has a word that could make it something else."""
    if len(heading) > _LONGEST_NAME:
        return None
    found = [_describe_part(part) for part in heading.split(JOINT) if role_of(part) is None]
    parts = [part for part in found if part is not None]
    if not parts or len(parts) < len(found):
        return None
    main = min(parts, key=lambda part: (_vagueness(part.measure), not part.is_sure))
    when = {key: value for part in parts for key, value in part.when.items()}
    return Said(main.measure, when, per_in(heading), main.is_sure)


def _vagueness(measure: str) -> int:
    return VAGUE.index(measure) if measure in VAGUE else -1


def _describe_part(written: str) -> Said | None:
    text = re.sub(r"(?<=000) (wo)?men\b", "", _spelt(cells.plain_code(written)))
    glossed = _GLOSSED.fullmatch(text)
    if glossed and (symbol := (glossed[1] or glossed[2]).lower()) in _SYMBOLS:
        sexes = {cells.SEX_OF.get(word) for word in re.findall("[a-z]{3,}", text.lower())}
        named = [sex for sex in sexes if sex]
        return Said(_SYMBOLS[symbol], {"sex": named[0]} if len(named) == 1 else {})
    name = cells.name_of(_PER.sub(" ", text))
    name = re.sub(r"(?<![a-z])(n?[a-z])_x(?![a-z])", r"\1x", name)
    phrase, name = _phrase_in(name)
    when: When = {}
    symbols, words = [], []
    pattern = r"never_married|not_applicable|both_sexes|parity_?\d{1,2}|[xy]?\d{4}_\d{4}|[^_]+"
    for word in re.findall(pattern, name):
        if word in _SYMBOLS:
            symbols.append(_SYMBOLS[word])
        elif word in _WORDS:
            words.append(_WORDS[word])
        elif word in cells.SEX_OF:
            when["sex"] = cells.SEX_OF[word]
        elif word in ("total", "both", "both_sexes", "persons"):
            when.setdefault("sex", BOTH_SEXES)
        elif status := cells.status_or_none(word):
            when["marital_status"] = status
        elif year := re.fullmatch(r"[xy]?(\d{4}(_\d{4})?)", word):
            when["year"] = year[1].replace("_", "-")
        elif parity := re.fullmatch(r"parity_?(\d{1,2})", word):
            when["parity"] = int(parity[1])
        elif word not in _SAYS_LITTLE and not (phrase and word in _PROSE):
            return None
    measures = [*symbols, *[phrase] * bool(phrase), *sorted(words, key=_vagueness)]
    if not measures and not when:
        return None
    measure = "share" if phrase == "share" else measures[0] if measures else "value"
    return Said(measure, when, is_sure=bool(symbols) or measure not in ("mx", "qx"))


def _phrase_in(name: str) -> tuple[str, str]:
    """The measure that some words of a name stand for, and the name without them."""
    for pattern in _PHRASES:
        rest, count = re.subn(rf"(?<![a-z])({pattern})(?![a-z])", "_", name)
        if count:
            return _PHRASES[pattern], rest
    return "", name


def measure_in(text: str) -> str | None:
    """The one measure that a title or a file's name speaks of, whatever else it says."""
    name = cells.name_of(re.sub(r"\b(n?[mqpl]x|ASFR)(?=[FM\d])", r"\1 ", _spelt(text)))
    found = {_SYMBOLS[word] for word in name.split("_") if word in _SYMBOLS}
    found |= {"asfr"} if re.search("(?<![a-z])asfr|age_specific_fertility", name) else set()
    while (phrase := _phrase_in(name))[0]:
        found.add(phrase[0])
        name = phrase[1]
    if "share" in found:
        return "share"
    if "asfr" in found:
        found.discard("tfr")
    return found.pop() if len(found) == 1 else None
