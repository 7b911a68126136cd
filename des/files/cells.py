"""What one cell of a table says, in the spellings people use."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping

from des.errors import InputError, suggest

MARITAL_STATUSES = (
    "not_applicable",
    "never_married",
    "cohabiting",
    "married",
    "separated",
    "divorced",
    "widowed",
)
_STATUS_OF = {
    **{status: status for status in MARITAL_STATUSES},
    **dict.fromkeys(("single", "unmarried", "unm", "bachelor", "spinster"), "never_married"),
    **dict.fromkeys(("cohabitation", "cohabitating", "de_facto", "defacto"), "cohabiting"),
    **dict.fromkeys(("widow", "widower", "wid"), "widowed"),
    "nevermarried": "never_married",
    "notapplicable": "not_applicable",
    "mar": "married",
}
MEN = ("male", "males", "men", "man", "boy", "boys", "manner", "mannlich", "homme", "hommes")
WOMEN = ("female", "females", "women", "woman", "girl", "girls", "frauen", "weiblich", "femme")
SEX_OF = {
    **dict.fromkeys((*MEN, "m", "hombre", "hombres"), "M"),
    **dict.fromkeys((*WOMEN, "f", "w", "femmes", "mujer", "mujeres"), "F"),
}
SEX_COLUMNS = ("sex", "gender", "sexe", "sexo", "geschlecht")
STATUS_COLUMNS = ("marital_status", "maritalstatus", "marital", "marstat", "civil_status")
AGE_COLUMNS = ("age", "age_years", "age_in_years", "alter", "edad")
_MISSING = frozenset(
    ("", ".", "..", "...", "-", "--", "\u2013", "\u2014", "?", ":", "na", "n/a", "n.a.", "#n/a")
) | {"nan", "null", "<na>", "\\n"}
_YES = ("1", "1.0", "true", "t", "yes", "y", "x", "wahr", "vrai")
_NO = ("0", "0.0", "false", "f", "no", "n", "falsch", "faux")

_MONTH = "(jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]|f[eé]v|avr|ene)[a-z]*"
_DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}([ T][\d:.]+)?|\d{{1,2}}/\d{{1,4}}"
    rf"|\d{{1,2}}[-/. ]+{_MONTH}\.?([-/ ]\d{{2,4}})?|{_MONTH}[-/. ]+\d{{1,4}}",
    re.IGNORECASE,
)
_NUMBERS = {
    decimal: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{other} '\u2019\xa0\u202f]\d{{3}})+)([{decimal}]\d*)?"
        rf"|[{decimal}]\d+)([eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for decimal, other in (".,", ",.")
}
_PLAIN = {
    **dict.fromkeys("\u200b\u200e\ufeff", ""),
    **dict.fromkeys("\xa0\u202f", " "),
    **{chr(ord(mark) + 0xFEE0): mark for mark in "0123456789.+-"},  # as East Asian keyboards type
}
_UNSEEN = re.compile(rf"[{''.join(_PLAIN)}]|\x1b\[[\d;]*m")


class CellError(ValueError):
    """A cell that cannot be read. The message follows "found X in the column Y, "."""


def tidy(text: str) -> str:
    """Without differences that nobody sees: odd spaces, wide digits and a terminal's colours."""
    if text.isascii() and "\x1b" not in text:
        return text
    return _UNSEEN.sub(lambda match: _PLAIN.get(match[0], ""), text)


def name_of(text: str) -> str:
    """`Marital Status`, `marital-status` and `MARITAL_STATUS` are one name."""
    if text.isascii():
        return re.sub(r"[\W_]+", "_", text.lower()).strip("_")
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", "_", bare).strip("_")


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def refuse_date(text: str) -> None:
    # 20000 to 60000 are the days from 1954 to 2064, as a spreadsheet counts them.
    if _DATE.fullmatch(text) or re.fullmatch(r"[2-5]\d{4}", text):
        raise CellError(
            "which is a date. A spreadsheet turns bands such as 1-4, 10-14 or 15-19 into dates: "
            "format the column as text and type them again, or write them as 1 to 4"
        )


