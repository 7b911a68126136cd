"""The trace: a row for everything that happens, and the rules that react to those rows."""

from collections.abc import Callable

from librt.vecs import append, pop, vec
from mypy_extensions import i64, mypyc_attr

from des.kernel.rows import Rows
from des.kernel.words import Words

COLUMNS = ("month", "event", "person", "other", "house", "from_house", "cause", "detail")


@mypyc_attr(acyclic=True, free_list_len=1)
class Event:
    """One row of the trace, as a subscriber sees it. Ids and `seq` start at 1; 0 means none."""

    __slots__ = (
        "cause",
        "detail",
        "event",
        "from_house",
        "house",
        "month",
        "other",
        "person",
        "seq",
    )

    def __init__(
        self,
        seq: int,
        month: int,
        event: str,
        person: int,
        other: int,
        house: int,
        from_house: int,
        cause: int,
        detail: str,
    ) -> None:
        self.seq = seq
        self.month = month
        self.event = event
        self.person = person
        self.other = other
        self.house = house
        self.from_house = from_house
        self.cause = cause
        self.detail = detail

    def __repr__(self) -> str:
        return f"<event {self.seq}: {self.event} of person {self.person} in month {self.month}>"


Subscriber = Callable[[Event], object]


class Trace:
    """Records rows of whole numbers, with words replaced by their number in `words`.

    Subscribers do not run inside `record`. They wait for `publish`, which the clock calls once
    the handler has returned, so none of them meets a half-made change to the world.
    """

    def __init__(self) -> None:
        self.month = 0
        self.last_seq = 0
        self.rows = Rows(len(COLUMNS))
        self.words = Words([""])
        self._unpublished = vec[Event]()
        self._subscribers: dict[str, list[Subscriber]] = {}
        self._by_word: list[list[Subscriber]] = []  # the same lists, by the number of the event
        self._publishing = False

    def subscribe(self, event: str, subscriber: Subscriber) -> None:
        """Call `subscriber` for each later `event`, after those that subscribed before it."""
        self._subscribers.setdefault(event, []).append(subscriber)

    def unsubscribe_all(self) -> None:
        self._subscribers, self._by_word = {}, []

    def record(
        self,
        event: str,
        person: int,
        other: int = 0,
        house: int = 0,
        cause: int = 0,
        detail: str = "",
        from_house: int = 0,
    ) -> int:
        """Add a row in the present month and return its `seq`."""
        word, at = self.words.number(event), self.rows.add()
        cells = self.rows.last
        cells[at] = self.month
        cells[at + 1] = word
        cells[at + 2] = person
        cells[at + 3] = other
        cells[at + 4] = house
        cells[at + 5] = from_house
        cells[at + 6] = cause
        cells[at + 7] = self.words.number(detail) if detail else 0
        self.last_seq = seq = self.last_seq + 1
        if self._subscribers_of(word):
            heard = Event(seq, self.month, event, person, other, house, from_house, cause, detail)
            self._unpublished = append(self._unpublished, heard)
        return seq

    def _subscribers_of(self, word: i64) -> list[Subscriber]:
        while word >= len(self._by_word):
            text = self.words.texts[len(self._by_word)]
            self._by_word.append(self._subscribers.setdefault(text, []))
        return self._by_word[word]

    def take_rows(self) -> tuple[int, Rows]:
        """Hand over the rows held, with the `seq` of the first."""
        rows, self.rows = self.rows, Rows(len(COLUMNS))
        return self.last_seq - int(rows.count) + 1, rows

    def publish(self) -> None:
        """Hand waiting rows to their subscribers, and then the rows that those record."""
        if len(self._unpublished) and not self._publishing:
            self._publishing = True
            try:
                self._tell_subscribers()
            finally:
                while len(self._unpublished):
                    self._unpublished, _told = pop(self._unpublished)
                self._publishing = False

    def _tell_subscribers(self) -> None:
        told: i64 = 0
        while told < len(self._unpublished):  # which grows as subscribers record
            event = self._unpublished[told]
            for subscriber in self._subscribers_of(self.words.number(event.event)):
                subscriber(event)
            told += 1
