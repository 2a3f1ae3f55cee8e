"""Loads the bundled profiles, and merges a profile with those that it extends."""

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ridgeway.profile.language.document import Document, read_document
from ridgeway.profile.language.schema import Profile, Rule
from ridgeway_api.errors import InputError, suggest
from ridgeway_api.text_files import read_profile


@dataclass(frozen=True)
class ResolvedProfile:
    """A profile merged with all that it inherits, and the `file:line` of each of its rules."""

    profile: Profile
    rule_lines: tuple[str, ...]


def bundled_folder() -> Path:
    """Return the folder of the bundled profiles: in the wheel, or else in the source checkout."""
    inside = Path(__file__).with_name("bundled")
    return inside if inside.is_dir() else Path(__file__).parents[4] / "profiles"


@functools.cache
def bundled_profiles() -> Mapping[str, Document]:
    """Return the profiles that every router starts with, by name."""
    paths = sorted(profile_files(bundled_folder()), key=lambda path: path.stem)
    return {path.stem: read_document(read_profile(path), path.name) for path in paths}


@functools.cache
def example_profiles() -> Mapping[str, Document]:
    """Return the profiles that are shipped but cost nothing until they are deployed, by name."""
    paths = profile_files(bundled_folder() / "examples")
    return {path.stem: read_document(read_profile(path), path.name) for path in paths}


def document_of(text: str, file_name: str) -> Document:
    """Return the document that a caller means: by its YAML, or by the name of an example."""
    return example_profiles().get(text.strip()) or read_document(text, file_name or "profile")


@functools.cache
def _defaults() -> Document:
    return read_document(
        read_profile(bundled_folder() / "common" / "defaults.yaml"), "defaults.yaml"
    )


def profile_files(folder: Path) -> list[Path]:
    """Return the YAML files of a folder, sorted, without hidden files and editors' autosaves."""
    files = (path for path in folder.iterdir() if path.suffix.lower() in (".yaml", ".yml"))
    not_hidden = (path for path in files if not path.name.startswith((".", "#")))
    # Path.is_file would raise for a link into a folder that may not be entered.
    return sorted(filter(os.path.isfile, not_hidden))


def ancestry(document: Document, others: Mapping[str, Document]) -> list[Document]:
    """Return the document, its parent among `others`, that one's parent, and so on.

    Raises an `InputError` if a parent is missing or `extends` forms a cycle.
    """
    chain = [document]
    while parent := chain[-1].fields.get("extends"):
        names = [ancestor.name for ancestor in chain]
        where = chain[-1].where("extends")
        if parent in names:
            raise InputError(
                f"{document.where('extends')}: extends goes round in a cycle, "
                f"{' → '.join([*names, parent])}; extend another profile or choose another name",
                "profile",
            )
        if parent not in others:
            raise InputError(
                f"{where}: there is no profile {parent!r} to extend; {suggest(parent, others)}",
                "profile",
            )
        chain.append(others[parent])
    return chain


def resolve(document: Document, others: Mapping[str, Document]) -> ResolvedProfile:
    """Merge a document with its ancestors among `others` and with the defaults.

    Mappings are merged, a profile's rules follow its parent's, and other values replace the
    parent's. Raises an `InputError` if the result has no cost to minimize or no road with a speed.
    """
    chain = [_defaults(), *reversed(ancestry(document, others))]
    rules: list[Rule] = []
    lines: list[str] = []
    for ancestor in chain:
        own = Profile.model_validate(ancestor.fields)
        if not own.cost.inherit_penalties:
            rules = [rule.model_copy(update={"penalty": None}) for rule in rules]
        rules += own.rules
        lines += [ancestor.where("rules", index) for index in range(len(own.rules))]
    fields = functools.reduce(_merge, (ancestor.fields for ancestor in chain))
    profile = Profile.model_validate(fields | {"rules": []}).model_copy(update={"rules": rules})
    if profile.cost.is_free:
        problem = "every route would be free; set per_second or per_km above 0"
        raise InputError(f"{document.where('cost')}: cost: {problem}", "profile")
    if not any(profile.speeds.values()):
        problem = "no class of road has a speed; add speeds, or `extends: car`"
        raise InputError(f"{document.where('speeds')}: speeds: {problem}", "profile")
    return ResolvedProfile(profile, tuple(lines))


def resolve_new(document: Document, documents: Mapping[str, Document]) -> ResolvedProfile:
    """Resolve a profile that is to be deployed. It must meet limits that a stored one need not."""
    resolved = resolve(document, documents)
    if problem := resolved.profile.cost.why_too_coarse():
        raise InputError(f"{document.where('cost')}: cost: per_toll_km {problem}", "profile")
    return resolved


def _merge(base: Any, change: Any) -> Any:
    """Return `base` with `change` merged into it, recursing into mappings."""
    if isinstance(base, dict) and isinstance(change, dict):
        return base | {key: _merge(base.get(key), value) for key, value in change.items()}
    return change
