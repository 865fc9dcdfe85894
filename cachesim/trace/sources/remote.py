"""Traces at URLs: http(s) through fsspec, and object stores through Arrow."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any
from urllib.parse import urlsplit

from cachesim.base.errors import CachesimError, needs_extra, printable

SCHEMES = ("http", "https", "s3", "gs", "hdfs", "file")
TIMEOUT = 10


def is_url(name: str) -> bool:
    return name.partition("://")[0].lower() in SCHEMES and "://" in name


@contextmanager
def _reaching(url: str) -> Iterator[None]:
    try:
        yield
    except CachesimError:
        raise
    except Exception as error:  # each file system has errors of its own
        cause = error.__cause__ or error
        detail = "no such file" if isinstance(cause, FileNotFoundError) else printable(cause or type(cause))[:200]
        raise CachesimError(f"{url}: cannot read it ({detail}). Check the address and your credentials.") from None


def _web() -> Any:
    with needs_extra("cluster", "Reading from the web"):
        import aiohttp
        from fsspec.implementations.http import HTTPFileSystem
    return HTTPFileSystem(client_kwargs={"timeout": aiohttp.ClientTimeout(connect=TIMEOUT, sock_read=6 * TIMEOUT)})


def _store(url: str) -> tuple[Any, str]:
    from pyarrow import fs

    parts, endpoint = urlsplit(url), os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
    if parts.scheme == "s3" and endpoint and not parts.query:  # from_uri would ask Amazon for the bucket's region
        region = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION") or "us-east-1"
        system = fs.S3FileSystem(endpoint_override=endpoint, region=region, connect_timeout=TIMEOUT)
        return system, (parts.netloc + parts.path).rstrip("/")
    system, path = fs.FileSystem.from_uri(url)
    return system, path


def files_at(url: str) -> list[str]:
    """The URL of a file, or of every file under a folder."""
    with _reaching(url):
        if url.lower().startswith("http"):
            _web().info(url)
            return [url]
        from pyarrow import fs

        system, path = _store(url)
        found = system.get_file_info(path)
        if found.type == fs.FileType.NotFound:
            raise FileNotFoundError
        if found.is_file:
            return [url]
        base, mark, query = url.partition("?")
        inside = (
            each.path[len(path) :].lstrip("/")
            for each in system.get_file_info(fs.FileSelector(path, recursive=True))
            if each.is_file
        )
        return [
            f"{base.rstrip('/')}/{name}{mark}{query}"
            for name in inside
            if "/." not in f"/{name}" and "/_" not in f"/{name}"
        ]


def stamp(url: str) -> tuple[Any, ...]:
    """The size, and then whatever else the server changes on a write."""
    with _reaching(url):
        if url.lower().startswith("http"):
            facts = _web().info(url)
            return facts.get("size") or 0, facts.get("ETag"), facts.get("Last-Modified")
        system, path = _store(url)
        found = system.get_file_info(path)
        return found.size, found.mtime_ns


class _Download(io.RawIOBase):
    """Read once from the start, which even a server without ranges can do."""

    def __init__(self, file: Any, url: str) -> None:
        self.file, self.url = file, url

    def read(self, size: int = -1) -> bytes:
        with _reaching(self.url):
            return bytes(self.file.read(size))


@contextmanager
def opened(url: str) -> Iterator[IO[bytes]]:
    is_web = url.lower().startswith("http")
    with _reaching(url):
        system, path = (_web(), url) if is_web else _store(url)
        file = system.open(path, block_size=0) if is_web else system.open_input_file(path)
    with file:
        yield _Download(file, url) if is_web else file  # type: ignore[misc]
