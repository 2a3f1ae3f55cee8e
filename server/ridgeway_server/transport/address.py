"""Addresses to listen on."""

import ipaddress
import socket
from typing import NamedTuple, Self

from ridgeway_api.errors import InputError


class Address(NamedTuple):
    """A host and a port. Port 0 stands for any free one."""

    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """Parse `HOST:PORT`. Without a host, the address is on loopback."""
        host, _, port = text.rpartition(":")
        if not (port.isascii() and port.isdecimal() and int(port) < 2**16):
            raise InputError(f"{text!r} is no address; write HOST:PORT, such as 127.0.0.1:50051")
        return cls(host.strip("[]") or "127.0.0.1", int(port))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        """Whether only this machine can reach it."""
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def family(self) -> socket.AddressFamily:
        """The socket family: IPv4 or IPv6."""
        return socket.AF_INET6 if ":" in self.host else socket.AF_INET

    def listen(self) -> socket.socket:
        """Return a listening socket. Fails if the port is in use, even with `SO_REUSEPORT`."""
        try:
            listener = socket.create_server(self, family=self.family, backlog=1024)
        except OSError as error:
            problem = (error.strerror or str(error)).partition(" (while")[0]
            raise InputError(f"cannot listen on {self}: {problem}") from None
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener
