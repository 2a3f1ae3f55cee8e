"""The settings of the listening ports, of access and of admission."""

from dataclasses import dataclass, field
from pathlib import Path

from ridgeway_server.transport.address import Address


@dataclass(frozen=True, kw_only=True)
class TransportSettings:
    """The options of `ridgeway serve` that the transports need, under the same names."""

    grpc: Address
    http: Address | None = None
    basemap: str = ""
    workers: int = 0  # with any, several processes share each port
    cluster: str = field(default="", repr=False)  # with one, this server is a replica
    max_calls: int = 256
    call_memory: int = 3072
    idle_timeout: float = 30
    tls_cert: Path | None = None
    tls_key: Path | None = None
    query_token: str = field(default="", repr=False)
    traffic_token: str = field(default="", repr=False)
    admin_token: str = field(default="", repr=False)
    open_writes: bool = False
