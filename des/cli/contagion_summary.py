"""The summary's lines on an epidemic and on a neighbourhood."""

from collections.abc import Callable, Iterator

from des.analysis import contagion
from des.analysis.stories.sentences import count
from des.results.run import Run

Chart = Callable[[list[int]], str]


def sections(run: Run, chart: Chart) -> Iterator[tuple[str, list[str]]]:
    if contagion.has(run, "epidemic"):
        yield "Epidemic", list(_epidemic(run, chart))
    if contagion.has(run, "neighbourhood"):
        yield "Neighbours", list(_neighbourhood(run))


def _epidemic(run: Run, chart: Chart) -> Iterator[str]:
    days, found = run.arrow["epidemic"], contagion.of_epidemic(run)
    last = days.slice(len(days) - 1).to_pylist()[0]
    year = run.scenario.first_year + contagion.first_month(run) // 12
    totals = f"{count(last['cases'], 'case')} and {count(last['deaths'], 'death')}"
    yield f"from year {year}: {totals}, {found['final_size']:.1%} of people ever infected"
    peak = f"highest {found['peak_infectious']:,} infectious, on day {found['peak_day']:,}"
    course = days["I"].to_pylist()
    yield f"{chart(course)}  {peak}" if len(course) > 4 and any(course) else peak
    if found["first_reproduction"] is not None:
        yield f"the first cases infected {found['first_reproduction']:.2f} others each"
    if last["I"]:
        yield f"NOT OVER: {last['I']:,} still infectious on day {last['day']:,}, the last followed"


def _neighbourhood(run: Run) -> Iterator[str]:
    rounds = run.arrow["neighbourhood"].to_pylist()
    moves = count(sum(each["moves"] for each in rounds), "move")
    first, last = rounds[0]["households"], rounds[-1]["households"]
    sizes = f"{count(first, 'household')} at first and {last:,} at the end"
    yield f"{moves} in {count(len(rounds) - 1, 'round')}; {sizes}"
    for name, words in (("same", "neighbours of the same group"), ("happy", "households content")):
        known = [each for each in rounds if each[name] is not None]
        if known:
            ends = (
                f"{each[name]:.1%} in round {each['round']:,}" for each in (known[0], known[-1])
            )
            yield f"{words}: {', '.join(ends)}"
