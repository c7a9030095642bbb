"""Who may use the server. It needs no aiohttp, so that a launch file can check it too."""

import ipaddress
import logging
import re
import secrets
import socket
from dataclasses import dataclass, field
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.files.text import located, read_text

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8080
ANNOUNCEMENT = "Serving the team at "
SAFE_TOKEN_LENGTH = 16
_TOKEN = re.compile(r"[!-~]{1,1024}")
_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+?)\.?)(?::[0-9]{1,5})?")
_PORT = re.compile(r":[0-9]{1,5}$")

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Access:
    """`names` are those by which clients know this machine, beside its own."""

    host: str = DEFAULT_HOST
    port: int = DEFAULT_PORT
    token: str | None = field(default=None, repr=False)
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not 0 <= self.port <= 65535:
            raise InputError(f"a port is from 1 to 65535, or 0 for any free one, not {self.port}")
        if self.token is None and (self.names or not _is_loopback(self.host)):
            raise InputError(
                f"serving as {(*self.names, self.host)[0]!r} would let other machines command the "
                "robots, so it needs a token file. Make one with: openssl rand -hex 24 > token"
            )

    def knows_host(self, authority: str) -> bool:
        """A stranger's name for this address would make the stranger's page our own."""
        name = _name_in(authority)
        if not name or self.token is None:
            return bool(name and _is_loopback(name))
        own = socket.gethostname()
        known = ("localhost", own, f"{own}.local", self.host, *self.names)
        return _address(name) is not None or name in map(_name_in, known)

    def knows_origin(self, origin: str, authority: str) -> bool:
        """A proxy may use https, and leave its port out of `Host`."""
        scheme, _, site = origin.lower().partition("://")
        if self.token is not None and _PORT.search(site) and not _PORT.search(authority):
            site = _PORT.sub("", site)
        return scheme in ("http", "https") and site == authority.lower()

    def accepts(self, authorization: str) -> bool:
        if self.token is None:
            return True
        scheme, _, given = authorization.partition(" ")
        offered = given.strip().encode(errors="replace")
        return scheme.lower() == "bearer" and secrets.compare_digest(offered, self.token.encode())


def read_token(path: str | Path) -> str:
    with located(path):
        token = read_text(path).strip()
        if not _TOKEN.fullmatch(token):
            raise InputError("it must hold one token: up to 1024 ASCII characters, with no space")
    if len(token) < SAFE_TOKEN_LENGTH:
        logger.warning("%s: a token of under %d characters can be guessed", path, SAFE_TOKEN_LENGTH)
    return token


def _name_in(authority: str) -> str | None:
    match = _AUTHORITY.fullmatch(authority.lower())
    return (match[1] or match[2]) if match else None


def _is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
