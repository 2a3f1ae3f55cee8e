"""How a server is to run."""

from dataclasses import dataclass, field
from pathlib import Path

from ridgeway_server.address import Address


@dataclass(frozen=True)
class Settings:
    """The options of `ridgeway serve`, under their names."""

    path: Path
    grpc: Address
    http: Address | None = None
    basemap: str = ""
    metrics: Address | None = None
    state: Path | None = None
    profiles: Path | None = None
    cluster: str = field(default="", repr=False)
    carry_from: str = field(default="", repr=False)
    cluster_creds: Path | None = None
    cluster_ca: Path | None = None
    cluster_cert: Path | None = None
    workers: int = 0
    max_calls: int = 256
    call_memory: int = 3072
    idle_timeout: float = 30
    tls_cert: Path | None = None
    tls_key: Path | None = None
    query_token: str = field(default="", repr=False)
    traffic_token: str = field(default="", repr=False)
    admin_token: str = field(default="", repr=False)
    open_writes: bool = False
    log_format: str = "text"
