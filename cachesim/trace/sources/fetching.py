"""One GET, with its proxy, login and redirects. It uses urllib, which unlike other clients leaves a URL as it is."""

import base64
import os
import re
import ssl
import string
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse, IncompleteRead, InvalidURL
from urllib import request
from urllib.error import URLError
from urllib.parse import quote, unquote_to_bytes, urljoin

from cachesim.base.urls import Url
from cachesim.version import __version__

TIMEOUT = 30
MAX_REDIRECTS = 10
_CHECK = "Check the address and your credentials."


class Refused(Exception):
    """Its arguments are the cause and the cure."""


def get(url: Url, span: str | None = None) -> HTTPResponse:
    """The file, or a span of its bytes such as 0-99 if the server serves those. A signed URL may not allow HEAD."""
    opener = request.OpenerDirector()
    for handler in (
        request.ProxyHandler,
        request.HTTPHandler,
        request.HTTPSHandler,
        request.UnknownHandler,
        request.HTTPCookieProcessor,
    ):
        opener.add_handler(handler())
    for _ in range(MAX_REDIRECTS + 1):
        response: HTTPResponse = opener.open(_request(url, span), timeout=TIMEOUT)
        if response.status == HTTPStatus.OK or (span and response.status == HTTPStatus.PARTIAL_CONTENT):
            return response
        response.close()
        if span and response.status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:  # an empty file
            span = None
        elif response.status in (301, 302, 303, 307, 308) and "Location" in response.headers:
            url = _redirected(url, response.headers["Location"])
        else:
            raise _refusal(response.status)
    raise Refused("too many redirects", _CHECK)


def _address(url: Url) -> str:
    """Only what HTTP cannot carry is encoded: spaces, control characters and all that is not ASCII."""
    return f"{url.scheme}://{url.host}" + quote(os.fsencode((url.path or "/") + url.query), safe=string.punctuation)


def _request(url: Url, span: str | None) -> request.Request:
    headers = {"User-Agent": f"cachesim/{__version__}", "Accept": "*/*", "Accept-Encoding": "identity"}
    if span:
        headers["Range"] = f"bytes={span}"
    if url.login:
        login = unquote_to_bytes(os.fsencode(url.login if ":" in url.login else f"{url.login}:"))
        headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"
    return request.Request(_address(url), headers=headers)


def _redirected(url: Url, location: str) -> Url:
    """The login follows only to the same server, or from its http to its https."""
    target = Url.of(urljoin(_address(url), quote(location, safe=string.punctuation, encoding="latin-1")))
    if target.scheme not in ("http", "https"):
        raise Refused("it redirects to an address that is not http or https", _CHECK)
    is_same_server = target.host.lower() == url.host.lower() and target.scheme in (url.scheme, "https")
    return target._replace(login=url.login) if is_same_server and not target.login else target


def _refusal(status: int) -> Refused:
    cause = " ".join([f"HTTP {status}", *(each.phrase for each in HTTPStatus if each == status)])
    if status in (401, 403):
        return Refused(cause, "Check your credentials, and that a signed URL is whole, in quotes and not expired.")
    if status == 407:
        return Refused(cause, "Check the user and password in http_proxy and https_proxy.")
    if status in (404, 410):
        return Refused(f"no such file: {cause}", "Check the address.")
    return Refused(cause, "Try again later." if status == 429 or status >= 500 else _CHECK)


def explain(error: Exception, url: Url) -> tuple[str, str]:
    """The cause and the cure. Never in the error's own words, which may hold a redirect's or a proxy's secrets."""
    if isinstance(error, URLError) and isinstance(error.reason, Exception):
        error = error.reason
    if isinstance(error, OSError) and (tunnel := re.match(r"Tunnel connection failed: (\d+)", str(error))):
        cause, cure = _refusal(int(tunnel[1])).args
        return f"the proxy answers {cause}", cure
    if isinstance(error, Refused):
        return error.args[0], error.args[1]
    if isinstance(error, IncompleteRead):
        return "the download was cut short", "Try again, or download the file and name the copy."
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted: {error.verify_message}", "Check the host, or set SSL_CERT_FILE."
    is_proxied = url.scheme in request.getproxies() and not request.proxy_bypass(url.host)
    cure = f"Check the address, and {f'the proxy in {url.scheme}_proxy' if is_proxied else 'the network'}."
    if isinstance(error, TimeoutError):
        return f"no answer in {TIMEOUT} seconds", cure
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower(), cure
    if isinstance(error, HTTPException) and not isinstance(error, InvalidURL):
        return "the server gives no proper HTTP answer", cure
    return "an address is not valid", cure
