"""The trace: a row for everything that happens, and the rules that react to those rows."""

from collections.abc import Callable

from librt.vecs import append, vec
from mypy_extensions import i32

COLUMNS = ("month", "event", "person", "other", "house", "from_house", "cause", "detail")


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
    """Records rows as one vector of whole numbers, with words replaced by their place in `words`.

    Subscribers do not run inside `record`. They wait for `publish`, which the clock calls once
    the handler has returned, so none of them meets a half-made change to the world.
    """

    def __init__(self) -> None:
        self.month = 0
        self.last_seq = 0
        self.rows = vec[i32]()
        self.words: dict[str, int] = {"": 0}
        self._unpublished: list[Event] = []
        self._subscribers: dict[str, list[Subscriber]] = {}
        self._is_heard = vec[bool]([False])  # by word: quicker to ask than `_subscribers`
        self._publishing = False

    def subscribe(self, event: str, subscriber: Subscriber) -> None:
        """Call `subscriber` for each later `event`, after those that subscribed before it."""
        self._subscribers.setdefault(event, []).append(subscriber)
        self._note_who_hears()

    def unsubscribe_all(self) -> None:
        self._subscribers = {}
        self._note_who_hears()

    def _note_who_hears(self) -> None:
        self._is_heard = vec[bool]([word in self._subscribers for word in self.words])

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
        month, word, remark = self.month, self._word(event), self._word(detail) if detail else 0
        rows = append(append(append(append(self.rows, month), word), person), other)
        self.rows = append(append(append(append(rows, house), from_house), cause), remark)
        self.last_seq = seq = self.last_seq + 1
        if self._is_heard[word]:
            self._unpublished.append(
                Event(seq, month, event, person, other, house, from_house, cause, detail)
            )
        return seq

    def _word(self, text: str) -> int:
        place = self.words.get(text)
        if place is None:
            place = self.words[text] = len(self.words)
            self._is_heard = append(self._is_heard, text in self._subscribers)
        return place

    def take_rows(self) -> tuple[int, vec[i32]]:
        """Hand over the rows held, with the `seq` of the first."""
        rows, self.rows = self.rows, vec[i32]()
        return self.last_seq - len(rows) // len(COLUMNS) + 1, rows

    def publish(self) -> None:
        """Hand waiting rows to their subscribers, and then the rows that those record."""
        if self._publishing or not self._unpublished:
            return
        self._publishing = True
        try:
            for event in self._unpublished:  # which grows as subscribers record
                for subscriber in self._subscribers[event.event]:
                    subscriber(event)
        finally:
            self._unpublished.clear()
            self._publishing = False
