"""The sections of a comparison's report."""

import math
import textwrap
from collections.abc import Iterator

import pandas as pd
from plotly.graph_objects import Figure

from des.analysis.stories.sentences import count
from des.evidence.measure import SHARE, Measure
from des.evidence.observation import BURIALS, EXCAVATION, LISTING
from des.report import style
from des.report.heading import Heading
from des.report.parts import Chart, Code, Part, Table, Text
from des.scenario.structure import unstructure
from des.study.comparison import LEVEL, OFTEN, Comparison
from des.study.toml_text import toml_document

_MOST_SHOWN = 8
_GROUPS = {
    "classes": "Classes of household",
    "heads": "Heads of household",
    "sizes": "Sizes",
    "kin": "Kin",
    "servants": "Servants and lodgers",
    "marriage": "Marriage",
    "old": "Whom those of 60 or over live with",
    "ages": "Ages",
    "use": "Use of houses",
    "changes": "From phase to phase",
    "building": "Building",
    "hidden": "What an excavation cannot show",
    "lines": "Lines of descent",
    "pairs": "Pairs of kin",
}
_LIMITS = {
    LISTING: "Simulated households were written out as an enumerator would, and read back like the "
    "evidence. Their ages are exact, nobody is missed, and nobody is away for the night.",
    EXCAVATION: "Simulated houses are dated to their phase without error, and any stay counts as "
    "occupation. The method has not been tried on a real excavation.",
    BURIALS: "Simulated cemeteries hold as many of each sex and age as the evidence. Each founder "
    "has lines of their own, where real haplogroups are shared by people who are no kin, so a real "
    "site tends to show fewer lines.",
}


def heading(result: Comparison) -> Heading:
    evidence, runs = result.evidence, result.runs
    facts = [f"{evidence.kind}, {result.size}", count(len(result.candidates), "candidate")]
    if runs is not None:
        facts += [f"{runs.replicates} runs of each", f"seed {runs.seed}"]
        facts.append(f"Oikos {runs.design.package_version}")
    return Heading(
        evidence.source, "Which candidates could have left this record?", facts, result.cautions
    )


def answer(result: Comparison) -> Iterator[Part]:
    yield Text(" ".join(result.conclusion()))
    if result.is_too_small:
        return
    rows = [
        [
            row["name"],
            f"{row['support']:.1%}",
            "yes" if row["fits"] else "no",
            f"{row['p_value']:.3f}",
            f"{row['log_likelihood']:,.1f}",
            f"{row['recognised']:.0%}",
        ]
        for row in result.candidates.to_dict("records")
    ]
    header = ["Candidate", "Support", "Fits", "p-value", "Log-likelihood", "Recognised"]
    note = (
        "Support is relative: it adds to 100% even if no candidate fits. The p-value is the share "
        "of a candidate's own records that lie further from it than the evidence, and it fits "
        f"from {LEVEL}. Recognised is how often its own records rank it first."
    )
    yield Table("The ranking", header, rows, note, wide=True)
    yield _distances(result)


def _shown(result: Comparison) -> list[str]:
    return result.candidates.name[:_MOST_SHOWN].tolist()


def _label(name: str, width: int = 24) -> str:
    return "<br>".join(map(style.literal, textwrap.wrap(name, width)))


def _heatmap(figure: Figure, frame: pd.DataFrame, form: str, **look: object) -> Figure:
    """Rows and columns go by their place, as Plotly would read a name such as "1" as a number."""
    figure.add_heatmap(
        z=[style.values(row) for row in frame.to_numpy()],
        text=[[form.format(each) for each in row] for row in frame.to_numpy()],
        texttemplate="%{text}",
        textfont={"size": 11},
        hoverinfo="skip",
        showscale=False,
        xgap=2,
        ygap=1,
        **look,
    )
    for update, names in ((figure.update_xaxes, frame.columns), (figure.update_yaxes, frame.index)):
        labels = [_label(name, 24 if names is frame.columns else 60) for name in names]
        update(tickvals=list(range(len(names))), ticktext=labels, ticks="", tickfont_size=11)
    figure.update_xaxes(side="top", showline=False, tickangle=0)
    return figure.update_yaxes(autorange="reversed", showgrid=False)


