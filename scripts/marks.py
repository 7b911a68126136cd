"""Results beside their pass marks, as the Markdown tables that the docs hold."""

import math
import sys
from collections.abc import Callable, Iterator, Mapping

import attrs


@attrs.frozen
class Mark:
    what: str
    found: float
    low: float = -math.inf
    high: float = math.inf
    note: str = ""
    # An exact result would miss this mark too. The miss is shown, and fails nothing.
    is_beyond_reach: bool = False

    @property
    def is_met(self) -> bool:
        return self.low <= self.found <= self.high

    @property
    def passes(self) -> bool:
        return self.is_met or self.is_beyond_reach

    def row(self) -> str:
        mark = f"{self.low:.5g} to {self.high:.5g}"
        if math.isinf(self.low) or math.isinf(self.high):
            mark = f"at most {self.high:g}" if math.isinf(self.low) else f"at least {self.low:g}"
        verdict = "pass" if self.is_met else "**miss**" + ", as does theory" * self.passes
        found = f"{self.found:,.0f}" if abs(self.found) >= 1000 else f"{self.found:.4g}"
        return f"| {self.what} | {found} | {mark} | {verdict} | {self.note} |"


def near(what: str, found: float, expected: float, within: float, note: str = "") -> Mark:
    return Mark(what, found, expected - within, expected + within, note)


def report(suites: Mapping[str, Callable[[], Iterator[Mark]]], chosen: list[str]) -> None:
    """Run the chosen suites, or all of them, and exit 1 if a mark is missed."""
    for name in chosen:
        if name not in suites:
            sys.exit(f"No suite is called '{name}'. There are: {', '.join(suites)}.")
    print("| Measure | Found | Mark | Result | Detail |\n|---|---|---|---|---|", flush=True)
    missed = False
    for name in chosen or suites:
        for mark in suites[name]():
            print(mark.row(), flush=True)
            missed |= not mark.passes
    sys.exit(missed)
