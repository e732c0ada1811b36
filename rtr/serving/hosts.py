"""A check of each request's Host header, against DNS rebinding.

A web page can point its own host name at 127.0.0.1, and then read whatever a server on this machine answers.
The browser still sends that name as Host, and no script can change it, so the server refuses names that it
does not know. X-Forwarded-Host is ignored, since a script can set it.
"""

import os
import re
from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase
from ipaddress import ip_address
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

#: The pattern that allows every host name.
ANY_HOST = "*"
#: The patterns of the names that are reserved for this machine (RFC 6761), so that no web site can have one.
_LOOPBACK_NAMES = ("localhost", "*.localhost")
#: A host in lower case: a name, an IPv4 address or an IPv6 address in brackets, and then perhaps a port.
_HOST = re.compile(r"(?:(?P<name>[a-z0-9_.*-]+)|\[(?P<ipv6>[0-9a-f:.]+)\])(?::[0-9]*)?")
#: The answer to a request for a name that is not allowed.
_REFUSAL = """\
rtr does not answer to the host name in this address, so that no other web site can read your work.

On the machine that runs rtr, use localhost or 127.0.0.1 in its place.

If the name is yours, such as that of your proxy, start rtr again with

    rtr serve --allow-host {name}

or set this environment variable, which also works for rtr.explore and gunicorn:

    RTR_ALLOWED_HOSTS={name}
"""


def named_hosts(flags: Iterable[str] = ()) -> list[str]:
    """Return the host names that the user allows, in `flags` and in $RTR_ALLOWED_HOSTS, without ports.

    Each may be a list with commas, and * stands for any text. Raise a ValueError for what is no host name.
    """
    names = []
    for host in " ".join([*flags, os.environ.get("RTR_ALLOWED_HOSTS", "")]).replace(",", " ").split():
        if not (name := _name_of(host)):
            raise ValueError(
                f"--allow-host and RTR_ALLOWED_HOSTS take host names, such as lab.example.org, not {host!r}"
            )
        names.append(name)
    return names


def is_loopback_address(text: str) -> bool:
    """Whether `text` is an IP address in 127.0.0.0/8, or ::1."""
    try:
        return ip_address(text).is_loopback
    except ValueError:
        return False


def with_host_check(application: WSGIApplication, allowed: Collection[str]) -> WSGIApplication:
    """Return `application`, restricted to loopback names and to those that match a pattern in `allowed`."""
    if ANY_HOST in allowed:
        return application
    patterns = (*_LOOPBACK_NAMES, *allowed)

    def checked(environment: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # A request without Host, such as a load balancer's health check, does not come from a browser.
        name = _name_of(environment.get("HTTP_HOST", "localhost"))
        if is_loopback_address(name) or any(fnmatchcase(name, pattern) for pattern in patterns):
            return application(environment, start_response)
        headers = [("Content-Type", "text/plain; charset=utf-8"), ("X-Content-Type-Options", "nosniff")]
        start_response("403 Forbidden", headers)
        return [_REFUSAL.format(name=f"[{name}]" if ":" in name else name or "NAME").encode()]

    return checked


def _name_of(host: str) -> str:
    """Return a host's name or address in lower case, without port, brackets or final dot. "" if malformed."""
    match = _HOST.fullmatch(host.lower())
    return (match["name"] or match["ipv6"]).removesuffix(".") if match else ""
