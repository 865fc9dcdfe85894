"""`Kernel(thing)()` does what `thing.run()` does, in machine code that is compiled once and kept on disk."""

import ctypes
import gc
import hashlib
import os
import pickle
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Protocol

import platformdirs

from cachesim.base.errors import CachesimError
from cachesim.base.files import replacing
from cachesim.base.messages import log
from cachesim.native import machine
from cachesim.native.layout import Layout
from cachesim.native.machine import Entry, NotCompilable

_lock = threading.Lock()
_entries: dict[str, Future[Entry] | str] = {}  # or the reason why there is none
_assembler: ContextVar[ThreadPoolExecutor | None] = ContextVar("assembler", default=None)
_RETURNED = (0, -2)  # Numba's statuses for a value and for None


class NeedsInterpreter(Exception):
    """Compiled code met a value that it cannot treat as Python does. The run must start again, interpreted."""


class Runnable(Protocol):
    def run(self) -> None: ...


class _Raised(ctypes.Structure):
    """The start of Numba's record of an exception."""

    _fields_ = (("pickled", ctypes.c_void_p), ("length", ctypes.c_int32))


def folder() -> Path:
    """Apart from the prepared traces, so that moving or clearing those costs no compilation."""
    if moved := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(moved) / "cachesim-kernels"
    return platformdirs.user_cache_path("cachesim") / "kernels"


class Kernel:
    """Between calls the object's fields may be read, set, or replaced by others of their kind.

    `obstacle` says why the object runs interpreted, if it had to.
    """

    def __init__(self, thing: Runnable) -> None:
        self._thing = thing
        self._entry: Future[Entry] | None = None
        self.obstacle: str | None = None
        self._layout = Layout(thing)
        self.identity = self._layout.shape.digest
        if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
            return
        found = _entry_for(self._layout)
        if not isinstance(found, str):
            self._entry = found
        elif self._layout.trusted:
            raise RuntimeError(f"cachesim's own code does not compile: {found}")
        else:
            self.obstacle = found

    @property
    def is_compiled(self) -> bool:
        return self._entry is not None

    @property
    def array_bytes(self) -> int:
        return self._layout.array_bytes

    def __call__(self) -> None:
        if self._entry is None:
            return self._thing.run()
        raised = ctypes.POINTER(_Raised)()
        self._layout.write()
        status = self._entry.result()(self._layout.words.ctypes.data, ctypes.byref(raised))
        self._layout.read()
        if status not in _RETURNED:
            if not raised:
                raise RuntimeError(f"compiled code ended with status {status}")
            cls, arguments, _ = pickle.loads(ctypes.string_at(raised.contents.pickled, raised.contents.length))
            raise cls(*arguments or ())


@cache
def _toolchain() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return machine.description() + sys.version + hashlib.sha256(sources).hexdigest()


def _entry_for(layout: Layout) -> Future[Entry] | str:
    with _lock:
        key = hashlib.sha256((layout.shape.digest + _toolchain()).encode()).hexdigest()[:32]
        if key not in _entries:
            path = folder() / f"{key}.kernel"
            try:
                _entries[key] = _ready(machine.load(code)) if (code := _stored(path)) else _compile(layout, path)
            except NotCompilable as obstacle:
                _entries[key] = str(obstacle)
        return _entries[key]


def _ready(entry: Entry) -> Future[Entry]:
    future: Future[Entry] = Future()
    future.set_result(entry)
    return future


@contextmanager
def compiling_together() -> Iterator[None]:
    """Each kernel is assembled on another core while the next is translated. All are ready when the block ends."""
    assembler = ThreadPoolExecutor(1)
    token = _assembler.set(assembler)
    try:
        yield
    finally:
        _assembler.reset(token)
    assembler.shutdown()


def _stored(path: Path) -> bytes | None:
    """A file is its code's SHA-256 and then the code; a damaged one counts as absent."""
    with suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            return content[32:]
    return None


@cache
def _announce() -> None:
    log.info("Compiling to machine code. This happens once; later runs skip it.")


@contextmanager
def _without_collection() -> Iterator[None]:
    """Numba makes many small objects that stay alive; searching them for garbage is a fifth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _compile(layout: Layout, path: Path) -> Future[Entry]:
    _announce()
    with _without_collection():
        from cachesim.native import bridge  # importing Numba costs more than replaying a small trace

        code, function = bridge.translate(layout.shape, checked=not layout.trusted)
    arguments = code, function, layout.size, layout.scalar_words
    if (assembler := _assembler.get()) and layout.trusted:  # a user's code may still turn out not to compile
        return assembler.submit(lambda: _keep(machine.assemble_elsewhere(*arguments), path))
    return _ready(_keep(machine.assemble(*arguments), path))


def _keep(object_file: bytes, path: Path) -> Entry:
    with suppress(OSError, CachesimError):  # with nowhere to write, each process compiles for itself
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as temporary:
            temporary.write_bytes(hashlib.sha256(object_file).digest() + object_file)
    return machine.load(object_file)