def _readings(text: str) -> dict[str, float]:
    """The number that `text` is under each decimal mark."""
    text = text.replace("\u2212", "-")
    readings = {}
    for decimal, pattern in _NUMBERS.items():
        if len(text) < 100 and pattern.fullmatch(text):
            value = float(re.sub(rf"[^\d{decimal}eE+-]", "", text).replace(",", "."))
            if math.isfinite(value):
                readings[decimal] = value
    return readings


def is_number(text: str) -> bool:
    is_plain = text.isascii() and len(text) < 100 and text.replace(".", "", 1).isdigit()
    return is_plain or bool(_readings(text))


def decimals_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some cell proves: 0,5 does, and 1,234 does not."""
    marked = (_readings(text) for text in texts if "," in text or "." in text)
    return {decimal for readings in marked if len(readings) == 1 for decimal in readings}


def number(text: str, decimal: str | None = None, usual: str | None = None) -> float:
    """`decimal` is the only mark allowed; `usual` merely settles a case such as 1,234."""
    plain = text.isascii() and len(text) < 100 and text.replace(".", "", 1).isdigit()
    if plain and ("." not in text or (decimal or usual) == "."):
        return float(text)
    readings = _readings(text)
    if not readings:
        raise CellError("expected a number")
    if decimal is not None:
        if decimal not in readings:
            raise CellError(f'expected a number with the decimal mark "{decimal}" (see `decimal`)')
        return readings[decimal]
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if usual is None:
        raise CellError(
            f"which could be {readings['.']:g} or {readings[',']:g}. "
            'Set `decimal` to "." or "," to say which mark starts the decimals'
        )
    return readings[usual]


def plain_code(text: str) -> str:
    """Without the .0 that a whole number gains in a column with blanks, or R's 1e+05."""
    if text.isdigit():
        return text
    # R writes this form only when it is exact. A spreadsheet's, with a capital E, is rounded.
    if re.fullmatch(r"[1-9](\.\d{1,4})?e\+(0[5-9]|1[0-4])", text, re.ASCII):
        return f"{float(text):.0f}"
    whole = re.fullmatch(r"(-?\d+)[.,]00?", text)
    return whole[1] if whole else text


def flag(text: str) -> bool:
    if text.lower() in _YES:
        return True
    if text.lower() in _NO or is_missing(text):
        return False
    raise CellError("expected 1 or 0, yes or no, or true or false")


def status(text: str) -> str:
    found = status_or_none(text)
    if found is None:
        raise CellError(f"expected a marital status. {suggest(text[:50], MARITAL_STATUSES)[:-1]}")
    return found


def status_or_none(text: str) -> str | None:
    return _STATUS_OF.get(name_of(text))


def sex_codes(codes: Mapping[str, int | str] | None, source: str) -> dict[str, str]:
    """The sex that each code in the key `sex_codes` stands for."""
    if codes is None:
        return {}
    sexes = {str(code).casefold(): SEX_OF.get(name_of(word), "") for word, code in codes.items()}
    if sorted(sexes.values()) != ["F", "M"]:
        raise InputError(
            f"{source}: `sex_codes` is {dict(codes)}, expected a different code for each sex, "
            "as in sex_codes = { men = 1, women = 2 }."
        )
    return sexes


def sex(text: str, codes: Mapping[str, str]) -> str:
    """ "F" or "M"."""
    found = codes.get(plain_code(text).casefold()) or SEX_OF.get(name_of(text))
    if found is not None:
        return found
    if codes:
        raise CellError(f"expected one of the `sex_codes` ({', '.join(codes)})")
    if is_missing(text):
        raise CellError("expected M or F")
    raise CellError(
        "expected M or F, male or female, or men or women. A code does not say which sex it "
        "stands for: set `sex_codes`, as in sex_codes = { men = 1, women = 2 }"
    )
