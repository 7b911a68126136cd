"""The unions of a SOCSIM population, and what becomes of those that cannot have been."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import attrs

from des.errors import InputError
from des.files.people import Couple, Individual
from des.files.population_checks import Findings
from des.files.socsim_emigrants import Departure
from des.files.socsim_files import Files
from des.files.table import warn

_COHABITING = 5
_BECAME_MARRIAGE = 5
# For each `rend`: why the union ended, and whether it was a marriage.
_ENDINGS = {2: ("divorce", True), 3: ("death", True), 4: ("break_up", False), 6: ("death", False)}
_OFFER = (
    "rsocsim makes a few such unions when it has two marriage queues. To drop and list them, add "
    "this line beside `population` or `donors`:\n"
    "    drop_impossible_unions = true"
)


@attrs.define
class _Union:
    """In SOCSIM's months. A cohabitation and the marriage that it became are two rows of one."""

    rows: list[int]
    wife: int
    husband: int
    start: int | None
    end: int  # 0 if it goes on
    reason: int
    last_start: int  # of its last row

    @property
    def partners(self) -> tuple[int, int]:
        return self.wife, self.husband

    def in_time(self) -> tuple[float, float, int]:
        return self.start or 0, self.end or math.inf, self.rows[0]


def read_unions(
    files: Files, departures: Mapping[int, Departure], now: int, drop: bool
) -> tuple[tuple[Couple, ...], list[tuple[int, int]]]:
    """The unions to keep, and the wife and husband of each that is dropped."""
    unions = _joined(files)
    if files.look_exported:
        _undo_made_up_dates(files, unions)
    dropped = _to_drop(files, unions, drop)
    kept = [union for union in unions if union.rows[0] not in dropped]
    if files.look_exported:
        _note_same_sex(files, kept)
    gone = [union.partners for union in unions if union.rows[0] in dropped]
    concerned = {person for partners in gone for person in partners}
    return tuple(_couple(files, union, departures, now, concerned) for union in kept), gone


def without_dropped(
    people: Sequence[Individual],
    unions: Sequence[Couple],
    dropped: Sequence[tuple[int, int]],
    source: str,
) -> list[Individual]:
    """Those concerned take the status that their remaining unions give them."""
    remaining: dict[int, list[Couple]] = {person: [] for pair in dropped for person in pair}
    # Two unions that overlap within a month look sound, but the end of one sets the status.
    remaining |= {
        person.id: []
        for person in people
        if person.partner is not None and person.marital_status not in ("married", "cohabiting")
    }
    for union in unions:
        for person in (union.partner_1, union.partner_2):
            if person in remaining:
                remaining[person].append(union)
    mended = [
        person._replace(marital_status=_status(person, remaining[person.id]))
        if person.id in remaining
        else person
        for person in people
    ]
    _unlink_parents(mended, dropped, source)
    return mended


def _unlink_parents(
    people: list[Individual], dropped: Sequence[tuple[int, int]], source: str
) -> None:
    """SOCSIM takes the hpid of the mother's union for the father, even if that is a woman or the
    mother herself. A dead woman who is married again goes on to bear children."""
    by_id = {person.id: person for person in people}
    couples = {(wife, husband) for wife, husband in dropped if not by_id[husband].male}
    couples |= {(husband, husband) for _, husband in couples}
    deaths = {person: by_id[person].died for pair in dropped for person in pair}
    fatherless, motherless = [], []
    for row, child in enumerate(people):
        if (child.mother, child.father) in couples:
            people[row] = child._replace(father=None)
            fatherless.append(child.label)
        if (died := deaths.get(child.mother or 0)) is not None and died < child.born:
            people[row] = people[row]._replace(mother=None)
            motherless.append(child.label)
    for children, what in (
        (fatherless, "a woman for a father, and now have no father"),
        (motherless, "a mother who was already dead, and now have no mother"),
    ):
        if children:
            warn(f"{source}: children of dropped unions had {what}: id {', '.join(children)}.")


def _status(person: Individual, unions: list[Couple]) -> str:
    """The dead and emigrants keep their last. After a cohabitation the earlier status returns."""
    status = "never_married"
    for union in sorted(unions, key=lambda union: (union.end is None, union.end or 0)):
        died_in_it = union.end_reason == "death" and union.end == person.died
        if died_in_it or union.end_reason in (None, "emigration"):
            return "married" if union.married else "cohabiting"
        if union.married:
            status = "widowed" if union.end_reason == "death" else "divorced"
    return status


def _joined(files: Files) -> list[_Union]:
    """In the order of the file."""
    of = files.omar.numbers
    unions: list[_Union] = []
    engaged: dict[tuple[int, int], _Union] = {}
    for row in sorted(files.omar.rows.values(), key=lambda row: (of["dstart"][row], row)):
        wife, husband, start = of["wpid"][row], of["hpid"][row], of["dstart"][row]
        end, reason = of["dend"][row], of["rend"][row]
        union = engaged.pop((wife, husband), None)
        if union is None:
            unions.append(union := _Union([row], wife, husband, start, end, reason, start))
        else:
            union.rows.append(row)
            union.end, union.reason, union.last_start = end, reason, start
        if end and reason == _BECAME_MARRIAGE:
            engaged[wife, husband] = union
    return sorted(unions, key=lambda union: union.rows[0])


def _starts_too_early(files: Files, union: _Union) -> bool:
    start = union.start
    return start is not None and any(start < files.opop.of(p, "dob") for p in union.partners)


