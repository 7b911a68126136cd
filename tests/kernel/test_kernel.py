from bisect import bisect_left, insort
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import des
from des.kernel.clock import Clock
from des.kernel.ledger import LAST_MONTH, NO_MONTH, Ledger
from des.kernel.ranks import Ranks
from des.kernel.streams import Streams
from des.kernel.trace import Trace
from des.kernel.transitions import Calendar

SUBJECTS = st.integers(1, 300) | st.sampled_from([70_000, 2_000_000, 2_000_001, 10**9])


def make_clock(step_months=1):
    return Clock(step_months, ["early", "late"], Streams(1), Trace())


def calendar(clock, phase, log):
    return Calendar(
        clock, phase, phase, lambda subject: log.append((clock.env.now, phase, subject))
    )


def test_phases_run_in_order_whatever_was_booked_first():
    clock, log = make_clock(), []
    calendar(clock, "late", log).book(1, 3)
    calendar(clock, "early", log).book(2, 3)
    clock.env.run(until=4)
    assert log == [(3, "early", 2), (3, "late", 1)]


def test_a_new_booking_replaces_the_old_and_a_cancelled_one_never_comes():
    clock, log = make_clock(), []
    early = calendar(clock, "early", log)
    for subject, month in [(1, 2), (1, 5), (1, 2), (1, 5), (2, 3)]:
        early.book(subject, month)
    early.cancel(2)
    clock.env.run(until=9)
    assert log == [(5, "early", 1)]


@pytest.mark.parametrize(("step", "next_step"), [(1, 13), (12, 24)])
def test_a_phase_that_has_passed_waits_for_the_next_step(step, next_step):
    clock, log = make_clock(step), []
    early = calendar(clock, "early", log)
    Calendar(clock, "late", "late", lambda subject: early.book(subject, clock.now)).book(1, 12)
    clock.env.run(until=30)
    assert log == [(next_step, "early", 1)]


def test_a_process_between_months_books_the_next_one():
    clock, log = make_clock(), []
    late = calendar(clock, "late", log)

    def process():
        yield clock.env.timeout(2.5)
        late.book(1, clock.now)

    clock.env.process(process())
    clock.env.run(until=9)
    assert log == [(3, "late", 1)]


@given(st.lists(st.tuples(SUBJECTS, st.none() | st.integers(NO_MONTH, LAST_MONTH))))
def test_a_ledger_behaves_as_a_dict(changes):
    ledger, plain = Ledger(), {}
    for subject, month in changes:
        if month is None:
            ledger.drop(subject)
            plain.pop(subject, None)
        else:
            ledger.put(subject, month)
            plain[subject] = month
        assert (ledger.count, list(ledger.subjects())) == (len(plain), sorted(plain))
    assert ledger.to_dict() == plain


@pytest.mark.parametrize("numbers", [5, 300, 5000])
def test_ranks_behave_as_a_sorted_list_while_they_grow_and_empty(numbers):
    random, ranks, plain = Random(1), Ranks(), []
    waiting = [n * 2**32 + 7 for n in range(-numbers, numbers)]
    random.shuffle(waiting)
    while waiting or plain:
        if waiting and (not plain or random.random() < 0.7):
            ranks.add(waiting[-1])
            insort(plain, waiting.pop())
        else:
            ranks.remove(plain.pop(random.randrange(len(plain))))
        probe = random.randint(-numbers - 1, numbers) * 2**32 + random.choice([6, 7, 8])
        assert (ranks.count, ranks.first_from(probe)) == (len(plain), bisect_left(plain, probe))
        if plain:
            place = random.randrange(len(plain))
            assert ranks.at(place) == plain[place]
        if random.random() < 0.02:
            assert list(ranks.in_order()) == plain
            with pytest.raises(KeyError):
                ranks.remove(probe + 3)


def test_the_annual_clock_asks_for_a_chance_once_a_year():
    asked = []

    def third_year(person, month):
        asked.append(month)
        return float(month >= 24)

    settings = {"clock": "annual", "founders": {"women": 1, "age": 30}, "death.kind": "per_year"}
    run = des.simulate(des.load_scenario(des.Scenario(), settings | {"death.rule": third_year}))
    assert (asked, list(run.people.died)) == ([0, 12, 24], [24])


def test_subscribers_wait_for_publishing_and_then_run_in_order():
    trace, heard = Trace(), []
    trace.subscribe("a", lambda event: trace.record("b", event.person, cause=event.seq))
    for name in "ab":
        trace.subscribe(name, lambda event: heard.append((event.event, event.seq, event.cause)))
    trace.record("a", 1)
    trace.record("a", 2)
    assert heard == []
    trace.publish()
    assert heard == [("a", 1, 0), ("a", 2, 0), ("b", 3, 1), ("b", 4, 2)]