def _distances(result: Comparison) -> Chart:
    used = result.measures[result.measures.used == "yes"]
    frame = used.pivot(index="measure", columns="candidate", values="z")
    frame = frame.loc[used.measure.unique(), _shown(result)]
    frame = frame.rename(index={each.name: each.words for each in result.declared})
    colours = [[0, "#7fa8d9"], [0.4, "#f4f4f2"], [0.6, "#f4f4f2"], [1, "#e0907c"]]
    figure = style.figure("", "", height=90 + 19 * len(frame))
    _heatmap(figure, frame, "{:+z.1f}", colorscale=colours, zmin=-10, zmax=10)
    note = (
        "How far the evidence lies above (red) or below (blue) each candidate's mean, in standard "
        "deviations of its records. Within about 2 is as expected."
    )
    return Chart("distances", "Where each candidate misses", figure, note, wide=True)


def bands(result: Comparison) -> Iterator[Part]:
    if result.is_too_small:
        return
    names = _shown(result)
    tables = {
        name: rows.set_index("candidate").reindex(names)
        for name, rows in result.measures.groupby("measure")
    }
    for group in dict.fromkeys(each.group for each in result.declared):
        measures = [
            (each, found)
            for each in result.declared
            if each.group == group and (found := tables[each.name])["median"].notna().any()
            if each.is_hidden or found.cases.iloc[0] > 0
        ]
        if measures:
            note = "The dashed line is the evidence. " * (group != "hidden")
            note += "A bar holds half of a candidate's records, and its whiskers 95%."
            figure = _panels(measures, names)
            yield Chart(f"bands_{group}", _GROUPS[group], figure, note, wide=True)
    yield _figures(result)


def _panels(measures: list[tuple[Measure, pd.DataFrame]], names: list[str]) -> Figure:
    """Two to a row, each on its own scale."""
    rows, row_pixels, gap = math.ceil(len(measures) / 2), 14 * len(names) + 70, 58
    figure = style.figure("", "", height=rows * row_pixels + 50, hovermode="closest")
    figure.update_layout(margin={"t": 40}, legend={"y": 1, "yref": "container", "yanchor": "top"})
    for at, (measure, found) in enumerate(measures):
        number, top, left = str(at + 1) * bool(at), 1 - at // 2 / rows, at % 2 * 0.53
        axes = {"xaxis": f"x{number}", "yaxis": f"y{number}"}
        domain = [
            top - (row_pixels - gap / 2) / row_pixels / rows,
            top - gap / 2 / row_pixels / rows,
        ]
        scale, evidence = 100 if measure.scale == SHARE else 1, found.evidence.iloc[0]
        across = {"domain": [left, left + 0.47], "anchor": axes["yaxis"], "tickfont_size": 11}
        # With room at the ends, where the evidence lies when it is outside every band.
        drawn = scale * found[["low", "high", "evidence"]].astype(float)
        least, most = drawn.min().min(), drawn.max().max()
        room = 0.04 * (most - least) or 0.5
        across["range"] = [float(least - room), float(most + room)]
        down = {"domain": domain, "anchor": axes["xaxis"], "visible": False}
        figure.update_layout(
            {
                f"xaxis{number}": across | {"ticksuffix": "%" * (scale > 1), "nticks": 6},
                f"yaxis{number}": down | {"range": [len(names) - 0.3, -0.7], "fixedrange": True},
            }
        )
        for place, (name, row) in enumerate(found.iterrows()):
            look = {"name": style.literal(name), "legendgroup": str(place), "mode": "lines", **axes}
            for ends, width in ((["low", "high"], 1.5), (["lower_quartile", "upper_quartile"], 8)):
                figure.add_scatter(
                    x=style.values(scale * row[ends].astype(float)),
                    y=[place, place],
                    line={"color": style.COLOURS[place], "width": width},
                    showlegend=not at and width > 2,
                    hovertemplate="%{x:.3g}",
                    **look,
                )
            # So that a band with no width, as for servants where there are none, still shows.
            dot = {"color": style.COLOURS[place], "size": 8, "symbol": "square"}
            middle = style.values([scale * row["median"]])
            figure.add_scatter(
                x=middle, y=[place], marker=dot, showlegend=False, **look | {"mode": "markers"}
            )
        if math.isfinite(evidence):
            figure.add_scatter(
                name="Evidence",
                x=style.values([scale * evidence] * 2),
                y=[-0.7, len(names) - 0.3],
                mode="lines",
                line={"color": style.INK, "width": 2, "dash": "3px,2px"},
                showlegend=not at,
                hovertemplate="%{x:.3g}",
                **axes,
            )
        is_unused = found.used.iloc[0] != "yes" and not measure.is_hidden
        figure.add_annotation(
            text=measure.words + " (not used)" * is_unused,
            x=left,
            xref="paper",
            xanchor="left",
            y=domain[1],
            yref="paper",
            yanchor="bottom",
            showarrow=False,
            font={"size": 12},
        )
    return figure