def _undo_made_up_dates(files: Files, unions: list[_Union]) -> None:
    """Oikos 0.1.0 wrote every couple who immigrated as cohabiting from the month before the run,
    even if they were born after it. Each is put as late as it can have begun."""
    months = {union.start for union in unions if _starts_too_early(files, union)}
    if len(months) != 1:
        return
    undated = [union for union in unions if union.start in months and len(union.rows) > 1]
    for union in undated:
        union.start = union.last_start
    for union in unions:
        if union.start in months and _starts_too_early(files, union):
            union.start = union.end or None
            undated.append(union)
    warn(
        f"{files.omar.table.source}: unions start in month {months.pop()}, before a partner's "
        f"birth, as Oikos 0.1.0 wrote those of immigrants. The start of {len(undated):,} is taken "
        "to be the wedding, or else their end, or else unknown."
    )


def _note_same_sex(files: Files, unions: list[_Union]) -> None:
    sex = files.opop.of
    if count := sum(sex(union.wife, "fem") == sex(union.husband, "fem") for union in unions):
        warn(
            f"{files.omar.table.source}: same-sex unions ({count:,}) are kept, as these files "
            "look like an export from Oikos."
        )


def _to_drop(files: Files, unions: list[_Union], drop: bool) -> set[int]:
    """Their first rows. Unless `drop`, there are none, and an impossible union is refused."""
    omar = files.omar
    source = omar.table.source
    faults = [(union, fault, "") for union in unions for fault in _faults(files, union)]
    partnered = Counter(person for union in unions if not union.end for person in union.partners)
    is_usable = not faults and max(partnered.values(), default=0) < 2
    faulty = {union.rows[0] for union, _, _ in faults}
    for union, person, later in _overlaps([u for u in unions if u.rows[0] not in faulty]):
        both = f"person {person} in {omar.name(union.rows[0])} and {omar.name(later.rows[0])}"
        faults.append((union, "two unions at once", both))
    if not faults:
        return set()
    if not drop:
        findings = Findings(source)
        for union, fault, example in faults:
            findings.add(fault, example or omar.name(union.rows[0]))
        message = "\n".join([*findings.messages(), _OFFER])
        if not is_usable:
            raise InputError(message)
        warn(message)
        return set()
    listed: dict[str, list[str]] = {}
    for union, fault, _ in faults:
        mids = " and ".join(str(omar.numbers["mid"][row]) for row in union.rows)
        listed.setdefault(fault, []).append(f"id {mids} (persons {union.wife} and {union.husband})")
    dropped = {union.rows[0] for union, _, _ in faults}
    lines = (f"\n    {fault}: {'; '.join(names)}." for fault, names in listed.items())
    warn(f"{source}: dropped {len(dropped):,} of {len(unions):,} unions:{''.join(lines)}")
    return dropped


def _faults(files: Files, union: _Union) -> Iterator[str]:
    opop, of = files.opop, files.omar.numbers
    sexes = opop.of(union.wife, "fem"), opop.of(union.husband, "fem")
    is_allowed = files.look_exported and sexes[0] == sexes[1] and union.wife != union.husband
    if sexes != (1, 0) and not is_allowed:
        yield "a union that is not of a woman (wpid) and then a man (hpid)"
    if any(0 < of["dend"][row] < of["dstart"][row] for row in union.rows):
        yield "a union that ends before it starts"
    if union.end and union.reason == _BECAME_MARRIAGE:
        yield "a cohabitation that became a marriage that is not listed"
    elif union.end and union.reason not in _ENDINGS:
        yield "an ended union whose rend is not from 2 to 6"
    if _starts_too_early(files, union):
        yield "a union that starts before a partner's birth"
    if any(0 < opop.of(person, "dod") < (union.end or math.inf) for person in union.partners):
        yield "a union that goes on after a partner's death"


def _overlaps(unions: list[_Union]) -> Iterator[tuple[_Union, int, _Union]]:
    """Each union that has to give way, the partner who has a later one, and that one.

    The later stands because SOCSIM goes on with it: it gives the person's status, and a father to
    the children born from then on."""
    following: dict[int, _Union] = {}
    for union in sorted(unions, key=_Union.in_time, reverse=True):
        for person in union.partners:
            later = following.get(person)
            if later is not None and (union.end or math.inf) > (later.start or 0):
                yield union, person, later
                break
        else:
            following[union.wife] = following[union.husband] = union


def _couple(
    files: Files, union: _Union, departures: Mapping[int, Departure], now: int, concerned: set[int]
) -> Couple:
    end: int | None = union.end or None
    why: str | None
    if end is not None:
        why, married = _ENDINGS[union.reason]
    else:
        # Only mstat tells a cohabitation from a marriage, and a dropped union may have set it.
        telling = [person for person in union.partners if person not in concerned] or union.partners
        married = all(files.opop.of(person, "mstat") != _COHABITING for person in telling)
        left = [departures[person].month for person in union.partners if person in departures]
        end, why = (max(min(left), union.last_start), "emigration") if left else (None, None)
    married = married or len(union.rows) > 1
    wedding = max(union.last_start, union.start) if married and union.start is not None else None
    return Couple(
        id=files.omar.numbers["mid"][union.rows[0]],
        partner_1=union.wife,
        partner_2=union.husband,
        start=None if union.start is None else union.start - now,
        end=None if end is None else end - now,
        end_reason=why,
        married=married,
        married_month=None if wedding is None else wedding - now,
    )
