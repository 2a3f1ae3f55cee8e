"""The deployed profiles, with their earlier versions."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ridgeway.profile.language import library
from ridgeway.profile.language.document import Document, read_document
from ridgeway_api import limits
from ridgeway_api.errors import NEEDS_PATHS, PATH_PROFILES, InputError, no_profile

History = list[dict[str, Any]]
"""The versions of one profile, oldest first, each with `version`, `text` and `file_name`.

Version 0 stands for the bundled profile, and has no `text` or `file_name`.
"""

_BUNDLED: History = [{"version": 0}]
_read_document_cached = functools.lru_cache(maxsize=2 * limits.PROFILES)(read_document)


@dataclass(frozen=True)
class Catalog:
    """An immutable set of deployed profiles, each with its latest versions.

    The methods for deploying, rolling back and removing change nothing. They validate the request
    and return the profile's new history, from which `changed` makes the next catalog.
    """

    histories: Mapping[str, History] = field(default_factory=dict)
    """The versions of each profile that differs from the bundled ones; empty if it was removed."""
    files: Mapping[str, list[str]] = field(default_factory=dict)
    """For each file of the watched folder, its profile's name and its digest when last deployed."""
    serial: int = 0
    """The number of changes made to the catalog so far."""
    has_paths: bool = False
    """Whether the map has paths, without which the bundled `bike` and `foot` are left out."""

    @functools.cached_property
    def documents(self) -> dict[str, Document]:
        """The current version of each profile, by name."""
        documents = {}
        for name in sorted({*self._bundled, *self.histories}):
            for latest in self._history(name)[-1:]:
                is_bundled = latest["version"] == 0
                documents[name] = (
                    library.bundled_profiles()[name]
                    if is_bundled
                    else _read_document_cached(latest["text"], latest["file_name"])
                )
        return documents

    @functools.cached_property
    def resolved(self) -> dict[str, library.ResolvedProfile]:
        """Each profile merged with those that it extends, by name."""
        return {name: library.resolve(one, self._parents) for name, one in self.documents.items()}

    @property
    def _bundled(self) -> set[str]:
        return library.bundled_profiles().keys() - (() if self.has_paths else PATH_PROFILES)

    @property
    def _parents(self) -> dict[str, Document]:
        """The profiles that can be extended, also after a swap to a map without paths."""
        return {name: library.bundled_profiles()[name] for name in PATH_PROFILES} | self.documents

    def on_map(self, has_paths: bool) -> Catalog:
        """Return the same deployments for another map."""
        return self if has_paths == self.has_paths else replace(self, has_paths=has_paths)

    def ancestry(self, document: Document) -> list[Document]:
        """Return a document, its parent, that one's parent, and so on."""
        return library.ancestry(document, self._parents)

    def resolve_new(self, document: Document) -> library.ResolvedProfile:
        """Resolve a profile that is to be deployed, or raise if it does not suit the map."""
        resolved = library.resolve_new(document, self._parents)
        if not (self.has_paths or resolved.profile.vehicle.is_motorized):
            raise InputError(f"the profile {document.name} {NEEDS_PATHS}", "profile")
        return resolved

    def history(self, name: str) -> History:
        """Return a profile's versions, or raise `NotFoundError` if there is no such profile."""
        if name not in self.documents:
            raise no_profile(name, self.documents)
        return self._history(name)

    def with_history(
        self, name: str, history: History, files: Mapping[str, list[str]] | None = None
    ) -> Catalog:
        """Return a new catalog in which a profile has this history, and with `files` if given."""
        files = self.files if files is None else files
        return Catalog({**self.histories, name: history}, files, self.serial + 1, self.has_paths)

    def history_after_deploy(self, document: Document) -> History:
        """Return a profile's history after deploying `document`.

        The history is unchanged if the text equals that of the current version. Raises if the
        document does not resolve, or if there would be too many profiles.
        """
        if document.name in self.documents and self.documents[document.name].text == document.text:
            return self._history(document.name)
        self.resolve_new(document)
        limits.check(len({*self.documents, document.name}), limits.PROFILES, "profiles", "profile")
        history = self._history(document.name)
        version = history[-1]["version"] + 1 if history else 1
        entry = {"version": version, "text": document.text, "file_name": document.file_name}
        return [*history, entry][-limits.PROFILE_VERSIONS :]

    def history_after_rollback(self, name: str) -> History:
        """Return a profile's history without its latest version. Raises if it has only one."""
        if len(self.history(name)) == 1:
            raise InputError(f"{name} has no earlier version to roll back to", "profile")
        return self.history(name)[:-1]

    def history_after_removal(self, name: str) -> History:
        """Return the empty history of a removed profile. Raises if another profile extends it."""
        self.history(name)
        children = [key for key, one in self.documents.items() if one.fields.get("extends") == name]
        if children:
            raise InputError(
                f"{name} is extended by {', '.join(children)}; remove those first", "profile"
            )
        return []

    def history_after_file_removal(self, name: str, file: str) -> History:
        """Return a profile's history after `file` was deleted from the watched folder.

        The history is unchanged if the current version did not come from that file. Otherwise a
        bundled profile goes back to its bundled version, and any other is removed.
        """
        if (self._history(name) or [{}])[-1].get("file_name") != file:
            return self._history(name)
        return _BUNDLED if name in self._bundled else self.history_after_removal(name)

    def _history(self, name: str) -> History:
        return self.histories.get(name, _BUNDLED if name in self._bundled else [])
