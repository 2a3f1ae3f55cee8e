"""Parses a cluster's URL into its NATS servers, their logins, and the cluster's name."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import SplitResult, unquote, urlsplit

from ridgeway_api.errors import InputError

_DEFAULT_PORT = 4222


@dataclass(frozen=True)
class NatsServer:
    """Where a NATS server listens, and how to log in to it."""

    address: str  # HOST:PORT
    tls_name: str | None  # the name that its certificate must have
    logins: list[dict[str, str]] = field(repr=False)  # options of nats-py, to try in this order


class Url(NamedTuple):
    """A parsed cluster URL."""

    servers: list[NatsServer]
    name: str
    uses_tls: bool


def parse_url(url: str) -> Url:
    """Parse server URLs that are joined by commas. A path on any of them names the cluster."""
    try:
        parts = [urlsplit(one.strip()) for one in url.split(",")]
        (name,) = {one.path.strip("/") for one in parts} - {""} or {"ridgeway"}
        is_valid = all(map(_is_server, parts))
    except ValueError:
        is_valid = False
    if not is_valid or not re.fullmatch(r"[\w-]{1,64}", name, re.ASCII):
        form = "nats://HOST:PORT, or several with commas, and one optional /NAME"
        hint = "; percent-escape any of , / ? # [ ] in a password" if "@" in url else ""
        raise InputError(f"a cluster is {form}{hint}", "cluster")
    servers = [NatsServer(_address(one), one.hostname, _logins(one)) for one in parts]
    return Url(servers, name, any(one.scheme == "tls" for one in parts))


def _is_server(url: SplitResult) -> bool:
    """Return whether a URL names a server.

    An @ after ? or # means that a password was not escaped. Its first part would be taken for the
    host and port, so such a URL is refused.
    """
    has_split_password = "@" in url.query + url.fragment
    has_address = bool(url.hostname) and url.port != 0
    return url.scheme in ("nats", "tls") and has_address and not has_split_password


def _address(url: SplitResult) -> str:
    host = str(url.hostname)
    return f"{f'[{host}]' if ':' in host else host}:{url.port or _DEFAULT_PORT}"


def _logins(url: SplitResult) -> list[dict[str, str]]:
    """Return the logins to try: with percent-escapes decoded, then as written if that differs."""
    if url.username is None:
        return [{}]
    written = {"token": url.username}
    if url.password is not None:
        written = {"user": url.username, "password": url.password}
    decoded = {option: unquote(text) for option, text in written.items()}
    return [written] if decoded == written else [decoded, written]
