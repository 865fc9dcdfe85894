"""Traces at http:// and https:// URLs."""

import re
import time
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from email.message import Message
from functools import partial
from http import HTTPStatus
from http.client import HTTPResponse, IncompleteRead
from typing import IO, cast

from cachesim.base.errors import CachesimError
from cachesim.base.urls import Url
from cachesim.trace.sources.failures import Guarded, reaching
from cachesim.trace.sources.fetching import Refused, explain, get
from cachesim.trace.sources.stamp import Stamp

_HEAD = 4096
_FIRST, _LAST = f"0-{_HEAD - 1}", f"-{_HEAD}"
_PAGE = re.compile(
    rb"(\xef\xbb\xbf)?(?>\s+|<\?xml.*?>|<!--.*?-->)*"
    rb"<(!doctype\s+html|html|head|body|meta|title|script|div|form|h1|pre>\s*<a)[\s>]",
    re.IGNORECASE | re.DOTALL,
)
# A parameter that signs a URL, and those that come with it. They grant access, and do not choose the file.
_SIGNATURES = {
    "x-amz-signature": r"x-amz-.*",
    "x-goog-signature": r"x-goog-.*",
    "signature": r"signature|expires|policy|key-pair-id|awsaccesskeyid|googleaccessid|x-amz-security-token",
    "sig": r"sig|s[eptvr]|spr|sip|sk[a-z]+",
    "token": r"token|expires",
    "access_token": r"access_token",
}


def _reaching(url: Url, name: str) -> AbstractContextManager[None]:
    return reaching(name, partial(explain, url=url))


class _Body:
    """A response that is neither a web page nor cut short. The readers tell gzip and zstd by content, and undo them."""

    def __init__(self, response: HTTPResponse, name: str) -> None:
        if coding := re.search(r"\b(br|deflate|compress)\b", response.headers.get("Content-Encoding", "").lower()):
            raise Refused(f"the server encodes it as {coding[1]}", "Download it with a browser, and name the copy.")
        self._response, self._ahead = response, b""
        self.head = self._ahead = self.read(_HEAD)
        if _is_page(self.head):
            raise CachesimError(
                f"{name}: it is an HTML page, not a trace; perhaps a login page, a folder's listing or a preview. "
                "Give the URL of the file itself (on GitHub, its Raw link), with any credentials that it needs."
            )

    def read(self, size: int | None) -> bytes:
        block = self._ahead[:size]
        self._ahead = self._ahead[len(block) :]
        if size is None:
            return block + self._response.read()
        block += self._response.read(size - len(block))
        if len(block) < size and self._response.length:  # http.client checks this only when it reads to the end
            raise IncompleteRead(b"")
        return block

    def seekable(self) -> bool:
        return False


def _is_page(head: bytes) -> bool:
    with suppress(zlib.error):
        head = zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(head, _HEAD)
    return bool(_PAGE.match(head))


def files_at(url: Url) -> dict[str, Url]:
    with _reaching(url, name := repr(url)), get(url, _FIRST) as response:
        _Body(response, name)
    return {"": url}


def stamp(url: Url, name: str) -> Stamp:
    size, headers = _described(url, name)
    if _is_dated_now(headers):  # it may be written again within this second, or the server dates everything now
        time.sleep(1)
        size, headers = _described(url, name)
    tag, modified = headers["ETag"], headers["Last-Modified"]
    if not tag and (not modified or _is_dated_now(headers)):
        return Stamp(size, None)
    # An ETag compares versions of one file, and two files may share one. So the address counts too.
    query = _unsigned(url.query) if tag and not tag.startswith("W/") else url.query
    return Stamp(size, (url.login.partition(":")[0], url.bare, query, tag or modified))


def _described(url: Url, name: str) -> tuple[int | None, Message]:
    with _reaching(url, name), get(url, _FIRST) as response:
        is_span = response.status == HTTPStatus.PARTIAL_CONTENT
        size = response.headers.get("Content-Range" if is_span else "Content-Length", "").rpartition("/")[2].strip()
        return int(size) if size.isdecimal() else None, response.headers


def _is_dated_now(headers: Message) -> bool:
    return "ETag" not in headers and "Date" in headers and headers["Last-Modified"] == headers["Date"]


def _unsigned(query: str) -> str:
    pairs = [(pair.partition("=")[0].lower(), pair) for pair in query[1:].split("&")]
    signing = [_SIGNATURES[key] for key, _ in pairs if key in _SIGNATURES]
    return "&".join(pair for key, pair in pairs if not any(re.fullmatch(each, key) for each in signing))


def sample(url: Url, name: str) -> bytes:
    """Both ends, as far as the server sends them without the middle."""
    with _reaching(url, name):
        with get(url, _FIRST) as response:
            if "Content-Encoding" in response.headers:  # it may be compressed anew each time
                return b""
            head = _Body(response, name).head
        if response.status != HTTPStatus.PARTIAL_CONTENT:
            return head
        with suppress(Refused), get(url, _LAST) as response:  # some servers count only from the start
            return head + response.read(_HEAD)
        return head


@contextmanager
def opened(url: Url, name: str) -> Iterator[IO[bytes]]:
    guard = partial(_reaching, url, name)
    with guard():
        response = get(url)
    with response:
        with guard():
            body = _Body(response, name)
        yield cast(IO[bytes], Guarded(body, guard))
