"""Decompresses a stream of any number of members or frames, a bounded block at a time.

Most libraries' file readers would not do: they end without a word at a cut, or at a later member that is damaged.
"""

import bz2
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Protocol

import pyarrow as pa
import zstandard

from cachesim.base import memory
from cachesim.base.errors import CachesimError
from cachesim.base.units import format_bytes

BLOCK = 1 << 22
MAX_WINDOW = 1 << 31  # the most that zstd itself reads
ERRORS = (pa.ArrowException, lzma.LZMAError, zlib.error, zstandard.ZstdError)

_PIECE = 1 << 16  # of input; each member's end copies the rest of its piece
_SKIPPABLE = "zstd or lz4"  # both start a skippable frame alike
_SIGNATURES = {
    "gzip": rb"\x1f\x8b\x08",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "bz2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90|.{0,5}\Z)",
    "lz4": rb"\x04\x22\x4d\x18",
    "legacy lz4": rb"\x02\x21\x4c\x18",
    "xz": rb"\xfd7zXZ",
    _SKIPPABLE: rb"[\x50-\x5f]\x2a\x4d\x18",
}
_STARTS = {kind: re.compile(start, re.DOTALL) for kind, start in _SIGNATURES.items()}


class Input(Protocol):
    """Both give fewer bytes than asked for only at the end."""

    def peek(self, length: int) -> bytes: ...
    def read(self, length: int) -> bytes: ...


def kind_of(head: bytes) -> str | None:
    return next((kind for kind, start in _STARTS.items() if start.match(head)), None)


def decompressed(kind: str, stream: Input, place: str) -> Iterator[bytes]:
    if kind == _SKIPPABLE:
        _skip_frames(stream)
        kind = next((each for each in ("lz4", "legacy lz4") if _STARTS[each].match(stream.peek(4))), "zstd")
    if kind == "legacy lz4":
        raise CachesimError(
            f"{place}: it is in lz4's legacy format, which cannot show that it is whole. "
            "Decompress it, or pipe it: lz4 -dc FILE | cachesim eval -"
        )
    if kind == "lz4":
        return iter(partial(pa.CompressedInputStream(pa.PythonFile(stream, mode="r"), kind).read, BLOCK), b"")
    return _members(stream, _MEMBERS[kind]) if kind in _MEMBERS else _zstd(stream, place)


def _exactly(stream: Input, length: int) -> bytes:
    if len(block := stream.read(length)) < length:
        raise EOFError("it ends early")
    return block


def _skip_frames(stream: Input) -> None:
    while _STARTS[_SKIPPABLE].match(stream.peek(4)):
        left = int.from_bytes(_exactly(stream, 8)[4:], "little")
        while left:
            left -= len(_exactly(stream, min(left, BLOCK)))


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class _Gzip:
    """zlib, behaving as the decompressors of bz2 and lzma do."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(16 + zlib.MAX_WBITS)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        block = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.eof, self.needs_input, self.unused_data = self._zlib.eof, len(block) < max_length, self._zlib.unused_data
        return block


_MEMBERS: dict[str, Callable[[], _Decompressor]] = {
    "gzip": _Gzip,
    "bz2": bz2.BZ2Decompressor,
    "xz": partial(lzma.LZMADecompressor, lzma.FORMAT_XZ),
}


def _members(stream: Input, start: Callable[[], _Decompressor]) -> Iterator[bytes]:
    pending = b""
    while pending or (pending := stream.read(_PIECE)):
        if pending := pending.lstrip(b"\0"):  # tapes and block devices pad a member with zeros
            decompressor = start()
            while not decompressor.eof:
                if decompressor.needs_input and not (pending := pending or stream.read(_PIECE)):
                    raise EOFError("it ends early")
                yield decompressor.decompress(pending, BLOCK)
                pending = b""
            pending = decompressor.unused_data


def _zstd(stream: Input, place: str) -> Iterator[bytes]:
    """The library cannot bound its output, so it is given one of a frame's blocks at a time: 128 KiB at most."""
    context, granted = zstandard.ZstdDecompressor(max_window_size=MAX_WINDOW), 0
    while head := stream.peek(18):
        if not _STARTS["zstd"].match(head):
            raise ValueError("no frame starts where one should")
        header = _exactly(stream, zstandard.frame_header_size(head))
        if (window := _window(header, place)) > granted:  # frames share the context's memory
            _require_window(granted := window, place)
        frame, is_last = context.decompressobj(), False
        frame.decompress(header)
        while not is_last:
            fields = int.from_bytes(stream.peek(3), "little")
            is_last, is_one_byte_repeated, length = bool(fields & 1), fields >> 1 & 3 == 1, fields >> 3
            if fields == 0:  # an unfinished download's zeros spell empty blocks, too many to take one by one
                ahead = stream.peek(_PIECE)
                length = max(0, (len(ahead) - len(ahead.lstrip(b"\0"))) // 3 * 3 - 3)
            checksum = 4 if is_last and header[4] & 4 else 0
            yield frame.decompress(_exactly(stream, 3 + (1 if is_one_byte_repeated else length) + checksum))
        if not frame.eof:
            raise EOFError("it ends early")
        _skip_frames(stream)


def _window(header: bytes, place: str) -> int:
    """The bytes of its output that a frame may refer back to. Refuses a frame that no amount of memory would open."""
    is_one_segment, exponent, eighths = header[4] & 0x20, 10 + (header[5] >> 3), header[5] & 7
    window = zstandard.frame_content_size(header) if is_one_segment else 2**exponent * (8 + eighths) // 8
    if window > MAX_WINDOW:
        raise CachesimError(
            f"{place}: its zstd window is {format_bytes(window)}, and at most {format_bytes(MAX_WINDOW)} can be read. "
            "Compress the original again, with zstd --long=31 or less."
        )
    frame = zstandard.get_frame_parameters(header)
    if frame.dict_id:
        raise CachesimError(
            f"{place}: it was compressed with a zstd dictionary. Pipe it: zstd -dc -D DICTIONARY FILE | cachesim eval -"
        )
    return min(window, frame.content_size)


def _require_window(window: int, place: str) -> None:
    if window > (free := memory.available()):
        raise CachesimError(
            f"{place}: its zstd window needs {format_bytes(window)} of memory, and {format_bytes(free)} is available. "
            "Allow more memory, or decompress it on a larger machine: zstd -d --long=31 FILE"
        )
