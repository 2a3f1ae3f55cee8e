"""The build hook that adds `ridgeway_api`, which lies outside this folder, to the client."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class SharedPackageHook(BuildHookInterface):
    """Copies `ridgeway_api` from a checkout into the wheel or the sdist."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """Add the package to the build, unless this is an unpacked sdist, which has it already."""
        root = Path(self.root)
        if not (root / "ridgeway_api").is_dir():
            shared = root.parents[1] / "api" / "ridgeway_api"
            build_data["force_include"][str(shared)] = "ridgeway_api"
