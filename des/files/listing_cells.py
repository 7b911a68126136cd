"""What each row of a listing says of its own person: sex, age, status, relation and the rest."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from operator import itemgetter

import attrs

from des.errors import InputError
from des.files import cells, ipums, relation_words
from des.files.draft import DEAD, Draft
from des.files.listing_layout import LINKS, Layout
from des.files.people import Attribute, PopulationOptions
from des.files.relations import KIN_RELATIONS, RELATIONS, meaning
from des.files.table import Table, quoted

OLDEST_YEARS = 130
_MONTHS_IN = {"m": 1.0, "w": 12 / 52, "d": 12 / 365}
_UNITS = {
    **dict.fromkeys(("", "y", "yr", "year", "a", "an", "j", "jahre"), "y"),
    **dict.fromkeys(("m", "mo", "mth", "month", "moi", "monate"), "m"),
    **dict.fromkeys(("w", "wk", "week"), "w"),
    **dict.fromkeys(("d", "day"), "d"),
}
_NO_AGE = ("unknown", "not reported/missing", "missing", "don't know")
_STATUSES = {w: status for status, words in relation_words.STATUSES.items() for w in words.split()}
_SEXES = {word: sex for sex, words in relation_words.SEXES.items() for word in words.split()}
_EMPTY = frozenset(relation_words.EMPTY.split())
_DITTO = ("do", "do.", "ditto", '"', "''", "id.", "idem", "dito")
_HEAD = re.compile(r"(household_)?head(_of_(the_)?(household|house|family))?|householder|self")
_MOST_WORDS_SHOWN = 500


def key_of(label: str) -> str | int:
    """A spreadsheet may have made 7 or 7.0 of an id 007, in some columns and not in others."""
    code = cells.plain_code(label)
    return int(code) if code.isascii() and code.isdigit() and len(code) < 100 else code


def are_plain_numbers(texts: list[str]) -> bool:
    """Whether each is a whole number above zero, in the one way of writing it."""
    digits, starts = "".join(texts), " ".join(["", *texts])
    return digits.isascii() and digits.isdigit() and all(texts) and " 0" not in starts


def word_key(text: object) -> str:
    """How a cell is matched with a user's own word or code. Accents count, in any script."""
    spaced = " ".join(unicodedata.normalize("NFC", str(text)).casefold().split())
    return str(key_of(spaced.rstrip(".") or spaced))


def is_blank(text: str) -> bool:
    return cells.is_missing(text) or text.lower() == "unknown"


