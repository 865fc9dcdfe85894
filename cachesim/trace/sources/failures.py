"""Whatever goes wrong at a URL becomes one error, without the URL's secrets."""

import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from cachesim.base.errors import CachesimError, printable


@contextmanager
def reaching(name: str, explain: Callable[[Exception], tuple[str, str]]) -> Iterator[None]:
    """`explain` gives an error's cause and cure."""
    try:
        yield
    except CachesimError:
        raise
    except Exception as error:  # each library has errors of its own
        cause, cure = explain(error)
        failure = CachesimError(f"{name}: cannot read it ({printable(cause)[:200]}). {cure}")
        try:
            raise failure from None
        finally:
            failure.__context__ = None  # `from None` only hides the library's error, which may hold the URL


class Guarded(io.RawIOBase):
    """A remote file whose reads fail in the same way."""

    def __init__(self, file: Any, guard: Callable[[], AbstractContextManager[None]]) -> None:
        self._file, self._guard = file, guard

    def read(self, size: int = -1) -> bytes:
        with self._guard():
            return bytes(self._file.read(None if size < 0 else size))

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return bool(self._file.seekable())

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        with self._guard():
            return int(self._file.seek(offset, whence))
