"""Finds the profiles that a file extends: in its folder, on a server, or among the bundled ones."""

import functools
import itertools
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ridgeway.profile.language import library
from ridgeway.profile.language.document import Document, read_document
from ridgeway.profile.language.quoting import escape_unprintable
from ridgeway_api.errors import InputError, RidgewayError, suggest
from ridgeway_api.text_files import read_profile

_MAX_CHAINS = 50  # chains of parents that are tried when several files have the same profile name
_Failure = tuple[list[Document], InputError]


class MissingParentError(InputError):
    """No file, deployed profile or bundled profile has the name given in `extends`."""


class ResolvedFile(NamedTuple):
    """A file's resolved profile. `chain` has its own document, then those of its ancestors."""

    resolved: library.ResolvedProfile
    chain: list[Document]
    from_folder: list[Document]
    """The ancestors that were read from files in the same folder."""
    warnings: list[str]
    """One warning for each file that has an ancestor's name but could not be used."""


def resolve_file(path: Path, document: Document, deployed: Mapping[str, str]) -> ResolvedFile:
    """Find the ancestors of the profile file at `path`, and merge its `document` with them.

    `deployed` has the text of a server's profiles, by name. A parent is a file in the same folder,
    or else a deployed profile, or else a bundled one. Where several have its name, the first with
    which the profile is valid is taken.
    """
    search = _ParentSearch(path, deployed)
    failures: list[_Failure] = []
    for chain in itertools.islice(search.chains([document]), _MAX_CHAINS):
        try:
            others = {**library.bundled_profiles(), **{one.name: one for one in chain}}
            resolved = library.resolve_new(document, others)
        except InputError as error:
            failures.append((chain, error))
            continue
        from_folder = [one for one in chain if one in search.valid.values()]
        return ResolvedFile(
            resolved, chain, from_folder, _unused_parent_warnings(search, failures, chain)
        )
    raise _first_error(search, *failures[0])


def _unused_parent_warnings(
    search: "_ParentSearch", failures: list[_Failure], chain: list[Document]
) -> list[str]:
    """Return a warning for each file that only a mistake kept out of `chain`."""
    reasons = {name: one.message for name, one in search.invalid.items() if one.is_certain}
    for tried, error in failures:
        reasons.setdefault(next(one for one in tried if one not in chain).file_name, str(error))
    return [
        escape_unprintable(
            f"{name} is not used as a parent, because of this: {reason.splitlines()[0]}"
        )
        for name, reason in reasons.items()
    ]


def _first_error(search: "_ParentSearch", chain: list[Document], error: InputError) -> InputError:
    """Return the error to report when no chain resolves, given the first chain and its error.

    If the chain ends at a missing parent, the result quotes the errors of the invalid files that
    may hold that parent, or else suggests a similar name.
    """
    parent, names = chain[-1].fields.get("extends"), [one.name for one in chain]
    if not parent or parent in names:
        return error
    place = chain[-1].where("extends")
    if search.invalid:
        causes = (one.message for one in search.invalid.values())
        lines = f"{place}: there is no valid profile {parent!r} to extend", *causes
        return InputError("\n".join(lines), "profile")
    hint = suggest(parent, sorted(search.known_names() - set(names)))
    return MissingParentError(
        f"{place}: there is no profile {parent!r} to extend; {hint}", "profile"
    )


class _InvalidFile(NamedTuple):
    """The error of a file that may hold a parent. `is_certain` if its file name is the parent's."""

    message: str
    is_certain: bool


class _ParentSearch:
    """Finds candidate parents, parsing only the files that may hold the wanted name.

    `valid` and `invalid` record the outcome for the files that were parsed.
    """

    def __init__(self, path: Path, deployed: Mapping[str, str]) -> None:
        self._path, self._deployed = path, deployed
        self.valid: dict[Path, Document] = {}
        self.invalid: dict[str, _InvalidFile] = {}

    def chains(self, chain: list[Document]) -> Iterator[list[Document]]:
        """Yield each extension of `chain` that ends at a root profile, missing parent or cycle."""
        parent = chain[-1].fields.get("extends")
        is_continued = False
        if parent and all(ancestor.name != parent for ancestor in chain):
            for candidate in self._candidates(parent):
                is_continued = True
                yield from self.chains([*chain, candidate])
        if not is_continued:
            yield chain

    def known_names(self) -> set[str]:
        """Return the names of all profiles that could be extended. This parses every file."""
        siblings = (self._read_if_named(file, file.stem) for file in self._siblings)
        return {
            *library.bundled_profiles(),
            *self._deployed,
            *(one.name for one in siblings if one),
        }

    def _candidates(self, name: str) -> Iterator[Document]:
        """Yield the valid documents with this profile name, in order of preference."""
        for file in sorted(
            self._siblings, key=lambda file: (file.stem == name, file), reverse=True
        ):
            if (document := self._read_if_named(file, name)) and document.name == name:
                yield document
        if name in self._deployed:
            yield read_document(self._deployed[name], f"{name} (deployed)")
        elif name in library.bundled_profiles():
            yield library.bundled_profiles()[name]

    @functools.cached_property
    def _siblings(self) -> list[Path]:
        try:
            return [file for file in library.profile_files(self._path.parent) if file != self._path]
        except OSError:  # a folder may let its files be read, but not be listed
            return []

    def _read_if_named(self, file: Path, name: str) -> Document | None:
        """Return a file's document, or None if it is invalid or has not been parsed.

        A file is parsed only if its text contains `name` or its file name is `name`.
        """
        text = ""
        try:
            if file not in self.valid and (
                name in (text := read_profile(file)) or file.stem == name
            ):
                self.valid[file] = read_document(text, file.name)
        except RidgewayError as error:
            if file.stem == name or re.search(rf"""(?m)^name: *["']?{name}["']?\s*(#|$)""", text):
                self.invalid[file.name] = _InvalidFile(str(error), file.stem == name)
        return self.valid.get(file)
