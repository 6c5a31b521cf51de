"""Telling this machine's own addresses from others."""

import ipaddress


def is_loopback(host: str) -> bool:
    """By its spelling alone, since what a name resolves to can change."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".") == "localhost"
