"""All the settings of a server."""

from dataclasses import dataclass
from pathlib import Path

from ridgeway_server.storage.settings import StorageSettings
from ridgeway_server.transport.address import Address
from ridgeway_server.transport.settings import TransportSettings


@dataclass(frozen=True, kw_only=True)
class Settings(TransportSettings, StorageSettings):
    """The options of `ridgeway serve`, under the same names."""

    path: Path
    metrics: Address | None = None
    profiles: Path | None = None
    log_format: str = "text"