class CellReader:
    def __init__(self, table: Table, layout: Layout, options: PopulationOptions) -> None:
        self._table, self._layout, self._at, self._options = table, layout, layout.at, options
        self._draft = Draft(table)
        self._collection = self._ipums_collection()

    def read(self) -> Draft:
        draft = self._draft
        self._households()
        self._empty_buildings()
        self._relations()
        self._sexes()
        if "age" in self._at:
            self._ages()
        if "marital_status" in self._at:
            self._statuses()
        self._deaths()
        if draft.by_relations:
            self._households_by_heads()
            self._surnames()
        self._attributes()
        return draft

    def group_quarters(self) -> set[str | None]:
        """The households that IPUMS's GQ marks."""
        if self._collection is None or "gq" not in self._layout.names:
            return set()
        codes = self._table.columns[self._layout.names.index("gq")]
        marks = ipums.GROUP_QUARTERS[self._collection]
        return {name for name, c in zip(self._draft.household, codes, strict=False) if c in marks}

    def _texts(self, role: str) -> list[str]:
        return self._table.columns[self._at[role]] if role in self._at else []

    def _ipums_collection(self) -> str | None:
        def codes(role: str, *names: str) -> set[str]:
            texts = set(self._texts(role)) if self._layout.name(role) in names else set()
            return set(filter(str.isdigit, map(word_key, texts)))

        if self._options.codes is not None:
            return self._options.codes
        relations = codes("relation", "relate", "related")
        relations -= set(map(word_key, self._options.relations or ()))
        statuses = codes("marital_status", "marst")
        statuses -= set(map(word_key, self._options.statuses or ()))
        if not (relations or statuses) or not {"serial", "pernum"} & set(self._layout.names):
            return None
        found = ipums.collection_of(self._layout.names, relations, statuses)
        if found is None:
            found = self._collection_by_spouses(statuses)
        self._draft.notes.append(f'read the codes as IPUMS\'s, with codes = "{found}".')
        return found

    def _collection_by_spouses(self, statuses: set[str]) -> str:
        """A spouse who is present has MARST 1 in the USA's files, and 2 in the others."""
        pairs = set(zip(self._texts("relation"), self._texts("marital_status"), strict=False))
        of_spouses = {word_key(status) for code, status in pairs if word_key(code) == "2"}
        if statuses and of_spouses in ({"1"}, {"2"}):
            return ipums.USA if of_spouses == {"1"} else ipums.INTERNATIONAL
        raise InputError(
            f"{self._table.source}: the codes look like IPUMS's, whose collections give the same "
            f'numbers different meanings. Set codes = "{ipums.USA}" or "{ipums.INTERNATIONAL}".'
        )

    def _households(self) -> None:
        table, draft = self._table, self._draft
        if len(self._layout.household) == 1 and are_plain_numbers(self._texts("household")):
            draft.household = list(self._texts("household"))
            return
        parts = [table.convert(column, _household) for column in self._layout.household]
        if len(parts) > 1:
            draft.household = [
                "/".join(part or "" for part in row) if row[-1] else None
                for row in zip(*parts, strict=True)
            ]
        elif parts:
            draft.household = parts[0]
        first: dict[str | int, str] = {}
        for name in filter(None, dict.fromkeys(draft.household)):
            if (other := first.setdefault(key_of("".join(name.casefold().split())), name)) != name:
                draft.notes.append(
                    f"the households {quoted(other)} and {quoted(name)} are kept apart, as are "
                    "any others that differ only in capitals, spaces or leading zeros."
                )
                break

    def _empty_buildings(self) -> None:
        """Rows that describe nobody, in households that have no other rows."""
        draft, sexes = self._draft, self._texts("sex")
        blanks = set(filter(cells.is_missing, set(sexes)))
        if not blanks or "relation" not in self._at:
            return
        ages, said = self._texts("age"), self._texts("relation")
        empty = {
            row
            for row, text in enumerate(sexes)
            if text in blanks
            and (not ages or cells.is_missing(ages[row]) or ages[row] in ("0", "999"))
            and (cells.is_missing(said[row]) or cells.name_of(said[row]).replace("_", "") in _EMPTY)
        }
        lived_in = {name for row, name in enumerate(draft.household) if row not in empty}
        names = {draft.household[row] for row in empty} - lived_in
        draft.left_out = {row for row in empty if draft.household[row] in names}
        listed = [name for name in dict.fromkeys(draft.household) if name in names and name]
        draft.set_aside |= dict.fromkeys(listed, "an empty building")
        if draft.left_out:
            draft.notes.append(
                f"left out {len(draft.left_out):,} rows with no sex, age or relation, as empty "
                f"buildings ({', '.join(listed[:5])}{', ...' * (len(listed) > 5)})."
            )

    def _own_words(self, key: str, built_in: Mapping[str, str]) -> dict[str, str]:
        own: Mapping[str, str] = getattr(self._options, key) or {}
        return {**built_in, **{word_key(word): phrase for word, phrase in own.items()}}

    def _relations(self) -> None:
        table, draft, at = self._table, self._draft, self._at
        own = self._own_words(
            "relations", ipums.relations(self._collection) if self._collection else {}
        )
        for word, phrase in own.items():
            if meaning(phrase) is None:
                raise InputError(
                    f"{table.source}: `relations` gives {quoted(word)} as {quoted(phrase)}, "
                    f"expected an English term such as wife or brother's son, unknown, or one of: "
                    f"{', '.join(RELATIONS)}."
                )
        if "head" in at:
            draft.head = draft.convert(table, at["head"], _head, False)
        draft.given = {link for link in LINKS if self._has_column(link)}
        columns = [table.columns[column] for column in self._layout.relations]
        if not columns:
            draft.by_relations = self._options.links is not None
            draft.unstated = set(range(draft.count)) if draft.by_relations else set()
            return
        said = columns[0]
        if len(columns) > 1:
            said = [", ".join(filter(None, row)) for row in zip(*columns, strict=True)]
        if dittos := {t for t in set(said) if t.lower() in _DITTO and word_key(t) not in own}:
            said = list(said)
            for row in range(1, len(said)):
                said[row] = said[row - (said[row] in dittos)]
        terms = {text: meaning(own.get(word_key(text), text)) for text in set(said)}
        for text, term in terms.items():
            if term is None and any(_HEAD.fullmatch(cells.name_of(t)) for t in text.split(", ")):
                terms[text] = meaning("head")
            elif term is None and len(columns) > 1:
                terms[text] = meaning(own.get(word_key(first := text.split(", ")[0]), first))
        draft.terms = list(map(terms.__getitem__, said))
        heads = {text for text, term in terms.items() if term and term.relation == "head"}
        draft.head = [
            is_head or text in heads for is_head, text in zip(draft.head, said, strict=True)
        ]
        has_ids = any(link in at for link in draft.given) and self._options.links is None
        has_kin = any(term and term.relation in KIN_RELATIONS for term in terms.values())
        is_of_kin = has_kin or self._layout.name("relation") != "role"
        draft.by_relations = ("unsettled" in at and has_kin) or (is_of_kin and not has_ids)
        blanks = {text for text, term in terms.items() if term is None and is_blank(text)}
        if draft.by_relations and blanks:
            draft.unstated = {row for row, text in enumerate(said) if text in blanks}
        if gone := {text: term.gone for text, term in terms.items() if term and term.gone}:
            draft.gone = {row: gone[text] for row, text in enumerate(said) if text in gone}
        strange = {text for text, term in terms.items() if term is None} - blanks
        self._report_words(said, strange, "relations", "relation to the head", "wife")

    def _has_column(self, link: str) -> bool:
        """A column with nothing in it says nothing, unless `link` wrote it."""
        column = self._at.get(link, self._at.get(f"{link}_line"))
        is_said = column is not None and ("inferred" in self._at or self._table.is_filled(column))
        return is_said and self._options.links != "infer"

    def _report_words(
        self, texts: list[str], strange: set[str], key: str, what: str, example: str
    ) -> None:
        left_out = self._draft.left_out
        rows = enumerate(texts) if strange else ()
        counts = Counter(text for row, text in rows if text in strange and row not in left_out)
        if counts:
            shown = [f"{quoted(text)} ({n:,})" for text, n in counts.most_common(_MOST_WORDS_SHOWN)]
            more = len(counts) - len(shown)
            self._draft.notes.append(
                f"not understood as a {what}, and taken as unknown: {', '.join(shown)}"
                f"{f' and {more:,} more' if more else ''}. Say what each means, as in "
                f'{key} = {{ "{counts.most_common(1)[0][0][:60]}" = "{example}" }}.'
            )

    def _sexes(self) -> None:
        table, draft, column = self._table, self._draft, self._at["sex"]
        coded = self._options.sex_codes or (ipums.SEX_CODES if self._collection else None)
        if coded is None and {"serial", "pernum"} <= set(self._layout.names):
            coded = ipums.SEX_CODES
        codes, name = cells.sex_codes(coded, table.source), self._layout.name("sex")
        is_flag = name in ("male", "is_male", "female", "is_female", "fem") and not codes
        said = {text.lower() for text in set(self._texts("sex")) if text}
        if said == {"h", "m"} and not codes:
            codes = {"h": "M", "m": "F"}  # hombre and mujer
        elif said == {"h", "f"} and not codes:
            codes = {"h": "M"}

        def is_male(text: str) -> bool | None:
            if draft.by_relations and (is_blank(text) or text.lower() == "u"):
                return None
            if is_flag and not cells.is_missing(text):
                return cells.flag(text) == (name in ("male", "is_male"))
            if text.casefold() not in codes and cells.name_of(text) in _SEXES:
                return _SEXES[cells.name_of(text)] == "M"
            return cells.sex(text, codes) == "M"

        males: list[bool | None] = draft.convert(table, column, is_male, False)
        unknown = [row for row, male in enumerate(males) if male is None] if None in males else []
        for row in unknown:
            if (term := draft.terms[row]) and term.male is not None:
                males[row] = term.male
                draft.oddities.add("no sex, taken from the relation", f"line {draft.lines[row]}")
        draft.bad_cells(
            table, column, ((r, "expected M or F") for r in unknown if males[r] is None)
        )
        draft.male = list(map(bool, males))

    def _ages(self) -> None:
        table, draft, column = self._table, self._draft, self._at["age"]
        texts = set(table.columns[column])
        codes = self._options.no_age
        none = set(map(word_key, ("999",) * draft.by_relations if codes is None else codes))
        parse = partial(_age, number=table.number_reader(column), none=none)
        if "age_unit" in self._at:
            units = draft.convert(table, self._at["age_unit"], _unit, "y")
            stated = [
                f"{text} {unit}"
                if unit != "y" and text[:1].isdigit() and text not in none
                else text
                for text, unit in zip(table.columns[column], units, strict=True)
            ]
            table = attrs.evolve(table, header=[table.header[column]], columns=[stated])
            column = 0
        ages: list[tuple[int | None, bool]] = draft.convert(table, column, parse, (None, False))
        draft.born, draft.whole_years = (list(map(itemgetter(at), ages)) for at in (0, 1))
        if capped := sorted(text for text in texts if text.endswith("+")):
            draft.notes.append(f"the age {capped[0]} is read as {capped[0][:-1]}.")

    def _statuses(self) -> None:
        draft, texts = self._draft, self._texts("marital_status")
        own = self._own_words(
            "statuses", ipums.statuses(self._collection) if self._collection else {}
        )
        for word, phrase in own.items():
            if not is_blank(phrase) and _known_status(phrase) is None:
                raise InputError(
                    f"{draft.source}: `statuses` gives {quoted(word)} as {quoted(phrase)}, "
                    f"expected unknown or one of: {', '.join(cells.MARITAL_STATUSES)}."
                )
        strange = set()

        def status(text: str) -> str | None:
            said = own.get(word_key(text), text)
            found = None if is_blank(said) else _known_status(said)
            if found is None and not is_blank(said) and not _is_dead(said):
                strange.add(text)
                return None if draft.by_relations else cells.status(said)
            return found

        draft.status = draft.convert(self._table, self._at["marital_status"], status, None)
        if dead := set(filter(_is_dead, set(texts))):
            draft.gone |= {row: DEAD for row, text in enumerate(texts) if text in dead}
        if draft.by_relations:
            self._report_words(texts, strange, "statuses", "marital status", "married")

    def _deaths(self) -> None:
        draft = self._draft
        for role in ("dead", "alive"):
            if role not in self._at:
                continue
            texts, name = self._texts(role), self._layout.name(role)
            said = {text: _says_dead(text, role == "dead") for text in set(texts)}
            rows = [row for row, text in enumerate(texts) if said[text]]
            housed = [row for row in rows if draft.household[row] is not None]
            # Where most residents have a date, it is of a death after the listing.
            are_later = 2 * len(housed) > draft.count and any(len(texts[r]) > 3 for r in housed)
            are_later = are_later and any(texts[row][0].isdigit() for row in housed)
            if None in said.values() or are_later:
                draft.notes.append(
                    f"the column {name} is kept as an attribute, and everyone listed is taken to "
                    "be alive. To mark the dead, give a column dead with 1 or 0."
                )
            else:
                draft.gone |= dict.fromkeys(rows, DEAD)

    def _households_by_heads(self) -> None:
        """Where only heads' rows name the household, or none does."""
        draft = self._draft
        rows = [row for row in range(draft.count) if row not in draft.left_out]
        if not rows or not draft.head[rows[0]] or draft.given:
            return
        if self._layout.household and any(draft.head[r] != bool(draft.household[r]) for r in rows):
            return
        if sum(draft.head) in (len(rows), 1):
            return
        name, count = None, 0
        for row in rows:
            if draft.head[row]:
                count += 1
                name = draft.household[row] or str(count)
            draft.household[row] = name
        draft.notes.append("took each household to run from one head to the next.")

    def _surnames(self) -> None:
        found: list[str | None] = []
        stems = {text: _stem(text) for text in set(self._texts("surname"))}
        for text in self._texts("surname"):
            found.append(found[-1] if found and text.lower() in _DITTO else stems[text])
        self._draft.surname = found

    def _attributes(self) -> None:
        table, attributes = self._table, self._draft.attributes
        columns = self._layout.attribute_columns()
        for column in columns:
            name = self._layout.names[column] or table.header[column]
            if name in attributes:
                raise InputError(f"{table.source}: found two columns named {quoted(name)}.")
            attributes[name] = table.convert(column, _attribute_reader(table, column))
        if table.guessed_encoding:
            kept = [*columns, *self._layout.household]
            table.doubt_encoding(t for c in kept for t in (table.header[c], *set(table.columns[c])))
            table.doubt_encoding(self._texts("id"))


