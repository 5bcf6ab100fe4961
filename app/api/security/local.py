"""Whether a caller is on this machine, which is all that stands in for a key until one exists.

A proxy on this machine is such a caller too, so every sign of one refuses the request. A proxy that
gives no sign cannot be told from curl; `NO_KEY_WARNING` says so at start.
"""

import os
import re
from functools import lru_cache
from ipaddress import IPv6Address, ip_address
from pathlib import Path

from starlette.types import Scope

from app.api.http.problems import Forbidden

NO_KEY_WARNING = (
    "there is no API key yet, so every program on this machine is an admin. Callers from elsewhere are "
    "refused, but a tunnel, or a proxy here that speaks HTTP/1.1 and adds no header, passes for a local "
    "program. Before you put one in front, run: bidprice keys create --role admin"
)

_HOST = re.compile(rb"(?:\[([0-9a-f:.]+)\]|([a-z0-9.-]+))(?::[0-9]+)?")
_PROXY_HEADER = re.compile(
    rb"via|forwarded|cdn-loop|x-(forwarded|original|envoy)-.*|.*-(real|client|connecting)-ip|x-varnish"
)
_SOCKET_TABLES = (Path("/proc/net/tcp"), Path("/proc/net/tcp6"))


def require_local_caller(scope: Scope, headers: dict[bytes, bytes], *, is_published: bool) -> None:
    """Raise Forbidden unless the caller is a program on this machine, and no proxy.

    `is_published` says that the settings make the service reachable from other machines.
    """
    client = scope.get("client")
    if not client or not is_loopback(client[0]):
        raise _refusal("only callers on this machine are served")
    if any(map(_names_a_proxy, headers)):
        raise _refusal("requests through a proxy are refused")
    if scope["http_version"] == "1.0":
        raise _refusal("HTTP/1.0 is refused, since that is how nginx passes requests on")
    # A page elsewhere can point its own name at 127.0.0.1, but the browser still sends that name.
    host = headers.get(b"host", b"")
    if not _names_loopback(host):
        raise _refusal("the Host must be localhost or a loopback address")
    origin = headers.get(b"origin")
    foreign = origin is not None and origin.partition(b"://")[2] != host
    if foreign or headers.get(b"sec-fetch-site") in (b"cross-site", b"same-site"):
        raise _refusal("pages from elsewhere are not served", "foreign_origin")
    # A published service is likely to be behind a proxy, and proxies run as users of their own.
    if is_published and socket_owners(client[1], scope["server"][1]) - {0, os.geteuid()}:
        raise _refusal("a service set up for other machines serves only its own user and root")


def socket_owners(port: int, remote_port: int) -> set[int]:
    """Return the users who have a connection from one port to the other. It is empty except on Linux."""
    ends = (f":{port:04X}", f":{remote_port:04X}")
    lines = (line for table in _SOCKET_TABLES if table.exists() for line in table.read_text().splitlines())
    rows = (line.split() for line in lines if ends[0] in line)
    return {int(row[7]) for row in rows if (row[1][-5:], row[2][-5:]) == ends}


@lru_cache(maxsize=64)
def is_loopback(host: str) -> bool:
    try:
        address = ip_address(host)
    except ValueError:
        return host == "localhost"
    return (address.ipv4_mapped or address if isinstance(address, IPv6Address) else address).is_loopback


def _refusal(rule: str, code: str = "loopback_only") -> Forbidden:
    return Forbidden(code, f"Until a key exists (bidprice keys create), {rule}")


@lru_cache(maxsize=64)
def _names_a_proxy(header: bytes) -> bool:
    return _PROXY_HEADER.fullmatch(header) is not None


@lru_cache(maxsize=64)
def _names_loopback(host: bytes) -> bool:
    match = _HOST.fullmatch(host.lower())
    return match is not None and is_loopback((match[1] or match[2]).decode())
