"""Every request goes through here: the mirror, timeouts, retries, size limits and secrecy."""

import json
import logging
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from time import monotonic, sleep
from typing import Any, NamedTuple, Self, TypeVar
from urllib.parse import quote, quote_plus, urlencode, urljoin, urlsplit

import requests

from wildfire_gis._version import __version__
from wildfire_gis.errors import InputError

T = TypeVar("T")
Progress = Callable[[str, int, int | None], None]
"""Takes what is being fetched, its bytes so far, and its bytes in all if they are known."""

MIRROR = "WILDFIRE_GIS_MIRROR"
MEGABYTE = 2**20

_TIMEOUTS_S = (15, 120)
"""To connect, and between one byte and the next."""
_LONGEST_REPLY_S = 1800
_ATTEMPTS = 4
_LONGEST_WAIT_S = 130
"""In all, for one request. It lets a quota that is counted by the minute pass twice."""
_MOST_REDIRECTS = 5
_ADVICE_S = {
    "minutely api request limit": 60,
    "hourly api request limit": 3600,
    "daily api request limit": 86400,
    "allowed transaction limit": 600,
}
"""Open-Meteo and FIRMS name the quota that is spent, and so the wait."""
_LOGGERS = ("urllib3.connectionpool", "urllib3.connection", "urllib3.util.retry")


@dataclass(frozen=True)
class Service:
    name: str
    licence: str
    """With the credit that its terms require."""
    otherwise: str = ""
    """How to go on while it is down."""


class Reply(NamedTuple):
    status: int
    headers: Mapping[str, str]
    body: bytes

    def json(self) -> Any:
        try:
            return json.loads(self.body)
        except (ValueError, RecursionError):
            raise Refusal(f'its reply is not whole JSON, but "{self.reason()}"') from None

    def reason(self) -> str:
        """Return the service's own words, from JSON, XML, HTML or plain text."""
        text = self.body[:20_000].decode("utf-8", "replace")
        try:
            document = json.loads(text)
        except (ValueError, RecursionError):
            return re.sub(r"(?is)<(style|script)\b.*?</\1>|<[^>]*>", " ", text).strip()
        return " ".join(_words(document)) or text


class Refusal(Exception):
    """What a reader raises of a reply that is not what was asked for, whatever its status."""

    def __init__(self, reason: str, status: int | None = None, *, lasting: bool = False) -> None:
        super().__init__(reason)
        self.reason, self.status = reason, status
        self.lasting = lasting or (status is not None and status < 500 and status not in (408, 429))


class ServiceError(InputError):
    status: int | None = None
    lasting = False
    """Asking again will not help: there is no such thing, or the request is not allowed."""

    def lack(self, what: str) -> str:
        """Return the warning for a case that is written without what was asked for."""
        advice = "" if self.lasting else " Fetch again later."
        return f"The case lacks {what}. {self.source}: {self.cause.rstrip('.')}.{advice}"


