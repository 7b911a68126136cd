"""The program behind `des` and `python -m des.main`."""

import gc
import os
import signal
import sys
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, TextIO, cast

from des.errors import InputError, InputWarning

BAD_INPUT = 2
INTERRUPTED = 130


class _MaybeUnread:
    """A stream whose reader may go away, as `head` does. The work and its exit status go on."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except BrokenPipeError:
            _discard(self._stream)
            return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except BrokenPipeError:
            _discard(self._stream)


def _discard(stream: TextIO) -> None:
    """Python flushes once more at exit, and must find somewhere to put it."""
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def main() -> None:
    # Being told to stop must tidy up half-written files, just as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Arrow's own allocator holds on to what it has freed, which adds a fifth to a run's memory.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Imports make many objects and no garbage, so at its usual pace the collector only slows them.
    gc.set_threshold(100_000)
    status = execute(sys.argv[1:])
    gc.freeze()  # spares Python a search of everyone who ever lived, on its way out
    sys.exit(status)


def execute(arguments: list[str]) -> int:
    """Run one command line and return its exit status."""
    out, err = (cast(TextIO, _MaybeUnread(stream)) for stream in (sys.stdout, sys.stderr))
    if arguments[:1] == ["trace"]:
        out = sys.stdout  # printing is all its work, so it ends with its reader
    with redirect_stdout(out), redirect_stderr(err):
        return _status_of(arguments)


def _status_of(arguments: list[str]) -> int:
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        try:
            status = _dispatch(arguments)
            sys.stdout.flush()
        except InputError as error:
            _say(f"error: {error}")
            return BAD_INPUT
        except BrokenPipeError:
            _discard(sys.stdout)
            return 0
        except KeyboardInterrupt:
            status = INTERRUPTED
        except OSError as error:
            _say(f"error: {error}. Any file that it was saving has been removed.")
            return 1
        except Exception as error:
            from des.cli.common import fault_in_plugin

            fault = fault_in_plugin(error)
            if fault is None:
                raise
            _say(f"error: your plugin failed.\n{fault}")
            return 1
    if status == INTERRUPTED:
        _say("Interrupted.")
    return status


def _dispatch(arguments: list[str]) -> int:
    from des.cli.app import parser, with_command
    from des.cli.common import program

    arguments = with_command(arguments)
    try:
        parser(arguments).main(arguments, prog_name=program())
    except SystemExit as stop:
        # The parser reports a closed pipe as a failure; `| head` is none.
        if isinstance(stop.__context__, BrokenPipeError):
            return 0
        return stop.code if isinstance(stop.code, int) else 1
    return 0


def _say(message: str) -> None:
    print(message, file=sys.stderr)


if __name__ == "__main__":
    main()
