"""The settings that say where changes are stored."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class StorageSettings:
    """The options of `ridgeway serve` that the change logs need, under the same names."""

    state: Path | None = None
    cluster: str = field(default="", repr=False)
    carry_from: str = field(default="", repr=False)
    cluster_creds: Path | None = None
    cluster_ca: Path | None = None
    cluster_cert: Path | None = None
