"""Refuses, and records, any socket that is not to loopback.

The tests put this folder on PYTHONPATH, so every Python that they start runs it first.
"""

import ipaddress
import os
import socket
import sys

LOG = "WILDFIRE_GIS_TEST_GUARD_LOG"
_LOOKUPS = ("socket.getaddrinfo", "socket.gethostbyname")
_SENDS = ("socket.connect", "socket.sendto", "socket.sendmsg")


class NotLoopback(PermissionError):
    pass


def is_loopback(host):
    name = host.decode() if isinstance(host, bytes) else host or "localhost"
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        return name.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback or address.is_unspecified


def record(what):
    """Write it down too, since the code under test may swallow the error."""
    if log := os.environ.get(LOG):
        with open(log, "a", encoding="utf-8") as stream:  # noqa: PTH123
            stream.write(f"{what}\n")


def check(event, arguments):
    if event in _LOOKUPS:
        host, counts = arguments[0], True
        if host == socket.gethostname():
            return
    elif event in _SENDS and isinstance(arguments[1], tuple):  # Otherwise it is a file's path.
        host = arguments[1][0]
        # Dask "connects" a datagram socket, sending nothing, to learn its own address.
        counts = event != "socket.connect" or getattr(arguments[0], "type", 0) != socket.SOCK_DGRAM
    else:
        return
    if isinstance(host, (str, bytes)) and not is_loopback(host):  # QGIS may have Python 3.9.
        if counts:
            record(f"{event} {host}")
        raise NotLoopback(f"tests may connect only to loopback, not to {host}")


sys.addaudithook(check)
