"""A file's bytes, through whatever compresses them and into UTF-8. Content decides, never the name."""

import codecs
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import IO, Any

from cachesim.base.errors import CachesimError, printable
from cachesim.trace.containers import compression
from cachesim.trace.containers.compression import BLOCK

_ZIP = rb"PK(\x03\x04|\x05\x06)"
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, *compression.ERRORS)


class Stream:
    """Blocks of bytes, with a look at the first ones before they are consumed."""

    closed = False

    def __init__(self, blocks: Iterator[bytes], file: IO[bytes] | None = None) -> None:
        self._blocks = blocks
        self._ahead, self._at = b"", 0  # an offset, so that a short read does not copy all that is left
        self._file = file  # if it can seek, and holds just these bytes

    def peek(self, length: int) -> bytes:
        if (held := len(self._ahead) - self._at) < length:
            blocks = [self._ahead[self._at :]] if held else []
            while held < length and (block := next(self._blocks, None)) is not None:
                blocks.append(block)
                held += len(block)
            self._ahead, self._at = b"".join(blocks), 0
        return self._ahead[self._at : self._at + length]

    def read(self, length: int) -> bytes:
        block = self.peek(length)
        self._at += len(block)
        return block

    def __iter__(self) -> Iterator[bytes]:
        return iter(partial(self.read, BLOCK), b"")

    def close(self) -> None:
        """Arrow closes the stream that it is given."""

    def seekable_copy(self, stack: ExitStack) -> IO[bytes]:
        """For formats whose index is at their end."""
        file = self._file
        if file is None:
            file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            file.writelines(self)
        file.seek(0)
        return file


def damaged(place: str, what: str, error: Exception | str) -> CachesimError:
    detail = printable(str(error).partition("\n")[0][:120])
    return CachesimError(f"{place}: the {what} is truncated or damaged ({detail}). Copy or write it again.")


def _guarded(blocks: Callable[[], Iterator[bytes]], place: str, what: str) -> Iterator[bytes]:
    try:
        yield from blocks()
    except CachesimError:
        raise
    except _DAMAGE as error:
        raise damaged(place, what, error) from None


def _blocks_of(file: Any, size: int = BLOCK) -> Iterator[bytes]:
    return iter(partial(file.read, size), b"")


def unpacked(file: IO[bytes], place: str, stack: ExitStack) -> Stream:
    stream = Stream(_guarded(lambda: _blocks_of(file, 1 << 20), place, "file"), file if file.seekable() else None)
    for _ in range(4):
        kind = "zip" if re.match(_ZIP, head := stream.peek(16)) else compression.kind_of(head)
        if kind is None:
            if stream.peek(263)[257:] in (b"ustar\0", b"ustar "):
                raise CachesimError(
                    f"{place}: it is a tar archive. Extract it, or pipe it: tar -xOf FILE | cachesim eval -"
                )
            return stream
        if kind == "zip":
            blocks = partial(_unzipped, stream, place, stack)
        else:
            blocks = partial(compression.decompressed, kind, stream, place)
        stream = Stream(_guarded(blocks, place, f"{kind} stream"))
    raise CachesimError(f"{place}: it is compressed more than three times over. Decompress it first.")


def _unzipped(stream: Stream, place: str, stack: ExitStack) -> Iterator[bytes]:
    archive = zipfile.ZipFile(stream.seekable_copy(stack))
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/|(^|/)\.", name)]
    if "[Content_Types].xml" in names or "content.xml" in names:
        raise CachesimError(f"{place}: it is a spreadsheet or a document. Save it as CSV.")
    if len(names) != 1:
        raise CachesimError(f"{place}: the zip holds {len(names)} files, not one. Extract it and name the folder.")
    if archive.getinfo(names[0]).flag_bits & 1:
        raise CachesimError(f"{place}: the zip is encrypted. Extract it first.")
    return _blocks_of(archive.open(names[0]))


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in ((b"\xff\xfe\0\0", "32"), (b"\0\0\xfe\xff", "32"), (b"\xff\xfe", "16"), (b"\xfe\xff", "16")):
        if head.startswith(mark):
            return f"utf-{encoding}"
    for order, pair in (("le", rb"[\t-\r -~]\0"), ("be", rb"\0[\t-\r -~]")):
        is_mostly_ascii = 2 * len(re.findall(pair, head)) >= 0.8 * len(head)
        if head and is_mostly_ascii and re.match(pair, head) and (len(head) < 200 or re.search(rb"[\r\n]", head)):
            return f"utf-16-{order}"
    return None


def as_text(stream: Stream, place: str) -> Stream:
    """UTF-16 and UTF-32 become UTF-8. Any other encoding stays as it is, because keys compare as bytes."""
    encoding = _wide_encoding(stream.peek(1 << 16))
    if encoding is None:
        return stream
    return Stream(_guarded(lambda: map(str.encode, codecs.iterdecode(stream, encoding)), place, f"{encoding} text"))