def _household(text: str) -> str | None:
    return None if cells.is_missing(text) or key_of(text) == "-1" else cells.plain_code(text)


def _head(text: str) -> bool:
    return text.lower() == "head" or cells.flag(text)


def _unit(text: str) -> str:
    name = "" if cells.is_missing(text) else cells.name_of(text)
    if (unit := _UNITS.get(name) or _UNITS.get(name.removesuffix("s") or name)) is None:
        raise cells.CellError("expected years, months, weeks or days, or y, m, w or d")
    return unit


def _age(text: str, number: Callable[[str], float], none: set[str]) -> tuple[int | None, bool]:
    """The month of birth, and whether the age was given in whole years."""
    said = text.lower()
    if cells.is_missing(text) or said in _NO_AGE or word_key(text) in none:
        return None, False
    if twelfths := re.fullmatch(r"(\d|1[01])/12", text):
        return -int(twelfths[1]), False
    cells.refuse_date(text)
    if infant := re.fullmatch(r"(\d{1,3})(?:\.0)? ?(m|mo|mth|month|w|wk|week|d|day)s?\.?", said):
        return -int(int(infant[1]) * _MONTHS_IN[infant[2][0]]), False
    if re.fullmatch(r"\d+ ?(-|\u2013|to) ?\d+", text):
        raise cells.CellError("expected one person's age in years, not a band of ages")
    is_infant = said in ("<1", "under 1", "less than 1 year", "less than 1 year old", "infant")
    years = 0.0 if is_infant else number(re.sub(r"(?i)(\+| ?(years?|yrs?|y))$", "", text))
    if years < 0 or years > OLDEST_YEARS:
        what = "a negative age" if years < 0 else "too great an age"
        raise cells.CellError(
            f"which is {what}: expected 0 to {OLDEST_YEARS} years, or a code in `no_age`"
        )
    # The nearest month, but never past a birthday.
    return -min(round(years * 12), int(years) * 12 + 11), years.is_integer()


