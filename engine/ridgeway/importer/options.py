"""`ImportOptions`: what a user says about how to read a map."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ridgeway_api.errors import InputError
from ridgeway_api.text_files import check_encoding


@dataclass(frozen=True)
class ImportOptions:
    """All but `paths` are for tables of edges."""

    paths: bool = False  # whether footways, cycleways and steps are kept
    crs: str | None = None  # in place of the file's coordinate system
    layer: str | None = None
    nodes: str | None = None  # a file, or a layer of the same file
    columns: Mapping[str, str] = field(default_factory=dict)  # by role, a heading or "" for none
    encoding: str | None = None

    def __post_init__(self) -> None:
        check_encoding(self.encoding)

    def refuse_all_but(self, kind: str, *names: str) -> None:
        """Raise `InputError` if any other option is given, which a kind of map has no use for."""
        for name, value in vars(self).items():
            if value and name not in names:
                raise InputError(f"{name} cannot be given for {kind}", name)
