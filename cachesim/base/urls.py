"""A URL's pieces, and how it is shown without its secrets: the user, the password, the query and the fragment."""

import hashlib
import os
import re
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import quote, quote_plus, unquote, unquote_plus

from cachesim.base.errors import quoted

HIDDEN = "(hidden)"

# urlsplit raises on some mistakes, with the URL in its message, and finds no password after a mistyped scheme.
_PIECES = re.compile(
    r"(?P<start>[^?#@]*?://|[^/?#@]*?(?::/|//)|)(?:(?P<login>[^/?#]*)@)?(?P<host>[^/?#]*)(?P<path>[^?#]*)"
    r"(?P<query>\?[^#]*)?(?P<fragment>#.*)?",
    re.DOTALL,
)
_MEANT_AS_URL = re.compile(r".*://|\s*[\w+.-]+(:/|;?//)|[^/:=]+:[^/=]*@|.*\?.*=", re.DOTALL)


class Url(NamedTuple):
    """Each piece as typed, or empty."""

    start: str  # the scheme, with its colon and slashes
    login: str
    host: str  # with its port
    path: str
    query: str  # with its question mark
    fragment: str

    @classmethod
    def of(cls, text: str) -> "Url":
        pieces = _PIECES.fullmatch(text)
        assert pieces, "every piece is optional"
        return cls(**pieces.groupdict(""))

    def __repr__(self) -> str:
        return self.bare + self.mark

    @property
    def scheme(self) -> str:
        return self.start.partition(":")[0].lower()

    @property
    def is_garbled(self) -> bool:
        """Whether a password may have spilled into the host or the path, as one does that holds a slash."""
        if not re.fullmatch(r"(\[[^]]*\]|[^:]*)(:[0-9]+)?", self.host):
            return True
        if not self.host:
            return bool(re.match(r"/+[^/]*:[^/]*@", self.path))
        is_plain_host = re.search(r"[.:]|^localhost$", self.host)
        return ":" in self.login and not is_plain_host and "@" in self.path + self.query + self.fragment

    @property
    def bare(self) -> str:
        return self.start + (HIDDEN if self.is_garbled else self.host + self.path)

    @property
    def mark(self) -> str:
        """Stands for the query, so that traces which differ in nothing else have different names."""
        if not self.query[1:] or self.is_garbled:
            return ""
        return f"?hidden-{hashlib.sha256(os.fsencode(self.query)).hexdigest()[:8]}"

    @property
    def local_path(self) -> str:
        """Of a file:// URL. It is taken to the letter if only that exists, as for a pasted name with a percent sign."""
        decoded = unquote(self.path, errors="surrogateescape")
        return self.path if os.path.exists(self.path) and not os.path.exists(decoded) else decoded


def shown(name: str | os.PathLike[str]) -> str:
    """A path as typed; a URL, even a mistyped one, without its secrets."""
    text = os.fsdecode(name)
    return repr(Url.of(text)) if _MEANT_AS_URL.match(text) and not os.path.exists(os.path.expanduser(text)) else text


def with_urls_shown(message: str, arguments: Iterable[str]) -> str:
    """A message that may repeat a command's arguments, whole, shortened or as Python writes strings."""
    values = {value for argument in arguments for value in (argument, re.sub(r"^--[\w-]+=|^-\w", "", argument))}
    for value in sorted(values, key=len, reverse=True):
        if (safe := shown(value)) != value:
            message = message.replace(quoted(value), quoted(safe)).replace(value, safe).replace(repr(value)[1:-1], safe)
    return message


def scrubbed(message: str, url: Url) -> str:
    """A library's message about a URL, which may hold any piece of it, encoded or not, or another URL."""
    values = [pair.partition("=")[2] or pair for pair in url.query[1:].split("&")]
    typed = [*url.login.split(":", 1), *values, url.fragment[1:]]
    plain = {decode(each) for each in typed for decode in (str, unquote, unquote_plus) if each}
    secrets = plain | {encode(os.fsencode(each), safe="") for each in plain for encode in (quote, quote_plus)}
    # A value as short as "1" would otherwise be cut out of every word.
    patterns = [
        re.escape(each) if len(each) > 3 else rf"(?<!\w){re.escape(each)}(?!\w)"
        for each in sorted(secrets, key=len, reverse=True)
    ]
    message = re.sub("|".join(patterns), HIDDEN, message) if patterns else message
    return re.sub(r"\w+://[^\s]*[^\s'\".,]", "a URL", message)
