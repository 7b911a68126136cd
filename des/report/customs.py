"""Servants, the households of the old, and how houses passed on."""

from collections.abc import Iterator

from des.report import style
from des.report.parts import Chart, Part, Table
from des.report.subject import Subject
from des.scenario.customs import CUSTOMS

_SEXES = {"F": ("Women", style.ROSE), "M": ("Men", style.INDIGO)}
_LIVES_WITH = {
    "married_child": "With a married child",
    "unmarried_child": "With an unmarried child",
    "others": "With other kin or strangers",
    "partner_only": "With a partner only",
    "servants_or_lodgers_only": "With servants or lodgers only",
    "alone": "Alone",
    "servant_or_lodger": "As a servant or lodger",
    "unhoused": "Unhoused",
}
_WAYS = {
    "inheritance": "Inherited",
    "inheritance_by_adopted_son": "Inherited by an adopted son",
    "retirement": "Handed over on retiring",
    "retirement_for_adopted_son": "Handed over to an adopted son",
    "gift": "Given to a child, as a spare house",
    "claim": "Claimed, with no heir or owner",
    "divided": "Building divided",
    "merged": "Parts merged",
}


def section(subject: Subject) -> Iterator[Part]:
    scenario = subject.run.scenario
    has_any = any(map(scenario.uses, CUSTOMS)) or scenario.has_ties or scenario.divides_buildings
    if not (has_any and scenario.houses and len(subject.years)):
        return
    if subject.servants.servants.any():
        yield _servants(subject)
    if subject.old_age.people.any():
        yield _old_age(subject)
    if subject.successions.times.any():
        yield _successions(subject)


def _servants(subject: Subject) -> Chart:
    figure = style.figure("Age at the start of the band", "In service (%)", hovermode="x unified")
    for sex, (name, colour) in _SEXES.items():
        rows = subject.servants[subject.servants.sex == sex]
        figure.add_bar(
            name=name,
            x=rows.age.tolist(),
            y=style.values(100 * rows.servant_share),
            marker_color=colour,
            hovertemplate="%{y:.1f}%",
        )
    note = f"Pooled over the ends of {subject.period}."
    return Chart("servants", "Servants, by age and sex", figure, note)


def _old_age(subject: Subject) -> Table:
    people = subject.old_age.pivot_table("people", "lives_with", "sex", aggfunc="sum")
    shares = (people / people.sum()).fillna(0)
    rows = [
        [words, *(f"{shares[sex][name]:.1%}" for sex in _SEXES)]
        for name, words in _LIVES_WITH.items()
        if shares.loc[name].any()
    ]
    note = f"Those of 60 or more in {subject.period}, each under the first line that is true."
    return Table("Whom the old lived with", ["Living", "Women", "Men"], rows, note)


def _successions(subject: Subject) -> Table:
    rows = [
        [
            _WAYS[row["way"]],
            f"{row['times']:,}",
            f"{row['share']:.1%}" if row["share"] > 0 else "",
            f"{row['per_100_house_years']:.2f}",
        ]
        for row in subject.successions.to_dict("records")
        if row["times"]
    ]
    header = ["Way", "Times", "Share of successions", "Per 100 house-years"]
    return Table("How houses passed on", header, rows, f"In {subject.period}.")