def _figures(result: Comparison) -> Table:
    names, rows = _shown(result), []
    for measure in result.declared:
        found = result.measures[result.measures.measure == measure.name].set_index("candidate")

        def text(value: float, is_share: bool = measure.scale == SHARE) -> str:
            return "" if math.isnan(value) else f"{100 * value:.1f}" if is_share else f"{value:.2f}"

        ends = found.reindex(names)[["low", "high"]].to_numpy().tolist()
        ranges = [f"{text(low)} to {text(high)}" * math.isfinite(low) for low, high in ends]
        words = f"{measure.words}{', %' * (measure.scale == SHARE)} ({measure.name})"
        rows.append([words, text(found.evidence.iloc[0]), *ranges, found.used.iloc[0]])
    note = (
        "Each range holds 95% of a candidate's records. The names in brackets are for --measures."
    )
    return Table("The figures", ["Measure", "Evidence", *names, "Used"], rows, note, wide=True)


def confusion(result: Comparison) -> Iterator[Part]:
    names = _shown(result)
    if result.is_too_small or len(names) < 2:
        return
    figure = style.figure("Ranked first", "True", height=130 + 38 * len(names))
    colours = [[0, "#f5f4fb"], [1, "#a79de0"]]
    _heatmap(
        figure, result.confusion.loc[names, names], "{:.0%}", colorscale=colours, zmin=0, zmax=1
    )
    note = (
        f"For simulated records of {result.size}, from runs that were held out. It does not depend "
        f"on what the evidence says. Two that are mistaken {OFTEN:.0%} of the time cannot be told "
        "apart."
    )
    yield Chart("confusion", "How often each would be taken for another", figure, note, wide=True)


def method(result: Comparison) -> Iterator[Part]:
    runs = result.runs
    if runs is None or result.is_too_small:
        return
    used = result.measures.measure[result.measures.used == "yes"].nunique()
    yield Text(
        f"Each candidate was run {runs.replicates} times, and records of {result.size} were drawn "
        f"from those runs. A multivariate t distribution was fitted to {count(used, 'measure')} of "
        "each candidate's records (synthetic likelihood; Wood 2010). The test of fit, the rates "
        "of mistake and the scale of the support come from runs that were held out of that fit."
    )
    yield Text(
        "A candidate that fits is one of many societies that could have left this record, and one "
        "that does not may fail for its birth or death rates and not for its customs. Large "
        f"records rule out any simple model. {_LIMITS[result.evidence.kind]}"
    )
    if len(result.candidates) > _MOST_SHOWN:
        yield Text(
            f"The figures show the first {_MOST_SHOWN} candidates. The CSV files have them all."
        )
    settings = {k: each for k, each in unstructure(result.observation).items() if k != "like"}
    yield Code("How the runs were observed", toml_document(settings), folded=True)
