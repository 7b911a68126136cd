"""Each event that happens by chance, declared once.

Its scenario section, its place in the month, its words, and what the audit takes to be its time at
risk all follow from the declaration. What it does is in its rule, under events/.
"""

from collections.abc import Mapping
from string import Formatter
from typing import Annotated, Any, Final

import attrs

from des.files.cells import MARITAL_STATUSES
from des.scenario import values as v
from des.scenario.customs import Adoption, Retirement, Service, TakingIn
from des.scenario.timed import Death, OfCouples, Pregnancy, Timed
from des.scenario.transit import Transit
from des.scenario.values import SettingError

_FIRST = ("arrival", "ageing", "death", "departure")
_BIRTHS = ("delivery", "newborn")
_UNIONS = ("break_up", "shelter", "leaving", "housing", "wanting", "pairing")
# The phases of a step, in order. On the annual clock a child is born a step after its conception.
PHASES: Final = {
    "monthly": (*_FIRST, *_BIRTHS, *_UNIONS, "own", "conception"),
    "annual": (*_FIRST, *_UNIONS, *_BIRTHS, "own", "conception"),
}


@attrs.frozen(kw_only=True)
class LifeEvent:
    name: str  # of its section
    title: str  # in the report
    rule: str  # its class under events/, or a function that makes one
    phase: str  # events that share a phase come in the order of LIFE_EVENTS
    settings: type[Timed] = Timed
    needs: str = ""  # a section without which it does nothing

    # Its rows in the trace. {person} is the grammatical subject, and {other} and {whom} objects.
    event: str = attrs.Factory(lambda self: self.name, takes_self=True)
    detail: str = ""
    sentence: str = ""
    counted_as: tuple[str, str] | None = None  # in a run's summary: one, and several

    statuses: tuple[str, ...] = tuple(MARITAL_STATUSES)  # those that its table must cover
    leads_to: str = ""  # a marital status
    ends_union: bool = False
    once: bool = False  # in a life

    # For the audit, which works from the tables: the conditions of being at risk, by their names in
    # des/analysis/audit/exposure.py. With None the event is not audited.
    at_risk: tuple[str, ...] | None = None
    waits_from: tuple[str, ...] = ()  # the events that begin a wait for it, besides entering
    hides_attempts: bool = False  # they go on while someone is not at risk


@attrs.frozen(kw_only=True)
class BreakUp(OfCouples):
    among: Annotated[str, v.one_of(["all", "cohabiting"])] = "all"


@attrs.frozen(kw_only=True)
class Separation(OfCouples):
    # None is "union", and is left out of a run's record.
    duration_from: Annotated[str | None, v.one_of(["union", "wedding"])] = None


@attrs.frozen(kw_only=True)
class LeaveHome(Timed):
    group_share: Annotated[float, v.probability] = 0
    max_group_size: Annotated[int, v.whole(2, 100)] = 4

    def why_idle(self, key: str) -> str:
        return "group_share is 0" if key == "max_group_size" and not self.group_share else ""


