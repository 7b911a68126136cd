"""The course of a run's epidemic."""

from collections.abc import Iterator

from plotly.graph_objects import Figure

from des.analysis import contagion
from des.analysis.stories.sentences import count
from des.report import style
from des.report.contact_network import STATES, network_by_day
from des.report.parts import Chart, Numbers, Part, Text
from des.report.subject import Subject

DAY_AXIS = "Day of the epidemic"
REPRODUCTION = "The mean number later infected by those who were infected on that day."
_WEEK = 7


def section(subject: Subject) -> Iterator[Part]:
    run = subject.run
    if not contagion.has(run, "epidemic"):
        return
    found, table = contagion.of_epidemic(run), run.epidemic
    yield Numbers(
        {
            "Began in year": str(subject.first_year + contagion.first_month(run) // 12),
            "Ever infected": f"{found['final_size']:.1%}",
            "Most infectious at once": f"{found['peak_infectious']:,}",
            "Day of the peak": f"{found['peak_day']:,}",
            "Died of it": f"{found['epidemic_deaths']:,}",
        }
    )
    if left := int(table["I"].iloc[-1]):
        yield Text(f"It was not over: the last day followed had {count(left, 'case')} in progress.")
    # Days after the last change show nothing. Those between two outbreaks are left as a gap.
    changes = table[["I", "R"]].diff().ne(0).any(axis="columns")
    last = min(table["day"][changes].max() + _WEEK, table["day"].max())
    table = table.set_index("day").reindex(range(last + 1))
    days = table.index.to_numpy()

    figure = style.figure(DAY_AXIS, "People", hovermode="x unified", yaxis_rangemode="tozero")
    for state, (name, colour) in STATES.items():
        if state != "D":
            style.line(figure, name, days, table[state], colour)
        elif found["epidemic_deaths"]:
            style.line(figure, "Died of it", days, table["deaths"], colour)
    yield Chart("epidemic", "Susceptible, infectious and recovered", figure)

    daily = table["reproduction"].astype(float)
    if daily.notna().any():
        new = table["cases"].ffill().diff().fillna(table["cases"]).where(daily.notna(), 0)
        caused, cases = (each.rolling(_WEEK, 1, center=True).sum() for each in (daily * new, new))
        smooth = (caused / cases).where(table["I"].notna())
        figure = reproduction_figure()
        figure.add_scatter(
            x=style.values(days[daily.notna()]),
            y=style.values(daily.dropna()),
            name="Each day",
            mode="markers",
            marker={"color": style.GREY, "size": 4},
        )
        style.line(figure, "Over seven days", days, smooth, style.ROSE)
        yield Chart("reproduction", "Reproduction number", figure, REPRODUCTION)
    yield network_by_day(run)


def reproduction_figure() -> Figure:
    """Empty but for the line below which an epidemic shrinks."""
    figure = style.figure(DAY_AXIS, "Infections a case", yaxis_rangemode="tozero")
    dashes = {"color": style.GREY, "width": 1, "dash": "dash"}
    return figure.add_shape(type="line", xref="paper", x0=0, x1=1, y0=1, y1=1, line=dashes)
