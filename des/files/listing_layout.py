"""Which column of a listing is which."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

import attrs

from des.errors import InputError, suggest
from des.files import cells
from des.files.people import PopulationOptions
from des.files.relations import KIN_RELATIONS, meaning
from des.files.roles import RELATION_COLUMNS
from des.files.table import Table, quoted, warn

LINKS = ("partner", "mother", "father")


def _ids(*names: str) -> tuple[str, ...]:
    endings = ("_id", "id", "_pid", "_no", "_number", "")
    return (*(name + end for end in endings for name in names), *(f"id_{name}" for name in names))


def _pointers(*names: str) -> tuple[str, ...]:
    endings = ("_line", "_line_no", "_line_number", "_s_line", "_s_line_number", "_loc", "_pernum")
    return (*(name + end for end in endings for name in names), *(f"line_{name}" for name in names))


_SPELLINGS = {
    "id": ("id", "pid", *_ids("person", "individual", "ind")),
    "sex": (*cells.SEX_COLUMNS, "male", "is_male", "female", "is_female", "fem"),
    "age": cells.AGE_COLUMNS,
    "household": ("household", "hid", *_ids("household", "hh", "house")),
    "partner": _ids("partner", "spouse"),
    "mother": _ids("mother", "mom", "mum"),
    "father": _ids("father", "dad"),
    "marital_status": cells.STATUS_COLUMNS,
    "head": ("head", "is_head", "household_head", "head_of_household", "hh_head"),
}
# These are tried in order, where none of the above is there. Their columns stay attributes too.
_FURTHER = {
    "relation": (
        *RELATION_COLUMNS[1:],
        *("related", "relate", "relat", "rela", "rel", "reltohead", "rel_to_head", "relhead"),
        *(f"{word}_{to}" for word in ("relation", "relationship") for to in ("with_head", "head")),
        *("role", "lien", "parente", "lien_de_parente", "stellung", "verwandtschaft"),
        *("parentesco", "parentela", "relazione", "relatie", "relatio"),
    ),
    "household": (
        *("serial", "hhcode", "hh_code", "hhno", "hhnum", "hhd", "household_code"),
        *("menage", "haushalt", "hogar", "famiglia", "huishouden", "schedule", "schedule_no"),
        *("family", "family_id", "family_no", "famid", "dwelling", "dwelling_id"),
    ),
    "line": ("line", "line_no", "line_number", "lineno", "line_num", "pernum", "ligne", "zeile"),
    "sex": ("sesso", "geslacht", "sexus"),
    "age": ("eta", "leeftijd", "aetas"),
    "age_unit": ("age_unit", "age_units", "ageunit", "unit_of_age"),
    "marital_status": (
        *("marst", "condition", "cond", "marital_condition", "condition_as_to_marriage", "mar"),
        *("etat_civil", "etat_matrimonial", "familienstand", "stato_civile", "estado_civil"),
        *("burgerlijke_staat", "civil_state", "status"),
    ),
    "surname": (
        *("surname", "last_name", "lastname", "family_name", "namelast", "sname", "nom"),
        *("nachname", "familienname", "cognome", "apellido", "achternaam"),
    ),
    "partner_line": ("sploc", *_pointers("partner", "spouse")),
    "mother_line": ("momloc", *_pointers("mother")),
    "father_line": ("poploc", *_pointers("father")),
    "dead": ("dead", "died", "deceased", "is_dead", "dod", "death", "death_year", "death_date"),
    "alive": ("alive", "is_alive"),
    "inferred": ("inferred",),
    "unsettled": ("unsettled",),
}
_RELATION_STEMS = ("relation_to_", "relationship_to_", "relation_with_", "relationship_with_")
# In a file with links by id, a column such as `condition` is only an attribute.
_ONLY_IN_LISTINGS = ("household", "marital_status", "sex", "age")
_KEPT = ("relation", "line", "age_unit", "surname", "dead", "alive")
ROLES = tuple(dict.fromkeys((*_SPELLINGS, *_FURTHER)))[:-2]
_ROLE_OF = {spelling: role for role, spellings in _SPELLINGS.items() for spelling in spellings}
_ANY_ROLE = {each: role for role, names in _FURTHER.items() for each in names} | _ROLE_OF
_WEIGHTS = ("weight", "wgt", "wt", "perwt", "hhwt", "person_weight", "count", "frequency")


@attrs.frozen
class Layout:
    names: list[str]  # of every column
    at: dict[str, int]  # the column of each role; of the last part, for a household
    household: list[int]
    relations: list[int]

    def attribute_columns(self) -> list[int]:
        used = {column for role, column in self.at.items() if role not in _KEPT}
        return [column for column in range(len(self.names)) if column not in used]

    def name(self, role: str) -> str:
        return self.names[self.at[role]] if role in self.at else ""


def header_score(row: list[str], options: PopulationOptions) -> int:
    own = {name: role for role, names in _named(options.columns).items() for name in names}
    names = map(cells.name_of, row)
    roles = {own.get(name) or _ANY_ROLE.get(name) for name in names} - {None}
    return len(roles) if len(roles) > 1 else 0


def _named(columns: Mapping[str, Sequence[str] | str] | None) -> dict[str, list[str]]:
    return {
        role: [
            cells.name_of(name) for name in ([given] if isinstance(given, str) else given) if name
        ]
        for role, given in (columns or {}).items()
    }


def find_layout(table: Table, options: PopulationOptions, need_ages: bool) -> Layout:
    names = [cells.name_of(name) for name in table.header]
    named = _own_columns(table, names, options)
    at = {role: found[-1] for role, found in named.items() if found}
    free = {c: name for c, name in enumerate(names) if not any(c in cs for cs in named.values())}
    for role, spellings in _SPELLINGS.items():
        found = [column for column, name in free.items() if name in spellings]
        if found and role not in named:
            at[role] = _the_one(table, names, role, found)
    has_links = any(link in at for link in LINKS) and "id" in at
    has_pointers = any(_ANY_ROLE.get(name, "").endswith("_line") for name in names)
    for role, spellings in _FURTHER.items():
        found = [c for spelling in spellings for c, name in free.items() if name == spelling]
        if role == "relation":
            found += [c for c, name in free.items() if name.startswith(_RELATION_STEMS)]
        if found and role not in at and role not in named:
            is_listing = has_pointers or (not has_links and _tells_kinship(table, at))
            if is_listing or role not in _ONLY_IN_LISTINGS:
                at[role] = found[0]
    if not {"inferred", "relation", *LINKS} <= at.keys():  # as `link` writes them
        at = {role: column for role, column in at.items() if role not in ("inferred", "unsettled")}
    _find_pointers(table, at)
    _require(table, at, need_ages)
    relations = [at["relation"]] if "relation" in at else []
    if relations and "relation" not in named and "inferred" not in at:
        relations += [c for c, name in free.items() if name in RELATION_COLUMNS]
    household = named.get("household") or ([at["household"]] if "household" in at else [])
    if household and names[household[0]] == "serial" and "household" not in named:
        # IPUMS numbers the households of each sample afresh.
        samples = [c for c, name in free.items() if name in ("country", "year", "sample")]
        household = [c for c in samples if len(set(table.columns[c])) > 1] + household
    layout = Layout(names, at, household, list(dict.fromkeys(relations)))
    _doubt_columns(table, [name for c, name in free.items() if c not in at.values()], at)
    return layout


def _tells_kinship(table: Table, at: dict[str, int]) -> bool:
    """A column `role` may tell only who is a servant, or something else again."""
    if "relation" not in at or cells.name_of(table.header[at["relation"]]) != "role":
        return "relation" in at
    terms = map(meaning, set(table.columns[at["relation"]]))
    return any(term and term.relation in KIN_RELATIONS for term in terms)


def _own_columns(
    table: Table, names: list[str], options: PopulationOptions
) -> dict[str, list[int]]:
    named = _named(options.columns)
    for role, wanted in named.items():
        if role not in ROLES:
            raise InputError(
                f"{table.source}: `columns` has the key {role}. {suggest(role, ROLES)}"
            )
        if len(wanted) > 1 and role != "household":
            raise InputError(f"{table.source}: columns.{role} names {len(wanted)}, expected one.")
        for name in wanted:
            if name not in names:
                raise InputError(
                    f"{table.source}: columns.{role} is {quoted(name)}, and there is no such "
                    f"column. The columns are: {', '.join(table.header)[:300]}."
                )
    return {role: [names.index(name) for name in wanted] for role, wanted in named.items()}


def _the_one(table: Table, names: list[str], role: str, found: list[int]) -> int:
    """The role's own name wins, and the others are attributes."""
    exact = found if len(found) == 1 else [column for column in found if names[column] == role]
    if len(exact) != 1:
        raise InputError(
            f"{table.source}: the columns {' and '.join(table.header[c] for c in found)} "
            f"could each be the {role}. Name only the right one {role}."
        )
    return exact[0]