def _known_status(text: str) -> str | None:
    return cells.status_or_none(text) or _STATUSES.get(cells.name_of(text).replace("_", ""))


def _is_dead(text: str) -> bool:
    return text.lower() in ("dead", "deceased", "died")


def _says_dead(text: str, yes_is_dead: bool) -> bool | None:
    """None if the cell is neither a flag nor a date."""
    if cells.is_missing(text) or text.lower() in ("alive", "living"):
        return False
    if _is_dead(text):
        return True
    try:
        return cells.flag(text) == yes_is_dead
    except cells.CellError:
        return True if yes_is_dead and re.search(r"\d{3}|\d[-/.]\d", text) else None


def _stem(surname: str) -> str | None:
    """Without the endings by which a wife's name differs from her husband's."""
    name = cells.name_of(surname)
    if is_blank(surname) or not name:
        return None
    return re.sub("(?<=sk)[aiy]$|(?<=...)ova?$|(?<=.ev|.in)a$", "", name)


def _attribute_reader(table: Table, column: int) -> Callable[[str], Attribute | None]:
    """Numbers if the whole column is. A code such as 007, or too long for a float, is text."""
    texts = {text for text in set(table.columns[column]) if not cells.is_missing(text)}
    if not all(cells.is_number(t) and not re.match(r"0\d|\+|-?\d{16}", t) for t in texts):
        return lambda text: None if text in ("", "NA") else text
    number = table.number_reader(column)

    def read(text: str) -> Attribute | None:
        if cells.is_missing(text):
            return None
        value = number(text)
        return int(value) if value.is_integer() and abs(value) < 2**53 else value

    return read
