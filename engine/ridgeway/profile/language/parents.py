"""Finds the profiles that a file extends: beside it, on a server, or among the bundled ones."""

import functools
import itertools
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ridgeway.profile.language import library
from ridgeway.profile.language.document import Document, read_document
from ridgeway.profile.language.spelling import printable
from ridgeway_api.errors import InputError, RidgewayError, suggest
from ridgeway_api.text_files import read_profile

_MOST_CHAINS = 50  # that are tried, where several files claim the same names
_Failure = tuple[list[Document], InputError]


class MissingParentError(InputError):
    """No file, deployed profile or bundled profile has the name that a profile extends."""


class ResolvedFile(NamedTuple):
    """A file's profile, with the documents that it is made of, its own first."""

    resolved: library.Resolved
    chain: list[Document]
    from_folder: list[Document]
    """The parents that were read from files beside it."""
    warnings: list[str]
    """About files that have a parent's name, but could not be used."""


def resolve_file(path: Path, document: Document, deployed: Mapping[str, str]) -> ResolvedFile:
    """Resolve the document of a file. `deployed` has the text of a server's profiles, by name.

    A parent is a file in the same folder, or else a deployed profile, or else a bundled one. Where
    several have its name, the first with which the profile is valid is taken.
    """
    search = _ParentSearch(path, deployed)
    failures: list[_Failure] = []
    for chain in itertools.islice(search.chains([document]), _MOST_CHAINS):
        try:
            others = {**library.bundled(), **{one.name: one for one in chain}}
            resolved = library.resolve(document, others)
        except InputError as error:
            failures.append((chain, error))
            continue
        from_folder = [one for one in chain if one in search.valid.values()]
        return ResolvedFile(resolved, chain, from_folder, _passed_over(search, failures, chain))
    raise _first_error(search, *failures[0])


def _passed_over(
    search: "_ParentSearch", failures: list[_Failure], chain: list[Document]
) -> list[str]:
    """A warning for each file that would have been in `chain` if it had no mistake."""
    reasons = {name: one.message for name, one in search.broken.items() if one.is_certain}
    for tried, error in failures:
        reasons.setdefault(next(one for one in tried if one not in chain).file_name, str(error))
    return [
        printable(f"{name} is not used as a parent, because of this: {reason.splitlines()[0]}")
        for name, reason in reasons.items()
    ]


def _first_error(search: "_ParentSearch", chain: list[Document], error: InputError) -> InputError:
    """The error of the first chain that was tried. If a parent is broken, that is the cause."""
    parent, names = chain[-1].fields.get("extends"), [one.name for one in chain]
    if not parent or parent in names:
        return error
    place = chain[-1].where("extends")
    if search.broken:
        causes = (one.message for one in search.broken.values())
        lines = f"{place}: there is no valid profile {parent!r} to extend", *causes
        return InputError("\n".join(lines), "profile")
    hint = suggest(parent, sorted(search.known_names() - set(names)))
    return MissingParentError(
        f"{place}: there is no profile {parent!r} to extend; {hint}", "profile"
    )


class _Broken(NamedTuple):
    """The error of a file that may be a parent. It certainly is if its file name says so."""

    message: str
    is_certain: bool


class _ParentSearch:
    """Parses only the files that may hold a wanted name, and remembers what became of them."""

    def __init__(self, path: Path, deployed: Mapping[str, str]) -> None:
        self._path, self._deployed = path, deployed
        self.valid: dict[Path, Document] = {}
        self.broken: dict[str, _Broken] = {}

    def chains(self, chain: list[Document]) -> Iterator[list[Document]]:
        """Each way to continue a chain, up to its root, a missing parent or a cycle."""
        parent = chain[-1].fields.get("extends")
        is_continued = False
        if parent and all(link.name != parent for link in chain):
            for candidate in self._candidates(parent):
                is_continued = True
                yield from self.chains([*chain, candidate])
        if not is_continued:
            yield chain

    def known_names(self) -> set[str]:
        """The names of all profiles that could be extended. This parses every file."""
        beside = (self._read(file, file.stem) for file in self._siblings)
        return {*library.bundled(), *self._deployed, *(one.name for one in beside if one)}

    def _candidates(self, name: str) -> Iterator[Document]:
        for file in sorted(
            self._siblings, key=lambda file: (file.stem == name, file), reverse=True
        ):
            if (document := self._read(file, name)) and document.name == name:
                yield document
        if name in self._deployed:
            yield read_document(self._deployed[name], f"{name} (deployed)")
        elif name in library.bundled():
            yield library.bundled()[name]

    @functools.cached_property
    def _siblings(self) -> list[Path]:
        try:
            return [file for file in library.profile_files(self._path.parent) if file != self._path]
        except OSError:  # a folder may let its files be read, but not be listed
            return []

    def _read(self, file: Path, name: str) -> Document | None:
        text = ""
        try:
            if file not in self.valid and (
                name in (text := read_profile(file)) or file.stem == name
            ):
                self.valid[file] = read_document(text, file.name)
        except RidgewayError as error:
            if file.stem == name or re.search(rf"""(?m)^name: *["']?{name}["']?\s*(#|$)""", text):
                self.broken[file.name] = _Broken(str(error), file.stem == name)
        return self.valid.get(file)
