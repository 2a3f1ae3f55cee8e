"""The deployed profiles, with their earlier versions."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ridgeway.profile.language import library
from ridgeway.profile.language.document import Document, read_document
from ridgeway_api import limits
from ridgeway_api.errors import InputError, no_profile

KEPT_VERSIONS = 10

History = list[dict[str, Any]]
"""Oldest first: `version`, `text` and `file_name`. Version 0 is as shipped, and has neither."""

_BUNDLED: History = [{"version": 0}]
_read = functools.lru_cache(maxsize=2 * limits.PROFILES)(read_document)


@dataclass(frozen=True)
class Catalog:
    """`histories` has the profiles that differ from what was shipped; a removed one's is empty."""

    histories: Mapping[str, History] = field(default_factory=dict)
    files: Mapping[str, list[str]] = field(default_factory=dict)
    """Of a watched folder: each file's profile and its digest, when it was last followed."""
    serial: int = 0
    """Counts the changes."""

    @functools.cached_property
    def documents(self) -> dict[str, Document]:
        """The current version of each profile."""
        documents = {}
        for name in sorted({*library.bundled(), *self.histories}):
            for latest in self._history(name)[-1:]:
                is_bundled = latest["version"] == 0
                documents[name] = (
                    library.bundled()[name]
                    if is_bundled
                    else _read(latest["text"], latest["file_name"])
                )
        return documents

    @functools.cached_property
    def resolved(self) -> dict[str, library.Resolved]:
        """Each profile with all that it inherits."""
        return {name: library.resolve(one, self.documents) for name, one in self.documents.items()}

    def history(self, name: str) -> History:
        """The versions of a profile that the caller named."""
        if name not in self.documents:
            raise no_profile(name, self.documents)
        return self._history(name)

    def changed(
        self, name: str, history: History, files: Mapping[str, list[str]] | None = None
    ) -> Catalog:
        """A catalog in which one profile has these versions."""
        files = self.files if files is None else files
        return Catalog({**self.histories, name: history}, files, self.serial + 1)

    def deployed(self, document: Document) -> History:
        """A profile's versions after deploying a document; the same, if its text is."""
        if document.name in self.documents and self.documents[document.name].text == document.text:
            return self._history(document.name)
        library.resolve(document, self.documents)
        limits.check(len({*self.documents, document.name}), limits.PROFILES, "profiles", "profile")
        history = self._history(document.name)
        version = history[-1]["version"] + 1 if history else 1
        entry = {"version": version, "text": document.text, "file_name": document.file_name}
        return [*history, entry][-KEPT_VERSIONS:]

    def rolled_back(self, name: str) -> History:
        """A profile's versions without the latest."""
        if len(self.history(name)) == 1:
            raise InputError(f"{name} has no earlier version to roll back to", "profile")
        return self.history(name)[:-1]

    def removed(self, name: str) -> History:
        """No versions, if nothing needs the profile."""
        self.history(name)
        heirs = [key for key, one in self.documents.items() if one.fields.get("extends") == name]
        if heirs:
            raise InputError(
                f"{name} is extended by {', '.join(heirs)}; remove those first", "profile"
            )
        return []

    def withdrawn(self, name: str, file: str) -> History:
        """A profile's versions once its file is gone: as shipped, unless it has changed since."""
        if (self._history(name) or [{}])[-1].get("file_name") != file:
            return self._history(name)
        return _BUNDLED if name in library.bundled() else self.removed(name)

    def _history(self, name: str) -> History:
        return self.histories.get(name, _BUNDLED if name in library.bundled() else [])
