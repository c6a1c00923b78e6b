"""Where a page is served. The port is taken before any slow work, so a refusal comes at once."""

import errno
import ipaddress
import socket
import warnings

from streamflow.errors import InputError, InputNotice
from streamflow.limits import is_whole


def listen(host: str, port: int) -> socket.socket:
    if not is_whole(port) or not 0 <= port <= 65535:
        raise InputError(f"The port is {port!r}; give 1 to 65535, or 0 for any free port.")
    if not host.strip():  # the system would read it as every address
        raise InputError("The host is blank; give an address of this computer, such as 127.0.0.1.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, int(port)), family=family)
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is in use, perhaps by another page of Conjunct. Stop that program, "
                "or give another --port; 0 takes any free one."
            ) from None
        raise InputError(
            f"Cannot serve on {host}, port {port}: {error}. Give an address of this computer, "
            "such as 127.0.0.1, and a port above 1023."
        ) from None
    if not is_private(listener):
        warnings.warn(
            f"The page has no password: anyone who can reach {host} can open it.",
            InputNotice,
            stacklevel=3,
        )
    return listener


def is_private(listener: socket.socket) -> bool:
    """Whether this computer alone can connect."""
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
