"""Workers behind a Dask scheduler. Tasks and results travel as bytes, so no disk is shared."""

import inspect
import pickle
import platform
import threading
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from des.errors import InputError, InputWarning
from des.study.tasks import Failure, Result, Task, pack
from des.version import __version__

_CONNECT_SECONDS = 10
_WATCH_SECONDS = 2
# An adaptive cluster grows only if it sees tasks waiting.
_FEWEST_IN_FLIGHT = 32


@contextmanager
def connect(address: str) -> Iterator["Cluster"]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'a scheduler needs Dask, which is not installed: pip install "dask[distributed]".'
        ) from None
    expected = "expected the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler: found {address!r}, {expected}.")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"scheduler: found '{address}', {expected}: {error}.") from None
    except (OSError, RuntimeError) as error:
        raise InputError(f"scheduler: {address} cannot be reached: {error}.") from None
    over = threading.Event()
    try:
        cluster = Cluster(client, address)
        threading.Thread(target=cluster.watch, args=(over,), daemon=True).start()
        yield cluster
    finally:
        over.set()
        client.close()


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._python = ".".join(platform.python_version_tuple()[:2])
        with self._while_connected():
            answers = client.run(*self._call(None), on_error="ignore")
        for worker, (_, python, oikos, _) in answers.items():
            self._check_versions(worker, python, oikos)
        self._has_workers = bool(answers)
        if not answers:
            self._say_waiting("has no workers yet")

    def watch(self, over: threading.Event) -> None:
        """Says when the last worker has gone. The wait goes on, as a queue may send more."""
        # A lost connection is reported by `map`.
        with suppress(OSError, CancelledError, RuntimeError):
            while not over.wait(_WATCH_SECONDS):
                had_workers, self._has_workers = self._has_workers, bool(self._client.nthreads())
                if had_workers and not self._has_workers:
                    self._say_waiting("has lost all its workers")

    def map(
        self, function: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Iterator[tuple[int, Result | Failure]]:
        from distributed import as_completed

        client, waiting = self._client, enumerate(tasks)
        places: dict[str, int] = {}
        finishing = as_completed(loop=client.loop)
        while True:
            with self._while_connected():
                room = max(_FEWEST_IN_FLIGHT, 2 * sum(client.nthreads().values())) - len(places)
            for place, task in islice(waiting, max(room, 0)):
                call = self._call(pack(function, task))
                with self._while_connected():
                    future = client.submit(*call, key=f"oikos-{uuid.uuid4()}")
                places[future.key] = place
                finishing.add(future)
            if not places:
                return
            for future in finishing.next_batch():
                yield places.pop(future.key), self._result(future)

    def _call(self, packed: bytes | None) -> tuple[Callable[..., Any], str, dict[str, Any]]:
        """`_on_worker` travels as source. A pickled function is bytecode, which can crash another
        Python, and any worker that joins may be given a task before we have heard of it."""
        names = {"source": _SOURCE, "python": self._python, "oikos": __version__, "packed": packed}
        return eval, "exec(source) or _on_worker(python, oikos, packed)", names

    def _result(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            with self._while_connected():
                worker, python, oikos, reply = future.result()
        except KilledWorker:
            return Failure("its worker died each time it was tried. It may need more memory.")
        finally:
            future.release()
        self._check_versions(worker, python, oikos)
        return pickle.loads(reply)

    def _check_versions(self, worker: str, python: str, oikos: str | None) -> None:
        who = f"scheduler {self._address}: the worker at {worker}"
        if python != self._python:
            raise InputError(
                f"{who} has Python {python}, and this is Python {self._python}. "
                "Code cannot travel between versions: use the same one everywhere."
            )
        if oikos != __version__:
            found = "no Oikos" if oikos is None else f"Oikos {oikos}"
            raise InputError(
                f"{who} has {found}, and this is Oikos {__version__}. "
                "Draws differ between versions: install the same one everywhere."
            )

    def _say_waiting(self, state: str) -> None:
        message = f"the scheduler at {self._address} {state}. Waiting for some to join."
        warnings.warn(message, InputWarning, stacklevel=3)

    @contextmanager
    def _while_connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise InputError(
                    f"scheduler: the connection to {self._address} was lost."
                ) from None
            raise


def _on_worker(python: str, oikos: str, packed: bytes | None) -> tuple[str, str, str | None, bytes]:
    """The worker's address and versions, and the reply to `packed` if those are the ones given.

    This runs on any Python, with any Oikos or none, and can use no other name of this module.
    """
    import platform

    from distributed import get_worker

    address = "" if packed is None else get_worker().address
    own_python = ".".join(platform.python_version_tuple()[:2])
    if own_python != python:
        return address, own_python, None, b""
    try:
        from des.version import __version__ as own_oikos
    except ImportError:
        return address, own_python, None, b""
    if own_oikos != oikos or packed is None:
        return address, own_python, own_oikos, b""
    from des.study.tasks import perform

    return address, own_python, own_oikos, perform(packed)


_SOURCE = f"from __future__ import annotations\n{inspect.getsource(_on_worker)}"
