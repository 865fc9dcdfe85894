"""Traces in S3, Google Cloud Storage and HDFS, through Arrow's file systems."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import IO, Any, cast
from urllib.parse import quote, unquote

from pyarrow import fs

from cachesim.base.urls import Url, scrubbed
from cachesim.trace.sources.failures import Guarded, reaching
from cachesim.trace.sources.stamp import Stamp

TIMEOUT = 10
_SAMPLE = 1 << 16


def _reaching(url: Url, name: str) -> AbstractContextManager[None]:
    def explain(error: Exception) -> tuple[str, str]:
        cause = "no such file" if isinstance(error, FileNotFoundError) else scrubbed(str(error), url)
        return cause or type(error).__name__, "Check the address and your credentials."

    return reaching(name, explain)


def _system(url: Url) -> Any:
    endpoint = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
    if url.scheme == "s3" and endpoint and not url.query:  # from_uri would ask Amazon for the bucket's region
        region = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION") or "us-east-1"
        key, _, secret = (unquote(each) or None for each in url.login.partition(":"))
        return fs.S3FileSystem(
            access_key=key, secret_key=secret, endpoint_override=endpoint, region=region, connect_timeout=TIMEOUT
        )
    return fs.FileSystem.from_uri(f"{url.scheme}://{url.login}{'@' if url.login else ''}{url.host}/{url.query}")[0]


def _path(url: Url) -> str:
    return (("" if url.scheme == "hdfs" else url.host) + unquote(url.path)).rstrip("/") or "/"


def files_at(url: Url) -> dict[str, Url]:
    with _reaching(url, repr(url)):
        system = _system(url)
        # Consoles and other tools write a key to the letter, so that is tried second.
        for root in dict.fromkeys([url, url._replace(path=url.path.replace("%", "%25"))]):
            found = system.get_file_info(path := _path(root))
            if found.is_file:
                return {"": root}
            if found.type == fs.FileType.Directory:
                listed = system.get_file_info(fs.FileSelector(path, recursive=True))
                inside = (each.path[len(path) :].lstrip("/") for each in listed if each.is_file)
                return {each: root._replace(path=f"{root.path.rstrip('/')}/{quote(each)}") for each in inside}
        raise FileNotFoundError


def stamp(url: Url, name: str) -> Stamp:
    with _reaching(url, name):
        found = _system(url).get_file_info(_path(url))
        return Stamp(found.size, None if found.mtime_ns is None else (repr(url), found.mtime_ns))


def sample(url: Url, name: str) -> bytes:
    """With the ETag, because S3 keeps times only to the second."""
    with _reaching(url, name), _system(url).open_input_file(_path(url)) as file:
        length = min(_SAMPLE, file.size())
        ends = file.read_at(length, 0) + file.read_at(length, file.size() - length)
        return bytes(file.metadata().get("ETag", b"") + ends)


@contextmanager
def opened(url: Url, name: str) -> Iterator[IO[bytes]]:
    with _reaching(url, name):
        file = _system(url).open_input_file(_path(url))
    with file:
        yield cast(IO[bytes], Guarded(file, partial(_reaching, url, name)))
