from bisect import bisect_left, insort
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import des
from des.kernel.clock import Clock
from des.kernel.ledger import LAST_MONTH, NO_MONTH, Book, Ledger
from des.kernel.ranks import Ranks
from des.kernel.rows import Rows
from des.kernel.streams import Streams
from des.kernel.trace import Trace
from des.kernel.transitions import Calendar
from des.kernel.words import Words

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


@given(
    st.lists(st.tuples(st.integers(0, 2), SUBJECTS, st.none() | st.integers(NO_MONTH, LAST_MONTH)))
)
def test_ledgers_that_share_sheets_behave_as_dicts(changes):
    book = Book(2)
    ledgers = [(Ledger(book), {}) for _ in range(3)]
    for which, subject, month in changes:
        ledger, plain = ledgers[which]
        if month is None:
            ledger.drop(subject)
            plain.pop(subject, None)
        else:
            ledger.put(subject, month)
            plain[subject] = month
        assert ledger.count == len(plain)
    for ledger, plain in ledgers:
        assert list(ledger.to_dict().items()) == sorted(plain.items())
        ledger.clear()
        assert (ledger.count, ledger.to_dict()) == (0, {})


def test_a_month_beyond_the_calendars_files_waits_for_its_own_round():
    clock, log = make_clock(), []
    early, months = calendar(clock, "early", log), [5, 5 + 1024, 5 + 2048, 1024]
    for subject, month in enumerate(months):
        early.book(subject, month)
    clock.env.run(until=3100)
    assert [(month, subject) for month, _, subject in log] == sorted(
        zip(months, range(4), strict=True)
    )


def test_a_process_that_a_handler_wakes_runs_before_the_next_phase():
    clock, log = make_clock(), []
    signal = clock.env.event()

    def process():
        yield signal
        log.append("process")
        late.book(2, clock.now)

    clock.env.process(process())
    Calendar(clock, "early", "early", lambda _: signal.succeed()).book(1, 3)
    late = calendar(clock, "late", log)
    late.book(1, 3)
    clock.env.run(until=5)
    assert (log[0], sorted(log[1:])) == ("process", [(3, "late", 1), (3, "late", 2)])


def test_rows_keep_their_cells_across_parts():
    rows, count = Rows(3), 70_000
    for row in range(count):
        at = rows.add()
        rows.last[at], rows.last[at + 1], rows.last[at + 2] = row, -row, 0
    for row in range(0, count, 7):
        rows.put(row, 2, row + 1)
    cells = [cell for part in rows.parts() for cell in part]
    assert cells == [c for row in range(count) for c in (row, -row, 0 if row % 7 else row + 1)]


def test_words_go_by_their_text_and_not_by_their_address():
    words = Words(["a"])
    numbers = [words.number(f"word {n % 1000}") for n in range(5000)]
    assert numbers == [1 + n % 1000 for n in range(5000)]
    assert (words.number("a"), words.texts[1000]) == (0, "word 999")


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
        assert ranks.holds(probe) == (probe in plain)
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


def test_ids_that_lie_ever_further_apart_take_no_room_for_those_between():
    ledger = Ledger()
    for subject in range(1, 10_000_000, 900_000):
        ledger.put(subject, 1)
    assert (ledger.count, len(ledger.sheet.cells) < 1_200_000) == (12, True)