class Client:
    """Asks for one thing at a time, through the system's proxy and any mirror."""

    def __init__(self, progress: Progress | None = None, attempts: int = _ATTEMPTS) -> None:
        self.progress = progress or (lambda *_: None)
        self.mirror = os.environ.get(MIRROR, "").strip().rstrip("/")
        if self.mirror and not re.match(r"(?i)https?://[^/]", self.mirror):
            raise InputError(MIRROR, "it is not a web address", "Begin it with https:// or http://")
        self._attempts = attempts
        self._secrets: list[str] = []
        self._session = requests.Session()
        self._session.headers["User-Agent"] = f"wildfire-gis/{__version__}"
        # Redirects are followed by hand, so that they too go to the mirror and have a size limit.
        self._session.get_redirect_target = lambda resp: None  # type: ignore[method-assign]

    def __enter__(self) -> Self:
        for name in _LOGGERS:
            logging.getLogger(name).addFilter(self._mask_record)
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()
        for name in _LOGGERS:
            logging.getLogger(name).removeFilter(self._mask_record)

    def secret(self, variable: str) -> str:
        """Return a key from the environment, which no message or log will then show."""
        if value := os.environ.get(variable, "").strip():
            self._secrets += [value, quote(value, safe=""), quote_plus(value)]
        return value

    def masked(self, text: str) -> str:
        for secret in self._secrets:
            text = re.sub(re.escape(secret), "***", text, flags=re.IGNORECASE)
        return re.sub(r"(?<=//)[^/@\s]+@", "***@", text)  # A proxy's or a mirror's password.

    def _mask_record(self, record: logging.LogRecord) -> bool:
        record.msg, record.args = self.masked(record.getMessage()), ()
        return True

    def get(
        self,
        service: Service,
        url: str,
        read: Callable[[Reply], T],
        query: Mapping[str, object] | None = None,
        *,
        label: str = "",
        limit_bytes: int = 64 * MEGABYTE,
        headers: Mapping[str, str] | None = None,
    ) -> T:
        """Return what `read` makes of the reply. What may pass is tried again, a few times."""
        url += f"?{urlencode(query, quote_via=quote)}" if query else ""
        label, waited_s = f"{service.name}{label and ': '}{label}", 0.0
        for attempt in range(1, self._attempts + 1):
            advice = None
            try:
                reply = self._reply(url, label, limit_bytes, headers or {})
                advice = reply.headers.get("Retry-After")
                if reply.status not in (200, 206):
                    said = reply.reason()
                    cause = f"it answered HTTP {reply.status}" + (f', "{said}"' if said else "")
                    raise Refusal(cause, reply.status)
                if not reply.body.strip() and reply.status == 200:
                    raise Refusal("its reply was empty")
                return read(reply)
            except Refusal as error:
                refusal = error
            except requests.RequestException as error:
                refusal = Refusal(_trouble(error))
            except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
                cause = f"its reply is not laid out as expected ({type(error).__name__}: {error})"
                refusal = Refusal(cause)
            if advised_s := _advised_s(advice, refusal.reason):
                # A spent quota passes, whatever status it is sent with.
                refusal = Refusal(f"{refusal.reason} (wait {advised_s:,.0f} s)", 429)
            wait_s = advised_s or 2.0 ** (attempt - 1)
            waited_s += wait_s
            if refusal.lasting or attempt == self._attempts or waited_s > _LONGEST_WAIT_S:
                break
            self.wait(wait_s, f"{label} (trying again in {wait_s:.0f} s)")
        raise self.error(service, refusal)

    def wait(self, seconds: float, label: str) -> None:
        self.progress(label, 0, None)
        sleep(seconds)

    def error(self, service: Service, refusal: Refusal) -> ServiceError:
        printable = "".join(c if c.isprintable() else " " for c in self.masked(refusal.reason))
        cause = " ".join(printable.split())
        remedy = "Run the same command again" + ("" if refusal.lasting else " later")
        remedy = f"What arrived is kept. {remedy}{service.otherwise and ', or '}{service.otherwise}"
        error = ServiceError(service.name, cause[:400] + "…" * (len(cause) > 400), remedy)
        error.status, error.lasting = refusal.status, refusal.lasting
        return error

    def own_link(self, link: str, domain: str) -> str:
        """Check a link in a reply, which may lead only to its service or the mirror."""
        if self.mirror and link.startswith(f"{self.mirror}/"):
            return link
        parts = urlsplit(link)
        if not (
            parts.scheme == "https"
            and re.fullmatch(rf"([\w-]+\.)*{re.escape(domain)}", parts.netloc)
        ):
            raise Refusal(f"it gave a link that is not to {domain}", lasting=True)
        return link

    def _routed(self, url: str) -> str:
        if self.mirror and url.startswith(f"{self.mirror}/"):
            return url
        if not url.startswith("https://"):
            raise Refusal("it redirected to an address that is not HTTPS", lasting=True)
        return f"{self.mirror}/{url.removeprefix('https://')}" if self.mirror else url

    def _reply(self, url: str, label: str, limit_bytes: int, headers: Mapping[str, str]) -> Reply:
        self.progress(label, 0, None)
        for _ in range(_MOST_REDIRECTS + 1):
            with self._session.get(
                self._routed(url), headers=headers, stream=True, timeout=_TIMEOUTS_S
            ) as response:
                if not response.is_redirect:
                    body = self._body(response, label, limit_bytes)
                    return Reply(response.status_code, response.headers, body)
                url = urljoin(self._routed(url), response.headers["Location"])
        raise Refusal("it redirects without end", lasting=True)

    def _body(self, response: requests.Response, label: str, limit_bytes: int) -> bytes:
        stated = response.headers.get("Content-Length", "")
        is_plain = "Content-Encoding" not in response.headers
        total = int(stated) if stated.isdecimal() and is_plain else None
        body, began = bytearray(), monotonic()
        for chunk in response.iter_content(65536):
            body += chunk
            if max(len(body), total or 0) > limit_bytes:
                cause = f"its reply is over the limit of {limit_bytes / MEGABYTE:.3g} MB"
                raise Refusal(cause, lasting=True)
            if monotonic() - began > _LONGEST_REPLY_S:
                raise Refusal(f"its reply took over {_LONGEST_REPLY_S // 60} minutes")
            self.progress(label, len(body), total)
        if len(body) < (total or 0):
            raise Refusal("the download was cut off")
        return bytes(body)


def _words(node: Any) -> list[str]:
    if isinstance(node, dict):
        keys = ("error", "parameter", "title", "message", "reason", "detail", "details")
        return [word for key in keys for word in _words(node.get(key))]
    if isinstance(node, list):
        return [word for item in node for word in _words(item)]
    return [node] if isinstance(node, str) else []


def _trouble(error: requests.RequestException) -> str:
    """Say what went wrong without the library's own text, which repeats the address."""
    kinds = requests.exceptions
    if isinstance(error, kinds.Timeout) or "timed out" in str(error):
        return "it did not answer in time"
    if isinstance(error, kinds.ChunkedEncodingError | kinds.ContentDecodingError):
        return "the download was cut off"
    if isinstance(error, kinds.SSLError):
        return "its certificate was not accepted (REQUESTS_CA_BUNDLE names your agency's own)"
    detail = re.search(r"\[(?:Errno|WinError) -?\d+\] ([\w ]+)", str(error))
    subject = "the proxy" if isinstance(error, kinds.ProxyError) else "it"
    return f"{subject} could not be reached ({detail[1] if detail else type(error).__name__})"


def _advised_s(header: str | None, reason: str) -> float | None:
    """Return how long the service asks us to wait, in a header or in words."""
    if header and header.strip().isdecimal():
        return float(header)
    try:
        return max(1.0, (parsedate_to_datetime(header or "") - datetime.now(UTC)).total_seconds())
    except (ValueError, TypeError):
        pass
    if match := re.search(r"(?i)retry after (\d+) sec", reason):
        return float(match[1])
    return next((s for words, s in _ADVICE_S.items() if words in reason.lower()), None)