def _destinations(given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise v.unexpected(given, "a weight for each community, as in { port = 2, hill = 1 }")
    return dict(zip(given, v.weights(list(given.values())), strict=True))


@attrs.frozen(kw_only=True)
class Relocation(Timed):
    to: Annotated[Mapping[str, float] | None, _destinations] = None  # by default, all alike

    def weights(self, communities: list[str], origin: str) -> list[float]:
        given = self.to or dict.fromkeys(communities, 1.0)
        return [0.0 if name == origin else float(given.get(name, 0)) for name in communities]


_UNMARRIED = ("never_married", "divorced", "widowed")
_BECOMING_SINGLE = ("marriageable", "give_up", "break_up", "separation", "widowed")

_DECLARED = (
    LifeEvent(
        name="death",
        title="Deaths",
        rule="death.Mortality",
        phase="death",
        settings=Death,
        sentence="{person} died, aged {age}",
        leads_to="widowed",
        at_risk=(),
    ),
    LifeEvent(
        name="emigration",
        title="Emigration",
        rule="migration.Emigration",
        phase="departure",
        sentence="{person} decided that the household would emigrate",
        at_risk=("head",),
        hides_attempts=True,
    ),
    LifeEvent(
        name="relocation",
        title="Households relocating",
        rule="relocation.Relocation",
        phase="departure",
        settings=Relocation,
        sentence="{person} decided that the household would leave {detail}",
        counted_as=("household relocated", "households relocated"),
        at_risk=("head", "has_destination"),
        hides_attempts=True,
    ),
    LifeEvent(
        name="transit",
        title="Changes of group",
        rule="transit.Transit",
        phase="departure",
        settings=Transit,
        sentence="{person} changed {detail}",
        counted_as=("change of group", "changes of group"),
        at_risk=("has_other_group",),
        hides_attempts=True,
    ),
    LifeEvent(
        name="divorce",
        title="Divorces",
        rule="break_up.Divorce",
        phase="break_up",
        settings=OfCouples,
        sentence="{person} was divorced from {other}",
        counted_as=("divorce", "divorces"),
        statuses=("separated",),
        leads_to="divorced",
        at_risk=("separated",),
        waits_from=("separation",),
    ),
    LifeEvent(
        name="separation",
        title="Separations",
        rule="break_up.Separation",
        phase="break_up",
        settings=Separation,
        sentence="{person} separated from {other}",
        counted_as=("separation", "separations"),
        statuses=("married",),
        leads_to="separated",
        ends_union=True,
        at_risk=("in_couple", "married"),
        waits_from=("pair", "marry"),
    ),
    LifeEvent(
        name="break_up",
        title="Break-ups",
        rule="break_up.BreakUp",
        phase="break_up",
        settings=BreakUp,
        sentence="{person} broke up with {other}",
        statuses=("cohabiting", "married"),
        ends_union=True,
        at_risk=("in_couple", "among"),
        waits_from=("pair",),
    ),
    LifeEvent(
        name="marry",
        title="Marriages after cohabiting",
        rule="marriage.Marriage",
        phase="break_up",
        settings=OfCouples,
        sentence="{person} married {other}",
        counted_as=("marriage after cohabiting", "marriages after cohabiting"),
        statuses=("cohabiting",),
        at_risk=("in_couple", "cohabiting", "free_to_marry", "partner_free_to_marry"),
        waits_from=("pair",),
    ),
    LifeEvent(
        name="adoption",
        title="Adoptions",
        rule="housing.adoption.Adoption",
        phase="leaving",
        settings=Adoption,
        needs="houses",
        sentence="{person}, having no heir, adopted {other}",
        counted_as=("adoption", "adoptions"),
    ),
    LifeEvent(
        name="retirement",
        title="Retirements",
        rule="housing.retirement.Retirement",
        phase="leaving",
        settings=Retirement,
        needs="houses",
        sentence="{person} retired, aged {age}",
        counted_as=("retirement", "retirements"),
        once=True,
    ),
    LifeEvent(
        name="taking_in",
        title="Being taken in",
        rule="housing.taking_in.TakingIn",
        phase="leaving",
        settings=TakingIn,
        needs="houses",
        sentence="{person}, aged {age} and on their own, was taken in by {other}",
        counted_as=("person taken in", "people taken in"),
        statuses=(*_UNMARRIED, "separated"),
    ),
    LifeEvent(
        name="service",
        title="Entering service",
        rule="housing.service.Service",
        phase="leaving",
        settings=Service,
        needs="houses",
        sentence="{person} sought a place in service, aged {age}",
        statuses=(*_UNMARRIED, "separated"),
        at_risk=("free_to_serve",),
        hides_attempts=True,
    ),
    LifeEvent(
        name="leave_home",
        title="Leaving home",
        rule="housing.leaving_home.LeavingHome",
        phase="leaving",
        settings=LeaveHome,
        needs="houses",
        sentence="{person} left the parental home, {house}",
        statuses=(*_UNMARRIED, "separated"),
        once=True,
        at_risk=("grown_child_at_home", "house_to_be_had"),
        hides_attempts=True,
    ),
    LifeEvent(
        name="want_partner",
        title="Seeking a partner",
        rule="wanting.Wanting",
        phase="wanting",
        sentence="{person} began to look for a partner",
        statuses=_UNMARRIED,
        at_risk=("free_to_marry", "single"),
        waits_from=_BECOMING_SINGLE,
    ),
    LifeEvent(
        name="cohabit",
        title="Seeking to cohabit",
        rule="wanting.Wanting",
        phase="wanting",
        event="want_partner",
        detail="cohabitation",
        sentence="{person} began to look for a partner to live with",
        statuses=(*_UNMARRIED, "separated"),
        at_risk=("single",),
        waits_from=_BECOMING_SINGLE,
    ),
    LifeEvent(
        name="pregnancy",
        title="Fertility",
        rule="pregnancy.rule",
        phase="conception",
        settings=Pregnancy,
        needs="birth",
        sentence="{person} conceived",
        at_risk=("may_bear",),
        waits_from=("delivery",),
    ),
)
LIFE_EVENTS: Final = {each.name: each for each in _DECLARED}
SEEKING: Final = tuple(each.name for each in _DECLARED if each.phase == "wanting")
UNION_ENDS: Final = (*(each.name for each in _DECLARED if each.ends_union), "widowed")

_IN_A_SENTENCE = ("person", "whom", "age", "house")


def _sentence(given: Any) -> str:
    text: str = v.text(given)
    try:
        fields = [(name, form or cast) for _, name, form, cast in Formatter().parse(text)]
    except ValueError:
        fields = [("", None)]
    if any(name is not None and (name not in _IN_A_SENTENCE or more) for name, more in fields):
        known = ", ".join(f"{{{name}}}" for name in _IN_A_SENTENCE)
        raise SettingError(f"found {text!r}, expected no braces but those of {known}.")
    return text


@attrs.frozen(kw_only=True)
class OwnEvent:
    """What a run keeps of a user's event, so that reading it never needs their code."""

    sentence: Annotated[str, _sentence]
    once: Annotated[bool, v.flag] = False
    has_condition: Annotated[bool, v.flag] = False  # in Python, which the audit cannot follow

    def declaration(self, name: str) -> LifeEvent:
        words = name.replace("_", " ")
        return LifeEvent(
            name=name,
            title=words.capitalize(),
            rule="own_event.OwnEvent",
            phase="own",
            sentence=self.sentence,
            counted_as=(words, words),
            once=self.once,
            at_risk=None if self.has_condition else (),
            waits_from=(name,),
        )
