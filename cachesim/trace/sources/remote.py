"""Which names are URLs, and which module reads each."""

from contextlib import AbstractContextManager
from typing import IO, Protocol

from cachesim.base.urls import Url
from cachesim.trace.sources.stamp import Stamp

SCHEMES = ("http", "https", "s3", "gs", "hdfs", "file")


class Storage(Protocol):
    def files_at(self, url: Url) -> dict[str, Url]:
        """Each file under a folder, by its path from there. A file itself has the empty path."""

    def stamp(self, url: Url, name: str) -> Stamp: ...

    def sample(self, url: Url, name: str) -> bytes:
        """A little of a large file, to confirm its stamp."""

    def opened(self, url: Url, name: str) -> AbstractContextManager[IO[bytes]]: ...


def is_url(name: str) -> bool:
    return name.partition("://")[0].lower() in SCHEMES and "://" in name


def storage_of(url: Url) -> Storage:
    # Imported here, since a local trace should wait for neither TLS nor Arrow.
    if url.scheme in ("http", "https"):
        from cachesim.trace.sources import web

        return web
    from cachesim.trace.sources import buckets

    return buckets
