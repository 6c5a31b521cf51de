"""Ports for the servers that we start."""

import atexit
import socket
import sys

LOOPBACK = "127.0.0.1"


def free_port(port: int = 0, host: str = LOOPBACK) -> int:
    """This port, or for 0 any, that a server can listen on now. Otherwise it raises OSError.

    On Linux it is kept for as long as this process lives, so that no other program that asks for any port is given it
    while the server starts or restarts.
    """
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    with socket.create_server((host, port), family=family) as probe:
        address = probe.getsockname()
    if sys.platform == "linux":
        # A server can listen beside a socket that is only bound, but the system chooses no port that has one.
        keeper = socket.socket(family)
        atexit.register(keeper.close)
        keeper.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if family == socket.AF_INET6:
            keeper.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        keeper.bind(address)
    return int(address[1])
