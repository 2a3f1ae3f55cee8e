"""All the settings of a server."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ridgeway_server.storage.settings import StorageSettings
from ridgeway_server.transport.address import Address
from ridgeway_server.transport.settings import TransportSettings


@dataclass(frozen=True, kw_only=True)
class Settings(TransportSettings, StorageSettings):
    """The options of `ridgeway serve`, under the same names."""

    path: Path
    import_options: dict[str, Any] = field(default_factory=dict)  # the fields of `ImportOptions`
    metrics: Address | None = None
    profiles: Path | None = None
    log_format: str = "text"
