"""The files behind a trace's name, and what tells whether they changed."""

import os
import re
import sys
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import xxhash

from cachesim.base.errors import CachesimError, did_you_mean
from cachesim.base.files import StrPath, reason, shipped
from cachesim.trace.sources import remote

HASHED_WHOLE = 256 << 20
_BLOCK = 1 << 20


@dataclass(frozen=True)
class Part:
    name: str  # for messages
    path: Path | None  # None for standard input or a URL
    folders: tuple[str, ...] = ()  # those between the trace's folder and this file

    @property
    def is_stream(self) -> bool:
        """Whether it can be read only once, like a pipe."""
        return not remote.is_url(self.name) and (self.path is None or not self.path.is_file())

    def open(self) -> AbstractContextManager[IO[bytes]]:
        if remote.is_url(self.name):
            return remote.opened(self.name)
        try:
            return nullcontext(sys.stdin.buffer) if self.path is None else self.path.open("rb")
        except OSError as error:
            raise unreadable(self.name, error) from None


def parts_of(trace: StrPath) -> list[Part]:
    """A file, a shipped sample, or the files under a folder in natural order."""
    name = os.fspath(trace)
    if remote.is_url(name):
        if not (urls := remote.files_at(name)):
            raise CachesimError(f"{name}: the folder is empty. Name a trace file, or a folder of its parts.")
        return [Part(url, None) for url in sorted(urls, key=lambda url: _natural(Path(url)))]
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise CachesimError("-: standard input is a terminal. Pipe a trace into it, or name a file.")
        return [Part("standard input", None)]
    if name.startswith("sample:") and not os.path.exists(name):
        return [Part(name, _sample(name))]
    path = Path(name).expanduser()
    if not name or not os.path.exists(path):
        raise CachesimError(f"{name}: no such file or folder. Check the path, or try sample:sqlite.")
    if not path.is_dir():
        return [Part(name, path)]
    inside = sorted(_data_files(path), key=lambda file: _natural(file.relative_to(path)))
    if not inside:
        raise CachesimError(f"{name}: the folder is empty. Name a trace file, or a folder of its parts.")
    return [
        Part(os.path.join(name, file.relative_to(path)), file, file.relative_to(path).parent.parts) for file in inside
    ]


def _data_files(folder: Path) -> list[Path]:
    """Without hidden files and the bookkeeping that Spark and Hive leave, such as _SUCCESS."""
    try:
        visible = [entry for entry in folder.iterdir() if not entry.name.startswith((".", "_"))]
    except OSError as error:
        raise unreadable(str(folder), error) from None
    return [file for entry in visible for file in (_data_files(entry) if entry.is_dir() else [entry])]


def _natural(path: Path) -> tuple[list[list[str | int]], str]:
    """Puts part-2 before part-10."""
    pieces = [re.split(r"([0-9]+)", part) for part in path.parts]
    return [[int(piece) if i % 2 else piece.lower() for i, piece in enumerate(each)] for each in pieces], str(path)


def _sample(name: str) -> Path:
    samples = {f"sample:{path.stem}": path for path in sorted(shipped("traces").glob("*.parquet"))}
    if name not in samples:
        raise CachesimError(f"{name}: no such sample. {did_you_mean(name, samples)}")
    return samples[name]


def unreadable(name: str, error: OSError) -> CachesimError:
    return CachesimError(f"{name}: cannot read it ({reason(error)}). Check the path and its permissions.")


def stamps(parts: list[Part]) -> list[tuple[Any, ...]]:
    """What the file system changes on any write; programs cannot set a file's ctime back."""
    found = []
    for part in parts:
        if remote.is_url(part.name):
            found.append(remote.stamp(part.name))
            continue
        try:
            status = os.stat(part.path or 0)
        except OSError as error:
            raise unreadable(part.name, error) from None
        found.append((status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino))
    return list(found)


def identity(parts: list[Part]) -> str:
    """Small traces are known by their content. Large ones by their stamps and both ends, to save reading them."""
    stamped = stamps(parts)
    whole = sum(size for size, *_ in stamped) <= HASHED_WHOLE
    digest = xxhash.xxh3_128()
    for part, stamp in zip(parts, stamped, strict=True):
        digest.update(repr((part.folders, os.path.basename(part.name), stamp[0] if whole else stamp)).encode())
        try:
            with part.open() as file:
                digest.update(file.read(_BLOCK))
                if not whole and file.seekable():
                    file.seek(max(0, stamp[0] - _BLOCK))
                while (whole or file.seekable()) and (block := file.read(_BLOCK)):
                    digest.update(block)
        except OSError as error:
            raise unreadable(part.name, error) from None
    return digest.hexdigest()