def _find_pointers(table: Table, at: dict[str, int]) -> None:
    """Links are line numbers where there are no ids, or where ids start again in each household."""
    if "id" in at and "household" in at and "line" not in at:
        ids, homes = table.columns[at["id"]], table.columns[at["household"]]
        if (firsts := ids.count("1")) > 1 and firsts * 2 > len(set(homes)) > 1:
            at["line"] = at.pop("id")
    for link in LINKS:
        if link in at and f"{link}_line" in at:
            del at[f"{link}_line"]
        elif link in at and "id" not in at and "line" in at:
            at[f"{link}_line"] = at.pop(link)


def _require(table: Table, at: dict[str, int], need_ages: bool) -> None:
    needed = ["sex", *["age"] * need_ages, *["id"] * any(role in at for role in LINKS)]
    if any(f"{link}_line" in at for link in LINKS):
        needed += ["line", "household"]
    for role in needed:
        if role not in at:
            raise InputError(
                f"{table.source}: found no column {role}. "
                f"The columns are: {', '.join(table.header)[:300]}. "
                f'If one of them is, name it: columns.{role} = "...".'
            )


def _doubt_columns(table: Table, others: list[str], at: dict[str, int]) -> None:
    spellings = _ROLE_OF | dict.fromkeys(RELATION_COLUMNS[1:], "relation")
    unused = [
        name for name, role in spellings.items() if role not in at and f"{role}_line" not in at
    ]
    for name in others:
        if name in _WEIGHTS:
            warn(f"{table.source}: the column {name} is kept as an attribute. A row is one person.")
        elif near := get_close_matches(name, unused, n=1, cutoff=0.82):
            warn(
                f"{table.source}: the column {name} is kept as an attribute. "
                f"Did you mean '{spellings[near[0]]}'?"
            )
