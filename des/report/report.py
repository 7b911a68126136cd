"""`Report`: the page and the figures of a run, a sweep or a comparison."""

from collections.abc import Iterable
from functools import cached_property
from numbers import Integral
from pathlib import Path

from plotly.graph_objects import Figure

from des.analysis.selection import house_of
from des.errors import InputError, suggest
from des.files.atomic import check_writable, new_file
from des.report import comparison, contents, heading, images, page, parts
from des.report.subject import Subject
from des.results.run import Run
from des.scenario.communities import plan_of
from des.study.comparison import Comparison
from des.study.sweep_result import Sweep


class Report:
    """`houses` are the ids of those to show in the timeline and the explorer, in place of all of
    them or a sample. With `community`, the page is of that one alone."""

    def __init__(
        self,
        source: Run | Sweep | Comparison,
        houses: Iterable[int] | None = None,
        community: str | None = None,
    ) -> None:
        if not isinstance(source, Run | Sweep | Comparison):
            raise InputError(
                f"found {source!r}, expected a run or a sweep, as from des.load_run or "
                "des.load_sweep, or a comparison."
            )
        if isinstance(source, Run):
            if community is not None:
                plan_of(source.scenario, community)
            source_houses = None if houses is None else _house_ids(source, houses, community)
            self._source: Subject | Sweep | Comparison = Subject(source, source_houses, community)
        elif community is not None:
            raise InputError("community: this is for a run. Report on one of the sweep's runs.")
        elif houses is None:
            self._source = source
        else:
            raise InputError("houses: a sweep keeps no houses. Report on one of its runs.")

    @cached_property
    def _sections(self) -> dict[str, list[parts.Part]]:
        source = self._source
        if isinstance(source, Comparison):
            found = {title: list(make(source)) for title, make in contents.OF_A_COMPARISON.items()}
        elif isinstance(source, Sweep):
            found = {title: list(make(source)) for title, make in contents.OF_A_SWEEP.items()}
        else:
            makers = contents.OF_A_RUN if source.community is None else contents.OF_A_COMMUNITY
            found = {title: list(make(source)) for title, make in makers.items()}
        return {title: section for title, section in found.items() if section}

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """Each figure of the page by name, as a Plotly figure with its title."""
        charts = (chart for section in self._sections.values() for chart in parts.charts(section))
        return {chart.name: images.titled(chart) for chart in charts}

    def save(self, path: str | Path) -> Path:
        """Write the page. It replaces an earlier report, and no other file."""
        path, source = Path(path), self._source
        check_target(path)
        if isinstance(source, Comparison):
            top = comparison.heading(source)
        else:
            top = heading.of_sweep(source) if isinstance(source, Sweep) else heading.of_run(source)
        text = page.render(top, self._sections)
        with new_file(path) as draft:
            draft.write_text(text, encoding="utf-8", errors="replace", newline="\n")
        return path

    def save_figure(
        self, name: str, path: str | Path, width: int = 900, height: int | None = None
    ) -> Path:
        """Write one of `figures`, as it now stands, as SVG, PNG or PDF. Sizes are in pixels."""
        if name not in self.figures:
            raise InputError(f"no figure is called '{name}'. {suggest(str(name), self.figures)}")
        _check_place(Path(path))
        return images.write(self.figures[name], Path(path), width, height)


def _house_ids(run: Run, houses: Iterable[int], community: str | None) -> list[int]:
    ids = list(houses) if isinstance(houses, Iterable) else []
    if not ids or any(isinstance(each, bool) or not isinstance(each, Integral) for each in ids):
        raise InputError(f"houses: found {houses!r}, expected a list of ids, such as [1, 2].")
    return [house_of(run, each, community)["id"] for each in sorted({*map(int, ids)})]


def _check_place(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give the name of a file.")
    check_writable(path)


def check_target(path: Path) -> None:
    """Refuse a place that cannot be written, or where a page would displace a user's file."""
    _check_place(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: expected a name that ends in .html, so that a browser opens it.")
    if path.exists():
        with path.open("rb") as file:
            start = file.read(len(page.SIGNATURE))
        if start not in (b"", page.SIGNATURE.encode()):
            raise InputError(f"{path}: this exists and is not a report. Choose another name.")
