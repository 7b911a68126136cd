"""`kin`: how many relatives of each kind people have."""

from typing import Annotated

import typer

from des.cli import common


def kin(
    folder: common.RunFolder = None,
    year: Annotated[
        str | None,
        typer.Option(
            metavar="Y|A-B",
            help="Count at the end of this year, or pool these. Default: the last, but every year "
            "with --by year, or where both cohort and age are chosen or tabulated.",
        ),
    ] = None,
    cohort: Annotated[
        str | None, typer.Option(metavar="A-B", help="Only people born in these years.")
    ] = None,
    ages: Annotated[
        str | None, typer.Option(metavar="A-B", help="Only people of these ages: 25-39, 40 or 65+.")
    ] = None,
    sex: Annotated[str | None, typer.Option(metavar="F|M", help="Only people of this sex.")] = None,
    by: Annotated[
        str | None, typer.Option(metavar="age|year|cohort", help="A row for each of these.")
    ] = None,
    kinds: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND,...", help="Only these kinds, such as parents,cousins."),
    ] = None,
    kin_sex: Annotated[
        str | None, typer.Option(metavar="F|M", help="Only kin of this sex.")
    ] = None,
    line: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Only kin on the maternal or paternal side, or in the female or male line.",
        ),
    ] = None,
    community: common.Community = None,
    distribution: Annotated[
        bool, typer.Option("--distribution", help="The shares with 0, 1, 2... kin, not the means.")
    ] = False,
    young: Annotated[
        int | None,
        typer.Option(metavar="AGE", help="The sandwiched have a child under this. Default: 18."),
    ] = None,
    old: Annotated[
        int | None,
        typer.Option(metavar="AGE", help="They also have a parent this old or more. Default: 65."),
    ] = None,
) -> None:
    """Print how many kin of each kind people have, living, ever born and lost, as CSV."""
    from des.analysis.kin.question import asked

    whose = {"year": year, "cohort": cohort, "ages": ages, "sex": sex, "community": community}
    which = {"kinds": kinds or None, "kin_sex": kin_sex, "line": line, "young": young, "old": old}
    question = asked({**whose, **which, "by": by, "distribution": distribution}, _flag)

    from des.analysis.kin.table import answer

    common.show_csv(answer(common.open_run(folder), question, _flag))


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
