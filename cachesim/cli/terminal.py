"""Notes, errors and progress, all on standard error."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cachesim.base import messages
from cachesim.base.errors import printable
from cachesim.base.wording import in_shell

QUIET_SECONDS = 0.4


def error(message: str) -> None:
    print(f"error: {printable(in_shell(message))}", file=sys.stderr)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        lead = "note: " if record.levelno > logging.INFO else ""
        print(lead + printable(record.getMessage()), file=sys.stderr, flush=True)


class _Bar:
    """Appears only once the work has taken a moment."""

    def __init__(self, label: str, total: int | None) -> None:
        self.label, self.total, self.done = label, total, 0
        self.started = time.monotonic()
        self.shown: Any = None
        self.ended = False
        self.lock = threading.Lock()

    def advance(self, requests: int) -> None:
        with self.lock:
            self.done += requests
            if self.shown:
                self.shown.update(0, completed=self.done)
            elif not self.ended and time.monotonic() - self.started > QUIET_SECONDS:
                self.show()

    def show(self) -> None:
        from rich import console, progress

        amount = "{task.percentage:3.0f}%" if self.total else "{task.completed:,} requests"
        columns = self.label, progress.BarColumn(), amount, progress.TimeRemainingColumn()
        self.shown = progress.Progress(
            *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
        )
        self.shown.add_task("", total=self.total, completed=self.done)
        self.shown.start()

    def end(self) -> None:
        with self.lock:
            self.ended = True
            if self.shown:
                self.shown.stop()


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[messages.Advance]:
    bar = _Bar(label, total)
    try:
        yield bar.advance
    finally:
        bar.end()


@contextmanager
def attached() -> Iterator[None]:
    """Show the library's notes, and its progress if a person is watching."""
    handler, level = _Notes(), messages.log.level
    messages.log.addHandler(handler)
    messages.log.setLevel(logging.INFO)
    token = messages.display.set(_bar if sys.stderr.isatty() else messages.display.get())
    try:
        yield
    finally:
        messages.display.reset(token)
        messages.log.setLevel(level)
        messages.log.removeHandler(handler)
