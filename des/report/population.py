"""How many people there were, and of what ages."""

from collections.abc import Iterator

import numpy as np

from des.analysis.columns import NEVER, Ints, whole
from des.report import style
from des.report.parts import Chart, Part
from des.report.subject import Subject

_BAND_YEARS = 5
_OLDEST_BAND = 20  # 100 and over
_MOST_STEPS = 500
_FLOWS = {
    "births": style.TEAL,
    "deaths": style.INDIGO,
    "arrivals": style.SAND,
    "departures": style.ROSE,
    "moves_in": style.CYAN,
    "moves_out": style.GREY,
}


def section(subject: Subject) -> Iterator[Part]:
    if not len(subject.area.stays.who) or not len(subject.years):
        return
    yearly = subject.area.yearly
    figure = subject.over_time("People alive at the year's end")
    for name, column, colour in (
        ("Everyone", "population", style.INK),
        ("Women", "women", style.ROSE),
        ("Men", "men", style.INDIGO),
    ):
        style.line(figure, name, subject.years, whole(yearly, column), colour)
    yield Chart("population", "Population", figure)

    figure = subject.over_time("People a year", showlegend=True)
    drawn = [name for name in _FLOWS if name in yearly.column_names and whole(yearly, name).any()]
    for column in drawn:
        name = column.replace("_", " ").capitalize()
        style.line(figure, name, subject.years, whole(yearly, column), _FLOWS[column])
    if figure.data:
        if max(max(trace.y) for trace in figure.data) < 5:
            figure.update_yaxes(dtick=1)
        moved = set(drawn) - {"births", "deaths"}
        title = "Births, deaths and migration" if moved else "Births and deaths"
        yield Chart("births_and_deaths", title, figure.update_traces(line_width=1.4))
    if whole(yearly, "population").any():
        yield _pyramid(subject)


def _ages(subject: Subject, male: bool) -> Ints:
    """People by year and band of age, at each year's end."""
    lives, stays = subject.lives, subject.area.stays
    chosen = (lives.male[stays.who] == male) & (stays.start < NEVER)
    born, entered, gone = lives.born[stays.who[chosen]], stays.start[chosen], stays.end[chosen]
    bands = []
    for band in range(_OLDEST_BAND + 1):
        reached = born + 12 * _BAND_YEARS * band
        passed = NEVER if band == _OLDEST_BAND else reached + 12 * _BAND_YEARS
        spells = np.maximum(entered, reached), np.minimum(gone, passed)
        bands.append(subject.whole_run.at_year_ends(*spells))
    return np.stack(bands, axis=1)


def _pyramid(subject: Subject) -> Chart:
    men, women = _ages(subject, male=True), _ages(subject, male=False)
    last, bands = (int(each.max()) + 1 for each in np.nonzero(men + women))
    men, women = men[:, :bands], women[:, :bands]
    labels = [
        f"{age}+" if age == _OLDEST_BAND * _BAND_YEARS else f"{age} to {age + _BAND_YEARS - 1}"
        for age in range(0, bands * _BAND_YEARS, _BAND_YEARS)
    ]
    stride = -(-last // _MOST_STEPS)
    years = np.arange((last - 1) % stride, last, stride)
    # A population that died out opens at its height, as its last survivor is no pyramid.
    sizes = (men + women).sum(axis=1)[years]
    active = len(years) - 1 if (men + women)[-1].any() else int(sizes.argmax())
    first_shown = years[active]
    steps = [
        {
            "label": str(subject.years[year]),
            "method": "update",
            "args": [
                {
                    "x": [(-men[year]).tolist(), women[year].tolist()],
                    "customdata": [men[year].tolist(), women[year].tolist()],
                },
                {"xaxis.title.text": f"People at the end of year {subject.years[year]}"},
            ],
        }
        for year in years
    ]
    widest = int(max(men.max(), women.max()))
    unit = 10 ** (len(str(widest)) - 1)
    tick = next(each for each in (unit // 2, unit, 2 * unit, 5 * unit) if 3 * each > widest)
    ticks = [tick * place for place in range(-2, 3)]
    figure = style.figure(
        f"People at the end of year {subject.years[first_shown]}",
        "Age (years)",
        height=420,
        barmode="overlay",
        bargap=0.12,
        xaxis={"range": [-1.05 * widest, 1.05 * widest], "showgrid": True, "tickvals": ticks},
        xaxis_ticktext=[f"{abs(each):,}" for each in ticks],
        yaxis={"type": "category", "showgrid": False, "tickfont_size": 11},
        sliders=[{"steps": steps, "active": active, "currentvalue_prefix": "Year ", "pad_t": 50}],
    )
    for name, counts, side, colour in (
        ("Men", men, -1, style.INDIGO),
        ("Women", women, 1, style.ROSE),
    ):
        figure.add_bar(
            name=name,
            x=(side * counts[first_shown]).tolist(),
            y=labels,
            customdata=counts[first_shown].tolist(),
            orientation="h",
            marker_color=colour,
            hovertemplate="%{customdata:,} aged %{y}",
        )
    return Chart("age_pyramid", "Age pyramid", figure)
