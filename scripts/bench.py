"""Speed and memory against their marks. Exits 1 if a mark is missed.

docs/performance.md gives the method and the figures.
"""

import argparse
import inspect
import multiprocessing
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

import marks
from benchmarks import (
    commands,
    communities,
    earlier,
    engine,
    epidemic,
    kin,
    markets,
    measures,
    rates,
    report,
    scale_by,
    sweep,
    synthesis,
)
from benchmarks.timing import ROOT

Suite = Callable[..., Iterator[marks.Mark]]

# The first line of a suite's docstring is its help. Its parameters name the options it gets.
SUITES: dict[str, Suite] = {
    "village": engine.village,
    "scaling": engine.scaling,
    "greek": engine.greek,
    "socsim": commands.socsim,
    "study": commands.study,
    "earlier": earlier.earlier,
    "millions": commands.millions,
    "startup": commands.startup,
    "rates": rates.rates,
    "markets": markets.markets,
    "epidemic": epidemic.epidemic,
    "measures": measures.measures,
    "kin": kin.kin,
    "report": report.report,
    "sweep": sweep.sweep,
    "scale_by": scale_by.scale_by,
    "communities": communities.communities,
    "synth_areas": synthesis.areas,
    "synth_city": synthesis.city,
}
# Files that do not come with Oikos: the option that gives their folder, and what it must hold.
# "" stands for an option that names the file itself.
NEEDS = {
    "socsim": ("rates", list(commands.RATE_FILES.values())),
    "study": ("sup", [""]),
    "earlier": ("before", ["des/_compiled"]),
    "synth_areas": ("tables", list(synthesis.PUBLISHED)),
    "synth_city": ("tables", list(synthesis.EXPORTS.values())),
}
OUTSIDE = ROOT.parent / "shared" / "outside"


def _send(suite: Suite, options: argparse.Namespace, pipe: Connection) -> None:
    arguments = {name: getattr(options, name) for name in inspect.signature(suite).parameters}
    for mark in suite(**arguments):
        pipe.send(mark)


def _isolated(name: str, options: argparse.Namespace) -> Iterator[marks.Mark]:
    """Run a suite in a process of its own.

    On Linux a child's peak memory starts from its parent's, so one suite's large run would
    otherwise count in the figures of those after it.
    """
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_send, args=(SUITES[name], options, theirs))
    process.start()
    theirs.close()
    with ours, suppress(EOFError):
        while True:
            yield ours.recv()
    process.join()
    if process.exitcode:
        sys.exit(f"The suite '{name}' failed.")


def _lacking(name: str, options: argparse.Namespace) -> str | None:
    if name not in NEEDS:
        return None
    option, files = NEEDS[name]
    folder = getattr(options, option)
    absent = [file for file in files if not (folder / file).exists()]
    if files == [""]:
        return f"there is no {folder}. Give --{option} FILE." if absent else None
    return f"{folder} does not hold {', '.join(absent)}. Give --{option} DIR." if absent else None


def _parser() -> argparse.ArgumentParser:
    lines = (f"  {name:13}{str(suite.__doc__).splitlines()[0]}" for name, suite in SUITES.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(["suites:", *lines]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("suites", nargs="*", metavar="SUITE", help="any below; by default all")
    folder = partial(parser.add_argument, type=Path, metavar="DIR")
    folder("--rates", default=OUTSIDE / "socsim", help="holds rsocsim's Sweden rate files")
    parser.add_argument("--peer", help="a command that runs that workload for {founders} founders")
    published = OUTSIDE / "socsim-studies" / "us-kin-loss" / "socsim_USA.sup"
    parser.add_argument("--sup", type=Path, default=published, help="a SOCSIM study")
    parser.add_argument("--study-peer", help="a command that runs that study in SOCSIM")
    folder("--before", default=ROOT.parent / "0.1.0", help="a compiled checkout of version 0.1.0")
    folder("--tables", default=OUTSIDE / "abs", help="holds the census tables for Melbourne")
    folder("--keep", help="keep the synthetic populations here")
    return parser


def main() -> None:
    parser = _parser()
    options = parser.parse_intermixed_args()
    suites = {}
    for name in SUITES:
        lacking = _lacking(name, options)
        if lacking is None or (options.suites and name not in options.suites):
            suites[name] = partial(_isolated, name, options)
        elif options.suites:
            parser.error(f"{name}: {lacking}")
        else:
            print(f"{name}: skipped, as {lacking}", file=sys.stderr)
    marks.report(suites, options.suites)


if __name__ == "__main__":
    main()
